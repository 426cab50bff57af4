"""The stored figures as the rows of a grid, and cells that are typed, pasted or cleared there."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from inventory_lib import units
from inventory_lib.errors import InputError, quoted, raise_problems, unknown
from inventory_lib.files.reading.layout import STATUSES
from inventory_lib.files.reading.locate import Cells
from inventory_lib.files.reading.numbers import (
    FIRST_YEAR,
    LAST_YEAR,
    DecimalEvidence,
    decimal_mark,
    holds_number,
    read_number,
    refuse_ambiguous,
    unambiguous_text,
)
from inventory_lib.files.reading.sheet import Sheet, error_in, is_error
from inventory_lib.files.reading.table import parse, without_margin
from inventory_lib.importers.chain_checks import default_value
from inventory_lib.importers.flags import MethodReads
from inventory_lib.importers.rewriting import Key
from inventory_lib.importers.tables import BY_USER, label_of, method_if_sound, series_kinds, usual_names
from inventory_lib.importers.updates import Update, plan_update
from inventory_lib.inputs.catalogues import OUTSIDE, SUBTOTAL, load_catalogues
from inventory_lib.inputs.chain.data import OWN_RATES, TABLES, empty_chain
from inventory_lib.inputs.methods import Method
from inventory_lib.inputs.series import Figure, SeriesKind, figures_of
from inventory_lib.inputs.series_files import series_rows, stored_series
from inventory_lib.inputs.workspace import Workspace
from inventory_lib.notices import listening

_THOUSANDS_MARK = "\u202f"
# A number, the words behind it, and any star: '216 kt*'.
_WITH_WORDS = re.compile(r"(.*?\d)\s*(?![eE][+-]?\d)([^\W\d].*?)\s*(\**)")


@dataclass(frozen=True)
class FigureRow:
    """One variable, crop, animal or rate, with its figures.

    Attributes
    ----------
    table, name
        Its series, such as "activity" or "own_rates", and its name there.
    label, unit
        What a reader calls it, and the unit that it is stored in.
    is_read
        Whether the workspace's method reads it.
    figures
        The stored figures by year. There may be none.
    is_asked
        Whether it is offered to be filled in, even without figures.
    default
        For an own rate, the default that it replaces, if there is one.
    """

    table: str
    name: str
    label: str
    unit: str
    is_read: bool
    figures: dict[int, Figure]
    is_asked: bool = False
    default: float | None = None


@dataclass(frozen=True)
class Edit:
    """A change to one cell of the grid.

    Attributes
    ----------
    table, year, name
        Which cell it is.
    text
        What was typed or pasted, in the unit of its `FigureRow` unless it names another. "" clears the cell. None
        keeps the value, so that only its status or citation changes.
    """

    table: str
    year: int
    name: str
    text: str | None


def figure_rows(workspace: Workspace, rates: Collection[str] = ()) -> list[FigureRow]:
    """List every variable, crop and animal, also those without figures. What the method reads comes first.

    Of the many own rates, only those are listed that have a figure or are among `rates`.
    """
    catalogues, derive = load_catalogues(workspace), workspace.settings.derive
    method, kinds = method_if_sound(workspace, catalogues), series_kinds(workspace, catalogues)
    stored = {table: figures_of(stored_series(workspace, kind)) for table, kind in kinds.items()}
    reads = MethodReads(method, derive, stored)
    rows = []
    for table, kind in kinds.items():
        figures: dict[str, dict[int, Figure]] = defaultdict(dict)
        for figure in stored[table]:
            figures[figure.variable][figure.year] = figure
        names, defaults = list(kind.units), {}
        if table == OWN_RATES:
            names = [name for name in names if name in figures or name in rates]
            defaults = _defaults_of(names, workspace, method)
        for name in names:
            is_read = reads(table, name)
            if table == "crop_areas":
                is_read &= catalogues.crop_items[name].counts_as not in (SUBTOTAL, OUTSIDE)
            elif table == "activity" and name in reads.derived_years:
                is_read &= bool(figures[name].keys() - reads.derived_years[name])
            is_asked = is_read
            if table in TABLES:
                is_asked = not stored[table] and name in usual_names(table, derive)
            label, unit = label_of(table, name, catalogues, kind), kind.units[name]
            rows.append(
                FigureRow(table, name, label, unit, is_read, figures[name], is_asked, defaults.get(name))
            )
    return sorted(rows, key=lambda row: not row.is_read)


def _defaults_of(
    rates: Sequence[str], workspace: Workspace, method: Method | None
) -> dict[str, float | None]:
    """The default of each rate. A fault in the defaults must not hide the figures; the calculation names it."""
    if rates and method:
        with suppress(InputError):
            defaults = empty_chain(workspace, method).defaults
            return {name: default_value(defaults, name) for name in rates}
    return {}


def cell_text(figure: Figure) -> str:
    """Write a figure for a cell, so that it reads back: with its thousands apart, and a star if provisional."""
    return (figure.stored_key or unambiguous_text(figure.value, _THOUSANDS_MARK)) + "*" * figure.provisional


class _Grid(Sheet):
    """Edited cells as a sheet. Each row holds only the place of its cell, such as "Fertiliser N of 2023"."""

    def place(self, row: int, column: int | None = None) -> str:
        """Name a cell by its label and year."""
        return self.rows[row][0]


@dataclass(frozen=True)
class _Typed:
    """A cell that holds text, split into its `number` (or notation key) and its `unit`."""

    edit: Edit
    place: str
    number: str
    unit: str


def plan_edits(
    workspace: Workspace,
    edits: Iterable[Edit],
    *,
    status: str | None = None,
    citation: str | None = None,
    decimal: str | None = None,
) -> Update:
    """Read edited cells as the cells of a file are read, and work out what they would change. Nothing is written.

    Parameters
    ----------
    workspace
        The workspace that holds the series.
    edits
        The cells. Of two edits of one cell, the later counts.
    status, citation
        These hold for every cell that is not cleared. Without them, a changed value is reported and has no
        citation, and an unchanged value keeps its own.
    decimal
        "point" or "comma", for numbers that do not show which. Otherwise the cells decide it together.

    Returns
    -------
    Update
        The same preview as for a file.

    Raises
    ------
    InputError
        With the label and year of each cell that cannot be read.
    """
    catalogues = load_catalogues(workspace)
    kinds = series_kinds(workspace, catalogues)
    status, citation = _checked_status(status), _checked_citation(citation)
    stored = _StoredFigures(workspace, kinds)
    typed: list[_Typed] = []
    figures: dict[str, list[Figure]] = defaultdict(list)
    removed: dict[str, list[Key]] = defaultdict(list)
    for edit in {(edit.table, edit.year, edit.name): edit for edit in edits}.values():
        _require_known(edit, kinds)
        place = f"{label_of(edit.table, edit.name, catalogues, kinds[edit.table])} of {edit.year}"
        if edit.text is None:
            if old := stored.at(edit):
                figures[edit.table].append(replace(old, place=place, text="", unit_applied="", unit_from=""))
        elif edit.text.strip():
            number, unit = _number_and_unit(edit.text.strip())
            typed.append(_Typed(edit, place, number, unit))
        else:
            removed[edit.table].append((edit.year, edit.name))

    mark, problems = _decimal_mark_of(typed, kinds, stored, decimal), []
    for table, kind in kinds.items():
        try:
            figures[table] += _read([cell for cell in typed if cell.edit.table == table], kind, mark)
        except InputError as error:
            problems += error.problems
    raise_problems(problems)
    new = {
        table: kind.frame(figures[table]).assign(status=status, source=citation, **{BY_USER: True})
        for table, kind in kinds.items()
        if figures[table]
    }
    # `decimal` is about what was typed, and says nothing of the stored files.
    return plan_update(workspace, new, removed=removed)


class _StoredFigures:
    """Looks up the stored figure of a cell. A table is read when it is first needed, which for most edits is never."""

    def __init__(self, workspace: Workspace, kinds: Mapping[str, SeriesKind]) -> None:
        self._workspace, self._kinds = workspace, kinds
        self._tables: dict[str, dict[Key, Figure]] = {}

    def at(self, edit: Edit) -> Figure | None:
        """Return the figure that an edit's cell holds now, if any."""
        if edit.table not in self._tables:
            with listening(lambda _: None):
                figures = figures_of(stored_series(self._workspace, self._kinds[edit.table]))
            self._tables[edit.table] = {(figure.year, figure.variable): figure for figure in figures}
        return self._tables[edit.table].get((edit.year, edit.name))


