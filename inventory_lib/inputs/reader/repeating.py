"""A short cut for a long, clean series, whose words repeat. At any doubt it gives way to the reading cell by cell."""

import io
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from inventory_lib.inputs.reader import clean
from inventory_lib.inputs.reader.layout import Layout
from inventory_lib.inputs.reader.locate import Cells
from inventory_lib.inputs.reader.numbers import EXACT_DIGITS, read_plain, read_year
from inventory_lib.inputs.reader.sheet import MAX_CELLS, MAX_ROWS

_WIDEST = 32


@dataclass(frozen=True, eq=False)
class Repeating:
    """`distinct` has each combination of words once, with the value 1. `which` says which one each row has."""

    distinct: Cells
    which: NDArray[np.intp]
    years: NDArray[np.int64]
    numbers: NDArray[np.float64]
    texts: "pd.Series[str]"

    def places(self, column: str, indices: NDArray[np.intp]) -> "pd.Series[str]":
        """Where these rows have their cell. The header is row 1, so index 0 is row 2."""
        at = self.distinct.columns[column]
        assert isinstance(at, int)
        before, behind = self.distinct.sheet.around_row(at)
        return before + pd.Series(indices + 2).astype(str) + behind


def read_repeating(content: bytes, name: str, layout: Layout, asked: str | None) -> Repeating | None:
    if not layout.series or not (start := clean.plain_start(content, name, layout)):
        return None
    content, sample = start
    assert sample.header
    columns, value, rows = sample.header.columns, layout.series[1], content.count(b"\n") - 1
    if (
        sample.header.shape != "long"
        or any(sample.contexts)
        or rows >= MAX_ROWS
        or rows * len(columns) > MAX_CELLS
    ):
        return None
    try:
        table = pd.read_csv(
            io.BytesIO(content),
            sep=sample.sheet.delimiter,
            # With its heading in it, pandas does not take a column of words such as '007' for numbers.
            header=None,
            # Both spare the Python object for each cell that plain text would cost.
            dtype={at: f"S{_WIDEST}" if column == value else "category" for column, at in columns.items()},
            na_filter=False,
            skipinitialspace=True,
        ).iloc[1:]
    except ValueError:
        return None
    if table.shape != (rows, len(columns)):
        return None
    words = {column: table[at] for column, at in columns.items()}
    typed, of_years = np.asarray(words.pop(value), f"S{_WIDEST}"), words.pop("year")
    if not all(pd.api.types.is_string_dtype(each.cat.categories) for each in (of_years, *words.values())):
        return None
    years = np.array(list(map(_final_year, of_years.cat.categories)))[of_years.cat.codes.to_numpy()]
    # A cell that fills its width may have been cut short.
    if not years.all() or (widest := np.strings.str_len(typed).max()) == _WIDEST:
        return None
    texts = list(map(bytes.decode, typed.tolist()))
    if not (plain := read_plain(texts, asked, is_short=widest <= EXACT_DIGITS)):
        return None
    which, examples = _combinations(words.values(), rows)
    cells = {column: each.iloc[examples].tolist() for column, each in words.items()}
    cells |= {"year": ["2000"] * len(examples), value: ["1"] * len(examples)}
    distinct = Cells(sample.sheet, stated_units=[sample.stated_units[0]] * len(examples))
    for column, at in columns.items():
        distinct.add(column, cells[column], (examples + 1).tolist(), at)
    return Repeating(distinct, which, years, plain[0], pd.Series(texts, dtype=str))


def _final_year(text: str) -> int:
    """0 for a provisional year, or for none."""
    return year[0] if (year := read_year(text)) and not year[1] else 0


def _combinations(words: Iterable["pd.Series[Any]"], rows: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The number of each row's combination of words, and for each number a row that has it."""
    which = np.zeros(rows, np.intp)
    for each in words:
        which = pd.factorize(which * len(each.cat.categories) + each.cat.codes.to_numpy())[0]
    examples = np.zeros(which.max() + 1, np.intp)
    examples[which] = np.arange(rows)
    return which, examples
