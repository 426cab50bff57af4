"""A submission's files: all that its report is made from, and what came out."""

import json
import posixpath
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from inventory_lib.errors import InputError, quoted
from inventory_lib.files.notebooks import as_text, notebook_bytes
from inventory_lib.files.writing.changes import changing
from inventory_lib.files.writing.journal import stays_inside
from inventory_lib.inputs import Inputs, Workspace, load_inputs
from inventory_lib.inputs.inventory import INPUT_SETTINGS, is_path_parameter
from inventory_lib.inputs.notebook_parameters import (
    NamedPath,
    named_paths,
    notify_of_copies_beside,
    passed_paths,
    set_default,
)
from inventory_lib.inputs.workspace import notify_of_conflict_copies
from inventory_lib.notices import notify
from inventory_lib.review.by_input import causes_table
from inventory_lib.review.changes import Comparison, compare, manure_results
from inventory_lib.soils.calculation import KEYS, results
from inventory_lib.soils.evaluation import evaluate

RESULTS, FINDINGS, SHEETS = "stored/results.json", "stored/findings.json", "stored/sheets.json"
# The results of category 3.B(b). Only a submission that derives its livestock has this file.
MANURE_RESULTS = "stored/manure.json"
# The notebooks' defaults that must change for a restored chapter to find its stored files, by notebook and parameter.
# A submission without this file is of a release that did not store the files of default paths.
RESTORED_DEFAULTS = "stored/defaults.json"
_AMOUNTS = ["n_input_kg", "emission_factor", "n2o_kg", "co2eq_kg"]


def table_json(table: pd.DataFrame) -> dict[str, list[Any]]:
    """Convert a table to lists by column, for storing as JSON.

    JSON is used since it keeps every digit, and keeps the notation keys NO and NA as text.
    """
    return {
        name: [None if value is pd.NA else value for value in table[name].tolist()] for name in table.columns
    }


def comparison_json(comparison: Comparison) -> dict[str, Any]:
    """Convert a comparison to dicts and lists, for storing as JSON."""
    return vars(comparison) | {
        "changes": table_json(comparison.changes),
        "totals": table_json(comparison.totals),
        "by_input": table_json(comparison.by_input),
        "manure": comparison.manure and comparison_json(comparison.manure),
    }


def comparison_from(stored: Mapping[str, Any]) -> Comparison:
    """Rebuild a comparison from what `comparison_json` made of it."""
    changes, totals = pd.DataFrame(stored["changes"]), pd.DataFrame(stored["totals"])
    # The first release stored no causes.
    causes = pd.DataFrame(stored["by_input"]) if "by_input" in stored else causes_table()
    manure = comparison_from(stored["manure"]) if stored.get("manure") else None
    return Comparison(
        stored["previous"], stored["current"], changes, totals, tuple(stored["remarks"]), causes, manure
    )


def _restored_defaults(paths: list[NamedPath], files: Mapping[str, Path]) -> dict[str, dict[str, str]]:
    """Return the content of RESTORED_DEFAULTS for these paths, given the stored `files` by name.

    A default such as "../data/herd.csv" is not among them, since it leads to the stored file as it is.
    """
    defaults: dict[str, dict[str, str]] = {}
    for named in paths:
        if not named.chapter:
            continue
        parent = posixpath.dirname(posixpath.normpath(posixpath.join("notebooks", named.as_written)))
        in_place = [posixpath.join(parent, name.removeprefix(f"{named.folder}/")) for name in named.files()]
        if not all(name in files for name in in_place):
            # A chapter may add a file's name to a folder's that ends in a slash.
            slash = "/" if named.as_written.endswith(("/", "\\")) else ""
            stored = f"../{named.folder}/{named.path.name}{slash}"
            defaults.setdefault(f"notebooks/{named.chapter}.ipynb", {})[named.parameter] = stored
    return defaults


