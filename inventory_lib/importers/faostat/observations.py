"""Read the values in FAOSTAT's rows, each with its item, unit and flag."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from inventory_lib.errors import InputError, listing, quoted, raise_problems, unknown
from inventory_lib.files.reading import Column, Layout, Vocabulary, fold
from inventory_lib.files.reading.numbers import DecimalEvidence, Reading, decimal_mark, read_number, read_year
from inventory_lib.files.statuses import STATUS_ORDER
from inventory_lib.importers.faostat.downloads import Download, read_downloads
from inventory_lib.inputs.catalogues import records
from inventory_lib.inputs.chain.names import FOLDER, ChainNames
from inventory_lib.inputs.workspace import Workspace
from inventory_lib.notices import notify

ITEMS_FILE = f"{FOLDER}/faostat_items.csv"
# What an item counts as, if no animal or crop: fertiliser, a total or product of other items, or nothing at all.
FERTILISER, ELSEWHERE, NONE = "fertiliser_n", "counted_elsewhere", "none"
STOCKS, MILK_ANIMALS, LAYING, USE = "Stocks", "Milk Animals", "Laying", "Agricultural Use"
AREA, HARVEST, YIELD = "Area harvested", "Production", "Yield"
_MISSING = "missing"


class _Measure(NamedTuple):
    """The library's unit of an element, the factor from each of FAO's units, and more than the whole world has."""

    unit: str
    factors: dict[str, float]
    most: float


_HEADS = _Measure(
    "head", {"An": 1, "Head": 1, "No": 1, "1000 An": 1e3, "1000 Head": 1e3, "1000 No": 1e3}, 1e11
)
_MEASURES = {
    **dict.fromkeys([STOCKS, MILK_ANIMALS, LAYING], _HEADS),
    AREA: _Measure("ha", {"ha": 1, "1000 ha": 1e3}, 2e9),
    HARVEST: _Measure("t", {"t": 1, "tonnes": 1, "1000 t": 1e3, "1000 tonnes": 1e3}, 1e10),
    YIELD: _Measure("t/ha", {"t/ha": 1, "kg/ha": 1e-3, "hg/ha": 1e-4, "100 g/ha": 1e-4}, math.inf),
    USE: _Measure("kg N", {"t": 1e3, "tonnes": 1e3, "kg": 1}, 1e12),
}
_ELEMENTS = {fold(element): element for element in _MEASURES} | {"productionquantity": HARVEST}


class Flag(NamedTuple):
    """One of FAO's flags: how a citation words it, and the status that it gives a figure."""

    words: str
    status: str


# Without a flag, an official figure cannot be told from an estimate.
NO_FLAG = Flag("no flag (may be an estimate)", "proxy")


@dataclass(frozen=True)
class Observation:
    """One value of FAOSTAT.

    Attributes
    ----------
    item, element, year
        What it is of, in FAO's present words.
    counts_as
        What the table of items makes of it, such as "wheat". Empty for an item that the table lacks.
    value, unit
        The number in the library's unit, which is NaN if it is missing, and that unit.
    flag
        How firm it is.
    place, text, file_unit
        Its cell, the text of that cell, and the unit of its row.
    """

    item: str
    element: str
    year: int
    counts_as: str
    value: float
    unit: str
    flag: Flag
    place: str
    text: str
    file_unit: str


def load_flags(workspace: Workspace) -> dict[str, Flag]:
    """Read what each of FAO's flags means, by its letters."""
    becomes = Column("becomes", "name", vocabulary=Vocabulary.of("status", [*STATUS_ORDER, _MISSING]))
    layout = Layout("FAOSTAT's flags", (Column("flag"), Column("meaning"), becomes), key=("flag",))
    rows = records(workspace, f"{FOLDER}/faostat_flags", layout)
    return {row["flag"]: Flag(f"flag {row['flag']} ({row['meaning']})", row["becomes"]) for row in rows}


