"""The preliminary year (t-1) of Protocol 4D, chapter 3."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import fmean

import pandas as pd

from inventory_lib import soils
from inventory_lib.errors import InputError, quoted
from inventory_lib.files.reading.numbers import read_year
from inventory_lib.files.statuses import weakest_status
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.catalogues import animal_items, topmost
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
from inventory_lib.soils import equations
from inventory_lib.soils.calculation import results_where_possible
from inventory_lib.soils.evaluation import evaluate

ESTIMATED = "Estimated from "
_INDEX_NAMES = {
    "animals_housed": "animal numbers, weighted by excretion in housing",
    "animals_grazing": "animal numbers, weighted by excretion on pasture",
    "crops_fixation": "the areas of fixing crops",
    "crops_residues": "crop areas",
}
# The figures of one year, by variable or crop.
ByName = dict[str, Figure]


@dataclass(frozen=True, eq=False)
class Estimate:
    """`inputs` ends in the estimated year. `basis` says how each of its figures came about."""

    year: int
    final_year: int
    inputs: Inputs
    basis: pd.DataFrame
    notices: tuple[str, ...]

    @property
    def estimated(self) -> dict[str, pd.DataFrame]:
        """The estimated rows alone, by table."""
        tables = {"activity": self.inputs.activity, "crop_areas": self.inputs.crop_areas}
        return {
            name: rows[(rows["year"] == self.year) & _is_estimated(rows)] for name, rows in tables.items()
        }

    def summary(self, before: Inputs) -> str:
        """`before` are the inputs that it was made from."""
        if self.year in before.years and self.year not in self.inputs.provisional_years:
            return f"{self.year} is complete, so nothing is estimated."
        if not any(map(len, self.estimated.values())):
            return (
                f"{self.year} (preliminary) has all its figures, so nothing is estimated. "
                f"For the next, add --year {year_to_enter(before)}."
            )
        return f"{self.year} (preliminary), from {self.final_year}."


def is_estimate(row: Figure) -> bool:
    return bool(row.provisional and row.source.startswith(ESTIMATED))


def _is_estimated(rows: pd.DataFrame) -> "pd.Series[bool]":
    return pd.Series(map(is_estimate, figures_of(rows)), rows.index, dtype=bool)


class _Herd:
    def __init__(self, inputs: Inputs) -> None:
        self._items = animal_items(inputs.workspace)
        numbers = stored_series(inputs.workspace, animal_kind(self._items)).dropna(subset="head")
        self._heads = _by_year(numbers)
        self._excretion = excretion_by_group(inputs.workspace).to_dict("records")

    def indices(self, base: int, year: int, notices: list[str]) -> dict[str, float]:
        """Each group's change in numbers, weighted by what it excreted in the base year or the nearest."""
        before, after = self._heads[base], self._heads[year]
        counted = topmost(before.keys() & after.keys(), self._items)
        if not self._excretion:
            notices.append(
                "data/reference has no excretion by animal group, so manure N is taken as unchanged."
            )
        gap = min((abs(row["year"] - base) for row in self._excretion), default=0)
        weights = [row for row in self._excretion if abs(row["year"] - base) == gap]
        groups, growth = {row["group"] for row in weights}, {}
        for group in groups:
            animals = [name for name in counted if self._items[name].counts_as == group]
            if heads := math.fsum(before[name].value for name in animals):
                growth[group] = math.fsum(after[name].value for name in animals) / heads
        if absent := sorted(groups - set(growth)):
            notices.append(
                f"No numbers for both {base} and {year}, so taken as unchanged: {', '.join(absent)}."
            )
        if not growth:
            return {}
        times = [growth.get(row["group"], 1) for row in weights]
        by_place = {
            "animals_housed": [row["slurry_n_kg"] + row["solid_n_kg"] for row in weights],
            "animals_grazing": [row["pasture_n_kg"] for row in weights],
        }
        return {name: fmean(times, n_kg) for name, n_kg in by_place.items() if any(n_kg)}


def _incomplete_years(inputs: Inputs) -> set[int]:
    return {each.year for each in evaluate(inputs, strict=False).problems if each.rule == "missing"}


def _last_whole(inputs: Inputs, incomplete: set[int], years: list[int]) -> int:
    """Among these years, the last one that is complete without estimates."""
    waiting = incomplete | {row.year for row in figures_of(inputs.activity) if is_estimate(row)}
    return max(set(years) - waiting, default=years[-1])


