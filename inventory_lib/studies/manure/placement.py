"""Steps 4, 5 and 7: put manure on parcels, until their N or their P is full. Sections 2.1 and 8.1."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from inventory_lib.studies.manure.amounts import (
    CATTLE,
    PIG,
    POULTRY,
    SPREAD,
    TAN,
    Array,
    N,
    P,
    Positions,
    holds_any,
    ratio,
    summed,
)
from inventory_lib.studies.manure.inputs.parameters import CROP_GROUPS, Factors
from inventory_lib.studies.manure.room import (
    CEREALS,
    GRASS,
    MAIZE,
    NATURAL_GRASS,
    OTHER_ARABLE,
    POTATOES,
    SUGAR_BEET,
    WINTER_CEREALS,
    Land,
)
from inventory_lib.units import P_PER_P2O5

# In `Fields.applied`, pasture manure comes after the species that are spread.
PASTURE = len(SPREAD)
_ARABLE = (CEREALS, POTATOES, SUGAR_BEET, OTHER_ARABLE)
# Each species with the crop groups that it goes to, from first to last.
Order = Sequence[tuple[int, Sequence[int]]]
ORDER: Order = (
    (CATTLE, (GRASS, MAIZE)),
    (PIG, _ARABLE),
    (CATTLE, _ARABLE),
    (PIG, (MAIZE, GRASS)),
    (POULTRY, (*_ARABLE, MAIZE, GRASS)),
)
# Anything smaller, in kg per hectare or as a share of a supply, is a rounding error.
NEGLIGIBLE = 1e-9


def capacity(room: Array, supply: Array, holder: Positions) -> Array:
    """Return the multiple of its holder's supply that each parcel can take before its N or its P is full.

    `room` is by element and parcel, `supply` is by amount and holder, and `holder` gives each parcel's holder.
    """
    supply_per_room = np.maximum(
        ratio(supply[N][holder], room[N], np.inf), ratio(supply[P][holder], room[P], np.inf)
    )
    return ratio(1, supply_per_room)


class Fields:
    """The parcels while they are being filled with manure.

    A *holder* is the farm or region that has manure to place. A *supply* is that manure in kg, as an array by
    species, amount (N, P, TAN) and holder.

    Attributes
    ----------
    land
        The parcels, with the room that they started with.
    room
        The kg N and P that each parcel can still take.
    applied
        The kg placed so far, by species (cattle, pig, poultry, pasture), amount and parcel.
    """

    def __init__(self, land: Land) -> None:
        self.land = land
        self.room = land.usable.copy()
        self.applied = np.zeros((PASTURE + 1, TAN + 1, len(land.area_ha)))
        # Winter cereals are filled together with the other cereals.
        self._group = np.where(land.group == WINTER_CEREALS, CEREALS, land.group).astype(np.int8)
        self._not_full = np.argsort(self._group, kind="stable")
        self._placed_by_step: dict[str, Array] = {}

    def with_room(self) -> Positions:
        """Return the parcels that still have room for both N and P, sorted by crop group."""
        parcels = self._not_full
        least_kg = NEGLIGIBLE * self.land.area_ha[parcels]
        self._not_full = parcels[(self.room[N][parcels] > least_kg) & (self.room[P][parcels] > least_kg)]
        return self._not_full

    def shares(
        self,
        parcels: Positions,
        holder: Positions,
        supply: Array,
        order: Order = ORDER,
        *,
        own_farm: bool = False,
    ) -> Array:
        """Work out how a supply would be shared over parcels, without placing it.

        Within a crop group, parcels fill in proportion to what they can take.

        Parameters
        ----------
        parcels
            The parcels to fill, sorted by crop group.
        holder
            The holder of each of those parcels.
        supply
            Kg by species, amount and holder.
        order
            Which species goes to which crop groups first.
        own_farm
            Whether farms are placing their own manure. The room that derogation adds then takes only
            grazing animals' manure.

        Returns
        -------
        ndarray
            By species and parcel, the fraction of its holder's supply that the parcel would get.
        """
        holder_count = supply.shape[-1]
        room = self.room[:, parcels]
        share_left = np.ones((len(supply), holder_count))
        group_starts = np.searchsorted(self._group[parcels], np.arange(len(CROP_GROUPS) + 1))
        shares = np.zeros((len(supply), len(parcels)))
        for species, groups in order:
            for group in groups:
                if species >= len(supply) or not share_left[species].any():
                    continue
                in_group = slice(group_starts[group], group_starts[group + 1])
                group_holder, group_room = holder[in_group], room[:, in_group]
                if own_farm and species != CATTLE:
                    allowed = np.array([group_room[N] - self.land.extra_n[parcels[in_group]], group_room[P]])
                else:
                    allowed = group_room
                can_take = capacity(allowed, supply[species], group_holder)
                holder_can_take = summed(group_holder, can_take, holder_count)
                taken = can_take * ratio(share_left[species], holder_can_take).clip(max=1)[group_holder]
                shares[species, in_group] = taken
                share_left[species] = (share_left[species] - holder_can_take).clip(0)
                # `group_room` is a view, so this also lowers `room` for the species that follow.
                group_room -= taken * np.take(supply[species, : P + 1], group_holder, axis=1)
        return shares

    def add(
        self,
        step: str,
        parcels: Positions,
        holder: Positions,
        supply: Array,
        shares: Array,
        species: Sequence[int] = (CATTLE, PIG, POULTRY),
    ) -> Array:
        """Put shares of a supply on parcels, and return what is left of the supply.

        `parcels`, `holder` and `supply` are as in the method `shares`. `step` is the name under which `steps`
        reports this manure, and `species` gives the species of each row of the supply.
        """
        remaining = supply.copy()
        placed = self._placed_by_step.setdefault(step, np.zeros((P + 1, len(CROP_GROUPS))))
        for row, row_species in enumerate(species[: len(supply)]):
            nonzero = np.flatnonzero(shares[row])
            receivers, their_holder, share = parcels[nonzero], holder[nonzero], shares[row, nonzero]
            for amount, kg in enumerate(share * np.take(supply[row], their_holder, axis=1)):
                self.applied[row_species, amount][receivers] += kg
                if amount != TAN:
                    self.room[amount][receivers] -= kg
                    placed[amount] += summed(self.land.group[receivers], kg, len(CROP_GROUPS))
            share_left = 1 - summed(their_holder, share, supply.shape[-1])
            remaining[row] *= np.where(share_left > NEGLIGIBLE**1.5, share_left, 0)
        return remaining

    def place(self, step: str, holder: Positions, supply: Array, *, own_farm: bool = False) -> Array:
        """Place each holder's supply on its own parcels, and return what does not fit.

        `holder` gives the farm or the region of every parcel.
        """
        parcels = self.with_room()
        parcels = parcels[holds_any(supply)[holder[parcels]]]
        shares = self.shares(parcels, holder[parcels], supply, own_farm=own_farm)
        return self.add(step, parcels, holder[parcels], supply, shares)

    def graze(self, pasture: Array, factor: Factors) -> Array:
        """Place each farm's pasture manure, and return the excess. Both are in kg by amount and farm.

        It goes to natural grassland first, at one cow a hectare, and then to the farm's other grass.
        """
        land = self.land
        supply = pasture[np.newaxis]  # a supply with one species, in row 0
        natural = np.flatnonzero(land.group == NATURAL_GRASS)
        grass = np.flatnonzero(land.group == GRASS)
        # Natural grassland has room during this step only, because it takes no other manure.
        one_cow_kg_ha = [factor("nature_cow", "n"), factor("nature_cow", "p2o5") * P_PER_P2O5]
        self.room[:, natural] = np.outer(one_cow_kg_ha, land.area_ha[natural])
        for group, parcels in ((NATURAL_GRASS, natural), (GRASS, grass)):
            shares = self.shares(parcels, land.farm[parcels], supply, order=[(0, [group])])
            supply = self.add("pasture", parcels, land.farm[parcels], supply, shares, species=[PASTURE])
        self.room[:, natural] = 0
        return np.asarray(supply[0])

    def overflow(self, surplus: Array, most_n_kg_ha: float) -> Array:
        """Spread each region's surplus evenly over its arable land and maize, beyond the norms.

        No parcel is filled beyond `most_n_kg_ha` of manure N. Returns the surplus that is left.
        """
        land = self.land
        parcels = np.flatnonzero(land.arable & holds_any(surplus)[land.region])
        region, area_ha = land.region[parcels], land.area_ha[parcels]
        even_share = ratio(area_ha, summed(region, area_ha, surplus.shape[-1])[region])
        n_below_limit = (most_n_kg_ha * area_ha - self.applied[:, N, parcels].sum(axis=0)).clip(0)
        largest_share = ratio(n_below_limit, surplus[:, N].sum(axis=0)[region], np.inf)
        shares = np.tile(np.minimum(even_share, largest_share), (len(surplus), 1))
        return self.add("overflow", parcels, region, surplus, shares)

    def steps(self) -> pd.DataFrame:
        """Return the kg N and P that each step put on each crop group."""
        rows = []
        for step, placed in self._placed_by_step.items():
            for group, kg in zip(CROP_GROUPS, placed.T, strict=True):
                if kg.any():
                    rows.append((step, group, kg[N], kg[P]))
        return pd.DataFrame(rows, columns=["step", "crop_group", "n_kg", "p_kg"])