def _code(text: str) -> str:
    """An item's code without the zeros at its ends, which a spreadsheet drops: 01199.90 is 1199.9."""
    whole, _, part = text.lstrip("'").replace(",", ".").partition(".")
    return f"{whole.lstrip('0')}.{part.rstrip('0')}"


class _Reader:
    """Reads the rows that the inventory can use, by the tables of items and flags."""

    def __init__(self, workspace: Workspace, names: ChainNames) -> None:
        self._names, self._flags = names, load_flags(workspace)
        targets = Vocabulary.of("animal or crop", [*names.animals, *names.crops, FERTILISER, ELSEWHERE, NONE])
        optional = (Column(name, default="") for name in ("fao_code", "cpc_code", "other_names"))
        columns = (Column("item"), Column("counts_as", "name", vocabulary=targets), *optional)
        layout = Layout("FAOSTAT's items", columns, key=("item",))
        # The present name of an item and what it counts as, by each of its names and codes.
        self._items: dict[tuple[str, str], tuple[str, str]] = {}
        for row in records(workspace, ITEMS_FILE.removesuffix(".csv"), layout):
            keys = [("name", fold(name)) for name in (row["item"], *row["other_names"].split("|")) if name]
            keys += [(column, _code(row[column])) for column in ("fao_code", "cpc_code") if row[column]]
            self._items |= dict.fromkeys(keys, (row["item"], row["counts_as"]))

    def _item(self, download: Download, row: list[str]) -> tuple[str, str]:
        name = download.cell(row, "item")
        keys = [
            ("name", fold(name)),
            ("fao_code", _code(download.cell(row, "itemcodefao", "itemcode"))),
            ("cpc_code", _code(download.cell(row, "itemcodecpc"))),
        ]
        return next((self._items[key] for key in keys if key in self._items), (name, ""))

    def _is_wanted(self, element: str, counts_as: str) -> bool:
        if only := {MILK_ANIMALS: "dairy_cattle", LAYING: "hens", USE: FERTILISER}.get(element):
            return counts_as == only
        if element in (STOCKS, AREA) and counts_as in ("", NONE, ELSEWHERE):
            return True
        return counts_as in (self._names.animals if element == STOCKS else self._names.crops)

    def _flag(self, letters: str, description: str) -> Flag:
        # Until 2022 an official figure had no letter, and A stood for an aggregate.
        if fold(description).startswith("aggregate"):
            return Flag(f"flag {letters} (aggregate)", NO_FLAG.status)
        if not letters:
            return Flag("official data", "reported") if fold(description).startswith("official") else NO_FLAG
        return (
            self._flags.get(letters)
            or self._flags.get(letters.capitalize())
            or Flag(f"flag {quoted(letters)}", NO_FLAG.status)
        )

    def _cells(self, download: Download, index: int) -> Iterator[tuple[int, int, Flag]]:
        """The year, the column and the flag of each value in a row. A bulk file has a column for each year."""
        row = download.rows[index]
        if "value" in download.columns:
            text = download.cell(row, "year", "yearcode")
            if not (year := read_year(text)):
                raise InputError(f"{download.sheet.place(index)}: {quoted(text)} is not a year. Correct it.")
            flag = self._flag(download.cell(row, "flag"), download.cell(row, "flagdescription"))
            yield year[0], download.columns["value"], flag
            return
        for heading, column in download.columns.items():
            if re.fullmatch(r"y?[12]\d{3}", heading):
                letters = download.cell(row, f"{heading}f")
                if letters or download.cell(row, heading):
                    yield int(heading[-4:]), column, self._flag(letters, "")

    def read(self, download: Download, decimal: str | None) -> Iterator[Observation]:
        """Read the values of one table, in the library's units."""
        evidence, sheet = DecimalEvidence(), download.sheet
        readings: list[tuple[Observation, Reading, float]] = []
        for index, row in download.rows.items():
            if any(cell.strip() for cell in row[len(download.header) :]):
                raise InputError(
                    f"{sheet.place(index)}: has more cells than the header. Download the file again."
                )
            element = _ELEMENTS.get(fold(download.cell(row, "element")))
            item, counts_as = self._item(download, row)
            if not element or not self._is_wanted(element, counts_as):
                continue
            measure, unit = _MEASURES[element], download.cell(row, "unit")
            factor = {name.lower().replace(" ", ""): factor for name, factor in measure.factors.items()}.get(
                "".join(unit.lower().split())
            )
            if factor is None:
                place = sheet.place(index, download.columns["unit"])
                raise InputError(
                    f"{place}: for {element} of {item}, {unknown('unit', unit, measure.factors)}"
                )
            for year, column, flag in self._cells(download, index):
                text, place = row[column] if column < len(row) else "", sheet.place(index, column)
                reading = read_number(text)
                if not reading or reading.percent or reading.key not in ("", "NE"):
                    raise InputError(
                        f"{place}: {quoted(text)} is not a number. Correct it, or leave it blank."
                    )
                evidence.see(text, reading, partial(str, place))
                blank = Observation(
                    item, element, year, counts_as, math.nan, measure.unit, flag, place, text, unit
                )
                readings.append((blank, reading, factor))
        mark = evidence.decide(decimal_mark(decimal), sheet.delimiter)
        for blank, reading, factor in readings:
            if reading.key or blank.flag.status == _MISSING:
                yield blank
                continue
            value = float(f"{reading.values[mark] * factor:.15g}")
            if not 0 <= value <= _MEASURES[blank.element].most:
                raise InputError(
                    f"{blank.place}: {blank.element} of {blank.item} cannot be {blank.text} {blank.file_unit}. A "
                    "spreadsheet may have dropped its decimal point. Use the file as it was downloaded."
                )
            yield replace(blank, value=value)


