"""Where a workspace's year stands, along the steps of the protocol."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from inventory_lib.errors import year_ranges
from inventory_lib.files.writing.report_folder import read_manifest
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.series import figures_of
from inventory_lib.inputs.workspace import REPORT
from inventory_lib.review.checks import tally
from inventory_lib.review.preliminary import is_estimate
from inventory_lib.review.register import Register, database, submissions
from inventory_lib.review.register.filing import Present, filing
from inventory_lib.review.register.submissions import DRAFT, FINAL

STEPS = {
    "figures": "(A) to (N) Figures and emissions",
    "checks": "(O) First validation",
    "report": "The report and its notes",
    "submit": "(P) Into the register",
    "validate": "(P) The leader's sign-off",
    "finalise": "(Q) Final figures",
}


@dataclass(frozen=True)
class Step:
    """`todo` is empty once it is done."""

    name: str
    standing: str
    todo: str = ""


def holds_present_figures(register: Register, submission: int, inputs: Inputs) -> bool:
    with database.transaction(register.path) as connection:
        return Present(inputs).is_held_by(connection, submissions.one(connection, submission))


def report_step(inputs: Inputs) -> Step:
    if not (manifest := read_manifest(inputs.workspace.root / REPORT)):
        return Step("report", "There is no report yet.", "Run the report, and read it.")
    used = manifest.get("parameters", {})
    wanted = {"year": inputs.year, "method": inputs.method.name, "options": list(inputs.method.options)}
    same_files = Present(inputs).has_files(manifest.get("inputs", {}))
    if not same_files or any(used.get(k) != v for k, v in wanted.items()):
        return Step(
            "report", "Figures or text have changed since the report was made.", "Run the report again."
        )
    if manifest.get("state") != filing(inputs).state:
        return Step("report", "The report has the present figures. Run it again to show the latest sign-off.")
    return Step("report", f"The report has the present figures. It was made on {manifest['created'][:10]}.")


def _figures(inputs: Inputs, findings: pd.DataFrame) -> Step:
    missing = findings[findings["id"].str.startswith("missing-")]
    if len(missing):
        return Step(
            "figures",
            f"Figures that the method needs are missing for {year_ranges(missing['year'])}: {len(missing)}.",
            "Bring in the rest, or estimate them.",
        )
    outdated = findings[findings["id"].str.startswith("estimate-") & (findings["explanation"] == "")]
    if len(outdated):
        standing = f"Figures have changed since {year_ranges(outdated['year'])} was estimated."
        return Step("figures", standing, "Estimate that year again.")
    own = figures_of(inputs.activity[inputs.activity["year"] == inputs.year])
    standing = f"The data runs from {inputs.years[0]} to {inputs.year}."
    if estimated := sum(map(is_estimate, own)):
        standing += f" Estimated in {inputs.year}: {estimated} of {len(own)} figures."
    return Step("figures", standing)


def _checks(findings: pd.DataFrame) -> Step:
    errors, standing = tally(findings)
    return Step("checks", standing, "Correct or explain each error." if errors else "")


def _signing(inputs: Inputs, register: Register) -> Iterator[Step]:
    every = register.submissions().to_dict("records")
    last = every[-1] if every else None
    if not last or not holds_present_figures(register, last["submission"], inputs):
        standing = (
            f"The last submission, {last['submission']}, is {last['state']}, and the workspace has changed since."
            if last
            else "Nothing is submitted yet."
        )
        yield Step("submit", standing, "Submit the present figures.")
        yield Step("validate", "", "Validate the submission.")
        yield Step("finalise", "", "Finalise the submission.")
        return
    number, signed = last["submission"], f"{last['who']}, {last['at'][:10]}"
    yield Step("submit", f"Submission {number} holds the present figures.")
    if last["state"] == DRAFT:
        yield Step("validate", "It is a draft.", f"Validate submission {number}.")
    else:
        yield Step(
            "validate", "It is validated." if last["state"] == FINAL else f"It is validated ({signed})."
        )
    if last["state"] == FINAL:
        yield Step("finalise", f"It is final ({signed}).")
    elif points := len(register.open_points(number)):
        yield Step("finalise", f"Open points: {points}.", f"Settle them, and finalise submission {number}.")
    else:
        yield Step("finalise", "", f"Finalise submission {number}.")


def steps(inputs: Inputs, findings: pd.DataFrame) -> list[Step]:
    """`findings` are those of `check`, with their explanations."""
    signing = list(_signing(inputs, Register(inputs.workspace)))
    return [_figures(inputs, findings), _checks(findings), report_step(inputs), *signing]
