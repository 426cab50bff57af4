"""Markdown cells that analysts add to executed notebooks, carried from one report to the next."""

import hashlib
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from inventory_lib.errors import InputError
from inventory_lib.files.notebooks import METADATA_KEY, Cell, Notebook, has_results, joined, read_notebook
from inventory_lib.files.writing.report_folder import read_manifest
from inventory_lib.files.writing.single_file import state
from inventory_lib.inputs.workspace import is_hidden
from inventory_lib.review.people import UNKNOWN

STORE = "annotations.json"
# Format 2 holds an internal note, which a release that knows only format 1 would publish.
FORMATS = (1, 2)
_ORPHANS = "notes-without-a-cell"
# Where a submission from a register of format 1, and a workspace restored from it, holds its notes.
RESTORED = f"stored/{STORE}"
_SIGNATURE = re.compile(r"\n[ \t]*(--|—|–)[ \t]+(\S[^\n]{0,79})\s*\Z")
_LIST_ITEM = re.compile(r"^[ \t]*(--|—|–)[ \t]", re.MULTILINE)
_WORDS_IN_A_NAME = 5
_INTERNAL = re.compile(r"^[ \t#>*_\[(-]*intern(al)?[ \t*_]*([:\])]|\r?$)", re.IGNORECASE | re.MULTILINE)


def is_internal(text: str) -> bool:
    """Whether a line starts with 'Internal:', in any of the ways that people type that."""
    return bool(_INTERNAL.search(text))


@dataclass(frozen=True)
class Note:
    id: str
    text: str
    author: str
    date: str
    # The cell that it follows; empty at the top.
    anchor: str
    # The cell whose outputs it is about, and what those were.
    watched: str
    fingerprint: str
    attachments: dict[str, Any] = field(default_factory=dict)

    @property
    def internal(self) -> bool:
        return is_internal(self.text)

    def as_internal(self) -> "Note":
        return self if self.internal else replace(self, text=f"Internal: {self.text}")


Notes = dict[str, list[Note]]


@dataclass(frozen=True)
class Saved:
    """A note as it stands in a notebook, and as a report wrote it there, if one did."""

    note: Note
    written: Note | None
    among_orphans: bool

    def merged(self, before: Note | None) -> Note:
        """With the date, author and figure of `before`, as far as the cell has not changed."""
        note = self.note
        if before is None:
            return note
        if self.among_orphans:
            note = replace(note, anchor=before.anchor, watched=before.watched, fingerprint=before.fingerprint)
        if note.text != before.text:
            return note
        if note.anchor == before.anchor:
            return replace(before, attachments=note.attachments or before.attachments)
        return replace(note, author=before.author, date=before.date)


@dataclass(frozen=True)
class SavedNotebook:
    path: Path
    chapter: str
    cells: list[Saved]
    # The notes that a report wrote into this very file, and that it no longer has.
    deleted: set[str]


def signed(text: str) -> tuple[str, str]:
    """A note's text, and the name on its last line. A list with dashes has no signature."""
    if not (last := _SIGNATURE.search(text)):
        return text, UNKNOWN
    body, name = text[: last.start()], last[2].strip()
    set_apart = body.rstrip(" \t\r").endswith("\n")
    in_list = body.rstrip().endswith(":") or last[1] in _LIST_ITEM.findall(body)
    like_a_name = len(name.split()) <= _WORDS_IN_A_NAME and (set_apart or name[0].isupper())
    return (body, name) if not in_list and (last[1] == "--" or like_a_name) else (text, UNKNOWN)


def fingerprint(cell: Cell) -> str:
    """Of what the cell shows. JupyterLab splits the same text into lines in its own way."""
    shown = []
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        about = output.get("metadata", {}).get(METADATA_KEY, {})
        kind = next(
            (kind for kind in ("image/svg+xml", "image/png", "text/html", "text/plain") if kind in data), ""
        )
        shown.append(about.get("csv") or joined(data.get(kind, output.get("text", ""))))
    return hashlib.sha256("".join(shown).encode()).hexdigest()[:16]


def store_text(notes: Notes) -> str:
    chapters = {name: [asdict(note) for note in found] for name, found in notes.items() if found}
    version = FORMATS[any(note.internal for found in notes.values() for note in found)]
    return json.dumps({"format": version, "chapters": chapters}, indent=1, ensure_ascii=False)


def stored_notes(path: Path) -> Notes:
    if not path.exists():
        return {}
    try:
        content = json.loads(path.read_bytes())
        if content["format"] in FORMATS:
            return {name: [Note(**note) for note in found] for name, found in content["chapters"].items()}
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{path}: damaged. Move it away; the notes in the notebooks are then read afresh."
        ) from None
    raise InputError(f"{path}: format {content['format']} is not known to this release. Upgrade the program.")


def _notebooks(report: Path) -> list[Path]:
    return [path for path in sorted(report.glob("notebooks/*.ipynb")) if not is_hidden(path.name)]


