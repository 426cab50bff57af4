"""Split the change in each source's N2O over the inputs that changed.

The split follows the source's formula, as `formula_changes` describes. An amount that both sides derive passes its part
on to the head counts, harvests and rates behind it. What the changed values do not explain is put down to the method.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from inventory_lib.errors import listing
from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.series import Figure
from inventory_lib.inputs.settings import bundled
from inventory_lib.livestock.manure import Manure
from inventory_lib.review.chain_changes import METHOD, ChainChanges
from inventory_lib.review.formula_changes import Change, Formulas, changed_values, split_over_inputs
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.graph import Graph
from inventory_lib.soils.input_names import Input, input_of
from inventory_lib.terms import (
    ChainDefault,
    ChainFigure,
    Derived,
    FigureTerm,
    Parameter,
    Term,
    citation_of,
    in_words,
)

# A difference below this share of a source's emissions is floating-point noise.
_ROUNDING = 1e-9
_MAX_INPUTS_NAMED = 6
# The inputs of the previous and of the current side, by name.
Sides = tuple[dict[str, Input], dict[str, Input]]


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


def _emission_terms(graph: Graph, year: int) -> dict[str, Term]:
    """Return the formula of each source's N2O in one year."""
    return {name: graph.balances[year, name].n2o() for name in graph.inputs.method.sources}


class _DerivedFigure(FigureTerm):
    """Stands for a derived amount, where that is set against a typed figure."""


def _soil_inputs(terms: Iterable[Term]) -> tuple[dict[str, Input], dict[str, Derived]]:
    """Return the inputs of some formulas by name, with each derived amount as one figure, and those amounts."""
    inputs, derived = {}, {}
    waiting, seen = list(terms)[::-1], set()
    while waiting:
        term = waiting.pop()
        if term in seen:
            continue
        seen.add(term)
        if isinstance(term, Derived):
            derived[term.variable] = term
            figure = Figure(0, term.variable, term.value, term.unit, term.notation, "derived", term.citation)
            term = _DerivedFigure(figure, term.label)
        if isinstance(term, FigureTerm | Parameter):
            used = input_of(term)
            inputs[used.name] = used
        waiting += reversed(term.operands)
    return inputs, derived


def _inputs_used(term: Term | None) -> dict[str, Input]:
    """Return the inputs of a source's formula by name. A source that is absent has none."""
    return _soil_inputs([term] if term else [])[0]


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


def _kind(used: Input) -> str:
    return "figure" if isinstance(used.term, FigureTerm) else "parameter"


def _input_cause(year: int, source: str, name: str, part: float, old: Input, new: Input) -> Cause:
    """Describe an input that both sides have, with its `part` (kg N2O) in a source's change."""
    kind = _kind(new)
    label, previous, current = new.label, old.value, new.value
    # NE (not estimated) is calculated as zero, but must not be shown as a figure.
    if old.term.notation == "NE":
        label, previous = f"{label}, which was not estimated", math.nan
    elif new.term.notation == "NE":
        label, current = f"{label}, which is no longer estimated", math.nan
    elif isinstance(new.term, _DerivedFigure):
        label = f"{label}, now derived in place of a typed figure"
    elif isinstance(old.term, _DerivedFigure):
        label = f"{label}, now typed in place of a derived amount"
    elif isinstance(new.term, ChainFigure | ChainDefault) and kind != _kind(old):
        label += (
            ", own rate in place of the default" if kind == "figure" else ", default in place of an own rate"
        )
    status = joined_status([old.status, new.status])
    return Cause(
        year, source, name, part, label, kind, previous, current, new.unit, citation_of(new.term), status
    )


def _layout(graph: Graph, source: str, year: int) -> object:
    """Return the method's definition of a source in one year, or None if it has no such source."""
    sources = graph.inputs.method.sources
    return sources[source].in_year(year) if source in sources else None


