"""Four-sided parcels as plain numbers. A country of shapely objects takes seconds to make and to write."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Shapes = NDArray[np.object_]
POINTS = 5
# Well-known binary of a polygon: its byte order, its type, the number of rings and of points, and the points.
_WKB = np.dtype([("order", "u1"), ("heading", "<u4", 3), ("points", "<f8", (POINTS, 2))])
_LITTLE_ENDIAN, _POLYGON = 1, 3


@dataclass(frozen=True, eq=False)
class Quadrangles:
    # By parcel, point and axis. The last point repeats the first.
    points: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.points)

    @property
    def area_m2(self) -> NDArray[np.float64]:
        """The shoelace formula, counted from the first corner to keep its digits."""
        x, y = self.points.T
        twice = sum((x[at] - x[0]) * (y[at - 1] - y[at + 1]) for at in range(1, POINTS - 1))
        return np.asarray(np.abs(twice) / 2)

    def polygons(self) -> Shapes:
        import shapely

        return np.asarray(shapely.polygons(self.points))

    def wkb(self) -> NDArray[np.void]:
        records = np.empty(len(self), _WKB)
        records["order"], records["heading"] = _LITTLE_ENDIAN, (_POLYGON, 1, POINTS)
        records["points"] = self.points
        return records


class PolygonsOnDemand:
    """A dataclass field that may be given `Quadrangles`, and is always read as polygons.

    The polygons then take their place, as the reader may change them.
    """

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, holder: Any, shapes: Shapes | Quadrangles | None) -> None:
        vars(holder)[self._name] = shapes

    def __get__(self, holder: Any, owner: type) -> Shapes | None:
        # On the class itself this gives the field's default.
        shapes = None if holder is None else vars(holder)[self._name]
        if isinstance(shapes, Quadrangles):
            shapes = vars(holder)[self._name] = shapes.polygons()
        return shapes
