"""Steps 1 to 9 in order, and the tables that they give."""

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
from inventory_lib.studies.manure.removal import trade
from inventory_lib.studies.manure.room import Land, survey
from inventory_lib.studies.manure.transport import pull, transport
from inventory_lib.units import KG_PER_GG, PERCENT

STANDARD, ALTERNATIVE = VARIANTS = ("standard", "alternative")


@dataclass(frozen=True, eq=False, repr=False)
class Distribution:
    """The result of `distribute`. P is the element. Each table carries the status of its population."""

    population: Population
    parameters: ManureParameters
    variant: str
    production: Production
    land: Land
    # By species (cattle, pig, poultry, pasture), amount and parcel.
    applied: Array
    per_parcel: dict[str, Array]
    # Kg N and P by region.
    flows: dict[str, Array]
    # Kg N and P, from each region to each other.
    moved: Array
    steps: pd.DataFrame
    notices: tuple[str, ...]

    def _marked(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(status=self.population.status)

    @property
    def placed(self) -> Array:
        """Kg N and P by parcel, of all manure."""
        return np.asarray(self.applied[:, : P + 1].sum(axis=0))

    @cached_property
    def parcels(self) -> pd.DataFrame:
        known = self.population.parcels[["parcel", "farm", "region", "soil", "crop_code", "area_ha"]]
        groups = pd.Categorical.from_codes(self.land.group, pd.Index(CROP_GROUPS))
        return self._marked(
            known.assign(
                crop_group=groups,
                room_n_kg=self.land.legal[N],
                room_p_kg=self.land.legal[P],
                **self.per_parcel,
            )
        )

    @cached_property
    def regions(self) -> pd.DataFrame:
        """With the use of the legal room: equation 14."""
        table = self.population.regions[["region", "province", "zone", "x", "y"]]

        def total(values: Array) -> Array:
            return summed(self.land.region, values, len(table))

        flows = {"room": total(self.land.legal), "placed": total(self.placed)} | self.flows
        flows |= {"sent": self.moved.sum(axis=2), "received": self.moved.sum(axis=1)}
        columns = {"area_ha": total(self.land.area_ha * (self.land.legal[N] > 0))}
        columns |= by_element(flows, "kg")
        columns |= {f"{element}_use_pct": use_pct(columns, element) for element in ELEMENTS}
        columns["fertiliser_n_kg"] = total(self.per_parcel["fertiliser_n_kg"])
        columns["field_nh3_n_kg"] = total(
            np.sum([self.per_parcel[f"{name}_nh3_n_kg"] for name in NH3_SOURCES], axis=0)
        )
        return self._marked(table.assign(**columns))

    @property
    def zones(self) -> pd.DataFrame:
        sums = self.regions.groupby("zone")[
            ["area_ha", "room_n_kg", "placed_n_kg", "room_p_kg", "placed_p_kg"]
        ].sum()
        use = {
            f"{element}_use_pct": PERCENT * sums[f"placed_{element}_kg"] / sums[f"room_{element}_kg"]
            for element in ELEMENTS
        }
        return self._marked(sums.assign(**use).reset_index())

    @property
    def transport(self) -> pd.DataFrame:
        names, (origin, target) = (
            self.population.regions["region"].to_numpy(),
            np.nonzero(self.moved.any(axis=0)),
        )
        n_kg, p_kg = self.moved[:, origin, target]
        return self._marked(
            pd.DataFrame(
                {"from_region": names[origin], "to_region": names[target], "n_kg": n_kg, "p_kg": p_kg}
            )
        )

    @property
    def totals(self) -> dict[str, float]:
        """In kt. `removed` is before imports, and without what could not be placed."""
        kg = {name: values.sum(axis=-1) for name, values in self.flows.items()}
        kg |= {"room": self.land.legal.sum(axis=1), "placed": self.applied[:, : P + 1].sum(axis=(0, 2))}
        totals = by_element(kg, "kt")
        totals |= {
            name.removesuffix("kg") + "kt": values.sum()
            for name, values in self.per_parcel.items()
            if name.startswith(("fertiliser", "products")) or "nh3" in name
        }
        totals["field_nh3_n_kt"] = sum(totals[f"{name}_nh3_n_kt"] for name in NH3_SOURCES)
        return {name: float(value) / KG_PER_GG for name, value in totals.items()}

    @property
    def summary(self) -> pd.DataFrame:
        return self._marked(pd.DataFrame(self.totals.items(), columns=["quantity", "value"]))

    @property
    def balance(self) -> pd.DataFrame:
        """Every flow is measured where it happens; none is what the others leave over."""
        sums, rows = {name: values.sum() for name, values in self.per_parcel.items()}, []
        for at, element in enumerate(ELEMENTS):
            flows = {name: kg[at].sum() for name, kg in self.flows.items()}
            nh3 = {name: sums[f"{name}_nh3_n_kg"] if at == N else 0 for name in NH3_SOURCES}
            given = {name: sums[f"{name.replace('grazing', 'pasture')}_{element}_kg"] for name in NH3_SOURCES}
            entering = {
                "excretion": self.production.excreted[at].sum(),
                "import": flows["imported"],
                "compost_and_sludge": given["products"],
                "fertiliser": given["fertiliser"],
            }
            leaving = {name: kg.sum() for name, kg in self.production.losses.items() if at == N}
            leaving |= {
                "removed_from_agriculture": flows["removed"],
                "import_sent_back": flows["returned"],
                "not_placed": flows["not_placed"],
            }
            leaving |= {f"field_nh3_{name}": kg for name, kg in nh3.items() if at == N}
            leaving |= {f"to_soil_{name}": given[name] - nh3[name] for name in NH3_SOURCES}
            rows += [
                (element.upper(), name, way, kg)
                for way, named in (("in", entering), ("out", leaving))
                for name, kg in named.items()
            ]
        return self._marked(pd.DataFrame(rows, columns=["element", "flow", "direction", "kg"]))


def distribute(
    population: Population,
    parameters: ManureParameters,
    variant: str = STANDARD,
    *,
    room_times: Array | None = None,
) -> Distribution:
    """`standard` spreads what fits nowhere over the region that produced it; `alternative` removes it.

    `room_times` multiplies the room for manure in each region, for a draw of an ensemble.
    """
    if variant not in VARIANTS:
        raise InputError(unknown("variant", variant, VARIANTS))
    if population.code_lists != parameters.code_lists:
        raise InputError(
            "This population was made with other lists of animals, crops or stables. Read it again with "
            "these parameters."
        )
    factor, home, count = (
        parameters.factors,
        population.farms["region_at"].to_numpy(),
        len(population.regions),
    )
    production = produce(population, parameters)
    own, imported, unmet_n_kg = trade(population, parameters, production.housed)
    removed = production.housed[[POULTRY, HORSE]].sum(axis=0) + (production.housed[: len(own)] - own).sum(
        axis=0
    )
    land = survey(population, parameters, room_times)
    fields = Fields(land)
    own[CATTLE] += fields.graze(production.pasture, factor)
    pooled = summed(home, fields.place("own_farm", land.farm, own, own=True), count)
    returned = fields.place("import", land.region, imported)
    surplus = fields.place("own_region", land.region, pooled)
    left, moved = transport(
        fields,
        surplus,
        pull(population.regions[["x", "y"]].to_numpy(float), max(factor("least_distance"), 1)),
    )
    not_placed = fields.overflow(left, factor("overflow_limit")) if variant == STANDARD else left
    flows = {
        "production": summed(home, production.housed.sum(axis=0) + production.pasture, count),
        "removed": summed(home, removed, count),
    }
    by_species = {
        "imported": imported,
        "returned": returned,
        "surplus": surplus,
        "overflow": left - not_placed,
        "not_placed": not_placed,
    }
    flows = {
        name: kg[: P + 1]
        for name, kg in (flows | {name: kg.sum(axis=0) for name, kg in by_species.items()}).items()
    }
    notices = population.notices
    if unmet_n_kg >= 1:
        notices += (
            f"The removal asks {unmet_n_kg:,.0f} kg N more than its regions produce; only what is "
            "there leaves.",
        )
    per_parcel = fertilise(population, parameters, land, fields.applied, production)
    return Distribution(
        population,
        parameters,
        variant,
        production,
        land,
        fields.applied,
        per_parcel,
        flows,
        moved,
        fields.steps(),
        notices,
    )
