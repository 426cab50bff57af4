"""crt-3b.xlsx: the chain's manure in the rows and columns of CRT table 3.B(b), with a sheet for each year.

`inventory import crt` can read the file back.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from inventory_lib.files.statuses import weakest_status
from inventory_lib.importers.crt_manure_table import (
    CODE,
    DIRECT,
    GROUPS,
    HANDLED,
    INDIRECT,
    NAME_HEADINGS,
)
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.chain.data import HEADS
from inventory_lib.inputs.chain.names import ANIMAL_RATES, BURNED, PASTURE, Category, load_animals, wholes_of
from inventory_lib.inputs.reference import MANURE_COLUMNS, manure_column_of
from inventory_lib.inputs.series import Figure
from inventory_lib.inputs.settings import LIVESTOCK
from inventory_lib.inputs.workspace import BUNDLED, Workspace
from inventory_lib.livestock.evaluation import Chain, manure_where_possible
from inventory_lib.livestock.herds import Herd
from inventory_lib.livestock.manure import DEPOSITION, LEACHING, Manure
from inventory_lib.livestock.systems import Flow
from inventory_lib.publishing.exports.crt import HEADING_STYLE, YearSheet, write_inputs, write_title
from inventory_lib.publishing.exports.sheets import VALUES_COLOUR, Book
from inventory_lib.terms import ChainFigure, Term, citation_of
from inventory_lib.units import KG_PER_GG, N2O_PER_N

FILE = "crt-3b.xlsx"
# As in the official table, the labels are in column B and the first animal is in row 10. Positions count from 0.
_FIRST_ROW = 9
_N, _FACTOR, _KT = "#,##0", "0.0000", "0.000000"
# The heading, unit and number format of each column from C on.
_COLUMNS = {
    "head": ("Population size", "(1000s)", "#,##0.000"),
    "nex": ("Nitrogen excretion rate", "(kg N/head/yr)", "0.000"),
    "mass": ("Typical animal mass (average)", "(kg/head)", "0.0"),
    **{system: (heading, "(kg N/yr)", _N) for system, heading in MANURE_COLUMNS.items()},
    "excreted": ("Total N excreted", "(kg N/yr)", _N),
    "volatilised": ("Total N volatilised as NH3 and NOx", "(kg N/yr)", _N),
    "leached": ("N lost through leaching and run-off", "(kg N/yr)", _N),
    "per_head": ("Direct", "(kg N2O/head/yr)", _FACTOR),
    "ef4": ("Atmospheric deposition", "(kg N2O-N/kg N)", _FACTOR),
    "ef5": ("Nitrogen leaching and run-off", "(kg N2O-N/kg N)", _FACTOR),
    "direct": ("Direct", "(kt)", _KT),
    DEPOSITION: ("Atmospheric deposition", "(kt)", _KT),
    LEACHING: ("Nitrogen leaching and run-off", "(kt)", _KT),
}
_POSITIONS = {name: position for position, name in enumerate(_COLUMNS, 2)}
_SPANNING_HEADINGS = {
    "head": "Activity data",
    "lagoon": "Nitrogen excretion per manure management system (MMS)",
    "per_head": "Implied emission factors",
    "direct": "N2O emissions",
}
_WIDTHS = (2, 48, *[17] * len(_COLUMNS), 38, 22)
# The animal that each of the table's first three groups stands for.
_GROUP_OF = dict(zip(("cattle", "sheep", "pigs"), GROUPS, strict=False))
Cells = dict[str, float | str]


def fits(inputs: Inputs) -> bool:
    """Return whether the manure of at least one year can be calculated from head counts."""
    return manure_where_possible(inputs) is not None


def write_crt_manure(path: Path, inputs: Inputs) -> None:
    """Calculate the manure of each year for which that is possible, and write it to `path` as a workbook of values."""
    chain = manure_where_possible(inputs)
    assert chain
    bundled = load_animals(Workspace(BUNDLED))
    book = Book()
    for year, manure in chain.manure.items():
        sheet = YearSheet(book, year, _WIDTHS)
        _write_headings(sheet, inputs, manure)
        row = _write_animals(sheet, chain, manure, bundled)
        row = _write_closing_rows(sheet, row, chain, manure)
        for note in _notes(chain, manure):
            row += 1
            sheet.put(row, 1, note, italic=True)
        in_table, others = _inputs_of(chain, manure)
        shown: Cells = {figure.variable: figure.stored_key or figure.value for figure in in_table}
        write_inputs(sheet, row + 2, [*in_table, *others], shown)
    path.write_bytes(book.close())


def _write_headings(sheet: YearSheet, inputs: Inputs, manure: Manure) -> None:
    is_preliminary = any(herd.head.provisional for herd in manure.herds)
    title = f"Table {CODE}: N2O emissions from manure management"
    write_title(sheet, inputs, title, manure.year, _POSITIONS[LEACHING], is_preliminary=is_preliminary)
    sheet.put(2, 1, "Values only", bg_color=VALUES_COLOUR)
    if LIVESTOCK not in inputs.derive:
        remark = (
            "This is the nitrogen chain's own calculation from head counts, for comparison only. It is not a "
            "submitted figure, and the inventory's table 3.D does not use it."
        )
        sheet.put(3, 1, remark, bold=True, font_color="#B00020")
    for name, heading in _SPANNING_HEADINGS.items():
        sheet.put(_FIRST_ROW - 3, _POSITIONS[name], heading, bold=True)
    sheet.keep_headings(_FIRST_ROW - 2, 48)
    headings, units, _ = zip(*_COLUMNS.values(), strict=True)
    style = HEADING_STYLE | {"text_wrap": True, "align": "right"}
    sheet.put(_FIRST_ROW - 2, 1, "", *headings, *NAME_HEADINGS, **style)
    sheet.put(_FIRST_ROW - 1, 1, "", *units, "", "", **style, bottom=1)


def _write_row(
    sheet: YearSheet, row: int, label: str, cells: Cells, indent: int = 0, digits: str = ""
) -> None:
    """Write a label and its cells, by column. `digits` replaces the number format of the columns."""
    style = {"bold": not indent, "bottom": 4}
    sheet.put(row, 1, label, indent=indent, **style)
    for name, (_, _, number_format) in _COLUMNS.items():
        cell = cells.get(name, "")
        sheet.put(row, _POSITIONS[name], cell, num_format=digits or number_format, align="right", **style)


def _by_column(chain: Chain, herds: Sequence[Herd]) -> dict[str, list[Flow]]:
    """The flows of some herds that hold any N, by the column of their manure system."""
    flows: dict[str, list[Flow]] = {column: [] for column in MANURE_COLUMNS}
    for flow in (flow for herd in herds for flow in herd.flows if flow.excreted.value):
        flows[manure_column_of(flow.system, chain.data.names.systems)].append(flow)
    return flows


def _n_kg(flows: Sequence[Flow]) -> float:
    return sum(flow.excreted.value for flow in flows)


def _n2o_kg(flows: Sequence[Flow]) -> float:
    return sum(flow.n2o_n.value for flow in flows) * N2O_PER_N


def _herd_cells(chain: Chain, herds: Sequence[Herd], key: str = "NO") -> Cells:
    """The cells of one herd, or of the sum of several. Without any animals, each has the notation `key`."""
    head = sum(herd.head.value for herd in herds)
    if not head:
        return dict.fromkeys(["head", *MANURE_COLUMNS, "excreted", "per_head", "direct"], key)
    by_column = _by_column(chain, herds)
    flows = [flow for column in by_column.values() for flow in column]
    is_stored = any(flow.losses for flow in flows)
    return {column: _n_kg(flows) or "NO" for column, flows in by_column.items()} | {
        "head": head / 1000,
        "excreted": _n_kg(flows),
        "per_head": _n2o_kg(flows) / head if is_stored else "NO",
        "direct": _n2o_kg(flows) / KG_PER_GG if is_stored else "NO",
    }


def _like(animal: Category, animals: Mapping[str, Category], bundled: Mapping[str, Category]) -> str:
    """The animal that every workspace knows and that stands for this one: itself, or one whose defaults it takes."""
    while animal.name not in bundled and animal.counts_as:
        animal = animals[animal.counts_as]
    return next((name for name in (animal.name, animal.loss_group) if name in bundled), "")


def _write_animals(sheet: YearSheet, chain: Chain, manure: Manure, bundled: Mapping[str, Category]) -> int:
    """Write the four groups, each with its animals under it. Returns the next free row."""
    animals, used = chain.data.names.animals, chain.rates_used(manure.year)
    herds = {herd.animal.name: herd for herd in manure.herds}
    heads = chain.data.of(HEADS, manure.year)
    members: dict[str, list[Category]] = {group: [] for group in GROUPS}
    for animal in (animal for name, animal in animals.items() if name in heads):
        like = _like(animal, animals, bundled)
        lineage = [like, *wholes_of(bundled, like)] if like else []
        members[next(filter(None, map(_GROUP_OF.get, lineage)), GROUPS[-1])].append(animal)

    row = _FIRST_ROW
    for number, (group, group_animals) in enumerate(members.items(), 1):
        # Animals that the workspace says nothing about may well exist.
        keys = {heads[animal.name].notation or "NO" for animal in group_animals}
        group_herds = [herds[animal.name] for animal in group_animals if animal.name in herds]
        cells = _herd_cells(chain, group_herds, ",".join(sorted(keys)) or "NE")
        _write_row(sheet, row, f"3.B.{number}. {group}", cells)
        for animal in group_animals:
            row += 1
            herd, mass = herds.get(animal.name), used.get(f"{animal.name}.mass")
            cells = _herd_cells(chain, [herd] if herd else [], heads[animal.name].notation or "NO")
            if herd:
                cells |= {"nex": herd.nex.value, "mass": mass.value if mass else "NA"}
            _write_row(sheet, row, animal.label, cells, indent=1)
            like = _like(animal, animals, bundled)
            sheet.put(row, len(_COLUMNS) + 2, animal.name, "" if like == animal.name else like, align="right")
        row += 1
    return row


def _amount(term: Term, divisor: float = 1) -> float | str:
    """A term's value, or else its notation key. A sum of nothing does not occur."""
    return term.value / divisor or term.notation.replace(", ", ",") or "NO"