def year_to_enter(inputs: Inputs) -> int:
    """The year after the last one that is complete without estimates."""
    return _last_whole(inputs, _incomplete_years(inputs), inputs.years) + 1


def estimate(inputs: Inputs, year: int | str | None = None) -> Estimate:
    """Extrapolate to `year`, and keep the figures that it really has.

    By default that is the first year of the data that lacks figures, else the one after the last final year.
    """
    incomplete = _incomplete_years(inputs)
    unfinished = inputs.provisional_years | incomplete
    asked = read_year(str(year)) if year else None
    if year and not asked:
        raise InputError(f"year: {quoted(year)} is not a year. Write one such as {inputs.year + 1}.")
    if not year and (following := _last_whole(inputs, incomplete, inputs.years) + 1) in inputs.years:
        asked = (following, False)
    final = [each for each in inputs.years if each not in unfinished and (not asked or each < asked[0])]
    if not final:
        raise InputError(
            f"{inputs.activity_file.name}: no complete, final year to start from. See 'inventory check'."
        )
    # A later year that has all its own figures is the better start, although those may still change.
    whole = (
        _last_whole(inputs, incomplete, [each for each in inputs.years if each < asked[0]]) if asked else 0
    )
    return _estimate(inputs, max(final[-1], whole), asked[0] if asked else final[-1] + 1)


def _estimate(inputs: Inputs, base: int, year: int) -> Estimate:
    notices: list[str] = []
    variables, estimator = inputs.catalogues.variables, _Estimator(inputs)
    before = estimator.activity[base]
    real = estimator.real_figures(base, year)
    figures, areas, basis = estimator.extrapolate(base, year, real, notices)
    rows = [
        (
            variables[name].label,
            before[name].value if name in before else math.nan,
            figures[name].value,
            figures[name].unit,
            basis[name],
        )
        for name in variables
        if name in figures
    ]
    shown = pd.DataFrame(rows, columns=["input", "final", "preliminary", "unit", "basis"])
    shown.insert(4, "change_pct", soils.change_pct(shown["final"], shown["preliminary"]))
    if any(keys := [figures[name].notation for name in variables if name in figures]):
        shown["notation"] = keys
    longer = _holding(
        inputs,
        [*(row for row in figures_of(inputs.activity) if row.year < year), *figures.values()],
        [*(row for row in figures_of(inputs.crop_areas) if row.year < year), *areas.values()],
    )
    return Estimate(year, base, longer, shown, tuple(notices))


def estimated_again(inputs: Inputs) -> Iterator[tuple[Figure, float]]:
    """Each stored estimate, with the value that its starting year and the real figures give now."""
    stored: dict[tuple[int, int], list[Figure]] = defaultdict(list)
    for row in filter(is_estimate, figures_of(inputs.activity)):
        if base := re.match(rf"{ESTIMATED}(\d{{4}}):", row.source):
            stored[int(base[1]), row.year].append(row)
    if not stored:
        return
    estimator = _Estimator(inputs)
    for (start, year), rows in stored.items():
        now, _, _ = estimator.extrapolate(start, year, estimator.real_figures(start, year), [])
        yield from ((row, now[row.variable].value) for row in rows if row.variable in now)


def _holding(inputs: Inputs, figures: list[Figure], areas: list[Figure]) -> Inputs:
    return replace(
        inputs,
        activity=activity_kind(inputs.catalogues.variables).frame(figures),
        crop_areas=crop_kind(inputs.catalogues.crop_items).frame(areas),
    )


def _by_year(table: pd.DataFrame) -> dict[int, ByName]:
    found: dict[int, ByName] = defaultdict(dict)
    for row in figures_of(table):
        found[row.year][row.variable] = row
    return found


def _real(figures: ByName) -> ByName:
    return {name: row for name, row in figures.items() if not is_estimate(row)}


