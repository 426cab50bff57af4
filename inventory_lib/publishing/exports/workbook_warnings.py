"""Where a number typed in the workbook cannot do what it would do in the data."""

from collections import defaultdict

from inventory_lib.errors import listing, year_ranges
from inventory_lib.soils.graph import Balance, Graph
from inventory_lib.soils.input_terms import CROP_AREAS
from inventory_lib.soils.reporting_lines import balances_by_line
from inventory_lib.soils.terms import Term


def fixed_figures(graph: Graph) -> dict[Term, Balance]:
    """The figures with the key NE that cannot be typed over, each with its source.

    The graph leaves out the splits, deductions and other figures of what is not estimated.
    """
    fixed: dict[Term, Balance] = {}
    for balance in graph.balances.values():
        terms = [
            *(entry.amount for entry in balance.entries),
            *(row.factor.applied for row in balance.emissions),
        ]
        figures = {given for term in terms for given in term.own_figures() if given.notation == "NE"}
        layout = balance.layout
        if figures and (
            len(figures) > 1
            or layout.deductions
            or layout.shares
            or any(amount.subtract for amount in layout.amounts.values())
        ):
            fixed |= dict.fromkeys(figures, balance)
    return fixed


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
