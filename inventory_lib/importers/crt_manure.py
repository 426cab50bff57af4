"""Turn table 3.B(b) into head counts, own rates and reported totals. No factor is taken from its emissions."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import pandas as pd

from inventory_lib.errors import InputError, listing, quoted, year_ranges
from inventory_lib.files.reading.sheet import Sheet
from inventory_lib.importers.crt_manure_table import CODE, ManureRow, ManureTable
from inventory_lib.importers.crt_rows import CONTRADICTION
from inventory_lib.importers.crt_table import IN_THE_TABLE, listed_inputs
from inventory_lib.importers.new_animals import ANIMALS, NEW_ANIMAL
from inventory_lib.importers.own_animals import animals_of
from inventory_lib.importers.submissions import FigureCell, claim_year, read_figures
from inventory_lib.importers.territories import check_territory
from inventory_lib.inputs.chain.data import HEADS, OWN_RATES, chain_kinds
from inventory_lib.inputs.chain.names import BURNED, PASTURE, Category, ChainNames
from inventory_lib.inputs.reference import (
    HEAD_TIMES_NEX,
    MANURE_COLUMNS,
    REPORTED_MANURE,
    manure_column_of,
    reported_manure_kind,
)
from inventory_lib.inputs.series import Figure, SeriesKind, figures_of
from inventory_lib.inputs.series_files import stored_series
from inventory_lib.inputs.workspace import Workspace
from inventory_lib.notices import SeriesNotices
from inventory_lib.units import N_PER_HEAD

# What floating-point arithmetic may leave of a difference that is nil.
_NOISE = 1e-9
# A smaller gap between head count × Nex and a row's N comes from a rounded population, and gets no notice.
_ROUNDED_COUNT = 0.01


def _derived(cell: Figure, name: str, value: float, unit: str, how: str) -> Figure:
    """A figure that is worked out from a cell of the table. `how` becomes its source."""
    return replace(cell, variable=name, unit=unit).with_value(cell.year, value, "derived", how, cell.place)


class ManureReader:
    """Reads one table 3.B(b) after another, and collects their figures. A table that is refused leaves none."""

    def __init__(self, workspace: Workspace, decimal: str | None, notices: SeriesNotices) -> None:
        self._workspace, self._decimal, self._notices = workspace, decimal, notices
        self._sheet_of_year: dict[int, str] = {}
        self._new_animals: dict[str, Category] = {}
        self._figures: dict[str, list[Figure]] = {HEADS: [], OWN_RATES: [], REPORTED_MANURE: []}
        self._names_and_kinds: dict[tuple[Category, ...], tuple[ChainNames, dict[str, SeriesKind]]] = {}

    def _with(self, new_animals: dict[str, Category]) -> tuple[ChainNames, dict[str, SeriesKind]]:
        """The chain's names and kinds of series, as they are once the workspace has these animals too."""
        key = tuple(new_animals.values())
        if key not in self._names_and_kinds:
            names = ChainNames.load(self._workspace, key)
            kinds = chain_kinds(self._workspace, names, key) | {REPORTED_MANURE: reported_manure_kind()}
            self._names_and_kinds[key] = names, kinds
        return self._names_and_kinds[key]

    @cached_property
    def _stored(self) -> dict[str, list[Figure]]:
        kinds = self._with({})[1]
        return {name: figures_of(stored_series(self._workspace, kinds[name])) for name in self._figures}

    def read(self, sheet: Sheet) -> None:
        """Check one year's table, and add its figures."""
        table = ManureTable(sheet, self._decimal)
        heading, year = table.heading, table.heading.year
        if doubt := check_territory(self._workspace.settings, heading.country, sheet.name):
            self._notices.add(doubt, ("territory", *heading.country), year)
        known = self._with(self._new_animals)[0].animals
        animals = animals_of(table.animals, known)
        new_animals = self._new_animals | {
            animal.name: animal for animal in animals if animal.name not in known
        }

        figures: dict[str, list[Figure]] = {HEADS: [], OWN_RATES: [], REPORTED_MANURE: list(_totals(table))}
        remarks = {}
        for row, animal in zip(table.animals, animals, strict=True):
            head, nex, remarks[animal.name] = _head_and_nex(row, animal.name)
            figures[HEADS].append(head)
            figures[OWN_RATES] += [*filter(None, [nex]), *_shares(row, animal.name)]
        citation = heading.citation(CODE)
        for series in figures.values():
            series[:] = [
                replace(
                    figure,
                    source=f"{citation}: {figure.source}" if figure.source else citation,
                    provisional=figure.provisional or heading.is_preliminary,
                )
                for figure in series
            ]
        if (listed := listed_inputs(sheet, {})) is not None:
            figures = self._as_exported(table, figures, listed, new_animals)
        if self._would_mix(table, figures[HEADS]):
            figures, new_animals = {REPORTED_MANURE: figures.get(REPORTED_MANURE, [])}, self._new_animals
            remarks = {}
        claim_year(year, sheet, self._sheet_of_year)

        for name, remark in remarks.items():
            if remark:
                self._notices.add(remark, ("head or Nex", name, remark.rpartition(". ")[2]), year)
        for row in table.without_n:
            text = (
                f"{sheet.place(row.row)}: {quoted(row.label)} has a head count and no N, so it is not taken."
            )
            self._notices.add(text, ("no N", row.label), year)
        self._new_animals = new_animals
        for name, series in figures.items():
            self._figures[name] += [*series, *self._outdated(name, series, citation)]

    def _as_exported(
        self,
        table: ManureTable,
        figures: dict[str, list[Figure]],
        listed: list[FigureCell],
        new_animals: dict[str, Category],
    ) -> dict[str, list[Figure]]:
        """Complete the figures of our own export with the inputs that it lists, and drop its calculated totals."""
        names, kinds = self._with(new_animals)
        sheet, year = table.sheet, table.heading.year
        described = {cell.name: cell for cell in listed if sheet.cell(cell.row, cell.column) == IN_THE_TABLE}

        def with_origin(figure: Figure, key: str) -> Figure:
            if cell := described.get(key):
                return replace(
                    figure, status=cell.status, source=cell.source, provisional=cell.provisional == "yes"
                )
            return figure

        heads = [with_origin(figure, f"{figure.variable}.head") for figure in figures[HEADS]]
        rates = {figure.variable: with_origin(figure, figure.variable) for figure in figures[OWN_RATES]}
        others = [cell for cell in listed if cell.name not in described]
        for rate in read_figures(sheet, year, others, kinds[OWN_RATES], self._decimal):
            if rate.variable.endswith(".share"):
                # This system shares its column with others, such as slurry with a crust under 'Liquid system'.
                animal, system, _ = rate.variable.split(".")
                key = f"{animal}.{manure_column_of(system, names.systems)}.share"
                column = rates.pop(key, None)
                left = (column.value if column else 0) - rate.value
                if left < -_NOISE:
                    raise InputError(
                        f"{rate.place}: {rate.variable} is more than the table has in its column. "
                        "Correct it in a copy of the workbook."
                    )
                if column and left > _NOISE:
                    rates[key] = column.with_value(year, left, column.status, column.source, column.place)
            rates[rate.variable] = rate
        self._notices.add(
            f"This table {CODE} was calculated, so its totals are not stored as reported. Its Nex and shares become "
            "own rates, also where they were defaults."
        )
        return {HEADS: heads, OWN_RATES: list(rates.values())}

    def _would_mix(self, table: ManureTable, heads: list[Figure]) -> bool:
        """Whether the year has animals from elsewhere that the table lacks, and may hold under another name."""
        year, in_table = table.heading.year, {figure.variable for figure in heads}
        others = [
            figure.variable
            for figure in self._stored[HEADS]
            if figure.year == year and figure.value > 0
            if figure.variable not in in_table and f"table {CODE}" not in figure.source
        ]
        if others:
            text = (
                f"{table.sheet.name}: its head counts and rates are not taken, since the workspace divides the "
                f"animals of {year} otherwise (it has {others[0]}), and some might count twice. To take them, "
                "first remove the head counts of that year."
            )
            self._notices.add(text, "other animals", year)
        return bool(others)

    def _outdated(self, table: str, figures: list[Figure], citation: str) -> Iterator[Figure]:
        """Turn into NO the stored animals, shares and N by system of a year that the new table no longer has."""
        if not figures:
            return
        names = {figure.variable for figure in figures}
        animals = {name.partition(".")[0] for name in names}
        for old in self._stored[table]:
            if old.year != figures[0].year or old.variable in names or not old.value > 0:
                continue
            is_share = old.variable.endswith(".share") and old.variable.partition(".")[0] in animals
            is_system = old.variable.removesuffix("_n") in MANURE_COLUMNS
            if table == HEADS or is_share or is_system:
                yield Figure(old.year, old.variable, 0.0, old.unit, "NO", source=citation, given="NO")

    def tables(self) -> dict[str, pd.DataFrame]:
        """The figures of all tables that were read, by the name of their series, with a notice that sums them up."""
        if not self._sheet_of_year:
            return {}
        kinds = self._with(self._new_animals)[1]
        tables = {name: kinds[name].frame(figures) for name, figures in self._figures.items()}
        heads = tables[HEADS]
        if len(heads):
            self._notices.add(
                f"Table {CODE} gives the head count, Nex and manure systems of {heads['animal'].nunique()} kinds "
                f"of animal in {year_ranges(heads['year'])}. No factor is derived from its emissions."
            )
        if self._new_animals:
            heads[NEW_ANIMAL] = heads["animal"].astype(object).map(self._new_animals)
            own = [
                f"{name} (as {animal.counts_as or 'other animals'})"
                for name, animal in self._new_animals.items()
            ]
            self._notices.add(
                f"Added to {ANIMALS}.csv, with the defaults that are named: {listing(own, 'and')}."
            )
        return tables


