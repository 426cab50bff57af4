"""The sentences and special cases of the chapter `annual-report`.

`method_description` writes its Method section, and `annual_verification` its comparisons with what was reported.
"""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from inventory_lib import review, soils
from inventory_lib.chapters import derived_text
from inventory_lib.chapters.source_text import in_sentence
from inventory_lib.errors import listing
from inventory_lib.inputs import Inputs, literature
from inventory_lib.inputs.uncertainties import UncertaintySet
from inventory_lib.reporting import Page, charts, plain
from inventory_lib.reporting.wording import short_emission
from inventory_lib.review.report_sections import Sections
from inventory_lib.soils.unreported import AMOUNT, DEDUCTION, MULTIPLIER, TOGETHER
from inventory_lib.terms import in_words
from inventory_lib.uncertainty.chain_propagation import with_derived_amounts

# A series of at most this many years stands whole in the text, and is not repeated in the annex.
_SHORT_SERIES = 12
_LATEST_YEARS = 3


def summary(
    page: Page,
    inputs: Inputs,
    by_source: pd.DataFrame,
    tier1: "pd.Series[Any]",
    base: int,
    uncertainties: UncertaintySet | None = None,
) -> None:
    """Give the report year's emission, its trend and uncertainty, and its largest source.

    Parameters
    ----------
    page, inputs
        The chapter's page, and its data and method.
    by_source
        The emissions from `totals(result, "source")`.
    tier1
        The last row, the total, of the table from `uncertainty.tier1`.
    base
        The base year.
    uncertainties
        The set for category 3.B(b), which is given too if livestock is derived. By default the method's own.
    """
    latest = by_source[by_source["year"] == inputs.year].set_index("source")
    n2o_kg = latest["n2o_kg"].sum()
    sentences = [
        f"Agricultural soils in {page.territory} emitted **{page.emission(n2o_kg)}** in {page.year(inputs.year)}, "
        f"or {page.amount(latest['co2eq_kg'].sum(), 'co2eq_kg')} at a GWP of {inputs.method.gwp_value.value:g}."
    ]
    base_n2o_kg = by_source.loc[by_source["year"] == base, "n2o_kg"].sum()
    if base != inputs.year and base_n2o_kg:
        change = soils.change_pct(base_n2o_kg, n2o_kg)
        sentences.append(
            f"That is **{abs(change):.1f}% {'less' if change < 0 else 'more'}** than in {page.year(base)}, "
            f"give or take {tier1['trend_uncertainty_pp']:.0f} percentage points."
        )
    if n2o_kg:
        largest = str(latest["n2o_kg"].idxmax())
        sentences.append(
            f"The level is uncertain by {tier1['level_uncertainty_pct']:.0f}% (95% interval, Tier 1). The largest "
            f"source is {plain(in_words(largest))}, with {latest['n2o_kg'].max() / n2o_kg:.0%} of the total."
        )
    if not inputs.method.indirect:
        sentences.append("Indirect emissions are not included.")
    elif n2o_kg:
        indirect_kg = latest["n2o_kg"][inputs.method.indirect].sum()
        sentences.append(f"Indirect emissions make up {indirect_kg / n2o_kg:.0%}.")
    page.text(" ".join(sentences))
    derived_text.manure_summary(page, inputs, base, uncertainties)
    if basis := derived_text.basis_text(inputs):
        page.text(basis)
    derived_text.crops_left_out(page, inputs)


def standing(page: Page, inputs: Inputs, team: Sections, unreported: pd.DataFrame) -> None:
    """Say whether the figures were submitted, and how much of the total rests on inputs that are not reported.

    Parameters
    ----------
    page, inputs, team
        The chapter's page, its data and method, and what the register says of those.
    unreported
        The table from `soils.unreported_shares`.
    """
    method = plain(inputs.method.label)
    if team.filing.submission:
        state = f"These figures are those of submission {team.filing.submission}, under method {method}."
    else:
        state = f"These figures are a calculation with method {method}, not an official submission."
    page.text(f"> {state} {_unreported_text(unreported)}")