def _with_defaults(content: bytes, defaults: Mapping[str, str]) -> bytes:
    """Return the content of a notebook's file with other defaults for some of its parameters."""
    notebook = json.loads(content)
    for cell in notebook["cells"]:
        cell["source"] = as_text(cell["source"])
    for parameter, value in defaults.items():
        set_default(notebook, parameter, value)
    return notebook_bytes(notebook)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A copy in memory of all that a submission is made from.

    Attributes
    ----------
    parameters
        The notebook parameters. One that names a file or folder holds its name within the snapshot.
    files
        The content of each file, by its path relative to the workspace. A stored submission also has its results,
        findings and sheets here.
    """

    parameters: dict[str, Any]
    files: dict[str, bytes]

    @classmethod
    def take(cls, workspace: Workspace, parameters: Mapping[str, Any]) -> "Snapshot":
        """Copy the workspace's files, and those that the parameters or the notebooks' own defaults name.

        This holds the workspace's lock, so that the copy never has half of an import.
        """
        settings = {name: value for name, value in parameters.items() if value is not None}
        settings |= {named.parameter: named.path for named in passed_paths(settings)}
        notify_of_conflict_copies(workspace)
        with changing(workspace.root):
            inputs = load_inputs(
                workspace, **{name: settings[name] for name in INPUT_SETTINGS if name in settings}
            )
            paths = inputs.files()
            all_named = named_paths(workspace, settings)
            notify_of_copies_beside(all_named)
            restored_defaults = _restored_defaults(all_named, paths)
            for named in all_named:
                paths |= named.files()
                if named.chapter and not named.path.exists():
                    notify(
                        f"{named.chapter}.ipynb, {named.parameter}: {quoted(named.as_written)} does not exist, so the "
                        "submission does not hold it. If the chapter reads it, correct that and submit again."
                    )
                elif not named.chapter:
                    if not named.path.exists():
                        raise InputError(f"{named.path}: no such file or folder. Check -p {named.parameter}.")
                    settings[named.parameter] = f"{named.folder}/{named.path.name}"
            files = {name: path.read_bytes() for name, path in paths.items()}
        files[RESTORED_DEFAULTS] = json.dumps(restored_defaults).encode()
        return cls(settings | {"method": inputs.method.name, "year": inputs.year}, files)

    def placed(self, folder: Path) -> dict[Path, bytes]:
        """Return each file's content by the path that it gets in a workspace at `folder`. Nothing is written.

        A notebook's default paths then lead to the stored files, and not to the originals.
        """
        for name in self.files:
            if not stays_inside(name):
                raise InputError(
                    f"The register holds a file name that leaves its folder: {quoted(name)}. Restore it from a backup."
                )
        files = dict(self.files)
        for name, defaults in json.loads(files.get(RESTORED_DEFAULTS, b"{}")).items():
            if name in files:
                files[name] = _with_defaults(files[name], defaults)
        return {folder / name: content for name, content in files.items()}

    def parameters_in(self, folder: Path) -> dict[str, Any]:
        """Return the parameters, with those that name a file or folder pointing into `folder`."""
        return {
            name: str(folder / value) if is_path_parameter(name) and value else value
            for name, value in self.parameters.items()
        }

    @contextmanager
    def opened(self) -> Iterator[Inputs]:
        """Write the files to a temporary workspace, and yield its inputs for a `with` block."""
        with tempfile.TemporaryDirectory(prefix="submission-", ignore_cleanup_errors=True) as scratch:
            folder = Path(scratch)
            (folder / "data").mkdir()
            for path, content in self.placed(folder).items():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
            parameters = self.parameters_in(folder)
            yield load_inputs(
                folder, **{name: parameters[name] for name in INPUT_SETTINGS if name in parameters}
            )

    @property
    def results(self) -> pd.DataFrame:
        """The stored results, with the columns of `calculate`."""
        return pd.DataFrame(json.loads(self.files[RESULTS]))

    @property
    def manure_results(self) -> pd.DataFrame | None:
        """The stored results of category 3.B(b), with the columns of `livestock.emissions`. None without any."""
        return pd.DataFrame(json.loads(self.files[MANURE_RESULTS])) if MANURE_RESULTS in self.files else None

    def recalculation(
        self, inputs: Inputs, result: pd.DataFrame, names: tuple[str, str]
    ) -> Comparison | None:
        """Compare this submission with newer inputs and their result. Returns None if they share no year.

        `names` are what the comparison calls the old and the new side.
        """
        with self.opened() as old:
            if set(old.years) & set(inputs.years):
                return compare(
                    old,
                    inputs,
                    names=names,
                    results=(self.results, result),
                    manure=(self.manure_results, None),
                )
        return None

    def differences(self) -> list[str]:
        """Calculate again from the stored files, and return a line for each row that differs from the stored one."""
        with self.opened() as inputs:
            graph = evaluate(inputs)
            stored, fresh = self.results, results(graph)
            if MANURE_RESULTS in self.files:
                stored = pd.concat([stored, self.manure_results], ignore_index=True)
                fresh = pd.concat([fresh, manure_results(graph)], ignore_index=True)
        both = stored.merge(fresh, "outer", on=["year", *KEYS], suffixes=("", "_now"))
        same = np.isclose(
            both[_AMOUNTS], both[[f"{name}_now" for name in _AMOUNTS]], rtol=1e-9, atol=0, equal_nan=True
        ).all(axis=1)
        return [
            f"{row['year']} {' '.join(row[key] for key in KEYS)}: stored {row['n2o_kg']:,.3f} kg N2O, now "
            f"{row['n2o_kg_now']:,.3f}."
            for row in both.loc[np.flatnonzero(~same)].to_dict("records")
        ]
