"""Read the cells of table 3.B(b), and check its sums. Columns are found by their headings, in the CRF and the CRT."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import accumulate

from inventory_lib import units
from inventory_lib.errors import InputError, quoted
from inventory_lib.files.reading import Column, Vocabulary, fold
from inventory_lib.files.reading.sheet import Sheet
from inventory_lib.importers.crt_table import bare_label, label_words, read_heading
from inventory_lib.importers.submissions import FigureCell, filled_cells, read_figures
from inventory_lib.inputs.reference import MANURE_COLUMNS
from inventory_lib.inputs.series import Figure, SeriesKind, value_column

CODE = "3.B(b)"
# The four groups into which the table divides all animals, and the rows that close it.
GROUPS = ("Cattle", "Sheep", "Swine", "Other livestock")
INDIRECT, HANDLED, DIRECT = (
    "Indirect N2O emission",
    "Total N handled per MMS",
    "Direct N2O emissions per MMS",
)
# Our own export has two more columns: each animal's name, and for a team's own animal the one that it counts as.
NAME_HEADINGS = ("Name in the inventory", "Takes the defaults of")
# The relative difference between a total and its parts that is put down to rounding.
_ROUNDING = 1e-3
_REMEDY = "Correct it in a copy of the workbook."
# How the heading of each column starts, and the unit that its figures are converted to.
_COLUMNS = {
    "head": ("Population", "head"),
    "nex": ("Nitrogen excretion rate", units.N_PER_HEAD),
    "excreted_n": ("Total N excreted", "kg N"),
    "volatilised_n": ("Total N volatili", "kg N"),
    "leached_n": ("N lost through", "kg N"),
}
_SYSTEMS = {bare_label(heading): system for system, heading in MANURE_COLUMNS.items()} | {
    bare_label("Solid storage and dry lot"): "solid_storage"
}


def is_manure_table(sheet: Sheet) -> bool:
    """Whether the name of a sheet, or the title in its first row, says that it holds table 3.B(b)."""
    titles = [sheet.title, *(text for row in sheet.rows[:1] for text in row)]
    return any(fold(title).startswith(fold(f"Table {CODE}")) for title in titles)


def number(figure: Figure | None) -> float:
    """The value of a cell, or 0 if it is blank or has a notation key."""
    return figure.value if figure and not figure.notation else 0.0


@dataclass(eq=False)
class ManureRow:
    """One row of the table.

    Attributes
    ----------
    row, label, name
        Where it is, counted from 0, and its label. Our own export also gives the name of its animal.
    figures
        Its filled cells in the library's units, by column: "head", "nex", a manure system, "excreted_n" and so on.
    groups
        The labels of the rows that it is a part of, the nearest first.
    """

    row: int
    label: str
    name: str
    figures: dict[str, Figure] = field(default_factory=dict)
    groups: list[str] = field(default_factory=list)

    @property
    def by_system(self) -> dict[str, Figure]:
        """The N in each system that has any."""
        return {system: self.figures[system] for system in MANURE_COLUMNS if self[system]}

    @property
    def n_kg(self) -> float:
        """The N in all systems together."""
        return math.fsum(self[system] for system in MANURE_COLUMNS)

    def __getitem__(self, column: str) -> float:
        return number(self.figures.get(column))

    def is_closing_row(self, words: str) -> bool:
        """Whether it is the closing row whose label starts with these words."""
        return not self.name and fold(self.label).startswith(fold(words))


class ManureTable:
    """Table 3.B(b) on one sheet. Raises `InputError` if it cannot be understood, or if its sums do not hold.

    Attributes
    ----------
    sheet, heading
        The sheet, and what its top right corner says.
    animals
        The rows that have N and are not a sum of other rows.
    without_n
        The rows that have a head count and no N.
    indirect, direct
        The closing rows with the indirect emissions and with the direct N2O. Without figures if they are absent.
    """

    def __init__(self, sheet: Sheet, decimal: str | None) -> None:
        self.sheet = sheet
        cells = ((row, column) for row, column, text in filled_cells(sheet) if bare_label(text) == "cattle")
        first_row, label_column = next(cells, (0, 0))
        if not first_row:
            raise InputError(f"{sheet.name}: no row for 'Cattle'. Use the workbook as it was submitted.")
        self.heading = read_heading(sheet, first_row)
        self._headings = list(filled_cells(sheet, range(first_row)))
        rows = self._rows(first_row, label_column)
        self._read_cells(rows, decimal)

        self.indirect, handled, self.direct = (
            next((row for row in rows if row.is_closing_row(words)), ManureRow(len(sheet.rows), words, ""))
            for words in (INDIRECT, HANDLED, DIRECT)
        )
        rows = [row for row in rows if row.row < min(self.indirect.row, handled.row)]
        for row in rows:
            self._require_sum(row, "excreted_n", row.n_kg, "the manure systems of this row")
        self.without_n = [row for row in rows if row["head"] and not row.n_kg]
        self.animals = self._without_sums(rows)
        if not self.animals:
            raise InputError(f"{sheet.name}: no animal has any N. Use the workbook as it was submitted.")
        for system in MANURE_COLUMNS:
            self._require_sum(handled, system, self.total(system), "the animals")

    def total(self, column: str) -> float:
        """The sum of a column over all animals."""
        return math.fsum(row[column] for row in self.animals)

    def _rows(self, first_row: int, label_column: int) -> list[ManureRow]:
        """The rows from the first animal to the last closing row, still without their figures."""
        names = [column for _, column, text in self._headings if text == NAME_HEADINGS[0]]
        rows = []
        for index in range(first_row, len(self.sheet.rows)):
            name, like = (self.sheet.cell(index, names[0] + step).strip() if names else "" for step in (0, 1))
            label = self.sheet.cell(index, label_column)
            # A team's own label may look like a code or a footnote.
            rows.append(ManureRow(index, label.strip() if name else label_words(label), name, groups=[like]))
            if rows[-1].is_closing_row(DIRECT):
                return rows
        raise InputError(f"{self.sheet.name}: no row for '{DIRECT}'. Use the workbook as it was submitted.")

    def _column(self, heading: str, after: int = -1) -> int:
        """The first column to the right of `after` whose heading starts with these words."""
        columns = [column for _, column, text in self._headings if fold(text).startswith(fold(heading))]
        if columns := [column for column in columns if column > after]:
            return min(columns)
        raise InputError(
            f"{self.sheet.name}: no column is headed '{heading}'. Use the workbook as it was submitted."
        )

    def _unit(self, column: int, target: str, substance: str = "") -> str:
        """The unit in brackets in the headings of a column, with `substance` added to it."""
        for _, _, text in (cell for cell in self._headings if cell[1] == column):
            one_line = " ".join(re.sub("_x000d_", " ", text, flags=re.IGNORECASE).split())
            for unit in re.findall(r"\(([^()]+)\)", one_line):
                # A single digit is a footnote mark.
                if len(unit) > 1 and units.factor(unit + substance, target):
                    return f"{unit}{substance}"
        raise InputError(
            f"{self.sheet.place(self._headings[-1][0], column)}: no unit that converts to {target} stands above "
            "this column. Put it back, in brackets."
        )

    def _columns(self) -> dict[str, tuple[int, str, str]]:
        """The position, the stated unit and the library's unit of each column that is read."""
        columns = {}
        for name, (heading, target) in _COLUMNS.items():
            column = self._column(heading)
            columns[name] = (column, self._unit(column, target), target)
        # One heading and one unit span all manure systems, and one unit spans the three emissions.
        first_system = self._column("Nitrogen excretion per manure management")
        n_unit = self._unit(first_system, "kg N")
        for _, column, text in self._headings:
            if first_system <= column < columns["excreted_n"][0] and bare_label(text) in _SYSTEMS:
                columns[_SYSTEMS[bare_label(text)]] = (column, n_unit, "kg N")
        direct = self._column("N2O", after=columns["leached_n"][0])
        n2o_unit = self._unit(direct, "kg N2O", " N2O")
        return columns | {
            "direct_n2o": (direct, n2o_unit, "kg N2O"),
            "deposition_n2o": (self._column("Atmospheric deposition", direct), n2o_unit, "kg N2O"),
            "leaching_n2o": (self._column("Nitrogen leaching", direct), n2o_unit, "kg N2O"),
        }

    def _read_cells(self, rows: list[ManureRow], decimal: str | None) -> None:
        """Give the rows their figures. All cells are read together, so that they share one decimal mark."""
        cells, targets, owners = [], {}, {}
        for name, (column, unit, target) in self._columns().items():
            for row in rows:
                key = f"{name} of row {row.row + 1}"
                cells.append(FigureCell(key, row.row, column, unit, ""))
                targets[key], owners[key] = target, (row, name)
        keys = Column("cell", "name", vocabulary=Vocabulary.of("cell", targets))
        kind = SeriesKind(f"table {CODE}", "", keys, value_column("value"), targets)
        for figure in read_figures(self.sheet, self.heading.year, cells, kind, decimal):
            row, name = owners[figure.variable]
            row.figures[name] = figure

    def _require_sum(self, row: ManureRow, column: str, parts_kg: float, parts: str) -> None:
        """Refuse a total that is a number, and not the sum of its parts."""
        total = row.figures.get(column)
        if total and not total.notation and not _is_near(total.value, parts_kg):
            raise InputError(
                f"{total.place}: {quoted(row.label)} has {total.value:,.0f} kg N, but {parts} add up to "
                f"{parts_kg:,.0f}. {_REMEDY}"
            )

    def _without_sums(self, rows: list[ManureRow]) -> list[ManureRow]:
        """The rows of single animals, each with its `groups`. A cattle option that is not used has no N."""
        sections: list[list[ManureRow]] = []
        groups_to_come = list(map(fold, GROUPS))
        for row in rows:
            # A country may repeat the label of a group for a row in it.
            if not row.name and fold(row.label) in groups_to_come:
                groups_to_come.remove(fold(row.label))
                sections.append([row])
            elif row.n_kg:
                sections[-1].append(row)
        animals = []
        for group, *members in sections:
            parts = _single_animals(members)
            if parts and group.n_kg and not _is_near(group.n_kg, _n_kg(parts)):
                raise InputError(
                    f"{self.sheet.place(group.row)}: {quoted(group.label)} has {group.n_kg:,.0f} kg N, but the rows "
                    f"under it add up to {_n_kg(parts):,.0f}. {_REMEDY}"
                )
            for part in parts:
                part.groups.append(group.label)
            animals += parts or [group] * bool(group.n_kg)
        return animals


def _is_near(total: float, parts: float) -> bool:
    # A table in whole kilograms may be a few off.
    return math.isclose(total, parts, rel_tol=_ROUNDING, abs_tol=5)


def _n_kg(rows: Iterable[ManureRow]) -> float:
    return math.fsum(row.n_kg for row in rows)


def _single_animals(rows: list[ManureRow]) -> list[ManureRow]:
    """Drop each row that is the sum of the rows that follow it. Such a row has no Nex, or says 'please specify'."""
    # Read from the bottom up. Each branch holds the animals of one row: itself, or those of which it is the sum.
    branches: list[list[ManureRow]] = []
    for row in reversed(rows):
        gaps = [abs(total - row.n_kg) for total in accumulate(map(_n_kg, branches))]
        may_be_sum = not row["nex"] or "pleasespecify" in fold(row.label)
        if may_be_sum and gaps and _is_near(row.n_kg, row.n_kg + min(gaps)):
            count = gaps.index(min(gaps)) + 1
            parts = [part for branch in branches[:count] for part in branch]
            for part in parts:
                part.groups.append(row.label)
            branches[:count] = [parts]
        else:
            branches.insert(0, [row])
    return [row for branch in branches for row in branch]
