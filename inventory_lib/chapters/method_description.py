"""The Method section of the annual report, written from the method itself."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import groupby

import pandas as pd

from inventory_lib.chapters import derived_text
from inventory_lib.chapters.source_text import NamedValue, SourceText, in_sentence
from inventory_lib.errors import year_ranges
from inventory_lib.files.statuses import joined_status
from inventory_lib.files.yaml_files import Cited
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.catalogues import Crop
from inventory_lib.inputs.methods import named_document
from inventory_lib.inputs.periods import by_period, span
from inventory_lib.inputs.series import Figure, figures_of
from inventory_lib.reporting import Page
from inventory_lib.reporting.wording import label, number, plain, with_subscripts
from inventory_lib.soils.derived import activity_used, derived_figures
from inventory_lib.soils.input_terms import CROP_RATES
from inventory_lib.soils.ipcc_defaults import Default, defaults_for, origin_of_cited, origin_of_yearly
from inventory_lib.soils.parameter_tables import period_name

_ALWAYS = (-math.inf, math.inf)
_NOTATION_WORDS = {"NE": "is not estimated", "NO": "does not occur", "IE": "is included elsewhere"}
_Span = tuple[float, float]


@dataclass(frozen=True)
class _Row:
    """A line in a source's table of values. `value` is a text for a yearly variable that varies."""

    parameter: str
    value: float | str
    unit: str
    origin: str
    citation: str


