"""The main causes of a change, in words."""

import math
from typing import TYPE_CHECKING

from inventory_lib.errors import listing
from inventory_lib.reporting.wording import amount, number, with_subscripts

if TYPE_CHECKING:
    from inventory_lib.review.changes import Comparison

_MAX_CAUSES = 3
# A cause below this share of the largest one is not worth a reader's time.
_MIN_SHARE_OF_LARGEST = 0.05


def signed(n2o_kg: float) -> str:
    """Format a change in N2O with its unit, and with a plus sign if it is an increase."""
    sign = "+" if n2o_kg > 0 else ""
    return sign + amount(n2o_kg, "n2o_kg")


def _values_text(previous: float, current: float, unit: str) -> str:
    """Return text such as "from 81 to 69 million kg N, ", or "" if the unit or either value is unknown."""
    if not unit or math.isnan(previous + current):
        return ""
    divisor, prefix = (1e6, "million ") if max(abs(previous), abs(current)) >= 1e6 else (1, "")
    before, after = number(previous / divisor), number(current / divisor)
    if before == after:
        # Rounding hides the change, so show more digits.
        before, after = f"{previous / divisor:,.10g}", f"{current / divisor:,.10g}"
    unit_text = "" if unit == "fraction" else f" {prefix}{with_subscripts(unit)}"
    return f"from {before} to {after}{unit_text}, "


def _status_text(statuses: str) -> str:
    """Name the statuses other than "reported", as in "; assumed". Return "" if there are none."""
    weaker = [status for status in statuses.split(", ") if status not in ("", "reported")]
    return f"; {listing(weaker, 'and')}" if weaker else ""


def manure_text(comparison: "Comparison", year: int | None = None) -> str:
    """Give the change in category 3.B(b) and its main causes, in plain text. Return "" if there is no such category.

    `year` is by default the one that changed most.
    """
    manure = comparison.manure
    if not manure:
        return ""
    year = year or manure.most_changed
    opening = "Manure management, 3.B(b), is apart from the soils' total."
    if not year or year not in set(manure.by_input["year"]):
        return f"{opening} It did not change."
    total = manure.totals.set_index("year").loc[year].to_dict()
    before, after = (amount(total[f"{side}_n2o_kg"], "n2o_kg") for side in ("previous", "current"))
    change = f"In {year} it went from {before} to {after} ({signed(total['change_n2o_kg'])})."
    return f"{opening} {change} {causes_text(manure, year)}"


def causes_text(comparison: "Comparison", year: int | None = None) -> str:
    """Name up to three main causes of a change, in a sentence of plain text. Return "" if nothing changed.

    `year` is by default the one that changed most.
    """
    causes = comparison.causes(year)
    sizes = causes["change_n2o_kg"].abs()
    main_causes = causes[sizes >= _MIN_SHARE_OF_LARGEST * sizes.max()].head(_MAX_CAUSES)
    parts = []
    for cause in main_causes.to_dict("records"):
        values = _values_text(cause["previous_value"], cause["current_value"], cause["unit"])
        change = signed(cause["change_n2o_kg"])
        parts.append(f"“{with_subscripts(cause['label'])}” ({values}{change}{_status_text(cause['status'])})")
    if not parts:
        return ""
    if len(causes) == 1:
        opening = "The cause is"
    elif len(parts) == 1:
        opening = "The main cause is"
    else:
        opening = "The main causes are"
    return f"{opening} {listing(parts, 'and')}."
