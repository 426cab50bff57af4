"""Estimate the preliminary year (t-1) of Protocol 4D, chapter 3.

Each figure that the year lacks is taken from an earlier year, the base year, and scaled with what it follows: animal
numbers, crop areas or another variable. The column `follows` of parameters/variables.csv says which. With
`derive`, head counts, harvests and own rates are carried over too, and what is derived from them is not estimated.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import fmean

import pandas as pd

from inventory_lib import soils
from inventory_lib.errors import InputError, listing, quoted
from inventory_lib.files.reading.numbers import read_year
from inventory_lib.files.statuses import ESTIMATED, weakest_status
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.catalogues import topmost
from inventory_lib.inputs.chain.names import animal_items
from inventory_lib.inputs.reference import excretion_by_group
from inventory_lib.inputs.series import (
    WHOLE_CENSUS,
    Figure,
    activity_kind,
    animal_kind,
    crop_kind,
    figures_of,
)
from inventory_lib.inputs.series_files import stored_series
from inventory_lib.inputs.settings import LIVESTOCK
from inventory_lib.review.chain_estimate import derived_amounts, to_carry, with_stored_year, with_years
from inventory_lib.review.chain_series import chain_label, chain_series
from inventory_lib.soils import equations
from inventory_lib.soils.calculation import results_where_possible
from inventory_lib.soils.evaluation import evaluate

# The indices that a variable can follow, and what a source calls them.
_INDEX_NAMES = {
    "animals_housed": "animal numbers, weighted by excretion in housing",
    "animals_grazing": "animal numbers, weighted by excretion on pasture",
    "crops_fixation": "the areas of fixing crops",
    "crops_residues": "crop areas",
}
# With `derive`, an index is the growth of one of the derived amounts.
_DERIVED_INDICES = {
    "animals_housed": "housing_excretion_n",
    "animals_grazing": "pasture_excretion_n",
    "crops_residues": "crop_residue_n",
}
# The figures of one year, by variable or crop.
ByName = dict[str, Figure]


@dataclass(frozen=True, eq=False)
class Estimate:
    """The inputs of a preliminary year, and how each figure came about. Made by `estimate`.

    Attributes
    ----------
    year
        The year that was estimated.
    final_year
        The year that the estimate starts from.
    inputs
        The inputs up to and including `year`, ready for `calculate`.
    basis
        A row per variable: `input` (its label), `final` and `preliminary` (its values in the two years, in `unit`),
        `unit`, `change_pct` (%), and `basis` ("Real figure", "Repeated" or "Moves with ..."). There is a column
        `notation` only if a figure has a notation key.
    notices
        Sentences on what was taken as unchanged for lack of data.
    """

    year: int
    final_year: int
    inputs: Inputs
    basis: pd.DataFrame
    notices: tuple[str, ...]

    @property
    def estimated(self) -> dict[str, pd.DataFrame]:
        """The estimated rows of `year`, without its real ones, as the tables "activity" and "crop_areas".

        With `derive`, the tables of the chain are there too.
        """
        tables = {"activity": self.inputs.activity, "crop_areas": self.inputs.crop_areas}
        if self.inputs.derive:
            tables |= {name: self.inputs.chain.table(name) for name in self.inputs.chain.kinds}
        return {
            name: rows[(rows["year"] == self.year) & _estimate_mask(rows)] for name, rows in tables.items()
        }

    def summary(self, before: Inputs) -> str:
        """Say which year was estimated from which, or why nothing was.

        Parameters
        ----------
        before
            The inputs that the estimate was made from.

        Returns
        -------
        str
            A line of text, such as "2013 (preliminary), from 2012."
        """
        if self.year in before.years and self.year not in self.inputs.provisional_years:
            return f"{self.year} is complete, so nothing is estimated."
        if all(rows.empty for rows in self.estimated.values()):
            return (
                f"{self.year} (preliminary) has all its figures, so nothing is estimated. "
                f"For the next, add --year {year_to_enter(before)}."
            )
        return f"{self.year} (preliminary), from {self.final_year}."


def is_estimate(row: Figure) -> bool:
    """Whether a figure was made by `estimate`. A real figure can be provisional too."""
    return bool(row.provisional and row.source.startswith(ESTIMATED))


def _estimate_mask(rows: pd.DataFrame) -> "pd.Series[bool]":
    """Return for each row of a table of figures whether it is an estimate."""
    return pd.Series(map(is_estimate, figures_of(rows)), rows.index, dtype=bool)


class _Herd:
    """The workspace's animal numbers, and the N that each animal group excretes."""

    def __init__(self, inputs: Inputs) -> None:
        self._items = animal_items(inputs.workspace)
        numbers = stored_series(inputs.workspace, animal_kind(self._items)).dropna(subset="head")
        self._heads = _by_year(numbers)
        self._excretion = excretion_by_group(inputs.workspace).to_dict("records")

    def indices(self, base: int, year: int, notices: list[str]) -> dict[str, float]:
        """Return the growth of the herd from `base` to `year`, for housing and for pasture. Adds to `notices`.

        Each group's growth in numbers (1 is no change) is weighted by the N that it excreted there, in the base
        year or the nearest year that has this.
        """
        before, after = self._heads[base], self._heads[year]
        counted = topmost(before.keys() & after.keys(), self._items)
        if not self._excretion:
            notices.append(
                "data/reference has no excretion by animal group, so manure N is taken as unchanged."
            )
        gap = min((abs(row["year"] - base) for row in self._excretion), default=0)
        weights = [row for row in self._excretion if abs(row["year"] - base) == gap]
        groups = {row["group"] for row in weights}
        outside = sorted(
            name for name in counted if groups and name not in groups and self._items[name].counts_as == name
        )
        if outside:
            names = listing(outside, "and").replace("_", " ")
            notices.append(
                f"data/reference has no excretion for {names}, so their numbers do not move the estimate."
            )
        growth = {}
        for group in groups:
            animals = [name for name in counted if self._items[name].counts_as == group]
            heads = math.fsum(before[name].value for name in animals)
            if heads:
                growth[group] = math.fsum(after[name].value for name in animals) / heads
        if absent := sorted(groups - set(growth)):
            names = ", ".join(absent).replace("_", " ")
            notices.append(f"No numbers for both {base} and {year}, so taken as unchanged: {names}.")
        if not growth:
            return {}
        growth_by_row = [growth.get(row["group"], 1) for row in weights]
        by_place = {
            "animals_housed": [row["slurry_n_kg"] + row["solid_n_kg"] for row in weights],
            "animals_grazing": [row["pasture_n_kg"] for row in weights],
        }
        return {name: fmean(growth_by_row, weights=n_kg) for name, n_kg in by_place.items() if any(n_kg)}