def _percent(share_pct: float) -> str:
    """A share in whole percents, which never rounds a part to none or to all."""
    if share_pct < 1:
        return "less than 1%"
    if 99 < share_pct < 100 - 1e-9:
        return "over 99%"
    return f"{share_pct:.0f}%"


def _share_and_largest(rows: pd.DataFrame, most: int) -> tuple[str, str]:
    """The share of one kind of input, and a phrase that names the `most` largest with their status."""
    *inputs, together = rows.to_dict("records")
    if len(inputs) == 1:
        named = f": the {plain(in_sentence(inputs[0]['input']))} ({inputs[0]['status']})"
    else:
        largest = [
            f"the {plain(in_sentence(row['input']))} ({row['status']}; {_percent(row['share_pct'])})"
            for row in inputs[:most]
        ]
        named = (", above all " if len(inputs) > most else ": ") + listing(largest, "and")
    return _percent(together["share_pct"]), named


def _unreported_text(unreported: pd.DataFrame) -> str:
    if unreported.empty:
        return "Every figure behind the total is taken over as published."
    amounts, multipliers, deductions = (
        unreported[unreported["kind"] == kind] for kind in (AMOUNT, MULTIPLIER, DEDUCTION)
    )
    total = "the total"
    if unreported["by_size"].any():
        total += " (counting negative emissions by their size)"

    if len(amounts):
        share, named = _share_and_largest(amounts, 2 if len(multipliers) else 3)
        first = (
            f"**{share.capitalize()}** of {total} comes from amounts of nitrogen or land that are not taken over "
            f"as published{named}"
        )
        total = "the total"
    else:
        first = "All amounts of nitrogen and land are taken over as published"
    if len(deductions):
        lowers_kg = deductions["n2o_kg"].iloc[-1]
        first += f". Unpublished deductions lower the total by {short_emission(-lowers_kg)}"

    if len(multipliers):
        share, named = _share_and_largest(multipliers, 1 if len(amounts) else 3)
        second = f"For **{share}** of {total}, a factor, fraction or split is not a published one{named}"
    else:
        second = "All factors, fractions and splits are published ones"
    return f"{first}. {second}."


def unreported_table(page: Page, inputs: Inputs, unreported: pd.DataFrame) -> None:
    """Show what rests on each input that is not reported, and say how that is measured.

    Parameters
    ----------
    page, inputs
        The chapter's page, and its data and method.
    unreported
        The table from `soils.unreported_shares`.
    """
    when = page.year(inputs.year)
    if unreported.empty:
        page.text(f"No part of the total of {when} rests on a figure that is not reported.")
        return
    # A kind with one input needs no row for all of them together.
    has_one_input = unreported.groupby("kind")["input"].transform("size") == 2
    shown = unreported[~(has_one_input & (unreported["input"] == TOGETHER))]
    text = (
        "In the next table an amount counts for the emission that it gives, indirect emissions included, and a "
        "factor, fraction or split for the whole emission that it applies to; the two kinds overlap."
    )
    if (shown["input"] == TOGETHER).any():
        text += f" “{TOGETHER}” counts each emission once."
    if (unreported["kind"] == DEDUCTION).any():
        text += " A deduction counts for what it takes off the total."
    if unreported["by_size"].any():
        text += " In the shares, a negative emission counts by its size, in the total too."
    page.text(text)
    page.table(
        "annual_unreported",
        f"What rests on inputs that are not reported, {when}",
        shown,
        ["kind", "input", "status", "n2o_kg", "share_pct"],
        headings={"share_pct": "Share"},
    )


