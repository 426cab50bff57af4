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
from inventory_lib.studies.manure.amounts import ELEMENTS, Array, Mask, N, Positions, ratio, summed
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
# Sizes in inches. The margins are fixed because a fitted layout is slow: it draws each figure twice, and measures
# its texts many times.
_PANEL_HEIGHT = 3.65
_PANEL_GAP = 0.52
_TITLE_HEIGHT = 0.3
_TICKS_HEIGHT = 0.55
_LEGEND_HEIGHT = 0.5
_LEFT_MARGIN = 0.8
_RIGHT_MARGIN = 1.15
_BAR_FROM_RIGHT = 1.0
_BAR_WIDTH = 0.15


def _map_figure(columns: int, rows: int = 1, *, below: float = 0) -> tuple[Figure, list[Axes]]:
    """Make a figure of empty panels that all show the same area, so only the outer ones have coordinates.

    `below` is extra space for a legend, in inches.
    """
    height = rows * (_PANEL_HEIGHT + _TITLE_HEIGHT) + _TICKS_HEIGHT + below
    figure, panels = new_figure(height, columns=columns, rows=rows, fitted=False)
    figure.subplots_adjust(
        left=_LEFT_MARGIN / WIDTH,
        right=1 - _RIGHT_MARGIN / WIDTH,
        bottom=(_TICKS_HEIGHT + below) / height,
        top=1 - _TITLE_HEIGHT / height,
        wspace=_PANEL_GAP * columns / (WIDTH - _LEFT_MARGIN - _RIGHT_MARGIN),
        hspace=_TITLE_HEIGHT / _PANEL_HEIGHT,
    )
    for axes in panels[1:]:
        axes.sharex(panels[0])
        axes.sharey(panels[0])
    for index, axes in enumerate(panels):
        axes.set(xlabel="x (km, RD New)", ylabel="y (km)")
        axes.grid(visible=False)
        axes.locator_params(nbins=4)
        axes.xaxis.set_visible(index >= len(panels) - columns)
        axes.yaxis.set_visible(index % columns == 0)
    return figure, panels


def _shared_colour_scale(per_cell: Mapping[str, Array]) -> dict[str, Any]:
    """Return one colour scale for all panels. It ends at the 99th percentile, so extremes do not stretch it."""
    highest = float(np.percentile(np.nan_to_num(list(per_cell.values())), 99))
    if highest == 0:
        highest = 1.0
    return {"cmap": "viridis_r", "norm": Normalize(0, highest)}


