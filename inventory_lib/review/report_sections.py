"""The parts of a report that come from the team's own paragraphs and from the register."""

import re
from dataclasses import replace

import pandas as pd

from inventory_lib import soils
from inventory_lib.errors import InputError, year_ranges
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.limits import load_limits
from inventory_lib.inputs.paragraphs import read_paragraphs
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.reporting.page import Page
from inventory_lib.reporting.wording import plain
from inventory_lib.review import Comparison, compare
from inventory_lib.review.causes_text import causes_text, manure_text, signed
from inventory_lib.review.checks.reported import is_far
from inventory_lib.review.register.filing import filing
from inventory_lib.soils.reporting_lines import reported_for


def as_markdown(text: str) -> str:
    """Turn typed text into Markdown that shows it as it was typed.

    Parameters
    ----------
    text
        Plain text. An empty line starts a paragraph, and a line that starts with "- ", "* " or "• " is an item of
        a list.

    Returns
    -------
    str
        Markdown with those paragraphs and lists. Any other markup is escaped.
    """
    blocks = []
    for paragraph in re.split(r"\n\s*\n", text.strip()):
        first, *items = re.split(r"(?m)^\s*[-*•]\s+", paragraph)
        blocks += [plain(first), "\n".join(f"- {plain(item)}" for item in items)]
    return "\n\n".join(filter(None, blocks))


