"""`Register`: store, check, explain and sign off a submission, as in steps (O) to (Q) of the protocol."""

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
from inventory_lib.files.people import current_user
from inventory_lib.files.writing.changes import creating
from inventory_lib.inputs import Inputs, Workspace
from inventory_lib.inputs.marked_citations import marked_citations
from inventory_lib.inputs.workspace import REPORT
from inventory_lib.review.changes import Comparison, compare, compare_years, manure_results
from inventory_lib.review.checks import check
from inventory_lib.review.register import (
    copies,
    database,
    earlier_wordings,
    imported_notes,
    logbook,
    marked_places,
    notebook_notes,
    notes,
    submissions,
    typed_texts,
)
from inventory_lib.review.register.note_topics import Run, find_topic
from inventory_lib.review.register.notes import Reply, Thread
from inventory_lib.review.register.snapshots import (
    FINDINGS,
    MANURE_RESULTS,
    RESULTS,
    SHEETS,
    Snapshot,
    comparison_json,
    table_json,
)
from inventory_lib.review.register.submissions import DRAFT, FINAL, VALIDATED, Reason
from inventory_lib.soils.evaluation import evaluate

# The number of a submission, action or note, or a year. From a command line it comes as text.
Number = int | str


class Register:
    """The register of a workspace: its submissions, logbook, actions and notes.

    A submission goes from draft (`submit`) to validated (`validate`) to final (`finalise`). Rows are only ever added
    to the register. A method that writes takes `by`, the name for the logbook; by default that is the environment
    variable INVENTORY_USER, or else the login name.

    Any text can be marked as internal, such as by "Internal:" at its start. A method that reads gives only what may
    be published, unless it is called with `everything`. `threads` and `open_notes` always give internal notes too.

    Parameters
    ----------
    workspace
        The workspace or its folder. By default the one around the notebook or the current folder, or else the
        bundled copy, which can only be read.

    Attributes
    ----------
    workspace
        The workspace that was found.
    path
        The file register.sqlite. It is created at the first write.

    Examples
    --------
    >>> from inventory_lib.importers import init_workspace
    >>> _ = init_workspace("work")
    >>> register = Register("work")
    >>> register.open_action("Ask for the new manure figures", by="Ann")
    1
    >>> register.actions()[["action", "state", "opened_by"]]
       action state opened_by
    0       1  open       Ann
    """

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
            return submissions.snapshot(connection, submissions.find_submission(connection, submission))

    def submit(
        self,
        title: str = "",
        *,
        parameters: Mapping[str, Any] | None = None,
        report: str | Path | None = None,
        by: str | None = None,
        progress: Callable[[str], None] = lambda _: None,
    ) -> int:
        """Store the workspace's files, results, findings and required documentation sheets as a draft.

        Parameters
        ----------
        title
            A description for the list of submissions.
        parameters
            Notebook parameters as for `make_report`, such as {"year": 2012}. Files that they name are stored too.
        report
            The report folder whose notebook notes are taken into the register first. By default report/ in the
            workspace.
        by
            Who submits.
        progress
            Called with a line on the number of notebook notes, and with a warning if other reports hold more or a
            citation is marked as internal.

        Returns
        -------
        int
            The number of the new submission.
        """
        self.workspace.require_editable()
        snapshot = Snapshot.take(self.workspace, parameters or {})
        root = self.workspace.root
        folder = notebook_notes.report_of_submission(root, report, snapshot.parameters["year"])
        with self._reading() as connection:
            previous = submissions.latest_final(connection)
        # Calculated from the copy, so that what is stored is what was used.
        with snapshot.opened() as inputs:
            for citation in marked_citations(inputs.files()):
                progress(
                    f"Warning: {citation.places[0]}: {quoted(citation.text)} is marked as internal. If a report "
                    "shows it, that report cannot be made. Reword it, and submit again."
                )
            result = soils.calculate(inputs)
            sheets = {
                name: comparison_json(comparison)
                for name, comparison in self._comparisons(inputs, result, previous).items()
                if comparison.sheet_years
            }
            outcomes = {
                RESULTS: table_json(result),
                FINDINGS: table_json(check(inputs, result)),
                SHEETS: sheets,
            }
            if inputs.derive and (manure := manure_results(evaluate(inputs))) is not None:
                outcomes[MANURE_RESULTS] = table_json(manure)
        snapshot.files.update({name: json.dumps(content).encode() for name, content in outcomes.items()})
        about = {
            "year": inputs.year,
            "preliminary": inputs.year in inputs.provisional_years,
            "method": inputs.method.label,
            "title": title,
            "n2o_kg": float(result["n2o_kg"][result["year"] == inputs.year].sum()),
            "previous": previous,
        }
        with self._writing() as connection:
            notebook_notes.take(connection, root, [folder])
            notebook_notes.report_note_counts(connection, root, progress)
            marked_places.record(connection, self.workspace)
            return submissions.insert(connection, about, snapshot, by)

    def _comparisons(
        self, inputs: Inputs, result: pd.DataFrame, previous: int | None
    ) -> dict[str, Comparison]:
        """Make the comparisons that may need a documentation sheet, by the name of that sheet.

        These are the recalculation since the `previous` final submission, and the trend into each new year.
        Without a previous submission, only the last year is new.
        """
        comparisons = {}
        old_years = inputs.years[:-1]
        if previous:
            earlier = self._snapshot(previous)
            old_years = earlier.results["year"].tolist()
            recalculation = earlier.recalculation(
                inputs, result, (f"submission {previous}", "this submission")
            )
            if recalculation:
                comparisons["recalculation"] = recalculation
        for year_before, year in pairwise(inputs.years):
            if year not in old_years:
                comparisons[f"trend-{year}"] = compare_years(inputs, year_before, year)
        return comparisons

    def validate(
        self, submission: Number, remark: str = "", *, by: str | None = None, ignore_copies: bool = False
    ) -> None:
        """Mark a draft as validated. This is the work-package leader's sign-off.

        Parameters
        ----------
        submission
            The number of a draft.
        remark
            A remark for the logbook.
        by
            Who signs.
        ignore_copies
            Whether to sign although the workspace holds conflict copies. The logbook then records that.

        Raises
        ------
        InputError
            If it is not a draft, its results do not reproduce, or it has an error without an explanation.
        """
        self.verify(submission)
        self._advance(submission, DRAFT, VALIDATED, remark, by, ignore_copies)

    def finalise(
        self, submission: Number, remark: str = "", *, by: str | None = None, ignore_copies: bool = False
    ) -> None:
        """Mark a validated submission as final. This is the working group's sign-off, and cannot be undone.

        Parameters
        ----------
        submission
            The number of a validated submission.
        remark
            A remark for the logbook.
        by
            Who signs.
        ignore_copies
            Whether to sign although the workspace holds conflict copies. The logbook then records that.

        Raises
        ------
        InputError
            If it does not have the state validated, or `open_points` still lists anything.
        """
        self._advance(submission, VALIDATED, FINAL, remark, by, ignore_copies)

    def _advance(
        self, submission: Number, old: str, new: str, remark: str, by: str | None, ignore_copies: bool
    ) -> None:
        """Move a submission from the state `old` to `new`, unless an open point stands in the way."""
        with self._writing() as connection:
            row = _changeable(connection, submission)
            if row.state != old:
                remedy = "Validate it first." if new == FINAL else "Finalise it next."
                raise InputError(f"Submission {submission} has the state {row.state}. {remedy}")
            raise_problems(
                [
                    f"Submission {submission} cannot become {new}; {kind} {name}: {todo}"
                    for kind, name, todo in submissions.open_points(connection, row, everything=True)
                    if new == FINAL or kind == "error"
                ]
            )
            copies.settle(connection, self.workspace, row.submission, by, ignore=ignore_copies)
            # A notebook that cannot be read does not stand in the way of a sign-off.
            with suppress(InputError):
                notebook_notes.take(connection, self.workspace.root, [self.workspace.root / REPORT])
            marked_places.record(connection, self.workspace)
            logbook.add(connection, new, by, remark, submission=row.submission)

    def explain(self, finding: str, reason: str, findings: pd.DataFrame, *, by: str | None = None) -> None:
        """Record why a finding of the checks is acceptable. An explained error no longer holds up a sign-off.

        The explanation holds for later submissions too, until the figure found changes.

        Parameters
        ----------
        finding
            The finding's id, such as "magnitude-fertiliser_n-2005".
        reason
            The explanation. It must not be empty.
        findings
            A table from `check` or `Register.findings` that holds the finding.
        by
            Who explains it.
        """
        values = dict(zip(findings["id"], findings["found"], strict=True))
        if finding not in values:
            raise InputError(f"{unknown('finding', finding, values)} See 'inventory check'.")
        with self._writing() as connection:
            reason = logbook.required(reason, "reason")
            logbook.add(connection, logbook.EXPLAINED, by, reason, subject=finding, found=values[finding])

    def give_reason(self, submission: Number, sheet: str, reason: str, *, by: str | None = None) -> None:
        """Complete a documentation sheet with the reason for its change.

        A recalculation that is too small to need a sheet may get a reason too.

        Parameters
        ----------
        submission
            The number of a submission that is not final.
        sheet
            The sheet's name: "recalculation", or such as "trend-2012".
        reason
            Why the figures changed. It must not be empty, and takes the place of an earlier reason.
        by
            Who gives the reason.
        """
        with self._writing() as connection:
            row = _changeable(connection, submission)
            names = list(submissions.sheets(connection, row))
            if row.previous:
                names.append("recalculation")
            _require_sheet(submission, sheet, names)
            reason = logbook.required(reason, "reason")
            logbook.add(
                connection, logbook.REASON_GIVEN, by, reason, submission=row.submission, subject=sheet
            )

    def open_action(self, text: str, *, by: str | None = None, planned: bool = False) -> int:
        """Add an action to the action list. While it is open, no submission can become final.

        Parameters
        ----------
        text
            What has to be done.
        by
            Who opens it.
        planned
            Whether it is an improvement for a later year. Such an action does not hold up a sign-off.

        Returns
        -------
        int
            The action's number.
        """
        with self._writing() as connection:
            number = len(logbook.actions(connection, everything=True)) + 1
            text = logbook.required(text, "action")
            logbook.add(connection, logbook.ACTION_OPENED, by, text, subject=number, planned=planned)
            return number

    def close_action(self, action: Number, outcome: str, *, by: str | None = None) -> bool:
        """Close an open or planned action. It cannot be opened again.

        Parameters
        ----------
        action
            The action's number.
        outcome
            What was done or decided. It must not be empty.
        by
            Who closes it.

        Returns
        -------
        bool
            Whether the outcome is internal, for its own mark or with its action.
        """
        with self._writing() as connection:
            not_closed = logbook.actions(connection, everything=True).query("state != 'closed'")
            if str(action) not in map(str, not_closed["action"]):
                raise InputError(
                    f"There is no open action {quoted(action)}. See 'inventory register actions'."
                )
            outcome = logbook.required(outcome, "outcome")
            entry = logbook.add(connection, logbook.ACTION_CLOSED, by, outcome, subject=action)
            return entry in logbook.internal_entries(connection)

    def withdraw_action(self, action: Number, *, by: str | None = None) -> None:
        """Take the text of an action, and its outcome, out of every report.

        The action stays on the team's list as an internal one, so while it is open it still holds up a sign-off.

        Parameters
        ----------
        action
            The action's number.
        by
            Who withdraws it.
        """
        with self._writing() as connection:
            logbook.withdraw_action(connection, action, by)

    def add_note(
        self,
        inputs: Inputs | None,
        year: Number | None,
        source: str,
        text: str,
        *,
        by: str | None = None,
        internal: bool = False,
        progress: Callable[[str], None] = lambda _: None,
    ) -> int:
        """Add a note on a source or the total of a year, on a factor, or on the whole inventory.

        The emission or the factor is stored with it, so that a later change is flagged.

        Parameters
        ----------
        inputs
            From `load_inputs`; the emission or factor is taken from these. The whole inventory needs none.
        year
            A year of the inputs. None or "all" for the whole inventory, or for a factor in every year.
        source
            A source of their method, such as "manure"; "total"; a factor or fraction as `compare --by input` names
            it, such as "leaching.factor"; or "inventory". With `derive`, also a source of category 3.B(b), and a head
            count, harvest or rate, such as "sheep.head".
        text
            The note. One with a mark such as "Internal:" is internal too.
        by
            Who writes it.
        internal
            Whether to keep the note and its replies out of all that is published.
        progress
            Called with a sentence on each earlier wording that an internal note takes along.

        Returns
        -------
        int
            The note's number.
        """
        topic = find_topic(inputs, year, source)
        with self._writing() as connection:
            number = notes.add(connection, topic, logbook.required(text, "note"), by, internal=internal)
            sentences = earlier_wordings.withhold(connection, number, by)
        for sentence in sentences:
            progress(sentence)
        return number

    def reply(
        self,
        note: Number,
        text: str,
        *,
        by: str | None = None,
        progress: Callable[[str], None] = lambda _: None,
    ) -> Reply:
        """Answer a note. If it was resolved, this opens it again.

        Parameters
        ----------
        note
            The note's number.
        text
            The reply. One with a mark such as "Internal:" is not published.
        by
            Who replies.
        progress
            Called with a sentence on each earlier wording that an internal reply takes along.

        Returns
        -------
        Reply
            The reply, with its `number` in the thread and whether it is `internal`.
        """
        with self._writing() as connection:
            number = notes.find_note(connection, note).first.entry
            notes.follow_up(connection, number, notes.REPLY, by, logbook.required(text, "reply"))
            sentences = earlier_wordings.withhold(connection, number, by)
            added = notes.find_note(connection, note).replies[-1]
        for sentence in sentences:
            progress(sentence)
        return added

    def resolve_note(self, note: Number, *, by: str | None = None) -> None:
        """Mark an open note as dealt with. A published note stays in the report, with its replies.

        Parameters
        ----------
        note
            The note's number.
        by
            Who resolves it.
        """
        with self._writing() as connection:
            history = notes.find_note(connection, note)
            if history.resolved:
                raise InputError(f"Note {note} is resolved already. A reply opens it again.")
            notes.follow_up(connection, history.first.entry, notes.RESOLVED, by)

    def withdraw_note(self, note: Number, *, by: str | None = None) -> None:
        """Take a note and its replies off the list and out of every report. The team's logbook keeps them.

        Parameters
        ----------
        note
            The note's number.
        by
            Who withdraws it.
        """
        with self._writing() as connection:
            notes.follow_up(connection, notes.find_note(connection, note).first.entry, notes.WITHDRAWN, by)

    def withdraw_reply(self, note: Number, reply: Number, *, by: str | None = None) -> None:
        """Take one reply out of its thread and out of every report. The team's logbook keeps it.

        Parameters
        ----------
        note
            The note's number.
        reply
            The reply's number within the thread.
        by
            Who withdraws it.
        """
        with self._writing() as connection:
            history = notes.find_note(connection, note)
            if str(reply) not in [str(posted.number) for posted in history.replies]:
                raise InputError(f"Note {note} has no reply {quoted(reply)}. See 'inventory note list'.")
            notes.follow_up(connection, history.first.entry, notes.REPLY_WITHDRAWN, by, reply=int(reply))

    def take_notebook_notes(self, report: str | Path | None = None) -> None:
        """Take the notes that were added, edited or deleted in a report's notebooks into the register.

        If there is nothing new, nothing is written.

        Parameters
        ----------
        report
            The report's folder. By default report/ in the workspace.
        """
        root = self.workspace.root
        folders = [notebook_notes.wait_for_report(Path(report or root / REPORT))]
        with self._reading() as connection, database.logbook_copy(connection) as copy:
            has_news = notebook_notes.take(copy, root, folders)
        if has_news:
            with self._writing() as connection:
                notebook_notes.take(connection, root, folders)

    def import_notes(
        self, inputs: Inputs, path: str | Path, *, by: str | None = None, internal: bool = False
    ) -> list[str]:
        """Take the cell comments in a copy of results.xlsx as notes.

        Each is on the source, total or factor of its cell, or else on the whole inventory, with the place where it
        stood. A comment that was imported before is not added again, but its new replies are.

        Parameters
        ----------
        inputs
            From `load_inputs`; the emission or factor that is stored with each note is taken from these.
        path
            The xlsx file with the comments.
        by
            Who imports them. Each note keeps the author of its comment.
        internal
            Whether to keep these notes out of all that is published.

        Returns
        -------
        list of str
            A line for each comment: what it is about, whether it was known already, and whether it will be
            published. If the file has no comments, one line that says so.
        """
        self.workspace.require_editable()
        placed, empty = imported_notes.place(inputs, Path(path))
        if not placed:
            return empty or [f"{Path(path).name} has no cell comments."]
        with self._writing() as connection:
            who = current_user(by)
            lines = [imported_notes.take(connection, comment, who, internal=internal) for comment in placed]
        return lines + empty

    def threads(self, result: pd.DataFrame | None = None, *, inputs: Inputs | None = None) -> list[Thread]:
        """Return every note that is not withdrawn, with its replies.

        Notebook notes and internal notes are among them, so a chapter must not show this list.

        Parameters
        ----------
        result
            A table from `calculate`. If given, a note is flagged where its emission or factor differs.
        inputs
            The inputs of `result`, as for `notes`.

        Returns
        -------
        list of Thread
            Oldest first.
        """
        now = None if result is None else Run.of_result(result, inputs, self.workspace)
        with self._reading() as connection:
            return [history.thread(now) for history in notes.histories(connection) if history.is_active]

    def open_notes(self, submission: Number) -> list[Thread]:
        """Return the notes that are neither resolved nor withdrawn, internal ones too.

        Parameters
        ----------
        submission
            The number of a submission. For a final one, the notes are as they stood at its sign-off.

        Returns
        -------
        list of Thread
            Oldest first.
        """
        with self._reading() as connection:
            until = submissions.last_entry(submissions.find_submission(connection, submission))
            return [
                history.thread()
                for history in notes.histories(connection, until)
                if history.is_active and not history.resolved
            ]

    def submissions(self, *, everything: bool = False) -> pd.DataFrame:
        """List all submissions, oldest first.

        Parameters
        ----------
        everything
            Whether to give internal titles too. A chapter must not show those.

        Returns
        -------
        DataFrame
            `submission` (its number), `year`, `preliminary` (whether that year is provisional), `method` (with its
            options), `title`, `n2o_kg` (the total of that year, kg N2O), `previous` (the final submission that it
            follows), `state` ("draft", "validated" or "final"), and `who` gave it that state `at` what time (UTC).
        """
        with self._reading() as connection:
            return submissions.all_submissions(connection, everything=everything)

    def results(self, submission: Number) -> pd.DataFrame:
        """Return the results that were stored with a submission.

        Parameters
        ----------
        submission
            The submission's number.

        Returns
        -------
        DataFrame
            The table of `calculate` as it was then, with `n_input_kg` (kg N), `n2o_kg` (kg N2O) and `co2eq_kg`
            (kg CO2 equivalent) by year, source, subsource and soil.
        """
        return self._snapshot(submission).results

    def manure_results(self, submission: Number) -> pd.DataFrame | None:
        """Return the results of manure management, category 3.B(b), that were stored with a submission.

        Parameters
        ----------
        submission
            The submission's number.

        Returns
        -------
        DataFrame or None
            The table of `livestock.emissions` as it was then. None if the submission derives no livestock.
        """
        return self._snapshot(submission).manure_results

    def findings(self, submission: Number, *, everything: bool = False) -> pd.DataFrame:
        """Return the findings that were stored with a submission, with their explanations.

        Parameters
        ----------
        submission
            The submission's number. For a final one, the explanations are as they stood at its sign-off.
        everything
            Whether to give internal explanations too. A chapter must not show those.

        Returns
        -------
        DataFrame
            The columns of `check`, and `explanation` and `explained_by`, which are empty where there is none.
        """
        with self._reading() as connection:
            row = submissions.find_submission(connection, submission)
            return submissions.findings(connection, row, everything=everything)

    def explained(self, findings: pd.DataFrame, *, everything: bool = False) -> pd.DataFrame:
        """Add the explanations on record to a table of findings.

        Parameters
        ----------
        findings
            A table from `check`.
        everything
            Whether to give internal explanations too. A chapter must not show those.

        Returns
        -------
        DataFrame
            A copy with the columns `explanation` and `explained_by`. They are empty if a finding was never explained,
            or if its figure has changed since. Without `everything`, an internal one reads "Given, but internal."
        """
        with self._reading() as connection:
            return logbook.explained(connection, findings, everything=everything)

    def sheets(
        self, submission: Number, *, everything: bool = False
    ) -> dict[str, tuple[Comparison, Reason | None]]:
        """Return the documentation sheets that a submission needs.

        Parameters
        ----------
        submission
            The submission's number.
        everything
            Whether to give internal reasons too. A chapter must not show those.

        Returns
        -------
        dict
            By name ("recalculation", or such as "trend-2012"), a pair as `sheet` returns it.
        """
        with self._reading() as connection:
            row = submissions.find_submission(connection, submission)
            return submissions.sheets(connection, row, everything=everything)

    def sheet(
        self, submission: Number, name: str, *, everything: bool = False
    ) -> tuple[Comparison, Reason | None]:
        """Return one documentation sheet of a submission.

        Parameters
        ----------
        submission
            The submission's number.
        name
            The sheet's name: "recalculation", or such as "trend-2012".
        everything
            Whether to give internal reasons too. A chapter must not show those.

        Returns
        -------
        comparison
            The change that the sheet documents.
        reason
            A dict with the reason's `text`, `who` gave it and `at` what time (UTC), or None if there is none yet.

        Raises
        ------
        InputError
            If the submission needs no sheet of that name.
        """
        sheets = self.sheets(submission, everything=everything)
        _require_sheet(submission, name, sheets)
        return sheets[name]

    def open_points(self, submission: Number, *, everything: bool = False) -> pd.DataFrame:
        """List what keeps a submission from becoming final.

        Parameters
        ----------
        submission
            The submission's number.
        everything
            Whether to quote internal actions too. A chapter must not show those.

        Returns
        -------
        DataFrame
            `kind`, `name` (an id, number or sheet name) and `message` (what to do). The kind is "error" for an
            unexplained error, "action" for an open action, "sheet" for a sheet without a reason, or "submission" for
            another one that became final in the meantime. A final submission has no rows.
        """
        with self._reading() as connection:
            row = submissions.find_submission(connection, submission)
            points = submissions.open_points(connection, row, everything=everything)
        return pd.DataFrame(points, columns=["kind", "name", "message"])

    def method_change(self, submission: Number) -> str:
        """Warn if a submission uses another method or other options than the final submission before it.

        Parameters
        ----------
        submission
            The submission's number.

        Returns
        -------
        str
            The warning, or an empty string if the method is the same or there is no earlier final submission.
        """
        with self._reading() as connection:
            row = submissions.find_submission(connection, submission)
            before = submissions.find_submission(connection, row.previous) if row.previous else row
        if before.method == row.method:
            return ""
        return (
            f"Submission {row.submission} uses the method {row.method}, but the last final one, {before.submission}, "
            f"used {before.method}. If that is not meant, choose that one with --method and submit again."
        )

    def actions(self, *, everything: bool = False) -> pd.DataFrame:
        """Return the action list, closed actions included.

        Parameters
        ----------
        everything
            Whether to give internal actions and outcomes too. A chapter must not show those.

        Returns
        -------
        DataFrame
            `action` (its number), `state` ("open", "planned" or "closed"), `text`, `opened_by`, `opened_at`, and for
            a closed action `outcome`, `closed_by` and `closed_at`. Times are in UTC. With `everything`, also
            `published`: whether a report may show the action.
        """
        with self._reading() as connection:
            return logbook.actions(connection, everything=everything)

    def notes(
        self, result: pd.DataFrame, *, everything: bool = False, inputs: Inputs | None = None
    ) -> pd.DataFrame:
        """List the notes on sources, totals, factors and the whole inventory, and flag those whose figure has changed.

        Parameters
        ----------
        result
            A table from `calculate`, to compare each note's emission with.
        everything
            Whether to include internal notes and replies, and notebook notes. A chapter must not show those.
        inputs
            The inputs of `result`, to compare each note's factor with. By default those of the workspace, under the
            method of `result`.

        Returns
        -------
        DataFrame
            `note` (its number), `year` and `source` (as `add_note` takes them), `text`, `author`, `date`,
            `noted_n2o_kg` (kg N2O of a source or total when the note was written), `n2o_kg` (kg N2O in `result`),
            `flag` ("figure has changed", "not in this run" or empty), `state` ("open" or "resolved"), `replies` (as
            one text) and `about` (its topic in words). With `everything`, also `chapter` and `internal`. Withdrawn
            notes are left out.
        """
        with self._reading() as connection:
            return notes.table(
                connection, Run.of_result(result, inputs, self.workspace), everything=everything
            )

    def logbook(self, *, everything: bool = False) -> pd.DataFrame:
        """Return the logbook, oldest entry first.

        Parameters
        ----------
        everything
            Whether to give every entry as it was typed. A chapter must not show that. By default internal notes,
            replies and actions, and notebook notes, are left out, and any other internal or withdrawn text has a
            stand-in.

        Returns
        -------
        DataFrame
            `entry` (its number), `at` (UTC), `who`, `event`, `submission`, `subject` (such as a finding's id or an
            action's number) and `text`. With `everything`, also `published`: whether a report may show that text.
        """
        with self._reading() as connection:
            return typed_texts.logbook_table(connection, everything=everything)

    def compare(self, previous: Number, current: Number) -> Comparison:
        """Compare the stored results of two submissions.

        Parameters
        ----------
        previous
            The number of the submission to compare from.
        current
            The number of the submission to compare to.

        Returns
        -------
        Comparison
            The change in N2O by year and source, split by cause, as `review.compare` gives it.
        """
        old, new = self._snapshot(previous), self._snapshot(current)
        with old.opened() as before, new.opened() as after:
            return compare(
                before,
                after,
                names=(f"submission {previous}", f"submission {current}"),
                results=(old.results, new.results),
                manure=(old.manure_results, new.manure_results),
            )

    def verify(self, submission: Number) -> None:
        """Check the register's file, and calculate a submission again from its stored inputs.

        Parameters
        ----------
        submission
            The submission's number.

        Raises
        ------
        InputError
            If the file is damaged, or the new results differ from the stored ones.
        """
        with self._reading() as connection:
            verdict = connection.execute("PRAGMA integrity_check(1)").fetchone()[0]
            if verdict != "ok":
                raise database.damaged(self.path, " ".join(verdict.split()))
        differences = self._snapshot(submission).differences()
        raise_problems([f"Submission {submission} does not reproduce; {line}" for line in differences])

    def restore(self, submission: Number, folder: str | Path) -> dict[str, Any]:
        """Write a submission's files to a new workspace, with a copy of the register.

        For a final submission the copy is the register as it stood at its sign-off; for any other, as it is now.
        A text that has since become internal or been withdrawn is internal in the copy.

        Parameters
        ----------
        submission
            The submission's number.
        folder
            The folder of the new workspace. It must be new or empty.

        Returns
        -------
        dict
            The submission's notebook parameters. Those that name a file or folder point into `folder`.
        """
        folder = Path(folder)
        self.workspace.require_output(folder)
        with self._reading() as connection:
            row = submissions.find_submission(connection, submission)
            snapshot = submissions.snapshot(connection, row)
            with database.copy_until(connection, submissions.last_entry(row)) as copy:
                typed_texts.withhold_in_copy(copy, connection)
                register = copy.serialize()
        with creating(folder) as change:
            change.make_folder(folder / "data")
            files = snapshot.placed(folder)
            files[folder / database.FILE_NAME] = register
            for path, content in files.items():
                change.write(path, content)
        return snapshot.parameters_in(folder)


def _require_sheet(submission: Number, name: str, names: Collection[str]) -> None:
    """Raise an InputError unless `name` is among the `names` of a submission's sheets."""
    if name not in names:
        cause = unknown("sheet", name, names) if names else "it needs no sheet."
        raise InputError(f"Submission {submission}: {cause}")


def _changeable(connection: sqlite3.Connection, submission: Number) -> submissions.Submission:
    """Return a submission, or raise an InputError if it is final."""
    row = submissions.find_submission(connection, submission)
    if row.state == FINAL:
        raise InputError(
            f"Submission {submission} is final and never changes. Store a correction as a new submission."
        )
    return row
