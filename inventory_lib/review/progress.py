"""Where a workspace's year stands, along the steps of the protocol."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from inventory_lib.errors import year_ranges
from inventory_lib.files.writing.report_folder import read_manifest
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.series import figures_of
from inventory_lib.inputs.workspace import REPORT
from inventory_lib.review.chain_series import chain_series
from inventory_lib.review.checks import count_findings
from inventory_lib.review.preliminary import is_estimate
from inventory_lib.review.register import Register, database, submissions
from inventory_lib.review.register.filing import Present, filing
from inventory_lib.review.register.submissions import DRAFT, FINAL

STEPS = {
    "figures": "Figures and emissions",
    "checks": "Checks",
    "report": "The report and its notes",
    "submit": "Submission",
    "validate": "The leader's sign-off",
    "finalise": "Final figures",
}


@dataclass(frozen=True)
class Step:
    """One step of the yearly cycle, and how far it is.

    Attributes
    ----------
    name
        A key of `STEPS`.
    status_text
        Where the step stands, in words. It may be empty for a step that is still to come.
    todo
        What to do next; empty once the step is done.
    may_be_slip
        Whether a change by mistake is a likely cause, so that undoing it may be the remedy.
    """

    name: str
    status_text: str
    todo: str = ""
    may_be_slip: bool = False


def holds_present_figures(register: Register, submission: int, inputs: Inputs) -> bool:
    """Return whether a submission has the same year, method, files and total emission as `inputs`."""
    with database.transaction(register.path) as connection:
        return Present(inputs).is_same_as(connection, submissions.find_submission(connection, submission))


def report_step(inputs: Inputs) -> Step:
    """Say whether the workspace has a report, and whether that was made from these inputs."""
    manifest = read_manifest(inputs.workspace.root / REPORT)
    if not manifest:
        return Step("report", "There is no report yet.", "Run the report, and read it.")
    used = manifest.get("parameters", {})
    wanted = {"year": inputs.year, "method": inputs.method.name, "options": list(inputs.method.options)}
    same_files = Present(inputs).has_files(manifest.get("inputs", {}))
    if not same_files or any(used.get(name) != value for name, value in wanted.items()):
        return Step(
            "report", "Figures or text have changed since the report was made.", "Run the report again."
        )
    if manifest.get("state") != filing(inputs).state:
        return Step("report", "The report has the present figures. Run it again to show the latest sign-off.")
    return Step("report", f"The report has the present figures. It was made on {manifest['created'][:10]}.")


def _stray_years(years: Sequence[int], incomplete: set[int]) -> set[int]:
    """Return the incomplete years that no unbroken run of years joins to a complete one, such as a mistyped 2032."""
    joined = set(years) - incomplete
    if not joined:
        return set()
    while neighbours := {year for year in incomplete - joined if joined & {year - 1, year + 1}}:
        joined |= neighbours
    return incomplete - joined


def _figures_step(inputs: Inputs, findings: pd.DataFrame) -> Step:
    """Say whether figures are missing or cannot be calculated with, or an estimate is out of date."""
    missing = findings[findings["id"].str.startswith("missing-")]
    if stray := _stray_years(inputs.years, set(missing["year"])):
        return Step(
            "figures",
            f"The figures of {year_ranges(stray)} are incomplete, and stand apart from the other years.",
            "If the year is mistyped, clear its figures or undo that change. Otherwise bring in the rest.",
            may_be_slip=True,
        )
    if len(missing):
        lacking = "1 figure" if len(missing) == 1 else f"{len(missing)} figures"
        status_text = f"The method needs {lacking} more for {year_ranges(missing['year'])}."
        return Step("figures", status_text, "Bring in the rest, or estimate them.")
    no_default = findings[findings["id"].str.startswith("default-")]
    if len(no_default):
        status_text = f"Rates without a default: {len(no_default)}. {no_default['title'].iloc[0]}."
        return Step("figures", status_text, "Give each a rate of your own. The checks name them.")
    impossible = findings[findings["id"].str.match("(losses|part|shares|twice)-")]
    if len(impossible):
        return Step(
            "figures",
            f"{year_ranges(impossible['year'])} cannot be calculated. {impossible['title'].iloc[0]}.",
            "Correct the figures, or undo the change that caused this.",
            may_be_slip=True,
        )
    outdated = findings[findings["id"].str.startswith("estimate-") & (findings["explanation"] == "")]
    if len(outdated):
        status_text = f"Figures have changed since {year_ranges(outdated['year'])} was estimated."
        return Step("figures", status_text, "Estimate that year again.")
    year_figures = figures_of(inputs.activity[inputs.activity["year"] == inputs.year])
    year_figures += [rows[inputs.year] for rows in chain_series(inputs).values() if inputs.year in rows]
    status_text = f"The data runs from {inputs.years[0]} to {inputs.year}."
    estimated = sum(is_estimate(figure) for figure in year_figures)
    if estimated:
        status_text += f" Estimated in {inputs.year}: {estimated} of {len(year_figures)} figures."
    return Step("figures", status_text)


def _checks_step(findings: pd.DataFrame) -> Step:
    errors, status_text = count_findings(findings)
    return Step("checks", status_text, "Correct or explain each error." if errors else "")


def _unsubmitted_steps(status_text: str) -> list[Step]:
    """Return the steps submit, validate and finalise, all still to do."""
    return [
        Step("submit", status_text, "Submit the present figures."),
        Step("validate", "", "Validate the submission."),
        Step("finalise", "", "Finalise the submission."),
    ]


def _signing_steps(inputs: Inputs, register: Register) -> list[Step]:
    """Return the steps submit, validate and finalise, as the last submission has left them."""
    rows = register.submissions().to_dict("records")
    if not rows:
        return _unsubmitted_steps("Nothing is submitted yet.")
    last = rows[-1]
    number, state = last["submission"], last["state"]
    if not holds_present_figures(register, number, inputs):
        return _unsubmitted_steps(
            f"The last submission, {number}, is {state}, and the workspace has changed since."
        )

    signed = f"{last['who']}, {last['at'][:10]}"
    submit = Step("submit", f"Submission {number} holds the present figures.")
    if state == FINAL:
        return [submit, Step("validate", "It is validated."), Step("finalise", f"It is final ({signed}).")]
    if state == DRAFT:
        validate = Step("validate", "It is a draft.", f"Validate submission {number}.")
    else:
        validate = Step("validate", f"It is validated ({signed}).")
    points = len(register.open_points(number))
    if points:
        finalise = Step(
            "finalise", f"Open points: {points}.", f"Settle them, and finalise submission {number}."
        )
    else:
        finalise = Step("finalise", "", f"Finalise submission {number}.")
    return [submit, validate, finalise]


def steps(inputs: Inputs, findings: pd.DataFrame) -> list[Step]:
    """Return each step of the yearly cycle with how far it is, in the order of `STEPS`.

    `findings` is the table of `check` with its explanations, as `Register.explained` gives it.
    """
    signing = _signing_steps(inputs, Register(inputs.workspace))
    return [_figures_step(inputs, findings), _checks_step(findings), report_step(inputs), *signing]
