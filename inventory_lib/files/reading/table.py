"""Turn located cells into typed columns, collecting every problem on the way."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from inventory_lib import units
from inventory_lib.errors import InputError, quoted, raise_problems, year_ranges
from inventory_lib.files.csv_text import unescape_formula
from inventory_lib.files.reading.blocks import Block, find_blocks
from inventory_lib.files.reading.delimited import read_text
from inventory_lib.files.reading.headers import find_header, header_at, missing_header
from inventory_lib.files.reading.layout import Column, Layout, fold
from inventory_lib.files.reading.locate import Cells, locate
from inventory_lib.files.reading.numbers import (
    FIRST_YEAR,
    LAST_YEAR,
    DecimalEvidence,
    Reading,
    counts_as_zero,
    decimal_mark,
    holds_number,
    meaning,
    read_number,
    read_year,
)
from inventory_lib.files.reading.other_kinds import refuse_official_workbook, refuse_other_kind
from inventory_lib.files.reading.sheet import Exact, Sheet, error_in, format_words, is_error, read_bytes
from inventory_lib.files.reading.workbooks import is_workbook, read_workbook
from inventory_lib.files.statuses import is_from_submission
from inventory_lib.notices import listening, notify

MAX_PROBLEMS = 500
# Among cells with a % sign, a bare number below this may have been meant as a fraction.
_LIKELY_A_FRACTION = 10
_PLUS_MINUS = re.compile(r"\s*(?:±|\+\s?/?\s?[-−–])\s*")
FLAGS = dict.fromkeys(["true", "yes", "y", "1", "ja", "j", "waar"], True)
FLAGS |= dict.fromkeys(["correlated", "gecorreleerd"], True)
FLAGS |= dict.fromkeys(["uncorrelated", "not correlated", "ongecorreleerd", "niet gecorreleerd"], False)
FLAGS |= dict.fromkeys(["false", "no", "n", "0", "nee", "onwaar"], False)


@dataclass
class Table:
    """The typed columns of one table on a sheet, with the problems found so far.

    Attributes
    ----------
    cells
        The text of the cells, and where each stands on the sheet.
    data
        The values of each column, as a list or an array, by the column's name. A cell that cannot be read is
        None or NaN.
    readings
        For each "figure" or "number" column, what each readable cell can mean, by the index of its row.
    faulty
        The indices of the rows that have a problem.
    """

    cells: Cells
    data: dict[str, Any] = field(default_factory=dict)
    readings: dict[str, dict[int, Reading]] = field(default_factory=dict)
    faulty: set[int] = field(default_factory=set)
    # The row of each message.
    _problems: dict[str, int] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(next(iter(self.cells.text.values())))

    def complain(self, column: str, index: int, message: str, *, has_place: bool = False) -> None:
        """Record a problem with one cell.

        Parameters
        ----------
        column
            The name of the cell's column.
        index
            The index of its row in this table, counted from 0.
        message
            The cause and the remedy. The place of the cell is put before it.
        has_place
            Whether the message starts with a place of its own, such as that of a title. It is then recorded once.

        Raises
        ------
        InputError
            With all problems so far, once there are `MAX_PROBLEMS`.
        """
        self.faulty.add(index)
        if not has_place:
            message = f"{self.cells.place(column, index)}: {message}"
        self._problems.setdefault(message, self.cells.row(column, index))
        if len(self._problems) >= MAX_PROBLEMS:
            raise InputError(
                f"{self.cells.sheet.name}: reading stopped at {MAX_PROBLEMS} problems.", *self.problems
            )

    @property
    def problems(self) -> list[str]:
        """The messages of the problems found so far, in the order of the sheet's rows."""
        return sorted(self._problems, key=self._problems.__getitem__)


def sheets_in(content: bytes, name: str, recognise: Callable[[Sheet], bool]) -> list[Sheet]:
    """Read any supported file as sheets of text. The content decides the format, not the file name.

    `recognise` picks the delimiter of a text file, as in `read_text`.
    """
    return read_workbook(content, name) if is_workbook(content) else [read_text(content, name, recognise)]


