"""Keep the national total of each dimension of a table, such as the region or the farm type."""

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
    """Whether a label stands for the total of its dimension.

    'Totaal akkerbouwbedrijven' is a subtotal, so a total may name nothing but the dimension itself.
    """
    if fold(label) in _NATIONAL or _TOTAL_CODE.fullmatch(label):
        return True
    words = set(re.findall(r"\w+", label.casefold()))
    return bool(words & _ALL) and all(word in _ALL | _FARMS or word in fold(dimension) for word in words)


def _short_listing(labels: list[str]) -> str:
    """The first five labels, and how many more there are."""
    shown = labels[:5]
    if len(labels) > 5:
        shown.append(f"{len(labels) - 5} more")
    return listing(shown, "and")


def national_totals(
    table: list[Observation], title: Callable[[str, str], str], notices: list[str]
) -> list[Observation]:
    """Keep the observations that are for the total of every dimension.

    Parameters
    ----------
    table
        The observations of one table.
    title
        Gives the label for a dimension and one of its codes.
    notices
        Receives a notice about what is left out.

    Raises
    ------
    InputError
        If a dimension has no total.
    """
    name = table[0].sheet.name
    dimensions = dict.fromkeys(dimension for observation in table for dimension in observation.selection)
    for dimension in dimensions:
        codes = {observation.selection.get(dimension, "") for observation in table}
        labels = {code: title(dimension, code) for code in codes}
        whole = {code for code, label in labels.items() if _is_whole(dimension, label)}
        others = sorted(label or "a blank" for code, label in labels.items() if code not in whole)
        shown = _short_listing(others)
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
        totals = [observation for observation in table if observation.selection.get(dimension) in whole]
        lacking = {observation.period for observation in table} - {
            observation.period for observation in totals
        }
        if lacking:
            periods = listing(sorted(lacking), "and")
            notices.append(f"{name}: {periods} is not taken, having no total of {quoted(dimension)}.")
        table = totals
    if not any(fold(dimension) in REGIONS for dimension in dimensions):
        notices.append(f"{name} names no region, so it is taken as national.")
    return table