def _incomplete_years(inputs: Inputs) -> set[int]:
    """Return the years that lack a figure which the method needs."""
    return {problem.year for problem in evaluate(inputs, strict=False).problems if problem.rule == "missing"}


def _last_complete_year(inputs: Inputs, incomplete: set[int], years: list[int]) -> int:
    """Return the last of `years` that is complete without estimates, or simply the last if none is."""
    estimated = {row.year for row in figures_of(inputs.activity) if is_estimate(row)}
    estimated |= {
        row.year for rows in chain_series(inputs).values() for row in rows.values() if is_estimate(row)
    }
    return max(set(years) - incomplete - estimated, default=years[-1])


def year_to_enter(inputs: Inputs) -> int:
    """Return the next year for which real figures are to be entered.

    Parameters
    ----------
    inputs
        The data and the method, from `load_inputs`.

    Returns
    -------
    int
        The year after the last one that is complete without estimates. If no year is, the year after the data.

    Examples
    --------
    >>> from inventory_lib.inputs import load_inputs
    >>> year_to_enter(load_inputs(method="protocol-2010"))
    2013
    """
    return _last_complete_year(inputs, _incomplete_years(inputs), inputs.years) + 1


def estimate(inputs: Inputs, year: int | str | None = None) -> Estimate:
    """Estimate the figures that a year lacks, and keep those that it really has (Protocol 4D, chapter 3).

    The estimate starts from the latest earlier year that has all its own figures. Each figure moves with animal
    numbers, crop areas or another variable, or is repeated. No file is changed.

    Parameters
    ----------
    inputs
        The data and the method, from `load_inputs`.
    year
        The year to estimate. By default the year after the last one that is complete without estimates, if the
        data has that year, and otherwise the year after the last final one.

    Returns
    -------
    Estimate
        The inputs up to and including that year, and the basis of each of its figures.

    Raises
    ------
    InputError
        If `year` is not a year, or there is no complete, final year before it.

    Examples
    --------
    >>> from inventory_lib.inputs import load_inputs
    >>> preliminary = estimate(load_inputs(method="protocol-2010"))
    >>> preliminary.year, preliminary.final_year
    (2013, 2012)
    >>> preliminary.basis[["input", "change_pct"]].iloc[[0, 3]].round(1)
                       input  change_pct
    0           Fertiliser N         0.0
    3  N excreted in housing         2.5
    """
    incomplete = _incomplete_years(inputs)
    target = _target_year(inputs, year, incomplete)
    unfinished = inputs.provisional_years | incomplete
    earlier_years = [earlier for earlier in inputs.years if target is None or earlier < target]
    final_years = [earlier for earlier in earlier_years if earlier not in unfinished]
    if not final_years:
        raise InputError("The data has no complete, final year to start from. See 'inventory check'.")
    if target is None:
        return _estimate_from(inputs, final_years[-1], final_years[-1] + 1)
    # A later year that has all its own figures is the better start, although those may still change.
    base = max(final_years[-1], _last_complete_year(inputs, incomplete, earlier_years))
    return _estimate_from(inputs, base, target)


