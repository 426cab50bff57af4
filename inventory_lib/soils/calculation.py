"""The calculation graph as a table of results."""

import math

import pandas as pd

from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs import Inputs
from inventory_lib.soils import equations
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.graph import Emission, Graph
from inventory_lib.soils.origins import record_origins
from inventory_lib.terms import Term

# The columns that tell the rows of one year apart, and those that say how firm a row is.
KEYS = ["source", "subsource", "soil"]
MARKS = ["notation", "status", "provisional"]
RESULT_COLUMNS = ["year", "category", *KEYS, "n_input_kg", "emission_factor", "n2o_kg", "co2eq_kg", *MARKS]
AREA_COLUMNS = ["area_ha", "n2o_n_kg_ha"]


def calculate(inputs: Inputs) -> pd.DataFrame:
    """Calculate the N2O of every year and source.

    `inventory_lib.calculate` does the same, and can also load the inputs for you.

    Parameters
    ----------
    inputs
        The data and the method, from `load_inputs`.

    Returns
    -------
    DataFrame
        A row for each `year`, `source`, `subsource` and `soil`, with no totals; `totals` adds them up. A subsource
        or soil of "all" means that the source is not split in that way.

        - `category`: the code that the source is reported under.
        - `n_input_kg` (kg N), `emission_factor` (kg N2O-N/kg N), `n2o_kg` (kg N2O) and `co2eq_kg` (kg CO2-eq).
        - `notation`: a key such as NO or NE, on a row whose zero stands for that.
        - `status`: the statuses of the inputs that the row rests on. `provisional`: whether one is preliminary.
        - `area_ha` (ha) and `n2o_n_kg_ha` (kg N2O-N/ha), under a method that has a factor per hectare. A source with
          only an area has no N input.
        - `indirect`, under a method that has indirect sources. Their N is a part of that of the direct ones.

    Raises
    ------
    InputError
        If a figure is missing, losses exceed the supply, or shares do not add up.

    Examples
    --------
    >>> from inventory_lib import load_inputs
    >>> result = calculate(load_inputs(method="nema-2024"))
    >>> compost = result.query("year == 2021 and source == 'compost'").iloc[0]
    >>> print(f"{compost.n_input_kg:.0f} kg N x {compost.emission_factor} x 44/28 = {compost.n2o_kg:.0f} kg N2O")
    7499697 kg N x 0.004 x 44/28 = 47141 kg N2O
    """
    inputs.require_years()
    return results(evaluate(inputs))


def results(graph: Graph) -> pd.DataFrame:
    """Write a graph as the table that `calculate` returns."""
    method = graph.inputs.method
    rows = [
        {
            "year": balance.year,
            "category": balance.category,
            "source": balance.source,
            "subsource": emission.part.subsource,
            "soil": emission.part.soil,
            "n_input_kg": emission.n_input.value if emission.n_input else math.nan,
            "emission_factor": _factor_per(emission.n_input, emission),
            "n2o_kg": emission.n2o.value,
            "co2eq_kg": equations.co2eq_kg(emission.n2o.value, graph.gwp.value),
            "notation": emission.n2o.notation,
            "status": joined_status(emission.n2o.statuses),
            "provisional": emission.n2o.provisional,
            "area_ha": emission.area.value if emission.area else math.nan,
            "n2o_n_kg_ha": _factor_per(emission.area, emission),
        }
        for balance, emission in graph.rows()
    ]
    has_area = any(balance.per_hectare for balance in graph.balances.values())
    table = pd.DataFrame(rows, columns=RESULT_COLUMNS + AREA_COLUMNS if has_area else RESULT_COLUMNS)
    if method.indirect:
        table["indirect"] = table["source"].isin(method.indirect)
    table.attrs["method"] = method.label
    record_origins(table, graph)
    return table


def results_where_possible(inputs: Inputs) -> pd.DataFrame:
    """As `calculate`, but a year with a fault in its data is left out, and raises no error."""
    graph = evaluate(inputs, strict=False)
    table = results(graph)
    return table[~table["year"].isin([problem.year for problem in graph.problems])]


def _factor_per(amount: Term | None, emission: Emission) -> float:
    """An emission's factor per kg N or per hectare. It is an implied one if the method gives the other kind."""
    if amount is emission.activity:
        return emission.factor.applied.value
    if amount is None or amount.value == 0:
        return math.nan
    return float(equations.implied_factor(emission.n2o.value, amount.value))
