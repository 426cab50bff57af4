"""The four checks of Protocol 4D, section 4.2: documentation, calculation, consistency and completeness."""

import pandas as pd

from inventory_lib.inputs import Inputs
from inventory_lib.inputs.limits import Limits, load_limits
from inventory_lib.review.checks import (
    calculation,
    chain,
    completeness,
    consistency,
    documentation,
    inherited,
    manure_balance,
    reported,
)
from inventory_lib.review.checks.findings import ERROR, Evidence, findings_table
from inventory_lib.review.checks.titles import subject_labels, with_titles

__all__ = ["CHECKS", "ERROR", "check", "check_summary"]

CHECKS = ("documentation", "calculation", "consistency", "completeness")


def check(inputs: Inputs, result: pd.DataFrame | None = None, limits: Limits | None = None) -> pd.DataFrame:
    """Run the four checks of Protocol 4D, section 4.2, and list what they find.

    Parameters
    ----------
    inputs
        The data and the method, from `load_inputs`.
    result
        A table from `calculate`, whose nitrogen balances and implied factors are checked. By default it is
        calculated from `inputs`.
    limits
        The limits of the checks. By default those of parameters/review.yaml, with the method's own in place
        of those that it replaces.

    Returns
    -------
    DataFrame
        A row per finding, errors first:

        - `id`: such as "magnitude-fertiliser_n-2005". It does not depend on file names or row order.
        - `check`: "documentation", "calculation", "consistency" or "completeness".
        - `severity`: "error" or "warning".
        - `year`: empty if the finding is not about one year.
        - `subject`: the variable, crop, source, reporting line or input of the chain that it is about.
        - `expected`, `found`, `unit`: the two values, and the unit of both.
        - `message`: what is wrong, and what to do.
        - `rows`: where the figures stand in the input files.
        - `title`: the finding in a few plain words, such as "Fertiliser N rises 18% in 2025".

    Examples
    --------
    >>> from inventory_lib.inputs import load_inputs
    >>> findings = check(load_inputs(method="protocol-2010"))
    >>> findings.loc[0, ["id", "severity"]].tolist()
    ['nh3-nh3_fertiliser-2012', 'warning']
    """
    evidence = Evidence(inputs, limits or load_limits(inputs.workspace, inputs.method))
    gaps = list(completeness.findings(evidence))
    pairs = list(reported.pairs(evidence))
    confirmed = reported.confirmed_figures(pairs, evidence.limits)
    slips = list(reported.soften_unit_findings(documentation.findings(evidence), confirmed))
    # One wrong figure also makes two jumps, and a gap with the reported emission. It should give one finding.
    flagged = {(finding.year, finding.subject) for finding in [*slips, *gaps]}
    jumps = consistency.findings(evidence, flagged)
    by_check = {
        "documentation": [*slips, *inherited.findings(inputs)],
        "calculation": [
            *calculation.findings(evidence, result),
            *reported.findings(evidence, pairs, slips),
            *manure_balance.findings(evidence, slips),
        ],
        "consistency": list(reported.soften_unit_findings(jumps, confirmed)),
        "completeness": gaps,
    }
    for name, of_chain in chain.findings(evidence).items():
        by_check[name] += of_chain
    table = findings_table(by_check)
    return with_titles(table, subject_labels(inputs, table["subject"]))


def count_findings(findings: pd.DataFrame) -> tuple[int, str]:
    """Count the findings that are explained, and the errors and warnings that are not.

    Parameters
    ----------
    findings
        A table from `check` with the further column `explanation`, which is "" where there is none.

    Returns
    -------
    tuple
        The number of unexplained errors, and a line of text with all three counts.
    """
    unexplained = findings[findings["explanation"] == ""]
    errors = int((unexplained["severity"] == ERROR).sum())
    explained = len(findings) - len(unexplained)
    return errors, f"Errors: {errors}. Warnings: {len(unexplained) - errors}. Explained: {explained}."


def check_summary(findings: pd.DataFrame) -> pd.DataFrame:
    """Count the errors and warnings of each check.

    Parameters
    ----------
    findings
        A table from `check`, with or without a further column `explanation`.

    Returns
    -------
    DataFrame
        A row for each of the four checks: `check`, `errors` and `warnings`. If `findings` has explanations,
        `explained` says how many of those errors and warnings have one.

    Examples
    --------
    >>> from inventory_lib.inputs import load_inputs
    >>> check_summary(check(load_inputs(method="protocol-2010")))
               check  errors  warnings
    0  documentation       0         1
    1    calculation       0         0
    2    consistency       0         7
    3   completeness       0         0
    """
    flags = {"errors": findings["severity"] == ERROR, "warnings": findings["severity"] != ERROR}
    if "explanation" in findings:
        flags["explained"] = findings["explanation"] != ""
    return pd.DataFrame(flags).groupby(findings["check"]).sum().reindex(CHECKS, fill_value=0).reset_index()
