"""Find out whether a table of `steps` was edited in a way that the later steps cannot follow.

A step sees only the table that it is handed. If another source takes the N of an edited row, as leaching takes that of
fertiliser, no step can pass the edit on. So each table has two more columns:

- `editable`: the name of the one column that may be edited in this row, or nothing if there is none.
- `checksum`: lets the next step see whether the row's numbers are still as they were calculated.
"""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NoReturn

import pandas as pd

from inventory_lib.errors import InputError
from inventory_lib.soils.graph import Balance, Graph
from inventory_lib.soils.terms import FigureTerm


def is_independent(balance: Balance, graph: Graph) -> bool:
    """Whether an edit to a source stays within it: no other source uses its N or its figures, and it is estimated."""
    if balance.n2o().notation == "NE":
        return False
    figures = _figures_in(balance)
    sources = graph.inputs.method.sources
    for name in sources.keys() - {balance.source}:
        other = graph.balances[balance.year, name]
        if balance.source in other.layout.takes_from(sources) or figures & _figures_in(other):
            return False
    return True


def _figures_in(balance: Balance) -> set[FigureTerm]:
    """The figures that a source's entries start from. Crop areas are left out, since the tables give only their N."""
    operands = [part for entry in balance.entries for part in [entry.basis, *entry.basis.parts]]
    return {operand for operand in operands if isinstance(operand, FigureTerm)}


def _digest(values: Iterable[object]) -> str:
    """Ten digits of each number count, so that a table may have been through a file."""
    text = "|".join(f"{value:.10g}" if isinstance(value, int | float) else str(value) for value in values)
    return f"{zlib.crc32(text.encode()):08x}"


def _checksum(row: Mapping[Any, Any], numbers: Sequence[str]) -> str:
    """Two digests: of the numbers that must stay as they are, and of the one that may be edited."""
    editable = row["editable"] if row["editable"] in numbers else None
    fixed = _digest([row["year"], row["source"], *(row.get(name) for name in numbers if name != editable)])
    return f"{fixed}:{_digest([row.get(editable)])}"


def _rows(table: pd.DataFrame, count_rows: bool) -> list[dict[Any, Any]]:
    rows = table.to_dict("records")
    if count_rows:
        # Adding or dropping a row changes a source's sum too, so the number of its rows must stay as well.
        counts = table.groupby(["year", "source"])["source"].transform("size").tolist()
        for row, count in zip(rows, counts, strict=True):
            row["rows"] = 0 if isinstance(row["editable"], str) and row["editable"] else count
    return rows


def sealed(table: pd.DataFrame, numbers: Sequence[str], *, count_rows: bool = False) -> pd.DataFrame:
    """Add the `checksum` of the columns `numbers` to a table that has the column `editable`."""
    return table.assign(checksum=[_checksum(row, [*numbers, "rows"]) for row in _rows(table, count_rows)])


def check_edits(table: pd.DataFrame, numbers: Sequence[str], *, count_rows: bool = False) -> None:
    """Refuse a table from `sealed` that was edited elsewhere than in its editable cells.

    A row whose editable cell was changed is taken as it is, whatever else was changed to go with it.
    """
    if not {"editable", "checksum"} <= set(table.columns):
        return
    for row in _rows(table, count_rows):
        # A row that was added has no checksum.
        if isinstance(row["checksum"], str):
            fixed_then, editable_then = row["checksum"].split(":")
            fixed_now, editable_now = _checksum(row, [*numbers, "rows"]).split(":")
            if fixed_now != fixed_then and editable_now == editable_then:
                refuse_edit(row["year"], row["source"], row["editable"] if row["editable"] in numbers else "")


def refuse_edit(year: int, source: str, editable: str = "") -> NoReturn:
    """Raise the error for an edit to one source in one year."""
    why = f"Only its {editable} is passed on" if editable else "Other results depend on it"
    raise InputError(
        f"{source}, {year}: this table was edited in a way that the later steps cannot follow. {why}. "
        "Change the figure itself with inputs.with_values(variable, value), and take the steps again."
    )
