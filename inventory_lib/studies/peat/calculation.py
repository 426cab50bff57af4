"""From the soil map to emissions: tables 1, 5 and 6 of Kuikman et al. (2005)."""

import math

import pandas as pd

from inventory_lib.errors import InputError
from inventory_lib.files.statuses import joined_status
from inventory_lib.studies.peat import equations
from inventory_lib.studies.peat.inputs import DRAINAGE, SOIL_KEYS, PeatInputs, PeatSettings
from inventory_lib.units import CO2_PER_C, KG_PER_T, MM_PER_M, N2O_PER_N, PERCENT


def fresh_peat(settings: PeatSettings) -> equations.PeatProperties:
    """Return the properties of fresh peat, as equations 1 and 4 use them."""
    return equations.PeatProperties(
        settings.density.value, settings.organic_fraction.value, settings.carbon_fraction.value
    )


def farmed_shares(mapped: pd.DataFrame, inputs: PeatInputs) -> pd.DataFrame:
    """Calculate how much of each mapped peat soil is farmed. Only that part enters the emissions.

    This compares tables 1 and 2 of Kuikman et al. (2005).

    Parameters
    ----------
    mapped
        All peat on the soil map, from `mapped_peat`.
    inputs
        The study's inputs, from `load_peat`. Their areas are the farmed ones.

    Returns
    -------
    DataFrame
        A row for each `topsoil` and `trophic_level`, with `mapped_area_ha`, `farmed_area_ha` and
        `farmed_pct` (% of the mapped area).
    """
    mapped_ha = mapped.groupby(SOIL_KEYS)["area_ha"].sum()
    farmed_ha = inputs.areas.groupby(SOIL_KEYS)["area_ha"].sum()
    table = pd.DataFrame({"mapped_area_ha": mapped_ha, "farmed_area_ha": farmed_ha})
    table = table.fillna({"farmed_area_ha": 0})
    return table.assign(farmed_pct=PERCENT * table["farmed_area_ha"] / table["mapped_area_ha"]).reset_index()


def _drainage_shares(drainage: str, settings: PeatSettings) -> dict[str, float]:
    """Return, for each groundwater class, the share of its area that has this drainage.

    A class has one or two kinds of drainage. Of two, the second takes `drier_share` of the area.
    """
    drier_share = settings.drier_share.value
    shares = {}
    for groundwater_class, kinds in settings.drainage.items():
        share = 0.0
        if kinds[0] == drainage:
            share += 1 - drier_share
        if kinds[-1] == drainage:
            share += drier_share
        shares[groundwater_class] = share
    return shares


def drainage_areas(inputs: PeatInputs) -> pd.DataFrame:
    """Divide the area of each peat soil over poor, moderate and good drainage.

    Kuikman et al. (2005), table 5.

    Parameters
    ----------
    inputs
        The study's inputs, from `load_peat`.

    Returns
    -------
    DataFrame
        A row for each `topsoil` and `trophic_level`, with `c_to_n` (kg C/kg N); the yearly subsidence in
        `poor_mm`, `moderate_mm` and `good_mm`; the areas in `poor_area_ha`, `moderate_area_ha` and
        `good_area_ha`; their sum `area_ha`; and `status`.

    Raises
    ------
    InputError
        If the areas add up to zero.
    """
    areas, settings = inputs.areas, inputs.settings
    if not areas["area_ha"].sum():
        raise InputError("The peat areas add up to nothing. Give at least one area.")
    drained_ha = {}
    for drainage in DRAINAGE:
        shares = areas["groundwater_class"].map(_drainage_shares(drainage, settings))
        drained_ha[f"{drainage}_area_ha"] = areas["area_ha"] * shares
    by_soil = areas.assign(**drained_ha).groupby(SOIL_KEYS)
    status = by_soil["status"].agg(lambda statuses: joined_status([*statuses, settings.drier_share.status]))
    soil_areas = by_soil[[*drained_ha, "area_ha"]].sum().assign(status=status).reset_index()
    return inputs.soils.drop(columns="citation").merge(soil_areas)


