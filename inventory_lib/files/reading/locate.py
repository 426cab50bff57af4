"""A block of a sheet as a table in long form, with what its surroundings say about each figure."""

import re
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

from inventory_lib import units
from inventory_lib.errors import InputError, listing, quoted, raise_problems
from inventory_lib.files.reading.blocks import TOTAL, Block
from inventory_lib.files.reading.headers import Header, heading_year
from inventory_lib.files.reading.layout import fold, split_unit
from inventory_lib.files.reading.numbers import holds_number
from inventory_lib.files.reading.other_columns import account_for, is_harmless
from inventory_lib.files.reading.sheet import Sheet, check_extent, column_letter, error_in, is_error
from inventory_lib.files.reading.statements import Stated, stated_in
from inventory_lib.notices import notify

# From the statement nearest to a figure to the one furthest away. Each level may hold several.
Context = tuple[tuple[Stated, ...], ...]
_PROVISIONAL = re.compile(r"voorlopig|provisional|preliminary|^p$", re.IGNORECASE)


@dataclass
class Cells:
    """A table in long form. Each cell remembers where on the sheet it stands."""

    sheet: Sheet
    text: dict[str, Sequence[str]] = field(default_factory=dict)
    rows: dict[str, Sequence[int] | int] = field(default_factory=dict)
    columns: dict[str, Sequence[int] | int] = field(default_factory=dict)
    # For each figure, the unit in its heading, and what else is stated around it.
    stated_units: Sequence[str] = ()
    contexts: Sequence[Context] = ()
    heading_units: dict[str, str] = field(default_factory=dict)
    header: Header | None = None
    # The columns that are not read, by their headings.
    others: dict[str, int] = field(default_factory=dict)

    def add(
        self, name: str, text: Sequence[str], rows: Sequence[int] | int, columns: Sequence[int] | int
    ) -> None:
        self.text[name], self.rows[name], self.columns[name] = text, rows, columns

    def row(self, name: str, index: int) -> int:
        rows = self.rows[name]
        return rows if isinstance(rows, int) else rows[index]

    def place(self, name: str, index: int) -> str:
        columns = self.columns[name]
        return self.sheet.place(
            self.row(name, index), columns if isinstance(columns, int) else columns[index]
        )

    def places(self, name: str) -> list[str]:
        rows, columns = self.rows[name], self.columns[name]
        if isinstance(rows, int) or not isinstance(columns, int):
            return [self.place(name, index) for index in range(len(self.text[name]))]
        before, behind = self.sheet.around_row(columns)
        return [f"{before}{row + 1}{behind}" for row in rows]


class _Surroundings:
    """The statements around a block. One that stands above some columns only is doubtful for the others."""

    def __init__(self, block: Block, values: list[int], others: list[int]) -> None:
        self.block, self.values = block, values
        self.breaks = sorted([*block.unit_rows, *block.subheadings])
        self.remarks = [
            at for at in others if not fold(block.sheet.cell(block.header.row, at)).startswith("last")
        ]
        self.doubts = [each for row in block.footnotes for each in self._in(row, "footnote", doubtful=True)]
        title = block.sheet.name.partition(", sheet ")[2].strip("'")
        self.doubts += [
            each for each in stated_in(title, block.sheet.name, "sheet name", doubtful=True) if _scales(each)
        ]
        own = [each for row in block.titles for each in self._in(row, "title")]
        upper = block.after
        while upper and not any(each.unit or _scales(each) for each in own):
            # One title for each table stays with its table. Any more may be the title of the whole sheet.
            if not block.titles or len(upper.titles) > 1:
                self.doubts += [
                    e
                    for row in upper.titles
                    for e in self._in(row, "title", upper, doubtful=True)
                    if _scales(e)
                ]
            upper = upper.after
        self._contexts: dict[tuple[int, int], Context] = {}

    def _in(self, row: int, kind: str, block: Block | None = None, *, doubtful: bool = False) -> list[Stated]:
        sheet = (block or self.block).sheet
        cells = {cell: at for at, cell in reversed(list(enumerate(sheet.rows[row]))) if cell.strip()}
        return [
            each
            for cell, at in cells.items()
            for each in stated_in(cell, sheet.place(row, at), kind, doubtful=doubtful)
        ]

    def _above(self, row: int, column: int, kind: str) -> list[Stated]:
        sheet, header = self.block.sheet, self.block.header
        stating = [at for at, cell in enumerate(sheet.rows[row]) if cell.strip() and stated_in(cell, "", "")]
        over = [at for at in stating if at in self.values]
        if kind == "unit row":
            by_column = bool(over) or header.shape != "across"
        else:
            by_column = header.shape != "long" and (len(over) > 1 or (bool(over) and over != self.values[:1]))
        if not by_column:
            return self._in(row, kind)
        if column in over:
            return stated_in(sheet.cell(row, column), sheet.place(row, column), kind)
        if sheet.cell(row, column).strip():
            return []
        # Saved as CSV, a merged cell keeps its text in its first column only.
        beside = self._in(row, "heading")
        if header.shape == "down":
            return [replace(each, doubtful=True) for each in beside if each.scale != 1]
        return [
            replace(each, doubtful=_scales(each) or len(over) > 1)
            for each in beside
            if _scales(each) or len(over) == 1
        ]

    def _levels(self, passed: list[int], column: int) -> Context:
        block = self.block
        unit_rows = [row for row in passed if row in block.unit_rows][-1:]
        near = [each for row in unit_rows for each in self._above(row, column, "unit row")]
        headings = [
            (row, self._above(row, column, "subheading")) for row in passed if row in block.subheadings
        ]
        last, stated = next(((row, found) for row, found in reversed(headings) if found), (0, []))
        # A later subheading that says nothing may end the section, or start a part of it.
        if any(row > last and any(last < at < row for at in block.body) for row, _ in headings):
            stated = [replace(each, doubtful=True) for each in stated]
        titles = [each for row in block.titles for each in self._above(row, column, "title")]
        return tuple(tuple(level) for level in (near, stated, titles, self.doubts) if level)

    def of(self, row: int, column: int) -> Context:
        key = (bisect(self.breaks, row), column)
        if key not in self._contexts:
            self._contexts[key] = self._levels(self.breaks[: key[0]], column)
        sheet, context = self.block.sheet, self._contexts[key]
        for at in self.remarks:
            if (text := sheet.cell(row, at)) and not holds_number(text) and units.split_scale(text)[0] != 1:
                context = (*context, tuple(stated_in(text, sheet.place(row, at), "remark", doubtful=True)))
        return context

    def of_column(self, rows: list[int], column: int) -> list[Context]:
        if not rows or self.remarks or bisect(self.breaks, rows[0]) != bisect(self.breaks, rows[-1]):
            return [self.of(row, column) for row in rows]
        return [self.of(rows[0], column)] * len(rows)


