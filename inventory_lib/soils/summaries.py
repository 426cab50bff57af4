"""Results added up: by year, source or category, as a trend, and as a share of the national total."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from inventory_lib.errors import InputError, unknown
from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs import Inputs
from inventory_lib.soils import equations
from inventory_lib.soils.calculation import KEYS
from inventory_lib.terms import joined_notation
from inventory_lib.units import KG_PER_GG, PERCENT, Values


def totals(result: pd.DataFrame, *by: str) -> pd.DataFrame:
    """Add up a result by year, and by any further columns.

    Parameters
    ----------
    result
        A table from `calculate`, or from this function.
    *by
        Further columns to group by, such as "source", "category" or "soil".

    Returns
    -------
    DataFrame
        A row for each `year` and group.

        - `n2o_kg` (kg N2O), `co2eq_kg` (kg CO2-eq) and, if the result has it, `area_ha` (ha).
        - `n_input_kg` (kg N). The N of indirect sources is left out of a sum that also holds direct ones, since it is
          a part of theirs. For that the result needs its column `indirect`.
        - `implied_factor` (kg N2O-N/kg N): all of the row's emission over that N input. It is no emission factor if the
          row also holds indirect sources, or sources that are counted by the hectare.
        - `notation`, `status` and `provisional`, as in `calculate`.
        - `not_estimated`: the sources that are NE, and that the sum therefore lacks.
        - `indirect`, if the result has it: whether the sum holds indirect sources only.

    Examples
    --------
    >>> from inventory_lib import calculate
    >>> in_2020 = totals(calculate(method="nema-2024")).set_index("year").loc[2020]
    >>> round(in_2020["n_input_kg"] / 1e6), in_2020["not_estimated"]
    (776, 'mineralisation')
    """
    _check_grouping(result, by)
    keys = ["year", *by]
    # For tables this small, a loop over plain rows is many times as fast as groupby with functions of our own.
    columns = list(result.columns)
    groups: dict[tuple[object, ...], list[dict[str, Any]]] = defaultdict(list)
    for values in zip(*(result[name].tolist() for name in columns), strict=True):
        row = dict(zip(columns, values, strict=True))
        groups[tuple(row[key] for key in keys)].append(row)

    sums = ["implied_factor", "n_input_kg", "n2o_kg", "co2eq_kg", "notation", "status", "provisional"]
    if "area_ha" in columns:
        sums.append("area_ha")
    if "source" in columns or "not_estimated" in columns:
        sums.append("not_estimated")
    if "indirect" in columns:
        sums.append("indirect")
    rows = [_added_up(group) | dict(zip(keys, key, strict=True)) for key, group in groups.items()]
    return pd.DataFrame(rows, columns=list(dict.fromkeys([*keys, *sums])))


def _check_grouping(result: pd.DataFrame, by: Sequence[str]) -> None:
    """Refuse an unknown column, and a sum that would count one emission under several methods."""
    for name in by:
        if not isinstance(name, str) or name not in result.columns:
            raise InputError(unknown("column", str(name), list(result.columns)))
    if "method" in result.columns and "method" not in by:
        same_emission = [name for name in ("year", *KEYS, *by) if name in result.columns]
        if (result.groupby(list(dict.fromkeys(same_emission)))["method"].nunique() > 1).any():
            raise InputError(
                'This table holds the results of several methods. Add them up with totals(table, "method").'
            )


def _added_up(rows: Sequence[dict[str, Any]]) -> dict[str, object]:
    """One row of `totals`."""
    direct = [row for row in rows if not row.get("indirect")]
    n_input_kg = _sum_of_known(row["n_input_kg"] for row in direct or rows)
    n2o_kg = _sum_of_known(row["n2o_kg"] for row in rows)
    # A table that was read from a CSV file has NaN where there is no key.
    notations = [row["notation"] if isinstance(row["notation"], str) else "" for row in rows]
    lacking = []
    for row, notation in zip(rows, notations, strict=True):
        if isinstance(row.get("not_estimated"), str):
            lacking += row["not_estimated"].split(", ")
        elif "NE" in notation:
            lacking.append(row.get("source", ""))
    return {
        "implied_factor": equations.implied_factor(n2o_kg, n_input_kg or math.nan),
        "n_input_kg": n_input_kg,
        "n2o_kg": n2o_kg,
        "co2eq_kg": _sum_of_known(row["co2eq_kg"] for row in rows),
        "notation": joined_notation(notations),
        "status": joined_status(row["status"] for row in rows),
        "provisional": any(row["provisional"] for row in rows),
        "area_ha": _sum_of_known(row.get("area_ha", math.nan) for row in rows),
        "not_estimated": ", ".join(dict.fromkeys(name for name in lacking if name)),
        "indirect": not direct,
    }


def _sum_of_known(values: Iterable[float]) -> float:
    """Add up the values that are not NaN. The sum is NaN if all are, as is the N of a source with only an area."""
    known = [value for value in values if not math.isnan(value)]
    return math.fsum(known) if known else math.nan


def change_pct(before: Values, after: Values) -> Values:
    """Calculate a relative change.

    Parameters
    ----------
    before, after
        Two numbers or table columns, in the same unit.

    Returns
    -------
    Values
        The change as a percentage of `before`, or NaN where `before` is 0.

    Examples
    --------
    >>> change_pct(200, 150)
    -25.0
    """
    if isinstance(before, pd.Series):
        return PERCENT * (after - before) / before.where(before != 0)
    return PERCENT * (after - before) / (before or math.nan)


class SourceTotal(NamedTuple):
    """The total of one source in one year. An amount that the source does not have is 0."""

    n2o_kg: float = 0.0
    n_input_kg: float = 0.0
    area_ha: float = 0.0
    notation: str = ""
    provisional: bool = False


def source_totals(result: pd.DataFrame) -> dict[int, dict[str, SourceTotal]]:
    """The totals of a result, by year and then by source."""
    table = totals(result, "source").reindex(columns=["year", "source", *SourceTotal._fields])
    table = table.fillna({"n2o_kg": 0.0, "n_input_kg": 0.0, "area_ha": 0.0})
    by_year: dict[int, dict[str, SourceTotal]] = {}
    for year, source, *values in table.to_numpy():
        by_year.setdefault(year, {})[source] = SourceTotal._make(values)
    return by_year


def notation_of_change(before: SourceTotal, after: SourceTotal) -> str:
    """The notation keys of either side. A table of changes shows them in place of that side's zero."""
    return joined_notation(side.notation for side in (before, after) if side.notation)


