"""Compare computed figures with those that a publication printed."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from inventory_lib.reporting.wording import heading_and_format, label
from inventory_lib.soils import change_pct

COLUMNS = ["item", "quantity", "unit", "printed", "computed", "deviation_pct", "match", "citation", "reason"]
# The classes of a match, which say what agreement with a printed figure proves.
UNCLASSED = "not classed"
INPUT = "input or calibrated"
ARITHMETIC = "arithmetic"
INDEPENDENT = "independent"
_WEAKEST_FIRST = (UNCLASSED, INPUT, ARITHMETIC, INDEPENDENT)


def match_class(text: str) -> str:
    """Return the class of a match from the words that describe it.

    Text that starts with "independent" marks a real test. Text that starts with "arithmetic" or "no test" marks a
    figure that is worked out again from its publication's inputs. Any other text names the input or calibration
    that the figure rests on, and gets the class "input or calibrated".
    """
    if text.startswith(INDEPENDENT):
        return INDEPENDENT
    if text.startswith((ARITHMETIC, "no test")):
        return ARITHMETIC
    return INPUT


def _weakest_match(printed_row: Mapping[Any, Any], chapter_match: str) -> tuple[str, str]:
    """Return the class of a match, and the reason for it.

    The table of published figures and the chapter may each give a class. The one that proves less is taken, so a
    chapter cannot turn a figure that went in as an input into a real test.
    """
    claims = []
    if reference_match := printed_row.get("match", ""):
        claims.append((match_class(reference_match), printed_row.get("reason", "")))
    if chapter_match:
        # Text that only names a class gives no reason for it.
        reason = "" if chapter_match in _WEAKEST_FIRST else chapter_match
        claims.append((match_class(chapter_match), reason))
    return min(claims, key=lambda claim: _WEAKEST_FIRST.index(claim[0]), default=(UNCLASSED, ""))


def beside_printed(computed: pd.DataFrame, keys: Sequence[str], printed: pd.DataFrame) -> pd.DataFrame:
    """Set each printed figure beside the computed figure of the same item and quantity.

    Parameters
    ----------
    computed
        A row for each item, and a column for each quantity. A column `match`, or `match QUANTITY`, describes what the
        computed figure rests on, in words that `match_class` reads.
    keys
        The columns of `computed` whose values, joined by spaces, name a row's item. Without any, the item is "all".
    printed
        A row for each published figure: `item`, `quantity`, `printed` and `citation`, and optionally `match` and
        `reason`. A figure that was not computed is left out.

    Returns
    -------
    DataFrame
        The columns of `COLUMNS`, which `Page.printed` describes.
    """
    items = [" ".join(map(str, names)) or "all" for names in computed[list(keys)].to_numpy()]
    by_item = dict(zip(items, computed.to_dict("records"), strict=True))
    rows = []
    for printed_row in printed.to_dict("records"):
        computed_row = by_item.get(printed_row["item"], {})
        quantity = printed_row["quantity"]
        if quantity not in computed_row:
            continue
        heading, form = heading_and_format(quantity)
        printed_value = printed_row["printed"] / form.divisor
        computed_value = computed_row[quantity] / form.divisor
        chapter_match = computed_row.get(f"match {quantity}", computed_row.get("match", ""))
        match, reason = _weakest_match(printed_row, chapter_match)
        rows.append(
            (
                label(printed_row["item"]),
                heading,
                form.unit,
                printed_value,
                computed_value,
                change_pct(printed_value, computed_value),
                match,
                printed_row["citation"],
                reason,
            )
        )
    return pd.DataFrame(rows, columns=COLUMNS)
