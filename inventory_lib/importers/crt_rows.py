"""Check each row of table 3.D against itself: its emission, divided by its activity, must be a possible factor."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from inventory_lib import units
from inventory_lib.errors import InputError
from inventory_lib.files.reading.numbers import counts_as_nothing
from inventory_lib.inputs.limits import Limits, Range
from inventory_lib.inputs.schemes import Line
from inventory_lib.inputs.series import Figure
from inventory_lib.notices import SeriesNotices

# What --activity-unit takes.
ACTIVITY_UNITS = ("kg", "t", "kt")
_AREA_UNITS = ("ha", "1000 ha", "km2", "are", "m2")
# A stated factor may be rounded, or be that of a part of the row. A gap of this many times is a slipped digit.
_CONTRADICTION = 5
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
        return units.PER_HA if self.line.unit == "ha" else units.PER_KG_N

    @property
    def implied_factor(self) -> float:
        """Emission over activity. Without an emission it is the stated factor; NaN if the row cannot be checked."""
        if not self.activity or self.activity.notation:
            return math.nan
        if not self.emission or self.emission.notation:
            return self.stated_factor or math.nan
        # A zero may be a rounded emission, or a factor of zero. Neither says anything about the unit.
        if not self.emission.value:
            return math.nan
        n2o_n_kg = self.emission.value / units.N2O_PER_N
        return n2o_n_kg / self.activity.value if self.activity.value else math.inf

    @property
    def times_stated(self) -> float:
        """How many times the implied and the stated factor differ, either way round. NaN without both."""
        ratio = self.implied_factor / self.stated_factor if self.stated_factor else math.nan
        return max(ratio, 1 / ratio) if ratio > 0 else math.nan


def _possible(row: Row, limits: Limits) -> Range:
    return limits.possible(per_hectare=row.line.unit == "ha")


def _likely_unit(row: Row, limits: Limits) -> str:
    """The unit in which the activity gives the most ordinary factor. Empty if none gives a possible one."""
    assert row.activity
    possible = _possible(row, limits)
    applied = units.factor(row.activity.unit_applied, row.line.unit) or 1.0
    factors = {
        unit: row.implied_factor * applied / (units.factor(unit, row.line.unit) or 1.0)
        for unit in (_AREA_UNITS if row.line.unit == "ha" else ACTIVITY_UNITS)
    }
    middle = math.sqrt(possible.low * possible.high) or possible.high
    fitting = {
        unit: abs(math.log(factor / middle)) for unit, factor in factors.items() if possible.holds(factor)
    }
    return min(fitting, key=fitting.__getitem__, default="")


def _implies(row: Row) -> str:
    assert row.activity
    has_emission = row.emission and not row.emission.notation
    beside = f" with an emission of {row.emission.given}" if row.emission and has_emission else ""
    factor = (
        "an infinite factor"
        if math.isinf(row.implied_factor)
        else f"a factor of {row.implied_factor:.3g} {row.factor_unit}"
    )
    return f"{row.activity.place}: {row.activity.variable} of {row.activity.given}{beside} implies {factor}"


def _impossible(row: Row, limits: Limits) -> str:
    possible = _possible(row, limits)
    return f"{_implies(row)}, and only {possible.low:g} to {possible.high:g} is possible."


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
        checked = [row for row in checked if not row.times_stated < _WORTH_A_NOTICE]
    wrong = [row for row in checked if not _possible(row, limits).holds(row.implied_factor)]
    in_n, problems = [row for row in checked if row.line.unit != "ha"], []
    likely = {_likely_unit(row, limits) if row in wrong else "" for row in in_n}
    if len(likely) == 1 and (unit := likely.pop()):
        problems.append(
            f"{_impossible(in_n[0], limits)} All {len(in_n)} amounts of N in this table are off alike, and are "
            f"probably in {unit}. If so, import it with "
            f"--activity-unit {unit}. If it is the emissions that are in another unit, correct their heading."
        )
        wrong = [row for row in wrong if row not in in_n]
    for row in wrong:
        unit = _likely_unit(row, limits)
        guess = f"The figure is probably in {unit}. " if unit else ""
        problems.append(f"{_impossible(row, limits)} {guess}Correct this row in a copy of the workbook.")
    for row in checked:
        possible = _possible(row, limits)
        if possible.holds(row.implied_factor) and possible.holds(row.stated_factor) and row.activity:
            text = f"{_implies(row)}, but the row states {row.stated_factor:.3g}."
            if row.times_stated > _CONTRADICTION:
                problems.append(f"{text} Correct this row in a copy of the workbook.")
            elif row.times_stated > _WORTH_A_NOTICE:
                notices.add(text, ("stated factor", row.line), row.activity.year)
    if problems:
        raise InputError(*problems)


def activity_to_store(row: Row, notices: SeriesNotices) -> Figure | None:
    """The row's activity, or the notation key that its emission calls for."""
    activity, emission = row.activity, row.emission
    if not activity or not emission:
        return activity
    if not activity.notation and activity.value and counts_as_nothing(key := emission.notation):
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
    elif emits and counts_as_nothing(activity.notation):
        text = (
            f"{activity.place}: {activity.variable} is {activity.notation}, but has an emission of {emission.given}. "
            "Without its activity that cannot be calculated, so it is taken as NE."
        )
        notices.add(text, ("no activity", row.line), activity.year)
        return replace(activity, value=math.nan, notation="NE", given="NE")
    return activity
