"""The distributions of a simulation. Each gives multipliers with a mean of one, so as not to shift the result."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from inventory_lib.errors import InputError
from inventory_lib.units import PERCENT

Array = NDArray[np.float64]
# The percentiles at the ends of a 95% interval, and its half-width in standard deviations (1.96).
INTERVAL = (2.5, 97.5)
Z95 = NormalDist().inv_cdf(INTERVAL[1] / PERCENT)
MIN_DRAWS, MAX_DRAWS = 100, 10_000_000


class Multiplier(Protocol):
    """A distribution of numbers around one, by which an uncertain input is multiplied."""

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        """Draw `size` multipliers."""


@dataclass(frozen=True)
class Normal:
    """A normal distribution with the standard deviation `sd`."""

    sd: float

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        """Draw `size` multipliers."""
        return 1 + self.sd * rng.standard_normal(size)


@dataclass(frozen=True)
class Lognormal:
    """A lognormal distribution with the standard deviation `sd`. It gives no negative values, however wide it is."""

    sd: float

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        """Draw `size` multipliers."""
        variance_of_log = math.log1p(self.sd**2)
        return np.exp(math.sqrt(variance_of_log) * rng.standard_normal(size) - variance_of_log / 2)


@dataclass(frozen=True)
class Bounded:
    """Uniform from `low` to one and from one to `high`, with the two sides weighted so that the mean is one."""

    low: float
    high: float

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        """Draw `size` multipliers."""
        chance_below_one = (self.high - 1) / (self.high - self.low)
        return np.asarray(np.interp(rng.random(size), [0, chance_below_one, 1], [self.low, 1, self.high]))


@dataclass(frozen=True)
class Beta:
    """For a share: multipliers with the standard deviation `sd` that keep `share` between 0 and 1."""

    share: float
    sd: float

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        """Draw `size` multipliers."""
        alpha_plus_beta = (1 - self.share) / (self.share * self.sd**2) - 1
        if alpha_plus_beta <= 0:
            raise InputError(f"A share of {self.share:g} cannot be this uncertain. Lower its uncertainty.")
        return rng.beta(self.share * alpha_plus_beta, (1 - self.share) * alpha_plus_beta, size) / self.share


@dataclass(frozen=True, eq=False)
class UncertainInput:
    """An input that is drawn. One that is `correlated` has the same draw in the base year and in the report year."""

    name: str
    multiplier: Multiplier
    correlated: bool
    status: str
    citation: str


def relative_sd(uncertainty_pct: float) -> float:
    """Convert the half-width of a 95% interval, in %, to a standard deviation as a fraction of the mean."""
    return uncertainty_pct / PERCENT / Z95


def multiplier(uncertainty_pct: float, lognormal_above_pct: float) -> Multiplier:
    """The distribution for an uncertainty: normal up to a limit, and lognormal above it."""
    sd = relative_sd(uncertainty_pct)
    return Lognormal(sd) if uncertainty_pct > lognormal_above_pct else Normal(sd)


def generator(draws: int, seed: int) -> np.random.Generator:
    """Check the number of draws and the seed that a user gave, and return a random generator with that seed."""
    if not isinstance(draws, int) or not MIN_DRAWS <= draws <= MAX_DRAWS:
        raise InputError(
            f"draws: {draws!r} does not fit. Use a whole number from {MIN_DRAWS} to {MAX_DRAWS}."
        )
    if not isinstance(seed, int) or seed < 0:
        raise InputError(f"seed: {seed!r} does not fit. Use a whole number of 0 or more.")
    return np.random.default_rng(seed)
