"""Take the notes that people saved in a report's notebooks into the register.

Any number of copies of a notebook may be read, in any order and again. So a cell counts only for what was done to
it since a report wrote it, and only once. For that, the logbook keeps three details with each version of a note:
`file`, the notebook that it came from; `base`, a hash of the cell as a report wrote it; and `typed`, a hash of the
cell as it was saved.
"""

import hashlib
import sqlite3
from collections.abc import Callable, Iterable
from dataclasses import asdict, fields
from pathlib import Path

from inventory_lib.errors import InputError, listing
from inventory_lib.files.people import UNKNOWN
from inventory_lib.files.writing.report_folder import ReportFolder
from inventory_lib.files.writing.single_file import real_path
from inventory_lib.inputs.workspace import REPORT, is_hidden, is_workspace
from inventory_lib.review import annotations
from inventory_lib.review.annotations import STORE, Note, SavedNote
from inventory_lib.review.register import database, logbook, notes
from inventory_lib.review.register.logbook import Entry
from inventory_lib.review.register.notes import EDITED, IN_NOTEBOOK, WITHDRAWN, History

# A notebook note's chapter and cell id.
Key = tuple[str, str]


def note_of(entry: Entry) -> Note:
    """Rebuild a notebook note from the logbook entry that added or edited it."""
    values = {"text": entry.text, "author": entry.who, **entry.details}
    return Note(**{field.name: values[field.name] for field in fields(Note)})


def by_cell(connection: sqlite3.Connection) -> dict[Key, History]:
    """Return the history of each notebook note by its chapter and cell id, withdrawn ones too."""
    return {
        (history.first.details["chapter"], history.first.details["id"]): history
        for history in notes.histories(connection)
        if history.first.event == IN_NOTEBOOK
    }


def _wording_hash(note: Note | None) -> str:
    """Return a short hash of a note's place and text, or an empty string if there is no note."""
    return hashlib.sha256(f"{note.anchor}\n{note.text}".encode()).hexdigest()[:16] if note else ""


def _details(chapter: str, note: Note) -> dict[str, object]:
    """Return the fields of a note that have no column in the logbook, and its chapter."""
    rest = {name: value for name, value in asdict(note).items() if name not in ("text", "author")}
    return rest | {"chapter": chapter}


def _add(connection: sqlite3.Connection, chapter: str, note: Note, **origin: str) -> None:
    details = _details(chapter, note) | origin
    logbook.add(connection, IN_NOTEBOOK, note.author, note.text, submission=None, subject=chapter, **details)


def _is_news(history: History, note: Note, file: str, base: str) -> bool:
    """Return whether a saved cell holds a version of the note that the register should add.

    `file` is the notebook that holds the cell, and `base` is the hash of the cell as a report wrote it.
    """
    latest = history.versions[-1]
    wording = _wording_hash(note)
    same_versions = [
        version
        for version in history.versions
        if wording in (version.details.get("typed"), _wording_hash(note_of(version)))
    ]
    if not history.is_active:
        # A withdrawn note returns if it is back in the file that it was deleted from, as after an undo,
        # or if someone has given it a new wording.
        is_back = history.of(WITHDRAWN)[-1].details.get("file") == file
        return is_back or (not same_versions and wording != base)
    if latest in same_versions:
        return False
    if wording == base:
        # Nobody edited the cell, but a report that could not write to the register may have carried an edit along.
        return not same_versions and note.date >= latest.details["date"]
    # An earlier wording counts again if the cell that gave the latest version was changed back to it.
    changed_back = (latest.details.get("file"), latest.details.get("base")) == (file, base)
    return changed_back or all(version.details.get("base") != base for version in same_versions)


def _take_cell(
    connection: sqlite3.Connection, chapter: str, cell: SavedNote, history: History | None, file: str
) -> None:
    """Log a saved cell as a new note, or as an edit of the note in `history` if it has changed."""
    note = cell.merged(cell.written)
    base = _wording_hash(cell.written)
    origin = {"file": file, "base": base, "typed": _wording_hash(note)}
    if history is None:
        _add(connection, chapter, note, **origin)
    elif _is_news(history, note, file, base):
        if not cell.written:
            note = cell.merged(note_of(history.versions[-1]))
        if history.internal:
            note = note.as_internal()
        details = _details(chapter, note) | origin
        notes.follow_up(connection, history.first.entry, EDITED, note.author, note.text, **details)
        if note.internal and not history.internal:
            notes.follow_up(connection, history.first.entry, notes.MADE_INTERNAL, UNKNOWN)


