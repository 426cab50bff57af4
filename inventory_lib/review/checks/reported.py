"""A part of check 2: compare the calculated emissions with those that the territory reported."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from inventory_lib.errors import year_ranges
from inventory_lib.files.statuses import is_from_submission
from inventory_lib.inputs.limits import Limits
from inventory_lib.inputs.schemes import Line
from inventory_lib.inputs.series import Figure, figures_of
from inventory_lib.review.checks.findings import ERROR, WARNING, Evidence, Finding, Flagged
from inventory_lib.soils import change_pct, equations
from inventory_lib.soils.graph import Balance
from inventory_lib.soils.reporting_lines import balances_by_line


@dataclass(frozen=True)
class Pair:
    """The calculated and the reported emission of one reporting line in one year.

    Attributes
    ----------
    line
        The reporting line.
    balances
        The calculation of each of the method's sources in that line.
    reported
        The emission that was reported (kg N2O).
    """

    line: Line
    balances: Sequence[Balance]
    reported: Figure

    @property
    def n2o_kg(self) -> float:
        """The calculated emission (kg N2O)."""
        return math.fsum(balance.n2o().value for balance in self.balances)

    @property
    def times_apart(self) -> float:
        """The larger emission divided by the smaller; infinite if only one is zero, or their signs differ."""
        if self.n2o_kg * self.reported.value <= 0:
            return 1.0 if self.n2o_kg == self.reported.value else math.inf
        return max(self.n2o_kg / self.reported.value, self.reported.value / self.n2o_kg)

    def figures(self) -> list[Figure]:
        """Return the activity figures of the line's sources, followed by the reported emission."""
        figures: list[Figure] = []
        for balance in self.balances:
            for entry in balance.entries:
                figures.extend(term.figure for term in entry.basis.own_figures())
        return [*figures, self.reported]

    def uses_any(self, flagged: Flagged) -> bool:
        """Whether the calculation uses one of these figures, each given as its year and variable."""
        used = (figure for balance in self.balances for figure in balance.n2o().figures())
        return any((figure.year, figure.variable) in flagged for figure in used)

    def is_explained(self, limits: Limits) -> bool:
        """Whether some choice of factors and fractions gives the reported emission from this activity."""
        ranges = [_possible_n2o_kg(balance, limits) for balance in self.balances]
        least = math.fsum(low for low, _ in ranges)
        most = math.fsum(high for _, high in ranges)
        # An emission of zero may be rounded, or come from a factor of zero.
        return not self.reported.value or least <= self.reported.value <= most or self.times_apart < 1.01


def _possible_n2o_kg(balance: Balance, limits: Limits) -> tuple[float, float]:
    """Return the least and the most N2O that a source's activity can give. A fraction can be anything from 0 to 1."""
    with_fraction = [entry for entry in balance.entries if entry.rate and entry.rate.unit == "fraction"]
    at_fraction_zero = balance.activity.value - math.fsum(entry.amount.value for entry in with_fraction)
    at_fraction_one = at_fraction_zero + math.fsum(entry.basis.value for entry in with_fraction)
    factors = limits.possible(per_hectare=balance.per_hectare)
    extremes = [
        equations.n2o_kg(amount, factor)
        for amount in (at_fraction_zero, at_fraction_one)
        for factor in (factors.low, factors.high)
    ]
    return min(extremes), max(extremes)


def pairs(evidence: Evidence) -> Iterator[Pair]:
    """Yield a pair for each line and year that has a source, could be calculated, and has a known reported emission."""
    scheme, graph = evidence.inputs.method.scheme, evidence.graph
    by_line = balances_by_line(graph, scheme)
    failed_years = {problem.year for problem in graph.problems}
    lines = {line.name: line for line in scheme.lines}
    for figure in figures_of(evidence.reported):
        if figure.is_unknown or figure.year in failed_years:
            continue
        line = lines.get(figure.variable)
        if line and (figure.year, line) in by_line:
            yield Pair(line, by_line[figure.year, line], figure)


def confirmed_figures(compared: Iterable[Pair], limits: Limits) -> set[Figure]:
    """Return the figures whose unit is beyond doubt.

    These were imported from a submission, and imply an ordinary factor with the emission that it reported. Only a
    line with a single source can confirm its figures.
    """
    confirmed = set()
    for pair in compared:
        balance, *others = pair.balances
        if others or not balance.activity.value:
            continue
        usual = limits.factor_per_ha if balance.per_hectare else limits.implied_factor
        if usual and usual.holds(equations.implied_factor(pair.reported.value, balance.activity.value)):
            confirmed |= {figure for figure in pair.figures() if is_from_submission(figure.source)}
    return confirmed


