"""The four checks of Protocol 4D, section 4.2."""

import pandas as pd

from inventory_lib.inputs import Inputs
from inventory_lib.inputs.limits import Limits, load_limits
from inventory_lib.review.checks import (
    calculation,
    completeness,
    consistency,
    documentation,
    inherited,
    reported,
)
from inventory_lib.review.checks.findings import ERROR, Evidence, findings_table

__all__ = ["CHECKS", "ERROR", "check", "check_summary"]

CHECKS = ("documentation", "calculation", "consistency", "completeness")


def check(inputs: Inputs, result: pd.DataFrame | None = None, limits: Limits | None = None) -> pd.DataFrame:
    """A row per finding, errors first. `result` is a table to check in place of a fresh calculation."""
    evidence = Evidence(inputs, limits or load_limits(inputs.workspace, inputs.method))
    gaps = list(completeness.findings(evidence))
    pairs = list(reported.pairs(evidence))
    confirmed = reported.confirmed_figures(pairs, evidence.limits)
    slips = list(reported.reconsidered(documentation.findings(evidence), confirmed))
    # A slip also makes two jumps, and a gap with what was reported; it is named once.
    jumps = consistency.findings(evidence, {(each.year, each.subject) for each in [*slips, *gaps]})
    found = (
        [*slips, *inherited.findings(inputs)],
        [*calculation.findings(evidence, result), *reported.findings(evidence, pairs, slips)],
        list(reported.reconsidered(jumps, confirmed)),
        gaps,
    )
    return findings_table(dict(zip(CHECKS, found, strict=True)))


def tally(findings: pd.DataFrame) -> tuple[int, str]:
    """Of findings with their explanations: the number of errors that have none, and all counts in words."""
    unexplained = findings[findings["explanation"] == ""]
    errors = int((unexplained["severity"] == ERROR).sum())
    explained = len(findings) - len(unexplained)
    return errors, f"Errors: {errors}. Warnings: {len(unexplained) - errors}. Explained: {explained}."


def check_summary(findings: pd.DataFrame) -> pd.DataFrame:
    """The number of findings of each check."""
    marks = {"errors": findings["severity"] == ERROR, "warnings": findings["severity"] != ERROR}
    if "explanation" in findings:
        marks["explained"] = findings["explanation"] != ""
    return pd.DataFrame(marks).groupby(findings["check"]).sum().reindex(CHECKS, fill_value=0).reset_index()
