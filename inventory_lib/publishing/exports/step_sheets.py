"""Lay the calculation graph out on the sheets of the workbook, one for each step of the work process.

This module decides on which sheet and in which column each term stands. `live_sheets` makes the formulas from that.
"""

import pandas as pd

from inventory_lib import soils
from inventory_lib.files.statuses import joined_status
from inventory_lib.files.yaml_files import Cited
from inventory_lib.inputs.method_faults import SHARE_TOLERANCE
from inventory_lib.publishing.exports.chain_sheets import CHECKS, add_chain, add_manure_emissions
from inventory_lib.publishing.exports.live_sheets import (
    Cells,
    CustomFormula,
    LiveSheets,
    NameList,
    citation_cells,
    key_of,
    status_cells,
)
from inventory_lib.publishing.exports.sheets import Formula
from inventory_lib.soils import equations
from inventory_lib.soils.completeness import Omission, omissions_in
from inventory_lib.soils.graph import Balance, Entry, Graph
from inventory_lib.soils.input_terms import CROP_AREAS
from inventory_lib.soils.reporting_lines import reported_for
from inventory_lib.terms import Constant, Derived, FigureTerm, Parameter, Ratio, Sum, Term

_MARKS = "notation status provisional"
_ORIGIN = f"{_MARKS} citation"
# For each sheet, its description and its columns. The letters are the steps of Protocol 4D.
_SHEETS = {
    "A gross N": (
        "The N of each source, and what is removed from it",
        f"year source role variable n_kg {_ORIGIN}",
    ),
    "A shares": (
        "How each source is split into parts",
        f"year source share_of share given_n_kg {_ORIGIN} check",
    ),
    "B gaseous losses": ("Losses as given, and as N", f"year source variable value unit n_kg {_ORIGIN}"),
    "C net N": (
        "Gross N less removals and losses",
        f"year source gross_n_kg removal_n_kg gaseous_loss_n_kg net_n_kg {_MARKS} check",
    ),
    "D crop areas": ("The area of each crop", f"year crop counts_as area_ha {_ORIGIN}"),
    "E residues": (
        "N in each crop's residues, and the part left in the field",
        "crop residue_n_kg_ha fraction_left residue_citation status",
    ),
    "F residue N": ("N in residues, by crop or as one figure", f"year crop n_kg {_ORIGIN} source"),
    "G fixing areas": ("The areas of the crops that fix N", f"year crop area_ha {_MARKS} source"),
    "H fixation rates": ("N fixed per hectare", "crop fixation_n_kg_ha fixation_citation status"),
    "I fixed N": ("Fixed N, by crop or as one figure", f"year crop n_kg {_ORIGIN} source"),
    "J histosol area": (
        "The areas of the sources that start from one",
        f"year source area_ha {_ORIGIN} variable",
    ),
    "K mineralisation": ("N released per hectare", "source n_kg_ha status citation term year"),
    "L histosol N": ("N released on those areas", f"year source n_kg {_MARKS} term"),
    "Derived N": (
        "N that is a sum or a fraction of other N",
        f"year source term basis_n_kg fraction n_kg {_MARKS}",
    ),
    "Fractions": ("The fractions that derived N is made with", "parameter value unit status citation year"),
    "M factors": (
        "The emission factors and the GWP",
        "source subsource soil value unit emission_factor status citation year",
    ),
    "N emissions": ("The emission of each part of each source", ""),
    "Totals": ("The emission of each year", "year n2o_kg co2eq_kg status provisional not_estimated"),
}
_CROP_SHEETS = (
    "D crop areas",
    "E residues",
    "F residue N",
    "G fixing areas",
    "H fixation rates",
    "I fixed N",
)
_ONLY_IF_USED = ("Derived N", "Fractions")
# The sheet for each value that `from_crops` can have in a method file.
_CROP_NITROGEN_SHEET = {"residues": "F residue N", "fixation": "I fixed N"}
# What a column `check` says when something is wrong.
_WRONG_SUM, _NEGATIVE = "wrong sum", "negative"


def add_steps(sheets: LiveSheets, graph: Graph, table: pd.DataFrame) -> None:
    """Add the sheets of all steps. `table` holds the results of the graph."""
    if graph.chain:
        add_chain(sheets, graph.chain)
    has_crops = graph.inputs.method.steps["crops"]
    for name, (description, columns) in _SHEETS.items():
        is_optional = name in _ONLY_IF_USED or (name in _CROP_SHEETS and not has_crops)
        sheets.add_sheet(name, description, columns.split() or list(table.columns), only_if_used=is_optional)
    _Layout(graph, table, sheets).add_all()
    if graph.chain:
        add_manure_emissions(sheets, graph.chain, graph.gwp)