def tables_in(
    content: bytes,
    name: str,
    layouts: Sequence[Layout],
    decimal: str | None,
    *,
    optional: bool = False,
    any_layout: bool = False,
) -> list[Table]:
    """Find and parse every table of these layouts in the content of a file, on any sheet.

    Unless `optional`, a file raises `InputError` if it has no table of the first layout or, with `any_layout`, of any.
    """
    return tables_on(
        sheets_for(content, name, layouts), name, layouts, decimal, optional=optional, any_layout=any_layout
    )


def sheets_for(content: bytes, name: str, layouts: Sequence[Layout]) -> list[Sheet]:
    """Read a file as sheets. A text file gets the delimiter under which it has a header of these layouts."""
    return sheets_in(content, name, lambda sheet: find_header(sheet, layouts) is not None)


def tables_on(
    sheets: list[Sheet],
    name: str,
    layouts: Sequence[Layout],
    decimal: str | None,
    *,
    optional: bool = False,
    any_layout: bool = False,
) -> list[Table]:
    """Do as `tables_in`, for sheets of the file `name` that are read already."""
    if layouts[0].series:
        refuse_official_workbook(sheets, name)
    notices: list[str] = []
    # The notices are held back, since a file that is refused anyway needs none.
    with listening(notices.append):
        blocks = [block for sheet in sheets for block in find_blocks(sheet, layouts)]
    wanted = layouts if any_layout else layouts[:1]
    if not optional and not any(block.header.layout in wanted for block in blocks):
        refuse_other_kind(sheets, name, layouts[0].command)
        raise missing_header(sheets, name, wanted)
    for notice in notices:
        notify(notice)
    blocks += [other for block in blocks for other in _other_series_in(block, layouts)]
    return [parse(locate(block), block.header.layout, decimal) for block in blocks]


def _other_series_in(block: Block, layouts: Sequence[Layout]) -> list[Block]:
    """The same rows again for each other layout whose value column they have too, as a production beside an area."""
    own, columns = block.header.layout.series, block.header.columns
    others = [
        layout for layout in layouts if own and layout.series and layout.series[1] in columns.keys() - own
    ]
    headers = [header_at(block.sheet, block.header.row, [layout]) for layout in others]
    return [replace(block, header=header) for header in headers if header]


def read_tables(
    path: Path, layout: Layout, decimal: str | None = None, *, optional: bool = False
) -> list[Table]:
    """Read every table of a layout in a file, without raising for problems in single cells.

    The caller adds its own checks, and then raises the `problems` of the tables. Duplicate rows are not looked for.

    Parameters
    ----------
    path
        A CSV or other delimited text file, or an xlsx, xls or ods workbook.
    layout
        The kind of table to look for.
    decimal
        The decimal mark, "point" or "comma", for numbers such as 1.000 that can be read in two ways.
        By default the other numbers of the table decide.
    optional
        Whether a file without such a table is accepted.

    Returns
    -------
    list of Table
        One for each table that was found, on any sheet.

    Raises
    ------
    InputError
        If the file cannot be read, lacks the table, or leaves its structure or decimal mark in doubt.
    """
    return tables_in(read_bytes(path), path.name, [layout], decimal, optional=optional)


