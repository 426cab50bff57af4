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
from inventory_lib.files.reading.other_kinds import refuse_other_kind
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
    load_catalogues,
    records,
    topmost,
)
from inventory_lib.inputs.chain.names import animal_items
from inventory_lib.inputs.series import Figure, animal_kind, crop_kind
from inventory_lib.inputs.series_files import series_rows
from inventory_lib.inputs.workspace import Workspace

# What rounding each area to a whole are, or to a whole hectare, can add up to.
_ROUNDING_HA, _ROUNDING_WHOLE_HA = 0.5, 5.0
# The key of a topic in open data of version 4, which has no name in it.
_MEASURE = re.compile(r"[A-Z]{0,2}\d{4,}(_\d+)?")
_SIZES = Layout(
    "census sizes", (Column("name"), Column("size", "number"), Column("unit"), Column("citation")), ("name",)
)


@dataclass(frozen=True, eq=False)
class Census:
    """The national crop areas and animal numbers in a StatLine download, as `read_statline` returns them.

    Attributes
    ----------
    crop_areas
        A row for each `year` and `crop`, with its `area_ha` (ha). Further columns give the figure's `notation`
        key, `status` and `source`, whether it is `provisional`, and its `place` in the file.
    animal_numbers
        A row for each `year` and `animal`, with its number in `head`, and the same further columns.
    left_out
        By topic, crop or animal, why it was not taken.
    notices
        What the user should know about how the file was read.
    """

    crop_areas: pd.DataFrame
    animal_numbers: pd.DataFrame
    left_out: dict[str, str]
    notices: list[str]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Both tables, under the names "crop_areas" and "animal_numbers"."""
        return {"crop_areas": self.crop_areas, "animal_numbers": self.animal_numbers}

    @property
    def not_taken(self) -> list[str]:
        """A line of text for each reason in `left_out`, with the topics that it holds for."""
        topics_by_reason = defaultdict(list)
        for topic, reason in self.left_out.items():
            topics_by_reason[reason].append(topic)
        return [f"Not taken, {reason}: {'; '.join(topics)}" for reason, topics in topics_by_reason.items()]


def read_statline(
    path: str | Path,
    workspace: Workspace,
    decimal: str | None = None,
    *,
    codes: Sequence[str | Path] = (),
    given_units: Sequence[str] = (),
    provisional: Collection[int] = (),
) -> Census:
    """Read the national crop areas and animal numbers from a StatLine download of the agricultural census.

    Nothing is written. A subtotal is never taken beside its parts.

    Parameters
    ----------
    path
        The download of CBS table 80780ned or 81302ned: CSV, Excel or open-data JSON.
    workspace
        Gives the names of the crops and animals, and their usual sizes.
    decimal
        "point" or "comma", for numbers that do not show which.
    codes
        Files or folders with the metadata of open data. By default those beside the download.
    given_units
        The units for a file that states none: "are" or "ha" for areas, and "head" or "1000 head" for animals.
    provisional
        Years to mark as provisional, besides those that the file or its code lists mark.

    Returns
    -------
    Census
        The crop areas (ha), the animal numbers (head), what was left out, and the notices.

    Raises
    ------
    InputError
        If the file is not a StatLine table, has no national totals or no known crop or animal, or if a unit is
        unknown or contradicted.

    Examples
    --------
    >>> from pathlib import Path
    >>> from inventory_lib.inputs.workspace import Workspace
    >>> download = Path("census.csv")
    >>> _ = download.write_text("Regio's;Perioden;Suikerbieten (are)\\nNederland;2013;7320000\\n")
    >>> census = read_statline(download, Workspace(Path(".")))
    >>> census.crop_areas[["year", "crop", "area_ha"]]
       year        crop  area_ha
    0  2013  Sugar beet  73200.0
    """
    path = Path(path)
    notices: list[str] = []
    for unit in given_units:
        if not (units.factor(unit, "ha") or units.factor(unit, "head")):
            raise InputError(
                f"--unit: {quoted(unit)} is no unit of the census. Use are, ha, head or '1000 head'."
            )
    sheets, origin = statline_sheets(path, has_table)
    tables = [table for sheet in sheets for table in read_observations(sheet, notices)]
    if not tables:
        refuse_other_kind(sheets, path.name, "import statline")
        raise InputError(
            f"{path.name}: not a StatLine table; it has no 'Perioden' with years and topics. Download the "
            "census with its periods as CSV, Excel or open-data JSON."
        )
    dimensions = {name for table in tables for name in table[0].selection}
    lists = _code_lists(path, table_id(origin), tables, dimensions, codes, notices)
    national = _national_observations(tables, lists, notices)
    crops, animals = _subjects(workspace)
    has_regions = any(fold(name) in REGIONS for name in dimensions)
    matcher = Matcher(path.name, table_id(origin), has_regions, (crops, animals), lists, given_units, notices)
    matches = matcher.match(_mean_sizes(national))
    left_out = matcher.left_out
    if not matches:
        why = "; ".join(f"{topic}: {reason}" for topic, reason in list(left_out.items())[:5])
        raise InputError(
            f"{path.name}: none of its topics is a crop area or an animal number ({why}). "
            "Download table 80780ned, or add the names to parameters/crop_names.csv or parameters/animal_names.csv."
        )
    taken = [observation for observation in national if observation.topic in matches]
    provisional_years = _provisional_years(path.name, taken, lists, provisional, notices)
    source = f"CBS StatLine, {path.name}"
    crop_rows = _mark_provisional(_figures(taken, matches, crops, decimal, source), provisional_years)
    animal_rows = _mark_provisional(_figures(taken, matches, animals, decimal, source), provisional_years)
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
    """The crops and the animals that the workspace knows, with their usual sizes."""
    rows = records(workspace, "parameters/census_sizes", _SIZES)
    areas = {row["name"]: row["size"] for row in rows if row["unit"] == "ha"}
    herds = {row["name"]: row["size"] for row in rows if row["unit"] == "head"}
    crops = load_catalogues(workspace).crop_items
    animals = animal_items(workspace)
    crop_subject = Subject(crop_kind(crops), crops, "ha", areas)
    animal_subject = Subject(animal_kind(animals), animals, "head", herds)
    return crop_subject, animal_subject


def _code_lists(
    path: Path,
    table: str,
    tables: list[list[Observation]],
    dimensions: set[str],
    named: Sequence[str | Path],
    notices: list[str],
) -> CodeLists:
    """Read the code lists, if the download is open data or the user named any.

    Version 4 of open data has no names in its keys, and is refused without them.
    """
    keys = dict.fromkeys(
        observation.topic.labels[-1] for observations in tables for observation in observations
    )
    measures = [key for key in keys if _MEASURE.fullmatch(key)]
    if not (named or measures or any(map(KEY.fullmatch, keys))):
        return CodeLists()
    lists = read_code_lists(path, table, dimensions, list(map(Path, named)), notices)
    if measures and not any(map(lists.topic, measures)):
        raise InputError(
            f"{path.name}: open data of version 4 needs its code list, to tell what {listing(measures[:3], 'and')} "
            "stands for. Save the table's MeasureCodes and MeasureGroups beside it, or give them with --codes."
        )
    if lists.files:
        notices.append(f"{path.name} is read with the code lists in {listing(lists.files, 'and')}.")
    return lists


def _national_observations(
    tables: list[list[Observation]], lists: CodeLists, notices: list[str]
) -> list[Observation]:
    """The national totals of all tables. A table without any gets a notice, or is refused if all are such."""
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


def _mean_sizes(observations: list[Observation]) -> dict[Topic, float]:
    """The mean of each topic's figures, or 0 without any."""
    values: dict[Topic, list[float]] = {}
    for observation in observations:
        reading = read_number(observation.cell)
        numbers = values.setdefault(observation.topic, [])
        if reading and reading.values:
            numbers.append(abs(max(reading.values.values())))
    return {topic: sum(numbers) / max(len(numbers), 1) for topic, numbers in values.items()}


