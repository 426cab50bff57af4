"""The chain from one result back to each input and factor."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

import pandas as pd

from inventory_lib.errors import InputError, unknown
from inventory_lib.files.reading import Vocabulary
from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs import Inputs
from inventory_lib.soils import equations
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.terms import FigureTerm, Parameter, SourceNitrogen, Sum, Term, formula_text

_SIGNS = (" + ", " − ", " × ", " / ")
# A longer sum is not spelled out, since its parts stand right below it.
_LONGEST_SUM = 4


class Step(NamedTuple):
    level: int
    quantity: str
    value: float
    notation: str
    unit: str
    how: str = ""
    status: str = ""
    citation: str = ""
    place: str = ""

    @property
    def shown(self) -> str:
        return self.notation or format(self.value, ",.0f" if abs(self.value) >= 1e4 else ",.6g")


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """`table` has a row per quantity. The rows one `level` deeper below it are what it is made of."""

    title: str
    table: pd.DataFrame

    def _lines(self) -> Iterator[tuple[Step, str, str]]:
        for row in map(Step._make, self.table[list(Step._fields)].to_numpy()):
            origin = row.citation + (f" [{row.place}]" if row.place else "")
            yield row, row.shown, origin.strip()

    def __repr__(self) -> str:
        lines = [self.title]
        for row, value, origin in self._lines():
            indent = "   " * row.level
            head = f"{indent}{row.quantity}: {value} {row.unit}"
            lines.append(
                head + (f"  = {row.how}" if row.how else "") + (f"  ({row.status})" if row.status else "")
            )
            lines += textwrap.wrap(
                origin, 110, initial_indent=f"{indent}   from ", subsequent_indent=f"{indent}        "
            )
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        body = "".join(
            f'<tr><td style="text-align:left;padding-left:{0.5 + 1.2 * row.level:g}em;min-width:17em'
            f'{";font-weight:600" if row.level < 2 else ""}">{escape(row.quantity)}</td>'
            f'<td style="text-align:right">{value}</td>'
            f'<td style="text-align:left;white-space:nowrap">{escape(row.unit)}</td>'
            f'<td style="text-align:left">{escape(row.status)}</td>'
            f'<td style="text-align:left" class="long">{escape("= " + row.how if row.how else origin)}</td></tr>'
            for row, value, origin in self._lines()
        )
        heads = "".join(
            f'<th style="text-align:{"right" if head == "Value" else "left"}">{head}</th>'
            for head in ("Quantity", "Value", "Unit", "Status", "Calculation or citation")
        )
        return (
            f'<table class="tex2jax_ignore mathjax_ignore"><caption style="caption-side:top;text-align:left">'
            f"{escape(self.title)}</caption><thead><tr>{heads}</tr></thead><tbody>{body}</tbody></table>"
        )


def explain(inputs: Inputs, year: int, source: str) -> Explanation:
    """Trace the emission of one source in one year."""
    year, method = inputs.known_year(year), inputs.method
    name = Vocabulary.of("source", method.sources).find(source)
    if name is None:
        raise InputError(f"source: {unknown('source', source, method.sources)}")
    graph = evaluate(inputs.only([year]))
    balance = graph.balances[year, name]
    n2o = balance.n2o().named("N2O", "kg N2O")
    total = equations.co2eq_kg(n2o, graph.gwp).named("CO2 equivalent", "kg CO2-eq")
    # What every part uses is shown once, after the parts.
    shared = [balance.activity, *(share for share in balance.all_shares() if share.label)]
    shown = set(shared)
    steps = [step_of(total, 0), *_steps(graph.gwp, 1, shown), *_steps(n2o, 1, shown)]
    steps += [step for term in dict.fromkeys(shared) for step in _steps(term, 1, shown)]
    preliminary = " (preliminary)" if total.provisional else ""
    return Explanation(
        f"The emission from {name} in {year}{preliminary}, method {method.label}", pd.DataFrame(steps)
    )


def _unwrapped(term: Term) -> Term:
    """Another source's N is that source's net N, which needs no line of its own."""
    return term.parts[0] if isinstance(term, SourceNitrogen) else term


def _named_parts(term: Term) -> Iterator[Term]:
    for part in term.parts:
        yield from [part] if part.label else _named_parts(part)


def shown_parts(term: Term) -> Iterator[Term]:
    """The quantities that stand right below it in a chain."""
    return _named_parts(_unwrapped(term))


def _steps(term: Term, level: int, shown: set[Term]) -> Iterator[Step]:
    yield step_of(term, level)
    for part in shown_parts(term):
        if part not in shown:
            yield from _steps(part, level + 1, shown)


def step_of(term: Term, level: int = 0) -> Step:
    step = Step(level, term.label, term.value, term.notation, term.unit)
    if isinstance(term, Parameter):
        return step._replace(status=term.cited.status, citation=term.cited.citation)
    if isinstance(term, FigureTerm):
        figure = term.figure
        converted = figure.unit_applied not in ("", figure.unit)
        return step._replace(
            status=figure.status + (", provisional" if figure.provisional else ""),
            citation=figure.source,
            place=figure.place + (f", given as {figure.given}" if converted else ""),
        )
    term = _unwrapped(term)
    is_long = (
        isinstance(term, Sum)
        and term.added == len(term.parts)
        and (term.added > _LONGEST_SUM or term.unit == "kg N2O")
    )
    how = "sum of its parts" if is_long else formula_text(term, lambda part: part.label, _SIGNS)
    return step._replace(how=how, status=joined_status(term.statuses))
