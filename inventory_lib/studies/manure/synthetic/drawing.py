"""Ways of drawing that keep totals."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from inventory_lib.studies.manure.amounts import Array, Positions, ratio, summed

Random = np.random.Generator


def allot(total: float, weights: Any) -> Positions:
    """Whole numbers in proportion to the weights, adding up to the total."""
    running = np.cumsum(np.asarray(weights, float))
    return np.diff(np.round(ratio(running, running[-1:]) * round(total)), prepend=0).astype(np.intp)


def deal(group: Positions, order: Array, size: Array, weights: Array) -> Positions:
    """A class for each item, so that each group's sizes are shared as its row of `weights`, in this order."""
    ranked = np.argsort(group + ratio(order - order.min(), 2 * np.ptp(order)))
    group, size = group[ranked], size[ranked]
    totals = summed(group, size, len(weights))
    along = (np.cumsum(size) - size / 2 - (np.cumsum(totals) - totals)[group]) / totals[group]
    limits = np.cumsum(ratio(weights, weights.sum(axis=1, keepdims=True)), axis=1)[:, :-1]
    dealt = np.empty(len(group), np.intp)
    dealt[ranked] = sum(along > limit[group] for limit in limits.T)
    return dealt


def fitted(table: Array, rows: Array, columns: Array) -> Array:
    """Scaled until its rows and its columns have these sums."""
    for _ in range(30):
        table = table * ratio(columns, table.sum(axis=0))
        table = table * ratio(rows, table.sum(axis=1))[:, np.newaxis]
    return table


def pick_by_group(
    weights: Mapping[Any, float], group: Positions, liking: Array, size: Array, rng: Random
) -> Any:
    """As `pick`, while each group leans to the keys as its row of `liking` does."""
    if not len(size):
        return np.array(list(weights))[:0]
    shares = np.array(list(weights.values()), float)
    mix = fitted(liking * shares, summed(group, size, len(liking)), ratio(shares, shares.sum()) * size.sum())
    return np.array(list(weights))[deal(group, rng.random(len(size)), size, mix)]


def pick(weights: Mapping[Any, float], size: Array, rng: Random) -> Any:
    """A key for each item, with the sizes shared as the weights."""
    if not len(size):
        return np.array(list(weights))[:0]
    shares = np.array([list(weights.values())])
    return np.array(list(weights))[deal(np.zeros(len(size), np.intp), rng.random(len(size)), size, shares)]


def ids(prefix: str, count: int) -> "pd.Series[str]":
    numbers = pc.ascii_lpad(pa.array(np.arange(1, count + 1)).cast(pa.string()), len(str(count)), "0")
    return prefix + pd.Series(numbers, dtype="str")
