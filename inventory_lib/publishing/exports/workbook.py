"""results.xlsx: the contents, the live sheets from the inputs to Tier 1, and the chapters' tables as values."""

import io
import math
from collections.abc import Mapping

import pandas as pd

from inventory_lib.errors import InputError
from inventory_lib.files.csv_text import unguarded
from inventory_lib.inputs import Inputs, load_uncertainties
from inventory_lib.publishing.exports.contents import Contents, Listed
from inventory_lib.publishing.exports.live_sheets import LiveSheet, LiveSheets
from inventory_lib.publishing.exports.reporting_sheets import add_reporting_tables, add_sources
from inventory_lib.publishing.exports.sheets import Book
from inventory_lib.publishing.exports.step_sheets import add_steps, verdict
from inventory_lib.publishing.exports.tier1_sheets import add_tier1
from inventory_lib.publishing.exports.workbook_warnings import dead_ends, fixed_figures
from inventory_lib.soils.calculation import results
from inventory_lib.soils.evaluation import evaluate

WORKBOOK = "results.xlsx"
_GUIDE = {
    "How to read": "Sheets A to N are the steps of the work process. Follow any formula back to its inputs."
}


def _frame(text: str) -> pd.DataFrame:
    return pd.read_csv(io.StringIO(text), keep_default_na=False, na_values=[""])


def _same(pasted: object, live: object) -> bool:
    one, other = ("" if each is None or each != each else each for each in (pasted, live))
    if isinstance(one, int | float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-9)
    return unguarded(str(one)) == str(other)


def _shows(sheet: LiveSheet, frame: pd.DataFrame) -> bool:
    return len(frame) == len(sheet.rows) and all(
        name in sheet.headings and all(map(_same, frame[name].tolist(), sheet.values(name)))
        for name in frame.columns
    )


def _paste(book: Book, name: str, frame: pd.DataFrame) -> str:
    sheet = book.sheet(book.free_name(name), list(frame.columns))
    sheet.mark_values_only()
    for row in frame.to_numpy(object).tolist():
        cells = (unguarded(cell) if isinstance(cell, str) else cell for cell in row)
        sheet.add({key: cell for key, cell in zip(sheet.headings, cells, strict=True) if cell == cell})
    return sheet.name


def make_workbook(
    inputs: Inputs,
    facts: Mapping[str, str],
    tables: Mapping[str, str],
    *,
    captions: Mapping[str, str] | None = None,
    base_year: object = None,
    uncertainty_set: str | None = None,
) -> tuple[bytes, list[str]]:
    """`tables` holds CSV text by name; each becomes a sheet of values, unless it is live already.

    Returns the file, and what Excel could not hold.
    """
    graph = evaluate(inputs)
    table, fixed = results(graph), fixed_figures(graph)
    live = LiveSheets(fixed)
    add_steps(live, graph, table)
    steps = set(live.sheets)
    emissions = add_sources(live, graph)
    add_reporting_tables(live, graph, table, emissions)
    try:
        given = load_uncertainties(inputs.workspace, inputs.method, uncertainty_set)
        base = inputs.base_year(base_year)
        add_tier1(live, table, emissions, given, (base, inputs.year))
        since = (
            f"base year {base}" if base != inputs.year else "no trend, since the base year is the report year"
        )
        tier1 = f"Uncertainty set {uncertainty_set or inputs.method.uncertainty}; {since}"
    except InputError as error:
        tier1 = f"Absent. {error}"

    frames = {name: _frame(text) for name, text in tables.items() if text.strip()}
    for name in frames.keys() & live.sheets.keys() - steps:
        if _shows(live.sheets[name], frames[name]):
            del frames[name]
        else:
            # A team's own chapter made something else under this name, which its readers expect there.
            live.sheets[name].name = f"{name} live"

    book = Book()
    contents, about = Contents(book), book.sheet("About", ["item", "value"])
    about.mark_values_only()
    for item, value in (dict(facts) | _GUIDE).items():
        about.add({"item": item, "value": value})
    listed = [Listed(about.name, "The report's facts, as a table", live=False)]
    listed += [Listed(sheet.name, sheet.holds, live=True) for sheet in live.write(book)]
    for name, frame in frames.items():
        if (title := _paste(book, name, frame)) != name:
            about.add({"item": f"Sheet {title}", "value": f"The table {name}"})
        listed.append(Listed(title, (captions or {}).get(name, f"The table {name}"), live=False))
    contents.fill(
        inputs.settings.report_title,
        {**facts, "Tier 1": tier1},
        listed,
        dead_ends(graph, fixed),
        verdict(live),
    )
    return book.close(), [f"{WORKBOOK}, {notice}" for notice in book.notices]