def _target_year(inputs: Inputs, year: int | str | None, incomplete: set[int]) -> int | None:
    """Return the year that was asked for, or else the year to enter if the data has it already, or else None."""
    if year:
        parsed = read_year(str(year))
        if not parsed:
            raise InputError(f"year: {quoted(year)} is not a year. Write one such as {inputs.year + 1}.")
        return parsed[0]
    following = _last_complete_year(inputs, incomplete, inputs.years) + 1
    return following if following in inputs.years else None


def _estimate_from(inputs: Inputs, base: int, year: int) -> Estimate:
    """Estimate `year` from the year `base`."""
    notices: list[str] = []
    estimator = _Estimator(with_stored_year(inputs, year))
    real = estimator.real_figures(base, year)
    of_chain, chain_basis = estimator.carry_chain(
        base, year, estimator.real_figures(base, year, of_chain=True)
    )
    figures, areas, basis = estimator.extrapolate(base, year, real, of_chain, notices)
    if replaced := [name for name in estimator.chain[base] if name not in of_chain]:
        notices.append(
            f"Not repeated, since {year} has real figures that overlap: {listing(replaced, 'and')}. "
            "Check that those are complete."
        )
    before = estimator.activity[base] | estimator.chain[base]
    table = _basis_table(inputs, before, figures | of_chain, basis | chain_basis)
    earlier_figures = [row for row in figures_of(inputs.activity) if row.year < year]
    earlier_areas = [row for row in figures_of(inputs.crop_areas) if row.year < year]
    extended = _with_figures(inputs, [*earlier_figures, *figures.values()], [*earlier_areas, *areas.values()])
    if inputs.derive:
        earlier = {earlier: rows for earlier, rows in estimator.chain.items() if earlier < year}
        extended = extended.with_chain(with_years(inputs.chain, earlier | {year: of_chain}))
    return Estimate(year, base, extended, table, tuple(notices))


