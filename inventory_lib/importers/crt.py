"""Import table 3.D of CRF and CRT workbooks: activity data, fractions and reported emissions."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from inventory_lib import units
from inventory_lib.errors import InputError, listing, quoted, unknown, year_ranges
from inventory_lib.files.reading import fold
from inventory_lib.files.reading.numbers import read_number, read_year
from inventory_lib.importers.crt_rows import ACTIVITY_UNITS, Row, activity_to_store, check_rows
from inventory_lib.importers.crt_table import CrtTable
from inventory_lib.importers.submissions import Found, Imported, claim_year, read_figures, workbook_sheets
from inventory_lib.importers.territories import check_territory
from inventory_lib.inputs.catalogues import load_catalogues
from inventory_lib.inputs.limits import load_limits
from inventory_lib.inputs.methods import load_method
from inventory_lib.inputs.reference import reported_series_kind, submitted
from inventory_lib.inputs.schemes import Line, load_scheme
from inventory_lib.inputs.series import Figure, activity_kind
from inventory_lib.inputs.workspace import Workspace
from inventory_lib.notices import SeriesNotices

SCHEME = "crt"
# The table's own subtotals are rounded to at least this.
_ROUNDING = 1e-4
# Fewer workbooks are read in a moment.
_LEAST_FOR_PROGRESS = 3


class _Reader:
    """Reads one table after another, and collects their figures."""

    def __init__(self, workspace: Workspace, decimal: str | None, activity_unit: str | None) -> None:
        catalogues = load_catalogues(workspace)
        self.scheme, self.method = (
            load_scheme(workspace, SCHEME),
            load_method(workspace, catalogues, workspace.method),
        )
        self.activity_kind, self.reported_kind = (
            activity_kind(catalogues.variables),
            reported_series_kind(workspace),
        )
        self._settings, self._limits = workspace.settings, load_limits(workspace, self.method)
        self._decimal, self._activity_unit = decimal, activity_unit
        self._sheet_of_year: dict[int, str] = {}
        self.activity: list[Figure] = []
        self.reported: list[Figure] = []
        self.notices = SeriesNotices()

    def tables_in(self, path: Path) -> list[CrtTable]:
        """An official workbook has one table. Our own export has one for each year, on a sheet of that name."""
        code = self.scheme.total.code
        sheets = workbook_sheets(
            path, lambda title: fold(title) == fold(f"Table{code}") or bool(read_year(title))
        )
        tables = [CrtTable(sheet, self.scheme) for sheet in sheets]
        if tables := [table for table in tables if len(table.rows) > len(self.scheme.lines) // 2]:
            return tables
        raise InputError(
            f"{path.name}: holds no table {code}. Name a CRF workbook of 2015 or later or a CRT "
            f"workbook, which have it on the sheet 'Table{code}'."
        )

    def read(self, table: CrtTable) -> None:
        sheet = table.sheet
        if lacking := [line.label for line in self.scheme.lines[1:] if line not in table.rows]:
            raise InputError(
                f"{sheet.name}: no row for {listing(map(quoted, lacking), 'and')}. "
                "Use the workbook as it was submitted."
            )
        heading = table.heading()
        if doubt := check_territory(self._settings, heading.country, sheet.name):
            self.notices.add(doubt, ("territory", *heading.country), heading.year)
        claim_year(heading.year, sheet, self._sheet_of_year)
        source = ", ".join(
            filter(None, [*heading.country[:1], heading.submission, f"table {self.scheme.total.code}"])
        )
        provisional = "yes" if heading.is_preliminary else ""
        in_table = self._activity_cells(table, source, provisional)
        own_inputs = table.own_inputs(in_table)
        is_own_export = own_inputs is not None

        cells = own_inputs or [*in_table.values(), *table.fractions(source)]
        activity = {
            figure.variable: figure
            for figure in read_figures(sheet, heading.year, cells, self.activity_kind, self._decimal)
        }
        cells = self._emission_cells(table, source, "derived" if is_own_export else "reported", provisional)
        reported = {
            figure.variable: figure
            for figure in read_figures(sheet, heading.year, cells, self.reported_kind, self._decimal)
        }
        reported |= self._emissions_of_added_rows(table, heading.year, cells, reported)
        # Our own export may list an input that is only a part of the activity in the table.
        places = {sheet.place(cell.row, cell.column) for cell in in_table.values()}
        rows = list(
            self._rows(table, {name: f for name, f in activity.items() if f.place in places}, reported)
        )
        check_rows(rows, self._limits, self.notices, is_own_export=is_own_export)
        for row in [] if is_own_export else rows:
            if figure := activity_to_store(row, self.notices):
                activity[figure.variable] = figure
            else:
                cell = in_table[row.line.variable]
                text = (
                    f"{sheet.place(cell.row, cell.column)}: the cell is blank, so {cell.name} is not taken."
                )
                self.notices.add(text, ("blank", row.line), heading.year)
        if not is_own_export:
            activity |= self._parts_only_in_subtotal(activity, reported)
        for place, text in table.additions([table.column("Value"), table.column("N2O")]):
            self.notices.add(f"{place}: {text}", text, heading.year)
        self._check_subtotals(reported)
        self.activity += activity.values()
        self.reported += [*reported.values(), *self._total(reported, source)]

    def _activity_cells(self, table: CrtTable, source: str, provisional: str) -> dict[str, Found]:
        column = table.column("Value")
        if self._activity_unit:
            unit, headed = f"{self._activity_unit} N", table.unit_above(column, "kg N")
            instead = f"where the heading says {headed}" if headed else "as the heading has no unit"
            source_of_n = f"{source}, read in {unit} {instead}"
        else:
            unit, source_of_n = table.required_unit(column, "kg N"), source
        cells = {}
        for line, row in table.rows.items():
            own_unit, own_source = ("ha", source) if line.unit == "ha" else (unit, source_of_n)
            if line.variable:
                cells[line.variable] = Found(
                    line.variable, row, column, own_unit, own_source, "", provisional
                )
        return cells

    def _emission_cells(self, table: CrtTable, source: str, status: str, provisional: str) -> list[Found]:
        column = table.column("N2O")
        unit = table.required_unit(column, "kg N2O", " N2O")
        return [
            Found(line.name, row, column, unit, source, status, provisional)
            for line, row in table.rows.items()
        ]

    def _rows(
        self, table: CrtTable, activity: dict[str, Figure], reported: dict[str, Figure]
    ) -> Iterator[Row]:
        # The implied factor stands between the activity and the emission.
        column = table.column("N2O") - 1
        has_factors = column > table.column("Value")
        for line, row in table.rows.items():
            if line.variable:
                reading = read_number(table.sheet.cell(row, column)) if has_factors else None
                stated = min(reading.values.values(), key=abs, default=math.nan) if reading else math.nan
                yield Row(line, activity.get(line.variable), stated, reported.get(line.name))

    def _other_lines(self) -> list[Line]:
        """The lines for other sources. They have no variable to take their activity."""
        return [
            line for line in self.scheme.sources_under(self.scheme.total) if line.unit and not line.variable
        ]

    def _emissions_of_added_rows(
        self, table: CrtTable, year: int, cells: list[Found], reported: dict[str, Figure]
    ) -> dict[str, Figure]:
        """The emission of 'Other' as the sum of the rows under it, where its own row gives none."""
        sums = {}
        for line in self._other_lines():
            if line.name in reported and not reported[line.name].notation and reported[line.name].value:
                continue
            cell = next(cell for cell in cells if cell.name == line.name)
            parts = [
                figure
                for row in table.rows_added_under(line)
                for figure in read_figures(
                    table.sheet, year, [replace(cell, row=row)], self.reported_kind, self._decimal
                )
                if not figure.notation and figure.value
            ]
            if parts:
                total = math.fsum(part.value for part in parts)
                sums[line.name] = parts[0].made(year, total, cell.status, cell.source, parts[0].place)
        return sums

    def _parts_only_in_subtotal(
        self, activity: dict[str, Figure], reported: dict[str, Figure]
    ) -> dict[str, Figure]:
        """NE for parts that are IE where only their subtotal has figures. No other row holds their N."""
        changed = {}
        for line in self.scheme.lines:
            parts = [
                activity[part.variable] for part in self.scheme.parts_of(line) if part.variable in activity
            ]
            emission = reported.get(line.name)
            if (
                line.unit
                and emission
                and emission.value > 0
                and parts
                and all(part.notation for part in parts)
            ):
                for part in (part for part in parts if "IE" in part.notation):
                    text = (
                        f"{part.place}: only the subtotal {line.code} has figures, and no method reads that. So "
                        f"{part.variable} is taken as NE. Enter the N of each part."
                    )
                    self.notices.add(text, ("only a subtotal", part.variable), part.year)
                    changed[part.variable] = replace(part, value=math.nan, notation="NE", given="NE")
        return changed

    def _check_subtotals(self, reported: dict[str, Figure]) -> None:
        for line in self.scheme.lines:
            parts = [reported[part.name] for part in self.scheme.parts_of(line) if part.name in reported]
            total = math.fsum(part.value for part in parts if not part.is_unknown)
            given = reported.get(line.name)
            if parts and given and abs(given.value - total) > _ROUNDING * max(total, units.KG_PER_GG):
                text = f"{given.place}: {line.code} is {given.value:,.0f} kg N2O, and its parts add up to {total:,.0f}."
                self.notices.add(text, ("subtotal", line), given.year)

    def _total(self, reported: dict[str, Figure], source: str) -> list[Figure]:
        """The table has no row for the whole category. There is no total if a part is blank or confidential."""
        lines = self.scheme.parts_of(self.scheme.total)
        parts = [part for line in lines if (part := reported.get(line.name))]
        if len(parts) < len(lines) or any(part.is_unknown and not part.is_not_estimated for part in parts):
            return []
        total = math.fsum(part.value for part in parts if not part.is_unknown)
        place = f"the sum of {listing((line.code for line in lines), 'and')}"
        return [
            replace(
                parts[0].made(parts[0].year, total, "derived", source, place), variable=self.scheme.total.name
            )
        ]

    def keep_official_emissions(self, workspace: Workspace) -> None:
        """The emissions in our own export were calculated, so they replace none that were reported."""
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
        """Say that an emission under 'Other' is not calculated."""
        others = {line.name for line in self._other_lines()}
        for figure in self.reported:
            if (
                figure.variable in others
                and not figure.notation
                and figure.value
                and figure.status == "reported"
            ):
                text = (
                    f"{figure.place}: {figure.given} under 'Other' is stored as reported, and its activity is not "
                    "taken. It is not estimated (NE) until your method has a source for it."
                )
                self.notices.add(text, ("other", figure.variable), figure.year)


def read_crt(
    paths: Sequence[str | Path],
    workspace: Workspace,
    decimal: str | None = None,
    *,
    activity_unit: str | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Imported:
    """Read table 3.D from official workbooks, or from the `crt-3d.xlsx` of a report. Nothing is written.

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
        The tables `activity` (kg N, ha and fractions) and `reported` (kg N2O), and the notices about them.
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
    for number, path in enumerate(map(Path, paths), 1):
        if len(paths) >= _LEAST_FOR_PROGRESS:
            progress(f"[{number}/{len(paths)}] {path.name}")
        for table in reader.tables_in(path):
            reader.read(table)
    reader.keep_official_emissions(workspace)
    reader.name_other_sources()
    tables = {
        "activity": reader.activity_kind.frame(reader.activity),
        "reported": reader.reported_kind.frame(reader.reported),
    }
    return Imported(tables, reader.notices.texts())
