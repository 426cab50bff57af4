"""Split the change in each source's N2O over the inputs that changed.

The split follows the source's formula. In a sum, each term has its own change. In a product, each factor's change is
valued at the mean of the other factors over every order in which they could change (the Shapley value). What the
changed values do not explain is put down to the method.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from inventory_lib.errors import listing
from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.settings import bundled
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.graph import Graph
from inventory_lib.soils.input_names import Input, inputs_of
from inventory_lib.terms import FigureTerm, Product, Ratio, Sum, Term, citation_of, in_words

METHOD = "method"
# A difference below this share of a source's emissions is floating-point noise.
_ROUNDING = 1e-9
_MAX_INPUTS_NAMED = 6


class Cause(NamedTuple):
    """One input's part in the change of one source in one year: a row of `Comparison.by_input`."""

    year: int
    source: str
    input: str
    change_n2o_kg: float
    label: str
    kind: str
    previous_value: float = math.nan
    current_value: float = math.nan
    unit: str = ""
    citation: str = ""
    status: str = ""


@dataclass(frozen=True, slots=True)
class _Change:
    """A term's value before and after, and each input's part of the difference, by the input's name."""

    before: float
    after: float
    parts: Mapping[str, float]


def _weighted_parts(changes: Sequence[_Change], weights: Sequence[float]) -> dict[str, float]:
    """Add up each input's parts in several changes, with a weight for each change."""
    parts: dict[str, float] = defaultdict(float)
    for change, weight in zip(changes, weights, strict=True):
        for name, part in change.parts.items():
            parts[name] += weight * part
    return parts


def _mean_product(factors: Sequence[_Change]) -> float:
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


def _change_of_product(factors: Sequence[_Change]) -> _Change:
    """Return the change of a product. Each factor's parts are weighted by the mean product of the others."""
    weights = []
    for index, factor in enumerate(factors):
        if factor.parts:
            weights.append(_mean_product([*factors[:index], *factors[index + 1 :]]))
        else:
            weights.append(0.0)
    before = math.prod(factor.before for factor in factors)
    after = math.prod(factor.after for factor in factors)
    return _Change(before, after, _weighted_parts(factors, weights))


def _change_of_inverse(change: _Change) -> _Change:
    """Return the change of 1 / x from that of x. As in `Ratio`, 1 / 0 counts as 0."""
    before = 1 / change.before if change.before else 0.0
    after = 1 / change.after if change.after else 0.0
    step = change.after - change.before
    # The weight is (after - before) / step. Unless a side is zero, that is -before * after, which needs no division.
    weight = -before * after if before * after != 0 or step == 0 else (after - before) / step
    return _Change(before, after, _weighted_parts([change], [weight]))


def _factors(term: Term) -> Iterator[Term]:
    """Yield the factors of a product, with any product inside it taken apart too."""
    for part in term.operands:
        if isinstance(part, Product):
            yield from _factors(part)
        else:
            yield part


class _Formulas:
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
        self._changes: dict[Term, _Change] = {
            inputs[name].term: _Change(old, new, {name: new - old})
            for name, (old, new) in changed_values.items()
        }

    def change_of(self, term: Term) -> _Change:
        """Return the change of a term. It is kept, since sources share terms."""
        change = self._changes.get(term)
        if change is None:
            change = self._calculate_change(term)
            self._changes[term] = change
        return change

    def _calculate_change(self, term: Term) -> _Change:
        operands = _factors(term) if isinstance(term, Product) else term.operands
        changes = [self.change_of(operand) for operand in operands]
        if not any(change.parts for change in changes):
            return _Change(term.value, term.value, {})
        if isinstance(term, Sum):
            signs = [sign for sign, _ in term.signed()]
            before = math.fsum(sign * change.before for sign, change in zip(signs, changes, strict=True))
            after = math.fsum(sign * change.after for sign, change in zip(signs, changes, strict=True))
            return _Change(before, after, _weighted_parts(changes, signs))
        if isinstance(term, Ratio):
            return _change_of_product([changes[0], _change_of_inverse(changes[1])])
        return _change_of_product(changes)


