"""The wording and the tables of the chapter livestock. `livestock_comparison` sets it beside the reported figures."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from inventory_lib import soils, uncertainty
from inventory_lib.chapters.livestock_comparison import say_submitted
from inventory_lib.errors import InputError, listing, year_ranges
from inventory_lib.files.reading import Column, Layout
from inventory_lib.inputs import Inputs, load_uncertainties
from inventory_lib.inputs.catalogues import records
from inventory_lib.inputs.chain.data import AREAS, HEADS
from inventory_lib.inputs.chain.names import CROP_RATES, FOLDER, load_categories
from inventory_lib.inputs.series import activity_kind, figures_of
from inventory_lib.inputs.settings import LIVESTOCK, MANURE_REMOVALS, RESIDUES
from inventory_lib.inputs.what_if import TrialInput, WhatIf
from inventory_lib.livestock import StepInputs
from inventory_lib.livestock.evaluation import evaluate
from inventory_lib.livestock.rates import Rates, share_of
from inventory_lib.livestock.remarks import remarks
from inventory_lib.livestock.systems import ROUNDING
from inventory_lib.livestock.tables import emission_table
from inventory_lib.reporting import Page, charts
from inventory_lib.reporting.wording import number, plain
from inventory_lib.terms import ChainDefault, FigureTerm, Term, citation_of

_HEADINGS = {
    "mass_kg_head": "Live weight",
    "given_nex_kg_head": "Nex, if given",
    "given_share": "Share as given",
    "urine_fraction": "Urine",
    "ef3": "EF₃",
    "frac_gas": "FracGas",
    "frac_leach": "FracLeach",
    "frac_loss": "FracLoss",
    "given_frac_loss": "FracLoss, if given",
    "n2_ratio": "N₂ ratio",
    "n2o_n_kg_head": "N₂O-N",
    "frac_other_use": "Fraction for feed, fuel, building",
    "in_n_kg": "In",
    "out_n_kg": "Out",
    "label": "Crop",
    "dry": "Dry matter",
    "root_shoot": "Roots per shoot",
    "n_above": "N in tops",
    "n_below": "N in roots",
    "area_pct": "Of the area",
}
_DEFAULT_ERRORS = Layout(
    "errors of the defaults",
    (
        *map(Column, ("territory", "years", "citation")),
        Column("low_pct", "number"),
        Column("high_pct", "number"),
    ),
    key=("territory",),
)
# The parts of a citation that say whose defaults are borrowed, and where a value is printed.
_BORROWED = re.compile(r"Stand-in: (.+) taken as (.+)")
_PLACE = re.compile(r"\b(tables?|equations?|pp?\.) \d")


@dataclass(frozen=True, eq=False)
class ChainTrial:
    """Offers the inputs of the chain to `Page.trial`, which then returns the changed `StepInputs`.

    Attributes
    ----------
    steps
        The chapter's step inputs.
    """

    steps: StepInputs

    def in_trial(self, what_if: WhatIf) -> StepInputs:
        """Give the inputs of the year shown other values. A default changes in every year that uses it.

        Parameters
        ----------
        what_if
            The values to try.

        Returns
        -------
        StepInputs
            A copy with those values.
        """
        chain = self.steps.chain
        data, inputs = chain.data, chain.inputs
        own = Rates(data, []).own
        for year, name, term in _inputs_shown(self.steps):
            label = f"{term.label}: {term.about}" if hasattr(term, "about") else term.label
            may_be_negative = name == "manure_net_export_n"
            value = what_if.new_value(
                TrialInput(name, label, term.value, term.unit, may_be_negative, term.notation)
            )
            if value is None:
                continue
            if isinstance(term, FigureTerm) and name in MANURE_REMOVALS:
                inputs = _with_removal(inputs, chain.manure[year].removals, term, value)
            else:
                all_years = [*chain.manure, *chain.residues]
                years = [year] if term.figures() else [other for other in all_years if not own(other, name)]
                data = data.with_values(name, dict.fromkeys(years, value))
        if not what_if.tried:
            return self.steps
        inputs = inputs.with_chain(data)
        # A value that cannot be followed is refused here. The chapter would just leave its year out.
        for part, years_shown in (LIVESTOCK, chain.manure), (RESIDUES, chain.residues):
            evaluate(inputs.only(list(years_shown)), [part])
        return StepInputs(inputs)


def _inputs_shown(steps: StepInputs) -> list[tuple[int, str, Term]]:
    """Each input behind the chapter's tables, with its year and its name."""
    chain, shown = steps.chain, []
    if steps.year:
        manure = chain.manure[steps.year]
        terms: dict[str, Term] = {herd.head.key: herd.head for herd in manure.herds}
        terms |= replace(chain, residues={}).rates_used(steps.year)
        terms |= {name: term for name, term in manure.removals.items() if name in MANURE_REMOVALS}
        terms |= {"all.ef4": manure.ef4, "all.ef5": manure.ef5}
        shown += [(steps.year, name, term) for name, term in terms.items()]
    if steps.crop_year:
        crops = chain.residues[steps.crop_year].crops
        terms = {term.key: term for crop in crops for term in (crop.area, crop.production)}
        terms |= replace(chain, manure={}).rates_used(steps.crop_year)
        shown += [(steps.crop_year, name, term) for name, term in terms.items()]
    return shown


