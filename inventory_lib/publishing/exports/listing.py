"""The exports that a report writes beside its pages. A new kind of file needs only an entry in `EXPORTS`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from inventory_lib.inputs import Inputs
from inventory_lib.publishing.exports import crt, crt_manure, primap2, workbook
from inventory_lib.publishing.exports.chain_tables import CHAIN_TABLES, ChainTable


@dataclass(frozen=True, eq=False)
class Results:
    """What an export can be made from.

    Attributes
    ----------
    inputs
        The data and the method of the report.
    table
        A table from `calculate`.
    facts
        The facts on the report's cover, by their heading.
    chapter_tables
        The chapters' tables that are meant for the workbook, as CSV text, by name.
    captions
        The captions of those tables, by the same names.
    parameters
        The notebook parameters of this run.
    """

    inputs: Inputs
    table: pd.DataFrame
    facts: Mapping[str, str]
    chapter_tables: Mapping[str, str]
    captions: Mapping[str, str]
    parameters: Mapping[str, Any]


@dataclass(frozen=True)
class Export:
    """One exported file of the report.

    Attributes
    ----------
    file_name
        The name of the file in the report's folder.
    description
        What it holds, for the list of files on the index page.
    write
        Writes the file to the given path. It may return notices for the user.
    applies_to
        Says whether an inventory gets this file. By default every inventory does.
    """

    file_name: str
    description: str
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


def _export_of(table: ChainTable) -> Export:
    return Export(
        f"tables/chain-{table.name}.csv",
        f"{table.description}, for the years that can be calculated",
        lambda path, results: table.write(path, results.inputs),
        applies_to=table.applies_to,
    )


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
        crt_manure.FILE,
        "the manure calculated from head counts, with a sheet for each year in the form of CRT table 3.B(b)",
        lambda path, results: crt_manure.write_crt_manure(path, results.inputs),
        applies_to=crt_manure.fits,
    ),
    Export(
        f"{primap2.STEM}.csv",
        f"the results in the PRIMAP2 interchange format, described by {primap2.STEM}.yaml",
        lambda path, results: primap2.write_primap2(path.parent, results.table, results.inputs),
    ),
    *map(_export_of, CHAIN_TABLES),
)
