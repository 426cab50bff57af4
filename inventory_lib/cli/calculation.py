"""Commands that calculate and report."""

import sys
from collections.abc import Collection

from inventory_lib import soils
from inventory_lib.cli.common import (
    Commands,
    Options,
    add_chapters,
    add_inputs,
    add_out,
    add_parameters,
    add_reading_flags,
    add_subcommand,
    inputs_of,
    parameters_of,
    say,
    workspace_of,
)
from inventory_lib.cli.output import output_table
from inventory_lib.errors import InputError
from inventory_lib.files.reading.numbers import year_range
from inventory_lib.importers import init_workspace
from inventory_lib.inputs import Workspace
from inventory_lib.inputs.chain.data import AREAS, HEADS
from inventory_lib.inputs.methods import DEFAULT_METHOD
from inventory_lib.livestock import tables as chain_tables
from inventory_lib.livestock.evaluation import Chain
from inventory_lib.livestock.remarks import remarks
from inventory_lib.soils.calculation import results
from inventory_lib.soils.completeness import omissions_in, omissions_text
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.reporting_lines import reported_for
from inventory_lib.uncertainty import read_tier1_table

# Remarks that do not bear on the results of `calculate`.
_ONLY_OF_LIVESTOCK = ("loss_below_parts", "leaching_not_estimated", "shares_scaled")
# For each table of the command `livestock`: what it needs evaluated, and what makes the table.
_CHAIN_TABLES = {
    "systems": (chain_tables.with_animals, chain_tables.flow_table),
    "emissions": (chain_tables.with_animals, chain_tables.emission_table),
    "applied": (chain_tables.with_animals, chain_tables.applied_table),
    "residues": (chain_tables.with_harvests, chain_tables.residue_table),
}


def add_commands(commands: Commands) -> None:
    """Add the commands init, calculate, livestock, explain, uncertainty and report."""
    parser = add_subcommand(commands, "init", init)
    parser.add_argument("folder", metavar="DIR", help="the folder to make")
    parser.add_argument(
        "--method", metavar="NAME", help="such as nema-2024 (today's Dutch method), ipcc-2006 or ipcc-2019"
    )
    parser.add_argument(
        "--territory",
        metavar="NAME",
        help="your country or region; any but the Netherlands starts without figures",
    )
    parser.add_argument(
        "--area", metavar="ISO3", help="the territory's code of three letters; not needed for a country"
    )
    parser.add_argument(
        "--region",
        metavar="NAME",
        help="an IPCC region, such as eastern_europe, to work from head counts and harvests",
    )

    parser = add_subcommand(commands, "calculate", calculate)
    parser.add_argument("--year", metavar="Y", help="stop at this year (default: the latest)")
    add_inputs(parser)
    add_out(parser)

    parser = add_subcommand(commands, "livestock", livestock)
    parser.add_argument(
        "--table",
        choices=_CHAIN_TABLES,
        default="systems",
        help="N by animal and system (default), the N2O of 3.B(b), the N applied, or the N in crop residues",
    )
    parser.add_argument("--year", metavar="Y", help="stop at this year (default: the latest)")
    add_inputs(parser)
    add_out(parser)

    parser = add_subcommand(commands, "explain", explain)
    parser.add_argument("of_year", metavar="YEAR", help="such as 2020")
    parser.add_argument(
        "source", metavar="SOURCE", help="such as fertiliser, manure, grazing or manure_management"
    )
    parser.add_argument(
        "--text",
        action="store_true",
        help="give indented text and not a table, also when the output goes to a file",
    )
    add_inputs(parser)
    add_out(parser)

    parser = add_subcommand(commands, "uncertainty", uncertainty)
    parser.add_argument("file", metavar="FILE", help="a table of emissions and their uncertainties")
    parser.add_argument(
        "--cross-term", action="store_true", help="add the product of each row's two uncertainties"
    )
    add_reading_flags(parser)
    add_out(parser)

    parser = add_subcommand(commands, "report", report)
    add_parameters(parser)
    add_chapters(parser)
    parser.add_argument("--years", metavar="Y-Y", help="a report for each of these years, with an index")
    parser.add_argument(
        "--rerun", action="store_true", help="also run the chapters for which nothing has changed"
    )
    parser.add_argument(
        "--out", metavar="DIR", help="the folder to write (default: report, or reports with --years)"
    )


