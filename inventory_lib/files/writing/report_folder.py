"""Renew a report folder as a whole, keeping whatever a person put or changed in it.

Only the report's own files are touched, and the folder itself stays: Windows cannot rename a folder in which a
kernel runs, nor open the lock file that Excel leaves there.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from inventory_lib.errors import InputError
from inventory_lib.files.writing import journal
from inventory_lib.files.writing.locks import locked
from inventory_lib.files.writing.single_file import (
    hash_of_file,
    move,
    real_path,
    require_writable,
    sha256,
    writing,
)

MANIFEST = "manifest.json"
KEPT = "kept"
_CHECKSUM = "checksum"


def file_hashes(folder: Path) -> dict[str, str]:
    """Return the SHA-256 hash of every file under a folder, by its relative path."""
    return {
        path.relative_to(folder).as_posix(): sha256(path)
        for path in sorted(folder.rglob("*"))
        if path.is_file()
    }


def read_manifest(folder: Path, name: str = MANIFEST) -> dict[str, Any]:
    """Read the manifest that lists a report's outputs. Return an empty dictionary if the folder has no valid one."""
    try:
        manifest = json.loads((folder / name).read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return manifest if isinstance(manifest, dict) and isinstance(manifest.get("outputs"), dict) else {}


def manifest_bytes(manifest: Mapping[str, Any]) -> bytes:
    """Return a manifest as JSON with a checksum of its content, which shows whether it is edited later."""
    rest = {key: value for key, value in manifest.items() if key != _CHECKSUM}
    checksum = hashlib.sha256(json.dumps(rest).encode()).hexdigest()
    return json.dumps(rest | {_CHECKSUM: checksum}, indent=1, ensure_ascii=False).encode(errors="replace")


class ReportFolder:
    """A folder of outputs that is renewed all at once.

    Write the new files within `building`, and call `publish` before that block ends.

    Attributes
    ----------
    path
        The folder, with its links followed.
    kind
        What it holds, such as "report". Messages use this word, and the manifest records it.
    manifest
        The name of the file that marks the folder as ours.
    draft
        The hidden folder beside `path` in which the new files are built.
    cache
        The hidden folder beside `path` for results that a later run can use again.
    failed
        The folder beside `path` for the notebooks of chapters that failed.
    """

    def __init__(self, path: Path, kind: str = "report", manifest: str = MANIFEST) -> None:
        self.path, self.kind, self.manifest = real_path(path), kind, manifest
        if not self.path.name:
            raise InputError(f"--out {path}: this is the top of a disk. Name a folder inside it.")
        self.draft = self.path.with_name(f".{self.path.name}.draft")
        self.cache = self.path.with_name(f".{self.path.name}.cache")
        self._previous = self.path.with_name(f".{self.path.name}.previous")
        self._lock = self.path.with_name(f".{self.path.name}.lock")
        self.failed = self.path.with_name(f"{self.path.name}-failed")
        self._busy_message = f"{self.path}: another run is writing this {kind}. Wait for it to end."

    def settle(self) -> None:
        """Make the folder safe to read: wait for a renewal that is under way, or undo one that was cut short."""
        if os.path.lexists(self.path / journal.UNDO):
            with locked(self._lock, self._busy_message):
                journal.recover(self.path)

    @contextmanager
    def building(self) -> Iterator[Path]:
        """Lock the folder and yield an empty `draft` folder, which is removed when the block ends.

        Raises `InputError` if another run holds the lock, or if the folder holds something other than our outputs.
        """
        if self.manifest == MANIFEST and Path.cwd().resolve().is_relative_to(self.path):
            raise InputError(
                f"--out {self.path}: the {self.kind} replaces this folder, and you are in it. Name a folder inside it."
            )
        with writing(self.path):
            self.path.parent.mkdir(parents=True, exist_ok=True)
        with locked(self._lock, self._busy_message, wait=False, again=False):
            # The first release renamed the whole folder, and could be killed halfway.
            if self._previous.exists() and not self.path.exists():
                move(self._previous, self.path)
            journal.recover(self.path)
            if (
                self.path.exists()
                and not self._is_ours()
                and (self.path.is_file() or any(self.path.iterdir()))
            ):
                cause = f"is not a {self.kind}" if self.manifest == MANIFEST else f"holds no {self.kind}"
                raise InputError(f"--out {self.path}: this exists and {cause}. Name a new or empty folder.")
            try:
                self.clear_draft()
                yield self.draft
            finally:
                shutil.rmtree(self.draft, ignore_errors=True)

    def _is_ours(self) -> bool:
        """Whether an earlier run of this kind made the folder."""
        if self.manifest != MANIFEST:
            return (self.path / self.manifest).is_file()
        return read_manifest(self.path).get("kind") == self.kind

    def clear_draft(self) -> None:
        """Make `draft` a new, empty folder."""
        shutil.rmtree(self.draft, ignore_errors=True)
        with writing(self.draft):
            self.draft.mkdir()

    def is_current(self, stamp: str) -> bool:
        """Whether the report has this `stamp`, a hash of what it is made from, and all its files are unchanged."""
        manifest = read_manifest(self.path)
        return manifest.get("stamp") == stamp and all(
            hash_of_file(self.path / name) == digest for name, digest in manifest["outputs"].items()
        )

    def publish(self, progress: Callable[[str], None], read: Mapping[str, str] | None = None) -> None:
        """Put the files of the draft in their places, all or none.

        Parameters
        ----------
        progress
            Is called with a note for each file of a person's that was moved aside.
        read
            The hashes of the folder's files that the draft was made from, by their relative paths.

        Raises
        ------
        SavedMeanwhile
            If a file that is to be replaced was saved in the meantime. Nothing is changed then.
        """
        if not self.path.exists():
            require_writable(self.path)
            with writing(self.path):
                move(self.draft, self.path)
            return
        new_hashes = file_hashes(self.draft)
        with ExitStack() as rollback, writing(self.path):
            kept = self._move_obstacles_aside([*new_hashes, f"{KEPT}/"], rollback)
            journal.commit(self.path, self._plan_entries(new_hashes, read or {}, kept))
            rollback.pop_all()
        for name, place in kept.items():
            progress(f"Note: {name} was not as a run left it, and is kept as {place}")

    def _move_obstacles_aside(self, names: list[str], rollback: ExitStack) -> dict[str, str]:
        """Rename what is in the way of these outputs, and return each new name by the old one."""
        kept = {}
        for name in names:
            if obstacle := self._obstacle(name):
                require_writable(obstacle.parent)
                candidates = (Path(f"{obstacle}.kept-{number}") for number in count(1))
                aside = next(path for path in candidates if not os.path.lexists(path))
                move(obstacle, aside)
                rollback.callback(move, aside, obstacle)
                kept[obstacle.relative_to(self.path).as_posix()] = aside.relative_to(self.path).as_posix()
        return kept

    def _obstacle(self, name: str) -> Path | None:
        """Find what is in the way of an output: a link, a folder in the place of a file, or the reverse."""
        *folders, file = name.split("/")
        path = self.path
        for part in folders:
            path /= part
            if os.path.lexists(path) and (real_path(path) != path or not path.is_dir()):
                return path
        path /= file
        return path if file and (path.is_symlink() or path.is_dir()) else None

    def _recorded_hashes(self, new_hashes: Mapping[str, str]) -> dict[str, str]:
        """Return the hash of each file as the last run left it, according to the manifest."""
        manifest = read_manifest(self.path, self.manifest)
        recorded = {
            name: digest for name, digest in manifest.get("outputs", {}).items() if journal.stays_inside(name)
        }
        recorded[self.manifest] = hashlib.sha256(manifest_bytes(manifest)).hexdigest()
        for name in new_hashes.keys() - recorded.keys():
            # Where the disk ignores case, an output whose name changed only in that is still the same file.
            for old_name in recorded.keys() - new_hashes.keys():
                if old_name.casefold() == name.casefold() and (self.path / name).exists():
                    recorded[name] = recorded.pop(old_name)
        return recorded

    def _plan_entries(
        self, new_hashes: Mapping[str, str], read: Mapping[str, str], kept: dict[str, str]
    ) -> dict[str, journal.Entry]:
        """List the writes and removals that turn the folder into the draft.

        A file that a person changed, or put where an output belongs, is first copied to kept/, and added to `kept`.
        """
        recorded = self._recorded_hashes(new_hashes)
        # Removals come first, and the manifest last.
        names = sorted(
            {*recorded, *new_hashes}, key=lambda name: (name == self.manifest, name in new_hashes, name)
        )
        entries = {}
        for name in names:
            path = self.path / name
            if self._obstacle(name):
                continue
            current_hash = hash_of_file(path)
            if current_hash and name in read and read[name] != current_hash:
                raise journal.SavedMeanwhile.of(path)
            if current_hash == new_hashes.get(name, ""):
                continue
            if current_hash and current_hash != recorded.get(name):
                kept[name] = self._place_to_keep(path, current_hash)
                if not (self.path / kept[name]).exists():
                    entries[kept[name]] = journal.Entry(path, "", like=path)
            content = self.draft / name if name in new_hashes else None
            entries[name] = journal.Entry(content, current_hash)
        return entries

    def _place_to_keep(self, path: Path, digest: str) -> str:
        """Find a name in kept/ that is free, or that already has this very content."""
        stem = f"{KEPT}/{path.stem}-{digest[:8]}"
        name, number = f"{stem}{path.suffix}", 0
        while os.path.lexists(self.path / name) and hash_of_file(self.path / name) != digest:
            number += 1
            name = f"{stem}-{number}{path.suffix}"
        return name
