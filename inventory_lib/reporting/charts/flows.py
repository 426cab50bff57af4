"""The nitrogen flow diagrams: that of the soil, and that of manure."""

import textwrap
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from inventory_lib.reporting.charts.style import GREEN, GREY, INK, ORANGE, colours, new_figure
from inventory_lib.reporting.wording import amount, label, with_subscripts

# Where a source's gross nitrogen can go, each with its title in the diagram.
_FATES = {
    "gaseous_loss": "Lost to the air",
    "removal": "Taken out of agriculture",
    "net": "Net input to the soil",
}
# The space between two sources, as a share of all nitrogen.
_GAP = 0.13
# The height of a line of text, in inches.
_LINE_HEIGHT = 0.16
# The most kinds of animal that get a bar of their own.
_MOST_ANIMALS = 6
_HOUSING, _PASTURE, _APPLIED = "Housing and storage", "Left on pasture", "Applied to the soil"


@dataclass
class _Node:
    """A vertical bar in the diagram, as high as its nitrogen.

    Attributes
    ----------
    title, details
        The text before and after the amount.
    n_kg
        The nitrogen that passes through it, in kg N.
    x, top
        Its place, which `_draw_column` sets.
    arrived_kg, departed_kg
        How much of its height is taken by the bands drawn so far, on its left and on its right.
    """

    title: str
    n_kg: float
    details: str = ""
    x: float = 0.0
    top: float = 0.0
    arrived_kg: float = 0.0
    departed_kg: float = 0.0

    @property
    def text(self) -> str:
        """The label of the bar."""
        return f"{self.title}\n{amount(self.n_kg, 'n_kg')}{self.details}"


def _draw_column(axes: Axes, nodes: list[_Node], x: float, gap: float, top: float | None = None) -> None:
    """Place and draw bars one below the other. Without a `top`, the column is centred on zero."""
    if top is None:
        top = (gap - sum(node.n_kg + gap for node in nodes)) / 2
    for node in nodes:
        node.x, node.top = x, top
        axes.plot([x, x], [top, top + node.n_kg], color=INK, linewidth=3, solid_capstyle="butt")
        top += node.n_kg + gap


def _draw_band(axes: Axes, start: _Node, end: _Node, n_kg: float, colour: str, alpha: float) -> None:
    """Draw a flow of nitrogen from one bar to another, below the bands that they already have."""
    along = np.linspace(0, 1, 40)
    first, last = start.top + start.departed_kg, end.top + end.arrived_kg
    # An S-curve that is level at both ends.
    top = first + (last - first) * along**2 * (3 - 2 * along)
    x = start.x + (end.x - start.x) * along
    axes.fill_between(x, top, top + n_kg, color=colour, alpha=alpha, linewidth=0.4)
    start.departed_kg += n_kg
    end.arrived_kg += n_kg


def _indirect_node(source: str, paths: pd.DataFrame) -> _Node:
    """Make the bar of an indirect source. Its text lists the terms of its N input, if there are several."""
    terms = paths.groupby("label", sort=False)["n_kg"].sum()
    total_kg = terms.sum()
    details = ""
    if len(terms) > 1:
        # The unit of the whole is not repeated for each term.
        _, space, unit = amount(total_kg, "n_kg").partition("\u00a0")
        for name, n_kg in terms.items():
            term_amount = amount(n_kg, "n_kg").removesuffix(space + unit)
            details += "\n" + textwrap.fill(
                f"– {with_subscripts(str(name))}: {term_amount}", 30, subsequent_indent="   "
            )
    return _Node(label(source), total_kg, details)


def _source_nodes(flows: pd.DataFrame, has_import: "pd.Series[bool]") -> dict[str, _Node]:
    """Make a bar for each source that has nitrogen. `flows` has kg N by source (rows) and fate (columns)."""
    nodes = {}
    for name, n_kg in flows.sum(axis=1).items():
        if n_kg > 0:
            title = label(name)
            if has_import[str(name)]:
                title += " and net import"
            nodes[str(name)] = _Node(title, n_kg)
    return nodes


def _fate_nodes(flows: pd.DataFrame) -> dict[str, _Node]:
    """Make a bar for each fate that receives nitrogen."""
    nodes = {}
    for fate, title in _FATES.items():
        n_kg = flows[fate].sum()
        if n_kg > 0:
            nodes[fate] = _Node(title, n_kg)
    return nodes


