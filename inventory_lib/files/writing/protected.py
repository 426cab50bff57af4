"""What an output may not replace. Files are compared as the disk does, so links and other spellings count."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from inventory_lib.errors import InputError
from inventory_lib.files.writing.report_folder import MANIFEST, read_manifest
from inventory_lib.files.writing.single_file import real_path

# Wherever they are, these hold a team's records and notes.
_RECORDS = ("register.sqlite", "annotations.json", MANIFEST, ".inventory.")


def _identities(paths: Iterable[Path]) -> set[object]:
    """Two paths that share one of these are the same file or folder."""
    found: set[object] = set()
    for path in paths:
        with suppress(OSError, ValueError):
            found.add(os.path.normcase(os.path.realpath(path)))
            # Some network disks give every file the number 0.
            if (about := path.stat()).st_ino:
                found.add((about.st_dev, about.st_ino))
    return found


def require_output(path: Path, inputs: Iterable[Path], reserved: Iterable[Path]) -> None:
    """Refuse a file or folder that would replace one of `inputs`, or lie in a `reserved` folder.

    Even a new file there would be read as input, or make a table ambiguous.
    """
    real = real_path(path)
    if real.exists() and not real.is_file() and not real.is_dir():
        return  # a device or a pipe
    beside = real if path.name == ".." else real_path(path.absolute().parent)
    around = _identities([real, *real.parents, beside, *beside.parents])
    for folder in reserved:
        if around & _identities([folder]):
            raise InputError(
                f"{path}: {folder.name}/ holds the workspace's input, and no output is written there. "
                "Choose a name outside it."
            )
    for name in (path.name.casefold(), real.name.casefold()):
        if not real.is_dir() and (name.startswith(_RECORDS) or (name.endswith(".ipynb") and real.exists())):
            raise InputError(
                f"{path}: this name is for a register, a notebook or a report's records. Choose another."
            )
    own = [real / name for name in read_manifest(real).get("outputs", {})]
    # A report never writes through a link.
    replaced = _identities([real, *(each for each in own if real_path(each) == each)])
    for each in inputs:
        if replaced & _identities([each]):
            raise InputError(f"{path}: this would replace the input file {each}. Choose another name.")
