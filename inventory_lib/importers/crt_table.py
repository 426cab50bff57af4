"""Find the parts of table 3.D on a sheet. Rows are found by their labels, since countries add rows of their own."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from inventory_lib import units
from inventory_lib.errors import InputError, quoted
from inventory_lib.files.reading import fold
from inventory_lib.files.reading.numbers import holds_number
from inventory_lib.files.reading.sheet import Sheet
from inventory_lib.importers.submissions import FigureCell, filled_cells
from inventory_lib.inputs.schemes import Line, Scheme

# Our own export lists a year's inputs below the table, under this heading.
INPUTS_HEADING = "Inputs of the calculation"
# Stands in that list in place of a value that the table itself gives.
IN_THE_TABLE = "in the table"
INPUT_COLUMNS = ("Variable", "Value", "Unit", "Status", "Provisional", "Source")
_CODE = re.compile(r"^\s*(?:\w{1,3}\.)+(?:\w{1,3}\s)?\s*")
_FOOTNOTE_MARKS = re.compile(r"(?:\s*\([\d,\s]+\))+\s*$")
_YEAR = re.compile(r"(?:inventory\s+)?(\d{4})(\*|\s*\(preliminary\))?", re.IGNORECASE)


def label_words(label: str) -> str:
    """A label or heading on one line, without its code and footnote marks."""
    one_line = " ".join(re.sub("_x000d_", " ", label, flags=re.IGNORECASE).split())
    return _FOOTNOTE_MARKS.sub("", _CODE.sub("", one_line))


def bare_label(label: str) -> str:
    """A label without its code and footnote marks, in one spelling."""
    return fold(label_words(label)).replace("iser", "izer").replace("isation", "ization")


@dataclass(frozen=True)
class Heading:
    """What the three cells at the top right of the table say."""

    year: int
    is_preliminary: bool
    submission: str
    # The country's name, and its code if the name of the submission has one.
    country: list[str]

    def citation(self, code: str) -> str:
        """The source that is stored with each figure of the table with this code, such as 3.D."""
        return ", ".join(part for part in [*self.country[:1], self.submission, f"table {code}"] if part)


def read_heading(sheet: Sheet, first_row: int) -> Heading:
    """Read the inventory year above a table's first row, and the submission and the country in the cells under it."""
    for row, column, text in filled_cells(sheet, range(first_row)):
        if match := _YEAR.fullmatch(text):
            submission = sheet.cell(row + 1, column).strip()
            country = []
            if name := sheet.cell(row + 2, column).strip():
                country.append(name)
            if code := re.match("([A-Z]{3})-CRT", submission):
                country.append(code[1])
            return Heading(int(match[1]), bool(match[2]), submission, country)
    raise InputError(f"{sheet.name}: the inventory year is not at the top of the table. Put it back there.")


def listed_inputs(sheet: Sheet, in_table: Mapping[str, FigureCell]) -> list[FigureCell] | None:
    """The cells of the inputs that our own export lists under a table. None in any other workbook.

    `in_table` has the table's own cells, by name, for the inputs that refer to them.
    """
    start = next(((row, column) for row, column, text in filled_cells(sheet) if text == INPUTS_HEADING), None)
    if not start:
        return None
    first_row, first_column = start
    cells = []
    for row in range(first_row + 2, len(sheet.rows)):
        name, value, unit, status, provisional, source = (
            sheet.cell(row, first_column + offset).strip() for offset in range(len(INPUT_COLUMNS))
        )
        if name:
            if value == IN_THE_TABLE and name in in_table:
                cell = in_table[name]
            else:
                cell = FigureCell(name, row, first_column + 1, unit, "")
            cells.append(replace(cell, source=source, status=status, provisional=provisional))
    return cells


class CrtTable:
    """Table 3.D on one sheet. `rows` gives the row of each reporting line that was found."""

    def __init__(self, sheet: Sheet, scheme: Scheme) -> None:
        self.sheet, self.scheme = sheet, scheme
        by_label = {}
        for scheme_line in scheme.lines[1:]:
            for label in [scheme_line.label, *scheme_line.other_labels.split("|")]:
                if label:
                    by_label[bare_label(label)] = scheme_line
        labelled = [
            (row, column, line)
            for row, column, text in filled_cells(sheet)
            if (line := by_label.get(bare_label(text)))
        ]
        self._label_column = labelled[0][1] if labelled else 0
        self.rows: dict[Line, int] = {}
        for row, column, line in labelled:
            # A row that a country adds under 'Other' may repeat a label.
            if column == self._label_column:
                self.rows.setdefault(line, row)

    def _cells_above(self) -> list[tuple[int, int, str]]:
        """The row, column and text of each filled cell above the first line of the table."""
        return list(filled_cells(self.sheet, range(min(self.rows.values()))))

    def column(self, heading: str) -> int:
        """The column under a heading, counted from 0."""
        # The fractions stand to the right of the table, under a 'Value' of their own.
        if columns := [column for _, column, text in self._cells_above() if fold(text) == fold(heading)]:
            return min(columns)
        raise InputError(
            f"{self.sheet.name}: no column is headed '{heading}'. Use the workbook as it was submitted."
        )

    def unit_above(self, column: int, target: str, substance: str = "") -> str:
        """The unit above a column, with `substance` added to it. Empty if none converts to `target`."""
        for _, cell_column, text in reversed(self._cells_above()):
            unit = text.strip("() ") + substance
            if cell_column == column and units.factor(unit, target):
                return unit
        return ""

    def required_unit(self, column: int, target: str, substance: str = "") -> str:
        """As `unit_above`, but a column without a unit is refused."""
        if unit := self.unit_above(column, target, substance):
            return unit
        raise InputError(
            f"{self.sheet.place(min(self.rows.values()) - 1, column)}: no unit stands above this column. "
            f"Put it back, such as {units.USUAL_UNITS[target][1]}."
        )

    def heading(self) -> Heading:
        """Read the inventory year, the submission and the country."""
        return read_heading(self.sheet, min(self.rows.values()))

    def fractions(self, source: str) -> list[FigureCell]:
        """The cells of the fractions that the scheme knows. A fraction's value stands two columns from its name."""
        by_label = {}
        for fraction in self.scheme.fractions:
            for label in [fraction.code, *fraction.other_labels.split("|")]:
                if label:
                    by_label[fold(label)] = fraction
        cells: dict[str, FigureCell] = {}
        for row, column, text in filled_cells(self.sheet):
            if line := by_label.get(fold(text)):
                cells.setdefault(
                    line.variable, FigureCell(line.variable, row, column + 2, "fraction", source)
                )
        return list(cells.values())

    def rows_added_under(self, line: Line) -> range:
        """The rows between that of a line and the next one that the scheme knows."""
        row = self.rows[line]
        return range(row + 1, min((other for other in self.rows.values() if other > row), default=row))

    def additions(self, columns: Sequence[int]) -> Iterator[tuple[str, str]]:
        """The rows and fractions that a country added, and that are not taken: the place of each, and a sentence."""
        sheet = self.sheet
        known_rows = set(self.rows.values())
        for row in range(min(known_rows), max(known_rows)):
            if row not in known_rows and any(holds_number(sheet.cell(row, column)) for column in columns):
                label = quoted(sheet.cell(row, self._label_column).strip())
                yield sheet.place(row), f"{label} is a row of the country's own, and is not taken."
        for row, column, text in filled_cells(sheet):
            if fold(text).startswith("fraction") and holds_number(sheet.cell(row, column + 2)):
                yield sheet.place(row, column), f"{quoted(text)} is not taken."
