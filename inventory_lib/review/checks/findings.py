"""What the checks look at, and what they return."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from inventory_lib.inputs import Inputs
from inventory_lib.inputs.limits import Limits
from inventory_lib.inputs.series import Figure, figures_of
from inventory_lib.soils import equations
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.reporting_lines import reported_for

ERROR, WARNING = "error", "warning"
_COLUMNS = ["id", "check", "severity", "year", "subject", "expected", "found", "unit", "message", "rows"]
_MOST_ROWS = 12


@dataclass(frozen=True)
class Finding:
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
        """The same for any file name, row order or unit."""
        parts = [self.rule, re.sub(r"\W+", "_", self.subject.lower()).strip("_"), self.year]
        return "-".join(str(part) for part in parts if part)


class Evidence:
    """The figures by name and year."""

    def __init__(self, inputs: Inputs, limits: Limits) -> None:
        self.inputs, self.limits, self.years = inputs, limits, inputs.years
        self.series: dict[str, dict[int, Figure]] = defaultdict(dict)
        self.crops: dict[str, dict[int, Figure]] = defaultdict(dict)
        self.crop_area_ha: dict[int, float] = defaultdict(float)
        for row in figures_of(inputs.activity):
            self.series[row.variable][row.year] = row
        # Crop areas that the method does without can hold no error of its results.
        by_crop = inputs.method.steps["crops"]
        for row in figures_of(inputs.crop_areas) if by_crop else ():
            if row.year in self.years:
                self.crops[row.variable][row.year] = row
                self.crop_area_ha[row.year] += 0 if math.isnan(row.value) else row.value
        self.graph = evaluate(inputs, strict=False)
        self.reported = reported_for(inputs)

    def known(self, variable: str, year: int) -> Figure | None:
        row = self.series.get(variable, {}).get(year)
        return None if row is None or row.is_unknown else row

    def is_large_area(self, area_ha: float) -> bool:
        usual = sorted(self.crop_area_ha.values())[len(self.crop_area_ha) // 2]
        return 100 * area_ha > self.limits.large_crop.value * usual


def as_n(row: Figure) -> float:
    return float(equations.nh3_n_kg(row.value) if row.unit == "kg NH3" else row.value)


def positive(rows: Mapping[int, Figure]) -> dict[int, float]:
    return {year: rows[year].value for year in sorted(rows) if rows[year].value > 0}


def _places(rows: Iterable[Figure]) -> str:
    places = list(dict.fromkeys(row.place for row in rows if row.place))
    rest = [f"and {len(places) - _MOST_ROWS} more"] if len(places) > _MOST_ROWS else []
    return "; ".join([*places[:_MOST_ROWS], *rest])


def findings_table(by_check: Mapping[str, Sequence[Finding]]) -> pd.DataFrame:
    rows = [
        vars(each) | {"id": each.id, "check": check, "rows": _places(each.rows)}
        for check, found in by_check.items()
        for each in sorted(found, key=lambda each: each.id)
    ]
    rows.sort(key=lambda each: each["severity"] != ERROR)
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"year": "Int64", "expected": float, "found": float})
