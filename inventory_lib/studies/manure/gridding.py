"""Share parcels out over square cells, by exact area."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from inventory_lib.studies.manure.amounts import Array, Positions, summed
from inventory_lib.studies.manure.coverage import Numbers, cut, share_out
from inventory_lib.studies.manure.inputs.quadrangles import POINTS, Quadrangles, Shapes
from inventory_lib.units import M2_PER_HA

# Space is reserved for this many pieces per ring, which is nearly always enough. Unused space takes no memory.
_PIECES_PER_RING = 12


@dataclass(frozen=True, eq=False)
class Cells:
    """The square grid cells that hold any land.

    Attributes
    ----------
    size_m
        The side of a cell, in metres.
    column, row
        Each cell's lower-left corner, counted in cells from the origin of the coordinates.
    """

    size_m: float
    column: Positions
    row: Positions

    @property
    def frame(self) -> tuple[float, float, tuple[int, int]]:
        """The x and y (m) of the top-left corner of an image of all cells, and its numbers of rows and columns."""
        shape = int(np.ptp(self.row)) + 1, int(np.ptp(self.column)) + 1
        return self.column.min() * self.size_m, (self.row.max() + 1) * self.size_m, shape

    def image(self, per_cell: Array) -> tuple[NDArray[np.float32], float, float]:
        """Arrange a value for each cell as an image, and return it with the x and y of its top-left corner.

        North is up, and a cell without land is NaN.
        """
        left, top, shape = self.frame
        image = np.full(shape, np.nan, np.float32)
        image[self.row.max() - self.row, self.column - self.column.min()] = per_cell
        return image, left, top


@dataclass(frozen=True, eq=False)
class Grid(Cells):
    """Grid cells and the parcels in them. A *piece* is the part of one parcel that lies in one cell.

    Attributes
    ----------
    area_ha
        The hectares of parcels in each cell.
    parcel_count
        The number of parcels, with those that were left out of the grid.
    piece_parcel, piece_cell
        Each piece's parcel and cell, as positions.
    piece_share
        Each piece's fraction of the area of its parcel.
    """

    area_ha: Array
    parcel_count: int
    piece_parcel: Numbers
    piece_cell: Numbers
    piece_share: Array

    def total(self, per_parcel: Any) -> Array:
        """Share an amount for each parcel over its cells by area, and return the sum in each cell."""
        per_parcel = np.array(per_parcel, float)
        if per_parcel.shape != (self.parcel_count,):
            raise IndexError(f"{per_parcel.size:,} values do not fit {self.parcel_count:,} parcels.")
        per_cell = np.zeros(len(self.row))
        share_out(per_parcel, self.piece_parcel, self.piece_share, self.piece_cell, per_cell)
        return per_cell

    def without_pieces(self) -> Cells:
        """Return only the cells. The pieces take most of the memory, and are not needed to write a file."""
        return Cells(self.size_m, self.column, self.row)


@dataclass(frozen=True, eq=False)
class Rings:
    """The outlines and holes of parcels as plain arrays, from which grids of any cell size can be made.

    Attributes
    ----------
    parcel_count
        The number of parcels, with those that were left out.
    points
        The x and y (m) of the points of all rings, one ring after another.
    ends
        For each ring, the position in `points` just after its last point.
    sides
        For each ring, +1 if it is an outline and -1 if it is a hole. Holes follow their outline.
    parcel
        For each ring, the position of its parcel.
    """

    parcel_count: int
    points: Array
    ends: Positions
    sides: Array
    parcel: Positions

    @classmethod
    def of(cls, shapes: Shapes | Quadrangles, chosen: Any = None) -> "Rings":
        """Take the shapes of parcels apart into rings. `chosen` is a mask of those to include (default: all)."""
        parcels = np.arange(len(shapes)) if chosen is None else np.flatnonzero(chosen)
        if isinstance(shapes, Quadrangles):
            points = shapes.points if len(parcels) == len(shapes) else shapes.points[parcels]
            return cls(
                parcel_count=len(shapes),
                points=points.reshape(-1, 2),
                ends=POINTS * np.arange(1, len(parcels) + 1),
                sides=np.ones(len(parcels)),
                parcel=parcels,
            )
        # Most parcels are a single ring. They are used as they are, because taking shapes apart is slow.
        included = shapes[parcels]
        is_single = (shapely.get_type_id(included) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(
            included
        )
        is_single &= shapely.get_num_interior_rings(included) == 0
        polygons, polygon_shape = shapely.get_parts(included[~is_single], return_index=True)
        rings, ring_polygon = shapely.get_rings(polygons, return_index=True)
        # The first ring of each polygon is its outline.
        is_outline = np.diff(ring_polygon, prepend=-1) != 0
        all_rings = np.concatenate([included[is_single], rings])
        return cls(
            parcel_count=len(shapes),
            points=shapely.get_coordinates(all_rings),
            ends=np.cumsum(shapely.get_num_coordinates(all_rings), dtype=np.intp),
            sides=np.concatenate([np.ones(is_single.sum()), np.where(is_outline, 1.0, -1.0)]),
            parcel=np.concatenate([parcels[is_single], parcels[~is_single][polygon_shape][ring_polygon]]),
        )

    def _pieces(self, size_m: float) -> tuple[Numbers, Array]:
        """Return the ring, column and row of each piece, and the share of its cell that it covers."""
        batches: list[tuple[Numbers, Array]] = []
        next_ring = space_needed = 0
        # `cut` stops when its arrays are full, and is then called again with larger ones.
        while not batches or space_needed:
            space = space_needed + _PIECES_PER_RING * len(self.ends) * 2 ** len(batches)
            pieces, covered = np.empty((3, space), np.int32), np.empty(space)
            count, next_ring, space_needed = cut(
                self.points, self.ends, self.sides, float(size_m), next_ring, np.empty(space), pieces, covered
            )
            batches.append((pieces[:, :count], covered[:count]))
        if len(batches) == 1:
            return batches[0]
        return np.hstack([pieces for pieces, _ in batches]), np.hstack([covered for _, covered in batches])

    def grid(self, size_m: float) -> Grid:
        """Cut the parcels along a grid whose cells have their corners at whole multiples of `size_m` metres."""
        pieces, covered = self._pieces(size_m)
        parcel = self.parcel.astype(np.int32)[pieces[0]]
        column, row, cell = _distinct_cells(pieces[1], pieces[2])
        del pieces
        area_ha = summed(cell, covered * size_m**2 / M2_PER_HA, len(row))
        # From a share of the cell to a share of the parcel, in place to save memory.
        covered /= summed(parcel, covered, self.parcel_count)[parcel]
        return Grid(size_m, column, row, area_ha, self.parcel_count, parcel, cell, piece_share=covered)


def grid(shapes: Shapes | Quadrangles, size_m: float, chosen: Any = None) -> Grid:
    """Cut parcels along a grid of `size_m` metres. `chosen` is a mask of those to include (default: all)."""
    return Rings.of(shapes, chosen).grid(size_m)


def _distinct_cells(column: Numbers, row: Numbers) -> tuple[Positions, Positions, Numbers]:
    """Return the column and row of each cell that has a piece, from south to north, and each piece's cell.

    The cells are marked in an array of the whole bounding box, which avoids sorting the pieces.
    """
    left = int(column.min()) if len(column) else 0
    bottom = int(row.min()) if len(row) else 0
    width = int(column.max(initial=left)) - left + 1
    # Each piece's cell number in the bounding box. It is built in place, as a country has millions of pieces.
    number = np.multiply(row - bottom, width, dtype=np.intp)
    number += column - left
    is_used = np.zeros(number.max(initial=0) + 1, bool)
    is_used[number] = True
    used_numbers = np.flatnonzero(is_used)
    position = np.empty(len(is_used), np.int32)
    position[used_numbers] = np.arange(len(used_numbers))
    rows, columns = np.divmod(used_numbers, width)
    return columns + left, rows + bottom, position[number]
