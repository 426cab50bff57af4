"""Steps (O) to (Q): store, check, explain and sign off."""

import json
import sqlite3
from collections.abc import Callable, Collection, Mapping
from contextlib import AbstractContextManager, suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from inventory_lib import soils
from inventory_lib.errors import InputError, quoted, raise_problems, unknown
from inventory_lib.files.writing.changes import creating
from inventory_lib.inputs import Inputs, Workspace
from inventory_lib.inputs.workspace import REPORT
from inventory_lib.review.changes import Comparison, compare, compare_years
from inventory_lib.review.checks import check
from inventory_lib.review.people import current_user
from inventory_lib.review.register import (
    database,
    imported_notes,
    logbook,
    notebook_notes,
    notes,
    submissions,
)
from inventory_lib.review.register.notes import Thread
from inventory_lib.review.register.snapshots import (
    FINDINGS,
    RESULTS,
    SHEETS,
    Snapshot,
    comparison_json,
    table_json,
)
from inventory_lib.review.register.submissions import DRAFT, FINAL, VALIDATED, Reason
from inventory_lib.soils.summaries import source_totals

Number = int | str


class Register:
    """The register of a workspace. `by` is a person's name; by default INVENTORY_USER or the login name."""

    def __init__(self, workspace: str | Path | Workspace | None = None) -> None:
        self.workspace = Workspace.find(workspace, look_up=True)
        self.path = self.workspace.root / database.FILE_NAME

    def _reading(self) -> AbstractContextManager[sqlite3.Connection]:
        return database.transaction(self.path)

    def _writing(self) -> AbstractContextManager[sqlite3.Connection]:
        self.workspace.require_editable()
        return database.transaction(self.path, write=True)

    def _snapshot(self, submission: Number) -> Snapshot:
        with self._reading() as connection:
            return submissions.snapshot(connection, submissions.one(connection, submission))

    def submit(
        self,
        title: str = "",
        *,
        parameters: Mapping[str, Any] | None = None,
        report: str | Path | None = None,
        by: str | None = None,
        progress: Callable[[str], None] = lambda _: None,
    ) -> int:
        """Store the workspace's files, results, findings and required sheets as a draft; returns its number.

        `parameters` are those of `make_report`. The notes in the folder `report` are taken first.
        """
        self.workspace.require_editable()
        snapshot = Snapshot.take(self.workspace, parameters or {})
        root = self.workspace.root
        folder = notebook_notes.report_of_submission(root, report, snapshot.parameters["year"])
        with self._reading() as connection:
            previous = submissions.latest_final(connection)
        # Calculated from the copy, so that what is stored is what was used.
        with snapshot.opened() as inputs:
            result = soils.calculate(inputs)
            sheets = {
                name: comparison_json(each)
                for name, each in self._comparisons(inputs, result, previous).items()
                if each.sheet_years
            }
            outcomes = {
                RESULTS: table_json(result),
                FINDINGS: table_json(check(inputs, result)),
                SHEETS: sheets,
            }
        snapshot.files.update({name: json.dumps(content).encode() for name, content in outcomes.items()})
        about = {
            "year": inputs.year,
            "preliminary": inputs.year in inputs.provisional_years,
            "method": inputs.method.label,
        }
        about |= {
            "title": title,
            "n2o_kg": float(result["n2o_kg"][result["year"] == inputs.year].sum()),
            "previous": previous,
        }
        with self._writing() as connection:
            notebook_notes.take(connection, root, [folder])
            notebook_notes.account(connection, root, progress)
            return submissions.insert(connection, about, snapshot, by)

    def _comparisons(
        self, inputs: Inputs, result: pd.DataFrame, previous: int | None
    ) -> dict[str, Comparison]:
        found, known = {}, inputs.years[:-1]
        if previous:
            earlier = self._snapshot(previous)
            known = earlier.results["year"].tolist()
            if changed := earlier.recalculation(
                inputs, result, (f"submission {previous}", "this submission")
            ):
                found["recalculation"] = changed
        for before, year in pairwise(inputs.years):
            if year not in known:
                found[f"trend-{year}"] = compare_years(inputs, before, year)
        return found

    def validate(self, submission: Number, remark: str = "", *, by: str | None = None) -> None:
        """The work-package leader's sign-off: the results reproduce, and no error is open."""
        self.verify(submission)
        self._advance(submission, DRAFT, VALIDATED, remark, by)

    def finalise(self, submission: Number, remark: str = "", *, by: str | None = None) -> None:
        """The working group's sign-off: no error, action or sheet is open. It cannot be undone."""
        self._advance(submission, VALIDATED, FINAL, remark, by)

    def _advance(self, submission: Number, old: str, new: str, remark: str, by: str | None) -> None:
        with self._writing() as connection:
            row = _changeable(connection, submission)
            if row.state != old:
                remedy = "Validate it first." if new == FINAL else "Finalise it next."
                raise InputError(f"Submission {submission} has the state {row.state}. {remedy}")
            raise_problems(
                [
                    f"Submission {submission} cannot become {new}; {kind} {name}: {todo}"
                    for kind, name, todo in submissions.open_points(connection, row)
                    if new == FINAL or kind == "error"
                ]
            )
            # A notebook that cannot be read does not stand in the way of a sign-off.
            with suppress(InputError):
                notebook_notes.take(connection, self.workspace.root, [self.workspace.root / REPORT])
            logbook.add(connection, new, by, remark, submission=row.submission)

    def explain(self, finding: str, reason: str, findings: pd.DataFrame, *, by: str | None = None) -> None:
        """Explain one of `findings`, a table from `check` or from `Register.findings`."""
        found = dict(zip(findings["id"], findings["found"], strict=True))
        if finding not in found:
            raise InputError(f"{unknown('finding', finding, found)} See 'inventory check'.")
        with self._writing() as connection:
            reason = logbook.required(reason, "reason")
            logbook.add(connection, "finding explained", by, reason, subject=finding, found=found[finding])

    def give_reason(self, submission: Number, sheet: str, reason: str, *, by: str | None = None) -> None:
        """Complete a documentation sheet. A recalculation that is too small to need one may get a reason too."""
        with self._writing() as connection:
            row = _changeable(connection, submission)
            names = [*submissions.sheets(connection, row), *(["recalculation"] if row.previous else [])]
            _require_sheet(submission, sheet, names)
            reason = logbook.required(reason, "reason")
            logbook.add(connection, "reason given", by, reason, submission=row.submission, subject=sheet)

    def open_action(self, text: str, *, by: str | None = None, planned: bool = False) -> int:
        """A `planned` one is an improvement for a later year, and does not hold up a sign-off."""
        with self._writing() as connection:
            number = len(logbook.actions(connection)) + 1
            text = logbook.required(text, "action")
            logbook.add(connection, "action opened", by, text, subject=number, planned=planned)
            return number

    def close_action(self, action: Number, outcome: str, *, by: str | None = None) -> None:
        with self._writing() as connection:
            if str(action) not in map(str, logbook.actions(connection).query("state != 'closed'")["action"]):
                raise InputError(
                    f"There is no open action {quoted(action)}. See 'inventory register actions'."
                )
            logbook.add(connection, "action closed", by, logbook.required(outcome, "outcome"), subject=action)

    def add_note(
        self,
        inputs: Inputs,
        year: Number,
        source: str,
        text: str,
        *,
        by: str | None = None,
        internal: bool = False,
    ) -> int:
        """Attach a note to a year and source, with the emission as it is now. An `internal` one is never published."""
        figure = notes.Figure.of(inputs, year, source)
        with self._writing() as connection:
            return notes.add(connection, figure, logbook.required(text, "note"), by, internal=internal)

    def reply(self, note: Number, text: str, *, by: str | None = None) -> None:
        """That opens a resolved note again."""
        with self._writing() as connection:
            number = notes.standing(connection, note).first.entry
            notes.follow_up(connection, number, notes.REPLY, by, logbook.required(text, "reply"))

    def resolve_note(self, note: Number, *, by: str | None = None) -> None:
        with self._writing() as connection:
            if (history := notes.standing(connection, note)).resolved:
                raise InputError(f"Note {note} is resolved already. A reply opens it again.")
            notes.follow_up(connection, history.first.entry, notes.RESOLVED, by)

    def withdraw_note(self, note: Number, *, by: str | None = None) -> None:
        """It leaves the list of notes, and stays in the logbook."""
        with self._writing() as connection:
            notes.follow_up(connection, notes.standing(connection, note).first.entry, notes.WITHDRAWN, by)

    def take_notebook_notes(self, report: str | Path | None = None) -> None:
        """Take in what was saved in a report's notebooks. If that is nothing new, nothing is written."""
        root = self.workspace.root
        folders = [notebook_notes.settled(Path(report or root / REPORT))]
        with self._reading() as connection, database.logbook_copy(connection) as copy:
            news = notebook_notes.take(copy, root, folders)
        if news:
            with self._writing() as connection:
                notebook_notes.take(connection, root, folders)

    def import_notes(
        self, inputs: Inputs, path: str | Path, *, by: str | None = None, internal: bool = False
    ) -> list[str]:
        """Take the cell comments of a copy of results.xlsx. Returns a line on each; `by` is who imports them."""
        self.workspace.require_editable()
        placed, left = imported_notes.place(inputs, Path(path))
        if not placed:
            return left or [f"{Path(path).name} has no cell comments."]
        with self._writing() as connection:
            who = current_user(by)
            return [imported_notes.take(connection, each, who, internal=internal) for each in placed] + left

    def threads(self, result: pd.DataFrame | None = None) -> list[Thread]:
        """Every note of both kinds, internal ones too, so not for a chapter. `result` gives the flags of `notes`."""
        now = None if result is None else source_totals(result)
        with self._reading() as connection:
            return [each.thread(now) for each in notes.histories(connection) if each.standing]

    def open_notes(self, submission: Number) -> list[Thread]:
        """Those that are not resolved; for a final submission, those that were not at its sign-off."""
        with self._reading() as connection:
            until = submissions.last_entry(submissions.one(connection, submission))
            return [
                each.thread()
                for each in notes.histories(connection, until)
                if each.standing and not each.resolved
            ]

    def submissions(self) -> pd.DataFrame:
        with self._reading() as connection:
            return submissions.every(connection)

    def results(self, submission: Number) -> pd.DataFrame:
        return self._snapshot(submission).results

    def findings(self, submission: Number) -> pd.DataFrame:
        with self._reading() as connection:
            return submissions.findings(connection, submissions.one(connection, submission))

    def explained(self, findings: pd.DataFrame) -> pd.DataFrame:
        """A table from `check`, with the explanations on record."""
        with self._reading() as connection:
            return logbook.explained(connection, findings)

    def sheets(self, submission: Number) -> dict[str, tuple[Comparison, Reason | None]]:
        """The required sheets by name, each with the `text`, `who` and `at` of its reason, if given."""
        with self._reading() as connection:
            return submissions.sheets(connection, submissions.one(connection, submission))

    def sheet(self, submission: Number, name: str) -> tuple[Comparison, Reason | None]:
        sheets = self.sheets(submission)
        _require_sheet(submission, name, sheets)
        return sheets[name]

    def open_points(self, submission: Number) -> pd.DataFrame:
        with self._reading() as connection:
            points = submissions.open_points(connection, submissions.one(connection, submission))
        return pd.DataFrame(points, columns=["kind", "name", "message"])

    def method_change(self, submission: Number) -> str:
        """A sentence if its method is not that of the final submission before it; otherwise empty."""
        with self._reading() as connection:
            own = submissions.one(connection, submission)
            before = submissions.one(connection, own.previous) if own.previous else own
        if before.method == own.method:
            return ""
        return (
            f"Submission {own.submission} uses the method {own.method}, but the last final one, {before.submission}, "
            f"used {before.method}. If that is not meant, submit again with --method and --option, or name them in "
            "parameters/settings.yaml."
        )

    def actions(self) -> pd.DataFrame:
        with self._reading() as connection:
            return logbook.actions(connection)

    def notes(self, result: pd.DataFrame, *, everything: bool = False) -> pd.DataFrame:
        """The notes on years and sources, flagged where `result` has another figure.

        Only with `everything` does it hold internal and notebook notes, which a chapter must not show.
        """
        with self._reading() as connection:
            return notes.table(connection, result, everything=everything)

    def logbook(self, *, everything: bool = False) -> pd.DataFrame:
        """As a chapter may show it, unless `everything` is asked for, as in `notes`."""
        with self._reading() as connection:
            left_out = set() if everything else notes.unpublished(connection)
            every = connection.execute("SELECT * FROM logbook ORDER BY entry")
            rows = [dict(row) for row in every if row["entry"] not in left_out]
        return pd.DataFrame(rows, columns=logbook.COLUMNS).astype({"submission": "Int64"})

    def compare(self, previous: Number, current: Number) -> Comparison:
        old, new = self._snapshot(previous), self._snapshot(current)
        with old.opened() as before, new.opened() as after:
            return compare(
                before,
                after,
                names=(f"submission {previous}", f"submission {current}"),
                results=(old.results, new.results),
            )

    def verify(self, submission: Number) -> None:
        """Check the whole file, and calculate the submission again from its stored inputs."""
        with self._reading() as connection:
            if (verdict := connection.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
                raise database.damaged(self.path, " ".join(verdict.split()))
        raise_problems(
            [
                f"Submission {submission} does not reproduce; {each}"
                for each in self._snapshot(submission).differences()
            ]
        )

    def restore(self, submission: Number, folder: str | Path) -> dict[str, Any]:
        """Lay a submission out as a new workspace, with the register as it then stood. Returns its parameters."""
        folder = Path(folder)
        self.workspace.require_output(folder)
        with self._reading() as connection:
            row = submissions.one(connection, submission)
            snapshot = submissions.snapshot(connection, row)
            register = database.copy_until(connection, submissions.last_entry(row))
        with creating(folder) as change:
            change.make_folder(folder / "data")
            for path, content in (snapshot.placed(folder) | {folder / database.FILE_NAME: register}).items():
                change.write(path, content)
        return snapshot.parameters_in(folder)


def _require_sheet(submission: Number, name: str, names: Collection[str]) -> None:
    if name not in names:
        cause = unknown("sheet", name, names) if names else "it needs no sheet."
        raise InputError(f"Submission {submission}: {cause}")


def _changeable(connection: sqlite3.Connection, submission: Number) -> submissions.Submission:
    row = submissions.one(connection, submission)
    if row.state == FINAL:
        raise InputError(
            f"Submission {submission} is final and never changes. Store a correction as a new submission."
        )
    return row
