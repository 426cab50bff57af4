"""The sheet on which the workbook of all figures keeps each figure's status and citation.

It also holds the figures as they were downloaded. So a status or citation that was left untouched beside a changed
value is known to be that of the old value, however often the workbook is read and whatever the workspace holds by then.
"""

from collections.abc import Sequence
from dataclasses import replace

from inventory_lib.errors import InputError, listing, raise_problems
from inventory_lib.files.reading import Column, Layout, Vocabulary, fold
from inventory_lib.files.reading.layout import STATUS, YEAR
from inventory_lib.files.reading.locate import Cells
from inventory_lib.files.reading.sheet import Sheet
from inventory_lib.files.reading.table import Table, check_duplicates, parse
from inventory_lib.inputs.series import Columns, Figure, SeriesKind
from inventory_lib.notices import notify

CITATIONS = Layout(
    "status and citations",
    (
        Column(
            "series",
            "name",
            vocabulary=Vocabulary.of(
                "series",
                [
                    "activity data",
                    "crop areas",
                    "animal numbers",
                    "harvested areas",
                    "production",
                    "own rates",
                ],
            ),
        ),
        Column("name"),
        YEAR,
        replace(STATUS, default=""),
        Column("citation", default=""),
        Column("still_holds", "flag", default=False),
        Column("downloaded_value", default=""),
        Column("downloaded_status", default=""),
        Column("downloaded_citation", default=""),
    ),
    key=("series", "name", "year"),
)
# Where a figure that nobody has edited in the workbook has its unit from.
AS_DOWNLOADED = "the download, not edited"
# A user may put a few rows above the headings.
_TOP_ROWS = 10


def split_off_citations(sheets: Sequence[Sheet]) -> tuple[list[Sheet], list[Table]]:
    """Return the sheets that may hold figures, and the table of each sheet of citations."""
    others, tables = [], []
    for sheet in sheets:
        header_row = next(
            (index for index, row in enumerate(sheet.rows[:_TOP_ROWS]) if _is_header(row)), None
        )
        if header_row is None:
            others.append(sheet)
        else:
            tables.append(_read(sheet, header_row))
    check_duplicates(tables, CITATIONS.key)
    raise_problems([problem for table in tables for problem in table.problems])
    return others, tables


def _is_header(row: list[str]) -> bool:
    return "series" in row and ("still_holds" in row or "downloaded_value" in row)


def _read(sheet: Sheet, header_row: int) -> Table:
    headings = list(map(fold, sheet.rows[header_row]))
    if lacking := [column.name for column in CITATIONS.columns if fold(column.name) not in headings]:
        raise InputError(
            f"{sheet.place(header_row)}: lacks {listing(lacking, 'and')}. Put that back, or delete this sheet."
        )
    rows = [row for row in range(header_row + 1, len(sheet.rows)) if any(map(str.strip, sheet.rows[row]))]
    cells = Cells(sheet)
    for column in CITATIONS.columns:
        position = headings.index(fold(column.name))
        cells.add(column.name, [sheet.cell(row, position) for row in rows], rows, position)
    return parse(cells, CITATIONS, None)


def add_citations(columns: Columns, kind: SeriesKind, tables: Sequence[Table]) -> None:
    """Give the figures in `columns` the status and citation that these tables have for them, if those still hold."""
    index_of = {
        key: index for index, key in enumerate(zip(columns["year"], columns["variable"], strict=True))
    }
    figures = list(map(Figure, *columns.values()))
    without_figure = []
    for table in tables:
        for position, values in enumerate(zip(*table.data.values(), strict=True)):
            row = dict(zip(table.data, values, strict=True))
            if row["series"] != kind.title:
                continue
            name = kind.vocabulary.find(row["name"])
            if not name:
                table.complain("name", position, kind.vocabulary.complaint(row["name"]))
            elif (index := index_of.get((row["year"], name))) is None:
                without_figure.append(f"{name} for {row['year']}")
            else:
                is_as_downloaded = figures[index].stored_text == row["downloaded_value"]
                holds = row["still_holds"] or is_as_downloaded
                if is_as_downloaded:
                    columns["unit_from"][index] = AS_DOWNLOADED
                for field, heading in {"status": "status", "source": "citation"}.items():
                    is_untouched = row[heading].split() == row[f"downloaded_{heading}"].split()
                    if row[heading] and (holds or not is_untouched):
                        columns[field][index] = row[heading]
        raise_problems(table.problems)
    if without_figure and figures:
        notify(
            f"{tables[0].cells.sheet.name}: the workbook has no figure of {listing(without_figure, 'and')}. "
            "An empty cell removes no stored figure; clear it at the desk."
        )