class MethodDescription:
    """Describes each source of a method: its activity, its splits, its equation and its values.

    A period of the method in which no inventory year falls is left out.

    Parameters
    ----------
    inputs
        The data and the method.
    page
        The page to add to.

    Attributes
    ----------
    citations
        The citation and origin of each value that has been shown, for the list of references.
    """

    def __init__(self, inputs: Inputs, page: Page) -> None:
        self._inputs, self._page, self._years = inputs, page, inputs.years
        self.citations: list[str] = []
        yearly = inputs.method.variables_read("rate", "default", "split", "factor", "correction")
        self._figures: dict[str, list[Figure]] = defaultdict(list)
        self._derived = derived_figures(inputs)
        activity = activity_used(inputs)
        for figure in figures_of(activity[activity["variable"].isin(yearly)]):
            self._figures[figure.variable].append(figure)

    def introduction(self) -> None:
        """Add the method's name, what each of its options changes, and its GWP."""
        method = self._inputs.method
        sentences = [f"The method is {plain(method.label)}: {plain(method.title)}."]
        for option in method.options:
            title = named_document(self._inputs.workspace, "options", "option", option).content.get("title")
            if title:
                sentences.append(f"Option {plain(option)}: {plain(in_sentence(str(title)))}.")
        gwp = method.gwp_value
        sentences.append(f"The GWP of N₂O is {gwp.value:g} ({plain(gwp.citation)}).")
        self.citations.append(gwp.citation)
        self._page.text(" ".join(sentences))
        if basis := derived_text.basis_text(self._inputs):
            edition = self._inputs.chain.defaults.edition
            self.citations.append(edition.title)
            self._page.text(f"{basis} {plain(edition.note)} {derived_text.POINTER}")
            derived_text.unused_figures(self._page, self._inputs)

    def sources(self, by_source: pd.DataFrame) -> None:
        """Add a subsection for each source.

        Parameters
        ----------
        by_source
            The emissions from `totals(result, "source")`. They tell in which years a source is NE or NO.
        """
        notations: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for name, year, notation in by_source[["source", "year", "notation"]].to_numpy():
            notations[name][notation].append(year)
        for position, name in enumerate(self._inputs.method.sources, 1):
            self._source(name, position, notations[name])
        for crop in self._crops():
            self.citations += [crop.residue_citation, crop.fixation_citation]

    def _crops(self) -> list[Crop]:
        """The crops whose rates the method uses."""
        inputs = self._inputs
        if not inputs.method.steps["crops"]:
            return []
        with_area = set(inputs.crop_areas.loc[inputs.crop_areas["year"].isin(self._years), "crop"])
        counted_as = {inputs.catalogues.crop_items[name].counts_as for name in with_area}
        return [crop for name, crop in inputs.catalogues.crops.items() if name in counted_as]

    def _years_in(self, period: _Span) -> list[int]:
        return [year for year in self._years if period[0] <= year <= period[1]]

    def _source(self, name: str, position: int, years_by_notation: dict[str, list[int]]) -> None:
        source = self._inputs.method.sources[name]
        texts: dict[_Span, SourceText] = {}
        periods_of: dict[_Row, list[_Span]] = defaultdict(list)
        for period, layout in sorted(source.layouts.items(), key=lambda item: _span_of(item[0])):
            layout_span = _span_of(period)
            if years := self._years_in(layout_span):
                texts[layout_span] = SourceText(self._inputs, layout, years, self._derived)
                for named in texts[layout_span].values():
                    defaults = defaults_for(name, layout, named.role, named.keys)
                    for row, row_span in self._rows(named, layout_span, defaults):
                        periods_of[row].append(row_span)
        self.citations += [f"{row.citation} {row.origin}" for row in periods_of]

        code = self._inputs.method.line_of(name).code
        paragraphs = [f"### {plain(label(name))} ({plain(code)})", *_by_period(texts)]
        remarks = [
            f"The source {words} ({key}) in {year_ranges(years_by_notation[key])}."
            for key, words in _NOTATION_WORDS.items()
            if key in years_by_notation
        ]
        if "NE" not in years_by_notation and any(layout.optional for layout in source.layouts.values()):
            remarks.append("In a year without data the source would be not estimated (NE).")
        rows = [(row, period) for row, spans in periods_of.items() for period in _merged(spans)]
        by_period_too = any(self._years_in(period) != self._years for _, period in rows)
        if len(rows) == 1 and not by_period_too:
            self._page.text("\n\n".join([*paragraphs, " ".join([_sentence(rows[0][0]), *remarks])]))
            return
        self._page.text("\n\n".join([*paragraphs, " ".join(remarks)]).strip())
        table = pd.DataFrame(
            vars(row)
            | {
                "period": period_name(*period) or "all years",
                "origin": row.origin[0].upper() + row.origin[1:],
            }
            for row, period in rows
        )
        # A source's name can be anything, and a table's name must be fit for a file.
        file_name = name if re.fullmatch(r"[a-z][a-z0-9_]{0,60}", name) else position
        period_column = ["period"] if by_period_too else []
        self._page.table(
            f"annual_method_{file_name}",
            f"The values for {in_sentence(label(name))}",
            table,
            ["parameter", *period_column, "value", "unit", "origin", "citation"],
        )

    def _rows(
        self, named: NamedValue, layout_span: _Span, defaults: list[Default]
    ) -> list[tuple[_Row, _Span]]:
        """A row for each period of a value that has inventory years within the period of its layout."""
        rows = []
        for period, entry in sorted(by_period(named.value).items(), key=lambda item: _span_of(item[0])):
            first, last = _span_of(period)
            overlap = max(first, layout_span[0]), min(last, layout_span[1])
            if not (years := self._years_in(overlap)):
                continue
            if isinstance(entry, Cited):
                origin = origin_of_cited(entry, defaults)
                row = _Row(named.name, entry.value, entry.unit, origin, entry.citation)
            else:
                row = self._yearly_row(named, entry, years, defaults)
            rows.append((row, overlap))
        return rows

    def _yearly_row(self, named: NamedValue, name: str, years: list[int], defaults: list[Default]) -> _Row:
        """The row of a yearly variable, with the range of its figures in these years."""
        variable = self._inputs.catalogues.variables[name]
        figures = [figure for figure in self._figures[name] if figure.year in years and not figure.is_unknown]
        values = {figure.value for figure in figures}
        value: float | str = "no data"
        if len(values) == 1:
            value = min(values)
        elif values:
            value = f"{_end_of_range(min(values))} to {_end_of_range(max(values))}"
        statuses = joined_status(figure.status for figure in figures)
        origin = origin_of_yearly(values, variable.unit, statuses, defaults) if figures else "not used"
        citation = f"The series “{with_subscripts(variable.label)}”" + (" in the annex" if figures else "")
        if figures and all((figure.year, name) in self._derived for figure in figures):
            origin, citation = "derived", figures[0].source
        return _Row(named.name, value, variable.unit, origin, citation)

    def crop_rates(self) -> None:
        """Add a table of the rates of each crop that has an area, if the method takes N from crop areas."""
        rows = []
        for crop in map(vars, self._crops()):
            rates = [
                Cited(value=crop[column], unit=unit, citation=crop[citation])
                for column, (_, unit, citation) in CROP_RATES.items()
                if crop[citation]
            ]
            origins = "; ".join(dict.fromkeys(origin_of_cited(rate, []) for rate in rates))
            citations = "; ".join(dict.fromkeys(rate.citation for rate in rates))
            rows.append(crop | {"origin": origins[:1].upper() + origins[1:], "citation": citations})
        self._page.table(
            "annual_crop_rates",
            "The rates of each crop",
            pd.DataFrame(rows),
            ["crop", *CROP_RATES, "origin", "citation"],
            headings={column: heading for column, (heading, _, _) in CROP_RATES.items()},
            units={column: unit for column, (_, unit, _) in CROP_RATES.items()},
            if_empty="",
        )


