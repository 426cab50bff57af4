"""The emissions added up in live formulas: by source, and in the lines of the reporting scheme."""

from collections.abc import Sequence

import pandas as pd

from inventory_lib import soils
from inventory_lib.publishing.exports.live_sheets import (
    Cells,
    CustomFormula,
    Key,
    LiveSheets,
    key_of,
    status_cells,
)
from inventory_lib.soils import equations
from inventory_lib.soils.graph import Balance, Graph
from inventory_lib.soils.reporting_lines import balances_by_line
from inventory_lib.terms import Sum, Term
from inventory_lib.units import N2O_PER_N

_BY_SOURCE = "By source"
_BY_LINE = "reporting_table"
# The sheet with a row for each source, under a scheme without fractions. Earlier releases gave it this name.
_SOURCE_LINES = "crf_4d"
_COMMON_COLUMNS = ["code", "line", "activity", "activity_unit", "crf_factor", "factor_unit", "n2o_kg"]


def add_sources(sheets: LiveSheets, graph: Graph) -> dict[Balance, Term]:
    """Add the sheet "By source", and return the emission (kg N2O) of each source in each year."""
    columns = ["year", "category", "source", "n2o_kg", "co2eq_kg", "notation", "status", "provisional"]
    sheets.add_sheet(_BY_SOURCE, "The emission of each source in each year", columns)
    emissions: dict[Balance, Term] = {}
    for balance in graph.balances.values():
        n2o = balance.n2o()
        emissions[balance] = n2o
        labels: Cells = {"year": balance.year, "category": balance.category, "source": balance.source}
        amounts: Cells = {"n2o_kg": n2o, "co2eq_kg": equations.co2eq_kg(n2o, graph.gwp)}
        sheets.add(_BY_SOURCE, labels | status_cells(n2o) | amounts)
    return emissions


def add_reporting_tables(
    sheets: LiveSheets, graph: Graph, table: pd.DataFrame, emissions: dict[Balance, Term]
) -> None:
    """Add the reporting tables of the report year.

    The rows and their labels come from `soils.reporting_table` and `soils.crf_table`. Here their numbers are
    replaced by formulas.

    Parameters
    ----------
    sheets
        The live sheets to add to.
    graph
        The evaluated method.
    table
        The results of `graph`, as `calculate` gives them.
    emissions
        What `add_sources` returned.
    """
    scheme = graph.inputs.method.scheme
    title = f"{scheme.table} for {graph.inputs.year}"
    _add_line_table(sheets, graph, emissions, title)
    if not scheme.fractions:
        _add_source_table(sheets, graph, table, emissions, title)


def _add_line_table(sheets: LiveSheets, graph: Graph, emissions: dict[Balance, Term], title: str) -> None:
    """Add the sheet with a row for each line of the reporting scheme, subtotals included."""
    year, scheme = graph.inputs.year, graph.inputs.method.scheme
    by_line = balances_by_line(graph, scheme)
    table = soils.reporting_table(graph.inputs.only([year]))
    columns = [*_COMMON_COLUMNS, "notation", "status", "year", "source"]
    sheets.add_sheet(_BY_LINE, f"{title}, with subtotals", columns)
    lines_by_name = {line.name: line for line in scheme.lines}
    for row, name, factor, key in zip(
        _rows_of(table), table["name"], table["crf_factor"], table["notation"], strict=True
    ):
        line = lines_by_name[name]
        balances = by_line.get((year, line), [])
        n2o = Sum([emissions[balance] for balance in balances])
        activities: list[Term | None]
        if not line.unit:
            activities = [None]
        elif line.unit == "ha":
            activities = [balance.area for balance in balances]
        else:
            activities = [balance.net for balance in balances]
        row["notation"] = Key(n2o, key) if key and balances else key
        row["source"] = balances[0].source if len(balances) == 1 else None
        sheets.add(_BY_LINE, row | _number_cells(n2o, activities, factor))


def _add_source_table(
    sheets: LiveSheets, graph: Graph, result: pd.DataFrame, emissions: dict[Balance, Term], title: str
) -> None:
    """Add the sheet with a row for each source, in the order of the codes of their lines."""
    year, method = graph.inputs.year, graph.inputs.method
    columns = [*_COMMON_COLUMNS, "status", "notation", "year", "source"]
    sheets.add_sheet(_SOURCE_LINES, f"{title}, a row for each source", columns)
    table = soils.crf_table(result, graph.inputs, year)
    sources = sorted(method.sources, key=lambda source: method.line_of(source).code)
    for row, source, factor in zip(_rows_of(table), sources, table["crf_factor"], strict=True):
        balance = graph.balances[year, source]
        activities = [balance.area] if balance.area else [emission.n_input for emission in balance.emissions]
        row |= {"year": year, "source": source, "notation": key_of(emissions[balance])}
        sheets.add(_SOURCE_LINES, row | _number_cells(emissions[balance], activities, factor))


def _number_cells(n2o: Term, activities: Sequence[Term | None], factor: float) -> Cells:
    """Return a row's emission, summed activity and implied factor, whose present value is `factor`.

    The activity and the factor stay blank if any of `activities` is None.
    """
    known = [activity for activity in activities if activity is not None]
    if len(known) < len(activities):
        return {"n2o_kg": n2o, "activity": None, "crf_factor": None}
    total = Sum(known)
    implied_factor = CustomFormula('IF({0}=0,"",{1}/{2})', [total, n2o, total * N2O_PER_N], factor)
    return {"n2o_kg": n2o, "activity": total, "crf_factor": implied_factor}


def _rows_of(table: pd.DataFrame) -> list[Cells]:
    return [{str(name): value for name, value in row.items()} for row in table.to_dict("records")]
