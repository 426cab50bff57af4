"""The chapters of the report, and the parameters that their notebooks take."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from inventory_lib import extras
from inventory_lib.errors import InputError, listing, quoted, raise_problems, unknown
from inventory_lib.files.notebooks import Cell, Notebook, read_notebook, tags
from inventory_lib.files.reading.numbers import read_number
from inventory_lib.inputs import Inputs, Workspace
from inventory_lib.inputs.inventory import INPUT_SETTINGS
from inventory_lib.inputs.methods import load_method
from inventory_lib.inputs.notebook_parameters import (
    NamedPath,
    default_paths,
    files_named_by,
    parameter_cells,
    passed_paths,
    read_defaults,
)
from inventory_lib.inputs.settings import BUNDLED, DERIVABLE, FILE, LIVESTOCK, bundled
from inventory_lib.livestock.coverage import calculable, parts_with_data
from inventory_lib.livestock.steps import NO_DATA
from inventory_lib.notices import notify
from inventory_lib.publishing.running.sharing import may_share
from inventory_lib.reporting.wording import plain
from inventory_lib.terms.problems import refuse

CHAPTERS = (
    "factors",
    "activity-data",
    "livestock",
    "work-process",
    "uncertainty",
    "quality-control",
    "current-method",
    "stable-losses",
    "organic-soils",
    "manure-distribution",
    "annual-report",
)

# The optional part of the installation that a chapter needs.
_EXTRAS = {"manure-distribution": "spatial"}
_NO_TRIAL = "what_if = {}"


@dataclass(frozen=True, eq=False)
class Chapter:
    """A notebook of the report, before it is run.

    Attributes
    ----------
    name
        The notebook's file name without ".ipynb".
    notebook
        The notebook's content.
    defaults
        The values in its parameters cell, by name.
    shares_kernel
        Whether it may run in the same kernel as other chapters.
    warnings
        What the run says of the chapter: that a trial in it is left out, or that it lacks a parameter which it needs
        to follow the report's settings.
    default_paths
        The files and folders that its defaults name.
    """

    name: str
    notebook: Notebook
    defaults: dict[str, Any]
    shares_kernel: bool
    warnings: tuple[str, ...] = ()
    default_paths: tuple[NamedPath, ...] = ()

    @property
    def follows_chain(self) -> bool:
        """Whether it is the chapter on animals and harvests, and not an older one of a team's own with that name."""
        chain_tags = {f"if-{part}" for part in DERIVABLE}
        return self.name == LIVESTOCK and any(chain_tags & set(tags(cell)) for cell in self.notebook["cells"])

    def named_files(self, parameters: Mapping[str, Any]) -> dict[str, Path]:
        """Return the files that it is pointed to, by these parameters or else by its own defaults."""
        defaults = [named for named in self.default_paths if named.parameter not in parameters]
        return files_named_by([*passed_paths(parameters), *defaults])

    def parameters(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Return those of `values` that this notebook takes. Text becomes a number or bool if the default is one."""
        return {
            name: _typed(name, value, self.defaults[name])
            for name, value in values.items()
            if name in self.defaults
        }

    def for_run(self, inputs: Inputs, values: Mapping[str, Any]) -> "Chapter":
        """Return the chapter as it is to run with these inputs and notebook parameters.

        A cell with a tag such as `if-crops` is left out if that step does not apply. A team's own chapter gets a
        warning if it uses the library but has no parameter for a setting that this run changes.
        """
        absent_tags = {f"if-{step}" for step, present in inputs.applies.items() if not present}
        if self.follows_chain:
            absent_tags |= {f"if-{part}" for part in DERIVABLE.keys() - parts_with_data(inputs)}
        cells = [cell for cell in self.notebook["cells"] if absent_tags.isdisjoint(tags(cell))]
        warnings = self.warnings
        if self.name not in CHAPTERS and any("inventory_lib" in cell["source"] for cell in cells):
            missing = [name for name in _changed_settings(inputs, values) if name not in self.defaults]
            if missing:
                warning = (
                    f"The chapter {self.name} has no parameter {listing(missing)}, so there it follows the workspace "
                    "and not this report. Add that to its parameters cell, and pass it on."
                )
                cells.insert(1, _advice("other-inputs", plain(warning)))
                warnings += (warning,)
        return replace(self, notebook=self.notebook | {"cells": cells}, warnings=warnings)


def _changed_settings(inputs: Inputs, values: Mapping[str, Any]) -> list[str]:
    """Return the names of the settings in which this run differs from a plain `load_inputs()`."""
    workspace, method = inputs.workspace, inputs.method
    if method.name != workspace.method:
        changed = ["method"] + [name for name in ("options", "gwp") if values.get(name)]
    else:
        usual = load_method(workspace, inputs.catalogues, method.name, workspace.settings.options)
        changed = [name for name in ("options", "gwp") if getattr(method, name) != getattr(usual, name)]
    return changed + [name for name in ("activity", "crop_areas") if values.get(name)]


def _advice(cell_id: str, text: str) -> Cell:
    """Make a Markdown cell that shows `text` as a block quote."""
    return {"id": cell_id, "cell_type": "markdown", "metadata": {}, "source": f"> {text}"}


def _typed(name: str, value: Any, default: Any) -> Any:
    """Convert text to the bool or number that the default is. papermill would pass 'false' and '0,02' on as text."""
    if not isinstance(value, str) or not isinstance(default, bool | int | float):
        return value
    if isinstance(default, bool):
        if value.casefold() not in {"true", "yes", "false", "no"}:
            raise InputError(f"-p {name}: {quoted(value)} does not fit. Use true or false.")
        return value.casefold() in {"true", "yes"}
    reading = read_number(value)
    whole = isinstance(default, int)
    if reading and reading.values and not reading.percent:
        # '1.500' is 1.5 for a float, as in Python. For an int, or as '1,500', it may have a thousands mark.
        ambiguous = reading.ambiguous and (whole or "," in value)
        number = reading.values.get(".", reading.values.get(",", 0.0))
        if not ambiguous and (not whole or number.is_integer()):
            return int(number) if whole else number
    kind = "a whole number" if whole else "a number"
    raise InputError(
        f"-p {name}: {quoted(value)} does not fit. Use {kind} without thousands marks, such as {default}."
    )


def _runnable(name: str, notebook: Notebook) -> Notebook:
    """Return the notebook or, if the extra that it needs is missing, its introduction and how to install that."""
    if name not in _EXTRAS or extras.is_installed(_EXTRAS[name]):
        return notebook
    advice = _advice("not-installed", extras.how_to_install(_EXTRAS[name]))
    return notebook | {"cells": [*notebook["cells"][:1], advice, *parameter_cells(notebook)]}


def check_parameters(chapters: Sequence[Chapter], given: Mapping[str, Any]) -> None:
    """Raise InputError for a parameter that is no input setting and that no chapter takes, or for an unfit value."""
    accepted = set(INPUT_SETTINGS)
    for chapter in chapters:
        accepted.update(chapter.defaults)
    known = sorted(accepted)
    raise_problems([f"-p: {unknown('parameter', name, known)}" for name in given if name not in known])
    for chapter in chapters:
        chapter.parameters(given)  # raises if a value cannot be converted


def load_chapters(workspace: Workspace, names: Sequence[str] | None = None) -> list[Chapter]:
    """Read the chapter notebooks of a workspace.

    Parameters
    ----------
    workspace
        The workspace.
    names
        The chapters to read. By default those that the settings list, or else all standard chapters that fit the
        workspace's territory.

    Returns
    -------
    list
        The chapters in report order: the standard ones first, and then the team's own.

    Raises
    ------
    InputError
        If a chapter is unknown, or is a bundled one about another territory.
    """
    files, settings = workspace.named("notebooks", ".ipynb"), workspace.settings
    of_other_territory = [] if settings.is_bundled_territory else bundled().chapters
    if names:
        requested, place = names, "--chapter"
    else:
        requested, place = settings.chapters, f"{FILE}, chapters"
    raise_problems([f"{place}: {unknown('chapter', name, files)}" for name in requested if name not in files])
    raise_problems(
        [
            f"{place}: {name} is about {bundled().names[0]}, and this workspace is of "
            f"{settings.territory}. Leave it out."
            for name in requested
            if name in of_other_territory and files[name].is_relative_to(BUNDLED / "notebooks")
        ]
    )
    if requested:
        ordered = [name for name in dict.fromkeys([*CHAPTERS, *requested]) if name in requested]
    else:
        ordered = [name for name in CHAPTERS if name not in of_other_territory]
    return [_read_chapter(workspace, name, files[name]) for name in ordered]


def with_data(chapters: Sequence[Chapter], inputs: Inputs, *, are_named: bool) -> list[Chapter]:
    """Leave out the chapter livestock if no year of it can be calculated, or say why if the chapters `are_named`."""
    if not any(chapter.follows_chain for chapter in chapters):
        return list(chapters)
    try:
        if parts_with_data(inputs):
            return list(chapters)
        # Head counts alone serve other ends too, so they are no sign that the chapter was expected.
        if are_named or any(map(inputs.workspace.own_table, ("data/own_rates", "data/harvests"))):
            refuse(calculable(inputs).problems, inputs)
        if are_named:
            raise InputError(NO_DATA)
    except InputError as error:
        # A workspace that derives its figures has met any such fault before now.
        if are_named:
            raise
        notify(f"The chapter livestock is left out. {error}")
    return [chapter for chapter in chapters if not chapter.follows_chain]


def _read_chapter(workspace: Workspace, name: str, path: Path) -> Chapter:
    notebook = read_notebook(path)
    warnings = []
    if _clear_trial(notebook):
        warnings.append(f"{path.name} holds a trial in its cell what_if. The report is made without it.")
    defaults = read_defaults(notebook, path)
    paths = tuple(default_paths(workspace, name, defaults))
    return Chapter(
        name, _runnable(name, notebook), defaults, may_share(name, notebook), tuple(warnings), paths
    )


def _clear_trial(notebook: Notebook) -> bool:
    """Empty the trial in a notebook's cell tagged `trial`, and return whether there was one.

    JupyterLab saves a notebook by itself, so a value that someone once tried would otherwise enter the next report.
    """
    had_trial = False
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code" and "trial" in tags(cell):
            lines = [line for line in cell["source"].splitlines() if line.strip()]
            comments = [line for line in lines if line.startswith("#")]
            had_trial |= [line.rstrip() for line in lines if line not in comments] not in ([_NO_TRIAL], [])
            cell["source"] = "\n".join([*comments, _NO_TRIAL])
    return had_trial
