"""The validation page: every comparison with a published figure that this run's chapters made."""

import io
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from inventory_lib.files.csv_text import csv_text
from inventory_lib.files.notebooks import Notebook, page_outputs
from inventory_lib.publishing.documents.site import Block, WebPage, table_block
from inventory_lib.reporting.tables import table_html
from inventory_lib.reporting.validation import ARITHMETIC, COLUMNS, INDEPENDENT, INPUT
from inventory_lib.reporting.wording import plain

_INTRODUCTION = """# Validation

This page sets published figures beside the values that this report computes for them. Agreement does not always
prove much, so the column *Match* says which of three kinds each comparison is.

| Match | How the published figure was used | What agreement shows |
|:--|:--|:--|
| independent | It played no part in our calculation | It supports our method and data. This is a real test |
| arithmetic | We worked it out again from the publication's own inputs | Only that we do the sum in the same way |
| input or calibrated | We used it as an input, or adjusted an input to fit it | Nothing |

*Printed* is the published figure. The *deviation* is the computed value less the printed one, as a percentage of the
printed one. Publications round their figures, so a small figure can deviate by many per cent and still agree.
[validation.csv](tables/validation.csv) lists every comparison, and the reason for its kind where one is recorded.
"""
# How many of the largest deviations the page lists.
_MISSES = 15


def _table(name: str, caption: str, frame: pd.DataFrame) -> Block:
    return table_block(name, caption, table_html(frame, "", headings={}, decimals={}, preliminary=()))


def _summary(rows: pd.DataFrame) -> pd.DataFrame:
    """Count the figures of each comparison by kind of match, with their median and largest deviation (%)."""
    rows = rows.assign(
        absolute_deviation_pct=rows["deviation_pct"].abs(),
        independent=rows["match"] == INDEPENDENT,
        arithmetic=rows["match"] == ARITHMETIC,
        input=rows["match"] == INPUT,
    )
    groups = rows.groupby([rows["title"].rename("chapter"), "comparison"], sort=False)
    return groups.agg(
        figures=("item", "size"),
        independent=("independent", "sum"),
        median_deviation_pct=("absolute_deviation_pct", "median"),
        largest_deviation_pct=("absolute_deviation_pct", "max"),
        arithmetic=("arithmetic", "sum"),
        input_or_calibrated=("input", "sum"),
    ).reset_index()


def _real_tests(page: WebPage, rows: pd.DataFrame) -> list[Block]:
    """Make the section on the independent comparisons: their number, a summary and the largest deviations."""
    tests = rows[rows["match"] == INDEPENDENT].sort_values("deviation_pct", key=lambda pct: -pct.abs())
    introduction = page.prose(
        f"## The real tests\n\nOf the {len(rows)} published figures, **{len(tests)}** are real tests. "
        "Figures from the same series or table share their inputs, so they are not separate pieces of evidence."
    )
    if tests.empty:
        return [introduction]
    summary = _summary(tests.sort_index()).drop(columns=["independent", "arithmetic", "input_or_calibrated"])
    misses = tests[["title", *COLUMNS[: COLUMNS.index("match")]]].rename(columns={"title": "chapter"})
    return [
        introduction,
        _table("validation", "Number of real tests, and their deviations regardless of sign", summary),
        _table("validation", "The real tests with the largest deviations", misses.head(_MISSES)),
    ]


def validation_page(
    folder: Path, chapters: Mapping[str, WebPage], notebooks: Mapping[str, Notebook]
) -> WebPage:
    """Make the validation page, and write its tables as CSV files.

    Parameters
    ----------
    folder
        The report's folder, which must already have the subfolder `tables`.
    chapters
        The pages of the chapters, by name, from which the titles are taken.
    notebooks
        The executed notebooks whose comparisons are collected, by name.
    """
    page = WebPage("validation", has_notebook=False)
    page.blocks.append(page.prose(_INTRODUCTION))
    comparisons_by_chapter = {
        name: [(about, data) for about, data in page_outputs(notebook, "table") if about.get("validates")]
        for name, notebook in notebooks.items()
    }
    tables = []
    for name, comparisons in comparisons_by_chapter.items():
        for about, _ in comparisons:
            table = pd.read_csv(io.StringIO(about["csv"]), dtype={"item": str})
            tables.append(table.assign(chapter=name, title=chapters[name].title, comparison=about["caption"]))
    rows = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=["chapter", *COLUMNS])
    (folder / "tables/validation.csv").write_bytes(csv_text(rows[["chapter", *COLUMNS]]).encode())
    if not tables:
        page.blocks.append(page.prose("The chapters of this run compare nothing with a published figure."))
        return page
    summary = _summary(rows)
    (folder / "tables/validation_summary.csv").write_bytes(csv_text(summary).encode())
    page.blocks += _real_tests(page, rows.fillna({"unit": ""}))
    page.blocks += [
        page.prose("## All comparisons"),
        _table("validation_summary", "Number of figures of each kind, and their deviations", summary),
    ]
    for name, comparisons in comparisons_by_chapter.items():
        if comparisons:
            page.blocks.append(page.prose(f"## {plain(chapters[name].title)}"))
        for about, data in comparisons:
            page.blocks.append(table_block(about["table"], about["caption"], data["text/html"]))
    return page
