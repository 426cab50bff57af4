"""Yearly series: activity data, crop areas and animal numbers."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from inventory_lib.errors import raise_problems, year_ranges
from inventory_lib.files.reading import Column, Layout, Vocabulary
from inventory_lib.files.reading.layout import PROVISIONAL, SOURCE, STATUS, UNIT, YEAR
from inventory_lib.files.reading.numbers import counts_as_nothing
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
_VALUE = ("value", "waarde", "hoeveelheid", "amount", "obs_value")


@dataclass(frozen=True, slots=True)
class Figure:
    """One value of a series, with where it came from. `variable` may also be a crop or an animal."""

    year: int
    variable: str
    value: float
    unit: str
    notation: str = ""
    status: str = "reported"
    source: str = ""
    provisional: bool = False
    # As it was typed, and where it stands.
    given: str = ""
    place: str = ""
    # The text of its cell, the unit that was applied to that, and where that unit was found.
    text: str = ""
    unit_applied: str = ""
    unit_from: str = ""

    @property
    def is_unknown(self) -> bool:
        return bool(self.notation and not counts_as_nothing(self.notation)) or math.isnan(self.value)

    @property
    def is_not_estimated(self) -> bool:
        """Whether someone wrote the key NE. A blank, '.' or ':' also has that notation, but states nothing."""
        keys = self.notation.split(", ")
        return "NE" in keys and "C" not in keys and "NE" in self.given.upper()

    @property
    def stored_key(self) -> str:
        """Its notation as a file holds it. What was only missing must not come back as a stated NE."""
        return "." if self.notation == "NE" and not self.is_not_estimated else self.notation

    def made(self, year: int, value: float, status: str, source: str, place: str) -> "Figure":
        """Another figure of this series, which stands in no file."""
        given = f"{value:.15g} {self.unit}"
        return Figure(
            year, self.variable, value, self.unit, "", status, source, self.provisional, given, place
        )


FIELDS = tuple(each.name for each in fields(Figure))
# Figures as a list for each of their fields.
Columns = dict[str, list[Any]]


def figures_of(series: pd.DataFrame) -> list[Figure]:
    """The rows of a table that `SeriesKind.frame` made."""
    shared = [field for field in FIELDS if field not in ("variable", "value")]
    name, value, *_ = (column for column in series.columns if column not in shared)
    return list(map(Figure, *(series[column].tolist() for column in ["year", name, value, *shared[1:]])))


def in_order(columns: Columns) -> Columns:
    """By year, then by name."""
    keys = list(zip(columns["year"], columns["variable"], strict=True))
    order = sorted(range(len(keys)), key=keys.__getitem__)
    return {name: list(map(values.__getitem__, order)) for name, values in columns.items()}


@dataclass(frozen=True)
class SeriesKind:
    """How one kind of series is read, and where a workspace keeps it."""

    title: str
    stem: str
    name: Column
    value: Column
    units: Mapping[str, str]
    may_be_negative: frozenset[str] = frozenset()
    territory: tuple[str, ...] = ()

    @cached_property
    def layout(self) -> Layout:
        columns = (YEAR, self.name, self.value, UNIT, STATUS, SOURCE, PROVISIONAL)
        key, series = ("year", self.name.name), (self.name.name, self.value.name)
        return Layout(self.title, columns, key, series, territory=self.territory)

    @property
    def vocabulary(self) -> Vocabulary:
        assert self.name.vocabulary
        return self.name.vocabulary

    def for_file(self, series: pd.DataFrame) -> pd.DataFrame:
        """A series as a workspace stores it, with notation keys in place of their values."""
        name, value = self.name.name, self.value.name
        cells = [figure.stored_key or f"{figure.value:.15g}" for figure in figures_of(series)]
        unit = ["unit"] if value == "value" else []
        columns = ["year", name, value, *unit, "status", "source", "provisional"]
        return series.assign(**{value: cells}).sort_values([name, "year"])[columns]

    def frame(self, figures: Iterable[Figure]) -> pd.DataFrame:
        """Figures as a table of this kind, in a fixed order."""
        rows = list(figures)
        return self.frame_of(in_order({name: [getattr(row, name) for row in rows] for name in FIELDS}))

    def frame_of(self, columns: Columns) -> pd.DataFrame:
        renamed = {"variable": self.name.name, "value": self.value.name}
        typed = {
            renamed.get(each.name, each.name): pd.array(columns[each.name], dtype=cast(Any, each.type))
            for each in fields(Figure)
        }
        return pd.DataFrame(typed, copy=False)


def _figure(name: str, *aliases: str, **unit_headings: str) -> Column:
    return Column(name, "figure", (*_VALUE, *aliases), minimum=-math.inf, unit_headings=unit_headings)


def activity_kind(variables: Mapping[str, Variable]) -> SeriesKind:
    aliases = ("variabele", "grootheid", "onderwerp", "parameter", "variables", "variabelen")
    return SeriesKind(
        "activity data",
        "data/activity",
        Column("variable", "name", aliases, vocabulary=variable_names(variables)),
        _figure("value"),
        {name: variable.unit for name, variable in variables.items()},
        frozenset(name for name, variable in variables.items() if variable.may_be_negative),
    )


def crop_kind(items: Mapping[str, CensusItem]) -> SeriesKind:
    words = ("area", "oppervlakte", "oppervlak", "areaal")
    headings = {f"{word}_{unit}": unit for word in words for unit in ("ha", "are", "km2")}
    return SeriesKind(
        "crop areas",
        "data/crop_areas",
        Column(
            "crop", "name", ("gewas", "gewassen", "crops", "cbs_key"), vocabulary=census_names("crop", items)
        ),
        _figure("area_ha", *words, **headings, ha="ha", hectare="ha", hectares="ha"),
        dict.fromkeys(items, "ha"),
    )


def animal_kind(items: Mapping[str, CensusItem]) -> SeriesKind:
    aliases = ("dier", "diersoort", "diercategorie", "animals", "cbs_key")
    return SeriesKind(
        "animal numbers",
        "data/animal_numbers",
        Column("animal", "name", aliases, vocabulary=census_names("animal", items)),
        _figure("head", head="head", aantal="head", aantal_dieren="head", number="head"),
        dict.fromkeys(items, "head"),
    )


def reported_kind(lines: Iterable[str]) -> SeriesKind:
    """What was submitted, by the name of its line in the reporting schemes."""
    names = dict.fromkeys(lines, "kg N2O")
    vocabulary = Vocabulary.of("line", names, "parameters/schemes")
    return SeriesKind(
        "reported emissions",
        "data/reported",
        Column("line", "name", vocabulary=vocabulary),
        _figure("value"),
        names,
        frozenset(names),
    )


def countable_crops(areas: pd.DataFrame, items: Mapping[str, CensusItem]) -> pd.DataFrame:
    """Drop subtotals that stand beside their parts, and land that the protocol leaves out."""
    rows = list(zip(*(areas[name].tolist() for name in ("year", "crop", "place")), strict=True))
    covered = {(year, parent) for year, crop, _ in rows for parent in ancestors(items, crop)}
    raise_problems(
        [
            f"{place}: {crop} is a subtotal, and none of its crops is given. Give the crops themselves."
            for year, crop, place in rows
            if items[crop].counts_as == SUBTOTAL and (year, crop) not in covered
        ]
    )
    dropped = np.array([items[crop].counts_as in {SUBTOTAL, OUTSIDE} for _, crop, _ in rows], bool)
    if dropped.any():
        notify(
            f"Not counted in {year_ranges(areas['year'][dropped])}, being subtotals, grassland or fallow: "
            f"{'; '.join(sorted(set(areas['crop'][dropped])))}."
        )
    return areas[~dropped].reset_index(drop=True)
