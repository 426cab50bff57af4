"""Send a command's table to a file, a pipe or the terminal, and check that an output path is safe."""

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


def output_table(table: pd.DataFrame, options: Options, *, records: bool = False) -> None:
    """Write a table to the file of --out, or else to standard output.

    A file is xlsx if its name ends so, and otherwise CSV. A pipe gets CSV, and a terminal gets aligned columns with
    rounded numbers.

    Parameters
    ----------
    table
        The result of the command.
    options
        The command's arguments.
    records
        At a terminal, print a paragraph for each row. This suits a table with long texts.
    """
    out: Path | None = getattr(options, "out", None)
    if out is not None:
        content = _xlsx_content(table) if out.suffix.lower() == ".xlsx" else csv_text(table)
        write_file(out, content)
        say(f"Wrote {out}")
    elif records and sys.stdout.isatty():
        _print_records(table)
    elif sys.stdout.isatty() and len(table):
        sys.stdout.write(table.to_string(index=False, na_rep="", float_format=_rounded_text) + "\n")
    else:
        sys.stdout.write(csv_text(table))


def check_outputs(options: Options) -> None:
    """Refuse an output path that is named twice, would replace an input, or is among a workspace's own files.

    This runs before a command starts. Every other argument that names a file counts as an input.
    """
    arguments = vars(options)
    output_names = ["out", "folder"]
    # 'compare --sheet' takes a path. In 'register sheet' and 'register reason', `sheet` is only a name.
    if isinstance(arguments.get("sheet"), Path):
        output_names.append("sheet")
    outputs = [Path(arguments[name]) for name in output_names if arguments.get(name)]
    if not outputs:
        return
    inputs: list[Path] = []
    for name, value in arguments.items():
        if name not in output_names:
            inputs.extend(_paths_in_argument(name, value))
    workspace = Workspace(Path(options.workspace)) if options.workspace else Workspace.find(look_up=True)
    earlier_outputs: list[Path] = []
    for path in outputs:
        if real_path(path) in earlier_outputs:
            raise InputError(f"{path}: named for two outputs. Give each its own name.")
        workspace.require_output(path, inputs)
        earlier_outputs.append(real_path(path))


def _paths_in_argument(name: str, value: object) -> Iterator[Path]:
    """Yield the paths in an argument's value. Text counts as a path only if a file of that name exists."""
    if isinstance(value, list):
        for item in value:
            yield from _paths_in_argument(name, item)
    elif isinstance(value, Path):
        yield value
    elif isinstance(value, str) and name != "workspace":
        # Text that is too long to be a file name raises OSError.
        with suppress(OSError):
            if Path(value).is_file():
                yield Path(value)


def _print_records(table: pd.DataFrame) -> None:
    """Print each row as a paragraph, with a line for each column that has a value."""
    for row in table.to_dict("records"):
        lines = []
        for name, value in row.items():
            if pd.notna(value) and value != "":
                shown = _rounded_text(value) if isinstance(value, float) else value
                lines.append(f"{name:>12}  {shown}")
        print("\n".join(lines), end="\n\n")


def _rounded_text(value: float) -> str:
    """Show a number of 10,000 or more without decimals, and a smaller one with four significant digits."""
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.4g}"


def _xlsx_content(table: pd.DataFrame) -> bytes:
    from inventory_lib.publishing.exports.sheets import Book

    book = Book()
    sheet = book.sheet("Results", list(table.columns))
    for row in table.to_dict("records"):
        sheet.add(row)
    content = book.close()
    for notice in book.notices:
        say(f"Note: {notice}")
    return content
