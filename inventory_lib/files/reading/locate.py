"""Collect the cells of a block as a table in long form, with what the text around them says about each figure."""

import re
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

from inventory_lib import units
from inventory_lib.errors import InputError, listing, quoted, raise_problems
from inventory_lib.files.reading.blocks import TOTAL, Block
from inventory_lib.files.reading.headers import Header, heading_year
from inventory_lib.files.reading.layout import Column, fold, split_unit
from inventory_lib.files.reading.numbers import holds_number
from inventory_lib.files.reading.other_columns import account_for, is_harmless
from inventory_lib.files.reading.sheet import Sheet, check_extent, column_letter, error_in, is_error
from inventory_lib.files.reading.statements import Stated, stated_in
from inventory_lib.notices import notify

# What is stated around a figure, in levels from the nearest to the furthest. A level may hold several statements.
Context = tuple[tuple[Stated, ...], ...]
_PROVISIONAL = re.compile(r"voorlopig|provisional|preliminary|^p$", re.IGNORECASE)


@dataclass
class Cells:
    """A table of text in long form, in which each cell remembers where on the sheet it stands.

    Attributes
    ----------
    sheet
        The sheet that the cells come from.
    text
        The cells of each column, by the column's name.
    rows, columns
        The position of those cells on the sheet, counted from 0. A single number holds for all cells.
    stated_units
        For each figure of a series, the unit in its heading.
    contexts
        For each figure of a series, what else is stated around it.
    heading_units
        The unit in or under the heading of each column of a long table.
    header
        The header row, if the cells were found under one.
    others
        The positions of the columns that are not read, by their headings.
    """

    sheet: Sheet
    text: dict[str, Sequence[str]] = field(default_factory=dict)
    rows: dict[str, Sequence[int] | int] = field(default_factory=dict)
    columns: dict[str, Sequence[int] | int] = field(default_factory=dict)
    stated_units: Sequence[str] = ()
    contexts: Sequence[Context] = ()
    heading_units: dict[str, str] = field(default_factory=dict)
    header: Header | None = None
    others: dict[str, int] = field(default_factory=dict)

    def add(
        self, name: str, text: Sequence[str], rows: Sequence[int] | int, columns: Sequence[int] | int
    ) -> None:
        """Add a column, with the position of its cells on the sheet."""
        self.text[name], self.rows[name], self.columns[name] = text, rows, columns

    def row(self, name: str, index: int) -> int:
        """Return the sheet row, counted from 0, of cell `index` of the column `name`."""
        rows = self.rows[name]
        return rows if isinstance(rows, int) else rows[index]

    def place(self, name: str, index: int) -> str:
        """Return the place of cell `index` of the column `name`, such as 'activity.csv, row 14, column D'."""
        columns = self.columns[name]
        column = columns if isinstance(columns, int) else columns[index]
        return self.sheet.place(self.row(name, index), column)

    def places(self, name: str) -> list[str]:
        """Return the place of every cell of a column."""
        rows, columns = self.rows[name], self.columns[name]
        if isinstance(rows, int) or not isinstance(columns, int):
            return [self.place(name, index) for index in range(len(self.text[name]))]
        before, behind = self.sheet.around_row(columns)
        return [f"{before}{row + 1}{behind}" for row in rows]


