"""The tables of `inventory livestock` as CSV files, for a report whose workspace has head counts or harvests."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import pandas as pd

from inventory_lib.errors import InputError
from inventory_lib.files.csv_text import csv_text
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.settings import LIVESTOCK, RESIDUES
from inventory_lib.livestock import tables
from inventory_lib.livestock.evaluation import Chain, evaluate


@dataclass(frozen=True)
class ChainTable:
    """One of those tables.

    Attributes
    ----------
    name, description
        Its name after `inventory livestock --table`, and what it holds.
    part
        What it needs evaluated: "livestock" or "residues".
    make
        Makes the table of an evaluated chain.
    """

    name: str
    description: str
    part: str
    make: Callable[[Chain], pd.DataFrame]

    def applies_to(self, inputs: Inputs) -> bool:
        """Return whether at least one inventory year can be calculated."""
        return _sound_years(inputs, self.part) is not None

    def write(self, path: Path, inputs: Inputs) -> None:
        """Write the rows of the years that can be calculated."""
        chain = _sound_years(inputs, self.part)
        assert chain
        path.write_bytes(csv_text(self.make(chain)).encode())


@lru_cache(maxsize=2)
def _sound_years(inputs: Inputs, part: str) -> Chain | None:
    """Evaluate one part of the chain, and keep the inventory years without a problem. None if there is none."""
    try:
        chain = evaluate(inputs.only(inputs.years), [part], strict=False)
    except InputError:
        # A fault in data that the inventory does not use must not stop its report.
        if part in inputs.derive:
            raise
        return None
    faulty = {problem.year for problem in chain.problems}
    manure = {year: manure for year, manure in chain.manure.items() if year not in faulty}
    residues = {year: residues for year, residues in chain.residues.items() if year not in faulty}
    return replace(chain, manure=manure, residues=residues) if manure or residues else None


CHAIN_TABLES = (
    ChainTable("systems", "the N of each animal in each manure system", LIVESTOCK, tables.flow_table),
    ChainTable(
        "emissions", "the N2O of manure management, category 3.B(b)", LIVESTOCK, tables.emission_table
    ),
    ChainTable(
        "applied", "the manure N that is available, removed and applied", LIVESTOCK, tables.applied_table
    ),
    ChainTable("residues", "the N in the residues of each crop", RESIDUES, tables.residue_table),
)
