"""What the chapters say of a workspace that derives N from animals and harvests, and of category 3.B(b).

Each function shows nothing for a workspace that derives nothing.
"""

import math
from collections import defaultdict

import pandas as pd

from inventory_lib import soils
from inventory_lib.chapters.source_text import in_sentence, joined
from inventory_lib.errors import listing, year_ranges
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.chain.data import AREAS, OWN_RATES
from inventory_lib.inputs.chain.names import load_categories
from inventory_lib.inputs.series import figures_of
from inventory_lib.inputs.settings import LIVESTOCK, RESIDUES
from inventory_lib.inputs.uncertainties import UncertaintySet
from inventory_lib.livestock.evaluation import Chain, evaluate
from inventory_lib.livestock.manure import CATEGORY
from inventory_lib.livestock.rates import share_of
from inventory_lib.livestock.remarks import remarks
from inventory_lib.livestock.tables import emission_table
from inventory_lib.reporting import Page, plain
from inventory_lib.soils.completeness import omissions, omissions_text
from inventory_lib.soils.derived import derived_figures, missing_in_one_year
from inventory_lib.uncertainty import manure_tier1

POINTER = "The chapter “Livestock and harvests” (`livestock`) shows the arithmetic."
_WORDS = {
    "manure_applied_n": ("manure N", "head counts"),
    "housing_excretion_n": ("manure N", "head counts"),
    "pasture_excretion_n": ("pasture N", "head counts"),
    "crop_residue_n": ("residue N", "harvests"),
}
_MOST_NAMED = 5


def _chain(inputs: Inputs, years: list[int], part: str) -> Chain:
    """One part of the chain in some years. It is empty if that part is not derived."""
    return evaluate(inputs.only(years), [part] if part in inputs.derive else [])


def basis_text(inputs: Inputs) -> str:
    """Markdown that says which N is derived in which years, and with which defaults. Empty if none is."""
    amounts: dict[str, dict[str, None]] = defaultdict(dict)
    years: dict[str, set[int]] = defaultdict(set)
    for year, variable in derived_figures(inputs):
        if variable in _WORDS:
            amount, basis = _WORDS[variable]
            amounts[basis][amount] = None
            years[basis].add(year)
    if not amounts:
        return ""
    phrases = [
        f"{listing(names, 'and')} from {basis}"
        + ("" if years[basis] == set(inputs.years) else f" (in {year_ranges(years[basis])} only)")
        for basis, names in amounts.items()
    ]
    defaults = inputs.chain.defaults
    text = f"This inventory derives {', and '.join(phrases)}, with the defaults of {plain(defaults.edition.title)}"
    if defaults.region:
        text += f"{',' * (',' in defaults.edition.title)} for "
        text += plain(load_categories(inputs.workspace, "region")[defaults.region].label)
    if any(inputs.chain.of(OWN_RATES, year) for year in inputs.years):
        text += ", where it has no rates of its own"
    return f"{text}. **Regional defaults are a first estimate.**"


def unused_figures(page: Page, inputs: Inputs) -> None:
    """Name the typed figures that a derived amount replaces."""
    derived = derived_figures(inputs)
    years = defaultdict(list)
    for figure in figures_of(inputs.activity) if derived else ():
        if (figure.year, figure.variable) in derived:
            years[in_sentence(inputs.catalogues.variables[figure.variable].label)].append(figure.year)
    if years:
        names = joined(f"the {label} of {year_ranges(typed)}" for label, typed in years.items())
        page.text(f"> These typed figures do not count, since they are derived: {plain(names)}.")


def _share(share_pct: float) -> str:
    return f"{share_pct:.1f}%" if share_pct >= 0.1 else "less than 0.1%"


def crops_left_out(page: Page, inputs: Inputs) -> None:
    """Name the largest crops of the report year that have no residue N, with their share of the area."""
    if RESIDUES not in inputs.derive:
        return
    chain = _chain(inputs, [inputs.year], RESIDUES)
    areas = chain.data.of(AREAS, inputs.year).values()
    shares_pct = {
        chain.data.names.crops[area.variable].in_sentence: share_of(area, areas)
        for residues in chain.residues.values()
        for area in sorted(
            (area for area in residues.left_out if area.value > 0), key=lambda area: -area.value
        )
    }
    named = [f"{name} ({_share(share_pct)})" for name, share_pct in shares_pct.items()]
    if len(named) > _MOST_NAMED:
        named[_MOST_NAMED - 1 :] = [f"{len(named) - _MOST_NAMED + 1} smaller crops"]
    if named:
        page.text(
            f"Crops on {_share(math.fsum(shares_pct.values()))} of the harvested area of {page.year(inputs.year)} have "
            f"no defaults or no known harvest, so their residue N is left out: {plain(listing(named, 'and'))}."
        )


