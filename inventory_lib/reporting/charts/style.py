"""The style that all figures share: colours, size and axes."""

import io
from collections.abc import Collection, Iterable
from functools import cache

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
PINK = "#CC79A7"
SKY = "#56B4E9"
RED = "#D55E00"
YELLOW = "#F0E442"
GREY = "#7F7F7F"
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW, GREY)
INK = "#222222"
MARKERS = "osD^vPX*"
# The width of every figure, in inches.
WIDTH = 8.6
# The sources in the order in which they get their colours.
_SOURCES = (
    "fertiliser",
    "manure",
    "grazing",
    "fixation",
    "crop_residues",
    "histosols",
    "sewage_sludge",
    "digestate",
    "compost",
    "grassland_renewal",
    "mineralisation",
    "deposition",
    "leaching",
)
# The palette, and then colours from Paul Tol's muted scheme for when eight are not enough.
_COLOURS = (*PALETTE, "#999933", "#117733", "#882255", "#332288", "#AA4499", "#44AA99", "#DDCC77")
# The id of axes with years along the bottom, by which `mark_preliminary` finds them.
_YEAR_AXIS = "year"
_DPI = 150


@cache
def _apply_theme() -> None:
    """Set the fonts, colours and grid of matplotlib, once for the whole process."""
    settings = {
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": 10.5,
        "axes.titlelocation": "left",
        # A fixed height for titles. Letting matplotlib find one takes a seventh of the drawing time.
        "axes.titley": 1.0,
        "grid.color": "#E6E6E6",
        "legend.frameon": False,
        "lines.markersize": 4,
        "savefig.dpi": _DPI,
        # Fixed ids in the SVG, so that the same data gives the same file.
        "svg.hashsalt": "inventory",
        # A $ in a user's label is a dollar sign.
        "text.parse_math": False,
    }
    sns.set_theme(style="whitegrid", palette=list(PALETTE), font="DejaVu Sans", font_scale=0.85, rc=settings)


def new_figure(
    height: float = 3.9, columns: int = 1, rows: int = 1, *, fitted: bool = True
) -> tuple[Figure, list[Axes]]:
    """Make an empty figure in the shared style.

    Parameters
    ----------
    height
        The height, in inches.
    columns, rows
        The number of panels across and down.
    fitted
        Whether matplotlib fits the panels to their labels. If not, the caller sets the margins, which is faster.

    Returns
    -------
    figure : Figure
        The figure.
    panels : list of Axes
        Its panels, row by row.
    """
    _apply_theme()
    figure = Figure(figsize=(WIDTH, height), layout="constrained" if fitted else None)
    return figure, list(np.ravel(figure.subplots(rows, columns, squeeze=False)))


def colours(names: Iterable[str]) -> dict[str, str]:
    """Give each name a colour. An emission source has the same colour in every figure."""
    names = list(names)
    if set(names) & set(_SOURCES):
        other_names = [name for name in names if name not in _SOURCES]
        order = [*_SOURCES, *other_names]
    else:
        order = names
    return {name: _COLOURS[order.index(name) % len(_COLOURS)] for name in names}


def use_thousands_separator(axes: Axes, which: str = "y") -> None:
    """Give the numbers on the "x" or "y" axis thousands separators, if that axis reaches 1,000."""
    axis = axes.yaxis if which == "y" else axes.xaxis
    if max(map(abs, axis.get_view_interval())) >= 1000:
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}".replace("-", "−")))


def year_axis(axes: Axes, years: Collection[int], ticks: int = 12) -> None:
    """Make the horizontal axis a time axis that spans `years`, with at most `ticks` steps between its labels."""
    axes.set(xlabel="Year", xlim=(min(years) - 0.7, max(years) + 0.7), gid=_YEAR_AXIS)
    axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.grid(axis="x", visible=False)


def mark_preliminary(figure: Figure, years: Collection[int]) -> set[int]:
    """Hatch these years on every time axis of a figure, and return those that are in view."""
    marked = set()
    for axes in figure.axes:
        if axes.get_gid() != _YEAR_AXIS:
            continue
        first, last = axes.get_xlim()
        for year in years:
            if first < year < last:
                axes.axvspan(
                    year - 0.5,
                    year + 0.5,
                    facecolor="none",
                    edgecolor=GREY,
                    hatch="///",
                    linewidth=0,
                    zorder=3,
                )
                marked.add(year)
    return marked


def svg_of(figure: Figure) -> str:
    """Return a figure as SVG text.

    This avoids `savefig`, which would draw the figure twice: once to fit the labels, and once to write it.
    """
    canvas, dpi, svg = figure.canvas, figure.dpi, io.StringIO()
    try:
        figure.set_dpi(_DPI)
        FigureCanvasSVG(figure).print_svg(svg, metadata={"Date": None, "Creator": None})  # type: ignore[no-untyped-call]
    finally:
        figure.set_canvas(canvas)
        figure.set_dpi(dpi)
    return svg.getvalue()
