"""A change in each source's N2O, split over the inputs that changed."""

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
from inventory_lib.soils.evaluation import evaluate, in_words
from inventory_lib.soils.graph import Graph
from inventory_lib.soils.input_names import Input, inputs_of
from inventory_lib.soils.terms import FigureTerm, Product, Ratio, Sum, Term, citation_of

METHOD = "method"
_ROUNDING = 1e-9
_MOST_NAMED = 6


class Cause(NamedTuple):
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
class _Move:
    """A term's value on both sides, and by input the parts of the difference."""

    before: float
    after: float
    parts: Mapping[str, float]


def _weighted(before: float, after: float, moves: Sequence[_Move], weights: Sequence[float]) -> _Move:
    parts: dict[str, float] = defaultdict(float)
    for move, weight in zip(moves, weights, strict=True):
        for name, part in move.parts.items():
            parts[name] += weight * part
    return _Move(before, after, parts)


def _mean_product(moves: Sequence[_Move]) -> float:
    """Over every order in which they could change, which is the mean along the straight way between both sides."""
    powers = [1.0]
    for move in moves:
        step = move.after - move.before
        powers = [a * move.before + b * step for a, b in zip([*powers, 0.0], [0.0, *powers], strict=True)]
    return math.fsum(each / (power + 1) for power, each in enumerate(powers))


def _product(moves: Sequence[_Move]) -> _Move:
    weights = [
        _mean_product([*moves[:at], *moves[at + 1 :]]) if each.parts else 0.0 for at, each in enumerate(moves)
    ]
    return _weighted(math.prod(m.before for m in moves), math.prod(m.after for m in moves), moves, weights)


def _inverse(move: _Move) -> _Move:
    """As in `Ratio`, it is nothing where there is nothing to divide by."""
    before, after = (1 / each if each else 0.0 for each in (move.before, move.after))
    step = move.after - move.before
    return _weighted(
        before, after, [move], [-before * after if before * after or not step else (after - before) / step]
    )


def _factors(term: Term) -> Iterator[Term]:
    for part in term.parts:
        yield from _factors(part) if isinstance(part, Product) else [part]


class _Formula:
    """One side's formulas, with each input that both sides have moved from its old to its new value."""

    def __init__(self, own: Mapping[str, Input], values: Mapping[str, tuple[float, float]]) -> None:
        self._moves: dict[Term, _Move] = {
            own[name].term: _Move(old, new, {name: new - old}) for name, (old, new) in values.items()
        }

    def move(self, term: Term) -> _Move:
        if (found := self._moves.get(term)) is None:
            found = self._moves[term] = self._worked_out(term)
        return found

    def _worked_out(self, term: Term) -> _Move:
        moves = [self.move(part) for part in (_factors(term) if isinstance(term, Product) else term.parts)]
        if not any(move.parts for move in moves):
            return _Move(term.value, term.value, {})
        if isinstance(term, Sum):
            signs = [sign for sign, _ in term.signed()]
            before = math.fsum(sign * move.before for sign, move in zip(signs, moves, strict=True))
            after = math.fsum(sign * move.after for sign, move in zip(signs, moves, strict=True))
            return _weighted(before, after, moves, signs)
        return _product([moves[0], _inverse(moves[1])] if isinstance(term, Ratio) else moves)


def _emissions(graph: Graph, year: int) -> dict[str, Term]:
    return {name: graph.balances[year, name].n2o() for name in graph.inputs.method.sources}


