"""Everything that one calculation reads, validated and in one object."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from inventory_lib.errors import InputError, listing, quoted, unknown, year_ranges
from inventory_lib.files.reading.numbers import read_year
from inventory_lib.files.reading.text import code_page
from inventory_lib.files.yaml_files import as_names
from inventory_lib.inputs.catalogues import Catalogues, load_catalogues
from inventory_lib.inputs.chain.data import AREAS, HEADS, ChainData, chain_kinds, load_chain
from inventory_lib.inputs.chain.defaults import Defaults
from inventory_lib.inputs.chain.mixed_files import for_mixed_file, without_unused_offers
from inventory_lib.inputs.chain.names import ChainNames
from inventory_lib.inputs.methods import DEFAULT_METHOD, Method, load_method, options_for, parameter_files
from inventory_lib.inputs.series import (
    Figure,
    activity_kind,
    countable_crops,
    crop_kind,
    figures_of,
)
from inventory_lib.inputs.series_files import read_kinds, read_series
from inventory_lib.inputs.settings import DESK, LIVESTOCK, MANURE_REMOVALS, Settings, bundled
from inventory_lib.inputs.workspace import BUNDLED, Workspace
from inventory_lib.notices import listening, notify
from inventory_lib.units import is_in_range

# The keywords of `load_inputs`, which every chapter takes as parameters.
INPUT_SETTINGS = ("method", "options", "gwp", "activity", "crop_areas", "decimal", "year", "encoding")
# Give this as the option to switch off the options in parameters/settings.yaml.
NO_OPTIONS = "none"


def is_path_parameter(parameter: str) -> bool:
    """Whether the notebook parameter of this name holds the path of a file or folder."""
    return parameter in {"activity", "crop_areas"} or parameter.endswith(("_file", "_dir"))


def _as_year(year: object, asked_by: str) -> int:
    """Read a year from a number or a text. `asked_by` starts the error message."""
    reading = read_year(str(year))
    if not reading:
        raise InputError(f"{asked_by}: {quoted(year)} is not a year. Write one such as 2020.")
    return reading[0]


def _checked_values(
    name: str, values: Any, years: Sequence[int], unit: str, may_be_negative: bool = False
) -> dict[int, float]:
    """Turn the values of a what-if into a number by year. A single number holds for all of `years`."""
    given = dict(values.items()) if isinstance(values, pd.Series | Mapping) else dict.fromkeys(years, values)
    by_year = {}
    for key, value in given.items():
        year = _as_year(key, name)
        if not isinstance(value, Real):
            raise InputError(f"{name}, {year}: {quoted(value)} is not a number. Give one in {unit}.")
        by_year[year] = float(value)
        if not is_in_range(by_year[year], unit, may_be_negative=may_be_negative):
            raise InputError(f"{name}, {year}: {by_year[year]:g} {unit} is out of range. Correct the value.")
    return by_year


@dataclass(frozen=True, eq=False, repr=False)
class Inputs:
    """The activity data, crop areas and method of a calculation. Make one with `load_inputs`.

    `only`, `with_method` and `with_values` return a changed copy, and change neither the original nor any file.

    Attributes
    ----------
    workspace
        The workspace that the inputs were read from.
    catalogues
        The known variables, crops and GWP sets.
    method
        The method, with its options and its GWP.
    activity
        The activity data, with a row for each `year` and `variable`. The other columns are:

        - `value` and `unit`: the figure in the unit of its variable, such as kg N, kg NH3, ha or fraction.
        - `notation`: a notation key such as "NO" or "NE", or "" for a number.
        - `status`, `source` and `provisional`: how firm the figure is, its citation, and whether it is
          provisional.
        - `given` and `place`: the figure as it was typed, and its file and cell.
        - `text`, `unit_applied` and `unit_from`: the text of the cell, the unit that it was read in, and where
          that unit was found.
    crop_areas
        The area of each `crop` in each `year`, as `area_ha` (ha), with the other columns of `activity`.
        Subtotals, grassland and fallow are left out. Empty if there are no crop areas.
    activity_file
        The file that the activity data was read from.
    crop_areas_file
        The file that the crop areas were read from, or None if they have no file of their own.
    notices
        Remarks for the user from reading the data, such as a table that was skipped.
    tried
        The values that a chapter's trial has put in place of the real ones, by name. Empty if there is no trial.
    derive
        What is worked out in place of typed figures, as the settings say: "livestock", "residues", both or neither.
    read_chain
        Gives `chain` its content when that is first needed. A workspace that derives nothing never has to read it.

    Examples
    --------
    >>> inputs = load_inputs(method="nema-2024", year=2020)
    >>> inputs
    Inputs(nema-2024, activity.csv, 1990-2020)
    >>> fertiliser = inputs.activity.query("variable == 'fertiliser_n'").set_index("year")["value"]
    >>> print(f"{fertiliser[2020] / 1e6:.0f} million kg N")
    241 million kg N
    """

    workspace: Workspace
    catalogues: Catalogues
    method: Method
    activity: pd.DataFrame
    crop_areas: pd.DataFrame
    activity_file: Path
    crop_areas_file: Path | None
    notices: tuple[str, ...] = ()
    tried: dict[str, float] = field(default_factory=dict)
    derive: tuple[str, ...] = ()
    read_chain: Callable[[], ChainData] | None = None

    def __repr__(self) -> str:
        return f"Inputs({self.method.label}, {self.activity_file.name}, {year_ranges(self.years)})"

    @cached_property
    def chain(self) -> ChainData:
        """The head counts, harvests, own rates and defaults that the package `livestock` calculates with."""
        return self.read_chain() if self.read_chain else load_chain(self.workspace, self.method)

    def with_chain(self, chain: ChainData) -> "Inputs":
        """Return a copy with other head counts, harvests or own rates.

        Parameters
        ----------
        chain
            A changed copy of `chain`.

        Returns
        -------
        Inputs
            The same method and activity data.
        """
        return replace(self, read_chain=partial(replace, chain))

    def _chain_in(self, years: Sequence[int]) -> ChainData:
        return self.chain.only(years)

    def _chain_under(self, method: Method) -> ChainData:
        chain = self.chain
        return replace(chain, defaults=Defaults(self.workspace, method, chain.names, chain.defaults.region))

    @cached_property
    def _variables_read(self) -> set[str]:
        return self.method.variables_read()

    @property
    def years(self) -> list[int]:
        """The inventory years, in order: those with a figure for a variable that the method reads.

        If there is no such year, every year of the data counts, so that the calculation can say what each one lacks.
        Without any activity data, those are the years of the head counts and harvests.
        """
        years = self.activity["year"].tolist()
        variables = self.activity["variable"].tolist()
        years_read = {
            year for year, name in zip(years, variables, strict=True) if name in self._variables_read
        }
        if not years and self.derive:
            return self.chain.years(HEADS, AREAS)
        return sorted(years_read or set(years))

    @property
    def year(self) -> int:
        """The latest inventory year, which is the one that a report is about."""
        self.require_years()
        return self.years[-1]

    def require_years(self) -> None:
        """Raise `InputError` if no year is left, as after `only` with a year that the data lacks."""
        if not self.years:
            raise InputError(
                f"{self.activity_file.name} has none of the years that were asked for. Choose one that it has."
            )

    @property
    def provisional_years(self) -> set[int]:
        """The inventory years with at least one provisional figure in the activity data or the crop areas."""
        provisional: set[int] = set()
        for table in (self.activity, self.crop_areas):
            provisional.update(table["year"][table["provisional"]].tolist())
        if self.derive:
            for by_year in self.chain.figures.values():
                provisional.update(
                    year for year, row in by_year.items() if any(f.provisional for f in row.values())
                )
        return provisional & set(self.years)

    @property
    def settings(self) -> Settings:
        """The workspace's settings, from parameters/settings.yaml."""
        return self.workspace.settings

    @property
    def applies(self) -> dict[str, bool]:
        """Which optional parts of a report apply to these inputs, as True or False by name.

        "crops", "mineralisation" and "indirect" are those of `Method.steps`. "protocol" is true for a method with
        the definitions of the 2010 protocol, in the Netherlands. A report leaves out the notebook cells tagged
        `if-NAME` where NAME is false.
        """
        is_protocol = self.method.data == next(iter(bundled().data))
        return self.method.steps | {"protocol": is_protocol and self.settings.is_bundled_territory}

    @property
    def example_methods(self) -> list[str]:
        """The names of two bundled methods that run on data like this, for an example of a recalculation."""
        return bundled().data[self.method.data].example

    def files(self) -> dict[str, Path]:
        """List the notebook, parameter, data and text files behind these inputs.

        Returns
        -------
        dict
            The path of each file by its name in the workspace, as in `Workspace.files`. A data file from
            elsewhere replaces the workspace's table, under the name "activity/NAME" or "crop_areas/NAME".
        """
        # The desk notebook is left out: JupyterLab saves it at any moment, and no result depends on it.
        files = {name: path for name, path in self.workspace.files().items() if name != DESK}
        # A method or option that was asked for by name is in use, even if it looks like a conflict copy.
        for folder, names in {"methods": [self.method.name], "options": self.method.options}.items():
            by_name = parameter_files(self.workspace, folder, with_copies=True)
            files |= {
                f"parameters/{folder}/{file.name}": file for name, file in by_name.items() if name in names
            }
        for role, path in {"activity": self.activity_file, "crop_areas": self.crop_areas_file}.items():
            if path not in files.values():
                files = {name: file for name, file in files.items() if not name.startswith(f"data/{role}.")}
                if path:
                    files[f"{role}/{path.name}"] = path
        return files

    def known_year(self, year: object, name: str = "year") -> int:
        """Check that a year is one of the inventory years, and return it as a number.

        Parameters
        ----------
        year
            A year, as a number or as text.
        name
            What the error message calls it, such as the name of a notebook parameter.

        Returns
        -------
        int
            The year.

        Raises
        ------
        InputError
            If it is not in `years`.

        Examples
        --------
        >>> load_inputs().known_year("2005")
        2005
        """
        reading = read_year(str(year))
        if not reading or reading[0] not in self.years:
            choice = f" Choose from {year_ranges(self.years)}." if self.years else ""
            raise InputError(f"{name}: {self.activity_file.name} has no year {quoted(year)}.{choice}")
        return reading[0]

    def base_year(self, year: object = None) -> int:
        """Choose the year that trends start from.

        Parameters
        ----------
        year
            The base year to use, as a number or as text. None or "" asks for the default.

        Returns
        -------
        int
            `year` if it is given, else the `base_year` of the settings if the data has it, else the first
            inventory year.

        Raises
        ------
        InputError
            If `year` is given and is not an inventory year.

        Examples
        --------
        >>> load_inputs().base_year()
        1990
        """
        from_settings = self.settings.base_year
        if year:
            return self.known_year(year, "base_year")
        if from_settings and from_settings in self.years:
            return from_settings
        return self.years[0]

    def only(self, years: Sequence[int | str] | int | str) -> "Inputs":
        """Return a copy with the figures of some years only.

        Parameters
        ----------
        years
            One year or several, as numbers or as text. A year that the data lacks is left out. If none is left,
            `calculate` refuses the copy.

        Returns
        -------
        Inputs
            The same method, with the activity data and crop areas of these years.

        Raises
        ------
        InputError
            If one of `years` cannot be read as a year.

        Examples
        --------
        >>> inputs = load_inputs(method="nema-2024")
        >>> inputs.only(2020).years
        [2020]
        >>> inputs.only(range(1988, 1993)).years
        [1990, 1991, 1992]
        """
        requested = years if isinstance(years, Iterable) and not isinstance(years, str) else [years]
        kept = [_as_year(year, "only") for year in requested]
        return replace(
            self,
            activity=self.activity[self.activity["year"].isin(kept)].reset_index(drop=True),
            crop_areas=self.crop_areas[self.crop_areas["year"].isin(kept)].reset_index(drop=True),
            read_chain=partial(self._chain_in, kept),
        )

    def with_method(
        self, name: str, options: str | Sequence[str] | None = None, gwp: str | None = None
    ) -> "Inputs":
        """Return a copy with the same data and another method.

        Parameters
        ----------
        name
            A method in parameters/methods, such as "ipcc-2019".
        options
            Names of changes to that method, from parameters/options. Neither the options of the present method
            nor those of the settings are carried over.
        gwp
            The set of global warming potentials, such as "AR5". By default that of the new method.

        Returns
        -------
        Inputs
            The same activity data and crop areas, with the new method.

        Raises
        ------
        InputError
            If a name is unknown, or the data has other definitions than the method: data for the 2010 protocol
            (category 4.D) is never mixed with a method of today's inventory (3.D), nor the reverse.

        Examples
        --------
        >>> inputs = load_inputs(method="nema-2024", year=2020)
        >>> inputs.with_method("ipcc-2019")
        Inputs(ipcc-2019, activity.csv, 1990-2020)
        >>> inputs.with_method("nema-2024", gwp="AR4").method.gwp_value.value
        298.0
        """
        method = load_method(self.workspace, self.catalogues, name, options, gwp)
        check_data_set(method, self.activity, self.activity_file.name)
        return replace(self, method=method, read_chain=partial(self._chain_under, method))

    def with_values(
        self, variable: str, values: "float | Mapping[int, float] | pd.Series[float]"
    ) -> "Inputs":
        """Return a copy with other values for one variable, for a what-if.

        The new figures get the status "assumed" and the source "What-if". No other variable changes with them:
        less fertiliser does not lower the ammonia from it. A notice names any years in which crop areas are used in
        place of the variable.

        Parameters
        ----------
        variable
            A variable of the activity data, such as "fertiliser_n". `method.variables_read()` lists those that
            the method reads. One that only an option of the method reads is accepted with a notice, since
            `with_method` may add that option next. An input of the nitrogen chain will do too, such as
            "dairy_cattle.head", "dairy_cattle.nex" or "wheat.production".
        values
            One number for every inventory year, or a dict or Series by year, which leaves other years as they
            are. The unit is that of the variable, such as kg N or ha; see `method.variable_units`.

        Returns
        -------
        Inputs
            The same method and crop areas, with the changed activity data.

        Raises
        ------
        InputError
            If the variable is unknown, if the method does not read it (the what-if would change nothing), or if
            a value is not a number or is out of range, such as a fraction above 1.

        Examples
        --------
        A tenth less fertiliser in 2020:

        >>> from inventory_lib import calculate
        >>> inputs = load_inputs(method="nema-2024").only(2020)
        >>> fertiliser = inputs.activity.query("variable == 'fertiliser_n'").set_index("year")["value"]
        >>> what_if = inputs.with_values("fertiliser_n", fertiliser * 0.9)
        >>> what_if.activity.query("variable == 'fertiliser_n'")["status"].tolist()
        ['assumed']
        >>> print(f"{calculate(what_if)['n2o_kg'].sum() / 1e6:.1f} Gg N2O")
        15.8 Gg N2O
        """
        if variable not in self.catalogues.variables:
            chain_unit = self.chain.unit_of(variable) if "." in str(variable) else None
            if chain_unit is None:
                raise InputError(unknown("variable", variable, self.catalogues.variables))
            if not self.derive:
                notify(
                    f"Nothing is derived in this workspace, so the new {variable} changes only the livestock tables."
                )
            by_year = _checked_values(variable, values, self.chain.years(HEADS, AREAS), chain_unit)
            return self.with_chain(self.chain.with_values(variable, by_year))
        self._require_read(variable)
        kind = activity_kind(self.catalogues.variables)
        unit = kind.units[variable]
        by_year = _checked_values(variable, values, self.years, unit, variable in kind.may_be_negative)
        figures = {(figure.year, figure.variable): figure for figure in figures_of(self.activity)}
        for year, value in by_year.items():
            old = figures.get((year, variable), Figure(year, variable, value, unit))
            figures[year, variable] = old.as_what_if(value)
        self._notify_if_crop_areas_prevail(variable, list(by_year))
        return replace(self, activity=kind.frame(figures.values()))

    def _notify_if_crop_areas_prevail(self, variable: str, years: Sequence[int]) -> None:
        """Name the years in which a source passes over this variable, because it has crop areas to go by."""
        with_areas = set(years) & set(self.crop_areas["year"])
        for name, source in self.method.sources.items():
            if with_areas and source.from_crops and source.supply == variable:
                notify(
                    f"In {year_ranges(with_areas)} {name} takes its N from the crop areas, so the new {variable} "
                    "does not count there."
                )

    def _require_read(self, variable: str) -> None:
        """Raise `InputError` unless the method reads this variable. Only notify if one of its options does."""
        if variable in self._variables_read or (LIVESTOCK in self.derive and variable in MANURE_REMOVALS):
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
    """Recognise whose definitions activity data has, from variables that only one bundled data set uses.

    Parameters
    ----------
    activity
        A table like `Inputs.activity`. Figures with a notation key do not count.
    but_for
        Variables to ignore.

    Returns
    -------
    dict
        For each data set that is recognised ("protocol", "current"), the variable that shows it.
    """
    present = set(activity["variable"][activity["notation"] == ""]) - set(but_for)
    recognised = {}
    for name, data_set in bundled().data.items():
        for variable in data_set.marks:
            if variable in present:
                recognised[name] = variable
    return recognised


