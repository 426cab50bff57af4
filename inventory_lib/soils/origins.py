"""Which part of a source's nitrogen comes from each other source.

Leaching, for example, takes a fraction of the N in fertiliser and manure. An error in the fertiliser figure is then an
error in leaching too, and a Monte Carlo simulation has to know by how much. A table of results does not show that, so
`calculate` records it in the table's `attrs`. Where N is derived from animals or harvests, the record also leads back
to the calculation.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from inventory_lib.inputs.sources import dependencies
from inventory_lib.soils.graph import Balance, Graph
from inventory_lib.terms import Product, SourceNitrogen, Sum, Term

_ATTRIBUTE = "nitrogen_origins"


class Origin(NamedTuple):
    """A source from which another takes N. `share` is the kg N that is taken, over the net N of the taker."""

    category: str
    source: str
    share: float


# The origins of each source that takes N from others, by year and source.
Origins = dict[tuple[int, str], list[Origin]]


class _RecordWithGraph(str):
    """The text of a record, which also holds the graph. A copy shares that graph, and a stored table loses it."""

    graph: Graph

    def __deepcopy__(self, memo: object) -> str:
        return self

    def __reduce__(self) -> tuple[type[str], tuple[()]]:
        return str, ()


def record_origins(result: pd.DataFrame, graph: Graph) -> None:
    """Store the origins of a graph's N in the `attrs` of its table of results."""
    takes_from = dependencies(graph.inputs.method.sources)
    balance_of = {balance.net: balance for balance in graph.balances.values()}
    origins = []
    for balance in graph.balances.values():
        if takes_from[balance.source] and balance.net and balance.net.value:
            taken_kg: dict[Balance, float] = defaultdict(float)
            for other_net, n_kg in _taken(balance.net):
                taken_kg[balance_of[other_net]] += n_kg
            for other, n_kg in taken_kg.items():
                if n_kg:
                    origins.append(
                        [balance.year, balance.source, other.category, other.source, n_kg / balance.net.value]
                    )
    # The emissions serve as a fingerprint: the record holds for a filtered table, but not for a changed one.
    # It is stored as text, since pandas makes a deep copy of attrs in every operation.
    record = json.dumps({"origins": origins, "n2o_kg": result["n2o_kg"].tolist()})
    if graph.chain:
        record = _RecordWithGraph(record)
        record.graph = graph
    result.attrs[_ATTRIBUTE] = record


def recorded_graph(result: pd.DataFrame) -> Graph | None:
    """The graph that gave a table of results, if it derives any N and the table was not changed since."""
    record = result.attrs.get(_ATTRIBUTE)
    return (
        record.graph
        if isinstance(record, _RecordWithGraph) and recorded_origins(result) is not None
        else None
    )


def recorded_origins(result: pd.DataFrame) -> Origins | None:
    """Read what `record_origins` stored.

    The answer is None if there is no record, as after a merge or in a CSV file, or if an emission was changed since.
    """
    if not result.attrs.get(_ATTRIBUTE):
        return None
    record = json.loads(result.attrs[_ATTRIBUTE])
    if not set(result["n2o_kg"]) <= set(record["n2o_kg"]):
        return None
    origins: Origins = {}
    for year, source, *origin in record["origins"]:
        origins.setdefault((year, source), []).append(Origin(*origin))
    return origins


def _taken(term: Term, multiplier: float = 1.0) -> Iterator[tuple[Term, float]]:
    """The net N of each other source within a term, with the kg N that it contributes."""
    if isinstance(term, SourceNitrogen):
        yield term.operands[0], multiplier * term.value
    elif isinstance(term, Sum):
        for sign, part in term.signed():
            yield from _taken(part, multiplier * sign)
    elif isinstance(term, Product):
        amount, *rates = term.operands
        yield from _taken(amount, multiplier * Product(rates).value)
