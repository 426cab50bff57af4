"""Trends and recalculations: what changed, why, and whether that needs a documentation sheet."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from inventory_lib import soils
from inventory_lib.errors import InputError, year_ranges
from inventory_lib.inputs import Inputs, national_totals
from inventory_lib.inputs.chain.defaults import Defaults
from inventory_lib.inputs.chain.names import ChainNames
from inventory_lib.inputs.limits import load_limits
from inventory_lib.livestock import manure as livestock
from inventory_lib.livestock.tables import emission_table
from inventory_lib.review.by_input import by_input, causes_table, manure_causes
from inventory_lib.review.documentation_sheet import PARTS, sheet_markdown
from inventory_lib.soils.calculation import results as results_of
from inventory_lib.soils.calculation import results_where_possible
from inventory_lib.soils.completeness import omissions_in, omissions_text
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.graph import Graph
from inventory_lib.soils.reporting_lines import reported_for
from inventory_lib.soils.summaries import SourceTotal, notation_of_change, source_totals, split_change
from inventory_lib.units import KG_PER_GG, PERCENT

_AMOUNTS = ["previous_n2o_kg", "current_n2o_kg", "change_n2o_kg", *PARTS]
# A difference below this share of the amounts is floating-point noise.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Comparison:
    """The change in N2O between two calculations or two years. Made by `compare` and `compare_years`.

    Attributes
    ----------
    previous, current
        The names of the two sides.
    changes
        A row per `year` and `source`:

        - `previous_n2o_kg`, `current_n2o_kg`, `change_n2o_kg` (kg N2O), and `change_pct` (%).
        - `from_activity_n2o_kg`, `from_factors_n2o_kg`, `from_method_n2o_kg` (kg N2O): three parts that add up
          to the change. See `compare`.
        - `provisional`: whether either side is preliminary.
        - `notation`: the notation keys of both sides. The column is there only if a row has one.
    totals
        A row per `year`, with the sums of those amounts, `change_pct` and `provisional`, and:

        - `of_national_pct`: the change, in % of the national total of all greenhouse gases.
        - `needs_sheet`: whether the protocol asks for a documentation sheet.
        - `limit_passed`: the first limit passed of "target group", "national total" and "one source", or "".
    remarks
        Sentences on what a reader should know, such as the limits used and the sources that are not estimated.
    by_input
        Each row of `changes`, split over the inputs that changed:

        - `year`, `source`, and `change_n2o_kg`: this input's part of the change (kg N2O).
        - `input`, `label`: a figure's variable or a parameter's place in the method file, and its name in words.
        - `kind`: "figure", "parameter", or "method" for what the changed values do not explain.
        - `previous_value`, `current_value`, `unit`, `citation`, `status`: those of the input.
    manure
        The same comparison for manure management, category 3.B(b), which is in none of the tables above. None
        unless a side derives its livestock.
    """

    previous: str
    current: str
    changes: pd.DataFrame
    totals: pd.DataFrame
    remarks: tuple[str, ...]
    by_input: pd.DataFrame = field(default_factory=causes_table)
    manure: "Comparison | None" = None

    @property
    def most_changed(self) -> int | None:
        """The year with the largest sum of absolute changes, the latest among equals. None if nothing changed."""
        rows = self.by_input
        if rows.empty:
            rows = self.changes[self.changes[list(PARTS)].any(axis=1)]
        sizes = rows["change_n2o_kg"].abs().groupby(rows["year"]).sum()
        if sizes.empty:
            return None
        _, year = max(zip(sizes, sizes.index, strict=True))
        return int(year)

    def causes(self, year: int | None = None) -> pd.DataFrame:
        """List each input's part in the change of one year's total, the largest first.

        Parameters
        ----------
        year
            The year to explain. By default `most_changed`.

        Returns
        -------
        DataFrame
            A row per input: `input`, `label`, `previous_value` and `current_value` (in `unit`), `unit`, `status`,
            and `change_n2o_kg` (kg N2O, summed over the sources).
        """
        rows = self.by_input[self.by_input["year"] == (year or self.most_changed)]
        take_first = dict.fromkeys(["previous_value", "current_value", "unit", "status"], "first")
        table = rows.groupby(["input", "label"], as_index=False).agg(take_first | {"change_n2o_kg": "sum"})
        return table.sort_values(
            "change_n2o_kg", key=lambda change: -change.abs(), kind="stable", ignore_index=True
        )

    def documentation_sheet(self, name: str, reason: Mapping[str, Any] | None = None, level: int = 1) -> str:
        """Fill in the documentation sheet of Protocol 4D, section 4.2, for this change.

        Parameters
        ----------
        name
            The name in the sheet's title, such as "recalculation".
        reason
            The analyst's reason, with the keys "text", "who" and "at" (when it was given). Without it, the sheet
            says that the reason is still to be given.
        level
            The level of the title: 1 gives "#", and 2 gives "##".

        Returns
        -------
        str
            The sheet as Markdown.
        """
        return sheet_markdown(name, self, reason, level)

    @property
    def sheet_years(self) -> list[int]:
        """The years whose change needs a documentation sheet, in the soils or in manure management."""
        years = self.totals["year"][self.totals["needs_sheet"]].tolist()
        return sorted({*years, *(self.manure.sheet_years if self.manure else ())})

    @property
    def verdict(self) -> str:
        """A sentence that says whether a documentation sheet is needed, and for which years."""
        years = self.sheet_years
        if years:
            return f"A documentation sheet is needed for {year_ranges(years)}."
        return "No documentation sheet is needed."


def _with_factors_of(other: Inputs, inputs: Inputs) -> Inputs:
    """Return `inputs` with the yearly factors and corrections of `other`.

    These stand in the activity data, but a comparison counts them among the parameters.
    """
    names = other.method.variables_read("factor", "correction")
    if not names:
        return inputs
    amounts = inputs.activity[~inputs.activity["variable"].isin(names)]
    factors = other.activity[other.activity["variable"].isin(names)]
    return replace(inputs, activity=pd.concat([amounts, factors], ignore_index=True))


def _crossed_results(data_side: Inputs, method_side: Inputs) -> pd.DataFrame | None:
    """Calculate one side's data with the other side's method and parameters.

    A year that lacks a figure is left out. The result is None if the methods are made for different data sets
    and the activity data differs too.
    """
    if data_side.method.data != method_side.method.data and not data_side.activity.equals(
        method_side.activity
    ):
        return None
    catalogues = replace(
        method_side.catalogues,
        variables=data_side.catalogues.variables | method_side.catalogues.variables,
        crop_items=data_side.catalogues.crop_items | method_side.catalogues.crop_items,
        crops=data_side.catalogues.crops | method_side.catalogues.crops,
    )
    crossed = replace(data_side, method=method_side.method, catalogues=catalogues)
    if data_side.derive:
        crossed = _with_defaults_of(method_side, crossed, data_side)
    return results_where_possible(_with_factors_of(method_side, crossed))


def _with_defaults_of(method_side: Inputs, crossed: Inputs, data_side: Inputs) -> Inputs:
    """Return `crossed` with the chain's defaults of the method's side. A team's own rates count as data."""
    chain, owner = data_side.chain, method_side if method_side.derive else data_side
    other = owner.chain.names
    names = ChainNames(
        chain.names.animals | other.animals,
        chain.names.systems | other.systems,
        chain.names.crops | other.crops,
    )
    defaults = Defaults(owner.workspace, method_side.method, names, owner.chain.defaults.region)
    return crossed.with_chain(replace(chain, names=names, defaults=defaults))


