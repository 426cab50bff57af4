"""Turn located cells into typed columns, collecting every problem on the way."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from inventory_lib import units
from inventory_lib.errors import InputError, quoted, raise_problems, year_ranges
from inventory_lib.files.csv_text import unguarded
from inventory_lib.files.reading.blocks import find_blocks
from inventory_lib.files.reading.delimited import read_text
from inventory_lib.files.reading.headers import find_header, missing_header
from inventory_lib.files.reading.layout import Column, Layout, fold
from inventory_lib.files.reading.locate import Cells, locate
from inventory_lib.files.reading.numbers import (
    FIRST_YEAR,
    LAST_YEAR,
    DecimalEvidence,
    Reading,
    counts_as_nothing,
    decimal_mark,
    meaning,
    read_number,
    read_year,
)
from inventory_lib.files.reading.sheet import Sheet, error_in, is_error, read_bytes
from inventory_lib.files.reading.workbooks import is_workbook, read_workbook
from inventory_lib.files.statuses import is_from_submission
from inventory_lib.notices import listening, notify

MAX_PROBLEMS = 500
_LIKELY_A_FRACTION = 10
FLAGS = dict.fromkeys(["true", "yes", "y", "1", "ja", "j", "waar"], True)
FLAGS |= dict.fromkeys(["correlated", "gecorreleerd"], True)
FLAGS |= dict.fromkeys(["uncorrelated", "not correlated", "ongecorreleerd", "niet gecorreleerd"], False)
FLAGS |= dict.fromkeys(["false", "no", "n", "0", "nee", "onwaar"], False)


@dataclass
class Table:
    """Typed columns from one sheet, with the problems found so far."""

    cells: Cells
    data: dict[str, Any] = field(default_factory=dict)
    # Per `figure` or `number` column, what each cell can mean, by its index.
    readings: dict[str, dict[int, Reading]] = field(default_factory=dict)
    faulty: set[int] = field(default_factory=set)
    _problems: list[tuple[int, str]] = field(default_factory=list)

    def __len__(self) -> int:
        return len(next(iter(self.cells.text.values())))

    def complain(self, column: str, index: int, message: str) -> None:
        self.faulty.add(index)
        self._problems.append(
            (self.cells.row(column, index), f"{self.cells.place(column, index)}: {message}")
        )
        if len(self._problems) >= MAX_PROBLEMS:
            raise InputError(
                f"{self.cells.sheet.name}: reading stopped at {MAX_PROBLEMS} problems.", *self.problems
            )

    @property
    def problems(self) -> list[str]:
        return [message for _, message in sorted(self._problems, key=lambda problem: problem[0])]


def sheets_in(content: bytes, name: str, recognise: Callable[[Sheet], bool]) -> list[Sheet]:
    """Any supported file as sheets of text. The content decides the format, not the file name."""
    return read_workbook(content, name) if is_workbook(content) else [read_text(content, name, recognise)]


def tables_in(
    content: bytes, name: str, layouts: Sequence[Layout], decimal: str | None, *, optional: bool = False
) -> list[Table]:
    """Every table of these layouts, on any sheet. Unless `optional`, there is one of the first layout."""
    sheets = sheets_in(content, name, lambda sheet: find_header(sheet, layouts) is not None)
    found: list[str] = []
    # What is left out of a file that is refused anyway needs no notice.
    with listening(found.append):
        blocks = [block for sheet in sheets for block in find_blocks(sheet, layouts)]
    if not optional and not any(block.header.layout is layouts[0] for block in blocks):
        raise missing_header(sheets, name, layouts[0])
    for notice in found:
        notify(notice)
    return [parse(locate(block), block.header.layout, decimal) for block in blocks]


def read_tables(
    path: Path, layout: Layout, decimal: str | None = None, *, optional: bool = False
) -> list[Table]:
    """Every table of this layout. The caller adds its own checks, then raises."""
    return tables_in(read_bytes(path), path.name, [layout], decimal, optional=optional)


def read_table(
    path: str | Path, layout: Layout, decimal: str | None = None, check: Callable[[Table], None] | None = None
) -> pd.DataFrame:
    """Read and validate a table. `check` may add problems that span columns."""
    parts = _checked(Path(path), layout, decimal, check)
    if not parts:
        return pd.DataFrame(columns=[column.name for column in layout.columns])
    frames = [pd.DataFrame(columns) for columns in parts]
    return pd.concat(frames, ignore_index=True) if frames[1:] else frames[0]


def read_records(path: Path, layout: Layout) -> list[dict[str, Any]]:
    """As `read_table`, with each row as plain values by their column."""
    records = []
    for columns in _checked(path, layout, None, None):
        plain = (each.tolist() if isinstance(each, np.ndarray) else each for each in columns.values())
        records += [dict(zip(columns, row, strict=True)) for row in zip(*plain, strict=True)]
    return records


def _checked(
    path: Path, layout: Layout, decimal: str | None, check: Callable[[Table], None] | None
) -> list[dict[str, Any]]:
    """The columns of each table that has rows."""
    tables = read_tables(path, layout, decimal)
    check_duplicates(tables, layout.key)
    if check:
        for table in tables:
            check(table)
    raise_problems([problem for table in tables for problem in table.problems])
    if not any(map(len, tables)) and not layout.may_be_empty:
        raise no_rows(path, layout)
    return [{each.name: table.data[each.name] for each in layout.columns} for table in tables if len(table)]


def no_rows(path: Path, layout: Layout) -> InputError:
    return InputError(f"{path.name}: no rows under the header. Add the {layout.title}.")


def check_duplicates(tables: list[Table], key: tuple[str, ...]) -> None:
    key = tuple(name for name in key if any(name in table.cells.text for table in tables))
    columns = [[table.data[name] for name in key] for table in tables]
    keys = [parts[0] if len(key) == 1 else list(zip(*parts, strict=True)) for parts in columns]
    if not key:
        return
    shown = next(
        (name for name in reversed(key) if all(name in table.cells.text for table in tables)), key[0]
    )
    first: dict[object, tuple[Table, int]] = {}
    for table, values in zip(tables, keys, strict=True):
        for index, value in enumerate(values):
            parts = value if isinstance(value, tuple) else (value,)
            other, at = first.setdefault(value, (table, index))
            if None not in parts and (other is not table or at != index):
                table.complain(
                    shown,
                    index,
                    f"duplicate of {other.cells.place(shown, at)}: {quoted(' '.join(map(str, parts)))} is "
                    "given twice. Keep one.",
                )


def parse(cells: Cells, layout: Layout, decimal: str | None) -> Table:
    """Turn located cells into the typed columns of a layout."""
    table = Table(cells)
    evidence, asked = DecimalEvidence(), decimal_mark(decimal)
    for column in layout.columns:
        if column.name not in cells.text:
            default = column.default
            table.data[column.name] = (
                [default] * len(table) if isinstance(default, str) else np.full(len(table), default)
            )
        elif column.kind in {"number", "figure"}:
            _scan_numbers(table, column, evidence)
        else:
            table.data[column.name] = _words(table, column)
    try:
        mark = evidence.decide(asked, cells.sheet.delimiter)
    except InputError as error:
        raise InputError(*error.problems, *table.problems) from None
    for name in table.readings:
        _finish_numbers(table, layout[name], mark)
    return table


def _words(table: Table, column: Column) -> list[Any]:
    texts = table.cells.text[column.name]
    if column.kind == "text":
        words = list(map(str.strip, texts))
        joined = "".join(words)
        for index in (index for index, word in enumerate(words) if is_error(word)) if "#" in joined else ():
            table.complain(column.name, index, error_in(words[index]))
        if "'" in joined:
            words = list(map(unguarded, words))
        if all(words):
            return words
        meanings = {word: word or column.default for word in words}
        texts = words
    else:
        meanings = {text: _meaning(text, column) for text in set(texts)}
    values = list(map(meanings.get, texts))
    if None in meanings.values():
        for index, value in enumerate(values):
            if value is None:
                table.complain(column.name, index, _complaint(texts[index], column))
    return values


def _meaning(text: str, column: Column) -> Any:
    if not text.strip():
        return column.default
    if column.kind == "year":
        return year[0] if (year := read_year(text)) else None
    if column.kind == "flag":
        return FLAGS.get(text.strip().casefold().removesuffix(".0").removesuffix(",0"))
    assert column.vocabulary
    return found[0] if fold(text) and (found := column.vocabulary.find_with_unit(text)) else None


def _complaint(text: str, column: Column) -> str:
    if not text.strip():
        return f"{column.name} is missing. Fill it in."
    if is_error(text):
        return error_in(text)
    if column.vocabulary:
        return column.vocabulary.complaint(text)
    if column.kind == "year":
        return f"{quoted(text)} is not a year. Write one from {FIRST_YEAR} to {LAST_YEAR}, such as 2008."
    if column.kind == "flag":
        return f"{quoted(text)} does not fit {column.name}. Write yes or no."
    remedy = "a number or a notation key (NO, NA, IE, NE, C)" if column.kind == "figure" else "a number"
    return f"{column.name} {quoted(text)} is not a finite number. Write {remedy}."


def _scan_numbers(table: Table, column: Column, evidence: DecimalEvidence) -> None:
    name, texts = column.name, table.cells.text[column.name]
    readings = table.readings[name] = {}
    table.data[name] = np.full(len(texts), math.nan)
    for index, text in enumerate(texts):
        if reading := read_number(text):
            readings[index] = reading
            evidence.see(text, reading, partial(table.cells.place, name, index))
        else:
            table.complain(name, index, _complaint(text, column))


def _finish_numbers(table: Table, column: Column, mark: str) -> None:
    name, values, texts = column.name, table.data[column.name], table.cells.text[column.name]
    for index, reading in table.readings[name].items():
        value = reading.values.get(mark, 0.0 if counts_as_nothing(reading.key) else math.nan)
        if column.kind == "figure":
            values[index] = value
        elif not texts[index].strip() and column.default is not None:
            values[index] = column.default
        elif math.isnan(value):
            cause = f"is {meaning(reading.key)}" if texts[index].strip() else "is missing"
            table.complain(name, index, f"{name} {cause}, and is needed. Give a number.")
        elif reading.percent and column.percent_divisor is None:
            table.complain(name, index, f"{name} is not a percentage. Give the number itself.")
        else:
            values[index] = (
                units.scaled(value, 1 / (column.percent_divisor or 1)) if reading.percent else value
            )
    _check_forms(table, column)
    for index in np.flatnonzero(values < column.minimum).tolist():
        limit = "negative" if column.minimum == 0 else f"below {column.minimum:g}"
        table.complain(name, index, f"{name} {values[index]:g} is {limit}. Correct the value.")
    for index in np.flatnonzero(values > column.maximum).tolist():
        table.complain(
            name, index, f"{name} {values[index]:g} is above {column.maximum:g}. Correct the value."
        )


def _check_forms(table: Table, column: Column) -> None:
    """Cells that have one reading here, and may have had another for the person who typed them."""
    name, readings = column.name, table.readings[column.name]
    # In an official table NA is always a notation key.
    sources = table.cells.text.get("source")
    rows = [
        table.cells.row(name, index) + 1
        for index, reading in readings.items()
        if reading.key == "NA" and table.cells.header and not (sources and is_from_submission(sources[index]))
    ]
    # Beside other keys in a workbook, NA is plainly a key too.
    if rows and (
        table.cells.sheet.delimiter or not any(each.key in ("NO", "IE") for each in readings.values())
    ):
        notify(
            f"{table.cells.sheet.name}, row {year_ranges(rows)}: "
            "NA is taken as 'not applicable', which counts as nothing. "
            "If it is R's missing value, leave the cell blank."
        )
    if column.percent_divisor == 1 and any(reading.percent for reading in readings.values()):
        for index, reading in readings.items():
            if not reading.percent and 0 < (value := table.data[name][index]) < _LIKELY_A_FRACTION:
                table.complain(
                    name,
                    index,
                    f"{value:g} stands among percentages, and may be {value:g}% or {100 * value:g}%. Add the % sign.",
                )
