"""The chapters of the report, and the parameters that their notebooks take."""

import ast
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
from inventory_lib.inputs.settings import BUNDLED, FILE, bundled
from inventory_lib.publishing.running.sharing import may_share
from inventory_lib.reporting.wording import plain

CHAPTERS = (
    "factors",
    "activity-data",
    "work-process",
    "uncertainty",
    "quality-control",
    "current-method",
    "stable-losses",
    "organic-soils",
    "manure-distribution",
    "annual-report",
)


_EXTRAS = {"manure-distribution": "spatial"}


@dataclass(frozen=True, eq=False)
class Chapter:
    name: str
    notebook: Notebook
    defaults: dict[str, Any]
    shares_kernel: bool
    warning: str = ""

    def parameters(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Those of `values` that this notebook takes, each with the type of its default."""
        return {
            name: _typed(name, value, self.defaults[name])
            for name, value in values.items()
            if name in self.defaults
        }

    def for_run(self, inputs: Inputs, values: Mapping[str, Any]) -> "Chapter":
        """Without the cells whose tag, such as `if-crops`, names what does not apply to this run."""
        absent = {f"if-{step}" for step, present in inputs.applies.items() if not present}
        cells = [cell for cell in self.notebook["cells"] if absent.isdisjoint(tags(cell))]
        warning = ""
        calculates = self.name not in CHAPTERS and any("inventory_lib" in cell["source"] for cell in cells)
        if calculates and (
            missed := [each for each in _unusual(inputs, values) if each not in self.defaults]
        ):
            warning = (
                f"The chapter {self.name} has no parameter {listing(missed)}, so there it follows the workspace "
                "and not this report. Add that to its parameters cell, and pass it on."
            )
            cells.insert(1, _advice("other-inputs", plain(warning)))
        return replace(self, notebook=self.notebook | {"cells": cells}, warning=warning)


def _unusual(inputs: Inputs, values: Mapping[str, Any]) -> list[str]:
    """The settings in which this run departs from what `load_inputs()` gives."""
    space, method = inputs.workspace, inputs.method
    files = [name for name in ("activity", "crop_areas") if values.get(name)]
    if method.name != space.method:
        return ["method", *(name for name in ("options", "gwp") if values.get(name)), *files]
    usual = load_method(space, inputs.catalogues, method.name, space.settings.options)
    return [*(name for name in ("options", "gwp") if getattr(method, name) != getattr(usual, name)), *files]


def _advice(name: str, text: str) -> Cell:
    return {"id": name, "cell_type": "markdown", "metadata": {}, "source": f"> {text}"}


def _defaults(notebook: Notebook, path: Path) -> dict[str, Any]:
    defaults = {}
    for cell in (cell for cell in notebook["cells"] if "parameters" in tags(cell)):
        try:
            for statement in ast.parse(cell["source"]).body:
                match statement:
                    case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(
                        ast.Name(name), _, ast.expr() as value
                    ):
                        defaults[name] = ast.literal_eval(value)
        except (SyntaxError, ValueError):
            raise InputError(
                f"{path.name}, parameters cell: holds more than plain values. papermill does not work these out "
                "again, so move calculations to the next cell."
            ) from None
    return defaults


def _typed(name: str, value: Any, default: Any) -> Any:
    """papermill would pass 'false' and '0,02' on as text."""
    if not isinstance(value, str) or not isinstance(default, bool | int | float):
        return value
    if isinstance(default, bool):
        if value.casefold() not in {"true", "yes", "false", "no"}:
            raise InputError(f"-p {name}: {quoted(value)} does not fit. Use true or false.")
        return value.casefold() in {"true", "yes"}
    reading = read_number(value)
    whole = isinstance(default, int)
    if (
        reading
        and reading.values
        and not reading.percent
        and not (reading.ambiguous and (whole or "," in value))
    ):
        found = reading.values.get(".", reading.values.get(",", 0.0))
        if not whole or found.is_integer():
            return int(found) if whole else found
    kind = "a whole number" if whole else "a number"
    raise InputError(
        f"-p {name}: {quoted(value)} does not fit. Use {kind} without thousands marks, such as {default}."
    )


def _runnable(name: str, notebook: Notebook) -> Notebook:
    """Without its extra, a chapter keeps its introduction and says how to get the rest."""
    if name not in _EXTRAS or extras.is_installed(_EXTRAS[name]):
        return notebook
    return notebook | {
        "cells": [
            *notebook["cells"][:1],
            _advice("not-installed", extras.how_to_install(_EXTRAS[name])),
            *(cell for cell in notebook["cells"] if "parameters" in tags(cell)),
        ]
    }


def check_parameters(chapters: Sequence[Chapter], given: Mapping[str, Any]) -> None:
    known = sorted({*INPUT_SETTINGS, *(name for chapter in chapters for name in chapter.defaults)})
    raise_problems([f"-p: {unknown('parameter', name, known)}" for name in given if name not in known])
    for chapter in chapters:
        chapter.parameters(given)


def load_chapters(workspace: Workspace, names: Sequence[str] | None = None) -> list[Chapter]:
    """The named notebooks of a workspace, in report order; by default those of its settings, or all that fit."""
    files, settings = workspace.named("notebooks", ".ipynb"), workspace.settings
    foreign = [] if settings.is_bundled_territory else bundled().chapters
    asked, place = (names, "--chapter") if names else (settings.chapters, f"{FILE}, chapters")
    raise_problems([f"{place}: {unknown('chapter', name, files)}" for name in asked if name not in files])
    raise_problems(
        [
            f"{place}: {name} is about {bundled().names[0]}, and this workspace is of "
            f"{settings.territory}. Leave it out."
            for name in asked
            if name in foreign and files[name].is_relative_to(BUNDLED / "notebooks")
        ]
    )
    ordered = [
        name
        for name in dict.fromkeys([*CHAPTERS, *asked])
        if (name in asked if asked else name not in foreign)
    ]
    notebooks = {name: read_notebook(files[name]) for name in ordered}
    return [
        Chapter(name, _runnable(name, each), _defaults(each, files[name]), may_share(name, each))
        for name, each in notebooks.items()
    ]
