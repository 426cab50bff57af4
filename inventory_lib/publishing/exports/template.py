"""An Excel workbook in which to enter a new year."""

from pathlib import Path

import pandas as pd

from inventory_lib.errors import InputError, quoted
from inventory_lib.files.reading.numbers import FIRST_YEAR, LAST_YEAR, read_year
from inventory_lib.files.statuses import STATUS_ORDER
from inventory_lib.files.writing.single_file import write_file
from inventory_lib.importers.updates import series_kinds
from inventory_lib.inputs import Workspace, load_inputs
from inventory_lib.inputs.catalogues import animal_items, load_catalogues
from inventory_lib.inputs.methods import load_method
from inventory_lib.inputs.series import SeriesKind
from inventory_lib.inputs.series_files import stored_series
from inventory_lib.publishing.exports.sheets import Book
from inventory_lib.review.preliminary import year_to_enter
from inventory_lib.units import USUAL_UNITS

_SPARE_ROWS = 30
_GUIDE = (
    "Fill in the yellow cells. The columns that start with last_ show the latest known year and are not read.",
    "Give each figure in any unit of its drop-down list; it is converted for you.",
    "The status is copied from the latest known year. Change it if this year's figure came about in another way.",
    "Write NO if something does not occur, IE if it is included elsewhere, and NE if it is not estimated.",
    "A blank is never taken as zero. A sheet of crops or animals may be left blank as a whole.",
    "Try it with: inventory calculate --activity FILE",
    "Add it to the workspace at the desk, under Figures, or with: inventory import table FILE",
)


def write_template(workspace: Workspace, path: Path | None = None, year: int | str | None = None) -> Path:
    """An existing file is never overwritten."""
    name, content = template(workspace, year)
    path = path or Path(name)
    workspace.require_output(path)
    if path.exists() or path.suffix.lower() != ".xlsx":
        raise InputError(
            f"{path}: {'exists, and may be filled in' if path.exists() else 'not xlsx'}. Choose a new "
            "name that ends in .xlsx."
        )
    write_file(path, content)
    return path


def template(workspace: Workspace, year: int | str | None = None) -> tuple[str, bytes]:
    """Its usual name and its content, by default for the first year that still needs figures."""
    kinds = series_kinds(workspace)
    stored = {name: stored_series(workspace, kind) for name, kind in kinds.items()}
    if year is None and stored["activity"].empty:
        raise InputError(
            f"{workspace.root / 'data'}: there are no figures yet. Say which year to enter, with --year."
        )
    asked = read_year(str(year_to_enter(load_inputs(workspace)) if year is None else year))
    if not asked:
        raise InputError(f"--year: {quoted(year)} is not a year. Give one from {FIRST_YEAR} to {LAST_YEAR}.")
    catalogues = load_catalogues(workspace)
    method = load_method(workspace, catalogues, workspace.method, workspace.settings.options)
    layouts = [layout for source in method.sources.values() if (layout := source.in_year(asked[0]))]
    needed = {name for layout in layouts for _, name, _ in layout.names()}
    results = catalogues.not_entered(needed)
    stored["activity"] = stored["activity"][~stored["activity"]["variable"].isin(results)]
    in_dutch, by_crop = workspace.settings.is_bundled_territory, any(layout.from_crops for layout in layouts)
    descriptions = {
        name: v.label + (f" ({v.dutch})" if in_dutch and v.dutch else "")
        for name, v in catalogues.variables.items()
    }
    descriptions |= {
        name: item.dutch for name, item in (dict(catalogues.crop_items) | animal_items(workspace)).items()
    }
    book = Book()
    for position, (name, kind) in enumerate(kinds.items()):
        if (
            name == "activity"
            or len(stored[name])
            or (by_crop and name == "crop_areas")
            or (in_dutch and name != "crop_areas")
        ):
            _sheet(book, kind, stored[name], asked[0], needed, descriptions, "ABC"[position])
    guide = book.sheet("Read me", ["How to fill this in"])
    for line in _GUIDE:
        guide.add({"How to fill this in": line})
    lists = book.workbook.add_worksheet("Lists")
    for position, kind in enumerate(kinds.values()):
        for row, name in enumerate(kind.units):
            lists.write_string(row, position, name)
    lists.hide()
    return f"inventory-{asked[0]}.xlsx", book.close()


def _sheet(
    book: Book,
    kind: SeriesKind,
    stored: pd.DataFrame,
    year: int,
    needed: set[str],
    descriptions: dict[str, str],
    list_column: str,
) -> None:
    name = kind.name.name
    entered = ["value", "unit", "status", "provisional", "source"]
    headings = ["year", name, "description", *entered, "last_year", "last_value", "last_unit", "last_source"]
    sheet = book.sheet(kind.title.capitalize(), headings, least_width=16)
    earlier = stored[stored["year"] < year]
    last = earlier[earlier["year"] == earlier["year"].max()].set_index(name).to_dict("index")
    names = [each for each in kind.units if each in last or each in needed]
    yellow = {"bg_color": "#FFF8DC", "border": 1, "border_color": "#DDDDDD"}

    def choice(heading: str, first: int, final: int, source: object) -> None:
        at = headings.index(heading)
        sheet.worksheet.data_validation(first, at, final, at, {"validate": "list", "source": source})

    for each in names:
        choice("unit", sheet.rows, sheet.rows, list(USUAL_UNITS[kind.units[each]]))
        row = {"year": year, name: each, "description": descriptions.get(each), "unit": kind.units[each]}
        if before := last.get(each):
            row |= {"status": before["status"], "last_year": before["year"], "last_unit": before["unit"]}
            row |= {
                "last_value": before["notation"] or before[kind.value.name],
                "last_source": before["source"],
            }
        sheet.worksheet.write_blank(sheet.rows, headings.index("value"), None, book.format(**yellow))
        sheet.worksheet.write_blank(
            sheet.rows, headings.index("source"), None, book.format(**yellow, num_format="@")
        )
        sheet.add(row)
    end = sheet.rows + _SPARE_ROWS
    choice(name, 1, end, f"=Lists!${list_column}$1:${list_column}${len(kind.units)}")
    choice(
        "unit",
        sheet.rows,
        end,
        [unit for target in dict.fromkeys(kind.units.values()) for unit in USUAL_UNITS[target]],
    )
    choice("status", 1, end, list(STATUS_ORDER))
    choice("provisional", 1, end, ["no", "yes"])
