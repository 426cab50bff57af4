"""Tier 1 for what is worked out from animals and harvests.

The activity data are the head counts and harvests, whose errors are new each year. The rates that turn them into
nitrogen err alike in every year, so they count with the emission factor.
"""

import math
from collections import defaultdict

import pandas as pd

from inventory_lib.errors import InputError
from inventory_lib.files.statuses import weakest_status
from inventory_lib.files.yaml_files import Cited
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.settings import LIVESTOCK
from inventory_lib.inputs.uncertainties import CategoryUncertainty, UncertaintySet
from inventory_lib.livestock.evaluation import evaluate
from inventory_lib.livestock.manure import SOURCES
from inventory_lib.soils.derived import derived_share
from inventory_lib.soils.graph import Balance
from inventory_lib.uncertainty.chain import INDIRECT, ChainModel, graph_behind
from inventory_lib.uncertainty.distributions import Z95, Beta, Lognormal, Normal
from inventory_lib.uncertainty.polynomials import Polynomial, added
from inventory_lib.units import PERCENT


def _propagated(
    model: ChainModel, polynomial: Polynomial, n2o_kg: float, other: Cited, *, of_rates: bool | None
) -> Cited:
    """Combine an uncertainty (%) with what the chain's inputs add to an emission, to the first order.

    `of_rates` chooses those inputs: the rates if true, the head counts and harvests if false, and all if None.
    """
    slopes: dict[int, float] = defaultdict(float)
    for positions, coefficient in polynomial.items():
        for position in positions:
            slopes[position] += coefficient
    errors_pct = [other.value]
    statuses: list[str] = ["derived", other.status]
    for position, slope in slopes.items():
        uncertain = model.inputs[position]
        assert isinstance(uncertain.multiplier, Normal | Lognormal | Beta)
        if n2o_kg and of_rates in (None, position not in model.new_each_year):
            errors_pct.append(PERCENT * Z95 * uncertain.multiplier.sd * slope / n2o_kg)
            statuses.append(uncertain.status)
    cause = "Propagated from head counts, harvests and their rates"
    citation = f"{cause}, with: {other.citation}" if other.value else cause
    return other.model_copy(
        update={"value": math.hypot(*errors_pct), "status": weakest_status(statuses), "citation": citation}
    )


def with_derived_amounts(
    uncertainties: UncertaintySet, result: pd.DataFrame, base_year: int, year: int
) -> UncertaintySet:
    """Return the set for Tier 1: where an entry's N is derived, the chain's uncertainty replaces that of its activity.

    Raises `InputError` if the table cannot be followed back to the chain.
    """
    graph = graph_behind(result, uncertainties)
    if graph is None or graph.chain is None:
        return uncertainties
    model = ChainModel(graph.chain, uncertainties, [base_year, year], [])
    balances: dict[str, list[Balance]] = defaultdict(list)
    for source in result.loc[result["year"] == year, "source"].unique():
        balance = graph.balances[year, source]
        balances[uncertainties.entry_for(source, balance.category)[0]].append(balance)

    def changed(name: str, entry: CategoryUncertainty) -> CategoryUncertainty:
        derived = [balance for balance in balances[name] if derived_share(balance)]
        n2o_kg = math.fsum(balance.n2o().value for balance in balances[name])
        if not derived or not n2o_kg:
            return entry
        error = added(model.error_in(balance.n2o(), year) for balance in derived)
        typed = math.fsum(balance.n2o().value * (1 - derived_share(balance)) for balance in balances[name])
        activity = entry.activity.model_copy(update={"value": entry.activity.value * abs(typed / n2o_kg)})
        if not all(derived_share(graph.balances[base_year, balance.source]) for balance in derived):
            # The base year has a typed figure, against which an error in the rates does not cancel.
            activity = _propagated(model, error, n2o_kg, activity, of_rates=None)
            return entry.model_copy(update={"activity": activity, "activity_correlated": False})
        update = {
            "activity": _propagated(model, error, n2o_kg, activity, of_rates=False),
            "factor": _propagated(model, error, n2o_kg, entry.factor, of_rates=True),
        }
        return entry.model_copy(update=update)

    sections = {
        section: {name: changed(name, entry) for name, entry in getattr(uncertainties, section).items()}
        for section in ("categories", "sources")
    }
    return uncertainties.model_copy(update=sections)


def manure_entries(
    inputs: Inputs, uncertainties: UncertaintySet, base_year: int, year: int
) -> list[tuple[str, float, float, CategoryUncertainty]]:
    """Each source of 3.B(b), with its emission in the base year and the report year (kg N2O) and its uncertainties."""
    chain = evaluate(inputs.with_chain(inputs.chain.only([base_year, year])), [LIVESTOCK])
    for wanted in (base_year, year):
        if wanted not in chain.manure:
            raise InputError(f"There are no head counts for {wanted!r}. Choose a year that has them.")
    model = ChainModel(chain, uncertainties, [base_year, year], [])
    nothing = Cited(value=0, unit="%", citation="")
    entries = []
    for source in SOURCES:
        factor = nothing
        if source in INDIRECT:
            factor = getattr(model.given, INDIRECT[source][0])
            if name := model.soil_source(source, year):
                factor = uncertainties.entry_for(name, inputs.method.sources[name].category)[1].factor
        base_kg, n2o_kg = (chain.manure[when].n2o(source).value for when in (base_year, year))
        emission = model.amounts[year][source]
        entry = CategoryUncertainty(
            activity=_propagated(model, emission, n2o_kg, nothing, of_rates=False),
            factor=_propagated(model, emission, n2o_kg, factor, of_rates=True),
        )
        entries.append((source, base_kg, n2o_kg, entry))
    return entries
