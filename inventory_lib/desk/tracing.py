"""Tabs that change nothing: where a figure comes from, why it changed, and what another input would do."""

from dataclasses import replace
from typing import Any

import ipywidgets as w
import pandas as pd
from markupsafe import Markup

from inventory_lib import review, soils
from inventory_lib.desk import markup
from inventory_lib.desk.controls import Actions, Answer, Tab, field, html, offer, row
from inventory_lib.inputs import Inputs
from inventory_lib.reporting.wording import amount, chemical, label, number
from inventory_lib.review.causes_text import causes_text
from inventory_lib.soils.trial import Trial


def offer_years(choice: Any, inputs: Inputs) -> None:
    offer(choice, [(str(year), year) for year in reversed(inputs.years)])


def offer_sources(choice: Any, inputs: Inputs) -> None:
    offer(choice, [(label(name), name) for name in inputs.method.sources])


class Trace(Tab):
    title = "Trace"
    keeps_controls = True

    def build(self) -> list[Any]:
        self._year, self._source, self._chain = self.choice("Year"), self.choice("Source"), html()
        return [row(self._year, self._source), self._chain]

    def refresh(self) -> None:
        inputs, self._chain.value = self.state.now.inputs, ""
        offer_years(self._year, inputs)
        offer_sources(self._source, inputs)
        self._chain.value = markup.scrolling(
            soils.explain(inputs, self._year.value, self._source.value)._repr_html_()
        )


def waterfall(comparison: review.Comparison) -> Markup:
    from inventory_lib.review.cause_chart import cause_waterfall

    text = causes_text(comparison)
    return markup.picture(cause_waterfall(comparison), text, ()) if text else Markup()


class Changes(Tab):
    title = "Changes"
    keeps_controls = True

    def build(self) -> list[Any]:
        self._from, self._year, self._causes = self.choice("From"), self.choice("to"), html()
        return [row(self._from, self._year), self._causes]

    def refresh(self) -> None:
        inputs, self._causes.value = self.state.now.inputs, ""
        filed, years = review.filing(inputs), [(str(year), year) for year in reversed(inputs.years)]
        final = [(f"submission {filed.previous}", 0)] if filed.previous else []
        offer(self._from, [*final, *years], inputs.years[-2:][0])
        offer(self._year, years)
        year = self._year.value
        found = (
            review.compare_years(inputs, self._from.value, year) if self._from.value else filed.recalculation
        )
        if not found or not (text := causes_text(found, year)):
            self._causes.value = markup.paragraph(f"There is no change in {year} to show.")
            return
        rows = found.by_input[found.by_input["year"] == year]
        shown = rows[
            [
                "source",
                "label",
                "previous_value",
                "current_value",
                "unit",
                "status",
                "change_n2o_kg",
                "citation",
            ]
        ]
        table = markup.table(shown, "By source and input", label="Input")
        self._causes.value = markup.paragraph(text) + waterfall(replace(found, by_input=rows)) + table


class WhatIf(Tab):
    title = "What if"
    keeps_controls = True

    def build(self) -> list[Any]:
        self._trial: Trial | None = None
        self._basis: tuple[object, ...] = ()
        self._values: dict[str, float] = {}
        self._year, self._input = self.choice("Year"), self.choice("Input", "44em")
        self._typed = field(w.Text, "Other value", "24em", placeholder="a number, or +1000, or -10%")
        self._present, self._tried, self._effect = html(), html(), html()
        actions = Actions(self.state, self._typed)
        actions.button("Try it", self._try, main=True)
        actions.button("Start again", self._clear)
        return [row(self._year, self._input), self._present, actions.box, self._tried, self._effect]

    def refresh(self) -> None:
        now = self.state.now
        offer_years(self._year, now.inputs)
        if self._basis != (basis := (now, self._year.value)):
            self._clear()
            self._trial, self._basis, self._present.value = None, (), ""
            self._trial, self._basis = Trial(now.inputs, self._year.value), basis
        assert self._trial
        offer(self._input, sorted((chemical(each.label), name) for name, each in self._trial.inputs.items()))
        chosen = self._trial.inputs[self._input.value]
        self._present.value = markup.paragraph(
            f"Now {chosen.term.notation or number(chosen.value)} {chemical(chosen.unit)}. "
            "Nothing that you try here changes the workspace.",
            "desk-quiet",
        )

    def _clear(self) -> None:
        self._values, self._tried.value, self._effect.value = {}, "", ""

    def _try(self) -> Answer:
        if not (trial := self._trial):
            return None
        name = self._input.value
        trial.check(name, value := trial.read(name, self._typed.value))
        # Kept even if it does not add up yet, since a second share may make it do so.
        self._values[name] = value
        rows = [
            (each.label, each.value, self._values[n], each.unit)
            for n, each in trial.inputs.items()
            if n in self._values
        ]
        tried = pd.DataFrame(rows, columns=["input", "now", "tried", "unit"], dtype=object)
        self._tried.value, self._effect.value = markup.table(tried, "What is tried"), Markup()
        effect = trial.effect(self._values)
        moved = effect[(effect["change_n2o_kg"] != 0) | (effect["source"] == "total")]
        self._effect.value = markup.table(moved, f"The effect in {self._year.value}")
        total = effect.iloc[-1]
        return (
            f"The total goes from {amount(total['now_n2o_kg'], 'n2o_kg')} to "
            f"{amount(total['tried_n2o_kg'], 'n2o_kg')}, a change of {amount(total['change_pct'], 'change_pct')}."
        )
