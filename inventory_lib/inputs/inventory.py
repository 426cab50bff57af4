"""Everything that one calculation reads, validated and in one object."""

import math
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from inventory_lib.errors import InputError, listing, quoted, unknown, year_ranges
from inventory_lib.files.reading.numbers import read_year
from inventory_lib.files.reading.text import code_page
from inventory_lib.files.yaml_files import as_names
from inventory_lib.inputs.catalogues import Catalogues, animal_items, load_catalogues
from inventory_lib.inputs.methods import DEFAULT_METHOD, Method, load_method, options_for
from inventory_lib.inputs.series import (
    Figure,
    activity_kind,
    animal_kind,
    countable_crops,
    crop_kind,
    figures_of,
)
from inventory_lib.inputs.series_files import read_kinds, read_series
from inventory_lib.inputs.settings import DESK, Settings, bundled
from inventory_lib.inputs.workspace import BUNDLED, Workspace
from inventory_lib.notices import listening, notify
from inventory_lib.units import AT_MOST_ONE

# The keywords of `load_inputs`, which every chapter takes as parameters.
INPUT_SETTINGS = ("method", "options", "gwp", "activity", "crop_areas", "decimal", "year", "encoding")
# In place of the options of the settings.
NO_OPTIONS = "none"


def names_path(parameter: str) -> bool:
    """Whether a notebook parameter holds a file or folder."""
    return parameter in {"activity", "crop_areas"} or parameter.endswith(("_file", "_dir"))


def _as_year(year: object, asked_by: str) -> int:
    if not (reading := read_year(str(year))):
        raise InputError(f"{asked_by}: {quoted(year)} is not a year. Write one such as 2020.")
    return reading[0]


