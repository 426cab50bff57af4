"""Check 4, completeness: every year, figure and large crop is there."""

import math
from collections import defaultdict
from collections.abc import Iterator
from statistics import median

from inventory_lib.errors import year_ranges
from inventory_lib.inputs.series import WHOLE_CENSUS
from inventory_lib.inputs.settings import DERIVABLE
from inventory_lib.review.checks.findings import ERROR, WARNING, Evidence, Finding, Flagged
from inventory_lib.soils.completeness import Omission, omissions_in
from inventory_lib.terms.problems import remedy


def findings(evidence: Evidence) -> Iterator[Finding]:
    """Find the years, figures, crops and sources that are missing."""
    yield from _missing_years(evidence)
    missing = list(_missing_figures(evidence))
    yield from missing
    yield from _zeros_and_gaps(evidence, {(finding.year, finding.subject) for finding in missing})
    yield from _missing_crops(evidence)
    yield from _not_estimated(evidence)


def _missing_years(evidence: Evidence) -> Iterator[Finding]:
    """Find the years that the series skips, and those without any figure above zero."""
    years = evidence.years
    for year in sorted(set(range(years[0], years[-1])) - set(years)):
        message = "The series has no figures for this year. Add them, or use 'inventory fill'."
        yield Finding("year", ERROR, year, "", 1, 0, "years", message)
    for year in years:
        rows = [series[year] for series in evidence.series.values() if year in series]
        amounts = [series[year] for series in evidence.chain_series.values() if year in series]
        if not any(row.value > 0 for row in [*rows, *amounts]):
            message = "No figure of this year is above zero. Give the amounts, or take the year out."
            yield Finding("year", ERROR, year, "", 1, 0, "years", message, rows)


def _missing_figures(evidence: Evidence) -> Iterator[Finding]:
    """Give one error for each figure that the method needs and the data lacks."""
    seen = set()
    for problem in evidence.soil_problems:
        year, subject = problem.year, problem.subject
        if problem.rule == "missing" and (year, subject) not in seen:
            seen.add((year, subject))
            message = (
                f"The method {evidence.inputs.method.label} needs this figure. {remedy(year, evidence.years)}"
            )
            if any(subject in DERIVABLE[part] for part in evidence.inputs.derive):
                message += " With the head counts or harvests of this year, it is derived."
            yield Finding("missing", ERROR, year, subject, 1, 0, "figures", message, problem.figures)


def _zeros_and_gaps(evidence: Evidence, flagged: Flagged) -> Iterator[Finding]:
    """Warn of a figure that is zero or absent, while the years next to it are above zero."""
    inputs = evidence.inputs
    not_entered = inputs.catalogues.not_entered(inputs.method.variables_read())
    for name, series in evidence.series.items():
        for year in evidence.years:
            around = [series[other] for other in (year - 1, year + 1) if other in series]
            row = series.get(year)
            if (year, name) in flagged or not around or not all(figure.value > 0 for figure in around):
                continue
            if evidence.is_derived(name, year):
                continue
            usual, unit = around[0].value, around[0].unit
            if row and row.value == 0 and not row.notation and unit != "fraction":
                message = "Zero, unlike the years around it. Missing is not zero: give the notation key that applies."
                yield Finding("zero", WARNING, year, name, usual, 0, unit, message, [row])
            elif not evidence.known(name, year) and year - 1 in series and name not in not_entered:
                message = "No figure, though the year before has one. " + _effect_of_gap(evidence, name)
                yield Finding("gap", WARNING, year, name, usual, math.nan, unit, message, around)


def _effect_of_gap(evidence: Evidence, variable: str) -> str:
    """Say in a sentence what the method does in a year that lacks this variable."""
    method = evidence.inputs.method
    layouts = [layout for source in method.sources.values() for layout in source.layouts.values()]
    if any(variable in layout.where_missing for layout in layouts):
        return "The method uses its default instead, which 'inventory explain' shows."
    if variable in method.variables_read("supply"):
        return "Its source is not estimated (NE) in this year, and that step enters the trend."
    return "The method does without it."


def _missing_crops(evidence: Evidence) -> Iterator[Finding]:
    """Find the years with far less crop area than usual, and in the other years each large crop that is absent."""
    totals = evidence.crop_area_ha
    for year, area_ha in totals.items():
        usual_ha = median(totals.values())
        if area_ha < WHOLE_CENSUS * usual_ha:
            message = (
                "The crops cover far less than usual, and the year takes all its crop N from them. Add "
                "the others."
            )
            rows = [by_year[year] for by_year in evidence.crops.values() if year in by_year]
            yield Finding("census", ERROR, year, "crop areas", usual_ha, area_ha, "ha", message, rows)
            continue
        for crop, by_year in evidence.crops.items():
            other = by_year.get(year - 1) or by_year.get(year + 1)
            if year not in by_year and other and evidence.is_large_area(other.value):
                message = f"Absent, though it is a large crop in {other.year}. Add its area, or the key that applies."
                yield Finding("crop", WARNING, year, crop, other.value, math.nan, "ha", message, [other])


def _not_estimated(evidence: Evidence) -> Iterator[Finding]:
    """Warn once of each source that is stated as NE, and of each line that the method has no source for."""
    by_name: dict[str, list[Omission]] = defaultdict(list)
    for omission in omissions_in(evidence.graph, evidence.reported):
        if omission.cause != "no data":
            by_name[omission.name].append(omission)
    for name, omitted in by_name.items():
        years = year_ranges(omission.year for omission in omitted)
        last = omitted[-1]
        figures = [figure for omission in omitted for figure in omission.figures]
        message = f"The total of {years} lacks {last.label}, which is not estimated (NE). "
        if last.cause == "stated":
            message += "Give a figure, or explain why there is none."
        else:
            amounts = [figure for figure in figures if not figure.notation]
            if amounts:
                message += f"For {amounts[-1].year}, {amounts[-1].value:,.0f} kg N2O was reported. "
            message += f"Add a source for it to parameters/methods/{evidence.inputs.method.name}.yaml."
        yield Finding("not_estimated", WARNING, omitted[0].year, name, 1, 0, "sources", message, figures)
