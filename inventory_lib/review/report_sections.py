"""What the annual report takes from the team: its own paragraphs, and from the register its recalculation."""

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
from inventory_lib.review.causes_text import causes_text, signed
from inventory_lib.review.checks.reported import is_far
from inventory_lib.review.register.filing import filing
from inventory_lib.soils.reporting_lines import reported_for


def as_markdown(text: str) -> str:
    """As typed, in paragraphs; a line that starts with a dash is an item of a list."""
    blocks = []
    for paragraph in re.split(r"\n\s*\n", text.strip()):
        first, *items = re.split(r"(?m)^\s*[-*•]\s+", paragraph)
        blocks += [plain(first), "\n".join(f"- {plain(item)}" for item in items)]
    return "\n\n".join(filter(None, blocks))


class Sections:
    """`submission` is the one that the report is of; by default the latest that holds these inputs."""

    def __init__(self, inputs: Inputs, page: Page, submission: int | str | None = None) -> None:
        self._inputs, self._page, self._texts = inputs, page, read_paragraphs(inputs.workspace)
        self.filing = filing(inputs, submission)

    def own_words(self, section: str) -> None:
        if text := self._texts[section]:
            self._page.text(as_markdown(text))

    def far_from_reported(self) -> None:
        """Say so if the total lies far from the one that the territory reported, in the latest year where it does."""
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
        """Cite each submission in a table from `compare_submitted`, with its years, for use in a sentence."""
        years = (
            compared.sort_values("year", kind="stable")
            .groupby("citation", sort=False)["year"]
            .agg(year_ranges)
        )
        return plain("; ".join(f"{citation} for {own}" for citation, own in years.items()))

    def reasons(self, sheet: str) -> None:
        """The analyst's reasons on the documentation sheets whose name starts so."""
        for name, reason in self.filing.reasons.items():
            if name.startswith(sheet):
                about = name.replace("trend-", "change in ")
                given = f"The reason for the {about}, given by {plain(reason['who'])} on {reason['at'][:10]}:"
                self._page.text(f"{given}\n\n" + re.sub("(?m)^", "> ", as_markdown(reason["text"])))

    def causes(self, name: str, caption: str, comparison: Comparison, *, drawn: bool = True) -> None:
        """The main causes in a sentence and a waterfall, and all of them in a table."""
        from inventory_lib.review.cause_chart import cause_waterfall

        if not (text := causes_text(comparison)):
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
        page, filed, found = self._page, self.filing, self.filing.recalculation
        if not found:
            page.text(
                "The register has no earlier final submission of these years, so nothing is recalculated."
            )
            return
        if not (year := found.most_changed):
            years = year_ranges(found.totals["year"])
            page.text(
                f"Nothing is recalculated: the emissions of {years} are those of submission {filed.previous}."
            )
            return
        changed = found.totals[found.totals["year"].isin(found.by_input["year"])]
        most = changed.set_index("year").loc[year].to_dict()
        page.text(
            f"Since submission {filed.previous}, the emissions of **{year_ranges(changed['year'])}** have been "
            f"recalculated. The sources changed most in {page.year(year)}, whose total went from "
            f"{page.amount(most['previous_n2o_kg'], 'n2o_kg')} to {page.amount(most['current_n2o_kg'], 'n2o_kg')} "
            f"({signed(most['change_n2o_kg'])})."
        )
        self.reasons("recalculation")
        if found.sheet_years and "recalculation" not in filed.reasons:
            page.text("> This recalculation needs a reason, which is still to be given at sign-off.")
        self.causes("recalculation_causes", f"Causes of the recalculation of {page.year(year)}", found)
        amounts = ["previous_n2o_kg", "current_n2o_kg", "change_n2o_kg", "change_pct"]
        page.table(
            "recalculated_totals",
            "Previous and current totals",
            changed,
            ["year", *amounts],
            in_workbook=True,
        )
        sources = found.changes[(found.changes["year"] == year) & (found.changes["change_n2o_kg"] != 0)]
        page.table(
            "recalculated_sources",
            f"The sources that changed in {page.year(year)}",
            sources,
            ["source", *amounts],
        )

    def compared(self, method: str | None) -> Comparison:
        """The register's recalculation, or a trial of another `method`. Says which it is."""
        inputs, filed = self._inputs, self.filing
        if not method and filed.recalculation:
            self._page.text(f"That is submission {filed.previous}. {filed.recalculation.verdict}")
            return filed.recalculation
        said = "There is no such submission, so nothing is recalculated."
        # The bundled copy is nobody's inventory, and there to be learnt from.
        if method or (inputs.workspace.root == BUNDLED and not filed.submission):
            try:
                return self._trial(method or inputs.example_methods[1])
            except InputError as error:
                said += f" A trial of another method cannot be made: {plain(error)}"
        self._page.text(said)
        same = compare(inputs.only([inputs.year]), inputs.only([inputs.year]))
        return replace(same, changes=same.changes[:0])

    def _trial(self, method: str) -> Comparison:
        inputs = self._inputs
        before = inputs.with_method(inputs.example_methods[0]) if inputs.method.name == method else inputs
        found = compare(before, inputs.with_method(method))
        self._page.text(
            f"> This is a trial and no real recalculation: from {plain(found.previous)} to {plain(method)}."
        )
        return found

    def improvements(self) -> None:
        actions = self.filing.improvements
        waiting, closed = (actions[(actions["state"] == "closed") == done] for done in (False, True))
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
