"""Point out the new figures that look wrong, and those that the method does not read."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from statistics import median

import pandas as pd

from inventory_lib.errors import InputError, listing, year_ranges
from inventory_lib.importers.chain_checks import chain_misfits
from inventory_lib.importers.merging import FigureChange
from inventory_lib.importers.own_method.places import places_of_fraction
from inventory_lib.importers.plausibility import Misfit, YearCheck, year_flag
from inventory_lib.inputs.catalogues import Catalogues, CensusItem
from inventory_lib.inputs.chain.data import AREAS, HEADS, ChainData, part_of_chain
from inventory_lib.inputs.limits import Limits, load_limits
from inventory_lib.inputs.methods import Method, variables_read_in
from inventory_lib.inputs.series import WHOLE_CENSUS, Figure
from inventory_lib.inputs.settings import DERIVABLE, FILE, LIVESTOCK, MANURE_REMOVALS, RESIDUES
from inventory_lib.inputs.workspace import BUNDLED, Workspace
from inventory_lib.notices import SeriesNotices

# A figure that is this many times its neighbours in the series, or as much smaller, is flagged.
_OUTLIER_RATIO = 3
# The number of nearest years that count as its neighbours.
_NEIGHBOURS = 5


def flag_outliers(
    changes: Sequence[FigureChange],
    stored: Iterable[Figure],
    incoming: Iterable[Figure],
    warnings: SeriesNotices,
) -> None:
    """Flag the new values of one table that are far outside their series, and warn of them."""
    stored_by_name = _by_name(stored)
    new_by_name = _by_name(incoming)
    for change in filter(_has_new_value, changes):
        figure = change.figure
        # A name that is not stored yet can only be compared with its other new figures.
        others = [other for other in new_by_name[figure.variable] if other is not change.given]
        series = stored_by_name.get(figure.variable, others)
        if flag := _outlier_text(figure, series):
            text = f"{figure.place}: {figure.variable} for {figure.year} is {flag}. Check its unit."
            warnings.add(text, ("far", change.table, figure.variable), figure.year)
            change.flags.append(flag)


def _has_new_value(change: FigureChange) -> bool:
    return change.action in ("add", "replace")


def _by_name(figures: Iterable[Figure]) -> dict[str, list[Figure]]:
    """Group figures by their variable, crop or animal."""
    groups = defaultdict(list)
    for figure in figures:
        groups[figure.variable].append(figure)
    return groups


def _outlier_text(figure: Figure, series: list[Figure]) -> str:
    """Say how far a figure is from the median of the nearest years. Empty if it is near, or not positive."""
    others = [other for other in series if other.value > 0]
    nearest = sorted(others, key=lambda other: abs(other.year - figure.year))[:_NEIGHBOURS]
    if not nearest or not figure.value > 0:
        return ""
    usual = median(other.value for other in nearest)
    times = max(figure.value / usual, usual / figure.value)
    # A figure that resembles the nearest year is part of a step in the series, and not a mistake.
    is_step = len(nearest) > 2 and 1 / 1.5 < figure.value / nearest[0].value < 1.5
    if times < _OUTLIER_RATIO or is_step:
        return ""
    years = year_ranges(other.year for other in nearest)
    size = "large" if figure.value > usual else "small"
    return f"far outside its series: {times:,.0f} times as {size} as in {years}"


def flag_years(
    changes: Sequence[FigureChange],
    merged: Mapping[str, Iterable[Figure]],
    stored_years: Collection[int],
    workspace: Workspace,
    catalogues: Catalogues,
    animals: Mapping[str, CensusItem],
    method: Method | None,
    chain: ChainData | None,
    warnings: SeriesNotices,
) -> None:
    """Flag the new values that have an unlikely year, or do not fit the others of their year in any table.

    `merged` holds, by table, all figures as they would be after the changes. So does `chain`, if there is one.
    """
    # For each year, the changes by the `id` of their new figure.
    changed_by_year: dict[int, dict[int, FigureChange]] = defaultdict(dict)
    for change in filter(_has_new_value, changes):
        changed_by_year[change.figure.year][id(change.new)] = change
    if not changed_by_year:
        return
    by_year: dict[int, dict[str, dict[str, Figure]]] = defaultdict(lambda: defaultdict(dict))
    for table, figures in merged.items():
        for figure in figures:
            by_year[figure.year][table][figure.variable] = figure

    limits = _limits(workspace, method, warnings)
    check = YearCheck(limits, catalogues, animals, method)
    outliers = {id(change.new) for change in changes if change.flags}
    this_year, base_year = datetime.now(UTC).year, workspace.settings.base_year
    for year, changed in sorted(changed_by_year.items()):
        flag = year_flag(year, by_year, this_year, base_year, limits.import_checks)
        if flag and year not in stored_years:
            place = next(iter(changed.values())).figure.place
            warnings.add(f"{place}: {flag}. Check the year.", ("year", year > this_year), year)
            for change in changed.values():
                change.flags.append(flag)
        # Two amounts that fit only each other are each other's misfit, which is said once.
        misfits = {misfit.kind: misfit for misfit in check.misfits(by_year[year])}
        # The defaults are only read here, and a fault in them must not keep figures out.
        with suppress(InputError):
            of_chain = chain_misfits(chain, year, limits.import_checks) if chain else ()
            misfits |= {misfit.kind: misfit for misfit in of_chain}
        for misfit in misfits.values():
            # A figure that is far outside its series is flagged already, and explains the misfit.
            if not any(id(figure) in outliers for side in misfit.sides for figure in side):
                _flag_misfit(misfit, changed, warnings)


def _limits(workspace: Workspace, method: Method | None, warnings: SeriesNotices) -> Limits:
    """Return the workspace's limits, or the bundled ones with a warning if its own cannot be read."""
    try:
        return load_limits(workspace, method)
    except InputError as error:
        warnings.add(f"{error.problems[0]} The figures were checked with the bundled limits.")
        return load_limits(Workspace(BUNDLED), None)


