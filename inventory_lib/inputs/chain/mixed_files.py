"""Read the chain's tables from a file that may hold any series, such as a filled-in template.

Harvests and crop areas both have a year, a crop and an area, and share some names. `_CropTables` tells them apart.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile

import pandas as pd

from inventory_lib import units
from inventory_lib.errors import InputError, listing
from inventory_lib.files.reading import Vocabulary, fold
from inventory_lib.files.reading.headers import Header, named_columns
from inventory_lib.files.reading.known_words import GENERAL_WORDS
from inventory_lib.files.reading.numbers import holds_number
from inventory_lib.files.reading.other_kinds import is_faostat_header
from inventory_lib.files.reading.phrases import measures_in
from inventory_lib.files.reading.sheet import Sheet
from inventory_lib.files.reading.text import HEADER_SEARCH_ROWS
from inventory_lib.inputs.chain.data import AREAS, OWN_RATES, PRODUCTION, TABLES
from inventory_lib.inputs.chain.names import RATES, ChainNames, RateVocabulary, vocabulary_of
from inventory_lib.inputs.series import SeriesKind
from inventory_lib.inputs.series_files import stored_series
from inventory_lib.inputs.settings import MANURE_REMOVALS, RESIDUES
from inventory_lib.inputs.workspace import Workspace
from inventory_lib.notices import notify

_CROP_AREAS = "crop_areas"
_UNITS = {AREAS: "ha", PRODUCTION: "t"}
# The columns that hold the parts of a rate's name, in the order of those parts.
_RATE_PARTS = Vocabulary(
    "column",
    {
        "animal": ["animal or crop"],
        "crop": [],
        "system": ["manure system"],
        "rate": ["quantity", "parameter"],
    },
)
_QUANTITIES = Vocabulary("rate", {name: [quantity.label] for name, quantity in RATES.items()})


def for_mixed_file(kinds: Mapping[str, SeriesKind], workspace: Workspace) -> dict[str, SeriesKind]:
    """Return all kinds of series, by the name of their table, as they are read together from one file."""
    uses_harvests = RESIDUES in workspace.settings.derive or bool(workspace.own_table(kinds[AREAS].stem))
    crop_tables = _CropTables(kinds, uses_harvests, bool(workspace.own_table(kinds[_CROP_AREAS].stem)))
    mixed = dict(kinds)
    for table in (_CROP_AREAS, AREAS, PRODUCTION):
        mixed[table] = replace(kinds[table], fits=partial(crop_tables.is_of, table))
    rates = kinds[OWN_RATES].vocabulary
    assert isinstance(rates, RateVocabulary) and rates.names
    mixed[OWN_RATES] = replace(kinds[OWN_RATES], prepare=partial(_with_whole_rate_names, rates.names))
    return mixed


def without_unused_offers(
    table: str, series: pd.DataFrame, kind: SeriesKind, workspace: Workspace
) -> pd.DataFrame:
    """Drop the blank rows that a template only offers: those of the chain that the workspace has never had.

    Any other blank stays, and stops the calculation.
    """
    names = series[kind.name.name]
    is_unused = (series["given"] == "") & (table in TABLES or names.isin(MANURE_REMOVALS))
    if is_unused.any():
        is_unused &= ~names.isin(stored_series(workspace, replace(kind, fits=None))[kind.name.name])
    if is_unused.any():
        place = series["place"][is_unused].iloc[0] + " and on" * (int(is_unused.sum()) > 1)
        notify(f"{place}: blank, and not taken: {listing(names[is_unused].unique(), 'and')}.")
    return series[~is_unused].reset_index(drop=True)


@dataclass(frozen=True)
class _CropTables:
    """Decides what a table of crops holds: by its headings and units, its names, and what the workspace uses."""

    kinds: Mapping[str, SeriesKind]
    uses_harvests: bool
    has_crop_areas: bool

    def is_of(self, table: str, sheet: Sheet, header: Header) -> bool:
        """Whether the figures under this header belong in that table."""
        rows = _rows_under(sheet, header.row)
        above = takewhile(lambda row: not any(map(holds_number, row)), reversed(sheet.rows[: header.row]))
        # From the nearest to the figures to the furthest.
        texts = [header.heads, *above, [sheet.title]]
        column = header.columns.get("crop")
        names = set(header.heads) if column is None else {"".join(row[column : column + 1]) for row in rows}
        unit_cells = [
            f"({cell.strip('()[] ')})"
            for cell in set().union(*rows)
            if units.is_unit(cell) and not holds_number(cell)
        ]
        words = " ".join(fold(cell) for row in texts for cell in row)
        around = next(filter(None, map(_tables_by_unit, texts)), set())
        if not re.search("produc|harvest", words) or "drymatter" in words:
            # Tonnes in a title may be of anything, and a production is a fresh weight.
            around.discard(PRODUCTION)
        headed = self._headed(header.heads) if header.shape == "long" else set()
        stated = headed or _tables_by_unit([*unit_cells, *names]) | around
        holds = stated or {AREAS}

        says_harvest = PRODUCTION in holds or "harvest" in words
        lead = self._lead_of_harvest_names(names)
        is_titled_crop_areas = fold(sheet.title) == fold(self.kinds[_CROP_AREAS].title) and lead <= 0
        if not (stated or self.uses_harvests) or (is_titled_crop_areas and PRODUCTION not in holds):
            is_harvest = False
        elif says_harvest:
            is_harvest = lead >= 0 or self.uses_harvests
        elif self.has_crop_areas:
            is_harvest = lead > 0 and self.uses_harvests
        else:
            is_harvest = lead > 0 or (lead == 0 and self.uses_harvests)
        # FAOSTAT's column 'Area' holds the country. Such a table has a command of its own.
        if not is_harvest or is_faostat_header(header.heads):
            return table == _CROP_AREAS
        if len(holds) > 1 and not headed and header.named:
            raise InputError(
                f"{sheet.place(header.row)}: this table has units of both area and weight. Give areas and "
                "production a table each, with an empty row between them, or the columns area_ha and production_t."
            )
        return holds == {table} or table in headed

    def _headed(self, heads: list[str]) -> set[str]:
        """Which of area and production have a heading of their own, and not just one such as 'value'."""
        return {
            table
            for table, other in ((AREAS, PRODUCTION), (PRODUCTION, AREAS))
            if self.kinds[table].value.name in named_columns(heads, self.kinds[other].layout)
        }

    def _lead_of_harvest_names(self, names: set[str]) -> int:
        """How many more of a table's names are crops of the chain than crops of the census."""
        of_chain, of_census = (
            sum(bool(self.kinds[table].vocabulary.find_with_unit(name)) for name in names if name.strip())
            for table in (AREAS, _CROP_AREAS)
        )
        return of_chain - of_census