def raise_water(drained: pd.DataFrame, rise_cm: float, settings: PeatSettings) -> pd.DataFrame:
    """Reduce the subsidence of every soil for a higher ditch level.

    Subsidence falls by the report's rule of thumb, and never below zero.

    Parameters
    ----------
    drained
        A table from `drainage_areas`.
    rise_cm
        How far the water in every ditch is raised, in cm.
    settings
        The study's settings: `load_peat().settings`.

    Returns
    -------
    DataFrame
        A copy of `drained` with lower `poor_mm`, `moderate_mm` and `good_mm`, to pass to `emissions`.

    Raises
    ------
    InputError
        If `rise_cm` is not a finite number of 0 or more.
    """
    if not isinstance(rise_cm, int | float) or not 0 <= rise_cm < math.inf:
        raise InputError(f"water_rise_cm: {rise_cm!r} does not fit. Use a number of 0 or more.")
    less_mm = equations.subsidence_mm(rise_cm, settings.subsidence_per_depth.value)
    return drained.assign(
        **{f"{name}_mm": (drained[f"{name}_mm"] - less_mm).clip(lower=0) for name in DRAINAGE}
    )


def emissions(drained: pd.DataFrame, settings: PeatSettings) -> pd.DataFrame:
    """Calculate the yearly CO2 and N2O of each peat soil from its subsidence.

    Kuikman et al. (2005), table 6.

    Parameters
    ----------
    drained
        A table from `drainage_areas` or `raise_water`.
    settings
        The study's settings: `load_peat().settings`.

    Returns
    -------
    DataFrame
        A row for each `topsoil` and `trophic_level`, with `area_ha`, `status` and, in tonnes a year: `c_t`
        (oxidised carbon), `co2_t`, `n_t` (mineralised N), `n2o_n_t` and `n2o_t`.

    Examples
    --------
    >>> from inventory_lib.studies.peat.inputs import load_peat
    >>> study = load_peat()
    >>> table = emissions(drainage_areas(study), study.settings)
    >>> round(table["co2_t"].sum()), round(table["n2o_n_t"].sum())
    (4246386, 1044)
    """
    peat = fresh_peat(settings)
    c_kg_ha = {
        drainage: equations.mineralised_carbon_kg_ha(drained[f"{drainage}_mm"] / MM_PER_M, peat)
        for drainage in DRAINAGE
    }
    c_t = sum(drained[f"{drainage}_area_ha"] * c_kg_ha[drainage] for drainage in DRAINAGE) / KG_PER_T
    n_t = c_t / drained["c_to_n"]
    n2o_n_t = n_t * settings.emission_factor.value
    return drained[[*SOIL_KEYS, "area_ha"]].assign(
        c_t=c_t,
        co2_t=c_t * CO2_PER_C,
        n_t=n_t,
        n2o_n_t=n2o_n_t,
        n2o_t=n2o_n_t * N2O_PER_N,
        status=drained["status"],
    )


def national_totals(table: pd.DataFrame, gwp: float) -> dict[str, float]:
    """Add up the emissions of all peat soils, and express them per hectare.

    Parameters
    ----------
    table
        A table from `emissions`.
    gwp
        The global warming potential of N2O, in kg CO2-eq/kg N2O.

    Returns
    -------
    dict
        The sums of `area_ha`, `c_t`, `co2_t`, `n_t`, `n2o_n_t` and `n2o_t`; `co2eq_kg`, which counts the N2O
        only; and the means `mineralised_n_kg_ha` and `n2o_n_kg_ha`. Amounts are per year.

    Examples
    --------
    >>> from inventory_lib.studies.peat.inputs import load_peat
    >>> study = load_peat()
    >>> table = emissions(drainage_areas(study), study.settings)
    >>> round(national_totals(table, gwp=310)["n2o_n_kg_ha"], 2)
    4.68
    """
    sums = {name: float(table[name].sum()) for name in ("area_ha", "c_t", "co2_t", "n_t", "n2o_n_t", "n2o_t")}
    return sums | {
        "co2eq_kg": sums["n2o_t"] * KG_PER_T * gwp,
        "mineralised_n_kg_ha": sums["n_t"] * KG_PER_T / sums["area_ha"],
        "n2o_n_kg_ha": sums["n2o_n_t"] * KG_PER_T / sums["area_ha"],
    }