def soften_unit_findings(unsoftened: Iterable[Finding], confirmed: set[Figure]) -> Iterator[Finding]:
    """Drop or soften the findings that suspect a wrong unit in figures whose unit is confirmed.

    A "ratio" finding is dropped, and a "magnitude" or "jump" becomes a warning, since countries and small sources
    vary more than any limit foresees. All other findings pass unchanged.
    """
    for finding in unsoftened:
        if finding.rule not in ("ratio", "magnitude", "jump") or not confirmed.issuperset(finding.rows):
            yield finding
        elif finding.rule != "ratio":
            yield replace(finding, severity=WARNING)


def _line_finding(rule: str, severity: str, line_pairs: list[Pair], advice: str) -> Finding:
    """Make one finding for all the years in which a line is off, with the figures of the worst year."""
    worst = max(reversed(line_pairs), key=lambda pair: round(pair.times_apart, 6))
    year, reported = worst.reported.year, worst.reported
    shown = reported.notation or f"{reported.value:,.0f}"
    gap = f" ({change_pct(reported.value, worst.n2o_kg):+,.0f}%)" if reported.value > 0 else ""
    message = (
        f"{worst.line.code} is calculated as {worst.n2o_kg:,.0f} kg N2O{gap}, "
        f"and was reported as {shown}. {advice}"
    )
    other_years = {pair.reported.year for pair in line_pairs} - {year}
    if other_years:
        message += f" Likewise in {year_ranges(other_years)}."
    sources = {balance.source for balance in worst.balances}
    subject = sources.pop() if len(sources) == 1 else worst.line.name
    return Finding(
        rule, severity, year, subject, reported.value, worst.n2o_kg, "kg N2O", message, worst.figures()
    )


def findings(evidence: Evidence, compared: Sequence[Pair], slips: Iterable[Finding]) -> Iterator[Finding]:
    """Give an error for each year and line that no factor explains, and a warning for each line that is far off.

    Parameters
    ----------
    evidence
        The inputs and the limits.
    compared
        The lines and years to compare, from `pairs`.
    slips
        The findings of check 1. A line that uses a figure with an error among them is not reported again.
    """
    flagged = {(slip.year, slip.subject) for slip in slips if slip.severity == ERROR}
    if flagged:
        compared = [pair for pair in compared if not pair.uses_any(flagged)]
    unexplained = [pair for pair in compared if not pair.is_explained(evidence.limits)]
    yield from _unexplained_lines(evidence, unexplained)
    years_with_error = {pair.reported.year for pair in unexplained}
    yield from _deviations(
        evidence, [pair for pair in compared if pair.reported.year not in years_with_error]
    )


def _unexplained_lines(evidence: Evidence, unexplained: Sequence[Pair]) -> Iterator[Finding]:
    """Give an error for each of these pairs. A subtotal gets one only if none of its lines has one in that year."""
    scheme = evidence.inputs.method.scheme
    for pair in unexplained:
        below = [line for line in scheme.lines if line != pair.line and pair.line in scheme.above(line)]
        if not any(
            other.line in below and other.reported.year == pair.reported.year for other in unexplained
        ):
            advice = "No choice of factors explains this. Check the activity data and its unit."
            yield _line_finding("reported", ERROR, [pair], advice)


def _deviations(evidence: Evidence, compared: Sequence[Pair]) -> Iterator[Finding]:
    """Warn once of the total, and of each line without sublines, if it lies far from what was reported."""
    scheme, limits = evidence.inputs.method.scheme, evidence.limits
    far_by_line: dict[Line, list[Pair]] = defaultdict(list)
    for pair in compared:
        if pair.line is scheme.total:
            if is_far(change_pct(pair.reported.value, pair.n2o_kg), limits):
                far_by_line[pair.line].append(pair)
        elif pair.times_apart > limits.reported_line_gap.value and not scheme.parts_of(pair.line):
            far_by_line[pair.line].append(pair)
    advice = "Check that the method's sources and factors are the ones meant."
    for line_pairs in far_by_line.values():
        yield _line_finding("deviation", WARNING, line_pairs, advice)


def is_far(deviation_pct: float, limits: Limits) -> bool:
    """Whether a total's deviation from the reported one (%) is beyond the limit `reported_total_gap`."""
    return abs(deviation_pct) > limits.reported_total_gap.value
