"""The one way to change a workspace: under its lock, and all or nothing."""

import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from inventory_lib.errors import InputError
from inventory_lib.files.writing import journal
from inventory_lib.files.writing.locks import locked
from inventory_lib.files.writing.single_file import (
    as_bytes,
    move,
    real_path,
    require_writable,
    state,
    write_draft,
    writing,
)

LOCK = ".inventory.lock"


class Change:
    """What is to happen when the block ends. Until then every file is as it was."""

    def __init__(self, root: Path) -> None:
        self._roots = (root.absolute(), real_path(root))
        self.entries: dict[str, journal.Entry] = {}
        self.folders: list[str] = []

    def write(self, path: Path, content: bytes | str, *, like: Path | None = None) -> None:
        """A file keeps its rights, and a link its place. A new file gets the rights of `like`."""
        self.entries[self._name(path)] = journal.Entry(as_bytes(content), state(path), like)

    def remove(self, path: Path) -> None:
        self.entries[self._name(path)] = journal.Entry(None, state(path))

    def make_folder(self, path: Path) -> None:
        """Needed only for one that may stay empty."""
        self.folders.append(self._name(path))

    def _name(self, path: Path) -> str:
        for root in self._roots:
            if path.absolute().is_relative_to(root):
                if ".." not in (name := path.absolute().relative_to(root)).parts:
                    return name.as_posix()
                break
        raise ValueError(f"{path} is not in {self._roots[0]}")


def _busy(root: Path) -> str:
    return f"{root}: another command is still changing this workspace. Try again when it has ended."


@contextmanager
def changing(root: Path) -> Iterator[Change]:
    """No other writer works in `root` during the block. If the block raises, nothing is written.

    A block inside another commits its own files when it ends. A `root` that does not exist appears whole.
    """
    change, root = Change(root), real_path(root)
    if root.is_file():
        raise InputError(f"{root}: is a file. Name a folder.")
    if not root.exists():
        require_writable(root)
        with writing(root):
            root.parent.mkdir(parents=True, exist_ok=True)
        beside = root.with_name(f".{root.name}.new.lock")
        with ExitStack() as afterwards, locked(beside, _busy(root)):
            # It lies in a folder that is not ours.
            afterwards.callback(_discard, beside)
            if not root.exists():
                yield change
                _create(root, change)
                return
    with locked(root / LOCK, _busy(root)):
        journal.recover(root)
        yield change
        if change.entries:
            journal.commit(root, change.entries)
        for name in change.folders:
            (root / name).mkdir(parents=True, exist_ok=True)


@contextmanager
def creating(folder: Path) -> Iterator[Change]:
    """`changing`, for a folder that must be new or empty."""

    def require_empty() -> None:
        if folder.exists() and (folder.is_file() or any(each.name != LOCK for each in folder.iterdir())):
            raise InputError(f"{folder}: this exists and is not empty. Name a new folder.")

    # Once before the lock too, which would leave its file in someone's folder.
    if not any(os.path.lexists(folder / name) for name in (journal.JOURNAL, journal.UNDO)):
        require_empty()
    with changing(folder) as change:
        require_empty()
        yield change


def _discard(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _create(root: Path, change: Change) -> None:
    draft = root.with_name(f".{root.name}.new")
    shutil.rmtree(draft, ignore_errors=True)
    try:
        with writing(root):
            draft.mkdir()
            for name in change.folders:
                (draft / name).mkdir(parents=True, exist_ok=True)
            for name, entry in change.entries.items():
                if entry.content is not None:
                    (draft / name).parent.mkdir(parents=True, exist_ok=True)
                    write_draft(draft / name, entry.content, entry.like)
            move(draft, root)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def settle(root: Path) -> None:
    """For a reader: wait for a change that is under way, or undo one that was cut short."""
    if os.path.lexists(root / journal.UNDO):
        with changing(root):
            pass
