"""Runs inside a chapter's kernel, without the rest of the library, and logs what the chapter reads.

A file is logged with its hash at that moment, so a date that a copy kept or a change undone later hides nothing.
"""

import hashlib
import os
import sys
import sysconfig
import threading
import traceback
from contextlib import suppress
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

LOG_VARIABLE = "INVENTORY_READS"
LIBRARY_VARIABLE = "INVENTORY_WATCH"
# The first letter of an entry in the log.
READ, IMPORTED, SELECTING, SELECTED = "RI()"
_MARKS = {"inventory.selecting": SELECTING, "inventory.selected": SELECTED}
_EVENTS = {"open", "inventory.read", "os.listdir", "os.scandir", "os.rename", "tempfile.mkdtemp", *_MARKS}


def state_of(name: str) -> str:
    """Of a file's content or, for a name that ends in a separator, of a folder's list. Empty if there is none."""
    path = Path(name)
    with suppress(OSError):
        if name.endswith(os.sep):
            held = (each.name for each in path.iterdir() if each.suffix != ".ipynb")
            names = sorted(each for each in held if not each.startswith((".", "~$", "__")))
            return hashlib.sha256(os.fsencode("/".join(names))).hexdigest()
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def _is_importing() -> bool:
    return any("importlib._bootstrap" in frame.f_code.co_filename for frame, _ in traceback.walk_stack(None))


def start() -> None:
    log = os.open(
        os.environ[LOG_VARIABLE], os.O_WRONLY | os.O_CREAT | os.O_APPEND | getattr(os, "O_BINARY", 0)
    )
    library = Path(os.environ[LIBRARY_VARIABLE]).resolve().parents[2]
    # Installed code is covered by the package versions, and the library by its own hash.
    folders = [
        sysconfig.get_path("stdlib"),
        *(path for path in sys.path if path.endswith("-packages")),
        str(library),
        "/proc",
        "/sys",
        "/dev",
        *(str(Path.home() / name) for name in (".cache", ".config", ".ipython", ".matplotlib")),
    ]
    ignored = tuple(
        str(Path(folder)) + os.sep
        for folder in folders
        if folder == str(library) or not Path.cwd().is_relative_to(folder)
    )
    bundled = str(library / "bundled") + os.sep
    # What the chapter made itself is no input.
    made: set[Path] = set()
    busy = threading.local()

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event in _MARKS:
            os.write(log, os.fsencode(f"{_MARKS[event]}{''.join(arguments)}\0"))
            return
        given = arguments[1 if event == "os.rename" else 0]
        if isinstance(given, int):
            return
        path = Path(os.fsdecode(given or ".")).absolute()
        flags = arguments[2] if event == "open" else 0
        if event in {"os.rename", "tempfile.mkdtemp"} or flags & (os.O_TRUNC | os.O_EXCL):
            made.add(path)
            return
        name = str(path) + (os.sep if event in {"os.listdir", "os.scandir"} else "")
        with suppress(ValueError):
            name = source_from_cache(name)
        watched = name.startswith(bundled) or not name.startswith(ignored)
        if watched and not flags & os.O_WRONLY and made.isdisjoint((path, *path.parents)):
            kind = IMPORTED if _is_importing() else READ
            os.write(log, os.fsencode(f"{kind}{state_of(name)}:{name}\0"))

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event not in _EVENTS or getattr(busy, "now", False):
            return
        # An import lists every folder on the path.
        if event == "os.listdir" and "importlib" in sys._getframe(1).f_code.co_filename:
            return
        busy.now = True
        try:
            note(event, arguments)
        finally:
            busy.now = False

    sys.addaudithook(hook)


if __name__ == "__watch__":
    start()
