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

# Room for this many pieces of each ring is nearly always enough. What stays unused takes no memory.
_PIECES_PER_RING = 12


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells that hold any land."""

    size_m: float
    # Each cell's lower-left corner, counted in cells from the origin.
    column: Positions
    row: Positions

    @property
    def frame(self) -> tuple[float, float, tuple[int, int]]:
        """The x and y of an image's top-left corner, and its shape."""
        shape = int(np.ptp(self.row)) + 1, int(np.ptp(self.column)) + 1
        return self.column.min() * self.size_m, (self.row.max() + 1) * self.size_m, shape

    def image(self, per_cell: Array) -> tuple[NDArray[np.float32], float, float]:
        """North up and NaN where there is no land, with the x and y of its top-left corner."""
        left, top, shape = self.frame
        image = np.full(shape, np.nan, np.float32)
        image[self.row.max() - self.row, self.column - self.column.min()] = per_cell
        return image, left, top


@dataclass(frozen=True, eq=False)
class Grid(Cells):
    """Cells and their pieces. Each piece is one parcel's part of one cell."""

    area_ha: Array
    parcel_count: int
    piece_parcel: Numbers
    piece_cell: Numbers
    # Of its parcel.
    piece_share: Array

    def total(self, per_parcel: Any) -> Array:
        per_parcel, per_cell = np.array(per_parcel, float), np.zeros(len(self.row))
        if per_parcel.shape != (self.parcel_count,):
            raise IndexError(f"{per_parcel.size:,} values do not fit {self.parcel_count:,} parcels.")
        share_out(per_parcel, self.piece_parcel, self.piece_share, self.piece_cell, per_cell)
        return per_cell

    def without_pieces(self) -> Cells:
        """The pieces are most of the memory, and writing a file needs none."""
        return Cells(self.size_m, self.column, self.row)


@dataclass(frozen=True, eq=False)
class Rings:
    """The outlines and holes of parcels, taken apart once for grids of any size."""

    parcel_count: int
    points: Array
    # For each ring: its end among the points, +1 or -1 for an outline or a hole, and its parcel.
    ends: Positions
    sides: Array
    parcel: Positions

    @classmethod
    def of(cls, shapes: Shapes | Quadrangles, chosen: Any = None) -> "Rings":
        """`chosen` leaves the other parcels out."""
        at = np.arange(len(shapes)) if chosen is None else np.flatnonzero(chosen)
        if isinstance(shapes, Quadrangles):
            points = shapes.points if len(at) == len(shapes) else shapes.points[at]
            return cls(
                len(shapes), points.reshape(-1, 2), POINTS * np.arange(1, len(at) + 1), np.ones(len(at)), at
            )
        # Most parcels are a single ring, and taking those apart would be most of the time.
        own = shapes[at]
        single = (shapely.get_type_id(own) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(own)
        single &= shapely.get_num_interior_rings(own) == 0
        parts, owner = shapely.get_parts(own[~single], return_index=True)
        rings, part = shapely.get_rings(parts, return_index=True)
        every = np.concatenate([own[single], rings])
        return cls(
            len(shapes),
            shapely.get_coordinates(every),
            np.cumsum(shapely.get_num_coordinates(every), dtype=np.intp),
            np.concatenate([np.ones(single.sum()), np.where(np.diff(part, prepend=-1), 1.0, -1.0)]),
            np.concatenate([at[single], at[~single][owner][part]]),
        )

    def _pieces(self, size_m: float) -> tuple[Numbers, Array]:
        """The ring, column and row of each piece, and the share of its cell that it covers."""
        found: list[tuple[Numbers, Array]] = []
        ring = needed = 0
        while not found or needed:
            room = needed + _PIECES_PER_RING * len(self.ends) * 2 ** len(found)
            pieces, covered = np.empty((3, room), np.int32), np.empty(room)
            count, ring, needed = cut(
                self.points, self.ends, self.sides, float(size_m), ring, np.empty(room), pieces, covered
            )
            found.append((pieces[:, :count], covered[:count]))
        if len(found) == 1:
            return found[0]
        return np.hstack([pieces for pieces, _ in found]), np.hstack([covered for _, covered in found])

    def grid(self, size_m: float) -> Grid:
        """Cells have their corners at whole multiples of `size_m`."""
        pieces, covered = self._pieces(size_m)
        parcel = self.parcel.astype(np.int32)[pieces[0]]
        column, row, cell = _cells(pieces[1], pieces[2])
        del pieces
        area_ha = summed(cell, covered * size_m**2 / M2_PER_HA, len(row))
        covered /= summed(parcel, covered, self.parcel_count)[parcel]
        return Grid(size_m, column, row, area_ha, self.parcel_count, parcel, cell, piece_share=covered)


def grid(shapes: Shapes | Quadrangles, size_m: float, chosen: Any = None) -> Grid:
    return Rings.of(shapes, chosen).grid(size_m)


def _cells(column: Numbers, row: Numbers) -> tuple[Positions, Positions, Numbers]:
    """The column and row of each cell that occurs, from south to north, and each piece's cell. It needs no sort."""
    left, bottom = (int(along.min()) if len(along) else 0 for along in (column, row))
    width = int(column.max(initial=left)) - left + 1
    # In place, as a country has millions of pieces.
    number = np.multiply(row - bottom, width, dtype=np.intp)
    number += column - left
    used = np.zeros(number.max(initial=0) + 1, bool)
    used[number] = True
    cells, position = np.flatnonzero(used), np.empty(len(used), np.int32)
    position[cells] = np.arange(len(cells))
    rows, columns = np.divmod(cells, width)
    return columns + left, rows + bottom, position[number]