def flag_trend(page: Page, inputs: Inputs, base: int) -> None:
    """Warn if the total of an earlier year does not cover the same as that of the report year."""
    if not inputs.derive:
        return
    omitted = omissions(inputs.only([base, inputs.year]))
    lacking = {year: {item.label for item in omitted if item.year == year} for year in (base, inputs.year)}
    differing = [item for item in omitted if item.label in lacking[base] ^ lacking[inputs.year]]
    if text := omissions_text(differing, [base, inputs.year]):
        page.text(f"> **Part of the change since {base} is no real change.** Not estimated: {plain(text)}.")
    page.change_of_basis(base)


def _manure_tier1(
    inputs: Inputs, base: int, uncertainties: UncertaintySet | None
) -> tuple[pd.DataFrame, Chain] | None:
    """The Tier 1 table of 3.B(b), and the chain of its years. Its trend needs an emission in the base year."""
    if LIVESTOCK not in inputs.derive:
        return None
    chain = _chain(inputs, [base, inputs.year], LIVESTOCK)
    years = [year for year, manure in chain.manure.items() if manure.n2o().value > 0]
    if inputs.year not in years:
        return None
    return manure_tier1(inputs, years[0], inputs.year, uncertainties), _chain(inputs, years, LIVESTOCK)


def manure_summary(page: Page, inputs: Inputs, base: int, uncertainties: UncertaintySet | None) -> None:
    """Give the emission of category 3.B(b), with its uncertainty and its trend."""
    if LIVESTOCK not in inputs.derive:
        return
    start, when = f"Manure management, category {CATEGORY},", page.year(inputs.year)
    if not (calculated := _manure_tier1(inputs, base, uncertainties)):
        has_animals = _chain(inputs, [inputs.year], LIVESTOCK).manure
        why = "has no emission" if has_animals else "is not estimated (NE) for lack of head counts"
        page.text(f"{start} {why} in {when}.")
        return
    table, chain = calculated
    total = table.iloc[-1]
    co2eq = page.amount(total["emission"] * inputs.method.gwp_value.value, "co2eq_kg")
    text = (
        f"{start} emitted **{page.emission(total['emission'])}** in {when}, or {co2eq}, uncertain by "
        f"{total['level_uncertainty_pct']:.0f}%. It is reported apart, and is no part of the total for soils."
    )
    if len(chain.manure) > 1:
        change = soils.change_pct(total["base_emission"], total["emission"])
        text += (
            f" It is **{abs(change):.1f}% {'less' if change < 0 else 'more'}** than in {page.year(base)}, "
            f"give or take {total['trend_uncertainty_pp']:.0f} percentage points."
        )
        differences = list(missing_in_one_year(chain))
        for remark in remarks(chain):
            if remark.kind in ("animal_left_out", "leaching_not_estimated") and len(remark.years) == 1:
                differences.append(remark.text[0].lower() + remark.text[1:-1])
        if differences:
            text += f" **Part of that is no real change**: {plain('; '.join(differences))}."
    elif base != inputs.year:
        text += f" It has no trend, since {base} has no head counts of animals whose manure is stored."
    if chain.manure[inputs.year].leached.notation == "NE":
        text += " Leaching from stored manure is not estimated (NE)."
    page.text(text)


def manure_series(page: Page, inputs: Inputs) -> None:
    """Add a section with category 3.B(b) in each year that has head counts."""
    if LIVESTOCK in inputs.derive and (chain := _chain(inputs, inputs.years, LIVESTOCK)).manure:
        page.text(
            f"### Manure management, {CATEGORY}\n\nManure gives N₂O in housing and storage, and through the N that "
            "it loses there to the air and to water. No other total in this report includes that."
        )
        by_source = soils.totals(emission_table(chain), "source")
        page.by_year(
            "annual_manure", "Emission of manure management", by_source, "n2o_kg", "source", total=True
        )


def manure_uncertainty(page: Page, inputs: Inputs, base: int, uncertainties: UncertaintySet) -> None:
    """Show the Tier 1 table of category 3.B(b)."""
    if calculated := _manure_tier1(inputs, base, uncertainties):
        table, chain = calculated
        columns = [
            "ad_uncertainty_pct",
            "ef_uncertainty_pct",
            "combined_uncertainty_pct",
            "level_uncertainty_pct",
        ]
        columns += ["trend_uncertainty_pp"] if len(chain.manure) > 1 else []
        shown = table[(table["emission"] != 0) | (table["base_emission"] != 0)]
        caption = f"Uncertainty of manure management in {page.year(inputs.year)}"
        page.table("annual_manure_uncertainty", caption, shown, ["category", "source", *columns])


def in_tier1(page: Page, uncertainties: UncertaintySet) -> None:
    """Say how the uncertainty of derived N enters a Tier 1 table."""
    if uncertainties.chain:
        page.text(
            "Where N is derived, the activity data are the head counts and harvests. The rates that turn those into "
            "N err alike every year, so they count with the factor; against a base year that is not derived they "
            "count with the activity data. Their uncertainties are in `parameters/chain/uncertainty.yaml`, and are "
            "assumed unless that cites a source. Tier 1 takes the rows as independent, though they share animals, "
            "so it can come out narrower than the Monte Carlo, above all for a trend."
        )
