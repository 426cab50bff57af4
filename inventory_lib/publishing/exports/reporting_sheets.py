"""The emissions added up in live formulas: by source, and in the lines of the reporting scheme."""

from collections.abc import Sequence

import pandas as pd

from inventory_lib import soils
from inventory_lib.publishing.exports.live_sheets import Cells, Key, LiveSheets, Worked, key_of, marks
from inventory_lib.soils import equations
from inventory_lib.soils.graph import Balance, Graph
from inventory_lib.soils.reporting_lines import balances_by_line
from inventory_lib.soils.terms import Sum, Term
from inventory_lib.units import N2O_PER_N

_BY_SOURCE, _BY_LINE = "By source", "reporting_table"
# The released name of the table that has each source in its line, under a scheme without fractions.
_SOURCE_LINES = "crf_4d"
_SHOWN = ["code", "line", "activity", "activity_unit", "crf_factor", "factor_unit", "n2o_kg"]


def add_sources(sheets: LiveSheets, graph: Graph) -> dict[Balance, Term]:
    """Returns the emission of each source in each year."""
    columns = "year category source n2o_kg co2eq_kg notation status provisional"
    sheets.open(_BY_SOURCE, "The emission of each source in each year", columns.split())
    emissions: dict[Balance, Term] = {}
    for balance in graph.balances.values():
        n2o = emissions[balance] = balance.n2o()
        keys: Cells = {"year": balance.year, "category": balance.category, "source": balance.source}
        sheets.add(
            _BY_SOURCE, keys | marks(n2o) | {"n2o_kg": n2o, "co2eq_kg": equations.co2eq_kg(n2o, graph.gwp)}
        )
    return emissions


def _amounts(n2o: Term, parts: Sequence[Term | None], factor: float) -> Cells:
    known = [part for part in parts if part]
    if len(known) < len(parts):
        return {"n2o_kg": n2o, "activity": None, "crf_factor": None}
    activity = Sum(known)
    implied = Worked('IF({0}=0,"",{1}/{2})', [activity, n2o, activity * N2O_PER_N], factor)
    return {"n2o_kg": n2o, "activity": activity, "crf_factor": implied}


def _records(table: pd.DataFrame) -> list[Cells]:
    return [{str(name): value for name, value in row.items()} for row in table.to_dict("records")]


def add_reporting_tables(
    sheets: LiveSheets, graph: Graph, table: pd.DataFrame, emissions: dict[Balance, Term]
) -> None:
    """The tables of `soils` give the rows and their words; here their numbers become formulas."""
    inputs, year, scheme = graph.inputs, graph.inputs.year, graph.inputs.method.scheme
    by_line, lines = balances_by_line(graph, scheme), soils.reporting_table(inputs.only([year]))
    holds = f"{scheme.table} for {year}"
    sheets.open(_BY_LINE, f"{holds}, with subtotals", [*_SHOWN, "notation", "status", "year", "source"])
    named = {line.name: line for line in scheme.lines}
    for row, name, factor, key in zip(
        _records(lines), lines["name"], lines["crf_factor"], lines["notation"], strict=True
    ):
        line = named[name]
        own = by_line.get((year, line), [])
        n2o = Sum([emissions[balance] for balance in own])
        parts = [each.area if line.unit == "ha" else each.net for each in own] if line.unit else [None]
        row["notation"] = Key(n2o, key) if key and own else key
        row["source"] = own[0].source if len(own) == 1 else None
        sheets.add(_BY_LINE, row | _amounts(n2o, parts, factor))
    if scheme.fractions:
        return
    sheets.open(
        _SOURCE_LINES, f"{holds}, a row for each source", [*_SHOWN, "status", "notation", "year", "source"]
    )
    lines = soils.crf_table(table, inputs, year)
    sources = sorted(inputs.method.sources, key=lambda source: inputs.method.line_of(source).code)
    for row, source, factor in zip(_records(lines), sources, lines["crf_factor"], strict=True):
        balance = graph.balances[year, source]
        amounts = [balance.area] if balance.area else [each.n_input for each in balance.emissions]
        row |= {"year": year, "source": source, "notation": key_of(emissions[balance])}
        sheets.add(_SOURCE_LINES, row | _amounts(emissions[balance], amounts, factor))