def _provisional_years(
    name: str, taken: list[Observation], lists: CodeLists, marked: Collection[int], notices: list[str]
) -> set[int]:
    """The years that the code lists or the user (`marked`) call provisional. A star is read with its year."""
    periods = {observation.period for observation in taken}
    years = {period: year[0] for period in periods if (year := read_year(period))}
    if marked and not set(marked) & set(years.values()):
        raise InputError(
            f"--provisional {year_ranges(marked)}: {name} holds only {year_ranges(years.values())}. "
            "Name one of these."
        )
    has_codes = any(
        "JJ" in observation.period.upper() or KEY.fullmatch(observation.topic.labels[-1])
        for observation in taken
    )
    is_open_data = has_codes and not any("*" in period for period in years)
    without_status = set(years.values()) - lists.provisional.keys()
    if is_open_data and not marked and without_status:
        notices.append(
            f"{name} is open data, which has no star for provisional figures, so {year_ranges(without_status)} is "
            f"taken as final. If StatLine shows {max(without_status)}*, add --provisional {max(without_status)}."
        )
    return {year for year, is_provisional in lists.provisional.items() if is_provisional} | set(marked)


def _mark_provisional(figures: list[Figure], years: set[int]) -> list[Figure]:
    return [replace(figure, provisional=True) if figure.year in years else figure for figure in figures]