def _basis_table(inputs: Inputs, before: ByName, figures: ByName, basis: dict[str, str]) -> pd.DataFrame:
    """Make `Estimate.basis` from the figures of the base year and of the estimated year."""
    variables = inputs.catalogues.variables
    labels = {name: variable.label for name, variable in variables.items() if name in figures}
    labels |= {name: chain_label(inputs.chain.names, name) for name in figures if name not in variables}
    names = [name for name in labels if name in basis]
    rows = []
    for name in names:
        final = before[name].value if name in before else math.nan
        rows.append((labels[name], final, figures[name].value, figures[name].unit, basis[name]))
    table = pd.DataFrame(rows, columns=["input", "final", "preliminary", "unit", "basis"])
    table.insert(4, "change_pct", soils.change_pct(table["final"], table["preliminary"]))
    notations = [figures[name].notation for name in names]
    if any(notations):
        table["notation"] = notations
    return table


def estimated_again(inputs: Inputs) -> Iterator[tuple[Figure, float]]:
    """Yield each stored estimate, with the value that its base year and the real figures give now."""
    stored: dict[tuple[int, int], list[Figure]] = defaultdict(list)
    # A figure of the chain goes by its full name here, such as wheat.area.
    of_chain = [
        replace(row, variable=name)
        for name, rows in chain_series(inputs).items()
        for row in rows.values()
        if is_estimate(row)
    ]
    for row in [*filter(is_estimate, figures_of(inputs.activity)), *of_chain]:
        if match := re.match(rf"{ESTIMATED}(\d{{4}}):", row.source):
            stored[int(match[1]), row.year].append(row)
    if not stored:
        return
    estimator = _Estimator(inputs)
    for (base, year), rows in stored.items():
        carried, _ = estimator.carry_chain(base, year, estimator.real_figures(base, year, of_chain=True))
        fresh = (
            estimator.extrapolate(base, year, estimator.real_figures(base, year), carried, [])[0] | carried
        )
        for row in rows:
            if row.variable in fresh:
                yield row, fresh[row.variable].value


def _with_figures(inputs: Inputs, figures: list[Figure], areas: list[Figure]) -> Inputs:
    """Return `inputs` with these activity figures and crop areas in place of its own."""
    return replace(
        inputs,
        activity=activity_kind(inputs.catalogues.variables).frame(figures),
        crop_areas=crop_kind(inputs.catalogues.crop_items).frame(areas),
    )


def _by_year(table: pd.DataFrame) -> dict[int, ByName]:
    """Arrange a table's figures by year and name. A year that it lacks gives an empty dict."""
    figures: dict[int, ByName] = defaultdict(dict)
    for row in figures_of(table):
        figures[row.year][row.variable] = row
    return figures


def _without_estimates(figures: ByName) -> ByName:
    return {name: row for name, row in figures.items() if not is_estimate(row)}