class Sections:
    """Adds the team's own paragraphs, and what the register holds, to a page of a report.

    Parameters
    ----------
    inputs
        The data and the method that the report is about.
    page
        The page to add to.
    submission
        The number of the submission that the report is of. By default the latest that holds these inputs, if any.

    Attributes
    ----------
    filing
        What the register says of these inputs: their state, recalculation, reasons and planned improvements.
    """

    def __init__(self, inputs: Inputs, page: Page, submission: int | str | None = None) -> None:
        self._inputs = inputs
        self._page = page
        self._texts = read_paragraphs(inputs.workspace)
        self.filing = filing(inputs, submission)

    def own_words(self, section: str) -> None:
        """Add the team's own paragraphs for a section, if the workspace's folder text/ has any.

        Parameters
        ----------
        section
            "summary", "description", "method", "data", "uncertainty", "quality", "recalculations" or
            "improvements".
        """
        if text := self._texts[section]:
            self._page.text(as_markdown(text))

    def far_from_reported(self) -> None:
        """Add a warning if the total lies far from the one that the territory reported.

        It gives the figures of the latest such year, and names the other years.
        """
        inputs = self._inputs
        compared = soils.compare_submitted(inputs, reported_for(inputs))
        totals = compared[compared["name"] == inputs.method.scheme.total.name].sort_values("year")
        limits = load_limits(inputs.workspace, inputs.method)
        far = [row for row in totals.to_dict("records") if is_far(row["deviation_pct"], limits)]
        if not far:
            return
        last, others = far[-1], [row["year"] for row in far[:-1]]
        text = (
            f"**The total of {self._page.year(last['year'])} is {abs(last['deviation_pct']):,.0f}% "
            f"{'above' if last['deviation_pct'] > 0 else 'below'} the "
            f"{self._page.emission(last['reported_n2o_kg'])} that was reported** ({plain(last['citation'])})."
        )
        if others:
            text += (
                f" It is also more than {limits.reported_total_gap.value:g}% off in {year_ranges(others)}."
            )
        self._page.text(f"> {text} See “Against what was reported” for the sources that differ.")

    def reported_in(self, compared: pd.DataFrame) -> str:
        """Cite the submissions that the reported emissions come from, for use in a sentence.

        Parameters
        ----------
        compared
            A table from `compare_submitted`. Its columns `year` and `citation` are used.

        Returns
        -------
        str
            Markdown of the form "CITATION for YEARS", with semicolons between the submissions.
        """
        years_by_citation = (
            compared.sort_values("year", kind="stable")
            .groupby("citation", sort=False)["year"]
            .agg(year_ranges)
        )
        return plain("; ".join(f"{citation} for {years}" for citation, years in years_by_citation.items()))

    def reasons(self, sheet: str) -> None:
        """Add the reasons that the analyst gave on documentation sheets, as quotations.

        Parameters
        ----------
        sheet
            The start of the sheets' names: "recalculation", or "trend" for every sheet "trend-YEAR".
        """
        for name, reason in self.filing.reasons.items():
            if name.startswith(sheet):
                about = name.replace("trend-", "change in ")
                intro = f"The reason for the {about}, given by {plain(reason['who'])} on {reason['at'][:10]}:"
                self._page.text(f"{intro}\n\n" + re.sub("(?m)^", "> ", as_markdown(reason["text"])))

    def causes(self, name: str, caption: str, comparison: Comparison, *, drawn: bool = True) -> None:
        """Add the causes of a change: the main ones in a sentence and a waterfall chart, and all in a table.

        Parameters
        ----------
        name
            The name of the chart and of the table on the page.
        caption
            The caption of the chart. The table gets it too, followed by ", by input".
        comparison
            The change, from `compare` or `compare_years`. The year that changed most is shown.
        drawn
            Whether to add the chart.
        """
        from inventory_lib.review.cause_chart import cause_waterfall

        text = causes_text(comparison)
        if not text:
            self._page.text("No source changed.")
            return
        self._page.text(plain(text))
        if drawn:
            self._page.figure(name, caption, cause_waterfall(comparison))
        shown = ["label", "previous_value", "current_value", "unit", "status", "change_n2o_kg"]
        self._page.table(
            name, f"{caption}, by input", comparison.causes(), shown, headings={"label": "Input"}
        )

    def recalculation(self) -> None:
        """Add what was recalculated since the previous final submission: years, reason, causes and tables.

        If there is no such submission, or nothing changed, one sentence says so.
        """
        page, filed = self._page, self.filing
        comparison = filed.recalculation
        if not comparison:
            page.text(
                "The register has no earlier final submission of these years, so no recalculation can be shown. "
                "Figures that were filed before this register was started may differ from those in this report."
            )
            return
        year = comparison.most_changed
        if not year and comparison.manure and comparison.manure.most_changed:
            page.text(f"The emissions from soils are those of submission {filed.previous}.")
            self._reason_of_recalculation(comparison)
            self._manure_recalculation(comparison)
            return
        if not year:
            years = year_ranges(comparison.totals["year"])
            page.text(
                f"Nothing is recalculated: the emissions of {years} are those of submission {filed.previous}."
            )
            return
        changed = comparison.totals[comparison.totals["year"].isin(comparison.by_input["year"])]
        total = changed.set_index("year").loc[year].to_dict()
        page.text(
            f"Since submission {filed.previous}, the emissions of **{year_ranges(changed['year'])}** have been "
            f"recalculated. The sources changed most in {page.year(year)}, whose total went from "
            f"{page.amount(total['previous_n2o_kg'], 'n2o_kg')} to {page.amount(total['current_n2o_kg'], 'n2o_kg')} "
            f"({signed(total['change_n2o_kg'])})."
        )
        self._reason_of_recalculation(comparison)
        self.causes("recalculation_causes", f"Causes of the recalculation of {page.year(year)}", comparison)
        amounts = ["previous_n2o_kg", "current_n2o_kg", "change_n2o_kg", "change_pct"]
        page.table(
            "recalculated_totals",
            "Previous and current totals",
            changed,
            ["year", *amounts],
            in_workbook=True,
        )
        changes = comparison.changes
        page.table(
            "recalculated_sources",
            f"The sources that changed in {page.year(year)}",
            changes[(changes["year"] == year) & (changes["change_n2o_kg"] != 0)],
            ["source", *amounts],
        )
        self._manure_recalculation(comparison)

    def _reason_of_recalculation(self, comparison: Comparison) -> None:
        self.reasons("recalculation")
        if comparison.sheet_years and "recalculation" not in self.filing.reasons:
            self._page.text("> This recalculation needs a reason, which is still to be given at sign-off.")

    def _manure_recalculation(self, comparison: Comparison) -> None:
        """Add the recalculation of category 3.B(b), if the inventory has it."""
        if manure := comparison.manure:
            self._page.text(plain(manure_text(comparison)))
            changed = manure.totals[manure.totals["year"].isin(manure.by_input["year"])]
            shown = ["year", "previous_n2o_kg", "current_n2o_kg", "change_n2o_kg", "change_pct"]
            if len(changed):
                caption = "Previous and current totals of manure management"
                self._page.table("recalculated_manure", caption, changed, shown, in_workbook=True)

    def compared(self, method: str | None) -> Comparison:
        """Return the register's recalculation or a trial of another method, and say on the page which it is.

        Parameters
        ----------
        method
            The name of a method to try on the same data, or None for the recalculation since the previous final
            submission.

        Returns
        -------
        Comparison
            The recalculation or the trial. Without a workspace of one's own or a submission, it is a trial of an
            example method. If there is nothing to compare, its table `changes` is empty.
        """
        inputs, filed = self._inputs, self.filing
        if not method and filed.recalculation:
            self._page.text(f"That is submission {filed.previous}. {filed.recalculation.verdict}")
            if filed.recalculation.manure:
                self._page.text(plain(manure_text(filed.recalculation)))
            return filed.recalculation
        text = "There is no such submission, so no recalculation can be shown."
        # The bundled data is there to learn from, so it gets an example in place of an empty section.
        if method or (inputs.workspace.root == BUNDLED and not filed.submission):
            try:
                return self._trial(method or inputs.example_methods[1])
            except InputError as error:
                text += f" A trial of another method cannot be made: {plain(error)}"
        self._page.text(text)
        unchanged = compare(inputs.only([inputs.year]), inputs.only([inputs.year]))
        return replace(unchanged, changes=unchanged.changes[:0])

    def _trial(self, method: str) -> Comparison:
        """Compare the present method with `method`. If these are the same, start from an example method."""
        inputs = self._inputs
        before = inputs.with_method(inputs.example_methods[0]) if inputs.method.name == method else inputs
        comparison = compare(before, inputs.with_method(method))
        self._page.text(
            f"> This is a trial and no real recalculation: from {plain(comparison.previous)} to {plain(method)}."
        )
        return comparison

    def improvements(self) -> None:
        """Add a table of the actions that are planned or open, and one of those closed since the last submission."""
        actions = self.filing.improvements
        is_closed = actions["state"] == "closed"
        waiting, closed = actions[~is_closed], actions[is_closed]
        if len(waiting):
            self._page.table(
                "improvements",
                "Planned, from the action list",
                waiting,
                ["action", "text", "state", "opened_by"],
            )
        else:
            self._page.text("The action list holds no planned improvement.")
        if len(closed):
            since = f" since submission {self.filing.previous}" if self.filing.previous else ""
            self._page.table(
                "improvements_made",
                f"Actions closed{since}",
                closed,
                ["action", "text", "outcome", "closed_by"],
            )
