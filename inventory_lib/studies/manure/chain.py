"""`distribute` runs the steps from excretion to field ammonia, and `Distribution` holds the result."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from inventory_lib.errors import InputError, unknown
from inventory_lib.studies.manure.amounts import (
    CATTLE,
    ELEMENTS,
    HORSE,
    POULTRY,
    Array,
    N,
    P,
    by_element,
    summed,
    use_pct,
)
from inventory_lib.studies.manure.fertilising import NH3_SOURCES, fertilise
from inventory_lib.studies.manure.inputs import ManureParameters, Population
from inventory_lib.studies.manure.inputs.parameters import CROP_GROUPS
from inventory_lib.studies.manure.placement import Fields
from inventory_lib.studies.manure.production import Production, produce
from inventory_lib.studies.manure.removal import remove_and_import
from inventory_lib.studies.manure.room import Land, calculate_room
from inventory_lib.studies.manure.transport import distance_weights, transport
from inventory_lib.units import KG_PER_GG, PERCENT

STANDARD = "standard"
ALTERNATIVE = "alternative"
VARIANTS = (STANDARD, ALTERNATIVE)


@dataclass(frozen=True, eq=False, repr=False)
class Distribution:
    """The result of `distribute`: where the manure went, and the fertiliser and ammonia that go with it.

    Start from the tables `summary`, `balance`, `regions`, `zones`, `transport` and `parcels`. Each has a column
    `status`, with that of the population. Amounts are for one year and for the population as run: they are not
    raised to the whole country. P is the element, not P2O5.

    Attributes
    ----------
    population
        The farms, herds, parcels and regions that were used.
    parameters
        The norms and factors that were used.
    variant
        "standard" or "alternative".
    production
        Each farm's excretion, manure and gaseous losses, in kg.
    land
        The parcels as arrays, with their room for manure in kg.
    applied
        Kg of manure, by species (cattle, pig, poultry, pasture), amount (N, P, TAN) and parcel.
    per_parcel
        The columns of `parcels` from `manure_n_kg` to `products_nh3_n_kg`, as arrays.
    flows
        Kg by element (N, P) and region, for the flows from "production" to "not_placed" that `regions` lists.
    moved
        Kg transported, by element, sending region and receiving region.
    steps
        What each step put on each crop group: `step`, `crop_group`, `n_kg` and `p_kg`.
    notices
        Remarks on the input, to show to the user.
    """

    population: Population
    parameters: ManureParameters
    variant: str
    production: Production
    land: Land
    applied: Array
    per_parcel: dict[str, Array]
    flows: dict[str, Array]
    moved: Array
    steps: pd.DataFrame
    notices: tuple[str, ...]

    def _with_status(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(status=self.population.status)

    @property
    def placed(self) -> Array:
        """Kg of all manure, pasture manure included, by element (N, P) and parcel."""
        return np.asarray(self.applied[:, : P + 1].sum(axis=0))

    @cached_property
    def parcels(self) -> pd.DataFrame:
        """A table of what each parcel receives.

        Returns
        -------
        DataFrame
            - `parcel`, `farm`, `region`, `soil`, `crop_code`, `area_ha` and `crop_group`.
            - Kg N and P, as `room_n_kg` and `room_p_kg`, of `room` (the legal room for manure), `manure` (spread),
              `pasture` (from grazing), `products` (compost and sludge) and `fertiliser`.
            - `surface_share`: the fraction of the spread manure that is left on the surface.
            - Kg NH3-N, as `manure_nh3_n_kg`, from `manure`, `fertiliser`, `grazing` and `products`.
        """
        table = self.population.parcels[["parcel", "farm", "region", "soil", "crop_code", "area_ha"]]
        groups = pd.Categorical.from_codes(self.land.group, pd.Index(CROP_GROUPS))
        return self._with_status(
            table.assign(
                crop_group=groups,
                room_n_kg=self.land.legal[N],
                room_p_kg=self.land.legal[P],
                **self.per_parcel,
            )
        )

    @cached_property
    def regions(self) -> pd.DataFrame:
        """A table of each region's manure flows, and its use of the legal room.

        Returns
        -------
        DataFrame
            `region`, `province`, `zone`, `x` and `y` (m, RD New); `area_ha`, the land with room for manure;
            `n_use_pct` and `p_use_pct`, the manure placed as a percentage of the room (equation 14);
            `fertiliser_n_kg`; `field_nh3_n_kg` (kg NH3-N); and kg N and P, as `room_n_kg` and `room_p_kg`, of:

            - `room`: what the norms allow.
            - `placed`: all manure on the region's parcels.
            - `production`: housed manure after losses, plus pasture manure.
            - `removed`: taken out of agriculture.
            - `imported` and `returned`: brought into agriculture, and the part of that which did not fit.
            - `surplus`: what did not fit in the region, before transport.
            - `overflow` and `not_placed`: what fitted in no region, and was or was not spread beyond the norms.
            - `sent` and `received`: transport to and from other regions.
        """
        table = self.population.regions[["region", "province", "zone", "x", "y"]]

        def by_region(per_parcel: Array) -> Array:
            return summed(self.land.region, per_parcel, len(table))

        flows = {
            "room": by_region(self.land.legal),
            "placed": by_region(self.placed),
            **self.flows,
            "sent": self.moved.sum(axis=2),
            "received": self.moved.sum(axis=1),
        }
        columns = {"area_ha": by_region(self.land.area_ha * (self.land.legal[N] > 0))}
        columns |= by_element(flows, "kg")
        columns |= {f"{element}_use_pct": use_pct(columns, element) for element in ELEMENTS}
        columns["fertiliser_n_kg"] = by_region(self.per_parcel["fertiliser_n_kg"])
        columns["field_nh3_n_kg"] = by_region(
            np.sum([self.per_parcel[f"{source}_nh3_n_kg"] for source in NH3_SOURCES], axis=0)
        )
        return self._with_status(table.assign(**columns))

    @property
    def zones(self) -> pd.DataFrame:
        """A table of the use of the legal room in each zone, which is a group of regions such as Oost or Zuid.

        Returns
        -------
        DataFrame
            `zone`, `area_ha`, `room_n_kg`, `placed_n_kg`, `room_p_kg`, `placed_p_kg`, `n_use_pct` and
            `p_use_pct`, as in `regions`.
        """
        columns = ["area_ha", "room_n_kg", "placed_n_kg", "room_p_kg", "placed_p_kg"]
        sums = self.regions.groupby("zone")[columns].sum()
        use = {
            f"{element}_use_pct": PERCENT * sums[f"placed_{element}_kg"] / sums[f"room_{element}_kg"]
            for element in ELEMENTS
        }
        return self._with_status(sums.assign(**use).reset_index())

    @property
    def transport(self) -> pd.DataFrame:
        """A table of the manure moved between regions: `from_region`, `to_region`, `n_kg` and `p_kg`."""
        names = self.population.regions["region"].to_numpy()
        origin, target = np.nonzero(self.moved.any(axis=0))
        n_kg, p_kg = self.moved[:, origin, target]
        columns = {"from_region": names[origin], "to_region": names[target], "n_kg": n_kg, "p_kg": p_kg}
        return self._with_status(pd.DataFrame(columns))

    @property
    def totals(self) -> dict[str, float]:
        """The totals of the run in kt (million kg), under names such as `placed_n_kt` and `field_nh3_n_kt`.

        `regions` and `parcels` explain the names. Imports are not subtracted from `removed`, and manure that
        could not be placed is not part of it.
        """
        flows_kg = {name: by_region.sum(axis=-1) for name, by_region in self.flows.items()}
        flows_kg["room"] = self.land.legal.sum(axis=1)
        flows_kg["placed"] = self.applied[:, : P + 1].sum(axis=(0, 2))
        # These have their final names, but stay in kg until the last line.
        totals_kg = by_element(flows_kg, "kt")
        for name, values in self.per_parcel.items():
            if name.startswith(("fertiliser", "products")) or "nh3" in name:
                totals_kg[name.removesuffix("kg") + "kt"] = values.sum()
        totals_kg["field_nh3_n_kt"] = sum(totals_kg[f"{source}_nh3_n_kt"] for source in NH3_SOURCES)
        return {name: float(kg) / KG_PER_GG for name, kg in totals_kg.items()}

    @property
    def summary(self) -> pd.DataFrame:
        """The `totals` as a table: `quantity` and `value` (kt)."""
        return self._with_status(pd.DataFrame(self.totals.items(), columns=["quantity", "value"]))

    @property
    def balance(self) -> pd.DataFrame:
        """A table of the N and P that enter and leave.

        Each flow is taken from the step in which it occurs. None is calculated as a remainder, so equal totals
        in and out are a real check.

        Returns
        -------
        DataFrame
            `element` ("N" or "P"), `flow`, `direction` ("in" or "out") and `kg`.
        """
        rows = []
        for index, element in enumerate(ELEMENTS):
            entering, leaving = self._balance_flows(index)
            rows += [(element.upper(), flow, "in", kg) for flow, kg in entering.items()]
            rows += [(element.upper(), flow, "out", kg) for flow, kg in leaving.items()]
        return self._with_status(pd.DataFrame(rows, columns=["element", "flow", "direction", "kg"]))

    def _balance_flows(self, index: int) -> tuple[dict[str, float], dict[str, float]]:
        """Return the kg that enters and the kg that leaves, by flow. `index` is `N` or `P`."""
        element = ELEMENTS[index]
        flows = {name: kg[index].sum() for name, kg in self.flows.items()}
        on_fields = {
            "manure": self.per_parcel[f"manure_{element}_kg"].sum(),
            "fertiliser": self.per_parcel[f"fertiliser_{element}_kg"].sum(),
            "grazing": self.per_parcel[f"pasture_{element}_kg"].sum(),
            "products": self.per_parcel[f"products_{element}_kg"].sum(),
        }
        if index == N:
            housing_losses = {name: kg.sum() for name, kg in self.production.losses.items()}
            field_nh3 = {source: self.per_parcel[f"{source}_nh3_n_kg"].sum() for source in NH3_SOURCES}
        else:  # P is not lost as a gas
            housing_losses, field_nh3 = {}, {}
        entering = {
            "excretion": self.production.excreted[index].sum(),
            "import": flows["imported"],
            "compost_and_sludge": on_fields["products"],
            "fertiliser": on_fields["fertiliser"],
        }
        leaving = housing_losses | {
            "removed_from_agriculture": flows["removed"],
            "import_sent_back": flows["returned"],
            "not_placed": flows["not_placed"],
        }
        leaving |= {f"field_nh3_{source}": kg for source, kg in field_nh3.items()}
        leaving |= {f"to_soil_{source}": kg - field_nh3.get(source, 0) for source, kg in on_fields.items()}
        return entering, leaving


def distribute(
    population: Population,
    parameters: ManureParameters,
    variant: str = STANDARD,
    *,
    room_times: Array | None = None,
) -> Distribution:
    """Spread each farm's manure over the parcels, and calculate the fertiliser and the field ammonia.

    Manure that stays in agriculture goes to the farm's own parcels first, then to others in its region, and
    then to other regions. The method is that of INITIATOR 5 (Kros et al. 2019).

    Parameters
    ----------
    population
        The farms, herds, parcels and regions, from `read_population` or `synthetic.generate`.
    parameters
        The norms and factors of one year, from `load_parameters`.
    variant
        What happens to manure that fits nowhere. "standard" spreads it, beyond the norms, over the arable land
        and maize of the region that produced it. "alternative" removes it.
    room_times
        A multiplier of the room for manure, for each region. The draws of an ensemble use it.

    Returns
    -------
    Distribution
        The result, with tables by parcel, region and zone.

    Raises
    ------
    InputError
        If the variant is unknown, or the population was made with other lists of animals, crops or stables.

    Examples
    --------
    A thousandth of the synthetic country:

    >>> from inventory_lib.studies.manure.inputs import load_geography, load_parameters
    >>> from inventory_lib.studies.manure.synthetic import generate
    >>> parameters = load_parameters()
    >>> population = generate(load_geography(), parameters, scale=0.001)
    >>> result = distribute(population, parameters)
    >>> round(result.totals["production_n_kt"], 1), round(result.totals["placed_n_kt"], 1)
    (0.4, 0.3)
    """
    if variant not in VARIANTS:
        raise InputError(unknown("variant", variant, VARIANTS))
    if population.code_lists != parameters.code_lists:
        raise InputError(
            "This population was made with other lists of animals, crops or stables. Read it again with "
            "these parameters."
        )
    factor = parameters.factors
    farm_region = population.farms["region_at"].to_numpy()

    def by_region(per_farm: Array) -> Array:
        return summed(farm_region, per_farm, len(population.regions))

    # Steps 1 to 3: production, removal and room. All housed poultry and horse manure leaves agriculture.
    production = produce(population, parameters)
    kept, imported, unmet_n_kg = remove_and_import(population, parameters, production.housed)
    removed_cattle_and_pig = (production.housed[: len(kept)] - kept).sum(axis=0)
    removed = production.housed[[POULTRY, HORSE]].sum(axis=0) + removed_cattle_and_pig
    land = calculate_room(population, parameters, room_times)

    # Step 4: on the farm itself. Pasture manure that does not fit joins the housed cattle manure.
    fields = Fields(land)
    kept[CATTLE] += fields.graze(production.pasture, factor)
    pooled = by_region(fields.place("own_farm", land.farm, kept, own_farm=True))

    # Step 5: within the region, first the imports and then the farms' pooled surpluses.
    returned = fields.place("import", land.region, imported)
    surplus = fields.place("own_region", land.region, pooled)

    # Steps 6 and 7: to other regions, and what fits nowhere.
    centres = population.regions[["x", "y"]].to_numpy(float)
    weights = distance_weights(centres, max(factor("least_distance"), 1))
    leftover, moved = transport(fields, surplus, weights)
    not_placed = leftover
    if variant == STANDARD:
        not_placed = fields.overflow(leftover, factor("overflow_limit"))

    # Steps 8 and 9: compost, sludge, fertiliser and field ammonia.
    per_parcel = fertilise(population, parameters, land, fields.applied, production)

    flows = {
        "production": by_region(production.housed.sum(axis=0) + production.pasture),
        "removed": by_region(removed),
        "imported": imported.sum(axis=0),
        "returned": returned.sum(axis=0),
        "surplus": surplus.sum(axis=0),
        "overflow": (leftover - not_placed).sum(axis=0),
        "not_placed": not_placed.sum(axis=0),
    }
    notices = population.notices
    if unmet_n_kg >= 1:
        notices += (
            f"The removal asks {unmet_n_kg:,.0f} kg N more than its regions produce; only what is "
            "there leaves.",
        )
    return Distribution(
        population=population,
        parameters=parameters,
        variant=variant,
        production=production,
        land=land,
        applied=fields.applied,
        per_parcel=per_parcel,
        flows={name: kg[: P + 1] for name, kg in flows.items()},
        moved=moved,
        steps=fields.steps(),
        notices=notices,
    )