def _with_removal(inputs: Inputs, removals: dict[str, Term], changed: FigureTerm, value: float) -> Inputs:
    """Give export or processing another value. The other is kept, also if it came from the reference table."""
    figures = [term.figure for term in removals.values() if isinstance(term, FigureTerm)]
    figures += [*figures_of(inputs.activity), changed.figure.as_what_if(value)]
    latest = {(figure.year, figure.variable): figure for figure in figures}
    return replace(inputs, activity=activity_kind(inputs.catalogues.variables).frame(latest.values()))


def table(page: Page, name: str, caption: str, frame: pd.DataFrame, columns: list[str]) -> None:
    """Show the table of a step, unless it has no rows. A column that is blank throughout is left out.

    Parameters
    ----------
    page
        The chapter's page.
    name, caption, frame, columns
        As for `Page.table`. The name gets `livestock_` in front.
    """
    filled = [column for column in columns if frame[column].notna().any()]
    units = {"intercept": "t/ha"}
    page.table(f"livestock_{name}", caption, frame, filled, headings=_HEADINGS, units=units, if_empty="")


def finding(page: Page, steps: StepInputs) -> None:
    """Give the emission and the nitrogen that reaches the soil, and say whether the inventory uses them.

    Parameters
    ----------
    page, steps
        The chapter's page and step inputs.
    """
    derive = steps.chain.inputs.derive
    if steps.year:
        row = {**steps.result("applied").iloc[0], **soils.totals(steps.result("emissions")).iloc[0]}
        page.say(
            "For {year}, manure management, category 3.B(b), comes to **{n2o_kg}**, or {co2eq_kg}. The animals left "
            "{applied_n_kg} to spread and {pasture_n_kg} on pasture. " + _role(LIVESTOCK in derive),
            row,
        )
        say_submitted(page, steps.chain, steps.year)
    if steps.crop_year:
        page.say(
            "Crop residues held **{n_kg}** in {year}. " + _role(RESIDUES in derive),
            n_kg=steps.chain.residues[steps.crop_year].nitrogen.value,
            year=steps.crop_year,
        )


def _role(is_derived: bool) -> str:
    if is_derived:
        return "The inventory of soils takes that nitrogen from here."
    return "The inventory of soils keeps its reported figures: this calculation is only set beside them."


def overview(page: Page, steps: StepInputs) -> None:
    """Draw the emission over the years, or else the residues by crop, and say which years the chapter covers.

    Parameters
    ----------
    page, steps
        The chapter's page and step inputs.
    """
    chain = steps.chain
    if steps.year:
        by_source = soils.totals(emission_table(chain), "source")
        chart = charts.stacked_years(by_source, "n2o_kg", "source")
        page.figure("livestock_emissions", "N₂O of manure: direct (management) and indirect", chart)
    elif len(crops := steps.result("residues").dropna(subset="residue_n_kg").nlargest(12, "residue_n_kg")):
        crops["crop"] = [chain.data.names.crops[name].label for name in crops["crop"]]
        chart = charts.grouped_bars(crops, "crop", {"residue_n_kg": ""}, "Residue N")
        page.figure("livestock_residues", f"The crops with the most residue N, {steps.crop_year}", chart)
    for what, years in ("Manure", chain.manure), ("Residue N", chain.residues):
        if years and chain.inputs.year not in years:
            page.text(
                f"{what} can be calculated for {year_ranges(years)}, and not for the report year, "
                f"{chain.inputs.year}. So the steps show {max(years)}."
            )


