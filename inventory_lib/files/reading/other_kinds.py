"""Recognise a table that another command reads, so that the message can name that command."""

import re
from collections.abc import Mapping, Sequence

from inventory_lib.errors import InputError
from inventory_lib.files.reading.layout import fold
from inventory_lib.files.reading.sheet import Sheet

_TOP_ROWS = 30
# For each command: what it reads, and patterns that each match a sheet's name or a cell near its top, once folded.
_WORKBOOKS = {
    "import crt": (
        "a CRF or CRT workbook",
        [r"activitydata(?:andotherrelatedinformation)?", r"impliedemissionfactors?", r".*n2oemissionsfrom.*"],
    ),
    "import nfr": ("an NFR Annex I workbook", [r"nfrcode", r"nh3"]),
    "note import": (
        "a report's results.xlsx, of which only the comments can be imported",
        ["nemissions", "bysource"],
    ),
}
_FAOSTAT = [r"area|country", r"item", r"element", r"unit"]
_TABLES = {
    "import faostat": ("a download from FAOSTAT", _FAOSTAT),
    "import statline": (
        "a download from StatLine",
        # The last two are StatLine's topics, which come with their groups: 'Akkerbouw/Oppervlakte/Haver'.
        [r"perioden", r"regios|onderwerp|broncbs|\d{4}jj00|.+oppervlakte.+|aantaldieren.+"],
    ),
    "uncertainty": (
        "a Tier 1 table of uncertainties",
        [r"(?:ad|activitydata)uncertainty.*", r"(?:ef|emissionfactor).*uncertainty.*"],
    ),
    "import table": (
        "an ordinary table of figures",
        [r"variable|variabele|animal|diersoort|crop|gewas", r"value|waarde|head|aantal|areaha|[12]\d{3}"],
    ),
}


def _has_all(patterns: Sequence[str], texts: set[str]) -> bool:
    return all(any(re.fullmatch(pattern, text) for text in texts) for pattern in patterns)


def _texts(sheets: Sequence[Sheet]) -> set[str]:
    cells = {cell for sheet in sheets for row in sheet.rows[:_TOP_ROWS] for cell in row}
    return {fold(text) for text in [*cells, *(sheet.title for sheet in sheets)]}


def _refuse(kinds: Mapping[str, tuple[str, list[str]]], texts: set[str], name: str, command: str) -> None:
    found = next((other for other, (_, patterns) in kinds.items() if _has_all(patterns, texts)), command)
    if found != command:
        raise InputError(f"{name}: this is {kinds[found][0]}. Use 'inventory {found}' for it.")


def is_faostat_header(row: Sequence[str]) -> bool:
    """Whether a row has the headings that every table from FAOSTAT has."""
    return _has_all(_FAOSTAT, set(map(fold, row)))


def commands_for(sheets: Sequence[Sheet]) -> list[str]:
    """List the commands whose kind of file these sheets look like, such as "import crt". The likeliest is first."""
    texts = _texts(sheets)
    kinds = _WORKBOOKS | _TABLES if any(sheet.title for sheet in sheets) else _TABLES
    return [command for command, (_, patterns) in kinds.items() if _has_all(patterns, texts)]


def refuse_official_workbook(sheets: Sequence[Sheet], name: str) -> None:
    """Raise `InputError` for a file that has a command of its own, though parts of it look like a series."""
    # A team's own table may have FAOSTAT's four headings, but not its codes or flags as well.
    faostat = {
        "import faostat": (_TABLES["import faostat"][0], [*_FAOSTAT, r"domain|flag|elementcode|itemcode.*"])
    }
    kinds = _WORKBOOKS | faostat if any(sheet.title for sheet in sheets) else faostat
    _refuse(kinds, _texts(sheets), name, "import table")


def refuse_other_kind(sheets: Sequence[Sheet], name: str, command: str) -> None:
    """Raise `InputError` if the file `name`, which `command` could not read, is of a kind that another one takes."""
    _refuse(_WORKBOOKS | _TABLES, _texts(sheets), name, command)