class _Surroundings:
    """Finds the statements around each figure of a block.

    A statement that stands above some columns only is doubtful for the others.
    """

    def __init__(self, block: Block, value_columns: list[int], other_columns: list[int]) -> None:
        self.block, self.value_columns = block, value_columns
        # Each of these rows starts a section, within which the figures of a column share their context.
        self.section_starts = sorted([*block.unit_rows, *block.subheadings])
        # Our own template shows earlier figures in columns such as 'last unit', which are no remarks.
        self.remark_columns = [
            column
            for column in other_columns
            if not fold(block.sheet.cell(block.header.row, column)).startswith("last")
        ]
        self.doubtful_statements = [
            *self._in_rows(block.footnotes, "footnote", doubtful=True),
            *self._scales_in_sheet_name(),
            *self._scales_in_earlier_titles(),
        ]
        self._contexts: dict[tuple[int, int], Context] = {}

    def _scales_in_sheet_name(self) -> list[Stated]:
        place = self.block.sheet.name
        sheet_name = place.partition(", sheet ")[2].strip("'")
        statements = stated_in(sheet_name, place, "sheet name", doubtful=True)
        return [stated for stated in statements if _has_scale(stated)]

    def _scales_in_earlier_titles(self) -> list[Stated]:
        """List the scales in the titles of earlier tables, unless this table's title has a unit or scale."""
        if any(stated.unit or _has_scale(stated) for stated in self._in_rows(self.block.titles, "title")):
            return []
        scales = []
        earlier = self.block.after
        while earlier:
            # One title for each table stays with its table. Any more may be the title of the whole sheet.
            if not self.block.titles or len(earlier.titles) > 1:
                statements = self._in_rows(earlier.titles, "title", earlier, doubtful=True)
                scales += [stated for stated in statements if _has_scale(stated)]
            earlier = earlier.after
        return scales

    def _in_rows(
        self, rows: list[int], kind: str, block: Block | None = None, *, doubtful: bool = False
    ) -> list[Stated]:
        """List the statements anywhere in these rows. A text that a row repeats counts once, at its first cell."""
        sheet = (block or self.block).sheet
        statements = []
        for row in rows:
            right_to_left = reversed(list(enumerate(sheet.rows[row])))
            first_columns = {cell: column for column, cell in right_to_left if cell.strip()}
            for cell, column in first_columns.items():
                statements += stated_in(cell, sheet.place(row, column), kind, doubtful=doubtful)
        return statements

    def _speaks_per_column(self, kind: str, stating_columns: list[int]) -> bool:
        """Whether the statements of a row are each about their own column, and not about the whole table."""
        shape = self.block.header.shape
        if kind == "unit row":
            return bool(stating_columns) or shape != "across"
        if shape == "long" or not stating_columns:
            return False
        # A single text above the first column of values is a title that starts there.
        return stating_columns != self.value_columns[:1]

    def _about_column(self, row: int, column: int, kind: str) -> list[Stated]:
        """List what a title, subheading or unit row says about one column of values."""
        sheet = self.block.sheet
        stating_columns = [
            position
            for position, cell in enumerate(sheet.rows[row])
            if cell.strip() and stated_in(cell, "", "") and position in self.value_columns
        ]
        if not self._speaks_per_column(kind, stating_columns):
            return self._in_rows([row], kind)
        if column in stating_columns:
            return stated_in(sheet.cell(row, column), sheet.place(row, column), kind)
        if sheet.cell(row, column).strip():
            return []
        # Saved as CSV, a merged cell keeps its text in its first column only.
        beside = self._in_rows([row], "heading")
        if self.block.header.shape == "down":
            return [replace(stated, doubtful=True) for stated in beside if stated.scale != 1]
        return [
            replace(stated, doubtful=_has_scale(stated) or len(stating_columns) > 1)
            for stated in beside
            if _has_scale(stated) or len(stating_columns) == 1
        ]

    def _from_subheadings(self, subheadings: list[int], column: int) -> list[Stated]:
        """List the statements of the last of these subheadings that says anything about a column."""
        for row in reversed(subheadings):
            statements = self._about_column(row, column, "subheading")
            if not statements:
                continue
            # A later subheading that says nothing may end the section, or start a part of it.
            last = subheadings[-1]
            if last > row and any(row < data_row < last for data_row in self.block.body):
                return [replace(stated, doubtful=True) for stated in statements]
            return statements
        return []

    def _section_context(self, starts_above: list[int], column: int) -> Context:
        """Build the context of a column, given the unit rows and subheadings above the figure."""
        block = self.block
        unit_rows = [row for row in starts_above if row in block.unit_rows]
        subheadings = [row for row in starts_above if row in block.subheadings]
        levels = [
            self._about_column(unit_rows[-1], column, "unit row") if unit_rows else [],
            self._from_subheadings(subheadings, column),
            [stated for row in block.titles for stated in self._about_column(row, column, "title")],
            self.doubtful_statements,
        ]
        return tuple(tuple(level) for level in levels if level)

    def of_cell(self, row: int, column: int) -> Context:
        """Return the context of one figure, with any scale in a remark on its row."""
        section = bisect(self.section_starts, row)
        key = (section, column)
        if key not in self._contexts:
            self._contexts[key] = self._section_context(self.section_starts[:section], column)
        sheet, context = self.block.sheet, self._contexts[key]
        for remark_column in self.remark_columns:
            text = sheet.cell(row, remark_column)
            if text and not holds_number(text) and units.split_scale(text)[0] != 1:
                remarks = stated_in(text, sheet.place(row, remark_column), "remark", doubtful=True)
                context = (*context, tuple(remarks))
        return context

    def of_column(self, rows: list[int], column: int) -> list[Context]:
        """Return the context of the figure in each of these rows."""
        if not rows:
            return []
        in_one_section = bisect(self.section_starts, rows[0]) == bisect(self.section_starts, rows[-1])
        if in_one_section and not self.remark_columns:
            return [self.of_cell(rows[0], column)] * len(rows)
        return [self.of_cell(row, column) for row in rows]


