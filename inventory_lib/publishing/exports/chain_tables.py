"""The tables of `inventory livestock` as CSV files, for a report whose workspace has head counts or harvests."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import pandas as pd

from inventory_lib.errors import InputError
from inventory_lib.files.csv_text import csv_text
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.settings import LIVESTOCK, RESIDUES
from inventory_lib.livestock import tables
from inventory_lib.livestock.coverage import calculable
from inventory_lib.livestock.evaluation import Chain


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
        chain = _calculable(inputs)
        return bool(chain and (chain.manure if self.part == LIVESTOCK else chain.residues))

    def write(self, path: Path, inputs: Inputs) -> None:
        """Write the rows of the years that can be calculated."""
        chain = _calculable(inputs)
        assert chain
        path.write_bytes(csv_text(self.make(chain)).encode())


@lru_cache(maxsize=1)
def _calculable(inputs: Inputs) -> Chain | None:
    """The chain of the years that can be calculated. A fault in data that is not derived from stops no report."""
    try:
        return calculable(inputs)
    except InputError:
        return None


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
