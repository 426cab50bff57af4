"""Monte Carlo ranges for the peat study. Each input is drawn with its mean at the point value."""

from collections.abc import Mapping

import pandas as pd

from inventory_lib.errors import InputError
from inventory_lib.studies.intervals import interval_row, lognormal_draws
from inventory_lib.studies.peat.inputs import PeatSettings
from inventory_lib.uncertainty.distributions import (
    Bounded,
    Lognormal,
    generator,
)


def peat_ranges(
    totals: Mapping[str, float], settings: PeatSettings, *, draws: int = 20_000, seed: int = 1
) -> pd.DataFrame:
    """95% intervals of `peat.national_totals`. Each input is drawn once for the whole country."""
    rng, factor, bounds = generator(draws, seed), settings.emission_factor.value, settings.factor_range
    if not bounds.low <= factor <= bounds.high or not factor:
        raise InputError(
            f"The factor {factor:g} lies outside factor_range in "
            "parameters/peat/settings.yaml. Widen "
            "the range."
        )
    spread = {name: lognormal_draws(rng, draws, cited.value) for name, cited in settings.uncertainty.items()}
    subsidence = Lognormal(settings.subsidence_per_depth_sd.value / settings.subsidence_per_depth.value).draw(
        rng, draws
    )
    carbon = subsidence * spread["carbon_density"]
    # Drawn as N per C, so that the mean stays at the point value.
    nitrogen = carbon * spread["c_to_n"]
    n2o = nitrogen * Bounded(bounds.low / factor, bounds.high / factor).draw(rng, draws)
    shown = (
        ("CO2", "t", "co2_t", carbon * spread["area"]),
        ("Mineralised N", "t", "n_t", nitrogen * spread["area"]),
        ("N2O-N", "t", "n2o_n_t", n2o * spread["area"]),
        ("N2O-N per hectare", "kg", "n2o_n_kg_ha", n2o),
    )
    return pd.DataFrame(
        [
            interval_row(name, unit, totals[column], totals[column] * times)
            for name, unit, column, times in shown
        ]
    )
