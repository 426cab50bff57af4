"""Figures with years along the bottom."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from inventory_lib.reporting.charts.style import (
    BLUE,
    GREY,
    MARKERS,
    ORANGE,
    colours,
    new_figure,
    use_thousands_separator,
    year_axis,
)
from inventory_lib.reporting.wording import CODE_COLUMNS, heading_and_format, label, with_subscripts
from inventory_lib.units import RATE_UNITS

# A series with a value this many times its median gets a log scale, or the other values would be a flat line.
_LOG_SCALE_RATIO = 20
# The styles of the two lines in `paired_panels`. The first stays visible where the two coincide.
_PAIR_STYLES: tuple[dict[str, Any], ...] = (
    {"color": BLUE, "marker": "o", "markersize": 2.5, "linewidth": 1.2, "zorder": 3},
    {"color": ORANGE, "marker": "s", "markersize": 5.5, "linewidth": 1.2, "markerfacecolor": "white"},
)
# The styles of the figures in `activity_panels`, by their text in the legend.
_REPORTED, _NOT_REPORTED, _NOTATION_KEY = "Reported", "Not reported", "Notation key, such as NO or NE"
_STATUS_STYLES: dict[str, dict[str, Any]] = {
    _REPORTED: {"color": BLUE, "linestyle": "-", "marker": "o", "markersize": 2},
    _NOT_REPORTED: {"color": ORANGE, "linestyle": "--", "marker": "D", "markersize": 3.2},
    _NOTATION_KEY: {"color": GREY, "linestyle": "none", "marker": "x", "markersize": 3},
}


def _series_name(value: object, column: str) -> str:
    """Write a value of the column that divides a table into series, for a legend or a title."""
    return label(value) if column in CODE_COLUMNS else with_subscripts(str(value))


def _with_every_year(series: pd.DataFrame) -> pd.DataFrame:
    """Add an empty row for each missing year, so that a line breaks there."""
    years = range(series["year"].min(), series["year"].max() + 1)
    return pd.DataFrame({"year": years}).merge(series, "left", on="year")


def stacked_years(frame: pd.DataFrame, value: str, by: str) -> Figure:
    """Draw a stacked bar for each year, with a colour for each source or other group.

    Negative values are stacked below zero. A group that is zero in every year is left out.

    Parameters
    ----------
    frame
        A table with a column `year`, and at most one row for each year and group.
    value
        The column to draw. Its name gives the unit, as in `Page.table`: "n2o_kg" holds kg N2O and is drawn in Gg.
    by
        The column with the groups, such as "source".

    Returns
    -------
    Figure
        The chart, for `Page.figure`.

    Examples
    --------
    >>> from inventory_lib import calculate, soils
    >>> by_source = soils.totals(calculate(method="nema-2024"), "source")
    >>> figure = stacked_years(by_source.query("year >= 2015"), "n2o_kg", "source")
    >>> figure.axes[0].get_ylabel()
    'Emission (Gg N₂O)'
    """
    figure, (axes,) = new_figure()
    heading, form = heading_and_format(value)
    # A source that never occurs would only fill the legend.
    occurs = frame[value].abs().groupby(frame[by]).transform("max") > 0
    if occurs.any():
        frame = frame[occurs]
    wide = frame.pivot(index="year", columns=by, values=value) / form.divisor
    # Positive values are stacked upwards from zero, and negative ones downwards.
    above, below = np.zeros(len(wide)), np.zeros(len(wide))
    for name, colour in colours(dict.fromkeys(frame[by])).items():
        heights = wide[name].fillna(0).to_numpy()
        bottom = np.where(heights < 0, below, above)
        axes.bar(
            wide.index, wide[name], bottom=bottom, color=colour, label=_series_name(name, by), linewidth=0.4
        )
        above += heights.clip(min=0)
        below += heights.clip(max=0)
    year_axis(axes, wide.index)
    if len(wide) == 1:
        axes.set(xlim=(wide.index[0] - 2, wide.index[0] + 2), xticks=wide.index)
    axes.set_ylabel(f"{heading} ({form.unit})" if form.unit else heading)
    use_thousands_separator(axes)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), reverse=True)
    return figure


def lines(frame: pd.DataFrame, value: str, by: str | None = None) -> Figure:
    """Draw a quantity over the years, as one line or as a line for each group.

    A line breaks where a year is missing. The vertical axis starts at zero, unless a value is negative.

    Parameters
    ----------
    frame
        A table with a column `year`, and one row for each year and group.
    value
        The column to draw. Its name gives the unit, as in `Page.table`: "n2o_kg" holds kg N2O and is drawn in Gg.
    by
        The column with the groups, such as "source" or "method". Each gets its own colour and marker. Without it,
        there is one line and no legend.

    Returns
    -------
    Figure
        The chart, for `Page.figure`.

    Examples
    --------
    >>> from inventory_lib import calculate, soils
    >>> figure = lines(soils.totals(calculate(method="nema-2024")), "n2o_kg")
    >>> figure.axes[0].get_ylabel()
    'Emission (Gg N₂O)'
    """
    figure, (axes,) = new_figure(3.4)
    heading, form = heading_and_format(value)
    names = list(dict.fromkeys(frame[by])) if by else [""]
    for index, (name, colour) in enumerate(colours(names).items()):
        series = _with_every_year(frame[frame[by] == name] if by else frame)
        marker = MARKERS[index % len(MARKERS)]
        axes.plot(
            series["year"],
            series[value] / form.divisor,
            color=colour,
            marker=marker,
            label=_series_name(name, by or ""),
        )
    year_axis(axes, frame["year"].tolist())
    axes.set_ylabel(f"{heading} ({form.unit})" if form.unit else heading)
    has_negative_values = frame[value].min() < 0
    if not has_negative_values:
        axes.set_ylim(0, axes.get_ylim()[1] * 1.05)
    use_thousands_separator(axes)
    if by:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def marked_series(
    values: "pd.Series[float]", title: str, unit: str, year: int | None, expected: float | None
) -> Figure:
    """Draw one series over the years, with the year of a check's finding picked out.

    Parameters
    ----------
    values
        The series in `unit`, with an index named "year". One in the millions is drawn in millions.
    title
        The text above the chart.
    unit
        The unit of `values` and `expected`.
    year
        The year to pick out, if any.
    expected
        The value that was expected in that year, if any.

    Returns
    -------
    Figure
        The chart.
    """
    figure, (axes,) = new_figure(2.8)
    divisor, prefix = (1e6, "million ") if values.abs().median() >= 1e6 else (1, "")
    drawn = _with_every_year(values.rename("value").reset_index())
    axes.plot(drawn["year"], drawn["value"] / divisor, color=BLUE, marker="o")
    if year is not None:
        axes.axvspan(year - 0.5, year + 0.5, color=ORANGE, alpha=0.25, linewidth=0, label="The finding")
        if expected is not None:
            axes.plot(
                year, expected / divisor, "D", color=GREY, markersize=6, fillstyle="none", label="Expected"
            )
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    years = list(values.index)
    if year:
        years.append(year)
    year_axis(axes, years)
    axes.set(title=with_subscripts(title), ylabel=with_subscripts(prefix + unit))
    if values.min() > 0 and values.max() > _LOG_SCALE_RATIO * values.median():
        axes.set_yscale("log")
    elif values.min() >= 0:
        axes.set_ylim(0, axes.get_ylim()[1] * 1.05)
    use_thousands_separator(axes)
    return figure


def paired_panels(frame: pd.DataFrame, by: str, values: dict[str, str]) -> Figure:
    """Compare two series over the years, in a panel for each source or other group.

    Parameters
    ----------
    frame
        A table with a column `year`, and one row for each year and group. If it has a column `splice`, a dotted
        line is drawn before each year in which that is true.
    by
        The column with the groups, such as "source". The panels stand side by side, so keep to a few.
    values
        Exactly two columns, each with its text in the legend. Their names must give the same unit, as in
        `Page.table`: kg N2O for a name that ends in `n2o_kg`.

    Returns
    -------
    Figure
        The chart, for `Page.figure`.

    Examples
    --------
    >>> table = pd.DataFrame(
    ...     {"year": [2019, 2020], "source": "manure", "n2o_kg": [4.1e6, 4e6], "reported_n2o_kg": [4.2e6, 4e6]}
    ... )
    >>> figure = paired_panels(table, "source", {"n2o_kg": "Calculated", "reported_n2o_kg": "Reported"})
    >>> figure.axes[0].get_ylabel()
    'Gg N₂O'
    """
    names = list(dict.fromkeys(frame[by]))
    figure, panels = new_figure(3.2, columns=len(names))
    for name, axes in zip(names, panels, strict=True):
        series = frame[frame[by] == name]
        drawn = _with_every_year(series)
        for (column, text), style in zip(values.items(), _PAIR_STYLES, strict=True):
            _, form = heading_and_format(column)
            axes.plot(drawn["year"], drawn[column] / form.divisor, label=text, **style)
            axes.set_ylabel(form.unit)
        if "splice" in series:
            for index, year in enumerate(series["year"][series["splice"]]):
                legend_text = "Splice" if index == 0 else None
                axes.axvline(year - 0.5, color=GREY, linestyle=":", label=legend_text)
        year_axis(axes, series["year"].tolist(), ticks=4)
        axes.set(title=_series_name(name, by), ylim=(0, axes.get_ylim()[1] * 1.05))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _activity_scale(unit: str) -> tuple[float, str]:
    """Return what to divide a series in this unit by, and the words that then go before the unit."""
    if unit in RATE_UNITS:
        return 1, ""
    if unit == "ha":
        return 1e3, "1,000 "
    return 1e6, "million "


def _draw_by_status(axes: Axes, series: pd.DataFrame, divisor: float) -> set[str]:
    """Draw one series with each year in the style of its status. Returns the keys of the styles that were used."""
    series = _with_every_year(series)
    years = series["year"].to_numpy()
    is_key = series.get("notation", pd.Series("", series.index)).fillna("").ne("").to_numpy()
    not_reported = series["status"].fillna("reported").ne("reported").to_numpy()
    # A notation key is not a number, so the line breaks there as it does at a missing year.
    values = np.where(is_key, np.nan, series["value"] / divisor)
    reported_values = np.where(not_reported, np.nan, values)
    axes.plot(years, reported_values, clip_on=False, **_STATUS_STYLES[_REPORTED])
    used = {_REPORTED} if np.isfinite(reported_values).any() else set()

    # Each run of years that are not reported is joined to the year on either side, which keeps its own marker.
    edges = np.flatnonzero(np.diff(not_reported, prepend=False, append=False))
    for first, end in edges.reshape(-1, 2):
        joined = slice(max(first - 1, 0), end + 1)
        marked = not_reported[joined].tolist()
        style = _STATUS_STYLES[_NOT_REPORTED]
        axes.plot(years[joined], values[joined], markevery=marked, clip_on=False, zorder=1.9, **style)
        used.add(_NOT_REPORTED)

    for chosen, colour in ((is_key & ~not_reported, GREY), (is_key & not_reported, ORANGE)):
        if chosen.any():
            style = _STATUS_STYLES[_NOTATION_KEY] | {"color": colour}
            axes.plot(years[chosen], np.zeros(chosen.sum()), clip_on=False, zorder=3, **style)
            used.add(_NOTATION_KEY)
    return used


def activity_panels(activity: pd.DataFrame, labels: dict[str, str]) -> Figure:
    """Draw activity data over the years, with a small panel for each variable, three to a row.

    A year whose status is "reported" is a blue dot on a solid line. Any other year is an orange diamond on a dashed
    line. A notation key is a cross on the axis, and the line breaks there and at a missing year.
    Areas are drawn in 1,000 ha, fractions and rates as they are, and other amounts in millions.

    Parameters
    ----------
    activity
        Activity data, such as `inputs.activity`, with the columns `year`, `variable`, `value` (in the row's `unit`),
        `unit` and `status`, and optionally `notation`.
    labels
        The variables to draw, in order, each with the title of its panel. One that is not in `activity` is skipped.

    Returns
    -------
    Figure
        The chart, for `Page.figure`.

    Examples
    --------
    >>> from inventory_lib import load_inputs
    >>> activity = load_inputs(method="nema-2024").activity
    >>> figure = activity_panels(activity, {"fertiliser_n": "Fertiliser"})
    >>> figure.axes[0].get_ylabel()
    'million kg N'
    """
    names = [name for name in labels if (activity["variable"] == name).any()]
    rows = math.ceil(len(names) / 3)
    # A fixed grid is several times as fast as fitting fifteen panels to their labels.
    height = 1.85 * rows + 0.3  # inches, with room for the legend
    figure, panels = new_figure(height, columns=3, rows=rows, fitted=False)
    figure.subplots_adjust(0.08, 0.6 / height, 0.97, 1 - 0.42 / height, wspace=0.42, hspace=0.75)
    used_styles: set[str] = set()
    for name, axes in zip(names, panels, strict=False):
        series = activity[activity["variable"] == name]
        unit, statuses = series["unit"].iloc[0], sorted({*series["status"].str.split(", ").sum()})
        divisor, prefix = _activity_scale(unit)
        used_styles |= _draw_by_status(axes, series, divisor)
        year_axis(axes, activity["year"].tolist(), ticks=3)
        # A long title is set smaller, so that it stays above its own panel.
        points = max(7, min(9, 9 * 32 / len(labels[name] or " ")))
        axes.set_title(f"{with_subscripts(labels[name])}\n{', '.join(statuses)}", fontsize=points)
        bottom = min(0, series["value"].min() / divisor * 1.1)
        top = max(0, series["value"].max()) / divisor * 1.1
        if top == 0:
            top = 1
        axes.set(xlabel="", ylim=(bottom, top))
        axes.set_ylabel(with_subscripts(prefix + unit), fontsize=8.5)
        axes.yaxis.get_major_locator().set_params(nbins=3)  # type: ignore[call-arg]
    for axes in panels[len(names) :]:
        axes.remove()
    legend = [
        Line2D([], [], label=text, **style) for text, style in _STATUS_STYLES.items() if text in used_styles
    ]
    figure.legend(handles=legend, loc="lower center", ncols=3, borderaxespad=0, handlelength=3)
    return figure
