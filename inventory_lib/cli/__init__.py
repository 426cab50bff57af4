"""The `inventory` command. Each subcommand reads its arguments, calls the library and sets the exit status.

The docstring of a command's function is its --help text. Some imports are inside those functions, so that a command
loads only what it needs.
"""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from inventory_lib import __version__
from inventory_lib.cli import calculation, data, factor, history, lab, register, review, statline
from inventory_lib.cli.common import Parser, say
from inventory_lib.cli.output import check_outputs
from inventory_lib.errors import InputError, NotebookError, plain_message

# Exit statuses.
FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130

_STUDY_COMMANDS = {"distribute", "generate", "ensemble"}
_WHERE_TO_START = """\
New here? 'inventory lab' opens a page in your browser where you can do all of this.
In a terminal, a year goes: init, import, check, report, register.
'inventory COMMAND --help' explains one command."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run an `inventory` command. Tables go to standard output, and messages to standard error.

    Parameters
    ----------
    arguments
        The words after `inventory`, such as ["calculate", "--year", "2012"]. By default those of the command line.

    Returns
    -------
    int
        The exit status: 0 if done; 1 if `check` found an unexplained error, or a notebook or an ensemble member
        failed; 2 for bad input; 130 if interrupted.

    Raises
    ------
    SystemExit
        After printing the answer to --help or --version.

    Examples
    --------
    >>> main(["calculate", "--year", "2012", "--out", "results.csv"])
    0
    """
    if arguments is None:
        # Block the import of rfc3987_syntax. If it is installed, importing nbformat spends a second on loading its
        # grammar, which no notebook needs.
        sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    _use_utf8_output()
    parser = _build_parser(sys.argv[1:] if arguments is None else arguments)
    try:
        if not (sys.argv[1:] if arguments is None else arguments):
            say(parser.format_help())
        options = parser.parse_args(arguments)
        check_outputs(options)
        status = options.run(options)
        return 0 if status is None else int(status)
    except BrokenPipeError:
        # The reader of a pipe, such as `head`, has stopped. Discard the rest, or Python would complain on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, NotebookError, UnicodeEncodeError, OSError) as error:
        say(f"Error: {plain_message(error)}")
        return FAILED if isinstance(error, NotebookError) else BAD_INPUT
    except KeyboardInterrupt:
        say("Stopped.")
        return INTERRUPTED


def _use_utf8_output() -> None:
    """Write UTF-8. Windows would otherwise write to a pipe in a code page that lacks many characters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")


def _build_parser(arguments: Sequence[str]) -> Parser:
    """Return a parser with the inventory's commands, and with those of the manure study if they may be needed."""
    parser = Parser(
        prog="inventory",
        description="A national inventory of N2O from agricultural soils and manure.",
        epilog=_WHERE_TO_START,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "--workspace",
        metavar="DIR",
        help="the folder of your inventory (default: this folder, or else the Dutch data that comes with the program)",
    )
    parser.add_argument("--version", action="version", version=f"inventory {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    lab.add_command(commands)
    calculation.add_commands(commands)
    import_formats = data.add_commands(commands)
    statline.add_command(import_formats)
    history.add_commands(commands)
    factor.add_commands(commands)
    review.add_commands(commands)
    register.add_commands(commands)
    names_study_command = any(word in _STUDY_COMMANDS for word in arguments)
    names_inventory_command = any(word in commands.choices for word in arguments)
    if names_study_command or not names_inventory_command:
        # Imported only here, so that the inventory's own commands neither wait for a study to load nor need one.
        from inventory_lib.studies.manure import commands as manure

        manure.add_commands(commands)
    return parser
