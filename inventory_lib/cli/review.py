"""Commands that estimate, check and compare."""

from pathlib import Path

from inventory_lib.cli.common import (
    Commands,
    Options,
    Parser,
    add_inputs,
    add_out,
    add_subcommand,
    inputs_of,
    say,
    settings,
    workspace_of,
)
from inventory_lib.cli.data import add_write, update
from inventory_lib.cli.output import output_table
from inventory_lib.errors import InputError
from inventory_lib.inputs import load_inputs
from inventory_lib.inputs.inventory import NO_OPTIONS


def add_commands(commands: Commands) -> None:
    """Add the commands estimate, check, compare and key-categories."""
    parser = add_subcommand(commands, "estimate", estimate)
    parser.add_argument(
        "--year",
        dest="of_year",
        metavar="Y",
        help="default: the first that lacks figures, else the one after the last final one",
    )
    parser.add_argument(
        "--backtest", action="store_true", help="show how well past years would have been estimated"
    )
    add_write(parser)
    _add_inputs_and_out(parser)

    parser = add_subcommand(commands, "check", check)
    _add_inputs_and_out(parser)

    parser = add_subcommand(commands, "compare", compare)
    sides = parser.add_mutually_exclusive_group(required=True)
    for flag in ("--years", "--methods", "--submissions"):
        sides.add_argument(
            flag, nargs=2, metavar=("PREVIOUS", "CURRENT"), help=f"the two {flag[2:]} to compare"
        )
    shape = parser.add_mutually_exclusive_group()
    shape.add_argument(
        "--by",
        choices=["source", "input"],
        help="input: split each source's change over the inputs that changed",
    )
    shape.add_argument(
        "--totals",
        action="store_true",
        help="a row for each year, which says whether the change needs a written reason",
    )
    parser.add_argument(
        "--manure", action="store_true", help="the table of category 3.B(b), and not of the soils"
    )
    parser.add_argument(
        "--sheet",
        metavar="FILE",
        type=Path,
        help="save the form on which the reason for the change is given, as a Markdown text file",
    )
    _add_inputs_and_out(parser)

    parser = add_subcommand(commands, "key-categories", key_categories)
    parser.add_argument("--year", metavar="Y", help="default: the latest")
    parser.add_argument("--base-year", metavar="Y", help="default: the first")
    _add_inputs_and_out(parser)


def _add_inputs_and_out(parser: Parser) -> None:
    add_inputs(parser)
    add_out(parser)


def estimate(options: Options) -> None:
    """Estimate the figures of a year whose statistics are not in yet, from the last complete year."""
    from inventory_lib import review

    if options.write and (options.activity or options.crop_areas or options.backtest):
        raise InputError(
            "--write changes the workspace's own data. Leave out --activity, --crop-areas and --backtest."
        )
    inputs = inputs_of(options)
    if options.backtest:
        output_table(review.backtest(inputs), options)
        return
    preliminary = review.estimate(inputs, options.of_year)
    say(preliminary.summary(inputs))
    for notice in preliminary.notices:
        say(f"Note: {notice}")
    if options.activity or options.crop_areas:
        output_table(preliminary.basis, options)
    else:
        update(inputs.workspace, preliminary.estimated, options, origin="the estimate")


def check(options: Options) -> int:
    """Check the figures for slips, jumps and gaps. The exit status is 1 if an error has no explanation."""
    from inventory_lib import review
    from inventory_lib.review.checks import count_findings

    inputs = inputs_of(options)
    findings = review.Register(inputs.workspace).explained(review.check(inputs), everything=True)
    # The title comes last, so that the released columns keep their places.
    output_table(findings[[*findings.columns.drop("title"), "title"]], options, records=True)
    error_count, summary = count_findings(findings)
    say(summary)
    return 1 if error_count > 0 else 0


def compare(options: Options) -> None:
    """Split the change between two years, methods or submissions into activity data, factors and method."""
    from inventory_lib import review
    from inventory_lib.review.causes_text import causes_text, manure_text

    if options.submissions:
        comparison = review.Register(workspace_of(options)).compare(*options.submissions)
    elif options.years:
        comparison = review.compare_years(inputs_of(options), *options.years)
    else:
        previous, current = options.methods
        inputs = inputs_of(options, method=current)
        # Load the data again: on the bundled copy, each method runs on the data set that it names.
        previous_settings = settings(options) | {"method": previous, "options": NO_OPTIONS}
        previous_inputs = load_inputs(inputs.workspace.root, **previous_settings)
        comparison = review.compare(previous_inputs, inputs)
    shown = comparison.manure if options.manure else comparison
    if shown is None:
        raise InputError(
            "Neither of the two works from head counts, so there is no category 3.B(b). Leave out --manure."
        )
    if options.sheet:
        from inventory_lib.review.documentation_sheet import write_sheet

        write_sheet(options.sheet, "trend" if options.years else "recalculation", comparison)
        say(f"Wrote {options.sheet}")
    if options.totals:
        output_table(shown.totals, options)
    elif options.by == "input":
        output_table(shown.by_input, options)
    else:
        output_table(shown.changes, options)
    lines = []
    causes = causes_text(comparison)
    if causes:
        lines.append(f"{comparison.most_changed}: {causes}")
    if comparison.manure:
        lines.append(manure_text(comparison))
    lines.extend(comparison.remarks)
    lines.append(comparison.verdict)
    say("\n".join(lines))


def key_categories(options: Options) -> None:
    """Rank the sources by their size, and by their weight in the trend."""
    from inventory_lib import review

    output_table(review.key_categories(inputs_of(options), options.base_year), options)