def _scales(stated: Stated) -> bool:
    return stated.scale != 1 or units.split_scale(stated.unit)[0] != 1


def _value_columns(block: Block) -> list[int]:
    header, layout = block.header, block.header.layout
    if header.shape == "long":
        return [at for name, at in header.columns.items() if layout[name].kind in {"number", "figure"}]

    def holds_values(at: int) -> bool:
        head = header.heads[at]
        if (
            heading_year(head)
            if header.shape == "across"
            else head.strip() and layout.vocabulary.find_with_unit(head)
        ):
            return True
        # A misspelt heading must be reported, so only remarks, counters, totals and the like are passed over.
        is_year_like = re.search(r"\d\w\w\d|\d{3}", head) and not re.search(r"\d{4}\D+\d{4}|%", head)
        passed = (
            is_harmless(split_unit(head)[0])
            or TOTAL.search(head)
            or (header.shape == "across" and not is_year_like)
        )
        return not passed and any(holds_number(block.sheet.cell(row, at)) for row in block.body)

    return list(filter(holds_values, header.spread))


def _check_headings(block: Block) -> None:
    sheet, header, layout = block.sheet, block.header, block.header.layout
    rows = [header.row, *block.unit_rows, *block.titles, *block.subheadings]
    raise_problems(
        [
            f"{sheet.place(row, at)}: {error_in(cell)}"
            for row in rows
            for at, cell in enumerate(sheet.rows[row])
            if is_error(cell)
        ]
    )
    for at, cell in enumerate(header.heads):
        found = layout.heading(cell)
        used = header.columns.get(found[0], at) if found else at
        if found and used != at and at not in header.columns.values():
            own_name_wins = (
                fold(header.heads[used]) == fold(found[0]) != fold(cell) and not split_unit(cell)[1]
            )
            if not own_name_wins:
                raise InputError(
                    f"{sheet.place(header.row, at)}: {quoted(cell)} and {quoted(header.heads[used])} both give "
                    f"{found[0]}. Keep one of these columns."
                )


def _beyond_the_header(block: Block) -> list[int]:
    sheet, width = block.sheet, len(block.header.heads)
    longer = [
        at for at in block.body if len(sheet.rows[at]) > width and any(map(str.strip, sheet.rows[at][width:]))
    ]
    raise_problems(
        [
            f"{sheet.place(at)}: more cells than the header has. If a number or text holds a comma, "
            "put it in quotes or delimit with semicolons."
            for at in longer
            if sheet.delimiter == ","
        ]
    )
    return sorted(
        {at for row in longer for at, cell in enumerate(sheet.rows[row]) if at >= width and cell.strip()}
    )


def _name_hidden(block: Block, read: list[int]) -> None:
    sheet, said = block.sheet, "hidden, and read like any other. Delete what should not count."
    if rows := sheet.hidden_rows.intersection(block.body):
        notify(f"{sheet.place_of_rows(rows)}: {said}")
    if columns := sorted(sheet.hidden_columns.intersection(read)):
        notify(f"{sheet.name}, column {listing(map(column_letter, columns), 'and')}: {said}")


