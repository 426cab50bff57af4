"""Random draws that still meet given totals, such as the national area of each crop."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from inventory_lib.studies.manure.amounts import Array, Positions, ratio, summed

Random = np.random.Generator


def allot(total: float, weights: Any) -> Positions:
    """Split a total into whole numbers in proportion to the weights. They add up to the rounded total."""
    cumulative = np.cumsum(np.asarray(weights, float))
    cumulative_counts = np.round(ratio(cumulative, cumulative[-1:]) * round(total))
    return np.diff(cumulative_counts, prepend=0).astype(np.intp)


def assign_classes(group: Positions, order: Array, size: Array, weights: Array) -> Positions:
    """Give each item a class, so that each class gets its share of the total size of each group.

    A group's items are laid end to end, and that line is cut in proportion to the weights. An item gets the class
    in which its middle lies.

    Parameters
    ----------
    group
        Each item's group, such as a parcel's census unit.
    order
        A sort key for each item. Within a group, the lowest get the first class.
    size
        Each item's size, such as its area.
    weights
        A row for each group and a column for each class.

    Returns
    -------
    ndarray
        Each item's class, as a column number of `weights`.
    """
    # The sort key is scaled to at most 0.5, so this sorts by group and then by key.
    ranked = np.argsort(group + ratio(order - order.min(), 2 * np.ptp(order)))
    group, size = group[ranked], size[ranked]
    group_size = summed(group, size, len(weights))
    group_start = np.cumsum(group_size) - group_size
    middle = (np.cumsum(size) - size / 2 - group_start[group]) / group_size[group]
    class_limits = np.cumsum(ratio(weights, weights.sum(axis=1, keepdims=True)), axis=1)[:, :-1]
    classes = np.empty(len(group), np.intp)
    classes[ranked] = sum(middle > limit[group] for limit in class_limits.T)
    return classes


def fit_to_sums(table: Array, row_sums: Array, column_sums: Array) -> Array:
    """Scale a table's columns and rows in turn towards these sums (iterative proportional fitting)."""
    for _ in range(30):
        table = table * ratio(column_sums, table.sum(axis=0))
        table = table * ratio(row_sums, table.sum(axis=1))[:, np.newaxis]
    return table


def pick_by_group(
    weights: Mapping[Any, float], group: Positions, preference: Array, size: Array, rng: Random
) -> Any:
    """Draw a key for each item as `pick` does, while some groups favour some keys.

    `preference` has a row for each group and a column for each key. A key with 0 is not drawn in that group.
    """
    keys = np.array(list(weights))
    if not len(size):
        return keys[:0]
    shares = np.array(list(weights.values()), float)
    group_sizes = summed(group, size, len(preference))
    key_sizes = ratio(shares, shares.sum()) * size.sum()
    mix = fit_to_sums(preference * shares, group_sizes, key_sizes)
    return keys[assign_classes(group, rng.random(len(size)), size, mix)]


def pick(weights: Mapping[Any, float], size: Array, rng: Random) -> Any:
    """Draw a key of `weights` for each item, so that the keys share the items' total size by their weights."""
    keys = np.array(list(weights))
    if not len(size):
        return keys[:0]
    one_group = np.zeros(len(size), np.intp)
    shares = np.array([list(weights.values())])
    return keys[assign_classes(one_group, rng.random(len(size)), size, shares)]


def ids(prefix: str, count: int) -> "pd.Series[str]":
    """Return numbered ids of equal length, such as F01 to F64."""
    numbers = pc.ascii_lpad(pa.array(np.arange(1, count + 1)).cast(pa.string()), len(str(count)), "0")
    return prefix + pd.Series(numbers, dtype="str")
