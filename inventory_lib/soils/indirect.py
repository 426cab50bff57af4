"""Where the nitrogen of the indirect sources comes from."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

import pandas as pd

from inventory_lib.inputs import Inputs
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.graph import Balance
from inventory_lib.soils.terms import FigureTerm, Product, SourceNitrogen, Sum, Term

Origin = Literal["net", "gaseous_loss", "removal", "own"]


class Path(NamedTuple):
    year: int
    source: str
    label: str
    origin: Origin
    n_kg: float


def _added(term: Term, times: float = 1.0) -> Iterator[tuple[Term, float]]:
    """The figures and other sources that a term adds up, each with what it brings."""
    if isinstance(term, Product):
        yield from _added(term.parts[0], times * Product(term.parts[1:]).value)
    elif isinstance(term, Sum) and not isinstance(term, SourceNitrogen):
        for part in term.parts[: term.added]:
            yield from _added(part, times)
    elif term.value > 0:
        yield term, term.value * times


def _origin(term: Term, direct: list[Balance]) -> Origin:
    for balance in direct:
        if isinstance(term, SourceNitrogen) and term.parts[0] is balance.net:
            return "net"
        for entry in balance.entries:
            if (
                isinstance(term, FigureTerm)
                and isinstance(entry.basis, FigureTerm)
                and term.figure == entry.basis.figure
            ):
                if entry.role == "gaseous_loss" or entry.role == "removal":
                    return entry.role
                if entry.role == "gross" and balance.net and balance.net.value == balance.sums["gross"].value:
                    return "net"
    return "own"


def _paths(balance: Balance, direct: list[Balance]) -> Iterator[Path]:
    for entry in balance.entries:
        if entry.role != "gross" or not balance.net or balance.net.value <= 0:
            continue
        brought: dict[Origin, float] = defaultdict(float)
        for term, n_kg in _added(entry.amount):
            brought[_origin(term, direct)] += n_kg
        counted = entry.amount.value * balance.net.value / balance.sums["gross"].value
        for origin, n_kg in brought.items():
            if n_kg:
                share = n_kg / sum(brought.values())
                yield Path(balance.year, balance.source, entry.label, origin, counted * share)


def indirect_paths(inputs: Inputs) -> pd.DataFrame:
    """The nitrogen of each indirect source in the report year, by term and `origin`.

    That is the `net` input of the direct sources, their `gaseous_loss` or `removal`, or else the term's `own` figure.
    What a source subtracts is shared in proportion, so its rows add up to its N input.
    """
    indirect = inputs.method.indirect
    balances = evaluate(inputs.only([inputs.year])).balances.values()
    direct = [each for each in balances if each.source not in indirect]
    rows = [path for each in balances if each.source in indirect for path in _paths(each, direct)]
    return pd.DataFrame(rows, columns=list(Path._fields))
