"""The `inventory` command: arguments in, one library call, exit status."""

import io
import os
import sys
from collections.abc import Sequence

from inventory_lib import __version__
from inventory_lib.cli import calculation, data, lab, register, review, statline
from inventory_lib.cli.common import Parser, say
from inventory_lib.cli.output import check_outputs
from inventory_lib.errors import InputError, NotebookError, plain_message

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_STUDY_COMMANDS = {"distribute", "generate", "ensemble"}


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:
        # Where this package is installed, importing nbformat spends a second on a grammar that no notebook needs.
        sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    for stream in (sys.stdout, sys.stderr):
        # Windows would otherwise write a pipe in a code page that lacks many characters.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    parser = Parser(prog="inventory", description="The inventory of N2O from agricultural soils.")
    parser.add_argument(
        "--workspace", metavar="DIR", help="default: this folder if it is one, else the bundled copy"
    )
    parser.add_argument("--version", action="version", version=f"inventory {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    lab.add_command(commands)
    calculation.add_commands(commands)
    statline.add_command(data.add_commands(commands))
    review.add_commands(commands)
    register.add_commands(commands)
    words = set(sys.argv[1:] if arguments is None else arguments)
    if words & _STUDY_COMMANDS or not words & commands.choices.keys():
        # The inventory's own commands neither wait for a study to load nor need one.
        from inventory_lib.studies.manure import commands as manure

        manure.add_commands(commands)
    try:
        options = parser.parse_args(arguments)
        check_outputs(options)
        return int(options.run(options) or 0)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, NotebookError, UnicodeEncodeError, OSError) as error:
        say(f"Error: {plain_message(error)}")
        return FAILED if isinstance(error, NotebookError) else BAD_INPUT
    except KeyboardInterrupt:
        say("Stopped.")
        return INTERRUPTED