def scope(page: Page, inputs: Inputs) -> None:
    """Name the sources and the years of the inventory.

    Parameters
    ----------
    page, inputs
        The chapter's page, and its data and method.
    """
    sources = ", ".join(map(in_words, inputs.method.sources))
    when = page.year(inputs.year)
    years = f"runs from {inputs.years[0]} to {when}" if len(inputs.years) > 1 else f"has one year, {when}"
    page.text(f"This category has these sources: {plain(sources)}. The series {years}.")


def _selected_years(series: pd.DataFrame, base: int) -> pd.DataFrame:
    """The rows for the text: the first and the base year, every fifth year and the latest, or all of a short series."""
    years = sorted(set(series["year"]))
    if len(years) <= _SHORT_SERIES:
        return series
    is_selected = series["year"].isin([years[0], base, *years[-_LATEST_YEARS:]]) | (series["year"] % 5 == 0)
    return series[is_selected]


def _for_text(name: str, caption: str, series: pd.DataFrame, base: int) -> tuple[str, str, pd.DataFrame]:
    """The name, caption and rows of a series in the text. Its plain `name` always goes to the whole series."""
    selected = _selected_years(series, base)
    if len(selected) == len(series):
        return name, caption, series
    return f"{name}_selected_years", f"{caption} for selected years (the annex has all)", selected


def _emissions_table(page: Page, name: str, caption: str, by_source: pd.DataFrame) -> None:
    page.by_year(name, caption, by_source, "n2o_kg", "source", total=True)


def _shares_table(page: Page, name: str, caption: str, shares: pd.DataFrame) -> None:
    page.table(name, caption, shares, headings={"co2eq_kg": "Agricultural soils"}, decimals={"share_pct": 2})


def emissions_by_year(page: Page, by_source: pd.DataFrame, base: int) -> None:
    """Show the emission of each source in selected years, or in all years of a short series.

    Parameters
    ----------
    page
        The chapter's page.
    by_source
        The emissions from `totals(result, "source")`.
    base
        The base year, which is always shown.
    """
    _emissions_table(page, *_for_text("emissions", "Emission by source", by_source, base))


def national_share(page: Page, inputs: Inputs, shares: pd.DataFrame, base: int) -> None:
    """Give the share of the national total in a sentence, a chart and a table of selected years.

    If livestock is derived, a section on category 3.B(b) follows.

    Parameters
    ----------
    page, inputs
        The chapter's page, and its data and method.
    shares
        The rows of `soils.national_share` that have a national total.
    base
        The base year.
    """
    when = page.year(inputs.year)
    if inputs.year in shares["year"].tolist():
        page.text(
            f"In {when} these soils gave **{shares['share_pct'].iloc[-1]:.1f}%** of the national total."
        )
    else:
        page.text(f"There is no national total for {when}, so its share is not estimated (NE).")
    if len(shares):
        chart = charts.lines(shares, "share_pct")
        page.figure("national_share", "Share of the national greenhouse gas total", chart)
        _shares_table(page, *_for_text("national_share", "Share of the national total", shares, base))
    derived_text.manure_series(page, inputs)


def whole_series(page: Page, by_source: pd.DataFrame, shares: pd.DataFrame, base: int) -> None:
    """Show every year of each series of which the text has only selected years.

    Parameters
    ----------
    page
        The chapter's page.
    by_source, shares, base
        What `emissions_by_year` and `national_share` were given.
    """
    long_series = [
        (show, name, caption, series)
        for show, name, caption, series in [
            (_emissions_table, "emissions", "Emission by source", by_source),
            (_shares_table, "national_share", "Share of the national total", shares),
        ]
        if len(_selected_years(series, base)) < len(series)
    ]
    if long_series:
        page.text("### Every year")
    for show, name, caption, series in long_series:
        show(page, name, caption, series)


