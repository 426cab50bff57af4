"""Of each dimension, take the row that stands for the whole."""

import re
from collections.abc import Callable

from inventory_lib.errors import InputError, listing, quoted
from inventory_lib.files.reading import fold
from inventory_lib.importers.statline.observations import REGIONS, Observation

_NATIONAL = {"nederland", "netherlands", "thenetherlands", "nl01", "nl00", "nl", "nederlandtotaal"}
_ALL = {"totaal", "total", "alle", "all"}
_FARMS = {"bedrijven", "landbouwbedrijven", "bedrijfstypen", "bedrijfstypes", "farms", "farm", "types"}
# CBS starts the code of a dimension's total with a T.
_TOTAL_CODE = re.compile(r"T\d{6}")


def _is_whole(dimension: str, label: str) -> bool:
    """'Totaal akkerbouwbedrijven' is a subtotal, so a total may name nothing but the dimension itself."""
    if fold(label) in _NATIONAL or _TOTAL_CODE.fullmatch(label):
        return True
    words = set(re.findall(r"\w+", label.casefold()))
    return bool(words & _ALL) and all(word in _ALL | _FARMS or word in fold(dimension) for word in words)


def national_totals(
    table: list[Observation], title: Callable[[str, str], str], notices: list[str]
) -> list[Observation]:
    """`title` gives the label of a dimension's code."""
    name = table[0].sheet.name
    dimensions = dict.fromkeys(dimension for each in table for dimension in each.selection)
    for dimension in dimensions:
        labels = {
            code: title(dimension, code) for code in {each.selection.get(dimension, "") for each in table}
        }
        whole = {code for code, label in labels.items() if _is_whole(dimension, label)}
        others = sorted(label or "a blank" for code, label in labels.items() if code not in whole)
        shown = listing([*others[:5], *([f"{len(others) - 5} more"] if others[5:] else [])], "and")
        if not whole and fold(dimension) in REGIONS:
            raise InputError(
                f"{name}: no national rows, only {shown} under {quoted(dimension)}. "
                "Download it with 'Nederland'."
            )
        if not whole:
            raise InputError(
                f"{name}: {quoted(dimension)} selects {shown}, and has no total. Download it with the total, "
                "add the code list with --codes if these are codes, or remove it if it selects nothing."
            )
        if others:
            taken = listing(sorted(labels[code] for code in whole), "and")
            notices.append(f"{name}: of {quoted(dimension)}, {taken} is taken, and not {shown}.")
        if lacking := {each.period for each in table} - {
            each.period for each in table if each.selection.get(dimension) in whole
        }:
            periods = listing(sorted(lacking), "and")
            notices.append(f"{name}: {periods} is not taken, having no total of {quoted(dimension)}.")
        table = [each for each in table if each.selection.get(dimension) in whole]
    if not any(fold(dimension) in REGIONS for dimension in dimensions):
        notices.append(f"{name} names no region, so it is taken as national.")
    return table
