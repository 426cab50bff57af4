"""What the totals of an inventory lack, because it is not estimated (NE)."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from inventory_lib.errors import listing, year_ranges
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.chain.data import HEADS
from inventory_lib.inputs.schemes import OTHER
from inventory_lib.inputs.series import Figure, figures_of
from inventory_lib.inputs.settings import DERIVABLE, RESIDUES
from inventory_lib.soils.derived import derived_in
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.graph import Graph
from inventory_lib.soils.reporting_lines import balances_by_line, keys_without_source, reported_for
from inventory_lib.terms import in_words


@dataclass(frozen=True)
class Omission:
    """Something that the total of one year lacks.

    Attributes
    ----------
    year
        The year.
    name
        A source of the method, or the name of a reporting line that has no source.
    label
        The same for use in a sentence.
    cause
        'stated' if the data says NE, 'no data' for an optional source without data or an animal or crop that is left
        out, and 'no source' for a reporting line that the method has no source for.
    figures
        The figures that say NE, or the emission that a submission gave for the line.
    """

    year: int
    name: str
    label: str
    cause: Literal["stated", "no data", "no source"]
    figures: tuple[Figure, ...] = ()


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


def omissions_in(graph: Graph, reported: pd.DataFrame) -> list[Omission]:
    """As `omissions`, for a calculation that is already made. `reported` comes from `reported_for`."""
    return [
        *_sources_not_estimated(graph),
        *_left_out_of_chain(graph),
        *_lines_without_source(graph, reported),
    ]


def _sources_not_estimated(graph: Graph) -> Iterator[Omission]:
    for balance in graph.balances.values():
        terms = dict.fromkeys(term for entry in balance.entries for term in entry.basis.own_figures())
        lacking = [term.figure for term in terms if term.notation == "NE"]
        if not lacking:
            continue
        label = in_words(balance.source)
        if any(emission.n2o.notation != "NE" for emission in balance.emissions):
            label = f"a part of {label} ({listing((figure.variable for figure in lacking), 'and')})"
        stated = tuple(figure for figure in lacking if figure.is_not_estimated)
        yield Omission(balance.year, balance.source, label, "stated" if stated else "no data", stated)


def _left_out_of_chain(graph: Graph) -> Iterator[Omission]:
    """The animals and crops that derived amounts lack. Crops without defaults are many, and get one name together."""
    chain = graph.chain
    if chain is None:
        return
    names, seen = chain.data.names, set()
    calculated = {crop.crop.name for residues in chain.residues.values() for crop in residues.crops}
    for balance in graph.balances.values():
        year, labels = balance.year, []
        for derived in derived_in(balance):
            if derived.variable in DERIVABLE[RESIDUES]:
                for crop in (area.variable for area in chain.residues[year].left_out if area.value != 0):
                    has_rates = crop in calculated or chain.data.defaults.find(f"{crop}.dry")
                    words = names.crops[crop].in_sentence if has_rates else "crops without defaults"
                    labels.append(f"the residues of {words}")
            else:
                for animal, head in chain.data.of(HEADS, year).items():
                    if head.is_not_estimated:
                        labels.append(f"the manure of {names.animals[animal].in_sentence}")
        for label in labels:
            if (year, label) not in seen:
                seen.add((year, label))
                yield Omission(year, balance.source, label, "no data")


def _lines_without_source(graph: Graph, reported: pd.DataFrame) -> Iterator[Omission]:
    inputs, scheme = graph.inputs, graph.inputs.method.scheme
    by_line = balances_by_line(graph, scheme)
    keys = keys_without_source(inputs, scheme, reported)
    submitted = {
        (figure.year, figure.variable): figure for figure in figures_of(reported) if figure.value != 0
    }
    # Today's table 3.D, the one with fractions, must be complete. In an older table a line counts as lacking only if
    # an emission was submitted in it, since the methods of that time did not aim to fill every line.
    must_be_complete = bool(scheme.fractions)
    lines_submitted = {name for _, name in submitted}
    for line in scheme.sources_under(scheme.total):
        if not must_be_complete and line.name not in lines_submitted:
            continue
        name = "other sources" if line.name.startswith(OTHER) else in_words(line.name)
        for year in inputs.years:
            if (year, line) not in by_line and keys[year, line.name] == "NE":
                figure = submitted.get((year, line.name))
                yield Omission(
                    year, line.name, f"{name} ({line.code})", "no source", (figure,) if figure else ()
                )


def omissions_text(omitted: Iterable[Omission], years: Collection[int]) -> str:
    """Name what the totals of these years lack, such as 'sewage sludge and compost in 1990-1994'. Empty if nothing."""
    years_lacking: dict[str, set[int]] = defaultdict(set)
    for omission in omitted:
        if omission.year in years:
            years_lacking[omission.label].add(omission.year)
    always = [label for label, lacking in years_lacking.items() if lacking == set(years)]
    phrases = [
        f"{label} in {year_ranges(lacking)}"
        for label, lacking in years_lacking.items()
        if label not in always
    ]
    if always:
        phrases.insert(0, listing(always, "and"))
    return "; ".join(phrases)
