"""Add animals to a workspace's list in parameters/chain, and keep the rows and columns that it has."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from inventory_lib.files.csv_text import escape_formula
from inventory_lib.files.reading.table import read_tables
from inventory_lib.inputs.chain.names import FOLDER, Category, list_layout

ANIMALS = f"{FOLDER}/animals"
# Imported head counts have this column if the workspace lacks some of their animals. It holds the `Category` of those.
NEW_ANIMAL = "new_animal"


def new_animals_in(tables: Iterable[pd.DataFrame]) -> list[Category]:
    """The animals that must be added to the workspace together with these new figures."""
    columns = [table[NEW_ANIMAL].dropna() for table in tables if NEW_ANIMAL in table]
    return list(dict.fromkeys(animal for column in columns for animal in column))


def with_animals(path: Path | None, animals: Sequence[Category]) -> str:
    """Return the workspace's list at `path` as CSV text, with a row for each of `animals` in place of any it had.

    Without a file, the text has only these rows. They then add to the bundled list.
    """
    new_rows = [{"animal": animal.name} | asdict(animal) for animal in animals]
    headings = [column.name for column in list_layout("animal").columns]
    rows: list[dict[str, str]] = []
    for table in read_tables(path, list_layout("animal")) if path else ():
        cells = table.cells
        assert cells.header
        positions = cells.others | cells.header.columns
        headings += [heading for heading in cells.others if heading not in headings]
        for index, name in enumerate(table.data["animal"]):
            if all(name != animal.name for animal in animals):
                row = cells.row("animal", index)
                rows.append({heading: cells.sheet.cell(row, column) for heading, column in positions.items()})
    rows += [{heading: str(escape_formula(cell)) for heading, cell in row.items()} for row in new_rows]
    text = io.StringIO()
    writer = csv.DictWriter(text, headings, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
