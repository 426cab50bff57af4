"""Four-sided parcels as an array of coordinates.

Making and writing a shapely object for every parcel in the country takes seconds, which this avoids.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

# An array of shapely geometries.
Shapes = NDArray[np.object_]
# The four corners, and the first again to close the ring.
POINTS = 5
# Well-known binary of a polygon: its byte order, its type, the number of rings and of points, and the points.
_WKB = np.dtype([("order", "u1"), ("heading", "<u4", 3), ("points", "<f8", (POINTS, 2))])
_LITTLE_ENDIAN, _POLYGON = 1, 3


@dataclass(frozen=True, eq=False)
class Quadrangles:
    """The shapes of four-sided parcels.

    Attributes
    ----------
    points
        Coordinates in m, by parcel, point and axis (x, y). A parcel's last point repeats its first.
    """

    points: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.points)

    @property
    def area_m2(self) -> NDArray[np.float64]:
        """The area of each parcel, by the shoelace formula. x counts from the first corner, for precision."""
        x, y = self.points.T
        double_area = sum((x[i] - x[0]) * (y[i - 1] - y[i + 1]) for i in range(1, POINTS - 1))
        return np.asarray(np.abs(double_area) / 2)

    def polygons(self) -> Shapes:
        """Return the parcels as shapely polygons."""
        import shapely

        return np.asarray(shapely.polygons(self.points))

    def wkb(self) -> NDArray[np.void]:
        """Return each parcel as a record of well-known binary (WKB), without making polygons first."""
        records = np.empty(len(self), _WKB)
        records["order"] = _LITTLE_ENDIAN
        records["heading"] = (_POLYGON, 1, POINTS)
        records["points"] = self.points
        return records


class PolygonsOnDemand:
    """A dataclass field (a descriptor) that accepts `Quadrangles`, and turns them into polygons when read.

    The polygons then replace the quadrangles, since the caller may change them in place.
    """

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, holder: Any, shapes: Shapes | Quadrangles | None) -> None:
        vars(holder)[self._name] = shapes

    def __get__(self, holder: Any, owner: type) -> Shapes | None:
        if holder is None:
            # A dataclass reads the field on the class itself to find its default.
            return None
        stored: Shapes | Quadrangles | None = vars(holder)[self._name]
        if not isinstance(stored, Quadrangles):
            return stored
        polygons = stored.polygons()
        vars(holder)[self._name] = polygons
        return polygons