def _write_closing_rows(sheet: YearSheet, row: int, chain: Chain, manure: Manure) -> int:
    """Write the indirect emissions, and then the N, the factor and the N2O of each system. Returns the next row."""
    indirect: Cells = {}
    for source, lost_name, lost, factor_name, factor in (
        (DEPOSITION, "volatilised", manure.volatilised, "ef4", manure.ef4),
        (LEACHING, "leached", manure.leached, "ef5", manure.ef5),
    ):
        indirect[lost_name] = _amount(lost)
        indirect[factor_name] = factor.value if lost.value else _amount(lost)
        indirect[source] = manure.n2o(source).value / KG_PER_GG if lost.value else _amount(lost)
    _write_row(sheet, row, f"3.B.5. {INDIRECT}s", indirect)

    stored = {
        column: flows
        for column, flows in _by_column(chain, manure.herds).items()
        if column not in (PASTURE, BURNED)
    }
    handled: Cells = {column: _n_kg(flows) or "NO" for column, flows in stored.items()}
    factors: Cells = {
        column: _n2o_kg(flows) / N2O_PER_N / _n_kg(flows) if flows else "NO"
        for column, flows in stored.items()
    }
    direct: Cells = {
        column: _n2o_kg(flows) / KG_PER_GG if flows else "NO" for column, flows in stored.items()
    }
    direct["direct"] = _herd_cells(chain, manure.herds)["direct"]
    _write_row(sheet, row + 1, f"{HANDLED} (kg N/year)", handled)
    _write_row(sheet, row + 2, "IEF direct N2O (kg N2O-N/kg N handled)", factors, digits=_FACTOR)
    _write_row(sheet, row + 3, f"3.B. {DIRECT} (kt N2O)", direct, digits=_KT)
    return row + 4


