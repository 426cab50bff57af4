"""A part of check 2: the nitrogen of table 3.B(b) must be the nitrogen of table 3.D, as reviewers check it.

Table 3.B(b) is the submitted one in a year that has it, and else the chain's calculation. An amount that table 3.D
takes from the chain agrees with it by construction, and is not compared.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from inventory_lib.errors import year_ranges
from inventory_lib.inputs.reference import HEAD_TIMES_NEX, reported_manure_kind
from inventory_lib.inputs.series import WHAT_IF, Figure, figures_of
from inventory_lib.inputs.series_files import stored_series
from inventory_lib.inputs.settings import LIVESTOCK, MANURE_REMOVALS
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.livestock.evaluation import manure_where_possible
from inventory_lib.livestock.manure import Manure
from inventory_lib.review.checks.findings import ERROR, WARNING, Evidence, Finding
from inventory_lib.units import N2O_PER_N, PERCENT

_PASTURE, _APPLIED = "pasture_excretion_n", "manure_applied_n"


@dataclass(frozen=True)
class _Supply:
    """What table 3.B(b) says of one year, in kg N.

    `least_left` and `most_left` bound the N that remains to be applied, and are NaN if the losses are not known.
    `ceiling` is all N that could be applied if nothing were lost. The gaps that are allowed are in %.
    """

    origin: str
    pasture: float
    least_left: float
    most_left: float
    ceiling: float
    pasture_gap: float
    applied_gap: float
    severity_above_ceiling: str = WARNING


def findings(evidence: Evidence, slips: Iterable[Finding]) -> Iterator[Finding]:
    """Give an error for each year, and a warning for each rule with the figures of its worst year.

    `slips` are the findings of check 1. A figure that has an error among them is not reported again.
    """
    inputs = evidence.inputs
    # The bundled animals do not belong with a user's own data file.
    workspace = inputs.workspace.holding(inputs.method.data)
    if workspace.root == BUNDLED and inputs.activity_file != workspace.own_table("data/activity"):
        return
    flagged = {(slip.year, slip.subject) for slip in slips if slip.severity == ERROR}
    submitted: dict[int, dict[str, Figure]] = defaultdict(dict)
    for figure in figures_of(stored_series(inputs.workspace, reported_manure_kind())):
        if not figure.is_unknown:
            submitted[figure.year][figure.variable] = figure
    chain = manure_where_possible(inputs)
    by_rule: dict[str, list[Finding]] = defaultdict(list)
    for year in evidence.years:
        for finding in _check_year(
            evidence, year, submitted[year], chain.manure.get(year) if chain else None
        ):
            if (year, finding.subject) not in flagged:
                by_rule[finding.rule].append(finding)
    for broken in by_rule.values():
        errors = [finding for finding in broken if finding.severity == ERROR]
        yield from errors
        if warnings := [finding for finding in broken if finding not in errors]:
            worst = max(warnings, key=lambda finding: abs(finding.found - finding.expected))
            others = [finding.year for finding in warnings if finding.year and finding is not worst]
            likewise = f" Likewise in {year_ranges(others)}." if others else ""
            yield replace(worst, message=worst.message + likewise)


def _check_year(
    evidence: Evidence, year: int, submitted: Mapping[str, Figure], manure: Manure | None
) -> Iterator[Finding]:
    # IE says that the N is in another row, so such a figure cannot be compared.
    known = (evidence.known(name, year) for name in (_PASTURE, _APPLIED))
    typed = {figure.variable: figure for figure in known if figure and "IE" not in figure.notation}
    is_derived = LIVESTOCK in evidence.inputs.derive
    what_ifs = {name: figure for name, figure in typed.items() if figure.place == WHAT_IF}
    if "excreted_n" in submitted:
        yield from _against_soils(_submitted_supply(evidence, year, submitted, manure), typed)
        yield from _within_table(evidence, year, submitted, manure)
        if is_derived and manure:
            yield from _against_submitted_n2o(evidence, manure, submitted)
    elif manure:
        supply = _calculated_supply(evidence, manure, is_derived=is_derived)
        yield from _against_soils(supply, what_ifs if is_derived else typed)
    elif is_derived and evidence.graph.chain and year not in evidence.graph.chain.manure:
        n_kg = sum(figure.value for figure in typed.values())
        if n_kg > 0:
            message = (
                "Table 3.D has typed manure N, but without head counts table 3.B(b) has neither N nor N2O. "
                "Give the head counts."
            )
            yield Finding("animals", WARNING, year, _APPLIED, 0, n_kg, "kg N", message, list(typed.values()))


def _bedding(manure: Manure | None) -> float:
    return math.fsum(flow.bedding.value for herd in manure.herds for flow in herd.flows) if manure else 0.0


def _submitted_supply(
    evidence: Evidence, year: int, submitted: Mapping[str, Figure], manure: Manure | None
) -> _Supply:
    """The table has no bedding, so the balance is closed with none of it and with that of the chain."""
    totals = defaultdict(float, {name: figure.value for name, figure in submitted.items()})
    managed = totals["excreted_n"] - totals["pasture_n"] - totals["burned_n"]
    lost = totals["volatilised_n"] + totals["leached_n"] + totals["direct_n2o"] / N2O_PER_N
    if manure:
        removed = math.fsum(term.value for term in manure.removals.values())
    else:
        removed = math.fsum(
            figure.value for name in MANURE_REMOVALS if (figure := evidence.known(name, year))
        )
    left = managed - lost - removed if "volatilised_n" in submitted else math.nan
    limits = evidence.limits.manure_balance
    return _Supply(
        "the submitted table 3.B(b)",
        totals["pasture_n"] if "pasture_n" in submitted else math.nan,
        left,
        left + _bedding(manure),
        managed + _bedding(manure) - removed,
        limits.same_figure.value,
        limits.applied_gap.value,
        ERROR,
    )


def _calculated_supply(evidence: Evidence, manure: Manure, *, is_derived: bool) -> _Supply:
    """Where the chain is the inventory, table 3.D must have its very figures. Otherwise it is a rough estimate."""
    limits = evidence.limits.manure_balance
    gap = (limits.same_figure if is_derived else limits.chain_gap).value
    left = manure.applied.value
    ceiling = manure.housing.value + _bedding(manure) - (manure.available.value - left)
    if not is_derived:
        ceiling *= 1 + gap / PERCENT
    return _Supply("the chain from head counts", manure.pasture.value, left, left, ceiling, gap, gap)


def _is_outside(found: float, least: float, most: float, gap_pct: float) -> bool:
    """Whether one of a figure and a range exceeds the other by more than a gap. Never, if the range is NaN."""
    times = 1 + gap_pct / PERCENT
    return found * times < least or found > most * times


def _against_soils(supply: _Supply, typed: Mapping[str, Figure]) -> Iterator[Finding]:
    """Compare the pasture N and the applied N of table 3.D with what table 3.B(b) leaves for them."""

    def finding(rule: str, figure: Figure, expected: float, text: str, severity: str = WARNING) -> Finding:
        message = f"Table 3.D has {figure.value:,.0f} kg N {text.format(supply.origin, f'{expected:,.0f}')}"
        return Finding(
            rule, severity, figure.year, figure.variable, expected, figure.value, "kg N", message, [figure]
        )

    pasture, applied = typed.get(_PASTURE), typed.get(_APPLIED)
    if pasture and _is_outside(pasture.value, supply.pasture, supply.pasture, supply.pasture_gap):
        text = "on pasture, and {} has {}. Check both: they are the same nitrogen."
        yield finding("pasture", pasture, supply.pasture, text)
    if applied and applied.value > supply.ceiling + 1:
        text = "of manure applied, and {} allows at most {}, even without losses. Check both, and any import."
        yield finding("available", applied, supply.ceiling, text, supply.severity_above_ceiling)
    elif applied and _is_outside(applied.value, supply.least_left, supply.most_left, supply.applied_gap):
        nearest = min(max(applied.value, supply.least_left), supply.most_left)
        text = "of manure applied, and {} leaves {}. Check the losses, the bedding, and any export or processing."
        yield finding("applied", applied, nearest, text)


def _within_table(
    evidence: Evidence, year: int, submitted: Mapping[str, Figure], manure: Manure | None
) -> Iterator[Finding]:
    """Check the submitted table's own arithmetic: its excretion, and its deposition."""
    gap = evidence.limits.manure_balance.same_figure.value
    excreted, product = submitted["excreted_n"], submitted.get(HEAD_TIMES_NEX)
    if product and _is_outside(excreted.value, product.value, product.value, gap):
        message = (
            f"In the submitted table 3.B(b), head count × Nex is {product.value:,.0f} kg N, and the manure systems "
            f"add up to {excreted.value:,.0f}. Check the populations and rates."
        )
        rows = [product, excreted]
        yield Finding(
            "excretion", WARNING, year, "manure", product.value, excreted.value, "kg N", message, rows
        )

    lost, emission = submitted.get("volatilised_n"), submitted.get("deposition_n2o")
    factors = [*_submitted_soil_factor(evidence, year), *([manure.ef4.value] if manure else [])]
    if lost and emission and factors:
        # The table's own factor is not used: it is implied by these two, and some countries give it as N2O.
        expected = [lost.value * factor * N2O_PER_N for factor in factors]
        if all(_is_outside(emission.value, n2o_kg, n2o_kg, gap) for n2o_kg in expected):
            message = (
                f"The submitted table 3.B(b) has {emission.value:,.0f} kg N2O from deposition, but its volatilised N "
                f"× {factors[0]:.3g} (EF4) × 44/28 is {expected[0]:,.0f}. Check the factor, and N2O-N against N2O."
            )
            rows = [lost, emission]
            yield Finding(
                "deposition", WARNING, year, "manure", expected[0], emission.value, "kg N2O", message, rows
            )