def nitrogen_flows(net: pd.DataFrame, indirect: pd.DataFrame | None = None) -> Figure:
    """Draw a flow diagram of where each source's gross nitrogen goes in one year.

    Bands as wide as their nitrogen lead from the sources to what is lost to the air, what is taken out of
    agriculture, and the net input to the soil. A negative removal is an import, and is added to its source.

    Parameters
    ----------
    net
        The rows of one year from `soils.net_nitrogen`: `source`, and `gaseous_loss_n_kg`, `removal_n_kg` and
        `net_n_kg` in kg N.
    indirect
        A table from `soils.indirect_paths` for the same year, with `n_kg` in kg N. With it, the bands go on to the
        indirect sources, such as deposition and leaching.

    Returns
    -------
    Figure
        The diagram, for `Page.figure`.

    Examples
    --------
    >>> from inventory_lib import load_inputs, soils
    >>> inputs = load_inputs(method="nema-2024").only([2020])
    >>> net = soils.net_nitrogen(soils.nitrogen_terms(inputs))
    >>> figure = nitrogen_flows(net, soils.indirect_paths(inputs))
    >>> figure.axes[0].texts[0].get_text().splitlines()[0]
    'Fertiliser'
    """
    flows = net.set_index("source")[[f"{fate}_n_kg" for fate in _FATES]].set_axis(list(_FATES), axis=1)
    # A negative removal is an import, which enters on the left.
    has_import = flows["removal"] < 0
    flows = flows.assign(removal=flows["removal"].clip(lower=0))
    paths = pd.DataFrame(columns=["source", "label", "origin", "n_kg"]) if indirect is None else indirect

    # The bars: direct sources on the left, fates in the middle, and indirect sources on the right.
    sources = _source_nodes(flows, has_import)
    fates = _fate_nodes(flows)
    indirect_sources = {
        str(name): _indirect_node(str(name), rows) for name, rows in paths.groupby("source", sort=False)
    }
    # Nitrogen of an indirect source that comes from none of the fates starts at a bar of its own, in the middle.
    separate_origins = {
        row: _Node(with_subscripts(paths["label"][row]), paths["n_kg"][row], ", a figure of its own")
        for row in paths.index[~paths["origin"].isin(fates)]
    }

    # Place the bars. The vertical axis is in kg N, so the gaps and the height of a line of text are too.
    height = max(5.2, 0.66 * len(sources))
    figure, (axes,) = new_figure(height)
    direct_kg = sum(node.n_kg for node in sources.values())
    indirect_kg = sum(node.n_kg for node in indirect_sources.values())
    gap = _GAP * max(direct_kg, indirect_kg)
    line_height = _LINE_HEIGHT / height * gap * (1 / _GAP + max(len(sources), 5))
    middle = [*separate_origins.values(), *fates.values()]
    _draw_column(axes, list(sources.values()), 0, gap)
    _draw_column(axes, middle, 0.48 if indirect_sources else 1, 2 * gap)
    if indirect_sources:
        line_count = max(node.text.count("\n") + 2 for node in indirect_sources.values())
        text_height = line_count * line_height
        top = middle[0].top
        if not separate_origins:
            top -= text_height
        _draw_column(axes, list(indirect_sources.values()), 1, text_height, top)

    # Join them by bands.
    colour = colours([*sources, *indirect_sources])
    for name, source in sources.items():
        for fate, node in fates.items():
            n_kg = float(flows[fate][name])
            if n_kg != 0:
                _draw_band(axes, source, node, n_kg, colour[name], 0.7)
    for row, name, origin, n_kg in paths[["source", "origin", "n_kg"]].itertuples():
        start = separate_origins[row] if row in separate_origins else fates[origin]
        _draw_band(axes, start, indirect_sources[name], n_kg, colour[name], 0.45)

    # Label them.
    for node in sources.values():
        axes.text(-0.02, node.top + node.n_kg / 2, node.text, ha="right", va="center", fontsize=9)
    for node in [*fates.values(), *indirect_sources.values()]:
        # The text stands beside the part of the bar from which no band leaves.
        y = node.top + (node.departed_kg + node.n_kg) / 2
        axes.text(node.x + 0.02, y, node.text, va="center", fontsize=9)
    for node in separate_origins.values():
        axes.text(node.x - 0.04, node.top - line_height / 3, node.text, va="bottom", fontsize=9)
    axes.set_xlim(-0.36, 1.46 if indirect_sources else 1.42)
    axes.invert_yaxis()
    axes.set_axis_off()
    return figure