def read_table(
    path: str | Path, layout: Layout, decimal: str | None = None, check: Callable[[Table], None] | None = None
) -> pd.DataFrame:
    """Read a table from a file, and validate it against a layout.

    Parameters
    ----------
    path
        A CSV or other delimited text file, or an xlsx, xls or ods workbook.
    layout
        The columns that the table must have.
    decimal
        The decimal mark, "point" or "comma", for numbers such as 1.000 that can be read in two ways.
        By default the other numbers of the table decide.
    check
        A function that is called with each `Table`. It can add problems that span columns with `Table.complain`.

    Returns
    -------
    DataFrame
        The columns of the layout, with the rows of every such table in the file. Units are not converted.

    Raises
    ------
    InputError
        With the place, the cause and the remedy of each problem.

    Examples
    --------
    >>> _ = Path("fields.csv").write_text("Perceel;area_ha\\nNorth;12,5\\nSouth;8\\n")
    >>> columns = (Column("field", aliases=("perceel",)), Column("area_ha", "number"))
    >>> read_table("fields.csv", Layout("fields", columns, key=("field",)))
       field  area_ha
    0  North     12.5
    1  South      8.0
    """
    parts = _validated_columns(Path(path), layout, decimal, check)
    if not parts:
        return pd.DataFrame(columns=[column.name for column in layout.columns])
    frames = [pd.DataFrame(columns) for columns in parts]
    return pd.concat(frames, ignore_index=True) if len(frames) > 1 else frames[0]


def read_records(path: Path, layout: Layout) -> list[dict[str, Any]]:
    """Read a table as `read_table` does, but return a dictionary of plain Python values for each row."""
    records = []
    for columns in _validated_columns(path, layout, None, None):
        plain = [values.tolist() if isinstance(values, np.ndarray) else values for values in columns.values()]
        records += [dict(zip(columns, row, strict=True)) for row in zip(*plain, strict=True)]
    return records


def _validated_columns(
    path: Path, layout: Layout, decimal: str | None, check: Callable[[Table], None] | None
) -> list[dict[str, Any]]:
    """Read and check a file, raise its problems, and return the columns of each table that has rows."""
    tables = read_tables(path, layout, decimal)
    check_duplicates(tables, layout.key)
    if check:
        for table in tables:
            check(table)
    raise_problems([problem for table in tables for problem in table.problems])
    if not any(map(len, tables)) and not layout.may_be_empty:
        raise no_rows(path, layout)
    names = [column.name for column in layout.columns]
    return [{name: table.data[name] for name in names} for table in tables if len(table)]


def no_rows(path: Path, layout: Layout) -> InputError:
    """Make the error for a file that has a header but no rows."""
    return InputError(f"{path.name}: no rows under the header. Add the {layout.title}.")


def check_duplicates(tables: list[Table], key: tuple[str, ...]) -> None:
    """Record a problem for each row whose `key` columns repeat an earlier row of any of these tables."""
    key = tuple(name for name in key if any(name in table.cells.text for table in tables))
    if not key:
        return
    # The message points at the last column of the key that every table has.
    shared = [name for name in key if all(name in table.cells.text for table in tables)]
    shown_column = shared[-1] if shared else key[0]
    first_seen: dict[tuple[Any, ...], tuple[Table, int]] = {}
    for table in tables:
        key_columns = [table.data[name] for name in key]
        for index, row_key in enumerate(zip(*key_columns, strict=True)):
            first_table, first_index = first_seen.setdefault(row_key, (table, index))
            is_repeat = first_table is not table or first_index != index
            if is_repeat and None not in row_key:
                first_place = first_table.cells.place(shown_column, first_index)
                label = quoted(" ".join(map(str, row_key)))
                table.complain(
                    shown_column, index, f"duplicate of {first_place}: {label} is given twice. Keep one."
                )


def parse(cells: Cells, layout: Layout, decimal: str | None) -> Table:
    """Turn located cells into the typed columns of a layout.

    Numbers take two passes, because the decimal mark is known only when all of them have been seen.
    """
    table = Table(cells)
    evidence, asked = DecimalEvidence(), decimal_mark(decimal)
    for column in layout.columns:
        if column.name not in cells.text:
            default = column.default
            table.data[column.name] = (
                [default] * len(table) if isinstance(default, str) else np.full(len(table), default)
            )
        elif column.kind in {"number", "figure"}:
            _scan_numbers(table, column, evidence, is_converted=bool(layout.series))
        elif column.kind == "text":
            table.data[column.name] = _parse_text(table, column)
        else:
            table.data[column.name] = _parse_choices(table, column)
    try:
        mark = evidence.decide(asked, cells.sheet.delimiter)
    except InputError as error:
        raise InputError(*error.problems, *table.problems) from None
    for name in table.readings:
        _finish_numbers(table, layout[name], mark)
    return table


