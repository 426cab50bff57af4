"""The exports that a report writes beside its pages. A new kind of file needs only an entry in `EXPORTS`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from inventory_lib.inputs import Inputs
from inventory_lib.publishing.exports import crt, primap2, workbook


@dataclass(frozen=True, eq=False)
class Results:
    """What an export can be made from."""

    inputs: Inputs
    # A table from `calculate`.
    table: pd.DataFrame
    # What the cover says, by its heading.
    facts: Mapping[str, str]
    # The chapters' tables that are meant for the workbook, as CSV text, and their captions. Both are by name.
    chapter_tables: Mapping[str, str]
    captions: Mapping[str, str]
    # The notebook parameters of this run.
    parameters: Mapping[str, Any]


@dataclass(frozen=True)
class Export:
    """One file of the report."""

    file_name: str
    # For the list of files on the index page.
    description: str
    # Writes the file to the given path, and returns what the user should know about it.
    write: Callable[[Path, Results], list[str] | None]
    applies_to: Callable[[Inputs], bool] = lambda _: True


def _write_workbook(path: Path, results: Results) -> list[str]:
    content, notices = workbook.make_workbook(
        results.inputs,
        results.facts,
        results.chapter_tables,
        captions=results.captions,
        base_year=results.parameters.get("base_year"),
        uncertainty_set=results.parameters.get("uncertainty_set"),
    )
    path.write_bytes(content)
    return notices


EXPORTS = (
    Export(
        workbook.WORKBOOK,
        "live formulas from the inputs to the totals, the reporting table and Tier 1",
        _write_workbook,
    ),
    Export(
        crt.FILE,
        "a sheet for each year in the rows of CRT table 3.D",
        lambda path, results: crt.write_crt(path, results.inputs),
        applies_to=crt.fits,
    ),
    Export(
        f"{primap2.STEM}.csv",
        f"the results in the PRIMAP2 interchange format, described by {primap2.STEM}.yaml",
        lambda path, results: primap2.write_primap2(path.parent, results.table, results.inputs),
    ),
)
