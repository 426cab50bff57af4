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
from inventory_lib.inputs.limits import load_limits
from inventory_lib.review.by_input import by_input, causes_table
from inventory_lib.review.documentation_sheet import PARTS, sheet_markdown
from inventory_lib.soils.calculation import results as results_of
from inventory_lib.soils.calculation import results_where_possible
from inventory_lib.soils.completeness import omissions_in, omissions_text
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.graph import Graph
from inventory_lib.soils.reporting_lines import reported_for
from inventory_lib.soils.summaries import SourceTotal, notation_of_change, share_change, source_totals
from inventory_lib.units import KG_PER_GG, PERCENT

_AMOUNTS = ["previous_n2o_kg", "current_n2o_kg", "change_n2o_kg", *PARTS]
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Comparison:
    """`changes` has a row per year and source. `totals` has a row per year, held against the protocol's limits.

    `by_input` splits each row of `changes` over the inputs that changed.
    """

    previous: str
    current: str
    changes: pd.DataFrame
    totals: pd.DataFrame
    remarks: tuple[str, ...]
    by_input: pd.DataFrame = field(default_factory=causes_table)

    @property
    def most_changed(self) -> int | None:
        """The year whose sources changed most; the latest, among equals."""
        rows = self.by_input if len(self.by_input) else self.changes[self.changes[list(PARTS)].any(axis=1)]
        sizes = rows["change_n2o_kg"].abs().groupby(rows["year"]).sum()
        return int(max(zip(sizes, sizes.index, strict=True))[1]) if len(sizes) else None

    def causes(self, year: int | None = None) -> pd.DataFrame:
        """Each input's part in the change of the total, the largest first. By default in `most_changed`."""
        rows = self.by_input[self.by_input["year"] == (year or self.most_changed)]
        about = dict.fromkeys(["previous_value", "current_value", "unit", "status"], "first")
        table = rows.groupby(["input", "label"], as_index=False).agg(about | {"change_n2o_kg": "sum"})
        return table.sort_values(
            "change_n2o_kg", key=lambda each: -each.abs(), kind="stable", ignore_index=True
        )

    def documentation_sheet(self, name: str, reason: Mapping[str, Any] | None = None, level: int = 1) -> str:
        """The documentation sheet of this change, as Markdown."""
        return sheet_markdown(name, self, reason, level)

    @property
    def sheet_years(self) -> list[int]:
        return self.totals["year"][self.totals["needs_sheet"]].tolist()

    @property
    def verdict(self) -> str:
        years = self.sheet_years
        return (
            f"A documentation sheet is needed for {year_ranges(years)}."
            if years
            else "No documentation sheet is needed."
        )


def _with_factors_of(other: Inputs, inputs: Inputs) -> Inputs:
    """A factor or correction that is a yearly variable belongs to the parameters, although it stands in the data."""
    if not (names := other.method.variables_read("factor", "correction")):
        return inputs
    amounts = inputs.activity[~inputs.activity["variable"].isin(names)]
    factors = other.activity[other.activity["variable"].isin(names)]
    return replace(inputs, activity=pd.concat([amounts, factors], ignore_index=True))


def _crossed(data: Inputs, method: Inputs) -> pd.DataFrame | None:
    """One side's data under the other's parameters, year by year; a year that lacks a figure is left out."""
    if data.method.data != method.method.data and not data.activity.equals(method.activity):
        return None
    variables, items = (
        getattr(data.catalogues, name) | getattr(method.catalogues, name)
        for name in ("variables", "crop_items")
    )
    catalogues = replace(
        method.catalogues,
        variables=variables,
        crop_items=items,
        crops=data.catalogues.crops | method.catalogues.crops,
    )
    return results_where_possible(
        _with_factors_of(method, replace(data, method=method.method, catalogues=catalogues))
    )


