"""The command that imports the agricultural census."""

from pathlib import Path

from inventory_lib.cli.common import Commands, Options, add_reading_flags, add_subcommand, say, workspace_of
from inventory_lib.cli.data import add_write, update
from inventory_lib.files.reading.numbers import year_range
from inventory_lib.importers.statline import read_statline


def add_command(formats: Commands) -> None:
    """Add statline to the subcommands of `inventory import`."""
    parser = add_subcommand(formats, "statline", import_statline)
    parser.add_argument("file", metavar="FILE", type=Path, help="the download")
    parser.add_argument(
        "--codes",
        metavar="PATH",
        type=Path,
        action="append",
        help="a file or folder with open data's metadata or code lists (default: those beside FILE)",
    )
    parser.add_argument(
        "--unit", action="append", help="are, ha, head or '1000 head', for a file that states none"
    )
    parser.add_argument("--provisional", metavar="Y[-Y]", help="mark these years as provisional")
    add_reading_flags(parser)
    add_write(parser)


def import_statline(options: Options) -> None:
    """Take crop areas and animal numbers from a StatLine download of the agricultural census."""
    provisional = year_range(options.provisional, "--provisional")
    workspace = workspace_of(options)
    census = read_statline(
        options.file,
        workspace,
        options.decimal,
        codes=options.codes or (),
        given_units=options.unit or (),
        provisional=provisional,
    )
    for line in census.not_taken:
        say(line)
    update(workspace, census.tables, options, census.notices, origin=options.file.name)
