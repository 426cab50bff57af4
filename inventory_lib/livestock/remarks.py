"""What a reader of the chain's results should know: what is left out, counted in a special way, or not used.

None of this stops the calculation. The commands print it, the checks make findings of it, and the chapter shows it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from inventory_lib.errors import listing, year_ranges
from inventory_lib.inputs.chain.data import AREAS, HEADS, OWN_RATES, OWN_RATES_FILE
from inventory_lib.inputs.chain.names import ALL, CROP_RATES, Category, wholes_of
from inventory_lib.inputs.reference import with_published_removals
from inventory_lib.inputs.series import WHAT_IF, figures_of
from inventory_lib.inputs.settings import DERIVABLE, LIVESTOCK, MANURE_REMOVALS, RESIDUES
from inventory_lib.livestock.evaluation import Chain
from inventory_lib.livestock.rates import share_of
from inventory_lib.livestock.systems import ROUNDING
from inventory_lib.terms import ChainFigure
from inventory_lib.units import KG_PER_T


@dataclass(frozen=True)
class Remark:
    """One thing to know about some years.

    Attributes
    ----------
    kind
        What it is about, such as "crop_left_out". `KINDS` lists them.
    subjects
        The animals, crops, rates or variables that it concerns.
    years
        The years in which it holds for any of them.
    text
        The remark in full. A number in it is that of the last of those years.
    """

    kind: str
    subjects: tuple[str, ...]
    years: tuple[int, ...]
    text: str


# For each kind of remark, the sentence in which its subjects and years are filled in.
KINDS = {
    "animal_left_out": "Not estimated (NE) in {years}, so their manure is left out: {subjects}.",
    "crop_left_out": (
        "No residue N is estimated in {years} for {subjects}: there is no default, or the harvest is NE. "
        f"Rates of your own go in {OWN_RATES_FILE}."
    ),
    "crop_stand_in": "The IPCC has no row for {subjects}, so in {years} the rates of another crop are used.",
    "gap": "In {years} there is no head count for {subjects}, which other years have. They count as none.",
    "crop_gap": "In {years} there is no harvest of {subjects}, which other years have. They count as none.",
    "own_rate_gap": "In {years} the default is used for {subjects}, though other years have a rate of your own.",
    "own_rate_unused": "In {years} the calculation does not use your own {subjects}.",
    "shares_scaled": "In {years} the shares of the manure systems were scaled to 100% for {subjects}.",
    "loss_below_parts": (
        "In {years} the total loss is less than its parts for {subjects}, so the other loss is below zero. "
        "The IPCC's defaults of 2006 have this fault; it needs no action unless the rates are your own."
    ),
    "leaching_not_estimated": "Leaching from stored manure is not estimated (NE) in {years} for {subjects}.",
    "bedding_twice": (
        "In {years} bedding brings more N than is removed from the fields as straw, so {subjects} is counted both as "
        "manure and as residue. Give the fraction that is removed, such as wheat.removed."
    ),
    "removals_unused": (
        "In {years} no {subjects} is taken off, so too much manure counts as spread. Published figures are in "
        "data/reference/manure_removals.csv; import that file."
    ),
    "typed_unused": "In {years} the typed {subjects} is not used, since it is derived.",
    "typed_used": "There are no {subjects} for {years}, so the typed figures are used there.",
}
_MOST_NAMED = 12
# What is found: the kind, the year, the subject's name, and the subject in words.
_Found = tuple[str, int, str, str]


def occurrences(chain: Chain) -> list[_Found]:
    """List each case that a remark is made of: its kind, its year, its subject, and that subject in words."""
    return [
        *_of_herds(chain),
        *_of_crops(chain),
        *_gaps(chain),
        *_of_own_rates(chain),
        *_of_typed(chain),
        *_of_removals(chain),
    ]


def remarks(chain: Chain) -> list[Remark]:
    """List what a reader should know about an evaluated chain, with one remark for each kind that occurs."""
    by_kind: dict[str, tuple[set[int], dict[str, str]]] = {}
    for kind, year, name, words in sorted(occurrences(chain), key=lambda found: found[1]):
        years, subjects = by_kind.setdefault(kind, (set(), {}))
        years.add(year)
        subjects[name] = words
    listed = []
    for kind, sentence in KINDS.items():
        if kind in by_kind:
            years, subjects = by_kind[kind]
            named = list(subjects.values())
            if len(named) > _MOST_NAMED:
                named[_MOST_NAMED - 1 :] = [f"{len(named) - _MOST_NAMED + 1} more"]
            text = sentence.format(years=year_ranges(years), subjects=listing(named, "and"))
            listed.append(Remark(kind, tuple(subjects), tuple(sorted(years)), text))
    return listed


def _of_herds(chain: Chain) -> Iterator[_Found]:
    names = chain.data.names
    for year, manure in chain.manure.items():
        for name, figure in chain.data.of(HEADS, year).items():
            if figure.is_not_estimated:
                yield "animal_left_out", year, name, names.animals[name].in_sentence
        for herd in manure.herds:
            name, animals = herd.animal.name, herd.animal.in_sentence
            if abs(herd.shares_total - 1) > 1e-9:
                yield "shares_scaled", year, name, f"{animals} (from {herd.shares_total:.1%})"
            for flow in herd.flows:
                if flow.losses and flow.losses.other.value < -ROUNDING:
                    system = names.systems[flow.system].in_sentence.replace(",", "")
                    yield "loss_below_parts", year, f"{name}.{flow.system}", f"{animals} ({system})"
                if flow.losses and flow.losses.leached.notation == "NE":
                    subject = (ALL, "all animals") if "NE" in manure.leached.notation else (name, animals)
                    yield "leaching_not_estimated", year, *subject


def _of_crops(chain: Chain) -> Iterator[_Found]:
    for year, residues in chain.residues.items():
        areas = chain.data.of(AREAS, year).values()
        stand_ins = [
            crop.area.figure
            for crop in residues.crops
            if crop.crop.counts_as and crop.crop.status != "reported" and "assumed" in crop.tops.statuses
        ]
        for kind, figures in ("crop_left_out", residues.left_out), ("crop_stand_in", stand_ins):
            for area in sorted(figures, key=lambda area: -area.value):
                share = "" if area.is_unknown else f" ({share_of(area, areas):.2g}% of the area in {year})"
                if area.value != 0:
                    yield kind, year, area.variable, chain.data.names.crops[area.variable].in_sentence + share
        if year in chain.manure:
            flows = [flow for herd in chain.manure[year].herds for flow in herd.flows if flow.bedding_rate]
            removed_kg = KG_PER_T * math.fsum(
                crop.tops.value * crop.rates["n_above"].value * crop.rates["removed"].value
                for crop in residues.crops
            )
            twice_kg = math.fsum(flow.bedding.value for flow in flows) - removed_kg
            if twice_kg > 0 and residues.crops:
                yield "bedding_twice", year, "bedding", f"up to {twice_kg:,.0f} kg N (in {year})"


def _gaps(chain: Chain) -> Iterator[_Found]:
    """The animals and crops that a year lacks, though another year has them, and no part or whole stands in."""
    names = chain.data.names
    for kind, table, years, categories in (
        ("gap", HEADS, chain.manure, names.animals),
        ("crop_gap", AREAS, chain.residues, names.crops),
    ):
        ever = {
            name: None for year in years for name, row in chain.data.of(table, year).items() if row.value > 0
        }
        for year in years:
            given = set(chain.data.of(table, year))
            covered = _with_wholes(given, categories)
            for name in ever:
                if name not in covered and given.isdisjoint(wholes_of(categories, name)):
                    yield kind, year, name, categories[name].in_sentence


def _with_wholes(names: set[str], categories: dict[str, Category]) -> set[str]:
    return names.union(*(wholes_of(categories, name) for name in names))


def _of_own_rates(chain: Chain) -> Iterator[_Found]:
    """The own rates that nothing uses, and the defaults that fill a gap in a series of own rates."""
    ever_own = {name for row in chain.data.figures[OWN_RATES].values() for name in row}
    if not ever_own:
        return
    # For the name of a default, the own rates that take its place in other years.
    in_other_years: dict[str, set[str]] = {}
    for year in sorted({*chain.manure, *chain.residues}):
        used = chain.rates_used(year)
        own = chain.data.of(OWN_RATES, year)
        used_names = set()
        for name, term in used.items():
            if isinstance(term, ChainFigure):
                used_names.add(term.figure.variable)
                continue
            if name not in in_other_years:
                stands_for = name.rpartition(".")[0] + ".nex" if name.endswith(".n_rate") else name
                in_other_years[name] = {name, stands_for, f"{ALL}.{name.partition('.')[2]}"} & ever_own
            for wanted in in_other_years[name]:
                yield "own_rate_gap", year, wanted, wanted
        for name in (name for name in own if name not in used_names):
            is_calculated = year in (
                chain.residues if name.rpartition(".")[2] in CROP_RATES else chain.manure
            )
            # A system that is empty this year keeps its rates for other years.
            share = own.get(f"{name.rpartition('.')[0]}.share")
            if is_calculated and not (share and share.value == 0):
                yield "own_rate_unused", year, name, name


def _of_removals(chain: Chain) -> Iterator[_Found]:
    """The years in which `derive` takes off no export or processing, though the reference data has figures."""
    if LIVESTOCK in chain.inputs.derive:
        for figure in figures_of(with_published_removals(replace(chain.inputs, derive=()))):
            manure = chain.manure.get(figure.year)
            if manure and figure.variable in MANURE_REMOVALS and figure.variable not in manure.removals:
                yield "removals_unused", figure.year, "manure", "exported or processed manure"


def _of_typed(chain: Chain) -> Iterator[_Found]:
    """The years in which `derive` passes over a typed figure, and those in which it has nothing to go by."""
    inputs = chain.inputs
    read = inputs.method.variables_read()
    parts = {LIVESTOCK: (chain.manure, "head counts"), RESIDUES: (chain.residues, "harvests")}
    for figure in figures_of(inputs.activity) if inputs.derive else ():
        for part in inputs.derive:
            derived_years, basis = parts[part]
            if (
                figure.variable in read.intersection(DERIVABLE[part])
                and figure.value > 0
                and figure.place != WHAT_IF
            ):
                if figure.year in derived_years:
                    yield "typed_unused", figure.year, figure.variable, figure.variable
                elif figure.year not in chain.data.years(HEADS if part == LIVESTOCK else AREAS):
                    yield "typed_used", figure.year, part, basis
