"""Change several files as one.

The journal lists the files. Each gets its new content and a copy of the old beside it, under hidden names. Only
while the files are being replaced is the journal called UNDO: whoever finds it so puts the old ones back.
"""

import hashlib
import json
import os
import secrets
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path, PureWindowsPath

from inventory_lib.errors import InputError, raise_problems
from inventory_lib.files.writing.single_file import (
    move,
    real_path,
    require_writable,
    sha256,
    state,
    sync_folder,
    write_draft,
    writing,
)

JOURNAL, UNDO = ".inventory.journal", ".inventory.undo"


class SavedMeanwhile(InputError):
    """Excel and JupyterLab know nothing of our lock."""

    @classmethod
    def of(cls, path: Path) -> "SavedMeanwhile":
        return cls(f"{path}: was saved while the command ran, so nothing was changed. Run it again.")


@dataclass(frozen=True)
class Entry:
    # The new content, or a file that holds it. None removes the file.
    content: bytes | Path | None
    # The hash of the file that this was planned to replace; empty for none.
    before: str
    # The file whose rights it gets, if it replaces none.
    like: Path | None = None


@dataclass(frozen=True)
class _Step:
    # Relative, so that a workspace can be moved or copied before it is mended.
    name: str
    token: str
    existed: bool
    # Of the new content; empty for a file that is removed.
    digest: str
    new_folders: int

    def paths(self, root: Path) -> tuple[Path, Path, Path]:
        """The file, its draft and its old copy. A link is written through, but removed itself."""
        target = real_path(root / self.name) if self.digest else root / self.name
        return target, target.with_name(f".new-{self.token}"), target.with_name(f".old-{self.token}")


def stays_inside(name: str) -> bool:
    parts = PureWindowsPath(name)
    return bool(parts.parts) and not parts.anchor and ".." not in parts.parts


def _step(root: Path, name: str, entry: Entry) -> _Step:
    content = entry.content
    target = root / name if content is None else real_path(root / name)
    if target.is_dir():
        raise InputError(f"{root / name}: is a folder where a file belongs. Move it away.")
    require_writable(target)
    digest = (
        hashlib.sha256(content).hexdigest() if isinstance(content, bytes) else content and sha256(content)
    )
    return _Step(
        name,
        secrets.token_hex(6),
        os.path.lexists(target),
        digest or "",
        sum(not folder.exists() for folder in target.parents),
    )


def commit(root: Path, entries: Mapping[str, Entry]) -> None:
    """Write and remove these files, in this order. The caller holds the lock."""
    steps = [_step(root, name, entry) for name, entry in entries.items()]
    try:
        with writing(root):
            (root / JOURNAL).unlink(missing_ok=True)
            write_draft(root / JOURNAL, json.dumps([asdict(step) for step in steps]).encode())
        for step in steps:
            with writing(root / step.name):
                _prepare(step, entries[step.name], root)
        with writing(root):
            move(root / JOURNAL, root / UNDO)
        _sync(root, steps)
        for step in steps:
            with writing(root / step.name):
                _apply(step, entries[step.name], root)
        _sync(root, steps)
        with writing(root):
            move(root / UNDO, root / JOURNAL)
        sync_folder(root)
    finally:
        recover(root)


def _prepare(step: _Step, entry: Entry, root: Path) -> None:
    if entry.content is None:
        return
    target, new, old = step.paths(root)
    target.parent.mkdir(parents=True, exist_ok=True)
    write_draft(new, entry.content, target if step.existed else entry.like)
    if not step.existed:
        return
    # A second name takes no room, and shows a save at the very last moment. Windows guards an open file instead.
    if os.name == "posix":
        with suppress(OSError):
            os.link(target, old)
            return
    about = target.stat()
    write_draft(old, target, target)
    with suppress(OSError):
        os.utime(old, ns=(about.st_atime_ns, about.st_mtime_ns))


def _apply(step: _Step, entry: Entry, root: Path) -> None:
    target, new, old = step.paths(root)
    if state(target) != entry.before:
        raise SavedMeanwhile.of(root / step.name)
    if step.digest:
        move(new, target)
    elif step.existed:
        move(target, old)
    if state(old) != entry.before:
        raise SavedMeanwhile.of(root / step.name)


def _sync(root: Path, steps: list[_Step]) -> None:
    for folder in {root, *(step.paths(root)[0].parent for step in steps)}:
        sync_folder(folder)


def _read(path: Path) -> list[_Step]:
    steps = [_Step(**each) for each in json.loads(path.read_bytes())]
    for step in steps:
        if not stays_inside(step.name) or not step.token.isalnum():
            raise ValueError(step.name)
    return steps


def recover(root: Path) -> None:
    """Undo a change that did not end, and clear away what any change left. The caller holds the lock."""
    edited = []
    if (root / UNDO).exists():
        try:
            steps = _read(root / UNDO)
            edited = [problem for step in reversed(steps) if (problem := _undo(step, root))]
            _sync(root, steps)
            move(root / UNDO, root / JOURNAL)
        except OSError as error:
            raise InputError(
                f"{error.filename or root}: a change was cut short and cannot be undone yet ({error.strerror}). "
                "Close the file in other programs; the next command then puts the old files back."
            ) from None
        except (ValueError, TypeError, AttributeError):
            raise InputError(
                f"{root / UNDO}: a change was cut short, and this list of its files is damaged. Compare data/ "
                "with data/replaced/ or a backup, then delete the list."
            ) from None
    if (root / JOURNAL).exists():
        with suppress(OSError):
            _clear(root)
    raise_problems(edited)


def _undo(step: _Step, root: Path) -> str:
    """Returns what the user must know, if the file was edited after the change was cut short."""
    target, new, old = step.paths(root)
    if new.exists() or (step.existed and not os.path.lexists(old)):
        return ""
    if target.exists() and sha256(target) != step.digest:
        if not step.existed:
            return ""
        kept = target.with_name(f"{target.name}.before-{step.token}")
        move(old, kept)
        return (
            f"{target}: was edited after a change to it was cut short. It stays as it is; the other files are "
            f"back as they were. Compare it with {kept.name}, then run the command again."
        )
    if step.existed:
        move(old, target)
    else:
        target.unlink(missing_ok=True)
    return ""


def _clear(root: Path) -> None:
    steps = []
    # Nothing is prepared before the journal is whole.
    with suppress(ValueError, TypeError, AttributeError):
        steps = _read(root / JOURNAL)
    for step in reversed(steps):
        target, new, old = step.paths(root)
        for path in (new, old):
            with suppress(FileNotFoundError, NotADirectoryError):
                path.unlink()
        for folder in target.parents[: step.new_folders]:
            with suppress(OSError):
                folder.rmdir()
    (root / JOURNAL).unlink()
