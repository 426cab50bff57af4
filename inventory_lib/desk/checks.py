"""Each finding on a plot of its series, and the action list."""

from typing import Any

import ipywidgets as w
import pandas as pd
from markupsafe import Markup

from inventory_lib.desk import markup
from inventory_lib.desk.controls import Actions, Answer, Tab, field, html, offer, text_box, visible
from inventory_lib.reporting.wording import chemical, number
from inventory_lib.review.checks import ERROR, tally
from inventory_lib.review.checks.subjects import series_of


def _name(finding: dict[Any, Any]) -> str:
    mark = "explained" if finding["explanation"] else finding["severity"]
    return f"{mark.capitalize()}: {finding['id']}"


class Checks(Tab):
    title = "Checks"

    def build(self) -> list[Any]:
        self._counts, self._finding, self._plot, self._list = html(), html(), html(), html()
        self._chosen = self.choice("Finding", "48em", w.Select, rows=6)
        self._reason = text_box("Reason or action")
        self._about = Actions(self.state, self._reason)
        self._explaining = self._about.button("Explain", self._explain, writes=True, main=True)
        self._about.button("Make it an action", self._make_action, writes=True)
        self._about.button("Plan it as an improvement", self._plan, writes=True)
        self._action, self._outcome = field(w.Dropdown, "Open action", "48em"), text_box("Outcome")
        self._closing = Actions(self.state, self._action, self._outcome)
        self._close_button = self._closing.button("Close the action", self._close, writes=True, ask=self._ask)
        top = [self._counts, self._chosen, self._finding, self._plot, self._about.box]
        return [*top, self._list, self._closing.box]

    def refresh(self) -> None:
        # What holds up a sign-off comes first, and then the year that is being filed.
        findings = self.state.findings().assign(done=lambda each: each["explanation"] != "")
        findings = findings.sort_values(
            ["done", "severity", "year"], ascending=[True, True, False], kind="stable"
        )
        self._found = {each["id"]: each for each in findings.to_dict("records")}
        self._counts.value = markup.heading(tally(findings)[1])
        offer(self._chosen, [(_name(each), name) for name, each in self._found.items()])
        finding = self._found.get(self._chosen.value)
        self._finding.value, self._plot.value = (
            (self._told(finding), self._drawn(finding)) if finding else ("", "")
        )
        for control in (self._chosen, self._explaining):
            visible(control, bool(finding))
        self._show_actions(self.state.register.actions())

    def _told(self, finding: dict[Any, Any]) -> Markup:
        amounts = (
            f"Expected {number(finding['expected'])}, found {number(finding['found'])} {finding['unit']}."
        )
        lines = [finding["message"], chemical(amounts), *filter(None, [finding["rows"]])]
        told = markup.message(lines, "error" if finding["severity"] == ERROR else "warning")
        if finding["explanation"]:
            told += markup.message(
                f"Explained by {finding['explained_by']}: {finding['explanation']}", "done"
            )
        return told

    def _drawn(self, finding: dict[Any, Any]) -> Markup:
        from inventory_lib.reporting.charts.series import marked_series

        inputs = self.state.now.inputs
        series = series_of(inputs, finding["subject"])
        if series.values.empty:
            return Markup()
        year = None if pd.isna(finding["year"]) else int(finding["year"])
        expected = finding["expected"] if finding["unit"] == series.unit else None
        figure = marked_series(series.values, series.label, series.unit, year, expected)
        return markup.picture(figure, f"{series.label} by year", inputs.provisional_years)

    def _show_actions(self, actions: pd.DataFrame) -> None:
        shown = actions[["action", "state", "text", "opened_by", "outcome", "closed_by"]]
        self._list.value = (
            markup.heading("Actions") + markup.table(shown, "The action list") if len(shown) else ""
        )
        waiting = actions[actions["state"] != "closed"].to_dict("records")
        offer(self._action, [(f"{each['action']}: {each['text']}", each["action"]) for each in waiting])
        for control in (self._action, self._outcome, self._close_button):
            visible(control, bool(waiting))

    def _explain(self) -> Answer:
        state, finding = self.state, self._chosen.value
        state.register.explain(finding, self._reason.value, state.now.findings, by=state.user)
        self._reason.value = ""
        return f"Explained {finding}."

    def _make_action(self) -> Answer:
        text, finding = self._reason.value.strip(), self._found.get(self._chosen.value)
        if finding:
            text = f"{finding['id']}: {text or finding['message']}"
        opened = self.state.register.open_action(text, by=self.state.user)
        self._reason.value = ""
        return f"Opened action {opened}."

    def _plan(self) -> Answer:
        planned = self.state.register.open_action(self._reason.value, by=self.state.user, planned=True)
        self._reason.value = ""
        return f"Action {planned} is a planned improvement. It does not hold up a sign-off."

    def _ask(self) -> str:
        self._asked = self._action.value
        return f"Close action {self._asked}? It cannot be opened again."

    def _close(self) -> Answer:
        self.state.register.close_action(self._asked, self._outcome.value, by=self.state.user)
        self._outcome.value = ""
        return f"Closed action {self._asked}."
