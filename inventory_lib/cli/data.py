"""Commands that get data into a workspace."""

import sys
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from inventory_lib.cli.common import (
    Commands,
    Options,
    Parser,
    add_out,
    add_reading_flags,
    add_subcommand,
    group,
    say,
    workspace_of,
)
from inventory_lib.cli.output import output_table
from inventory_lib.errors import InputError, year_ranges
from inventory_lib.files.reading.numbers import year_range
from inventory_lib.importers.crt_rows import ACTIVITY_UNITS
from inventory_lib.importers.gaps import WAYS, fill_gaps
from inventory_lib.importers.tables import read_any_series, series_kinds
from inventory_lib.importers.upgrade import KEEP, apply_upgrade, plan_upgrade
from inventory_lib.inputs import Workspace
from inventory_lib.inputs.chain.data import TABLES
from inventory_lib.inputs.series_files import read_series, stored_series
from inventory_lib.inputs.workspace import is_hidden

if TYPE_CHECKING:
    from inventory_lib.importers.updates import Update

_MOST_ADDITIONS_SHOWN = 200


def add_write(parser: Parser) -> None:
    """Add --write, which changes the workspace without asking first."""
    parser.add_argument(
        "--write", action="store_true", help="make the changes; without this you get a preview"
    )


def _expanded(paths: Iterable[Path]) -> list[Path]:
    """Replace a pattern such as *.xlsx by the files that it matches. On Windows the terminal does not do that."""
    files: list[Path] = []
    for path in paths:
        matches = [] if path.exists() else sorted(path.parent.glob(path.name.replace("[", "[[]")))
        files += [match for match in matches if not is_hidden(match.name)] or [path]
    return files


def add_commands(commands: Commands) -> Commands:
    """Add the commands import, export, upgrade, template and fill.

    Returns the subcommands of `import`, so that another module can add its own file format.
    """
    formats = group(commands, "import", "Add the figures of a file to the workspace.")
    for name, run in {
        "table": import_table,
        "crt": import_crt,
        "nfr": import_nfr,
        "faostat": import_faostat,
    }.items():
        parser = add_subcommand(formats, name, run)
        if name in ("crt", "faostat"):
            parser.add_argument(
                "file", metavar="FILE", type=Path, nargs="+", help="one or more files, such as *.xlsx"
            )
        else:
            parser.add_argument("file", metavar="FILE", type=Path, help="the file to read")
        if run is import_crt:
            parser.add_argument(
                "--activity-unit",
                choices=ACTIVITY_UNITS,
                help="the unit of the amounts of N, if their heading is wrong",
            )
        add_reading_flags(parser)
        add_write(parser)

    exports = group(commands, "export", "Write the workspace's figures to a file.")
    parser = add_subcommand(exports, "table", export_table)
    parser.add_argument("--out", metavar="FILE", type=Path, help="default: all-figures.xlsx")

    parser = add_subcommand(commands, "upgrade", upgrade)
    add_write(parser)
    parser.set_defaults(upgrading=True)

    parser = add_subcommand(commands, "template", template)
    parser.add_argument("--year", metavar="Y", help="default: the first that still needs figures")
    parser.add_argument("--out", metavar="FILE", type=Path, help="default: inventory-YEAR.xlsx")

    parser = add_subcommand(commands, "fill", fill)
    parser.add_argument("--by", required=True, metavar="WAY", help=", ".join(WAYS))
    parser.add_argument(
        "--table",
        default="activity",
        choices=["activity", "crop_areas", *TABLES],
        help="the table that has the gaps",
    )
    parser.add_argument(
        "--file",
        metavar="FILE",
        type=Path,
        help="fill the gaps in this file, and leave the workspace as it is",
    )
    parser.add_argument(
        "--name", action="append", default=[], help="only this variable, crop, animal or rate"
    )
    parser.add_argument("--years", metavar="Y[-Y]", help="default: from the first year to the last")
    parser.add_argument(
        "--reference",
        metavar="FILE",
        type=Path,
        help="for --by overlap: a related series whose trend fills the gap",
    )
    add_reading_flags(parser)
    add_out(parser)
    add_write(parser)
    return formats


def update(
    workspace: Workspace,
    new: dict[str, pd.DataFrame],
    options: Options,
    notices: Iterable[str] = (),
    *,
    origin: str,
    removed: Mapping[str, Collection[tuple[int, str]]] | None = None,
) -> None:
    """Show what new figures would change in the workspace, and write them if the user agrees.

    Parameters
    ----------
    workspace
        The workspace to change.
    new
        The new figures, by the name of their table, such as "activity".
    options
        The command's arguments, with --write and --decimal.
    notices
        Messages from reading the figures, which are printed first.
    origin
        Where the figures come from, for the history.
    removed
        By table, the year and name of each stored figure to take out.
    """
    from inventory_lib.importers.updates import plan_update

    for notice in notices:
        say(f"Note: {notice}")
    if options.write:
        workspace.require_editable()
    show_update(plan_update(workspace, new, options.decimal, origin=origin, removed=removed), options)


def show_update(plan: "Update", options: Options) -> None:
    """Print the preview of changed figures, and write them if the user agrees."""
    _show_changes(plan.changes, options)
    for notice in plan.notices:
        say(f"Note: {notice}")
    for warning in plan.warnings:
        say(f"Warning: {warning}")
    say(f"{plan.summary.removesuffix('.')} in {plan.workspace.root / 'data'}.")
    if plan.changes.empty:
        return
    say(plan.effect_text)
    if confirm_write(options):
        backups = plan.write()
        lines = ["Written."]
        for backup in backups:
            lines.append(f"The file as it was is kept as {backup}")
        say("\n".join(lines))


