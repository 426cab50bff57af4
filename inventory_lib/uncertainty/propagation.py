"""Tier 1: error propagation, after IPCC (2001), table 6.1."""

import math
from itertools import takewhile

import numpy as np
import pandas as pd

from inventory_lib import soils
from inventory_lib.errors import InputError
from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs.uncertainties import UncertaintySet
from inventory_lib.units import PERCENT, Values

TOTAL = "total"


def combined_pct(
    ad_uncertainty_pct: Values, ef_uncertainty_pct: Values, cross_term: Values = False
) -> Values:
    """Uncertainty of a product of two independent quantities. Protocol 4D, section 4.1.

    The cross term makes it exact where both are large. Van der Zee et al. 2024, equation 2.1.
    """
    cross = ad_uncertainty_pct * ef_uncertainty_pct / PERCENT * cross_term
    return np.hypot(np.hypot(ad_uncertainty_pct, ef_uncertainty_pct), cross)


def type_a_sensitivity(base_emission: Values, emission: Values) -> Values:
    """Points of trend per 1% more emission of a row in both years. Column I."""
    base, now = base_emission.sum(), emission.sum()
    return PERCENT * ((now + emission / PERCENT) / (base + base_emission / PERCENT) - now / base)


def type_b_sensitivity(base_emission: Values, emission: Values) -> Values:
    """Points of trend per 1% more emission of a row in the current year alone. Column J."""
    return emission / base_emission.sum()


def _common_code(codes: list[str]) -> str:
    """The category that holds all of these."""
    levels = zip(*(code.split(".") for code in codes), strict=False)
    return ".".join(level[0] for level in takewhile(lambda level: len(set(level)) == 1, levels))


def category_table(
    result: pd.DataFrame, uncertainties: UncertaintySet, base_year: int, year: int
) -> pd.DataFrame:
    """The input of `tier1` from an inventory, with emissions in kg N2O: a row for each entry of the set.

    A set by source adds the column `source`, and leaves out those that have no emission in either year.
    """
    for each in (base_year, year):
        if not result["n2o_kg"][result["year"] == each].sum() > 0:
            raise InputError(
                f"{each} has no emission, and so no relative uncertainty. Check its activity data."
            )
    both = soils.totals(result[result["year"].isin([base_year, year])], "category", "source")
    names = [uncertainties.entry_for(*key)[0] for key in zip(both["source"], both["category"], strict=True)]
    rows = []
    for name, given in [*uncertainties.categories.items(), *uncertainties.sources.items()]:
        own, by_source = both[[each == name for each in names]], name in uncertainties.sources
        if len(own) and (own["n2o_kg"].any() or not by_source):
            same = [
                flag or base_year == year for flag in (given.activity_correlated, given.factor_correlated)
            ]
            rows.append(
                (
                    _common_code(own["category"].tolist()) or name,
                    name if by_source else "",
                    *(math.fsum(own["n2o_kg"][own["year"] == each]) for each in (base_year, year)),
                    *(given.activity.value, given.factor.value, *same),
                    joined_status([given.activity.status, given.factor.status]),
                    *(given.factor.citation, uncertainties.cross_term),
                )
            )
    columns = "category source base_emission emission ad_uncertainty_pct ef_uncertainty_pct ad_correlated ef_correlated"
    table = pd.DataFrame(rows, columns=[*columns.split(), "status", "citation", "cross_term"])
    return table.drop(columns=[name for name in ("source", "cross_term") if not table[name].any()])


def tier1(table: pd.DataFrame) -> pd.DataFrame:
    """Level and trend uncertainty of each row, and a last row `total`. A true `cross_term` adds that term."""
    base, now = table["base_emission"], table["emission"]
    for name, column in (("base_emission", base), ("emission", now)):
        if not abs(column.sum()) > 0:
            raise InputError(
                f"{name} adds up to zero, so it has no relative uncertainty. Give an emission above zero."
            )
    type_a, type_b = type_a_sensitivity(base, now), type_b_sensitivity(base, now)

    def in_trend(part: str, correlated_by_default: bool) -> Values:
        correlated = table.get(f"{part}_correlated", correlated_by_default)
        return table[f"{part}_uncertainty_pct"] * np.where(correlated, type_a, type_b * math.sqrt(2))

    combined = combined_pct(
        table["ad_uncertainty_pct"], table["ef_uncertainty_pct"], table.get("cross_term", False)
    )
    from_ef, from_ad = in_trend("ef", True), in_trend("ad", False)
    labels = [name for name in ("source", "gas") if name in table]
    rows = table[
        [
            "category",
            *labels,
            "base_emission",
            "emission",
            "ad_uncertainty_pct",
            "ef_uncertainty_pct",
        ]
    ].assign(
        combined_uncertainty_pct=combined,
        level_uncertainty_pct=(combined * now / now.sum()).abs(),
        type_a_sensitivity=type_a,
        type_b_sensitivity=type_b,
        trend_from_ef_pp=from_ef,
        trend_from_ad_pp=from_ad,
        trend_uncertainty_pp=np.hypot(from_ef, from_ad),
    )
    total = {"category": TOTAL, "base_emission": base.sum(), "emission": now.sum()}
    total |= dict.fromkeys(labels, "")
    total |= {name: np.linalg.norm(rows[name]) for name in ("level_uncertainty_pct", "trend_uncertainty_pp")}
    return pd.concat([rows, pd.DataFrame([total])], ignore_index=True)
