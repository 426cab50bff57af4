"""From the soil map to emissions: tables 1, 5 and 6 of Kuikman et al. (2005)."""

import math

import pandas as pd

from inventory_lib.errors import InputError
from inventory_lib.files.statuses import joined_status
from inventory_lib.studies.peat import equations
from inventory_lib.studies.peat.inputs import DRAINAGE, SOIL_KEYS, PeatInputs, PeatSettings
from inventory_lib.units import CO2_PER_C, KG_PER_T, MM_PER_M, N2O_PER_N, PERCENT


def fresh_peat(settings: PeatSettings) -> equations.PeatProperties:
    return equations.PeatProperties(
        settings.density.value, settings.organic_fraction.value, settings.carbon_fraction.value
    )


def farmed_shares(mapped: pd.DataFrame, inputs: PeatInputs) -> pd.DataFrame:
    """Table 1 beside table 2: how much of each mapped soil is farmed. Only that part enters the emissions."""
    mapped_ha, farmed_ha = (each.groupby(SOIL_KEYS)["area_ha"].sum() for each in (mapped, inputs.areas))
    table = pd.DataFrame({"mapped_area_ha": mapped_ha, "farmed_area_ha": farmed_ha}).fillna(
        {"farmed_area_ha": 0}
    )
    return table.assign(farmed_pct=PERCENT * table["farmed_area_ha"] / table["mapped_area_ha"]).reset_index()


def drainage_areas(inputs: PeatInputs) -> pd.DataFrame:
    """Table 5: each soil's area and subsidence under poor, moderate and good drainage."""
    areas, settings = inputs.areas, inputs.settings
    if not areas["area_ha"].sum():
        raise InputError("The peat areas add up to nothing. Give at least one area.")
    drier = settings.drier_share.value
    shares = {
        f"{name}_area_ha": areas["groundwater_class"].map(
            {
                code: (1 - drier) * (own[0] == name) + drier * (own[-1] == name)
                for code, own in settings.drainage.items()
            }
        )
        for name in DRAINAGE
    }
    groups = areas.assign(**{column: areas["area_ha"] * share for column, share in shares.items()}).groupby(
        SOIL_KEYS
    )
    status = groups["status"].agg(lambda own: joined_status([*own, settings.drier_share.status]))
    return inputs.soils.drop(columns="citation").merge(
        groups[[*shares, "area_ha"]].sum().assign(status=status).reset_index()
    )


def raise_water(drained: pd.DataFrame, rise_cm: float, settings: PeatSettings) -> pd.DataFrame:
    """Table 5 with every ditch higher. Subsidence falls by the rule of thumb, and stops at zero."""
    if not isinstance(rise_cm, int | float) or not 0 <= rise_cm < math.inf:
        raise InputError(f"water_rise_cm: {rise_cm!r} does not fit. Use a number of 0 or more.")
    less_mm = equations.subsidence_mm(rise_cm, settings.subsidence_per_depth.value)
    return drained.assign(
        **{f"{name}_mm": (drained[f"{name}_mm"] - less_mm).clip(lower=0) for name in DRAINAGE}
    )


def emissions(drained: pd.DataFrame, settings: PeatSettings) -> pd.DataFrame:
    """Table 6, in tonnes a year."""
    peat = fresh_peat(settings)
    c_t = (
        sum(
            drained[f"{name}_area_ha"]
            * equations.mineralised_carbon_kg_ha(drained[f"{name}_mm"] / MM_PER_M, peat)
            for name in DRAINAGE
        )
        / KG_PER_T
    )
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
    """The sums of `emissions`, and what they come to per hectare."""
    sums = {name: float(table[name].sum()) for name in ("area_ha", "c_t", "co2_t", "n_t", "n2o_n_t", "n2o_t")}
    return sums | {
        "co2eq_kg": sums["n2o_t"] * KG_PER_T * gwp,
        "mineralised_n_kg_ha": sums["n_t"] * KG_PER_T / sums["area_ha"],
        "n2o_n_kg_ha": sums["n2o_n_t"] * KG_PER_T / sums["area_ha"],
    }