def _head_and_nex(row: ManureRow, animal: str) -> tuple[Figure, Figure | None, str]:
    """A row's head count and Nex, such that their product is the N in its systems, and a notice if one is derived."""
    cell = row.figures.get("excreted_n") or next(iter(row.by_system.values()))
    head = replace(row.figures.get("head", cell), variable=animal)
    nex = replace(row.figures.get("nex", cell), variable=f"{animal}.nex")
    start = f"{cell.place}: {quoted(row.label)} has {row.n_kg:,.0f} kg N"
    if not row["head"] and not row["nex"]:
        unknown = Figure(cell.year, animal, math.nan, "head", "NE", given=".", place=cell.place)
        return unknown, None, f"{start}, but no population or Nex. Give both for {animal} yourself."
    if not row["head"]:
        head = _derived(head, animal, row.n_kg / row["nex"], "head", "N / Nex")
        return head, nex, f"{start} and no population. Its head count is derived: N / Nex."
    ratio = row["head"] * row["nex"] / row.n_kg
    if abs(ratio - 1) <= _NOISE:
        return head, nex, ""
    start += f", but head count × Nex is {ratio * row.n_kg:,.0f}" if ratio else " and no Nex"
    if ratio and max(ratio, 1 / ratio) > CONTRADICTION:
        raise InputError(f"{start}. Check the units, and correct this row in a copy of the workbook.")
    nex = _derived(nex, nex.variable, row.n_kg / row["head"], N_PER_HEAD, "N / head count")
    return (
        head,
        nex,
        f"{start}. Its Nex is derived: N / head count." if abs(ratio - 1) > _ROUNDED_COUNT else "",
    )


