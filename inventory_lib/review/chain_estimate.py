"""Carry head counts, harvests and own rates into the preliminary year, from which its N is then derived."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from inventory_lib.inputs import Inputs
from inventory_lib.inputs.chain.data import (
    AREAS,
    HEADS,
    OWN_RATES,
    PRODUCTION,
    ChainData,
    load_chain,
    table_and_name,
)
from inventory_lib.inputs.chain.names import ChainNames, wholes_of
from inventory_lib.inputs.series import Figure
from inventory_lib.livestock.evaluation import evaluate
from inventory_lib.livestock.herds import OWN_SHARES_TOLERANCE

# The figures of one year, by a name such as `sheep.head`.
ByName = Mapping[str, Figure]


def to_carry(names: ChainNames, before: ByName, real: ByName) -> Iterator[tuple[str, float, str]]:
    """Yield each figure of the base year that the `real` ones leave open: its name, its growth and its basis."""
    for name in before:
        if name in real or _is_replaced(names, name, real):
            continue
        area = name.replace(".production", ".area")
        if area != name and area in real and area in before and before[area].value > 0:
            yield name, real[area].value / before[area].value, "Moves with its area"
        else:
            yield name, 1.0, "Repeated"


def _is_replaced(names: ChainNames, name: str, real: ByName) -> bool:
    """Whether real figures give the same thing in another way, so that repeating this one would count or rule."""
    subject, quantity = name.partition(".")[0], name.rpartition(".")[2]
    if quantity == "nex":
        return f"{subject}.n_rate" in real or f"{subject}.mass" in real
    if quantity == "share":
        shares = (
            row for other, row in real.items() if other.startswith(f"{subject}.") and other.endswith(".share")
        )
        return abs(math.fsum(row.value for row in shares) - 1) <= OWN_SHARES_TOLERANCE
    if table_and_name(name)[0] == OWN_RATES:
        return False
    categories = names.animals if quantity == "head" else names.crops
    given = {row.variable for other, row in real.items() if other.endswith(f".{quantity}") and row.value > 0}
    is_within_given = not given.isdisjoint(wholes_of(categories, subject))
    return is_within_given or any(subject in wholes_of(categories, other) for other in given)


def with_years(chain: ChainData, years: Mapping[int, ByName]) -> ChainData:
    """Return a copy of the chain's data that has only these figures, which are given by year and name."""
    figures: dict[str, dict[int, dict[str, Figure]]] = {
        table: {} for table in (HEADS, AREAS, PRODUCTION, OWN_RATES)
    }
    for year, by_name in years.items():
        for name, figure in by_name.items():
            figures[table_and_name(name)[0]].setdefault(year, {})[figure.variable] = figure
    return replace(chain, figures=figures)


def with_stored_year(inputs: Inputs, year: int) -> Inputs:
    """Add the workspace's head counts, harvests and own rates of a year to inputs that stop before it.

    A report stops at its own year, but the real figures of the next one still belong in that year's estimate.
    """
    is_of_workspace = inputs.activity_file == inputs.workspace.own_table("data/activity")
    if (
        not inputs.derive
        or not is_of_workspace
        or any(year in rows for rows in inputs.chain.figures.values())
    ):
        return inputs
    stored = load_chain(inputs.workspace, inputs.method).only([year]).figures
    figures = {table: {**rows, **stored[table]} for table, rows in inputs.chain.figures.items()}
    return inputs.with_chain(replace(inputs.chain, figures=figures))


def derived_amounts(inputs: Inputs, year: int, figures: ByName) -> dict[str, float]:
    """Return what these figures give for each variable that can be derived, in kg N. Manure is before removals."""
    if not figures:
        return {}
    chain = evaluate(
        inputs.with_chain(with_years(inputs.chain, {year: figures})), inputs.derive, strict=False
    )
    amounts = {}
    if manure := chain.manure.get(year):
        terms = (manure.pasture, manure.pasture_sheep_other, manure.housing)
        amounts = {term.variable: term.value for term in terms} | {
            manure.applied.variable: manure.available.value
        }
    if residues := chain.residues.get(year):
        amounts[residues.nitrogen.variable] = residues.nitrogen.value
    return amounts
