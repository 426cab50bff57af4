"""The causes of a change."""

import textwrap

import numpy as np
from matplotlib.figure import Figure

from inventory_lib.reporting.charts.bars import rows_figure
from inventory_lib.reporting.charts.style import BLUE, GREY, INK, ORANGE
from inventory_lib.reporting.wording import chemical, describe, number, visible_decimals
from inventory_lib.review import Comparison

_MOST_STEPS = 8


def cause_waterfall(comparison: Comparison, year: int | None = None) -> Figure:
    """From no change to the whole of it, since a change is often too small to see beside the total."""
    causes, form = comparison.causes(year), describe("n2o_kg")[1]
    names = [textwrap.fill(chemical(each), 42) for each in causes["label"]]
    steps = (causes["change_n2o_kg"] / form.divisor).tolist()
    if len(steps) > _MOST_STEPS:
        kept = _MOST_STEPS - 1
        names, steps = (
            [*names[:kept], f"{len(steps) - kept} other causes"],
            [*steps[:kept], sum(steps[kept:])],
        )
    figure, axes = rows_figure([*names, "Change in the total"], 0.34)
    sizes, lefts = [*steps, sum(steps)], [*(np.cumsum(steps) - steps), 0]
    colours = [*(ORANGE if step > 0 else BLUE for step in steps), GREY]
    axes.barh(range(len(sizes)), sizes, 0.65, lefts, color=colours, linewidth=0)
    decimals = visible_decimals(max(map(abs, sizes)) / 10, form.decimals)
    for row, (left, size) in enumerate(zip(lefts, sizes, strict=True)):
        text = "+" * (size > 0) + number(size, decimals)
        axes.annotate(
            text, (max(left, left + size), row), (4, 0), textcoords="offset points", va="center", fontsize=8.5
        )
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.use_sticky_edges = False
    axes.margins(x=0.12)
    axes.set_xlabel(f"Change ({form.unit})")
    return figure
