"""The sheet that results.xlsx opens on."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from inventory_lib.publishing.exports.sheets import HEADING, INPUT, VALUES_COLOUR, Book, Formula

_WIDTHS = (32, 13, 95)
_VALUES = "values only"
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
_ALWAYS = (
    "Statuses, citations and the report's facts stay as they were. Nothing goes back to the workspace.",
    "Filter a live sheet as you like. Sorting one breaks its formulas, though comments still find their row.",
)


@dataclass(frozen=True)
class Listed:
    name: str
    holds: str
    live: bool


class Contents:
    """Made first, to be the first sheet, and filled last."""

    def __init__(self, book: Book) -> None:
        self._book, self._sheet, self._row = book, book.workbook.add_worksheet("Contents"), 0
        self._sheet.activate()
        self._sheet.hide_gridlines(2)
        self._sheet.fit_to_pages(1, 0)
        for at, width in enumerate(_WIDTHS):
            self._sheet.set_column(at, at, width)

    def _text(self, column: int, text: str, **look: Any) -> None:
        self._sheet.write_string(
            self._row, column, text, self._book.format(valign="top", text_wrap=True, **look)
        )

    def _across(self, first: int, text: str) -> None:
        """Ends the row. Excel does not fit a row's height to merged cells."""
        self._sheet.merge_range(self._row, first, self._row, len(_WIDTHS) - 1, "", self._book.format())
        self._text(first, text)
        if (lines := math.ceil(len(text) / sum(_WIDTHS[first:]))) > 1:
            self._sheet.set_row(self._row, min(15 * lines, 400))
        self._row += 1

    def _heading(self, *texts: str) -> None:
        self._row += 1
        for at in range(len(_WIDTHS)):
            self._text(at, texts[at] if at < len(texts) else "", **HEADING)
        self._row += 1

    def fill(
        self,
        title: str,
        facts: Mapping[str, str],
        sheets: Sequence[Listed],
        limits: Sequence[str],
        verdict: Formula,
    ) -> None:
        self._sheet.write_string(0, 0, title, self._book.format(bold=True, font_size=15))
        self._row = 1
        self._heading("This report")
        for item, value in facts.items():
            self._text(0, item)
            self._across(1, value)
        self._text(0, "Check on what is typed")
        self._sheet.write_formula(self._row, 1, verdict.text, self._book.format(bold=True), verdict.value)
        self._row += 1
        self._heading("Legend")
        for sample, look, meaning in _LEGEND:
            self._text(0, sample, **look)
            self._across(1, meaning)
        self._heading("Sheet", "Kind", "Holds")
        for each in sheets:
            self._sheet.write_url(self._row, 0, f"internal:'{each.name}'!A1", string=each.name)
            self._text(
                1, "live" if each.live else _VALUES, **({} if each.live else {"bg_color": VALUES_COLOUR})
            )
            self._text(2, each.holds)
            self._row += 1
        self._heading("What does not follow")
        for text in [*limits, *_ALWAYS]:
            self._across(0, text)
