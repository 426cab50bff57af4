"""An amount of manure is an array whose first axis is N, P and TAN, all in kg."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inventory_lib.units import PERCENT

Array = NDArray[np.float64]
Positions = NDArray[np.intp]
Mask = NDArray[np.bool_]
N, P, TAN = range(3)
ELEMENTS = ("n", "p")
# Positions in inputs.manure.parameters.MANURES. Horse manure never reaches a field.
CATTLE, PIG, POULTRY, HORSE = range(4)
SPREAD = ("cattle", "pig", "poultry")


def summed(at: Any, values: Any, size: int) -> Array:
    """Add up along the last axis, into `size` groups."""
    at, values = np.asarray(at, np.intp), np.asarray(values, float)
    rows = [np.bincount(at, row, size) for row in values.reshape(math.prod(values.shape[:-1]), -1)]
    return np.reshape(rows, (*values.shape[:-1], size)).astype(float, copy=False)


def ratio(part: Any, whole: Any, otherwise: float = 0.0) -> Array:
    """`otherwise` where the whole is nothing."""
    part, whole = np.broadcast_arrays(np.asarray(part, float), np.asarray(whole, float))
    result = np.full(part.shape, otherwise, float)
    np.divide(part, whole, out=result, where=whole > 0)
    return result


def by_element(amounts: Mapping[str, Array], unit: str) -> dict[str, Any]:
    """Each amount's N and P as columns, such as `room_n_kg`."""
    return {
        f"{name}_{element}_{unit}": amount[at]
        for name, amount in amounts.items()
        for at, element in enumerate(ELEMENTS)
    }


def use_pct(sums: Any, element: str, unit: str = "kg") -> Array:
    """Equation 14, from the columns for what is placed and for the room. Without room it is missing."""
    return PERCENT * ratio(sums[f"placed_{element}_{unit}"], sums[f"room_{element}_{unit}"], np.nan)


def holds_any(supply: Array) -> Mask:
    """For each holder of a supply that is by species, amount and holder."""
    return np.asarray(supply.any(axis=(0, 1)))
