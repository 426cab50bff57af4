"""An Excel workbook of all figures, with the years across, to edit and to import again."""

from collections.abc import Sequence
from datetime import UTC, datetime

from inventory_lib.files.csv_text import escape_formula
from inventory_lib.files.statuses import STATUS_ORDER
from inventory_lib.importers.edits import FigureRow, cell_text, figure_rows
from inventory_lib.importers.tables import series_kinds
from inventory_lib.inputs import Workspace
from inventory_lib.inputs.citation_sheet import CITATIONS
from inventory_lib.inputs.series import SeriesKind
from inventory_lib.publishing.exports.sheets import HEADING, Book
from inventory_lib.publishing.exports.template import add_drop_down

_GUIDE = (
    "Change any figure, or add a year in a new column. A row is in the unit that stands before it.",
    "Write NO if something does not occur, IE if it is included elsewhere, and NE if it is not estimated.",
    "A star behind a figure makes it provisional. An empty cell changes nothing.",
    "Each figure has a row on the sheet 'Status and citations'. For a new figure, add a row there.",
    "A figure that you change loses its status and citation, unless you change those too or set still_holds to yes.",
    "Bring the workbook back at the desk, under Figures, or with: inventory import table FILE",
)


def all_figures(workspace: Workspace) -> tuple[str, bytes]:
    """Make a workbook of every input series, which reads back with no change.

    Parameters
    ----------
    workspace
        The workspace that holds the figures.

    Returns
    -------
    tuple
        The usual file name, all-figures.xlsx, and the content of the file.
    """
    kinds = series_kinds(workspace)
    rows = [row for row in figure_rows(workspace) if row.figures or (row.is_read and row.table == "activity")]
    book = Book()
    for table, kind in kinds.items():
        if of_table := [row for row in rows if row.table == table]:
            _add_series(book, kind, of_table)
    _add_citations(book, kinds, rows)
    guide = book.sheet("Read me", ["How to change these figures"])
    for line in _GUIDE:
        guide.add({guide.headings[0]: line})
    return "all-figures.xlsx", book.close()


def _add_series(book: Book, kind: SeriesKind, rows: Sequence[FigureRow]) -> None:
    """Add the sheet of one series, with a row for each name and a column for each year."""
    years = sorted({year for row in rows for year in row.figures}) or [datetime.now(UTC).year - 2]
    headings = [kind.name.name, "description", "unit", *map(str, years)]
    sheet = book.sheet(kind.title.capitalize(), headings, least_width=15)
    # Years and text stand at the right, as numbers do. The indent leaves room for the filter's button.
    year_format = book.format(**HEADING, align="right", indent=2)
    for heading in map(str, years):
        sheet.worksheet.write_string(0, headings.index(heading), heading, year_format)
    for row in rows:
        cells: dict[str, object] = {kind.name.name: row.name, "description": row.label, "unit": row.unit}
        for year, figure in row.figures.items():
            if figure.stored_key or figure.provisional:
                column = headings.index(str(year))
                sheet.worksheet.write_string(
                    sheet.rows, column, cell_text(figure), book.format(align="right")
                )
            else:
                cells[str(year)] = float(figure.stored_text)
        sheet.add(cells)
    sheet.frozen_columns = 3


def _add_citations(book: Book, kinds: dict[str, SeriesKind], rows: Sequence[FigureRow]) -> None:
    """Add the sheet that `inputs.citation_sheet` reads."""
    headings = [column.name for column in CITATIONS.columns]
    sheet = book.sheet(CITATIONS.title.capitalize(), headings)
    sheet.hidden = [heading for heading in headings if heading.startswith("downloaded_")]
    for row in rows:
        for year, figure in row.figures.items():
            # A cell of text is never run as a formula, but the reader takes off an apostrophe that guards one.
            citation = escape_formula(figure.source) if figure.source.startswith("'") else figure.source
            sheet.add(
                {
                    "series": kinds[row.table].title,
                    "name": row.name,
                    "year": year,
                    "status": figure.status,
                    "citation": citation,
                    "downloaded_value": figure.stored_text,
                    "downloaded_status": figure.status,
                    "downloaded_citation": citation,
                }
            )
    add_drop_down(sheet, "status", 1, sheet.rows, list(STATUS_ORDER))
    add_drop_down(sheet, "still_holds", 1, sheet.rows, ["no", "yes"])
