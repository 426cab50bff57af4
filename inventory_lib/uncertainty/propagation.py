"""Tier 1: error propagation, after IPCC (2001), table 6.1. An uncertainty is the half-width of a 95% interval."""

import math

import numpy as np
import pandas as pd

from inventory_lib import soils
from inventory_lib.errors import InputError
from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.uncertainties import CategoryUncertainty, UncertaintySet, load_uncertainties
from inventory_lib.livestock.manure import CATEGORY
from inventory_lib.uncertainty.chain_propagation import manure_entries, with_derived_amounts
from inventory_lib.units import PERCENT, Values

TOTAL = "total"


def combined_pct(
    ad_uncertainty_pct: Values, ef_uncertainty_pct: Values, cross_term: Values = False
) -> Values:
    """Calculate the uncertainty of activity × factor, if the two err independently: √(AD² + EF²).

    Source: Protocol 4D, section 4.1. For the cross term: Van der Zee et al. 2024, equation 2.1.

    Parameters
    ----------
    ad_uncertainty_pct, ef_uncertainty_pct
        The uncertainties of the activity data and of the emission factor, in %. Numbers or table columns.
    cross_term
        Whether to add (AD × EF)² under the root. That matters where both are large.

    Returns
    -------
    Values
        The uncertainty of the emission, in %.

    Examples
    --------
    >>> float(combined_pct(30, 40))
    50.0
    """
    cross = ad_uncertainty_pct * ef_uncertainty_pct / PERCENT * cross_term
    return np.hypot(np.hypot(ad_uncertainty_pct, ef_uncertainty_pct), cross)


def type_a_sensitivity(base_emission: Values, emission: Values) -> Values:
    """The change in the trend, in percentage points, if a row is 1% higher in both years. Column I."""
    base, now = base_emission.sum(), emission.sum()
    return PERCENT * ((now + emission / PERCENT) / (base + base_emission / PERCENT) - now / base)


def type_b_sensitivity(base_emission: Values, emission: Values) -> Values:
    """The change in the trend, in percentage points, if a row is 1% higher in the report year alone. Column J."""
    return emission / base_emission.sum()


def _common_code(codes: list[str]) -> str:
    """The category that holds all of these, such as '3.D.1' for '3.D.1.a' and '3.D.1.c'."""
    common = []
    for level in zip(*(code.split(".") for code in codes), strict=False):
        if len(set(level)) > 1:
            break
        common.append(level[0])
    return ".".join(common)


def category_table(
    result: pd.DataFrame, uncertainties: UncertaintySet, base_year: int, year: int
) -> pd.DataFrame:
    """Make the table that `tier1` takes from the results of an inventory.

    Parameters
    ----------
    result
        A table from `calculate`.
    uncertainties
        From `load_uncertainties`.
    base_year, year
        The first and the last year of the trend.

    Returns
    -------
    DataFrame
        A row for each entry of the set: `category`, `base_emission` and `emission` (kg N2O), `ad_uncertainty_pct` and
        `ef_uncertainty_pct` (%), `ad_correlated`, `ef_correlated`, `status` and `citation`. A set by source adds
        `source`, and leaves out the sources that have no emission in either year. A set with the cross term adds
        `cross_term`. Where N is derived, the uncertainty of the head counts and harvests replaces that of its
        activity, and that of their rates joins the factor's.
    """
    for checked_year in (base_year, year):
        if not result["n2o_kg"][result["year"] == checked_year].sum() > 0:
            raise InputError(
                f"{checked_year} has no emission, and so no relative uncertainty. Check its activity data."
            )
    return entry_table(result, with_derived_amounts(uncertainties, result, base_year, year), base_year, year)


def entry_table(
    result: pd.DataFrame, uncertainties: UncertaintySet, base_year: int, year: int
) -> pd.DataFrame:
    """As `category_table`, with each entry of the set as it stands."""
    both = soils.totals(result[result["year"].isin([base_year, year])], "category", "source")
    both["entry"] = [
        uncertainties.entry_for(*key)[0] for key in zip(both["source"], both["category"], strict=True)
    ]
    rows = []
    for name, entry in [*uncertainties.categories.items(), *uncertainties.sources.items()]:
        covered = both[both["entry"] == name]
        by_source = name in uncertainties.sources
        if covered.empty or (by_source and not covered["n2o_kg"].any()):
            continue
        labels = {
            "category": _common_code(covered["category"].tolist()) or name,
            "source": name if by_source else "",
        }
        emissions = [math.fsum(covered["n2o_kg"][covered["year"] == when]) for when in (base_year, year)]
        rows.append(labels | _row(emissions, entry, uncertainties, base_year == year))
    table = pd.DataFrame(rows)
    return table.drop(columns=[name for name in ("source", "cross_term") if not table[name].any()])