def verdict(sheets: LiveSheets) -> Formula:
    """A formula that warns if a user has typed figures that `calculate` would refuse."""
    fine = "Shares add up to 1, and no net N is negative"
    checks = [
        (name, fault, f"{fault}; see the column check in {name}")
        for name, fault in CHECKS.items()
        if name in sheets.sheets and sheets.sheets[name].rows
    ]
    if checks:
        fine = "Shares add up to 1, no loss exceeds its N, and no net N is negative"
    checks += [
        ("A shares", _WRONG_SUM, "see the column check in A shares"),
        ("C net N", _NEGATIVE, "see the negative net N in C net N"),
    ]
    formula = f'"{fine}"'
    for name, fault, advice in reversed(checks):
        has_fault = f'COUNTIF({sheets.column_reference(name, "check")},"{fault}")>0'
        formula = f'IF({has_fault},"Do not use these results: {advice}",{formula})'
    return Formula(formula, fine)


def _shares_check(balance: Balance, shares: list[Term]) -> CustomFormula:
    """A cell that says 'wrong sum' if a share is negative, or if there is a supply and the shares do not add up."""
    supply = balance.sums["gross"] if balance.net else balance.activity
    # In the formula {0} is the supply, and {1}, {2} and so on are the shares.
    cells = ",".join(f"{{{number}}}" for number in range(1, len(shares) + 1))
    limit = f"{SHARE_TOLERANCE:.10f}".rstrip("0")
    is_wrong = f"OR(MIN({cells})<-{limit},AND({{0}}<>0,ABS(SUM({cells})-1)>{limit}))"
    return CustomFormula(f'IF({is_wrong},"{_WRONG_SUM}","")', [supply, *shares])


def _year_of(term: Term) -> int | None:
    """The year of a rate or factor that rests on a yearly variable. A cited one has none."""
    return next((yearly.figure.year for yearly in term.own_figures()), None)