def _has_scale(stated: Stated) -> bool:
    """Whether a statement multiplies, by itself ('x 1000') or within its unit ('mln kg')."""
    return stated.scale != 1 or units.split_scale(stated.unit)[0] != 1


def _value_columns(block: Block) -> list[int]:
    """List the positions of the columns that hold the table's numbers."""
    header, layout = block.header, block.header.layout
    if header.shape == "long":
        return [
            column for name, column in header.columns.items() if layout[name].kind in {"number", "figure"}
        ]
    return [column for column in header.spread if _holds_values(block, column)]


def _holds_values(block: Block, column: int) -> bool:
    """Whether a column of a wide table is to be read as values."""
    header = block.header
    heading = header.heads[column]
    if header.shape == "across":
        if heading_year(heading):
            return True
    elif heading.strip() and header.layout.vocabulary.find_with_unit(heading):
        return True
    # A misspelt heading must be reported, so only remarks, counters, totals and the like are passed over.
    if is_harmless(split_unit(heading)[0]) or TOTAL.search(heading):
        return False
    is_year_like = re.search(r"\d\w\w\d|\d{3}", heading) and not re.search(r"\d{4}\D+\d{4}|%", heading)
    if header.shape == "across" and not is_year_like:
        return False
    return any(holds_number(block.sheet.cell(row, column)) for row in block.body)


def _refuse_errors_in_headings(block: Block) -> None:
    """Refuse a spreadsheet error, such as #REF!, in the header, a unit row, a title or a subheading."""
    sheet = block.sheet
    problems = []
    for row in [block.header.row, *block.unit_rows, *block.titles, *block.subheadings]:
        for column, cell in enumerate(sheet.rows[row]):
            if is_error(cell):
                problems.append(f"{sheet.place(row, column)}: {error_in(cell)}")
    raise_problems(problems)


def _refuse_double_headings(block: Block) -> None:
    """Refuse two headings for one column, unless one is its own name and the other an alias without a unit."""
    header = block.header
    for column, heading in enumerate(header.heads):
        match = header.layout.heading(heading)
        if not match or match[0] not in header.columns or column in header.columns.values():
            continue
        name = match[0]
        used_heading = header.heads[header.columns[name]]
        is_plain_alias = fold(heading) != fold(name) and not split_unit(heading)[1]
        if not (fold(used_heading) == fold(name) and is_plain_alias):
            raise InputError(
                f"{block.sheet.place(header.row, column)}: {quoted(heading)} and {quoted(used_heading)} both give "
                f"{name}. Keep one of these columns."
            )