@dataclass(frozen=True, eq=False, repr=False)
class Inputs:
    """Activity data and crop areas with a method. Make one with `load_inputs`."""

    workspace: Workspace
    catalogues: Catalogues
    method: Method
    activity: pd.DataFrame
    crop_areas: pd.DataFrame
    activity_file: Path
    crop_areas_file: Path | None
    # What the reader passed over, for the user to see.
    notices: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"Inputs({self.method.label}, {self.activity_file.name}, {year_ranges(self.years)})"

    @cached_property
    def _variables_read(self) -> set[str]:
        return self.method.variables_read()

    @property
    def years(self) -> list[int]:
        """The inventory years: those that hold a figure which the method reads.

        If there is none, every year counts, so that the calculation can say what each one lacks.
        """
        years, variables = self.activity["year"].tolist(), self.activity["variable"].tolist()
        read = {year for year, name in zip(years, variables, strict=True) if name in self._variables_read}
        return sorted(read or set(years))

    @property
    def year(self) -> int:
        """The latest year, which a report is about."""
        return self.years[-1]

    @property
    def provisional_years(self) -> set[int]:
        tables = (self.activity, self.crop_areas)
        return {year for table in tables for year in table["year"][table["provisional"]].tolist()} & set(
            self.years
        )

    @property
    def settings(self) -> Settings:
        return self.workspace.settings

    @property
    def applies(self) -> dict[str, bool]:
        """What holds for some runs only. A report leaves out the cells tagged `if-NAME` where NAME does not."""
        is_protocol = self.method.data == next(iter(bundled().data))
        return self.method.steps | {"protocol": is_protocol and self.settings.is_bundled_territory}

    @property
    def example_methods(self) -> list[str]:
        """Two bundled methods that run on data like this, for a worked recalculation."""
        return bundled().data[self.method.data].example

    def files(self) -> dict[str, Path]:
        """The workspace's files, with the user's own files in place of those that they replace."""
        # JupyterLab saves the desk at any moment, and no result depends on it.
        files = {name: path for name, path in self.workspace.files().items() if name != DESK}
        for role, path in {"activity": self.activity_file, "crop_areas": self.crop_areas_file}.items():
            if path not in files.values():
                files = {name: file for name, file in files.items() if not name.startswith(f"data/{role}.")}
                files |= {f"{role}/{path.name}": path} if path else {}
        return files

    def known_year(self, year: object, name: str = "year") -> int:
        found = read_year(str(year))
        if not found or found[0] not in self.years:
            choice = f" Choose from {year_ranges(self.years)}." if self.years else ""
            raise InputError(f"{name}: {self.activity_file.name} has no year {quoted(year)}.{choice}")
        return found[0]

    def base_year(self, year: object = None) -> int:
        """The year that trends start from: the one given, else that of the settings, else the first."""
        usual = self.settings.base_year
        return (
            self.known_year(year, "base_year")
            if year
            else usual
            if usual and usual in self.years
            else self.years[0]
        )

    def only(self, years: Sequence[int | str] | int | str) -> "Inputs":
        """These inputs with the figures of some years alone. A year that the data lacks is left out."""
        asked = years if isinstance(years, Iterable) and not isinstance(years, str) else [years]
        years = [_as_year(year, "only") for year in asked]
        return replace(
            self,
            activity=self.activity[self.activity["year"].isin(years)].reset_index(drop=True),
            crop_areas=self.crop_areas[self.crop_areas["year"].isin(years)].reset_index(drop=True),
        )

    def with_method(
        self, name: str, options: str | Sequence[str] | None = None, gwp: str | None = None
    ) -> "Inputs":
        method = load_method(self.workspace, self.catalogues, name, options, gwp)
        check_data_set(method, self.activity, self.activity_file.name)
        return replace(self, method=method)

    def with_values(self, variable: str, values: "float | pd.Series[float]") -> "Inputs":
        """A what-if: one variable set to a value, or to a series by year, and marked as assumed.

        A variable that the method does not read is refused, since the what-if would change nothing. One that only an
        option of the method reads is accepted with a notice, as `with_method` may add that option next.
        """
        if variable not in self.catalogues.variables:
            raise InputError(unknown("variable", variable, self.catalogues.variables))
        self._require_read(variable)
        kind = activity_kind(self.catalogues.variables)
        unit = kind.units[variable]
        lowest = -math.inf if variable in kind.may_be_negative else 0
        highest = 1 if unit in AT_MOST_ONE else math.inf
        by_year: dict[Any, Any] = (
            values.to_dict() if isinstance(values, pd.Series) else dict.fromkeys(self.years, values)
        )
        figures = {(figure.year, figure.variable): figure for figure in figures_of(self.activity)}
        for key, value in by_year.items():
            year = _as_year(key, variable)
            if not isinstance(value, Real):
                raise InputError(f"{variable}, {year}: {quoted(value)} is not a number. Give one in {unit}.")
            value = float(value)
            if not (math.isfinite(value) and lowest <= value <= highest):
                raise InputError(f"{variable}, {year}: {value:g} {unit} is out of range. Correct the value.")
            old = figures.get((year, variable), Figure(year, variable, value, unit))
            figures[year, variable] = old.made(year, value, "assumed", "What-if", "what-if")
        return replace(self, activity=kind.frame(figures.values()))

    def _require_read(self, variable: str) -> None:
        if variable in self._variables_read:
            return
        method = self.method
        unread = f"{method.label} does not read {variable}"
        for option in options_for(self.workspace, method):
            with suppress(InputError):
                extended = load_method(
                    self.workspace, self.catalogues, method.name, [*method.options, option]
                )
                if variable in extended.variables_read():
                    notify(f"{unread}, so the new value counts only with the option {option}.")
                    return
        raise InputError(
            f"{unread}, so another value would change nothing. Choose a method that reads it first, with with_method, "
            f"or change one of {listing(sorted(self._variables_read))}."
        )


def data_sets_in(activity: pd.DataFrame, but_for: Collection[str] = ()) -> dict[str, str]:
    """The bundled sets whose definitions these figures seem to have, each with the variable that shows it."""
    present = set(activity["variable"][activity["notation"] == ""]) - set(but_for)
    return {name: mark for name, each in bundled().data.items() for mark in each.marks if mark in present}


def check_data_set(method: Method, activity: pd.DataFrame, place: str) -> None:
    for name, mark in data_sets_in(activity, method.variables_read()).items():
        if name != method.data:
            raise InputError(
                f"{place}: with {mark}, this is data of {bundled().data[name].title}, and {method.name} is of "
                f"{bundled().data[method.data].title}. {listing(bundled().differing, 'and')} mean something else "
                f"there, so the two are never mixed. Start from 'inventory init DIR --method {method.name}'."
            )


def bundled_inputs(workspace: str | Path | Workspace | None, method: str) -> Inputs:
    """One of a workspace's methods on the bundled data that it names, whatever data the workspace holds."""
    space = Workspace.find(workspace, look_up=True)
    catalogues = load_catalogues(space)
    chosen = load_method(space, catalogues, method)
    return _read(Workspace(BUNDLED).holding(chosen.data), catalogues, chosen)


