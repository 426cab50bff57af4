"""The N in crop residues, from the area and the production of each crop: IPCC equations 11.6 and 11.7.

The IPCC writes these per hectare. Here both sides are multiplied by the area, which gives the same result.
"""

from dataclasses import dataclass

from inventory_lib.inputs.chain.data import AREAS, PRODUCTION
from inventory_lib.inputs.chain.names import CROP_RATES, Category
from inventory_lib.inputs.series import Figure
from inventory_lib.livestock.rates import Rates
from inventory_lib.livestock.systems import ROUNDING
from inventory_lib.terms import ChainFigure, Constant, Derived, Product, Sum, Term
from inventory_lib.terms.problems import Problem
from inventory_lib.units import KG_PER_T

DRY_MATTER = "t dry matter"
# The rates that describe the plant. A crop that has none of them is left out, and named.
_PLANT_RATES = [name for name in CROP_RATES if name not in ("renewed", "removed", "burnt", "combustion")]


@dataclass(frozen=True, eq=False)
class CropResidue:
    """The residues of one crop in one year.

    Attributes
    ----------
    crop
        Which crop it is.
    area, production
        The area harvested, in ha, and the harvest, in tonnes of fresh weight.
    dry_harvest, tops, roots
        The harvest, the residues above ground and those below, in tonnes of dry matter.
    kept
        The fraction of the tops that is neither removed nor burnt.
    rates
        Each rate that was used, by its name in `CROP_RATES`.
    nitrogen
        The N that stays in the field, in kg N.
    """

    crop: Category
    area: ChainFigure
    production: ChainFigure
    dry_harvest: Term
    tops: Term
    roots: Term
    kept: Term
    rates: dict[str, Term]
    nitrogen: Term


@dataclass(frozen=True, eq=False)
class Residues:
    """The crop residues of one year.

    Attributes
    ----------
    year, crops
        The year, and each crop that could be calculated.
    left_out
        The area of each crop that has no rates, or whose area or production is NE. Its N is not estimated.
    nitrogen
        The N of `crops` together, in kg N.
    """

    year: int
    crops: list[CropResidue]
    left_out: list[Figure]
    nitrogen: Derived


def residues_of(year: int, rates: Rates) -> Residues:
    """Calculate the residues of each crop that was harvested in a year."""
    names, areas, harvests = rates.data.names, rates.data.of(AREAS, year), rates.data.of(PRODUCTION, year)
    rates.refuse_wholes_with_parts(areas.values(), names.crops)
    crops, left_out = [], []
    for name in {**areas, **harvests}:
        given = areas.get(name) or harvests[name]
        area = areas.get(name) or Figure(year, name, float("nan"), "ha", place=given.place)
        production = harvests.get(name) or Figure(year, name, float("nan"), "t", place=given.place)
        has_rates = any(rates.find(year, f"{name}.{quantity}") for quantity in _PLANT_RATES)
        if not has_rates or area.is_not_estimated or production.is_not_estimated:
            left_out.append(area)
            continue
        crop = names.crops[name]
        problems_before = len(rates.problems)
        residue = _residue(
            crop, rates.amount(crop, "area", area), rates.amount(crop, "production", production), rates
        )
        if area.value == production.value == 0 and len(rates.problems) > problems_before:
            # A crop that is not grown needs no rates.
            del rates.problems[problems_before:]
        else:
            crops.append(residue)
    nitrogen = Derived("crop_residue_n", [crop.nitrogen for crop in crops]).named(
        "N in crop residues", "kg N"
    )
    if left_out and not crops:
        nitrogen.notation = "NE"
    return Residues(year, crops, left_out, nitrogen)


def _residue(crop: Category, area: ChainFigure, production: ChainFigure, rates: Rates) -> CropResidue:
    year, words = area.figure.year, crop.in_sentence
    used: dict[str, Term] = {}

    def rate(quantity: str) -> Term:
        used[quantity] = rates.required(year, f"{crop.name}.{quantity}", area)
        return used[quantity]

    dry_harvest = Product([production, rate("dry")]).named(f"Dry harvest: {words}", DRY_MATTER)
    # IPCC 2019 prefers a ratio to the straight line of 2006. What a team gives itself goes before either.
    ratio_name = f"{crop.name}.residue_yield_ratio"
    has_own_line = rates.own(year, f"{crop.name}.slope") or rates.own(year, f"{crop.name}.intercept")
    tops: Term
    if rates.own(year, ratio_name) or (rates.default(ratio_name) and not has_own_line):
        tops = dry_harvest * rate("residue_yield_ratio")
    else:
        tops = Sum([dry_harvest * rate("slope"), Product([area, rate("intercept")])])
    tops.named(f"Tops: {words}", DRY_MATTER)
    roots = (Sum([dry_harvest, tops]) * rate("root_shoot")).named(f"Roots: {words}", DRY_MATTER)

    removed, burnt = rate("removed"), rate("burnt")
    kept: Term = Sum([Constant(1)], [removed])
    # Without a combustion factor the area burnt can only be nil, and is then no part of the formula.
    if burnt.value or rates.find(year, f"{crop.name}.combustion"):
        gone = Product([burnt, rate("combustion")])
        if rates.data.defaults.edition.removed_is_share_of == "unburnt":
            kept = Product([Sum([Constant(1)], [gone]), kept])
        else:
            kept = Sum([Constant(1)], [removed, gone])
    kept.named(f"Fraction of the tops left: {words}", "fraction")
    if kept.value < -ROUNDING:
        message = (
            f"in {year} {1 - kept.value:.4g} times the residues of {words} are removed or burnt. "
            f"Lower {crop.name}.removed or {crop.name}.burnt."
        )
        rates.problems.append(
            Problem("losses", year, crop.name, message, kept.figures(), 1, 1 - kept.value, "fraction")
        )

    above, below = tops * rate("n_above") * kept, roots * rate("n_below")
    nitrogen = (Sum([above, below]) * rate("renewed") * KG_PER_T).named(f"Residue N: {words}", "kg N")
    return CropResidue(crop, area, production, dry_harvest, tops, roots, kept, used, nitrogen)