class _Estimator:
    """Estimates any year from any other. It arranges the data once, since the back-test estimates every year."""

    def __init__(self, inputs: Inputs) -> None:
        self.activity = _by_year(inputs.activity)
        self._areas = _by_year(inputs.crop_areas)
        self._catalogues = inputs.catalogues
        self._inputs = inputs
        self._herd = None if LIVESTOCK in inputs.derive else _Herd(inputs)
        self.chain: dict[int, ByName] = defaultdict(dict)
        for name, rows in chain_series(inputs).items():
            for year, row in rows.items():
                self.chain[year][name] = row
        self._not_entered = inputs.catalogues.not_entered(inputs.method.variables_read())
        self._uses_crop_areas = inputs.method.steps["crops"]

    def real_figures(self, base: int, year: int, *, of_chain: bool = False) -> ByName:
        """Return the activity figures of `year`, or those of the chain, that need no estimate.

        A figure that is stated as NE needs one only if `base` has a value to start from.
        """
        by_year = self.chain if of_chain else self.activity
        known_in_base = {name for name, row in by_year[base].items() if not row.is_unknown}
        return {
            name: row
            for name, row in _without_estimates(by_year[year]).items()
            if not row.is_unknown or (row.is_not_estimated and name not in known_in_base)
        }

    def carry_chain(self, base: int, year: int, real: ByName) -> tuple[ByName, dict[str, str]]:
        """Return the head counts, harvests and own rates of `year`, filled up from `base`, and the basis of each."""
        before, figures, basis = self.chain[base], dict(real), dict.fromkeys(real, "Real figure")
        for name, factor, words in to_carry(self._inputs.chain.names, before, real) if before else ():
            figures[name], basis[name] = _estimated_figure(before[name], factor, year, words), words
        return figures, basis

    def extrapolate(
        self, base: int, year: int, real: ByName, of_chain: ByName, notices: list[str]
    ) -> tuple[ByName, ByName, dict[str, str]]:
        """Estimate `year` from `base`, and keep the figures in `real`. Adds to `notices`.

        `of_chain` has the year's head counts, harvests and own rates. What they give is not estimated.
        Returns the year's activity figures, its crop areas, and the basis of each activity figure in words.
        """
        areas = self._crop_areas(base, year, notices)
        base_crop_n_kg = self._crop_nitrogen(self._areas[base])
        crop_n_kg = self._crop_nitrogen(areas)
        derived = derived_amounts(self._inputs, year, of_chain)
        derived_growth = {
            name: derived[name] / n_kg
            for name, n_kg in derived_amounts(self._inputs, base, self.chain[base]).items()
            if n_kg > 0 and math.isfinite(derived.get(name, math.nan))
        }
        indices = self._herd.indices(base, year, notices) if self._herd else {}
        indices |= {
            index: derived_growth[name] for index, name in _DERIVED_INDICES.items() if name in derived_growth
        }
        if areas:
            indices |= {name: crop_n_kg[name] / n_kg for name, n_kg in base_crop_n_kg.items() if n_kg}
        before, variables = self.activity[base], self._catalogues.variables

        def growth(name: str, seen: tuple[str, ...] = ()) -> tuple[float, str]:
            """Follow `follows` to a real figure or an index, and return its growth and name; else (1, "")."""
            if seen and name in derived_growth:
                return derived_growth[name], name
            if seen and name in real and name in before and before[name].value > 0:
                return real[name].value / before[name].value, name
            leader = variables[name].follows if name in variables else ""
            if leader in indices:
                return indices[leader], _INDEX_NAMES[leader]
            if leader and leader not in seen:
                return growth(leader, (*seen, name))
            return 1.0, ""

        figures = dict(real)
        basis = {name: "Real figure" for name in real if name not in derived}
        for name, row in before.items():
            if name not in real and name not in self._not_entered and name not in derived:
                factor, leader = growth(name)
                basis[name] = f"Moves with {leader}" if leader else "Repeated"
                figures[name] = _estimated_figure(row, factor, year, basis[name])
        return figures, areas, basis

    def _crop_areas(self, base: int, year: int, notices: list[str]) -> ByName:
        """Return the crop areas of `year`, filled up from `base`. Adds to `notices`.

        A crop that is listed without an area repeats that of `base`. So does a crop that is not listed, unless
        the year has a whole census: then that crop is no longer grown.
        """
        before = self._areas[base]
        listed = _without_estimates(self._areas[year])
        with_area = {crop for crop, row in listed.items() if not math.isnan(row.value)}
        covered_ha = math.fsum(before[crop].value for crop in before.keys() & with_area)
        is_whole_census = covered_ha >= WHOLE_CENSUS * math.fsum(row.value for row in before.values())
        if not with_area and self._uses_crop_areas:
            notices.append(f"No crop areas for {year}, so crop nitrogen is taken as unchanged.")
        repeated = {
            crop: _estimated_figure(row, 1, year, "Repeated")
            for crop, row in before.items()
            if crop not in with_area and (crop in listed or not is_whole_census)
        }
        return listed | repeated

    def _crop_nitrogen(self, areas: ByName) -> dict[str, float]:
        """Return the fixed N and the residue N (kg N) of these crop areas, by the name of their index."""
        crops, items = self._catalogues.crops, self._catalogues.crop_items
        known = [
            (row.value, crops[items[name].counts_as])
            for name, row in areas.items()
            if not math.isnan(row.value)
        ]
        return {
            "crops_fixation": math.fsum(
                equations.fixed_n_kg(ha, crop.fixation_n_kg_ha) for ha, crop in known
            ),
            "crops_residues": math.fsum(
                equations.residue_n_kg(ha, crop.residue_n_kg_ha, crop.fraction_left) for ha, crop in known
            ),
        }