def defaults_note(page: Page, steps: StepInputs) -> None:
    """Say how much of the result rests on regional defaults, and how far off those can be.

    Parameters
    ----------
    page, steps
        The chapter's page and step inputs.
    """
    chain = steps.chain
    page.text(plain(steps.edition.note))
    if not steps.year:
        return
    excreted = [flow.excreted for herd in chain.manure[steps.year].herds for flow in herd.flows]
    by_default = [term for term in excreted if any(isinstance(leaf, ChainDefault) for leaf in term.leaves())]
    share = sum(term.value for term in by_default) / sum(term.value for term in excreted)
    here = "Here no excretion or share is a default."
    if by_default:
        region = load_categories(chain.inputs.workspace, "region").get(chain.data.defaults.region)
        here = f"Here {number(100 * share, 1)}% of the N excreted rests on a default excretion or share"
        here += f", for {plain(region.label)}." if region else "."
    errors = pd.DataFrame(records(chain.inputs.workspace, f"{FOLDER}/default_errors", _DEFAULT_ERRORS))
    page.say(
        "> **Regional defaults are a first estimate.** Those of 2006 put the pasture N of cattle {low_pct:0} to "
        "{high_pct:0} too high in {where}, against their own submissions. "
        + here
        + " (Sources: {citation}.)",
        low_pct=errors["low_pct"].min(),
        high_pct=errors["high_pct"].max(),
        where=listing(errors["territory"] + " (" + errors["years"] + ")", "and"),
        citation="; ".join(errors["citation"]),
    )


def one_animal(page: Page, steps: StepInputs, animal: pd.DataFrame) -> None:
    """Write out the sums of one animal, and show its table.

    Parameters
    ----------
    page, steps
        The chapter's page and step inputs.
    animal
        The table of `StepInputs.one_animal`, with the amounts per head that the cell has added.
    """
    if not steps.example:
        return
    animals = steps.example.animal.in_sentence
    stored = animal[~animal["system"].isin(["pasture", "burned"])]
    row = (stored if len(stored) else animal).nlargest(1, "share").iloc[0]
    shown: dict[Any, str] = {name: number(value) for name, value in row.items() if isinstance(value, float)}
    nex = "{n_rate} × {mass_kg_head} × 365 / 1000 = " if pd.isna(row["given_nex_kg_head"]) else ""
    lines = [
        "Take one of the {animals}. It excretes "
        + nex
        + "**{nex_kg_head} kg N** in a year. For the system '{system}':\n",
        "- {nex_kg_head} × {share} = {excreted_n_kg_head} kg N goes there;",
        "- {excreted_n_kg_head} × {ef3} × 44/28 = {n2o_kg_head} kg N₂O comes from it;",
        "- {excreted_n_kg_head} × (1 − {frac_loss}) + {share} × {bedding_n_kg_head} = {available_n_kg_head} kg N is "
        "left for the soil.",
    ]
    system = steps.chain.data.names.systems[row["system"]].in_sentence
    page.text("\n".join(lines).format(**shown, animals=plain(animals), system=plain(system)))
    columns = [
        "system",
        "share",
        "excreted_n_kg_head",
        "ef3",
        "n2o_kg_head",
        "frac_loss",
        "bedding_n_kg_head",
    ]
    caption = f"One of the {animals}, {page.year(steps.year or 0)}"
    table(page, "one_animal", caption, animal, [*columns, "available_n_kg_head"])


def losses_below_parts(page: Page, flows: pd.DataFrame) -> None:
    """Show the systems whose total loss is less than its parts, if there are any.

    Parameters
    ----------
    page
        The chapter's page.
    flows
        The chapter's table by animal and system, with the losses.
    """
    below = flows[flows["other_loss_n_kg"] < -ROUNDING * flows["excreted_n_kg"]]
    if len(below):
        page.say(
            "> In {rows:d} of these rows the total loss that is given is less than its parts, so the other loss is "
            "below zero: {n_kg} in all. That N is counted both as lost and as left for the soil. The IPCC's tables "
            "of 2006 have this fault, and it is not corrected here.",
            rows=len(below),
            n_kg=below["other_loss_n_kg"].sum(),
        )


