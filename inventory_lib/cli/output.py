"""Where a command's output goes."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import pandas as pd

from inventory_lib.cli.common import Options, say
from inventory_lib.errors import InputError
from inventory_lib.files.csv_text import csv_text
from inventory_lib.files.writing.single_file import real_path, write_file
from inventory_lib.inputs import Workspace


def emit(table: pd.DataFrame, options: Options, *, records: bool = False) -> None:
    """To --out, else as CSV to a pipe, else for the terminal: aligned, or with `records` a paragraph per row."""
    out: Path | None = getattr(options, "out", None)
    if out is None and records and sys.stdout.isatty():
        for row in table.to_dict("records"):
            shown = {
                name: _readable(v) if isinstance(v, float) else v
                for name, v in row.items()
                if pd.notna(v) and v != ""
            }
            print("\n".join(f"{name:>12}  {value}" for name, value in shown.items()), end="\n\n")
        return
    if out is None:
        aligned = sys.stdout.isatty() and len(table)
        sys.stdout.write(
            table.to_string(index=False, na_rep="", float_format=_readable) + "\n"
            if aligned
            else csv_text(table)
        )
        return
    write_file(out, _xlsx(table) if out.suffix.lower() == ".xlsx" else csv_text(table))
    say(f"Wrote {out}")


def check_outputs(options: Options) -> None:
    """Before a command starts. Any other argument that names a file counts as its input."""
    given = vars(options)
    # In 'register sheet' and 'register reason' this is the name of a sheet.
    names = ["out", "folder", *(["sheet"] if isinstance(given.get("sheet"), Path) else [])]
    outputs = [Path(given[name]) for name in names if given.get(name)]
    if not outputs:
        return
    inputs = [path for name, value in given.items() if name not in names for path in _files(name, value)]
    workspace = Workspace(Path(options.workspace)) if options.workspace else Workspace.find(look_up=True)
    for at, path in enumerate(outputs):
        if real_path(path) in map(real_path, outputs[:at]):
            raise InputError(f"{path}: named for two outputs. Give each its own name.")
        workspace.require_output(path, inputs)


def _files(name: str, value: object) -> Iterator[Path]:
    if isinstance(value, list):
        for each in value:
            yield from _files(name, each)
    elif isinstance(value, Path):
        yield value
    elif isinstance(value, str) and name != "workspace":
        # Text that is too long for a name is no file.
        with suppress(OSError):
            if Path(value).is_file():
                yield Path(value)


def _readable(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.4g}"


def _xlsx(table: pd.DataFrame) -> bytes:
    from inventory_lib.publishing.exports.sheets import Book

    book = Book()
    sheet = book.sheet("Results", list(table.columns))
    for row in table.to_dict("records"):
        sheet.add(row)
    content = book.close()
    for notice in book.notices:
        say(f"Note: {notice}")
    return content