def load_inputs(
    workspace: str | Path | Workspace | None = None,
    *,
    method: str | None = None,
    options: str | Sequence[str] | None = None,
    gwp: str | None = None,
    activity: str | Path | None = None,
    crop_areas: str | Path | None = None,
    decimal: str | None = None,
    year: int | str | None = None,
    encoding: str | None = None,
) -> Inputs:
    """Read and validate the data and a method, up to and including `year`.

    The method, and with it the options, are by default those of parameters/settings.yaml.
    `activity` replaces the workspace's data as a whole. Crop areas then come from `crop_areas`, or from
    a table in the same file, and never from the workspace. `encoding` is the code page of text that is not Unicode.
    """
    space = Workspace.find(workspace, look_up=True)
    catalogues = load_catalogues(space)
    settings = space.settings
    usual = settings.method or DEFAULT_METHOD
    asked = as_names(options) or (settings.options if method in (None, "", usual) else [])
    chosen = load_method(
        space, catalogues, method or usual, [each for each in asked if each != NO_OPTIONS], gwp
    )
    notices: list[str] = []
    while True:
        before = _last_written(space)
        with code_page(encoding), listening(notices.append):
            inputs = _read(space.holding(chosen.data), catalogues, chosen, activity, crop_areas, decimal)
        # An import in the meantime could have given one table of before it and one of after.
        if before == _last_written(Workspace.find(space)):
            break
        notices.clear()
    inputs = replace(inputs, notices=tuple(notices))
    if year in (None, ""):
        return inputs
    last = inputs.known_year(year)
    return inputs.only([each for each in inputs.years if each <= last])


def _last_written(space: Workspace) -> list[tuple[int, int, int]]:
    tables = filter(None, map(space.own_table, ("data/activity", "data/crop_areas")))
    return [(each.st_ino, each.st_mtime_ns, each.st_size) for each in map(Path.stat, tables)]


def _read(
    space: Workspace,
    catalogues: Catalogues,
    chosen: Method,
    activity: str | Path | None = None,
    crop_areas: str | Path | None = None,
    decimal: str | None = None,
) -> Inputs:
    of_activity, of_crops = activity_kind(catalogues.variables), crop_kind(catalogues.crop_items)
    activity_file = Path(activity) if activity else space.own_table(of_activity.stem)
    if activity_file is None:
        raise InputError(
            f"{space.root / 'data'}: no activity.csv here. Add figures with 'inventory import crt FILE --write' or "
            "'inventory template --year Y', or name a file with --activity."
        )
    crops_file = Path(crop_areas) if crop_areas else None if activity else space.own_table(of_crops.stem)
    # A file of activity data may hold its own crop areas, and the animal numbers of a template.
    kinds, territory = [of_activity, of_crops], space.settings.names
    kinds += [animal_kind(animal_items(space))] if activity else []
    figures, areas, *animals = read_kinds(activity_file, kinds, decimal, territory)
    for unused in [*animals, *([areas] if crops_file else [])]:
        if len(unused):
            notify(
                f"{unused['place'].iloc[0]} and on: this table is not used here. 'inventory import table' stores it."
            )
    if figures.empty:
        raise InputError(f"{activity_file.name}: no figures under the header. Fill in the activity data.")
    check_data_set(chosen, figures, activity_file.name)
    if crops_file:
        areas = read_series(crops_file, of_crops, decimal, territory)
        if crop_areas and areas.empty:
            raise InputError(
                f"{crops_file.name}: no figures under the header. Fill it in, or leave --crop-areas out."
            )
        if crop_areas and not set(areas["year"]) & set(figures["year"]):
            notify(f"{crops_file.name}: no crop areas for the years of the activity data, so none are used.")
    areas = countable_crops(areas, catalogues.crop_items)
    inputs = Inputs(space, catalogues, chosen, figures, areas, activity_file, crops_file)
    if passed_over := set(figures["year"]) - set(inputs.years):
        notify(
            f"{activity_file.name}: {chosen.label} reads none of the figures of {year_ranges(passed_over)}, "
            f"so the inventory is of {year_ranges(inputs.years)}."
        )
    if (base_year := space.settings.base_year) and base_year not in inputs.years:
        notify(f"{activity_file.name} lacks the base year, {base_year}, so trends start at its first year.")
    return inputs