def _flag_misfit(misfit: Misfit, changed: Mapping[int, FigureChange], warnings: SeriesNotices) -> None:
    """Flag the largest changed figure on each side of a misfit, and warn of it. Stored figures alone get none."""
    sides = [[figure for figure in side if id(figure) in changed] for side in misfit.sides]
    flagged = [max(side, key=lambda figure: figure.value) for side in sides if side]
    for figure in flagged:
        changed[id(figure)].flags.append(misfit.text)
    if flagged:
        first = flagged[0]
        remedy = "Check its unit." if len(sides) == 1 else "Check these figures and their units."
        warnings.add(f"{first.place}: in {first.year}, {misfit.text}. {remedy}", misfit.kind, first.year)


def crop_warnings(areas: pd.DataFrame, years: set[int]) -> Iterator[str]:
    """Warn of imported years that seem to lack crops, and of crops whose area is unknown."""
    area_ha = areas.groupby("year")["area_ha"].sum()
    if small_years := [
        year for year in years & set(area_ha.index) if area_ha[year] < WHOLE_CENSUS * area_ha.median()
    ]:
        yield (
            f"The crops of {year_ranges(small_years)} cover far less than the usual {area_ha.median():,.0f} ha. "
            "A year with areas takes all its fixed and residue N from them, so add the other crops."
        )
    for crop, rows in areas[areas["area_ha"].isna()].groupby("crop"):
        yield (
            f"The area of {crop} is unknown in {year_ranges(rows['year'])}. "
            "The calculation stops until it has an area."
        )


class MethodReads:
    """Tells which figures a method reads. Without a method, all count as read.

    `derive` is that of the settings. `tables` has the figures by table, which show the years that are derived.
    """

    def __init__(
        self, method: Method | None, derive: Sequence[str], tables: Mapping[str, Iterable[Figure]]
    ) -> None:
        self._method, self._derive = method, derive
        self._removals = set(MANURE_REMOVALS if LIVESTOCK in derive else ())
        self._variables = (method.variables_read() if method else set()) | self._removals
        # For each variable that is derived, the years in which that happens.
        self.derived_years = {
            name: {figure.year for figure in tables.get(table, ()) if not figure.is_not_estimated}
            for part, table in ((LIVESTOCK, HEADS), (RESIDUES, AREAS))
            if part in derive
            for name in DERIVABLE[part]
        }
        self._in_year = cache(lambda year: variables_read_in(method, year) if method else set())

    def __call__(self, table: str, name: str) -> bool:
        """Whether figures of this table and name enter an emission."""
        if not self._method:
            return True
        if table == "activity":
            return name in self._variables
        if table == "crop_areas":
            return self._method.steps["crops"]
        return part_of_chain(table, name) in self._derive

    def remark(self, change: FigureChange) -> str:
        """Return the preview's remark on a new activity figure or crop area that is not read. Otherwise ''."""
        is_for_emissions = change.new and change.table in ("activity", "crop_areas")
        name, year = change.figure.variable, change.figure.year
        is_read = self(change.table, name)
        if change.table == "activity":
            is_read = name in self._in_year(year) or name in self._removals
        if self._method and is_for_emissions and not is_read:
            return f"not read by {self._method.label}"
        return ""

    def notices(self, changes: Iterable[FigureChange]) -> list[str]:
        """Return the notices on new figures that enter no emission, and on the fractions that can be taken over."""
        new = [change for change in changes if change.new]
        return [*self._method_notices(new), *self._chain_notices(new)]

    def _chain_notices(self, changes: Sequence[FigureChange]) -> Iterator[str]:
        """Name the typed figures that are derived in their year, and the harvests and rates that are not used."""
        if replaced := [
            change.figure
            for change in changes
            if change.figure.year in self.derived_years.get(change.figure.variable, ())
        ]:
            names = listing(dict.fromkeys(figure.variable for figure in replaced), "and")
            yield (
                f"In {year_ranges(figure.year for figure in replaced)} the calculation works out {names} from animals "
                "and harvests. The typed figures are kept, and enter no emission."
            )
        parts = {
            part_of_chain(change.table, change.figure.variable) for change in changes if change.table != HEADS
        }
        if underived := [part for part in DERIVABLE if part in parts and part not in self._derive]:
            yield (
                "These rates or harvests are stored, but the emission from soils still uses the amounts of N that you "
                f"entered. To work those out instead, add {listing(underived, 'and')} to derive in {FILE}."
            )

    def _method_notices(self, changes: Sequence[FigureChange]) -> list[str]:
        unread = [change for change in changes if self.remark(change)]
        years: dict[str, set[int]] = defaultdict(set)
        for change in unread:
            years[change.figure.variable if change.table == "activity" else "crop areas"].add(
                change.figure.year
            )
        if not (self._method and years):
            return []
        names = [
            f"{name} in {year_ranges(years[name])}" if name in self._variables else name for name in years
        ]
        notices = [
            f"The method {self._method.label} does not read {listing(names, 'and')}. "
            "Such figures are kept, and enter no emission."
        ]
        numbers = {change.figure.variable for change in unread if not change.figure.notation}
        if fractions := [
            fraction.code
            for fraction in self._method.scheme.fractions
            if fraction.variable in numbers and places_of_fraction(self._method, fraction)
        ]:
            notices.append(
                f"The method keeps its own {listing(fractions, 'and')}. To calculate with a stored fraction, take it "
                "over with 'inventory factor --take-over NAME'."
            )
        return notices
