"""An Excel workbook in which to enter a new year."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from inventory_lib.errors import InputError, quoted
from inventory_lib.files.reading.numbers import FIRST_YEAR, LAST_YEAR, read_year
from inventory_lib.files.statuses import STATUS_ORDER
from inventory_lib.files.writing.single_file import write_file
from inventory_lib.importers.tables import series_kinds, usual_names
from inventory_lib.inputs import Workspace, load_inputs
from inventory_lib.inputs.catalogues import Catalogues, load_catalogues
from inventory_lib.inputs.chain.data import AREAS, HEADS, OWN_RATES, PRODUCTION
from inventory_lib.inputs.chain.names import ALL, animal_items, label_from
from inventory_lib.inputs.methods import load_method
from inventory_lib.inputs.series import SeriesKind
from inventory_lib.inputs.series_files import stored_series
from inventory_lib.inputs.settings import DERIVABLE, LIVESTOCK, MANURE_REMOVALS
from inventory_lib.publishing.exports.sheets import Book, SheetWriter
from inventory_lib.review.preliminary import year_to_enter
from inventory_lib.units import USUAL_UNITS

# Empty rows under each table that also get the drop-down lists.
_SPARE_ROWS = 30
_YELLOW = {"bg_color": "#FFF8DC", "border": 1, "border_color": "#DDDDDD"}
_GUIDE = (
    "Fill in the yellow cells. The columns that start with last_ show the latest known year and are not read.",
    "Give each figure in any unit of its drop-down list; it is converted for you.",
    "Say under source where a figure comes from. Choose a status unless it is taken over as published (reported).",
    "Write NO if something does not occur, IE if it is included elsewhere, and NE if it is not estimated.",
    "A blank is never taken as zero. A sheet of crops, animals or rates may be left blank as a whole.",
    "Try it with: inventory calculate --activity FILE",
    "Add it to the workspace at the desk, under Figures, or with: inventory import table FILE",
)


def write_template(workspace: Workspace, path: Path | None = None, year: int | str | None = None) -> Path:
    """Write the workbook of `template` to a new file, and return its path.

    By default this is inventory-YEAR.xlsx in the current folder. An existing file is never overwritten.
    """
    default_name, content = template(workspace, year)
    return write_new_workbook(workspace, path or Path(default_name), content)


def write_new_workbook(workspace: Workspace, path: Path, content: bytes) -> Path:
    """Write a workbook that a user will fill in, and return its path. An existing file is never overwritten."""
    workspace.require_output(path)
    if path.exists() or path.suffix.lower() != ".xlsx":
        problem = "exists, and may be filled in" if path.exists() else "not xlsx"
        raise InputError(f"{path}: {problem}. Choose a new name that ends in .xlsx.")
    write_file(path, content)
    return path


def template(workspace: Workspace, year: int | str | None = None) -> tuple[str, bytes]:
    """Make a workbook with a row for each figure to enter, beside the value of the latest known year.

    Parameters
    ----------
    workspace
        The workspace whose method and data decide which figures are asked for.
    year
        The year to enter. By default the first year that still needs figures.

    Returns
    -------
    tuple
        The usual file name, inventory-YEAR.xlsx, and the content of the file.

    Raises
    ------
    InputError
        If `year` is not a year, or is left out while the workspace has no figures.
    """
    kinds = series_kinds(workspace)
    stored = {name: stored_series(workspace, kind) for name, kind in kinds.items()}
    new_year = _choose_year(workspace, year, stored["activity"])
    derive = workspace.settings.derive
    catalogues = load_catalogues(workspace)
    method = load_method(workspace, catalogues, workspace.method, workspace.settings.options)
    layouts = []
    for source in method.sources.values():
        layout = source.in_year(new_year)
        if layout:
            layouts.append(layout)
    needed = {name for layout in layouts for _, name, _ in layout.names()}
    derived = {name for part in derive for name in DERIVABLE[part]}
    needed = (needed - derived) | set(MANURE_REMOVALS if LIVESTOCK in derive else ())
    not_entered = catalogues.not_entered(needed) | derived
    stored["activity"] = stored["activity"][~stored["activity"]["variable"].isin(not_entered)]
    uses_crops = any(layout.from_crops for layout in layouts)
    descriptions = _descriptions(workspace, catalogues)

    book = Book()
    gets_sheet = {
        "activity": True,
        "crop_areas": uses_crops,
        HEADS: workspace.settings.is_bundled_territory,
        OWN_RATES: bool(derive),
    }
    subjects = {ALL}
    listed: list[SeriesKind] = []
    for name, kind in kinds.items():
        usual = usual_names(name, derive)
        if not (gets_sheet.get(name) or usual or len(stored[name])):
            continue
        names = stored[name][kind.name.name]
        asked = needed if name == "activity" else set(usual if names.empty else ())
        if name in (HEADS, AREAS, PRODUCTION, OWN_RATES):
            subjects |= {subject.partition(".")[0] for subject in (*names, *asked)}
        if name == OWN_RATES:
            # The rates of all animals and crops are too many for a drop-down list.
            units = {rate: unit for rate, unit in kind.units.items() if rate.partition(".")[0] in subjects}
            kind = replace(kind, units=units)
        _add_entry_sheet(book, kind, stored[name], new_year, asked, descriptions, "ABCDEF"[len(listed)])
        listed.append(kind)
    guide = book.sheet("Read me", ["How to fill this in"])
    for line in _GUIDE:
        guide.add({"How to fill this in": line})
    _add_name_lists(book, listed)
    return f"inventory-{new_year}.xlsx", book.close()


def _choose_year(workspace: Workspace, year: int | str | None, activity: pd.DataFrame) -> int:
    """Return `year` as a number, or if it is None the first year that still needs figures."""
    if year is None and activity.empty:
        raise InputError(
            f"{workspace.root / 'data'}: there are no figures yet. Say which year to enter, with --year."
        )
    chosen = year_to_enter(load_inputs(workspace)) if year is None else year
    reading = read_year(str(chosen))
    if not reading:
        raise InputError(f"--year: {quoted(year)} is not a year. Give one from {FIRST_YEAR} to {LAST_YEAR}.")
    return reading[0]


def _descriptions(workspace: Workspace, catalogues: Catalogues) -> dict[str, str]:
    """Return the text to show beside the name of each variable, crop and animal."""
    descriptions = {}
    for name, variable in catalogues.variables.items():
        descriptions[name] = variable.label
        if workspace.settings.is_bundled_territory and variable.dutch:
            descriptions[name] += f" ({variable.dutch})"
    census_items = dict(catalogues.crop_items) | animal_items(workspace)
    for name, item in census_items.items():
        in_words = label_from(name)
        descriptions[name] = (
            item.dutch if workspace.settings.is_bundled_territory and item.dutch else in_words
        )
    return descriptions


def _add_name_lists(book: Book, kinds: list[SeriesKind]) -> None:
    """Add the hidden sheet that the drop-down lists of names read, with a column for each kind of series."""
    sheet = book.workbook.add_worksheet("Lists")
    for column, kind in enumerate(kinds):
        for row, name in enumerate(kind.units):
            sheet.write_string(row, column, name)
    sheet.hide()


def _add_entry_sheet(
    book: Book,
    kind: SeriesKind,
    stored: pd.DataFrame,
    year: int,
    needed: set[str],
    descriptions: dict[str, str],
    list_column: str,
) -> None:
    """Add the sheet for one kind of series, with a row for each name that is `needed` or was in the latest year.

    `list_column` is the letter of the column of the sheet "Lists" that has the names of this kind.
    """
    name_column = kind.name.name
    entry_columns = ["value", "unit", "status", "provisional", "source"]
    latest_columns = ["last_year", "last_value", "last_unit", "last_source"]
    headings = ["year", name_column, "description", *entry_columns, *latest_columns]
    sheet = book.sheet(kind.title.capitalize(), headings, least_width=16)
    earlier = stored[stored["year"] < year]
    latest_rows = earlier[earlier["year"] == earlier["year"].max()].set_index(name_column).to_dict("index")
    names = [name for name in kind.units if name in latest_rows or name in needed]

    for name in names:
        unit = kind.units[name]
        add_drop_down(sheet, "unit", sheet.rows, sheet.rows, list(USUAL_UNITS[unit]))
        description = kind.label(name) if kind.label else descriptions.get(name)
        row = {"year": year, name_column: name, "description": description, "unit": unit}
        latest = latest_rows.get(name)
        if latest:
            row |= {
                "last_year": latest["year"],
                "last_unit": latest["unit"],
                "last_value": latest["notation"] if latest["notation"] else latest[kind.value.name],
                "last_source": latest["source"],
            }
        sheet.worksheet.write_blank(sheet.rows, headings.index("value"), None, book.format(**_YELLOW))
        text_format = book.format(**_YELLOW, num_format="@")
        sheet.worksheet.write_blank(sheet.rows, headings.index("source"), None, text_format)
        sheet.add(row)

    last_row = sheet.rows + _SPARE_ROWS
    all_names = f"=Lists!${list_column}$1:${list_column}${len(kind.units)}"
    all_units: list[str] = []
    for stored_unit in dict.fromkeys(kind.units.values()):
        all_units.extend(USUAL_UNITS[stored_unit])
    add_drop_down(sheet, name_column, 1, last_row, all_names)
    add_drop_down(sheet, "unit", sheet.rows, last_row, all_units)
    add_drop_down(sheet, "status", 1, last_row, list(STATUS_ORDER))
    add_drop_down(sheet, "provisional", 1, last_row, ["no", "yes"])


def add_drop_down(
    sheet: SheetWriter, heading: str, first_row: int, last_row: int, choices: list[str] | str
) -> None:
    """Give cells of one column a drop-down list. `choices` is a list, or an Excel reference to one."""
    column = sheet.headings.index(heading)
    validation = {"validate": "list", "source": choices}
    sheet.worksheet.data_validation(first_row, column, last_row, column, validation)
