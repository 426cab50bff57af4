"""The loops, compiled by numba, that calculate how much of each grid cell a parcel covers.

The caller supplies every array. That keeps the compilation on a first run short.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from inventory_lib.studies.manure.amounts import Array, Positions

Numbers = NDArray[np.int32]
# A smaller share of a cell is a rounding error in the running sums.
_NEGLIGIBLE = 1e-11


def _compiled(function: Callable[..., Any]) -> Any:
    """Compile a function with numba, and keep the compiled code on disk if that is possible."""
    try:
        return numba.njit(function, nogil=True, cache=True)
    except RuntimeError:  # neither the installation nor the user's cache folder can be written
        return numba.njit(function, nogil=True)


@_compiled
def _add_edge(cover: Array, width: int, x0: float, y0: float, x1: float, y1: float, sign: float) -> None:
    """Add one edge of a ring to `cover`, which holds rows of `width` cells. Coordinates are in cells.

    In each cell that the edge crosses, its rise is shared between that cell and the next one to the right. Once
    all edges are added, a running sum along a row gives the share of each cell that is covered.
    """
    if y0 > y1:
        x0, y0, x1, y1, sign = x1, y1, x0, y0, -sign
    x, y = x0, y0
    while y < y1:
        row = int(y)
        top = min(row + 1.0, y1)
        reached = (
            x1 if top == y1 else min(max(x0 + (x1 - x0) * (top - y0) / (y1 - y0), min(x0, x1)), max(x0, x1))
        )
        left, right, rise = min(x, reached), max(x, reached), sign * (top - y)
        for column in range(int(left), int(right) + 1):
            start, end = max(left, column), min(right, column + 1.0)
            part = rise if int(left) == int(right) else rise * (end - start) / (right - left)
            middle = (start + end) / 2 - column
            cover[row * width + column] += part * (1 - middle)
            cover[row * width + column + 1] += part * middle
        x, y = reached, top


@_compiled
def cut(
    points: Array,
    ends: Positions,
    sides: Array,
    size: float,
    first_ring: int,
    cover: Array,
    pieces: Numbers,
    areas: Array,
) -> tuple[int, int, int]:
    """Cut polygons into pieces, one for each grid cell that they cover, until the output arrays are full.

    Parameters
    ----------
    points, ends, sides
        The rings, as in `gridding.Rings`.
    size
        The side of a cell, in metres.
    first_ring
        The ring to start at.
    cover
        Working space for the running sums, as long as `areas`.
    pieces
        Output: three rows, for each piece's outer ring, column and row.
    areas
        Output: the share of its cell that each piece covers.

    Returns
    -------
    tuple
        The number of pieces, the first ring that did not fit, and the space that it needs (0 if all fitted).
    """
    count = 0
    while first_ring < len(ends):
        # One polygon is an outline and the holes that follow it, up to but not including `last_ring`.
        last_ring = first_ring + 1
        while last_ring < len(ends) and sides[last_ring] < 0:
            last_ring += 1
        start = ends[first_ring - 1] if first_ring else 0
        low_x = high_x = points[start, 0]
        low_y = high_y = points[start, 1]
        for point in range(start, ends[last_ring - 1]):
            low_x, high_x = min(low_x, points[point, 0]), max(high_x, points[point, 0])
            low_y, high_y = min(low_y, points[point, 1]), max(high_y, points[point, 1])
        left, bottom = int(np.floor(low_x / size)), int(np.floor(low_y / size))
        width, height = int(high_x / size - left) + 2, int(high_y / size - bottom) + 1
        if count + width * height > len(areas):
            return count, first_ring, width * height
        for cell in range(width * height):
            cover[cell] = 0.0
        for ring in range(first_ring, last_ring):
            # The sign of the ring's area (by the shoelace formula) shows which way round its points go.
            turning = 0.0
            for point in range(start, ends[ring] - 1):
                turning += (points[point, 0] + points[point + 1, 0] - 2 * low_x) * (
                    points[point + 1, 1] - points[point, 1]
                )
            sign = -sides[ring] if turning > 0 else sides[ring]
            x, y = points[start, 0] / size - left, points[start, 1] / size - bottom
            for point in range(start + 1, ends[ring]):
                next_x, next_y = points[point, 0] / size - left, points[point, 1] / size - bottom
                _add_edge(cover, width, x, y, next_x, next_y, sign)
                x, y = next_x, next_y
            start = ends[ring]
        for row in range(height):
            covered = 0.0
            for column in range(width - 1):
                covered += cover[row * width + column]
                if covered > _NEGLIGIBLE:
                    pieces[0, count] = first_ring
                    pieces[1, count] = left + column
                    pieces[2, count] = bottom + row
                    areas[count] = covered
                    count += 1
        first_ring = last_ring
    return count, first_ring, 0


@_compiled
def share_out(per_parcel: Array, parcel: Numbers, share: Array, cell: Numbers, per_cell: Array) -> None:
    """Add each piece's share of its parcel's amount to its cell in `per_cell`."""
    for piece in range(len(share)):
        per_cell[cell[piece]] += per_parcel[parcel[piece]] * share[piece]
