"""Reporting schemes: the lines of a reporting table, with their codes and subtotals."""

from collections.abc import Iterator
from dataclasses import dataclass

from inventory_lib.errors import InputError, quoted, unknown
from inventory_lib.files.reading import Column, Layout, Vocabulary, fold
from inventory_lib.files.reading.table import read_records
from inventory_lib.inputs.workspace import TABLE_SUFFIXES, Workspace

FOLDER = "parameters/schemes"
# The line that takes a source which has none of its own.
OTHER = "other"
# The subtotal of the indirect emissions.
INDIRECT = "indirect"
_LINES = Layout(
    "reporting lines",
    (
        Column("code"),
        Column("name"),
        Column("label"),
        Column("code_list"),
        Column("unit", "name", default="", vocabulary=Vocabulary.of("unit", ["kg N", "ha", "fraction"])),
        Column("part_of", default=""),
        Column("variable", default=""),
        Column("description", default=""),
        Column("other_labels", default=""),
        Column("share_of", default=""),
    ),
    key=("name",),
)


@dataclass(frozen=True)
class Line:
    """One line of a reporting table.

    Attributes
    ----------
    code
        Its code in this scheme, such as "3.D.1".
    name
        Its name in the library, which is the same in every scheme.
    label, other_labels
        Its text in the table, and other texts that it is recognised by.
    code_list
        The name of the list that its code belongs to.
    unit
        The unit of its activity: "kg N", "ha", "fraction", or "" if it has none.
    part_of
        The code of the subtotal that it is in. For a fraction: of the line that takes that share.
    variable
        The variable that its activity is imported as.
    description
        What its activity is.
    share_of
        For a fraction: the name of the line whose N it is a share of.
    """

    code: str
    name: str
    label: str
    code_list: str
    unit: str
    part_of: str
    variable: str
    description: str
    other_labels: str
    share_of: str = ""


@dataclass(frozen=True)
class Scheme:
    """The layout of a reporting table, from a file in parameters/schemes.

    Attributes
    ----------
    name
        The name of the file, such as "crt".
    lines
        The lines with emissions. The first is the total.
    fractions
        The lines of the table's additional information.
    """

    name: str
    lines: tuple[Line, ...]
    fractions: tuple[Line, ...] = ()

    @property
    def total(self) -> Line:
        """The line that holds the total."""
        return self.lines[0]

    @property
    def table(self) -> str:
        """The name of the reporting table, such as 'CRT table 3.D'."""
        return f"{self.name.partition('-')[0].upper()} table {self.total.code}"

    def line_by_code(self, code: str) -> Line | None:
        """Find the line with this code, written with or without its dots. None if there is none."""
        return next((line for line in self.lines if fold(line.code) == fold(code)), None)

    def line_by_name(self, name: str) -> Line | None:
        """Find the line with this name. None if there is none."""
        return next((line for line in self.lines if line.name == name), None)

    def parts_of(self, line: Line) -> list[Line]:
        """Return the lines directly under a subtotal. Empty for a line that is not a subtotal."""
        return [part for part in self.lines if part.part_of == line.code]

    def sources_under(self, line: Line) -> list[Line]:
        """Return the lines that a subtotal adds up, without the subtotals in between."""
        return [
            part
            for part in self.lines
            if part != line and line in self.above(part) and not self.parts_of(part)
        ]

    def above(self, line: Line) -> Iterator[Line]:
        """Yield this line, and then each subtotal that it is in, up to the total."""
        yield line
        parent = self.line_by_code(line.part_of) if line.part_of else None
        if parent:
            yield from self.above(parent)


def scheme_names(workspace: Workspace) -> list[str]:
    """List the names of the workspace's and the bundled reporting schemes, sorted."""
    return sorted(workspace.named(FOLDER, *TABLE_SUFFIXES))


def load_scheme(workspace: Workspace, name: str, asked_at: str = FOLDER) -> Scheme:
    """Read and check a reporting scheme. `asked_at` is the place to report if the name is unknown."""
    files = workspace.named(FOLDER, *TABLE_SUFFIXES)
    if name not in files:
        raise InputError(f"{asked_at}: {unknown('reporting scheme', name, files)}")
    rows = [Line(**row) for row in read_records(files[name], _LINES)]
    lines = [line for line in rows if line.unit != "fraction"]
    # A file with only fractions has no total, and is refused at its first row.
    for index, line in enumerate(lines or rows):
        earlier_codes = [earlier.code for earlier in lines[:index]]
        has_valid_parent = line.part_of in earlier_codes if earlier_codes else not line.part_of
        if not lines or line.code in earlier_codes or not has_valid_parent:
            raise InputError(
                f"{files[name].name}, {quoted(line.code)}: start with the total, and give each other line a code "
                "of its own and a part_of that is the code of a line above it."
            )
    return Scheme(name, tuple(lines), tuple(line for line in rows if line.unit == "fraction"))
