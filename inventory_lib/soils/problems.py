"""What keeps a year from being calculated."""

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
    """`subject` is a variable or crop that is missing, and otherwise a source."""

    rule: Literal["missing", "period", "losses", "part", "shares"]
    year: int
    subject: str
    message: str = ""
    figures: Sequence[Figure] = ()
    expected: float = math.nan
    found: float = math.nan
    unit: str = ""


def unknown_figure(figure: Figure, name: str) -> Problem:
    """The problem of a figure that is there, but is blank, confidential or not estimated."""
    if figure.is_not_estimated:
        cause, advice = (
            f"{figure.notation} (not estimated)",
            "Only a source's own amount can be NE, so give a number.",
        )
    elif "C" in figure.notation:
        cause, advice = (
            f"{figure.notation} (confidential)",
            "Give the number; it cannot be left out of the total.",
        )
    else:
        cause, advice = "missing", "Give a number, or the notation key that applies."
    message = f"{name} for {figure.year} is {cause}, and the calculation needs it. {advice}"
    return Problem("missing", figure.year, figure.variable, message, [figure])


def remedy(year: int, years: Sequence[int]) -> str:
    """What to do about a figure that `year` lacks."""
    if year == years[-1] != years[0]:
        return "Add it, or run 'inventory estimate --write' until it is in."
    return "Add it, as a number or as the notation key that applies."


def refuse(problems: Iterable[Problem], inputs: Inputs) -> None:
    """Raise, naming a fault once however many years have it."""
    alike: dict[tuple[object, ...], list[Problem]] = defaultdict(list)
    for each in problems:
        alike[each.rule, each.subject, each.rule == "missing" and tuple(each.figures)].append(each)
    lines = []
    for first, *others in alike.values():
        years = {each.year for each in others} - {first.year}
        if first.rule == "missing" and not first.figures:
            lines.append(
                f"{inputs.activity_file.name}: {first.subject} is missing for {year_ranges({first.year, *years})}, "
                f"and {inputs.method.label} needs it. {remedy(first.year, inputs.years)}"
            )
        else:
            place = next(
                (figure.place for figure in first.figures if figure.place), f"Method {inputs.method.label}"
            )
            lines.append(
                f"{place}: {first.message}" + (f" Likewise in {year_ranges(years)}." if years else "")
            )
    raise_problems(lines)
