"""The `inventory register` commands, which store, explain and sign off submissions."""

import html
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from inventory_lib.cli import notes
from inventory_lib.cli.common import (
    Commands,
    Options,
    add_chapters,
    add_inputs,
    add_out,
    add_parameters,
    add_subcommand,
    group,
    inputs_of,
    parameters_of,
    say,
)
from inventory_lib.cli.notes import register_of, say_open_notes
from inventory_lib.cli.output import output_table
from inventory_lib.errors import InputError
from inventory_lib.publication import AFTER_WITHDRAWAL, will_be_published

if TYPE_CHECKING:
    from inventory_lib.review import Register


def add_commands(commands: Commands) -> None:
    """Add the commands register and note, with their subcommands."""
    subcommands = group(commands, "register", "Store, explain and sign off submissions.")
    parser = add_subcommand(subcommands, "submit", submit, signed=True)
    parser.add_argument("--title", default="", help="what this submission is")
    parser.add_argument(
        "--report", metavar="DIR", help="the report whose notes are taken first (default: report)"
    )
    add_parameters(parser)
    for name, run in (("list", list_submissions), ("actions", actions), ("log", log)):
        add_out(add_subcommand(subcommands, name, run))
    add_out(add_subcommand(subcommands, "status", status, "submission"))
    parser = add_subcommand(subcommands, "explain", explain, "finding", "reason", signed=True)
    parser.add_argument(
        "--submission", metavar="N", help="a finding of this submission, not of the present data"
    )
    add_inputs(parser)
    parser = add_subcommand(subcommands, "sheet", sheet, "submission", "sheet")
    parser.add_argument("--out", metavar="FILE", type=Path, help="save it as a Markdown text file")
    add_subcommand(subcommands, "reason", reason, "submission", "sheet", "reason", signed=True)
    parser = add_subcommand(subcommands, "action", action, "text", signed=True)
    parser.add_argument(
        "--planned",
        action="store_true",
        help="an improvement for a later year, which does not hold up a sign-off",
    )
    add_subcommand(subcommands, "close", close, "action", "outcome", signed=True)
    add_subcommand(subcommands, "withdraw", withdraw, "action", signed=True)
    for name, run in (("validate", validate), ("finalise", finalise)):
        parser = add_subcommand(subcommands, name, run, "submission", signed=True)
        parser.add_argument("--remark", default="", help="a sentence for the logbook")
        parser.add_argument(
            "--ignore-copies",
            action="store_true",
            help="sign although OneDrive or the like left two versions of a file; the logbook records that",
        )
    add_subcommand(subcommands, "verify", verify, "submission")
    add_subcommand(subcommands, "restore", restore, "submission", "folder")
    parser = add_subcommand(subcommands, "report", report, "submission")
    parser.add_argument("--out", metavar="DIR", help="default: report-SUBMISSION")
    add_chapters(parser)

    notes.add_commands(commands)


def _warn_of_method_change(register: "Register", submission: int | str) -> None:
    change = register.method_change(submission)
    if change:
        say(f"Warning: {change}")


def _say_open_points_and_notes(register: "Register", submission: int | str) -> None:
    _warn_of_method_change(register, submission)
    for kind, name, message in register.open_points(submission, everything=True).to_numpy():
        say(f"Still open, {kind} {name}: {message}")
    say_open_notes(register, submission)


def submit(options: Options) -> None:
    """Store a copy of the workspace and its results as a draft submission, and print its number."""
    from inventory_lib.publishing.running.chapters import check_parameters, load_chapters

    register = register_of(options)
    parameters = parameters_of(options)
    check_parameters(load_chapters(register.workspace), parameters)
    number = register.submit(
        options.title, parameters=parameters, report=options.report, by=options.by, progress=say
    )
    say(f"Stored submission {number} as a draft. {will_be_published('title', options.title)}".strip())
    _say_open_points_and_notes(register, number)
    print(number)


def list_submissions(options: Options) -> None:
    """List the submissions with their state."""
    output_table(register_of(options).submissions(everything=True), options)


def actions(options: Options) -> None:
    """Show the action list."""
    output_table(register_of(options).actions(everything=True), options, records=True)


def log(options: Options) -> None:
    """Show the whole logbook, internal and withdrawn text too."""
    output_table(register_of(options).logbook(everything=True), options, records=True)


def status(options: Options) -> None:
    """Show what keeps a submission from becoming final."""
    register = register_of(options)
    points = register.open_points(options.submission, everything=True)
    output_table(points, options, records=True)
    _warn_of_method_change(register, options.submission)
    say_open_notes(register, options.submission)
    say(f"Open points: {len(points)}.")


