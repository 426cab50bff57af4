"""From StatLine observations to crop areas and animal numbers."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import pandas as pd

from inventory_lib import units
from inventory_lib.errors import InputError, listing, quoted, year_ranges
from inventory_lib.files.reading import Column, Layout, fold
from inventory_lib.files.reading.locate import Cells
from inventory_lib.files.reading.numbers import read_number, read_year
from inventory_lib.files.reading.table import parse
from inventory_lib.importers.statline.codes import CodeLists, read_code_lists
from inventory_lib.importers.statline.dimensions import national_totals
from inventory_lib.importers.statline.observations import (
    BLANKS,
    KEY,
    REGIONS,
    Observation,
    Topic,
    has_table,
    read_observations,
)
from inventory_lib.importers.statline.sheets import statline_sheets, table_id
from inventory_lib.importers.statline.topics import Match, Matcher, Subject
from inventory_lib.inputs.catalogues import (
    OUTSIDE,
    SUBTOTAL,
    CensusItem,
    animal_items,
    load_catalogues,
    records,
    topmost,
)
from inventory_lib.inputs.series import Figure, animal_kind, crop_kind
from inventory_lib.inputs.series_files import series_rows
from inventory_lib.inputs.workspace import Workspace

# What rounding each area to a whole are, or to a whole hectare, can add up to.
_ROUNDING_HA, _ROUNDING_WHOLE_HA = 0.5, 5.0
_MEASURE = re.compile(r"[A-Z]{0,2}\d{4,}(_\d+)?")
_SIZES = Layout(
    "census sizes", (Column("name"), Column("size", "number"), Column("unit"), Column("citation")), ("name",)
)


@dataclass(frozen=True, eq=False)
class Census:
    crop_areas: pd.DataFrame
    animal_numbers: pd.DataFrame
    # By topic, why it was not taken.
    left_out: dict[str, str]
    notices: list[str]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"crop_areas": self.crop_areas, "animal_numbers": self.animal_numbers}

    @property
    def not_taken(self) -> list[str]:
        return [
            f"Not taken, {reason}: {'; '.join(topic for topic, why in self.left_out.items() if why == reason)}"
            for reason in dict.fromkeys(self.left_out.values())
        ]


def read_statline(
    path: str | Path,
    workspace: Workspace,
    decimal: str | None = None,
    *,
    codes: Sequence[str | Path] = (),
    given_units: Sequence[str] = (),
    provisional: Collection[int] = (),
) -> Census:
    """The national totals of a download. A subtotal is never taken beside its parts.

    `codes` are files or folders with its metadata. `given_units` hold where it states none.
    """
    path, notices = Path(path), list[str]()
    for unit in given_units:
        if not (units.factor(unit, "ha") or units.factor(unit, "head")):
            raise InputError(
                f"--unit: {quoted(unit)} is no unit of the census. Use are, ha, head or '1000 head'."
            )
    sheets, origin = statline_sheets(path, has_table)
    tables = [table for sheet in sheets for table in read_observations(sheet, notices)]
    if not tables:
        raise InputError(
            f"{path.name}: not a StatLine table; it has no 'Perioden' with years and topics. Download the "
            "census with its periods as CSV, Excel or open-data JSON."
        )
    dimensions = {name for table in tables for name in table[0].selection}
    lists = _code_lists(path, table_id(origin), tables, dimensions, codes, notices)
    national = _national(tables, lists, notices)
    crops, animals = subjects = _subjects(workspace)
    has_regions = any(fold(name) in REGIONS for name in dimensions)
    matcher = Matcher(path.name, table_id(origin), has_regions, subjects, lists, given_units, notices)
    matches, left_out = matcher.match(_sizes(national)), matcher.left_out
    if not matches:
        why = "; ".join(f"{topic}: {reason}" for topic, reason in list(left_out.items())[:5])
        raise InputError(
            f"{path.name}: none of its topics is a crop area or an animal number ({why}). "
            "Download table 80780ned, or add the names to parameters/crop_names.csv or animal_names.csv."
        )
    taken = [each for each in national if each.topic in matches]
    starred = _provisional(path.name, taken, lists, provisional, notices)
    crop_rows, animal_rows = (
        [
            replace(row, provisional=True) if row.year in starred else row
            for row in _figures(taken, matches, subject, decimal, f"CBS StatLine, {path.name}")
        ]
        for subject in subjects
    )
    if blank := [row for row in crop_rows + animal_rows if math.isnan(row.value)]:
        notices.append(
            f"{path.name}: blank or unknown figures in {year_ranges(row.year for row in blank)}: {len(blank)}. "
            "A stored figure stays, unless a subtotal shows that there is nothing."
        )
    return Census(
        crops.kind.frame(_crops(crop_rows, crops.items, left_out, notices)),
        animals.kind.frame(_animals(animal_rows, animals.items, left_out)),
        left_out,
        notices,
    )


def _subjects(workspace: Workspace) -> tuple[Subject, Subject]:
    rows = records(workspace, "parameters/census_sizes", _SIZES)
    areas, herds = ({r["name"]: r["size"] for r in rows if r["unit"] == unit} for unit in ("ha", "head"))
    crops, animals = load_catalogues(workspace).crop_items, animal_items(workspace)
    of_crops = Subject(crop_kind(crops), crops, "ha", areas)
    return of_crops, Subject(animal_kind(animals), animals, "head", herds)


def _code_lists(
    path: Path,
    table: str,
    tables: list[list[Observation]],
    dimensions: set[str],
    named: Sequence[str | Path],
    notices: list[str],
) -> CodeLists:
    """Only open data needs them. Version 4 has no names in its keys, and cannot do without."""
    keys = dict.fromkeys(each.topic.labels[-1] for observations in tables for each in observations)
    measures = [key for key in keys if _MEASURE.fullmatch(key)]
    if not (named or measures or any(map(KEY.fullmatch, keys))):
        return CodeLists()
    lists = read_code_lists(path, table, dimensions, list(map(Path, named)), notices)
    if measures and not any(map(lists.topic, measures)):
        raise InputError(
            f"{path.name}: open data of version 4 needs its code list, to tell what {listing(measures[:3], 'and')} "
            "stands for. Save the table's MeasureCodes and MeasureGroups beside it, or name them with --codes."
        )
    if lists.files:
        notices.append(f"{path.name} is read with the code lists in {listing(lists.files, 'and')}.")
    return lists


def _national(tables: list[list[Observation]], lists: CodeLists, notices: list[str]) -> list[Observation]:
    """A table without national totals is named, and refused if there is no other."""
    national, problems = [], []
    for table in tables:
        try:
            national += national_totals(table, lists.title, notices)
        except InputError as error:
            problems += error.problems
    if not national:
        raise InputError(*problems)
    notices += [f"A table is not taken. {problem}" for problem in problems]
    return national


def _sizes(observations: list[Observation]) -> dict[Topic, float]:
    """The mean of each topic's figures, or 0 without any."""
    values: dict[Topic, list[float]] = defaultdict(list)
    for each in observations:
        reading = read_number(each.cell)
        values[each.topic] += [abs(max(reading.values.values()))] if reading and reading.values else []
    return {topic: sum(found) / max(len(found), 1) for topic, found in values.items()}


