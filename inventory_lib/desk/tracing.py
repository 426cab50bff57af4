"""The tabs of the desk that only read: where a figure comes from, and why it changed."""

import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from markupsafe import Markup

from inventory_lib import review, soils
from inventory_lib.desk import markup
from inventory_lib.desk.controls import Tab, html, row, set_options
from inventory_lib.inputs import Inputs
from inventory_lib.reporting.wording import label, with_subscripts
from inventory_lib.review.causes_text import causes_text, manure_text
from inventory_lib.review.checks.titles import within_sentence
from inventory_lib.review.register.note_topics import source_names
from inventory_lib.soils.explanation import Explanation

# Stands in the list of years for the last final submission.
_LAST_SUBMISSION = 0
_CAUSE_COLUMNS = [
    "source",
    "label",
    "previous_value",
    "current_value",
    "unit",
    "status",
    "change_n2o_kg",
    "citation",
]
_CAUSE_HEADINGS: dict[str, Any] = {"label": "Input", "previous_value": "Before", "current_value": "After"}


def offer_years(choice: Any, inputs: Inputs) -> None:
    """Fill a dropdown with the years of the data, the latest first."""
    set_options(choice, [(str(year), year) for year in reversed(inputs.years)])


def offer_sources(choice: Any, inputs: Inputs) -> None:
    """Fill a dropdown with the sources of the method, and those of category 3.B(b) if livestock is derived."""
    set_options(choice, [(label(name), name) for name in source_names(inputs)])


def offer_matching(choice: Any, labels: Mapping[str, str], words: str) -> None:
    """Fill a dropdown with the labels that have all these words, by name. The name is searched too."""

    def searched(text: str) -> str:
        return unicodedata.normalize("NFKC", text).casefold()

    options = [(with_subscripts(text), name) for name, text in labels.items()]
    wanted = searched(words).split()
    set_options(
        choice, sorted(pair for pair in options if all(word in searched(" ".join(pair)) for word in wanted))
    )


def _for_the_desk(explanation: Explanation, source: str) -> Explanation:
    """Give an explanation labels and subscripts. Of a figure's place, only the value as it was given stays."""
    table = explanation.table
    worded = {column: table[column].map(with_subscripts) for column in ("quantity", "unit", "how")}
    given = table["place"].str.extract(", (given as .*)", expand=False).fillna("")
    title = explanation.title.replace(f"from {source} in", f"from {within_sentence(label(source))} in")
    # The desk's heading names the method.
    return Explanation(title.partition(", method ")[0], table.assign(**worded, place=given))


class Trace(Tab):
    """Shows the chain behind the emission of one source in one year."""

    title = "Trace"
    keeps_controls = True

    def build(self) -> list[Any]:
        """Make the widgets."""
        self._year, self._source, self._chain = self.choice("Year"), self.choice("Source"), html()
        return [row(self._year, self._source), self._chain]

    def refresh(self) -> None:
        """Show the chain of the chosen year and source."""
        self._chain.value = ""
        inputs = self.state.now.inputs
        offer_years(self._year, inputs)
        offer_sources(self._source, inputs)
        explanation = soils.explain(inputs, self._year.value, self._source.value)
        self._chain.value = markup.scrolling(_for_the_desk(explanation, self._source.value)._repr_html_())


def waterfall(comparison: review.Comparison) -> Markup:
    """A chart of what caused a change, or nothing if there is no change."""
    # Imported here, so that the desk opens without waiting for matplotlib.
    from inventory_lib.review.cause_chart import cause_waterfall

    text = causes_text(comparison)
    return markup.picture(cause_waterfall(comparison), text, ()) if text else Markup()


class Changes(Tab):
    """Splits the change between two years, or since the last final submission, over its causes."""

    title = "Changes"
    keeps_controls = True

    def build(self) -> list[Any]:
        """Make the widgets."""
        self._from, self._year, self._causes = self.choice("From"), self.choice("to"), html()
        return [row(self._from, self._year), self._causes]

    def refresh(self) -> None:
        """Show the causes of the chosen change."""
        self._causes.value = ""
        inputs = self.state.now.inputs
        filing = review.filing(inputs)
        starts = [(str(year), year) for year in reversed(inputs.years)]
        if filing.previous:
            starts.insert(0, (f"submission {filing.previous}", _LAST_SUBMISSION))
        set_options(self._from, starts, default=inputs.years[-2:][0])
        offer_years(self._year, inputs)

        year = self._year.value
        if self._from.value == _LAST_SUBMISSION:
            comparison = filing.recalculation
        else:
            comparison = review.compare_years(inputs, self._from.value, year)
        shown = Markup()
        if comparison and (text := causes_text(comparison, year)):
            shown += markup.paragraph(text) + _causes_html(comparison, year)
        if comparison and comparison.manure and causes_text(comparison.manure, year):
            shown += markup.paragraph(manure_text(comparison, year)) + _causes_html(comparison.manure, year)
        self._causes.value = shown or markup.paragraph(f"There is no change in {year} to show.")


def _causes_html(comparison: review.Comparison, year: int) -> Markup:
    """Show the causes of one year's change as a chart and a table."""
    causes = comparison.by_input[comparison.by_input["year"] == year]
    shown = causes[_CAUSE_COLUMNS].assign(label=causes["label"].map(with_subscripts))
    table = markup.table(shown, "By source and input", **_CAUSE_HEADINGS)
    return waterfall(replace(comparison, by_input=causes)) + table
