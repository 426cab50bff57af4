"""Commands for the manure distribution."""

import argparse
import time
from pathlib import Path
from typing import TYPE_CHECKING

from inventory_lib import extras
from inventory_lib.cli.common import Commands, Options, Parser, add_reading_flags, add_subcommand, say
from inventory_lib.cli.output import output_table
from inventory_lib.errors import InputError, quoted
from inventory_lib.files.reading.numbers import year_range
from inventory_lib.inputs import Workspace
from inventory_lib.inputs.workspace import notify_of_conflict_copies

if TYPE_CHECKING:
    from inventory_lib.studies.manure.inputs import ManureParameters, Population


def fraction(text: str) -> float:
    """Read a fraction from the command line, with a decimal point or a decimal comma."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{quoted(text)} is not a fraction such as 0.1") from None


def add_population(parser: Parser, *, with_inputs: bool = True) -> None:
    """Add the options that choose a population: --scale, --seed and, if `with_inputs`, a user's own files."""
    inputs_or_scale = parser.add_mutually_exclusive_group()
    if with_inputs:
        inputs_or_scale.add_argument(
            "--inputs", metavar="DIR", type=Path, help="your own farms, herds, parcels and regions"
        )
        add_reading_flags(parser)
    inputs_or_scale.add_argument(
        "--scale",
        metavar="FRACTION",
        type=fraction,
        default=1.0,
        help="the size of the made-up country, such as 0.1 for a tenth (default: 1)",
    )
    parser.add_argument("--seed", type=int, default=1, help="the same number gives the same random draws")


def add_commands(commands: Commands) -> None:
    """Add the commands distribute, generate and ensemble to the command line."""
    _add_distribute_and_generate(commands)
    _add_ensemble(commands)


def _add_distribute_and_generate(commands: Commands) -> None:
    distributing = add_subcommand(commands, "distribute", distribute)
    generating = add_subcommand(commands, "generate", generate)
    generating.add_argument("folder", metavar="DIR", type=Path, help="the folder to write")
    for parser in (distributing, generating):
        add_population(parser, with_inputs=parser is distributing)
        parser.add_argument(
            "--year", metavar="Y", default="2015", help="a folder in parameters/manure (default: 2015)"
        )
        parser.add_argument(
            "--municipalities", metavar="FILE", help="CBS figures by municipality, for the generator"
        )
        parser.add_argument(
            "--boundaries", metavar="FILE", help="a map of the municipalities, for results by municipality"
        )
    distributing.add_argument(
        "--variant",
        choices=["standard", "alternative"],
        default="standard",
        help="manure that fits nowhere stays in its region (standard), or is removed",
    )
    distributing.add_argument(
        "--no-derogation", action="store_true", help="give every farm the standard norm"
    )
    distributing.add_argument(
        "--scale-nh3", action="store_true", help="scale the NH3 grid to the national inventory"
    )
    distributing.add_argument(
        "--out",
        dest="folder",
        metavar="DIR",
        type=Path,
        default=Path("distribution"),
        help="default: distribution",
    )


