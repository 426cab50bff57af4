"""crt-3d.xlsx: a sheet for each year in the rows and units of the Common Reporting Tables (CRT).

`inventory import crt` can read the file back.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from inventory_lib import soils
from inventory_lib.files.statuses import weakest_status
from inventory_lib.importers.crt import SCHEME
from inventory_lib.importers.crt_table import IN_THE_TABLE, INPUT_COLUMNS, INPUTS_HEADING
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.methods import variables_read_in
from inventory_lib.inputs.schemes import Scheme, load_scheme
from inventory_lib.inputs.series import Figure, figures_of
from inventory_lib.publishing.exports.sheets import VALUES_COLOUR, Book
from inventory_lib.soils.completeness import omissions, omissions_text
from inventory_lib.soils.derived import derived_figures
from inventory_lib.units import KG_PER_GG, KG_PER_T, PER_KG_N, scaled

FILE = "crt-3d.xlsx"
# Positions count from 0. As in the official table, the labels are in column B and the first line is in row 10.
_LABEL_COLUMN = 1
_FRACTION_COLUMN = 7
_FIRST_ROW = 9
_WIDTHS = (2, 62, 40, 16, 24, 14, 3, 16, 58, 10)
HEADING_STYLE = {"bold": True, "bg_color": "#DDE8F0"}
_HEADINGS = (
    ("Category", "Activity data", "", "Implied emission factor", "Emission"),
    ("", "Description", "Value", "", "N2O"),
)


def fits(inputs: Inputs) -> bool:
    """Return whether the method reports the category of CRT table 3.D, so that this export applies."""
    return inputs.method.scheme.total.code == load_scheme(inputs.workspace, SCHEME).total.code


def write_crt(path: Path, inputs: Inputs) -> None:
    """Calculate an inventory and write it to `path` as a workbook of values, with a sheet for each year."""
    scheme = load_scheme(inputs.workspace, SCHEME)
    table = soils.reporting_table(inputs, SCHEME)
    fractions = soils.method_fractions(inputs, scheme)
    figures = _figures_used(inputs)
    omitted = omissions(inputs)
    notes_row = _FIRST_ROW + len(scheme.lines) - 1
    title = f"Table {scheme.total.code}: direct and indirect N2O from agricultural soils"
    book = Book()
    for year in inputs.years:
        sheet = YearSheet(book, year, _WIDTHS)
        write_title(
            sheet, inputs, title, year, _LABEL_COLUMN + 4, is_preliminary=year in inputs.provisional_years
        )
        sheet.put(2, _LABEL_COLUMN, "Values only: results.xlsx has the formulas", bg_color=VALUES_COLOUR)
        activity_shown = _write_lines(sheet, scheme, table[table["year"] == year])
        _write_fractions(sheet, scheme, fractions[fractions["year"] == year])
        _write_notes(sheet, notes_row, omissions_text(omitted, [year]))
        read = variables_read_in(inputs.method, year)
        year_figures = [figure for figure in figures if figure.year == year and figure.variable in read]
        write_inputs(sheet, notes_row + 3, year_figures, activity_shown)
    path.write_bytes(book.close())


def _figures_used(inputs: Inputs) -> list[Figure]:
    """Return the activity data, with each amount that is derived from animals or harvests in place of a typed one."""
    figures = {(figure.year, figure.variable): figure for figure in figures_of(inputs.activity)}
    for key, figure in derived_figures(inputs).items():
        # A figure that is read back has one status, and is NE only if it was typed so.
        status = weakest_status(["derived", *filter(None, figure.status.split(", "))])
        figures[key] = replace(figure, status=status, given=figure.notation)
    return list(figures.values())


class YearSheet:
    """The worksheet of one year, with columns of these widths."""

    def __init__(self, book: Book, year: int, widths: Sequence[int]) -> None:
        self._book = book
        self._sheet = book.workbook.add_worksheet(str(year))
        self._sheet.hide_gridlines(2)
        self._sheet.set_tab_color(VALUES_COLOUR)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)
        for column, width in enumerate(widths):
            self._sheet.set_column(column, column, width)

    def keep_headings(self, row: int, height: int) -> None:
        """Give the row of headings a height in points, and keep it in view with its units and the labels."""
        self._sheet.set_row(row, height)
        self._sheet.freeze_panes(row + 2, _LABEL_COLUMN + 1)

    def put(self, row: int, first_column: int, *values: str | float, **style: Any) -> None:
        """Write values side by side in one row, in the same style. NaN is written as empty text."""
        for column, value in enumerate(values, first_column):
            cell_format = self._book.format(**style)
            if isinstance(value, str):
                self._sheet.write_string(row, column, value, cell_format)
            elif math.isnan(value):
                self._sheet.write_string(row, column, "", cell_format)
            else:
                self._sheet.write_number(row, column, value, cell_format)


def write_title(
    sheet: YearSheet, inputs: Inputs, title: str, year: int, last_column: int, *, is_preliminary: bool
) -> None:
    """Write the first three rows, with the year, the method and the territory in `last_column`."""
    settings, method = inputs.settings, inputs.method
    sheet.put(0, _LABEL_COLUMN, title, bold=True)
    sheet.put(1, _LABEL_COLUMN, f"Calculated with method {method.label}; not an official submission")
    year_text = f"{year} (preliminary)" if is_preliminary else str(year)
    corner = [year_text, f"{settings.area}-CRT, method {method.label}", settings.territory]
    for row, text in enumerate(corner):
        sheet.put(row, last_column, text, align="right")


def _write_lines(sheet: YearSheet, scheme: Scheme, table: pd.DataFrame) -> dict[str, float | str]:
    """Write the main table from one year's rows of `reporting_table`.

    Returns, by variable, the activity (kg N or ha) or the notation key that an import would read from its line.
    """
    for row, headings in enumerate(_HEADINGS, _FIRST_ROW - 3):
        sheet.put(row, _LABEL_COLUMN, *headings, **HEADING_STYLE)
    units = ("", "", "t N/year", PER_KG_N, "(kt)")
    sheet.put(_FIRST_ROW - 1, _LABEL_COLUMN, *units, **HEADING_STYLE, bottom=1)

    activity_shown: dict[str, float | str] = {}
    results = table[["activity", "crf_factor", "n2o_kg", "notation"]].to_numpy()
    for row, (line, result) in enumerate(zip(scheme.lines[1:], results, strict=False), _FIRST_ROW):
        activity, factor, n2o_kg, notation = result
        key = notation.replace(", ", ",")
        style = {"bold": not line.unit, "bottom": 4, "valign": "top"}
        indent = len(list(scheme.above(line))) - 2
        sheet.put(row, _LABEL_COLUMN, f"{line.code}. {line.label}", indent=indent, text_wrap=True, **style)
        sheet.put(row, _LABEL_COLUMN + 1, line.description, **style)
        activity_cell, factor_cell = _activity_and_factor(line.unit, activity, factor, key)
        emission_cell = key if key else n2o_kg / KG_PER_GG
        sheet.put(row, _LABEL_COLUMN + 2, activity_cell, num_format="#,##0.00", align="right", **style)
        sheet.put(row, _LABEL_COLUMN + 3, factor_cell, num_format="0.0000", align="right", **style)
        sheet.put(row, _LABEL_COLUMN + 4, emission_cell, num_format="0.0000", align="right", **style)
        activity_shown[line.variable] = key if key else activity
    return activity_shown


def _activity_and_factor(
    unit: str | None, activity: float, factor: float, key: str
) -> tuple[float | str, float | str]:
    """Return what a line shows as its activity (t N or ha) and as its implied emission factor."""
    if not unit:
        return "", ""
    if key:
        return key, key
    amount = scaled(activity, 1 if unit == "ha" else 1 / KG_PER_T)
    if math.isnan(factor):
        return amount, "NA"
    return amount, factor


def _write_fractions(sheet: YearSheet, scheme: Scheme, fractions: pd.DataFrame) -> None:
    """Write one year's fractions beside the main table, with NA for those that the method does not give."""
    sheet.put(_FIRST_ROW - 3, _FRACTION_COLUMN, "Fraction", "Description", "Value", **HEADING_STYLE)
    values = fractions.set_index("name")["value"].to_dict()
    for row, fraction in enumerate(scheme.fractions, _FIRST_ROW - 2):
        sheet.put(row, _FRACTION_COLUMN, fraction.code, fraction.description)
        sheet.put(row, _FRACTION_COLUMN + 2, values.get(fraction.name, "NA"), align="right")


