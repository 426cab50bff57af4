"""Check 4: every year, figure and large crop is there."""

import math
from collections import defaultdict
from collections.abc import Iterator
from statistics import median

from inventory_lib.errors import year_ranges
from inventory_lib.inputs.series import WHOLE_CENSUS
from inventory_lib.review.checks.findings import ERROR, WARNING, Evidence, Finding
from inventory_lib.soils.completeness import Omission, omissions_in
from inventory_lib.soils.problems import remedy


def findings(evidence: Evidence) -> Iterator[Finding]:
    years, named = evidence.years, set()
    for year in sorted(set(range(years[0], years[-1])) - set(years)):
        yield Finding(
            "year",
            ERROR,
            year,
            "",
            1,
            0,
            "years",
            "The series has no figures for this year. Add them, or use 'inventory fill'.",
        )
    for year in years:
        rows = [series[year] for series in evidence.series.values() if year in series]
        if not any(row.value > 0 for row in rows):
            message = "No figure of this year is above zero. Give the amounts, or take the year out."
            yield Finding("year", ERROR, year, "", 1, 0, "years", message, rows)
    for problem in (each for each in evidence.graph.problems if each.rule == "missing"):
        if (problem.year, problem.subject) not in named:
            named.add((problem.year, problem.subject))
            message = f"{evidence.inputs.method.label} needs this figure. {remedy(problem.year, years)}"
            yield Finding(
                "missing", ERROR, problem.year, problem.subject, 1, 0, "figures", message, problem.figures
            )
    inputs = evidence.inputs
    not_entered = inputs.catalogues.not_entered(inputs.method.variables_read())
    for name, series in evidence.series.items():
        for year in years:
            around = [series[other] for other in (year - 1, year + 1) if other in series]
            row = series.get(year)
            if (year, name) in named or not around or not all(each.value > 0 for each in around):
                continue
            usual, unit = around[0].value, around[0].unit
            if row and row.value == 0 and not row.notation and unit != "fraction":
                message = "Zero, unlike the years around it. Missing is not zero: give the notation key that applies."
                yield Finding("zero", WARNING, year, name, usual, 0, unit, message, [row])
            elif not evidence.known(name, year) and year - 1 in series and name not in not_entered:
                message = "No figure, though the year before has one. " + _instead(evidence, name)
                yield Finding("gap", WARNING, year, name, usual, math.nan, unit, message, around)
    yield from _crops(evidence)
    yield from _not_estimated(evidence)


def _not_estimated(evidence: Evidence) -> Iterator[Finding]:
    """One finding for each source that is stated as NE, and for each line that the method has no source for."""
    by_name: dict[str, list[Omission]] = defaultdict(list)
    for omission in omissions_in(evidence.graph, evidence.reported):
        if omission.cause != "no data":
            by_name[omission.name].append(omission)
    for name, omitted in by_name.items():
        years, last = year_ranges(omission.year for omission in omitted), omitted[-1]
        figures = [figure for omission in omitted for figure in omission.figures]
        message = f"The total of {years} lacks {last.label}, which is not estimated (NE). "
        if last.cause == "stated":
            message += "Give a figure, or explain why there is none."
        else:
            amounts = [figure for figure in figures if not figure.notation]
            if amounts:
                message += f"For {amounts[-1].year}, {amounts[-1].value:,.0f} kg N2O was reported. "
            message += f"Add a source for it to {evidence.inputs.method.label}."
        yield Finding("not_estimated", WARNING, omitted[0].year, name, 1, 0, "sources", message, figures)


def _instead(evidence: Evidence, name: str) -> str:
    layouts = [
        layout for source in evidence.inputs.method.sources.values() for layout in source.layouts.values()
    ]
    if any(name in layout.where_missing for layout in layouts):
        return "The method uses its default instead, which 'inventory explain' shows."
    if name in evidence.inputs.method.variables_read("supply"):
        return "Its source is not estimated (NE) in this year, and that step enters the trend."
    return "The method does without it."


def _crops(evidence: Evidence) -> Iterator[Finding]:
    totals = evidence.crop_area_ha
    for year, area_ha in totals.items():
        if area_ha < WHOLE_CENSUS * (usual := median(totals.values())):
            message = (
                "The crops cover far less than usual, and the year takes all its crop N from them. Add "
                "the others."
            )
            rows = [rows[year] for rows in evidence.crops.values() if year in rows]
            yield Finding("census", ERROR, year, "crop areas", usual, area_ha, "ha", message, rows)
            continue
        for crop, by_year in evidence.crops.items():
            other = by_year.get(year - 1) or by_year.get(year + 1)
            if year not in by_year and other and evidence.is_large_area(other.value):
                message = f"Absent, though it is a large crop in {other.year}. Add its area, or the key that applies."
                yield Finding("crop", WARNING, year, crop, other.value, math.nan, "ha", message, [other])
