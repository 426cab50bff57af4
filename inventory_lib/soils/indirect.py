"""Where the nitrogen of the indirect sources comes from, for the chart of the nitrogen flows."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from inventory_lib.inputs import Inputs
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.graph import Balance
from inventory_lib.terms import Derived, FigureTerm, Product, SourceNitrogen, Sum, Term


def indirect_paths(inputs: Inputs) -> pd.DataFrame:
    """Split the N of each indirect source in the report year by where it comes from.

    What a source subtracts is shared among its rows in proportion, so they add up to its N input.

    Parameters
    ----------
    inputs
        The data and the method.

    Returns
    -------
    DataFrame
        `year`, `source`, the `label` of an entry in its balance, `origin` and `n_kg` (kg N). The origin is 'net' for
        the net N of the direct sources, 'gaseous_loss' or 'removal' for what was deducted from them, and 'own' for a
        figure that no direct source uses.
    """
    indirect = inputs.method.indirect
    balances = evaluate(inputs.only([inputs.year])).balances.values()
    direct = [balance for balance in balances if balance.source not in indirect]
    rows = []
    for balance in balances:
        if balance.source in indirect:
            rows += [(balance.year, balance.source, *path) for path in _paths(balance, direct)]
    return pd.DataFrame(rows, columns=["year", "source", "label", "origin", "n_kg"])


def _paths(balance: Balance, direct: list[Balance]) -> Iterator[tuple[str, str, float]]:
    """The label of each entry of an indirect source, with each origin of that entry and its kg N."""
    if not balance.net or balance.net.value <= 0:
        return
    for entry in balance.entries:
        if entry.role != "gross":
            continue
        by_origin: dict[str, float] = defaultdict(float)
        for term, n_kg in _added(entry.amount):
            by_origin[_origin(term, direct)] += n_kg
        net_kg = entry.amount.value * balance.net.value / balance.sums["gross"].value
        for origin, n_kg in by_origin.items():
            if n_kg:
                yield entry.label, origin, net_kg * (n_kg / sum(by_origin.values()))


def _added(term: Term, multiplier: float = 1.0) -> Iterator[tuple[Term, float]]:
    """The figures and other sources that a term adds up, each with the kg N that it contributes."""
    if isinstance(term, Product):
        amount, *rates = term.operands
        yield from _added(amount, multiplier * Product(rates).value)
    elif isinstance(term, Sum) and not isinstance(term, SourceNitrogen | Derived):
        for part in term.operands[: term.added]:
            yield from _added(part, multiplier)
    elif term.value > 0:
        yield term, term.value * multiplier


def _is_same(one: Term, other: Term) -> bool:
    if isinstance(one, FigureTerm) and isinstance(other, FigureTerm):
        return one.figure == other.figure
    return one is other


def _origin(term: Term, direct: list[Balance]) -> str:
    """The role that a figure, or another source's N, has among the direct sources."""
    if isinstance(term, SourceNitrogen):
        return "net" if any(term.operands[0] is balance.net for balance in direct) else "own"
    if not isinstance(term, FigureTerm | Derived):
        return "own"
    for balance in direct:
        for entry in balance.entries:
            if _is_same(entry.basis, term):
                if entry.role in ("gaseous_loss", "removal"):
                    return entry.role
                # The supply of a source without deductions is its net N.
                if entry.role == "gross" and balance.net and balance.net.value == balance.sums["gross"].value:
                    return "net"
    return "own"