def _split_source_change(
    old: SourceTotal, new: SourceTotal, new_data: SourceTotal | None, new_method: SourceTotal | None
) -> list[float]:
    """Split one source's change into activity, factors and method, and return the values of `_AMOUNTS`.

    `new_data` is the new data under the old method, and `new_method` the old data under the new method. Each is
    None if it could not be calculated. The data and the parameters are swapped in both orders, and the mean is
    taken: the Shapley values for two causes.
    """
    from_activity, from_factors = [], []
    if new_data:
        from_activity.append(new_data.n2o_kg - old.n2o_kg)
        from_factors.append(split_change(new_data, new)[1])
    if new_method:
        from_activity.append(new.n2o_kg - new_method.n2o_kg)
        from_factors.append(split_change(old, new_method)[1])
    if new_data or new_method:
        activity, factors = fmean(from_activity), fmean(from_factors)
    else:
        activity, factors = 0.0, split_change(old, new)[1]
    change = new.n2o_kg - old.n2o_kg
    amounts = [old.n2o_kg, new.n2o_kg, change, activity, factors, change - activity - factors]
    noise = _ROUNDING * (old.n2o_kg + new.n2o_kg)
    return [0.0 if abs(amount) < noise else amount for amount in amounts]


def _changes_table(
    old: pd.DataFrame,
    new: pd.DataFrame,
    new_data: pd.DataFrame | None,
    new_method: pd.DataFrame | None,
    remarks: list[str],
) -> pd.DataFrame:
    """Make `Comparison.changes` from the results of both sides and the two crossed results. Adds to `remarks`.

    A source that a method lacks counts as zero. A year that a crossed result lacks counts as unknown.
    """
    before, after = source_totals(old), source_totals(new)
    crossed = [{} if result is None else source_totals(result) for result in (new_data, new_method)]
    sources = dict.fromkeys([*old["source"].tolist(), *new["source"].tolist()])
    zero = SourceTotal()
    rows = []
    for year, source in product(sorted(after), sources):
        previous = before[year].get(source, zero)
        current = after[year].get(source, zero)
        with_new_data, with_new_method = (
            totals[year].get(source, zero) if year in totals else None for totals in crossed
        )
        amounts = _split_source_change(previous, current, with_new_data, with_new_method)
        provisional = previous.provisional or current.provisional
        rows.append((year, source, *amounts, provisional, notation_of_change(previous, current)))
    unsplit_years = set(after).difference(*crossed)
    if unsplit_years:
        remarks.append(
            f"In {year_ranges(unsplit_years)} neither side's data fits the other's method, so a change in "
            "nitrogen counts as method."
        )
    return _rows_as_changes(rows)


