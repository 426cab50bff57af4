"""Whether a row heads a table, and whether that table is long or wide."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from inventory_lib.errors import InputError, listing
from inventory_lib.files.reading.layout import Layout, fold, split_unit
from inventory_lib.files.reading.numbers import holds_number, read_year
from inventory_lib.files.reading.sheet import Sheet
from inventory_lib.files.reading.text import HEADER_SEARCH_ROWS

# How far under a heading its names are looked for.
_LOOK_AHEAD = 8


@dataclass(frozen=True, eq=False)
class Header:
    layout: Layout
    row: int
    heads: list[str]
    shape: Literal["long", "across", "down"]
    columns: dict[str, int]
    # The columns that may hold the values of a wide table.
    spread: list[int]
    # How many of the names in or under it are known, and whether a heading calls them by their kind.
    known: int = 0
    named: bool = True


def heading_year(text: str) -> tuple[str, str] | None:
    """A year that heads a column, and what stands behind it in brackets."""
    if read_year(text):
        return text, ""
    year, rest = split_unit(text)
    return (year, rest) if rest and read_year(year) else None


def named_columns(row: list[str], layout: Layout) -> dict[str, int]:
    """Where several headings fit a column, its own name wins over an alias."""
    columns: dict[str, int] = {}
    for index, cell in enumerate(row):
        if (
            cell
            and (found := layout.heading(cell))
            and (found[0] not in columns or fold(cell) == fold(found[0]))
        ):
            columns[found[0]] = index
    return columns | layout.other_headings(row, columns) if layout.other_headings else columns


def _heads(sheet: Sheet, index: int, layout: Layout) -> list[str]:
    """A heading in two rows leaves blanks in the lower one."""
    row, above = sheet.rows[index], sheet.rows[index - 1] if index else []
    if not any(map(heading_year, row)):
        return row
    taken = {
        at: cell for at, cell in enumerate(above) if (found := layout.heading(cell)) and found[0] != "year"
    }
    return [cell if cell.strip() else taken.get(at, cell) for at, cell in enumerate(row)]


def _below(sheet: Sheet, index: int) -> list[list[str]]:
    """The rows under a header, up to the gap that ends its table."""
    rows: list[list[str]] = []
    for row in sheet.rows[index + 1 : index + 1 + _LOOK_AHEAD]:
        if any(map(str.strip, row)):
            rows.append(row)
        elif any(holds_number(cell) for each in rows for cell in each):
            break
    return rows


def _long(layout: Layout, index: int, heads: list[str], columns: dict[str, int]) -> Header | None:
    return (
        Header(layout, index, heads, "long", columns, []) if columns.keys() >= set(layout.required) else None
    )


def _header(sheet: Sheet, index: int, layout: Layout) -> Header | None:
    if not layout.series:
        return _long(layout, index, sheet.rows[index], named_columns(sheet.rows[index], layout))
    (name, value), vocabulary = layout.series, layout.vocabulary
    columns = named_columns(heads := _heads(sheet, index, layout), layout)
    others = [at for at, cell in enumerate(heads) if at not in columns.values()]
    years = [at for at in others if heading_year(heads[at])]
    in_heads = sum(bool(heads[at].strip() and vocabulary.find_with_unit(heads[at])) for at in others)
    if not (columns or years or in_heads):
        return None
    below = _below(sheet, index)

    def under(at: int) -> list[str]:
        return [row[at] for row in below if at < len(row) and row[at].strip()]

    if in_heads and name not in columns and value not in columns:
        corner = [
            at for at in others if not heads[at].strip() and under(at) and all(map(read_year, under(at)))
        ]
        if (year := columns.get("year", next(iter(corner), None))) is not None:
            spread = [at for at in others if at != year]
            return Header(layout, index, heads, "down", columns | {"year": year}, spread, in_heads)
    if in_heads or not (years or {"year", value} <= columns.keys()):
        return _long(layout, index, heads, columns)
    # The names may stand under any heading, under none, or under the word 'year' in a corner.
    corners = [columns["year"]] if years and "year" in columns and value not in columns else []
    candidates = [columns[name]] if name in columns else [*(at for at in others if at not in years), *corners]
    counts = {at: sum(bool(vocabulary.find_with_unit(cell)) for cell in under(at)) for at in candidates}
    at = max(counts, key=counts.__getitem__, default=-1)
    if name not in columns and not counts.get(at):
        return None
    named = name in columns
    columns = {key: column for key, column in columns.items() if column != at} | {name: at}
    if {"year", value} <= columns.keys():
        return Header(layout, index, heads, "long", columns, [], counts[at], named)
    if "year" in columns or value in columns:
        return None
    spread = [each for each in others if each != at]
    return Header(layout, index, heads, "across", columns, spread, counts[at], named)


def header_at(sheet: Sheet, index: int, layouts: Sequence[Layout]) -> Header | None:
    """Of the layouts that fit, the one that knows most of the names."""
    found = [header for layout in layouts if (header := _header(sheet, index, layout))]
    return max(found, key=lambda header: (header.known, header.named), default=None)


def find_header(sheet: Sheet, layouts: Sequence[Layout]) -> Header | None:
    rows = range(min(len(sheet.rows), HEADER_SEARCH_ROWS))
    return next(
        filter(None, (header_at(sheet, index, layouts) for index in rows if any(sheet.rows[index]))), None
    )


def missing_header(sheets: list[Sheet], name: str, layout: Layout) -> InputError:
    """Say which columns the most header-like row lacks."""
    wanted = f"A table of {layout.title} needs the columns {listing(layout.required, 'and')}."
    candidates = [
        (named_columns(row, layout), sheet, index)
        for sheet in sheets
        for index, row in enumerate(sheet.rows[:HEADER_SEARCH_ROWS])
        if any(row)
    ]
    if not candidates:
        return InputError(f"{name}: the file is empty. {wanted}")
    columns, sheet, index = max(candidates, key=lambda candidate: len(candidate[0]))
    if not columns:
        return InputError(f"{name}: no header row found. {wanted}")
    missing = [column for column in layout.required if column not in columns]
    return InputError(f"{sheet.place(index)}: missing column {listing(missing, 'and')}. {wanted}")
