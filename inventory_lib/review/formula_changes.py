"""The change of a formula, and each input's part in it.

In a sum, each term has its own change. In a product, each factor's change is valued at the mean of the other factors
over every order in which they could change (the Shapley value).
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from inventory_lib.soils.input_names import Input
from inventory_lib.terms import Product, Ratio, Sum, Term

# A difference below this share of an amount is floating-point noise.
_ROUNDING = 1e-9


@dataclass(frozen=True, slots=True)
class Change:
    """A term's value before and after, and each input's part of the difference, by the input's name."""

    before: float
    after: float
    parts: Mapping[str, float]


def _weighted_parts(changes: Sequence[Change], weights: Sequence[float]) -> dict[str, float]:
    """Add up each input's parts in several changes, with a weight for each change."""
    parts: dict[str, float] = defaultdict(float)
    for change, weight in zip(changes, weights, strict=True):
        for name, part in change.parts.items():
            parts[name] += weight * part
    return parts


def change_of_sum(changes: Sequence[Change], signs: Sequence[int]) -> Change:
    """Return the change of a sum. `signs` has 1 for each term that is added, and -1 for each that is subtracted."""
    before = math.fsum(sign * change.before for sign, change in zip(signs, changes, strict=True))
    after = math.fsum(sign * change.after for sign, change in zip(signs, changes, strict=True))
    return Change(before, after, _weighted_parts(changes, signs))


def _mean_product(factors: Sequence[Change]) -> float:
    """Return the mean product of these factors while they all go in a straight line from before to after.

    That equals the mean over every order in which they could change. The product of (before + t * step) is a
    polynomial in t, which is integrated from 0 to 1.
    """
    coefficients = [1.0]
    for factor in factors:
        step = factor.after - factor.before
        coefficients = [
            same_power * factor.before + lower_power * step
            for same_power, lower_power in zip([*coefficients, 0.0], [0.0, *coefficients], strict=True)
        ]
    return math.fsum(coefficient / (power + 1) for power, coefficient in enumerate(coefficients))


def change_of_product(factors: Sequence[Change]) -> Change:
    """Return the change of a product. Each factor's parts are weighted by the mean product of the others."""
    weights = []
    for index, factor in enumerate(factors):
        if factor.parts:
            weights.append(_mean_product([*factors[:index], *factors[index + 1 :]]))
        else:
            weights.append(0.0)
    before = math.prod(factor.before for factor in factors)
    after = math.prod(factor.after for factor in factors)
    return Change(before, after, _weighted_parts(factors, weights))


def _change_of_inverse(change: Change) -> Change:
    """Return the change of 1 / x from that of x. As in `Ratio`, 1 / 0 counts as 0."""
    before = 1 / change.before if change.before else 0.0
    after = 1 / change.after if change.after else 0.0
    step = change.after - change.before
    # The weight is (after - before) / step. Unless a side is zero, that is -before * after, which needs no division.
    weight = -before * after if before * after != 0 or step == 0 else (after - before) / step
    return Change(before, after, _weighted_parts([change], [weight]))


def _factors(term: Term) -> Iterator[Term]:
    """Yield the factors of a product, with any product inside it taken apart too."""
    for part in term.operands:
        if isinstance(part, Product):
            yield from _factors(part)
        else:
            yield part


class Formulas:
    """One side's formulas, evaluated with both the old and the new value of each input that changed.

    Parameters
    ----------
    inputs
        The inputs of that side, by name.
    changed_values
        The old and the new value of each input that changed, by name.
    """

    def __init__(
        self, inputs: Mapping[str, Input], changed_values: Mapping[str, tuple[float, float]]
    ) -> None:
        self._changes: dict[Term, Change] = {
            inputs[name].term: Change(old, new, {name: new - old})
            for name, (old, new) in changed_values.items()
            if name in inputs
        }

    def set_change(self, term: Term, change: Change) -> None:
        """Give a term a change that was worked out elsewhere. Its operands are then not looked at."""
        self._changes[term] = change

    def change_of(self, term: Term) -> Change:
        """Return the change of a term. It is kept, since sources share terms."""
        change = self._changes.get(term)
        if change is None:
            change = self._calculate_change(term)
            self._changes[term] = change
        return change

    def _calculate_change(self, term: Term) -> Change:
        operands = _factors(term) if isinstance(term, Product) else term.operands
        changes = [self.change_of(operand) for operand in operands]
        if not any(change.parts for change in changes):
            return Change(term.value, term.value, {})
        if isinstance(term, Sum):
            return change_of_sum(changes, [sign for sign, _ in term.signed()])
        if isinstance(term, Ratio):
            return change_of_product([changes[0], _change_of_inverse(changes[1])])
        return change_of_product(changes)


def split_over_inputs(
    change: float, old: Term | None, new: Term | None, old_formulas: Formulas, new_formulas: Formulas
) -> tuple[dict[str, float], float]:
    """Split one source's change (kg N2O) into each input's part, by name, and the rest that no input explains."""
    size = sum(abs(term.value) for term in (old, new) if term)
    parts: dict[str, float] = {}
    if old and new:
        candidates = [old_formulas.change_of(old), new_formulas.change_of(new)]
        # If one side's formula gives the whole change, it is used alone. Otherwise the mean of both is taken.
        exact = [
            candidate
            for candidate in candidates
            if abs(candidate.after - candidate.before - change) <= _ROUNDING * size
        ]
        if exact:
            candidates = exact
        mean_parts = _weighted_parts(candidates, [1 / len(candidates)] * len(candidates))
        parts = {name: part for name, part in mean_parts.items() if abs(part) > _ROUNDING**1.5 * size}
    rest = change - math.fsum(parts.values())
    if parts and abs(rest) <= _ROUNDING * size:
        # A rest that is only noise goes to the largest part, so that the parts still add up.
        largest = max(parts, key=lambda name: abs(parts[name]))
        parts[largest] += rest
        rest = 0.0
    return parts, rest


def changed_values(old: Mapping[str, Input], new: Mapping[str, Input]) -> dict[str, tuple[float, float]]:
    """Return the old and the new value of each input that both sides have in one unit, and that differs."""
    return {
        name: (old[name].value, current.value)
        for name, current in new.items()
        if name in old and old[name].value != current.value and old[name].unit == current.unit
    }
