"""The wording of the chapter uncertainty."""

import pandas as pd

from inventory_lib import soils
from inventory_lib.chapters import derived_text
from inventory_lib.errors import InputError, listing
from inventory_lib.inputs import Inputs, load_uncertainties
from inventory_lib.inputs.uncertainties import UncertaintySet, uncertainty_set_names
from inventory_lib.reporting import Page, charts, plain
from inventory_lib.reporting.wording import label
from inventory_lib.terms import in_words
from inventory_lib.uncertainty import monte_carlo
from inventory_lib.uncertainty.propagation import TOTAL
from inventory_lib.uncertainty.simulation import Simulation

# The headings of the Tier 1 tables, with the letters of the chapter's equations.
_HEADINGS = {
    "base_n2o_kg": "Base year, C",
    "n2o_kg": "Emission, D",
    "ad_uncertainty_pct": "Activity data, E",
    "ef_uncertainty_pct": "Factor, F",
    "cross_term_pct": "Cross term, X",
    "combined_uncertainty_pct": "Combined, G",
    "level_uncertainty_pct": "In the level, H",
    "type_a_sensitivity": "Type A, I",
    "type_b_sensitivity": "Type B, J",
    "trend_from_ef_pp": "From the factor, K",
    "trend_from_ad_pp": "From activity data, L",
    "trend_uncertainty_pp": "In the trend, M",
}
_WHOLE_NUMBERS = dict.fromkeys(
    ["ad_uncertainty_pct", "ef_uncertainty_pct", "cross_term_pct", "combined_uncertainty_pct"], 0
)
_MOST_BARS = 25
_SIMULATED = {
    "point": "Point value",
    "mean": "Mean",
    "median": "Median",
    "low": "2.5th percentile",
    "high": "97.5th percentile",
}


def finding(page: Page, total: "pd.Series[float]", base_year: int, year: int) -> None:
    """Give the level and, if there is one, the trend, each with its Tier 1 uncertainty.

    Parameters
    ----------
    page
        The chapter's page.
    total
        The last row of `tier1`, with the emissions as `base_n2o_kg` and `n2o_kg` (kg N2O).
    base_year, year
        The first and the last year of the trend.
    """
    sentence = "By Tier 1 the emission of {year} is {n2o_kg:short} **± {level_uncertainty_pct:0}**."
    if base_year != year:
        sentence += " The change since {base_year} is {change_pct} **± {trend_uncertainty_pp:.1f} points**."
    change_pct = soils.change_pct(total["base_n2o_kg"], total["n2o_kg"])
    page.say(sentence, total, year=year, base_year=base_year, change_pct=change_pct)


def draws(page: Page, simulation: Simulation, base_year: int, year: int) -> None:
    """Give the interval of the Monte Carlo, and draw its distribution of the level and of any trend.

    Parameters
    ----------
    page
        The chapter's page.
    simulation
        From `monte_carlo`.
    base_year, year
        The first and the last year of the trend.
    """
    level = simulation.summary().set_index("quantity").loc["level"]
    page.say("By Monte Carlo, 95% of the draws lie between {low:short} and {high:short}.", dict(level))
    since = f" and its change since {base_year}" if base_year != year else ""
    chart = charts.distributions(simulation, trend=base_year != year)
    page.figure("distributions", f"The emission of {page.year(year)}{since}", chart)


def with_total(rows: pd.DataFrame, **totals: float) -> pd.DataFrame:
    """Put a row for the total under a Tier 1 table.

    Parameters
    ----------
    rows
        The table, with `base_n2o_kg` and `n2o_kg` (kg N2O), which are added up.
    **totals
        Further numbers of that row, by column.

    Returns
    -------
    DataFrame
        The rows, and a last one whose category is "total".
    """
    blanks = {name: "" for name in ("source", "status", "citation") if name in rows}
    sums = {name: rows[name].sum() for name in ("base_n2o_kg", "n2o_kg")}
    return pd.concat(
        [rows, pd.DataFrame([{"category": TOTAL, **blanks, **sums, **totals}])], ignore_index=True
    )


def _row_names(table: pd.DataFrame) -> list[str]:
    """The columns that name a row: a set of uncertainties is by category, or by source too."""
    return [name for name in ("category", "source") if name in table]


def level_table(page: Page, table: pd.DataFrame, uncertainties: UncertaintySet, year: int) -> None:
    """Show the Tier 1 uncertainty of the level, and say which sources share a row.

    Parameters
    ----------
    page
        The chapter's page.
    table
        The columns D to H of the chapter's equations, with the total.
    uncertainties
        The set that they come from.
    year
        The report year.
    """
    for name, row in uncertainties.sources.items():
        if row.covers:
            held = listing(map(in_words, row.covers), "and")
            page.remarks(
                [f"The row {in_words(name)} holds {held}: they share a factor, so they err together."]
            )
    derived_text.in_tier1(page, uncertainties)
    cross_term = ["cross_term_pct"]
    if not uncertainties.cross_term:
        page.text("This set of uncertainties has no cross term, so $X$ is zero.")
        cross_term = []
    columns = [*_row_names(table), "n2o_kg", "ad_uncertainty_pct", "ef_uncertainty_pct", *cross_term]
    columns += ["combined_uncertainty_pct", "level_uncertainty_pct", "status", "citation"]
    caption = f"Uncertainty of the level, {page.year(year)}"
    page.table(
        "tier1_level", caption, table, columns, headings=_HEADINGS, decimals=_WHOLE_NUMBERS, in_workbook=True
    )


