"""Results in the lines of a reporting scheme, and beside what was submitted in those lines."""

import math
from collections import defaultdict
from statistics import fmean
from typing import Any

import pandas as pd

from inventory_lib.errors import year_ranges
from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs import Inputs, reference
from inventory_lib.inputs.periods import period_of
from inventory_lib.inputs.schemes import OTHER, Line, Scheme, load_scheme
from inventory_lib.inputs.series import figures_of
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.soils import equations
from inventory_lib.soils.calculation import MARKS
from inventory_lib.soils.evaluation import evaluate, in_words
from inventory_lib.soils.graph import Balance, Graph
from inventory_lib.soils.summaries import change_pct, totals
from inventory_lib.soils.terms import Sum, joined_notation
from inventory_lib.units import PER_HA, PER_KG_N

ByLine = dict[tuple[int, Line], list[Balance]]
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
        label = f"Other: {in_words(source)}" if line.name.startswith(OTHER) else line.label
        rows.append((line.code, label, *shown, n2o_kg, *marks))
    return pd.DataFrame(rows, columns=[*_COLUMNS, *MARKS]).sort_values(
        "code", kind="stable", ignore_index=True
    )


def balances_by_line(graph: Graph, scheme: Scheme) -> ByLine:
    """A source is in its own line, and in each subtotal above it."""
    method, found, lines = graph.inputs.method, defaultdict(list), {}
    for source in method.sources:
        line = scheme.named(method.line_of(source).name) or scheme.named(OTHER) or scheme.total
        lines[source] = list(scheme.above(line))
    for balance in graph.balances.values():
        for each in lines[balance.source]:
            found[balance.year, each].append(balance)
    return found


def reported_for(inputs: Inputs) -> pd.DataFrame:
    """The reported emissions that belong with these inputs. The bundled ones do not belong with someone's own file."""
    workspace = inputs.workspace.holding(inputs.method.data)
    reported = reference.submitted(workspace)
    is_foreign = workspace.root == BUNDLED and inputs.activity_file != workspace.own_table("data/activity")
    return reported[:0] if is_foreign else reported


def keys_without_source(inputs: Inputs, scheme: Scheme, reported: pd.DataFrame) -> dict[tuple[int, str], str]:
    """The notation key of each line, by year and name, for when the method has no source in it.

    That is NE. Only a line for other sources differs: it keeps a key that the territory reported, if that means that
    there is no emission, and it is NA if nothing was ever reported.
    """
    keys = {(year, line.name): "NE" for year in inputs.years for line in scheme.lines}
    for line in (line for line in scheme.lines if line.name.startswith(OTHER)):
        figures = figures_of(reported[reported["line"] == line.name].sort_values("year"))
        for year in inputs.years:
            # The last one up to this year, or else the first one after it.
            nearest = [figure for figure in figures if figure.year <= year][-1:] or figures[:1]
            if not nearest or nearest[0].value == 0:
                keys[year, line.name] = (nearest[0].notation if nearest else "") or "NA"
    return keys


def _key(
    line: Line,
    scheme: Scheme,
    by_line: ByLine,
    year: int,
    without_source: dict[tuple[int, str], str],
) -> str:
    balances = by_line.get((year, line), [])
    own = Sum([row.n2o for balance in balances for row in balance.emissions]).notation
    if parts := scheme.parts_of(line):
        keys = [_key(part, scheme, by_line, year, without_source) for part in parts]
        return joined_notation([*keys, *([own] if balances else [])])
    return own if balances else without_source[year, line.name]


def reporting_table(inputs: Inputs, scheme: str | None = None) -> pd.DataFrame:
    """Every line of the method's scheme, or of another, for every year, subtotals included.

    A line without a source is NE, unless it is for other sources and none were reported. An activity is blank where
    it has no one unit. `not_estimated` gives the codes of the lines that a subtotal lacks.
    """
    chosen = load_scheme(inputs.workspace, scheme) if scheme else inputs.method.scheme
    by_line, preliminary, rows = balances_by_line(evaluate(inputs), chosen), inputs.provisional_years, []
    without_source = keys_without_source(inputs, chosen, reported_for(inputs))
    below = {line: chosen.sources_under(line) for line in chosen.lines}
    for year in inputs.years:
        for line in [*chosen.lines[1:], chosen.total]:
            balances = by_line.get((year, line), [])
            n2o = Sum([row.n2o for balance in balances for row in balance.emissions])
            amounts = [balance.area if line.unit == "ha" else balance.net for balance in balances]
            known = [amount for amount in amounts if amount]
            activity = Sum(known).value if line.unit and len(known) == len(amounts) else math.nan
            shown = line.code, line.label, *_factor(n2o.value, activity, line.unit), n2o.value
            marks = (
                _key(line, chosen, by_line, year, without_source),
                joined_status(n2o.statuses),
                year in preliminary,
            )
            lacking = [
                part.code for part in below[line] if "NE" in _key(part, chosen, by_line, year, without_source)
            ]
            rows.append((year, *shown, *marks, line.name, bool(chosen.parts_of(line)), ", ".join(lacking)))
    return pd.DataFrame(rows, columns=["year", *_COLUMNS, *MARKS, "name", "subtotal", "not_estimated"])


def _applied_fraction(
    fraction: Line, scheme: Scheme, graph: Graph, by_line: ByLine, year: int
) -> float | None:
    """The rate of the method's term of that name, or else the share of the fraction's N that its line takes."""
    for source in graph.inputs.method.sources:
        for entry in graph.balances[year, source].entries:
            if entry.name == fraction.name and entry.rate:
                return entry.rate.value
    taking_line, giving_line = scheme.coded(fraction.part_of), scheme.named(fraction.share_of)
    if not taking_line or not giving_line:
        return None
    giving = by_line.get((year, giving_line), [])
    rates = dict.fromkeys((balance.source for balance in giving), 0.0)
    for balance in by_line.get((year, taking_line), []):
        for entry in balance.entries:
            amount = balance.layout.activity.get(entry.name)
            # A figure of its own, such as measured ammonia, holds a part of the fraction that cannot be told.
            if not amount or amount.subtract or not set(amount.add) <= graph.inputs.method.sources.keys():
                return None
            for source in rates.keys() & set(amount.add):
                rates[source] += entry.rate.value if entry.rate else 1.0
    if not any(rates.values()):
        return None
    weights = [balance.net.value if balance.net else 0.0 for balance in giving]
    return fmean(rates.values(), weights if len(set(rates.values())) > 1 and math.fsum(weights) else None)


def method_fractions(inputs: Inputs, scheme: Scheme | None = None) -> pd.DataFrame:
    """The fractions that a scheme asks for, as the method applies them, and any that were imported."""
    scheme, graph = scheme or inputs.method.scheme, evaluate(inputs)
    wanted, by_line = {line.name: line for line in scheme.fractions}, balances_by_line(graph, scheme)
    rows = [
        (year, name, line.code, value)
        for year in inputs.years
        for name, line in wanted.items()
        if (value := _applied_fraction(line, scheme, graph, by_line, year)) is not None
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
            notation=both["notation"],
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