def _shares(row: ManureRow, animal: str) -> Iterator[Figure]:
    """The share of each system that holds some of an animal's N."""
    for system, cell in row.by_system.items():
        share = cell.value / row.n_kg
        yield _derived(cell, f"{animal}.{system}.share", share, "fraction", "N in the system / total N")
        if system == BURNED:
            yield _derived(
                cell, f"{animal}.{BURNED}.urine", 0.0, "fraction", "urine is already under pasture"
            )


def _totals(table: ManureTable) -> Iterator[Figure]:
    """The table's totals: those of its closing rows, and the sums over its animals."""
    sums = {"excreted_n": math.fsum(row.n_kg for row in table.animals)}
    sums[HEAD_TIMES_NEX] = math.fsum(row["head"] * row["nex"] or row.n_kg for row in table.animals)
    sums |= {
        f"{system}_n": table.total(system)
        for system in MANURE_COLUMNS
        if table.total(system) or system == PASTURE
    }
    for name, n_kg in sums.items():
        total = Figure(table.heading.year, name, n_kg, "kg N")
        yield total.with_value(total.year, n_kg, "derived", "sum over the animals", table.sheet.name)
    for name in ("volatilised_n", "leached_n", "deposition_n2o", "leaching_n2o", "direct_n2o"):
        row = table.direct if name == "direct_n2o" else table.indirect
        if name in row.figures:
            yield replace(row.figures[name], variable=name)
