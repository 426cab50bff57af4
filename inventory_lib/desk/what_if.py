"""The What if tab: one year with other values for some inputs, which can then be kept."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import ipywidgets as w
import pandas as pd
from markupsafe import Markup

from inventory_lib.desk import markup
from inventory_lib.desk.controls import Actions, Answer, Tab, field, html, row, set_visible
from inventory_lib.desk.factors import AboutValue, method_proposal
from inventory_lib.desk.figure_changes import figure_proposal
from inventory_lib.desk.preview import Preview, Proposal
from inventory_lib.desk.tracing import offer_matching, offer_years
from inventory_lib.files.reading.numbers import unambiguous_text
from inventory_lib.files.statuses import STATUS_ORDER
from inventory_lib.importers.edits import Edit, plan_edits
from inventory_lib.importers.national_values import method_values, plan_national_values
from inventory_lib.inputs.chain.data import table_and_name
from inventory_lib.reporting.wording import amount, number, with_subscripts
from inventory_lib.soils.input_terms import CROP_AREAS
from inventory_lib.soils.trial import Trial
from inventory_lib.terms import ChainDefault, ChainFigure, FigureTerm


class WhatIf(Tab):
    """Calculates one year with other values for some inputs."""

    title = "What if"
    keeps_controls = True

    def build(self) -> list[Any]:
        """Make the widgets."""
        self._trial: Trial | None = None
        # The state of the workspace and the year that the trial was made for.
        self._trial_made_for: tuple[object, ...] = ()
        self._values: dict[str, float] = {}
        self._labels: dict[str, str] = {}
        self._year, self._input = self.choice("Year"), self.choice("Input", "44em")
        self._words = self.choice("Find", "20em", w.Text, placeholder="such as cattle share")
        self._typed = field(w.Text, "Other value", "24em", placeholder="a number, or +1000, or -10%")
        self._present, self._tried, self._effect = html(), html(), html()
        actions = Actions(self.state, self._typed)
        actions.button("Try it", self._try, main=True)
        actions.button("Start again", self._clear)
        self._about = AboutValue()
        self._status = field(w.Dropdown, "Status", options=STATUS_ORDER, value="assumed")
        keeping = Actions(self.state, *self._about.boxes, self._status)
        keeping.button("Preview it as a change", self._preview_keeping)
        self._keep_box = w.VBox([html(markup.heading("Keep what you tried")), keeping.box])
        self._preview = Preview(self.state, lambda accepted: self._about.clear() if accepted else None)
        self._preview.depends_on(self._typed, self._status, *self._about.boxes)
        tables = row(self._tried, self._effect).add_class("desk-tools")
        return [
            row(self._year, self._words, self._input),
            self._present,
            actions.box,
            tables,
            self._keep_box,
            self._preview.box,
        ]

    def refresh(self) -> None:
        """Show the present value of the chosen input. Another year, or a change in the workspace, starts afresh."""
        now = self.state.now
        offer_years(self._year, now.inputs)
        if self._trial_made_for != (now, self._year.value):
            self._clear()
            # If the year cannot be calculated, nothing of the previous trial may stay behind.
            self._trial, self._trial_made_for, self._present.value = None, (), ""
            self._trial = Trial(now.inputs, self._year.value)
            # The method's values have the same words as under Factors.
            self._labels = {name: named.label for name, named in self._trial.inputs.items()}
            values = method_values(self.state.workspace)
            self._labels |= {value.name: value.label for value in values if not value.variable}
            self._trial_made_for = (now, self._year.value)
        assert self._trial
        offer_matching(
            self._input, {name: self._labels[name] for name in self._trial.inputs}, self._words.value
        )
        if self._input.value is None:
            self._present.value = markup.paragraph("No input has these words.", "desk-quiet")
            return
        chosen = self._trial.inputs[self._input.value]
        self._present.value = markup.paragraph(
            f"Now {chosen.term.notation or number(chosen.value)} {with_subscripts(chosen.unit)}. "
            "Trying a value changes nothing in the workspace.",
            "desk-quiet",
        )

    def _clear(self) -> None:
        self._values = {}
        self._tried.value = self._effect.value = ""
        self._preview.close()
        set_visible(self._keep_box, False)

    def _try(self) -> Answer:
        if not self._trial or self._input.value is None:
            return None
        value = self._trial.read(self._input.value, self._typed.value)
        # Kept even if the shares do not add up yet, since a second one may make them do so.
        self._values[self._input.value] = value
        self._show_tried(self._values)
        self._effect.value = ""
        self._preview.close()
        set_visible(self._keep_box, False)
        values = self._trial.completed(self._values)
        self._show_tried(values)
        effects = {"The total": (self._trial.effect(values), f"The effect in {self._year.value}")}
        if self._trial.has_manure:
            caption = "The effect on manure management, 3.B(b)"
            effects["Manure management, 3.B(b),"] = self._trial.effect(values, of_manure=True), caption
        self._effect.value = Markup().join(
            markup.table(effect[(effect["change_n2o_kg"] != 0) | (effect["source"] == "total")], caption)
            for effect, caption in effects.values()
        )
        is_one_kind = len(self._edits()) in (0, len(values))
        set_visible(self._keep_box, is_one_kind)
        if not is_one_kind:
            self._effect.value += str(
                markup.paragraph("To keep a trial, try figures or factors, and not both.", "desk-quiet")
            )
        for box in self._about.boxes:
            set_visible(box, box is self._about.citation or not self._edits())
        sentences = []
        for subject, (effect, _) in effects.items():
            total = effect.iloc[-1]
            sentences.append(
                f"{subject} goes from {amount(total['now_n2o_kg'], 'n2o_kg')} to "
                f"{amount(total['tried_n2o_kg'], 'n2o_kg')}, a change of {amount(total['change_pct'], 'change_pct')}."
            )
        if len(values) > len(self._values):
            sentences.append("The animal's other shares have moved in proportion, so that they still add up.")
        return " ".join(sentences)

    def _show_tried(self, values: Mapping[str, float]) -> None:
        assert self._trial
        rows = [
            (self._labels[name], named.value, values[name], named.unit)
            for name, named in self._trial.inputs.items()
            if name in values
        ]
        tried = pd.DataFrame(rows, columns=["input", "now", "tried", "unit"], dtype=object)
        self._tried.value = markup.table(tried, "What is tried")

    def _edits(self) -> list[Edit]:
        """List the tried values that are yearly figures, and not values of the method.

        A default of the chain is kept as a rate of the team's own, for that year.
        """
        assert self._trial
        edits = []
        for name, value in self._trial.completed(self._values).items():
            term = self._trial.inputs[name].term
            if isinstance(term, ChainFigure | ChainDefault):
                table, stored_name = table_and_name(name)
                edits.append(Edit(table, self._year.value, stored_name, unambiguous_text(value)))
            elif isinstance(term, FigureTerm):
                table = "crop_areas" if name.startswith(f"{CROP_AREAS}.") else "activity"
                edits.append(Edit(table, self._year.value, term.figure.variable, unambiguous_text(value)))
        return edits

    def _preview_keeping(self) -> None:
        workspace, edits = self.state.workspace, self._edits()
        status, citation = self._status.value, self._about.citation.value
        values = [
            replace(self._about.national_value(*tried), status=status) for tried in self._values.items()
        ]

        def proposal() -> Proposal:
            if edits:
                return figure_proposal(plan_edits(workspace, edits, status=status, citation=citation))
            return method_proposal(plan_national_values(workspace, values), workspace)

        self._preview.open("Preview of what you tried", proposal)
