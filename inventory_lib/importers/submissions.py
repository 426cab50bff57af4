"""What the importers of official workbooks share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from inventory_lib.errors import InputError
from inventory_lib.files.reading.locate import Cells
from inventory_lib.files.reading.other_formats import refuse_other_format
from inventory_lib.files.reading.other_kinds import refuse_other_kind
from inventory_lib.files.reading.sheet import Sheet, read_bytes
from inventory_lib.files.reading.table import parse, sheets_in
from inventory_lib.files.reading.workbooks import is_workbook, read_workbook
from inventory_lib.inputs.series import Figure, SeriesKind
from inventory_lib.inputs.series_files import series_rows
from inventory_lib.notices import listening


@dataclass(frozen=True, eq=False)
class Imported:
    """The figures that an importer has read, before they are stored.

    Attributes
    ----------
    tables
        The new figures by the name of their table, such as "activity", as `plan_update` takes them.
    notices
        What the user should know about them.
    removed
        By table, the year and name of each stored figure that they make obsolete.
    """

    tables: dict[str, pd.DataFrame]
    notices: list[str]
    removed: dict[str, list[tuple[int, str]]] = field(default_factory=dict)


@dataclass(frozen=True)
class FigureCell:
    """A cell that holds a figure, and how to read it.

    Attributes
    ----------
    name
        The variable or reporting line that the figure is of.
    row, column
        Where the cell is, counted from 0.
    unit
        The unit that the cell is in.
    source, status, provisional
        The text for those columns of the series. Empty for the default.
    """

    name: str
    row: int
    column: int
    unit: str
    source: str
    status: str = ""
    provisional: str = ""


def workbook_sheets(path: Path, wanted: Callable[[str], bool]) -> list[Sheet]:
    """Read the sheets for whose title `wanted` is true. A file that is not a workbook has none."""
    content = read_bytes(path)
    refuse_other_format(content, path.name)
    return read_workbook(content, path.name, wanted) if is_workbook(content) else []


def refuse_file_of_other_command(path: Path, command: str) -> None:
    """Raise `InputError` if a file that `command` cannot read is one that another command takes."""
    try:
        with listening(lambda _: None):
            sheets = sheets_in(read_bytes(path), path.name, lambda _: False)
    except InputError:
        return
    refuse_other_kind(sheets, path.name, command)


def filled_cells(sheet: Sheet, rows: Iterable[int] | None = None) -> Iterator[tuple[int, int, str]]:
    """Yield the row, column and stripped text of each cell that is not blank, in `rows` or the whole sheet."""
    if rows is None:
        rows = range(len(sheet.rows))
    for row in rows:
        for column, cell in enumerate(sheet.rows[row]):
            if text := cell.strip():
                yield row, column, text


def read_figures(
    sheet: Sheet, year: int, figure_cells: Sequence[FigureCell], kind: SeriesKind, decimal: str | None
) -> list[Figure]:
    """Read cells as one year's figures, with the checks and unit conversions that any input table gets.

    A blank cell gives no figure.
    """
    filled = [cell for cell in figure_cells if sheet.cell(cell.row, cell.column).strip()]
    texts = {
        "year": [str(year)] * len(filled),
        kind.name.name: [cell.name for cell in filled],
        kind.value.name: [sheet.cell(cell.row, cell.column) for cell in filled],
        "source": [cell.source for cell in filled],
        "status": [cell.status for cell in filled],
        "provisional": [cell.provisional for cell in filled],
    }
    cells = Cells(sheet, stated_units=[cell.unit for cell in filled])
    for name, text in texts.items():
        cells.add(name, text, [cell.row for cell in filled], [cell.column for cell in filled])
    return series_rows([parse(cells, kind.layout, decimal)], kind)


def claim_year(year: int, sheet: Sheet, sheet_of_year: dict[int, str]) -> None:
    """Record in `sheet_of_year` that this sheet holds `year`. Refuse it if another sheet already does."""
    if year in sheet_of_year:
        raise InputError(
            f"{sheet.name}: this is of {year}, and so is {sheet_of_year[year]}. Import one workbook for each year."
        )
    sheet_of_year[year] = sheet.name