def _take_store(connection: sqlite3.Connection, stored: annotations.Notes) -> None:
    """Log the notes from an annotations.json that the register does not have yet."""
    known = by_cell(connection)
    for chapter, chapter_notes in stored.items():
        for note in chapter_notes:
            if (chapter, note.id) not in known:
                _add(connection, chapter, note)


def _withdraw_deleted(
    connection: sqlite3.Connection, history: History, file: str, shown_text: str | None
) -> None:
    """Withdraw a note whose cell was deleted from `file`. `shown_text` is its text in the report, if known."""
    latest = history.versions[-1]
    # If the note has since been edited in another file, whoever deleted the cell has not seen that version.
    if latest.details.get("file") == file or shown_text is None or shown_text == latest.text:
        notes.follow_up(connection, history.first.entry, WITHDRAWN, UNKNOWN, file=file)


def _take_report(connection: sqlite3.Connection, root: Path, report: Path) -> None:
    """Log the notes that were added, edited or deleted in one report folder."""
    stored = annotations.stored_notes(report / STORE)
    _take_store(connection, stored)
    for notebook in annotations.saved_notebooks(report):
        histories = by_cell(connection)
        chapter = notebook.chapter
        path = real_path(notebook.path)
        file = (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()
        for cell in notebook.cells:
            _take_cell(connection, chapter, cell, histories.get((chapter, cell.note.id)), file)
        shown_texts = {note.id: note.text for note in stored.get(chapter, [])}
        for cell_id in notebook.deleted:
            history = histories.get((chapter, cell_id))
            if history and history.is_active:
                _withdraw_deleted(connection, history, file, shown_texts.get(cell_id))


def take(connection: sqlite3.Connection, root: Path, reports: Iterable[Path]) -> bool:
    """Take the notes of these report folders into the register, and return whether anything was added.

    If the workspace at `root` was restored from a submission and has no report yet, that submission's stored notes
    are taken too.
    """
    before = connection.total_changes
    for report in dict.fromkeys(map(real_path, reports)):
        _take_report(connection, real_path(root), report)
    if not (root / REPORT / STORE).exists():
        _take_store(connection, annotations.stored_notes(root / annotations.RESTORED))
    return connection.total_changes != before


def wait_for_report(report: Path) -> Path:
    """Wait until no run is renewing a report folder, or undo a renewal that was cut short. Returns the folder."""
    if report.is_dir():
        ReportFolder(report).settle()
    return report


def report_of_submission(root: Path, named: str | Path | None, year: int) -> Path:
    """Return the report folder whose notes go with a submission.

    That is `named`, or by default report/ in the workspace at `root`. If the folder holds reports by year, it is the
    subfolder of `year`.
    """
    report = Path(named or root / REPORT)
    if (report / str(year) / STORE).is_file():
        report /= str(year)
    if named and (is_workspace(report) or not annotations.note_files(report)):
        raise InputError(
            f"--report {named}: there is no report here, nor one for {year}. Name a folder written by "
            "'inventory report'."
        )
    return wait_for_report(report)


def has_news(connection: sqlite3.Connection, root: Path, report: Path) -> bool:
    """Return whether a report holds notes, edits or deletions that the register lacks. Nothing is written.

    A report that cannot be read may hold some, and so gives True.
    """
    with database.logbook_copy(connection) as copy:
        try:
            return take(copy, root, [report])
        except InputError:
            return True


def report_note_counts(connection: sqlite3.Connection, root: Path, progress: Callable[[str], None]) -> None:
    """Tell `progress` how many notebook notes go with a submission, and which reports hold others."""
    count = sum(history.is_active for history in by_cell(connection).values())
    if count:
        progress(f"Notes from the report's notebooks that go with it: {count}.")
    # The second pattern finds reports by year.
    notebook_folders = [*root.glob("*/notebooks"), *root.glob("*/[0-9]*/notebooks")]
    not_stored = []
    for report in sorted(folder.parent for folder in notebook_folders):
        if not is_hidden(report.name) and (report / STORE).is_file() and has_news(connection, root, report):
            not_stored.append(report.relative_to(root).as_posix())
    if not_stored:
        progress(
            f"Warning: the notes in {listing(not_stored, 'and')} are not stored. --report DIR chooses the report."
        )
