"""What the importers of official workbooks share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from inventory_lib.errors import InputError
from inventory_lib.files.reading.locate import Cells
from inventory_lib.files.reading.sheet import Sheet, read_bytes
from inventory_lib.files.reading.table import parse
from inventory_lib.files.reading.workbooks import is_workbook, read_workbook
from inventory_lib.inputs.series import Figure, SeriesKind
from inventory_lib.inputs.series_files import series_rows


@dataclass(frozen=True, eq=False)
class Imported:
    """New figures by the name of their table, and what the user should know about them."""

    tables: dict[str, pd.DataFrame]
    notices: list[str]


@dataclass(frozen=True)
class Found:
    """A cell that holds a figure."""

    name: str
    row: int
    column: int
    unit: str
    source: str
    status: str = ""
    provisional: str = ""


def workbook_sheets(path: Path, wanted: Callable[[str], bool]) -> list[Sheet]:
    content = read_bytes(path)
    return read_workbook(content, path.name, wanted) if is_workbook(content) else []


def filled(sheet: Sheet, rows: Iterable[int] | None = None) -> Iterator[tuple[int, int, str]]:
    for row in range(len(sheet.rows)) if rows is None else rows:
        yield from ((row, at, cell.strip()) for at, cell in enumerate(sheet.rows[row]) if cell.strip())


def read_figures(
    sheet: Sheet, year: int, found: Sequence[Found], kind: SeriesKind, decimal: str | None
) -> list[Figure]:
    """Through the reader's own checks and conversions. A blank cell gives no figure."""
    found = [each for each in found if sheet.cell(each.row, each.column).strip()]
    texts = {
        "year": [str(year)] * len(found),
        kind.name.name: [each.name for each in found],
        kind.value.name: [sheet.cell(each.row, each.column) for each in found],
        **{name: [getattr(each, name) for each in found] for name in ("source", "status", "provisional")},
    }
    cells = Cells(sheet, stated_units=[each.unit for each in found])
    for name, text in texts.items():
        cells.add(name, text, [each.row for each in found], [each.column for each in found])
    return series_rows([parse(cells, kind.layout, decimal)], kind)


def claim_year(year: int, sheet: Sheet, taken: dict[int, str]) -> None:
    if year in taken:
        raise InputError(
            f"{sheet.name}: this is of {year}, and so is {taken[year]}. Import one workbook for each year."
        )
    taken[year] = sheet.name
