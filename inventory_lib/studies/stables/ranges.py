"""Monte Carlo ranges for the stable-loss study. Each input is drawn with its mean at the point value."""

import numpy as np
import pandas as pd

from inventory_lib.studies.intervals import interval_row, lognormal_draws
from inventory_lib.studies.stables.inputs import CBS, MB, StableSettings
from inventory_lib.uncertainty.distributions import (
    Array,
    generator,
)


def stable_ranges(
    losses: pd.DataFrame, settings: StableSettings, *, draws: int = 20_000, seed: int = 1
) -> pd.DataFrame:
    """Estimate 95% intervals of each method's total loss, and of the gap, by Monte Carlo simulation.

    The excretion of a group is drawn once for all methods, with its own spread if it is a proxy or
    calibrated. The loss rates are drawn separately for each method, species and gas.

    Parameters
    ----------
    losses
        A table from `group_losses`.
    settings
        The study's settings, which hold the spreads: `load_stables().settings`.
    draws
        The number of draws.
    seed
        The seed of the random numbers. The same seed gives the same result.

    Returns
    -------
    DataFrame
        A row for each method and one for "CBS less MB" (`quantity`). It has the `unit` (million kg N), the
        `point` value, the `mean` of the draws, and the interval from `low` to `high`.

    Raises
    ------
    InputError
        If `draws` or `seed` does not fit.
    """
    rng = generator(draws, seed)
    uncertainty_pct = {name: cited.value for name, cited in settings.uncertainty.items()}
    # The draws are multipliers of the point value. The result of a seed depends on their order.
    estimated = losses.groupby("group")["rests_on"].first().str.contains("proxy|calibrated")
    excretion = {}
    for group, is_estimated in estimated.items():
        spread_pct = uncertainty_pct["estimated_excretion" if is_estimated else "excretion"]
        excretion[group] = lognormal_draws(rng, draws, spread_pct)
    totals: dict[str, Array] = {}
    for _, species_losses in losses.groupby(["method", "species"], sort=False):
        nh3 = lognormal_draws(rng, draws, uncertainty_pct["nh3_rate"])
        other = lognormal_draws(rng, draws, uncertainty_pct["other_rate"])
        for row in species_losses.to_dict("records"):
            # A group cannot lose more than it excretes.
            lost = np.minimum(row["nh3_kt_n"] * nh3 + row["other_kt_n"] * other, row["housed_kt_n"])
            totals[row["method"]] = totals.get(row["method"], 0) + lost * excretion[row["group"]]
    points = (losses["nh3_kt_n"] + losses["other_kt_n"]).groupby(losses["method"]).sum()
    rows = [interval_row(method, "million kg N", points[method], total) for method, total in totals.items()]
    rows.append(
        interval_row("CBS less MB", "million kg N", points[CBS] - points[MB], totals[CBS] - totals[MB])
    )
    return pd.DataFrame(rows)
