"""Faults in the data that keep a year from being calculated.

The evaluation collects them and goes on, so that a user sees all of them at once, and the command
`inventory check` can list them.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from inventory_lib.errors import raise_problems, year_ranges
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.series import Figure


@dataclass(frozen=True)
class Problem:
    """One fault in one year.

    Attributes
    ----------
    rule
        What is wrong. `missing`: a figure is absent or unknown. `period`: the method does not cover the year. `losses`:
        more is deducted than is supplied. `part`: a part is larger than its whole. `shares`: they do not add up to one.
        `default`: an animal or crop needs a rate that has no default. `twice`: it is given together with its parts.
    year
        The year that cannot be calculated.
    subject
        The variable or crop that is missing. For the other rules, the source, animal or crop.
    message
        The fault and its remedy. Empty for a figure that is not in the data at all.
    figures
        The figures involved, which know their place in the file.
    expected, found, unit
        The two numbers that disagree, if there are any.
    """

    rule: Literal["missing", "period", "losses", "part", "shares", "default", "twice"]
    year: int
    subject: str
    message: str = ""
    figures: Sequence[Figure] = ()
    expected: float = math.nan
    found: float = math.nan
    unit: str = ""


def unknown_figure(figure: Figure, name: str) -> Problem:
    """The problem of a figure that is in the data, but is blank, confidential or not estimated."""
    if figure.is_not_estimated:
        cause = f"{figure.notation} (not estimated)"
        advice = "Only a source's own amount can be NE, so give a number."
    elif "C" in figure.notation:
        cause = f"{figure.notation} (confidential)"
        advice = "Give the number; it cannot be left out of the total."
    else:
        cause = "missing"
        advice = "Give a number, or the notation key that applies."
    message = f"{name} for {figure.year} is {cause}, and the calculation needs it. {advice}"
    return Problem("missing", figure.year, figure.variable, message, [figure])


def remedy(year: int, years: Sequence[int]) -> str:
    """Say what to do about a figure that `year` lacks. Only the last of several `years` can be estimated."""
    if len(years) > 1 and year == years[-1]:
        return "Add it, or run 'inventory estimate --write' until it is in."
    return "Add it, as a number or as the notation key that applies."


def refuse(problems: Iterable[Problem], inputs: Inputs) -> None:
    """Raise an `InputError` if there are problems. A fault that many years have is named once."""
    groups: dict[tuple[object, ...], list[Problem]] = defaultdict(list)
    for problem in problems:
        # An unknown figure has a cell of its own to correct, so it is not grouped with those of other years.
        cells = tuple(problem.figures) if problem.rule == "missing" else ()
        groups[problem.rule, problem.subject, cells].append(problem)
    raise_problems([_sentence(group, inputs) for group in groups.values()])


def _sentence(group: Sequence[Problem], inputs: Inputs) -> str:
    first, years = group[0], {problem.year for problem in group}
    if first.rule == "missing" and not first.figures:
        return (
            f"{inputs.activity_file.name}: {first.subject} is missing for {year_ranges(years)}, "
            f"and {inputs.method.label} needs it. {remedy(first.year, inputs.years)}"
        )
    place = next((figure.place for figure in first.figures if figure.place), f"Method {inputs.method.label}")
    sentence = f"{place}: {first.message}"
    if other_years := years - {first.year}:
        sentence += f" Likewise in {year_ranges(other_years)}."
    return sentence