def locate(block: Block) -> Cells:
    sheet, header, layout = block.sheet, block.header, block.header.layout
    heads, width = header.heads, len(header.heads)
    _check_headings(block)
    values = _value_columns(block)
    read = [*header.columns.values(), *values]
    is_ragged = set(map(len, map(sheet.rows.__getitem__, block.body))) - {width}
    others = [at for at in range(width) if at not in read] + (_beyond_the_header(block) if is_ragged else [])
    account_for(block, others)
    _name_hidden(block, read)
    cells = Cells(sheet, header=header)
    cells.others = {sheet.cell(header.row, at).strip() or f"column {column_letter(at)}": at for at in others}
    rows, around = [sheet.rows[at] for at in block.body], _Surroundings(block, values, others)
    if is_ragged:
        check_extent(sheet.name, 0, len(rows) * width)
        rows = [row[:width] + [""] * (width - len(row)) for row in rows]
    if header.shape != "long":
        _melt(cells, block, rows, values, around)
        return cells
    flat = list(chain.from_iterable(rows))
    for name, at in header.columns.items():
        cells.add(name, flat[at::width], block.body, at)
        under = "".join(
            sheet.cell(row, at).strip("()[] ") for row in block.unit_rows[:1] if not layout.series
        )
        cells.heading_units[name] = (layout.heading(heads[at]) or split_unit(heads[at]))[1] or under
    if layout.series:
        cells.stated_units = [cells.heading_units[layout.series[1]]] * len(rows)
        cells.contexts = around.of_column(block.body, values[0])
        _add_corner(cells, header.columns[layout.series[0]])
    else:
        _refuse_units(block, values, around)
    return cells


def _refuse_units(block: Block, values: list[int], around: _Surroundings) -> None:
    """Only a series converts its units. Elsewhere a scale, or a unit under a heading, would be misread."""
    layout, sheet = block.header.layout, block.sheet
    for name, at in block.header.columns.items():
        if at not in values or layout[name].percent_divisor:
            continue
        contexts = {id(each): each for each in around.of_column(block.body, at)}.values()
        for stated in (stated for context in contexts for level in context for stated in level):
            uniform = (
                layout[name].any_unit
                and stated.kind not in {"subheading", "remark"}
                and len(block.unit_rows) < 2
            )
            differs = (
                stated.kind == "unit row"
                and stated.unit
                and fold(stated.unit) not in fold(name)
                and units.factor(stated.unit, "head") != 1
            )
            if not uniform and (_scales(stated) or differs or (layout[name].any_unit and stated.unit)):
                raise InputError(
                    f"{stated.place}: {quoted(stated.text)} would change {quoted(sheet.cell(block.header.row, at))}, "
                    "and this table is not converted. Give each value in full, in the unit of its heading."
                )


def _add_corner(cells: Cells, at: int) -> None:
    """The heading above the names may hold the unit of the whole table."""
    assert cells.header
    heading = cells.header.heads[at]
    if found := tuple(
        stated_in(split_unit(heading)[1] or heading, cells.sheet.place(cells.header.row, at), "heading")
    ):
        longer = {
            id(each): (*each[:1], found, *each[1:])
            if each and each[0][0].kind in {"unit row", "subheading"}
            else (found, *each)
            for each in cells.contexts
        }
        cells.contexts = [longer[id(each)] for each in cells.contexts]


def _melt(
    cells: Cells, block: Block, rows: list[list[str]], values: list[int], around: _Surroundings
) -> None:
    """Unfold a wide table. An empty cell there is an absent row."""
    header, layout = block.header, block.header.layout
    assert layout.series
    across, (name, value) = header.shape == "across", layout.series
    filled = [(index, at) for index, row in enumerate(rows) for at in values if row[at].strip()]
    if empty := len(rows) * len(values) - len(filled):
        notify(f"{cells.sheet.name}: {empty} empty cells in the table give no figure.")
    sheet_rows, sheet_columns = [block.body[index] for index, _ in filled], [at for _, at in filled]
    for column, at in header.columns.items():
        cells.add(column, [rows[index][at] for index, _ in filled], sheet_rows, at)
    heads = {at: (across and heading_year(header.heads[at])) or (header.heads[at], "") for at in values}
    for at, (year, behind) in heads.items():
        if _PROVISIONAL.search(behind):
            heads[at] = (year.rstrip("* ") + "*", "")
    cells.add("year" if across else name, [heads[at][0] for at in sheet_columns], header.row, sheet_columns)
    cells.add(value, [rows[index][at] for index, at in filled], sheet_rows, sheet_columns)
    cells.stated_units = [heads[at][1] for at in sheet_columns]
    cells.contexts = list(map(around.of, sheet_rows, sheet_columns))
    _add_corner(cells, header.columns[name if across else "year"])