def _span_of(period: str) -> _Span:
    return span(period) if period else _ALWAYS


def _end_of_range(value: float) -> str:
    """A fraction or factor with three digits, and anything larger as a table shows it."""
    return number(float(f"{value:.3g}") if abs(value) < 1 else value)


def _merged(spans: list[_Span]) -> list[_Span]:
    """Join periods that follow each other without a gap."""
    merged: list[_Span] = []
    for first, last in sorted(spans):
        if merged and first <= merged[-1][1] + 1:
            first = merged.pop()[0]
        merged.append((first, last))
    return merged


def _by_period(texts: dict[_Span, SourceText]) -> list[str]:
    """The paragraphs on a source's activity, splits and equation. What holds in every period is said once."""
    activities = {text.activity for text in texts.values()}
    paragraphs = list(activities) if len(activities) == 1 else []
    is_ever_split = any(text.splits for text in texts.values())

    def own_paragraphs(period: _Span) -> list[str]:
        text = texts[period]
        activity = text.activity if len(activities) > 1 else ""
        splits = text.splits or ("The activity is not split." if is_ever_split else "")
        return [paragraph for paragraph in (activity, splits, text.equation) if paragraph]

    runs = [(own, list(periods)) for own, periods in groupby(texts, own_paragraphs)]
    for own, periods in runs:
        if len(runs) > 1:
            heading = f"**{period_name(periods[0][0], periods[-1][1]).capitalize()}.**"
            own = [heading, *own] if own[0].startswith("$$") else [f"{heading} {own[0]}", *own[1:]]
        paragraphs += own
    return paragraphs


def _sentence(row: _Row) -> str:
    """Give the only value of a source in a sentence, which takes less room than a table."""
    value = row.value if isinstance(row.value, str) else f"{row.value:.12g}"
    origin = row.origin
    if origin.startswith("IPCC"):
        origin = f"is the {origin}"
    elif origin.startswith(("national", "assumed")):
        origin = f"is {origin.replace('; equals', '; it equals')}"
    return (
        f"The {plain(in_sentence(row.parameter))} is {value} {plain(with_subscripts(row.unit))} "
        f"({plain(row.citation)}). It {origin}."
    )