def _manure_ends(flows: pd.DataFrame, applied: pd.DataFrame) -> dict[str, float]:
    """Return the kg N that leaves housing and storage, by where it goes. What is below zero comes in."""
    lost, used = flows.sum(numeric_only=True), applied.sum(numeric_only=True)
    ends = {
        "Volatilised": lost["volatilised_n_kg"],
        "Leached": lost["leached_n_kg"],
        "N₂O-N": lost["n2o_n_kg"],
        "Other loss" if lost["other_loss_n_kg"] > 0 else "Other loss below zero": lost["other_loss_n_kg"],
        "Net export" if used["exported_n_kg"] > 0 else "Net import": used["exported_n_kg"],
        "Processed": used["processed_n_kg"],
        "Feed, fuel and building": used["feed_n_kg"] + used["fuel_n_kg"] + used["construction_n_kg"],
        _APPLIED: used["applied_n_kg"],
        "Bedding": -lost["bedding_n_kg"],
    }
    noise_kg = 1e-9 * lost["excreted_n_kg"]
    return {title: n_kg for title, n_kg in ends.items() if abs(n_kg) > noise_kg}


def manure_flows(flows: pd.DataFrame, applied: pd.DataFrame) -> Figure:
    """Draw a flow diagram of one year's manure nitrogen, from the animals to the soil.

    A net import enters on the left, like bedding. So does the other loss if it adds up to less than zero.

    Parameters
    ----------
    flows, applied
        The rows of one year from `livestock.calculate` and from `livestock.applied_nitrogen`, in kg N.

    Returns
    -------
    Figure
        The diagram, for `Page.figure`.

    Examples
    --------
    >>> from inventory_lib import livestock, load_inputs
    >>> inputs = load_inputs(method="nema-2024").only([2016])
    >>> figure = manure_flows(livestock.calculate(inputs), livestock.applied_nitrogen(inputs))
    >>> figure.axes[0].texts[0].get_text().splitlines()[0]
    'Dairy cows'
    """
    ranked = flows.groupby("animal")["excreted_n_kg"].sum().sort_values(ascending=False)
    ranked = ranked[ranked > 0]
    named = ranked.index if len(ranked) <= _MOST_ANIMALS else ranked.index[: _MOST_ANIMALS - 1]
    title = flows["animal"].map({name: label(name) for name in named}).fillna("All other animals")
    place = flows["system"].map({"pasture": _PASTURE}).fillna(_HOUSING)
    excreted = flows["excreted_n_kg"].groupby([title, place]).sum()
    ends = _manure_ends(flows, applied)

    # Each band is (from, to, kg N), in order from top to bottom.
    incoming = [(name, _HOUSING, -n_kg) for name, n_kg in ends.items() if n_kg < 0]
    animals = [*map(label, named), "All other animals"]
    incoming += [(name, to, excreted.get((name, to), 0)) for name in animals for to in (_HOUSING, _PASTURE)]
    bands = pd.DataFrame([band for band in incoming if band[2] > 0], columns=["start", "end", "n_kg"])
    starts = {
        name: _Node(str(name), n_kg)
        for name, n_kg in bands.groupby("start", sort=False)["n_kg"].sum().items()
    }
    places = {name: _Node(str(name), n_kg) for name, n_kg in bands.groupby("end")["n_kg"].sum().items()}
    outgoing = {name: _Node(name, n_kg) for name, n_kg in ends.items() if n_kg > 0}

    figure, (axes,) = new_figure(5.6, fitted=False)
    figure.subplots_adjust(0, 0, 1, 1)
    gap = _GAP * bands["n_kg"].sum()
    _draw_column(axes, list(starts.values()), 0, gap)
    _draw_column(axes, list(places.values()), 0.5, 2 * gap)
    if outgoing:
        # These end level with housing and storage, which leaves room below for the text of the pasture.
        height = sum(node.n_kg + gap for node in outgoing.values()) - gap
        bottom = places[_HOUSING].top + places[_HOUSING].n_kg if _HOUSING in places else 0
        _draw_column(axes, list(outgoing.values()), 1, gap, bottom + gap - height)
    colour = colours(animals)
    for start, end, n_kg in bands.itertuples(index=False):
        _draw_band(axes, starts[start], places[end], n_kg, colour.get(start, GREY), 0.7)
    for name, node in outgoing.items():
        shade = GREEN if name == _APPLIED else ORANGE if name == "N₂O-N" else GREY
        _draw_band(axes, places[_HOUSING], node, node.n_kg, shade, 0.45)

    for node in starts.values():
        axes.text(-0.02, node.top + node.n_kg / 2, node.text, ha="right", va="center", fontsize=9)
    if housing := places.pop(_HOUSING, None):
        axes.text(housing.x, housing.top - gap / 4, housing.text, ha="center", va="bottom", fontsize=9)
    for node in [*places.values(), *outgoing.values()]:
        axes.text(node.x + 0.02, node.top + node.n_kg / 2, node.text, va="center", fontsize=9)
    axes.set_xlim(-0.36, 1.36)
    axes.margins(y=0.1)
    axes.invert_yaxis()
    axes.set_axis_off()
    return figure