def flow_diagram(page: Page, steps: StepInputs) -> None:
    """Draw the year's nitrogen from excretion to the soil.

    Parameters
    ----------
    page, steps
        The chapter's page and step inputs.
    """
    if steps.year:
        chart = charts.manure_flows(steps.result("flows"), steps.result("applied"))
        page.figure("livestock_flows", f"From excretion to the soil, {page.year(steps.year)}", chart)


def removal_sources(page: Page, steps: StepInputs) -> None:
    """Cite the export and the processing of manure, or say that there is no figure for them.

    Parameters
    ----------
    page, steps
        The chapter's page and step inputs.
    """
    if not steps.year:
        return
    removals, variables = steps.chain.manure[steps.year].removals, steps.chain.inputs.catalogues.variables
    lines = []
    for name in MANURE_REMOVALS:
        term = removals.get(name)
        source = "no figure, so nothing is taken off"
        if term and term.notation != "NE":
            source = f"{citation_of(term) or 'no citation'} ({listing(sorted(term.statuses), 'and')})"
        lines.append(f"{variables[name].label}: {source}.")
    page.remarks(lines)


def over_the_years(page: Page, steps: StepInputs, base_year: int | None, uncertainty_set: str | None) -> None:
    """Show the emission of each year, and the Tier 1 uncertainty of the last.

    Parameters
    ----------
    page, steps
        The chapter's page and step inputs.
    base_year, uncertainty_set
        The chapter's parameters. If the base year has no manure, the trend starts from the first that has.
    """
    if not steps.year:
        return
    chain = steps.chain
    by_source = soils.totals(emission_table(chain), "source")
    page.by_year("livestock_emissions", "N₂O of manure management", by_source, "n2o_kg", "source", total=True)
    first = chain.inputs.base_year(base_year)
    first = first if first in chain.manure else min(chain.manure)
    given = load_uncertainties(chain.inputs.workspace, chain.inputs.method, uncertainty_set)
    try:
        tier1 = uncertainty.manure_tier1(chain.inputs, first, steps.year, given)
    except InputError as error:
        page.say("The uncertainty cannot be given. {error}", error=str(error))
        return
    total = tier1.iloc[-1]
    sentence = "By Tier 1 the total of {year} is uncertain by **±{level_uncertainty_pct:0}**."
    if first < steps.year:
        sentence += " It changed by {change_pct} since {base_year}, give or take {trend_uncertainty_pp:0}."
    sentence += " The uncertainties are those of `parameters/chain/uncertainty.yaml`, where most start as assumptions."
    change_pct = soils.change_pct(total["base_emission"], total["emission"])
    page.say(sentence, total, year=steps.year, base_year=first, change_pct=change_pct)
    tier1 = tier1.assign(
        source=tier1["source"].mask(tier1["category"] == "total", "total"), n2o_kg=tier1["emission"]
    )
    percentages = [f"{part}_uncertainty_pct" for part in ("ad", "ef", "combined", "level")]
    page.table(
        "livestock_tier1",
        f"Uncertainty of manure management, {page.year(steps.year)}",
        tier1.query("n2o_kg != 0"),
        ["source", "n2o_kg", *percentages],
        headings={"ad_uncertainty_pct": "Head counts", "ef_uncertainty_pct": "Rates and factor"},
        decimals=dict.fromkeys(percentages, 0),
    )


def one_crop(page: Page, steps: StepInputs, crops: pd.DataFrame) -> None:
    """Write out the sums of the crop with the most residue N.

    Parameters
    ----------
    page, steps
        The chapter's page and step inputs.
    crops
        The table of `StepInputs.crops`, with the columns that the chapter has added.
    """
    if crops.empty:
        return
    row = crops.iloc[0]
    shown: dict[Any, str] = {name: number(value) for name, value in row.items() if isinstance(value, float)}
    lines = [
        "By hand, for {crop} in {year}:\n",
        "- the dry harvest is {production_t} × {dry} = {dry_harvest_t} t;",
        "- the tops are {dry_harvest_t} × {slope} + {area_ha} × {intercept} = {tops_t} t;",
        "- the roots are ({dry_harvest_t} + {tops_t}) × {root_shoot} = {roots_t} t;",
        "- they hold ({tops_t} × {n_above} × {kept} + {roots_t} × {n_below}) × {renewed} × 1000 = "
        "**{residue_n_kg} kg N**.",
    ]
    crop = steps.chain.data.names.crops[row["crop"]].in_sentence
    page.text("\n".join(lines).format(**shown, crop=plain(crop), year=page.year(steps.crop_year or 0)))


