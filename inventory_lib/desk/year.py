"""The Year tab: where the year stands, and what comes next."""

from contextlib import suppress
from typing import Any

from markupsafe import Markup

from inventory_lib import livestock, review, soils
from inventory_lib.desk import markup
from inventory_lib.desk.controls import Actions, Tab, error_html, html, set_visible
from inventory_lib.desk.corrections import Corrections
from inventory_lib.errors import InputError
from inventory_lib.inputs import Workspace
from inventory_lib.inputs.methods import method_names
from inventory_lib.inputs.settings import LIVESTOCK
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.reporting.wording import amount
from inventory_lib.review.progress import STEPS, Step, steps
from inventory_lib.soils.completeness import omissions, omissions_text

# The tab where each step is done. The other steps are under Sign-off.
_TABS = {"figures": "Figures", "checks": "Checks", "report": "Report"}


def _step_row(step: Step, is_next: bool) -> Markup:
    """Make a step's row of the table, marked as next, later or finished."""
    if is_next:
        mark, style = "→", "next"
    elif step.todo:
        mark, style = "○", "later"
    else:
        mark, style = "✓", "finished"
    row = Markup('<tr class="desk-{}"><td>{}</td><th scope="row">{}</th><td>{}</td></tr>')
    return row.format(style, mark, STEPS[step.name], step.status_text)


class Year(Tab):
    """The first tab, with the total, the steps of the year and a chart."""

    title = "Year"

    def build(self) -> list[Any]:
        """Create the table of steps, the buttons to the tabs that help next, and the place for the chart."""
        self._steps, self._next, self._advice, self._chart = html(), html(), html(), html()
        self._charted_reading: object = None
        self._target = "Figures"
        self._corrections = Corrections(self.state)
        actions = Actions(self.state, self._next)
        self._go_button = actions.button("", lambda: self.state.go_to(self._target), main=True)
        self._history_button = actions.button("Go to History", lambda: self.state.go_to("History"))
        self._factors = Actions(self.state, self._advice)
        self._factors.button("Go to Factors", lambda: self.state.go_to("Factors"))
        return [self._corrections.box, self._steps, actions.box, self._factors.box, self._chart]

    def refresh(self) -> None:
        """Show how far each step is, and point the button at the first one that is not done."""
        state = self.state
        self._corrections.refresh()
        year_steps, fault = self._year_steps()
        next_step = next((step for step in year_steps if step.todo), None)
        rows = Markup().join(_step_row(step, step is next_step) for step in year_steps)
        self._steps.value = (
            self._headline()
            + self._manure_line()
            + Markup('<table class="desk-steps">{}</table>').format(rows)
            + fault
        )

        if next_step:
            todo = f"Next: {next_step.todo}"
        else:
            year = review.year_to_enter(state.now.inputs)
            todo = f"This year is done. Bring in the real figures of {year} when they come."
        self._next.value = markup.paragraph(todo, "desk-strong")
        self._target = _TABS.get(next_step.name, "Sign-off") if next_step else "Figures"
        self._go_button.description = f"Go to {self._target}"
        set_visible(self._history_button, bool(next_step and next_step.may_be_slip))
        self._advice.value = "" if fault else self._advice_on_factors()
        set_visible(self._factors.box, bool(self._advice.value))
        # The chart is drawn again only after a reload.
        if self._charted_reading is not state.now:
            self._chart.value = self._picture()
            self._charted_reading = state.now

    def _year_steps(self) -> tuple[list[Step], Markup]:
        """Return the steps of the year, and the message if the workspace cannot be read."""
        state = self.state
        try:
            derives = state.workspace.settings.derive
            tables = ["activity", "animal_numbers", "harvests"] if derives else ["activity"]
            if not any(state.workspace.own_table(f"data/{table}") for table in tables):
                files = (
                    "FAOSTAT files, or your head counts and harvests," if derives else "CRF or CRT workbook"
                )
                todo = f"Drop your {files} under Figures, or type the figures there."
                return [Step("figures", "There are no figures yet.", todo)], Markup()
            return steps(state.now.inputs, state.findings()), Markup()
        except InputError as error:
            todo = "Correct this, or undo the change that caused it."
            step = Step("figures", "The workspace cannot be read.", todo, may_be_slip=True)
            return [step], error_html(error, state.workspace)

    def _advice_on_factors(self) -> Markup:
        """Point another territory to its own factors, until it has a method of its own or a submission."""
        workspace = self.state.workspace
        is_bundled_method = workspace.method in method_names(Workspace(BUNDLED))
        if workspace.settings.is_bundled_territory or not is_bundled_method:
            return Markup()
        if len(self.state.register.submissions()):
            return Markup()
        territory = workspace.settings.territory
        return markup.paragraph(
            f"If {territory} has factors or fractions of its own, give them under Factors."
        )

    def _headline(self) -> Markup:
        """Give the total of the last year, and name what it leaves out as not estimated."""
        # Without a result there is no headline; the steps say what is in the way.
        with suppress(InputError):
            last = soils.totals(self.state.now.result).iloc[-1]
            inputs = self.state.now.inputs
            not_estimated = omissions_text(omissions(inputs.only([inputs.year])), [inputs.year])
            year = f"{last['year']} (preliminary)" if last["provisional"] else f"{last['year']}"
            headline = markup.heading(
                f"{year}: {amount(last['n2o_kg'], 'n2o_kg')}, or {amount(last['co2eq_kg'], 'co2eq_kg')}"
            )
            if not_estimated:
                headline += markup.paragraph(
                    f"Not estimated (NE), and not in this total: {not_estimated}.", "desk-quiet"
                )
            return headline
        return Markup()

    def _manure_line(self) -> Markup:
        """Give category 3.B(b) of the last year. It needs only the head counts, so it may be there before the total."""
        with suppress(InputError):
            inputs = self.state.now.inputs
            if LIVESTOCK in inputs.derive:
                last = soils.totals(livestock.emissions(inputs.only([inputs.year]))).iloc[-1]
                return markup.paragraph(
                    f"Manure management, 3.B(b), in {last['year']}: {amount(last['n2o_kg'], 'n2o_kg')}, or "
                    f"{amount(last['co2eq_kg'], 'co2eq_kg')}. It is no part of the total of the soils, 3.D.",
                    "desk-strong",
                )
        return Markup()

    def _picture(self) -> Markup:
        """Draw the N2O by source and year. Empty if the data cannot be calculated."""
        from inventory_lib.reporting import charts

        with suppress(InputError):
            now = self.state.now
            figure = charts.stacked_years(soils.totals(now.result, "source"), "n2o_kg", "source")
            return markup.picture(figure, "N₂O by source and year", now.inputs.provisional_years)
        return Markup()
