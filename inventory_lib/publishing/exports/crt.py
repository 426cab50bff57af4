"""crt-3d.xlsx: a sheet for each year in the rows and units of the CRT, which `inventory import crt` reads back."""

import math
from pathlib import Path
from typing import Any

import pandas as pd

from inventory_lib import soils
from inventory_lib.importers.crt import SCHEME
from inventory_lib.importers.crt_table import IN_THE_TABLE, INPUT_COLUMNS, INPUTS_HEADING
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.schemes import Scheme, load_scheme
from inventory_lib.inputs.series import Figure, figures_of
from inventory_lib.publishing.exports.sheets import VALUES_COLOUR, Book
from inventory_lib.soils.completeness import omissions, omissions_text
from inventory_lib.units import KG_PER_GG, KG_PER_T, PER_KG_N, scaled

FILE = "crt-3d.xlsx"
# As the official table has them: labels in column B, and the first line in row 10.
_LABELS, _FRACTIONS, _FIRST_ROW = 1, 7, 9
_WIDTHS = (2, 62, 40, 16, 24, 14, 3, 16, 58, 10)
_HEAD = {"bold": True, "bg_color": "#DDE8F0"}
_HEADINGS = (
    ("Category", "Activity data", "", "Implied emission factor", "Emission"),
    ("", "Description", "Value", "", "N2O"),
)


def fits(inputs: Inputs) -> bool:
    return inputs.method.scheme.total.code == load_scheme(inputs.workspace, SCHEME).total.code


class _Sheet:
    def __init__(self, book: Book, year: int) -> None:
        self._book, self._sheet = book, book.workbook.add_worksheet(str(year))
        self._sheet.hide_gridlines(2)
        self._sheet.set_tab_color(VALUES_COLOUR)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)
        for at, width in enumerate(_WIDTHS):
            self._sheet.set_column(at, at, width)

    def put(self, row: int, column: int, *values: str | float, **style: Any) -> None:
        for at, value in enumerate(values, column):
            if isinstance(value, str) or math.isnan(value):
                self._sheet.write_string(
                    row, at, value if isinstance(value, str) else "", self._book.format(**style)
                )
            else:
                self._sheet.write_number(row, at, value, self._book.format(**style))


def _lines(sheet: _Sheet, scheme: Scheme, table: pd.DataFrame) -> dict[str, float | str]:
    """Returns the activity that each variable would be read back with."""
    for at, headings in enumerate(_HEADINGS, _FIRST_ROW - 3):
        sheet.put(at, _LABELS, *headings, **_HEAD)
    sheet.put(_FIRST_ROW - 1, _LABELS, "", "", "t N/year", PER_KG_N, "(kt)", **_HEAD, bottom=1)
    shown: dict[str, float | str] = {}
    rows = table[["activity", "crf_factor", "n2o_kg", "notation"]].to_numpy()
    for at, (line, (activity, factor, n2o_kg, key)) in enumerate(
        zip(scheme.lines[1:], rows, strict=False), _FIRST_ROW
    ):
        style = {"bold": not line.unit, "bottom": 4, "valign": "top"}
        indent = len(list(scheme.above(line))) - 2
        sheet.put(at, _LABELS, f"{line.code}. {line.label}", indent=indent, text_wrap=True, **style)
        sheet.put(at, _LABELS + 1, line.description, **style)
        key = key.replace(", ", ",")
        amount = (key or scaled(activity, 1 if line.unit == "ha" else 1 / KG_PER_T)) if line.unit else ""
        implied = (key or ("NA" if math.isnan(factor) else factor)) if line.unit else ""
        values = ((amount, "#,##0.00"), (implied, "0.0000"), (key or n2o_kg / KG_PER_GG, "0.0000"))
        for column, (value, pattern) in enumerate(values, _LABELS + 2):
            sheet.put(at, column, value, num_format=pattern, align="right", **style)
        shown[line.variable] = key or activity
    return shown


def _inputs(sheet: _Sheet, first: int, figures: list[Figure], shown: dict[str, float | str]) -> None:
    sheet.put(first, _LABELS, INPUTS_HEADING, bold=True)
    sheet.put(first + 1, _LABELS, *INPUT_COLUMNS, bold=True, bottom=1)
    for at, figure in enumerate(figures, first + 2):
        value, above = figure.stored_key or figure.value, shown.get(figure.variable)
        same = (
            value == above
            if isinstance(value, str) or not isinstance(above, float)
            else math.isclose(value, above, rel_tol=1e-14)
        )
        marks = (figure.unit, figure.status, "yes" if figure.provisional else "no", figure.source)
        sheet.put(at, _LABELS, figure.variable, IN_THE_TABLE if same else value, *marks, align="left")


def write_crt(path: Path, inputs: Inputs) -> None:
    scheme, settings, method = load_scheme(inputs.workspace, SCHEME), inputs.settings, inputs.method
    table, fractions = soils.reporting_table(inputs, SCHEME), soils.method_fractions(inputs, scheme)
    read = method.variables_read()
    figures = [figure for figure in figures_of(inputs.activity) if figure.variable in read]
    title = f"Table {scheme.total.code}: direct and indirect N2O from agricultural soils"
    book, omitted = Book(), omissions(inputs)
    for year in inputs.years:
        sheet = _Sheet(book, year)
        sheet.put(0, _LABELS, title, bold=True)
        sheet.put(1, _LABELS, f"Calculated with method {method.label}; not an official submission")
        sheet.put(2, _LABELS, "Values only: results.xlsx has the formulas", bg_color=VALUES_COLOUR)
        when = f"{year} (preliminary)" if year in inputs.provisional_years else str(year)
        for row, text in enumerate([when, f"{settings.area}-CRT, method {method.label}", settings.territory]):
            sheet.put(row, _LABELS + 4, text, align="right")
        shown = _lines(sheet, scheme, table[table["year"] == year])
        sheet.put(_FIRST_ROW - 3, _FRACTIONS, "Fraction", "Description", "Value", **_HEAD)
        used = fractions[fractions["year"] == year].set_index("name")["value"].to_dict()
        for at, line in enumerate(scheme.fractions, _FIRST_ROW - 2):
            sheet.put(at, _FRACTIONS, line.code, line.description)
            sheet.put(at, _FRACTIONS + 2, used.get(line.name, "NA"), align="right")
        end = _FIRST_ROW + len(scheme.lines) - 1
        sheet.put(end, _LABELS, "Organic soils are in ha, and their factor is in kg N2O-N/ha.", italic=True)
        if lacking := omissions_text(omitted, [year]):
            sheet.put(end + 1, _LABELS, f"Not estimated (NE), and so in no subtotal: {lacking}.", italic=True)
        _inputs(sheet, end + 3, [figure for figure in figures if figure.year == year], shown)
    path.write_bytes(book.close())
