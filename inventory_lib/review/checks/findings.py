"""What the checks look at (`Evidence`), and what they return (`Finding`)."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from inventory_lib.inputs import Inputs
from inventory_lib.inputs.limits import Limits
from inventory_lib.inputs.series import WHAT_IF, Figure, figures_of
from inventory_lib.review.chain_series import chain_series
from inventory_lib.soils import equations
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.reporting_lines import reported_for
from inventory_lib.terms.problems import Problem

ERROR, WARNING = "error", "warning"
# The year and the subject of each figure that has a finding already, so that later checks can skip it.
Flagged = set[tuple[int | None, str]]
_COLUMNS = ["id", "check", "severity", "year", "subject", "expected", "found", "unit", "message", "rows"]
_MAX_ROWS_LISTED = 12


@dataclass(frozen=True)
class Finding:
    """One thing that a check found.

    Attributes
    ----------
    rule
        The kind of finding, such as "jump". The id starts with it.
    severity
        `ERROR` or `WARNING`.
    year
        The year that it is about, or None if it is not about one year.
    subject
        The variable, crop, source or reporting line that it is about. It may be empty.
    expected, found
        The value that the check expected and the one that it found. For a thing that is absent, 1 and 0.
    unit
        The unit of both values.
    message
        What is wrong, and what to do.
    rows
        The input figures that are involved.
    """

    rule: str
    severity: str
    year: int | None
    subject: str
    expected: float
    found: float
    unit: str
    message: str
    rows: Sequence[Figure] = ()

    @property
    def id(self) -> str:
        """The rule, subject and year, joined by dashes. It is the same for any file name, row order or unit."""
        parts = [self.rule, re.sub(r"\W+", "_", self.subject.lower()).strip("_"), self.year]
        return "-".join(str(part) for part in parts if part)


class Evidence:
    """The inputs, arranged once for all the checks.

    Attributes
    ----------
    inputs, limits, years
        The inputs, the limits of the checks, and the years of the activity data.
    series
        The activity figures, by variable and year. A typed figure that a derived amount replaces is left out.
    derived
        The derived amounts as figures, by variable and year.
    chain_series
        The head counts, harvests, yields and own rates that those rest on, by name and year.
    crops
        The crop areas, by crop and year. Empty if the method does not use them.
    crop_area_ha
        The total crop area (ha), by year.
    graph
        The calculation graph. What could not be calculated is in its `problems`.
    reported
        The emissions that the territory reported.
    """

    def __init__(self, inputs: Inputs, limits: Limits) -> None:
        self.inputs = inputs
        self.limits = limits
        self.years = inputs.years
        self.series: dict[str, dict[int, Figure]] = defaultdict(dict)
        self.crops: dict[str, dict[int, Figure]] = defaultdict(dict)
        self.crop_area_ha: dict[int, float] = defaultdict(float)
        self.graph = evaluate(inputs, strict=False)
        self.chain_series = chain_series(inputs.only(self.years), with_yields=True) if inputs.derive else {}
        self.derived: dict[str, dict[int, Figure]] = {}
        for year in self.years:
            for amount in self.graph.chain.for_soils(year) if self.graph.chain else ():
                figure = Figure(year, amount.variable, amount.value, amount.unit, status="derived")
                self.derived.setdefault(amount.variable, {})[year] = figure
        for row in figures_of(inputs.activity):
            if row.place == WHAT_IF:
                self.derived.get(row.variable, {}).pop(row.year, None)
            if not self.is_derived(row.variable, row.year):
                self.series[row.variable][row.year] = row
        # Crop areas are checked only if the method uses them. Otherwise they cannot affect its results.
        if inputs.method.steps["crops"]:
            for row in figures_of(inputs.crop_areas):
                if row.year in self.years:
                    self.crops[row.variable][row.year] = row
                    self.crop_area_ha[row.year] += 0 if math.isnan(row.value) else row.value
        self.reported = reported_for(inputs)

    @property
    def soil_problems(self) -> list[Problem]:
        """The problems of the calculation, without those of the chain, which come first among them."""
        return self.graph.problems[len(self.graph.chain.problems) if self.graph.chain else 0 :]

    def is_derived(self, variable: str, year: int) -> bool:
        """Whether a variable is worked out from head counts or harvests in a year."""
        return year in self.derived.get(variable, {})

    def known(self, variable: str, year: int) -> Figure | None:
        """Return a variable's figure for a year, or None if it is absent or its value is unknown."""
        row = self.series.get(variable, {}).get(year)
        return None if row is None or row.is_unknown else row

    def is_large_area(self, area_ha: float) -> bool:
        """Whether an area is more than the limit `large_crop`, in % of the median year's total crop area."""
        median_ha = sorted(self.crop_area_ha.values())[len(self.crop_area_ha) // 2]
        return 100 * area_ha > self.limits.large_crop.value * median_ha


def as_n(row: Figure) -> float:
    """Return a figure's value, with kg NH3 converted to kg N. Any other unit is left as it is."""
    return float(equations.nh3_n_kg(row.value) if row.unit == "kg NH3" else row.value)


def positive_values(rows: Mapping[int, Figure]) -> dict[int, float]:
    """Return the values of a series that are above zero, by year and in the order of the years."""
    return {year: rows[year].value for year in sorted(rows) if rows[year].value > 0}


def _places_text(rows: Iterable[Figure]) -> str:
    """List where these figures stand in the input files. A long list is cut short."""
    places = list(dict.fromkeys(row.place for row in rows if row.place))
    listed = places[:_MAX_ROWS_LISTED]
    if len(places) > _MAX_ROWS_LISTED:
        listed.append(f"and {len(places) - _MAX_ROWS_LISTED} more")
    return "; ".join(listed)


def findings_table(by_check: Mapping[str, Sequence[Finding]]) -> pd.DataFrame:
    """Make the table that `check` returns: errors first, then by check, then by id."""
    rows = []
    for check, findings in by_check.items():
        for finding in sorted(findings, key=lambda finding: finding.id):
            rows.append(
                vars(finding) | {"id": finding.id, "check": check, "rows": _places_text(finding.rows)}
            )
    rows.sort(key=lambda row: row["severity"] != ERROR)
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"year": "Int64", "expected": float, "found": float})