def _parse_text(table: Table, column: Column) -> list[Any]:
    """Return the stripped cells of a text column, with the default for a blank one."""
    texts = list(map(str.strip, table.cells.text[column.name]))
    # One search of the whole column is far quicker than a test of each cell.
    whole_column = "".join(texts)
    if "#" in whole_column:
        for index, text in enumerate(texts):
            if is_error(text):
                table.complain(column.name, index, error_in(text))
    if "'" in whole_column:
        texts = list(map(unescape_formula, texts))
    if all(texts):
        return texts
    return _look_up(table, column, texts, {text: text or column.default for text in texts})


def _parse_choices(table: Table, column: Column) -> list[Any]:
    """Return the values of a column of years, flags or names."""
    texts = table.cells.text[column.name]
    return _look_up(table, column, texts, {text: _meaning(text, column) for text in set(texts)})


def _look_up(table: Table, column: Column, texts: Sequence[str], meanings: dict[str, Any]) -> list[Any]:
    """Replace each text by its meaning, and record a problem where that is None."""
    values = list(map(meanings.get, texts))
    if None in meanings.values():
        for index, value in enumerate(values):
            if value is None:
                table.complain(column.name, index, _complaint(texts[index], column))
    return values


def _meaning(text: str, column: Column) -> Any:
    """Return the year, flag or name that a cell holds, or None if it cannot be read."""
    if not text.strip():
        return column.default
    if column.kind == "year":
        year = read_year(text)
        return year[0] if year else None
    if column.kind == "flag":
        return FLAGS.get(text.strip().casefold().removesuffix(".0").removesuffix(",0"))
    assert column.vocabulary
    match = column.vocabulary.find_with_unit(text) if fold(text) else None
    return match[0] if match else None


def _complaint(text: str, column: Column) -> str:
    """Word the message for a cell that cannot be read."""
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


def _scan_numbers(table: Table, column: Column, evidence: DecimalEvidence, *, is_converted: bool) -> None:
    """First pass: note what each cell of a column can mean, and what it shows about the decimal mark."""
    name, texts = column.name, table.cells.text[column.name]
    readings = table.readings[name] = {}
    table.data[name] = np.full(len(texts), math.nan)
    # Each distinct text is read once. An `Exact` cell equals the plain text but reads differently, so the key
    # tells them apart.
    already_read: dict[tuple[str, bool], Reading] = {}
    for index, text in enumerate(texts):
        key = (text, isinstance(text, Exact))
        if key in already_read:
            readings[index] = already_read[key]
        elif reading := read_number(without_margin(text, column)):
            readings[index] = already_read[key] = reading
            evidence.see(text, reading, partial(table.cells.place, name, index))
        else:
            table.complain(name, index, _complaint(text, column))
    if not is_converted:
        _refuse_format_words(table, column)


def without_margin(text: str, column: Column) -> str:
    """Take the sign off an uncertainty such as '±10%', and the margin off a figure such as '200 ± 10'."""
    if "±" not in text and "+" not in text:
        return text
    number, *margin = _PLUS_MINUS.split(text.strip(), maxsplit=1)
    if not margin or not holds_number(margin[0]):
        return text
    if not number:
        return margin[0] if column.percent_divisor == 1 else text
    # In '50 ± 5%' the percent sign may be that of the figure too.
    return number if column.kind == "figure" and "%" not in margin[0] else text


