"""Results by province and by municipality, summed from the parcels."""

import numpy as np
import pandas as pd

from inventory_lib.errors import InputError, unknown
from inventory_lib.studies.manure.amounts import ELEMENTS, Positions, ratio, summed, use_pct
from inventory_lib.studies.manure.chain import Distribution
from inventory_lib.studies.manure.fertilising import NH3_SOURCES

PROVINCE, MUNICIPALITY = LEVELS = ("province", "municipality")
UNKNOWN = "unknown"


def levels(result: Distribution) -> tuple[str, ...]:
    """Those for which the input has the geography."""
    return LEVELS if result.population.has_municipalities else (PROVINCE,)


def locate(result: Distribution, level: str) -> tuple[pd.DataFrame, Positions]:
    """The areas, and each parcel's position among them. A parcel's province is that of its region."""
    population = result.population
    if level not in LEVELS:
        raise InputError(unknown("level", level, LEVELS))
    if level not in levels(result):
        raise InputError(
            "No parcel names its municipality. Add a column 'municipality', or give the boundaries."
        )
    if level == PROVINCE:
        at, names = pd.factorize(population.regions["province"], sort=True)
        return pd.DataFrame({PROVINCE: names}), at[result.land.region]
    at, codes = pd.factorize(population.parcels["municipality"].fillna("").replace("", UNKNOWN), sort=True)
    called = population.parcels["municipality_name"].replace("", None).groupby(at).first()
    return pd.DataFrame({MUNICIPALITY: codes, "name": called.fillna(pd.Series(codes))}), at


def by_area(result: Distribution, level: str) -> pd.DataFrame:
    """What reaches each area's fields, at the scale of the run. Every column in kg sums to the run's total."""
    (areas, at), land = locate(result, level), result.land
    per_parcel = {"farmland_ha": land.area_ha * land.farmed}
    for element, room, placed in zip(ELEMENTS, land.legal, result.placed, strict=True):
        per_parcel |= {f"room_{element}_kg": room, f"placed_{element}_kg": placed}
    per_parcel |= {name: kg for name, kg in result.per_parcel.items() if name.endswith("_kg")}
    sums = {name: summed(at, values, len(areas)) for name, values in per_parcel.items()}
    sums["field_nh3_n_kg"] = np.sum([sums[f"{name}_nh3_n_kg"] for name in NH3_SOURCES], axis=0)
    sums["field_nh3_n_kg_ha"] = ratio(sums["field_nh3_n_kg"], sums["farmland_ha"])
    sums |= {f"{element}_use_pct": use_pct(sums, element) for element in ELEMENTS}
    table = areas.assign(**sums, status=result.population.status)
    return table[table["farmland_ha"] > 0].reset_index(drop=True)
