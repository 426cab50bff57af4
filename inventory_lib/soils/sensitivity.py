"""How much the total depends on the figures that are assumed or derived, and not reported."""

import math
from collections.abc import Mapping

import pandas as pd

from inventory_lib.inputs import Inputs
from inventory_lib.inputs.series import Figure, figures_of
from inventory_lib.inputs.sources import REST
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.graph import Graph
from inventory_lib.soils.summaries import change_pct

# Where both are derived, the part moves with the whole.
_PASTURE, _PART_OF_PASTURE = "pasture_excretion_n", "pasture_sheep_other_n"


def soft_inputs(inputs: Inputs) -> pd.DataFrame:
    """Show how far the report year's total moves if a figure that is not reported lies at either end of its range.

    A share, or a part of a supply, is tried at none and at all. An amount has no such bounds, and is tried at none and
    at double. So is an amount that is derived from head counts or harvests.

    Parameters
    ----------
    inputs
        The data and the method.

    Returns
    -------
    DataFrame
        A row for each such figure: `input` (its label), `status`, `range_tried`, the change in the total at either end
        (`at_low_pct` and `at_high_pct`, in %), and `citation`. A change is NaN if the method refuses that value.
    """
    one_year = inputs.only([inputs.year])
    graph = evaluate(one_year)
    present_kg = _total_n2o_kg(graph)
    figures = {figure.variable: figure for figure in figures_of(one_year.activity)}
    derived = (
        {amount.variable: amount for amount in graph.chain.for_soils(inputs.year)} if graph.chain else {}
    )
    for name, amount in derived.items():
        figures[name] = Figure(
            inputs.year, name, amount.value, amount.unit, status="derived", source=amount.citation
        )
    rows = {}
    for source, role, variable in inputs.method.variables():
        balance, figure = graph.balances[inputs.year, source], figures.get(variable)
        if not figure or figure.status == "reported" or variable in rows:
            continue
        if variable not in derived and figure not in balance.n2o().figures():
            continue
        if figure.unit == "fraction":
            range_tried, highest = "none to all", 1.0
        elif role == "split":
            range_tried, highest = "none to all", balance.sums["gross"].value
        else:
            range_tried, highest = "none to double", 2 * figure.value
        changes_pct = []
        for value in (0.0, highest):
            values = _what_if(one_year, source, variable, value)
            if variable == _PASTURE and _PART_OF_PASTURE in derived and figure.value:
                values[_PART_OF_PASTURE] = derived[_PART_OF_PASTURE].value * value / figure.value
            changes_pct.append(change_pct(present_kg, _total_with(one_year, values)))
        label = inputs.catalogues.variables[variable].label
        rows[variable] = (label, figure.status, range_tried, *changes_pct, figure.source)
    columns = ["input", "status", "range_tried", "at_low_pct", "at_high_pct", "citation"]
    return pd.DataFrame(list(rows.values()), columns=columns)


def _what_if(one_year: Inputs, source: str, variable: str, value: float) -> dict[str, float]:
    """Give a variable another value. If it is a share, scale the others of its split to keep the sum at one."""
    present = {figure.variable: figure.value for figure in figures_of(one_year.activity)}
    layout = one_year.method.sources[source].in_year(one_year.year)
    values = {variable: value}
    if layout and one_year.catalogues.variables[variable].unit == "fraction" and present[variable] < 1:
        for division in layout.divisions():
            names = {share.value for share in division.shares.values() if isinstance(share.value, str)}
            if variable in names:
                for other in names - {variable, REST}:
                    values[other] = min(present.get(other, 0) * (1 - value) / (1 - present[variable]), 1)
    return values


def _total_n2o_kg(graph: Graph) -> float:
    return math.fsum(emission.n2o.value for _, emission in graph.rows())


def _total_with(one_year: Inputs, values: Mapping[str, float]) -> float:
    """The total in kg N2O with other values for some variables, or NaN if the method cannot work with them."""
    graph = evaluate(one_year, strict=False, what_if=values)
    if graph.problems or any(math.isnan(value) for value in values.values()):
        return math.nan
    return _total_n2o_kg(graph)