def _provisional(
    name: str, taken: list[Observation], lists: CodeLists, marked: Collection[int], notices: list[str]
) -> set[int]:
    """The years that are provisional without a star."""
    years = {period: year[0] for period in {each.period for each in taken} if (year := read_year(period))}
    if marked and not set(marked) & set(years.values()):
        raise InputError(
            f"--provisional {year_ranges(marked)}: {name} holds only {year_ranges(years.values())}. "
            "Name one of these."
        )
    is_open_data = any(
        "JJ" in each.period.upper() or KEY.fullmatch(each.topic.labels[-1]) for each in taken
    ) and not any("*" in period for period in years)
    if is_open_data and not marked and (untold := set(years.values()) - lists.provisional.keys()):
        notices.append(
            f"{name} is open data, which has no star for provisional figures, so {year_ranges(untold)} is "
            f"taken as final. If StatLine shows {max(untold)}*, add --provisional {max(untold)}."
        )
    return {year for year, is_provisional in lists.provisional.items() if is_provisional} | set(marked)


def _figures(
    taken: list[Observation],
    matches: Mapping[Topic, Match],
    subject: Subject,
    decimal: str | None,
    source: str,
) -> list[Figure]:
    """Pass the observations through the reader's own checks and conversions."""
    kind, tables = subject.kind, []
    own = (each for each in taken if matches[each.topic].subject is subject)
    for _, group in groupby(own, lambda each: each.sheet.name):
        found = list(group)
        texts = {
            "year": [each.period for each in found],
            kind.name.name: [matches[each.topic].name for each in found],
            kind.value.name: ["." if each.cell.strip().lower() in BLANKS else each.cell for each in found],
            "source": [source] * len(found),
        }
        cells = Cells(found[0].sheet, stated_units=[matches[each.topic].unit for each in found])
        for name, text in texts.items():
            cells.add(name, text, [each.row for each in found], [each.column for each in found])
        tables.append(parse(cells, kind.layout, decimal))
    return series_rows(tables, kind)


