"""How much of a year's total rests on figures that are not reported.

The total is cut into *pieces* that add up to it. A piece is the emission that one amount of N or land gives along one
path, such as the N of fertiliser that leaches. It knows that amount, and the fractions, splits and factor on its path.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from inventory_lib.errors import listing
from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.sources import UNSPLIT
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.graph import Balance, Emission, Graph
from inventory_lib.soils.input_terms import CROP_AREA
from inventory_lib.terms import Derived, FigureTerm, Product, Ratio, SourceNitrogen, Sum, Term, in_words
from inventory_lib.units import N2O_PER_N, PER_HA

# The kinds of input, and the name of the row that holds all of one kind.
AMOUNT, MULTIPLIER, DEDUCTION = "Amount", "Factor, fraction or split", "Deduction"
TOGETHER = "Together"


class _Piece(NamedTuple):
    """What one `amount` gives to a term, in that term's unit, after the `rates` that it was multiplied by."""

    amount: Term
    rates: tuple[Term, ...]
    value: float


def unreported_shares(inputs: Inputs) -> pd.DataFrame:
    """Measure how much of the report year's total rests on inputs whose status is not "reported".

    An amount (N or an area) counts for the emission that it gives, directly and through other sources such as
    leaching, after its proportional part of any deductions. A factor, fraction or split counts for the whole emission
    that it multiplies. A deduction counts for what it changes in the total.

    Parameters
    ----------
    inputs
        The data and the method.

    Returns
    -------
    DataFrame
        A row for each such input that affects the total, the largest of each kind first. Empty if there is none.

        - `kind`: "Amount", "Factor, fraction or split" or "Deduction". The kinds overlap, so do not add them up.
        - `input` and `status`. Each kind ends with the row "Together", in which no emission is counted twice.
        - `n2o_kg` (kg N2O) and `share_pct` (% of the total). For the share, a negative emission counts by its size,
          in the total too. A deduction is no part of the total, and has no share.
        - `by_size`: whether the total holds such a negative emission.

    Examples
    --------
    >>> from inventory_lib import load_inputs
    >>> shares = unreported_shares(load_inputs(method="nema-2024", year=2021))
    >>> shares.loc[0, ["kind", "input", "status"]].tolist()
    ['Amount', 'Manure N applied', 'derived']
    """
    graph = evaluate(inputs.only([inputs.year]))
    emissions: dict[tuple[str, str], list[float]] = defaultdict(list)
    statuses: dict[tuple[str, str], set[str]] = defaultdict(set)

    def count(kind: str, resting_on: list[tuple[str, frozenset[str]]], n2o_kg: float) -> None:
        unreported: dict[str, set[str]] = defaultdict(set)
        for name, input_statuses in resting_on:
            for status in input_statuses - {"reported"}:
                unreported[name].add(status)
                unreported[TOGETHER].add(status)
        for name, found in unreported.items():
            if n2o_kg:
                emissions[kind, name].append(n2o_kg)
                statuses[kind, name] |= found

    rate_names = _rate_names(graph)
    all_pieces_kg = []
    for balance in graph.balances.values():
        pieces, deductions = list(_pieces(balance.activity)), list(_deductions(balance.activity))
        for emission in balance.emissions:
            shares = math.prod(share.value for share in emission.shares.values())
            n2o_per_unit = shares * emission.factor.applied.value * N2O_PER_N
            multipliers = list(_multipliers(balance, emission))
            # A factor per hectare is divided by the N per hectare again, which then has no effect.
            rate_cancels = balance.layout.n_per_ha and emission.factor.cited.unit == PER_HA
            for piece in pieces:
                n2o_kg = piece.value * n2o_per_unit
                all_pieces_kg.append(n2o_kg)
                count(AMOUNT, [(_name(piece.amount), piece.amount.statuses)], n2o_kg)
                rates = [(rate_names.get(rate, rate.label), rate.statuses) for rate in piece.rates]
                count(MULTIPLIER, multipliers if rate_cancels else multipliers + rates, n2o_kg)
            for deduction, amount in deductions:
                count(DEDUCTION, [(_name(deduction), deduction.statuses)], -amount * n2o_per_unit)

    # What one source deducts, another may take up, as with the residues of renewed grassland.
    for kind, name in list(emissions):
        if kind == DEDUCTION and name != TOGETHER and (given_kg := emissions.get((AMOUNT, name))):
            emissions[DEDUCTION, name] += given_kg
            emissions[DEDUCTION, TOGETHER] += given_kg

    whole_kg = math.fsum(map(abs, all_pieces_kg))
    sizes_kg = {key: math.fsum(map(abs, pieces_kg)) for key, pieces_kg in emissions.items()}
    kinds = [AMOUNT, MULTIPLIER, DEDUCTION]
    rows = []
    for key in sorted(emissions, key=lambda key: (kinds.index(key[0]), key[1] == TOGETHER, -sizes_kg[key])):
        share_pct = math.nan if key[0] == DEDUCTION else 100 * (sizes_kg[key] / whole_kg)
        rows.append((*key, joined_status(statuses[key]), math.fsum(emissions[key]), share_pct))
    table = pd.DataFrame(rows, columns=["kind", "input", "status", "n2o_kg", "share_pct"])
    return table.assign(by_size=any(n2o_kg < 0 for n2o_kg in all_pieces_kg))


