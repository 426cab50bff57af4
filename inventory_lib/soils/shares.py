"""How a source is split into parts that have factors of their own: step (M).

A split, such as that by soil, gives each of its parts a share. Its shares may differ by the parts of an earlier split,
such as the share of urine by animal. Each set of shares that must add up to one is a `Division`.
"""

from collections.abc import Mapping, Sequence

from inventory_lib.errors import listing
from inventory_lib.inputs.method_faults import SHARE_TOLERANCE
from inventory_lib.inputs.sources import REST, UNSPLIT, Division, Share
from inventory_lib.soils.nitrogen import ROUNDING
from inventory_lib.soils.source_year import SourceYear
from inventory_lib.terms import Constant, Product, Sum, Term, in_words
from inventory_lib.terms.problems import Problem

# For each division, the share of each of its parts.
Shares = dict[Division, dict[str, Term]]


def shares_of(source_year: SourceYear, divisions: Sequence[Division], supply: Term) -> Shares:
    """Work out every share of a source as a fraction.

    `supply` is the gross N, or the area of a source without N. A share that is given in kg N is taken as a part of
    the gross N, so losses fall on the parts in proportion.
    """
    shares: Shares = {}
    for division in divisions:
        shares[division] = _divide(source_year, division, supply, earlier=shares)
    return shares


def shares_of_parts(parts: Mapping[str, str], shares: Shares) -> dict[str, Term]:
    """Pick the shares of one combination of parts, such as {'technique': 'surface', 'soil': 'organic'}, by split."""
    picked = {}
    for split, part in parts.items():
        for division, by_part in shares.items():
            if division.split == split and division.holds_for(parts):
                picked[split] = by_part[part]
    return picked


def _divide(source_year: SourceYear, division: Division, supply: Term, earlier: Shares) -> dict[str, Term]:
    """The shares of one division. The part that is given as `rest` gets one less the others."""
    shares = {
        part: _fraction(source_year, part, share, supply, earlier)
        for part, share in division.shares.items()
        if share.value != REST
    }
    rest = next((part for part in division.shares if part not in shares), None)
    total = Sum(list(shares.values()))

    # Where there is nothing to divide, the shares may all be zero.
    within = shares_of_parts(division.within, earlier).values()
    must_reach_one = not rest and supply.value != 0 and all(share.value != 0 for share in within)
    if total.value > 1 + SHARE_TOLERANCE or (must_reach_one and total.value < 1 - SHARE_TOLERANCE):
        figures = total.figures()
        names = [figure.variable for figure in figures] or list(shares)
        message = (
            f"in {source_year.year} the shares of {source_year.name} by {division.name} add up to "
            f"{total.value:.6g}, not to {'at most 1' if rest else '1'}. Correct {listing(names, 'and')}."
        )
        source_year.problems.append(
            Problem(
                "shares", source_year.year, source_year.name, message, figures, 1, total.value, "fraction"
            )
        )

    if rest:
        remainder = Sum([Constant(1.0)], list(shares.values()))
        remainder.value = max(remainder.value, 0.0)
        shares[rest] = remainder.named(_label(rest, list(division.within.values())), "fraction")
    return shares


def _label(part: str, earlier_parts: Sequence[str]) -> str:
    """Such as 'Share urine of dairy'."""
    return "Share " + " of ".join(in_words(name) for name in [part, *earlier_parts])


def _fraction(source_year: SourceYear, part: str, share: Share, supply: Term, earlier: Shares) -> Term:
    """One part's share as a fraction. An amount in kg N is divided by the N that it is a part of."""
    assert share.value, "load_method refuses a part without a share"
    # The keys are such as ('splits', 'excreta', 'urine', 'dairy'): any after the third name parts of earlier splits.
    earlier_parts = [key for key in share.keys[3:] if key != UNSPLIT]
    label = _label(part, earlier_parts)
    chosen = source_year.parameters.in_year(share.value, source_year.year, (source_year.name, *share.keys))
    if not isinstance(chosen, str):
        return source_year.value(chosen, label, *share.keys)
    portion = source_year.default_share(chosen)
    if portion is None:
        portion = source_year.figure(chosen)
    if portion.unit == "fraction":
        return portion

    # A share that holds for every earlier part is a part of the whole supply, whichever division it is used in.
    if share.within:
        whole: Term = Product([supply, *shares_of_parts(share.within, earlier).values()])
        whole_name = f"the N of {', '.join(map(in_words, share.within.values()))}"
    else:
        whole, whole_name = supply, listing(source_year.supplies, "and")
    if abs(portion.value) > abs(whole.value) * (1 + ROUNDING) or portion.value * whole.value < 0:
        message = (
            f"{chosen} for {source_year.year} ({portion.value:,.0f} kg N) is larger than {whole_name} "
            f"({whole.value:,.0f} kg N), of which it is a part. Check values and units."
        )
        figures = [*portion.figures(), *whole.figures()]
        source_year.problems.append(
            Problem(
                "part",
                source_year.year,
                source_year.name,
                message,
                figures,
                whole.value,
                portion.value,
                "kg N",
            )
        )
        return Constant(0.0)
    return (portion / whole).named(label, "fraction")
