"""A part of check 2: the calculated emissions against those that the territory reported."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from inventory_lib.errors import year_ranges
from inventory_lib.files.statuses import is_from_submission
from inventory_lib.inputs.limits import Limits
from inventory_lib.inputs.schemes import Line
from inventory_lib.inputs.series import Figure, figures_of
from inventory_lib.review.checks.findings import ERROR, WARNING, Evidence, Finding
from inventory_lib.soils import change_pct, equations
from inventory_lib.soils.graph import Balance
from inventory_lib.soils.reporting_lines import balances_by_line


@dataclass(frozen=True)
class Pair:
    """One reporting line in one year: the method's sources in it, and the emission that was reported."""

    line: Line
    balances: Sequence[Balance]
    reported: Figure

    @property
    def n2o_kg(self) -> float:
        return math.fsum(balance.n2o().value for balance in self.balances)

    @property
    def times_apart(self) -> float:
        """How many times the two emissions differ, either way round."""
        if self.n2o_kg * self.reported.value <= 0:
            return 1.0 if self.n2o_kg == self.reported.value else math.inf
        return max(self.n2o_kg / self.reported.value, self.reported.value / self.n2o_kg)

    def figures(self) -> list[Figure]:
        terms = (entry.basis for balance in self.balances for entry in balance.entries)
        return [*(given.figure for term in terms for given in term.own_figures()), self.reported]

    def rests_on(self, named: set[tuple[int | None, str]]) -> bool:
        """Whether its calculation uses one of these figures, each given as its year and variable."""
        used = (figure for balance in self.balances for figure in balance.n2o().figures())
        return any((figure.year, figure.variable) in named for figure in used)

    def is_explained(self, limits: Limits) -> bool:
        """Whether some choice of factors and fractions gives the reported emission from this activity."""
        ends = [_possible_n2o_kg(balance, limits) for balance in self.balances]
        least, most = (math.fsum(end) for end in zip(*ends, strict=True))
        # An emission of zero may be rounded, or come from a factor of zero.
        return not self.reported.value or least <= self.reported.value <= most or self.times_apart < 1.01


def _possible_n2o_kg(balance: Balance, limits: Limits) -> list[float]:
    """The least and the most N2O that a source's activity can give. A fraction can be anything from none to all."""
    with_fraction = [entry for entry in balance.entries if entry.rate and entry.rate.unit == "fraction"]
    fixed = balance.activity.value - math.fsum(entry.amount.value for entry in with_fraction)
    whole = fixed + math.fsum(entry.basis.value for entry in with_fraction)
    factors = limits.possible(per_hectare=balance.per_hectare)
    ends = [
        equations.n2o_kg(amount, factor)
        for amount in (fixed, whole)
        for factor in (factors.low, factors.high)
    ]
    return [min(ends), max(ends)]


def pairs(evidence: Evidence) -> Iterator[Pair]:
    """Each line and year that could be calculated, has a source, and has a reported emission that is known."""
    scheme, graph = evidence.inputs.method.scheme, evidence.graph
    by_line, left_out = balances_by_line(graph, scheme), {problem.year for problem in graph.problems}
    lines = {line.name: line for line in scheme.lines}
    for figure in figures_of(evidence.reported):
        line = lines.get(figure.variable)
        if line and not figure.is_unknown and figure.year not in left_out and (figure.year, line) in by_line:
            yield Pair(line, by_line[figure.year, line], figure)


def confirmed_figures(compared: Iterable[Pair], limits: Limits) -> set[Figure]:
    """The figures whose unit is beyond doubt: imported ones that imply an ordinary factor with their emission."""
    confirmed = set()
    for pair in compared:
        balance, *others = pair.balances
        if others or not balance.activity.value:
            continue
        usual = limits.factor_per_ha if balance.per_hectare else limits.implied_factor
        if usual and usual.holds(equations.implied_factor(pair.reported.value, balance.activity.value)):
            confirmed |= {figure for figure in pair.figures() if is_from_submission(figure.source)}
    return confirmed


def reconsidered(found: Iterable[Finding], confirmed: set[Figure]) -> Iterator[Finding]:
    """Weigh the findings that suspect a wrong unit. Countries and small sources vary more than any limit foresees.

    An unusual ratio between confirmed figures is no finding, and a step in their series is no error.
    """
    for finding in found:
        if finding.rule not in ("ratio", "magnitude", "jump") or not confirmed.issuperset(finding.rows):
            yield finding
        elif finding.rule != "ratio":
            yield replace(finding, severity=WARNING)


def _finding(rule: str, severity: str, alike: list[Pair], advice: str) -> Finding:
    """One finding for all the years in which a line is off, with the figures of the worst."""
    worst = max(reversed(alike), key=lambda pair: round(pair.times_apart, 6))
    year, reported = worst.reported.year, worst.reported
    shown = reported.notation or f"{reported.value:,.0f}"
    gap = f" ({change_pct(reported.value, worst.n2o_kg):+,.0f}%)" if reported.value > 0 else ""
    others = {pair.reported.year for pair in alike} - {year}
    message = (
        f"{worst.line.code} is calculated as {worst.n2o_kg:,.0f} kg N2O{gap}, and was reported as {shown}. {advice}"
        + (f" Likewise in {year_ranges(others)}." if others else "")
    )
    sources = {balance.source for balance in worst.balances}
    subject = sources.pop() if len(sources) == 1 else worst.line.name
    return Finding(
        rule, severity, year, subject, reported.value, worst.n2o_kg, "kg N2O", message, worst.figures()
    )


def findings(evidence: Evidence, compared: Sequence[Pair], slips: Iterable[Finding]) -> Iterator[Finding]:
    """An error for each year and line that no factor explains, and a warning for each line that is merely far off.

    A line that rests on a figure with an error in `slips` is not named again.
    """
    scheme, limits = evidence.inputs.method.scheme, evidence.limits
    if named := {(slip.year, slip.subject) for slip in slips if slip.severity == ERROR}:
        compared = [pair for pair in compared if not pair.rests_on(named)]
    wrong = [pair for pair in compared if not pair.is_explained(limits)]
    for pair in wrong:
        below = [line for line in scheme.lines if line != pair.line and pair.line in scheme.above(line)]
        # A subtotal is named only if none of its lines accounts for it.
        if not any(other.line in below and other.reported.year == pair.reported.year for other in wrong):
            advice = "No choice of factors explains this. Check the activity data and its unit."
            yield _finding("reported", ERROR, [pair], advice)
    wrong_years = {pair.reported.year for pair in wrong}
    far: dict[Line, list[Pair]] = defaultdict(list)
    for pair in (pair for pair in compared if pair.reported.year not in wrong_years):
        if pair.line is scheme.total:
            if is_far(change_pct(pair.reported.value, pair.n2o_kg), limits):
                far[pair.line].append(pair)
        elif pair.times_apart > limits.reported_line_gap.value and not scheme.parts_of(pair.line):
            far[pair.line].append(pair)
    for alike in far.values():
        yield _finding(
            "deviation", WARNING, alike, "Check that the method's sources and factors are the ones meant."
        )


def is_far(deviation_pct: float, limits: Limits) -> bool:
    """Whether a total lies far from the reported one."""
    return abs(deviation_pct) > limits.reported_total_gap.value
