"""What the register says of the figures that a report shows: their state, recalculation and planned improvements."""

import json
import math
import sqlite3
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from inventory_lib import soils
from inventory_lib.files.writing.single_file import hash_of_file
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.conflict_copies import original_of
from inventory_lib.inputs.inventory import INPUT_SETTINGS, is_path_parameter
from inventory_lib.inputs.notebook_parameters import DEFAULTS, files_named_by, named_paths
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.review.changes import Comparison, manure_results
from inventory_lib.review.register import database, logbook, submissions
from inventory_lib.review.register.snapshots import MANURE_RESULTS, RESTORED_DEFAULTS, RESULTS
from inventory_lib.review.register.submissions import DRAFT, FINAL, VALIDATED, Reason, Submission
from inventory_lib.soils.calculation import results_where_possible
from inventory_lib.soils.evaluation import evaluate

# The folders whose files decide whether a workspace has changed since a submission or report.
# Notebooks are not among these, since JupyterLab saves one that was only looked at.
_COMPARED_FOLDERS = ("data/", "parameters/", "text/", "activity/", "crop_areas/")
# Give this as the submission to say that the inputs are those of none.
NOT_SUBMITTED = "none"


def _named_content(hashes: Mapping[str, str]) -> set[tuple[str, str]]:
    """Return the name and hash of the files that path parameters name, out of those of a submission or a manifest.

    The names start at the parameter, so that it makes no difference whether a path was passed or a default.
    The files of `activity` and `crop_areas` are left out: they are compared as part of the workspace.
    """
    content = set()
    for name, file_hash in hashes.items():
        from_parameter = name.split("/", 2)[-1] if name.startswith(f"{DEFAULTS}/") else name
        parameter = from_parameter.partition("/")[0]
        if is_path_parameter(parameter) and parameter not in INPUT_SETTINGS:
            content.add((from_parameter, file_hash))
    return content


def _is_copy(name: str, names: Mapping[str, str]) -> bool:
    """Whether a stored file is a conflict copy of another one among `names`."""
    path = Path(name)
    return bool(original_of(path, [Path(other).name for other in names if Path(other).parent == path.parent]))


class Present:
    """The inputs as they are now, for comparing with what a submission or a report was made from.

    `parameters` are the notebook parameters that were passed, if any. Each file is hashed once, however many
    submissions are compared.
    """

    def __init__(self, inputs: Inputs, parameters: Mapping[str, Any] | None = None) -> None:
        self.inputs = inputs
        self._parameters = parameters or {}
        self._hash_of = cache(hash_of_file)

    @cached_property
    def _files(self) -> dict[str, Path]:
        return self.inputs.files()

    @cached_property
    def _named_hashes(self) -> dict[str, str]:
        files = files_named_by(named_paths(self.inputs.workspace, self._parameters))
        return {name: self._hash_of(path) for name, path in files.items()}

    @cached_property
    def _results(self) -> pd.DataFrame:
        return results_where_possible(self.inputs)

    def has_files(self, stored: dict[str, str]) -> bool:
        """Return whether the workspace's files and those that parameters name have the hashes in `stored`, by name."""
        return self._has_workspace_files(stored) and self._has_named_files(stored)

    def _has_workspace_files(self, stored: dict[str, str]) -> bool:
        """Compare the workspace's own files. One that a later release adds to the bundled copy is no change."""
        workspace = self.inputs.workspace
        in_bundle = workspace.root == BUNDLED
        own = [name for name, path in self._files.items() if in_bundle or path != BUNDLED / name]
        names = {name for name in [*own, *stored] if name.startswith(_COMPARED_FOLDERS)}
        # A Python file or a table beside the notebooks counts once it is stored.
        names.update(name for name in stored if name.startswith("notebooks/") and not name.endswith(".ipynb"))
        # An earlier release stored conflict copies too, and clearing one away changes no figure.
        names -= {name for name in stored if name not in self._files and _is_copy(name, stored)}
        return all(
            name in self._files and stored.get(name) == self._hash_of(self._files[name]) for name in names
        )

    def _has_named_files(self, stored: dict[str, str]) -> bool:
        """Compare the files that path parameters name."""
        present = self._named_hashes
        # Two chapters that have exchanged their defaults still have the same files between them.
        same_by_chapter = all(stored[name] == present[name] for name in stored.keys() & present.keys())
        return same_by_chapter and _named_content(stored) == _named_content(present)

    def is_same_as(self, connection: sqlite3.Connection, row: Submission) -> bool:
        """Return whether a submission has the same year, method, files and total emission as these inputs."""
        query = "SELECT name, sha256 FROM files WHERE submission = ?"
        hashes = dict(map(tuple, connection.execute(query, [row.submission])))
        if (row.year, row.method) != (self.inputs.year, self.inputs.method.label):
            return False
        if not self._has_workspace_files(hashes):
            return False
        # An earlier release did not store the files of default paths, so there is nothing to compare those with.
        if RESTORED_DEFAULTS in hashes and not self._has_named_files(hashes):
            return False
        # A flag, or a later release, can give other results from the same files.
        present: dict[str, pd.DataFrame | None] = {RESULTS: self._results}
        if MANURE_RESULTS in hashes:
            present[MANURE_RESULTS] = manure_results(evaluate(self.inputs, strict=False))
        return all(
            _has_totals(table, json.loads(database.get(connection, hashes[name])))
            for name, table in present.items()
        )