def check_data_set(method: Method, activity: pd.DataFrame, place: str) -> None:
    """Raise `InputError` if the data has other definitions than the method. `place` starts the message."""
    for name, mark in data_sets_in(activity, method.variables_read()).items():
        if name != method.data:
            raise InputError(
                f"{place}: with {mark}, this is data of {bundled().data[name].title}, and {method.name} is of "
                f"{bundled().data[method.data].title}. {listing(bundled().differing, 'and')} mean something else "
                f"there, so the two are never mixed. Start from 'inventory init DIR --method {method.name}'."
            )


def bundled_inputs(workspace: str | Path | Workspace | None, method: str) -> Inputs:
    """Load one of a workspace's methods with the bundled Dutch data, whatever data the workspace holds.

    Parameters
    ----------
    workspace
        The folder to take the method and the catalogues from. With None it is found as in `load_inputs`.
    method
        The name of the method. Its key `data` decides which bundled data set is read.

    Returns
    -------
    Inputs
        The method, without the options of the settings, and the bundled data. Its `workspace` is the bundled
        copy.

    Examples
    --------
    >>> bundled_inputs(None, "protocol-2010")
    Inputs(protocol-2010, activity.csv, 1990-2012)
    """
    workspace = Workspace.find(workspace, look_up=True)
    catalogues = load_catalogues(workspace)
    loaded_method = load_method(workspace, catalogues, method)
    return _read_data(Workspace(BUNDLED).holding(loaded_method.data), catalogues, loaded_method)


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
    """Read and validate the activity data, the crop areas and a method.

    Parameters
    ----------
    workspace
        The folder with the data and parameters. By default the workspace that the notebook or the current
        folder is in, or else the bundled Dutch data; see `Workspace.find`.
    method
        A method in parameters/methods, such as "ipcc-2019". By default the one in parameters/settings.yaml.
    options
        Names of changes to that method, from parameters/options, as a list or as text with commas. By default
        the method of the settings gets the options of the settings; "none" switches those off.
    gwp
        The set of global warming potentials, such as "AR5". By default that of the method.
    activity
        A file of activity data (CSV or a workbook) that replaces the workspace's data as a whole. Crop areas
        then come from `crop_areas` or from a table in this same file, and never from the workspace.
    crop_areas
        A file of crop areas to use in place of the workspace's.
    decimal
        The decimal mark of the data, "point" or "comma". Needed only if a number such as 412.356 is ambiguous.
    year
        The last year to keep. By default the last of the data.
    encoding
        The code page of a text file that is not Unicode, such as "cp1250". By default it is guessed.

    Returns
    -------
    Inputs
        The method and the data, converted to the library's units (such as kg N, kg NH3 and ha). Pass it to
        `calculate` or `explain`. Its `notices` say what was skipped or guessed in reading the data.

    Raises
    ------
    InputError
        If a name is unknown, a file holds a fault, the data does not fit the method, or the data lacks `year`.

    Examples
    --------
    >>> load_inputs()
    Inputs(protocol-2010, activity.csv, 1990-2012)
    >>> load_inputs(method="ipcc-2019", year=2020)
    Inputs(ipcc-2019, activity.csv, 1990-2020)
    >>> load_inputs(method="protocol-2010", options="grazing-by-soil").method.label
    'protocol-2010 + grazing-by-soil'
    """
    workspace = Workspace.find(workspace, look_up=True)
    catalogues = load_catalogues(workspace)
    loaded_method = _method_with_defaults(workspace, catalogues, method, options, gwp)
    notices: list[str] = []
    # Read again if the data changed meanwhile: an import could have left us one old table and one new one.
    while True:
        stamps_before = _data_file_stamps(workspace)
        with code_page(encoding), listening(notices.append):
            inputs = _read_data(
                workspace.holding(loaded_method.data),
                catalogues,
                loaded_method,
                activity,
                crop_areas,
                decimal,
            )
        # `find` waits for a write that is under way.
        if stamps_before == _data_file_stamps(Workspace.find(workspace)):
            break
        notices.clear()
    inputs = replace(inputs, notices=tuple(notices))
    if year in (None, ""):
        return inputs
    last_year = inputs.known_year(year)
    return inputs.only([data_year for data_year in inputs.years if data_year <= last_year])


