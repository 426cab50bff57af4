"""Array types and small calculations that all steps of the manure distribution share.

Manure is held in arrays with an axis of three *amounts*, all in kg: N, P and TAN (total ammoniacal N). "By species,
amount and farm" names an array's axes in order.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inventory_lib.units import PERCENT

Array = NDArray[np.float64]
# Row numbers in a table, or positions in a list of names, counted from 0.
Positions = NDArray[np.intp]
Mask = NDArray[np.bool_]
# Positions along the axis of amounts.
N, P, TAN = range(3)
ELEMENTS = ("n", "p")
# Positions in inputs.parameters.MANURES. Horse manure never reaches a field.
CATTLE, PIG, POULTRY, HORSE = range(4)
# The species whose manure is spread on fields.
SPREAD = ("cattle", "pig", "poultry")


def summed(groups: Any, values: Any, group_count: int) -> Array:
    """Add up values by group, along their last axis.

    Parameters
    ----------
    groups
        The group number of each item, such as each parcel's region.
    values
        An array whose last axis runs over the items.
    group_count
        The number of groups. A group without items gets 0.

    Returns
    -------
    ndarray
        Shaped as `values`, except that the last axis runs over the groups.
    """
    groups, values = np.asarray(groups, np.intp), np.asarray(values, float)
    other_axes = values.shape[:-1]
    rows = [np.bincount(groups, row, group_count) for row in values.reshape(math.prod(other_axes), -1)]
    return np.reshape(rows, (*other_axes, group_count)).astype(float, copy=False)


def ratio(part: Any, whole: Any, otherwise: float = 0.0) -> Array:
    """Return part / whole, or `otherwise` where whole is not above 0."""
    part, whole = np.broadcast_arrays(np.asarray(part, float), np.asarray(whole, float))
    result = np.full(part.shape, otherwise, float)
    np.divide(part, whole, out=result, where=whole > 0)
    return result


def by_element(amounts: Mapping[str, Array], unit: str) -> dict[str, Any]:
    """Split named amounts into columns for N and P: "room" gives `room_n_kg` and `room_p_kg`."""
    return {
        f"{name}_{element}_{unit}": amount[index]
        for name, amount in amounts.items()
        for index, element in enumerate(ELEMENTS)
    }


def use_pct(sums: Any, element: str, unit: str = "kg") -> Array:
    """Return the manure placed as a percentage of the room (equation 14), or NaN where there is no room.

    `sums` is a table or dict with columns such as `placed_n_kg` and `room_n_kg`; `element` is "n" or "p".
    """
    return PERCENT * ratio(sums[f"placed_{element}_{unit}"], sums[f"room_{element}_{unit}"], np.nan)


def holds_any(supply: Array) -> Mask:
    """Tell for each holder (a farm or region) whether it has manure. `supply` is by species, amount and holder."""
    return np.asarray(supply.any(axis=(0, 1)))