def split_change(before: SourceTotal, after: SourceTotal) -> tuple[float, float]:
    """Split a source's change in N2O into the part from its activity and the part from its implied factor, in kg N2O.

    The change in activity is valued at the mean of the two implied factors, and the rest comes from the factor. So the
    two parts add up, and it does not matter which is taken to change first. The activity is the area if both sides have
    one, and otherwise the N input.
    """
    from_activity = 0.0
    for old, new in ((before.area_ha, after.area_ha), (before.n_input_kg, after.n_input_kg)):
        sides = (before.n2o_kg, old), (after.n2o_kg, new)
        if all(activity != 0 or n2o_kg == 0 for n2o_kg, activity in sides):
            # A side without activity has no factor, so that of the other side is used alone.
            factors = [
                equations.implied_factor(n2o_kg, activity) for n2o_kg, activity in sides if activity != 0
            ]
            mean_factor = (factors[0] + factors[-1]) / 2 if factors else 0.0
            from_activity = equations.n2o_kg(new - old, mean_factor)
            break
    return from_activity, after.n2o_kg - before.n2o_kg - from_activity


def trend_drivers(result: pd.DataFrame, base_year: int, year: int) -> pd.DataFrame:
    """Give each source's change in N2O between two years, and split it into activity and implied factor.

    Parameters
    ----------
    result
        A table from `calculate`.
    base_year, year
        The years to compare. The figures of a year that the result lacks are NaN.

    Returns
    -------
    DataFrame
        A row for each `source`, with `base_n2o_kg`, `n2o_kg`, `change_n2o_kg`, and the two parts of that change:
        `from_n_input_n2o_kg` and `from_factor_n2o_kg`, all in kg N2O. For a source with an area the first is the
        effect of that area. Also `change_pct` (%) and the `notation` of either year.
    """
    by_year = source_totals(result)
    first, last = by_year.get(base_year, {}), by_year.get(year, {})
    unknown = SourceTotal(n2o_kg=math.nan)
    rows = []
    for source in first | last:
        before, after = first.get(source, unknown), last.get(source, unknown)
        change = after.n2o_kg - before.n2o_kg, change_pct(before.n2o_kg, after.n2o_kg)
        parts = split_change(before, after)
        rows.append((source, before.n2o_kg, after.n2o_kg, *change, *parts, notation_of_change(before, after)))
    amounts = [
        "base_n2o_kg",
        "n2o_kg",
        "change_n2o_kg",
        "change_pct",
        "from_n_input_n2o_kg",
        "from_factor_n2o_kg",
    ]
    return pd.DataFrame(rows, columns=["source", *amounts, "notation"])


def national_share(result: pd.DataFrame, national: pd.DataFrame, inputs: Inputs) -> pd.DataFrame:
    """Give the share of agricultural soils in the national total of all greenhouse gases.

    Parameters
    ----------
    result
        A table from `calculate`.
    national
        From `inventory_lib.inputs.national_totals(inputs.workspace)`.
    inputs
        Gives the value of each GWP set. The N2O is converted with the set that the national total was made with.

    Returns
    -------
    DataFrame
        For each `year`: `co2eq_kg` and `national_co2eq_kg` (kg CO2-eq), and `share_pct` (%). They are NaN in a year
        without a national total.
    """
    gwp = {name: cited.value for name, cited in inputs.catalogues.gwp_sets.items()}
    table = totals(result)[["year", "n2o_kg"]].merge(national, on="year", how="left")
    co2eq_kg = equations.co2eq_kg(table["n2o_kg"], table["gwp"].map(gwp).astype(float))
    national_kg = table["co2eq_gg"] * KG_PER_GG
    return table[["year"]].assign(
        co2eq_kg=co2eq_kg, national_co2eq_kg=national_kg, share_pct=PERCENT * co2eq_kg / national_kg
    )
