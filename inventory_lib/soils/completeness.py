"""What the totals of an inventory lack, because it is not estimated (NE)."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from inventory_lib.errors import listing, year_ranges
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.schemes import OTHER
from inventory_lib.inputs.series import Figure, figures_of
from inventory_lib.soils.evaluation import evaluate, in_words
from inventory_lib.soils.graph import Graph
from inventory_lib.soils.reporting_lines import balances_by_line, keys_without_source, reported_for


@dataclass(frozen=True)
class Omission:
    """Something that the total of one year lacks."""

    year: int
    # A source of the method, or the name of a reporting line that has none.
    name: str
    # For use in a sentence.
    label: str
    # The data says NE; an optional source has no data; or the method has no source for the line.
    cause: Literal["stated", "no data", "no source"]
    # The figures that say NE, or the emission that was reported for the line.
    figures: tuple[Figure, ...] = ()


def _of_sources(graph: Graph) -> Iterator[Omission]:
    for balance in graph.balances.values():
        terms = [given for entry in balance.entries for given in entry.basis.own_figures()]
        if lacking := list(dict.fromkeys(given for given in terms if given.notation == "NE")):
            label = in_words(balance.source)
            if any(row.n2o.notation != "NE" for row in balance.emissions):
                label = f"a part of {label} ({listing((given.figure.variable for given in lacking), 'and')})"
            stated = tuple(given.figure for given in lacking if given.figure.is_not_estimated)
            yield Omission(balance.year, balance.source, label, "stated" if stated else "no data", stated)


def _of_lines(graph: Graph, reported: pd.DataFrame) -> Iterator[Omission]:
    inputs, scheme = graph.inputs, graph.inputs.method.scheme
    by_line, keys = balances_by_line(graph, scheme), keys_without_source(inputs, scheme, reported)
    emissions = {
        (figure.year, figure.variable): figure for figure in figures_of(reported) if figure.value != 0
    }
    for line in scheme.sources_under(scheme.total):
        # Only table 3.D, which has fractions, must be complete. The older methods never claimed all of theirs.
        if not scheme.fractions and not any(name == line.name for _, name in emissions):
            continue
        for year in inputs.years:
            if (year, line) not in by_line and keys[year, line.name] == "NE":
                label = (
                    f"{'other sources' if line.name.startswith(OTHER) else in_words(line.name)} ({line.code})"
                )
                figures = tuple(filter(None, [emissions.get((year, line.name))]))
                yield Omission(year, line.name, label, "no source", figures)


def omissions_in(graph: Graph, reported: pd.DataFrame) -> list[Omission]:
    """As `omissions`, for a calculation that is already made and the emissions that were reported."""
    return [*_of_sources(graph), *_of_lines(graph, reported)]


def omissions(inputs: Inputs) -> list[Omission]:
    """List what is not estimated, and so is in no total.

    Parameters
    ----------
    inputs
        The data and the method.

    Returns
    -------
    list of Omission
        One for each year and source that is NE in whole or in part, and for each reporting line that has no source.
    """
    return omissions_in(evaluate(inputs), reported_for(inputs))


def omissions_text(omitted: Iterable[Omission], years: Collection[int]) -> str:
    """Name what the totals of these years lack, such as 'sewage sludge and compost in 1990-1994'. Empty if nothing."""
    lacking: dict[str, set[int]] = defaultdict(set)
    for omission in omitted:
        if omission.year in years:
            lacking[omission.label].add(omission.year)
    always = [label for label, own in lacking.items() if own == set(years)]
    sometimes = [f"{label} in {year_ranges(own)}" for label, own in lacking.items() if label not in always]
    return "; ".join(filter(None, [listing(always, "and"), *sometimes]))