class Maps:
    """Draws maps of a population's farmland, all on one grid of about 90 cells across.

    A map is marked with the population's status, such as SYNTHETIC, unless that is "reported".

    Parameters
    ----------
    result
        A result of `distribute`. The maps can also show other results for the same parcels.

    Attributes
    ----------
    size_m
        The side of a grid cell, in metres.

    Raises
    ------
    InputError
        If the population has no shapes of farmed parcels.
    """

    def __init__(self, result: Distribution) -> None:
        self._result = result
        self._land = result.land
        self._status = result.population.status
        shapes = result.population.outlines
        if shapes is None or not self._land.farmed.any():
            raise InputError("A map needs the shapes of farmed parcels. Give at least one.")
        rings = Rings.of(shapes, self._land.farmed)
        longest_side_m = max(np.ptp(coordinates) for coordinates in rings.points.T)
        self.size_m = max(round(longest_side_m / _CELLS_ACROSS, -2), 100)
        self._cells = rings.grid(self.size_m)

    def _draw(self, axes: Axes, title: str, per_cell: Any, **style: Any) -> AxesImage:
        """Draw one panel, from a value for each cell."""
        image, left, top = self._cells.image(per_cell)
        height, width = np.multiply(image.shape, self.size_m)
        extent = np.array([left, left + width, top - height, top]) / _M_PER_KM
        drawn = axes.imshow(image, extent=tuple(extent), interpolation="none", **style)
        axes.set_title(title, y=1)
        if self._status != "reported":
            axes.text(0.02, 0.98, self._status.upper(), transform=axes.transAxes, **_STATUS)
        return drawn

    def _panels(self, per_cell: Mapping[str, Any], unit: str, rows: int = 1, **style: Any) -> Figure:
        """Draw a figure with a panel for each title in `per_cell`, and one colour bar."""
        figure, panels = _map_figure(len(per_cell) // rows, rows)
        for axes, (title, values) in zip(panels, per_cell.items(), strict=True):
            axes.set_facecolor("#DDE2E6")
            drawn = self._draw(axes, title, values, **style)
        bar = figure.add_axes((1 - _BAR_FROM_RIGHT / WIDTH, 0.2, _BAR_WIDTH / WIDTH, 0.65))
        figure.colorbar(drawn, bar, label=unit, extend="max")
        return figure

    def _cell_per_hectare(self, per_parcel: Any) -> Array:
        """Convert an amount for each parcel to an amount per hectare of farmland in each cell."""
        return ratio(self._cells.total(per_parcel), self._cells.area_ha)

    def _cell_means(self, per_region: Any) -> Array:
        """Convert a value for each region to a mean for each cell, weighted by farmland."""
        per_parcel = np.nan_to_num(np.asarray(per_region))[self._land.region]
        return self._cell_per_hectare(per_parcel * self._land.area_ha)

    def _main_areas(self, parcel_area: Positions, area_count: int) -> Positions:
        """Return for each cell the province or municipality that has most of its farmland."""
        cells = self._cells
        cell_and_area = cells.piece_cell.astype(np.intp) * area_count + parcel_area[cells.piece_parcel]
        piece_ha = cells.piece_share * self._land.area_ha[cells.piece_parcel]
        farmland_ha = summed(cell_and_area, piece_ha, len(cells.row) * area_count)
        return np.asarray(farmland_ha.reshape(-1, area_count).argmax(axis=1))

    def _middle_km(self, chosen_cells: Mask) -> tuple[float, float]:
        """Return the median x and y of the centres of some cells, in km."""
        x = (np.median(self._cells.column[chosen_cells]) + 0.5) * self.size_m / _M_PER_KM
        y = (np.median(self._cells.row[chosen_cells]) + 0.5) * self.size_m / _M_PER_KM
        return x, y

    def per_hectare(self, per_parcel: Mapping[str, Any], unit: str) -> Figure:
        """Map amounts per hectare of farmland in each grid cell.

        Parameters
        ----------
        per_parcel
            By panel title, an amount for each parcel, such as its kg N. The map divides it by the hectares.
        unit
            The label of the colour bar, such as "kg N/ha".

        Returns
        -------
        Figure
            The panels side by side, on one colour scale.
        """
        doses = {title: self._cell_per_hectare(kg) for title, kg in per_parcel.items()}
        return self._panels(doses, unit, **_shared_colour_scale(doses))

    def by_area(self, level: str, per_parcel: Mapping[str, Any], unit: str) -> Figure:
        """Map amounts per hectare of farmland in each province or municipality.

        A cell shows the area that has most of its farmland. If at most 12 areas show, each is labelled with
        its value.

        Parameters
        ----------
        level
            "province" or "municipality".
        per_parcel
            By panel title, an amount for each parcel, such as its kg NH3. The map divides it by the hectares.
        unit
            The label of the colour bar, such as "kg NH₃/ha".

        Returns
        -------
        Figure
            The panels side by side, on one colour scale.
        """
        names, parcel_area = areas.locate(self._result, level)
        farmland_ha = summed(parcel_area, self._land.area_ha * self._land.farmed, len(names))
        cell_area = self._main_areas(parcel_area, len(names))
        doses = {
            title: ratio(summed(parcel_area, kg, len(names)), farmland_ha) for title, kg in per_parcel.items()
        }
        # Parcels without a municipality do not form one area, so they are left blank.
        is_known = (names[level] != areas.UNKNOWN).to_numpy()
        per_cell = {title: np.where(is_known, dose, np.nan)[cell_area] for title, dose in doses.items()}
        style = _shared_colour_scale(per_cell)
        figure = self._panels(per_cell, unit, **style)

        decimals = 0 if style["norm"].vmax >= 100 else 1
        visible_areas = np.unique(cell_area[is_known[cell_area]])
        if len(visible_areas) <= _MOST_LABELS:
            for axes, dose in zip(figure.axes, doses.values(), strict=False):
                for area in visible_areas:
                    x, y = self._middle_km(cell_area == area)
                    axes.text(x, y, f"{dose[area]:,.{decimals}f}", **_LABEL)
        return figure

    def use_of_room(self, per_region_pct: Mapping[str, Any]) -> Figure:
        """Map each region's use of the legal room for N. Purple is above the norm.

        Parameters
        ----------
        per_region_pct
            By panel title, a percentage for each region, such as `result.regions["n_use_pct"]`.

        Returns
        -------
        Figure
            The panels side by side, on a colour scale from 50 to 175%.
        """
        per_cell = {title: self._cell_means(pct) for title, pct in per_region_pct.items()}
        return self._panels(
            per_cell, "Use of the legal room for N (%)", cmap="PuOr", norm=TwoSlopeNorm(100, 50, 175)
        )

    def unused_room(self, regions: Mapping[str, Any]) -> Figure:
        """Map the percentage of the N norm and of the P norm that each region leaves unused.

        Parameters
        ----------
        regions
            By title, a table from `room_by_region`.

        Returns
        -------
        Figure
            A row for each table, with N and P side by side.
        """
        per_cell = {
            f"{element.upper()}, {title}": self._cell_means(table[f"unused_{element}_pct"])
            for title, table in regions.items()
            for element in ELEMENTS
        }
        style = _shared_colour_scale(per_cell)
        return self._panels(per_cell, "Unused share of the norm (%)", len(regions), **style)

    def transport(self, result: Distribution) -> Figure:
        """Map the manure N that is transported between regions.

        Parameters
        ----------
        result
            A result of `distribute`, for the same parcels.

        Returns
        -------
        Figure
            Two panels: the largest flows (300 at most) as lines, and what each region sends or receives on
            balance as a symbol.
        """
        figure, (flow_axes, net_axes) = _map_figure(2, below=_LEGEND_HEIGHT)
        centres_km = result.regions[["x", "y"]].to_numpy() / _M_PER_KM
        moved_kg = result.moved[N]
        selection = f"The {_FLOWS_SHOWN} largest" if np.count_nonzero(moved_kg) > _FLOWS_SHOWN else "All"
        for axes, title in ((flow_axes, f"{selection} flows"), (net_axes, "Net per region")):
            self._draw(axes, title, np.zeros(len(self._cells.row)), cmap=ListedColormap(["#E4E7EA"]))

        origin, target = np.unravel_index(np.argsort(moved_kg, axis=None)[-_FLOWS_SHOWN:], moved_kg.shape)
        lines = list(np.stack([centres_km[origin], centres_km[target]], axis=1))
        widths = 2.5 * ratio(moved_kg[origin, target], moved_kg.max())
        flow_axes.add_collection(LineCollection(lines, linewidths=widths, color=BLUE, alpha=0.5))

        net_received_kg = moved_kg.sum(axis=0) - moved_kg.sum(axis=1)
        largest_kg = np.abs(net_received_kg).max()
        for chosen, colour, marker, label in (
            (net_received_kg < 0, ORANGE, "o", "Sends"),
            (net_received_kg > 0, BLUE, "s", "Receives"),
        ):
            net_axes.scatter(
                centres_km[chosen, 0],
                centres_km[chosen, 1],
                s=110 * ratio(np.abs(net_received_kg[chosen]), largest_kg),
                color=colour,
                marker=marker,
                alpha=0.75,
                linewidths=0,
                label=label,
            )
        figure.legend(
            loc="lower center",
            ncols=2,
            title=f"The largest symbol is {largest_kg / KG_PER_GG:.2g} million kg N",
        )
        return figure
