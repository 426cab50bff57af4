"""Check 2, calculation: the nitrogen balance closes, and the implied factors fit."""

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
    """Report why a year cannot be calculated, and check each source in the years that can.

    `result` is the table from `calculate` to check. If it is None, the results of `evidence.graph` are checked.
    """
    graph = evidence.graph
    yield from _calculation_problems(evidence)
    failed_years = {problem.year for problem in graph.problems}
    table = soils.totals(results(graph) if result is None else result, "source")
    totals = {
        (year, source): amounts
        for year, source, *amounts in table[["year", "source", "n_input_kg", "n2o_kg"]].to_numpy()
    }
    sources_with_odd_factor = set()
    for key, balance in graph.balances.items():
        if balance.year in failed_years:
            continue
        n_input_kg, n2o_kg = totals.get(key, (0.0, math.nan))
        yield from _check_balance(balance, n_input_kg)
        for finding in _check_implied_factor(evidence, balance, n_input_kg, n2o_kg):
            # A factor that is out of range is so in every year, so it is reported once for each source.
            if finding.rule == "factor":
                if balance.source in sources_with_odd_factor:
                    continue
                sources_with_odd_factor.add(balance.source)
            yield finding


def _calculation_problems(evidence: Evidence) -> Iterator[Finding]:
    """Turn each distinct problem of the calculation into an error. Missing figures are left to check 4."""
    problems = {
        (problem.rule, problem.year, problem.subject): problem
        for problem in evidence.soil_problems
        if problem.rule != "missing"
    }
    for problem in problems.values():
        message = problem.message
        if problem.rule != "part":
            message = message[0].upper() + message[1:]
        yield Finding(
            problem.rule,
            ERROR,
            problem.year,
            problem.subject,
            problem.expected,
            problem.found,
            problem.unit,
            message,
            problem.figures,
        )


def _source_error(
    balance: Balance, rule: str, expected: float, found: float, unit: str, message: str
) -> Finding:
    """Make an error about one source in one year, which points at the source's first input figure."""
    rows = balance.entries[0].basis.figures()[:1]
    return Finding(rule, ERROR, balance.year, balance.source, expected, found, unit, message, rows)


def _check_balance(balance: Balance, n_input_kg: float) -> Iterator[Finding]:
    """Check that the result's N input, with the losses and removals, adds up to the gross amount."""
    if not balance.net:
        return
    gross = balance.sums["gross"].value
    accounted = n_input_kg + gross - balance.net.value
    tolerance = len(balance.all_shares()) * SHARE_TOLERANCE + _ROUNDING
    if not math.isclose(accounted, gross, rel_tol=tolerance, abs_tol=_ROUNDING):
        message = "Soil input, losses and removals do not add up to the gross amount. Calculate again."
        yield _source_error(balance, "balance", gross, accounted, "kg N", message)


def _check_implied_factor(
    evidence: Evidence, balance: Balance, n_input_kg: float, n2o_kg: float
) -> Iterator[Finding]:
    """Check that the result's implied factor lies within the method's factors, and within the usual range."""
    usual: Range | None
    if balance.per_hectare:
        activity, unit = balance.activity.value, PER_HA
        usual, tolerance = evidence.limits.factor_per_ha, SHARE_TOLERANCE
    else:
        activity, unit = n_input_kg, PER_KG_N
        usual, tolerance = evidence.limits.implied_factor, _ROUNDING
    implied = equations.implied_factor(n2o_kg, activity if activity else math.nan)
    if math.isnan(implied):
        return
    factors = [row.factor.applied.value for row in balance.emissions]
    nearest_allowed = min(max(implied, min(factors)), max(factors))
    if not math.isclose(nearest_allowed, implied, rel_tol=tolerance):
        message = "The implied factor lies outside the method's factors for this source. Calculate again."
        yield _source_error(balance, "implied", nearest_allowed, implied, unit, message)
    elif usual:
        nearest_usual = min(max(implied, usual.low), usual.high)
        if not math.isclose(nearest_usual, implied, rel_tol=_ROUNDING):
            message = (
                f"The implied factor lies outside {usual.low:g} to {usual.high:g}. Check the factors of "
                f"{evidence.inputs.method.label}."
            )
            yield _source_error(balance, "factor", nearest_usual, implied, unit, message)