def _rows_as_changes(rows: Sequence[tuple[Any, ...]]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=["year", "source", *_AMOUNTS, "provisional", "notation"])
    table.insert(5, "change_pct", soils.change_pct(table["previous_n2o_kg"], table["current_n2o_kg"]))
    return table if table["notation"].any() else table.drop(columns="notation")


def _national_totals_as_n2o_kg(
    inputs: Inputs, years: Sequence[int], remarks: list[str]
) -> "pd.Series[float]":
    """Return the national total of all greenhouse gases by year, as kg N2O. Adds to `remarks`.

    A year without a total takes that of the nearest year. Without any totals, all values are NaN.
    """
    national = {}
    for year, co2eq_gg, gwp_set in national_totals(inputs.workspace)[["year", "co2eq_gg", "gwp"]].to_numpy():
        gwp = inputs.catalogues.gwp_sets.get(gwp_set, inputs.method.gwp_value).value
        national[year] = co2eq_gg * KG_PER_GG / gwp
    if not national:
        remarks.append("The reference data has no national totals, so the limit on those is not tested.")
        return pd.Series(dict.fromkeys(years, math.nan))
    years_without = set(years) - set(national)
    if years_without:
        remarks.append(
            f"There is no national total for {year_ranges(years_without)}; that of the nearest year is used."
        )
    return pd.Series({year: national[min(national, key=lambda other: abs(other - year))] for year in years})


def _totals_table(changes: pd.DataFrame, inputs: Inputs, remarks: list[str]) -> pd.DataFrame:
    """Make `Comparison.totals`: add up the changes by year, and test them against the limits. Adds to `remarks`.

    A single source can pass a limit too, so that changes which cancel out are still documented.
    """
    limits = load_limits(inputs.workspace, inputs.method)
    by_year = changes.groupby("year")
    table = by_year[_AMOUNTS].sum()
    table.insert(3, "change_pct", soils.change_pct(table["previous_n2o_kg"], table["current_n2o_kg"]))
    national_n2o_kg = _national_totals_as_n2o_kg(inputs, list(table.index), remarks)
    group_limit = table["previous_n2o_kg"] * limits.target_group_change.value / PERCENT
    national_limit = national_n2o_kg * limits.national_change.value / PERCENT
    total_change = table["change_n2o_kg"].abs()
    largest_source_change = changes["change_n2o_kg"].abs().groupby(changes["year"]).max()
    tests = {
        "target group": (total_change, group_limit),
        "national total": (total_change, national_limit),
        "one source": (largest_source_change, group_limit.clip(upper=national_limit)),
    }
    is_passed = [(size > 0) & (size >= limit * (1 - _ROUNDING)) for size, limit in tests.values()]
    limit_passed = np.select(is_passed, list(tests), "")
    remarks.append(
        "A sheet is needed where the total, or one source, changes by "
        f"{limits.target_group_change.value:g}% of the previous "
        f"total or {limits.national_change.value:g}% of the national total. "
        "The first is the limit called 'target group'."
    )
    return table.assign(
        of_national_pct=PERCENT * table["change_n2o_kg"] / national_n2o_kg,
        needs_sheet=limit_passed != "",
        limit_passed=limit_passed,
        provisional=by_year["provisional"].any(),
    ).reset_index()


