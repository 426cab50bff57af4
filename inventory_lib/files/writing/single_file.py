"""Files that appear whole or not at all, with the rights of the file that they replace.

A draft lies beside its file and never in a folder of `tempfile`. On Windows such a folder is for its owner alone,
and a file that is renamed out of it stays so.
"""

import errno
import hashlib
import os
import secrets
import shutil
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from inventory_lib.errors import InputError

# Windows: access denied, and in use by another process. A virus scanner holds a new file for a moment.
_FILE_IN_USE_ERRORS = (5, 32)
_ACCESS_LIST = "system.posix_acl_access"
_PAUSES_SECONDS = (0.05, 0.1, 0.2, 0.4, 0.8)


def sha256(path: Path) -> str:
    """Return the SHA-256 hash of a file, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def hash_of_file(path: Path) -> str:
    """Return the hash of a file, or "" if there is no such file."""
    return sha256(path) if path.is_file() else ""


def as_bytes(content: str | bytes) -> bytes:
    """Encode text as UTF-8, and return bytes as they are."""
    return content.encode() if isinstance(content, str) else content


def real_path(path: Path) -> Path:
    """Return the absolute path with its links followed. A loop of links raises `InputError`.

    What `Path.resolve` does with a loop differs between versions of Python.
    """
    try:
        path.stat()
    except OSError as error:
        if error.errno == errno.ELOOP:
            raise InputError(
                f"{path}: a link that leads back to itself. Remove it, or use another name."
            ) from None
    return Path(os.path.realpath(path))


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn an `OSError` in the block into an `InputError` that says that `path` cannot be written."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Close it in other programs, and check your rights "
            "and the free space."
        ) from None


def require_writable(path: Path) -> None:
    """Raise `InputError` if a path, or the nearest folder around it that exists, is write-protected.

    The system would not always refuse: a rename ignores the protection of a file, and an administrator may
    ignore that of a folder too.
    """
    folder = path if path.is_dir() else next((parent for parent in path.parents if parent.exists()), path)
    for checked in (path, folder):
        # Windows sets the read-only mark of a folder for other purposes.
        if not checked.exists() or (os.name == "nt" and checked.is_dir()):
            continue
        if not (checked.stat().st_mode & stat.S_IWUSR and os.access(checked, os.W_OK)):
            raise InputError(
                f"{checked}: is write-protected, so nothing was changed. Lift that if it may change."
            )


def write_draft(draft: Path, content: bytes | Path, like: Path | None = None) -> None:
    """Create a new file and flush it to the disk.

    Parameters
    ----------
    draft
        The file to create. It must not exist yet.
    content
        Its bytes, or a file to copy them from.
    like
        A file whose owner and permissions it gets, if that exists.
    """
    with draft.open("xb") as file:
        if like and like.exists():
            copy_rights(like, draft)
        if isinstance(content, Path):
            with content.open("rb") as source:
                shutil.copyfileobj(source, file)
        else:
            file.write(content)
        file.flush()
        os.fsync(file.fileno())


def copy_rights(source: Path, target: Path) -> None:
    """Copy the group, owner, mode and access list of a file, as far as the system allows.

    Only an administrator can give a file another owner, so failures are ignored.
    """
    if hasattr(os, "chown"):
        source_stat = source.stat()
        with suppress(OSError):
            os.chown(target, -1, source_stat.st_gid)
        with suppress(OSError):
            os.chown(target, source_stat.st_uid, -1)
    with suppress(OSError):
        shutil.copymode(source, target)
    if hasattr(os, "getxattr"):
        with suppress(OSError):
            os.setxattr(target, _ACCESS_LIST, os.getxattr(source, _ACCESS_LIST))


def move(source: Path, target: Path) -> None:
    """Rename `source` to `target`, replacing it. On Windows, try again for a moment if a file is in use."""
    for pause in (*_PAUSES_SECONDS, None):
        try:
            source.replace(target)
            return
        except PermissionError as error:
            if pause is None or getattr(error, "winerror", None) not in _FILE_IN_USE_ERRORS:
                raise
            time.sleep(pause)


def sync_folder(folder: Path) -> None:
    """Flush a folder to the disk, so that its renames outlast a power cut.

    Failures are ignored: Windows cannot open a folder, and some disks cannot do this.
    """
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def write_file(path: Path, content: str | bytes) -> None:
    """Write a file atomically: it is either the old one or the new one, never half of each.

    Missing folders are made, and a link is written through. A failure raises `InputError`.
    """
    with writing(path):
        if path.exists() and not path.is_file() and not path.is_dir():
            path.write_bytes(as_bytes(content))  # a device or a pipe
            return
        target = real_path(path)
        require_writable(target)
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.parent / f".writing-{secrets.token_hex(6)}"
        try:
            write_draft(draft, as_bytes(content), target)
            move(draft, target)
        finally:
            with suppress(OSError):
                draft.unlink()