class _Estimator:
    """Takes the data apart once, since the back-test estimates every year from it."""

    def __init__(self, inputs: Inputs) -> None:
        self.activity, self._areas = _by_year(inputs.activity), _by_year(inputs.crop_areas)
        self._catalogues, self._herd = inputs.catalogues, _Herd(inputs)
        self._left_out = inputs.catalogues.not_entered(inputs.method.variables_read())
        self._by_crop = inputs.method.steps["crops"]

    def real_figures(self, base: int, year: int) -> ByName:
        """The figures of `year` that need no estimate. An NE needs one only if `base` has a figure to start from."""
        before = {name for name, row in self.activity[base].items() if not row.is_unknown}
        return {
            name: row
            for name, row in _real(self.activity[year]).items()
            if not row.is_unknown or (row.is_not_estimated and name not in before)
        }

    def extrapolate(
        self, base: int, year: int, real: ByName, notices: list[str]
    ) -> tuple[ByName, ByName, dict[str, str]]:
        """The year's figures, of which it has those in `real`, its crop areas, and the basis of each figure."""
        areas = self._crop_areas(base, year, notices)
        then, now = self._crop_nitrogen(self._areas[base]), self._crop_nitrogen(areas)
        indices = self._herd.indices(base, year, notices)
        indices |= {name: now[name] / n_kg for name, n_kg in then.items() if n_kg and areas}
        before, variables = self.activity[base], self._catalogues.variables

        def growth(name: str, seen: tuple[str, ...] = ()) -> tuple[float, str]:
            if seen and name in real and name in before and before[name].value > 0:
                return real[name].value / before[name].value, name
            leader = variables[name].follows if name in variables else ""
            if leader in indices:
                return indices[leader], _INDEX_NAMES[leader]
            return growth(leader, (*seen, name)) if leader and leader not in seen else (1.0, "")

        figures, basis = dict(real), dict.fromkeys(real, "Real figure")
        for name, row in before.items():
            if name not in real and name not in self._left_out:
                times, leader = growth(name)
                basis[name] = f"Moves with {leader}" if leader else "Repeated"
                figures[name] = _moved(row, times, year, basis[name])
        return figures, areas, basis

    def _crop_areas(self, base: int, year: int, notices: list[str]) -> ByName:
        """A whole census stands. Otherwise the final year supplies the crops that are lacking."""
        before, given = self._areas[base], _real(self._areas[year])
        real = {crop for crop, row in given.items() if not math.isnan(row.value)}
        covered_ha = math.fsum(before[crop].value for crop in before.keys() & real)
        whole = covered_ha >= WHOLE_CENSUS * math.fsum(row.value for row in before.values())
        if not real and self._by_crop:
            notices.append(f"No crop areas for {year}, so crop nitrogen is taken as unchanged.")
        return given | {
            crop: _moved(row, 1, year, "Repeated")
            for crop, row in before.items()
            if crop not in real and (crop in given or not whole)
        }

    def _crop_nitrogen(self, areas: ByName) -> dict[str, float]:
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


def _moved(row: Figure, times: float, year: int, how: str) -> Figure:
    value = float(f"{row.value * times:.9g}") if times != 1 else row.value
    source = f"{ESTIMATED}{row.year}: {how[0].lower()}{how[1:]}"
    made = row.made(year, value, weakest_status([row.status, "derived"]), source, "estimate")
    return replace(made, notation=row.notation, provisional=True, given=row.stored_key or made.given)


def backtest(inputs: Inputs) -> pd.DataFrame:
    """Each final year estimated from the one before, with only its animal numbers and crop areas known."""
    final = (
        soils.totals(soils.calculate(inputs)).query("not provisional").set_index("year")["n2o_kg"].to_dict()
    )
    years = [year for year in inputs.years if year in final and year - 1 in final]
    estimator = _Estimator(inputs)
    guesses = [estimator.extrapolate(year - 1, year, {}, []) for year in years]
    figures = [row for own, _, _ in guesses for row in own.values()]
    areas = [row for _, own, _ in guesses for row in own.values()]
    estimated, rows = results_where_possible(_holding(inputs, figures, areas)), []
    # A year whose method starts to read a new variable cannot be estimated from the year before.
    for year in sorted(set(estimated["year"])):
        guess = estimated["n2o_kg"][estimated["year"] == year].sum()
        errors = (soils.change_pct(final[year], each) for each in (guess, final[year - 1]))
        rows.append((year, final[year], guess, *errors))
    return pd.DataFrame(
        rows, columns=["year", "final_n2o_kg", "estimated_n2o_kg", "estimate_error_pct", "repeat_error_pct"]
    )