def _omission_remarks(graphs: tuple[Graph, Graph], names: Sequence[str]) -> Iterator[str]:
    """Say what each side's total lacks, since that can be a part of the change."""
    lacking = [
        omissions_text(omissions_in(graph, reported_for(graph.inputs)), graph.inputs.years)
        for graph in graphs
    ]
    if lacking[0] == lacking[1]:
        if lacking[0]:
            yield f"Not estimated (NE), and so in neither total: {lacking[0]}."
        return
    for name, text in zip(names, lacking, strict=True):
        if text:
            yield f"Not estimated (NE) in {name}: {text}."
    yield "What only one side estimates is a part of the change, though no emission need have changed."


def manure_results(graph: Graph) -> pd.DataFrame | None:
    """Return category 3.B(b) as `livestock.emissions` gives it, or None if the inventory derives no livestock."""
    return emission_table(graph.chain) if graph.chain and graph.chain.manure else None


def _part_of(name: str, kind: str) -> str:
    """Say which of `PARTS` a cause of a change in category 3.B(b) counts under."""
    if name.endswith((".ef3", ".ef4", ".ef5", ".factor")):
        return PARTS[1]
    return PARTS[0] if kind == "figure" else PARTS[2]


def _manure_comparison(
    graphs: tuple[Graph, Graph],
    earlier: Mapping[int, int],
    names: Sequence[str],
    stored: Sequence[pd.DataFrame | None] = (None, None),
) -> Comparison | None:
    """Compare category 3.B(b). `earlier` gives the previous side's year for each year of the current side."""
    tables = [
        manure_results(graph) if table is None else table for graph, table in zip(graphs, stored, strict=True)
    ]
    before, after = ({} if table is None else source_totals(table) for table in tables)
    old, new = (graph.chain.manure if graph.chain else {} for graph in graphs)
    rows, causes = [], []
    for year, old_year in earlier.items():
        if old_year not in before and year not in after:
            continue
        for source in livestock.SOURCES:
            previous = before.get(old_year, {}).get(source, SourceTotal())
            current = after.get(year, {}).get(source, SourceTotal())
            is_same = math.isclose(previous.n2o_kg, current.n2o_kg, rel_tol=_ROUNDING)
            change = 0.0 if is_same else current.n2o_kg - previous.n2o_kg
            parts = dict.fromkeys(PARTS, 0.0)
            for cause in manure_causes(old.get(old_year), new.get(year), year, {source: change}):
                causes.append(cause)
                parts[_part_of(cause.input, cause.kind)] += cause.change_n2o_kg
            marks = previous.provisional or current.provisional, notation_of_change(previous, current)
            rows.append((year, source, previous.n2o_kg, current.n2o_kg, change, *parts.values(), *marks))
    if not rows:
        return None
    changes = _rows_as_changes(rows)
    remarks: list[str] = []
    totals = _totals_table(changes, graphs[1].inputs, remarks)
    return Comparison(names[0], names[1], changes, totals, tuple(remarks), causes_table(causes))