def _named(inputs: Sequence[Input]) -> str:
    names = [each.name for each in inputs]
    return listing(
        names if len(names) <= _MOST_NAMED else [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"],
        "and",
    )


def _other_method(year: int, source: str, rest: float, old: Term | None, new: Term | None) -> Cause:
    before, after = (inputs_of([each] if each else []) for each in (old, new))
    sides = {"Now uses": (after, before), "No longer uses": (before, after)}
    only = {verb: [own[name] for name in own if name not in other] for verb, (own, other) in sides.items()}
    detail = " ".join(f"{verb} {_named(inputs)}." for verb, inputs in only.items() if inputs)
    what = "Another calculation of" if old and new else "New source:" if new else "Source left out:"
    return Cause(year, source, METHOD, rest, f"{what} {in_words(source)}", METHOD, citation=detail)


def _figure_alone(year: int, source: str, rest: float, old: Term | None, new: Term | None) -> Cause | None:
    """Under one layout, a single figure that only one side has is what changes the formula."""
    before, after = (
        {
            name: each
            for name, each in inputs_of([term] if term else []).items()
            if isinstance(each.term, FigureTerm)
        }
        for term in (old, new)
    )
    if len(names := before.keys() ^ after.keys()) != 1:
        return None
    (name,) = names
    each = (before | after)[name]
    what, values = (
        ("New figure", (math.nan, each.value)) if name in after else ("No figure", (each.value, math.nan))
    )
    origin = citation_of(each.term), each.status
    return Cause(year, source, name, rest, f"{what}: {each.label}", "figure", *values, each.unit, *origin)


def _layout(graph: Graph, source: str, year: int) -> object:
    sources = graph.inputs.method.sources
    return sources[source].in_year(year) if source in sources else None


def _of_year(old: Graph, new: Graph, years: tuple[int, int], changes: Mapping[str, float]) -> Iterator[Cause]:
    before, after = _emissions(old, years[0]), _emissions(new, years[1])
    was, now = inputs_of(before.values()), inputs_of(after.values())
    unlike = bundled().differing if old.inputs.method.data != new.inputs.method.data else ()
    values = {
        name: (was[name].value, each.value)
        for name, each in now.items()
        if name in was
        and was[name].value != each.value
        and was[name].unit == each.unit
        and name not in unlike
    }
    formulas = _Formula(was, values), _Formula(now, values)
    for source, change in changes.items():
        terms, parts = (before.get(source), after.get(source)), dict[str, float]()
        size = sum(abs(term.value) for term in terms if term)
        if terms[0] and terms[1]:
            moves = [formulas[0].move(terms[0]), formulas[1].move(terms[1])]
            # A formula that gives both sides' results explains all; otherwise each explains half.
            moves = [
                each for each in moves if abs(each.after - each.before - change) <= _ROUNDING * size
            ] or moves
            shared = _weighted(0, 0, moves, [1 / len(moves)] * len(moves)).parts
            parts = {name: part for name, part in shared.items() if abs(part) > _ROUNDING**1.5 * size}
        rest = change - math.fsum(parts.values())
        if parts and abs(rest) <= _ROUNDING * size:
            parts[max(parts, key=lambda name: abs(parts[name]))] += rest
            rest = 0.0
        causes = []
        if rest:
            alike = not unlike and _layout(old, source, years[0]) == _layout(new, source, years[1])
            figure = _figure_alone(years[1], source, rest, *terms) if alike else None
            causes.append(figure or _other_method(years[1], source, rest, *terms))
        for name, part in parts.items():
            each = now[name]
            kind = "figure" if isinstance(each.term, FigureTerm) else "parameter"
            origin = citation_of(each.term), joined_status([was[name].status, each.status])
            label, (previous, current) = each.label, values[name]
            # The zero that stands for NE is no figure.
            if was[name].term.notation == "NE":
                label, previous = f"{label}, which was not estimated", math.nan
            elif each.term.notation == "NE":
                label, current = f"{label}, which is no longer estimated", math.nan
            causes.append(
                Cause(years[1], source, name, part, label, kind, previous, current, each.unit, *origin)
            )
        yield from sorted(causes, key=lambda cause: -abs(cause.change_n2o_kg))


def _with_crops_of(inputs: Inputs, other: Inputs, years: Mapping[int, int]) -> Inputs:
    """A crop that a census lacks has no area, so that its coming or going is a change of that area."""
    own, theirs = inputs.crop_areas, other.crop_areas
    theirs = theirs.assign(year=theirs["year"].map(years)).dropna(subset="year").astype({"year": int})
    crops = {
        name
        for name, item in inputs.catalogues.crop_items.items()
        if item.counts_as in inputs.catalogues.crops
    }
    absent = theirs[theirs["year"].isin(own["year"]) & theirs["crop"].isin(crops)]
    both = pd.concat([own, absent.assign(area_ha=0.0, source="")]).drop_duplicates(["year", "crop"])
    return replace(inputs, crop_areas=both) if len(both) > len(own) else inputs


def by_input(old: Graph, new: Graph, changes: pd.DataFrame, earlier: Mapping[int, int]) -> pd.DataFrame:
    """`changes` gives what is to be split, by year and source. `earlier` gives the year of `old` for each of `new`."""
    sides = old.inputs, new.inputs
    if all(each.method.steps["crops"] and len(each.crop_areas) for each in sides):
        later = {first: last for last, first in earlier.items()}
        padded = _with_crops_of(sides[0], sides[1], earlier), _with_crops_of(sides[1], sides[0], later)
        old, new = (
            g if each is g.inputs else evaluate(each) for g, each in zip((old, new), padded, strict=True)
        )
    by_year: dict[int, dict[str, float]] = defaultdict(dict)
    for year, source, change in changes[["year", "source", "change_n2o_kg"]].to_numpy():
        by_year[year][source] = change
    return causes_table(
        [c for year, own in by_year.items() for c in _of_year(old, new, (earlier[year], year), own)]
    )


def causes_table(causes: Sequence[Cause] = ()) -> pd.DataFrame:
    return pd.DataFrame(causes, columns=list(Cause._fields)).astype({"year": int, "change_n2o_kg": float})
