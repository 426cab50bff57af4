"""Which amounts of a calculation are derived from animals and harvests, and what that means for a trend."""

import math
from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from inventory_lib.errors import listing
from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.chain.names import Category
from inventory_lib.inputs.series import Figure, activity_kind, figures_of
from inventory_lib.livestock.evaluation import Chain
from inventory_lib.livestock.remarks import remarks
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.graph import Balance, Graph
from inventory_lib.terms import Derived, Product, Ratio, SourceNitrogen, Sum, Term, in_words


def derived_slopes(term: Term) -> dict[Derived, float]:
    """How much a term rises per kg N of each derived amount that it reads itself, and not through another source."""
    if isinstance(term, Derived):
        return {term: 1.0}
    values = [operand.value for operand in term.operands]
    weights: list[float] = []
    if isinstance(term, Sum) and not isinstance(term, SourceNitrogen):
        weights = [sign for sign, _ in term.signed()]
    elif isinstance(term, Product):
        weights = [math.prod(values[:index] + values[index + 1 :]) for index in range(len(values))]
    elif isinstance(term, Ratio) and values[1]:
        weights = [1 / values[1], -term.value / values[1]]
    slopes: dict[Derived, float] = defaultdict(float)
    for weight, operand in zip(weights, term.operands, strict=False):
        for derived, slope in derived_slopes(operand).items():
            slopes[derived] += weight * slope
    return slopes


def derived_share(balance: Balance) -> float:
    """The fraction of a source's gross N that is a derived amount, and not a typed one or a part of either."""
    supplies = Sum(
        [entry.amount for entry in balance.entries if entry.role == "gross" and entry.rate is None]
    )
    derived_kg = [slope * derived.value for derived, slope in derived_slopes(supplies).items()]
    gross_kg = balance.sums["gross"].value
    return math.fsum(derived_kg) / gross_kg if gross_kg else float(bool(derived_kg))


def derived_in(balance: Balance) -> list[Derived]:
    """The derived amounts that a source reads itself, for its entries or its shares."""
    terms = [*(entry.basis for entry in balance.entries), *balance.all_shares()]
    return list({derived: None for term in terms for derived in derived_slopes(term)})


def derived_figures(inputs: Inputs) -> dict[tuple[int, str], Figure]:
    """Each derived amount that the calculation uses, as a figure, by year and variable."""
    figures = {}
    for balance in evaluate(inputs, strict=False).balances.values() if inputs.derive else ():
        for derived in derived_in(balance):
            figures[balance.year, derived.variable] = Figure(
                balance.year,
                derived.variable,
                derived.value,
                derived.unit,
                derived.notation,
                joined_status(derived.statuses),
                derived.citation,
                derived.provisional,
            )
    return figures


def activity_used(inputs: Inputs) -> pd.DataFrame:
    """Give the activity data with each derived amount in place of the typed figure that it replaces.

    Parameters
    ----------
    inputs
        The data and the method.

    Returns
    -------
    DataFrame
        The columns of `inputs.activity`. It is that table itself if nothing is derived.
    """
    if not (derived := derived_figures(inputs)):
        return inputs.activity
    typed = {(figure.year, figure.variable): figure for figure in figures_of(inputs.activity)}
    return activity_kind(inputs.catalogues.variables).frame((typed | derived).values())


def changes_of_basis(graph: Graph) -> Iterator[str]:
    """Name each source that is derived in only one of a graph's two years, and what `missing_in_one_year` finds."""
    if graph.chain is None or len(graph.inputs.years) != 2:
        return
    first, last = graph.inputs.years
    for year, other in (first, last), (last, first):
        if sources := [
            in_words(name)
            for name in graph.inputs.method.sources
            if derived_in(graph.balances[year, name]) and not derived_in(graph.balances[other, name])
        ]:
            yield f"the N of {listing(sources, 'and')} is derived in {year}, and not in {other}"
    yield from missing_in_one_year(graph.chain)


def missing_in_one_year(chain: Chain) -> Iterator[str]:
    """Name the animals and crops that count in one of a chain's two years, while the other has no figure for them."""
    gaps = {
        name for remark in remarks(chain) if remark.kind in ("gap", "crop_gap") for name in remark.subjects
    }
    counted: dict[int, list[Category]] = defaultdict(list)
    for year, manure in chain.manure.items():
        counted[year] += [herd.animal for herd in manure.herds]
    for year, residues in chain.residues.items():
        counted[year] += [crop.crop for crop in residues.crops]
    for year, categories in counted.items():
        if names := [category.in_sentence for category in categories if category.name in gaps]:
            yield f"only {year} has a figure for {listing(names, 'and')}"