def compare(
    previous: Inputs,
    current: Inputs,
    *,
    names: tuple[str, str] | None = None,
    results: tuple[pd.DataFrame, pd.DataFrame] | None = None,
    manure: tuple[pd.DataFrame | None, pd.DataFrame | None] = (None, None),
) -> Comparison:
    """Compare two calculations over the years that both have: a recalculation.

    Each source's change in N2O is split into three parts that add up:

    - Activity data: all that changed in the data, except a yearly factor.
    - Factors: the change in the implied factor, on the same data.
    - Method: the rest, which is which nitrogen counts, and which sources.

    Parameters
    ----------
    previous, current
        The data and the method of each side, from `load_inputs`.
    names
        What to call the previous and the current side. By default the labels of their methods.
    results
        Stored tables from `calculate` for the previous and the current side, to compare in place of fresh ones.
    manure
        The same for the tables of `livestock.emissions`. A side that has None is calculated afresh.

    Returns
    -------
    Comparison
        The changes by source, by year and by input (kg N2O), and whether they need a documentation sheet.

    Raises
    ------
    InputError
        If the two sides have no year in common, or one of them cannot be calculated.

    Examples
    --------
    A tenth more fertiliser in 2012:

    >>> from dataclasses import replace
    >>> from inventory_lib.inputs import load_inputs
    >>> previous = load_inputs(method="protocol-2010").only([2012])
    >>> activity = previous.activity.copy()
    >>> activity.loc[activity["variable"] == "fertiliser_n", "value"] *= 1.1
    >>> comparison = compare(previous, replace(previous, activity=activity))
    >>> comparison.totals["change_pct"].round(1).tolist()
    [2.5]
    >>> comparison.verdict
    'No documentation sheet is needed.'
    """
    years = sorted(set(previous.years) & set(current.years))
    if not years:
        raise InputError(
            f"Nothing to compare: one side has {year_ranges(previous.years)}, the other {year_ranges(current.years)}."
        )
    previous, current = previous.only(years), current.only(years)
    graphs = evaluate(previous), evaluate(current)
    old, new = results or (results_of(graphs[0]), results_of(graphs[1]))
    old, new = old[old["year"].isin(years)], new[new["year"].isin(years)]
    remarks: list[str] = []
    if previous.method.gwp != current.method.gwp:
        remarks.append(
            f"The GWP set changed from {previous.method.gwp} to {current.method.gwp}, which changes no N2O."
        )
    if (
        not (results or previous.derive or current.derive)
        and previous.activity.equals(current.activity)
        and previous.crop_areas.equals(current.crop_areas)
    ):
        # On the same data, the crossed calculations are the two sides themselves.
        changes = _changes_table(old, new, old, new, remarks)
    else:
        new_data = _crossed_results(current, previous)
        new_method = _crossed_results(previous, current)
        changes = _changes_table(old, new, new_data, new_method, remarks)
    names = names or (previous.method.label, current.method.label)
    remarks += _omission_remarks(graphs, names)
    totals = _totals_table(changes, current, remarks)
    earlier = {year: year for year in years}
    causes = by_input(*graphs, changes, earlier)
    of_manure = _manure_comparison(graphs, earlier, names, manure)
    return Comparison(*names, changes, totals, tuple(remarks), causes, of_manure)


def _with_data_of_year(inputs: Inputs, year: int, data_year: int) -> Inputs:
    """Return inputs for `year` alone, with its own parameters and yearly factors but the data of `data_year`."""
    data = inputs.only([data_year])
    moved = replace(
        data, activity=data.activity.assign(year=year), crop_areas=data.crop_areas.assign(year=year)
    )
    if inputs.derive:
        figures = {
            table: {
                year: {name: replace(row, year=year) for name, row in data.chain.of(table, data_year).items()}
            }
            for table in data.chain.figures
        }
        moved = moved.with_chain(replace(data.chain, figures=figures))
    return _with_factors_of(inputs.only([year]), moved)


