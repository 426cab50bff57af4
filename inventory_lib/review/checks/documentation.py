"""Check 1: figures have a source, and were taken over without slips."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from statistics import median

from inventory_lib.inputs.series import Figure
from inventory_lib.review.checks.expectations import Expectation, expectation, nearest, usual_step
from inventory_lib.review.checks.findings import (
    ERROR,
    WARNING,
    Evidence,
    Finding,
    as_n,
    positive,
)
from inventory_lib.review.preliminary import estimated_again, is_estimate
from inventory_lib.units import N_PER_NH3

# Further off than this, a figure is no rough year but a wrong one.
FAR_OFF = 30
_TENFOLD = 6
_FITS = 2.0
# Rounding an estimate in a spreadsheet does not outdate it.
_SAME_ESTIMATE = 1e-3


def findings(evidence: Evidence) -> Iterator[Finding]:
    yield from _sources(evidence)
    slips = [slip for name, rows in evidence.series.items() for slip in _slips(evidence, name, rows)]
    for crop, rows in evidence.crops.items():
        slips += [
            slip
            for slip in _magnitudes(crop, rows)
            if evidence.is_large_area(abs(slip.found - slip.expected))
        ]
    outdated = list(_estimates(evidence))
    # A warning must not take the place of what may be an error.
    named = {(each.year, each.subject) for each in outdated if each.severity == ERROR}
    slips = [*outdated, *(slip for slip in slips if (slip.year, slip.subject) not in named)]
    yield from slips
    yield from _ratios(evidence, {(slip.year, slip.subject) for slip in slips})


def _sources(evidence: Evidence) -> Iterator[Finding]:
    for subject, table in (("activity data", evidence.series), ("crop areas", evidence.crops)):
        rows = [row for series in table.values() for row in series.values()]
        if bare := [row for row in rows if not row.source]:
            message = (
                f"{len(bare)} {'figure has' if len(bare) == 1 else 'figures have'} no source. "
                "Add one in the column 'source'."
            )
            yield Finding(
                "source",
                WARNING,
                None,
                subject,
                len(rows),
                len(rows) - len(bare),
                "figures with a source",
                message,
                bare,
            )


def _estimates(evidence: Evidence) -> Iterator[Finding]:
    """An estimate keeps a slip in the figure that it moved with, also after that is corrected."""
    for row, now in estimated_again(evidence.inputs):
        if math.isfinite(now + row.value) and not math.isclose(row.value, now, rel_tol=_SAME_ESTIMATE):
            severity = WARNING if math.isclose(row.value, now, rel_tol=0.5) else ERROR
            message = f"What this estimate rests on has changed since it was made. Estimate {row.year} again."
            yield Finding(
                "estimate", severity, row.year, row.variable, now, row.value, row.unit, message, [row]
            )


def _magnitudes(name: str, rows: Mapping[int, Figure]) -> Iterator[Finding]:
    values = positive(rows)
    for year, value in values.items():
        others = nearest(values, year, 5)
        # Of just two years, the later one is the newly typed.
        if not others or (len(others) == 1 and year < others[0]):
            continue
        usual = median(values[other] for other in [*others, *([year] if len(others) % 2 == 0 else [])])
        times = max(value / usual, usual / value)
        if times > _TENFOLD:
            message = (
                f"About {10 ** round(math.log10(times)):,} times too {'large' if value > usual else 'small'} beside "
                "the years around it. Check the unit and the decimal mark."
            )
            severity = ERROR if times > FAR_OFF else WARNING
            yield Finding(
                "magnitude", severity, year, name, usual, value, rows[year].unit, message, [rows[year]]
            )


def _slips(evidence: Evidence, name: str, rows: Mapping[int, Figure]) -> Iterator[Finding]:
    if next(iter(rows.values())).unit == "fraction":
        return
    magnitudes = list(_magnitudes(name, rows))
    yield from magnitudes
    # An estimate repeats any slip of the year before, and would seem to confirm it.
    skipped = {each.year for each in magnitudes} | {year for year, row in rows.items() if is_estimate(row)}
    values = positive({year: row for year, row in rows.items() if year not in skipped})
    for year, expected in _expectations(evidence, name, values).items():
        row = rows[year]
        if len(values) == 2 and year == min(values):
            continue
        if (
            min(expected.spreads_off(row.value), 1.5 * expected.stands_out / expected.spread)
            <= evidence.limits.slip_spreads.value
        ):
            continue
        for rule, meant, message in sorted(
            _readings(row), key=lambda reading: (reading[0] != "nh3", expected.spreads_off(reading[1]))
        ):
            if expected.spreads_off(meant) < _FITS:
                yield Finding(rule, WARNING, year, name, meant, row.value, row.unit, message, [row])
                break


def _expectations(evidence: Evidence, name: str, values: Mapping[int, float]) -> dict[int, Expectation]:
    """From the series itself or, if that is steadier, from its ratio to the variable that it follows."""
    step = usual_step(values, evidence.limits)
    found = {year: own for year in values if (own := expectation(values, year, step))}
    leader = positive(evidence.series.get(evidence.inputs.catalogues.variables[name].follows, {}))
    ratios = {year: value / leader[year] for year, value in values.items() if year in leader}
    if (ratio_step := usual_step(ratios, evidence.limits)) < step:
        for year in ratios:
            # A slip in the leader also bends the ratio, so the figure itself must stand out too.
            if (of_ratio := expectation(ratios, year, ratio_step)) and found[
                year
            ].stands_out > of_ratio.stands_out / 2:
                found[year] = replace(of_ratio, value=of_ratio.value * leader[year])
    return found


def _readings(row: Figure) -> Iterator[tuple[str, float, str]]:
    """What may have been meant."""
    value = row.value
    if row.unit == "kg NH3":
        yield (
            "nh3",
            value / N_PER_NH3,
            "Stands out, and fits the years around it if this is NH3-N given as NH3. Check the unit.",
        )
        yield (
            "nh3",
            value * N_PER_NH3,
            "Stands out, and fits the years around it if this is NH3 given as N. Check the unit.",
        )
    mantissa, exponent = f"{value:.12e}".replace(".", "").split("e")
    for at in range(2):
        digits = mantissa[:at] + mantissa[at + 1] + mantissa[at] + mantissa[at + 2 :]
        if digits[0] != "0":
            meant = float(f"{digits[0]}.{digits[1:]}e{exponent}")
            yield (
                "digits",
                meant,
                f"Stands out, and fits the years around it with digits {at + 1} and {at + 2} swapped. Check "
                "it against its source.",
            )


def _ratios(evidence: Evidence, named: set[tuple[int | None, str]]) -> Iterator[Finding]:
    for name, usual in evidence.limits.ratios.items():
        for year in evidence.years:
            part, whole = evidence.known(name, year), evidence.known(usual.of, year)
            if not (part and whole and part.value > 0 and whole.value > 0) or named & {
                (year, name),
                (year, usual.of),
            }:
                continue
            ratio = as_n(part) / as_n(whole)
            if (bound := min(max(ratio, usual.low), usual.high)) != ratio:
                far = not 1 / FAR_OFF < bound / ratio < FAR_OFF
                message = (
                    f"Outside the usual {usual.low:g} to {usual.high:g} of {usual.of}. Check both figures "
                    "and their units."
                )
                yield Finding(
                    "ratio",
                    ERROR if far else WARNING,
                    year,
                    name,
                    bound,
                    ratio,
                    f"of {usual.of}",
                    message,
                    [part, whole],
                )
