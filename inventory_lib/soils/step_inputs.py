"""What each step of the calculation starts from, as tables without the step's result.

A chapter does the arithmetic on these itself, and compares the outcome with the library through `Page.agrees`.
"""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.sources import REST
from inventory_lib.soils.calculation import results
from inventory_lib.soils.crops import CROP_COLUMNS, crop_nitrogen
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.graph import Balance, Entry
from inventory_lib.soils.input_terms import CROP_AREAS
from inventory_lib.soils.steps import part_shares, term_row
from inventory_lib.terms import (
    Derived,
    FigureTerm,
    Product,
    Ratio,
    SourceNitrogen,
    Sum,
    Term,
    citation_of,
    in_words,
)

_TERM = ["source", "variable", "label"]
_MARKS = ["notation", "status", "citation"]
# Columns that hold numbers, also in a table without rows.
_NUMBERS = {"value", "rate", "whole", "n_kg", "gross_n_kg", "area_ha", "mineralised_n_kg_ha"}


def _table(rows: list[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=columns).astype({name: float for name in columns if name in _NUMBERS})


class StepInputs:
    """The figures and parameters that each step of the report year starts from.

    Each method returns a new table. A *term* is a line in a source's nitrogen balance, such as a supply or a loss. It
    is named by its `source` and its `variable`, and `label` is that name in words. The tables also have the `status`,
    `notation` and `citation` of their rows, as `nitrogen_terms` has.

    Parameters
    ----------
    inputs
        The data and the method.

    Attributes
    ----------
    crop_year : int
        The latest year that has crop areas, or the report year if none has.
    area_columns : list of str
        The columns of `parts` for a factor per hectare. Empty if the method has no such factor.

    Examples
    --------
    >>> from inventory_lib import load_inputs
    >>> losses = StepInputs(load_inputs(method="protocol-2010", year=2008)).losses()
    >>> losses["unit"].unique().tolist()
    ['kg NH3']
    """

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._graph = evaluate(inputs.only([inputs.year]))
        self._balances = list(self._graph.balances.values())
        self._indirect = set(inputs.method.indirect)
        self.crop_year: int = max(set(inputs.crop_areas["year"]) & set(inputs.years), default=inputs.year)
        has_areas = any(balance.per_hectare for balance in self._balances)
        self.area_columns = ["area_ha", "n2o_n_kg_ha"] if has_areas else []

    def _is_supplied(self, balance: Balance) -> bool:
        """Whether a source goes through steps (A) to (C). Crops, areas and indirect sources have their own steps."""
        if any(entry.role in ("gaseous_loss", "removal") for entry in balance.entries):
            return True
        has_own_steps = balance.layout.from_crops or balance.source in self._indirect
        return not has_own_steps and any(entry.basis.unit != "ha" for entry in balance.entries)

    def _entries(self) -> Iterator[tuple[Balance, Entry]]:
        return ((balance, entry) for balance in self._balances for entry in balance.entries)

    def _supplied_entries(self) -> list[tuple[Balance, Entry]]:
        return [
            (balance, entry)
            for balance, entry in self._entries()
            if entry.role in ("gross", "removal") and self._is_supplied(balance)
        ]

    def _indirect_entries(self) -> list[tuple[Balance, Entry]]:
        return [
            (balance, entry)
            for balance, entry in self._entries()
            if entry.role == "gross" and balance.source in self._indirect
        ]

    def sources(self) -> pd.DataFrame:
        """List the sources that go through steps (A) to (C).

        Returns
        -------
        DataFrame
            The `notation` and `status` of each source's net N. The index is the `source`.
        """
        rows = [
            {"source": balance.source} | _marks(balance.net)
            for balance in self._balances
            if balance.net and self._is_supplied(balance)
        ]
        return _table(rows, ["source", "notation", "status"]).set_index("source")

    def supplies(self) -> pd.DataFrame:
        """List what those sources bring, and what is taken out of agriculture: step (A).

        Returns
        -------
        DataFrame
            A row for each term, with its `role` ("gross" or "removal") and `n_kg` (kg N).
        """
        rows = [term_row(balance, entry) for balance, entry in self._supplied_entries()]
        return _table(rows, [*_TERM, "role", "n_kg", *_MARKS])

    def supply_amounts(self) -> pd.DataFrame:
        """List the amounts behind each term of `supplies` that is not simply a figure in kg N.

        Returns
        -------
        DataFrame
            A row for each term and `input`, with its `value` in `unit` (kg N, kg NH3 or ha). The term's N is the sum
            of value × `rate`, with NH3 first turned into N. The rate of an amount that is subtracted is negative.
        """
        return _amounts(
            [
                (balance, entry)
                for balance, entry in self._supplied_entries()
                if entry.name != CROP_AREAS and not isinstance(entry.amount, FigureTerm | Derived)
            ]
        )

    def losses(self) -> pd.DataFrame:
        """List the gaseous losses that the method deducts: step (B).

        Returns
        -------
        DataFrame
            A row for each term, with its `value` in `unit`: kg NH3, kg N, or a fraction of `gross_n_kg` (kg N).
        """
        rows = [
            term_row(balance, entry) | {"gross_n_kg": balance.sums["gross"].value}
            for balance, entry in self._entries()
            if entry.role == "gaseous_loss"
        ]
        return _table(rows, [*_TERM, "value", "unit", "gross_n_kg", *_MARKS])

    def balances(self) -> pd.DataFrame:
        """List the supply and the deductions of each direct source that has nitrogen: steps (A) and (B) together.

        Returns
        -------
        DataFrame
            A row for each `source`: `gross_n_kg` and `removal_n_kg` (kg N), the gaseous losses that are given as
            ammonia (`ammonia_kg`, in kg NH3), and any others (`other_loss_n_kg`, in kg N).
        """
        rows = []
        for balance in self._balances:
            if balance.net is None or balance.source in self._indirect:
                continue
            losses = [entry for entry in balance.entries if entry.role == "gaseous_loss"]
            amounts = {
                "gross_n_kg": balance.sums["gross"].value,
                "ammonia_kg": sum(loss.basis.value for loss in losses if loss.basis.unit == "kg NH3"),
                "other_loss_n_kg": sum(loss.amount.value for loss in losses if loss.basis.unit != "kg NH3"),
                "removal_n_kg": balance.sums["removal"].value if "removal" in balance.sums else 0.0,
            }
            rows.append({"source": balance.source} | amounts | _marks(balance.net))
        columns = ["gross_n_kg", "ammonia_kg", "other_loss_n_kg", "removal_n_kg"]
        return _table(rows, ["source", *columns, "notation", "status"])

    def crops(self) -> pd.DataFrame:
        """List the crops of `crop_year`, the largest first, with their rates: steps (D), (E), (G) and (H).

        Returns
        -------
        DataFrame
            The columns of `crop_nitrogen`, without the nitrogen that each crop gives.
        """
        crops = crop_nitrogen(self._inputs.only([self.crop_year])).drop(columns=list(CROP_COLUMNS.values()))
        return crops.sort_values(["area_ha", "crop"], ascending=[False, True])

    def from_crops(self, kind: str) -> pd.DataFrame:
        """Name the terms of `crop_year` that the calculation takes from the areas of `crops`.

        Parameters
        ----------
        kind
            "residues" or "fixation".

        Returns
        -------
        DataFrame
            The `source` and `variable` of each. Empty if there are no areas, or the method does not use them.
        """
        rows = []
        if self.crop_year in set(self._inputs.crop_areas["year"]):
            for name, source in self._inputs.method.sources.items():
                layout = source.in_year(self.crop_year)
                if layout and layout.from_crops == kind:
                    rows.append({"source": name, "variable": CROP_AREAS})
        return _table(rows, ["source", "variable"])

    def areas(self) -> pd.DataFrame:
        """List the areas, with the nitrogen that a hectare of each releases: steps (J) and (K).

        Returns
        -------
        DataFrame
            A row for each term: `area_ha` (ha), and `mineralised_n_kg_ha` (kg N/ha) with its `rate_citation`. An area
            that gets a factor per hectare has no such rate. `status` is that of the area, and `n_status` that of the
            area and the rate together.
        """
        rows = []
        for balance, entry in self._entries():
            if entry.basis.unit == "ha":
                is_mineralised = entry.role == "gross" and entry.rate is not None
                rate = entry.rate.value if entry.rate and is_mineralised else math.nan
                area_ha = entry.basis.value if is_mineralised else entry.amount.value
                label = (
                    entry.basis.label
                    if isinstance(entry.basis, FigureTerm) and is_mineralised
                    else entry.label
                )
                area = {"label": label, "area_ha": area_ha, "mineralised_n_kg_ha": rate}
                area |= _marks(entry.basis) if is_mineralised else {}
                rows.append(
                    term_row(balance, entry) | area | {"n_status": joined_status(entry.amount.statuses)}
                )
        return _table(rows, [*_TERM, "area_ha", "mineralised_n_kg_ha", "rate_citation", *_MARKS, "n_status"])

    def indirect_paths(self) -> pd.DataFrame:
        """List the terms of the indirect sources, such as the nitrogen that is leached.

        Returns
        -------
        DataFrame
            A row for each term: the `value` that it starts from, in `unit`, and the `rate` that is taken of that. The
            rate is 1 for a figure that counts in full. The citation is that of the rate, if there is one.
        """
        rows = []
        for balance, entry in self._indirect_entries():
            row = term_row(balance, entry)
            row |= {"citation": row["rate_citation"]} if entry.rate else {"rate": 1.0}
            if isinstance(entry.rate, Product):
                product = " × ".join(f"{rate.value:g}" for rate in entry.rate.operands)
                row["citation"] = f"{product}: {row['citation']}"
            rows.append(row)
        return _table(rows, [*_TERM, "value", "unit", "rate", *_MARKS])

    def indirect_amounts(self) -> pd.DataFrame:
        """List the amounts that each term of `indirect_paths` starts from, such as the N of each direct source.

        Returns
        -------
        DataFrame
            The columns of `supply_amounts`.
        """
        return _amounts([pair for pair in self._indirect_entries() if pair[1].name != CROP_AREAS])

    def shares(self, *, calculated: bool = False) -> pd.DataFrame:
        """List the shares by which the sources are split: the first half of step (M).

        Parameters
        ----------
        calculated
            Whether to add the library's result, as the column `share` (a fraction).

        Returns
        -------
        DataFrame
            A row for each `source`, `split` and `part`. Its share is `value` / `whole`: in `unit` a fraction of
            1, or kg N of the N that is split. The part that gets the rest has neither.
        """
        rows = []
        for balance in self._balances:
            for division, shares in balance.shares.items():
                for part, share in shares.items():
                    names = {
                        "source": balance.source,
                        "split": in_words(division.name),
                        "part": in_words(part),
                    }
                    given = _given_share(share, is_rest=division.shares[part].value == REST)
                    rows.append(names | given | {"share": share.value} | _marks(share))
        columns = [
            "source",
            "split",
            "part",
            "value",
            "whole",
            "unit",
            *(["share"] if calculated else []),
            *_MARKS,
        ]
        return _table(rows, columns)

    def conversions(self) -> pd.DataFrame:
        """List the parts whose factor is not applied as it is cited.

        Returns
        -------
        DataFrame
            A row for each `source`, `subsource` and `soil`, with the cited `value` in its `unit`. That is multiplied
            by the `correction` and divided by `mineralised_n_kg_ha` (kg N/ha); each is NaN if the method has none.
            `per_hectare` says whether the outcome is a factor per hectare, and not per kg N.
        """
        rows = []
        for balance, emission in self._graph.rows():
            factor, part = emission.factor, emission.part
            if factor.correction or factor.n_per_ha:
                rates = [term.value if term else math.nan for term in (factor.correction, factor.n_per_ha)]
                names = balance.year, balance.source, part.subsource, part.soil
                rows.append((*names, factor.cited.value, factor.cited.unit, *rates, balance.per_hectare))
        columns = [
            "year",
            "source",
            "subsource",
            "soil",
            "value",
            "unit",
            "correction",
            "mineralised_n_kg_ha",
        ]
        table = pd.DataFrame(rows, columns=[*columns, "per_hectare"])
        return table.astype(
            dict.fromkeys(["value", "correction", "mineralised_n_kg_ha"], float) | {"per_hectare": bool}
        )

    def parts(self) -> pd.DataFrame:
        """List the parts that the sources are split into, with their shares and factors: steps (M) and (N).

        Returns
        -------
        DataFrame
            A row for each `source`, `subsource` and `soil`, with its `category`.

            - `net_n_kg` (kg N) of the whole source, and the part's `subsource_share` and `soil_share`.
            - `emission_factor` (kg N2O-N/kg N).
            - `per_hectare`: whether the emission follows from `area_ha` (ha) and `n2o_n_kg_ha` (kg N2O-N/ha) instead.
        """
        table = results(self._graph).drop(columns=["n_input_kg", "n2o_kg", "co2eq_kg"])
        rows = []
        for balance, emission in self._graph.rows():
            subsource_share, soil_share = part_shares(emission)
            net_n_kg = balance.net.value if balance.net else math.nan
            rows.append((net_n_kg, subsource_share.value, soil_share.value, balance.per_hectare))
        shares = pd.DataFrame(rows, columns=["net_n_kg", "subsource_share", "soil_share", "per_hectare"])
        blank_areas = {name: math.nan for name in ("area_ha", "n2o_n_kg_ha") if name not in table}
        return table.join(shares).assign(**blank_areas)


def _marks(term: Term) -> dict[str, Any]:
    return {"notation": term.notation, "status": joined_status(term.statuses)}


def _given_share(share: Term, *, is_rest: bool) -> dict[str, Any]:
    """A share as it is given: a fraction of 1, an amount of a whole, or nothing for the rest."""
    if is_rest:
        return {"value": math.nan, "whole": math.nan, "unit": "", "citation": "What the other parts leave"}
    given, whole = share, 1.0
    if isinstance(share, Ratio):
        # Where there is nothing to split, the part is zero too, and so is its share.
        given, whole = share.operands[0], share.operands[1].value or 1.0
    return {"value": given.value, "whole": whole, "unit": given.unit, "citation": citation_of(given)}


def _amounts(entries: list[tuple[Balance, Entry]]) -> pd.DataFrame:
    """A row for each figure, or other source's N, that these terms add up."""
    rows = []
    for balance, entry in entries:
        for amount, rate in _amounts_of(balance, entry):
            names = {"source": balance.source, "variable": entry.name, "label": entry.label}
            citation = citation_of(amount) if isinstance(amount, FigureTerm | Derived) else "Calculated"
            figures = {"input": amount.label, "value": amount.value, "unit": amount.unit, "rate": rate}
            rows.append(names | figures | _marks(amount) | {"citation": citation})
    return _table(rows, [*_TERM, "input", "value", "unit", "rate", *_MARKS])


def _amounts_of(balance: Balance, entry: Entry) -> Iterator[tuple[Term, float]]:
    """Each amount that a term starts from, with what it is multiplied by."""
    basis = entry.basis
    if basis.unit == "fraction":
        # A deduction that has no figure is a share of the gross supply.
        yield (
            Sum([balance.sums["gross"]]).named(f"Gross N of {in_words(balance.source)}", "kg N"),
            basis.value,
        )
        return
    rate = entry.rate.value if entry.rate else 1.0
    signed = [(1, basis)]
    if isinstance(basis, Sum) and not isinstance(basis, SourceNitrogen | Derived):
        signed = list(basis.signed())
    for sign, amount in signed:
        # Within a sum, a figure in kg NH3 has already been multiplied by 14/17.
        yield amount.operands[0] if isinstance(amount, Product) else amount, sign * rate