def reporting_table(page: Page, inputs: Inputs, result: pd.DataFrame) -> None:
    """Show the report year in the table of the method's reporting scheme.

    Parameters
    ----------
    page, inputs
        The chapter's page, and its data and method.
    result
        The table from `calculate`.
    """
    shown = ["code", "line", "activity", "activity_unit", "crf_factor", "factor_unit", "n2o_kg"]
    headings = {
        "line": "Source",
        "crf_factor": "Implied factor",
        "activity_unit": "Unit",
        "factor_unit": "Unit",
    }
    caption = f"{inputs.method.scheme.table}, {page.year(inputs.year)}"
    if inputs.method.scheme.fractions:
        lines = soils.reporting_table(inputs.only([inputs.year]))
        page.table("reporting_table", caption, lines, shown, headings=headings, in_workbook=True)
    else:
        lines = soils.crf_table(result, inputs, inputs.year)
        page.table("crf_4d", caption, lines, [*shown, "status"], headings=headings, in_workbook=True)


def trend(page: Page, inputs: Inputs, by_source: pd.DataFrame, drivers: pd.DataFrame, base: int) -> None:
    """Describe the trend since the base year and what drives it, with a chart and a table.

    Parameters
    ----------
    page, inputs
        The chapter's page, and its data and method.
    by_source
        The emissions from `totals(result, "source")`.
    drivers
        The table from `soils.trend_drivers`.
    base
        The base year.
    """
    if base == inputs.year:
        page.text("The base year is the report year, so there is no trend.")
        return
    when = page.year(inputs.year)
    series = by_source[by_source["year"] >= base].groupby("year")["n2o_kg"].sum()
    page.text(
        f"{_peak_text(page, series, base)} From {base} to {when}, changes in nitrogen input account for "
        f"{page.emission(drivers['from_n_input_n2o_kg'].sum())} and changes in implied factors for "
        f"{page.emission(drivers['from_factor_n2o_kg'].sum())}."
    )
    by_factor = drivers.iloc[drivers["from_factor_n2o_kg"].abs().argmax()]
    if abs(by_factor["from_factor_n2o_kg"]) > series[inputs.year] / 100:
        page.say(
            "Of the implied factors, that of {source} moved the total most: by {from_factor_n2o_kg:short}.",
            by_factor,
        )
    not_estimated = by_source[by_source["year"].isin([base, inputs.year]) & (by_source["notation"] == "NE")]
    if inputs.derive:
        derived_text.flag_trend(page, inputs, base)
    elif len(in_one_year := not_estimated["source"].drop_duplicates(keep=False)):
        names = plain(", ".join(map(in_words, in_one_year)))
        page.text(f"> Part of this trend is no real change. Not estimated in one of the two years: {names}.")

    parts = {"from_n_input_n2o_kg": "From the N input", "from_factor_n2o_kg": "From the implied factor"}
    chart = charts.grouped_bars(drivers, "source", parts, "Change")
    page.figure("drivers", f"What changed the emission between {base} and {when}", chart)
    page.table(
        "drivers",
        f"Change by source from {base} to {when}",
        drivers,
        ["source", "base_n2o_kg", "n2o_kg", "change_n2o_kg", "change_pct", *parts],
        headings={"base_n2o_kg": str(base), "n2o_kg": when},
    )


def _peak_text(page: Page, series: "pd.Series[float]", base: int) -> str:
    """Say when the emission was highest, and when it then first fell below that of the base year."""
    peak = series.index[int(series.argmax())]
    text = f"The emission was highest in {page.year(peak)}, at {page.emission(series[peak])}."
    below = series[(series.index > peak) & (series < series[base])]
    if peak != base and len(below):
        text += f" Of the later years in the data, the first below the level of {base} is {page.year(below.index[0])}."
    return text


