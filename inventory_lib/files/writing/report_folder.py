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
from inventory_lib.files.writing.single_file import move, real_path, require_writable, sha256, state, writing

MANIFEST = "manifest.json"
KEPT = "kept"
_CHECKSUM = "checksum"


def file_hashes(folder: Path) -> dict[str, str]:
    return {
        path.relative_to(folder).as_posix(): sha256(path)
        for path in sorted(folder.rglob("*"))
        if path.is_file()
    }


def read_manifest(folder: Path, name: str = MANIFEST) -> dict[str, Any]:
    """The manifest of a report of ours; empty if the folder holds none."""
    try:
        manifest = json.loads((folder / name).read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return manifest if isinstance(manifest, dict) and isinstance(manifest.get("outputs"), dict) else {}


def sealed(manifest: Mapping[str, Any]) -> bytes:
    """With a checksum of the rest, by which an edit of the manifest itself shows."""
    rest = {key: value for key, value in manifest.items() if key != _CHECKSUM}
    checksum = hashlib.sha256(json.dumps(rest).encode()).hexdigest()
    return json.dumps(rest | {_CHECKSUM: checksum}, indent=1, ensure_ascii=False).encode(errors="replace")


class ReportFolder:
    """A report is built in `draft`, beside its place. Its files then take their places, all or none."""

    def __init__(self, path: Path, kind: str = "report", manifest: str = MANIFEST) -> None:
        self.path, self.kind, self.manifest = real_path(path), kind, manifest
        if not self.path.name:
            raise InputError(f"--out {path}: this is the top of a disk. Name a folder inside it.")
        self.draft, self._previous, self._lock, self.cache = (
            self.path.with_name(f".{self.path.name}.{role}")
            for role in ("draft", "previous", "lock", "cache")
        )
        self.failed = self.path.with_name(f"{self.path.name}-failed")
        self._busy = f"{self.path}: another run is writing this {kind}. Wait for it to end."

    def settle(self) -> None:
        """For a reader: wait for a renewal that is under way, or undo one that was cut short."""
        if os.path.lexists(self.path / journal.UNDO):
            with locked(self._lock, self._busy):
                journal.recover(self.path)

    @contextmanager
    def building(self) -> Iterator[Path]:
        if self.manifest == MANIFEST and Path.cwd().resolve().is_relative_to(self.path):
            raise InputError(
                f"--out {self.path}: the {self.kind} replaces this folder, and you are in it. Name a folder inside it."
            )
        with writing(self.path):
            self.path.parent.mkdir(parents=True, exist_ok=True)
        with locked(self._lock, self._busy, wait=False, again=False):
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
        if self.manifest != MANIFEST:
            return (self.path / self.manifest).is_file()
        return read_manifest(self.path).get("kind") == self.kind

    def clear_draft(self) -> None:
        shutil.rmtree(self.draft, ignore_errors=True)
        with writing(self.draft):
            self.draft.mkdir()

    def is_current(self, stamp: str) -> bool:
        """Whether it was made from the same things, and none of its files has changed since."""
        manifest = read_manifest(self.path)
        return manifest.get("stamp") == stamp and all(
            state(self.path / name) == digest for name, digest in manifest["outputs"].items()
        )

    def publish(self, progress: Callable[[str], None], read: Mapping[str, str] | None = None) -> None:
        """`read` holds the hashes of the folder's files that the draft was made from.

        If a file that is to be replaced is saved meanwhile, this raises `SavedMeanwhile` and changes nothing.
        """
        if not self.path.exists():
            require_writable(self.path)
            with writing(self.path):
                move(self.draft, self.path)
            return
        new = file_hashes(self.draft)
        with ExitStack() as back, writing(self.path):
            kept = {}
            for name in (*new, f"{KEPT}/"):
                if obstacle := self._obstacle(name):
                    require_writable(obstacle.parent)
                    aside = next(
                        each for n in count(1) if not os.path.lexists(each := Path(f"{obstacle}.kept-{n}"))
                    )
                    move(obstacle, aside)
                    back.callback(move, aside, obstacle)
                    kept[obstacle.relative_to(self.path).as_posix()] = aside.relative_to(self.path).as_posix()
            journal.commit(self.path, self._entries(new, read or {}, kept))
            back.pop_all()
        for name, place in kept.items():
            progress(f"Note: {name} was not as a run left it, and is kept as {place}")

    def _obstacle(self, name: str) -> Path | None:
        """A link where an output belongs, a folder in the place of a file, or the reverse."""
        *folders, file = name.split("/")
        path = self.path
        for part in folders:
            path /= part
            if os.path.lexists(path) and (real_path(path) != path or not path.is_dir()):
                return path
        path /= file
        return path if file and (path.is_symlink() or path.is_dir()) else None

    def _entries(
        self, new: Mapping[str, str], read: Mapping[str, str], kept: dict[str, str]
    ) -> dict[str, journal.Entry]:
        """A file that a person changed, or put where an output belongs, goes to kept/ first."""
        manifest = read_manifest(self.path, self.manifest)
        ours = {
            name: digest for name, digest in manifest.get("outputs", {}).items() if journal.stays_inside(name)
        }
        ours[self.manifest] = hashlib.sha256(sealed(manifest)).hexdigest()
        for name in new.keys() - ours.keys():
            # Where the disk ignores case, an output whose name changed only in that is still the same file.
            for twin in [each for each in ours.keys() - new.keys() if each.casefold() == name.casefold()]:
                if (self.path / name).exists():
                    ours[name] = ours.pop(twin)
        entries = {}
        for name in sorted({*ours, *new}, key=lambda name: (name == self.manifest, name in new, name)):
            path = self.path / name
            if self._obstacle(name):
                continue
            now = state(path)
            if now and read.get(name, now) != now:
                raise journal.SavedMeanwhile.of(path)
            if now == new.get(name, ""):
                continue
            if now and now != ours.get(name):
                kept[name] = self._place_to_keep(path, now)
                if not (self.path / kept[name]).exists():
                    entries[kept[name]] = journal.Entry(path, "", like=path)
            entries[name] = journal.Entry(self.draft / name if name in new else None, now)
        return entries

    def _place_to_keep(self, path: Path, digest: str) -> str:
        names = (f"{KEPT}/{path.stem}-{digest[:8]}{f'-{n}' if n else ''}{path.suffix}" for n in count())
        return next(
            name
            for name in names
            if not os.path.lexists(self.path / name) or state(self.path / name) == digest
        )
