"""The commands that change the method: factor and method."""

from dataclasses import asdict, fields
from typing import TYPE_CHECKING

import pandas as pd

from inventory_lib.cli.common import Commands, Options, add_out, add_subcommand, say, workspace_of
from inventory_lib.cli.data import add_write, confirm_write, show_update
from inventory_lib.cli.output import output_table
from inventory_lib.errors import InputError, listing
from inventory_lib.inputs import Workspace

if TYPE_CHECKING:
    from inventory_lib.importers.national_values import MethodChange

_VALUE_FLAGS = {
    "citation": "--citation",
    "uncertainty": "--uncertainty",
    "first_year": "--from",
    "status": "--status",
}


def add_commands(commands: Commands) -> None:
    """Add the commands factor and method."""
    parser = add_subcommand(commands, "factor", factor)
    parser.add_argument(
        "words", nargs="*", metavar="NAME VALUE", help="such as leaching.factor 0.011; may be repeated"
    )
    parser.add_argument(
        "--citation", metavar="TEXT", help="where the value comes from; required with a value"
    )
    parser.add_argument("--uncertainty", metavar="PCT", help="half the 95%% interval, in %% of the value")
    parser.add_argument(
        "--from", dest="first_year", metavar="YEAR", help="earlier years keep the present value"
    )
    parser.add_argument("--status", metavar="WORD", help="such as assumed (default: reported)")
    parser.add_argument("--take-over", metavar="NAME", help="use a reported fraction, such as frac_leach")
    add_out(parser)
    add_write(parser)

    parser = add_subcommand(commands, "method", method)
    parser.add_argument("name", nargs="?", metavar="NAME", help="the method to choose")
    add_out(parser)
    add_write(parser)


def factor(options: Options) -> None:
    """List the method's factors, or give a national value for a factor or for a rate of an animal or crop."""
    from inventory_lib.importers import national_values as library
    from inventory_lib.importers.own_rates import is_rate_name

    workspace, words = workspace_of(options), options.words
    flags = [flag for name, flag in _VALUE_FLAGS.items() if getattr(options, name) is not None]
    if options.take_over is not None:
        if words or {"--from", "--status"} & set(flags) or flags == ["--citation"]:
            raise InputError(
                "--take-over uses the stored figures as they are. Give it alone, or with --uncertainty and the "
                "--citation of that."
            )
        change = library.plan_take_over(
            workspace, options.take_over, options.uncertainty, options.citation or ""
        )
        _preview(change, options)
    elif len(words) % 2 or (not words and (flags or options.write)):
        raise InputError(
            "Give a name and its value, as in 'inventory factor leaching.factor 0.011 --citation TEXT'."
        )
    elif words:
        if options.citation is None:
            raise InputError("A national value needs --citation. Say where it comes from.")
        if any(is_rate_name(workspace, name) for name in words[::2]):
            _own_rates(workspace, options)
            return
        details = options.citation, options.uncertainty, options.first_year, options.status or "reported"
        values = [
            library.NationalValue(*pair, *details) for pair in zip(words[::2], words[1::2], strict=True)
        ]
        _preview(library.plan_national_values(workspace, values), options)
    else:
        columns = [field.name for field in fields(library.MethodValue)]
        output_table(pd.DataFrame(map(asdict, library.method_values(workspace)), columns=columns), options)
        for fraction in library.reported_fractions(workspace):
            say(
                f"Note: {fraction.name} is stored as {fraction.values} for {fraction.years}, and the method uses "
                f"{fraction.method_value}. 'inventory factor --take-over {fraction.name}' uses the stored one."
            )


def _own_rates(workspace: Workspace, options: Options) -> None:
    """Store rates of the chain for the workspace's years. They are figures, and no part of the method."""
    from inventory_lib.importers.own_rates import is_rate_name, plan_own_rates

    names = options.words[::2]
    if len(set(names)) < len(names) or not all(is_rate_name(workspace, name) for name in names):
        raise InputError("Give each rate once, and the method's own factors in a command of their own.")
    if options.uncertainty is not None:
        raise InputError(
            "A rate of an animal or a crop is stored without an uncertainty. Leave --uncertainty out."
        )
    values = dict(zip(names, options.words[1::2], strict=True))
    plan = plan_own_rates(
        workspace, values, options.citation, options.first_year, options.status or "reported"
    )
    show_update(plan, options)
    say("A year that you add later needs its own figure of each rate, or it gets the default.")


def method(options: Options) -> None:
    """List the methods, or choose the one that the workspace uses."""
    from inventory_lib.importers.national_values import method_choices, plan_method

    workspace = workspace_of(options)
    if options.name is not None:
        _preview(plan_method(workspace, options.name), options)
    elif options.write:
        raise InputError("Name the method to choose. 'inventory method' lists them.")
    else:
        table = pd.DataFrame(method_choices(workspace), columns=["method", "title"])
        output_table(table.assign(in_use=table["method"] == workspace.method), options)


def _preview(change: "MethodChange", options: Options) -> None:
    """Show a change to the method with its effect, and write it if the user agrees."""
    output_table(change.effect, options)
    for warning in change.warnings:
        say(f"Warning: {warning}")
    say(f"{change.summary} {change.effect_text}")
    if confirm_write(options):
        change.write()
        say(f"Written: {listing(change.files, 'and')}.")
