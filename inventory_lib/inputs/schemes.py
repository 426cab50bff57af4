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
        *map(Column, ("code", "name", "label", "code_list")),
        Column("unit", "name", default="", vocabulary=Vocabulary.of("unit", ["kg N", "ha", "fraction"])),
        *(
            Column(name, default="")
            for name in ("part_of", "variable", "description", "other_labels", "share_of")
        ),
    ),
    key=("name",),
)


@dataclass(frozen=True)
class Line:
    """`name` is the same in every scheme. `variable` is the one that its activity is imported as."""

    code: str
    name: str
    label: str
    code_list: str
    unit: str
    part_of: str
    variable: str
    description: str
    other_labels: str
    # For a fraction: the name of the line whose N it is a share of. `part_of` is then the line that takes that share.
    share_of: str = ""


@dataclass(frozen=True)
class Scheme:
    """The first line is the total. `fractions` are the table's additional information."""

    name: str
    lines: tuple[Line, ...]
    fractions: tuple[Line, ...] = ()

    @property
    def total(self) -> Line:
        return self.lines[0]

    @property
    def table(self) -> str:
        """Such as 'CRT table 3.D'."""
        return f"{self.name.partition('-')[0].upper()} table {self.total.code}"

    def coded(self, code: str) -> Line | None:
        """With or without its dots."""
        return next((line for line in self.lines if fold(line.code) == fold(code)), None)

    def named(self, name: str) -> Line | None:
        return next((line for line in self.lines if line.name == name), None)

    def parts_of(self, line: Line) -> list[Line]:
        return [each for each in self.lines if each.part_of == line.code]

    def sources_under(self, line: Line) -> list[Line]:
        """The lines that a subtotal adds up, without the subtotals in between."""
        return [
            part
            for part in self.lines
            if part != line and line in self.above(part) and not self.parts_of(part)
        ]

    def above(self, line: Line) -> Iterator[Line]:
        """This line, and each subtotal that it is in."""
        yield line
        if line.part_of and (parent := self.coded(line.part_of)):
            yield from self.above(parent)


def scheme_names(workspace: Workspace) -> list[str]:
    return sorted(workspace.named(FOLDER, *TABLE_SUFFIXES))


def load_scheme(workspace: Workspace, name: str, asked_at: str = FOLDER) -> Scheme:
    files = workspace.named(FOLDER, *TABLE_SUFFIXES)
    if name not in files:
        raise InputError(f"{asked_at}: {unknown('reporting scheme', name, files)}")
    rows = [Line(**row) for row in read_records(files[name], _LINES)]
    lines = [line for line in rows if line.unit != "fraction"]
    for at, line in enumerate(lines or rows):
        earlier = [each.code for each in lines[:at]]
        if not lines or line.code in earlier or line.part_of not in (earlier or [""]):
            raise InputError(
                f"{files[name].name}, {quoted(line.code)}: start with the total, and give each other line a code "
                "of its own and a part_of that is the code of a line above it."
            )
    return Scheme(name, tuple(lines), tuple(line for line in rows if line.unit == "fraction"))