def init(options: Options) -> None:
    """Make a workspace: the folder that holds one inventory. No file is ever overwritten."""
    written, kept = init_workspace(
        options.folder,
        method=options.method,
        territory=options.territory,
        area=options.area,
        region=options.region,
    )
    folder = "this folder" if options.folder == "." else options.folder
    if kept:
        say(f"Wrote {len(written)} files in {folder}; left {len(kept)} as they were.")
    else:
        say(f"Wrote {len(written)} files in {folder}.")
    workspace = Workspace.find(options.folder)
    say(
        f"Its inventory is of {workspace.settings.territory}, under {workspace.method}; see parameters/settings.yaml."
    )
    if (
        not options.method
        and not workspace.settings.is_bundled_territory
        and workspace.method == DEFAULT_METHOD
    ):
        say(
            "That is the Dutch method of 2010. To file table 3.D, set the method there to ipcc-2006 or ipcc-2019."
        )
    if workspace.settings.derive and not workspace.own_table("data/animal_numbers"):
        say(
            "It has no data yet, and works from head counts and harvests. In it, run "
            "'inventory import faostat FILE... --write' or 'inventory template --year Y'."
        )
    elif not workspace.own_table("data/activity"):
        say(
            "It has no data yet. In it, run 'inventory import crt FILE... --write' or 'inventory template --year Y'."
        )


def calculate(options: Options) -> None:
    """Calculate the N2O from soils, by year and source."""
    inputs = inputs_of(options)
    graph = evaluate(inputs)
    output_table(results(graph), options)
    # An optional source without data gets no note: that is the usual case, and its own rows show the NE.
    omitted = [
        omission for omission in omissions_in(graph, reported_for(inputs)) if omission.cause != "no data"
    ]
    not_estimated = omissions_text(omitted, inputs.years)
    if not_estimated:
        say(f"Note: not estimated (NE), so a total of these rows lacks {not_estimated}.")
    if graph.chain:
        _say_remarks(graph.chain, leave_out=_ONLY_OF_LIVESTOCK)


def livestock(options: Options) -> None:
    """Follow the nitrogen from head counts through each manure system, or from harvests to residues."""
    inputs = inputs_of(options, year=None)
    if options.year:
        # The head counts may have years that the soil's figures lack.
        last_year = year_range(options.year)[-1]
        inputs = inputs.only([year for year in inputs.chain.years(HEADS, AREAS) if year <= last_year])
    evaluated, table_of = _CHAIN_TABLES[options.table]
    chain = evaluated(inputs)
    output_table(table_of(chain), options)
    defaults = chain.data.defaults
    say(f"Defaults: {defaults.edition.title}, region {defaults.region or 'not set'}.")
    _say_remarks(chain)


def _say_remarks(chain: Chain, leave_out: Collection[str] = ()) -> None:
    for remark in remarks(chain):
        if remark.kind not in leave_out:
            say(f"Note: {remark.text}")


def explain(options: Options) -> None:
    """Trace one source's emission back to each input and factor."""
    explanation = soils.explain(inputs_of(options), options.of_year, options.source)
    if not options.out and (options.text or sys.stdout.isatty()):
        print(explanation)
    else:
        output_table(explanation.table, options)


def uncertainty(options: Options) -> None:
    """Calculate the uncertainty of the total and the trend of any table of emissions, by the IPCC's Tier 1."""
    from inventory_lib.uncertainty import tier1

    table = read_tier1_table(options.file, options.decimal)
    try:
        result = tier1(table.assign(cross_term=options.cross_term))
    except InputError as error:
        raise InputError(f"{options.file}: {error}") from None
    output_table(result, options)


def report(options: Options) -> None:
    """Make the report: web pages, the annual report as PDF and Word, and Excel workbooks."""
    from inventory_lib.publishing.report import make_report, make_reports

    arguments = {
        "workspace": workspace_of(options),
        "chapters": options.chapter,
        "parameters": parameters_of(options),
        "rerun": options.rerun,
    }
    if options.years is None:
        index_page = make_report(options.out or "report", **arguments, progress=say)
    else:
        index_page = make_reports(
            year_range(options.years), options.out or "reports", **arguments, progress=say
        )
    say(f"Open {index_page}")