def _row(
    emissions: list[float], entry: CategoryUncertainty, uncertainties: UncertaintySet, is_one_year: bool
) -> dict[str, object]:
    """A row of `category_table` without its labels. `emissions` are those of the base year and the report year."""
    return {
        "base_emission": emissions[0],
        "emission": emissions[1],
        "ad_uncertainty_pct": entry.activity.value,
        "ef_uncertainty_pct": entry.factor.value,
        "ad_correlated": entry.activity_correlated or is_one_year,
        "ef_correlated": entry.factor_correlated or is_one_year,
        "status": joined_status([entry.activity.status, entry.factor.status]),
        "citation": entry.factor.citation,
        "cross_term": uncertainties.cross_term,
    }


def manure_tier1(
    inputs: Inputs, base_year: int, year: int, uncertainties: UncertaintySet | None = None
) -> pd.DataFrame:
    """Give the Tier 1 uncertainty of manure management, category 3.B(b), whether or not the soil's N is derived.

    The activity data are the head counts. Excretion, shares and losses count with the emission factor, since they
    too err alike in every year. Their uncertainties are in parameters/chain/uncertainty.yaml.

    Parameters
    ----------
    inputs
        From `load_inputs`.
    base_year, year
        The first and the last year of the trend. Both need head counts.
    uncertainties
        From `load_uncertainties`; by default the method's set. EF4 and EF5 have its uncertainty if they are the soil's.

    Returns
    -------
    DataFrame
        The columns of `tier1`, with emissions in kg N2O. It has a row for each `source`: manure_management,
        manure_deposition and manure_leaching. The last row is the total.

    Raises
    ------
    InputError
        If one of the two years has no head counts, no emission or a fault in its data.
    """
    uncertainties = uncertainties or load_uncertainties(inputs.workspace, inputs.method)
    rows = [
        {"category": CATEGORY, "source": source}
        | _row([base_kg, n2o_kg], entry, uncertainties, base_year == year)
        for source, base_kg, n2o_kg, entry in manure_entries(inputs, uncertainties, base_year, year)
    ]
    return tier1(pd.DataFrame(rows))


def tier1(table: pd.DataFrame) -> pd.DataFrame:
    """Propagate the uncertainties of a table of emissions to their total and its trend. Source: IPCC (2001), table 6.1.

    Parameters
    ----------
    table
        From `category_table` or `read_tier1_table`. It needs `category`, `base_emission` and `emission` in one unit,
        and `ad_uncertainty_pct` and `ef_uncertainty_pct` (%). It may have `ad_correlated` (default false) and
        `ef_correlated` (default true), which say whether an error is the same in both years, and `cross_term`; see
        `combined_pct`.

    Returns
    -------
    DataFrame
        Those rows, and a last one whose category is "total".

        - `combined_uncertainty_pct`: the uncertainty of the row's emission, in % of that emission.
        - `level_uncertainty_pct`: the same in % of the total.
        - `type_a_sensitivity` and `type_b_sensitivity`: the change in the trend, in percentage points, if the row is 1%
          higher in both years, or in the report year alone.
        - `trend_from_ef_pp`, `trend_from_ad_pp`, and the two combined in `trend_uncertainty_pp`, in percentage points.

    Examples
    --------
    >>> table = pd.DataFrame(
    ...     {"category": ["a", "b"], "base_emission": [60, 40], "emission": [50, 50],
    ...      "ad_uncertainty_pct": [0, 0], "ef_uncertainty_pct": [60, 80]}
    ... )
    >>> tier1(table)["level_uncertainty_pct"].tolist()
    [30.0, 40.0, 50.0]
    """
    base, now = table["base_emission"], table["emission"]
    for name, column in (("base_emission", base), ("emission", now)):
        if not abs(column.sum()) > 0:
            raise InputError(
                f"{name} adds up to zero, so it has no relative uncertainty. Give an emission above zero."
            )
    ad_pct, ef_pct = table["ad_uncertainty_pct"], table["ef_uncertainty_pct"]
    combined = combined_pct(ad_pct, ef_pct, table.get("cross_term", False))

    # An error that is the same in both years has the type A sensitivity. Any other is made twice, independently.
    type_a, type_b = type_a_sensitivity(base, now), type_b_sensitivity(base, now)
    from_ef = ef_pct * np.where(table.get("ef_correlated", True), type_a, type_b * math.sqrt(2))
    from_ad = ad_pct * np.where(table.get("ad_correlated", False), type_a, type_b * math.sqrt(2))

    labels = [name for name in ("source", "gas") if name in table]
    rows = table[
        ["category", *labels, "base_emission", "emission", "ad_uncertainty_pct", "ef_uncertainty_pct"]
    ].assign(
        combined_uncertainty_pct=combined,
        level_uncertainty_pct=(combined * now / now.sum()).abs(),
        type_a_sensitivity=type_a,
        type_b_sensitivity=type_b,
        trend_from_ef_pp=from_ef,
        trend_from_ad_pp=from_ad,
        trend_uncertainty_pp=np.hypot(from_ef, from_ad),
    )
    total = {
        "category": TOTAL,
        "base_emission": base.sum(),
        "emission": now.sum(),
        **dict.fromkeys(labels, ""),
    }
    for name in ("level_uncertainty_pct", "trend_uncertainty_pp"):
        # The root of the sum of squares.
        total[name] = np.linalg.norm(rows[name])
    return pd.concat([rows, pd.DataFrame([total])], ignore_index=True)
