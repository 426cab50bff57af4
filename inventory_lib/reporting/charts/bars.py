"""Figures that compare amounts or show their spread."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from inventory_lib.reporting.charts.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PALETTE,
    SKY,
    new_figure,
    use_thousands_separator,
)
from inventory_lib.reporting.wording import CODE_COLUMNS, heading_and_format, label, number, with_subscripts
from inventory_lib.uncertainty import Simulation
from inventory_lib.units import KG_PER_GG


def rows_figure(names: list[str], row_height: float = 0.36) -> tuple[Figure, Axes]:
    """Make an empty figure with a row of `row_height` inches for each name, the first on top."""
    figure, (axes,) = new_figure(1.2 + row_height * len(names))
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(max(len(names), 1) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)
    return figure, axes


def row_names(frame: pd.DataFrame, by: str) -> list[str]:
    """Return the values of the column `by` as labels for the rows of a figure."""
    if by in CODE_COLUMNS:
        return [label(name) for name in frame[by]]
    return [with_subscripts(str(name)) for name in frame[by]]


def grouped_bars(
    frame: pd.DataFrame, by: str, values: dict[str, str], axis: str, *, row_height: float = 0
) -> Figure:
    """Draw horizontal bars: a group for each row of a table, with a bar for each of one or more columns.

    Parameters
    ----------
    frame
        The table. Its first row is drawn on top.
    by
        The column that names the rows, such as "source".
    values
        The columns to draw, each with its text in the legend. A single column gets no legend. The
        names must all give the same unit, as in `Page.table`: kg N2O for a name that ends in `n2o_kg`.
    axis
        The label of the horizontal axis. The unit is added to it.
    row_height
        The height of a group of bars, in inches. With 0 it follows the number of bars.

    Returns
    -------
    Figure
        The chart, for `Page.figure`.

    Examples
    --------
    >>> table = pd.DataFrame({"source": ["manure", "grazing"], "n2o_kg": [4e6, 3e6], "new_n2o_kg": [5e6, 2e6]})
    >>> figure = grouped_bars(table, "source", {"n2o_kg": "Now", "new_n2o_kg": "What if"}, "Emission")
    >>> figure.axes[0].get_xlabel()
    'Emission (Gg N₂O)'
    """
    if not row_height:
        row_height = 0.14 + 0.17 * len(values)
    figure, axes = rows_figure(row_names(frame, by), row_height)
    bar_height = 0.8 / len(values)
    for index, (column, legend_text) in enumerate(values.items()):
        _, form = heading_and_format(column)
        positions = np.arange(len(frame)) - 0.4 + bar_height * (index + 0.5)
        lengths = frame[column] / form.divisor
        axes.barh(
            positions,
            lengths,
            bar_height,
            color=PALETTE[index % len(PALETTE)],
            label=legend_text,
            linewidth=0,
        )
        axes.set_xlabel(f"{axis} ({form.unit})" if form.unit else axis)
    axes.axvline(0, color=INK, linewidth=0.8)
    use_thousands_separator(axes, "x")
    if len(values) > 1:
        figure.legend(loc="outside lower center", ncols=len(values))
    return figure


def tornado(frame: pd.DataFrame) -> Figure:
    """Draw how much the total emission changes with each input at the low and at the high end of its range.

    Parameters
    ----------
    frame
        A table such as `Simulation.tornado` gives: a row for each `input`, with `at_low_pct` and `at_high_pct`,
        the change in the total in %. Its first row is drawn on top.

    Returns
    -------
    Figure
        The chart, for `Page.figure`.

    Examples
    --------
    >>> table = pd.DataFrame({"input": ["Factor", "N input"], "at_low_pct": [-20, -5], "at_high_pct": [35, 5]})
    >>> tornado(table).axes[0].get_xlabel()
    'Change in the total emission (%)'
    """
    figure, axes = rows_figure(row_names(frame, "input"))
    for column, text, colour in (("at_low_pct", "Input low", BLUE), ("at_high_pct", "Input high", ORANGE)):
        bars = axes.barh(
            range(len(frame)), frame[column].fillna(0), 0.65, color=colour, label=text, linewidth=0
        )
        bar_labels = [number(change, 1) if abs(change) >= 0.05 else "" for change in frame[column]]
        axes.bar_label(bars, bar_labels, padding=3, fontsize=8.5)
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.margins(x=0.1)
    axes.set_xlabel("Change in the total emission (%)")
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def waterfall(start: tuple[str, float], steps: "pd.Series[float]", end: str, axis: str) -> Figure:
    """Draw the way from one total to another, with a bar for each step. A rise is orange and a fall is blue.

    The numbers are not scaled, so give them in the unit that `axis` names. They are labelled with one decimal.

    Parameters
    ----------
    start
        The name and the value of the first total.
    steps
        The change from each cause, in the unit of `start`. The index names the causes.
    end
        The name of the last total. Its value is the first total plus all the steps.
    axis
        The label of the horizontal axis, with the unit.

    Returns
    -------
    Figure
        The chart, for `Page.figure`.

    Examples
    --------
    >>> steps = pd.Series({"fertiliser": -2.0, "crop_residues": 0.5})
    >>> figure = waterfall(("1990", 20.0), steps, "2020", "Emission (Gg N₂O)")
    >>> [text.get_text() for text in figure.axes[0].texts]
    ['20.0', '−2.0', '+0.5', '18.5']
    """
    start_name, start_total = start
    figure, axes = rows_figure([start_name, *map(label, steps.index), end], 0.3)
    running_totals = start_total + steps.cumsum()
    sizes = [start_total, *steps, start_total + steps.sum()]
    lefts = [0, *(running_totals - steps), 0]
    step_colours = [ORANGE if step > 0 else BLUE for step in steps]
    axes.barh(range(len(sizes)), sizes, 0.65, lefts, color=[GREY, *step_colours, GREY], linewidth=0)
    for row, (left, size) in enumerate(zip(lefts, sizes, strict=True)):
        text = number(size, 1)
        # The two totals start at zero, and get no plus sign.
        if left != 0 and size > 0:
            text = f"+{text}"
        axes.annotate(
            text, (max(left, left + size), row), (4, 0), textcoords="offset points", va="center", fontsize=8.5
        )
    right_limit = 1.08 * max([start_total, *running_totals])
    if right_limit == 0:
        right_limit = 1
    axes.set(xlabel=axis, xlim=(0, right_limit))
    return figure


def intervals(frame: pd.DataFrame, by: str, axis: str) -> Figure:
    """Draw each row of a table as a point on a line that spans its 95% interval.

    Parameters
    ----------
    frame
        A table with the columns `point`, `low` and `high`. The numbers are not scaled, so give them in the unit
        that `axis` names.
    by
        The column that names the rows.
    axis
        The label of the horizontal axis, with the unit.

    Returns
    -------
    Figure
        The chart, for `Page.figure`.

    Examples
    --------
    >>> table = pd.DataFrame({"source": ["manure"], "point": [4.0], "low": [2.5], "high": [6.5]})
    >>> figure = intervals(table, "source", "Emission (Gg N₂O)")
    >>> [text.get_text() for text in figure.axes[0].get_yticklabels()]
    ['Manure']
    """
    figure, axes = rows_figure(row_names(frame, by))
    axes.hlines(range(len(frame)), frame["low"], frame["high"], color=SKY, linewidth=7, label="95% interval")
    axes.plot(frame["point"], range(len(frame)), "o", color=INK, label="Point value")
    axes.set(xlabel=axis, xlim=(min(0, 1.1 * frame["low"].min()), None))
    use_thousands_separator(axes, "x")
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def distributions(simulation: Simulation, *, trend: bool = True) -> Figure:
    """Draw histograms of a Monte Carlo simulation, with the point value and the 95% interval.

    Parameters
    ----------
    simulation
        The draws, from `uncertainty.monte_carlo`.
    trend
        Whether to draw the change since the base year (%) in a second panel, beside the emission (Gg N₂O).

    Returns
    -------
    Figure
        The chart, for `Page.figure`.

    Examples
    --------
    >>> from inventory_lib.inputs import load_inputs, load_uncertainties
    >>> from inventory_lib.uncertainty import monte_carlo
    >>> inputs = load_inputs(method="nema-2024")
    >>> uncertainties = load_uncertainties(inputs.workspace, inputs.method)
    >>> figure = distributions(monte_carlo(inputs, uncertainties, 1990, 2020, draws=1000))
    >>> [axes.get_xlabel() for axes in figure.axes]
    ['Emission (Gg N₂O)', 'Change since the base year (%)']
    """
    figure, panels = new_figure(3.4, columns=2 if trend else 1)
    quantities = (
        (simulation.n2o_kg, KG_PER_GG, "Emission (Gg N₂O)"),
        (simulation.trend_pct, 1.0, "Change since the base year (%)"),
    )
    summary_rows = simulation.summary().to_dict("records")
    for axes, (draws, divisor, axis_label), row in zip(panels, quantities, summary_rows, strict=False):
        # The most extreme draws are left out of view.
        low, high = np.percentile(draws, [0.02, 99.9]) / divisor
        limits = (low, high) if high - low > 1e-9 else (low - 1, low + 1)
        counts, edges = np.histogram(draws / divisor, 60, limits)
        shares = 100 * counts / len(draws)
        sns.histplot(
            x=edges[:-1], weights=shares, bins=list(edges), element="step", color=SKY, linewidth=0, ax=axes
        )
        axes.axvline(row["point"] / divisor, color=INK, label="Point value")
        axes.axvline(row["low"] / divisor, color=BLUE, linestyle="--", label="95% interval")
        axes.axvline(row["high"] / divisor, color=BLUE, linestyle="--")
        axes.set(xlabel=axis_label, ylabel="Share of the draws (%)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure
