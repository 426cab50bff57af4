"""Check each row of table 3.D against itself: its emission, divided by its activity, must be a possible factor."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from inventory_lib import units
from inventory_lib.errors import InputError
from inventory_lib.files.reading.numbers import counts_as_zero
from inventory_lib.inputs.limits import Limits, Range
from inventory_lib.inputs.schemes import Line
from inventory_lib.inputs.series import Figure
from inventory_lib.notices import SeriesNotices

# What --activity-unit takes.
ACTIVITY_UNITS = ("kg", "t", "kt")
_AREA_UNITS = ("ha", "1000 ha", "km2", "are", "m2")
# A row is refused if its implied and its stated factor differ by more than this ratio, which suggests a slipped
# digit. A smaller gap may only mean that the stated factor is rounded, or is that of a part of the row.
CONTRADICTION = 5
# Above this ratio the gap gets a notice.
_WORTH_A_NOTICE = 1.1


@dataclass(frozen=True)
class Row:
    """One source's row. A figure is None where its cell is blank, and the factor is NaN where it is no number."""

    line: Line
    activity: Figure | None
    stated_factor: float
    emission: Figure | None

    @property
    def factor_unit(self) -> str:
        """The unit of the row's emission factor: N2O-N per hectare, or per kg N."""
        return units.PER_HA if self.line.unit == "ha" else units.PER_KG_N

    @property
    def implied_factor(self) -> float:
        """The emission divided by the activity, in `factor_unit`.

        Without an emission it is the stated factor. It is NaN if the row cannot be checked.
        """
        if not self.activity or self.activity.notation:
            return math.nan
        if not self.emission or self.emission.notation:
            return self.stated_factor if self.stated_factor else math.nan
        # A zero may be a rounded emission, or a factor of zero. Neither says anything about the unit.
        if not self.emission.value:
            return math.nan
        n2o_n_kg = self.emission.value / units.N2O_PER_N
        return n2o_n_kg / self.activity.value if self.activity.value else math.inf

    @property
    def factor_gap(self) -> float:
        """The larger of the implied and the stated factor, divided by the smaller. NaN without both."""
        ratio = self.implied_factor / self.stated_factor if self.stated_factor else math.nan
        return max(ratio, 1 / ratio) if ratio > 0 else math.nan


def _possible_range(row: Row, limits: Limits) -> Range:
    """The range in which the row's emission factor must lie."""
    return limits.possible(per_hectare=row.line.unit == "ha")


def _likely_unit(row: Row, limits: Limits) -> str:
    """The unit in which the activity gives the most ordinary factor. Empty if none gives a possible one."""
    assert row.activity
    possible = _possible_range(row, limits)
    applied = units.factor(row.activity.unit_applied, row.line.unit) or 1.0
    factors = {
        unit: row.implied_factor * applied / (units.factor(unit, row.line.unit) or 1.0)
        for unit in (_AREA_UNITS if row.line.unit == "ha" else ACTIVITY_UNITS)
    }
    # The most ordinary factor is the geometric middle of the range, or its top if the range starts at zero.
    middle = math.sqrt(possible.low * possible.high)
    if middle == 0:
        middle = possible.high
    distances = {
        unit: abs(math.log(factor / middle)) for unit, factor in factors.items() if possible.holds(factor)
    }
    return min(distances, key=lambda unit: distances[unit], default="")


def _implied_factor_text(row: Row) -> str:
    """The start of a message: the row's cell, its figures, and the factor that they imply."""
    assert row.activity
    figures = f"{row.activity.variable} of {row.activity.given}"
    if row.emission and not row.emission.notation:
        figures += f" with an emission of {row.emission.given}"
    if math.isinf(row.implied_factor):
        factor = "an infinite factor"
    else:
        factor = f"a factor of {row.implied_factor:.3g} {row.factor_unit}"
    return f"{row.activity.place}: {figures} implies {factor}"


def _impossible_text(row: Row, limits: Limits) -> str:
    possible = _possible_range(row, limits)
    return f"{_implied_factor_text(row)}, and only {possible.low:g} to {possible.high:g} is possible."


def check_rows(rows: Sequence[Row], limits: Limits, notices: SeriesNotices, *, is_own_export: bool) -> None:
    """Refuse a table in which an activity implies an impossible factor, or contradicts the factor beside it.

    Parameters
    ----------
    rows
        The rows of one year's table that hold an activity.
    limits
        Gives the range of possible factors.
    notices
        Receives the smaller gaps between an implied and a stated factor.
    is_own_export
        Whether the table was calculated here. Its factors are then the method's, however unusual.
    """
    checked = [row for row in rows if not math.isnan(row.implied_factor)]
    if is_own_export:
        # 'not <' also keeps a row whose gap is NaN.
        checked = [row for row in checked if not row.factor_gap < _WORTH_A_NOTICE]
    problems = _impossible_factors(checked, limits) + _contradicted_factors(checked, limits, notices)
    if problems:
        raise InputError(*problems)


def _impossible_factors(rows: list[Row], limits: Limits) -> list[str]:
    """A message for each row that implies an impossible factor. Amounts of N that are all off alike share one."""
    problems = []
    wrong = [row for row in rows if not _possible_range(row, limits).holds(row.implied_factor)]
    n_rows = [row for row in rows if row.line.unit != "ha"]
    likely_units = {_likely_unit(row, limits) if row in wrong else "" for row in n_rows}
    if len(likely_units) == 1 and "" not in likely_units:
        unit = likely_units.pop()
        problems.append(
            f"{_impossible_text(n_rows[0], limits)} All {len(n_rows)} amounts of N in this table are off alike, "
            f"and are probably in {unit}. If so, import it with "
            f"--activity-unit {unit}. If it is the emissions that are in another unit, correct their heading."
        )
        wrong = [row for row in wrong if row not in n_rows]
    for row in wrong:
        unit = _likely_unit(row, limits)
        guess = f"The figure is probably in {unit}. " if unit else ""
        problems.append(f"{_impossible_text(row, limits)} {guess}Correct this row in a copy of the workbook.")
    return problems


def _contradicted_factors(rows: list[Row], limits: Limits, notices: SeriesNotices) -> list[str]:
    """A message for each row whose implied factor is far from the stated one. A smaller gap gets a notice."""
    problems = []
    for row in rows:
        possible = _possible_range(row, limits)
        if possible.holds(row.implied_factor) and possible.holds(row.stated_factor) and row.activity:
            text = f"{_implied_factor_text(row)}, but the row states {row.stated_factor:.3g}."
            if row.factor_gap > CONTRADICTION:
                problems.append(f"{text} Correct this row in a copy of the workbook.")
            elif row.factor_gap > _WORTH_A_NOTICE:
                notices.add(text, ("stated factor", row.line), row.activity.year)
    return problems


def activity_to_store(row: Row, notices: SeriesNotices) -> Figure | None:
    """Return the row's activity as it is to be stored, or None if its cell is blank.

    An amount whose emission is NO, NA or IE becomes that key. An activity that is NO or NA but has an emission
    becomes NE. Each of these gets a notice, as does an activity that is IE but has an emission.
    """
    activity, emission = row.activity, row.emission
    if not activity or not emission:
        return activity
    if not activity.notation and activity.value and counts_as_zero(emission.notation):
        key = emission.notation
        text = (
            f"{activity.place}: {activity.given} has the emission {key}, so {activity.variable} is taken as {key}. "
            "With a factor it might be counted twice."
        )
        notices.add(text, ("no emission", row.line, key), activity.year)
        return replace(activity, value=0.0, notation=key, given=key)
    emits = "C" in emission.notation or (not emission.notation and emission.value)
    if emits and "IE" in activity.notation:
        text = (
            f"{activity.place}: {activity.variable} is IE, but has an emission of {emission.given}. Check that "
            "another row holds its N, since the calculation lacks it otherwise."
        )
        notices.add(text, ("included elsewhere", row.line), activity.year)
    elif emits and counts_as_zero(activity.notation):
        text = (
            f"{activity.place}: {activity.variable} is {activity.notation}, but has an emission of {emission.given}. "
            "Without its activity that cannot be calculated, so it is taken as NE."
        )
        notices.add(text, ("no activity", row.line), activity.year)
        return replace(activity, value=math.nan, notation="NE", given="NE")
    return activity
