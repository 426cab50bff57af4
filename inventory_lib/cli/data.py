"""Commands that get data into a workspace."""

import sys
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from inventory_lib.cli.common import (
    Commands,
    Options,
    Parser,
    add_decimal,
    add_out,
    command,
    group,
    say,
    workspace_of,
)
from inventory_lib.cli.output import emit
from inventory_lib.errors import InputError
from inventory_lib.files.reading.numbers import year_range
from inventory_lib.importers.crt_rows import ACTIVITY_UNITS
from inventory_lib.importers.gaps import WAYS, fill_gaps
from inventory_lib.importers.updates import plan_update, read_any_series, series_kinds
from inventory_lib.importers.upgrade import KEEP, apply_upgrade, plan_upgrade
from inventory_lib.inputs import Workspace
from inventory_lib.inputs.series_files import read_series, stored_series


def add_write(parser: Parser) -> None:
    parser.add_argument("--write", action="store_true", help="change the workspace without asking")


def add_commands(commands: Commands) -> Commands:
    """Returns the formats of 'import', for other modules to add theirs."""
    formats = group(commands, "import", "Add the figures of a file to the workspace.")
    for name, run in {"table": import_table, "crt": import_crt, "nfr": import_nfr}.items():
        parser = command(formats, name, run)
        parser.add_argument("file", metavar="FILE", type=Path, nargs="+" if run is import_crt else None)
        if run is import_crt:
            parser.add_argument(
                "--activity-unit",
                choices=ACTIVITY_UNITS,
                help="the unit of the amounts of N, if their heading is wrong",
            )
        add_decimal(parser)
        add_write(parser)

    add_write(parser := command(commands, "upgrade", upgrade))
    parser.set_defaults(upgrading=True)

    parser = command(commands, "template", template)
    parser.add_argument("--year", metavar="Y", help="default: the first that still needs figures")
    parser.add_argument("--out", metavar="FILE", type=Path, help="default: inventory-YEAR.xlsx")

    parser = command(commands, "fill", fill)
    parser.add_argument("--by", required=True, metavar="WAY", help=", ".join(WAYS))
    parser.add_argument("--table", default="activity", choices=["activity", "crop_areas", "animal_numbers"])
    parser.add_argument("--file", metavar="FILE", type=Path, help="fill this file, and give the whole series")
    parser.add_argument("--name", action="append", default=[], help="only this variable, crop or animal")
    parser.add_argument("--years", metavar="Y[-Y]", help="default: from the first year to the last")
    parser.add_argument("--reference", metavar="FILE", type=Path, help="the other series, for overlap")
    add_decimal(parser)
    add_out(parser)
    add_write(parser)
    return formats


def update(
    workspace: Workspace, new: dict[str, pd.DataFrame], options: Options, notices: Iterable[str] = ()
) -> None:
    """Show what would change, then write if told to."""
    for notice in notices:
        say(f"Note: {notice}")
    if options.write:
        workspace.require_editable()
    plan = plan_update(workspace, new, options.decimal)
    emit(plan.changes, options)
    for notice in plan.notices:
        say(f"Note: {notice}")
    for warning in plan.warnings:
        say(f"Warning: {warning}")
    say(f"{plan.summary.removesuffix('.')} in {workspace.root / 'data'}.")
    if plan.changes.empty:
        return
    if _agreed(options):
        say("\n".join(["Written.", *(f"The file as it was is kept as {copy}" for copy in plan.write())]))


def _agreed(options: Options) -> bool:
    asks = not options.write and sys.stdin.isatty() and sys.stdout.isatty()
    if options.write or (
        asks and input("Write these changes? [y/N] ").strip().lower() in {"y", "yes", "j", "ja"}
    ):
        return True
    say("Nothing was written. Add --write to make these changes.")
    return False


def upgrade(options: Options) -> None:
    """Bring the workspace's copies of bundled notebooks and parameters up to this release."""
    workspace = workspace_of(options)
    plan = plan_upgrade(workspace)
    emit(pd.DataFrame([(each.name, each.action) for each in plan], columns=["file", "action"]), options)
    for each in (each for each in plan if each.action == KEEP):
        say(
            f"You changed {each.name}, so it stays. Take over what you need, or delete it:\n{each.difference}"
        )
    if not plan:
        say("There is nothing to add or replace.")
    elif _agreed(options):
        kept = apply_upgrade(workspace, plan)
        say("Written." + f" What was replaced is kept in {kept}" * kept.is_dir())


def import_table(options: Options) -> None:
    """Take activity data, crop areas and animal numbers from a filled-in template or any such table."""
    workspace = workspace_of(options)
    update(workspace, read_any_series(options.file, workspace, options.decimal), options)


def import_crt(options: Options) -> None:
    """Take activity data, fractions and reported emissions from table 3.D of CRF and CRT workbooks."""
    from inventory_lib.importers.crt import read_crt

    workspace = workspace_of(options)
    imported = read_crt(
        options.file, workspace, options.decimal, activity_unit=options.activity_unit, progress=say
    )
    update(workspace, imported.tables, options, imported.notices)


def import_nfr(options: Options) -> None:
    """Take the ammonia from soils from an NFR Annex I workbook."""
    from inventory_lib.importers.nfr import read_nfr

    workspace = workspace_of(options)
    imported = read_nfr(options.file, workspace, options.decimal)
    update(workspace, imported.tables, options, imported.notices)


def template(options: Options) -> None:
    """Write an Excel workbook in which to enter a new year."""
    from inventory_lib.publishing.exports.template import write_template

    say(f"Wrote {write_template(workspace_of(options), options.out, options.year)}")


def fill(options: Options) -> None:
    """Fill gaps in a series, and mark the filled values."""
    if options.file and options.write:
        raise InputError("--write changes the workspace, not --file. Use --out to save the filled file.")
    workspace = workspace_of(options)
    kind = series_kinds(workspace)[options.table]
    series, reference = (
        read_series(path, kind, options.decimal, workspace.settings.names) if path else None
        for path in (options.file, options.reference)
    )
    series = stored_series(workspace, kind, options.decimal) if series is None else series
    filled, left = fill_gaps(
        series, kind, options.by, names=options.name, years=year_range(options.years), reference=reference
    )
    for line in left:
        say(f"Note: {line}")
    if options.file:
        say(f"Filled {len(filled)} figures.")
        emit(
            kind.for_file(pd.concat([series, filled]).drop_duplicates(list(kind.layout.key), keep="last")),
            options,
        )
    else:
        update(workspace, {options.table: filled}, options)
