"""Explain one emission: the chain from the result back to each figure and factor."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

import pandas as pd

from inventory_lib.errors import InputError, quoted, unknown, year_ranges
from inventory_lib.files.reading import Vocabulary
from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.chain.data import HEADS
from inventory_lib.livestock.manure import SOURCES as MANURE_SOURCES
from inventory_lib.livestock.tables import with_animals
from inventory_lib.soils import equations
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.terms import (
    ChainFigure,
    FigureTerm,
    Parameter,
    Product,
    SourceNitrogen,
    Sum,
    Term,
    formula_text,
)
from inventory_lib.terms.input_terms import Parameters

_SIGNS = (" + ", " − ", " × ", " / ")
# A sum of more parts than this is not spelled out, since its parts stand right below it.
_LONGEST_SUM = 4


class Step(NamedTuple):
    """One line of an explanation. `Explanation` describes the fields."""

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
        """The notation key, or the value rounded for a reader."""
        return self.notation or format(self.value, ",.0f" if abs(self.value) >= 1e4 else ",.6g")

    @property
    def origin(self) -> str:
        """The citation, and the place in the data file."""
        return f"{self.citation} [{self.place}]".strip() if self.place else self.citation.strip()


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """The chain behind one emission. It prints as indented text, and shows as a table in a notebook.

    Attributes
    ----------
    title
        Names the source, the year and the method.
    table
        A row for each `quantity`, with its `value`, `unit`, `notation` and `status`. The rows below it that are one
        `level` deeper are what it is made of, and `how` is the formula. An input has a `citation` in place of that,
        and a figure also has its `place` in the data file.
    """

    title: str
    table: pd.DataFrame

    def _steps(self) -> list[Step]:
        return [Step._make(row) for row in self.table[list(Step._fields)].to_numpy()]

    def __repr__(self) -> str:
        lines = [self.title]
        for step in self._steps():
            indent = "   " * step.level
            line = f"{indent}{step.quantity}: {step.shown} {step.unit}"
            if step.how:
                line += f"  = {step.how}"
            if step.status:
                line += f"  ({step.status})"
            lines.append(line)
            lines += textwrap.wrap(
                step.origin, 110, initial_indent=f"{indent}   from ", subsequent_indent=f"{indent}        "
            )
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        headings = "".join(
            f'<th style="text-align:{"right" if heading == "Value" else "left"}">{heading}</th>'
            for heading in ("Quantity", "Value", "Unit", "Status", "Calculation or citation")
        )
        rows = "".join(_html_row(step) for step in self._steps())
        # The classes keep JupyterLab from reading a $ in a citation as the start of a formula.
        return (
            f'<table class="tex2jax_ignore mathjax_ignore"><caption style="caption-side:top;text-align:left">'
            f"{escape(self.title)}</caption><thead><tr>{headings}</tr></thead><tbody>{rows}</tbody></table>"
        )


def _html_row(step: Step) -> str:
    style = f"text-align:left;padding-left:{0.5 + 1.2 * step.level:g}em;min-width:15em"
    if step.level < 2:
        style += ";font-weight:600"
    explained = f"= {step.how}" if step.how else step.origin
    return (
        f'<tr><td style="{style}">{escape(step.quantity)}</td>'
        f'<td style="text-align:right">{step.shown}</td>'
        f'<td style="text-align:left;white-space:nowrap">{escape(step.unit)}</td>'
        f'<td style="text-align:left">{escape(step.status)}</td>'
        f'<td style="text-align:left" class="long">{escape(explained)}</td></tr>'
    )


def explain(inputs: Inputs, year: int, source: str) -> Explanation:
    """Trace the emission of one source in one year back to each figure and factor.

    `inventory_lib.explain` does the same, but takes the year first, and can load the inputs for you.

    Parameters
    ----------
    inputs
        The data and the method.
    year
        A year of the data.
    source
        A source of the method, such as "manure". For category 3.B(b): "manure_management", "manure_deposition" or
        "manure_leaching".

    Returns
    -------
    Explanation
        The chain, from the emission in kg CO2-eq down to the inputs with their citations.

    Raises
    ------
    InputError
        If the year or the source is unknown, or that year cannot be calculated.
    """
    method = inputs.method
    name = Vocabulary.of("source", [*method.sources, *MANURE_SOURCES]).find(source)
    if name is None:
        choices = [*method.sources, *(MANURE_SOURCES if inputs.derive else ())]
        raise InputError(f"source: {unknown('source', source, choices)}")
    # Every part of a soil source uses the activity and the shares. They are explained once, after the parts.
    shared: list[Term] = []
    explained: set[Term] | None = None
    if name in method.sources:
        year = inputs.known_year(year)
        balance = evaluate(inputs.only([year])).balances[year, name]
        n2o = balance.n2o()
        shared = [balance.activity, *(share for share in balance.all_shares() if share.label)]
    else:
        # The head counts may have years that the soil's figures lack.
        years = inputs.chain.years(HEADS)
        if years and str(year).strip() not in map(str, years):
            raise InputError(
                f"year: there are no head counts for {quoted(year)}. Choose from {year_ranges(years)}."
            )
        [(year, manure)] = with_animals(inputs.only([year])).manure.items()
        n2o = manure.n2o(name)
    if inputs.derive or name not in method.sources:
        explained = set()
    gwp = Parameters(method, [], {}).gwp
    co2eq = equations.co2eq_kg(n2o.named("N2O", "kg N2O"), gwp).named("CO2 equivalent", "kg CO2-eq")

    steps = [step_of(co2eq, 0)]
    for term in dict.fromkeys([gwp, n2o, *shared]):
        steps += _chain(term, 1, set(shared), explained)
    when = f"{year} (preliminary)" if co2eq.provisional else year
    return Explanation(f"The emission from {name} in {when}, method {method.label}", pd.DataFrame(steps))


def _chain(term: Term, level: int, leave_out: set[Term], explained: set[Term] | None) -> Iterator[Step]:
    """The line of a term, and below it the lines of all that it is made of.

    With a set of the terms that are `explained`, a term that comes again gets one line, without its parts or its
    citation. That keeps a herd's head count and excretion from being spelled out under each of its systems.
    """
    step = step_of(term, level)
    parts = list(shown_parts(term))
    if explained is not None:
        if term in explained:
            yield step._replace(how="as above", citation="", place="")
            return
        explained.add(term)
        parts = list(dict.fromkeys(parts))
        if _is_empty_amount(term):
            parts = [part for part in parts if part.notation]
    yield step
    for part in parts:
        if part not in leave_out:
            yield from _chain(part, level + 1, leave_out, explained)


def _is_empty_amount(term: Term) -> bool:
    """Whether a term is a product of the chain that has a notation key. Only the factor with that key explains it."""
    is_empty = isinstance(term, Product) and bool(term.notation)
    return is_empty and any(isinstance(leaf, ChainFigure) for leaf in term.leaves())


def shown_parts(term: Term) -> Iterator[Term]:
    """The terms that stand right below a term in a chain: the nearest ones that have a label."""
    return _labelled_parts(_unwrapped(term))


def _unwrapped(term: Term) -> Term:
    """Replace the N taken from another source by that source's net N. The two are equal, and share a line."""
    return term.operands[0] if isinstance(term, SourceNitrogen) else term


def _labelled_parts(term: Term) -> Iterator[Term]:
    for part in term.operands:
        if part.label:
            yield part
        else:
            yield from _labelled_parts(part)


def step_of(term: Term, level: int = 0) -> Step:
    """The line of one term: with its citation if it is an input, and otherwise with its formula."""
    step = Step(level, term.label, term.value, term.notation, term.unit)
    if isinstance(term, Parameter):
        return step._replace(status=term.cited.status, citation=term.cited.citation)
    if isinstance(term, FigureTerm):
        figure = term.figure
        was_converted = figure.unit_applied not in ("", figure.unit)
        return step._replace(
            status=f"{figure.status}, provisional" if figure.provisional else figure.status,
            citation=figure.source,
            place=f"{figure.place}, given as {figure.given}" if was_converted else figure.place,
        )
    term = _unwrapped(term)
    only_adds = isinstance(term, Sum) and term.added == len(term.operands)
    if only_adds and (len(term.operands) > _LONGEST_SUM or term.unit == "kg N2O"):
        how = "sum of its parts"
    else:
        how = formula_text(term, lambda part: part.label, _SIGNS)
    return step._replace(how=how, status=joined_status(term.statuses))