def _add_ensemble(commands: Commands) -> None:
    parser = add_subcommand(commands, "ensemble", ensemble)
    add_population(parser)
    parser.add_argument("--years", metavar="Y[-Y]", default="2015", help="default: 2015")
    parser.add_argument("--norms-year", metavar="Y", help="give every year the norms and factors of this one")
    parser.add_argument(
        "--scenario",
        metavar="NAME",
        action="append",
        help="standard, alternative, no-derogation or no-derogation-alternative (default: the first two)",
    )
    parser.add_argument(
        "--draws", metavar="N", type=int, default=100, help="for each year and scenario (default: 100)"
    )
    parser.add_argument(
        "--workers", metavar="N", type=int, help="local processes (default: one for each core, up to 8)"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    parser.add_argument(
        "--out", dest="folder", metavar="DIR", type=Path, default=Path("ensemble"), help="default: ensemble"
    )


def _population(options: Options) -> "tuple[Population, ManureParameters]":
    """Read or generate the population that the options ask for, and return it with its parameters."""
    from inventory_lib.studies.manure import synthetic
    from inventory_lib.studies.manure.inputs import load_geography, load_parameters, read_population
    from inventory_lib.studies.manure.inputs.municipalities import with_municipalities

    workspace = Workspace.find(options.workspace)
    notify_of_conflict_copies(workspace)
    parameters = load_parameters(workspace, options.year)
    folder = getattr(options, "inputs", None)  # `generate` has no --inputs
    if folder:
        if options.municipalities:
            raise InputError("--municipalities is for the generator. Leave it out with --inputs.")
        say(f"Reading {folder}")
        population = read_population(folder, parameters, options.decimal)
        if options.boundaries:
            population = with_municipalities(population, options.boundaries)
        return population, parameters
    geography = load_geography(
        workspace, municipalities_file=options.municipalities, boundaries_file=options.boundaries
    )
    say(f"Generating a synthetic population at scale {options.scale:g}")
    return synthetic.generate(geography, parameters, options.scale, options.seed), parameters


def _input_files(options: Options) -> dict[str, Path]:
    """Return the files that a distribution depends on, under their names in the manifest."""
    from inventory_lib.inputs.workspace import files_under

    files = {
        name: path
        for name, path in Workspace.find(options.workspace).files().items()
        if "manure" in name and not name.endswith(".ipynb")
    }
    if options.inputs:
        for path in files_under(options.inputs):
            files[f"inputs/{path.name}"] = path
    for name in (options.municipalities, options.boundaries):
        if name:
            files[f"geography/{Path(name).name}"] = Path(name)
    return files


def generate(options: Options) -> None:
    """Dutch manure study: write made-up farms and parcels, as an example for 'distribute --inputs'."""
    extras.require("spatial")
    from inventory_lib.studies.manure.inputs import write_population

    population, _ = _population(options)
    write_population(population, options.folder)
    say(f"Wrote {options.folder}")


def distribute(options: Options) -> None:
    """Dutch manure study: spread each farm's manure over the parcels, and map the manure and its ammonia."""
    extras.require("spatial")
    from inventory_lib.files.writing.report_folder import ReportFolder
    from inventory_lib.publishing import manifest
    from inventory_lib.studies.manure.output_files import distribute_into

    started = time.perf_counter()
    folder = ReportFolder(options.folder, "distribution")
    with folder.building() as draft:
        population, parameters = _population(options)
        if options.no_derogation:
            population = population.without_derogation()
        result = distribute_into(
            draft, population, parameters, options.variant, scale_nh3=options.scale_nh3, progress=say
        )
        settings = {
            name: getattr(options, name) for name in ("variant", "year", "seed", "no_derogation", "scale_nh3")
        }
        manifest.write_manifest(
            folder,
            settings | {"status": population.status, "scale": population.scale},
            manifest.hash_files(_input_files(options)),
        )
        folder.publish(say)
    output_table(result.summary, options)
    say(
        f"Wrote {folder.path} in {time.perf_counter() - started:.0f} s. The population is {population.status}."
    )


def ensemble(options: Options) -> int:
    """Dutch manure study: repeat it over years, scenarios and random draws. Run it again to resume."""
    extras.require("spatial")
    from inventory_lib.studies.manure.ensemble import Plan, run_ensemble

    settings = {
        name: getattr(options, name) for name in ("draws", "seed", "scale", "inputs", "norms_year", "decimal")
    }
    if options.scenario:
        settings["scenarios"] = options.scenario
    workspace = Workspace.find(options.workspace)
    notify_of_conflict_copies(workspace)
    plan = Plan.of(workspace, years=year_range(options.years), **settings)
    try:
        outcome = run_ensemble(
            plan, options.folder, workers=options.workers, scheduler=options.scheduler, progress=say
        )
    except KeyboardInterrupt:
        say("Finished members are kept. Run the same command again to resume.")
        raise
    output_table(outcome.national, options)
    failed = len(outcome.failures)
    if failed:
        say(
            f"Failed members: {failed}. They are left out of the ranges and listed in failures.csv. The "
            f"first: {outcome.failures['error'][0]}"
        )
    say(f"Wrote {options.folder}")
    return 1 if failed else 0
