"""Results added up: by source, by category, as a trend and in the reporting layout."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from inventory_lib.errors import year_ranges
from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.series import figures_of
from inventory_lib.soils import equations
from inventory_lib.soils.terms import joined_notation
from inventory_lib.units import KG_PER_GG, PERCENT, Values


def _added(values: list[float]) -> float:
    """Unknown only if no part has a value, as with the N of sources that are counted by area."""
    known = [value for value in values if value == value]
    return math.fsum(known) if known else math.nan


def totals(result: pd.DataFrame, *by: str) -> pd.DataFrame:
    """Add up `calculate`'s rows per year and, if named, per 'source', 'category' or 'soil'.

    The N input of an indirect source is also in that of the sources that it comes from. `not_estimated`
    names the sources that a total lacks.
    """
    keys = ["year", *by]
    groups: dict[tuple[object, ...], list[int]] = defaultdict(list)
    for at, key in enumerate(zip(*(result[name].tolist() for name in keys), strict=True)):
        groups[key].append(at)
    joins: dict[str, Callable[[list[Any]], object]] = dict.fromkeys(
        ["n_input_kg", "n2o_kg", "co2eq_kg"], _added
    )
    joins |= {"notation": joined_notation, "status": joined_status, "provisional": any}
    joins |= {"area_ha": _added} if "area_ha" in result else {}
    columns = {name: [key[at] for key in groups] for at, name in enumerate(keys)}
    for name, join in joins.items():
        values = result[name].tolist()
        columns[name] = [join([values[at] for at in group]) for group in groups.values()]
    table = pd.DataFrame(columns)
    n_kg = table["n_input_kg"].where(table["n_input_kg"] != 0)
    table.insert(len(keys) + 1, "implied_factor", equations.implied_factor(table["n2o_kg"], n_kg))
    if "source" in result:
        names = result["source"].where(result["notation"].str.contains("NE"), "").tolist()
        table["not_estimated"] = [
            ", ".join(dict.fromkeys(names[at] for at in group if names[at])) for group in groups.values()
        ]
    return table


def series_overview(inputs: Inputs) -> pd.DataFrame:
    """Each series of the activity data, with the years that share a status and a source."""
    read = inputs.method.variables_read()
    series: dict[str, dict[tuple[str, str, bool], list[int]]] = defaultdict(lambda: defaultdict(list))
    for each in figures_of(inputs.activity):
        series[each.variable][each.status, each.source, each.provisional].append(each.year)
    rows = [
        (
            variable.label,
            year_ranges(own) + " (preliminary)" * bool(provisional),
            name in read,
            status,
            source,
        )
        for name, variable in inputs.catalogues.variables.items()
        for (status, source, provisional), own in series[name].items()
    ]
    if years := set(inputs.crop_areas["year"]) & set(inputs.years):
        sources = sorted({source.split(", ")[0] for source in inputs.crop_areas["source"]})
        rows.append(
            (
                "Crop areas",
                year_ranges(years),
                inputs.method.steps["crops"],
                joined_status(inputs.crop_areas["status"]),
                "; ".join(sources),
            )
        )
    return pd.DataFrame(rows, columns=["input", "years", "used", "status", "citation"])


def change_pct(before: Values, after: Values) -> Values:
    """Relative change in %; undefined where it starts from nothing."""
    base = before.where(before != 0) if isinstance(before, pd.Series) else before or math.nan
    return PERCENT * (after - before) / base


class SourceTotal(NamedTuple):
    """One source in one year. An amount that it does not have is nothing."""

    n2o_kg: float = 0.0
    n_input_kg: float = 0.0
    area_ha: float = 0.0
    notation: str = ""
    provisional: bool = False


def source_totals(result: pd.DataFrame) -> dict[int, dict[str, SourceTotal]]:
    """By year and source."""
    table = totals(result, "source").reindex(columns=["year", "source", *SourceTotal._fields])
    found: dict[int, dict[str, SourceTotal]] = {}
    for year, source, *values in table.to_numpy():
        amounts = (0.0 if math.isnan(each) else each for each in values[:3])
        found.setdefault(year, {})[source] = SourceTotal._make([*amounts, *values[3:]])
    return found


def notation_of_change(before: SourceTotal, after: SourceTotal) -> str:
    """It stands for the zeros of either side."""
    return joined_notation(filter(None, [before.notation, after.notation]))


def share_change(before: SourceTotal, after: SourceTotal) -> tuple[float, float]:
    """Split a change in N2O into that from the N input and that from the implied factor.

    Each change is valued at the mean of the other quantity, so the two add up and no order is favoured.
    For a source that both sides count by area, the area stands in for the N input.
    """
    from_amount = 0.0
    for first, last in ((before.area_ha, after.area_ha), (before.n_input_kg, after.n_input_kg)):
        sides = (before.n2o_kg, first), (after.n2o_kg, last)
        if all(amount != 0 or n2o_kg == 0 for n2o_kg, amount in sides):
            factors = [equations.implied_factor(*side) for side in sides if side[1] != 0] or [0.0]
            from_amount = equations.n2o_kg(last - first, (factors[0] + factors[-1]) / 2)
            break
    return from_amount, after.n2o_kg - before.n2o_kg - from_amount


def trend_drivers(result: pd.DataFrame, base_year: int, year: int) -> pd.DataFrame:
    """Per source, the change in N2O between two years and what drives it. What `result` lacks is unknown."""
    by_year, rows = source_totals(result), []
    first, last = (by_year.get(each, {}) for each in (base_year, year))
    for source in first | last:
        before, after = (side.get(source, SourceTotal(n2o_kg=math.nan)) for side in (first, last))
        change = after.n2o_kg - before.n2o_kg, change_pct(before.n2o_kg, after.n2o_kg)
        drivers = share_change(before, after)
        rows.append(
            (source, before.n2o_kg, after.n2o_kg, *change, *drivers, notation_of_change(before, after))
        )
    columns = "source base_n2o_kg n2o_kg change_n2o_kg change_pct from_n_input_n2o_kg from_factor_n2o_kg"
    return pd.DataFrame(rows, columns=[*columns.split(), "notation"])


def national_share(result: pd.DataFrame, national: pd.DataFrame, inputs: Inputs) -> pd.DataFrame:
    """The share in the national total, at the GWP that this total was made with. Empty where there is no total."""
    gwp = {name: cited.value for name, cited in inputs.catalogues.gwp_sets.items()}
    table = totals(result)[["year", "n2o_kg"]].merge(national, on="year", how="left")
    co2eq_kg = table["n2o_kg"] * table["gwp"].map(gwp).astype(float)
    national_kg = table["co2eq_gg"] * KG_PER_GG
    return table[["year"]].assign(
        co2eq_kg=co2eq_kg, national_co2eq_kg=national_kg, share_pct=PERCENT * co2eq_kg / national_kg
    )
