"""The calculation graph laid out as the steps of the work process."""

import pandas as pd

from inventory_lib import soils
from inventory_lib.files.statuses import joined_status
from inventory_lib.files.yaml_files import Cited
from inventory_lib.inputs.method_faults import SHARE_TOLERANCE
from inventory_lib.publishing.exports.live_sheets import (
    Cells,
    LiveSheets,
    Names,
    Worked,
    key_of,
    marks,
    origin,
)
from inventory_lib.publishing.exports.sheets import Formula
from inventory_lib.soils import equations
from inventory_lib.soils.completeness import Omission, omissions_in
from inventory_lib.soils.graph import Balance, Entry, Graph
from inventory_lib.soils.input_terms import CROP_AREAS
from inventory_lib.soils.reporting_lines import reported_for
from inventory_lib.soils.terms import Constant, FigureTerm, Parameter, Ratio, Sum, Term

_MARKS = "notation status provisional"
_ORIGIN = f"{_MARKS} citation"
# What each holds, and its columns.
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
_CROP_SHEETS = "DEFGHI"
_WHERE_USED = ("Derived N", "Fractions")
_WRONG_SUM, _NEGATIVE = "wrong sum", "negative"


def _check(balance: Balance, shares: list[Term]) -> Worked:
    """Speaks up where `calculate` would refuse the shares that were typed."""
    each = ",".join(f"{{{at}}}" for at in range(1, len(shares) + 1))
    limit = f"{SHARE_TOLERANCE:.10f}".rstrip("0")
    wrong = f"OR(MIN({each})<-{limit},AND({{0}}<>0,ABS(SUM({each})-1)>{limit}))"
    return Worked(
        f'IF({wrong},"{_WRONG_SUM}","")',
        [balance.sums["gross"] if balance.net else balance.activity, *shares],
    )


def _year_of(term: Term) -> int | None:
    """The year of a rate or factor that rests on a yearly variable. A cited one has none."""
    return next((given.figure.year for given in term.own_figures()), None)