def _described(
    year: int, source: str, parts: Mapping[str, float], sides: Sides, chain: ChainChanges
) -> Iterator[Cause]:
    """Yield a cause for each input's part (kg N2O). `sides` are the inputs of each side, besides the chain's."""
    old, new = chain.old_inputs | sides[0], chain.new_inputs | sides[1]
    for name, part in parts.items():
        if name in old and name in new:
            yield _input_cause(year, source, name, part, old[name], new[name])
            continue
        alone = chain.one_sided[name]
        used = alone.used
        about = alone.previous, alone.current, used.unit, citation_of(used.term), used.status
        yield Cause(year, source, name, part, alone.label, _kind(used), *about)


def _largest_first(causes: Iterable[Cause]) -> list[Cause]:
    return sorted(causes, key=lambda cause: -abs(cause.change_n2o_kg))


def _causes_of_year(
    old: Graph, new: Graph, old_year: int, year: int, changes: Mapping[str, float]
) -> Iterator[Cause]:
    """Yield the causes of each source's change (kg N2O) from `old_year` to `year`, the largest first."""
    old_terms, new_terms = _emission_terms(old, old_year), _emission_terms(new, year)
    old_inputs, old_derived = _soil_inputs(old_terms.values())
    new_inputs, new_derived = _soil_inputs(new_terms.values())
    # Some variables have the same name in two data sets, but not the same meaning.
    incomparable = bundled().differing if old.inputs.method.data != new.inputs.method.data else ()
    changed = {
        name: values
        for name, values in changed_values(old_inputs, new_inputs).items()
        if name not in incomparable
    }
    old_formulas, new_formulas = Formulas(old_inputs, changed), Formulas(new_inputs, changed)

    chain = ChainChanges(old_derived.values(), new_derived.values())
    for name in old_derived | new_derived:
        if name in old_derived and name in new_derived:
            amount_change = chain.between(old_derived[name], new_derived[name])
        elif name in changed:
            before, after = changed[name]
            amount_change = Change(before, after, {name: after - before})
        else:
            value = (old_derived | new_derived)[name].value
            amount_change = Change(value, value, {})
        for formulas, derived in (old_formulas, old_derived), (new_formulas, new_derived):
            if name in derived:
                formulas.set_change(derived[name], amount_change)

    for source, change in changes.items():
        old_term, new_term = old_terms.get(source), new_terms.get(source)
        parts, rest = split_over_inputs(change, old_term, new_term, old_formulas, new_formulas)
        causes = []
        if rest and not incomparable and _layout(old, source, old_year) == _layout(new, source, year):
            cause = _single_figure_cause(year, source, rest, old_term, new_term)
            if cause:
                causes.append(cause)
                rest = 0.0
        if rest := rest + parts.pop(METHOD, 0.0):
            causes.append(_method_cause(year, source, rest, old_term, new_term))
        causes += _described(year, source, parts, (old_inputs, new_inputs), chain)
        yield from _largest_first(causes)


def manure_causes(
    old: Manure | None, new: Manure | None, year: int, changes: Mapping[str, float]
) -> Iterator[Cause]:
    """Yield the causes of the change (kg N2O) in each source of category 3.B(b). A side may lack that category."""
    terms = [{source: side.n2o(source) for source in changes} if side else {} for side in (old, new)]
    chain = ChainChanges(terms[0].values(), terms[1].values())
    for source, change in changes.items():
        old_term, new_term = terms[0].get(source), terms[1].get(source)
        parts = dict(chain.between(old_term, new_term).parts) if old_term and new_term else {}
        parts.pop(METHOD, None)
        causes = list(_described(year, source, parts, ({}, {}), chain))
        rest = change - math.fsum(parts.values())
        if abs(rest) > _ROUNDING * sum(term.value for term in (old_term, new_term) if term):
            causes.append(_method_cause(year, source, rest, old_term, new_term))
        yield from _largest_first(causes)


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
