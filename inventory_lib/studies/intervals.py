"""Helpers for the Monte Carlo ranges of the stable and peat studies."""

import numpy as np

from inventory_lib.uncertainty.distributions import INTERVAL, Array, Lognormal, relative_sd


def interval_row(name: str, unit: str, point: float, draws: Array) -> dict[str, object]:
    """Summarise the draws of one quantity as a table row: its point value, mean and 95% interval."""
    low, high = np.percentile(draws, INTERVAL)
    return {"quantity": name, "unit": unit, "point": point, "mean": draws.mean(), "low": low, "high": high}


def lognormal_draws(rng: np.random.Generator, draws: int, uncertainty_pct: float) -> Array:
    """Draw lognormal multipliers with a mean of 1. `uncertainty_pct` is the half-width of a 95% interval."""
    return Lognormal(relative_sd(uncertainty_pct)).draw(rng, draws)
