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

PASTURE = len(SPREAD)
_ARABLE = (CEREALS, POTATOES, SUGAR_BEET, OTHER_ARABLE)
Order = Sequence[tuple[int, int]]
ORDER: Order = (
    *((CATTLE, group) for group in (GRASS, MAIZE)),
    *((PIG, group) for group in _ARABLE),
    *((CATTLE, group) for group in _ARABLE),
    *((PIG, group) for group in (MAIZE, GRASS)),
    *((POULTRY, group) for group in (*_ARABLE, MAIZE, GRASS)),
)
# Less than this, in kg a hectare or as a share of a supply, is rounding.
NOTHING = 1e-9


def capacity(room: Array, supply: Array, holder: Positions) -> Array:
    """How many times over each parcel could take its holder's supply, under both N and P."""
    most_needed = np.maximum(
        ratio(supply[N][holder], room[N], np.inf), ratio(supply[P][holder], room[P], np.inf)
    )
    return ratio(1, most_needed)


class Fields:
    """The room that is left on the parcels, and the manure that they hold by species, amount and parcel."""

    def __init__(self, land: Land) -> None:
        self.land, self.room = land, land.usable.copy()
        self.applied = np.zeros((PASTURE + 1, TAN + 1, len(land.area_ha)))
        self._group = np.where(land.group == WINTER_CEREALS, CEREALS, land.group).astype(np.int8)
        self._open = np.argsort(self._group, kind="stable")
        self._steps: dict[str, Array] = {}

    def with_room(self) -> Positions:
        """Sorted by crop group."""
        at = self._open
        least = NOTHING * self.land.area_ha[at]
        self._open = at[(self.room[N][at] > least) & (self.room[P][at] > least)]
        return self._open

    def shares(
        self, at: Positions, holder: Positions, supply: Array, order: Order = ORDER, *, own: bool = False
    ) -> Array:
        """The share of its holder's supply of each species that each parcel would get.

        Within a crop group, parcels fill in proportion to what they can take.
        """
        room, left = self.room[:, at], np.ones((len(supply), supply.shape[-1]))
        starts = np.searchsorted(self._group[at], np.arange(len(CROP_GROUPS) + 1))
        shares = np.zeros((len(supply), len(at)))
        for species, group in order:
            if species >= len(supply) or not left[species].any():
                continue
            part = slice(starts[group], starts[group + 1])
            mine, free = holder[part], room[:, part]
            # On the farm itself, the room from derogation takes only grazing animals' manure.
            allowed = (
                np.array([free[N] - self.land.extra_n[at[part]], free[P]])
                if own and species != CATTLE
                else free
            )
            can_take = capacity(allowed, supply[species], mine)
            total = summed(mine, can_take, supply.shape[-1])
            shares[species, part] = taken = can_take * ratio(left[species], total).clip(max=1)[mine]
            left[species] = (left[species] - total).clip(0)
            free -= taken * np.take(supply[species, : P + 1], mine, axis=1)
        return shares

    def add(
        self,
        step: str,
        at: Positions,
        holder: Positions,
        supply: Array,
        shares: Array,
        species: Sequence[int] = (CATTLE, PIG, POULTRY),
    ) -> Array:
        """Put these shares on the parcels. Returns what is left of the supply."""
        left = supply.copy()
        placed = self._steps.setdefault(step, np.zeros((P + 1, len(CROP_GROUPS))))
        for row, kind in zip(range(len(supply)), species, strict=False):
            some = np.flatnonzero(shares[row])
            parcels, mine, share = at[some], holder[some], shares[row, some]
            for amount, kg in enumerate(share * np.take(supply[row], mine, axis=1)):
                self.applied[kind, amount][parcels] += kg
                if amount <= P:
                    self.room[amount][parcels] -= kg
                    placed[amount] += summed(self.land.group[parcels], kg, len(CROP_GROUPS))
            rest = 1 - summed(mine, share, supply.shape[-1])
            left[row] *= np.where(rest > NOTHING**1.5, rest, 0)
        return left

    def place(self, step: str, holder: Positions, supply: Array, *, own: bool = False) -> Array:
        """`holder` gives each parcel's farm or region, and `supply` is by species, amount and holder."""
        at = self.with_room()
        at = at[holds_any(supply)[holder[at]]]
        return self.add(step, at, holder[at], supply, self.shares(at, holder[at], supply, own=own))

    def graze(self, pasture: Array, factor: Factors) -> Array:
        """Pasture manure, on natural grassland at one cow a hectare and then on grass. Returns the excess."""
        land, supply = self.land, pasture[np.newaxis]
        natural = np.flatnonzero(land.group == NATURAL_GRASS)
        self.room[:, natural] = np.outer(
            [factor("nature_cow", "n"), factor("nature_cow", "p2o5") * P_PER_P2O5], land.area_ha[natural]
        )
        for group, at in ((NATURAL_GRASS, natural), (GRASS, np.flatnonzero(land.group == GRASS))):
            supply = self.add(
                "pasture",
                at,
                land.farm[at],
                supply,
                self.shares(at, land.farm[at], supply, [(0, group)]),
                [PASTURE],
            )
        self.room[:, natural] = 0
        return np.asarray(supply[0])

    def overflow(self, surplus: Array, most_n_kg_ha: float) -> Array:
        """Each region's surplus evenly over its arable land and maize, beyond the norms."""
        land = self.land
        at = np.flatnonzero(land.arable & holds_any(surplus)[land.region])
        region, area_ha = land.region[at], land.area_ha[at]
        even = ratio(area_ha, summed(region, area_ha, surplus.shape[-1])[region])
        most = ratio(
            (most_n_kg_ha * area_ha - self.applied[:, N, at].sum(axis=0)).clip(0),
            surplus[:, N].sum(axis=0)[region],
            np.inf,
        )
        return self.add("overflow", at, region, surplus, np.tile(np.minimum(even, most), (len(surplus), 1)))

    def steps(self) -> pd.DataFrame:
        """What each step put on each crop group."""
        rows = [
            (step, group, *kg)
            for step, placed in self._steps.items()
            for group, kg in zip(CROP_GROUPS, placed.T, strict=True)
            if kg.any()
        ]
        return pd.DataFrame(rows, columns=["step", "crop_group", "n_kg", "p_kg"])