def _columns_beyond_header(block: Block) -> list[int]:
    """List the filled columns to the right of the last heading. With commas as the delimiter they are refused."""
    sheet, width = block.sheet, len(block.header.heads)
    long_rows = [row for row in block.body if any(map(str.strip, sheet.rows[row][width:]))]
    if sheet.delimiter == ",":
        raise_problems(
            [
                f"{sheet.place(row)}: more cells than the header has. If a number or text holds a comma, "
                "put it in quotes or delimit with semicolons."
                for row in long_rows
            ]
        )
    columns: set[int] = set()
    for row in long_rows:
        columns.update(column for column, cell in enumerate(sheet.rows[row][width:], width) if cell.strip())
    return sorted(columns)


def _notify_hidden(block: Block, read_columns: list[int]) -> None:
    """Tell the user which hidden rows and columns are read."""
    sheet = block.sheet
    message = "hidden, and read like any other. Delete what should not count."
    if rows := sheet.hidden_rows.intersection(block.body):
        notify(f"{sheet.place_of_rows(rows)}: {message}")
    if columns := sorted(sheet.hidden_columns.intersection(read_columns)):
        notify(f"{sheet.name}, column {listing(map(column_letter, columns), 'and')}: {message}")


def locate(block: Block) -> Cells:
    """Check the headings of a block, and collect its cells in long form, whether the table is long or wide."""
    sheet, header = block.sheet, block.header
    width = len(header.heads)
    _refuse_errors_in_headings(block)
    _refuse_double_headings(block)

    value_columns = _value_columns(block)
    read_columns = [*header.columns.values(), *value_columns]
    other_columns = [column for column in range(width) if column not in read_columns]
    is_ragged = any(len(sheet.rows[row]) != width for row in block.body)
    if is_ragged:
        other_columns += _columns_beyond_header(block)
    account_for(block, other_columns)
    _notify_hidden(block, read_columns)

    cells = Cells(sheet, header=header)
    for column in other_columns:
        heading = sheet.cell(header.row, column).strip() or f"column {column_letter(column)}"
        cells.others[heading] = column
    surroundings = _Surroundings(block, value_columns, other_columns)
    rows = [sheet.rows[row] for row in block.body]
    if is_ragged:
        check_extent(sheet.name, 0, len(rows) * width)
        rows = [row[:width] + [""] * (width - len(row)) for row in rows]
    if header.shape == "long":
        _add_long_table(cells, block, rows, value_columns, surroundings)
    else:
        _add_wide_table(cells, block, rows, value_columns, surroundings)
    return cells


def _add_long_table(
    cells: Cells, block: Block, rows: list[list[str]], value_columns: list[int], surroundings: _Surroundings
) -> None:
    """Fill `cells` from the rows of a long table, which are all as wide as the header."""
    header, layout = block.header, block.header.layout
    width = len(header.heads)
    all_cells = list(chain.from_iterable(rows))
    for name, column in header.columns.items():
        cells.add(name, all_cells[column::width], block.body, column)
        heading = header.heads[column]
        _, unit = layout.heading(heading) or split_unit(heading)
        if not unit and block.unit_rows and not layout.series:
            unit = block.sheet.cell(block.unit_rows[0], column).strip("()[] ")
        cells.heading_units[name] = unit
    if layout.series:
        name, value = layout.series
        cells.stated_units = [cells.heading_units[value]] * len(rows)
        cells.contexts = surroundings.of_column(block.body, value_columns[0])
        _add_corner_unit(cells, header.columns[name])
    else:
        _refuse_units(block, value_columns, surroundings)