def _name(amount: Term) -> str:
    """The name of an amount or a deduction for a reader. All crop areas share one."""
    if amount.label == CROP_AREA:
        return "Crop areas"
    return amount.label.removesuffix(", as N")


def _subtracted(total: Sum) -> list[Term]:
    """The single amounts that a sum takes off. The losses of a source come as one sum, which is opened."""
    amounts: list[Term] = []
    for operand in total.operands[total.added :]:
        is_group = isinstance(operand, Sum) and not isinstance(operand, SourceNitrogen | Derived)
        amounts += operand.operands if is_group else [operand]
    return amounts


def _supplies_and_deductions(total: Sum) -> tuple[list[tuple[int, Term]], list[Term]]:
    """Divide a sum into its supplies, each with its sign, and the deductions that are shared out over those."""
    supplies = [(1, operand) for operand in total.operands[: total.added]]
    deductions = []
    for amount in _subtracted(total):
        # A negative deduction, such as a net import of manure, brings N. And a sum below zero cannot be shared out.
        if amount.value < 0 or total.value < 0:
            supplies.append((-1, amount))
        elif amount.value:
            deductions.append(amount)
    return supplies, deductions


def _pieces(term: Term, multiplier: float = 1.0, rates: tuple[Term, ...] = ()) -> Iterator[_Piece]:
    """Cut an amount of N or land into pieces that add up to it, times `multiplier`."""
    if isinstance(term, Product):
        amount, *own_rates = term.operands
        yield from _pieces(amount, multiplier * Product(own_rates).value, (*rates, *own_rates))
    elif isinstance(term, Sum) and not isinstance(term, Derived):
        supplies, deductions = _supplies_and_deductions(term)
        if deductions:
            supplied = math.fsum(sign * supply.value for sign, supply in supplies)
            multiplier *= term.value / supplied if supplied else 0.0
        for sign, supply in supplies:
            yield from _pieces(supply, sign * multiplier, rates)
    elif term.value:
        yield _Piece(term, rates, term.value * multiplier)


def _deductions(term: Term, multiplier: float = 1.0) -> Iterator[tuple[Term, float]]:
    """Each deduction within an amount of N or land, with how much larger the amount would be without it."""
    if isinstance(term, Product):
        amount, *rates = term.operands
        yield from _deductions(amount, multiplier * Product(rates).value)
    elif isinstance(term, Sum) and not isinstance(term, Derived):
        supplies, deductions = _supplies_and_deductions(term)
        for deduction in deductions:
            yield deduction, deduction.value * multiplier
        for sign, supply in supplies:
            yield from _deductions(supply, sign * multiplier)


def _rate_names(graph: Graph) -> dict[Term, str]:
    """A name for each fraction or N per hectare that leads to an activity."""
    names = {}
    for balance in graph.balances.values():
        for entry in balance.entries:
            if entry.rate and not isinstance(entry.rate, FigureTerm):
                names[entry.rate] = f"{entry.rate.label} for “{entry.label}”"
    return names


def _multipliers(balance: Balance, emission: Emission) -> Iterator[tuple[str, frozenset[str]]]:
    """The name and the statuses of an emission's splits, its factor, and any correction."""
    source = in_words(balance.source)
    for split, share in emission.shares.items():
        how = f"by {in_words(split)}"
        if split == "subsource":
            # The short way to write a split gives it no name of its own.
            how = "into " + listing(map(in_words, balance.layout.shares[split]), "and")
        yield f"Split of {source} {how}", _share_statuses(share)
    parts = [in_words(key) for key in emission.part.keys[1:] if key != UNSPLIT and emission.shares]
    yield ", ".join([f"Factor of {source}", *parts]), emission.factor.cited.statuses
    if correction := emission.factor.correction:
        yield f"Correction to the factor of {source}", correction.statuses


def _share_statuses(share: Term) -> frozenset[str]:
    """The statuses of a share. Of one that is given in kg N, the whole is left out: that counts as an amount."""
    if isinstance(share, Ratio):
        return share.operands[0].statuses
    if isinstance(share, Sum):
        return frozenset().union(*map(_share_statuses, share.operands))
    return share.statuses
