"""Yearly series, such as activity data, crop areas and animal numbers."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from inventory_lib.errors import raise_problems, year_ranges
from inventory_lib.files.reading import Column, Layout, Vocabulary
from inventory_lib.files.reading.headers import Header
from inventory_lib.files.reading.layout import PROVISIONAL, SOURCE, STATUS, UNIT, YEAR
from inventory_lib.files.reading.numbers import counts_as_zero
from inventory_lib.files.reading.sheet import Sheet
from inventory_lib.files.statuses import DEFAULT_STATUS
from inventory_lib.inputs.catalogues import (
    OUTSIDE,
    SUBTOTAL,
    CensusItem,
    Variable,
    ancestors,
    census_names,
    variable_names,
)
from inventory_lib.notices import notify

# A year with less than this share of the usual area has probably only some of its crops.
WHOLE_CENSUS = 0.8
# The place of a figure that a what-if has set.
WHAT_IF = "what-if"
# In a column such as `production_source`: this figure has no citation, though the other one of its row has.
NO_SOURCE = "-"
# Headings that a column of values may have.
VALUE_HEADINGS = ("value", "waarde", "hoeveelheid", "amount", "obs_value")


@dataclass(frozen=True, slots=True)
class Figure:
    """One value of a yearly series, with where it came from.

    Attributes
    ----------
    year
        The year that it holds for.
    variable
        The name of the variable, crop, animal or reporting line.
    value, unit
        The number in the library's unit, and that unit.
    notation
        A notation key such as "NO" or "NE", or "" for a number.
    status, source, provisional
        How firm it is, its citation, and whether it is provisional.
    given, place
        The figure as it was typed, and its file and cell.
    text, unit_applied, unit_from
        The text of its cell, the unit that this was read in, and where that unit was found.
    """

    year: int
    variable: str
    value: float
    unit: str
    notation: str = ""
    status: str = "reported"
    source: str = ""
    provisional: bool = False
    given: str = ""
    place: str = ""
    text: str = ""
    unit_applied: str = ""
    unit_from: str = ""

    @property
    def is_unknown(self) -> bool:
        """Whether there is no number to calculate with. The keys NO, NA and IE count as a known zero."""
        return bool(self.notation and not counts_as_zero(self.notation)) or math.isnan(self.value)

    @property
    def is_not_estimated(self) -> bool:
        """Whether someone wrote the key NE. A blank, '.' or ':' also gets that notation, but does not count."""
        keys = self.notation.split(", ")
        return "NE" in keys and "C" not in keys and "NE" in self.given.upper()

    @property
    def stored_key(self) -> str:
        """The notation to write to a file. A missing figure becomes '.', so that it is not read back as NE."""
        return "." if self.notation == "NE" and not self.is_not_estimated else self.notation

    @property
    def stored_text(self) -> str:
        """The notation key or the number, as a file stores it. Two figures with the same text have the same value."""
        return self.stored_key or f"{self.value:.15g}"

    def with_value(self, year: int, value: float, status: str, source: str, place: str) -> "Figure":
        """Return a calculated or assumed figure of the same series. It keeps the unit and `provisional`."""
        given = f"{value:.15g} {self.unit}"
        return Figure(
            year, self.variable, value, self.unit, "", status, source, self.provisional, given, place
        )

    def as_what_if(self, value: float) -> "Figure":
        """Return this figure with another value, marked as assumed."""
        return self.with_value(self.year, value, "assumed", "What-if", WHAT_IF)


FIELDS = tuple(field.name for field in fields(Figure))
# Figures as a list for each of their fields.
Columns = dict[str, list[Any]]


def figures_of(series: pd.DataFrame) -> list[Figure]:
    """Turn a table that `SeriesKind.frame` made back into figures, one for each row."""
    # Two columns are named after the kind of series, such as `crop` and `area_ha`. The others have fixed names.
    fixed_columns = [field for field in FIELDS if field not in ("variable", "value")]
    name_column, value_column, *_ = (column for column in series.columns if column not in fixed_columns)
    columns = ["year", name_column, value_column, *fixed_columns[1:]]
    return list(map(Figure, *(series[column].tolist() for column in columns)))


def in_order(columns: Columns) -> Columns:
    """Sort columns of figures by year, and then by name."""
    keys = list(zip(columns["year"], columns["variable"], strict=True))
    order = sorted(range(len(keys)), key=keys.__getitem__)
    return {name: [values[index] for index in order] for name, values in columns.items()}


@dataclass(frozen=True)
class SeriesKind:
    """How one kind of series is read, and where a workspace keeps it.

    Attributes
    ----------
    title
        What messages call it, such as "activity data".
    stem
        The path of its table in a workspace, without the suffix.
    name, value
        The column that names a series (such as `crop`), and the column of its figures (such as `area_ha`).
    units
        For each name, the unit that its figures are converted to.
    may_be_negative
        The names whose figures may be below zero.
    territory
        The names by which a table may refer to the workspace's territory.
    default_status
        The status of a figure that is given none. An import reads with "", to tell that apart.
    beside
        The value column of another series that shares this one's table, and is read in its own turn. After it
        come columns such as `production_status`, which describe only the series with that title.
    label
        Gives what a reader calls a name, where that is more than the name itself.
    fits, prepare
        For a file that may hold several kinds: the `fits` of the layout, and a change to each sheet before it is read.
    """

    title: str
    stem: str
    name: Column
    value: Column
    units: Mapping[str, str]
    may_be_negative: frozenset[str] = frozenset()
    territory: tuple[str, ...] = ()
    default_status: str = DEFAULT_STATUS
    beside: tuple[Column, ...] = ()
    label: Callable[[str], str] | None = None
    fits: Callable[[Sheet, Header], bool] | None = None
    prepare: Callable[[Sheet], Sheet] | None = None

    @cached_property
    def layout(self) -> Layout:
        """The columns that the table reader looks for."""
        status = replace(STATUS, default=self.default_status)
        columns = (YEAR, self.name, self.value, UNIT, status, SOURCE, PROVISIONAL, *self.beside)
        key, series = ("year", self.name.name), (self.name.name, self.value.name)
        return Layout(self.title, columns, key, series, territory=self.territory, fits=self.fits)

    @property
    def vocabulary(self) -> Vocabulary:
        """The names that a series of this kind may have, with their other spellings."""
        assert self.name.vocabulary
        return self.name.vocabulary

    def for_file(self, series: pd.DataFrame) -> pd.DataFrame:
        """Return a series as a workspace stores it: sorted, with each value as text or as its notation key."""
        name, value = self.name.name, self.value.name
        cells = [figure.stored_text for figure in figures_of(series)]
        columns = ["year", name, value]
        # The other headings, `area_ha` and `head`, already give the unit.
        if value == "value":
            columns.append("unit")
        columns += ["status", "source", "provisional"]
        return series.assign(**{value: cells}).sort_values([name, "year"])[columns]

    def frame(self, figures: Iterable[Figure]) -> pd.DataFrame:
        """Make a table of this kind from figures, sorted by year and then by name."""
        rows = list(figures)
        return self.frame_of(in_order({name: [getattr(row, name) for row in rows] for name in FIELDS}))

    def frame_of(self, columns: Columns) -> pd.DataFrame:
        """Make a table of this kind from a list for each field of `Figure`, in the order given."""
        renamed = {"variable": self.name.name, "value": self.value.name}
        typed = {
            renamed.get(field.name, field.name): pd.array(columns[field.name], dtype=cast(Any, field.type))
            for field in fields(Figure)
        }
        return pd.DataFrame(typed, copy=False)


def value_column(name: str, *aliases: str, **unit_headings: str) -> Column:
    """Describe a column of figures. `unit_headings` are headings that imply a unit, each with that unit."""
    return Column(name, "figure", (*VALUE_HEADINGS, *aliases), minimum=-math.inf, unit_headings=unit_headings)


def activity_kind(variables: Mapping[str, Variable]) -> SeriesKind:
    """Describe the series of activity data: a `value` for each variable, in the unit of that variable."""
    aliases = ("variabele", "grootheid", "onderwerp", "parameter", "variables", "variabelen")
    return SeriesKind(
        "activity data",
        "data/activity",
        Column("variable", "name", aliases, vocabulary=variable_names(variables)),
        value_column("value"),
        {name: variable.unit for name, variable in variables.items()},
        frozenset(name for name, variable in variables.items() if variable.may_be_negative),
    )


def crop_kind(items: Mapping[str, CensusItem]) -> SeriesKind:
    """Describe the series of crop areas: `area_ha` for each crop."""
    words = ("area", "oppervlakte", "oppervlak", "areaal")
    headings = {f"{word}_{unit}": unit for word in words for unit in ("ha", "are", "km2")}
    return SeriesKind(
        "crop areas",
        "data/crop_areas",
        Column(
            "crop", "name", ("gewas", "gewassen", "crops", "cbs_key"), vocabulary=census_names("crop", items)
        ),
        value_column("area_ha", *words, **headings, ha="ha", hectare="ha", hectares="ha"),
        dict.fromkeys(items, "ha"),
    )


def animal_kind(items: Mapping[str, CensusItem]) -> SeriesKind:
    """Describe the series of animal numbers: `head` for each animal."""
    aliases = ("dier", "diersoort", "diercategorie", "animals", "cbs_key")
    names = replace(
        census_names("animal", items),
        where="parameters/chain/animals.csv, where you can add one, and parameters/animal_names.csv",
    )
    return SeriesKind(
        "animal numbers",
        "data/animal_numbers",
        Column("animal", "name", aliases, vocabulary=names),
        value_column("head", head="head", aantal="head", aantal_dieren="head", number="head"),
        dict.fromkeys(items, "head"),
    )


def reported_kind(lines: Iterable[str]) -> SeriesKind:
    """Describe the series of submitted emissions: a `value` in kg N2O for each of these reporting lines."""
    names = dict.fromkeys(lines, "kg N2O")
    vocabulary = Vocabulary.of("line", names, "parameters/schemes")
    return SeriesKind(
        "reported emissions",
        "data/reported",
        Column("line", "name", vocabulary=vocabulary),
        value_column("value"),
        names,
        frozenset(names),
    )


def countable_crops(areas: pd.DataFrame, items: Mapping[str, CensusItem]) -> pd.DataFrame:
    """Drop the subtotals from crop areas, and the land that the protocol leaves out, with a notice.

    A subtotal without any of its crops in that year raises `InputError`, since its area would be lost.
    """
    rows = list(zip(areas["year"].tolist(), areas["crop"].tolist(), areas["place"].tolist(), strict=True))
    subtotals_with_parts = {(year, parent) for year, crop, _ in rows for parent in ancestors(items, crop)}
    raise_problems(
        [
            f"{place}: {crop} is a subtotal, and none of its crops is given. Give the crops themselves."
            for year, crop, place in rows
            if items[crop].counts_as == SUBTOTAL and (year, crop) not in subtotals_with_parts
        ]
    )
    dropped = np.array([items[crop].counts_as in {SUBTOTAL, OUTSIDE} for _, crop, _ in rows], bool)
    if dropped.any():
        notify(
            f"Not counted in {year_ranges(areas['year'][dropped])}, being subtotals, grassland or fallow: "
            f"{'; '.join(sorted(set(areas['crop'][dropped])))}."
        )
    return areas[~dropped].reset_index(drop=True)
