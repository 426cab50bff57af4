"""What the Monte Carlo ranges of the stable and peat studies share."""

import numpy as np

from inventory_lib.uncertainty.distributions import INTERVAL, Array, Lognormal, relative_sd


def interval_row(name: str, unit: str, point: float, draws: Array) -> dict[str, object]:
    low, high = np.percentile(draws, INTERVAL)
    return {"quantity": name, "unit": unit, "point": point, "mean": draws.mean(), "low": low, "high": high}


def lognormal_draws(rng: np.random.Generator, draws: int, uncertainty_pct: float) -> Array:
    return Lognormal(relative_sd(uncertainty_pct)).draw(rng, draws)
