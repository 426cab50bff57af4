"""Where a number typed in the workbook cannot do what it would do in the data."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from inventory_lib.errors import listing, year_ranges
from inventory_lib.soils.graph import Balance, Graph
from inventory_lib.soils.leaves import CROP_AREAS
from inventory_lib.soils.reporting_lines import balances_by_line
from inventory_lib.soils.terms import Given, Taken, Term


def _own(term: Term) -> Iterator[Given]:
    if isinstance(term, Given):
        yield term
    elif not isinstance(term, Taken):
        for part in term.parts:
            yield from _own(part)


def fixed_figures(graph: Graph) -> dict[Term, Balance]:
    """The graph leaves out the splits, deductions and other figures of a source that is not estimated."""
    absent = {
        balance: figures
        for balance in graph.balances.values()
        if balance.layout.optional
        and (figures := [f for entry in balance.entries for f in _own(entry.amount) if f.notation == "NE"])
    }
    uses = Counter(
        (each.figure.year, each.figure.variable) for figures in absent.values() for each in figures
    )
    return {
        each: balance
        for balance, figures in absent.items()
        for each in figures
        if len(figures) > 1
        or uses[each.figure.year, each.figure.variable] > 1
        or balance.layout.deductions
        or len(list(balance.layout.parts())) > 1
    }


def dead_ends(graph: Graph, fixed: dict[Term, Balance]) -> list[str]:
    """A sentence on each."""
    years: dict[str, set[int]] = defaultdict(set)
    for balance in fixed.values():
        why = "is not estimated, and the rest of its method is not laid out. Do not type over its NE"
        years[f"{balance.source} {why}"].add(balance.year)
    for balance in graph.balances.values():
        if defaults := balance.layout.where_missing:
            read = {each.variable for row in balance.emissions for each in row.n2o.figures()}
            for variable in (name for name in defaults if name not in read):
                years[f"{variable} has no cell: the method takes a share in its place"].add(balance.year)
        if balance.layout.from_crops:
            by_crop = any(entry.name == CROP_AREAS for entry in balance.entries)
            text = (
                "Only the crops in the data have a cell for their area, and only those that fix N a rate for that"
                if by_crop
                else "There are no crop areas, so the rates of crops have no effect"
            )
            years[text].add(balance.year)
    said = [f"{text} ({year_ranges(own)})." for text, own in years.items()]
    scheme, year = graph.inputs.method.scheme, graph.inputs.year
    by_line = balances_by_line(graph, scheme)
    if empty := [line.code for line in scheme.lines if (year, line) not in by_line]:
        said.append(f"The method has no source, and so no input, for {listing(empty, 'and')}.")
    return said
