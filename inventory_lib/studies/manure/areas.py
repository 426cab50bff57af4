"""Results by province and by municipality, summed from the parcels."""

import numpy as np
import pandas as pd

from inventory_lib.errors import InputError, unknown
from inventory_lib.studies.manure.amounts import ELEMENTS, Positions, ratio, summed, use_pct
from inventory_lib.studies.manure.chain import Distribution
from inventory_lib.studies.manure.fertilising import NH3_SOURCES

PROVINCE = "province"
MUNICIPALITY = "municipality"
LEVELS = (PROVINCE, MUNICIPALITY)
# The area of the parcels that name no municipality.
UNKNOWN = "unknown"


def levels(result: Distribution) -> tuple[str, ...]:
    """List the levels at which a result can be added up.

    Parameters
    ----------
    result
        A result of `distribute`.

    Returns
    -------
    tuple
        "province", and also "municipality" if any parcel names one.
    """
    return LEVELS if result.population.has_municipalities else (PROVINCE,)


def locate(result: Distribution, level: str) -> tuple[pd.DataFrame, Positions]:
    """Find the province or municipality of each parcel. A parcel's province is that of its region.

    Parameters
    ----------
    result
        A result of `distribute`.
    level
        "province" or "municipality".

    Returns
    -------
    areas
        A sorted table with the column `province`, or with `municipality` (the code) and `name`. Parcels without
        a municipality share the row "unknown".
    parcel_area
        Each parcel's row number in that table.

    Raises
    ------
    InputError
        If the level is unknown, or is "municipality" while no parcel names one.
    """
    population = result.population
    if level not in LEVELS:
        raise InputError(unknown("level", level, LEVELS))
    if level not in levels(result):
        raise InputError(
            "No parcel names its municipality. Add a column 'municipality', or give the boundaries."
        )
    if level == PROVINCE:
        region_area, provinces = pd.factorize(population.regions["province"], sort=True)
        return pd.DataFrame({PROVINCE: provinces}), region_area[result.land.region]
    parcel_codes = population.parcels["municipality"].fillna("").replace("", UNKNOWN)
    parcel_area, codes = pd.factorize(parcel_codes, sort=True)
    names = population.parcels["municipality_name"].replace("", None).groupby(parcel_area).first()
    return pd.DataFrame({MUNICIPALITY: codes, "name": names.fillna(pd.Series(codes))}), parcel_area


def by_area(result: Distribution, level: str) -> pd.DataFrame:
    """Add up what reaches the fields of each province or municipality.

    Amounts are for the population as run, so every column in kg sums to the run's total. Ammonia from housing
    is not included.

    Parameters
    ----------
    result
        A result of `distribute`.
    level
        "province" or "municipality".

    Returns
    -------
    DataFrame
        A row for each area with farmland: `province`, or `municipality` and `name`; `farmland_ha`; the columns
        in kg of `Distribution.parcels`; `placed_n_kg` and `placed_p_kg` (spread and pasture manure);
        `field_nh3_n_kg` (kg NH3-N) and `field_nh3_n_kg_ha` (per hectare of farmland); `n_use_pct` and
        `p_use_pct` (the manure placed as a percentage of the room); and `status`.

    Raises
    ------
    InputError
        If the level is unknown, or is "municipality" while no parcel names one.

    Examples
    --------
    >>> from inventory_lib.studies.manure import distribute
    >>> from inventory_lib.studies.manure.inputs import load_geography, load_parameters
    >>> from inventory_lib.studies.manure.synthetic import generate
    >>> parameters = load_parameters()
    >>> result = distribute(generate(load_geography(), parameters, scale=0.001), parameters)
    >>> provinces = by_area(result, "province")
    >>> provinces["province"].head(3).tolist()
    ['Drenthe', 'Flevoland', 'Friesland']
    >>> round(provinces["farmland_ha"].sum() / 1000, 1).item()
    1.8
    """
    areas, parcel_area = locate(result, level)
    land = result.land
    per_parcel = {"farmland_ha": land.area_ha * land.farmed}
    for element, room, placed in zip(ELEMENTS, land.legal, result.placed, strict=True):
        per_parcel |= {f"room_{element}_kg": room, f"placed_{element}_kg": placed}
    per_parcel |= {name: kg for name, kg in result.per_parcel.items() if name.endswith("_kg")}
    sums = {name: summed(parcel_area, values, len(areas)) for name, values in per_parcel.items()}
    sums["field_nh3_n_kg"] = np.sum([sums[f"{source}_nh3_n_kg"] for source in NH3_SOURCES], axis=0)
    sums["field_nh3_n_kg_ha"] = ratio(sums["field_nh3_n_kg"], sums["farmland_ha"])
    sums |= {f"{element}_use_pct": use_pct(sums, element) for element in ELEMENTS}
    table = areas.assign(**sums, status=result.population.status)
    return table[table["farmland_ha"] > 0].reset_index(drop=True)
