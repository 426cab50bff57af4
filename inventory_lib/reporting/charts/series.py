"""Figures with years along the bottom."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from inventory_lib.reporting.charts.style import (
    BLUE,
    GREY,
    MARKERS,
    ORANGE,
    colours,
    new_figure,
    thousands,
    year_axis,
)
from inventory_lib.reporting.wording import CODE_COLUMNS, chemical, describe, label
from inventory_lib.units import RATE_UNITS

# Beside a value this many times the usual, the others would be a flat line.
_FAR_OFF = 20
# The first stays visible where the two coincide.
_PAIR: tuple[dict[str, Any], ...] = (
    {"color": BLUE, "marker": "o", "markersize": 2.5, "linewidth": 1.2, "zorder": 3},
    {"color": ORANGE, "marker": "s", "markersize": 5.5, "linewidth": 1.2, "markerfacecolor": "white"},
)


def _name(value: object, column: str) -> str:
    return label(value) if column in CODE_COLUMNS else chemical(str(value))


def _every_year(part: pd.DataFrame) -> pd.DataFrame:
    """So that a line breaks where a year is missing."""
    years = range(part["year"].min(), part["year"].max() + 1)
    return pd.DataFrame({"year": years}).merge(part, "left", on="year")


def stacked_years(frame: pd.DataFrame, value: str, by: str) -> Figure:
    """A bar per year, divided by `by`."""
    figure, (axes,) = new_figure()
    heading, form = describe(value)
    # A source that never occurs would only fill the legend.
    occurs = frame[value].abs().groupby(frame[by]).transform("max") > 0
    frame = frame[occurs] if occurs.any() else frame
    wide = frame.pivot(index="year", columns=by, values=value) / form.divisor
    above, below = np.zeros(len(wide)), np.zeros(len(wide))
    for name, colour in colours(dict.fromkeys(frame[by])).items():
        heights = wide[name].fillna(0).to_numpy()
        bottom = np.where(heights < 0, below, above)
        axes.bar(wide.index, wide[name], bottom=bottom, color=colour, label=_name(name, by), linewidth=0.4)
        above += heights.clip(min=0)
        below += heights.clip(max=0)
    year_axis(axes, wide.index)
    if len(wide) == 1:
        axes.set(xlim=(wide.index[0] - 2, wide.index[0] + 2), xticks=wide.index)
    axes.set_ylabel(f"{heading} ({form.unit})")
    thousands(axes)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), reverse=True)
    return figure


def lines(frame: pd.DataFrame, value: str, by: str | None = None) -> Figure:
    """A line per value of `by`, each with its own marker."""
    figure, (axes,) = new_figure(3.4)
    heading, form = describe(value)
    for index, (name, colour) in enumerate(colours(dict.fromkeys(frame[by]) if by else [""]).items()):
        part = _every_year(frame[frame[by] == name] if by else frame)
        marker = MARKERS[index % len(MARKERS)]
        axes.plot(
            part["year"], part[value] / form.divisor, color=colour, marker=marker, label=_name(name, by or "")
        )
    year_axis(axes, frame["year"].tolist())
    axes.set_ylabel(f"{heading} ({form.unit})")
    if not frame[value].min() < 0:
        axes.set_ylim(0, axes.get_ylim()[1] * 1.05)
    thousands(axes)
    if by:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def marked_series(
    values: "pd.Series[float]", title: str, unit: str, year: int | None, expected: float | None
) -> Figure:
    """One series by year, with a year picked out and the value that was expected there."""
    figure, (axes,) = new_figure(2.8)
    divisor, prefix = (1e6, "million ") if values.abs().median() >= 1e6 else (1, "")
    drawn = _every_year(values.rename("value").reset_index())
    axes.plot(drawn["year"], drawn["value"] / divisor, color=BLUE, marker="o")
    if year is not None:
        axes.axvspan(year - 0.5, year + 0.5, color=ORANGE, alpha=0.25, linewidth=0, label="The finding")
        if expected is not None:
            axes.plot(
                year, expected / divisor, "D", color=GREY, markersize=6, fillstyle="none", label="Expected"
            )
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    year_axis(axes, [*values.index, *filter(None, [year])])
    axes.set(title=chemical(title), ylabel=chemical(prefix + unit))
    if values.min() > 0 and values.max() > _FAR_OFF * values.median():
        axes.set_yscale("log")
    elif values.min() >= 0:
        axes.set_ylim(0, axes.get_ylim()[1] * 1.05)
    thousands(axes)
    return figure


def paired_panels(frame: pd.DataFrame, by: str, values: dict[str, str]) -> Figure:
    """A panel per value of `by`, with two columns of the same unit. A true `splice` gets a dotted line."""
    names = list(dict.fromkeys(frame[by]))
    figure, panels = new_figure(3.2, columns=len(names))
    for name, axes in zip(names, panels, strict=True):
        part = frame[frame[by] == name]
        drawn = _every_year(part)
        for (column, text), style in zip(values.items(), _PAIR, strict=True):
            form = describe(column)[1]
            axes.plot(drawn["year"], drawn[column] / form.divisor, label=text, **style)
            axes.set_ylabel(form.unit)
        for index, year in enumerate(part["year"][part["splice"]] if "splice" in part else []):
            axes.axvline(year - 0.5, color=GREY, linestyle=":", label=None if index else "Splice")
        year_axis(axes, part["year"].tolist(), ticks=4)
        axes.set(title=_name(name, by), ylim=(0, axes.get_ylim()[1] * 1.05))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def activity_panels(activity: pd.DataFrame, labels: dict[str, str]) -> Figure:
    """A small panel per series. One that is not wholly reported is dashed."""
    names = [name for name in labels if (activity["variable"] == name).any()]
    rows = math.ceil(len(names) / 3)
    # A fixed grid is several times as fast as fitting fifteen panels to their labels.
    figure, panels = new_figure(1.85 * rows, columns=3, rows=rows, fitted=False)
    figure.subplots_adjust(0.08, 0.3 / 1.85 / rows, 0.97, 1 - 0.42 / 1.85 / rows, wspace=0.42, hspace=0.75)
    for name, axes in zip(names, panels, strict=False):
        part = activity[activity["variable"] == name]
        unit, statuses = part["unit"].iloc[0], sorted(set(part["status"]))
        part = _every_year(part)
        divisor, prefix = (
            (1, "") if unit in RATE_UNITS else (1e3, "1,000 ") if unit == "ha" else (1e6, "million ")
        )
        colour, dashes = (BLUE, "-") if statuses == ["reported"] else (ORANGE, "--")
        axes.plot(
            part["year"],
            part["value"] / divisor,
            dashes,
            color=colour,
            marker="o",
            markersize=2,
            clip_on=False,
        )
        year_axis(axes, activity["year"].tolist(), ticks=3)
        axes.set_title(f"{chemical(labels[name])}\n{', '.join(statuses)}", fontsize=9)
        axes.set(
            xlabel="",
            ylim=(
                min(0, part["value"].min() / divisor * 1.1),
                max(0, part["value"].max()) / divisor * 1.1 or 1,
            ),
        )
        axes.set_ylabel(chemical(prefix + unit), fontsize=8.5)
        axes.yaxis.get_major_locator().set_params(nbins=3)  # type: ignore[call-arg]
    for axes in panels[len(names) :]:
        axes.remove()
    return figure
