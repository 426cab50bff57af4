"""Write worksheets row by row. Only a `Formula` is ever calculated; any text stays text."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import pandas as pd
import xlsxwriter

from inventory_lib.files.reading.sheet import column_letter

# Excel number formats.
WHOLE = "#,##0"
DECIMALS = "0.0000"
# The most characters that a column is widened to for a text.
_WIDEST = 100
# Excel's limits.
_LONGEST_NAME = 31
_LONGEST_TEXT = 32_767
_MOST_ROWS = 1_048_576
_MOST_COLUMNS = 16_384
# The cell formats of a heading and of an input, and the colour that marks a sheet without formulas.
HEADING = {"bold": True, "bg_color": "#DDE8F0", "bottom": 1}
INPUT = {"font_color": "#0000FF", "bg_color": "#FFF9DB"}
VALUES_COLOUR = "#F4B183"
_VALUES_ONLY = "Values only: this sheet does not follow a changed input."
_CUT = " [cut: too long for Excel]"


@dataclass(frozen=True)
class Formula:
    """A formula with its result, so that a program that does not calculate still shows it.

    A result of zero shows as `notation`, or else as the notation key of its row.
    """

    text: str
    value: float | str
    notation: str = ""


@dataclass(frozen=True)
class Input:
    """A value that formulas read, and that a user may change. `notation` is as for `Formula`."""

    value: float
    notation: str = ""


class Book:
    """An xlsx workbook that is built in memory.

    Attributes
    ----------
    workbook
        The underlying XlsxWriter workbook, for sheets that are not a plain table.
    notices
        Messages for the user on what had to be cut to fit in Excel. Complete after `close`.
    """

    def __init__(self) -> None:
        self._content = io.BytesIO()
        self.workbook = xlsxwriter.Workbook(self._content, {"in_memory": True})
        # With a fixed date, the same results always give the same bytes.
        self.workbook.set_properties({"created": datetime(1980, 1, 1)})
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}
        self._sheets: list[SheetWriter] = []
        self.notices: list[str] = []

    def free_name(self, name: str) -> str:
        """Return the sheet name nearest to `name` that Excel allows and that is not yet in use."""
        # Excel ignores case in sheet names, and reserves 'History'.
        taken = {sheet.name.lower() for sheet in self.workbook.worksheets()} | {"history"}
        allowed = re.sub(r"[][:*?/\\']", "_", name) if name else "table"
        candidate = allowed[:_LONGEST_NAME]
        number = 1
        while candidate.lower() in taken:
            number += 1
            suffix = f" ({number})"
            candidate = allowed[: _LONGEST_NAME - len(suffix)] + suffix
        return candidate

    def format(self, **properties: Any) -> Any:
        """Return the XlsxWriter cell format with these properties. Each is made once and then reused."""
        key = tuple(properties.items())
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format(properties)
        return self._formats[key]

    def sheet(
        self, name: str, headings: Sequence[str], least_width: int = 0, **number_formats: str
    ) -> "SheetWriter":
        """Add a sheet with a row of headings, and return the writer for its rows.

        Parameters
        ----------
        name
            The name on its tab.
        headings
            Its columns, in order.
        least_width
            The smallest width of a column, in characters.
        **number_formats
            Excel number formats by heading, for columns that should not get the default.
        """
        writer = SheetWriter(self, name, list(headings), least_width, number_formats)
        self._sheets.append(writer)
        return writer

    def close(self) -> bytes:
        """Finish the sheets and return the content of the xlsx file."""
        for sheet in self._sheets:
            sheet.finish()
        self.workbook.close()
        return self._content.getvalue()


class SheetWriter:
    """Writes one table row by row, under its headings in row 1. `Book.sheet` makes one.

    By default, a column whose name ends in _kg or _ha shows whole numbers.

    Attributes
    ----------
    name
        The name of the sheet.
    headings
        Its columns, in order.
    rows
        The number of rows so far, with the headings. This is also the index of the next row.
    worksheet
        The underlying XlsxWriter worksheet.
    frozen_columns, hidden
        How many columns stay in view at the left, and the headings of the columns to hide.
    """

    def __init__(
        self, book: Book, name: str, headings: list[str], least_width: int, number_formats: dict[str, str]
    ) -> None:
        self.name = name
        self.headings = headings
        self.rows = 1
        self.worksheet = book.workbook.add_worksheet(name)
        self.frozen_columns = 0
        self.hidden: list[str] = []
        self._book = book
        self._number_formats = number_formats
        self._widths = [max(len(heading) + 4, least_width) for heading in headings]
        for column, heading in enumerate(headings):
            self.worksheet.write_string(0, column, heading, book.format(**HEADING))

    def mark_values_only(self) -> None:
        """Colour the tab, and add a remark that the sheet does not follow a changed input.

        The remark is a text box over a taller row 1, so a program finds the same cells as without it.
        """
        self.worksheet.set_tab_color(VALUES_COLOUR)
        self.worksheet.set_header(f"&C{_VALUES_ONLY}")
        self.worksheet.set_row(0, 36)
        text_box = {
            "fill": {"color": VALUES_COLOUR},
            "line": {"none": True},
            "font": {"size": 9, "bold": True},
            "width": 380,
            "height": 24,
            "object_position": 3,
            "align": {"vertical": "middle"},
            "description": _VALUES_ONLY,
        }
        self.worksheet.insert_textbox(0, 0, _VALUES_ONLY, text_box)

    def add(self, row: Mapping[Any, Any]) -> None:
        """Write the next row from its values by heading. A value that is missing or None leaves a blank."""
        notation = row.get("notation")
        key = notation.value if isinstance(notation, Formula) else notation
        for column, heading in enumerate(self.headings):
            cell = row.get(heading)
            if cell is not None:
                self._write_cell(column, cell, key)
        self.rows += 1

    def _write_cell(self, column: int, cell: Any, notation: object) -> None:
        """Write a `Formula`, an `Input` or a plain value. `notation` is the notation key of its row, if any."""
        value = cell
        if isinstance(cell, Formula | Input):
            value, notation = cell.value, cell.notation or notation
        style = INPUT if isinstance(cell, Input) else {}
        if isinstance(value, bool):
            cell_format = self._book.format(num_format='"TRUE";"TRUE";"FALSE"', **style) if style else None
            self.worksheet.write_boolean(self.rows, column, value, cell_format)
        elif isinstance(value, int | float):
            number_format = self._number_format(self.headings[column], value, notation)
            cell_format = self._book.format(num_format=number_format, **style)
            is_finite = math.isfinite(value)
            if isinstance(cell, Formula):
                result = value if is_finite else ""
                self.worksheet.write_formula(self.rows, column, cell.text, cell_format, result)
            elif is_finite:
                self.worksheet.write_number(self.rows, column, value, cell_format)
            self.widen(column, len(f"{value:,.0f}") + 3)
        elif isinstance(cell, Formula):
            self.worksheet.write_formula(self.rows, column, cell.text, None, value)
        elif cell is not pd.NA and cell:
            text = str(cell)
            self.worksheet.write_string(self.rows, column, self._cut_to_fit(text, column))
            self.widen(column, min(len(text) + 2, _WIDEST))

    def widen(self, column: int, width: int) -> None:
        """Make a column at least this many characters wide."""
        self._widths[column] = max(self._widths[column], width)

    def _number_format(self, heading: str, value: float, notation: object) -> str:
        is_large = heading.endswith(("_kg", "_ha")) or (abs(value) >= 1e4 and heading != "year")
        number_format = self._number_formats.get(heading, WHOLE if is_large else "General")
        if notation and not value:
            # The third part of a format is for zero: the cell counts as 0, but shows its notation key.
            return f'{number_format};-{number_format};"{notation}"'
        return number_format

    def _cut_to_fit(self, text: str, column: int) -> str:
        """Return a text that fits in a cell, and add a notice if it had to be cut."""
        # Excel counts in UTF-16 units of two bytes, and some characters take two units.
        encoded = text.encode("utf-16-le")
        if len(encoded) <= 2 * _LONGEST_TEXT:
            return text
        self._book.notices.append(
            f"sheet {self.name}, cell {column_letter(column)}{self.rows + 1}: its {len(text):,} characters are more "
            "than Excel holds, so the text is cut. The table as CSV has all of it."
        )
        return encoded[: 2 * (_LONGEST_TEXT - len(_CUT))].decode("utf-16-le", "ignore") + _CUT

    def finish(self) -> None:
        """Freeze the headings, add a filter and set the column widths. `Book.close` calls this."""
        if self.rows > _MOST_ROWS or len(self.headings) > _MOST_COLUMNS:
            self._book.notices.append(
                f"sheet {self.name}: has more rows or columns than Excel holds, so it is cut. The table as CSV "
                "has all of them."
            )
        self.worksheet.freeze_panes(1, self.frozen_columns)
        self.worksheet.autofilter(0, 0, self.rows - 1, len(self.headings) - 1)
        for column, width in enumerate(self._widths):
            self.worksheet.set_column(
                column, column, width, None, {"hidden": self.headings[column] in self.hidden}
            )
