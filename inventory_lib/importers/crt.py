"""Import CRF and CRT workbooks. This module reads table 3.D, and hands table 3.B(b) to `crt_manure`."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from inventory_lib import units
from inventory_lib.errors import InputError, listing, quoted, unknown, year_ranges
from inventory_lib.files.reading import fold
from inventory_lib.files.reading.numbers import read_number, read_year
from inventory_lib.files.reading.sheet import Sheet
from inventory_lib.importers.crt_manure import ManureReader
from inventory_lib.importers.crt_manure_table import CODE as MANURE_CODE
from inventory_lib.importers.crt_manure_table import is_manure_table
from inventory_lib.importers.crt_rows import ACTIVITY_UNITS, Row, activity_to_store, check_rows
from inventory_lib.importers.crt_table import CrtTable, Heading, listed_inputs
from inventory_lib.importers.submissions import (
    FigureCell,
    Imported,
    claim_year,
    read_figures,
    refuse_file_of_other_command,
    workbook_sheets,
)
from inventory_lib.importers.territories import check_territory
from inventory_lib.inputs.catalogues import load_catalogues
from inventory_lib.inputs.limits import load_limits
from inventory_lib.inputs.methods import load_method
from inventory_lib.inputs.reference import reported_series_kind, submitted
from inventory_lib.inputs.schemes import Line, load_scheme
from inventory_lib.inputs.series import Figure, SeriesKind, activity_kind
from inventory_lib.inputs.workspace import Workspace
from inventory_lib.notices import SeriesNotices

# The reporting scheme, in parameters/schemes, that has the lines of the table.
SCHEME = "crt"
# The relative difference between a subtotal and its parts that is put down to rounding.
_ROUNDING = 1e-4
# Progress is shown from this many workbooks on, since fewer are read in a moment.
_LEAST_FOR_PROGRESS = 3


def _is_nonzero_number(figure: Figure) -> bool:
    """Whether a figure is neither a notation key nor zero."""
    return not figure.notation and figure.value != 0


class _Reader:
    """Reads one table after another, and collects their figures."""

    def __init__(self, workspace: Workspace, decimal: str | None, activity_unit: str | None) -> None:
        catalogues = load_catalogues(workspace)
        self.scheme = load_scheme(workspace, SCHEME)
        self.method = load_method(workspace, catalogues, workspace.method)
        self.activity_kind = activity_kind(catalogues.variables)
        self.reported_kind = reported_series_kind(workspace)
        self._settings = workspace.settings
        self._limits = load_limits(workspace, self.method)
        self._decimal = decimal
        self._activity_unit = activity_unit
        self._sheet_of_year: dict[int, str] = {}
        self.activity: list[Figure] = []
        self.reported: list[Figure] = []
        self.notices = SeriesNotices()

    def tables_on(self, sheets: Sequence[Sheet]) -> list[CrtTable]:
        """Find table 3.D among the sheets of a workbook."""
        tables = [CrtTable(sheet, self.scheme) for sheet in sheets]
        return [table for table in tables if len(table.rows) > len(self.scheme.lines) // 2]

    def read(self, table: CrtTable) -> None:
        """Check one year's table, and add its figures to `activity` and `reported`."""
        self._require_all_lines(table)
        heading = self._checked_heading(table)
        year = heading.year
        source = heading.citation(self.scheme.total.code)
        provisional = "yes" if heading.is_preliminary else ""

        activity_cells = self._activity_cells(table, source, provisional)
        exported_inputs = listed_inputs(table.sheet, activity_cells)
        is_own_export = exported_inputs is not None
        cells = exported_inputs
        if not cells:
            cells = [*activity_cells.values(), *table.fractions(source)]
        activity = self._figures_by_name(table, year, cells, self.activity_kind)

        status = "derived" if is_own_export else "reported"
        reported = self._read_emissions(table, year, source, status, provisional)

        rows = self._source_rows(table, activity_cells, activity, reported)
        check_rows(rows, self._limits, self.notices, is_own_export=is_own_export)
        if not is_own_export:
            activity |= self._activity_to_store(table, year, rows, activity_cells)
            activity |= self._parts_only_in_subtotal(activity, reported)
        self._note_additions(table, year)
        self._check_subtotals(reported)

        self.activity += activity.values()
        self.reported += [*reported.values(), *self._total(reported, source)]

    def _require_all_lines(self, table: CrtTable) -> None:
        """Refuse a table that lacks a line of the scheme. The first line is the total, which has no row."""
        if lacking := [line.label for line in self.scheme.lines[1:] if line not in table.rows]:
            raise InputError(
                f"{table.sheet.name}: no row for {listing(map(quoted, lacking), 'and')}. "
                "Use the workbook as it was submitted."
            )

    def _checked_heading(self, table: CrtTable) -> Heading:
        """Read the table's heading. Refuse another territory, and a year that was read already."""
        heading = table.heading()
        if doubt := check_territory(self._settings, heading.country, table.sheet.name):
            self.notices.add(doubt, ("territory", *heading.country), heading.year)
        claim_year(heading.year, table.sheet, self._sheet_of_year)
        return heading

    def _figures_by_name(
        self, table: CrtTable, year: int, cells: list[FigureCell], kind: SeriesKind
    ) -> dict[str, Figure]:
        """Read cells as figures, by their variable or line. Blank cells are left out."""
        figures = read_figures(table.sheet, year, cells, kind, self._decimal)
        return {figure.variable: figure for figure in figures}

    def _read_emissions(
        self, table: CrtTable, year: int, source: str, status: str, provisional: str
    ) -> dict[str, Figure]:
        """The emission of each line (kg N2O), by the line's name."""
        cells = self._emission_cells(table, source, status, provisional)
        reported = self._figures_by_name(table, year, cells, self.reported_kind)
        return reported | self._emissions_of_added_rows(table, year, cells, reported)

    def _activity_to_store(
        self, table: CrtTable, year: int, rows: list[Row], activity_cells: dict[str, FigureCell]
    ) -> dict[str, Figure]:
        """The activity of each row as it is to be stored, by variable. A blank cell gets a notice instead."""
        activity = {}
        for row in rows:
            if figure := activity_to_store(row, self.notices):
                activity[figure.variable] = figure
            else:
                cell = activity_cells[row.line.variable]
                place = table.sheet.place(cell.row, cell.column)
                text = f"{place}: the cell is blank, so {cell.name} is not taken."
                self.notices.add(text, ("blank", row.line), year)
        return activity

    def _note_additions(self, table: CrtTable, year: int) -> None:
        """Add a notice for each row or fraction that the country added, since those are not taken."""
        for place, text in table.additions([table.column("Value"), table.column("N2O")]):
            self.notices.add(f"{place}: {text}", text, year)

    def _activity_cells(self, table: CrtTable, source: str, provisional: str) -> dict[str, FigureCell]:
        """The cell with the activity of each line, by variable. It holds an amount of N, or an area in ha."""
        column = table.column("Value")
        if self._activity_unit:
            n_unit = f"{self._activity_unit} N"
            heading_unit = table.unit_above(column, "kg N")
            instead = (
                f"where the heading says {heading_unit}" if heading_unit else "as the heading has no unit"
            )
            n_source = f"{source}, read in {n_unit} {instead}"
        else:
            n_unit = table.required_unit(column, "kg N")
            n_source = source
        cells = {}
        for line, row in table.rows.items():
            if not line.variable:
                continue
            if line.unit == "ha":
                cell = FigureCell(line.variable, row, column, "ha", source, provisional=provisional)
            else:
                cell = FigureCell(line.variable, row, column, n_unit, n_source, provisional=provisional)
            cells[line.variable] = cell
        return cells

    def _emission_cells(
        self, table: CrtTable, source: str, status: str, provisional: str
    ) -> list[FigureCell]:
        """The cell with the emission of each line."""
        column = table.column("N2O")
        unit = table.required_unit(column, "kg N2O", " N2O")
        return [
            FigureCell(line.name, row, column, unit, source, status, provisional)
            for line, row in table.rows.items()
        ]

    def _source_rows(
        self,
        table: CrtTable,
        activity_cells: dict[str, FigureCell],
        activity: dict[str, Figure],
        reported: dict[str, Figure],
    ) -> list[Row]:
        """The activity, stated factor and emission of each line that has a variable."""
        # Our own export may list an input that is only a part of the activity in the table.
        places = {table.sheet.place(cell.row, cell.column) for cell in activity_cells.values()}
        in_table = {name: figure for name, figure in activity.items() if figure.place in places}
        # The implied factor stands between the activity and the emission.
        factor_column = table.column("N2O") - 1
        has_factors = factor_column > table.column("Value")
        rows = []
        for line, row in table.rows.items():
            if not line.variable:
                continue
            factor = math.nan
            if has_factors and (reading := read_number(table.sheet.cell(row, factor_column))):
                # A number such as 1.250 can be read in two ways. The smaller one is the factor.
                factor = min(reading.values.values(), key=abs, default=math.nan)
            rows.append(Row(line, in_table.get(line.variable), factor, reported.get(line.name)))
        return rows

    def _other_lines(self) -> list[Line]:
        """The lines for 'Other' sources, which have no variable to store their activity in."""
        return [
            line for line in self.scheme.sources_under(self.scheme.total) if line.unit and not line.variable
        ]

    def _emissions_of_added_rows(
        self, table: CrtTable, year: int, cells: list[FigureCell], reported: dict[str, Figure]
    ) -> dict[str, Figure]:
        """The emission of 'Other' as the sum of the rows under it, where its own row gives none."""
        sums = {}
        for line in self._other_lines():
            if line.name in reported and _is_nonzero_number(reported[line.name]):
                continue
            cell = next(cell for cell in cells if cell.name == line.name)
            parts = []
            for row in table.rows_added_under(line):
                added_cell = replace(cell, row=row)
                figures = read_figures(table.sheet, year, [added_cell], self.reported_kind, self._decimal)
                parts += [figure for figure in figures if _is_nonzero_number(figure)]
            if parts:
                total = math.fsum(part.value for part in parts)
                sums[line.name] = parts[0].with_value(year, total, cell.status, cell.source, parts[0].place)
        return sums

    def _parts_only_in_subtotal(
        self, activity: dict[str, Figure], reported: dict[str, Figure]
    ) -> dict[str, Figure]:
        """Turn IE into NE for the parts of a subtotal, if only that subtotal has figures.

        IE says that the N is included elsewhere, but no row that a method reads holds it.
        """
        changed = {}
        for line in self.scheme.lines:
            parts = [
                activity[part.variable] for part in self.scheme.parts_of(line) if part.variable in activity
            ]
            emission = reported.get(line.name)
            emits = emission is not None and emission.value > 0
            if not (line.unit and emits and all(part.notation for part in parts)):
                continue
            for part in parts:
                if "IE" in part.notation:
                    text = (
                        f"{part.place}: only the subtotal {line.code} has figures, and no method reads that. So "
                        f"{part.variable} is taken as NE. Enter the N of each part."
                    )
                    self.notices.add(text, ("only a subtotal", part.variable), part.year)
                    changed[part.variable] = replace(part, value=math.nan, notation="NE", given="NE")
        return changed

    def _check_subtotals(self, reported: dict[str, Figure]) -> None:
        """Add a notice for each subtotal of the emissions that is not the sum of its parts."""
        for line in self.scheme.lines:
            parts = [reported[part.name] for part in self.scheme.parts_of(line) if part.name in reported]
            total = math.fsum(part.value for part in parts if not part.is_unknown)
            subtotal = reported.get(line.name)
            if parts and subtotal and abs(subtotal.value - total) > _ROUNDING * max(total, units.KG_PER_GG):
                text = (
                    f"{subtotal.place}: {line.code} is {subtotal.value:,.0f} kg N2O, "
                    f"and its parts add up to {total:,.0f}."
                )
                self.notices.add(text, ("subtotal", line), subtotal.year)

    def _total(self, reported: dict[str, Figure], source: str) -> list[Figure]:
        """Add up the emission of the whole category, for which the table has no row.

        The list holds that one figure, or is empty if a part is blank or confidential.
        """
        lines = self.scheme.parts_of(self.scheme.total)
        parts = [reported[line.name] for line in lines if line.name in reported]
        if len(parts) < len(lines) or any(part.is_unknown and not part.is_not_estimated for part in parts):
            return []
        total = math.fsum(part.value for part in parts if not part.is_unknown)
        place = f"the sum of {listing((line.code for line in lines), 'and')}"
        figure = parts[0].with_value(parts[0].year, total, "derived", source, place)
        return [replace(figure, variable=self.scheme.total.name)]

    def keep_official_emissions(self, workspace: Workspace) -> None:
        """Drop the emissions of our own export for the years in which the workspace has reported ones.

        Those of the export were calculated, so they must not replace what was submitted.
        """
        stored = submitted(workspace)
        official = set(stored["year"][stored["status"] == "reported"])
        calculated = {
            figure.year
            for figure in self.reported
            if figure.status == "derived" and figure.variable != self.scheme.total.name
        }
        if kept := calculated & official:
            self.reported = [figure for figure in self.reported if figure.year not in kept]
            self.notices.add(
                f"The emissions of {year_ranges(kept)} in this file were calculated, so the reported ones stay."
            )

    def name_other_sources(self) -> None:
        """Add a notice for each emission under 'Other', which is stored but not calculated."""
        others = {line.name for line in self._other_lines()}
        for figure in self.reported:
            if figure.variable in others and _is_nonzero_number(figure) and figure.status == "reported":
                text = (
                    f"{figure.place}: {figure.given} under 'Other' is stored as reported, and its activity is not "
                    "taken. It is not estimated (NE) until your method has a source for it."
                )
                self.notices.add(text, ("other", figure.variable), figure.year)


