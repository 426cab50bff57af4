"""The validation page: every comparison with a published figure that this run's chapters made."""

import io
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from inventory_lib.files.csv_text import csv_text
from inventory_lib.files.notebooks import Notebook, shown
from inventory_lib.publishing.documents.site import Block, WebPage, table_block
from inventory_lib.reporting.tables import table_html
from inventory_lib.reporting.validation import ARITHMETIC, COLUMNS, INDEPENDENT, INPUT
from inventory_lib.reporting.wording import plain

_INTRODUCTION = """# Validation

Every published figure that this run reproduces, beside its computed value. The real tests come first.

| Match | The printed figure | Agreement shows |
|:--|:--|:--|
| independent | Entered nothing that it is compared with | That method and data are right: a real test |
| arithmetic | Is worked out again from its source's own inputs | That the sum is done in the same way |
| input or calibrated | Went in, or an input was fitted to it | Nothing |

A printed figure is rounded, so a small one can deviate by many per cent and still agree. All rows are in
[validation.csv](tables/validation.csv), with the reason for each class.
"""
_MISSES = 15


def _table(name: str, caption: str, frame: pd.DataFrame) -> Block:
    return table_block(name, caption, table_html(frame, "", headings={}, decimals={}, preliminary=()))


def _summary(rows: pd.DataFrame) -> pd.DataFrame:
    marks = {"independent": INDEPENDENT, "arithmetic": ARITHMETIC, "input": INPUT}
    rows = rows.assign(
        off=rows["deviation_pct"].abs(), **{name: rows["match"] == kind for name, kind in marks.items()}
    )
    groups = rows.groupby([rows["title"].rename("chapter"), "comparison"], sort=False)
    return groups.agg(
        figures=("item", "size"),
        independent=("independent", "sum"),
        median_deviation_pct=("off", "median"),
        largest_deviation_pct=("off", "max"),
        arithmetic=("arithmetic", "sum"),
        input_or_calibrated=("input", "sum"),
    ).reset_index()


def _real_tests(page: WebPage, rows: pd.DataFrame) -> list[Block]:
    tests = rows[rows["match"] == INDEPENDENT].sort_values("deviation_pct", key=lambda pct: -pct.abs())
    told = page.prose(
        f"## The real tests\n\nOf the {len(rows)} figures, **{len(tests)}** are real tests. "
        "Many are years of one series or cells of one table, and so stand or fall together."
    )
    if tests.empty:
        return [told]
    summary = _summary(tests.sort_index()).drop(columns=["independent", "arithmetic", "input_or_calibrated"])
    misses = tests[["title", *COLUMNS[: COLUMNS.index("match")]]].rename(columns={"title": "chapter"})
    return [
        told,
        _table("validation", "The real tests alone", summary),
        _table("validation", "The largest misses among them", misses.head(_MISSES)),
    ]


def validation_page(
    folder: Path, chapters: Mapping[str, WebPage], notebooks: Mapping[str, Notebook]
) -> WebPage:
    """Also writes the page's own tables."""
    page = WebPage("validation", has_notebook=False)
    page.blocks.append(page.prose(_INTRODUCTION))
    found = {
        name: [(about, data) for about, data in shown(notebook, "table") if about.get("validates")]
        for name, notebook in notebooks.items()
    }
    tables = [
        pd.read_csv(io.StringIO(about["csv"]), dtype={"item": str}).assign(
            chapter=name, title=chapters[name].title, comparison=about["caption"]
        )
        for name, own in found.items()
        for about, _ in own
    ]
    rows = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=["chapter", *COLUMNS])
    (folder / "tables/validation.csv").write_bytes(csv_text(rows[["chapter", *COLUMNS]]).encode())
    if not tables:
        page.blocks.append(page.prose("The chapters of this run compare nothing with a published figure."))
        return page
    (folder / "tables/validation_summary.csv").write_bytes(csv_text(summary := _summary(rows)).encode())
    page.blocks += _real_tests(page, rows.fillna({"unit": ""}))
    page.blocks += [
        page.prose("## All comparisons"),
        _table("validation_summary", "All comparisons", summary),
    ]
    for name, own in found.items():
        page.blocks += [page.prose(f"## {plain(chapters[name].title)}")] if own else []
        page.blocks += [
            table_block(about["table"], about["caption"], data["text/html"]) for about, data in own
        ]
    return page