def _emission_terms(graph: Graph, year: int) -> dict[str, Term]:
    """Return the formula of each source's N2O in one year."""
    return {name: graph.balances[year, name].n2o() for name in graph.inputs.method.sources}


def _inputs_used(term: Term | None) -> dict[str, Input]:
    """Return the inputs of a source's formula by name. A source that is absent has none."""
    return inputs_of([term] if term else [])


def _figures_used(term: Term | None) -> dict[str, Input]:
    """Return those inputs of a source's formula that are figures, and not parameters."""
    return {name: used for name, used in _inputs_used(term).items() if isinstance(used.term, FigureTerm)}


def _short_listing(names: list[str]) -> str:
    """Join names as in "a, b and c". A long list ends in "and 3 more"."""
    if len(names) > _MAX_INPUTS_NAMED:
        names = [*names[:_MAX_INPUTS_NAMED], f"{len(names) - _MAX_INPUTS_NAMED} more"]
    return listing(names, "and")


def _method_cause(year: int, source: str, rest: float, old: Term | None, new: Term | None) -> Cause:
    """Put the unexplained `rest` (kg N2O) down to the method, and say which inputs only one side uses."""
    before, after = _inputs_used(old), _inputs_used(new)
    added = [used.name for name, used in after.items() if name not in before]
    dropped = [used.name for name, used in before.items() if name not in after]
    sentences = []
    if added:
        sentences.append(f"Now uses {_short_listing(added)}.")
    if dropped:
        sentences.append(f"No longer uses {_short_listing(dropped)}.")
    if old and new:
        label = f"Another calculation of {in_words(source)}"
    elif new:
        label = f"New source: {in_words(source)}"
    else:
        label = f"Source left out: {in_words(source)}"
    return Cause(year, source, METHOD, rest, label, METHOD, citation=" ".join(sentences))


def _single_figure_cause(
    year: int, source: str, rest: float, old: Term | None, new: Term | None
) -> Cause | None:
    """Put the unexplained `rest` (kg N2O) down to the one figure that only one side has.

    Returns None unless there is exactly one. It is meant for a source that both methods define alike, so that only
    the data can have changed its formula.
    """
    before, after = _figures_used(old), _figures_used(new)
    on_one_side = before.keys() ^ after.keys()
    if len(on_one_side) != 1:
        return None
    name = on_one_side.pop()
    if name in after:
        figure = after[name]
        label, previous, current = f"New figure: {figure.label}", math.nan, figure.value
    else:
        figure = before[name]
        label, previous, current = f"No figure: {figure.label}", figure.value, math.nan
    citation = citation_of(figure.term)
    return Cause(
        year, source, name, rest, label, "figure", previous, current, figure.unit, citation, figure.status
    )


def _input_cause(year: int, source: str, name: str, part: float, old: Input, new: Input) -> Cause:
    """Describe an input that both sides have, with its `part` (kg N2O) in a source's change."""
    kind = "figure" if isinstance(new.term, FigureTerm) else "parameter"
    label, previous, current = new.label, old.value, new.value
    # NE (not estimated) is calculated as zero, but must not be shown as a figure.
    if old.term.notation == "NE":
        label, previous = f"{label}, which was not estimated", math.nan
    elif new.term.notation == "NE":
        label, current = f"{label}, which is no longer estimated", math.nan
    status = joined_status([old.status, new.status])
    return Cause(
        year, source, name, part, label, kind, previous, current, new.unit, citation_of(new.term), status
    )


def _layout(graph: Graph, source: str, year: int) -> object:
    """Return the method's definition of a source in one year, or None if it has no such source."""
    sources = graph.inputs.method.sources
    return sources[source].in_year(year) if source in sources else None