def read_observations(
    paths: Sequence[Path], workspace: Workspace, names: ChainNames, decimal: str | None
) -> list[Observation]:
    """Read the territory's values from all files, each value once. Totals of other items are left out."""
    reader = _Reader(workspace, names)
    by_key: dict[tuple[str, str, int], Observation] = {}
    problems, totals = [], set()
    for path in paths:
        downloads = read_downloads(path, workspace.settings)
        in_file = [observation for download in downloads for observation in reader.read(download, decimal)]
        totals |= {quoted(new.item) for new in in_file if new.counts_as == ELSEWHERE}
        in_file = [new for new in in_file if new.counts_as != ELSEWHERE]
        if all(math.isnan(new.value) for new in in_file):
            raise InputError(
                f"{path.name}: has no head counts, harvests or fertiliser N of {workspace.settings.territory}. "
                f"Download {STOCKS}, {MILK_ANIMALS}, {LAYING}, {AREA} and {HARVEST} of single items from 'Crops and "
                f"livestock products', and the {USE} of nitrogen from 'Fertilizers by Nutrient'."
            )
        for new in in_file:
            key = (new.item, new.element, new.year)
            old = by_key.setdefault(key, new)
            # A file without flags gives a missing value as 0.
            if old.flag == NO_FLAG and (old.value == new.value or (old.value == 0 and math.isnan(new.value))):
                by_key[key] = new
            elif math.isnan(old.value):
                by_key[key] = old if new.flag == NO_FLAG and new.value == 0 else new
            elif old.value != new.value and not math.isnan(new.value):
                problems.append(
                    f"{new.place}: {new.element} of {new.item} in {new.year} is {new.text} {new.file_unit}, but "
                    f"{old.text} {old.file_unit} at {old.place}. Keep one of the two."
                )
    raise_problems(problems)
    if totals:
        notify(f"Not taken, being totals or products of other items: {listing(sorted(totals), 'and')}.")
    return sorted(by_key.values(), key=lambda new: (new.year, new.item, new.element))