def compare_years(inputs: Inputs, previous: int | str, current: int | str) -> Comparison:
    """Compare two years of one inventory: a trend.

    The change is split as in `compare`. A parameter that changes with the year, such as the share of urine,
    counts under factors.

    Parameters
    ----------
    inputs
        The data and the method, from `load_inputs`.
    previous, current
        The year to start from, and the year to compare with it.

    Returns
    -------
    Comparison
        The changes by source, in total and by input (kg N2O). The column `year` of each table holds `current`.

    Raises
    ------
    InputError
        If the data lacks one of the years, or one of them cannot be calculated.

    Examples
    --------
    >>> from inventory_lib.inputs import load_inputs
    >>> trend = compare_years(load_inputs(method="protocol-2010"), 2010, 2011)
    >>> trend.causes()[["input", "change_n2o_kg"]].head(2).round()
                     input  change_n2o_kg
    0  pasture_excretion_n      -321123.0
    1  nh3_housing_storage       111223.0
    """
    first, last = inputs.known_year(previous), inputs.known_year(current)
    graphs = evaluate(inputs.only([first])), evaluate(inputs.only([last]))
    # All four results get the same year, so that their rows line up.
    old, new = (results_of(graph).assign(year=last) for graph in graphs)
    new_data = results_where_possible(_with_data_of_year(inputs, first, data_year=last)).assign(year=last)
    new_method = results_where_possible(_with_data_of_year(inputs, last, data_year=first)).assign(year=last)
    remarks: list[str] = []
    changes = _changes_table(old, new, new_data, new_method, remarks)
    changes["provisional"] |= bool({first, last} & inputs.provisional_years)
    names = [
        f"{year} (preliminary)" if year in inputs.provisional_years else str(year) for year in (first, last)
    ]
    remarks += _omission_remarks(graphs, names)
    totals = _totals_table(changes, inputs, remarks)
    causes = by_input(*graphs, changes, {last: first})
    of_manure = _manure_comparison(graphs, {last: first}, names)
    return Comparison(names[0], names[1], changes, totals, tuple(remarks), causes, of_manure)


def key_categories(inputs: Inputs, base_year: int | str | None = None) -> pd.DataFrame:
    """Rank the sources of this inventory by their level and by their trend (IPCC 2001, Tier 1).

    The level is a source's emission in the latest year. The trend is how far that emission lies from what it would
    be if the source had changed as the total did. Key sources are the largest that together reach the limit
    `key_category_share` of parameters/review.yaml. The sources of manure management, 3.B(b), are ranked with those
    of the soils if both years derive their livestock.

    Parameters
    ----------
    inputs
        The data and the method, from `load_inputs`.
    base_year
        The year that the trend starts from. By default that of the settings, or else the first year.

    Returns
    -------
    DataFrame
        A row per criterion and source. A criterion on which all sources score zero is left out.

        - `criterion` ("level" or "trend"), `rank` (from 1) and `source`.
        - `base_n2o_kg`, `n2o_kg`: the emission in the base year and in the latest year (kg N2O).
        - `contribution_pct`, `cumulative_pct`: the source's share in the criterion, and the running sum (%).
        - `key`: whether it is a key source.
        - `notation`: the notation keys of both years. The column is there only if a source has one.

    Examples
    --------
    >>> from inventory_lib.inputs import load_inputs
    >>> table = key_categories(load_inputs(method="protocol-2010"))
    >>> table.query("criterion == 'trend' and key")["source"].tolist()
    ['manure', 'grazing', 'fertiliser']
    """
    limit = load_limits(inputs.workspace, inputs.method).key_category_share.value
    years = inputs.base_year(base_year), inputs.year
    graph = evaluate(inputs)
    drivers = soils.trend_drivers(results_of(graph), *years)
    if graph.chain and graph.chain.manure.keys() >= set(years):
        of_manure = soils.trend_drivers(emission_table(graph.chain), *years)
        drivers = pd.concat([drivers, of_manure], ignore_index=True)
    base, now = drivers["base_n2o_kg"], drivers["n2o_kg"]
    off_trend = (now * base.sum() - base * now.sum()).abs()
    scores = {
        "level": now.abs(),
        "trend": off_trend.where(off_trend > _ROUNDING * base.sum() * now.sum(), 0),
    }
    tables = []
    for criterion, score in scores.items():
        if score.sum() == 0:
            continue
        ranked = drivers[["source", "base_n2o_kg", "n2o_kg", "notation"]].assign(
            contribution_pct=PERCENT * score / score.sum()
        )
        ranked = ranked.sort_values("contribution_pct", ascending=False, kind="stable")
        cumulative = ranked["contribution_pct"].cumsum()
        tables.append(
            ranked.assign(
                criterion=criterion,
                rank=range(1, len(ranked) + 1),
                cumulative_pct=cumulative,
                key=cumulative.shift(fill_value=0) < limit,
            )
        )
    columns = [
        "criterion",
        "rank",
        "source",
        "base_n2o_kg",
        "n2o_kg",
        "contribution_pct",
        "cumulative_pct",
        "key",
    ]
    if drivers["notation"].any():
        columns.append("notation")
    if not tables:
        return pd.DataFrame(columns=columns)
    return pd.concat(tables, ignore_index=True)[columns]
