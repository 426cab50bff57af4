"""The nitrogen flow diagram."""

import textwrap
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from inventory_lib.reporting.charts.style import INK, colours, new_figure
from inventory_lib.reporting.wording import amount, chemical, label

_FATES = {
    "gaseous_loss": "Lost to the air",
    "removal": "Taken out of agriculture",
    "net": "Net input to the soil",
}
# The space between two sources, as a share of all nitrogen.
_GAP = 0.13
# The height of a line of text, in inches.
_LINE = 0.16


@dataclass
class _Node:
    """A bar, with how much of it the bands that arrive and leave have taken so far."""

    title: str
    n_kg: float
    below: str = ""
    x: float = 0.0
    top: float = 0.0
    arrived: float = 0.0
    left: float = 0.0

    @property
    def text(self) -> str:
        return f"{self.title}\n{amount(self.n_kg, 'n_kg')}{self.below}"


def _stack(axes: Axes, nodes: list[_Node], x: float, gap: float, top: float | None = None) -> None:
    """One column of bars. Without a `top` it is centred on zero."""
    if top is None:
        top = (gap - sum(node.n_kg + gap for node in nodes)) / 2
    for node in nodes:
        node.x, node.top = x, top
        axes.plot([x, x], [top, top + node.n_kg], color=INK, linewidth=3, solid_capstyle="butt")
        top += node.n_kg + gap


def _band(axes: Axes, start: _Node, end: _Node, n_kg: float, colour: str, alpha: float) -> None:
    along = np.linspace(0, 1, 40)
    first, last = start.top + start.left, end.top + end.arrived
    top = first + (last - first) * along**2 * (3 - 2 * along)
    x = start.x + (end.x - start.x) * along
    axes.fill_between(x, top, top + n_kg, color=colour, alpha=alpha, linewidth=0.4)
    start.left += n_kg
    end.arrived += n_kg


def _end(source: str, paths: pd.DataFrame) -> _Node:
    """An indirect source, with its terms if it has several."""
    terms = paths.groupby("label", sort=False)["n_kg"].sum()
    # The unit of the whole is not repeated for each term.
    unit = "".join(amount(terms.sum(), "n_kg").partition("\u00a0")[1:])
    lines = [
        textwrap.fill(
            f"– {chemical(str(name))}: {amount(n_kg, 'n_kg').removesuffix(unit)}", 30, subsequent_indent="   "
        )
        for name, n_kg in terms.items()
    ]
    return _Node(label(source), terms.sum(), "".join(f"\n{line}" for line in lines) if len(lines) > 1 else "")


def nitrogen_flows(net: pd.DataFrame, indirect: pd.DataFrame | None = None) -> Figure:
    """Where each source's gross nitrogen goes, from one year of `net_nitrogen` and its `indirect_paths`."""
    flows = net.set_index("source")[[f"{fate}_n_kg" for fate in _FATES]].set_axis(list(_FATES), axis=1)
    # A negative removal is an import, which enters on the left.
    imported = flows["removal"] < 0
    flows = flows.assign(removal=flows["removal"].clip(lower=0))
    sources = {
        str(name): _Node(label(name) + (" and net import" if imported[str(name)] else ""), n_kg)
        for name, n_kg in flows.sum(axis=1).items()
        if n_kg > 0
    }
    fates = {fate: _Node(_FATES[fate], n_kg) for fate in _FATES if (n_kg := flows[fate].sum()) > 0}
    paths = pd.DataFrame(columns=["source", "label", "origin", "n_kg"]) if indirect is None else indirect
    ends = {str(name): _end(str(name), own) for name, own in paths.groupby("source", sort=False)}
    own = {
        row: _Node(chemical(paths["label"][row]), paths["n_kg"][row], ", a figure of its own")
        for row in paths.index[~paths["origin"].isin(fates)]
    }

    height = max(5.2, 0.66 * len(sources))
    figure, (axes,) = new_figure(height)
    gap = _GAP * max(sum(node.n_kg for node in column.values()) for column in (sources, ends))
    line = _LINE / height * gap * (1 / _GAP + max(len(sources), 5))
    middle = [*own.values(), *fates.values()]
    _stack(axes, list(sources.values()), 0, gap)
    _stack(axes, middle, 0.48 if ends else 1, 2 * gap)
    if ends:
        lines = max(node.text.count("\n") + 2 for node in ends.values())
        _stack(axes, list(ends.values()), 1, lines * line, middle[0].top - (0 if own else lines * line))

    colour = colours([*sources, *ends])
    for name, source in sources.items():
        for fate, node in fates.items():
            if n_kg := float(flows[fate][name]):
                _band(axes, source, node, n_kg, colour[name], 0.7)
    for row, name, origin, n_kg in paths[["source", "origin", "n_kg"]].itertuples():
        _band(axes, own.get(row) or fates[origin], ends[name], n_kg, colour[name], 0.45)

    for node in sources.values():
        axes.text(-0.02, node.top + node.n_kg / 2, node.text, ha="right", va="center", fontsize=9)
    for node in [*fates.values(), *ends.values()]:
        # Clear of the bands that leave.
        axes.text(node.x + 0.02, node.top + (node.left + node.n_kg) / 2, node.text, va="center", fontsize=9)
    for node in own.values():
        axes.text(node.x - 0.04, node.top - line / 3, node.text, va="bottom", fontsize=9)
    axes.set_xlim(-0.36, 1.46 if ends else 1.42)
    axes.invert_yaxis()
    axes.set_axis_off()
    return figure