def _checked_status(status: str | None) -> str:
    if not status:
        return ""
    if known := STATUSES.find(status):
        return known
    raise InputError(f"Status: {STATUSES.complaint(status)}")


def _checked_citation(citation: str | None) -> str:
    text = " ".join((citation or "").split())
    # The reader would refuse the stored file.
    if is_error(text):
        raise InputError(f"Citation: {error_in(text)}")
    return text


def _require_known(edit: Edit, kinds: Mapping[str, SeriesKind]) -> None:
    if edit.table not in kinds:
        raise InputError(unknown("table", edit.table, kinds))
    if edit.name not in kinds[edit.table].units:
        raise InputError(kinds[edit.table].vocabulary.complaint(edit.name))
    if edit.year not in range(FIRST_YEAR, LAST_YEAR + 1):
        raise InputError(f"{quoted(edit.year)} is not a year. Give one from {FIRST_YEAR} to {LAST_YEAR}.")


def _number_and_unit(text: str) -> tuple[str, str]:
    """Split '216 kt' into its number and unit. Any other word stays with the number, and is refused with it."""
    match = None if read_number(text) else _WITH_WORDS.fullmatch(text)
    if match and holds_number(match[1]) and units.is_unit(match[2]):
        return match[1] + match[3], match[2]
    return text, ""