def _has_totals(results: pd.DataFrame | None, stored: Mapping[str, list[float]]) -> bool:
    """Whether results add up to the same emission as stored ones."""
    return results is not None and all(
        math.isclose(math.fsum(stored[column]), math.fsum(results[column]))
        for column in ("n2o_kg", "co2eq_kg")
    )


@dataclass(frozen=True, eq=False)
class Filing:
    """Where a set of inputs stands in the register. Make one with `filing`.

    Attributes
    ----------
    submission
        The number of the submission that holds these figures, or None if they were never submitted.
    previous
        The number of the final submission that these figures follow, or None if there is none.
    state
        The state in words, with who signed and when, such as "Draft: not submitted".
    reasons
        The reasons that were given, by the name of their documentation sheet.
    improvements
        The actions that are planned or open, and those closed since the previous submission. It has the columns
        of `Register.actions`.
    """

    _inputs: Inputs
    submission: int | None
    previous: int | None
    state: str
    reasons: dict[str, Reason]
    improvements: pd.DataFrame

    @cached_property
    def recalculation(self) -> Comparison | None:
        """The comparison with the previous submission, or None if there is none or it shares no year."""
        if not self.previous:
            return None
        with database.transaction(self._inputs.workspace.root / database.FILE_NAME) as connection:
            earlier = submissions.snapshot(connection, submissions.find_submission(connection, self.previous))
        names = (
            f"submission {self.previous}",
            f"submission {self.submission}" if self.submission else "this report",
        )
        return earlier.recalculation(self._inputs, soils.calculate(self._inputs), names)


def _state_text(connection: sqlite3.Connection, row: Submission) -> str:
    """Describe a submission's state, with who took each step and on which day."""
    verbs = {DRAFT: "submitted", VALIDATED: "validated", FINAL: "finalised"}
    signed = [
        f"{verb} by {entry.who} on {entry.at[:10]}"
        for event, verb in verbs.items()
        for entry in logbook.entries(connection, event)
        if entry.submission == row.submission
    ]
    return f"{row.state.capitalize()}: submission {row.submission}, {'; '.join(signed)}"


def _latest_submission_of(connection: sqlite3.Connection, present: Present) -> Submission | None:
    """Find the latest submission that holds these inputs, if any does."""
    for number in reversed(submissions.all_submissions(connection)["submission"].tolist()):
        row = submissions.find_submission(connection, number)
        if present.is_same_as(connection, row):
            return row
    return None


def filing(
    inputs: Inputs, submission: int | str | None = None, *, parameters: Mapping[str, Any] | None = None
) -> Filing:
    """Look up in the register whether these inputs were submitted, and how far their sign-off has come.

    Parameters
    ----------
    inputs
        From `load_inputs`. The register is that of their workspace.
    submission
        The number of a submission. By default the latest one that holds these inputs, if any does. "none" stands
        for inputs that were not submitted.
    parameters
        Notebook parameters as for `make_report`. The files that they name must be those of the submission too, and
        so must the files that the notebooks' own defaults name.

    Returns
    -------
    Filing
        With `submission` and `previous` (numbers, or None), `state` (in words), `reasons` (by documentation
        sheet), `improvements` (a table of actions) and `recalculation` (a `Comparison` with the previous final
        submission, or None).

    Raises
    ------
    InputError
        If the register has no submission of that number.

    Examples
    --------
    >>> from inventory_lib import load_inputs
    >>> filing(load_inputs()).state
    'Draft: not submitted'
    """
    with database.transaction(inputs.workspace.root / database.FILE_NAME) as connection:
        if submission == NOT_SUBMITTED:
            row = None
        elif submission:
            row = submissions.find_submission(connection, submission)
        else:
            row = _latest_submission_of(connection, Present(inputs, parameters))
        previous = row.previous if row else submissions.latest_final(connection)
        until = submissions.last_entry(row) if row else math.inf
        since = submissions.find_submission(connection, previous).entry if previous else 0
        actions = logbook.actions(connection, until)
        closed_before = logbook.actions(connection, since).query("state == 'closed'")["action"]
        improvements = actions[~actions["action"].isin(closed_before)]
        if row is None:
            return Filing(inputs, None, previous, "Draft: not submitted", {}, improvements)
        state_text = _state_text(connection, row)
        reasons = submissions.reasons(connection, row)
        return Filing(inputs, row.submission, previous, state_text, reasons, improvements)
