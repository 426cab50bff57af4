"""Monte Carlo ranges for the stable-loss study. Each input is drawn with its mean at the point value."""

from functools import partial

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
    """95% intervals of each method's total loss, and of the gap.

    The methods share each group's excretion. Their rates are drawn apart, once per species and gas.
    """
    draw = partial(lognormal_draws, generator(draws, seed), draws)
    given = {name: cited.value for name, cited in settings.uncertainty.items()}
    soft = losses.groupby("group")["rests_on"].first().str.contains("proxy|calibrated")
    excretion = {
        group: draw(given["estimated_excretion" if is_soft else "excretion"])
        for group, is_soft in soft.items()
    }
    totals: dict[str, Array] = {}
    for _, part in losses.groupby(["method", "species"], sort=False):
        nh3, other = draw(given["nh3_rate"]), draw(given["other_rate"])
        for row in part.to_dict("records"):
            lost = np.minimum(row["nh3_kt_n"] * nh3 + row["other_kt_n"] * other, row["housed_kt_n"])
            totals[row["method"]] = totals.get(row["method"], 0) + lost * excretion[row["group"]]
    points = (losses["nh3_kt_n"] + losses["other_kt_n"]).groupby(losses["method"]).sum()
    rows = [interval_row(method, "million kg N", points[method], total) for method, total in totals.items()]
    return pd.DataFrame(
        [
            *rows,
            interval_row("CBS less MB", "million kg N", points[CBS] - points[MB], totals[CBS] - totals[MB]),
        ]
    )
