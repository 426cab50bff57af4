"""The one figure style."""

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
BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW, GREY = PALETTE = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7"),
    *("#56B4E9", "#D55E00", "#F0E442", "#7F7F7F"),
)
INK = "#222222"
MARKERS = "osD^vPX*"
WIDTH = 8.6
_SOURCES = (
    *(
        "fertiliser",
        "manure",
        "grazing",
        "fixation",
        "crop_residues",
        "histosols",
        "sewage_sludge",
        "digestate",
    ),
    *("compost", "grassland_renewal", "mineralisation", "deposition", "leaching"),
)
# From Paul Tol's muted scheme, for what the first eight leave over.
_COLOURS = (*PALETTE, "#999933", "#117733", "#882255", "#332288", "#AA4499", "#44AA99", "#DDCC77")
_YEAR_AXIS = "year"
_DPI = 150


@cache
def _apply_theme() -> None:
    settings = {
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": 10.5,
        "axes.titlelocation": "left",
        # Nothing stands above our axes, and looking for it is a seventh of the drawing.
        "axes.titley": 1.0,
        "grid.color": "#E6E6E6",
        "legend.frameon": False,
        "lines.markersize": 4,
        "savefig.dpi": _DPI,
        # Identical files from identical data.
        "svg.hashsalt": "inventory",
        # A $ in a user's label is a dollar sign.
        "text.parse_math": False,
    }
    sns.set_theme(style="whitegrid", palette=list(PALETTE), font="DejaVu Sans", font_scale=0.85, rc=settings)


def new_figure(
    height: float = 3.9, columns: int = 1, rows: int = 1, *, fitted: bool = True
) -> tuple[Figure, list[Axes]]:
    _apply_theme()
    figure = Figure(figsize=(WIDTH, height), layout="constrained" if fitted else None)
    return figure, list(np.ravel(figure.subplots(rows, columns, squeeze=False)))


def colours(names: Iterable[str]) -> dict[str, str]:
    """A source keeps its colour from figure to figure."""
    names = list(names)
    order = [*_SOURCES, *(n for n in names if n not in _SOURCES)] if set(names) & set(_SOURCES) else names
    return {name: _COLOURS[order.index(name) % len(_COLOURS)] for name in names}


def thousands(axes: Axes, which: str = "y") -> None:
    axis = axes.yaxis if which == "y" else axes.xaxis
    if max(map(abs, axis.get_view_interval())) >= 1000:
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}".replace("-", "−")))


def year_axis(axes: Axes, years: Collection[int], ticks: int = 12) -> None:
    axes.set(xlabel="Year", xlim=(min(years) - 0.7, max(years) + 0.7), gid=_YEAR_AXIS)
    axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.grid(axis="x", visible=False)


def mark_preliminary(figure: Figure, years: Collection[int]) -> set[int]:
    """Hatch these years on every time axis. Returns those that are in view."""
    marked = set()
    for axes in (axes for axes in figure.axes if axes.get_gid() == _YEAR_AXIS):
        first, last = axes.get_xlim()
        for year in (year for year in years if first < year < last):
            axes.axvspan(
                year - 0.5, year + 0.5, facecolor="none", edgecolor=GREY, hatch="///", linewidth=0, zorder=3
            )
            marked.add(year)
    return marked


def svg_of(figure: Figure) -> str:
    """`savefig` would draw it twice: once to fit the labels, and once to write it."""
    canvas, dpi, svg = figure.canvas, figure.dpi, io.StringIO()
    try:
        figure.set_dpi(_DPI)
        FigureCanvasSVG(figure).print_svg(svg, metadata={"Date": None, "Creator": None})  # type: ignore[no-untyped-call]
    finally:
        figure.set_canvas(canvas)
        figure.set_dpi(dpi)
    return svg.getvalue()
