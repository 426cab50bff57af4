"""Arguments and output that the commands share."""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

from inventory_lib.errors import InputError, unknown
from inventory_lib.files.reading.text import code_page
from inventory_lib.importers.upgrade import upgrade_notice
from inventory_lib.inputs import Inputs, Workspace, load_inputs
from inventory_lib.inputs.inventory import INPUT_SETTINGS
from inventory_lib.inputs.notebook_parameters import notify_of_copies_beside, passed_paths
from inventory_lib.inputs.workspace import BUNDLED, notify_of_conflict_copies
from inventory_lib.notices import listening, notify

# The parsed arguments of a command.
Options = argparse.Namespace
# A set of subcommands, to which `add_subcommand` and `group` add.
Commands: TypeAlias = "argparse._SubParsersAction[Parser]"
# The help for the positional arguments that several commands share.
_ARGUMENT_HELP = {
    "submission": "its number, as 'inventory register list' shows it",
    "finding": "its id, as 'inventory check' shows it",
    "sheet": "recalculation, or such as trend-2025; 'inventory register status' names them",
    "action": "its number, as 'inventory register actions' shows it",
    "note": "its number, as 'inventory note list' shows it",
    "inventory_year": "the year that the note is about, or 'all'",
    "source": "what the note is about, such as manure or total",
    "folder": "a new folder",
    "file": "the workbook with the comments",
    **dict.fromkeys(["reason", "outcome", "text"], "your words, between double quotes"),
}


class Parser(argparse.ArgumentParser):
    """An argument parser that raises `InputError` instead of exiting, and takes no abbreviated flags.

    Attributes
    ----------
    passes_on
        If true, unknown arguments are not refused, but kept in `options.passed_on` for another program.
    """

    passes_on = False

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        """Raise argparse's message as an `InputError` that points to --help."""
        raise InputError(f"{self.prog}: {message}. See '{self.prog} --help'.")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Parse the arguments, and refuse an unknown flag with a suggestion of the nearest one.

        This is done here, since only the parser of the subcommand knows which flags to suggest.
        """
        options, rest = super().parse_known_args(args, namespace)
        if self.passes_on:
            options.passed_on, rest = rest, []
        if rest and rest[0].startswith("-"):
            flags = [flag for flag in self._option_string_actions if flag != "-h"]
            raise InputError(f"{self.prog}: {unknown('flag', rest[0], flags)}")
        return options, rest


def say(message: str) -> None:
    """Print a message on standard error, so that it stays out of a table that is piped or saved."""
    print(message, file=sys.stderr, flush=True)


def add_subcommand(
    commands: Commands, name: str, run: Callable[[Options], int | None], *words: str, signed: bool = False
) -> Parser:
    """Add a command, with the flag --workspace, and return its parser.

    Parameters
    ----------
    commands
        The set of commands to add it to.
    name
        The word that the user types.
    run
        The function that carries it out, and may return an exit status. Its docstring is the help text.
    *words
        The names of the command's positional arguments.
    signed
        Whether to add --by, for a command that is recorded in the logbook under someone's name.
    """
    parser = commands.add_parser(name, help=run.__doc__, description=run.__doc__)
    parser.add_argument(
        "--workspace", metavar="DIR", default=argparse.SUPPRESS, help="the folder of your inventory"
    )
    for word in words:
        parser.add_argument(word, metavar=word.upper(), help=_ARGUMENT_HELP[word])
    if signed:
        parser.add_argument(
            "--by",
            metavar="NAME",
            help="your name, for the logbook (default: INVENTORY_USER, else your login name)",
        )
    parser.set_defaults(run=partial(_run, run))
    return parser


def _run(run: Callable[[Options], int | None], options: Options) -> int | None:
    """Run a command with the code page of --encoding, and print each notice of the library as a note."""
    encoding = getattr(options, "encoding", None)
    with code_page(encoding), listening(lambda notice: say(f"Note: {notice}")):
        return run(options)


def add_reading_flags(parser: Parser) -> None:
    """Add the flags that say how to read a file: --decimal and --encoding."""
    parser.add_argument(
        "--decimal", metavar="MARK", help="the decimal mark, point or comma, if the numbers do not show it"
    )
    parser.add_argument(
        "--encoding",
        metavar="NAME",
        help="the character set of a text file whose letters come out wrong, such as cp1251",
    )


def add_out(parser: Parser) -> None:
    """Add --out, which writes the command's table to a file."""
    parser.add_argument(
        "--out",
        metavar="FILE",
        type=Path,
        help="save the table as a CSV or xlsx file, in place of showing it",
    )


