"""An amount of manure is an array whose first axis is N, P and TAN, all in kg."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Positions = NDArray[np.intp]
N, P, TAN = range(3)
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


def holds_any(supply: Array) -> NDArray[np.bool_]:
    """For each holder of a supply that is by species, amount and holder."""
    return np.asarray(supply.any(axis=(0, 1)))