def left_out(page: Page, steps: StepInputs) -> None:
    """Name the crops without rates, and the years that cannot be calculated.

    Parameters
    ----------
    page, steps
        The chapter's page and step inputs.
    """
    chain = steps.chain
    if steps.crop_year:
        areas = chain.data.of(AREAS, steps.crop_year).values()
        rows = [
            (chain.data.names.crops[area.variable].label, area.value, share_of(area, areas))
            for area in chain.residues[steps.crop_year].left_out
        ]
        crops = pd.DataFrame(rows, columns=["label", "area_ha", "area_pct"]).sort_values(
            "area_ha", ascending=False
        )
        if len(crops):
            page.say(
                "The residues of **{area_pct}** of the area are not estimated, for want of rates or of a harvest.",
                area_pct=crops["area_pct"].sum(),
            )
        table(
            page, "crops_left_out", f"Crops that are left out, {steps.crop_year}", crops, list(crops.columns)
        )
    faults = defaultdict(list)
    for problem in chain.problems:
        faults[problem.rule, problem.subject].append(problem)
    lines = [
        f"{year_ranges({problem.year for problem in group})} cannot be calculated: "
        + (group[-1].message or f"{subject} is missing.")
        for (_, subject), group in faults.items()
    ]
    in_table = (
        {area.variable for area in chain.residues[steps.crop_year].left_out} if steps.crop_year else set()
    )
    lines += [
        remark.text
        for remark in remarks(chain)
        if remark.kind != "crop_left_out" or not in_table.issuperset(remark.subjects)
    ]
    page.remarks(lines or ["There are no other remarks."])


def stand_ins(page: Page, steps: StepInputs) -> None:
    """List the defaults that are assumed, in any year, with a row for each reason.

    Parameters
    ----------
    page, steps
        The chapter's page and step inputs.
    """
    chain = steps.chain
    used = {term for year in {*chain.manure, *chain.residues} for term in chain.rates_used(year).values()}
    assumed = [term for term in used if isinstance(term, ChainDefault) and "assumed" in term.statuses]
    heads = chain.data.of(HEADS, steps.year or 0)
    by_reason: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for term in sorted(assumed, key=lambda term: term.key):
        name, *_, quantity = term.key.split(".")
        whose = chain.data.names.about(f"{name}.{quantity}")
        # A citation has one or more reasons, and then the table and the page.
        for part in term.cited.citation.split("; "):
            if borrowed := _BORROWED.fullmatch(part):
                kind = "system" if borrowed[1] != whose else "crop" if quantity in CROP_RATES else "animal"
                words = f"{borrowed[1]} as {borrowed[2]}"
                if kind == "animal" and name in heads:
                    words += f" ({share_of(heads[name], heads.values()):.2g}% of the animals)"
                by_reason[f"Stand-in: another {kind}"].append((term.label, words))
            elif not _PLACE.search(part):
                by_reason[part].append((term.label, whose))
    rows = []
    for reason, uses in sorted(by_reason.items()):
        quantities, subjects = ("; ".join(dict.fromkeys(texts)) for texts in zip(*uses, strict=True))
        rows.append((f"{reason}. {quantities}.", subjects))
    frame = pd.DataFrame(rows, columns=["description", "about"])
    headings = {"description": "What is assumed, and in which rates", "about": "For"}
    page.table("livestock_stand_ins", "Stand-ins", frame, headings=headings, if_empty="No stand-in is used.")


def rates(page: Page, steps: StepInputs) -> None:
    """List each input behind the chapter's tables, with its status and citation.

    Parameters
    ----------
    page, steps
        The chapter's page and step inputs.
    """
    rows = [
        (
            year,
            name,
            term.value,
            term.unit,
            term.notation,
            ", ".join(sorted(term.statuses)),
            citation_of(term),
        )
        for year, name, term in _inputs_shown(steps)
    ]
    frame = pd.DataFrame(rows, columns=["year", "name", "value", "unit", "notation", "status", "citation"])
    page.table("livestock_inputs", "Every input of the steps", frame)
