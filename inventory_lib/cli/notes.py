"""Commands for notes."""

from pathlib import Path
from typing import TYPE_CHECKING

from inventory_lib import soils
from inventory_lib.cli.common import (
    Commands,
    Options,
    add_inputs,
    add_out,
    command,
    group,
    inputs_of,
    say,
    workspace_of,
)
from inventory_lib.cli.output import emit
from inventory_lib.errors import quoted

if TYPE_CHECKING:
    from inventory_lib.review import Register


def add_commands(commands: Commands) -> None:
    own = group(commands, "note", "Write, answer and resolve notes.")
    adding = command(own, "add", add, "inventory_year", "source", "text", signed=True)
    listing = command(own, "list", list_notes)
    command(own, "reply", reply, "note", "text", signed=True)
    command(own, "resolve", resolve, "note", signed=True)
    command(own, "withdraw", withdraw, "note", signed=True)
    importing = command(own, "import", import_comments, "file", signed=True)
    for parser in (adding, listing, importing):
        add_inputs(parser)
    for parser in (adding, importing):
        parser.add_argument("--internal", action="store_true", help="never publish it, nor its replies")
    add_out(listing)


def register_of(options: Options) -> "Register":
    from inventory_lib.review import Register

    return Register(workspace_of(options))


def _say_untaken(register: "Register") -> None:
    from inventory_lib.review.register.publishing import report_has_news

    if report_has_news(register):
        say("Note: the report's notebooks hold notes that the register lacks. 'inventory report' takes them.")


def say_open_notes(register: "Register", submission: int | str) -> None:
    for each in register.open_notes(submission):
        kind = "internal note" if each.internal else "note"
        say(f"Open {kind} {each.number} on {each.about}, by {each.author}: {quoted(each.text)}")
    _say_untaken(register)


def add(options: Options) -> None:
    """Attach a note to a year and source, and print its number."""
    number = register_of(options).add_note(
        inputs_of(options),
        options.inventory_year,
        options.source,
        options.text,
        by=options.by,
        internal=options.internal,
    )
    say(f"Added the note as entry {number} of the logbook.")
    print(number)


def list_notes(options: Options) -> None:
    """List all notes, internal ones too, flagging those whose figure has changed."""
    register = register_of(options)
    emit(register.notes(soils.calculate(inputs_of(options)), everything=True), options, records=True)
    _say_untaken(register)


def reply(options: Options) -> None:
    """Answer a note. That opens a resolved one again."""
    register_of(options).reply(options.note, options.text, by=options.by)
    say(f"Added the reply to note {options.note}.")


def resolve(options: Options) -> None:
    """Mark a note as dealt with."""
    register_of(options).resolve_note(options.note, by=options.by)
    say(f"Resolved note {options.note}.")


def withdraw(options: Options) -> None:
    """Take a note off the list. It stays in the logbook."""
    register_of(options).withdraw_note(options.note, by=options.by)
    say(f"Withdrew note {options.note}.")


def import_comments(options: Options) -> None:
    """Take reviewers' cell comments from a copy of results.xlsx."""
    for line in register_of(options).import_notes(
        inputs_of(options), Path(options.file), by=options.by, internal=options.internal
    ):
        say(line)
