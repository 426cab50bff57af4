"""Check 1, documentation: figures have a source, and were taken over without slips.

A slip is a mistake in copying a figure: a wrong power of ten, NH3 mixed up with NH3-N, or two digits swapped.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from statistics import median
from typing import NamedTuple

from inventory_lib.inputs.series import Figure
from inventory_lib.review.checks.expectations import Expectation, expectation, nearest_years, usual_step
from inventory_lib.review.checks.findings import (
    ERROR,
    WARNING,
    Evidence,
    Finding,
    Flagged,
    as_n,
    positive_values,
)
from inventory_lib.review.preliminary import estimated_again, is_estimate
from inventory_lib.units import N_PER_NH3

# A figure that is more than this many times off gets an error, since no unusual year explains that.
ERROR_RATIO = 30
# A figure that is more than this many times off is taken to be a power of ten off.
_MAGNITUDE_RATIO = 6
# A corrected figure fits its series if it lies within this many standard deviations of the expected value.
_MAX_SPREADS_TO_FIT = 2.0
# The relative difference within which an estimate is still up to date. It allows for rounding in a spreadsheet.
_ESTIMATE_TOLERANCE = 1e-3


class _Correction(NamedTuple):
    """A value that may have been meant, with the rule and the message of the finding that suggests it."""

    rule: str
    value: float
    message: str


def findings(evidence: Evidence) -> Iterator[Finding]:
    """Find figures without a source, outdated estimates, slips, and unusual ratios between variables."""
    yield from _missing_sources(evidence)
    slips: list[Finding] = []
    for name, rows in evidence.series.items():
        slips.extend(slips_in(evidence, name, rows))
    for crop, rows in evidence.crops.items():
        for slip in wrong_magnitudes(crop, rows):
            if evidence.is_large_area(abs(slip.found - slip.expected)):
                slips.append(slip)
    outdated = list(_outdated_estimates(evidence))
    # An outdated estimate replaces a slip in the same figure only if it is an error: a warning could hide one.
    replaced = {(finding.year, finding.subject) for finding in outdated if finding.severity == ERROR}
    slips = outdated + [slip for slip in slips if (slip.year, slip.subject) not in replaced]
    yield from slips
    yield from _unusual_ratios(evidence, {(slip.year, slip.subject) for slip in slips})


def _missing_sources(evidence: Evidence) -> Iterator[Finding]:
    """Give one warning for each kind of data that has figures without a source."""
    stored = {name: rows for name, rows in evidence.chain_series.items() if not name.endswith(".yield")}
    tables = {"activity data": evidence.series, "crop areas": evidence.crops, "animals and harvests": stored}
    for subject, table in tables.items():
        rows = [row for series in table.values() for row in series.values()]
        unsourced = [row for row in rows if not row.source]
        if unsourced:
            message = (
                f"{len(unsourced)} {'figure has' if len(unsourced) == 1 else 'figures have'} no source. "
                "Give each its citation; in a file, that is the column 'source'."
            )
            yield Finding(
                "source",
                WARNING,
                None,
                subject,
                len(rows),
                len(rows) - len(unsourced),
                "figures with a source",
                message,
                unsourced,
            )


def _outdated_estimates(evidence: Evidence) -> Iterator[Finding]:
    """Find stored estimates that the present figures no longer give.

    An estimate keeps a slip in the figure that it was made from, also after that figure is corrected.
    """
    for row, fresh in estimated_again(evidence.inputs):
        if math.isfinite(fresh + row.value) and not math.isclose(
            row.value, fresh, rel_tol=_ESTIMATE_TOLERANCE
        ):
            severity = WARNING if math.isclose(row.value, fresh, rel_tol=0.5) else ERROR
            message = f"What this estimate rests on has changed since it was made. Estimate {row.year} again."
            yield Finding(
                "estimate", severity, row.year, row.variable, fresh, row.value, row.unit, message, [row]
            )


def wrong_magnitudes(name: str, rows: Mapping[int, Figure]) -> Iterator[Finding]:
    """Find the figures of one series that are a power of ten off the median of the nearest years."""
    values = positive_values(rows)
    for year, value in values.items():
        others = nearest_years(values, year, 5)
        # Of just two years only the later one is suspected, since it was typed last.
        if not others or (len(others) == 1 and year < others[0]):
            continue
        nearby = [values[other] for other in others]
        if len(nearby) % 2 == 0:
            # With an odd count the median is an actual figure, and not the mean of a right and a wrong one.
            nearby.append(value)
        usual = median(nearby)
        times = max(value / usual, usual / value)
        if times > _MAGNITUDE_RATIO:
            message = (
                f"About {10 ** round(math.log10(times)):,} times too {'large' if value > usual else 'small'} beside "
                "the years around it. Check the unit and the decimal mark."
            )
            severity = ERROR if times > ERROR_RATIO else WARNING
            yield Finding(
                "magnitude", severity, year, name, usual, value, rows[year].unit, message, [rows[year]]
            )


def slips_in(evidence: Evidence, name: str, rows: Mapping[int, Figure]) -> Iterator[Finding]:
    """Find the wrong magnitudes in one series, and the outliers that would fit after a simple correction."""
    if next(iter(rows.values())).unit == "fraction":
        return
    magnitudes = list(wrong_magnitudes(name, rows))
    yield from magnitudes
    skipped = {finding.year for finding in magnitudes}
    # Estimates are skipped too: one repeats any slip of the year before, and would seem to confirm it.
    skipped |= {year for year, row in rows.items() if is_estimate(row)}
    values = positive_values({year: row for year, row in rows.items() if year not in skipped})
    for year, expected in _expectations(evidence, name, values).items():
        row = rows[year]
        # Of just two years only the later one is suspected.
        if len(values) == 2 and year == min(values):
            continue
        # An outlier is far from the expected value, and also stands out from both of its nearest years.
        spreads = min(expected.spreads_off(row.value), 1.5 * expected.stands_out / expected.spread)
        if spreads <= evidence.limits.slip_spreads.value:
            continue
        if correction := _best_correction(row, expected):
            rule, meant, message = correction
            yield Finding(rule, WARNING, year, name, meant, row.value, row.unit, message, [row])


def _expectations(evidence: Evidence, name: str, values: Mapping[int, float]) -> dict[int, Expectation]:
    """Return the expected value of each year of a series.

    It comes from the series itself or, if that is steadier, from its ratio to its leader: the variable that it
    follows, according to parameters/variables.csv.
    """
    step = usual_step(values, evidence.limits)
    by_year = {}
    for year in values:
        if expected := expectation(values, year, step):
            by_year[year] = expected
    variable = evidence.inputs.catalogues.variables.get(name)
    leader = positive_values(evidence.series.get(variable.follows, {})) if variable else {}
    ratios = {year: value / leader[year] for year, value in values.items() if year in leader}
    ratio_step = usual_step(ratios, evidence.limits)
    if ratio_step < step:
        for year in ratios:
            expected_ratio = expectation(ratios, year, ratio_step)
            # A slip in the leader also changes the ratio, so the figure itself must stand out too.
            if expected_ratio and by_year[year].stands_out > expected_ratio.stands_out / 2:
                by_year[year] = replace(expected_ratio, value=expected_ratio.value * leader[year])
    return by_year


def _best_correction(row: Figure, expected: Expectation) -> _Correction | None:
    """Return the correction that fits the series best, if any fits. An NH3 mix-up goes before swapped digits."""
    fitting = [
        correction
        for correction in _possible_corrections(row)
        if expected.spreads_off(correction.value) < _MAX_SPREADS_TO_FIT
    ]
    return min(
        fitting,
        key=lambda correction: (correction.rule != "nh3", expected.spreads_off(correction.value)),
        default=None,
    )


def _possible_corrections(row: Figure) -> Iterator[_Correction]:
    """Yield what may have been meant: NH3 converted either way, or two of the first three digits swapped."""
    value = row.value
    if row.unit == "kg NH3":
        yield _Correction(
            "nh3",
            value / N_PER_NH3,
            "Stands out, and fits the years around it if this is NH3-N given as NH3. Check the unit.",
        )
        yield _Correction(
            "nh3",
            value * N_PER_NH3,
            "Stands out, and fits the years around it if this is NH3 given as N. Check the unit.",
        )
    mantissa, exponent = f"{value:.12e}".replace(".", "").split("e")
    for index in range(2):
        digits = mantissa[:index] + mantissa[index + 1] + mantissa[index] + mantissa[index + 2 :]
        if digits[0] != "0":
            yield _Correction(
                "digits",
                float(f"{digits[0]}.{digits[1:]}e{exponent}"),
                f"Stands out, and fits the years around it with digits {index + 1} and {index + 2} swapped. Check "
                "it against its source.",
            )


def _unusual_ratios(evidence: Evidence, flagged: Flagged) -> Iterator[Finding]:
    """Find figures whose ratio to another variable of the same year lies outside the range in the limits."""
    for name, usual in evidence.limits.ratios.items():
        for year in evidence.years:
            if (year, name) in flagged or (year, usual.of) in flagged:
                continue
            part, whole = evidence.known(name, year), evidence.known(usual.of, year)
            if not (part and whole and part.value > 0 and whole.value > 0):
                continue
            ratio = as_n(part) / as_n(whole)
            nearest_usual = min(max(ratio, usual.low), usual.high)
            if nearest_usual != ratio:
                severity = WARNING if 1 / ERROR_RATIO < nearest_usual / ratio < ERROR_RATIO else ERROR
                message = (
                    f"Outside the usual {usual.low:g} to {usual.high:g} of {usual.of}. Check both figures "
                    "and their units."
                )
                unit = f"of {usual.of}"
                yield Finding(
                    "ratio", severity, year, name, nearest_usual, ratio, unit, message, [part, whole]
                )
