"""The notes that a report shows."""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from inventory_lib.errors import InputError
from inventory_lib.inputs import Workspace
from inventory_lib.inputs.workspace import BUNDLED, REPORT
from inventory_lib.review import annotations
from inventory_lib.review.register import database, notebook_notes, notes
from inventory_lib.review.register.notebook_notes import Key
from inventory_lib.review.register.process import Register


@dataclass(frozen=True)
class Discussion:
    """What is published of a note's thread."""

    number: int
    resolved: bool
    replies: tuple[notes.Reply, ...]


@dataclass(frozen=True)
class FigureNote:
    """What is published of a note on a year and source. `n2o_kg` is the emission when it was written."""

    year: int
    source: str
    n2o_kg: float
    thread: notes.Thread


@dataclass(frozen=True)
class ReportNotes:
    by_chapter: annotations.Notes
    # By chapter and cell id.
    discussions: dict[str, dict[str, Discussion]] = field(default_factory=dict)
    on_figures: list[FigureNote] = field(default_factory=list)


def _in_use(register: Register) -> bool:
    """The bundled copy is no workspace, unless someone works in it and has started a register there."""
    space = register.workspace
    works_in_it = not space.data_set and Path.cwd().resolve().is_relative_to(BUNDLED)
    return space.root != BUNDLED or (works_in_it and register.path.exists())


def report_has_news(register: Register) -> bool:
    root = register.workspace.root
    with database.transaction(register.path) as connection:
        return _in_use(register) and notebook_notes.has_news(connection, root, root / REPORT)


def internal_cells(register: Register) -> set[Key]:
    """A report of an earlier state leaves these out too."""
    root = register.workspace.root
    with database.transaction(register.path) as connection, database.logbook_copy(connection) as copy:
        # A submission's report does not depend on the present one being whole.
        with suppress(InputError):
            notebook_notes.take(copy, root, [root / REPORT])
        return {key for key, each in notebook_notes.by_cell(copy).items() if each.internal}


def take_for_report(workspace: Workspace, report: Path, progress: Callable[[str], None]) -> None:
    """A register that cannot be written does not stop a report, which then carries the notes itself."""
    register = Register(workspace)
    if not _in_use(register):
        return
    for folder in dict.fromkeys([workspace.root / REPORT, report]):
        try:
            register.take_notebook_notes(folder)
        except InputError as error:
            progress(f"Note: the notes in {folder} were not taken into the register. {error}")


def _on_figures(histories: list[notes.History]) -> Iterator[FigureNote]:
    for each in histories:
        if each.standing and each.is_public_on_figure:
            about, thread = each.first.details, each.thread()
            public = replace(thread, replies=notes.public_replies(thread))
            yield FigureNote(about["year"], about["source"], about["n2o_kg"], public)


def notes_for_report(workspace: Workspace, report: Path, internal: Collection[Key] = ()) -> ReportNotes:
    register = Register(workspace)
    if not _in_use(register):
        return ReportNotes(annotations.collect_notes(report))
    with database.transaction(register.path) as connection, database.logbook_copy(connection) as copy:
        numbered = notebook_notes.by_cell(connection)
        notebook_notes.take(copy, workspace.root, [report])
        histories = notebook_notes.by_cell(copy)
        found = ReportNotes({}, on_figures=list(_on_figures(notes.histories(connection))))
    # Notes under one cell keep the order that they have in the notebook.
    saved = [
        (each.chapter, cell.note.id) for each in annotations.saved_notebooks(report) for cell in each.cells
    ]
    for chapter, name in dict.fromkeys([*(key for key in saved if key in histories), *histories]):
        history = histories[chapter, name]
        if history.standing:
            note, thread = notebook_notes.note_of(history.versions[-1]), history.thread()
            note = note.as_internal() if history.internal or (chapter, name) in internal else note
            found.by_chapter.setdefault(chapter, []).append(note)
            if (chapter, name) in numbered and not note.internal:
                discussion = Discussion(thread.number, thread.resolved, notes.public_replies(thread))
                found.discussions.setdefault(chapter, {})[name] = discussion
    return found
