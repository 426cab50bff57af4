"""The first sheet of results.xlsx: the report's facts, a legend, and links to the other sheets."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from inventory_lib.publishing.exports.sheets import HEADING, INPUT, VALUES_COLOUR, Book, Formula

# The widths of the three columns, in characters.
_WIDTHS = (32, 13, 95)
# Each entry is a sample text, its cell format and what that format means.
_LEGEND: Sequence[tuple[str, Mapping[str, Any], str]] = (
    (
        "Input",
        INPUT,
        "The one cell of a figure, factor, share or uncertainty. Change it, and every live sheet follows.",
    ),
    ("Formula", {}, "Any other number on a live sheet. Follow it back to its inputs."),
    (
        "NO",
        INPUT,
        "A notation key is a zero that shows as its key. Type a number over it; type 0, not a key.",
    ),
    (
        "Values only",
        {"bg_color": VALUES_COLOUR},
        "A sheet with a tab of this colour does not follow a changed input.",
    ),
)
_GENERAL_WARNINGS = (
    "Statuses, citations and the report's facts stay as they were. Nothing goes back to the workspace.",
    "Filter a live sheet as you like. Sorting one breaks its formulas, though comments still find their row.",
)


@dataclass(frozen=True)
class ListedSheet:
    """One line in the list of sheets.

    Attributes
    ----------
    name
        The name of the sheet.
    description
        What the sheet holds.
    live
        True if it has formulas that follow a changed input, False if it has values only.
    """

    name: str
    description: str
    live: bool


class Contents:
    """The contents sheet. Create it before any other, so that it comes first, and call `fill` at the end."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._sheet = book.workbook.add_worksheet("Contents")
        self._row = 0
        self._sheet.activate()
        self._sheet.hide_gridlines(2)
        self._sheet.fit_to_pages(1, 0)
        for column, width in enumerate(_WIDTHS):
            self._sheet.set_column(column, column, width)

    def fill(
        self,
        title: str,
        facts: Mapping[str, str],
        sheets: Sequence[ListedSheet],
        warnings: Sequence[str],
        verdict: Formula,
    ) -> None:
        """Write the whole sheet.

        Parameters
        ----------
        title
            The title of the report.
        facts
            The facts about the report, by their heading.
        sheets
            The sheets to link to.
        warnings
            Sentences on what does not follow a changed input in this workbook.
        verdict
            The formula that says whether the typed inputs pass the workbook's checks.
        """
        self._sheet.write_string(0, 0, title, self._book.format(bold=True, font_size=15))
        self._row = 1
        self._write_facts(facts, verdict)
        self._write_legend()
        self._write_sheet_list(sheets)
        self._write_heading("What does not follow")
        for warning in [*warnings, *_GENERAL_WARNINGS]:
            self._write_rest_of_row(0, warning)

    def _write_facts(self, facts: Mapping[str, str], verdict: Formula) -> None:
        self._write_heading("This report")
        for item, value in facts.items():
            self._write_cell(0, item)
            self._write_rest_of_row(1, value)
        self._write_cell(0, "Check on what is typed")
        self._sheet.write_formula(self._row, 1, verdict.text, self._book.format(bold=True), verdict.value)
        self._row += 1

    def _write_legend(self) -> None:
        self._write_heading("Legend")
        for sample, style, meaning in _LEGEND:
            self._write_cell(0, sample, **style)
            self._write_rest_of_row(1, meaning)

    def _write_sheet_list(self, sheets: Sequence[ListedSheet]) -> None:
        self._write_heading("Sheet", "Kind", "Holds")
        for sheet in sheets:
            self._sheet.write_url(self._row, 0, f"internal:'{sheet.name}'!A1", string=sheet.name)
            if sheet.live:
                self._write_cell(1, "live")
            else:
                self._write_cell(1, "values only", bg_color=VALUES_COLOUR)
            self._write_cell(2, sheet.description)
            self._row += 1

    def _write_heading(self, *texts: str) -> None:
        """Skip a row, and write a heading row that is coloured over the full width."""
        self._row += 1
        for column in range(len(_WIDTHS)):
            text = texts[column] if column < len(texts) else ""
            self._write_cell(column, text, **HEADING)
        self._row += 1

    def _write_cell(self, column: int, text: str, **style: Any) -> None:
        cell_format = self._book.format(valign="top", text_wrap=True, **style)
        self._sheet.write_string(self._row, column, text, cell_format)

    def _write_rest_of_row(self, first_column: int, text: str) -> None:
        """Write text in one merged cell from `first_column` to the last column, and go to the next row."""
        self._sheet.merge_range(self._row, first_column, self._row, len(_WIDTHS) - 1, "", self._book.format())
        self._write_cell(first_column, text)
        # Excel does not fit a row's height to merged cells.
        line_count = math.ceil(len(text) / sum(_WIDTHS[first_column:]))
        if line_count > 1:
            self._sheet.set_row(self._row, min(15 * line_count, 400))
        self._row += 1