class _Layout:
    """Decides where each term stands. The formulas follow from that."""

    def __init__(self, graph: Graph, table: pd.DataFrame, sheets: LiveSheets) -> None:
        self.table = table
        self.graph, self.sheets, self.inputs = graph, sheets, graph.inputs
        self.step = {name[0]: name for name in reversed(_SHEETS) if name[1] == " "}

    def lay_out(self) -> None:
        self._crop_parameters()
        for balance in self.graph.balances.values():
            for entry in balance.entries:
                self._entry(balance, entry)
            self._net(balance)
            self._shares(balance)
        self._emissions()
        self._totals()

    def _add(self, step: str, row: Cells) -> None:
        self.sheets.add(self.step.get(step, step), row)

    def _once(self, step: str, term: Term, row: Cells) -> None:
        if not self.sheets.has(term):
            self._add(step, row)

    def _crop_parameters(self) -> None:
        if not self.inputs.method.steps["crops"]:
            return
        entries = [
            entry
            for each in self.graph.balances.values()
            for entry in each.entries
            if entry.name == CROP_AREAS
        ]
        used = {
            leaf.key: leaf
            for entry in entries
            for leaf in entry.amount.leaves()
            if isinstance(leaf, Parameter)
        }
        for crop in self.inputs.catalogues.crops.values():
            row: Cells = {"status": Cited.model_fields["status"].default}
            for name, value in vars(crop).items():
                unused = Constant(value) if isinstance(value, int | float) else value
                row[name] = used.get(f"crops.{crop.crop}.{name}", unused)
            self._add("E", row)
            if crop.fixation_n_kg_ha:
                self._add("H", row)

    def _crops(self, year: int, source: str, kind: str, total: Term) -> None:
        for n_kg in total.parts:
            area = n_kg.parts[0]
            assert isinstance(area, FigureTerm)
            crop = area.figure.variable
            row = {"year": year, "source": source, "crop": crop, "area_ha": area, **marks(area)}
            self._once(
                "D",
                area,
                row | origin(area) | {"counts_as": self.inputs.catalogues.crop_items[crop].counts_as},
            )
            if kind == "fixation":
                self._add("G", row)
            self._add("I" if kind == "fixation" else "F", row | {"n_kg": n_kg})

    def _figure(self, balance: Balance, role: str, given: FigureTerm, n_kg: Term | None = None) -> None:
        row = {
            "year": balance.year,
            "source": balance.source,
            "variable": given.figure.variable,
            **origin(given),
        }
        if given.unit == "ha":
            self._add("J", row | {"area_ha": given})
        elif given.unit == "kg N" and role != "gaseous_loss":
            self._add("A", row | {"role": role, "n_kg": given})
        else:
            self._add("B", row | {"value": given, "unit": given.unit, "n_kg": n_kg})

    def _entry(self, balance: Balance, entry: Entry) -> None:
        year, given, rate = balance.year, entry.basis, entry.rate
        row: Cells = {"year": year, "source": balance.source, "term": entry.name, **marks(entry.amount)}
        kind = balance.layout.from_crops if entry.role == "gross" else None
        if entry.name == CROP_AREAS:
            self._crops(year, balance.source, str(kind), given)
        elif kind and not rate:
            crops: Cells = {"crop": f"All crops ({entry.name})", "n_kg": entry.amount}
            self._add("I" if kind == "fixation" else "F", row | origin(given) | crops)
        elif isinstance(given, Parameter):
            self._add(
                "B",
                row
                | origin(given)
                | {"variable": entry.name, "value": given, "unit": given.unit, "n_kg": entry.amount},
            )
        elif isinstance(given, FigureTerm):
            self._figure(balance, entry.role, given, None if rate else entry.amount)
        else:
            own = [name for _, name, _ in balance.layout.names()]
            for part in given.leaves():
                if isinstance(part, FigureTerm) and not self.sheets.has(part) and part.figure.variable in own:
                    self._figure(balance, "in a sum", part)
        if rate and given.unit == "ha" and entry.role != "area":
            self._once("K", rate, row | origin(rate) | {"n_kg_ha": rate, "year": _year_of(rate)})
            self._add("L", row | {"n_kg": entry.amount})
        elif (
            entry.role == "gross" and entry.name != CROP_AREAS and (rate or not isinstance(given, FigureTerm))
        ):
            for fraction in rate.leaves() if rate else ():
                assert isinstance(fraction, Parameter | FigureTerm)
                name = fraction.key if isinstance(fraction, Parameter) else fraction.figure.variable
                named: Cells = {
                    "parameter": name,
                    "value": fraction,
                    "unit": fraction.unit,
                    "year": _year_of(fraction),
                }
                self._once("Fractions", fraction, origin(fraction) | named)
            basis = entry.amount.parts[0] if rate and len(entry.amount.parts) == 2 else given
            self._add("Derived N", row | {"basis_n_kg": basis, "fraction": rate, "n_kg": entry.amount})

    def _net(self, balance: Balance) -> None:
        if balance.net:
            sums = {"removal_n_kg": Sum([]), "gaseous_loss_n_kg": Sum([])} | {
                f"{role}_n_kg": term for role, term in balance.sums.items()
            }
            self._add(
                "C",
                {
                    "year": balance.year,
                    "source": balance.source,
                    **sums,
                    "net_n_kg": balance.net,
                    "check": None
                    if balance.may_be_negative
                    else Worked(f'IF({{0}}<-1,"{_NEGATIVE}","")', [balance.net]),
                    **marks(balance.net),
                },
            )

    def _shares(self, balance: Balance) -> None:
        for division, shares in balance.shares.items():
            check: Worked | None = _check(balance, list(shares.values()))
            for part, share in shares.items():
                name = f"{part} soil" if division.split == "soil" and " " not in part else part
                row = {
                    "year": balance.year,
                    "source": balance.source,
                    "share_of": " of ".join([name, *division.within.values()]),
                    "share": share,
                    "check": check,
                    **origin(share),
                }
                if isinstance(share, Ratio):
                    row |= origin(share.parts[0]) | {"given_n_kg": share.parts[0]}
                self._add("A shares", row)
                check = None

    def _emissions(self) -> None:
        for balance, row in self.graph.rows():
            cited, applied = row.factor.cited, row.factor.applied
            keys: Cells = {"source": balance.source, "subsource": row.part.subsource, "soil": row.part.soil}
            factor: Cells = {
                "value": cited,
                "unit": cited.unit,
                "year": _year_of(applied),
                "emission_factor": applied if row.activity is row.n_input else None,
            }
            self._once(
                "M", applied, keys | origin(cited) | factor | {"status": joined_status(applied.statuses)}
            )
        gwp, table = self.graph.gwp, self.table
        self._add(
            "M", origin(gwp) | {"source": f"GWP ({self.inputs.method.gwp})", "value": gwp, "unit": gwp.unit}
        )
        for (_, row), values in zip(self.graph.rows(), table.to_dict("records"), strict=True):
            by_area = row.activity is row.area
            live: Cells = {"n_input_kg": row.n_input, "area_ha": row.area, "n2o_kg": row.n2o}
            live |= {"n2o_n_kg_ha" if by_area else "emission_factor": row.factor.applied}
            if other := row.n_input if by_area else row.area:
                live["emission_factor" if by_area else "n2o_n_kg_ha"] = row.n2o / equations.n2o_kg(other, 1)
            live["co2eq_kg"] = equations.co2eq_kg(row.n2o, gwp)
            live["notation"] = key_of(row.n2o)
            self._add("N", {str(name): live.get(str(name), value) for name, value in values.items()})

    def _lacking(self, omission: Omission) -> tuple[str, Term]:
        """The name of what a total lacks, and the term that is zero for as long as it does."""
        if omission.cause == "no source":
            return omission.label, Sum([])
        balance = self.graph.balances[omission.year, omission.name]
        if (n2o := balance.n2o()).notation:
            return omission.name, n2o
        figures = [figure for entry in balance.entries for figure in entry.basis.own_figures()]
        return omission.label, Sum([figure for figure in figures if figure.notation == "NE"])

    def _totals(self) -> None:
        omitted = omissions_in(self.graph, reported_for(self.inputs))
        years, sums = self.sheets.whole("N emissions", "year"), ("n2o_kg", "co2eq_kg")
        for at, total in enumerate(soils.totals(self.table).to_dict("records"), 2):
            formulas = {
                n: Formula(f"SUMIF({years},A{at},{self.sheets.whole('N emissions', n)})", total[n])
                for n in sums
            }
            lacking = Names(
                dict(self._lacking(omission) for omission in omitted if omission.year == total["year"])
            )
            row: Cells = {str(name): value for name, value in total.items()}
            self._add("Totals", row | formulas | {"not_estimated": lacking})


def add_steps(sheets: LiveSheets, graph: Graph, table: pd.DataFrame) -> None:
    """`table` is the graph's results."""
    has_crops = graph.inputs.method.steps["crops"]
    for name, (holds, columns) in _SHEETS.items():
        of_crops = name[1] == " " and name[0] in _CROP_SHEETS
        optional = name in _WHERE_USED or (of_crops and not has_crops)
        sheets.open(name, holds, columns.split() or list(table.columns), only_if_used=optional)
    _Layout(graph, table, sheets).lay_out()


def verdict(sheets: LiveSheets) -> Formula:
    """Whether what was typed is something that `calculate` would refuse."""
    text, fine = '"Do not use these results: see {}"'.format, "Shares add up to 1, and no net N is negative"
    shares = f'COUNTIF({sheets.whole("A shares", "check")},"{_WRONG_SUM}")>0'
    net = f'COUNTIF({sheets.whole("C net N", "check")},"{_NEGATIVE}")>0'
    negative = f'IF({net},{text("the negative net N in C net N")},"{fine}")'
    return Formula(f"IF({shares},{text('the column check in A shares')},{negative})", fine)
