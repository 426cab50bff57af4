"""Arguments and output that the commands share."""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

from inventory_lib.errors import InputError, unknown
from inventory_lib.files.reading.text import code_page
from inventory_lib.importers.upgrade import corrected
from inventory_lib.inputs import Inputs, Workspace, load_inputs
from inventory_lib.inputs.inventory import INPUT_SETTINGS
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.notices import listening, notify

Options = argparse.Namespace
Commands: TypeAlias = "argparse._SubParsersAction[Parser]"


class Parser(argparse.ArgumentParser):
    # Whether flags that it does not know are for another program.
    passes_on = False

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{self.prog}: {message}. See '{self.prog} --help'.")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Refuse an unknown flag where it stands, so that the nearest one can be suggested."""
        options, rest = super().parse_known_args(args, namespace)
        if self.passes_on:
            options.passed_on, rest = rest, []
        if rest and rest[0].startswith("-"):
            flags = [flag for flag in self._option_string_actions if flag != "-h"]
            raise InputError(f"{self.prog}: {unknown('flag', rest[0], flags)}")
        return options, rest


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def command(
    commands: Commands, name: str, run: Callable[[Options], int | None], *words: str, signed: bool = False
) -> Parser:
    """`words` are its positional arguments. What is `signed` goes into the logbook under someone's name."""
    parser = commands.add_parser(name, help=run.__doc__, description=run.__doc__)
    parser.add_argument("--workspace", metavar="DIR", default=argparse.SUPPRESS, help="the workspace to use")
    for word in words:
        parser.add_argument(word, metavar=word.upper())
    if signed:
        parser.add_argument("--by", metavar="NAME", help="default: INVENTORY_USER, else your login name")
    parser.set_defaults(run=partial(_run, run))
    return parser


def _run(run: Callable[[Options], int | None], options: Options) -> int | None:
    with code_page(getattr(options, "encoding", None)), listening(lambda notice: say(f"Note: {notice}")):
        return run(options)


def add_decimal(parser: Parser) -> None:
    parser.add_argument(
        "--decimal", metavar="MARK", help="point or comma, for a file that does not show which"
    )
    parser.add_argument(
        "--encoding", metavar="NAME", help="the code page of a file that is not Unicode, such as cp1251"
    )


def add_out(parser: Parser) -> None:
    parser.add_argument(
        "--out", metavar="FILE", type=Path, help="write a CSV or xlsx file, not standard output"
    )


def add_inputs(parser: Parser) -> None:
    parser.add_argument(
        "--method",
        metavar="NAME",
        help="a file in parameters/methods (default: that of parameters/settings.yaml)",
    )
    parser.add_argument(
        "--option",
        metavar="NAME",
        dest="options",
        action="append",
        help="a file in parameters/options, or 'none'",
    )
    parser.add_argument("--gwp", metavar="SET", help="SAR, AR4, AR5 or AR6 (default: the method's)")
    parser.add_argument(
        "--activity", metavar="FILE", help="replaces the workspace's data, crop areas included"
    )
    parser.add_argument("--crop-areas", metavar="FILE", help="areas by year and crop")
    add_decimal(parser)


def add_parameters(parser: Parser) -> None:
    parser.add_argument("--year", metavar="Y", help="the report year (default: the latest)")
    add_inputs(parser)
    parser.add_argument(
        "-p", nargs=2, metavar=("NAME", "VALUE"), action="append", default=[], help="a notebook parameter"
    )


def add_chapters(parser: Parser) -> None:
    parser.add_argument(
        "--chapter", metavar="NAME", action="append", help="only this chapter; may be repeated"
    )


def group(commands: Commands, name: str, description: str) -> Commands:
    return commands.add_parser(name, help=description, description=description).add_subparsers(
        required=True, metavar="COMMAND"
    )


def parameters_of(options: Options) -> dict[str, Any]:
    parameters = settings(options)
    for name, value in options.p:
        if parameters.setdefault(name, value) != value:
            raise InputError(f"-p {name}: given twice, with different values. Give it once.")
    return parameters


def settings(options: Options) -> dict[str, Any]:
    chosen = {name: value for name in INPUT_SETTINGS if (value := getattr(options, name, None)) is not None}
    for name, value in chosen.items():
        if value == "":
            raise InputError(f"--{name.replace('_', '-')} is empty. Give a value or leave it out.")
    return chosen


def workspace_of(options: Options) -> Workspace:
    workspace = Workspace.find(options.workspace)
    if (
        not options.workspace
        and workspace.root == BUNDLED != Path.cwd().resolve()
        and not getattr(options, "activity", None)
    ):
        say("Note: this folder is not a workspace, so the bundled data is used.")
    if not getattr(options, "upgrading", False) and (notice := corrected(workspace)):
        notify(notice)
    return workspace


def inputs_of(options: Options, **overrides: Any) -> Inputs:
    inputs = load_inputs(workspace_of(options), **settings(options) | overrides)
    for notice in inputs.notices:
        notify(notice)
    return inputs
