"""Find the header row of a table, and work out whether that table is long or wide."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from inventory_lib.errors import InputError, listing
from inventory_lib.files.reading.layout import Layout, fold, split_unit
from inventory_lib.files.reading.numbers import holds_number, read_year
from inventory_lib.files.reading.sheet import Sheet
from inventory_lib.files.reading.text import HEADER_SEARCH_ROWS

# How many rows under a header are searched for names and years.
_LOOK_AHEAD = 8


@dataclass(frozen=True, eq=False)
class Header:
    """A row of headings that fits a layout. Rows and columns are counted from 0.

    Attributes
    ----------
    layout
        The layout that it fits.
    row
        Its row on the sheet.
    heads
        The heading of each column.
    shape
        "long" has a row for each record. A wide table has its years "across" the top or "down" the side.
    columns
        The position of each of the layout's columns that is present, by its name.
    spread
        The columns that may hold the values of a wide table.
    known
        How many names of the layout's vocabulary stand in or just under the header.
    named
        False if the column of names was recognised by its content alone, and not by its heading.
    """

    layout: Layout
    row: int
    heads: list[str]
    shape: Literal["long", "across", "down"]
    columns: dict[str, int]
    spread: list[int]
    known: int = 0
    named: bool = True


def heading_year(text: str) -> tuple[str, str] | None:
    """Split a heading such as '2020 (kg N)' into the year and the text in brackets. None if it is no year."""
    if read_year(text):
        return text, ""
    year, rest = split_unit(text)
    return (year, rest) if rest and read_year(year) else None


def named_columns(row: list[str], layout: Layout) -> dict[str, int]:
    """Return the position of each of the layout's columns that a row names.

    Where several headings fit a column, its own name wins over an alias.
    """
    columns: dict[str, int] = {}
    for index, cell in enumerate(row):
        match = layout.heading(cell) if cell else None
        if not match:
            continue
        name = match[0]
        if name not in columns or fold(cell) == fold(name):
            columns[name] = index
    if layout.other_headings:
        return columns | layout.other_headings(row, columns)
    return columns


def _headings(sheet: Sheet, index: int, layout: Layout) -> list[str]:
    """Return the headings in a row. Blanks in a row of years are filled from above, for a header of two rows."""
    row = sheet.rows[index]
    if not any(map(heading_year, row)):
        return row
    row_above = sheet.rows[index - 1] if index else []
    upper_headings = {}
    for column, cell in enumerate(row_above):
        match = layout.heading(cell)
        if match and match[0] != "year":
            upper_headings[column] = cell
    return [cell if cell.strip() else upper_headings.get(column, cell) for column, cell in enumerate(row)]


def _rows_below(sheet: Sheet, index: int) -> list[list[str]]:
    """Return the first rows under a header, up to the gap that ends its table."""
    rows: list[list[str]] = []
    for row in sheet.rows[index + 1 : index + 1 + _LOOK_AHEAD]:
        if any(map(str.strip, row)):
            rows.append(row)
        elif any(holds_number(cell) for earlier_row in rows for cell in earlier_row):
            break
    return rows


def _filled_cells(rows: list[list[str]], column: int) -> list[str]:
    return [row[column] for row in rows if column < len(row) and row[column].strip()]


def _long_header(layout: Layout, index: int, heads: list[str], columns: dict[str, int]) -> Header | None:
    """Make the header of a long table, if it has every required column."""
    if columns.keys() >= set(layout.required):
        return Header(layout, index, heads, "long", columns, [])
    return None


def _unheaded_year_column(heads: list[str], others: list[int], below: list[list[str]]) -> int | None:
    """Find the first of the `others` that has no heading and holds only years."""
    for column in others:
        if not heads[column].strip():
            cells = _filled_cells(below, column)
            if cells and all(map(read_year, cells)):
                return column
    return None


def _column_of_names(layout: Layout, candidates: list[int], below: list[list[str]]) -> tuple[int, int]:
    """Return the candidate column with the most known names, and their number. Without candidates, (-1, 0)."""
    vocabulary = layout.vocabulary
    counts = {
        column: sum(bool(vocabulary.find_with_unit(cell)) for cell in _filled_cells(below, column))
        for column in candidates
    }
    return max(counts.items(), key=lambda column_and_count: column_and_count[1], default=(-1, 0))


def _match_layout(sheet: Sheet, index: int, layout: Layout) -> Header | None:
    """Read a row as the header of this layout. None if it does not fit."""
    if not layout.series:
        return _long_header(layout, index, sheet.rows[index], named_columns(sheet.rows[index], layout))
    name, value = layout.series
    vocabulary = layout.vocabulary
    heads = _headings(sheet, index, layout)
    columns = named_columns(heads, layout)
    others = [column for column in range(len(heads)) if column not in columns.values()]
    years = [column for column in others if heading_year(heads[column])]
    names_in_heads = sum(
        bool(heads[column].strip() and vocabulary.find_with_unit(heads[column])) for column in others
    )
    if not (columns or years or names_in_heads):
        return None
    below = _rows_below(sheet, index)

    # Names across the top, and years down the side.
    if names_in_heads and name not in columns and value not in columns:
        year_column = columns["year"] if "year" in columns else _unheaded_year_column(heads, others, below)
        if year_column is not None:
            spread = [column for column in others if column != year_column]
            return Header(
                layout, index, heads, "down", columns | {"year": year_column}, spread, names_in_heads
            )
    if names_in_heads or not (years or {"year", value} <= columns.keys()):
        return _long_header(layout, index, heads, columns)

    # Names down the side. They may stand under any heading, under none, or under the word 'year' in a corner.
    named = name in columns
    if named:
        candidates = [columns[name]]
    else:
        candidates = [column for column in others if column not in years]
        if years and "year" in columns and value not in columns:
            candidates.append(columns["year"])
    name_column, known = _column_of_names(layout, candidates, below)
    if not named and not known:
        return None
    columns = {key: column for key, column in columns.items() if column != name_column} | {name: name_column}
    if {"year", value} <= columns.keys():
        return Header(layout, index, heads, "long", columns, [], known, named)
    if "year" in columns or value in columns:
        return None
    spread = [column for column in others if column != name_column]
    return Header(layout, index, heads, "across", columns, spread, known, named)


def header_at(sheet: Sheet, index: int, layouts: Sequence[Layout]) -> Header | None:
    """Read one row as a header. If several layouts fit, take the one that knows most of the names."""
    matches = [_match_layout(sheet, index, layout) for layout in layouts]
    headers = [
        header
        for header in matches
        if header and (not header.layout.fits or header.layout.fits(sheet, header))
    ]
    return max(headers, key=lambda header: (header.known, header.named), default=None)


def find_header(sheet: Sheet, layouts: Sequence[Layout]) -> Header | None:
    """Return the first header of any of these layouts in the top rows of a sheet, or None."""
    for index, row in enumerate(sheet.rows[:HEADER_SEARCH_ROWS]):
        if not any(row):
            continue
        if header := header_at(sheet, index, layouts):
            return header
    return None


def missing_header(sheets: list[Sheet], name: str, layouts: Sequence[Layout]) -> InputError:
    """Make the error for a file without a header. It says what the most header-like row lacks."""
    rows = [
        (sheet, index)
        for sheet in sheets
        for index, row in enumerate(sheet.rows[:HEADER_SEARCH_ROWS])
        if any(row)
    ]
    layout = max(layouts, key=lambda layout: _known_cells(layout, rows))
    wanted = f"A table of {layout.title} needs the columns {listing(layout.required, 'and')}."
    if not rows:
        return InputError(f"{name}: the file is empty. {wanted}")
    sheet, index = max(rows, key=lambda place: len(named_columns(place[0].rows[place[1]], layout)))
    columns = named_columns(sheet.rows[index], layout)
    has_years = "year" in columns or any(map(heading_year, sheet.rows[index]))
    if layout.series and not has_years and _known_cells(layout, rows):
        return InputError(
            f"{sheet.place(index)}: no year was found. Add a column 'year', or head each column of figures with its "
            "year alone, such as 2020. A year in a title or in the name of a sheet is not taken."
        )
    if not columns:
        return InputError(f"{name}: no header row found. {wanted}")
    missing = [column for column in layout.required if column not in columns]
    return InputError(f"{sheet.place(index)}: missing column {listing(missing, 'and')}. {wanted}")


def _known_cells(layout: Layout, rows: list[tuple[Sheet, int]]) -> int:
    """Count the cells in these rows that are a name of a series."""
    if not layout.series:
        return 0
    cells = [cell for sheet, index in rows for cell in sheet.rows[index] if cell.strip()]
    return sum(bool(layout.vocabulary.find_with_unit(cell)) for cell in cells)