def _read_workbook(path: Path, soils: _Reader, manure: ManureReader) -> None:
    """Read the tables of one workbook.

    An official workbook has a sheet for each table. Our own exports have one for each year, named after the year.
    """
    code = soils.scheme.total.code
    titles = {fold(f"Table{code}"), fold(f"Table{MANURE_CODE}")}
    sheets = workbook_sheets(path, lambda title: fold(title) in titles or bool(read_year(title)))
    manure_sheets = [sheet for sheet in sheets if is_manure_table(sheet)]
    tables = soils.tables_on([sheet for sheet in sheets if sheet not in manure_sheets])
    if not tables and not manure_sheets:
        refuse_file_of_other_command(path, "import crt")
        raise InputError(
            f"{path.name}: holds no table {code} or {MANURE_CODE}. Name a CRF workbook of 2015 or later or a CRT "
            f"workbook, which have them on the sheets 'Table{code}' and 'Table{MANURE_CODE}'."
        )
    for table in tables:
        soils.read(table)
    for sheet in manure_sheets:
        try:
            manure.read(sheet)
        except InputError as error:
            if not tables:
                raise
            text = f"Table {MANURE_CODE} is left out, and table {code} is taken. {error.problems[0]}"
            # The same fault in each year of a series differs only in its file and its numbers.
            kind = re.sub(r"[\d,.]+", "", error.problems[0].removeprefix(sheet.name))
            soils.notices.add(text, ("left out", kind), tables[0].heading().year)


