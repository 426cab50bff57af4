"""Keep an output from replacing an input or a team's records.

Files are compared as the disk does, so a link or another spelling of a name counts as the file itself.
"""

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
    """Collect the real path and inode of each path. Two paths that share either are the same file or folder."""
    identities: set[object] = set()
    for path in paths:
        with suppress(OSError, ValueError):
            identities.add(os.path.normcase(os.path.realpath(path)))
            file_stat = path.stat()
            # Some network disks give every file the number 0.
            if file_stat.st_ino:
                identities.add((file_stat.st_dev, file_stat.st_ino))
    return identities


def require_output(path: Path, inputs: Iterable[Path], reserved: Iterable[Path]) -> None:
    """Raise `InputError` unless an output may be written to this file or folder.

    Parameters
    ----------
    path
        Where the output is to go.
    inputs
        The files that it may not replace.
    reserved
        The folders that it may not lie in. Even a new file there would be read as input, or make a table
        ambiguous.
    """
    real = real_path(path)
    if real.exists() and not real.is_file() and not real.is_dir():
        return  # a device or a pipe
    _refuse_reserved_folder(path, real, reserved)
    _refuse_record_name(path, real)
    _refuse_replacing_input(path, real, inputs)


def _refuse_reserved_folder(path: Path, real: Path, reserved: Iterable[Path]) -> None:
    # If the path is a link, both the folder that it stands in and the one that it leads to count.
    parent = real if path.name == ".." else real_path(path.absolute().parent)
    enclosing = _identities([real, *real.parents, parent, *parent.parents])
    for folder in reserved:
        if enclosing & _identities([folder]):
            raise InputError(
                f"{path}: {folder.name}/ holds the workspace's input, and no output is written there. "
                "Choose a name outside it."
            )


def _refuse_record_name(path: Path, real: Path) -> None:
    for name in (path.name.casefold(), real.name.casefold()):
        if not real.is_dir() and (name.startswith(_RECORDS) or (name.endswith(".ipynb") and real.exists())):
            raise InputError(
                f"{path}: this name is for a register, a notebook or a report's records. Choose another."
            )


def _refuse_replacing_input(path: Path, real: Path, inputs: Iterable[Path]) -> None:
    report_files = [real / name for name in read_manifest(real).get("outputs", {})]
    # A report never writes through a link.
    plain_files = [file for file in report_files if real_path(file) == file]
    replaced = _identities([real, *plain_files])
    for input_file in inputs:
        if replaced & _identities([input_file]):
            raise InputError(f"{path}: this would replace the input file {input_file}. Choose another name.")