def _method_with_defaults(
    workspace: Workspace,
    catalogues: Catalogues,
    name: str | None,
    options: str | Sequence[str] | None,
    gwp: str | None,
) -> Method:
    """Load a method, taking the name and the options from the settings where they are not given."""
    settings = workspace.settings
    default_name = settings.method or DEFAULT_METHOD
    option_names = as_names(options)
    if not option_names and name in (None, "", default_name):
        option_names = settings.options
    option_names = [option for option in option_names if option != NO_OPTIONS]
    return load_method(workspace, catalogues, name or default_name, option_names, gwp)


def _data_file_stamps(workspace: Workspace) -> list[tuple[int, int, int]]:
    """Return the inode, modification time and size of the data files, to detect a change."""
    stamps = []
    for stem in (
        "data/activity",
        "data/crop_areas",
        "data/animal_numbers",
        "data/harvests",
        "data/own_rates",
    ):
        if path := workspace.own_table(stem):
            stat = path.stat()
            stamps.append((stat.st_ino, stat.st_mtime_ns, stat.st_size))
    return stamps


def _read_data(
    workspace: Workspace,
    catalogues: Catalogues,
    method: Method,
    activity: str | Path | None = None,
    crop_areas: str | Path | None = None,
    decimal: str | None = None,
) -> Inputs:
    """Read the activity data and crop areas, from the files that are named or else from the workspace."""
    activity_series = activity_kind(catalogues.variables)
    crop_series = crop_kind(catalogues.crop_items)
    activity_file = Path(activity) if activity else workspace.own_table(activity_series.stem)
    derive = tuple(workspace.settings.derive)
    if activity_file is None and derive:
        # Head counts alone are enough for the livestock tables. The soil's calculation says what else it lacks.
        chain = load_chain(workspace, method, decimal)
        if chain.years(HEADS, AREAS):
            no_figures, path = activity_series.frame([]), workspace.root / f"{activity_series.stem}.csv"
            inputs = Inputs(
                workspace, catalogues, method, no_figures, crop_series.frame([]), path, None, derive=derive
            )
            return inputs.with_chain(chain)
    if activity_file is None:
        raise InputError(
            f"{workspace.root / 'data'}: there are no figures yet. "
            "Add them with 'inventory import crt FILE --write' or 'inventory import faostat FILE... --write', "
            "or start from 'inventory template --year Y', "
            "or name a file with --activity."
        )
    crops_file = None
    if crop_areas:
        crops_file = Path(crop_areas)
    elif not activity:
        crops_file = workspace.own_table(crop_series.stem)

    # A file of activity data may hold its own crop areas, and the chain's tables of a template.
    territory = workspace.settings.names
    kinds = {"activity": activity_series, "crop_areas": crop_series}
    if activity:
        kinds = for_mixed_file(kinds | chain_kinds(workspace, ChainNames.load(workspace)), workspace)
    tables = dict(
        zip(kinds, read_kinds(activity_file, list(kinds.values()), decimal, territory), strict=True)
    )
    if activity and derive:
        tables = {name: without_unused_offers(name, tables[name], kinds[name], workspace) for name in kinds}
    figures, areas = tables.pop("activity"), tables.pop("crop_areas")
    unused_tables = [] if derive else list(tables.values())
    if crops_file:
        unused_tables.append(areas)
    for table in unused_tables:
        if len(table):
            notify(
                f"{table['place'].iloc[0]} and on: this table is not used here. Store it with 'inventory import table'."
            )
    if figures.empty:
        raise InputError(f"{activity_file.name}: no figures under the header. Fill in the activity data.")
    check_data_set(method, figures, activity_file.name)

    if crops_file:
        areas = read_series(crops_file, crop_series, decimal, territory)
        if crop_areas and areas.empty:
            raise InputError(
                f"{crops_file.name}: no figures under the header. Fill it in, or leave --crop-areas out."
            )
        if crop_areas and not set(areas["year"]) & set(figures["year"]):
            notify(f"{crops_file.name}: no crop areas for the years of the activity data, so none are used.")
    areas = countable_crops(areas, catalogues.crop_items)

    inputs = Inputs(workspace, catalogues, method, figures, areas, activity_file, crops_file, derive=derive)
    if derive:
        inputs = inputs.with_chain(load_chain(workspace, method, decimal, tables))
    _notify_about_years(inputs)
    return inputs


def _notify_about_years(inputs: Inputs) -> None:
    """Tell the user about years that the method cannot use, and about a base year that the data lacks."""
    file_name = inputs.activity_file.name
    unused_years = set(inputs.activity["year"]) - set(inputs.years)
    if unused_years:
        notify(
            f"{file_name}: {inputs.method.label} reads none of the figures of {year_ranges(unused_years)}, "
            f"so the inventory is of {year_ranges(inputs.years)}."
        )
    if inputs.derive and (only_of_chain := set(inputs.chain.years(HEADS, AREAS)) - set(inputs.years)):
        notify(
            f"There are animals or harvests for {year_ranges(only_of_chain)}, but {file_name} lacks the other "
            f"figures of those years, such as fertiliser N, so the inventory is of {year_ranges(inputs.years)}."
        )
    base_year = inputs.settings.base_year
    if base_year and base_year not in inputs.years:
        notify(f"{file_name} lacks the base year, {base_year}, so trends start at its first year.")
