"""A sheet of text cells, and the limits on what is read."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from inventory_lib.errors import InputError, year_ranges

MAX_BYTES = 100_000_000
MAX_ROWS = 1_048_576
MAX_COLUMNS = 16_384
MAX_CELLS = 20_000_000
NO_STORED_VALUE = "#FORMULA NOT CALCULATED"
# In any language that Excel speaks; a row of hashes is a number that did not fit its column.
_ERROR = re.compile(rf"#[A-ZÀ-Ý/0.¡¿_]+[!?]|#N/?[ABDV]|#{{3,}}|{NO_STORED_VALUE}")


class Exact(str):
    """A number that its file stored as a number, so its point is a decimal point."""

    __slots__ = ()


class ShownScaled(Exact):
    """A stored number that its format shows in thousands or millions."""

    __slots__ = ()


def is_error(cell: str) -> bool:
    return cell[:1] == "#" and bool(_ERROR.fullmatch(cell.strip()))


def error_in(cell: str) -> str:
    if cell == NO_STORED_VALUE:
        return "the formula has no stored result. Open the file in Excel and save it."
    return f"the cell holds the error {cell.strip()}. Mend it in the spreadsheet."


@dataclass(frozen=True)
class Sheet:
    """Cells as text. `rows[0]` is what Excel calls row 1."""

    name: str
    rows: list[list[str]]
    delimiter: str = ""
    # Each range as its top, left, bottom and right.
    merged: Sequence[tuple[int, int, int, int]] = ()
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()

    def cell(self, row: int, column: int) -> str:
        return self.rows[row][column] if row < len(self.rows) and column < len(self.rows[row]) else ""

    def place(self, row: int, column: int | None = None) -> str:
        """'activity.csv, row 14, column D', from positions counted from 0."""
        before, behind = self.around_row(column)
        return f"{before}{row + 1}{behind}"

    def place_of_rows(self, rows: Collection[int]) -> str:
        """'activity.csv, rows 3-5, 9'."""
        return f"{self.name}, row{'s' * (len(rows) > 1)} {year_ranges(row + 1 for row in rows)}"

    def around_row(self, column: int | None) -> tuple[str, str]:
        """What a place in this column has before and behind the number of its row."""
        return f"{self.name}, row ", "" if column is None else f", column {column_letter(column)}"


@dataclass
class StoredSheet:
    """A sheet of a workbook that is being read. What is merged or hidden is complete once `rows` is used up."""

    title: str
    visible: bool
    rows: Iterable[list[str]] = ()
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)


def column_letter(index: int) -> str:
    rest, letter = divmod(index, 26)
    return (column_letter(rest - 1) if rest else "") + chr(ord("A") + letter)


def exact(number: float, *, percent: bool = False) -> Exact:
    """A stored number as Excel shows it: 0.94 in a percentage cell is '94%'."""
    return Exact(f"{number * 100:.15g}%" if percent else repr(number).removesuffix(".0"))


def number_text(value: float, number_format: str) -> str:
    """A stored number as text, given its cell's format. A quoted or escaped sign in a format scales nothing."""
    if number_format == "General":
        return exact(value)
    bare = re.sub(r'"[^"]*"|\\.', "", number_format)
    if re.search(r"[0#],(?![0#?,]*[0#?])", bare):
        return ShownScaled(exact(value))
    return exact(value, percent="%" in bare)


def too_large(name: str, what: str) -> InputError:
    return InputError(f"{name}: too large, over the limit of {what}. Keep only the table that is needed.")


def check_extent(name: str, rows: int, cells: int) -> None:
    if rows > MAX_ROWS:
        raise too_large(name, f"{MAX_ROWS:,} rows")
    if cells > MAX_CELLS:
        raise too_large(name, f"{MAX_CELLS:,} cells")


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            # A pipe reports no size, so the read is bounded as well.
            content = b"" if size > limit else file.read(size or limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Name a file, and close it in other programs."
        ) from None
    if max(size, len(content)) > limit:
        raise too_large(path.name, f"{limit / 1e6:g} MB")
    return content
