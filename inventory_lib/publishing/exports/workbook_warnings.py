"""Find where typing a number in the workbook does not give the same result as changing the data would."""

from collections import defaultdict
from collections.abc import Iterator

from inventory_lib.errors import listing, year_ranges
from inventory_lib.inputs.settings import MANURE_REMOVALS
from inventory_lib.livestock.evaluation import Chain
from inventory_lib.soils.graph import Balance, Graph
from inventory_lib.soils.input_terms import CROP_AREAS
from inventory_lib.soils.reporting_lines import balances_by_line
from inventory_lib.terms import Term


def fixed_figures(graph: Graph) -> dict[Term, Balance]:
    """Return the figures with the key NE that must not be typed over, each with the balance of its source.

    The graph leaves out the splits, deductions and other figures of a source that is not estimated. A number in
    place of its NE would skip those steps, and give a wrong emission.
    """
    fixed: dict[Term, Balance] = {}
    for balance in graph.balances.values():
        figures = _not_estimated_figures(balance)
        if not figures:
            continue
        layout = balance.layout
        subtracts = any(amount.subtract for amount in layout.amounts.values())
        if len(figures) > 1 or layout.deductions or layout.shares or subtracts:
            for figure in figures:
                fixed[figure] = balance
    return fixed


def input_warnings(graph: Graph, fixed: dict[Term, Balance]) -> list[str]:
    """Return a sentence on each input that has no cell, has no effect, or is among the `fixed_figures`."""
    years_by_warning: dict[str, set[int]] = defaultdict(set)
    for balance in fixed.values():
        problem = "is not estimated, and the rest of its method is not laid out. Do not type over its NE"
        years_by_warning[f"{balance.source} {problem}"].add(balance.year)
    for balance in graph.balances.values():
        for variable in _variables_replaced_by_a_share(balance, graph.chain):
            warning = f"{variable} has no cell: the method takes a share in its place"
            years_by_warning[warning].add(balance.year)
        if balance.layout.from_crops:
            years_by_warning[_crop_warning(balance)].add(balance.year)
    for warning, year in _chain_warnings(graph.chain) if graph.chain else ():
        years_by_warning[warning].add(year)
    sentences = [f"{warning} ({year_ranges(years)})." for warning, years in years_by_warning.items()]

    scheme, year = graph.inputs.method.scheme, graph.inputs.year
    by_line = balances_by_line(graph, scheme)
    empty_lines = [line.code for line in scheme.lines if (year, line) not in by_line]
    if empty_lines:
        sentences.append(f"The method has no source, and so no input, for {listing(empty_lines, 'and')}.")
    return sentences


def _chain_warnings(chain: Chain) -> Iterator[tuple[str, int]]:
    """Yield each thing that the sheets of the animals and harvests do not follow, with a year in which it holds."""
    if chain.manure or chain.residues:
        yield (
            "In Tier 1, the uncertainty of a derived amount stays that of the exported figures",
            chain.inputs.year,
        )
    for year, manure in chain.manure.items():
        yield (
            "Only the animals with a head count have cells, and only for the systems in which they have a share",
            year,
        )
        if absent := [variable for variable in MANURE_REMOVALS if variable not in manure.removals]:
            yield f"There is no figure, and so no cell, for {listing(absent, 'and')}", year
        losses = (flow.losses for herd in manure.herds for flow in herd.flows if flow.losses)
        if any(not loss.total.operands for loss in losses):
            yield (
                "Where frac_loss is an input, it alone sets the N available: change it along with frac_gas",
                year,
            )
    for year, residues in chain.residues.items():
        yield "Only the crops that have a harvest and rates have cells", year
        if unburnt := [crop.crop.name for crop in residues.crops if "combustion" not in crop.rates]:
            yield (
                f"Burning is not laid out for {listing(unburnt, 'and')}, for lack of a combustion factor",
                year,
            )


def _not_estimated_figures(balance: Balance) -> set[Term]:
    """Return the figures with the key NE in a source's own amounts and emission factors."""
    terms = [entry.amount for entry in balance.entries]
    terms += [emission.factor.applied for emission in balance.emissions]
    figures: set[Term] = set()
    for term in terms:
        figures.update(figure for figure in term.own_figures() if figure.notation == "NE")
    return figures


def _variables_replaced_by_a_share(balance: Balance, chain: Chain | None) -> list[str]:
    """Return the variables for which the method has a default, and that this source's emission does not read."""
    defaults = balance.layout.where_missing
    if not defaults:
        return []
    variables_read = {figure.variable for emission in balance.emissions for figure in emission.n2o.figures()}
    if chain:
        variables_read.update(amount.variable for amount in chain.for_soils(balance.year))
    return [variable for variable in defaults if variable not in variables_read]


def _crop_warning(balance: Balance) -> str:
    if any(entry.name == CROP_AREAS for entry in balance.entries):
        return (
            "Only the crops in the data have a cell for their area, and only those that fix N a rate for that"
        )
    return "There are no crop areas, so the rates of crops have no effect"
