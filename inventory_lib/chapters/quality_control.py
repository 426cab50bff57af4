"""The sentences and special cases of the chapter `quality-control`."""

import pandas as pd

from inventory_lib import review, soils
from inventory_lib.chapters import derived_text
from inventory_lib.errors import InputError
from inventory_lib.inputs import Inputs
from inventory_lib.reporting import Page, charts
from inventory_lib.review import Comparison, Register
from inventory_lib.review.report_sections import Sections


def latest_change(page: Page, inputs: Inputs, team: Sections) -> Comparison | None:
    """Compare the report year with the year before, and give the change and its causes.

    Parameters
    ----------
    page, inputs, team
        The chapter's page, its data and method, and the `Sections` that writes on that page.

    Returns
    -------
    Comparison or None
        The change. With one year of data it is None, and nothing is shown.
    """
    if len(inputs.years) == 1:
        return None
    trend = review.compare_years(inputs, inputs.years[-2], inputs.year)
    years = f"{trend.previous} to {page.year(inputs.year)}"
    page.text(f"From {years} the total changed by **{trend.totals['change_pct'].iloc[0]:+.1f}%**.")
    derived_text.flag_trend(page, inputs, inputs.years[-2])
    team.causes("trend_causes", f"Causes of the change from {years}", trend)
    return trend


def findings_table(page: Page, findings: pd.DataFrame) -> None:
    """List the findings, if there are any, with the explanations that were given.

    Parameters
    ----------
    page
        The chapter's page.
    findings
        The findings of `review.check`, with the register's explanations.
    """
    columns = ["id", "severity", "expected", "found", "unit", "message", "rows"]
    if findings["explanation"].any():
        columns += ["explanation", "explained_by"]
    page.table("findings", "Findings", findings, columns, in_workbook=True, if_empty="")


def trend_tables(page: Page, trend: Comparison | None) -> None:
    """Show the change since the year before by source, or say that there is no such year.

    Parameters
    ----------
    page
        The chapter's page.
    trend
        What `latest_change` returned.
    """
    if trend:
        page.comparison("trend", trend)
    else:
        page.text("There is one year of data, so there is no trend.")


def recalculation_chart(page: Page, recalculation: Comparison) -> None:
    """Draw the three parts of a recalculation for the year that changed most, if any year changed.

    Parameters
    ----------
    page
        The chapter's page.
    recalculation
        The comparison from `Sections.compared`.
    """
    year, changes = recalculation.most_changed, recalculation.changes
    if not year:
        return
    parts = {
        "from_activity_n2o_kg": "From activity data",
        "from_factors_n2o_kg": "From factors",
        "from_method_n2o_kg": "From the method",
    }
    chart = charts.grouped_bars(changes[changes["year"] == year], "source", parts, "Change")
    caption = f"From {recalculation.previous} to {recalculation.current}, {page.year(year)}"
    page.figure("recalculation", caption, chart)


def key_sources(page: Page, inputs: Inputs, ranked: pd.DataFrame, base: int) -> None:
    """Show the ranking of the sources by level, and by trend if there is one.

    Parameters
    ----------
    page, inputs
        The chapter's page, and its data and method.
    ranked
        The table from `review.key_categories`.
    base
        The base year.
    """
    caption = f"Sources by level in {page.year(inputs.year)}"
    if "trend" in set(ranked["criterion"]):
        caption += f", and by trend since {base}"
    page.table("key_categories", caption, ranked, in_workbook=True)
    derived_text.flag_trend(page, inputs, base)


def preliminary_year(page: Page, inputs: Inputs, year: int) -> None:
    """Estimate a year and show its total and its figures, or say why that cannot be done.

    Parameters
    ----------
    page, inputs
        The chapter's page, and its data and method.
    year
        The year to estimate, such as that of `review.year_to_enter`.
    """
    try:
        estimate = review.estimate(inputs, year)
        total = soils.totals(soils.calculate(estimate.inputs)).iloc[-1]
    except InputError as error:
        page.remarks(error.problems)
        return
    when = f"{estimate.year} (preliminary)"
    page.text(f"The estimate for {when} is **{page.emission(total['n2o_kg'])}**.")
    page.remarks(estimate.notices)
    headings = {"final": page.year(estimate.final_year), "preliminary": when}
    page.table("preliminary", f"The figures of {when}", estimate.basis, headings=headings)


def backtest_errors(page: Page, tested: pd.DataFrame) -> None:
    """Give the mean error of the estimates and of repeating last year, and draw both by year.

    Parameters
    ----------
    page
        The chapter's page.
    tested
        The table from `review.backtest`. If it is empty, nothing is shown.
    """
    if tested.empty:
        return
    ways = {"estimate_error_pct": "Estimate", "repeat_error_pct": "Repeating last year"}
    errors = tested.set_index("year")[list(ways)].rename(columns=ways)
    # Rounded, so that floating-point noise does not decide a tie.
    estimated, repeated = (errors[way].abs().round(9) for way in ways.values())
    page.text(
        f"The mean absolute error is **{estimated.mean():.2f}%** for the estimate and "
        f"**{repeated.mean():.2f}%** for repeating last year. The estimate is the closer in "
        f"{(estimated < repeated).sum()} of {len(errors)} years. Neither sees a change in fertiliser use or "
        "spreading technique, so enter real figures for those as soon as there are any."
    )
    long = errors.reset_index().melt("year", var_name="way", value_name="error_pct")
    page.figure("backtest", "Error in the total emission", charts.lines(long, "error_pct", "way"))


def documentation_sheets(page: Page, register: Register, team: Sections) -> None:
    """Show the documentation sheets of the submission that the report is of, or else of the latest one.

    Parameters
    ----------
    page, register, team
        The chapter's page, the workspace's register, and what that says of the chapter's inputs.
    """
    submissions = register.submissions()
    if submissions.empty:
        page.text("Nothing has been submitted yet.")
        return
    submission = team.filing.submission or int(submissions["submission"].max())
    sheets = register.sheets(submission)
    page.text(f"Submission {submission} needs {len(sheets) or 'none'}.")
    for name, (comparison, reason) in sheets.items():
        page.sheet(name, comparison, reason)
