"""The main causes of a change, in words."""

import math
from typing import TYPE_CHECKING

from inventory_lib.errors import listing
from inventory_lib.reporting.wording import amount, chemical, number

if TYPE_CHECKING:
    from inventory_lib.review.changes import Comparison

_MOST_TOLD = 3
# A smaller share of the largest cause is not worth a reader's time.
_LEAST_TOLD = 0.05


def signed(n2o_kg: float) -> str:
    return "+" * (n2o_kg > 0) + amount(n2o_kg, "n2o_kg")


def _values(previous: float, current: float, unit: str) -> str:
    if math.isnan(previous + current):
        return ""
    divisor, prefix = (1e6, "million ") if max(abs(previous), abs(current)) >= 1e6 else (1, "")
    shown = number(previous / divisor), number(current / divisor)
    if shown[0] == shown[1]:
        shown = f"{previous / divisor:,.10g}", f"{current / divisor:,.10g}"
    return f"from {shown[0]} to {shown[1]}{'' if unit == 'fraction' else f' {prefix}{chemical(unit)}'}, "


def _softness(statuses: str) -> str:
    soft = [each for each in statuses.split(", ") if each not in ("", "reported")]
    return f"; {listing(soft, 'and')}" if soft else ""


def causes_text(comparison: "Comparison", year: int | None = None) -> str:
    """Plain text; empty if nothing changed. By default of the year that changed most."""
    causes = comparison.causes(year)
    told = causes[causes["change_n2o_kg"].abs() >= _LEAST_TOLD * causes["change_n2o_kg"].abs().max()]
    parts = [
        f"“{chemical(each['label'])}” ("
        + (_values(each["previous_value"], each["current_value"], each["unit"]) if each["unit"] else "")
        + f"{signed(each['change_n2o_kg'])}{_softness(each['status'])})"
        for each in told.head(_MOST_TOLD).to_dict("records")
    ]
    if not parts:
        return ""
    opening = (
        "The cause is"
        if len(causes) == 1
        else "The main cause is"
        if len(parts) == 1
        else "The main causes are"
    )
    return f"{opening} {listing(parts, 'and')}."
