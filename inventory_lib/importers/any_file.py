"""Recognise what kind of files a user has dropped, and read them with the importer for that kind."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from pathlib import Path

import pandas as pd

from inventory_lib.errors import InputError, listing, raise_problems
from inventory_lib.files.reading.other_kinds import commands_for
from inventory_lib.files.reading.sheet import Sheet, read_bytes
from inventory_lib.files.reading.table import sheets_in
from inventory_lib.importers.crt import read_crt
from inventory_lib.importers.faostat import read_faostat
from inventory_lib.importers.faostat.downloads import is_bulk_file
from inventory_lib.importers.merging import value_text
from inventory_lib.importers.nfr import read_nfr
from inventory_lib.importers.statline import read_statline
from inventory_lib.importers.statline.codes import is_code_list
from inventory_lib.importers.statline.sheets import statline_sheets
from inventory_lib.importers.submissions import Imported, workbook_sheets
from inventory_lib.importers.tables import read_any_series
from inventory_lib.inputs.series import Figure, figures_of
from inventory_lib.inputs.workspace import Workspace
from inventory_lib.notices import listening

_KIND_OF_COMMAND = {
    "import crt": "crt",
    "import nfr": "nfr",
    "import faostat": "faostat",
    "note import": "comments",
    "import table": "table",
}
_CODE_LIST = "code list"
_IN_WORDS = {
    "table": "a table of figures",
    "crt": "a CRF or CRT workbook",
    "nfr": "an NFR workbook",
    "statline": "a download from StatLine",
    "faostat": "a download from FAOSTAT",
    _CODE_LIST: "a code list from StatLine",
    "comments": "a report's results with comments",
}


def kind_of_files(paths: Sequence[Path]) -> str:
    """Tell from their content what these files are: "table", "crt", "nfr", "statline", "faostat" or "comments".

    The last is a copy of a report's results.xlsx. A file that looks like nothing else counts as a table, whose reader
    says what it lacks. Raises `InputError` for a mix of kinds, a Tier 1 table, or code lists without their data.
    """
    return _sorted_out(paths)[0]


def origin_of(paths: Sequence[Path]) -> str:
    """Name files for the history: 'census.csv', or 'a.xlsx and 11 other files'."""
    if len(paths) > 2:
        return f"{paths[0].name} and {len(paths) - 1} other files"
    return listing((path.name for path in paths), "and")


def read_files(
    paths: Sequence[Path],
    workspace: Workspace,
    *,
    decimal: str | None = None,
    activity_unit: str | None = None,
    census_units: Sequence[str] = (),
    provisional: Collection[int] = range(0),
    progress: Callable[[str], None] | None = None,
) -> Imported:
    """Read the figures of one or more files of the same kind. Nothing is written.

    Parameters
    ----------
    paths
        Tables, CRF or CRT workbooks, NFR workbooks, FAOSTAT downloads, or StatLine downloads with any code lists.
    workspace
        The workspace that they are meant for.
    decimal
        "point" or "comma", for numbers that do not show which.
    activity_unit
        For CRT workbooks: "kg", "t" or "kt", in place of the unit in their heading.
    census_units, provisional
        For StatLine: the units of a file that states none, and the years to mark as provisional.
    progress
        Called with a line of text for each of many CRT workbooks.

    Returns
    -------
    Imported
        The tables for `plan_update`, and every notice from reading them.

    Raises
    ------
    InputError
        As `kind_of_files`; if a file cannot be read; or if two files disagree on a figure.
    """
    kind, files, code_lists = _sorted_out(paths)
    if kind == "comments":
        raise InputError(
            f"{files[0].name}: this is {_IN_WORDS[kind]}. It holds no figures to import, only notes."
        )
    if kind == "faostat":
        return read_faostat(files, workspace, decimal)

    def read(path: Path) -> Imported:
        if kind == "nfr":
            return read_nfr(path, workspace, decimal)
        if kind == "table":
            return Imported(read_any_series(path, workspace, decimal), [])
        census = read_statline(
            path, workspace, decimal, codes=code_lists, given_units=census_units, provisional=provisional
        )
        return Imported(census.tables, [*census.not_taken, *census.notices])

    notices: list[str] = []
    with listening(notices.append):
        if kind == "crt":
            report = progress or (lambda _: None)
            parts = [read_crt(files, workspace, decimal, activity_unit=activity_unit, progress=report)]
        else:
            parts = list(map(read, files))
    notices += [notice for part in parts for notice in part.notices]
    return Imported(_joined(parts), list(dict.fromkeys(notices)))


def _sorted_out(paths: Sequence[Path]) -> tuple[str, list[Path], list[Path]]:
    """Return the one kind of these files, those that hold its content, and any StatLine code lists."""
    if not paths:
        raise InputError("No file is chosen yet. Choose one first.")
    by_kind = defaultdict(list)
    # The importer gives the notices, when it reads the file.
    with listening(lambda _: None):
        for path in paths:
            by_kind[_kind_of(path)].append(path)
    if by_kind.keys() == {_CODE_LIST}:
        raise InputError(
            f"{paths[0].name}: this is {_IN_WORDS[_CODE_LIST]}, and holds no figures. Choose it together with its data."
        )
    code_lists = by_kind.pop(_CODE_LIST, []) if "statline" in by_kind else []
    if len(by_kind) > 1:
        kinds = listing((f"{files[0].name} is {_IN_WORDS[kind]}" for kind, files in by_kind.items()), "and")
        raise InputError(f"These files are of different kinds: {kinds}. Bring in one kind at a time.")
    ((kind, files),) = by_kind.items()
    return kind, files, code_lists


def _kind_of(path: Path) -> str:
    if is_bulk_file(path):
        return "faostat"
    content = read_bytes(path)
    if path.suffix.lower() in (".json", ".zip") or content.lstrip(b"\xef\xbb\xbf \r\n").startswith(b'{"'):
        sheets, _ = statline_sheets(path, is_code_list)
        if not sheets[0].title:
            return _CODE_LIST if is_code_list(sheets[0]) else "statline"
    # An official workbook has some eighty sheets, of which one tells enough.
    official = workbook_sheets(path, lambda title: title.replace(" ", "") in ("Table3.D", "Table3.B(b)"))
    if official and commands_for(official)[:1] != ["import table"]:
        return "crt"
    sheets = sheets_in(content, path.name, lambda sheet: bool(commands_for([sheet])) or is_code_list(sheet))
    return _kind_of_sheets(sheets, path.name)


def _kind_of_sheets(sheets: Sequence[Sheet], name: str) -> str:
    commands = commands_for(sheets)
    # An ordinary table may borrow StatLine's headings, or have a column of uncertainties.
    for command in commands:
        if command in _KIND_OF_COMMAND:
            return _KIND_OF_COMMAND[command]
    if len(sheets) == 1 and is_code_list(sheets[0]):
        return _CODE_LIST
    if "uncertainty" in commands:
        raise InputError(
            f"{name}: this is a Tier 1 table of uncertainties, and holds no yearly figures to import. "
            "Use 'inventory uncertainty' for it."
        )
    return "statline" if "import statline" in commands else "table"


def _joined(parts: Sequence[Imported]) -> dict[str, pd.DataFrame]:
    """Put the tables of several files together. A figure that two of them have must have the same value."""
    tables, problems = {}, []
    for name in parts[0].tables:
        table = pd.concat([part.tables[name] for part in parts], ignore_index=True)
        first: dict[tuple[int, str], Figure] = {}
        kept = []
        for index, figure in enumerate(figures_of(table)):
            earlier = first.setdefault((figure.year, figure.variable), figure)
            if earlier is figure:
                kept.append(index)
            elif value_text(earlier) != value_text(figure):
                problems.append(
                    f"{figure.place}: {figure.variable} for {figure.year} is {value_text(figure)}, but "
                    f"{value_text(earlier)} at {earlier.place}. Keep one, or bring in these files one at a time."
                )
        tables[name] = table.iloc[kept].reset_index(drop=True)
    raise_problems(problems)
    return tables