def trend_table(page: Page, table: pd.DataFrame, base_year: int, year: int) -> None:
    """Show the Tier 1 uncertainty of the trend, and name the rows whose errors are not correlated as by default.

    Parameters
    ----------
    page
        The chapter's page.
    table
        The columns C to M of the chapter's equations, with the total.
    base_year, year
        The first and the last year of the trend.
    """
    keys = _row_names(table)
    if base_year == year:
        page.text("The base year is the report year, so there is no trend and no uncertainty in it.")
    else:
        names = table[keys].agg(" ".join, axis=1).map(label)
        exceptions = {
            "The error in the activity data is the same in both years for": table["ad_correlated"].eq(True),
            "The error in the factor is new each year for": table["ef_correlated"].eq(False),
        }
        for sentence, is_exception in exceptions.items():
            if is_exception.any():
                page.text(f"{sentence} {plain(listing(names[is_exception], 'and'))}.")
    columns = [*keys, "base_n2o_kg", "n2o_kg", "ad_uncertainty_pct", "ef_uncertainty_pct"]
    columns += ["type_a_sensitivity", "type_b_sensitivity"]
    columns += ["trend_from_ef_pp", "trend_from_ad_pp", "trend_uncertainty_pp"]
    caption = f"Uncertainty of the trend from {base_year} to {page.year(year)}"
    page.table(
        "tier1_trend", caption, table, columns, headings=_HEADINGS, decimals=_WHOLE_NUMBERS, in_workbook=True
    )


def simulated_tables(
    page: Page, simulation: Simulation, uncertainties: UncertaintySet, base_year: int, year: int
) -> None:
    """Sum up the draws of the level and of the trend, each in a table.

    Parameters
    ----------
    page
        The chapter's page.
    simulation
        From `monte_carlo`.
    uncertainties
        The set that it was drawn from.
    base_year, year
        The first and the last year of the trend.
    """
    if uncertainties.shared_nitrogen:
        page.text(
            "An indirect source takes its nitrogen from the same draws as the direct sources that it comes from."
        )
    summary = simulation.summary().set_index("quantity")[list(_SIMULATED)]
    for quantity, ending, caption in (
        ("level", "_n2o_kg", f"Simulated emission of {page.year(year)}"),
        ("trend", "_pct", f"Simulated change since {base_year}"),
    ):
        headings = {name + ending: heading for name, heading in _SIMULATED.items()}
        table = summary.loc[[quantity]].add_suffix(ending)
        page.table(
            f"monte_carlo_{quantity}", caption, table, headings=headings, decimals=dict.fromkeys(headings, 1)
        )
    if len(both := simulation.with_manure_management()):
        page.text(
            "One draw of a herd's head count, excretion, shares and losses moves its manure, its grazing, the "
            "indirect sources and manure management, 3.B(b), together. The last row is for information: the two "
            "categories are reported apart."
        )
        headings = {f"{end}_n2o_kg": _SIMULATED[end] for end in ("low", "high")} | {
            "n2o_kg": _SIMULATED["point"]
        }
        caption = f"Manure management and soils from the same draws, {page.year(year)}"
        page.table(
            "monte_carlo_manure", caption, both, headings=headings, decimals=dict.fromkeys(headings, 1)
        )


def tornado(page: Page, simulation: Simulation, year: int) -> None:
    """Draw the total with one input at a time at its limits. Of very many inputs only the widest are drawn.

    Parameters
    ----------
    page
        The chapter's page.
    simulation
        From `monte_carlo`.
    year
        The report year.
    """
    table = simulation.tornado()
    caption = f"The total of {page.year(year)} with one input at a time at its limits"
    if len(table) > _MOST_BARS:
        caption += f": the {_MOST_BARS} widest of {len(table)}"
    page.figure("tornado", caption, charts.tornado(table.head(_MOST_BARS)))


def under_other_sets(
    page: Page, inputs: Inputs, own_set: str, base_year: int, *, draws: int, seed: int
) -> dict[str, Simulation]:
    """Run the Monte Carlo with each other set of uncertainties that fits the method, and name any that fails.

    Parameters
    ----------
    page, inputs
        The chapter's page and inputs.
    own_set
        The name of the chapter's own set, which is not run again.
    base_year
        The first year of the trend.
    draws, seed
        As for `monte_carlo`.

    Returns
    -------
    dict
        Each simulation, by its name in the table of `side_by_side`.
    """
    simulations = {}
    for name in uncertainty_set_names(inputs.workspace, inputs.method):
        if name == own_set:
            continue
        try:
            other = load_uncertainties(inputs.workspace, inputs.method, name)
            simulation = monte_carlo(inputs, other, base_year, inputs.year, draws=draws, seed=seed)
        except InputError as error:
            page.remarks([f"The set {name} is left out. {error}"])
        else:
            simulations[f"Monte Carlo, {name}"] = simulation
    return simulations
