"""Where the year stands, and what comes next."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from markupsafe import Markup

from inventory_lib import review, soils
from inventory_lib.desk import markup
from inventory_lib.desk.controls import Actions, Tab, html
from inventory_lib.desk.state import DeskState
from inventory_lib.errors import InputError
from inventory_lib.importers.upgrade import corrected
from inventory_lib.reporting.wording import amount
from inventory_lib.review.progress import STEPS, Step, steps
from inventory_lib.soils.completeness import omissions, omissions_text

_TABS = {"figures": "Figures", "checks": "Checks", "report": "Report"}


def _line(step: Step, is_next: bool) -> Markup:
    mark, style = ("→", "next") if is_next else ("○", "later") if step.todo else ("✓", "finished")
    line = Markup('<tr class="desk-{}"><td>{}</td><th scope="row">{}</th><td>{}</td></tr>')
    return line.format(style, mark, STEPS[step.name], step.standing)


class Year(Tab):
    title = "Year"

    def __init__(self, state: DeskState, go_to: Callable[[str], None]) -> None:
        self._go_to, self._target = go_to, "Figures"
        super().__init__(state)

    def build(self) -> list[Any]:
        self._steps, self._next, self._chart = html(), html(), html()
        self._drawn: object = None
        actions = Actions(self.state, self._next)
        self._go = actions.button("", lambda: self._go_to(self._target), main=True)
        return [self._steps, actions.box, self._chart]

    def refresh(self) -> None:
        state = self.state
        if state.workspace.own_table("data/activity"):
            inputs = state.now.inputs
            found = steps(inputs, state.findings())
            done = f"This year is done. Bring in the real figures of {review.year_to_enter(inputs)} when they come."
        else:
            found, done = [Step("figures", "There are no figures yet.", "Bring in a file of figures.")], ""
        coming = next((step for step in found if step.todo), None)
        lines = Markup().join(_line(step, step is coming) for step in found)
        behind = markup.message(
            [f"Note: {notice}"] if (notice := corrected(state.workspace)) else [], "warning"
        )
        self._steps.value = (
            behind + self._headline() + Markup('<table class="desk-steps">{}</table>').format(lines)
        )
        self._next.value = markup.paragraph(f"Next: {coming.todo}" if coming else done, "desk-strong")
        self._target = _TABS.get(coming.name, "Sign-off") if coming else "Figures"
        self._go.description = f"Go to {self._target}"
        if self._drawn is not state.now:
            self._drawn, self._chart.value = state.now, self._picture()

    def _headline(self) -> Markup:
        # Without a result, the steps say what is in the way.
        with suppress(InputError):
            last = soils.totals(self.state.now.result).iloc[-1]
            inputs = self.state.now.inputs
            lacking = omissions_text(omissions(inputs.only([inputs.year])), [inputs.year])
            return markup.heading(
                f"{last['year']}{' (preliminary)' if last['provisional'] else ''}: "
                f"{amount(last['n2o_kg'], 'n2o_kg')}, or {amount(last['co2eq_kg'], 'co2eq_kg')}"
            ) + (
                markup.paragraph(f"Not estimated (NE), and not in this total: {lacking}.", "desk-quiet")
                if lacking
                else ""
            )
        return Markup()

    def _picture(self) -> Markup:
        from inventory_lib.reporting import charts

        with suppress(InputError):
            now = self.state.now
            figure = charts.stacked_years(soils.totals(now.result, "source"), "n2o_kg", "source")
            return markup.picture(figure, "N₂O by source and year", now.inputs.provisional_years)
        return Markup()
