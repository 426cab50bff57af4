"""Check 2: the nitrogen balance closes, and the implied factors fit."""

import math
from collections.abc import Iterator

import pandas as pd

from inventory_lib import soils
from inventory_lib.inputs.limits import Range
from inventory_lib.inputs.method_faults import SHARE_TOLERANCE
from inventory_lib.review.checks.findings import ERROR, Evidence, Finding
from inventory_lib.soils import equations
from inventory_lib.soils.calculation import results
from inventory_lib.soils.graph import Balance
from inventory_lib.units import PER_HA, PER_KG_N

_ROUNDING = 1e-9


def findings(evidence: Evidence, result: pd.DataFrame | None) -> Iterator[Finding]:
    """Years that cannot be calculated are named, and the others are still checked."""
    graph = evidence.graph
    problems = {
        (each.rule, each.year, each.subject): each for each in graph.problems if each.rule != "missing"
    }
    for each in problems.values():
        message = each.message[0].upper() + each.message[1:] if each.rule != "part" else each.message
        yield Finding(
            each.rule,
            ERROR,
            each.year,
            each.subject,
            each.expected,
            each.found,
            each.unit,
            message,
            each.figures,
        )
    left_out, odd_factors = {each.year for each in graph.problems}, set()
    table = soils.totals(results(graph) if result is None else result, "source")
    totals = {
        (year, source): amounts
        for year, source, *amounts in table[["year", "source", "n_input_kg", "n2o_kg"]].to_numpy()
    }
    for key, balance in graph.balances.items():
        if balance.year not in left_out:
            for finding in _of_source(evidence, balance, *totals.get(key, (0.0, math.nan))):
                # A factor that is out of range is so in every year, and is named once.
                if finding.rule != "factor" or balance.source not in odd_factors:
                    odd_factors |= {balance.source} if finding.rule == "factor" else set()
                    yield finding


def _of_source(evidence: Evidence, balance: Balance, n_input_kg: float, n2o_kg: float) -> Iterator[Finding]:
    def finding(rule: str, expected: float, found: float, unit: str, message: str) -> Finding:
        rows = balance.entries[0].basis.figures()[:1]
        return Finding(rule, ERROR, balance.year, balance.source, expected, found, unit, message, rows)

    if balance.net:
        gross = balance.sums["gross"].value
        accounted = n_input_kg + gross - balance.net.value
        if not math.isclose(
            accounted,
            gross,
            rel_tol=len(balance.all_shares()) * SHARE_TOLERANCE + _ROUNDING,
            abs_tol=_ROUNDING,
        ):
            message = "Soil input, losses and removals do not add up to the gross amount. Calculate again."
            yield finding("balance", gross, accounted, "kg N", message)
    by_area = balance.per_hectare
    implied = equations.implied_factor(
        n2o_kg, (balance.activity.value if by_area else n_input_kg) or math.nan
    )
    if math.isnan(implied):
        return
    factors, unit = [row.factor.applied.value for row in balance.emissions], PER_HA if by_area else PER_KG_N
    usual: Range | None = evidence.limits.factor_per_ha if by_area else evidence.limits.implied_factor
    own = min(max(implied, min(factors)), max(factors))
    if not math.isclose(own, implied, rel_tol=SHARE_TOLERANCE if by_area else _ROUNDING):
        message = "The implied factor lies outside the method's factors for this source. Calculate again."
        yield finding("implied", own, implied, unit, message)
    elif usual and not math.isclose(
        plausible := min(max(implied, usual.low), usual.high), implied, rel_tol=_ROUNDING
    ):
        message = (
            f"The implied factor lies outside {usual.low:g} to {usual.high:g}. Check the factors of "
            f"{evidence.inputs.method.label}."
        )
        yield finding("factor", plausible, implied, unit, message)