def read_crt(
    paths: Sequence[str | Path],
    workspace: Workspace,
    decimal: str | None = None,
    *,
    activity_unit: str | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Imported:
    """Read tables 3.D and 3.B(b) from official workbooks, or from those of a report. Nothing is written.

    Parameters
    ----------
    paths
        The workbooks. An official one holds one year.
    workspace
        The workspace that they are meant for.
    decimal
        "point" or "comma", for numbers that are stored as text and do not show which.
    activity_unit
        "kg", "t" or "kt": the unit of the amounts of N, in place of that in the table's heading.
    progress
        Called with a line of text for each workbook of a series.

    Returns
    -------
    Imported
        The tables `activity` (kg N, ha and fractions) and `reported` (kg N2O), and the notices about them. Table
        3.B(b) adds `animal_numbers`, `own_rates` and `reported_manure`. If it cannot be understood, it is left out
        with a notice, unless the workbook has no table 3.D.

    Raises
    ------
    InputError
        If a workbook lacks both tables, is of another territory or has a row that implies an impossible factor,
        or if the workspace's method is not of category 3.D.
    """
    if activity_unit and activity_unit not in ACTIVITY_UNITS:
        raise InputError(f"--activity-unit: {unknown('unit', activity_unit, ACTIVITY_UNITS)}")
    reader = _Reader(workspace, decimal, activity_unit)
    code = reader.scheme.total.code
    if reader.method.scheme.total.code != code:
        raise InputError(
            f"{workspace.root}: its method, {reader.method.name}, is not one of category {code}, and the data of "
            "the two are never mixed. Import into a workspace from 'inventory init DIR --method NAME', such as "
            "ipcc-2006."
        )
    manure = ManureReader(workspace, decimal, reader.notices)
    for number, path in enumerate(map(Path, paths), 1):
        if len(paths) >= _LEAST_FOR_PROGRESS:
            progress(f"[{number}/{len(paths)}] {path.name}")
        _read_workbook(path, reader, manure)
    reader.keep_official_emissions(workspace)
    reader.name_other_sources()
    tables = {
        "activity": reader.activity_kind.frame(reader.activity),
        "reported": reader.reported_kind.frame(reader.reported),
        **manure.tables(),
    }
    return Imported(tables, reader.notices.texts())