def causes(page: Page, inputs: Inputs, team: Sections, base: int) -> None:
    """Split the change since the base year, and that since the year before, over the inputs that changed.

    Parameters
    ----------
    page, inputs, team
        The chapter's page, its data and method, and the `Sections` that writes on that page.
    base
        The base year.
    """
    if len(inputs.years) == 1:
        page.text("With one year of data there is no change to split.")
        return
    when, year_before = page.year(inputs.year), inputs.years[-2]
    if base != inputs.year:
        page.text(f"#### Since {page.year(base)}")
        change = review.compare_years(inputs, base, inputs.year)
        team.causes("causes", f"Causes of the change from {base} to {when}", change)
    if year_before != base:
        page.text(f"#### Since {page.year(year_before)}")
        derived_text.flag_trend(page, inputs, year_before)
        change = review.compare_years(inputs, year_before, inputs.year)
        team.causes(
            "recent_causes", f"Causes of the change from {year_before} to {when}", change, drawn=False
        )


def uncertainty_table(
    page: Page,
    inputs: Inputs,
    by_category: pd.DataFrame,
    uncertainties: UncertaintySet,
    set_name: str | None,
    base: int,
) -> None:
    """Show the Tier 1 uncertainties, name those that are assumed, and set the protocol's beside them if they apply.

    Parameters
    ----------
    page, inputs
        The chapter's page, and its data and method.
    by_category
        The table from `uncertainty.tier1`.
    uncertainties, set_name
        The set that it was made with, and its name. None stands for the method's own set.
    base
        The base year.
    """
    since = f", and of the trend since {base}" if base != inputs.year else ""
    keys = [name for name in ("category", "source") if name in by_category]
    columns = [
        "ad_uncertainty_pct",
        "ef_uncertainty_pct",
        "combined_uncertainty_pct",
        "level_uncertainty_pct",
    ]
    caption = f"Uncertainty of the level in {page.year(inputs.year)}{since}"
    page.table("annual_uncertainty", caption, by_category, [*keys, *columns, "trend_uncertainty_pp"])
    derived_text.in_tier1(page, uncertainties)
    in_table = set(by_category[keys].to_numpy().flat)
    if inputs.derive:
        uncertainties = with_derived_amounts(uncertainties, soils.calculate(inputs), base, inputs.year)
    assumed = [
        in_words(name)
        for name, entry in {**uncertainties.categories, **uncertainties.sources}.items()
        if name in in_table and "assumed" in (entry.activity.status, entry.factor.status)
    ]
    if assumed:
        page.text(f"These rest on an assumed uncertainty: {plain(', '.join(assumed))}.")
    if (set_name or inputs.method.uncertainty) == "protocol":
        page.printed("tier1", "Combined uncertainty beside the protocol's", by_category, "category")
    derived_text.manure_uncertainty(page, inputs, base, uncertainties)


def consistency(page: Page, inputs: Inputs, overview: pd.DataFrame, findings: pd.DataFrame) -> None:
    """Say how many series change in source or status, and what the check on consistency found.

    Parameters
    ----------
    page, inputs
        The chapter's page, and its data and method.
    overview
        The rows of `soils.series_overview` that the method uses.
    findings
        The findings of `review.check`, with the register's explanations.
    """
    breaks = findings[findings["check"] == "consistency"]
    final = overview["input"][~overview["years"].str.contains("preliminary")]
    page.text(
        f"Every year is calculated afresh with {plain(inputs.method.label)}. Of its {overview['input'].nunique()} "
        f"series, {final[final.duplicated()].nunique()} change in source or status within the final years. "
        f"Findings of the check on consistency: {len(breaks)}, "
        f"of which explained: {(breaks['explanation'] != '').sum()}."
    )


def references(page: Page, inputs: Inputs, citations: Iterable[str]) -> None:
    """List the full reference of each work that is cited.

    Parameters
    ----------
    page, inputs
        The chapter's page, and its data and method.
    citations
        Texts in which the short names of parameters/references.csv are looked for.
    """
    lines = []
    for short, reference in literature(inputs.workspace, citations).to_numpy():
        starts_with_author = reference.startswith(short.split()[0])
        lines.append(reference if starts_with_author else f"{short}: {reference}")
    page.remarks(lines)
