"""What a change to the figures or the method does to the total of each year, as a table and in words."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from inventory_lib.errors import listing, year_ranges
from inventory_lib.inputs import Inputs
from inventory_lib.livestock import evaluation as livestock
from inventory_lib.livestock.manure import CATEGORY
from inventory_lib.notices import listening
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.terms.problems import Problem
from inventory_lib.units import KG_PER_T, PERCENT

UNCHANGED = "No total changes."
_MOST_NAMED = 4


@dataclass(frozen=True)
class Totals:
    """The totals before or after a change.

    Attributes
    ----------
    years
        All the years of the inventory.
    n2o_kg
        The total of each year that was calculated, in kg N2O.
    problems
        What kept any year from being calculated.
    manure
        In a workspace that derives: the same for manure management, with the problems of all that is derived.
    """

    years: set[int] = field(default_factory=set)
    n2o_kg: dict[int, float] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    manure: "Totals | None" = None


def totals_of(inputs: Inputs | None) -> Totals:
    """Calculate each year of these inputs that can be calculated. None stands for a workspace without figures."""
    if inputs is None:
        return Totals()
    with listening(lambda _: None):
        graph = evaluate(inputs, strict=False)
    emissions = defaultdict(list)
    for balance, emission in graph.rows():
        emissions[balance.year].append(emission.n2o.value)
    sound_years = set(inputs.years) - {problem.year for problem in graph.problems}
    return Totals(
        set(inputs.years),
        {year: math.fsum(emissions[year]) for year in sound_years},
        graph.problems,
        _manure_totals(inputs),
    )


def _manure_totals(inputs: Inputs) -> Totals | None:
    """The chain is calculated by itself, since a year may have animals before it has the soil's figures."""
    if not inputs.derive:
        return None
    with listening(lambda _: None):
        chain = livestock.evaluate(inputs, inputs.derive, strict=False)
    # A fault in the harvests does not keep the manure from being calculated.
    faulty = {
        problem.year
        for problem in chain.problems
        if problem.subject.partition(".")[0] not in chain.data.names.crops
    }
    n2o_kg = {year: manure.n2o().value for year, manure in chain.manure.items() if year not in faulty}
    return Totals(set(chain.manure) | faulty, n2o_kg, chain.problems)


def moved_totals(now: Totals, new: Totals) -> pd.DataFrame:
    """List each `year` whose total moves: `now_n2o_kg`, `new_n2o_kg` and `change_pct`. A side without one is NaN."""
    rows = []
    for year in sorted(now.n2o_kg | new.n2o_kg):
        before, after = now.n2o_kg.get(year, math.nan), new.n2o_kg.get(year, math.nan)
        if not math.isclose(before, after, rel_tol=1e-14):
            rows.append((year, before, after, PERCENT * (after / before - 1) if before else math.nan))
    types = {"year": int, "now_n2o_kg": float, "new_n2o_kg": float, "change_pct": float}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def effect_in_words(now: Totals, new: Totals, years: set[int]) -> str:
    """Say which totals move, appear or cannot be calculated, among the `years` that the change is about."""
    of_soils = _moves_in_words(now, new, years)
    of_manure = _moves_in_words(now.manure or Totals(), new.manure or Totals(), years)
    if of_manure == UNCHANGED:
        return of_soils
    return f"Soils, 3.D: {of_soils} Manure management, {CATEGORY}: {of_manure}"


def _moves_in_words(now: Totals, new: Totals, years: set[int]) -> str:
    sentences = []
    moves = moved_totals(now, new).dropna(subset=["now_n2o_kg", "new_n2o_kg"]).to_dict("records")
    if len(moves) > 1:
        largest = max(moves, key=lambda row: abs(row["new_n2o_kg"] - row["now_n2o_kg"]))
        sentences.append(f"The totals of {year_ranges(row['year'] for row in moves)} change.")
        sentences.append(f"That of {largest['year']} changes most: it {_move(largest)}")
        if largest is not moves[-1]:
            sentences.append(f"That of {moves[-1]['year']} {_move(moves[-1])}")
    elif moves:
        sentences.append(f"The total of {moves[0]['year']} {_move(moves[0])}")
    if gained := new.n2o_kg.keys() - now.n2o_kg.keys():
        last = max(gained)
        others = f"{year_ranges(gained)} can now be calculated. " * (len(gained) > 1)
        sentences.append(f"{others}The total of {last} becomes {_tonnes(new.n2o_kg[last])} t N2O.")
    if lost := (now.n2o_kg.keys() - new.n2o_kg.keys()) & new.years:
        sentences.append(f"{year_ranges(lost)} can no longer be calculated.")
    if still_open := (years & new.years) - new.n2o_kg.keys() - lost:
        sentences.append(f"{year_ranges(still_open)} cannot be calculated yet.")
        lacking = {problem.subject: None for problem in new.problems if problem.rule == "missing"}
        if 0 < len(lacking) <= _MOST_NAMED:
            sentences.append(f"Still missing: {listing(lacking, 'and')}.")
    if gone := now.years - new.years:
        sentences.append(f"{year_ranges(gone)} will no longer be in the inventory.")
    return " ".join(sentences) or UNCHANGED


def _move(row: Mapping[Any, Any]) -> str:
    """Such as 'rises 1.20%, from 100.0 to 101.2 t N2O.'."""
    before, after, size_pct = row["now_n2o_kg"], row["new_n2o_kg"], abs(row["change_pct"])
    words = "rises" if after > before else "falls"
    if not math.isnan(size_pct):
        words += f" {size_pct:,.2f}%" if size_pct >= 0.01 else " less than 0.01%"
    return f"{words}, from {_tonnes(before)} to {_tonnes(after)} t N2O."


def _tonnes(kg: float) -> str:
    return f"{kg / KG_PER_T:,.1f}" if abs(kg) >= 100 * KG_PER_T else f"{kg / KG_PER_T:.4g}"
