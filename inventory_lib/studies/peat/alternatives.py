"""The worked examples, and the other methods and areas that the report weighs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from inventory_lib.studies.peat import equations
from inventory_lib.studies.peat.calculation import fresh_peat
from inventory_lib.studies.peat.inputs import PeatSettings
from inventory_lib.units import KG_PER_T, MM_PER_M, N2O_PER_N


def _per_hectare(
    subsidence_mm: float, peat: equations.PeatProperties, settings: PeatSettings
) -> dict[str, float]:
    return {
        "co2_kg_ha": equations.co2_kg_ha(subsidence_mm / MM_PER_M, peat),
        "mineralised_n_kg_ha": equations.mineralised_n_kg_ha(
            subsidence_mm / MM_PER_M, peat, settings.plot_c_to_n.value
        ),
    }


def plot_examples(settings: PeatSettings) -> pd.DataFrame:
    """Equations 1 and 4 on the measured plots, beside the subsidence that their ditch level predicts."""
    cases = {name: (plot.subsidence.value, plot.ditch_depth.value) for name, plot in settings.plots.items()}
    return pd.DataFrame(
        [
            {"plot": name, "subsidence_mm": mm}
            | _per_hectare(mm, fresh_peat(settings), settings)
            | {
                "ditch_depth_cm": cm,
                "predicted_mm": equations.subsidence_mm(cm, settings.subsidence_per_depth.value),
            }
            | {"spread_mm": equations.subsidence_mm(cm, settings.subsidence_per_depth_sd.value)}
            for name, (mm, cm) in (cases | {"One millimetre": (1.0, np.nan)}).items()
        ]
    )


def equation_variants(settings: PeatSettings) -> pd.DataFrame:
    """One millimetre of subsidence under each pair of equations."""
    fresh = fresh_peat(settings)
    topsoil = equations.PeatProperties(
        settings.topsoil_density.value,
        settings.topsoil_organic_fraction.value,
        fresh.carbon_fraction,
        settings.oxidised_fraction.value,
    )
    layers = [
        ("Thick peat", "1 and 4", fresh, settings.density.status),
        (
            "Thin, ripened peat",
            "2 and 5",
            replace(fresh, density_kg_m3=settings.ripened_density.value),
            settings.ripened_density.status,
        ),
        ("Weathered topsoil", "3 and 6", topsoil, settings.topsoil_density.status),
    ]
    return pd.DataFrame(
        [
            {"layer": name, "equations": numbers}
            | vars(peat)
            | _per_hectare(1, peat, settings)
            | {"status": status}
            for name, numbers, peat, status in layers
        ]
    )


def compare_methods(table: pd.DataFrame, settings: PeatSettings) -> pd.DataFrame:
    """N2O from the area of `emissions` under each method."""
    area_ha = table["area_ha"].sum()
    n2o_n_t = {name: area_ha * default.value / KG_PER_T for name, default in settings.defaults.items()}
    for name, n_t in (
        ("Subsidence", table["n_t"].sum()),
        ("Soil nitrogen supply", area_ha * settings.soil_nitrogen_supply.value / KG_PER_T),
    ):
        n2o_n_t |= {
            name: n_t * settings.emission_factor.value,
            f"{name}, low factor": n_t * settings.low_emission_factor.value,
        }
    n2o_n_t["Earlier fixed background"] = settings.fixed_background.value / N2O_PER_N
    found = pd.Series(n2o_n_t, name="n2o_n_t").rename_axis("case").reset_index()
    return found.assign(
        n2o_n_kg_ha=found["n2o_n_t"] * KG_PER_T / area_ha, n2o_kg=equations.n2o_kg(found["n2o_n_t"])
    )


def area_series(settings: PeatSettings, n2o_n_kg_ha: float) -> pd.DataFrame:
    """The constant and the falling area, over the years that the report covers."""
    ends = dict(sorted(settings.falling_area.items()))
    years = np.arange(min(ends), max(ends) + 1)
    areas = {
        "Constant area": settings.constant_area.value,
        "Falling area": np.interp(years, list(ends), [end.value for end in ends.values()]),
    }
    table = pd.concat(
        [pd.DataFrame({"year": years, "case": name, "area_ha": area}) for name, area in areas.items()],
        ignore_index=True,
    )
    return table.assign(n2o_kg=table["area_ha"] * n2o_n_kg_ha * N2O_PER_N)