def _refuse_format_words(table: Table, column: Column) -> None:
    """Refuse a number that its format shows with a word, unless that only repeats the unit of its column."""
    texts = table.cells.text[column.name]
    words_by_index = {index: words for index, text in enumerate(texts) if (words := format_words(text))}
    if column.any_unit and table.cells.header:
        # Any unit will do, as long as all the columns that are compared have that one.
        compared = [other.name for other in table.cells.header.layout.columns if other.any_unit]
        if len({format_words(text) for name in compared for text in table.cells.text[name]}) == 1:
            return
    heading = fold(table.cells.heading_units.get(column.name, "")) or fold(column.name)
    for index, words in words_by_index.items():
        if not (units.is_unit(words) or column.any_unit) or not heading.endswith(fold(words) or words):
            message = (
                f"the cell's format shows {quoted(words)} beside the number, which is not understood here."
            )
            table.complain(column.name, index, f"{message} Give the value in full, in a plain format.")


def _finish_numbers(table: Table, column: Column, mark: str) -> None:
    """Second pass: fill in the values of a column under the decimal `mark`, and check them."""
    name, values, texts = column.name, table.data[column.name], table.cells.text[column.name]
    for index, reading in table.readings[name].items():
        value = reading.values.get(mark, 0.0 if counts_as_zero(reading.key) else math.nan)
        if column.kind == "figure":
            values[index] = value
        elif not texts[index].strip() and column.default is not None:
            values[index] = column.default
        elif math.isnan(value):
            cause = f"is {meaning(reading.key)}" if texts[index].strip() else "is missing"
            table.complain(name, index, f"{name} {cause}, and is needed. Give a number.")
        elif reading.percent and column.percent_divisor is None:
            table.complain(name, index, f"{name} is not a percentage. Give the number itself.")
        elif reading.percent:
            values[index] = units.scaled(value, 1 / (column.percent_divisor or 1))
        else:
            values[index] = value
    _notify_na(table, column)
    _check_bare_percentages(table, column)
    _check_range(table, column)


def _check_range(table: Table, column: Column) -> None:
    name, values = column.name, table.data[column.name]
    for index in np.flatnonzero(values < column.minimum).tolist():
        limit = "negative" if column.minimum == 0 else f"below {column.minimum:g}"
        table.complain(name, index, f"{name} {values[index]:g} is {limit}. Correct the value.")
    for index in np.flatnonzero(values > column.maximum).tolist():
        table.complain(
            name, index, f"{name} {values[index]:g} is above {column.maximum:g}. Correct the value."
        )


def _notify_na(table: Table, column: Column) -> None:
    """Tell the user that NA is read as a notation key, where it may have been meant as R's missing value."""
    cells, readings = table.cells, table.readings[column.name]
    if not cells.header:
        return
    # In an official table NA is always a notation key.
    sources = cells.text.get("source")
    rows = [
        cells.row(column.name, index) + 1
        for index, reading in readings.items()
        if reading.key == "NA" and not (sources and is_from_submission(sources[index]))
    ]
    if not rows:
        return
    # Beside other keys in a workbook, NA is plainly a key too.
    if not cells.sheet.delimiter and any(reading.key in ("NO", "IE") for reading in readings.values()):
        return
    notify(
        f"{cells.sheet.name}, row {year_ranges(rows)}: "
        "NA is taken as 'not applicable', which counts as nothing. "
        "If it is R's missing value, leave the cell blank."
    )


def _check_bare_percentages(table: Table, column: Column) -> None:
    """Refuse a small number without a % sign among numbers that have one: 0.5 may be 0.5% or 50%."""
    name, readings = column.name, table.readings[column.name]
    if column.percent_divisor != 1 or not any(reading.percent for reading in readings.values()):
        return
    for index, reading in readings.items():
        value = table.data[name][index]
        if not reading.percent and 0 < value < _LIKELY_A_FRACTION:
            table.complain(
                name,
                index,
                f"{value:g} stands among percentages, and may be {value:g}% or {100 * value:g}%. Add the % sign.",
            )
