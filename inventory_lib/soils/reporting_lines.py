"""Results in the lines of a reporting scheme, and beside what was submitted in those lines."""

import math
from collections import defaultdict
from typing import Any

import pandas as pd

from inventory_lib.errors import year_ranges
from inventory_lib.inputs import Inputs, reference
from inventory_lib.inputs.periods import period_of
from inventory_lib.inputs.schemes import OTHER, Line, Scheme, load_scheme
from inventory_lib.inputs.series import figures_of
from inventory_lib.inputs.sources import PER_HA, PER_KG_N
from inventory_lib.inputs.statuses import joined_status
from inventory_lib.soils import equations
from inventory_lib.soils.calculation import MARKS
from inventory_lib.soils.evaluation import evaluate, words
from inventory_lib.soils.graph import Balance, Graph
from inventory_lib.soils.summaries import change_pct, totals
from inventory_lib.soils.terms import Sum, joined_notation

_COLUMNS = ["code", "line", "activity", "activity_unit", "crf_factor", "factor_unit", "n2o_kg"]


def _factor(n2o_kg: float, activity: float, unit: str) -> tuple[float, str, float, str]:
    factor = equations.implied_factor(n2o_kg, activity or math.nan)
    return activity, unit, factor, {"ha": PER_HA, "kg N": PER_KG_N}.get(unit, "")


def crf_table(result: pd.DataFrame, inputs: Inputs, year: int) -> pd.DataFrame:
    """Each source in its reporting line: activity, implied factor and emission. A source with an area shows that."""
    balances, rows = evaluate(inputs.only([year])).balances, []
    by_source = totals(result[result["year"] == year], "source")
    for source, n_kg, n2o_kg, *marks in by_source[["source", "n_input_kg", "n2o_kg", *MARKS]].to_numpy():
        line, area = inputs.method.line_of(source), balances[year, source].area
        shown = _factor(n2o_kg, area.value, "ha") if area else _factor(n2o_kg, n_kg, "kg N")
        label = f"Other: {words(source)}" if line.name.startswith(OTHER) else line.label
        rows.append((line.code, label, *shown, n2o_kg, *marks))
    return pd.DataFrame(rows, columns=[*_COLUMNS, *MARKS]).sort_values(
        "code", kind="stable", ignore_index=True
    )


def balances_by_line(graph: Graph, scheme: Scheme) -> dict[tuple[int, Line], list[Balance]]:
    """A source is in its own line, and in each subtotal above it."""
    method, found, lines = graph.inputs.method, defaultdict(list), {}
    for source in method.sources:
        line = scheme.named(method.line_of(source).name) or scheme.named(OTHER) or scheme.total
        lines[source] = list(scheme.above(line))
    for balance in graph.balances.values():
        for each in lines[balance.source]:
            found[balance.year, each].append(balance)
    return found


def _other_keys(inputs: Inputs) -> dict[str, dict[int, str]]:
    """By line and year, what the territory itself last reported for other sources, where that was a key."""
    keys: dict[str, dict[int, str]] = defaultdict(dict)
    for year, line, key in (
        reference.submitted(inputs.workspace).sort_values("year")[["year", "line", "notation"]].to_numpy()
    ):
        if line.startswith(OTHER):
            keys[line] |= {later: key for later in inputs.years if later >= year}
    return keys


def _key(
    line: Line,
    scheme: Scheme,
    by_line: dict[tuple[int, Line], list[Balance]],
    year: int,
    others: dict[str, dict[int, str]],
) -> str:
    balances = by_line.get((year, line), [])
    own = Sum([row.n2o for balance in balances for row in balance.emissions]).notation
    if parts := scheme.parts_of(line):
        return joined_notation(
            [*(_key(part, scheme, by_line, year, others) for part in parts), *([own] if balances else [])]
        )
    if balances:
        return own
    return (others[line.name].get(year) or "NA") if line.name.startswith(OTHER) else "NE"