def _show_changes(changes: pd.DataFrame, options: Options) -> None:
    """Print the changes. At a terminal, a long list gives its unflagged additions as one line for each series."""
    is_plain = (changes["action"] == "add") & (changes["flag"] == "")
    if is_plain.sum() <= _MOST_ADDITIONS_SHOWN or not sys.stdout.isatty():
        output_table(changes, options)
        return
    by_series = changes[is_plain].sort_values("year").groupby(["table", "name"], as_index=False)
    series = by_series.agg(
        years_added=("year", year_ranges), first=("new", "first"), last=("new", "last"), unit=("unit", "last")
    )
    output_table(series, options)
    if not is_plain.all():
        output_table(changes[~is_plain], options)
    say("To see each figure, add '> preview.csv' to the command, and open that file.")


def confirm_write(options: Options) -> bool:
    """Return True if --write was given, or if the user says yes at a terminal. Else say that nothing is written."""
    if options.write:
        return True
    if sys.stdin.isatty() and sys.stdout.isatty():
        answer = input("Write these changes? [y/N] ")
        if answer.strip().lower() in {"y", "yes", "j", "ja"}:
            return True
    say("Nothing was written. Add --write to make these changes.")
    return False


def upgrade(options: Options) -> None:
    """After installing a new release: renew the chapters and parameters that you have not changed."""
    workspace = workspace_of(options)
    plan = plan_upgrade(workspace)
    rows = [(file.name, file.action) for file in plan]
    output_table(pd.DataFrame(rows, columns=["file", "action"]), options)
    for file in plan:
        if file.action == KEEP:
            say(
                f"You changed {file.name}, so it stays. Take over what you need, or delete it:\n{file.difference}"
            )
    if not plan:
        say("There is nothing to add or replace.")
    elif confirm_write(options):
        backup_folder = apply_upgrade(workspace, plan)
        if backup_folder.is_dir():
            say(f"Written. What was replaced is kept in {backup_folder}")
        else:
            say("Written.")


def import_table(options: Options) -> None:
    """Take activity data, crop areas, animals, harvests and own rates from a template or any such table."""
    workspace = workspace_of(options)
    update(
        workspace,
        read_any_series(options.file, workspace, options.decimal),
        options,
        origin=options.file.name,
    )


def import_crt(options: Options) -> None:
    """Take tables 3.D and 3.B(b) from UNFCCC workbooks: Common Reporting Tables (CRT) or Format (CRF)."""
    from inventory_lib.importers.any_file import origin_of
    from inventory_lib.importers.crt import read_crt

    workspace = workspace_of(options)
    files = _expanded(options.file)
    imported = read_crt(files, workspace, options.decimal, activity_unit=options.activity_unit, progress=say)
    update(workspace, imported.tables, options, imported.notices, origin=origin_of(files))


def import_nfr(options: Options) -> None:
    """Take the ammonia from soils from an air pollution report (Nomenclature For Reporting, Annex I)."""
    from inventory_lib.importers.nfr import read_nfr

    workspace = workspace_of(options)
    imported = read_nfr(options.file, workspace, options.decimal)
    update(workspace, imported.tables, options, imported.notices, origin=options.file.name)


def import_faostat(options: Options) -> None:
    """Take head counts, harvests and fertiliser N from FAOSTAT's downloads and bulk files."""
    from inventory_lib.importers.any_file import origin_of
    from inventory_lib.importers.faostat import read_faostat

    workspace = workspace_of(options)
    files = _expanded(options.file)
    imported = read_faostat(files, workspace, options.decimal)
    origin = origin_of(files)
    update(workspace, imported.tables, options, imported.notices, origin=origin, removed=imported.removed)


def export_table(options: Options) -> None:
    """Write all figures to an Excel workbook, with the years across. 'import table' reads it back."""
    from inventory_lib.publishing.exports.figures import all_figures
    from inventory_lib.publishing.exports.template import write_new_workbook

    workspace = workspace_of(options)
    name, content = all_figures(workspace)
    say(f"Wrote {write_new_workbook(workspace, options.out or Path(name), content)}")


def template(options: Options) -> None:
    """Write an Excel workbook in which to enter a new year."""
    from inventory_lib.publishing.exports.template import write_template

    path = write_template(workspace_of(options), options.out, options.year)
    say(f"Wrote {path}")


def fill(options: Options) -> None:
    """Fill gaps in a series, and mark the filled values."""
    if options.file and options.write:
        raise InputError("--write changes the workspace, not --file. Use --out to save the filled file.")
    workspace = workspace_of(options)
    kind = series_kinds(workspace)[options.table]
    series = None
    if options.file:
        series = read_series(options.file, kind, options.decimal, workspace.settings.names)
    reference = None
    if options.reference:
        reference = read_series(options.reference, kind, options.decimal, workspace.settings.names)
    if series is None:
        series = stored_series(workspace, kind, options.decimal)
    filled, remaining_gaps = fill_gaps(
        series, kind, options.by, names=options.name, years=year_range(options.years), reference=reference
    )
    for gap in remaining_gaps:
        say(f"Note: {gap}")
    if options.file:
        say(f"Filled {len(filled)} figures.")
        whole_series = pd.concat([series, filled]).drop_duplicates(list(kind.layout.key), keep="last")
        output_table(kind.for_file(whole_series), options)
    else:
        update(workspace, {options.table: filled}, options, origin=options.by)