def _crops(
    rows: list[Figure], items: Mapping[str, CensusItem], left_out: dict[str, str], notices: list[str]
) -> list[Figure]:
    """The crops themselves. Their subtotals only show whether anything is missing."""
    rest = {(row.year, row.variable): row.value for row in rows if items[row.variable].counts_as == SUBTOTAL}
    for row in rows:
        if (parent := (row.year, items[row.variable].part_of)) in rest and not math.isnan(row.value):
            rest[parent] -= row.value
    crops = []
    for row in rows:
        item = items[row.variable]
        if item.counts_as in {SUBTOTAL, OUTSIDE}:
            left_out[item.name] = "a subtotal" if item.counts_as == SUBTOTAL else "outside the protocol"
        elif math.isnan(row.value) and abs(rest.get((row.year, item.part_of), math.nan)) <= _ROUNDING_HA:
            source = f"{row.source}: no figure, and the other crops make up {item.part_of}"
            crops.append(replace(row, value=0.0, notation="IE", status="derived", source=source))
        else:
            crops.append(row)
    short: dict[str, dict[int, float]] = defaultdict(dict)
    in_whole_ha = not any(row.value % 1 > 0 for row in rows)
    for (year, name), area_ha in rest.items():
        if area_ha > (_ROUNDING_WHOLE_HA if in_whole_ha else _ROUNDING_HA):
            short[name][year] = area_ha
    notices += [
        f"{name} exceeds its parts in this file by up to {max(years.values()):,.0f} ha in {year_ranges(years)}; "
        "that area is not counted."
        for name, years in short.items()
    ]
    known_years = {row.year for row in crops if not math.isnan(row.value)}
    return [row for row in crops if row.year in known_years]


def _animals(rows: list[Figure], items: Mapping[str, CensusItem], left_out: dict[str, str]) -> list[Figure]:
    """Each species' total where it is known, and otherwise its parts."""
    known: dict[int, set[str]] = defaultdict(set)
    for row in rows:
        if not math.isnan(row.value):
            known[row.year].add(row.variable)
    taken = {year: topmost(names, items) for year, names in known.items()}
    for row in rows:
        if row.variable not in taken.get(row.year, ()):
            item = items[row.variable]
            why = "unknown in a year" if math.isnan(row.value) else f"counted within {item.part_of}"
            left_out[item.name] = "a subtotal" if item.counts_as == SUBTOTAL else why
    return [row for row in rows if row.variable in taken.get(row.year, ())]