def explain(options: Options) -> None:
    """Record why a finding of 'inventory check' is acceptable."""
    from inventory_lib.review import check

    register = register_of(options)
    findings = register.findings(options.submission) if options.submission else check(inputs_of(options))
    register.explain(options.finding, options.reason, findings, by=options.by)
    say(f"Explained {options.finding}. {will_be_published('explanation', options.reason)}")


def sheet(options: Options) -> None:
    """Show a documentation sheet: the form that describes a large change, and holds the reason for it."""
    from inventory_lib.review.documentation_sheet import sheet_markdown, write_sheet

    comparison, reason_given = register_of(options).sheet(options.submission, options.sheet, everything=True)
    if options.out:
        write_sheet(options.out, options.sheet, comparison, reason_given)
        say(f"Wrote {options.out}")
    else:
        text = sheet_markdown(options.sheet, comparison, reason_given)
        print(html.unescape(text) if sys.stdout.isatty() else text)


def reason(options: Options) -> None:
    """Give the reason that completes a documentation sheet."""
    register_of(options).give_reason(options.submission, options.sheet, options.reason, by=options.by)
    say(f"Sheet {options.sheet} is complete. {will_be_published('reason', options.reason)}")


def action(options: Options) -> None:
    """Put an action on the list, and print its number."""
    number = register_of(options).open_action(options.text, by=options.by, planned=options.planned)
    say(f"Opened action {number}. {will_be_published('action', options.text)}")
    print(number)


def close(options: Options) -> None:
    """Close an action with its outcome."""
    internal = register_of(options).close_action(options.action, options.outcome, by=options.by)
    say(f"Closed action {options.action}. {will_be_published('outcome', options.outcome, internal=internal)}")


def withdraw(options: Options) -> None:
    """Take an action's text and outcome out of every report. An open action still has to be closed."""
    register_of(options).withdraw_action(options.action, by=options.by)
    say(f"Withdrew the text of action {options.action}. {AFTER_WITHDRAWAL}")


def _is_confirmed(question: str) -> bool:
    """Ask a question at the terminal, and return whether the answer is yes. Without a terminal it is no."""
    if not (sys.stdin and sys.stdin.isatty()):
        return False
    say(f"{question} Type yes or no.")
    try:
        return input().strip().casefold() in ("y", "yes")
    except EOFError:
        return False


def _sign(sign: Callable[..., None], options: Options) -> None:
    """Validate or finalise, and ask first if conflict copies are all that stands in the way."""
    from inventory_lib.review.register.copies import CopiesFound

    try:
        sign(options.submission, options.remark, by=options.by, ignore_copies=options.ignore_copies)
    except CopiesFound:
        if not _is_confirmed("Sign despite each conflict copy named above? The logbook will record that."):
            raise InputError(
                f"Submission {options.submission} is not signed, since it may lack work that is in a conflict copy. "
                "Settle each copy named above, or sign with --ignore-copies, which the logbook records."
            ) from None
        sign(options.submission, options.remark, by=options.by, ignore_copies=True)


def validate(options: Options) -> None:
    """Sign a draft as work-package leader. It is calculated again, and may have no unexplained error."""
    register = register_of(options)
    _sign(register.validate, options)
    say(
        f"Submission {options.submission} is validated. {will_be_published('remark', options.remark)}".strip()
    )
    _say_open_points_and_notes(register, options.submission)


def finalise(options: Options) -> None:
    """Sign a validated submission as working group, which makes it final. This cannot be undone."""
    register = register_of(options)
    _sign(register.finalise, options)
    say(f"Submission {options.submission} is final. {will_be_published('remark', options.remark)}".strip())
    say_open_notes(register, options.submission)


def verify(options: Options) -> None:
    """Calculate a submission again from the register, and compare with its stored results."""
    register_of(options).verify(options.submission)
    say(f"Submission {options.submission}: a fresh calculation equals the stored results.")


def restore(options: Options) -> None:
    """Make a new workspace from the files that a submission stored."""
    parameters = register_of(options).restore(options.submission, options.folder)
    settings_text = "; ".join(f"{name} = {value}" for name, value in parameters.items())
    say(f"Wrote {options.folder}. Its settings were: {settings_text}")
    say("A report made there shows the submission's notes.")


def report(options: Options) -> None:
    """Make a submission's report again from the register alone."""
    from inventory_lib.publishing.report import remake_report

    out = options.out or f"report-{options.submission}"
    index_page = remake_report(
        register_of(options), options.submission, out, chapters=options.chapter, progress=say
    )
    say(f"Open {index_page}")
