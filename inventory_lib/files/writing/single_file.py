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
_HELD = (5, 32)
_ACCESS_LIST = "system.posix_acl_access"
_PAUSES_SECONDS = (0.05, 0.1, 0.2, 0.4, 0.8)


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def state(path: Path) -> str:
    """The hash of a file; empty if there is none."""
    return sha256(path) if path.is_file() else ""


def as_bytes(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content


def real_path(path: Path) -> Path:
    """With its links followed. What `Path.resolve` does with a loop differs between versions of Python."""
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
    """Turns the system's refusal into a message about `path`."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Close it in other programs, and check your rights "
            "and the free space."
        ) from None


def require_writable(path: Path) -> None:
    """A rename would pass over the protection of a file, and an administrator over that of its folder too."""
    folder = path if path.is_dir() else next((each for each in path.parents if each.exists()), path)
    for each in (path, folder):
        # Windows sets the read-only mark of a folder for other purposes.
        if not each.exists() or (os.name == "nt" and each.is_dir()):
            continue
        if not (each.stat().st_mode & stat.S_IWUSR and os.access(each, os.W_OK)):
            raise InputError(
                f"{each}: is write-protected, so nothing was changed. Lift that if it may change."
            )


def write_draft(draft: Path, content: bytes | Path, like: Path | None = None) -> None:
    """A new file that has reached the disk, with the rights of `like` if that exists."""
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
    """As far as the user and the disk allow: only an administrator can give a file away."""
    if hasattr(os, "chown"):
        about = source.stat()
        for owner in ((-1, about.st_gid), (about.st_uid, -1)):
            with suppress(OSError):
                os.chown(target, *owner)
    with suppress(OSError):
        shutil.copymode(source, target)
    if hasattr(os, "getxattr"):
        with suppress(OSError):
            os.setxattr(target, _ACCESS_LIST, os.getxattr(source, _ACCESS_LIST))


def move(source: Path, target: Path) -> None:
    for pause in (*_PAUSES_SECONDS, None):
        try:
            source.replace(target)
            return
        except PermissionError as error:
            if pause is None or getattr(error, "winerror", None) not in _HELD:
                raise
            time.sleep(pause)


def sync_folder(folder: Path) -> None:
    """Makes its renames outlast a power cut. Windows cannot open a folder, and some disks cannot do this."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def write_file(path: Path, content: str | bytes) -> None:
    """The file is either the old one or the new one, never half of each."""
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
