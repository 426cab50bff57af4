"""Find out whether a table of `steps` was edited in a way that the later steps cannot follow.

A step sees only the table that it is handed. If another source takes the N of an edited row, as leaching takes that of
fertiliser, no step can pass the edit on. So each table has two more columns:

- `editable`: the name of the one number that may be edited in this row. It is empty in a fixed row.
- `checksum`: three short codes, by which the next step sees what has changed. The first covers all the fixed rows of
  this year and source, the second this row's other numbers, and the third its editable one.
"""

import math
import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import pandas as pd

from inventory_lib.errors import InputError, listing
from inventory_lib.files.statuses import joined_status
from inventory_lib.soils.graph import Balance, Graph
from inventory_lib.terms import Derived, FigureTerm

Row = dict[Any, Any]


@dataclass(frozen=True)
class StepTable:
    """A kind of table that one step hands to the next.

    Attributes
    ----------
    made_by
        The function that makes it.
    needs
        The columns that the next step cannot do without.
    labels, numbers
        The columns that tell the rows of a source apart, and those that hold its amounts.
    """

    made_by: str
    needs: Sequence[str]
    labels: Sequence[str]
    numbers: Sequence[str]

    def with_checksums(self, table: pd.DataFrame) -> pd.DataFrame:
        """Add the column `checksum` to a table that has the column `editable`."""
        rows = table.to_dict("records")
        of_source = {key: self._code_of_fixed(group) for key, group in _by_source(rows).items()}
        checksums = [
            ":".join([of_source[row["year"], row["source"]], *self._codes_of_row(row)]) for row in rows
        ]
        return table.assign(checksum=checksums)

    def checked(self, table: pd.DataFrame) -> pd.DataFrame:
        """Refuse edits that cannot be followed, or return the table with 'assumed' added to each edited row."""
        if lacking := [name for name in ("year", "source", *self.needs) if name not in table.columns]:
            raise InputError(f"This table lacks {listing(lacking, 'and')}. Give a table from {self.made_by}.")
        if not has_checksums(table):
            return table
        rows = table.to_dict("records")
        for group in _by_source(rows).values():
            self._check_fixed(group)
        statuses = [
            joined_status([row["status"], "assumed"]) if self._is_edited(row) else row["status"]
            for row in rows
        ]
        return table.assign(status=statuses)

    def _is_editable(self, row: Row) -> bool:
        return row["editable"] in self.numbers

    def _code_of_fixed(self, group: Sequence[Row]) -> str:
        """One code for the fixed rows of a year and source, whatever their order."""
        columns = [*self.labels, *self.numbers]
        codes = [_code(row.get(name) for name in columns) for row in group if not self._is_editable(row)]
        return _code([group[0]["year"], group[0]["source"], *sorted(codes)])

    def _codes_of_row(self, row: Row) -> tuple[str, str]:
        """The code of a row's other numbers, and that of its editable one."""
        others = [row.get(name) for name in self.numbers if name != row["editable"]]
        return _code(others), _code([row.get(row["editable"])])

    def _check_fixed(self, group: Sequence[Row]) -> None:
        """Refuse a year and source in which a fixed row was changed, dropped or repeated."""
        if any(self._is_editable(row) for row in group):
            # Such a source may be given a new row, such as one more loss.
            group = [row for row in group if not _is_new(row)]
        code = self._code_of_fixed(group)
        if any(_is_new(row) or row["checksum"].split(":")[0] != code for row in group):
            refuse_edit(group[0]["year"], group[0]["source"])

    def _is_edited(self, row: Row) -> bool:
        """Whether a row is new, or has another editable number. Refuses a change that would have no effect."""
        if _is_new(row):
            return True
        _, others_then, editable_then = row["checksum"].split(":")
        others_now, editable_now = self._codes_of_row(row)
        if editable_now != editable_then:
            # Its other numbers may have been changed to go with it. They are not read.
            if not 0 <= row[row["editable"]] < math.inf:
                raise InputError(
                    f"{row['source']}, {row['year']}: {row['editable']} was set to {row[row['editable']]}. "
                    "Give a number of 0 or more."
                )
            return True
        if others_now != others_then:
            refuse_edit(row["year"], row["source"], f"Only its {row['editable']} is passed on")
        return False


def has_checksums(table: pd.DataFrame) -> bool:
    """Whether a table still has the two columns by which its edits are found."""
    return {"editable", "checksum"} <= set(table.columns)


def refuse_edit(year: int, source: str, why: str = "Other results depend on it") -> NoReturn:
    """Raise the error for an edit to one source in one year."""
    raise InputError(
        f"{source}, {year}: this table was edited or rounded in a way that the later steps cannot follow. {why}. "
        "Change a figure with inputs.with_values(variable, value), or a factor or fraction in a method file, and "
        "take the steps again."
    )


def is_independent(balance: Balance, graph: Graph) -> bool:
    """Whether an edit to a source stays within it: no other source uses its N or its figures, and it is estimated."""
    if balance.n2o().notation == "NE" or balance.may_be_negative:
        return False
    figures = _figures_in(balance)
    sources = graph.inputs.method.sources
    for name in sources.keys() - {balance.source}:
        other = graph.balances[balance.year, name]
        if balance.source in other.layout.takes_from(sources) or figures & _figures_in(other):
            return False
    return True


def _figures_in(balance: Balance) -> set[FigureTerm | Derived]:
    """The figures that a source's entries start from. Crop areas are left out, since the tables give only their N."""
    operands = [part for entry in balance.entries for part in [entry.basis, *entry.basis.operands]]
    return {operand for operand in operands if isinstance(operand, FigureTerm | Derived)}


def _by_source(rows: Iterable[Row]) -> dict[tuple[int, str], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row["year"], row["source"]].append(row)
    return groups


def _is_new(row: Row) -> bool:
    """Whether a user added this row: it has no checksum."""
    return not isinstance(row["checksum"], str)


def _code(values: Iterable[object]) -> str:
    """A short code that changes with any of these values. Only ten digits count, as a file may drop more."""
    text = "|".join(f"{value:.10g}" if isinstance(value, int | float) else str(value) for value in values)
    return f"{zlib.crc32(text.encode()):08x}"