def _amounts(
    old: SourceTotal, new: SourceTotal, new_data: SourceTotal | None, new_method: SourceTotal | None
) -> list[float]:
    """Swap the data and the parameters in both orders, and take the mean: Shapley values for two causes."""
    from_activity, from_factors = [], []
    if new_data:
        from_activity.append(new_data.n2o_kg - old.n2o_kg)
        from_factors.append(share_change(new_data, new)[1])
    if new_method:
        from_activity.append(new.n2o_kg - new_method.n2o_kg)
        from_factors.append(share_change(old, new_method)[1])
    activity, factors = fmean(from_activity or [0.0]), fmean(from_factors or [share_change(old, new)[1]])
    change = new.n2o_kg - old.n2o_kg
    amounts = [old.n2o_kg, new.n2o_kg, change, activity, factors, change - activity - factors]
    return [0.0 if abs(each) < _ROUNDING * (old.n2o_kg + new.n2o_kg) else each for each in amounts]


def _split(
    old: pd.DataFrame,
    new: pd.DataFrame,
    new_data: pd.DataFrame | None,
    new_method: pd.DataFrame | None,
    remarks: list[str],
) -> pd.DataFrame:
    """A source that a method lacks is nothing; a year that could not be calculated is unknown."""
    before, after = source_totals(old), source_totals(new)
    crossed = [{} if each is None else source_totals(each) for each in (new_data, new_method)]
    sources, rows = dict.fromkeys([*old["source"].tolist(), *new["source"].tolist()]), []
    for year, source in product(sorted(after), sources):
        a, b = (side[year].get(source, SourceTotal()) for side in (before, after))
        between = (side[year].get(source, SourceTotal()) if year in side else None for side in crossed)
        marks = a.provisional or b.provisional, notation_of_change(a, b)
        rows.append((year, source, *_amounts(a, b, *between), *marks))
    if unsplit := set(after).difference(*crossed):
        remarks.append(
            f"In {year_ranges(unsplit)} neither side's data fits the other's method, so a change in "
            "nitrogen counts as method."
        )
    table = pd.DataFrame(rows, columns=["year", "source", *_AMOUNTS, "provisional", "notation"])
    table.insert(5, "change_pct", soils.change_pct(table["previous_n2o_kg"], table["current_n2o_kg"]))
    return table if table["notation"].any() else table.drop(columns="notation")


