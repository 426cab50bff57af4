"""Fill gaps in a series, on request. Each filled value says how it was made."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from inventory_lib.errors import InputError, raise_problems, unknown, year_ranges
from inventory_lib.files.statuses import weakest_status
from inventory_lib.inputs.series import Figure, SeriesKind
from inventory_lib.units import AT_MOST_ONE

WAYS = ("interpolation", "extrapolation", "overlap")
# An extrapolation follows the trend of this many nearest years.
TREND_YEARS = 5
# The known values of one series, by year.
Known = dict[int, float]
# The value, the known years that it rests on, and how it was made; None where this way cannot reach.
Filled = tuple[float, list[int], str] | None


def _interpolated(known: Known, year: int) -> Filled:
    """The value on the straight line between the known years on either side."""
    if not min(known) < year < max(known):
        return None
    before = max(other for other in known if other < year)
    after = min(other for other in known if other > year)
    value = float(np.interp(year, [before, after], [known[before], known[after]]))
    return value, [before, after], f"interpolation between {before} and {after}"


def _extrapolated(known: Known, year: int) -> Filled:
    """The value before or after the known years, from the linear trend of the nearest ones."""
    if min(known) < year < max(known) or len(known) < 2:
        return None
    nearest = sorted(known, key=lambda other: abs(other - year))[:TREND_YEARS]
    # Starting from the nearest value, not from the fitted line, leaves no step at the join.
    start = nearest[0]
    year_offsets = [other - start for other in nearest]
    value_offsets = [known[other] - known[start] for other in nearest]
    slope, _ = np.polyfit(year_offsets, value_offsets, 1)
    value = known[start] + float(slope) * (year - start)
    return value, nearest, f"extrapolation of the trend of {year_ranges(nearest)}"


def _spliced(reference: Known, known: Known, year: int) -> Filled:
    """The reference series' value, scaled by the ratio of the two series in the years that both have."""
    shared = sorted(known.keys() & reference.keys())
    if year not in reference:
        return None
    reference_sum = math.fsum(reference[other] for other in shared)
    if reference_sum == 0:
        return None
    ratio = math.fsum(known[other] for other in shared) / reference_sum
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
    """Make figures for the years in which a series has none, or an unknown one. Nothing is written.

    Known figures never change.

    Parameters
    ----------
    series
        The stored series.
    kind
        Which series it is, such as the activity data.
    way
        "interpolation", "extrapolation", or "overlap", which scales `reference` to the series.
    names
        The variables, crops, animals or rates to fill. By default all those in the series.
    years
        The years to fill. By default those from the first year of the series to the last.
    reference
        Another series of the same kind. For "overlap" only, which needs it.

    Returns
    -------
    DataFrame
        The new figures, with the columns and units of `series`. The `source` of each says how it was made.
    list of str
        A sentence for each name that still has a gap.
    """
    if way not in WAYS:
        raise InputError(f"--by: {unknown('way to fill', way, WAYS)}")
    if (way == "overlap") != (reference is not None):
        raise InputError("--reference goes with --by overlap, which needs it. Give both or neither.")
    raise_problems(
        [f"--name: {kind.vocabulary.complaint(name)}" for name in names if not kind.vocabulary.find(name)]
    )
    wanted = [str(kind.vocabulary.find(name)) for name in names]
    if not wanted:
        wanted = sorted(set(series[kind.name.name]))
    if not years and len(series):
        years = range(series["year"].min(), series["year"].max() + 1)
    figures, still_open = [], []
    for name in wanted:
        rows = _known_rows(series, kind, name)
        reference_rows = rows if reference is None else _known_rows(reference, kind, name)
        known = _by_year(rows, kind)
        reference_values = _by_year(reference_rows, kind)
        unfilled = []
        for year in years:
            if year in known:
                continue
            filled = _fill_year(way, known, reference_values, year)
            if not filled or not _is_possible(filled[0], kind, name):
                unfilled.append(year)
                continue
            value, basis_years, how = filled
            reference_years = [year] if way == "overlap" else []
            basis = pd.concat([rows.loc[basis_years], reference_rows.loc[reference_years]])
            figures.append(_filled_figure(kind, name, year, value, how, basis))
        if unfilled:
            still_open.append(
                f"{name} stays open for {year_ranges(unfilled)}: {way} gives no possible value there."
            )
    return kind.frame(figures), still_open


def _known_rows(series: pd.DataFrame, kind: SeriesKind, name: str) -> pd.DataFrame:
    """The rows of one name that have a value, indexed by year."""
    return series[series[kind.name.name] == name].dropna(subset=kind.value.name).set_index("year")


def _by_year(rows: pd.DataFrame, kind: SeriesKind) -> Known:
    return dict(zip(rows.index, rows[kind.value.name], strict=True))


def _fill_year(way: str, known: Known, reference: Known, year: int) -> Filled:
    if not known:
        return None
    if way == "interpolation":
        return _interpolated(known, year)
    if way == "extrapolation":
        return _extrapolated(known, year)
    return _spliced(reference, known, year)


def _is_possible(value: float, kind: SeriesKind, name: str) -> bool:
    """Whether a value is in its range: most amounts cannot be negative, and a share is at most 1."""
    lowest = -math.inf if name in kind.may_be_negative else 0
    highest = 1 if kind.units[name] in AT_MOST_ONE else math.inf
    return lowest <= value <= highest


def _filled_figure(
    kind: SeriesKind, name: str, year: int, value: float, how: str, basis: pd.DataFrame
) -> Figure:
    """A filled value as a figure. It is no firmer than the rows in `basis`, which it rests on."""
    status = weakest_status(["derived", *basis["status"]])
    blank = Figure(year, name, math.nan, kind.units[name], provisional=bool(basis["provisional"].any()))
    figure = blank.with_value(year, value, status, f"Filled by {how}", "filled")
    # A notation key that all those rows share holds here too: between two years of NO, the value is NO.
    keys = set(basis["notation"])
    return replace(figure, notation=keys.pop()) if len(keys) == 1 else figure
