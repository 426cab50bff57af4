"""Takes what people saved in a report's notebooks into the register.

Any number of copies of a notebook may be read, in any order and again. So a cell counts only for what was done to
it since a report wrote it, and only once.
"""

import hashlib
import sqlite3
from collections.abc import Callable, Iterable
from dataclasses import asdict, fields
from pathlib import Path

from inventory_lib.errors import InputError, listing
from inventory_lib.files.writing.report_folder import ReportFolder
from inventory_lib.files.writing.single_file import real_path
from inventory_lib.inputs.workspace import REPORT, is_hidden, is_workspace
from inventory_lib.review import annotations
from inventory_lib.review.annotations import STORE, Note, Saved
from inventory_lib.review.people import UNKNOWN
from inventory_lib.review.register import database, logbook, notes
from inventory_lib.review.register.logbook import Entry
from inventory_lib.review.register.notes import EDITED, IN_NOTEBOOK, WITHDRAWN, History

Key = tuple[str, str]


def note_of(entry: Entry) -> Note:
    given = {"text": entry.text, "author": entry.who, **entry.details}
    return Note(**{each.name: given[each.name] for each in fields(Note)})


def by_cell(connection: sqlite3.Connection) -> dict[Key, History]:
    """Each notebook note by its chapter and cell id, withdrawn ones too."""
    return {
        (each.first.details["chapter"], each.first.details["id"]): each
        for each in notes.histories(connection)
        if each.first.event == IN_NOTEBOOK
    }


def _wording(note: Note | None) -> str:
    return hashlib.sha256(f"{note.anchor}\n{note.text}".encode()).hexdigest()[:16] if note else ""


def _details(chapter: str, note: Note) -> dict[str, object]:
    rest = {name: value for name, value in asdict(note).items() if name not in ("text", "author")}
    return rest | {"chapter": chapter}


def _add(connection: sqlite3.Connection, chapter: str, note: Note, **origin: str) -> None:
    details = _details(chapter, note) | origin
    logbook.add(connection, IN_NOTEBOOK, note.author, note.text, submission=None, subject=chapter, **details)


def _is_news(history: History, note: Note, file: str, base: str) -> bool:
    """Whether a cell, which a report wrote as `base`, says something that the register has not yet heard."""
    last, wording = history.versions[-1], _wording(note)
    heard = [
        each for each in history.versions if wording in (each.details.get("typed"), _wording(note_of(each)))
    ]
    if not history.standing:
        # Back in the file from which it was deleted, as after an undo.
        return history.of(WITHDRAWN)[-1].details.get("file") == file or (not heard and wording != base)
    if last in heard:
        return False
    if wording == base:
        # A report that could not write to the register may have carried an edit along.
        return not heard and note.date >= last.details["date"]
    changed_back = (last.details.get("file"), last.details.get("base")) == (file, base)
    return changed_back or all(each.details.get("base") != base for each in heard)


def _take_cell(
    connection: sqlite3.Connection, chapter: str, cell: Saved, history: History | None, file: str
) -> None:
    note, base = cell.merged(cell.written), _wording(cell.written)
    origin = {"file": file, "base": base, "typed": _wording(note)}
    if history is None:
        _add(connection, chapter, note, **origin)
    elif _is_news(history, note, file, base):
        if not cell.written:
            note = cell.merged(note_of(history.versions[-1]))
        note = note.as_internal() if history.internal else note
        details = _details(chapter, note) | origin
        notes.follow_up(connection, history.first.entry, EDITED, note.author, note.text, **details)
        if note.internal and not history.internal:
            notes.follow_up(connection, history.first.entry, notes.MADE_INTERNAL, UNKNOWN)


def _take_store(connection: sqlite3.Connection, stored: annotations.Notes) -> None:
    known = by_cell(connection)
    for chapter, own in stored.items():
        for note in own:
            if (chapter, note.id) not in known:
                _add(connection, chapter, note)


def _take_report(connection: sqlite3.Connection, root: Path, report: Path) -> None:
    stored = annotations.stored_notes(report / STORE)
    _take_store(connection, stored)
    for copy in annotations.saved_notebooks(report):
        known, path = by_cell(connection), real_path(copy.path)
        file = (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()
        for cell in copy.cells:
            _take_cell(connection, copy.chapter, cell, known.get((copy.chapter, cell.note.id)), file)
        shown = {note.id: note.text for note in stored.get(copy.chapter, [])}
        for name in copy.deleted:
            if (history := known.get((copy.chapter, name))) and history.standing:
                last = history.versions[-1]
                # Who deletes a wording that has since been changed elsewhere has not seen the note.
                if last.details.get("file") == file or shown.get(name, last.text) == last.text:
                    notes.follow_up(connection, history.first.entry, WITHDRAWN, UNKNOWN, file=file)


def take(connection: sqlite3.Connection, root: Path, reports: Iterable[Path]) -> bool:
    """From `reports`, and from the submission that the workspace was restored from. Returns whether there was news."""
    before = connection.total_changes
    for report in dict.fromkeys(map(real_path, reports)):
        _take_report(connection, real_path(root), report)
    if not (root / REPORT / STORE).exists():
        _take_store(connection, annotations.stored_notes(root / annotations.RESTORED))
    return connection.total_changes != before


def settled(report: Path) -> Path:
    if report.is_dir():
        ReportFolder(report).settle()
    return report


def report_of_submission(root: Path, named: str | Path | None, year: int) -> Path:
    """The `named` report or that of the year among reports by year, else the usual one."""
    report = Path(named or root / REPORT)
    if (report / str(year) / STORE).is_file():
        report /= str(year)
    if named and (is_workspace(report) or not annotations.note_files(report)):
        raise InputError(
            f"--report {named}: there is no report here, nor one for {year}. Name the folder that "
            "'inventory report' wrote."
        )
    return settled(report)


def has_news(connection: sqlite3.Connection, root: Path, report: Path) -> bool:
    """A report that cannot be read may have some."""
    with database.logbook_copy(connection) as copy:
        try:
            return take(copy, root, [report])
        except InputError:
            return True


def account(connection: sqlite3.Connection, root: Path, progress: Callable[[str], None]) -> None:
    """Say how many notes go with a submission, and which reports hold others."""
    count = sum(each.standing for each in by_cell(connection).values())
    progress(f"Notebook notes that go with it: {count}.")
    reports = [path.parent for pattern in ("*", "*/[0-9]*") for path in root.glob(f"{pattern}/notebooks")]
    if others := [
        each.relative_to(root).as_posix()
        for each in sorted(reports)
        if not is_hidden(each.name) and (each / STORE).is_file() and has_news(connection, root, each)
    ]:
        progress(
            f"Warning: the notes in {listing(others, 'and')} are not stored. --report DIR chooses the report."
        )