def _refuse_units(block: Block, value_columns: list[int], surroundings: _Surroundings) -> None:
    """Refuse a scale or another unit around a table that is not a series, since only a series is converted."""
    sheet, header = block.sheet, block.header
    for name, position in header.columns.items():
        column = header.layout[name]
        if position not in value_columns or column.percent_divisor:
            continue
        distinct_contexts = {id(context): context for context in surroundings.of_column(block.body, position)}
        for context in distinct_contexts.values():
            for stated in chain.from_iterable(context):
                if _would_change(stated, column, block):
                    heading = sheet.cell(header.row, position)
                    raise InputError(
                        f"{stated.place}: {quoted(stated.text)} would change {quoted(heading)}, and this table is "
                        "not converted. Give each value in full, in the unit of its heading."
                    )


def _would_change(stated: Stated, column: Column, block: Block) -> bool:
    """Whether a statement changes the meaning of the numbers in a column that is not converted."""
    if column.any_unit:
        # Any unit will do, as long as it holds for all rows.
        holds_for_all_rows = stated.kind not in {"subheading", "remark"} and len(block.unit_rows) < 2
        return not holds_for_all_rows and (_has_scale(stated) or bool(stated.unit))
    if _has_scale(stated):
        return True
    if stated.kind != "unit row" or not stated.unit:
        return False
    # A unit under the heading may repeat the one in the column's name, or be a plain count.
    return fold(stated.unit) not in fold(column.name) and units.factor(stated.unit, "head") != 1


def _add_corner_unit(cells: Cells, column: int) -> None:
    """Add to each context what the heading above the row labels says: it may hold the unit of the whole table."""
    assert cells.header
    heading = cells.header.heads[column]
    place = cells.sheet.place(cells.header.row, column)
    corner = tuple(stated_in(split_unit(heading)[1] or heading, place, "heading"))
    if not corner:
        return
    # Figures that share a context go on sharing it, so that their unit is worked out once.
    extended = {}
    for context in cells.contexts:
        if context and context[0][0].kind in {"unit row", "subheading"}:
            extended[id(context)] = (context[0], corner, *context[1:])
        else:
            extended[id(context)] = (corner, *context)
    cells.contexts = [extended[id(context)] for context in cells.contexts]


def _label_and_unit(header: Header, column: int) -> tuple[str, str]:
    """Split the heading of a wide table's column into its year and unit. A name is returned whole."""
    heading = header.heads[column]
    year_and_brackets = heading_year(heading) if header.shape == "across" else None
    if not year_and_brackets:
        return heading, ""
    year, in_brackets = year_and_brackets
    if _PROVISIONAL.search(in_brackets):
        return year.rstrip("* ") + "*", ""
    return year, in_brackets


def _add_wide_table(
    cells: Cells, block: Block, rows: list[list[str]], value_columns: list[int], surroundings: _Surroundings
) -> None:
    """Fill `cells` from a wide table, with one record for each value. An empty cell gives no record."""
    header, layout = block.header, block.header.layout
    assert layout.series
    name, value = layout.series
    along_top, down_side = ("year", name) if header.shape == "across" else (name, "year")
    filled = []
    for index, row in enumerate(rows):
        filled += [(index, column) for column in value_columns if row[column].strip()]
    empty_count = len(rows) * len(value_columns) - len(filled)
    if empty_count:
        notify(f"{cells.sheet.name}: {empty_count} empty cells in the table give no figure.")
    sheet_rows = [block.body[index] for index, _ in filled]
    sheet_columns = [column for _, column in filled]

    for column_name, column in header.columns.items():
        cells.add(column_name, [rows[index][column] for index, _ in filled], sheet_rows, column)
    labels, heading_units = {}, {}
    for column in value_columns:
        labels[column], heading_units[column] = _label_and_unit(header, column)
    cells.add(along_top, [labels[column] for column in sheet_columns], header.row, sheet_columns)
    cells.add(value, [rows[index][column] for index, column in filled], sheet_rows, sheet_columns)
    cells.stated_units = [heading_units[column] for column in sheet_columns]
    cells.contexts = list(map(surroundings.of_cell, sheet_rows, sheet_columns))
    _add_corner_unit(cells, header.columns[down_side])