def _split_change(
    change: float, old: Term | None, new: Term | None, old_formulas: _Formulas, new_formulas: _Formulas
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


def _causes_of_year(
    old: Graph, new: Graph, old_year: int, year: int, changes: Mapping[str, float]
) -> Iterator[Cause]:
    """Yield the causes of each source's change (kg N2O) from `old_year` to `year`, the largest first."""
    old_terms, new_terms = _emission_terms(old, old_year), _emission_terms(new, year)
    old_inputs, new_inputs = inputs_of(old_terms.values()), inputs_of(new_terms.values())
    # Some variables have the same name in two data sets, but not the same meaning.
    incomparable = bundled().differing if old.inputs.method.data != new.inputs.method.data else ()
    changed_values = {}
    for name, current in new_inputs.items():
        if name in old_inputs and name not in incomparable:
            previous = old_inputs[name]
            if previous.value != current.value and previous.unit == current.unit:
                changed_values[name] = (previous.value, current.value)
    old_formulas = _Formulas(old_inputs, changed_values)
    new_formulas = _Formulas(new_inputs, changed_values)
    for source, change in changes.items():
        old_term, new_term = old_terms.get(source), new_terms.get(source)
        parts, rest = _split_change(change, old_term, new_term, old_formulas, new_formulas)
        causes = []
        if rest:
            cause = None
            if not incomparable and _layout(old, source, old_year) == _layout(new, source, year):
                cause = _single_figure_cause(year, source, rest, old_term, new_term)
            if cause is None:
                cause = _method_cause(year, source, rest, old_term, new_term)
            causes.append(cause)
        for name, part in parts.items():
            causes.append(_input_cause(year, source, name, part, old_inputs[name], new_inputs[name]))
        yield from sorted(causes, key=lambda cause: -abs(cause.change_n2o_kg))


def _with_crops_of(graph: Graph, other: Inputs, years: Mapping[int, int]) -> Graph:
    """Return the graph with an area of 0 for each crop that only `other` has.

    A crop that comes or goes then shows as a change of its area. `years` gives the graph's year for each of `other`.
    """
    inputs = graph.inputs
    areas, other_areas = inputs.crop_areas, other.crop_areas
    other_areas = other_areas.assign(year=other_areas["year"].map(years))
    other_areas = other_areas.dropna(subset="year").astype({"year": int})
    known_crops = {
        name
        for name, item in inputs.catalogues.crop_items.items()
        if item.counts_as in inputs.catalogues.crops
    }
    usable = other_areas[other_areas["year"].isin(areas["year"]) & other_areas["crop"].isin(known_crops)]
    padded = pd.concat([areas, usable.assign(area_ha=0.0, source="")]).drop_duplicates(["year", "crop"])
    if len(padded) > len(areas):
        return evaluate(replace(inputs, crop_areas=padded))
    return graph


def by_input(old: Graph, new: Graph, changes: pd.DataFrame, earlier: Mapping[int, int]) -> pd.DataFrame:
    """Split each source's change over the figures and parameters that changed.

    Parameters
    ----------
    old, new
        The calculation graphs of the two sides.
    changes
        What is to be split: `change_n2o_kg` (kg N2O) by `year` and `source`.
    earlier
        For each year of `new`, the year of `old` that it is compared with.

    Returns
    -------
    DataFrame
        The table `Comparison.by_input`. A source's rows add up to its change.
    """
    old_inputs, new_inputs = old.inputs, new.inputs
    if all(inputs.method.steps["crops"] and len(inputs.crop_areas) for inputs in (old_inputs, new_inputs)):
        later = {old_year: year for year, old_year in earlier.items()}
        old = _with_crops_of(old, new_inputs, earlier)
        new = _with_crops_of(new, old_inputs, later)
    by_year: dict[int, dict[str, float]] = defaultdict(dict)
    for year, source, change in changes[["year", "source", "change_n2o_kg"]].to_numpy():
        by_year[year][source] = change
    causes: list[Cause] = []
    for year, by_source in by_year.items():
        causes.extend(_causes_of_year(old, new, earlier[year], year, by_source))
    return causes_table(causes)


def causes_table(causes: Sequence[Cause] = ()) -> pd.DataFrame:
    """Make a table with a row per cause. Without any, it is empty but has all its columns."""
    return pd.DataFrame(causes, columns=list(Cause._fields)).astype({"year": int, "change_n2o_kg": float})