def _figures(
    taken: list[Observation],
    matches: Mapping[Topic, Match],
    subject: Subject,
    decimal: str | None,
    source: str,
) -> list[Figure]:
    """Read the observations of one subject as figures, with the checks and conversions of any input table."""
    kind = subject.kind
    tables = []
    of_subject = (observation for observation in taken if matches[observation.topic].subject is subject)
    for _, group in groupby(of_subject, lambda observation: observation.sheet.name):
        on_sheet = list(group)
        texts = {
            "year": [observation.period for observation in on_sheet],
            kind.name.name: [matches[observation.topic].name for observation in on_sheet],
            kind.value.name: [
                "." if observation.cell.strip().lower() in BLANKS else observation.cell
                for observation in on_sheet
            ],
            "source": [source] * len(on_sheet),
        }
        cells = Cells(
            on_sheet[0].sheet, stated_units=[matches[observation.topic].unit for observation in on_sheet]
        )
        for name, text in texts.items():
            cells.add(
                name,
                text,
                [observation.row for observation in on_sheet],
                [observation.column for observation in on_sheet],
            )
        tables.append(parse(cells, kind.layout, decimal))
    return series_rows(tables, kind)


def _crops(
    rows: list[Figure], items: Mapping[str, CensusItem], left_out: dict[str, str], notices: list[str]
) -> list[Figure]:
    """The crops themselves, for the years that have any area. Subtotals only show whether anything is missing."""
    remainders = _subtotal_remainders(rows, items)
    crops = []
    for row in rows:
        item = items[row.variable]
        remainder_ha = remainders.get((row.year, item.part_of), math.nan)
        if item.counts_as in {SUBTOTAL, OUTSIDE}:
            left_out[item.name] = "a subtotal" if item.counts_as == SUBTOTAL else "outside the protocol"
        elif math.isnan(row.value) and abs(remainder_ha) <= _ROUNDING_HA:
            source = f"{row.source}: no figure, and the other crops make up {item.part_of}"
            crops.append(replace(row, value=0.0, notation="IE", status="derived", source=source))
        else:
            crops.append(row)
    notices += _uncounted_area_notices(rows, remainders)
    known_years = {row.year for row in crops if not math.isnan(row.value)}
    return [row for row in crops if row.year in known_years]


def _subtotal_remainders(rows: list[Figure], items: Mapping[str, CensusItem]) -> dict[tuple[int, str], float]:
    """By year and subtotal, the area (ha) that is left after taking off its known parts."""
    remainders = {
        (row.year, row.variable): row.value for row in rows if items[row.variable].counts_as == SUBTOTAL
    }
    for row in rows:
        parent = (row.year, items[row.variable].part_of)
        if parent in remainders and not math.isnan(row.value):
            remainders[parent] -= row.value
    return remainders


def _uncounted_area_notices(rows: list[Figure], remainders: Mapping[tuple[int, str], float]) -> list[str]:
    """A notice for each subtotal that exceeds its parts by more than rounding explains."""
    in_whole_ha = not any(row.value % 1 > 0 for row in rows)
    rounding_ha = _ROUNDING_WHOLE_HA if in_whole_ha else _ROUNDING_HA
    excess: dict[str, dict[int, float]] = defaultdict(dict)
    for (year, name), area_ha in remainders.items():
        if area_ha > rounding_ha:
            excess[name][year] = area_ha
    return [
        f"{name} exceeds its parts in this file by up to {max(years.values()):,.0f} ha in {year_ranges(years)}; "
        "that area is not counted."
        for name, years in excess.items()
    ]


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
