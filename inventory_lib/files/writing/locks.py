"""File locks that allow one writer at a time. The system lifts the lock of a process that is killed."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from inventory_lib.errors import InputError
from inventory_lib.files.writing.single_file import real_path, writing

WAIT_SECONDS = 300
# The locks that this process holds, each as the id of its thread and its file.
_held: set[tuple[int, Path]] = set()


@contextmanager
def locked(file: Path, busy: str, *, wait: bool = True, again: bool = True) -> Iterator[None]:
    """Hold a lock for the duration of a `with` block.

    Parameters
    ----------
    file
        The lock file.
    busy
        The message of the `InputError` that is raised if the lock cannot be taken.
    wait
        Whether to wait up to `WAIT_SECONDS` for another holder, or to give up at once.
    again
        Whether a thread that already holds the lock may enter a second block.
    """
    from filelock import FileLock, Timeout

    holder = (threading.get_ident(), real_path(file))
    if again and holder in _held:
        yield
        return
    # The lock file is writable for all, so that colleagues can open it whoever made it.
    lock = FileLock(file, mode=0o666)
    with writing(file.parent):
        try:
            lock.acquire(timeout=WAIT_SECONDS if wait else 0)
        except Timeout:
            raise InputError(busy) from None
    try:
        _held.add(holder)
        yield
    finally:
        _held.discard(holder)
        lock.release()
