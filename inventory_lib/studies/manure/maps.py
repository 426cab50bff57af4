"""Maps of a manure distribution. They need the extra 'spatial'."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize, TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from inventory_lib.errors import InputError
from inventory_lib.reporting.charts.style import BLUE, INK, ORANGE, WIDTH, new_figure
from inventory_lib.studies.manure import Distribution, areas
from inventory_lib.studies.manure.amounts import ELEMENTS, Array, ratio, summed
from inventory_lib.studies.manure.gridding import Rings
from inventory_lib.units import KG_PER_GG

_CELLS_ACROSS = 90
_M_PER_KM = 1000
_FLOWS_SHOWN = 300
_MOST_LABELS = 12
_STATUS: dict[str, Any] = {"va": "top", "color": INK, "fontsize": 8.5, "fontweight": "bold"}
_LABEL: dict[str, Any] = {
    "ha": "center",
    "va": "center",
    "fontsize": 7,
    "color": INK,
    "bbox": {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1},
}
# In inches. Fixed margins, since a fitted layout draws each figure twice and measures its texts again and again.
_PANEL_HEIGHT, _GAP, _TITLE, _TICKS, _LEGEND = 3.65, 0.52, 0.3, 0.55, 0.5
_LEFT, _RIGHT, _BAR, _BAR_WIDTH = 0.8, 1.15, 1.0, 0.15


def _sheet(columns: int, rows: int = 1, *, below: float = 0) -> tuple[Figure, list[Axes]]:
    """Panels of one area, so only the outer ones have coordinates. `below` is room for a legend."""
    height = rows * (_PANEL_HEIGHT + _TITLE) + _TICKS + below
    figure, panels = new_figure(height, columns=columns, rows=rows, fitted=False)
    figure.subplots_adjust(
        left=_LEFT / WIDTH,
        right=1 - _RIGHT / WIDTH,
        bottom=(_TICKS + below) / height,
        top=1 - _TITLE / height,
        wspace=_GAP * columns / (WIDTH - _LEFT - _RIGHT),
        hspace=_TITLE / _PANEL_HEIGHT,
    )
    for axes in panels[1:]:
        axes.sharex(panels[0])
        axes.sharey(panels[0])
    for at, axes in enumerate(panels):
        axes.set(xlabel="x (km, RD New)", ylabel="y (km)")
        axes.grid(visible=False)
        axes.locator_params(nbins=4)
        axes.xaxis.set_visible(at >= len(panels) - columns)
        axes.yaxis.set_visible(at % columns == 0)
    return figure, panels


def _from_zero(per_cell: Mapping[str, Array]) -> dict[str, Any]:
    """One scale for all panels, which a few extremes do not stretch."""
    most = float(np.percentile(np.nan_to_num(list(per_cell.values())), 99)) or 1.0
    return {"cmap": "viridis_r", "norm": Normalize(0, most)}


class Maps:
    """One grid, coarse enough to read, for all the maps of a population."""

    def __init__(self, result: Distribution) -> None:
        shapes, self._land, self._status = result.population.outlines, result.land, result.population.status
        if shapes is None or not self._land.farmed.any():
            raise InputError("A map needs the shapes of farmed parcels. Give at least one.")
        rings = Rings.of(shapes, self._land.farmed)
        self.size_m = max(round(max(map(np.ptp, rings.points.T)) / _CELLS_ACROSS, -2), 100)
        self._result, self._cells = result, rings.grid(self.size_m)

    def _draw(self, axes: Axes, title: str, per_cell: Any, **style: Any) -> AxesImage:
        image, left, top = self._cells.image(per_cell)
        height, width = np.multiply(image.shape, self.size_m)
        extent = np.array([left, left + width, top - height, top]) / _M_PER_KM
        drawn = axes.imshow(image, extent=tuple(extent), interpolation="none", **style)
        axes.set_title(title, y=1)
        if self._status != "reported":
            axes.text(0.02, 0.98, self._status.upper(), transform=axes.transAxes, **_STATUS)
        return drawn

    def _panels(self, per_cell: Mapping[str, Any], unit: str, rows: int = 1, **style: Any) -> Figure:
        figure, panels = _sheet(len(per_cell) // rows, rows)
        for axes, (title, values) in zip(panels, per_cell.items(), strict=True):
            axes.set_facecolor("#DDE2E6")
            drawn = self._draw(axes, title, values, **style)
        bar = figure.add_axes((1 - _BAR / WIDTH, 0.2, _BAR_WIDTH / WIDTH, 0.65))
        figure.colorbar(drawn, bar, label=unit, extend="max")
        return figure

    def _over_farmland(self, per_parcel: Any) -> Array:
        return ratio(self._cells.total(per_parcel), self._cells.area_ha)

    def _of_regions(self, per_region: Any) -> Array:
        """Each cell's mean, weighted by farmland."""
        return self._over_farmland(
            np.nan_to_num(np.asarray(per_region))[self._land.region] * self._land.area_ha
        )

    def per_hectare(self, per_parcel: Mapping[str, Any], unit: str) -> Figure:
        """Amounts over the farmland of each cell, on one scale."""
        doses = {title: self._over_farmland(kg) for title, kg in per_parcel.items()}
        return self._panels(doses, unit, **_from_zero(doses))

    def by_area(self, level: str, per_parcel: Mapping[str, Any], unit: str) -> Figure:
        """Amounts over the farmland of each province or municipality. A cell shows the area that has most of it."""
        (names, at), cells = areas.locate(self._result, level), self._cells
        farmland_ha = summed(at, self._land.area_ha * self._land.farmed, len(names))
        held_ha = summed(
            cells.piece_cell.astype(np.intp) * len(names) + at[cells.piece_parcel],
            cells.piece_share * self._land.area_ha[cells.piece_parcel],
            len(cells.row) * len(names),
        )
        main = held_ha.reshape(-1, len(names)).argmax(axis=1)
        doses = {title: ratio(summed(at, kg, len(names)), farmland_ha) for title, kg in per_parcel.items()}
        # Land without a municipality is no place, so it has no average to show.
        placed = (names[level] != areas.UNKNOWN).to_numpy()
        shown = {title: np.where(placed, dose, np.nan)[main] for title, dose in doses.items()}
        style = _from_zero(shown)
        figure, decimals = self._panels(shown, unit, **style), 0 if style["norm"].vmax >= 100 else 1
        if len(visible := np.unique(main[placed[main]])) <= _MOST_LABELS:
            for axes, dose in zip(figure.axes, doses.values(), strict=False):
                for area in visible:
                    x, y = (
                        (np.median(along[main == area]) + 0.5) * self.size_m / _M_PER_KM
                        for along in (cells.column, cells.row)
                    )
                    axes.text(x, y, f"{dose[area]:,.{decimals}f}", **_LABEL)
        return figure

    def use_of_room(self, per_region_pct: Mapping[str, Any]) -> Figure:
        """Each region's value on its farmland; purple is above the norm."""
        shown = {title: self._of_regions(pct) for title, pct in per_region_pct.items()}
        return self._panels(
            shown, "Use of the legal room for N (%)", cmap="PuOr", norm=TwoSlopeNorm(100, 50, 175)
        )

    def unused_room(self, regions: Mapping[str, Any]) -> Figure:
        """N and P side by side, in a row for each table of `room_by_region`."""
        shown = {
            f"{element.upper()}, {title}": self._of_regions(table[f"unused_{element}_pct"])
            for title, table in regions.items()
            for element in ELEMENTS
        }
        return self._panels(shown, "Unused share of the norm (%)", len(regions), **_from_zero(shown))

    def transport(self, result: Distribution) -> Figure:
        """The largest flows, and each region's net receipt."""
        figure, (flows, net) = _sheet(2, below=_LEGEND)
        centres, moved = result.regions[["x", "y"]].to_numpy() / _M_PER_KM, result.moved[0]
        which = f"The {_FLOWS_SHOWN} largest" if np.count_nonzero(moved) > _FLOWS_SHOWN else "All"
        for axes, title in ((flows, f"{which} flows"), (net, "Net per region")):
            self._draw(axes, title, np.zeros(len(self._cells.row)), cmap=ListedColormap(["#E4E7EA"]))
        origin, target = np.unravel_index(np.argsort(moved, axis=None)[-_FLOWS_SHOWN:], moved.shape)
        widths = 2.5 * ratio(moved[origin, target], moved.max())
        flows.add_collection(
            LineCollection(
                list(np.stack([centres[origin], centres[target]], axis=1)),
                linewidths=widths,
                color=BLUE,
                alpha=0.5,
            )
        )
        received = moved.sum(axis=0) - moved.sum(axis=1)
        largest = np.abs(received).max()
        for sign, colour, marker, text in ((-1, ORANGE, "o", "Sends"), (1, BLUE, "s", "Receives")):
            own = sign * received > 0
            net.scatter(
                centres[own, 0],
                centres[own, 1],
                s=110 * ratio(np.abs(received[own]), largest),
                color=colour,
                marker=marker,
                alpha=0.75,
                linewidths=0,
                label=text,
            )
        figure.legend(
            loc="lower center",
            ncols=2,
            title=f"The largest symbol is {largest / KG_PER_GG:.2g} million kg N",
        )
        return figure
