"""Check 4: every year, figure and large crop is there."""

import math
from collections.abc import Iterator
from statistics import median

from inventory_lib.inputs.importers.updates import WHOLE_CENSUS
from inventory_lib.review.checks.findings import ERROR, WARNING, Evidence, Finding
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
    not_entered = inputs.catalogues.not_entered({name for _, _, name in inputs.method.variables()})
    for name, series in evidence.series.items():
        for year in years:
            around = [series[other] for other in (year - 1, year + 1) if other in series]
            row = series.get(year)
            if (year, name) in named or not around or not all(each.value > 0 for each in around):
                continue
            usual, unit = around[0].value, around[0].unit
            if row and row.value == 0 and not row.notation and unit != "fraction":
                message = (
                    "Zero, unlike the years around it. Write NO if it does not occur; missing is not zero."
                )
                yield Finding("zero", WARNING, year, name, usual, 0, unit, message, [row])
            elif not evidence.known(name, year) and year - 1 in series and name not in not_entered:
                message = "No figure, though the year before has one. " + _instead(evidence, name)
                yield Finding("gap", WARNING, year, name, usual, math.nan, unit, message, around)
    yield from _crops(evidence)


def _instead(evidence: Evidence, name: str) -> str:
    layouts = [
        layout for source in evidence.inputs.method.sources.values() for layout in source.layouts.values()
    ]
    if any(name in layout.where_missing for layout in layouts):
        return "The method uses its default instead, which 'inventory explain' shows."
    if any(layout.optional and name in (each for _, each, _ in layout.names()) for layout in layouts):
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
                message = (
                    f"Absent, though it is a large crop in {other.year}. Add it, as NO or IE if that applies."
                )
                yield Finding("crop", WARNING, year, crop, other.value, math.nan, "ha", message, [other])
