"""One writer at a time. The system lifts the lock of a process that is killed."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from inventory_lib.errors import InputError
from inventory_lib.files.writing.single_file import real_path, writing

WAIT_SECONDS = 300
_held: set[tuple[int, Path]] = set()


@contextmanager
def locked(file: Path, busy: str, *, wait: bool = True, again: bool = True) -> Iterator[None]:
    """Who holds the lock may take it `again`. Anyone else waits, and in the end gets the message `busy`."""
    from filelock import FileLock, Timeout

    holder = (threading.get_ident(), real_path(file))
    if again and holder in _held:
        yield
        return
    # Colleagues must be able to open it, whoever made it.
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
