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
    """Estimate 95% intervals of the national totals by Monte Carlo simulation.

    The area, subsidence, carbon density, C/N ratio and emission factor vary. In a draw, each has one
    multiplier for the whole country.

    Parameters
    ----------
    totals
        The result of `national_totals`.
    settings
        The study's settings, which hold the spreads: `load_peat().settings`.
    draws
        The number of draws.
    seed
        The seed of the random numbers. The same seed gives the same result.

    Returns
    -------
    DataFrame
        A row for each `quantity`: CO2, mineralised N and N2O-N in t a year, and N2O-N in kg/ha a year. It
        has the `unit`, the `point` value, the `mean` of the draws, and the interval from `low` to `high`.

    Raises
    ------
    InputError
        If the emission factor is zero or lies outside `factor_range`, or `draws` or `seed` does not fit.
    """
    rng = generator(draws, seed)
    factor, bounds = settings.emission_factor.value, settings.factor_range
    if not bounds.low <= factor <= bounds.high or not factor:
        raise InputError(
            f"The factor {factor:g} lies outside factor_range in parameters/peat/settings.yaml. "
            "Widen the range."
        )
    # All arrays below are multipliers of the point value. The result of a seed depends on their order.
    drawn = {name: lognormal_draws(rng, draws, cited.value) for name, cited in settings.uncertainty.items()}
    subsidence_sd = settings.subsidence_per_depth_sd.value / settings.subsidence_per_depth.value
    subsidence = Lognormal(subsidence_sd).draw(rng, draws)
    carbon = subsidence * drawn["carbon_density"]
    # The C/N ratio is drawn as N per C, so that the mean stays at the point value.
    nitrogen = carbon * drawn["c_to_n"]
    n2o = nitrogen * Bounded(bounds.low / factor, bounds.high / factor).draw(rng, draws)
    quantities = (
        ("CO2", "t", "co2_t", carbon * drawn["area"]),
        ("Mineralised N", "t", "n_t", nitrogen * drawn["area"]),
        ("N2O-N", "t", "n2o_n_t", n2o * drawn["area"]),
        ("N2O-N per hectare", "kg", "n2o_n_kg_ha", n2o),
    )
    rows = [
        interval_row(name, unit, totals[key], totals[key] * multipliers)
        for name, unit, key, multipliers in quantities
    ]
    return pd.DataFrame(rows)
