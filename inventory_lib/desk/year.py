"""The Year tab: where the year stands, and what comes next."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from markupsafe import Markup

from inventory_lib import review, soils
from inventory_lib.desk import markup
from inventory_lib.desk.controls import Actions, Tab, html
from inventory_lib.desk.state import DeskState
from inventory_lib.errors import InputError
from inventory_lib.importers.upgrade import upgrade_notice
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
    """The first tab, with the total, the steps of the year and a chart. `go_to` opens another tab by its title."""

    title = "Year"

    def __init__(self, state: DeskState, go_to: Callable[[str], None]) -> None:
        self._go_to, self._target = go_to, "Figures"
        super().__init__(state)

    def build(self) -> list[Any]:
        """Create the table of steps, the button to the next step, and the place for the chart."""
        self._steps, self._next, self._chart = html(), html(), html()
        self._charted_reading: object = None
        actions = Actions(self.state, self._next)
        self._go_button = actions.button("", lambda: self._go_to(self._target), main=True)
        return [self._steps, actions.box, self._chart]

    def refresh(self) -> None:
        """Show how far each step is, and point the button at the first one that is not done."""
        state = self.state
        if state.workspace.own_table("data/activity"):
            inputs = state.now.inputs
            year_steps = steps(inputs, state.findings())
            done = f"This year is done. Bring in the real figures of {review.year_to_enter(inputs)} when they come."
        else:
            year_steps = [Step("figures", "There are no figures yet.", "Bring in a file of figures.")]
            done = ""
        next_step = next((step for step in year_steps if step.todo), None)
        rows = Markup().join(_step_row(step, step is next_step) for step in year_steps)
        table = Markup('<table class="desk-steps">{}</table>').format(rows)
        notice = upgrade_notice(state.workspace)
        upgrade_warning = markup.message(f"Note: {notice}", "warning") if notice else Markup()
        self._steps.value = upgrade_warning + self._headline() + table

        self._next.value = markup.paragraph(f"Next: {next_step.todo}" if next_step else done, "desk-strong")
        self._target = _TABS.get(next_step.name, "Sign-off") if next_step else "Figures"
        self._go_button.description = f"Go to {self._target}"
        # The chart is drawn again only after a reload.
        if self._charted_reading is not state.now:
            self._chart.value = self._picture()
            self._charted_reading = state.now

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

    def _picture(self) -> Markup:
        """Draw the N2O by source and year. Empty if the data cannot be calculated."""
        from inventory_lib.reporting import charts

        with suppress(InputError):
            now = self.state.now
            figure = charts.stacked_years(soils.totals(now.result, "source"), "n2o_kg", "source")
            return markup.picture(figure, "N₂O by source and year", now.inputs.provisional_years)
        return Markup()