def add_inputs(parser: Parser) -> None:
    """Add the flags that choose the method and the data, which `inputs_of` reads."""
    parser.add_argument(
        "--method",
        metavar="NAME",
        help="a method that 'inventory method' lists (default: the workspace's own)",
    )
    parser.add_argument(
        "--option",
        metavar="NAME",
        dest="options",
        action="append",
        help="a change to the method, from parameters/options, or 'none'",
    )
    parser.add_argument(
        "--gwp",
        metavar="SET",
        help="the global warming potential: SAR, AR4, AR5 or AR6 (default: the method's)",
    )
    parser.add_argument(
        "--activity",
        metavar="FILE",
        help="use this file in place of all the workspace's figures; nothing is stored",
    )
    parser.add_argument(
        "--crop-areas", metavar="FILE", help="use this file of areas by year and crop; nothing is stored"
    )
    add_reading_flags(parser)


def add_parameters(parser: Parser) -> None:
    """Add the flags that set notebook parameters: --year, -p and those of `add_inputs`."""
    parser.add_argument("--year", metavar="Y", help="the report year (default: the latest)")
    add_inputs(parser)
    parser.add_argument(
        "-p",
        nargs=2,
        metavar=("NAME", "VALUE"),
        action="append",
        default=[],
        help="set a parameter from a chapter's first cell",
    )


def add_chapters(parser: Parser) -> None:
    """Add --chapter, which limits a report to some of its chapters."""
    parser.add_argument(
        "--chapter", metavar="NAME", action="append", help="only this chapter; may be repeated"
    )


def group(commands: Commands, name: str, description: str) -> Commands:
    """Add a command that has subcommands, such as `inventory note`, and return the set to add those to."""
    parser = commands.add_parser(name, help=description, description=description)
    return parser.add_subparsers(required=True, metavar="COMMAND")


def parameters_of(options: Options) -> dict[str, Any]:
    """Return the notebook parameters that the flags set: the `settings`, and each -p NAME VALUE."""
    parameters = settings(options)
    for name, value in options.p:
        if name in parameters and parameters[name] != value:
            raise InputError(f"-p {name}: given twice, with different values. Give it once.")
        parameters[name] = value
    return parameters


def settings(options: Options) -> dict[str, Any]:
    """Return the arguments for `load_inputs` that were given as flags. An empty value is refused."""
    chosen = {}
    for name in INPUT_SETTINGS:
        value = getattr(options, name, None)
        if value == "":
            raise InputError(f"--{name.replace('_', '-')} is empty. Give a value or leave it out.")
        if value is not None:
            chosen[name] = value
    return chosen


def workspace_of(options: Options) -> Workspace:
    """Return the workspace of --workspace, else the current folder if it is one, else the bundled copy.

    The user is told if the bundled data is used unasked, if this release corrects files of the workspace, and of
    conflict copies.
    """
    workspace = Workspace.find(options.workspace)
    fell_back_on_bundled = (
        not options.workspace and workspace.root == BUNDLED and Path.cwd().resolve() != BUNDLED
    )
    if fell_back_on_bundled and not getattr(options, "activity", None):
        say(
            "Note: this folder is not a workspace, so the bundled data is used: that of the Netherlands. "
            "For your own inventory, go to its folder or add --workspace DIR."
        )
    if not getattr(options, "upgrading", False):
        notice = upgrade_notice(workspace)
        if notice:
            notify(notice)
    notify_of_conflict_copies(workspace)
    notify_of_copies_beside(passed_paths(vars(options)))
    return workspace


def inputs_of(options: Options, **overrides: Any) -> Inputs:
    """Load the inputs that the flags choose, and pass on their notices. `overrides` go before the flags."""
    workspace = workspace_of(options)
    arguments = settings(options) | overrides
    inputs = load_inputs(workspace, **arguments)
    for notice in inputs.notices:
        notify(notice)
    return inputs