def _rows_under(sheet: Sheet, header_row: int) -> list[list[str]]:
    """The rows under a header, up to the first row after its figures that is empty or repeats the header."""
    rows: list[list[str]] = []
    has_figures = False
    for row in sheet.rows[header_row + 1 :]:
        if has_figures and (not any(map(str.strip, row)) or row == sheet.rows[header_row]):
            break
        rows.append(row)
        has_figures = has_figures or any(map(holds_number, row))
    return rows


def _tables_by_unit(cells: Iterable[str]) -> set[str]:
    """The tables that the units in these cells fit: harvested areas, production, both or neither."""
    stated = [measure.text for cell in cells for measure in measures_in(cell[:500], GENERAL_WORDS)]
    return {table for table, unit in _UNITS.items() if any(units.factor(text, unit) for text in stated)}


def _with_whole_rate_names(names: ChainNames, sheet: Sheet) -> Sheet:
    """Where the animal or crop, the system and the rate have a column each, join them in the column of the rate."""
    for index, heads in enumerate(sheet.rows[:HEADER_SEARCH_ROWS]):
        found = {_RATE_PARTS.find(head): column for column, head in enumerate(heads)}
        columns = {part: found[part] for part in _RATE_PARTS.spellings if part in found}
        if "rate" not in columns or not columns.keys() & {"animal", "crop"}:
            continue
        body = range(index + 1, index + 1 + len(_rows_under(sheet, index)))
        if not any(_QUANTITIES.find_with_unit(sheet.cell(row, columns["rate"])) for row in body):
            continue
        lists = {"animal": names.animals | names.crops, "crop": names.crops, "system": names.systems}
        known = {part: vocabulary_of(part, categories) for part, categories in lists.items()}
        known["rate"] = _QUANTITIES
        rows = list(sheet.rows)
        for row in (index, *body):
            cells = {part: sheet.cell(row, column).strip() for part, column in columns.items()}
            if cells["rate"]:
                name = ".".join(known[part].find(cell) or cell for part, cell in cells.items() if cell)
                rows[row] = [
                    "" if column in columns.values() else cell for column, cell in enumerate(rows[row])
                ]
                rows[row][columns["rate"]] = "rate" if row == index else name
        sheet = replace(sheet, rows=rows)
    return sheet