def _against_submitted_n2o(
    evidence: Evidence, manure: Manure, submitted: Mapping[str, Figure]
) -> Iterator[Finding]:
    """Compare the N2O of the chain, where that is the inventory's own, with what was submitted."""
    rows = [submitted[line] for line in ("direct_n2o", "deposition_n2o", "leaching_n2o") if line in submitted]
    filed, calculated = math.fsum(row.value for row in rows), manure.n2o().value
    if rows and _is_outside(calculated, filed, filed, evidence.limits.reported_total_gap.value):
        message = (
            f"Category 3.B(b) comes to {calculated:,.0f} kg N2O, and {filed:,.0f} was submitted. An import takes no "
            "factors, so give your own ef3 and frac_gas, or explain the change."
        )
        yield Finding(
            "management", WARNING, manure.year, "manure", filed, calculated, "kg N2O", message, rows
        )


def _submitted_soil_factor(evidence: Evidence, year: int) -> list[float]:
    """The EF4 that the submitted table 3.D implies, in kg N2O-N/kg N. Empty if it lacks the figures."""
    lost, reported = evidence.known("volatilised_n", year), evidence.reported
    emissions = reported["value"][(reported["year"] == year) & (reported["line"] == "deposition")]
    return [n2o_kg / N2O_PER_N / lost.value for n2o_kg in emissions if n2o_kg > 0 and lost and lost.value]