def note_files(report: Path) -> list[Path]:
    """The files that `collect_notes` reads."""
    return [path for path in (report / STORE, *_notebooks(report)) if path.is_file()]


def saved_notebooks(report: Path) -> Iterator[SavedNotebook]:
    """Those that may hold a note: a notebook that a run wrote without any, and nobody changed, is not read."""
    written = read_manifest(report).get("outputs", {})
    noted = stored_notes(report / STORE) if written.get(STORE) == state(report / STORE) else None
    for path in _notebooks(report):
        if (
            noted is not None
            and path.stem not in noted
            and written.get(f"notebooks/{path.name}") == state(path)
        ):
            continue
        notebook = read_notebook(path)
        if "cells" in (record := notebook.get("metadata", {}).get(METADATA_KEY, {})):
            chapter = str(record.get("chapter") or re.sub(r"-Copy\d+$", "", path.stem))
            cells = list(_saved(notebook, path))
            # Tidying a copy under another name deletes nothing.
            held = set(record.get("notes", [])) if chapter == path.stem else set()
            yield SavedNotebook(path, chapter, cells, held - {cell.note.id for cell in cells})


def collect_notes(report: Path) -> Notes:
    """The notes of a report without a register: those on record, brought up to date from its notebooks."""
    notes = stored_notes(report / STORE)
    for copy in saved_notebooks(report):
        known = {note.id: note for note in notes.get(copy.chapter, [])}
        renamed = copy.chapter != copy.path.stem
        found = [
            cell.merged(known.get(cell.note.id) or cell.written)
            for cell in copy.cells
            if not (renamed and cell.note.id in known)
        ]
        # A note that this copy of the notebook never held was not deleted from it.
        gone = copy.deleted | {note.id for note in found}
        notes[copy.chapter] = found + [note for note in known.values() if note.id not in gone]
    return notes


def own_cells(notebook: Notebook) -> list[Cell]:
    """Those that the chapter itself gave to an executed notebook."""
    names = notebook.get("metadata", {}).get(METADATA_KEY, {}).get("cells", [])
    return [cell for cell in notebook["cells"] if cell.get("id") in names]


def _saved(notebook: Notebook, path: Path) -> Iterator[Saved]:
    record, own = notebook["metadata"][METADATA_KEY], own_cells(notebook)
    passed, among_orphans = 0, False
    for cell in notebook["cells"]:
        name = cell.get("id") or f"note-{hashlib.sha256(cell['source'].encode()).hexdigest()[:16]}"
        if name in record["cells"]:
            passed += 1
        elif name == _ORPHANS:
            among_orphans = True
        elif cell["cell_type"] == "markdown" and cell["source"].strip():
            watched: Cell = next((each for each in own[max(passed - 1, 0) :] if has_results(each)), {})
            note = Note(
                name,
                cell["source"],
                # Neither a file's owner nor who runs the report says who typed it.
                signed(cell["source"])[1],
                datetime.fromtimestamp(path.stat().st_mtime).date().isoformat(),
                own[passed - 1]["id"] if passed else "",
                watched.get("id", ""),
                fingerprint(watched),
                cell.get("attachments", {}),
            )
            yield Saved(note, _recorded(cell), among_orphans)


def _recorded(cell: Cell) -> Note | None:
    with suppress(KeyError, TypeError):
        note = Note(**cell["metadata"][METADATA_KEY]["note"])
        # A pasted copy has the metadata of another cell.
        return note if note.id == cell["id"] else None
    return None


def with_notes(chapter: str, notebook: Notebook, notes: list[Note]) -> Notebook:
    """A freshly executed notebook with each note back in its place, and its `state` in the cell's metadata."""
    own = {cell["id"]: cell for cell in notebook["cells"]}

    def as_cell(note: Note, state: str = "") -> Cell:
        if not state and note.watched and fingerprint(own.get(note.watched, {})) != note.fingerprint:
            state = "changed"
        about = {"note": asdict(replace(note, attachments={})), "state": state}
        cell = {
            "id": note.id,
            "cell_type": "markdown",
            "source": note.text,
            "metadata": {METADATA_KEY: about},
        }
        return cell | ({"attachments": note.attachments} if note.attachments else {})

    # A note that was copied into the chapter itself is now part of it.
    notes = [note for note in notes if note.id not in own]
    cells = []
    for anchor in ["", *own]:
        cells += [
            *([own[anchor]] if anchor else []),
            *(as_cell(note) for note in notes if note.anchor == anchor),
        ]
    if orphans := [as_cell(note, "orphan") for note in notes if note.anchor and note.anchor not in own]:
        heading = {
            "id": _ORPHANS,
            "cell_type": "markdown",
            "source": "## Notes whose cell has gone",
            "metadata": {},
        }
        cells += [heading, *orphans]
    record = notebook["metadata"].get(METADATA_KEY, {}) | {
        "chapter": chapter,
        "cells": list(own),
        "notes": [note.id for note in notes],
    }
    return notebook | {"cells": cells, "metadata": notebook["metadata"] | {METADATA_KEY: record}}
