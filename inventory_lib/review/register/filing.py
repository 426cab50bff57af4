"""What the register says of the figures that a report shows: their state, recalculation and planned improvements."""

import json
import math
import sqlite3
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import pandas as pd

from inventory_lib import soils
from inventory_lib.files.writing.single_file import state
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.review.changes import Comparison
from inventory_lib.review.register import database, logbook, submissions
from inventory_lib.review.register.snapshots import RESULTS
from inventory_lib.review.register.submissions import DRAFT, FINAL, VALIDATED, Reason, Submission
from inventory_lib.soils.calculation import results_where_possible

# Notebooks are not among these, since JupyterLab saves one that was only looked at.
_DECIDING = ("data/", "parameters/", "text/", "activity/", "crop_areas/")


class Present:
    """The inputs as they are now. Their files are hashed once, however many submissions are held against them."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self._state = inputs, cache(state)

    @cached_property
    def _files(self) -> dict[str, Path]:
        return {name: path for name, path in self.inputs.files().items() if name.startswith(_DECIDING)}

    @cached_property
    def _results(self) -> pd.DataFrame:
        return results_where_possible(self.inputs)

    def has_files(self, stored: dict[str, str]) -> bool:
        """Whether these are the hashes of the workspace's files. One that a later release bundles is no change."""
        in_bundle = self.inputs.workspace.root == BUNDLED
        names = [name for name, path in self._files.items() if in_bundle or path != BUNDLED / name]
        names += [name for name in stored if name.startswith(_DECIDING)]
        return all(
            name in self._files and stored.get(name) == self._state(self._files[name]) for name in names
        )

    def is_held_by(self, connection: sqlite3.Connection, row: Submission) -> bool:
        """Whether a submission is of exactly these inputs."""
        query = "SELECT name, sha256 FROM files WHERE submission = ?"
        stored = dict(map(tuple, connection.execute(query, [row.submission])))
        if (row.year, row.method) != (self.inputs.year, self.inputs.method.label) or not self.has_files(
            stored
        ):
            return False
        # A flag, or a later release, can give other results from the same files.
        then, now = json.loads(database.get(connection, stored[RESULTS])), self._results
        return all(
            math.isclose(math.fsum(then[name]), math.fsum(now[name])) for name in ("n2o_kg", "co2eq_kg")
        )


@dataclass(frozen=True, eq=False)
class Filing:
    """Make one with `filing`. `submission` is None for figures that were never submitted."""

    _inputs: Inputs
    submission: int | None
    # The final submission that these figures follow.
    previous: int | None
    state: str
    # By the name of their documentation sheet.
    reasons: dict[str, Reason]
    # The actions that are planned or open, and those closed since the previous submission.
    improvements: pd.DataFrame

    @cached_property
    def recalculation(self) -> Comparison | None:
        """Against the previous submission, if there is one that has any of these years."""
        if not self.previous:
            return None
        with database.transaction(self._inputs.workspace.root / database.FILE_NAME) as connection:
            earlier = submissions.snapshot(connection, submissions.one(connection, self.previous))
        names = (
            f"submission {self.previous}",
            f"submission {self.submission}" if self.submission else "this report",
        )
        return earlier.recalculation(self._inputs, soils.calculate(self._inputs), names)


def _state(connection: sqlite3.Connection, row: Submission) -> str:
    verbs = {DRAFT: "submitted", VALIDATED: "validated", FINAL: "finalised"}
    signed = [
        f"{verb} by {entry.who} on {entry.at[:10]}"
        for event, verb in verbs.items()
        for entry in logbook.entries(connection, event)
        if entry.submission == row.submission
    ]
    return f"{row.state.capitalize()}: submission {row.submission}, {'; '.join(signed)}"


def filing(inputs: Inputs, submission: int | str | None = None) -> Filing:
    """By default of the latest submission that holds these inputs, if any does."""
    with database.transaction(inputs.workspace.root / database.FILE_NAME) as connection:
        numbers = [submission] if submission else submissions.every(connection)["submission"].tolist()[::-1]
        rows = (submissions.one(connection, number) for number in numbers)
        present = Present(inputs)
        row = next((each for each in rows if submission or present.is_held_by(connection, each)), None)
        previous = row.previous if row else submissions.latest_final(connection)
        until = submissions.last_entry(row) if row else math.inf
        since = submissions.one(connection, previous).entry if previous else 0
        actions = logbook.actions(connection, until)
        done_before = logbook.actions(connection, since).query("state == 'closed'")["action"]
        return Filing(
            inputs,
            row.submission if row else None,
            previous,
            _state(connection, row) if row else "Draft: not submitted",
            submissions.reasons(connection, row) if row else {},
            actions[~actions["action"].isin(done_before)],
        )
