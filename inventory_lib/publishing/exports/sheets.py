"""Write worksheets row by row. Only a `Formula` is ever calculated; any text stays text."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from typing import Any

import pandas as pd
import xlsxwriter

from inventory_lib.files.reading.sheet import column_letter

WHOLE, DECIMALS = "#,##0", "0.0000"
_WIDEST = 100
# Excel's limits.
_LONGEST_NAME, _LONGEST_TEXT, _MOST_ROWS, _MOST_COLUMNS = 31, 32_767, 1_048_576, 16_384
HEADING = {"bold": True, "bg_color": "#DDE8F0", "bottom": 1}
INPUT = {"font_color": "#0000FF", "bg_color": "#FFF9DB"}
VALUES_COLOUR = "#F4B183"
_VALUES_ONLY = "Values only: this sheet does not follow a changed input."
_CUT = " [cut: too long for Excel]"


@dataclass(frozen=True)
class Formula:
    """A formula with its result, so that a program that does not calculate still shows it."""

    text: str
    value: float | str


@dataclass(frozen=True)
class Input:
    """A value that formulas read, and that a user may change."""

    value: float


class Book:
    def __init__(self) -> None:
        self._content = io.BytesIO()
        self.workbook = xlsxwriter.Workbook(self._content, {"in_memory": True})
        # A fixed date makes the same results the same file.
        self.workbook.set_properties({"created": datetime(1980, 1, 1)})
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}
        self._sheets: list[SheetWriter] = []
        # What Excel cannot hold as it was given.
        self.notices: list[str] = []

    def free_name(self, name: str) -> str:
        """The nearest name that Excel allows and no sheet has. Excel ignores case, and keeps 'History' for itself."""
        taken = {"history", *(sheet.name.lower() for sheet in self.workbook.worksheets())}
        plain = re.sub(r"[][:*?/\\']", "_", name) or "table"
        ends = ("" if number == 1 else f" ({number})" for number in count(1))
        return next(
            each for end in ends if (each := plain[: _LONGEST_NAME - len(end)] + end).lower() not in taken
        )

    def format(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format(properties)
        return self._formats[key]

    def sheet(
        self, name: str, headings: Sequence[str], least_width: int = 0, **number_formats: str
    ) -> "SheetWriter":
        self._sheets.append(SheetWriter(self, name, list(headings), least_width, number_formats))
        return self._sheets[-1]

    def close(self) -> bytes:
        """Returns the file."""
        for sheet in self._sheets:
            sheet.finish()
        self.workbook.close()
        return self._content.getvalue()


class SheetWriter:
    """Headings are in row 1. A column whose name ends in _kg or _ha shows whole numbers."""

    def __init__(
        self, book: Book, name: str, headings: list[str], least_width: int, number_formats: dict[str, str]
    ) -> None:
        self.name, self.headings, self.rows = name, headings, 1
        self._book, self._number_formats = book, number_formats
        self.worksheet = book.workbook.add_worksheet(name)
        self._widths = [max(len(heading) + 4, least_width) for heading in headings]
        for at, heading in enumerate(headings):
            self.worksheet.write_string(0, at, heading, book.format(**HEADING))

    def mark_values_only(self) -> None:
        """The remark floats in a taller row 1, so a program finds the same cells as without it."""
        self.worksheet.set_tab_color(VALUES_COLOUR)
        self.worksheet.set_header(f"&C{_VALUES_ONLY}")
        self.worksheet.set_row(0, 36)
        look = {"fill": {"color": VALUES_COLOUR}, "line": {"none": True}, "font": {"size": 9, "bold": True}}
        place = {"width": 380, "height": 24, "object_position": 3, "align": {"vertical": "middle"}}
        self.worksheet.insert_textbox(0, 0, _VALUES_ONLY, look | place | {"description": _VALUES_ONLY})

    def add(self, row: Mapping[Any, Any]) -> None:
        notation = row.get("notation")
        key = notation.value if isinstance(notation, Formula) else notation
        for at, heading in enumerate(self.headings):
            if (value := row.get(heading)) is not None:
                self._write(at, heading, value, key)
        self.rows += 1

    def _write(self, at: int, heading: str, value: Any, notation: object) -> None:
        amount = value.value if isinstance(value, Formula | Input) else value
        look = INPUT if isinstance(value, Input) else {}
        if isinstance(amount, bool):
            style = self._book.format(num_format='"TRUE";"TRUE";"FALSE"', **look) if look else None
            self.worksheet.write_boolean(self.rows, at, amount, style)
        elif isinstance(amount, int | float):
            large = heading.endswith(("_kg", "_ha")) or (abs(amount) >= 1e4 and heading != "year")
            pattern = self._number_formats.get(heading, WHOLE if large else "General")
            if notation and not amount:
                # Counts as nothing, and shows as its key.
                pattern = f'{pattern};-{pattern};"{notation}"'
            style, known = self._book.format(num_format=pattern, **look), math.isfinite(amount)
            if isinstance(value, Formula):
                self.worksheet.write_formula(self.rows, at, value.text, style, amount if known else "")
            elif known:
                self.worksheet.write_number(self.rows, at, amount, style)
            self._widths[at] = max(self._widths[at], len(f"{amount:,.0f}") + 3)
        elif isinstance(value, Formula):
            self.worksheet.write_formula(self.rows, at, value.text, None, amount)
        elif value is not pd.NA and value:
            self.worksheet.write_string(self.rows, at, self._fitted(str(value), at))
            self._widths[at] = max(self._widths[at], min(len(str(value)) + 2, _WIDEST))

    def _fitted(self, text: str, at: int) -> str:
        # Excel counts a character beyond the first 65,536 as two.
        units = text.encode("utf-16-le")
        if len(units) <= 2 * _LONGEST_TEXT:
            return text
        self._book.notices.append(
            f"sheet {self.name}, cell {column_letter(at)}{self.rows + 1}: its {len(text):,} characters are more "
            "than Excel holds, so the text is cut. The table as CSV has all of it."
        )
        return units[: 2 * (_LONGEST_TEXT - len(_CUT))].decode("utf-16-le", "ignore") + _CUT

    def finish(self) -> None:
        if self.rows > _MOST_ROWS or len(self.headings) > _MOST_COLUMNS:
            self._book.notices.append(
                f"sheet {self.name}: has more rows or columns than Excel holds, so it is cut. The table as CSV "
                "has all of them."
            )
        self.worksheet.freeze_panes(1, 0)
        self.worksheet.autofilter(0, 0, self.rows - 1, len(self.headings) - 1)
        for at, width in enumerate(self._widths):
            self.worksheet.set_column(at, at, width)
