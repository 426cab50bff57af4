"""The `inventory note` commands, for reviewers' notes on the figures."""

from pathlib import Path
from typing import TYPE_CHECKING

from inventory_lib import soils
from inventory_lib.cli.common import (
    Commands,
    Options,
    add_inputs,
    add_out,
    add_subcommand,
    group,
    inputs_of,
    say,
    workspace_of,
)
from inventory_lib.cli.output import output_table
from inventory_lib.errors import quoted
from inventory_lib.publication import AFTER_WITHDRAWAL, will_be_published

if TYPE_CHECKING:
    from inventory_lib.review import Register


def add_commands(commands: Commands) -> None:
    """Add the command note, with its subcommands."""
    subcommands = group(commands, "note", "Write, answer and resolve notes.")
    add_parser = add_subcommand(subcommands, "add", add, "inventory_year", "source", "text", signed=True)
    list_parser = add_subcommand(subcommands, "list", list_notes)
    add_subcommand(subcommands, "reply", reply, "note", "text", signed=True)
    add_subcommand(subcommands, "resolve", resolve, "note", signed=True)
    withdraw_parser = add_subcommand(subcommands, "withdraw", withdraw, "note", signed=True)
    withdraw_parser.add_argument("--reply", metavar="K", help="only this reply, as 'note list' numbers it")
    import_parser = add_subcommand(subcommands, "import", import_comments, "file", signed=True)
    for parser in (add_parser, list_parser, import_parser):
        add_inputs(parser)
    for parser in (add_parser, import_parser):
        parser.add_argument("--internal", action="store_true", help="never publish it, nor its replies")
    add_out(list_parser)


def register_of(options: Options) -> "Register":
    """Return the register of the workspace that the command works in."""
    from inventory_lib.review import Register

    return Register(workspace_of(options))


def _say_if_report_has_new_notes(register: "Register") -> None:
    from inventory_lib.review.register.publishing import report_has_news

    if report_has_news(register):
        say(
            "Note: the report's notebooks hold notes that the register lacks. Run 'inventory report' to store them."
        )


def say_open_notes(register: "Register", submission: int | str) -> None:
    """Print a submission's open notes, and say if the report has notes that the register lacks."""
    for note in register.open_notes(submission):
        kind = "internal note" if note.internal else "note"
        say(f"Open {kind} {note.number} on {note.about}, by {note.author}: {quoted(note.text)}")
    _say_if_report_has_new_notes(register)


def add(options: Options) -> None:
    """Add a note, and print its number.

    SOURCE is a source such as manure, 'total', a factor such as leaching.factor, an input such as sheep.head, or
    'inventory'. The year is 'all' for the whole inventory, or for a factor in every year.
    """
    number = register_of(options).add_note(
        inputs_of(options),
        options.inventory_year,
        options.source,
        options.text,
        by=options.by,
        internal=options.internal,
        progress=say,
    )
    published = will_be_published("note", options.text, internal=options.internal)
    say(f"Added the note as entry {number} of the logbook. {published}")
    print(number)


def list_notes(options: Options) -> None:
    """List all notes, internal ones too, flagging those whose figure has changed."""
    register = register_of(options)
    inputs = inputs_of(options)
    output_table(
        register.notes(soils.calculate(inputs), everything=True, inputs=inputs), options, records=True
    )
    _say_if_report_has_new_notes(register)


def reply(options: Options) -> None:
    """Answer a note. That opens a resolved one again."""
    added = register_of(options).reply(options.note, options.text, by=options.by, progress=say)
    published = will_be_published("reply", added.text, internal=added.internal)
    say(f"Added the reply to note {options.note}, as number {added.number}. {published}")


def resolve(options: Options) -> None:
    """Mark a note as dealt with."""
    register_of(options).resolve_note(options.note, by=options.by)
    say(f"Resolved note {options.note}.")


def withdraw(options: Options) -> None:
    """Take a note, or one reply, off the list and out of every report. 'register log' keeps it."""
    if options.reply is None:
        register_of(options).withdraw_note(options.note, by=options.by)
        say(f"Withdrew note {options.note}. {AFTER_WITHDRAWAL}")
    else:
        register_of(options).withdraw_reply(options.note, options.reply, by=options.by)
        say(f"Withdrew reply {options.reply} to note {options.note}. {AFTER_WITHDRAWAL}")


def import_comments(options: Options) -> None:
    """Take reviewers' cell comments from a copy of results.xlsx."""
    messages = register_of(options).import_notes(
        inputs_of(options), Path(options.file), by=options.by, internal=options.internal
    )
    for message in messages:
        say(message)
