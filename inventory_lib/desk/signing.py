"""Submit, give reasons, validate and finalise."""

import re
from typing import Any

import ipywidgets as w
import pandas as pd
from markupsafe import Markup

from inventory_lib.desk import markup
from inventory_lib.desk.controls import Actions, Answer, Tab, field, html, offer, text_box, visible
from inventory_lib.desk.notes import thread_html
from inventory_lib.desk.report import Progress, report_links
from inventory_lib.desk.tracing import waterfall
from inventory_lib.errors import InputError
from inventory_lib.publishing.documents.markup import markdown_html
from inventory_lib.publishing.report import remake_report
from inventory_lib.reporting.wording import amount
from inventory_lib.review.documentation_sheet import sheet_markdown
from inventory_lib.review.progress import holds_present_figures
from inventory_lib.review.register.submissions import DRAFT, FINAL, VALIDATED

_COMMAND = re.compile(r" (Submit corrected data, or use|Use) 'inventory [^']*'\.$")
_WHERE = {
    "error": "Correct it and submit again, or explain it, under Checks.",
    "action": "Close it under Checks.",
    "sheet": "Give its reason below.",
}


class Signing(Tab):
    title = "Sign-off"

    def build(self) -> list[Any]:
        state = self.state
        self._title = field(w.Text, "Title", "32em")
        submitting = Actions(state, self._title)
        submitting.button("Submit", self._submit, writes=True, ask=self._ask_to_submit, main=True)

        self._newest: int | None = None
        self._reported: int | None = None
        self._number, self._standing = self.choice("Submission", "48em"), html()
        self._sheet, self._sheet_text = self.choice("Documentation sheet"), html()
        self._reason = text_box("Reason")
        self._reasons = Actions(state, self._reason)
        self._reasons.button("Give this reason", self._give_reason, writes=True)

        self._remark, self._progress = field(w.Text, "Remark", "32em"), Progress()
        signing = Actions(state, self._remark)
        self._steps = {
            DRAFT: signing.button(
                "Validate", self._validate, writes=True, ask=self._ask_to_validate, main=True
            ),
            VALIDATED: signing.button(
                "Finalise", self._finalise, writes=True, ask=self._ask_to_finalise, main=True
            ),
        }
        signing.button("Make its report", self._report)
        sheets = [self._sheet, self._sheet_text, self._reasons.box]
        self._stored = w.VBox([self._number, self._standing, *sheets, signing.box, self._progress.box])
        return [html(markup.heading("Submit the present figures")), submitting.box, self._stored]

    def refresh(self) -> None:
        register = self.state.register
        self._every = {each["submission"]: each for each in register.submissions().to_dict("records")}
        visible(self._stored, bool(self._every))
        if not self._every:
            return
        names = [
            (f"{n}: {e['title'] or e['year']} ({e['state']})", n) for n, e in reversed(self._every.items())
        ]
        offer(self._number, names)
        if self._newest != max(self._every):
            self._number.value = self._newest = max(self._every)
        number = self._number.value
        state = self._every[number]["state"]
        self._standing.value = self._told(number)
        if number != self._reported:
            visible(self._progress.box, False)
        self._show_sheets(number, state)
        visible(self._remark, state != FINAL)
        for before, button in self._steps.items():
            visible(button, state == before)

    def _show_sheets(self, number: int, state: str) -> None:
        sheets = self.state.register.sheets(number)
        names = [(name + " (no reason yet)" * (not given), name) for name, (_, given) in sheets.items()]
        if "recalculation" not in sheets and pd.notna(self._every[number]["previous"]) and state != FINAL:
            names.append(("recalculation (needs no sheet; a reason may be given)", "recalculation"))
        offer(self._sheet, names)
        self._sheet_text.value = ""
        if (name := self._sheet.value) in sheets:
            text = markdown_html(sheet_markdown(name, *sheets[name], level=3), formulas=False)
            self._sheet_text.value = waterfall(sheets[name][0]) + markup.scrolling(text)
        visible(self._sheet, bool(names))
        visible(self._reasons.box, bool(names) and state != FINAL)

    def _about(self, number: int) -> str:
        each = self._every[number]
        year = f"{each['year']}{' (preliminary)' if each['preliminary'] else ''}"
        return f"{year}, {each['method']}, {amount(each['n2o_kg'], 'n2o_kg')}"

    def _warnings(self, number: int) -> list[str]:
        register = self.state.register
        lines = [register.method_change(number)]
        if not holds_present_figures(register, number, self.state.now.inputs):
            lines.append("The workspace now has other figures or text than this submission.")
        return list(filter(None, lines))

    def _told(self, number: int) -> Markup:
        register, each = self.state.register, self._every[number]
        told = markup.paragraph(
            f"{self._about(number)}. State: {each['state']} ({each['who']}, {each['at']})."
        )
        points = [
            f"Open {kind} {name}: {_COMMAND.sub('', text)} {_WHERE.get(kind, '')}"
            for kind, name, text in register.open_points(number).to_numpy()
        ]
        told += markup.message([*self._warnings(number), *points], "warning")
        if notes := register.open_notes(number):
            told += markup.heading("Open notes") + Markup().join(map(thread_html, notes))
        return told

    def _ask_to_submit(self) -> str:
        self.state.require_saved()
        inputs = self.state.now.inputs
        return f"Submit {inputs.year} under {inputs.method.label}? A draft stays in the register for good."

    def _submit(self) -> Answer:
        lines: list[str] = []
        number = self.state.register.submit(self._title.value, by=self.state.user, progress=lines.append)
        self._title.value = ""
        return [f"Stored submission {number} as a draft.", *lines]

    def _give_reason(self) -> Answer:
        name = self._sheet.value
        self.state.register.give_reason(self._number.value, name, self._reason.value, by=self.state.user)
        self._reason.value = ""
        return f"Sheet {name} is complete."

    def _question(self, verb: str) -> str:
        self._asked = number = self._number.value
        notes = len(self.state.register.open_notes(number))
        said = [
            *self._warnings(number),
            *([f"Open notes: {notes}."] if notes else []),
            "This cannot be undone.",
        ]
        return " ".join([f"{verb} submission {number} ({self._about(number)})?", *said])

    def _ask_to_validate(self) -> str:
        return self._question("Validate")

    def _ask_to_finalise(self) -> str:
        if points := len(self.state.register.open_points(self._number.value)):
            raise InputError(f"Open points: {points}. Settle those that are listed above, and then finalise.")
        return self._question("Finalise")

    def _validate(self) -> Answer:
        self.state.register.validate(self._asked, self._remark.value, by=self.state.user)
        self._remark.value = ""
        return f"Submission {self._asked} is validated."

    def _finalise(self) -> Answer:
        self.state.register.finalise(self._asked, self._remark.value, by=self.state.user)
        self._remark.value = ""
        return f"Submission {self._asked} is final."

    def _report(self) -> Answer:
        self._reported = number = self._number.value
        folder = self.state.workspace.root / f"report-{number}"
        self._progress.start()
        remake_report(self.state.register, number, folder, progress=self._progress)
        self._progress.finish()
        return markup.message(f"The report of submission {number} is ready.", "done") + report_links(folder)