def _decimal_mark_of(
    typed: Sequence[_Typed], kinds: Mapping[str, SeriesKind], stored: _StoredFigures, decimal: str | None
) -> str:
    """Decide the decimal mark over the cells of all tables together."""
    evidence, ambiguous, is_shown = DecimalEvidence(), [], False
    for cell in typed:
        number = without_margin(cell.number, kinds[cell.edit.table].value)
        if reading := read_number(number):
            evidence.see(number, reading, partial(str, cell.place))
            is_shown |= len(reading.values) == 1
            if reading.ambiguous:
                ambiguous.append((cell, number))
    if decimal or is_shown:
        return evidence.decide(decimal_mark(decimal), "")
    for cell, number in ambiguous:
        # A cell that still holds its stored number means that number.
        old = stored.at(cell.edit)
        if not old or cell.unit or number.rstrip("*") != old.stored_text:
            refuse_ambiguous(cell.place, number)
    return "."


def _read(typed: Sequence[_Typed], kind: SeriesKind, mark: str) -> list[Figure]:
    """Read the cells of one table, with the checks and unit conversions that any input table gets."""
    texts = {
        "year": [str(cell.edit.year) for cell in typed],
        kind.name.name: [cell.edit.name for cell in typed],
        kind.value.name: [cell.number for cell in typed],
        "unit": [cell.unit or kind.units[cell.edit.name] for cell in typed],
    }
    cells = Cells(_Grid("The edited cells", [[cell.place] for cell in typed]), stated_units=[""] * len(typed))
    for name, text in texts.items():
        cells.add(name, text, range(len(typed)), [0] * len(typed))
    figures = series_rows([parse(cells, kind.layout, mark)], kind)
    return [
        replace(figure, text=(cell.edit.text or "").strip(), unit_from="the cell" if cell.unit else "the row")
        for cell, figure in zip(typed, figures, strict=True)
    ]