def _notes(chain: Chain, manure: Manure) -> Iterator[str]:
    defaults = chain.data.defaults
    region = f", {defaults.region.replace('_', ' ')}" if defaults.region else ""
    yield f"A rate that is not the team's own is a default of {defaults.edition.title}{region}."
    yield "N2O from pasture belongs to table 3.D. The volatilised N includes no N2."
    yield "The IPCC has no factors for 'other' systems, so they lose nothing without rates of the team's own."
    yield "NO: not occurring. NA: not applicable. NE: not estimated, and so in no sum."


def _inputs_of(chain: Chain, manure: Manure) -> tuple[list[Figure], list[Figure]]:
    """The inputs that the table shows, and those that an import needs besides to give the same N2O."""

    def figure(name: str, term: Term, unit: str) -> Figure:
        status = weakest_status(term.statuses)
        return Figure(manure.year, name, term.value, unit, "", status, citation_of(term), term.provisional)

    in_table: list[Figure] = []
    others: list[Figure] = []
    for herd in manure.herds:
        name = herd.animal.name
        if herd.head.value:
            in_table.append(replace(herd.head.figure, variable=herd.head.key))
            in_table.append(figure(f"{name}.nex", herd.nex, ANIMAL_RATES["nex"].unit))
            for flow in herd.flows:
                share = figure(f"{name}.{flow.system}.share", flow.share, "fraction")
                (in_table if flow.system in MANURE_COLUMNS else others).append(share)
    for key, rate in chain.rates_used(manure.year).items():
        if isinstance(rate, ChainFigure) and key.rpartition(".")[2] not in (*ANIMAL_RATES, "share", "urine"):
            others.append(rate.figure)
    return in_table, list(dict.fromkeys(others))