class _Layout:
    """Adds the terms of a graph to the sheets, as rows."""

    def __init__(self, graph: Graph, table: pd.DataFrame, sheets: LiveSheets) -> None:
        self._graph = graph
        self._inputs = graph.inputs
        self._table = table
        self._sheets = sheets

    def add_all(self) -> None:
        if self._inputs.method.steps["crops"]:
            self._add_crop_rates()
        for balance in self._graph.balances.values():
            for entry in balance.entries:
                self._add_basis(balance, entry)
                self._add_derived_nitrogen(balance, entry)
            self._add_net(balance)
            self._add_shares(balance)
        self._add_factors()
        self._add_emissions()
        self._add_totals()

    def _add_once(self, sheet: str, term: Term, row: Cells) -> None:
        """Add a row, unless the term that it is about already has a cell."""
        if not self._sheets.has(term):
            self._sheets.add(sheet, row)

    def _add_crop_rates(self) -> None:
        """List the rates of every crop, also of those that have no area."""
        used: dict[str, Parameter] = {}
        for balance in self._graph.balances.values():
            for entry in balance.entries:
                if entry.name == CROP_AREAS:
                    used |= {leaf.key: leaf for leaf in entry.amount.leaves() if isinstance(leaf, Parameter)}
        for crop in self._inputs.catalogues.crops.values():
            row: Cells = {"status": Cited.model_fields["status"].default}
            for name, value in vars(crop).items():
                if_unused = Constant(value) if isinstance(value, int | float) else value
                row[name] = used.get(f"crops.{crop.crop}.{name}", if_unused)
            self._sheets.add("E residues", row)
            if crop.fixation_n_kg_ha:
                self._sheets.add("H fixation rates", row)

    def _add_crops(self, balance: Balance, all_crops: Term) -> None:
        """Add the area and the N of each crop."""
        kind = str(balance.layout.from_crops)
        for n_kg in all_crops.operands:
            area = n_kg.operands[0]
            assert isinstance(area, FigureTerm)
            crop = area.figure.variable
            row = {
                "year": balance.year,
                "source": balance.source,
                "crop": crop,
                "area_ha": area,
                **status_cells(area),
            }
            counts_as = self._inputs.catalogues.crop_items[crop].counts_as
            self._add_once("D crop areas", area, row | citation_cells(area) | {"counts_as": counts_as})
            if kind == "fixation":
                self._sheets.add("G fixing areas", row)
            self._sheets.add(_CROP_NITROGEN_SHEET[kind], row | {"n_kg": n_kg})

    def _add_figure(self, balance: Balance, role: str, term: FigureTerm, n_kg: Term | None = None) -> None:
        """Add a figure to the sheet for its unit and role. `n_kg` is what a gaseous loss comes to as nitrogen."""
        row = {
            "year": balance.year,
            "source": balance.source,
            "variable": term.figure.variable,
            **citation_cells(term),
        }
        if term.unit == "ha":
            self._sheets.add("J histosol area", row | {"area_ha": term})
        elif term.unit == "kg N" and role != "gaseous_loss":
            self._sheets.add("A gross N", row | {"role": role, "n_kg": term})
        else:
            self._sheets.add("B gaseous losses", row | {"value": term, "unit": term.unit, "n_kg": n_kg})

    def _add_basis(self, balance: Balance, entry: Entry) -> None:
        """Add the inputs that an entry starts from."""
        basis, crop_kind = entry.basis, balance.layout.from_crops
        row = _entry_cells(balance, entry) | citation_cells(basis) | {"n_kg": entry.amount}
        if entry.name == CROP_AREAS:
            self._add_crops(balance, basis)
        elif crop_kind and entry.role == "gross" and not entry.rate:
            # In a year without crop areas, one figure stands for all crops.
            self._sheets.add(_CROP_NITROGEN_SHEET[crop_kind], row | {"crop": f"All crops ({entry.name})"})
        elif isinstance(basis, Parameter):
            # The method's default share, for a deduction that has no figure.
            self._sheets.add(
                "B gaseous losses", row | {"variable": entry.name, "value": basis, "unit": basis.unit}
            )
        elif isinstance(basis, FigureTerm):
            self._add_figure(balance, entry.role, basis, None if entry.rate else entry.amount)
        elif isinstance(basis, Derived):
            row |= {"role": entry.role, "variable": basis.variable, "n_kg": basis}
            self._sheets.add(
                "A gross N", row | {"citation": f"Calculated on the sheet {self._sheets.sheet_of(basis)}"}
            )
        else:
            variables = [name for _, name, _ in balance.layout.names()]
            for leaf in basis.leaves():
                if (
                    isinstance(leaf, FigureTerm)
                    and not self._sheets.has(leaf)
                    and leaf.figure.variable in variables
                ):
                    self._add_figure(balance, "in a sum", leaf)

    def _add_derived_nitrogen(self, balance: Balance, entry: Entry) -> None:
        """Add the N of an entry that comes from an area, a sum or a fraction, with the rates that it uses."""
        basis, rate = entry.basis, entry.rate
        row = _entry_cells(balance, entry)
        if rate and basis.unit == "ha" and entry.role != "area":
            self._add_once(
                "K mineralisation",
                rate,
                row | citation_cells(rate) | {"n_kg_ha": rate, "year": _year_of(rate)},
            )
            self._sheets.add("L histosol N", row | {"n_kg": entry.amount})
        elif (
            entry.role == "gross"
            and entry.name != CROP_AREAS
            and (rate or not isinstance(basis, FigureTerm | Derived))
        ):
            if rate:
                self._add_fractions(rate)
                # The amount is the basis as nitrogen, times the rate. With more parts it also converts from NH3.
                if len(entry.amount.operands) == 2:
                    basis = entry.amount.operands[0]
            self._sheets.add("Derived N", row | {"basis_n_kg": basis, "fraction": rate, "n_kg": entry.amount})

    def _add_fractions(self, rate: Term) -> None:
        for fraction in rate.leaves():
            assert isinstance(fraction, Parameter | FigureTerm)
            name = fraction.key if isinstance(fraction, Parameter) else fraction.figure.variable
            row: Cells = {
                "parameter": name,
                "value": fraction,
                "unit": fraction.unit,
                "year": _year_of(fraction),
            }
            self._add_once("Fractions", fraction, citation_cells(fraction) | row)

    def _add_net(self, balance: Balance) -> None:
        if not balance.net:
            return
        row: Cells = {
            "year": balance.year,
            "source": balance.source,
            "net_n_kg": balance.net,
            **status_cells(balance.net),
        }
        for role in ("gross", "removal", "gaseous_loss"):
            row[f"{role}_n_kg"] = balance.sums.get(role, Sum([]))
        if not balance.may_be_negative:
            # Up to a kilogram below zero can come from rounding.
            row["check"] = CustomFormula(f'IF({{0}}<-1,"{_NEGATIVE}","")', [balance.net])
        self._sheets.add("C net N", row)

    def _add_shares(self, balance: Balance) -> None:
        for division, shares in balance.shares.items():
            for index, (part, share) in enumerate(shares.items()):
                name = f"{part} soil" if division.split == "soil" and " " not in part else part
                row = {
                    "year": balance.year,
                    "source": balance.source,
                    "share_of": " of ".join([name, *division.within.values()]),
                    "share": share,
                    **citation_cells(share),
                }
                if index == 0:
                    row["check"] = _shares_check(balance, list(shares.values()))
                if isinstance(share, Ratio):
                    in_kg_n = share.operands[0]
                    row |= citation_cells(in_kg_n) | {"given_n_kg": in_kg_n}
                self._sheets.add("A shares", row)

    def _add_factors(self) -> None:
        for balance, emission in self._graph.rows():
            cited, applied = emission.factor.cited, emission.factor.applied
            row: Cells = {
                **citation_cells(cited),
                "source": balance.source,
                "subsource": emission.part.subsource,
                "soil": emission.part.soil,
                "value": cited,
                "unit": cited.unit,
                "year": _year_of(applied),
                "emission_factor": None if balance.per_hectare else applied,
                "status": joined_status(applied.statuses),
            }
            self._add_once("M factors", applied, row)
        gwp = self._graph.gwp
        row = {"source": f"GWP ({self._inputs.method.gwp})", "value": gwp, "unit": gwp.unit}
        self._sheets.add("M factors", citation_cells(gwp) | row)

    def _add_emissions(self) -> None:
        """Add the table of results, with a term in place of each number."""
        for (balance, emission), values in zip(
            self._graph.rows(), self._table.to_dict("records"), strict=True
        ):
            terms: Cells = {
                "n_input_kg": emission.n_input,
                "area_ha": emission.area,
                "n2o_kg": emission.n2o,
                "co2eq_kg": equations.co2eq_kg(emission.n2o, self._graph.gwp),
                "notation": key_of(emission.n2o),
            }
            if balance.per_hectare:
                factor_column, implied_column, other_amount = (
                    "n2o_n_kg_ha",
                    "emission_factor",
                    emission.n_input,
                )
            else:
                factor_column, implied_column, other_amount = "emission_factor", "n2o_n_kg_ha", emission.area
            terms[factor_column] = emission.factor.applied
            if other_amount:
                terms[implied_column] = emission.n2o / equations.n2o_kg(other_amount, 1)
            self._sheets.add(
                "N emissions", {str(name): terms.get(str(name), value) for name, value in values.items()}
            )

    def _lacking(self, omission: Omission) -> tuple[str, Term]:
        """The name of what a total lacks, and a term that stays zero until a user types in what is lacking."""
        if omission.cause == "no source":
            return omission.label, Sum([])
        balance = self._graph.balances[omission.year, omission.name]
        n2o = balance.n2o()
        if n2o.notation:
            return omission.name, n2o
        figures = [figure for entry in balance.entries for figure in entry.basis.own_figures()]
        return omission.label, Sum([figure for figure in figures if figure.notation == "NE"])

    def _add_totals(self) -> None:
        omitted = omissions_in(self._graph, reported_for(self._inputs))
        years = self._sheets.column_reference("N emissions", "year")
        # Row 1 holds the headings, and column A the year.
        for row_number, total in enumerate(soils.totals(self._table).to_dict("records"), start=2):
            row: Cells = {str(name): value for name, value in total.items()}
            for name in ("n2o_kg", "co2eq_kg"):
                amounts = self._sheets.column_reference("N emissions", name)
                row[name] = Formula(f"SUMIF({years},A{row_number},{amounts})", total[name])
            lacking = [self._lacking(omission) for omission in omitted if omission.year == total["year"]]
            row["not_estimated"] = NameList(dict(lacking))
            self._sheets.add("Totals", row)


def _entry_cells(balance: Balance, entry: Entry) -> Cells:
    """The cells that every row about an entry has."""
    return {"year": balance.year, "source": balance.source, "term": entry.name, **status_cells(entry.amount)}
