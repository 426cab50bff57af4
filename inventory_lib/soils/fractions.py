"""The fractions that a reporting table asks for beside the emissions, such as FracGASF and FracLEACH."""

import math
from collections import defaultdict
from statistics import fmean

import pandas as pd

from inventory_lib.inputs import Inputs
from inventory_lib.inputs.schemes import Line, Scheme
from inventory_lib.inputs.series import figures_of
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.graph import Balance, Graph
from inventory_lib.soils.reporting_lines import ByLine, balances_by_line


def method_fractions(inputs: Inputs, scheme: Scheme | None = None) -> pd.DataFrame:
    """Give the fractions that a reporting scheme asks for, as the method applies them.

    Where the method applies different fractions to the sources that one reported fraction covers, that is their mean,
    weighted by net N. A fraction that the method does not have, as with measured ammonia, gets no row.

    Parameters
    ----------
    inputs
        The data and the method.
    scheme
        The reporting scheme. By default that of the method.

    Returns
    -------
    DataFrame
        A row for each `year` and fraction: its `name`, its code in the scheme (`fraction`), its `value`, and the value
        that was imported from a submission (`submitted`), or NaN. Both values are in kg N/kg N.
    """
    scheme = scheme or inputs.method.scheme
    graph = evaluate(inputs)
    by_line = balances_by_line(graph, scheme)
    imported = {
        (figure.year, figure.variable): figure.value
        for figure in figures_of(inputs.activity)
        if not figure.notation
    }
    rows = []
    for year in inputs.years:
        for fraction in scheme.fractions:
            value = _mean_rate(fraction, scheme, graph, by_line, year)
            if value is None:
                value = _rate_of_entry(fraction.name, graph, year)
            if value is not None:
                rows.append(
                    (
                        year,
                        fraction.name,
                        fraction.code,
                        value,
                        imported.get((year, fraction.variable), math.nan),
                    )
                )
    return pd.DataFrame(rows, columns=["year", "name", "fraction", "value", "submitted"])


def _mean_rate(fraction: Line, scheme: Scheme, graph: Graph, by_line: ByLine, year: int) -> float | None:
    """The share of the N in the sources that a fraction covers which its indirect line takes. None if unknown."""
    taking_line, giving_line = scheme.line_by_code(fraction.part_of), scheme.line_by_name(fraction.share_of)
    if not taking_line or not giving_line:
        return None
    rates = _rates_by_source(by_line.get((year, taking_line), []), graph)
    giving = [balance for balance in by_line.get((year, giving_line), []) if balance.source in rates]
    if not giving:
        return None
    values = [rates[balance.source] for balance in giving]
    if len(set(values)) == 1:
        return values[0]
    weights = [balance.net.value if balance.net else 0.0 for balance in giving]
    return fmean(values, weights if math.fsum(weights) else None)


def _rates_by_source(taking: list[Balance], graph: Graph) -> dict[str, float]:
    """The fraction of each source's net N that these balances take. Empty if they hold anything else as well."""
    rates: dict[str, float] = defaultdict(float)
    for balance in taking:
        for entry in balance.entries:
            amount = balance.layout.activity.get(entry.name)
            # A figure of its own, such as measured ammonia, holds an unknown part of the fraction.
            if not amount or amount.subtract or not set(amount.add) <= graph.inputs.method.sources.keys():
                return {}
            for source in amount.add:
                rates[source] += entry.rate.value if entry.rate else 1.0
    return rates


def _rate_of_entry(name: str, graph: Graph, year: int) -> float | None:
    """The rate of the entry that has this name in the method file, such as 'frac_leach'."""
    for source in graph.inputs.method.sources:
        for entry in graph.balances[year, source].entries:
            if entry.name == name and entry.rate:
                return entry.rate.value
    return None
