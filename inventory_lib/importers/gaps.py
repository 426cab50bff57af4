"""Fill gaps in a series, on request. Each filled value says how it was made."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from inventory_lib.errors import InputError, raise_problems, unknown, year_ranges
from inventory_lib.files.statuses import weakest_status
from inventory_lib.inputs.series import Figure, SeriesKind
from inventory_lib.units import AT_MOST_ONE

WAYS = ("interpolation", "extrapolation", "overlap")
TREND_YEARS = 5
Known = dict[int, float]
# The value, the known years that it rests on, and how it was made; None where this way cannot reach.
Filled = tuple[float, list[int], str] | None


def _interpolated(known: Known, year: int) -> Filled:
    if not min(known) < year < max(known):
        return None
    ends = [max(y for y in known if y < year), min(y for y in known if y > year)]
    value = float(np.interp(year, ends, [known[y] for y in ends]))
    return value, ends, f"interpolation between {ends[0]} and {ends[1]}"


def _extrapolated(known: Known, year: int) -> Filled:
    if min(known) < year < max(known) or len(known) < 2:
        return None
    nearest = sorted(known, key=lambda y: abs(y - year))[:TREND_YEARS]
    # Starting from the nearest value, not from the fitted line, leaves no step at the join.
    start = nearest[0]
    slope, _ = np.polyfit([y - start for y in nearest], [known[y] - known[start] for y in nearest], 1)
    value = known[start] + float(slope) * (year - start)
    return value, nearest, f"extrapolation of the trend of {year_ranges(nearest)}"


def _spliced(reference: Known, known: Known, year: int) -> Filled:
    shared = sorted(known.keys() & reference.keys())
    if year not in reference or not (base := math.fsum(reference[y] for y in shared)):
        return None
    ratio = math.fsum(known[y] for y in shared) / base
    how = f"overlap: another series × {ratio:.6g}, their ratio in {year_ranges(shared)}"
    return reference[year] * ratio, shared, how


def fill_gaps(
    series: pd.DataFrame,
    kind: SeriesKind,
    way: str,
    *,
    names: Sequence[str] = (),
    years: Sequence[int] = (),
    reference: pd.DataFrame | None = None,
) -> tuple[pd.DataFrame, list[str]]:
    """Rows for the absent or unknown figures, and a line for each gap that stays. Known figures never change.

    By default this looks at every name, from the first year of the series to the last.
    """
    if way not in WAYS:
        raise InputError(f"--by: {unknown('way to fill', way, WAYS)}")
    if (way == "overlap") != (reference is not None):
        raise InputError("--reference goes with --by overlap, which needs it. Give both or neither.")
    raise_problems(
        [f"--name: {kind.vocabulary.complaint(name)}" for name in names if not kind.vocabulary.find(name)]
    )
    column, value = kind.name.name, kind.value.name
    wanted = [str(kind.vocabulary.find(name)) for name in names] or sorted(set(series[column]))
    span = years or (range(series["year"].min(), series["year"].max() + 1) if len(series) else ())
    rows, left = [], []
    for name in wanted:
        own, other = (
            frame[frame[column] == name].dropna(subset=value).set_index("year")
            for frame in (series, series if reference is None else reference)
        )
        known: Known = dict(zip(own.index, own[value], strict=True))
        fill: Callable[[Known, int], Filled] = {
            "interpolation": _interpolated,
            "extrapolation": _extrapolated,
            "overlap": partial(_spliced, dict(zip(other.index, other[value], strict=True))),
        }[way]  # type: ignore[assignment]
        unfilled = []
        for year in (year for year in span if year not in known):
            filled = fill(known, year) if known else None
            lowest = -math.inf if name in kind.may_be_negative else 0
            if not filled or not lowest <= filled[0] <= (1 if kind.units[name] in AT_MOST_ONE else math.inf):
                unfilled.append(year)
                continue
            basis = pd.concat([own.loc[filled[1]], other.loc[[year] if way == "overlap" else []]])
            status = weakest_status(["derived", *basis["status"]])
            blank = Figure(
                year, name, math.nan, kind.units[name], provisional=bool(basis["provisional"].any())
            )
            made = blank.made(year, filled[0], status, f"Filled by {filled[2]}", "filled")
            # Between two years in which it does not occur, it does not occur.
            keys = set(basis["notation"])
            rows.append(replace(made, notation=keys.pop()) if len(keys) == 1 else made)
        if unfilled:
            left.append(
                f"{name} stays open for {year_ranges(unfilled)}: {way} gives no possible value there."
            )
    return kind.frame(rows), left
