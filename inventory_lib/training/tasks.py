"""Exercises that are done in a practice workspace, mostly at the desk. Each is judged by the state of that workspace.

Each `_check_` function returns a sentence on what the learner must do next, or "" if its step is done.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from inventory_lib import soils
from inventory_lib.files.writing.history import history
from inventory_lib.importers.tables import series_kinds
from inventory_lib.inputs import Workspace, load_inputs
from inventory_lib.inputs.chain.names import animal_items
from inventory_lib.inputs.series import animal_kind
from inventory_lib.inputs.series_files import stored_series
from inventory_lib.review import Register
from inventory_lib.training.practice import NEW_YEAR
from inventory_lib.training.practice_review import check_note
from inventory_lib.training.practice_year import YEAR, todays_inputs

# A relative tolerance, so that a figure typed with four digits counts as equal to the supplier's.
_TOLERANCE = 0.001
# The year that a learner types in place of 2013, to practise Undo.
SLIP_YEAR = 2031


@dataclass(frozen=True)
class Task:
    """One exercise at the desk.

    Attributes
    ----------
    next_step
        Looks at the workspace and returns what is still to do, or "" once the task is done.
    lesson
        What is said when it is done.
    """

    next_step: Callable[[Workspace], str]
    lesson: str


def _check_census(workspace: Workspace) -> str:
    """Check that the animal numbers of the new year are imported."""
    animal_numbers = stored_series(workspace, animal_kind(animal_items(workspace)))
    if NEW_YEAR in set(animal_numbers["year"]):
        return ""
    return f"There are no animal numbers for {NEW_YEAR}. Under Figures, drop the file and press Accept."


def _check_estimate(workspace: Workspace) -> str:
    """Check that the census is imported and the new year is estimated."""
    next_step = _check_census(workspace)
    if next_step:
        return next_step
    inputs = load_inputs(workspace)
    if NEW_YEAR not in inputs.years:
        return f"The data ends in {inputs.year}. Under Figures, press Estimate and accept the result."
    # If the year cannot be calculated, this raises an InputError, which the learner gets as the hint.
    soils.calculate(inputs)
    return ""


def _check_undone(workspace: Workspace) -> str:
    """Check that a figure for a year far ahead was accepted, and then taken back with Undo."""
    slips = [
        entry for entry in history(workspace.root) if str(SLIP_YEAR) in entry.description and not entry.undoes
    ]
    if not slips:
        return (
            f"History has no figure for {SLIP_YEAR}. Under Figures, add that year, type one and press Accept."
        )
    if SLIP_YEAR in set(stored_series(workspace, series_kinds(workspace)["activity"])["year"]):
        return f"The figure for {SLIP_YEAR} is still there. Under History, undo change {slips[-1].number}."
    if not any(entry.undone_by for entry in slips):
        return "Clearing the cell works too. Now practise Undo: under History, undo your latest changes one by one."
    return ""


def _check_findings(workspace: Workspace) -> str:
    """Check that a finding is explained and that the action list has an action."""
    register = Register(workspace)
    if not register.logbook().eq("finding explained").any(axis=None):
        return "No finding is explained. Under Checks, choose one, write the reason and press Explain."
    if register.actions().empty:
        return "The action list is empty. Under Checks, choose a finding and press Make it an action."
    return ""


def _is_up_to_date(workspace: Workspace, register: Register, number: int, method_label: str) -> bool:
    """Return whether a submission's results equal those of the present data, under the submission's method."""
    method, *options = method_label.split(" + ")
    stored = register.results(number)
    present = soils.calculate(load_inputs(workspace, method=method, options=options))
    stored_n2o = stored.groupby(["year", "source"])["n2o_kg"].sum()
    present_n2o = present.groupby(["year", "source"])["n2o_kg"].sum()
    return stored_n2o.index.equals(present_n2o.index) and np.allclose(stored_n2o, present_n2o, rtol=1e-9)


def _check_signed(workspace: Workspace, year: int) -> str:
    """Check that a final submission includes `year`, and still agrees with the workspace's data."""
    register = Register(workspace)
    submissions = register.submissions()
    submissions = submissions[submissions["year"] >= year]
    if submissions.empty:
        return f"No submission holds {year}. Under Sign-off, press Submit."
    final = submissions[submissions["state"] == "final"]
    last = submissions.iloc[-1] if final.empty else final.iloc[-1]
    number = int(last["submission"])
    if not _is_up_to_date(workspace, register, number, last["method"]):
        return f"Submission {number} is a copy from before your last change. Submit and sign off again."
    if last["state"] == "draft":
        return f"Submission {number} is a draft. Under Sign-off, press Validate."
    if last["state"] != "final":
        points = ", ".join(f"{row.kind} {row.name}" for row in register.open_points(number).itertuples())
        return f"Submission {number} is validated. Still open: {points or 'nothing'}. Then press Finalise."
    return ""


def _check_corrected(workspace: Workspace) -> str:
    """Check that the activity data equals the bundled data again, in the practice year and before it."""
    correct = todays_inputs().activity.set_index(["year", "variable"])["value"]
    entered = load_inputs(workspace).activity.set_index(["year", "variable"])["value"]
    agrees = np.isclose(entered.reindex(correct.index), correct, rtol=_TOLERANCE, equal_nan=True)
    wrong_figures = correct.index[~agrees]
    earlier = sorted({year for year, _ in wrong_figures} - {YEAR})
    if earlier:
        return f"A figure of {earlier[0]} has changed, and that year was right. Put it back, or start afresh."
    if len(wrong_figures):
        return (
            f"Figures of {YEAR} that differ from the suppliers': {len(wrong_figures)}. Look under Checks, "
            "and accept the right figures under Figures. An explanation does not correct a slip."
        )
    return ""


def _check_estimated_and_signed(workspace: Workspace) -> str:
    next_step = _check_estimate(workspace)
    if next_step:
        return next_step
    return _check_signed(workspace, NEW_YEAR)


def _check_corrected_and_signed(workspace: Workspace) -> str:
    next_step = _check_corrected(workspace)
    if next_step:
        return next_step
    return _check_signed(workspace, YEAR)


TASKS = {
    "census": Task(_check_census, "History now lists this import, and can take it back."),
    "undo_a_slip": Task(
        _check_undone, "The figures are exactly as they were, and History still shows both steps."
    ),
    "preliminary_year": Task(
        _check_estimate, "The year stays preliminary until real figures replace the estimate."
    ),
    "findings": Task(_check_findings, "An explanation holds until its figure changes."),
    "sign_off": Task(
        _check_estimated_and_signed,
        "It can now be made again from the register alone.",
    ),
    "slips_corrected": Task(
        _check_corrected, "Only one of the slips was an error that would have stopped sign-off."
    ),
    "year_signed": Task(
        _check_corrected_and_signed,
        "The right figures are final.",
    ),
    "review_note": Task(
        check_note, "The next report takes the note into the register, where its author can answer it."
    ),
}
