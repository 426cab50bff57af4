"""The results as a table."""

import math
from typing import Any, Self

import pandas as pd

from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs import Inputs
from inventory_lib.soils import equations
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.graph import Emission, Graph
from inventory_lib.soils.terms import Term

KEYS = ["source", "subsource", "soil"]
MARKS = ["notation", "status", "provisional"]
RESULT_COLUMNS = ["year", "category", *KEYS, "n_input_kg", "emission_factor", "n2o_kg", "co2eq_kg", *MARKS]
# Added under a method that counts a source by its area.
AREA_COLUMNS = ["area_ha", "n2o_n_kg_ha"]


class _Origin(str):
    """Lets a table of results lead back to its graph. To pandas, which copies and stores it, it is text."""

    graph: Graph

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


def graph_behind(result: pd.DataFrame) -> Graph | None:
    return getattr(result.attrs.get("method"), "graph", None)


def counts_by_area(graph: Graph) -> bool:
    return any(balance.per_hectare for balance in graph.balances.values())


def _factor_per(amount: Term | None, row: Emission) -> float:
    """Per kg N or per hectare: the factor itself where it applies to that, and otherwise the implied one."""
    if amount is row.activity:
        return row.factor.applied.value
    return float(equations.implied_factor(row.n2o.value, (amount and amount.value) or math.nan))


def results(graph: Graph) -> pd.DataFrame:
    rows = [
        (
            *(balance.year, balance.category, balance.source, row.part.subsource, row.part.soil),
            *(row.n_input.value if row.n_input else math.nan, _factor_per(row.n_input, row), row.n2o.value),
            equations.co2eq_kg(row.n2o.value, graph.gwp.value),
            *(row.n2o.notation, joined_status(row.n2o.statuses), row.n2o.provisional),
            *(row.area.value if row.area else math.nan, _factor_per(row.area, row)),
        )
        for balance, row in graph.rows()
    ]
    table = pd.DataFrame(rows, columns=[*RESULT_COLUMNS, *AREA_COLUMNS])
    table = table if counts_by_area(graph) else table[RESULT_COLUMNS]
    table.attrs["method"] = _Origin(graph.inputs.method.label)
    table.attrs["method"].graph = graph
    return table


def results_where_possible(inputs: Inputs) -> pd.DataFrame:
    """Those of the years that can be calculated."""
    graph = evaluate(inputs, strict=False)
    table = results(graph)
    return table[~table["year"].isin([problem.year for problem in graph.problems])]


def calculate(inputs: Inputs) -> pd.DataFrame:
    """The whole inventory: a row per year, source, subsource and soil, with no totals."""
    return results(evaluate(inputs))
