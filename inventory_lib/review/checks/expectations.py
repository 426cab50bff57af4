"""The value that a figure is expected to have, judged by the years around it.

All steps and distances are natural logarithms of ratios, so 0.05 is about 5%. A series is given as its positive
values by year, in the order of the years.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from inventory_lib.inputs.limits import Limits

# A median absolute deviation, times this, is the standard deviation of a normal distribution.
_MAD_TO_SD = 1.4826
# A series with fewer year-to-year steps is too short to show its usual step.
_MIN_STEPS = 6
_MIN_SPREAD = 0.01


@dataclass(frozen=True)
class Expectation:
    """What the nearest years suggest for one figure.

    Attributes
    ----------
    value
        The expected value, in the unit of the series.
    spread
        The standard deviation around that value.
    stands_out
        How far the actual figure lies above or below both of its nearest years; zero if it lies between them.
    """

    value: float
    spread: float
    stands_out: float

    def spreads_off(self, value: float) -> float:
        """Return how many standard deviations a value lies from the expected one."""
        return abs(math.log(value / self.value)) / self.spread


def steps(values: Mapping[int, float]) -> dict[int, float]:
    """Return each year's step from the year before, where the series has both."""
    return {
        year: math.log(values[year] / values[previous])
        for previous, year in pairwise(values)
        if year == previous + 1
    }


def usual_step(values: Mapping[int, float], limits: Limits) -> float:
    """Estimate the standard deviation of a series' yearly steps, from their median size.

    A short series gets the limit `short_series_step` instead.
    """
    sizes = [abs(step) for step in steps(values).values()]
    if len(sizes) < _MIN_STEPS:
        return max(limits.short_series_step.value / 100, _MIN_SPREAD)
    return max(_MAD_TO_SD * median(sizes), _MIN_SPREAD)


def nearest_years(values: Mapping[int, float], year: int, count: int) -> list[int]:
    """Return up to `count` other years of the series, the closest to `year` first. The series must have `year`."""
    years = list(values)
    index = years.index(year)
    around = years[max(index - count, 0) : index] + years[index + 1 : index + 1 + count]
    return sorted(around, key=lambda other: abs(other - year))[:count]


def expectation(values: Mapping[int, float], year: int, step: float) -> Expectation | None:
    """Return what the two nearest years suggest for `year`, or None if the series has no other year.

    `step` is the series' usual step, from `usual_step`.
    """
    neighbours = nearest_years(values, year, 2)
    if not neighbours:
        return None
    offsets = [math.log(values[year] / values[other]) for other in neighbours]
    is_beyond_both = offsets[0] * offsets[-1] > 0
    stands_out = min(map(abs, offsets)) if is_beyond_both else 0.0
    distance = math.sqrt(abs(neighbours[0] - year))
    if min(neighbours) < year < max(neighbours):
        # With a neighbour on each side, their geometric mean is a better guess than either.
        mean = math.sqrt(values[neighbours[0]] * values[neighbours[1]])
        return Expectation(mean, step * distance / math.sqrt(2), stands_out)
    return Expectation(values[neighbours[0]], step * distance, stands_out)
