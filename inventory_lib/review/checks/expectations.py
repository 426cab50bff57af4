"""What a figure would be, judged by the years around it. All distances are logarithms of ratios."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from inventory_lib.inputs.limits import Limits

# A median absolute deviation, times this, is the standard deviation of a normal distribution.
_MAD_TO_SD = 1.4826
_FEWEST_STEPS = 6
_LEAST_SPREAD = 0.01


@dataclass(frozen=True)
class Expectation:
    value: float
    spread: float
    # How far the figure stands out from both of its nearest years; zero if it lies between them.
    stands_out: float

    def spreads_off(self, value: float) -> float:
        return abs(math.log(value / self.value)) / self.spread


def steps(values: Mapping[int, float]) -> dict[int, float]:
    return {b: math.log(values[b] / values[a]) for a, b in pairwise(values) if b == a + 1}


def usual_step(values: Mapping[int, float], limits: Limits) -> float:
    sizes = [abs(step) for step in steps(values).values()]
    if len(sizes) < _FEWEST_STEPS:
        return max(limits.short_series_step.value / 100, _LEAST_SPREAD)
    return max(_MAD_TO_SD * median(sizes), _LEAST_SPREAD)


def nearest(values: Mapping[int, float], year: int, count: int) -> list[int]:
    """The years that are closest to one of `values`, which are in the order of their years."""
    years = list(values)
    at = years.index(year)
    around = years[max(at - count, 0) : at] + years[at + 1 : at + 1 + count]
    return sorted(around, key=lambda other: abs(other - year))[:count]


def expectation(values: Mapping[int, float], year: int, step: float) -> Expectation | None:
    if not (around := nearest(values, year, 2)):
        return None
    offsets = [math.log(values[year] / values[other]) for other in around]
    stands_out = min(map(abs, offsets)) if offsets[0] * offsets[-1] > 0 else 0.0
    distance = math.sqrt(abs(around[0] - year))
    if min(around) < year < max(around):
        # The mean of two neighbours is the better guess.
        return Expectation(
            math.sqrt(values[around[0]] * values[around[1]]), step * distance / math.sqrt(2), stands_out
        )
    return Expectation(values[around[0]], step * distance, stands_out)
