"""The same data under other methods and assumptions, and results against published ones."""

import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from inventory_lib.errors import InputError, year_ranges
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.methods import methods_like, options_for
from inventory_lib.inputs.series import figures_of
from inventory_lib.inputs.sources import REST
from inventory_lib.soils import equations
from inventory_lib.soils.calculation import calculate, results
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.graph import Graph
from inventory_lib.soils.input_terms import CROP_AREAS
from inventory_lib.soils.summaries import change_pct, totals
from inventory_lib.units import KG_PER_GG


def _each(cases: Mapping[str, Callable[[], Inputs]]) -> tuple[dict[str, pd.DataFrame], dict[str, str]]:
    """Calculate each case. One that the data does not allow comes back with its reason."""
    found, refused = {}, {}
    for name, case in cases.items():
        try:
            found[name] = calculate(case())
        except InputError as error:
            refused[name] = error.problems[0]
    return found, refused


def compare_methods(inputs: Inputs) -> tuple[pd.DataFrame, dict[str, str]]:
    """Every method that fits this data and territory, by year and source, and why any could not be calculated."""
    cases = {
        name: partial(inputs.with_method, name, gwp=inputs.method.gwp)
        for name in methods_like(inputs.workspace, inputs.method)
    }
    found, refused = _each(
        {inputs.method.label: lambda: inputs} | {k: v for k, v in cases.items() if k != inputs.method.label}
    )
    table = pd.concat([totals(result, "source").assign(method=name) for name, result in found.items()])
    return table.reset_index(drop=True), refused


def compare_options(inputs: Inputs) -> pd.DataFrame:
    """The latest year with each option that is meant for its data added in turn."""
    one, method = inputs.only([inputs.year]), inputs.method
    titles = {k: v for k, v in options_for(inputs.workspace, method).items() if k not in method.options}
    found, refused = _each(
        {name: partial(one.with_method, method.name, [*method.options, name]) for name in titles}
    )
    now = calculate(one)["n2o_kg"].sum()
    rows = []
    for name, title in titles.items():
        n2o_kg, status = (
            totals(found[name]).iloc[0][["n2o_kg", "status"]] if name in found else (math.nan, "")
        )
        rows.append((name, title, n2o_kg, change_pct(now, n2o_kg), status, refused.get(name, "")))
    return pd.DataFrame(rows, columns=["option", "description", "n2o_kg", "change_pct", "status", "remark"])


def compare_gwp(inputs: Inputs, n2o_kg: float) -> pd.DataFrame:
    """One emission under each set of global warming potentials."""
    rows = [
        (name, gwp.value, equations.co2eq_kg(n2o_kg, gwp.value), gwp.citation)
        for name, gwp in inputs.catalogues.gwp_sets.items()
    ]
    return pd.DataFrame(rows, columns=["gwp_set", "gwp", "co2eq_kg", "citation"])


def compare_reported(inputs: Inputs, reported: pd.DataFrame) -> pd.DataFrame:
    """Calculated against reported N2O, for the years and sources that both have.

    A comparison is `circular` where the nitrogen supply is itself a derived figure.
    """
    graph = evaluate(inputs)
    circular = pd.DataFrame(
        [
            (*key, supply.amount.statuses == {"derived"} and supply.name != CROP_AREAS)
            for key, balance in graph.balances.items()
            if (supply := next((entry for entry in balance.entries if entry.role == "gross"), None))
        ],
        columns=["year", "source", "circular"],
    )
    both = totals(results(graph), "source").merge(circular).merge(reported[["year", "source", "n2o_gg"]])
    reported_kg = both["n2o_gg"] * KG_PER_GG
    return both[["year", "source", "n2o_kg", "notation", "circular"]].assign(
        reported_n2o_kg=reported_kg, deviation_pct=change_pct(reported_kg, both["n2o_kg"])
    )


def deviation_ranges(compared: pd.DataFrame) -> pd.DataFrame:
    """`compare_reported` in short: the range of each source's deviations."""
    groups = compared.groupby(["source", "circular"], sort=False)
    ranges = groups.agg(
        years=("year", year_ranges), lowest_pct=("deviation_pct", "min"), highest_pct=("deviation_pct", "max")
    )
    return ranges.reset_index()[["source", "years", "lowest_pct", "highest_pct", "circular"]]


def _moved(inputs: Inputs, source: str, variable: str, value: float) -> dict[str, float]:
    """One figure of one year set to a value. The other shares of its split make room, in proportion."""
    now = dict(zip(inputs.activity["variable"].tolist(), inputs.activity["value"].tolist(), strict=True))
    layout, tried = inputs.method.sources[source].in_year(inputs.year), {variable: value}
    if layout and inputs.catalogues.variables[variable].unit == "fraction" and now[variable] < 1:
        for division in layout.divisions():
            names = [share.value for share in division.shares.values() if isinstance(share.value, str)]
            for other in set(names) - {variable, REST} if variable in names else ():
                tried[other] = min(now.get(other, 0) * (1 - value) / (1 - now[variable]), 1)
    return tried


def _n2o_kg(graph: Graph) -> float:
    return float(np.sum([row.n2o.value for _, row in graph.rows()]))


def _n2o_kg_with(inputs: Inputs, tried: Mapping[str, float]) -> float:
    """Unknown where the method cannot work with these values."""
    graph = evaluate(inputs, strict=False, tried=tried)
    return math.nan if graph.problems or any(map(math.isnan, tried.values())) else _n2o_kg(graph)


def soft_inputs(inputs: Inputs) -> pd.DataFrame:
    """How far the latest total moves if an input that is not reported were at either end of its range.

    A share, or a part of a supply, can be anything from none to all. An amount has no such bounds, so it
    is left out and doubled.
    """
    one = inputs.only([inputs.year])
    graph, figures = evaluate(one), {figure.variable: figure for figure in figures_of(one.activity)}
    rows = {}
    for name, role, variable in inputs.method.variables():
        balance, figure = graph.balances[inputs.year, name], figures.get(variable)
        used = (each for row in balance.emissions for each in row.n2o.figures())
        if not figure or figure.status == "reported" or figure not in used or variable in rows:
            continue
        is_share = role == "split" or figure.unit == "fraction"
        whole = 1.0 if figure.unit == "fraction" else balance.sums["gross"].value
        changes = [
            change_pct(_n2o_kg(graph), _n2o_kg_with(one, _moved(one, name, variable, end)))
            for end in (0.0, whole if is_share else 2 * figure.value)
        ]
        tried = "none to all" if is_share else "none to double"
        rows[variable] = (
            inputs.catalogues.variables[variable].label,
            figure.status,
            tried,
            *changes,
            figure.source,
        )
    return pd.DataFrame(
        list(rows.values()),
        columns=["input", "status", "range_tried", "at_low_pct", "at_high_pct", "citation"],
    )
