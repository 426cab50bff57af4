"""What a calculation rests on, as tables: the method's factors and rates, and the series of the data."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import partial

import pandas as pd

from inventory_lib.errors import year_ranges
from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.chain.data import AREAS, HEADS, OWN_RATES, PRODUCTION
from inventory_lib.inputs.methods import Method, variables_read_in
from inventory_lib.inputs.periods import ValueByPeriod, by_period, span
from inventory_lib.inputs.series import Figure, figures_of
from inventory_lib.inputs.settings import DERIVABLE, LIVESTOCK, MANURE_REMOVALS, RESIDUES
from inventory_lib.inputs.sources import Part, Source
from inventory_lib.soils.calculation import KEYS
from inventory_lib.soils.derived import derived_figures
from inventory_lib.soils.graph import Factor
from inventory_lib.soils.input_terms import SoilParameters
from inventory_lib.terms import FigureTerm, Parameter, citation_of, in_words
from inventory_lib.units import PER_HA

# A year that falls in any period without a start, such as 'to 1999'.
_LONG_AGO = 1000


def factor_table(method: Method) -> pd.DataFrame:
    """List the emission factors of a method, as in table 1 of Protocol 4D.

    Parameters
    ----------
    method
        The method, such as `inputs.method`.

    Returns
    -------
    DataFrame
        A row for each `category`, `source`, `subsource` and `soil`, and for each `period` if any factor changes.

        - `value` and `unit`: the factor as it is cited.
        - `emission_factor` (kg N2O-N/kg N): the factor as it is applied, with any correction. It is NaN for a source
          that is counted by the hectare, and for a factor that is a yearly variable; `yearly_parameters` lists those.
        - `status` and `citation`.

    Examples
    --------
    >>> from inventory_lib import load_inputs
    >>> factors = factor_table(load_inputs(method="ipcc-2006").method)
    >>> factors.query("source == 'leaching'")["emission_factor"].tolist()
    [0.0075]
    """
    parameters = SoilParameters(method, problems=[], what_if={})
    rows = []
    for name, source in method.sources.items():
        for layout_period, layout in source.layouts.items():
            for part in layout.parts():
                for period, year in _periods_of_factor(layout, layout_period, part).items():
                    factor = parameters.factor(name, layout, part, year, partial(_placeholder, method))
                    names = source.category, name, part.subsource, part.soil
                    rows.append((*names, *_factor_columns(factor), period))
    columns = ["category", *KEYS, "emission_factor", "value", "unit", "status", "citation", "period"]
    return _without_empty_period(pd.DataFrame(rows, columns=columns))


def _periods_of_factor(layout: Source, layout_period: str, part: Part) -> dict[str, int]:
    """The periods in which the applied factor of a part stays the same, each with one of its years."""
    first, last = span(layout_period) if layout_period else (-math.inf, math.inf)
    starts = {first}
    for value in (part.factor, layout.correction, layout.n_per_ha):
        if isinstance(value, ValueByPeriod):
            starts |= {start for start, _ in map(span, value.periods) if first < start <= last}
    ordered = sorted(starts)
    ends = [start - 1 for start in ordered[1:]] + [last]
    return {
        period_name(start, end): int(min(end, _LONG_AGO) if math.isinf(start) else start)
        for start, end in zip(ordered, ends, strict=True)
    }


def period_name(start: float, end: float) -> str:
    """Such as '1990-1999', 'from 2000' or 'to 1989'. Empty for all years."""
    if math.isinf(start):
        return "" if math.isinf(end) else f"to {end:.0f}"
    if math.isinf(end):
        return f"from {start:.0f}"
    return f"{start:.0f}" if start == end else f"{start:.0f}-{end:.0f}"


def _placeholder(method: Method, variable: str) -> FigureTerm:
    """A term without a value, to stand for a yearly variable in a table that is made without data."""
    citation = f"By year, as the variable {variable}"
    return FigureTerm(
        Figure(0, variable, math.nan, method.variable_units[variable], status="", source=citation), variable
    )


def _factor_columns(factor: Factor) -> tuple[float, float, str, str, str]:
    """The factor per kg N, the value and unit as cited, the status and the citation."""
    citation, statuses = citation_of(factor.cited), factor.cited.statuses
    if correction := factor.correction:
        size = f"{correction.value:g}" if isinstance(correction, Parameter) else "a correction"
        citation += f"; times {size}: {citation_of(correction)}"
        statuses |= correction.statuses
    per_kg_n = math.nan if factor.applied.unit == PER_HA else factor.applied.value
    return per_kg_n, factor.cited.value, factor.cited.unit, joined_status(statuses), citation


def _without_empty_period(table: pd.DataFrame) -> pd.DataFrame:
    return table if table["period"].any() else table.drop(columns="period")


def rate_table(method: Method) -> pd.DataFrame:
    """List the fractions and rates per hectare that a method has under `times`, such as FracLEACH.

    A source's `n_per_ha` is not among them; `nitrogen_terms` shows that as its `rate`.

    Parameters
    ----------
    method
        The method, such as `inputs.method`.

    Returns
    -------
    DataFrame
        A row for each rate, and for each `period` if any rate changes: `source`, the `label` of the entry that it is
        used in, `value` in `unit` (fraction or kg N/ha), `citation` and `status`. A yearly variable has no `value`.
    """
    rows = []
    for name, source in method.sources.items():
        for layout_period, layout in source.layouts.items():
            for term, amount in layout.activity.items():
                label = amount.label or in_words(term).capitalize()
                rates = [pair for value in amount.times for pair in by_period(value).items()]
                for period, rate in rates:
                    if isinstance(rate, str):
                        variable = _placeholder(method, rate)
                        details = variable.value, variable.unit, citation_of(variable), ""
                    else:
                        details = rate.value, rate.unit, rate.citation, rate.status
                    rows.append((name, label, period or layout_period, *details))
    columns = ["source", "label", "period", "value", "unit", "citation", "status"]
    return _without_empty_period(pd.DataFrame(rows, columns=columns))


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
    years_of: dict[tuple[str, float, str, str, str], list[int]] = defaultdict(list)
    read = {year: names & variables_read_in(inputs.method, year) for year in inputs.years if names}
    for figure in sorted(figures_of(inputs.activity), key=lambda figure: figure.variable):
        if figure.variable in read.get(figure.year, ()) and not figure.is_unknown:
            label = inputs.catalogues.variables[figure.variable].label
            years_of[label, figure.value, figure.unit, figure.status, figure.source].append(figure.year)
    rows = [(label, year_ranges(years), *details) for (label, *details), years in years_of.items()]
    return pd.DataFrame(rows, columns=["input", "years", "value", "unit", "status", "citation"])


def series_overview(inputs: Inputs) -> pd.DataFrame:
    """List where the activity data comes from.

    Parameters
    ----------
    inputs
        The data and the method.

    Returns
    -------
    DataFrame
        A row for each variable and group of `years` with one `status` and `citation`, and one for the crop areas.
        `input` is its label, and `used` says whether the method reads it in those years. A derived amount has its own
        row, and so have the tables that it comes from. A typed figure that it replaces is not used.
    """
    read = {year: variables_read_in(inputs.method, year) for year in set(inputs.activity["year"])}
    derived = derived_figures(inputs)
    removals = {
        (year, name)
        for year, variable in derived
        if variable == "manure_applied_n"
        for name in MANURE_REMOVALS
    }
    groups: dict[str, dict[tuple[str, str, bool, bool], list[int]]] = defaultdict(lambda: defaultdict(list))
    for figure in [*derived.values(), *figures_of(inputs.activity)]:
        key = figure.year, figure.variable
        used = (
            figure is derived[key]
            if key in derived
            else figure.variable in read[figure.year] or key in removals
        )
        groups[figure.variable][figure.status, figure.source, figure.provisional, used].append(figure.year)
    rows = []
    for name, variable in inputs.catalogues.variables.items():
        for (status, citation, provisional, used), years in groups[name].items():
            when = f"{year_ranges(years)} (preliminary)" if provisional else year_ranges(years)
            rows.append((variable.label, when, used, status, citation))
    if crop_years := set(inputs.crop_areas["year"]) & set(inputs.years):
        # What follows the first comma of a citation names the crop's own column or row.
        citations = sorted({citation.split(", ")[0] for citation in inputs.crop_areas["source"]})
        status = joined_status(inputs.crop_areas["status"])
        rows.append(
            (
                "Crop areas",
                year_ranges(crop_years),
                inputs.method.steps["crops"],
                status,
                "; ".join(citations),
            )
        )
    rows += _tables_of_chain(inputs, derived)
    return pd.DataFrame(rows, columns=["input", "years", "used", "status", "citation"])


def _tables_of_chain(
    inputs: Inputs, derived: Collection[tuple[int, str]]
) -> Iterator[tuple[str, str, bool, str, str]]:
    """A row of `series_overview` for each table of the chain, over the years in which an amount is derived from it."""
    for table, label, parts in (
        (HEADS, "Head counts", [LIVESTOCK]),
        (AREAS, "Areas harvested", [RESIDUES]),
        (PRODUCTION, "Production", [RESIDUES]),
        (OWN_RATES, "Own rates", [LIVESTOCK, RESIDUES]),
    ):
        years = {year for year, variable in derived if any(variable in DERIVABLE[part] for part in parts)}
        if figures := [figure for year in years for figure in inputs.chain.of(table, year).values()]:
            # What follows the first comma of a citation names the row of one animal or crop.
            citations = sorted({figure.source.split(", ")[0] for figure in figures} - {""})
            status = joined_status(figure.status for figure in figures)
            yield label, year_ranges(figure.year for figure in figures), True, status, "; ".join(citations)
