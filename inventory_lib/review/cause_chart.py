"""A waterfall chart of the causes of a change."""

import textwrap

import numpy as np
from matplotlib.figure import Figure

from inventory_lib.reporting.charts.bars import rows_figure
from inventory_lib.reporting.charts.style import BLUE, GREY, INK, ORANGE
from inventory_lib.reporting.wording import heading_and_format, number, visible_decimals, with_subscripts
from inventory_lib.review import Comparison

_MAX_STEPS = 8


def cause_waterfall(comparison: Comparison, year: int | None = None) -> Figure:
    """Draw each input's part in the change of one year's total, as a waterfall.

    The bars run from zero to the whole change, since a change is often too small to see beside the total.
    `year` is by default the one that changed most.
    """
    causes = comparison.causes(year)
    number_format = heading_and_format("n2o_kg")[1]
    names = [textwrap.fill(with_subscripts(label), 42) for label in causes["label"]]
    steps = (causes["change_n2o_kg"] / number_format.divisor).tolist()
    if len(steps) > _MAX_STEPS:
        kept = _MAX_STEPS - 1
        names = [*names[:kept], f"{len(steps) - kept} other causes"]
        steps = [*steps[:kept], sum(steps[kept:])]
    figure, axes = rows_figure([*names, "Change in the total"], 0.34)
    sizes = [*steps, sum(steps)]
    lefts = [*(np.cumsum(steps) - steps), 0]
    colours = [ORANGE if step > 0 else BLUE for step in steps] + [GREY]
    axes.barh(range(len(sizes)), sizes, 0.65, lefts, color=colours, linewidth=0)
    decimals = visible_decimals(max(map(abs, sizes)) / 10, number_format.decimals)
    for row, (left, size) in enumerate(zip(lefts, sizes, strict=True)):
        sign = "+" if size > 0 else ""
        text = sign + number(size, decimals)
        axes.annotate(
            text, (max(left, left + size), row), (4, 0), textcoords="offset points", va="center", fontsize=8.5
        )
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.use_sticky_edges = False
    axes.margins(x=0.12)
    axes.set_xlabel(f"Change ({number_format.unit})")
    return figure