def reporting_table(inputs: Inputs, scheme: str | None = None) -> pd.DataFrame:
    """Every line of the method's scheme, or of another, for every year, subtotals included.

    A line without a source is NE. One for other sources keeps the key that was last reported, else it is NA.
    An activity is blank where it has no one unit.
    """
    chosen = load_scheme(inputs.workspace, scheme) if scheme else inputs.method.scheme
    by_line, preliminary, rows = balances_by_line(evaluate(inputs), chosen), inputs.provisional_years, []
    others = _other_keys(inputs)
    for year in inputs.years:
        for line in [*chosen.lines[1:], chosen.total]:
            balances = by_line.get((year, line), [])
            n2o = Sum([row.n2o for balance in balances for row in balance.emissions])
            amounts = [balance.area if line.unit == "ha" else balance.net for balance in balances]
            known = [amount for amount in amounts if amount]
            activity = Sum(known).value if line.unit and len(known) == len(amounts) else math.nan
            shown = line.code, line.label, *_factor(n2o.value, activity, line.unit), n2o.value
            marks = (
                _key(line, chosen, by_line, year, others),
                joined_status(n2o.statuses),
                year in preliminary,
            )
            rows.append((year, *shown, *marks, line.name, bool(chosen.parts_of(line))))
    return pd.DataFrame(rows, columns=["year", *_COLUMNS, *MARKS, "name", "subtotal"])


def method_fractions(inputs: Inputs, scheme: Scheme | None = None) -> pd.DataFrame:
    """The fractions that a scheme asks for: the rates of the method's terms that have their names, and any imported."""
    wanted = {line.name: line for line in (scheme or inputs.method.scheme).fractions}
    rows = [
        (balance.year, entry.name, wanted[entry.name].code, entry.rate.value)
        for balance in evaluate(inputs).balances.values()
        for entry in balance.entries
        if entry.name in wanted and entry.rate
    ]
    table = pd.DataFrame(rows, columns=["year", "name", "fraction", "value"])
    given = {
        (each.year, each.variable): each.value for each in figures_of(inputs.activity) if not each.notation
    }
    return table.assign(
        submitted=[given.get((year, wanted[name].variable), math.nan) for year, name, *_ in rows]
    )


def compare_submitted(
    inputs: Inputs, submitted: pd.DataFrame, classes: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Calculated against submitted N2O, for the years and lines that both have.

    `classes` says what a match is worth, by line and period. By default it is no test, since the activity data
    came from the same table.
    """
    reported = submitted.rename(columns={"line": "name", "value": "reported_n2o_kg", "source": "citation"})
    both = reporting_table(inputs).merge(reported, on=["year", "name"], suffixes=("", "_reported"))
    both = both[(both["n2o_kg"] != 0) | (both["reported_n2o_kg"].fillna(0) != 0)]
    known: Any = [] if classes is None else classes[["submission", "line", "period", "match"]].to_numpy()

    def match(year: int, name: str, citation: str) -> str:
        fitting = (
            kind
            for of, line, period, kind in known
            if line == name and citation.startswith(of) and period_of(year, [period])
        )
        return next(fitting, "no test: activity from the same table")

    matches = [match(*row) for row in both[["year", "name", "citation"]].to_numpy()]
    columns = ["year", "code", "line", "name", "subtotal", "n2o_kg", "reported_n2o_kg"]
    return (
        both[columns]
        .assign(
            deviation_pct=change_pct(both["reported_n2o_kg"], both["n2o_kg"]),
            match=matches,
            citation=both["citation"],
        )
        .reset_index(drop=True)
    )


def deviations_by_line(compared: pd.DataFrame) -> pd.DataFrame:
    """`compare_submitted` in short: the range of each line's deviations."""
    ranges = compared.groupby(["code", "line", "match"], sort=False).agg(
        years=("year", year_ranges), lowest_pct=("deviation_pct", "min"), highest_pct=("deviation_pct", "max")
    )
    order = {code: at for at, code in enumerate(dict.fromkeys(compared["code"]))}
    table = ranges.reset_index().sort_values("code", key=lambda codes: codes.map(order), kind="stable")
    return table[["code", "line", "years", "lowest_pct", "highest_pct", "match"]].reset_index(drop=True)
