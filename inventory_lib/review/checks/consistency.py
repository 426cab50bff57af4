"""Check 3, consistency: a series runs on without jumps or splices, and two routes to one amount agree.

A splice is a step in a series in the year in which its figures start to come from another source.
"""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

from inventory_lib import soils
from inventory_lib.inputs.series import Figure
from inventory_lib.review.checks.documentation import ERROR_RATIO
from inventory_lib.review.checks.expectations import steps, usual_step
from inventory_lib.review.checks.findings import (
    ERROR,
    WARNING,
    Evidence,
    Finding,
    Flagged,
    as_n,
    positive_values,
)

_MANURE_VARIABLES = ("housing_excretion_n", "nh3_housing_storage", "manure_net_export_n", "manure_applied_n")
# A figure with this many significant digits does not come out the same twice by chance.
_MIN_DIGITS_OF_COPY = 5


def findings(evidence: Evidence, flagged: Flagged) -> Iterator[Finding]:
    """Find jumps, splices, copied figures and gaps in the manure balance. Figures in `flagged` are skipped."""
    for name, rows in evidence.series.items():
        unflagged = {year: row for year, row in rows.items() if (year, name) not in flagged}
        yield from series_breaks(evidence, name, unflagged)
    yield from _crop_splices(evidence)
    yield from _manure_balance(evidence, flagged)


def series_breaks(evidence: Evidence, name: str, rows: Mapping[int, Figure]) -> Iterator[Finding]:
    """Compare each figure of one series with that of the year before, for a jump, a splice or a copy."""
    limits = evidence.limits
    values = positive_values(rows)
    changes = steps(values)
    usual = usual_step(values, limits)
    for year, now in rows.items():
        if year - 1 not in rows:
            continue
        before = rows[year - 1]
        if now.unit == "fraction":
            points = 100 * (now.value - before.value)
            if abs(points) > limits.jump.value:
                message = f"Changes by {points:+.0f} points in one year. Explain or correct it."
                yield _step_finding("jump", WARNING, name, before, now, message)
        elif year in changes:
            size = abs(changes[year])
            pct = 100 * math.expm1(changes[year])
            has_other_origin = (before.source, before.status) != (now.source, now.status)
            if abs(pct) > limits.jump.value and size > limits.jump_spreads.value * usual:
                severity = ERROR if size > math.log(ERROR_RATIO) else WARNING
                message = (
                    f"Changes by {pct:+,.0f}% in one year, where {usual:.0%} is usual. Explain or correct it."
                )
                yield _step_finding("jump", severity, name, before, now, message)
            elif has_other_origin and abs(pct) > limits.splice.value and size > 2 * usual:
                message = (
                    f"Changes by {pct:+.0f}% just where its source changes. Check that both measure the same."
                )
                yield _step_finding("splice", WARNING, name, before, now, message)
            elif size == 0 and _looks_copied(now, changes):
                message = "Exactly last year's figure, in a series that otherwise changes. Check that it was updated."
                yield _step_finding("copied", WARNING, name, before, now, message)


def _step_finding(rule: str, severity: str, name: str, before: Figure, now: Figure, message: str) -> Finding:
    """Make a finding about the step between two years. The earlier figure stands as the expected value."""
    return Finding(rule, severity, now.year, name, before.value, now.value, now.unit, message, [before, now])


def _looks_copied(row: Figure, changes: Mapping[int, float]) -> bool:
    """Whether a repeated figure is suspect: it is precise, reported and final, in a series that mostly changes."""
    significant_digits = f"{row.value:.12e}".split("e")[0].replace(".", "").rstrip("0")
    mostly_changes = sum(step != 0 for step in changes.values()) > len(changes) / 2
    return (
        mostly_changes
        and len(significant_digits) >= _MIN_DIGITS_OF_COPY
        and row.status == "reported"
        and not row.provisional
    )


def _crop_splices(evidence: Evidence) -> Iterator[Finding]:
    """Warn where a source switches between a given N series and crop areas, and the two disagree."""
    if not evidence.crops:
        return
    for before, now in pairwise(soils.crop_overlap(evidence.inputs).to_dict("records")):
        if not now["splice"]:
            continue
        if now["basis"] == "crop areas":
            with_areas, other = now, before
        else:
            with_areas, other = before, now
        areas_n_kg = with_areas["from_areas_n_kg"]
        series_n_kg = with_areas["from_series_n_kg"]
        if math.isnan(series_n_kg):
            # The two do not overlap in that year, so the series' figure of the other year stands in.
            series_n_kg = other["from_series_n_kg"]
        pct = soils.change_pct(series_n_kg, areas_n_kg)
        if series_n_kg > 0 and abs(pct) > evidence.limits.splice.value:
            supply = evidence.series.get(evidence.inputs.method.sources[now["source"]].supply, {})
            message = (
                f"The basis changes from {before['basis']} to {now['basis']}. In {with_areas['year']} the crop "
                f"areas give {pct:+.1f}% against the series, and that step enters the trend."
            )
            rows = [supply[year] for year in (before["year"], now["year"]) if year in supply]
            yield Finding(
                "basis", WARNING, now["year"], now["source"], series_n_kg, areas_n_kg, "kg N", message, rows
            )


def _manure_balance(evidence: Evidence, flagged: Flagged) -> Iterator[Finding]:
    """Compare excretion, less housing NH3 and export, with the manure applied, in each year that has all four."""
    for year in evidence.years:
        rows = []
        for name in _MANURE_VARIABLES:
            row = evidence.known(name, year)
            if row and (year, name) not in flagged:
                rows.append(row)
        if len(rows) < len(_MANURE_VARIABLES):
            continue
        excreted, lost, exported, applied = map(as_n, rows)
        left = excreted - lost - exported
        if abs(left - applied) > applied * evidence.limits.manure_gap.value / 100:
            message = (
                "Excretion less housing NH3 and export differs from the manure reported as applied. Check "
                "all four."
            )
            yield Finding("manure", WARNING, year, "manure_applied_n", applied, left, "kg N", message, rows)
