"""A method's parameters as tables."""

import math
from collections import defaultdict
from functools import partial

import pandas as pd

from inventory_lib.errors import year_ranges
from inventory_lib.files.statuses import joined_status
from inventory_lib.files.yaml_files import Cited
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.methods import Method
from inventory_lib.inputs.periods import Changing, by_period, span
from inventory_lib.inputs.series import Figure, figures_of
from inventory_lib.inputs.sources import Source
from inventory_lib.soils.calculation import KEYS
from inventory_lib.soils.evaluation import in_words
from inventory_lib.soils.graph import Factor
from inventory_lib.soils.input_terms import Parameters
from inventory_lib.soils.terms import FigureTerm, Parameter, Term, citation_of
from inventory_lib.units import PER_HA

# Stands for any year of a period that has no start.
_LONG_AGO = 1000


def _stretches(source: Source, period: str, own: object) -> dict[str, int]:
    """The periods in which a factor stays the same, each with one of its years."""
    first, last = span(period) if period else (-math.inf, math.inf)
    changing = [each for each in (own, source.correction, source.n_per_ha) if isinstance(each, Changing)]
    spans = [span(name) for each in changing for name in each.periods]
    starts = sorted({first, *(start for start, _ in spans if first < start <= last)})
    found = {}
    for start, following in zip(starts, [*starts[1:], last + 1], strict=True):
        ends = ["" if math.isinf(year) else f"{year:.0f}" for year in (start, following - 1)]
        name = (
            "-".join(dict.fromkeys(ends)) if all(ends) else f"from {ends[0]}" if ends[0] else f"to {ends[1]}"
        )
        found[name if any(ends) else ""] = int(max(start, min(following - 1, _LONG_AGO)))
    return found


def _yearly(method: Method, variable: str) -> FigureTerm:
    """Stands for a variable in a table that is made without data."""
    citation = f"By year, as the variable {variable}"
    return FigureTerm(
        Figure(0, variable, math.nan, method.variable_units[variable], status="", source=citation), variable
    )


def _factor_row(factor: Factor, has_correction: bool) -> tuple[float, float, str, str, str]:
    """The factor per kg N, the value and unit as cited, the status and the citation."""
    used: list[Term] = [factor.cited]
    citation = citation_of(factor.cited)
    if has_correction:
        used.append(correction := factor.applied.parts[-1])
        size = f" {correction.value:g}" if isinstance(correction, Parameter) else " a correction"
        citation += f"; times{size}: {citation_of(correction)}"
    per_kg_n = math.nan if factor.applied.unit == PER_HA else factor.applied.value
    status = joined_status(status for term in used for status in term.statuses)
    return per_kg_n, factor.cited.value, factor.cited.unit, status, citation


def factor_table(method: Method) -> pd.DataFrame:
    """Table 1 of a method. `value` and `unit` are as cited; `emission_factor` is in kg N2O-N/kg N.

    A factor per hectare of a source without N has no `emission_factor`. Nor has one that depends on a yearly variable:
    `yearly_parameters` gives those. `period` is there if a factor changes.
    """
    parameters, rows = Parameters(method), []
    for name, source in method.sources.items():
        for period, layout in source.layouts.items():
            for part in layout.parts():
                for stretch, year in _stretches(layout, period, part.factor).items():
                    factor = parameters.factor(name, layout, part, year, partial(_yearly, method))
                    keys = source.category, name, part.subsource, part.soil
                    rows.append((*keys, *_factor_row(factor, bool(layout.correction)), stretch))
    columns = ["category", *KEYS, "emission_factor", "value", "unit", "status", "citation", "period"]
    table = pd.DataFrame(rows, columns=columns)
    return table if table["period"].any() else table.drop(columns="period")


def _rate_row(method: Method, rate: Cited | str) -> tuple[float, str, str, str]:
    if isinstance(rate, Cited):
        return rate.value, rate.unit, rate.citation, rate.status
    variable = _yearly(method, rate)
    return variable.value, variable.unit, citation_of(variable), ""


def rate_table(method: Method) -> pd.DataFrame:
    """The fractions and rates per hectare that lead to the activities. A yearly variable has no `value`."""
    rows = [
        (name, amount.label or in_words(term).capitalize(), own or period, *_rate_row(method, rate))
        for name, source in method.sources.items()
        for period, layout in source.layouts.items()
        for term, amount in layout.activity.items()
        for value in amount.times
        for own, rate in by_period(value).items()
    ]
    table = pd.DataFrame(rows, columns=["source", "label", "period", "value", "unit", "citation", "status"])
    return table if table["period"].any() else table.drop(columns="period")


def yearly_parameters(inputs: Inputs) -> pd.DataFrame:
    """List the factors, corrections and rates that a method takes from the yearly data.

    Parameters
    ----------
    inputs
        The data and the method.

    Returns
    -------
    DataFrame
        A row for each variable and run of years with one value: `input` (its label), `years`, `value`, `unit`,
        `status` and `citation`. Empty for a method whose parameters are all cited.
    """
    names = inputs.method.variables_read("rate", "factor", "correction")
    years: dict[tuple[str, float, str, str, str], list[int]] = defaultdict(list)
    for figure in sorted(figures_of(inputs.activity), key=lambda figure: figure.variable):
        if figure.variable in names and figure.year in inputs.years and not figure.is_unknown:
            label = inputs.catalogues.variables[figure.variable].label
            years[label, figure.value, figure.unit, figure.status, figure.source].append(figure.year)
    rows = [(label, year_ranges(own), *more) for (label, *more), own in years.items()]
    return pd.DataFrame(rows, columns=["input", "years", "value", "unit", "status", "citation"])