def _estimated_figure(row: Figure, factor: float, year: int, basis: str) -> Figure:
    """Make the provisional figure of `year`: `row` times `factor`, with a source that gives its `basis`."""
    value = float(f"{row.value * factor:.9g}") if factor != 1 else row.value
    source = f"{ESTIMATED}{row.year}: {basis[0].lower()}{basis[1:]}"
    figure = row.with_value(year, value, weakest_status([row.status, "derived"]), source, "estimate")
    return replace(figure, notation=row.notation, provisional=True, given=row.stored_key or figure.given)


def backtest(inputs: Inputs) -> pd.DataFrame:
    """Test the estimate on the past: estimate each final year from the one before, and compare.

    Of the estimated year, only the animal numbers and the crop areas are taken as known.

    Parameters
    ----------
    inputs
        The data and the method, from `load_inputs`.

    Returns
    -------
    DataFrame
        A row per `year` that could be estimated:

        - `final_n2o_kg`, `estimated_n2o_kg`: the real and the estimated total (kg N2O).
        - `estimate_error_pct`: how far the estimate lies above the real total (%).
        - `repeat_error_pct`: the same for simply repeating the total of the year before (%).

    Examples
    --------
    >>> from inventory_lib.inputs import load_inputs
    >>> errors = backtest(load_inputs(method="protocol-2010"))
    >>> errors[["estimate_error_pct", "repeat_error_pct"]].abs().mean().round(2).tolist()
    [3.36, 3.41]
    """
    totals = soils.totals(soils.calculate(inputs))
    final = totals.query("not provisional").set_index("year")["n2o_kg"].to_dict()
    estimator = _Estimator(inputs)
    figures: list[Figure] = []
    areas: list[Figure] = []
    of_chain: dict[int, ByName] = {}
    for year in inputs.years:
        if year in final and year - 1 in final:
            known = {
                name: row for name, row in estimator.chain[year].items() if name.endswith((".head", ".area"))
            }
            of_chain[year], _ = estimator.carry_chain(year - 1, year, known)
            year_figures, year_areas, _ = estimator.extrapolate(year - 1, year, {}, of_chain[year], [])
            figures.extend(year_figures.values())
            areas.extend(year_areas.values())
    # A year in which the method starts to read a new variable cannot be estimated from the one before, and drops out.
    if inputs.derive:
        inputs = inputs.with_chain(with_years(inputs.chain, of_chain))
    estimated = results_where_possible(_with_figures(inputs, figures, areas))
    rows = []
    for year in sorted(set(estimated["year"])):
        estimated_n2o_kg = estimated["n2o_kg"][estimated["year"] == year].sum()
        estimate_error = soils.change_pct(final[year], estimated_n2o_kg)
        repeat_error = soils.change_pct(final[year], final[year - 1])
        rows.append((year, final[year], estimated_n2o_kg, estimate_error, repeat_error))
    return pd.DataFrame(
        rows, columns=["year", "final_n2o_kg", "estimated_n2o_kg", "estimate_error_pct", "repeat_error_pct"]
    )