def _write_notes(sheet: YearSheet, first_row: int, not_estimated: str) -> None:
    units_note = "Organic soils are in ha, and their factor is in kg N2O-N/ha."
    sheet.put(first_row, _LABEL_COLUMN, units_note, italic=True)
    if not_estimated:
        omissions_note = f"Not estimated (NE), and so in no subtotal: {not_estimated}."
        sheet.put(first_row + 1, _LABEL_COLUMN, omissions_note, italic=True)


def write_inputs(
    sheet: YearSheet, first_row: int, figures: list[Figure], activity_shown: dict[str, float | str]
) -> None:
    """List the input figures. One that the main table already shows refers to that, instead of repeating it."""
    sheet.put(first_row, _LABEL_COLUMN, INPUTS_HEADING, bold=True)
    sheet.put(first_row + 1, _LABEL_COLUMN, *INPUT_COLUMNS, bold=True, bottom=1)
    for row, figure in enumerate(figures, first_row + 2):
        value = figure.stored_key if figure.stored_key else figure.value
        if _same_value(value, activity_shown.get(figure.variable)):
            value = IN_THE_TABLE
        provisional = "yes" if figure.provisional else "no"
        cells = (figure.variable, value, figure.unit, figure.status, provisional, figure.source)
        sheet.put(row, _LABEL_COLUMN, *cells, align="left")


def _same_value(value: float | str, shown: float | str | None) -> bool:
    if isinstance(value, str) or not isinstance(shown, float):
        return value == shown
    return math.isclose(value, shown, rel_tol=1e-14)
