"""Table 3.D of a CRF or CRT workbook. Rows are found by their labels, since countries add rows of their own."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from inventory_lib import units
from inventory_lib.errors import InputError, listing, quoted, year_ranges
from inventory_lib.inputs.catalogues import load_catalogues
from inventory_lib.inputs.importers.submissions import (
    Found,
    Imported,
    claim_year,
    filled,
    read_figures,
    workbook_sheets,
)
from inventory_lib.inputs.methods import load_method
from inventory_lib.inputs.reader import fold
from inventory_lib.inputs.reader.numbers import counts_as_nothing, holds_number, read_year
from inventory_lib.inputs.reader.sheet import Sheet
from inventory_lib.inputs.reference import reported_series_kind, submitted
from inventory_lib.inputs.schemes import Line, Scheme, load_scheme
from inventory_lib.inputs.series import Figure, SeriesKind, activity_kind
from inventory_lib.inputs.territories import check_territory
from inventory_lib.inputs.workspace import Workspace

SCHEME = "crt"
# Our own export lists a year's inputs under this heading. One whose value stands in the table has IN_THE_TABLE.
INPUTS_HEADING, IN_THE_TABLE = "Inputs of the calculation", "in the table"
INPUT_COLUMNS = ("Variable", "Value", "Unit", "Status", "Provisional", "Source")
_CODE = re.compile(r"^\s*(?:\w{1,3}\.)+(?:\w{1,3}\s)?\s*")
_FOOTNOTE_MARKS = re.compile(r"(?:\s*\([\d,\s]+\))+\s*$")
# The table's own subtotals are rounded to at least this.
_ROUNDING = 1e-4


def _bare(label: str) -> str:
    text = fold(_FOOTNOTE_MARKS.sub("", _CODE.sub("", label)))
    return text.replace("iser", "izer").replace("isation", "ization")


@dataclass
class _Table:
    sheet: Sheet
    scheme: Scheme
    notices: list[str]
    rows: dict[Line, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        by_label = {
            _bare(label): line
            for line in self.scheme.lines[1:]
            for label in [line.label, *line.other_labels.split("|")]
            if label
        }
        labelled = [
            (row, at, by_label[_bare(text)])
            for row, at, text in filled(self.sheet)
            if _bare(text) in by_label
        ]
        self.labels = labelled[0][1] if labelled else 0
        for row, at, line in labelled:
            # A row that a country adds under 'Other' may repeat a label.
            if at == self.labels:
                self.rows.setdefault(line, row)

    def head(self) -> list[tuple[int, int, str]]:
        return list(filled(self.sheet, range(min(self.rows.values()))))

    def column(self, heading: str) -> int:
        # The fractions stand to the right of the table, under a 'Value' of their own.
        if columns := [at for _, at, text in self.head() if fold(text) == fold(heading)]:
            return min(columns)
        raise InputError(
            f"{self.sheet.name}: no column is headed '{heading}'. Use the workbook as it was submitted."
        )

    def unit(self, column: int, target: str, substance: str = "") -> str:
        for _, at, text in reversed(self.head()):
            if at == column and units.factor(unit := text.strip("() ") + substance, target):
                return unit
        raise InputError(
            f"{self.sheet.place(min(self.rows.values()) - 1, column)}: no unit stands above this column. "
            f"Put it back, such as {units.USUAL_UNITS[target][1]}."
        )

    def about(self) -> tuple[int, bool, str, list[str]]:
        """The year, whether it is preliminary, the submission and the country: the three cells at the top right."""
        for row, at, text in self.head():
            if match := re.fullmatch(
                r"(?:inventory\s+)?(\d{4})(\*|\s*\(preliminary\))?", text, re.IGNORECASE
            ):
                submission, country = (self.sheet.cell(row + down, at).strip() for down in (1, 2))
                code = re.match("([A-Z]{3})-CRT", submission)
                return int(match[1]), bool(match[2]), submission, [*filter(None, [country, code and code[1]])]
        raise InputError(
            f"{self.sheet.name}: the inventory year is not at the top of the table. Put it back there."
        )

    def fractions(self, source: str) -> list[Found]:
        names = {
            fold(label): line
            for line in self.scheme.fractions
            for label in [line.code, *line.other_labels.split("|")]
            if label
        }
        found: dict[str, Found] = {}
        for row, at, text in filled(self.sheet):
            if line := names.get(fold(text)):
                found.setdefault(line.variable, Found(line.variable, row, at + 2, "fraction", source))
            elif fold(text).startswith("fraction") and holds_number(self.sheet.cell(row, at + 2)):
                self.notices.append(f"{self.sheet.place(row, at)}: {quoted(text)} is not taken.")
        return list(found.values())

    def own_inputs(self, in_table: dict[str, Found]) -> list[Found] | None:
        start = next(((row, at) for row, at, text in filled(self.sheet) if text == INPUTS_HEADING), None)
        if not start:
            return None
        found = []
        for row in range(start[0] + 2, len(self.sheet.rows)):
            name, value, unit, status, provisional, source = (
                self.sheet.cell(row, start[1] + at).strip() for at in range(6)
            )
            if name:
                cell = (
                    in_table[name]
                    if value == IN_THE_TABLE and name in in_table
                    else Found(name, row, start[1] + 1, unit, "")
                )
                found.append(replace(cell, source=source, status=status, provisional=provisional))
        return found

    def name_added_rows(self, columns: Sequence[int]) -> None:
        for row in sorted(
            set(range(min(self.rows.values()), max(self.rows.values()))) - set(self.rows.values())
        ):
            if any(holds_number(self.sheet.cell(row, at)) for at in columns):
                label = quoted(self.sheet.cell(row, self.labels).strip())
                self.notices.append(
                    f"{self.sheet.place(row)}: {label} is a row of the country's own, and is not taken."
                )


def _year(
    table: _Table,
    kinds: tuple[SeriesKind, SeriesKind],
    workspace: Workspace,
    taken: dict[int, str],
    decimal: str | None,
) -> tuple[list[Figure], list[Figure]]:
    sheet, scheme, notices = table.sheet, table.scheme, table.notices
    if lacking := [line.label for line in scheme.lines[1:] if line not in table.rows]:
        raise InputError(
            f"{sheet.name}: no row for {listing(map(quoted, lacking), 'and')}. Use the workbook as it was submitted."
        )
    year, preliminary, submission, country = table.about()
    check_territory(workspace.settings, country, sheet.name, notices)
    claim_year(year, sheet, taken)
    amounts, emissions = table.column("Value"), table.column("N2O")
    of_n, of_n2o = table.unit(amounts, "kg N"), table.unit(emissions, "kg N2O", " N2O")
    source = ", ".join(filter(None, [*country[:1], submission, f"table {scheme.total.code}"]))
    flag = "yes" if preliminary else ""
    in_table = {
        line.variable: Found(
            line.variable, row, amounts, "ha" if line.unit == "ha" else of_n, source, "", flag
        )
        for line, row in table.rows.items()
        if line.variable
    }
    own = table.own_inputs(in_table)
    status = "reported" if own is None else "derived"
    cells = [
        Found(line.name, row, emissions, of_n2o, source, status, flag) for line, row in table.rows.items()
    ]
    reported = {each.variable: each for each in read_figures(sheet, year, cells, kinds[1], decimal)}
    figures = read_figures(
        sheet, year, own or [*in_table.values(), *table.fractions(source)], kinds[0], decimal
    )
    table.name_added_rows([amounts, emissions])
    if own is None:
        figures = _counted_once(figures, reported, scheme, notices)
    for line in (line for line in scheme.lines if scheme.parts_of(line)):
        parts = [reported[part.name] for part in scheme.parts_of(line) if part.name in reported]
        total = math.fsum(part.value for part in parts if not part.is_unknown)
        if line is scheme.total and len(parts) == len(scheme.parts_of(line)):
            place = f"the sum of {listing((part.code for part in scheme.parts_of(line)), 'and')}"
            reported[line.name] = replace(
                parts[0].made(year, total, "derived", source, place), variable=line.name
            )
        elif (given := reported.get(line.name)) and abs(given.value - total) > _ROUNDING * max(
            total, units.KG_PER_GG
        ):
            notices.append(
                f"{given.place}: {line.code} is {given.value:,.0f} kg N2O, and its parts add up to {total:,.0f}."
            )
    return figures, list(reported.values())


def _counted_once(
    figures: list[Figure], reported: dict[str, Figure], scheme: Scheme, notices: list[str]
) -> list[Figure]:
    """An amount with no emission beside it is counted in another row, or is no source of N2O at all."""
    keys = {line.variable: reported[line.name].notation for line in scheme.lines if line.name in reported}
    kept = []
    for figure in figures:
        if figure.value > 0 and counts_as_nothing(key := keys.get(figure.variable, "")):
            notices.append(
                f"{figure.place}: {figure.given} has the emission {key}, so {figure.variable} is taken as {key}. "
                "With a factor it might be counted twice."
            )
            figure = replace(figure, value=0.0, notation=key)
        kept.append(figure)
    return kept


def read_crt(paths: Sequence[str | Path], workspace: Workspace, decimal: str | None = None) -> Imported:
    """Activity data, fractions and reported emissions from one workbook a year, or from a report's own export."""
    scheme, catalogues = load_scheme(workspace, SCHEME), load_catalogues(workspace)
    kinds = activity_kind(catalogues.variables), reported_series_kind(workspace)
    notices: list[str] = []
    taken: dict[int, str] = {}
    figures, reported = [], []
    for path in map(Path, paths):
        sheets = workbook_sheets(
            path, lambda title: fold(title) == fold(f"Table{scheme.total.code}") or bool(read_year(title))
        )
        tables = [
            table
            for sheet in sheets
            if len((table := _Table(sheet, scheme, notices)).rows) > len(scheme.lines) // 2
        ]
        if not tables:
            raise InputError(
                f"{path.name}: holds no table {scheme.total.code}. Name a CRF workbook of 2015 or later or a CRT "
                f"workbook, which have it on the sheet 'Table{scheme.total.code}'."
            )
        for table in tables:
            own, emissions = _year(table, kinds, workspace, taken, decimal)
            figures += own
            reported += emissions
    method = load_method(workspace, catalogues, workspace.method)
    if method.scheme.total.code != scheme.total.code:
        raise InputError(
            f"{workspace.root}: its method, {method.name}, is not one of category {scheme.total.code}, and the data of "
            "the two are never mixed. Import into a workspace from 'inventory init DIR "
            "--method NAME', such as ipcc-2006."
        )
    stored = submitted(workspace)
    official = set(stored["year"][stored["status"] == "reported"])
    derived = {
        each.year for each in reported if each.status == "derived" and each.variable != scheme.total.name
    }
    if kept := derived & official:
        reported = [each for each in reported if each.year not in kept]
        notices.append(
            f"The emissions of {year_ranges(kept)} in this file were calculated, so the reported ones stay."
        )
    others = {
        line.name for line in scheme.lines if line.unit and not line.variable and not scheme.parts_of(line)
    }
    notices += [
        f"{each.place}: {each.given} under 'Other' is stored as reported, and its activity is not taken. To calculate "
        "it, add a source to your method."
        for each in reported
        if each.variable in others and each.value > 0 and each.status == "reported"
    ]
    return Imported({"activity": kinds[0].frame(figures), "reported": kinds[1].frame(reported)}, notices)
