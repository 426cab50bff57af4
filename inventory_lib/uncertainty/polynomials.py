"""Sums of products of multipliers: the form in which an emission depends on the uncertain inputs."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np

from inventory_lib.uncertainty.distributions import Array
from inventory_lib.units import Values

# The coefficient of each product of multipliers, which go by their position in the model's inputs.
# So {{0, 1}: 100.0} is 100·x0·x1, and the empty set has the constant term.
Polynomial = dict[frozenset[int], float]
CONSTANT: frozenset[int] = frozenset()


def added(polynomials: Iterable[Polynomial]) -> Polynomial:
    """Add up polynomials."""
    total: Polynomial = defaultdict(float)
    for polynomial in polynomials:
        for positions, coefficient in polynomial.items():
            total[positions] += coefficient
    return total


def multiplied(polynomials: Iterable[Polynomial]) -> Polynomial:
    """Multiply polynomials, but count a multiplier that several of them have only once.

    That happens if one entry of the set covers both a source and another that takes its N. The error is then in that N
    once, and not squared.
    """

    def times(left: Polynomial, right: Polynomial) -> Polynomial:
        return added({a | b: x * y} for a, x in left.items() for b, y in right.items())

    return reduce(times, polynomials, {CONSTANT: 1.0})


def scaled(number: float, *polynomials: Polynomial) -> Polynomial:
    """A number times the product of some polynomials."""
    return multiplied([{CONSTANT: number}, *polynomials]) if number else {}


def value_at(polynomial: Polynomial, draws: Sequence[Values], size: int = 1) -> Array:
    """Evaluate a polynomial. `draws` has an array of `size` multipliers, or a single one, for each input."""
    total, product = np.zeros(size), np.empty(size)
    for positions, coefficient in polynomial.items():
        product.fill(coefficient)
        for position in sorted(positions):
            product *= draws[position]
        total += product
    return total
