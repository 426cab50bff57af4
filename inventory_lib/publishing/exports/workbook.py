"""results.xlsx: the contents, the live sheets from the inputs to Tier 1, and the chapters' tables as values."""

import io
import math
from collections.abc import Mapping

import pandas as pd

from inventory_lib.errors import InputError
from inventory_lib.files.csv_text import unescape_formula
from inventory_lib.inputs import Inputs, load_uncertainties
from inventory_lib.publishing.exports.contents import Contents, ListedSheet
from inventory_lib.publishing.exports.live_sheets import LiveSheet, LiveSheets
from inventory_lib.publishing.exports.reporting_sheets import add_reporting_tables, add_sources
from inventory_lib.publishing.exports.sheets import Book
from inventory_lib.publishing.exports.step_sheets import add_steps, verdict
from inventory_lib.publishing.exports.tier1_sheets import add_tier1
from inventory_lib.publishing.exports.workbook_warnings import fixed_figures, input_warnings
from inventory_lib.soils.calculation import results
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.graph import Balance
from inventory_lib.terms import Term

WORKBOOK = "results.xlsx"
_GUIDE = {
    "How to read": "Sheets A to N are the steps of the work process. Follow any formula back to its inputs."
}


def make_workbook(
    inputs: Inputs,
    facts: Mapping[str, str],
    tables: Mapping[str, str],
    *,
    captions: Mapping[str, str] | None = None,
    base_year: object = None,
    uncertainty_set: str | None = None,
) -> tuple[bytes, list[str]]:
    """Calculate an inventory and lay it out as an Excel workbook with live formulas.

    Parameters
    ----------
    inputs
        The data and the method.
    facts
        The facts about the report, by their heading.
    tables
        The chapters' tables as CSV text, by name. Each becomes a sheet of values, unless a live sheet of that name
        already shows the same.
    captions
        What each of those tables holds, by name, for the contents sheet.
    base_year
        The base year of the Tier 1 trend, as `Inputs.base_year` takes it.
    uncertainty_set
        The name of the uncertainties for Tier 1. By default those of the method.

    Returns
    -------
    tuple
        The content of the xlsx file, and notices on what had to be cut to fit in Excel.
    """
    graph = evaluate(inputs)
    table = results(graph)
    fixed = fixed_figures(graph)
    live = LiveSheets(fixed)
    add_steps(live, graph, table)
    step_names = set(live.sheets)
    emissions = add_sources(live, graph)
    add_reporting_tables(live, graph, table, emissions)
    tier1_text = _add_tier1_if_possible(live, inputs, table, emissions, base_year, uncertainty_set)

    frames = {name: _read_table(text) for name, text in tables.items() if text.strip()}
    summary_names = live.sheets.keys() - step_names
    for name in frames.keys() & summary_names:
        if _sheet_shows_table(live.sheets[name], frames[name]):
            del frames[name]
        else:
            # A team's own chapter made another table of this name. It keeps the name, which its readers expect.
            live.sheets[name].name = f"{name} live"

    book = Book()
    contents = Contents(book)
    about = book.sheet("About", ["item", "value"])
    about.mark_values_only()
    for item, value in (dict(facts) | _GUIDE).items():
        about.add({"item": item, "value": value})
    listed = [ListedSheet(about.name, "The report's facts, as a table", live=False)]
    for sheet in live.write(book):
        listed.append(ListedSheet(sheet.name, sheet.description, live=True))
    if captions is None:
        captions = {}
    for name, frame in frames.items():
        sheet_name = _add_values_sheet(book, name, frame)
        if sheet_name != name:
            about.add({"item": f"Sheet {sheet_name}", "value": f"The table {name}"})
        listed.append(ListedSheet(sheet_name, captions.get(name, f"The table {name}"), live=False))
    contents.fill(
        inputs.settings.report_title,
        {**facts, "Tier 1": tier1_text},
        listed,
        input_warnings(graph, fixed),
        verdict(live),
    )
    content = book.close()
    return content, [f"{WORKBOOK}, {notice}" for notice in book.notices]


def _add_tier1_if_possible(
    live: LiveSheets,
    inputs: Inputs,
    table: pd.DataFrame,
    emissions: Mapping[Balance, Term],
    base_year: object,
    uncertainty_set: str | None,
) -> str:
    """Add the Tier 1 sheets, and return a line for the contents: what they are based on, or why they are absent."""
    try:
        uncertainties = load_uncertainties(inputs.workspace, inputs.method, uncertainty_set)
        trend_start = inputs.base_year(base_year)
        add_tier1(live, table, emissions, uncertainties, (trend_start, inputs.year))
    except InputError as error:
        return f"Absent. {error}"
    if trend_start == inputs.year:
        trend = "no trend, since the base year is the report year"
    else:
        trend = f"base year {trend_start}"
    return f"Uncertainty set {uncertainty_set or inputs.method.uncertainty}; {trend}"


def _read_table(text: str) -> pd.DataFrame:
    """Read CSV text. Only an empty cell is missing, so the notation key NA stays text."""
    return pd.read_csv(io.StringIO(text), keep_default_na=False, na_values=[""])


def _sheet_shows_table(sheet: LiveSheet, frame: pd.DataFrame) -> bool:
    """Return whether a live sheet has every column of a chapter's table, with the same values."""
    if len(frame) != len(sheet.rows):
        return False
    for column in frame.columns:
        if column not in sheet.headings:
            return False
        pairs = zip(frame[column].tolist(), sheet.values(column), strict=True)
        if not all(_same_value(table_value, live_value) for table_value, live_value in pairs):
            return False
    return True


def _same_value(table_value: object, live_value: object) -> bool:
    if _is_blank(table_value):
        table_value = ""
    if _is_blank(live_value):
        live_value = ""
    if isinstance(table_value, int | float) and isinstance(live_value, int | float):
        return math.isclose(table_value, live_value, rel_tol=1e-9, abs_tol=1e-9)
    return unescape_formula(str(table_value)) == str(live_value)


def _is_blank(value: object) -> bool:
    """Return whether a value is None or NaN, which is the only value that differs from itself."""
    return value is None or value != value


def _add_values_sheet(book: Book, name: str, frame: pd.DataFrame) -> str:
    """Add a table as a sheet without formulas, and return the name that the sheet got."""
    sheet = book.sheet(book.free_name(name), list(frame.columns))
    sheet.mark_values_only()
    for values in frame.to_numpy(object).tolist():
        row = {}
        for heading, value in zip(sheet.headings, values, strict=True):
            if isinstance(value, str):
                row[heading] = unescape_formula(value)
            elif not _is_blank(value):
                row[heading] = value
        sheet.add(row)
    return sheet.name