def _totals(changes: pd.DataFrame, inputs: Inputs, remarks: list[str]) -> pd.DataFrame:
    """A single source can pass a limit too, so that changes which cancel out are still documented."""
    limits, gwp = load_limits(inputs.workspace, inputs.method), inputs.catalogues.gwp_sets
    national = {
        year: co2eq_gg * KG_PER_GG / gwp.get(name, inputs.method.gwp_value).value
        for year, co2eq_gg, name in national_totals(inputs.workspace)[["year", "co2eq_gg", "gwp"]].to_numpy()
    }
    years = changes.groupby("year")
    table = years[_AMOUNTS].sum()
    table.insert(3, "change_pct", soils.change_pct(table["previous_n2o_kg"], table["current_n2o_kg"]))
    as_n2o_kg = pd.Series(
        {
            year: national.get(min(national, key=lambda each: abs(each - year), default=0), math.nan)
            for year in table.index
        }
    )
    if not national:
        remarks.append("data/reference has no national totals, so the limit on those is not tested.")
    elif borrowed := set(table.index) - set(national):
        remarks.append(
            f"There is no national total for {year_ranges(borrowed)}; that of the nearest year is used."
        )
    of_group = table["previous_n2o_kg"] * limits.target_group_change.value / PERCENT
    of_nation = as_n2o_kg * limits.national_change.value / PERCENT
    total, largest = (
        table["change_n2o_kg"].abs(),
        changes["change_n2o_kg"].abs().groupby(changes["year"]).max(),
    )
    tests = {
        "target group": (total, of_group),
        "national total": (total, of_nation),
        "one source": (largest, of_group.clip(upper=of_nation)),
    }
    passed = np.select(
        [(size > 0) & (size >= limit * (1 - _ROUNDING)) for size, limit in tests.values()], list(tests), ""
    )
    remarks.append(
        "A sheet is needed where the total, or one source, changes by "
        f"{limits.target_group_change.value:g}% of the previous "
        f"total or {limits.national_change.value:g}% of the national total. "
        "The first is the limit called 'target group'."
    )
    return table.assign(
        of_national_pct=PERCENT * table["change_n2o_kg"] / as_n2o_kg,
        needs_sheet=passed != "",
        limit_passed=passed,
        provisional=years["provisional"].any(),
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


def compare(
    previous: Inputs,
    current: Inputs,
    *,
    names: tuple[str, str] | None = None,
    results: tuple[pd.DataFrame, pd.DataFrame] | None = None,
) -> Comparison:
    """A recalculation, over the years that both have. `results` are stored ones, in place of a fresh calculation.

    Activity is all that changed in the data. Factors is the change in the implied factor on the same data.
    Method is the rest: which nitrogen counts, and which sources.
    """
    years = sorted(set(previous.years) & set(current.years))
    if not years:
        raise InputError(
            f"Nothing to compare: one side has {year_ranges(previous.years)}, the other {year_ranges(current.years)}."
        )
    previous, current = previous.only(years), current.only(years)
    graphs = evaluate(previous), evaluate(current)
    old, new = (each[each["year"].isin(years)] for each in results or map(results_of, graphs))
    remarks: list[str] = []
    if previous.method.gwp != current.method.gwp:
        remarks.append(
            f"The GWP set changed from {previous.method.gwp} to {current.method.gwp}, which changes no N2O."
        )
    if (
        not results
        and previous.activity.equals(current.activity)
        and previous.crop_areas.equals(current.crop_areas)
    ):
        changes = _split(old, new, old, new, remarks)
    else:
        changes = _split(old, new, _crossed(current, previous), _crossed(previous, current), remarks)
    names = names or (previous.method.label, current.method.label)
    remarks += _omission_remarks(graphs, names)
    totals = _totals(changes, current, remarks)
    causes = by_input(*graphs, changes, dict(zip(years, years, strict=True)))
    return Comparison(*names, changes, totals, tuple(remarks), causes)


def compare_years(inputs: Inputs, previous: int | str, current: int | str) -> Comparison:
    """A trend. A parameter that changes with the year, such as the share of urine, counts under factors."""
    first, last = inputs.known_year(previous), inputs.known_year(current)

    def moved(year: int, to: int) -> Inputs:
        one = inputs.only([year])
        one = replace(one, activity=one.activity.assign(year=to), crop_areas=one.crop_areas.assign(year=to))
        return _with_factors_of(inputs.only([to]), one)

    graphs = evaluate(inputs.only([first])), evaluate(inputs.only([last]))
    old, new = (results_of(graph).assign(year=last) for graph in graphs)
    new_data, new_method = (
        results_where_possible(moved(*case)).assign(year=last) for case in ((last, first), (first, last))
    )
    remarks: list[str] = []
    changes = _split(old, new, new_data, new_method, remarks)
    changes["provisional"] |= bool({first, last} & inputs.provisional_years)
    names = [
        f"{year}{' (preliminary)' if year in inputs.provisional_years else ''}" for year in (first, last)
    ]
    remarks += _omission_remarks(graphs, names)
    totals, causes = _totals(changes, inputs, remarks), by_input(*graphs, changes, {last: first})
    return Comparison(names[0], names[1], changes, totals, tuple(remarks), causes)


def key_categories(inputs: Inputs, base_year: int | str | None = None) -> pd.DataFrame:
    """The sources ranked by level and by trend, within this inventory. IPCC 2001, Tier 1.

    Key sources are the largest that together reach the limit of parameters/review.yaml.
    """
    limit = load_limits(inputs.workspace, inputs.method).key_category_share.value
    drivers = soils.trend_drivers(soils.calculate(inputs), inputs.base_year(base_year), inputs.year)
    base, now = drivers["base_n2o_kg"], drivers["n2o_kg"]
    off_trend = (now * base.sum() - base * now.sum()).abs()
    tables = []
    for criterion, size in (
        ("level", now.abs()),
        ("trend", off_trend.where(off_trend > _ROUNDING * base.sum() * now.sum(), 0)),
    ):
        if size.sum():
            ranked = drivers[["source", "base_n2o_kg", "n2o_kg", "notation"]].assign(
                contribution_pct=PERCENT * size / size.sum()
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
        *(["notation"] if drivers["notation"].any() else []),
    ]
    return pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)
