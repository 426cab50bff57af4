"""Turn the terms of the calculation graph into Excel formulas.

A live sheet is one whose formulas recalculate when an input is changed. Its rows are first collected as terms, and
written once the position of every term is known.

The first cell that a term is added to is called its home. The home of an input holds its value. The home of any
other term holds a formula that refers to the cells of its operands. Every further cell with that term refers to the
home.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from inventory_lib.files.reading.sheet import column_letter
from inventory_lib.files.statuses import joined_status
from inventory_lib.publishing.exports.sheets import DECIMALS, WHOLE, Book, Formula, Input
from inventory_lib.terms import (
    Constant,
    Derived,
    FigureTerm,
    Parameter,
    Product,
    Ratio,
    Sum,
    Term,
    formula_text,
)

_OTHER_INPUTS = "Other inputs"
# A sum of more operands than this is written as a range, since Excel limits the length of a formula.
_LONG_SUM = 30
_NUMBER_FORMATS = {
    "emission_factor": DECIMALS,
    "share": DECIMALS,
    "crf_factor": DECIMALS,
    "type_a_sensitivity": DECIMALS,
    "type_b_sensitivity": DECIMALS,
    "n_kg_ha": "0.0",
    "residue_n_kg_ha": "0.0",
    "fixation_n_kg_ha": "0.0",
    "n2o_n_kg_ha": "0.00",
    **dict.fromkeys(["activity", "head", "production_t", "dry_harvest_t", "tops_t", "roots_t"], WHOLE),
    **dict.fromkeys(["nex", "left_per_head"], "0.00"),
    "sum_of_shares": DECIMALS,
}


class CustomFormula(Term):
    """A term with a hand-written Excel formula, for what is not a sum, product or ratio.

    Parameters
    ----------
    template
        The formula, with {0}, {1} and so on in place of its operands.
    operands
        The terms that the formula reads.
    value
        The result to store with the formula. NaN shows as a blank.
    """

    __slots__ = ("template",)

    def __init__(self, template: str, operands: Sequence[Term], value: float = math.nan) -> None:
        super().__init__(value, operands)
        self.template = template


@dataclass(frozen=True)
class Key:
    """A cell that shows the notation key `text`, until a number is typed over the figures behind `term`."""

    term: Term
    text: str


@dataclass(frozen=True)
class NameList:
    """A cell that lists names. Each name is shown for as long as its term has a notation key."""

    terms: Mapping[str, Term]

    @property
    def text(self) -> str:
        """The list as it reads before any input is changed."""
        return ", ".join(self.terms)


# One row of a live sheet: the content of each cell, by column heading.
Cells = dict[str, Term | Key | NameList | Formula | str | float | None]


def key_of(term: Term) -> Key | None:
    """Return the cell for a term's notation key, or None if it has no key."""
    return Key(term, term.notation) if term.notation else None


def status_cells(term: Term) -> Cells:
    """Return the cells `notation`, `status` and `provisional` of a term."""
    return {"notation": key_of(term), "status": joined_status(term.statuses), "provisional": term.provisional}


def citation_cells(term: Term) -> Cells:
    """Return the cells that say where a term comes from: its `citation`, with its status or its `status_cells`."""
    if isinstance(term, Parameter):
        return {"status": term.cited.status, "citation": term.cited.citation}
    citation = term.figure.source if isinstance(term, FigureTerm) else None
    return status_cells(term) | {"citation": citation}


@dataclass(eq=False)
class LiveSheet:
    """The rows of one live sheet, before they are written.

    Attributes
    ----------
    name
        The name on its tab. It may be changed until the sheets are written.
    description
        What it holds, for the contents sheet.
    headings
        Its columns, in order. A cell of a row under any other heading is not written.
    only_if_used
        Whether to leave the sheet out if it has no rows.
    keys_by_cell
        Whether each cell shows the notation key of its own term. Otherwise a row has one key, in its cell `notation`.
    rows
        The rows that have been added.
    frozen_columns, least_widths
        How many columns stay in view at the left, and the smallest width of some columns, in characters by heading.
    """

    name: str
    description: str
    headings: list[str]
    only_if_used: bool
    keys_by_cell: bool
    rows: list[Cells] = field(default_factory=list)
    frozen_columns: int = 0
    least_widths: Mapping[str, int] = field(default_factory=dict)

    def values(self, heading: str) -> list[object]:
        """Return the values of one column, as they are before any input is changed."""
        values: list[object] = []
        for row in self.rows:
            cell = row.get(heading)
            if isinstance(cell, Key | NameList):
                values.append(cell.text)
            elif isinstance(cell, Term | Formula):
                values.append(cell.value)
            else:
                values.append(cell)
        return values


class _Position(NamedTuple):
    """Where a cell is. Rows and columns count from 0, and row 0 is the one under the headings."""

    sheet: LiveSheet
    row: int
    column: int

    def address_from(self, sheet: LiveSheet) -> str:
        """Return the address by which a formula on `sheet` refers to this cell."""
        address = f"{column_letter(self.column)}{self.row + 2}"
        return address if sheet is self.sheet else f"'{self.sheet.name}'!{address}"


class LiveSheets:
    """All the live sheets of a workbook, and the home of each term on them.

    Parameters
    ----------
    fixed
        Figures that are not offered as inputs, since a number typed over them would give a wrong result.

    Attributes
    ----------
    sheets
        The sheets, by the name that they were added with.
    formulas
        The Excel formula of each term that is not written out from its operands, such as a total of a whole column.
    """

    def __init__(self, fixed: Collection[Term]) -> None:
        self.sheets: dict[str, LiveSheet] = {}
        self.formulas: dict[Term, str] = {}
        self._homes: dict[Term, _Position] = {}
        self._fixed = fixed

    def add_sheet(
        self,
        name: str,
        holds: str,
        headings: list[str],
        *,
        only_if_used: bool = False,
        keys_by_cell: bool = False,
    ) -> None:
        """Start an empty sheet. `holds` is its description; for the other arguments see `LiveSheet`."""
        self.sheets[name] = LiveSheet(name, holds, headings, only_if_used, keys_by_cell)

    def has(self, term: Term) -> bool:
        """Return whether a term already has a cell."""
        return term in self._homes

    def sheet_of(self, term: Term) -> str:
        """Return the name of the sheet on which a term has its home."""
        return self._homes[term].sheet.name

    def share_home(self, term: Term, other: Term) -> None:
        """Let a term use the cell of another one, which stands for the same input."""
        self._homes[term] = self._homes[other]

    def column_reference(self, sheet: str, heading: str) -> str:
        """Return the Excel reference to a whole column, such as 'By source'!$D:$D."""
        letter = column_letter(self.sheets[sheet].headings.index(heading))
        return f"'{self.sheets[sheet].name}'!${letter}:${letter}"

    def add(self, name: str, row: Cells) -> None:
        """Add a row to the sheet `name`. A term that has no home yet gets its home in this row."""
        sheet = self.sheets[name]
        for column, heading in enumerate(sheet.headings):
            term = row.get(heading)
            if isinstance(term, Term) and term not in self._homes:
                self._homes[term] = _Position(sheet, len(sheet.rows), column)
        sheet.rows.append(row)

    def home(self, term: Term) -> _Position | None:
        """Return the home of a term, or None if it has none.

        A figure or parameter that is on no sheet yet is first added to the sheet of other inputs.
        """
        if term not in self._homes and isinstance(term, FigureTerm | Parameter):
            name = term.key if isinstance(term, Parameter) else term.figure.variable
            year = term.figure.year if isinstance(term, FigureTerm) else None
            row: Cells = {"year": year, "input": name, "value": term, "unit": term.unit}
            self.add(_OTHER_INPUTS, citation_cells(term) | row)
        return self._homes.get(term)

    def write(self, book: Book) -> list[LiveSheet]:
        """Write the sheets into a workbook, and return those that were not left out for being empty."""
        # This sheet comes last, since writing the others adds its rows.
        columns = ["year", "input", "value", "unit", "status", "citation"]
        self.add_sheet(_OTHER_INPUTS, "Inputs that belong to no one step", columns, only_if_used=True)
        written = []
        for sheet in self.sheets.values():
            if sheet.only_if_used and not sheet.rows:
                continue
            percent_formats = {name: "0.00" for name in sheet.headings if name.endswith(("_pct", "_pp"))}
            writer = book.sheet(sheet.name, sheet.headings, 0, **_NUMBER_FORMATS, **percent_formats)
            writer.frozen_columns = sheet.frozen_columns
            for heading, width in sheet.least_widths.items():
                writer.widen(sheet.headings.index(heading), width)
            for row_index in range(len(sheet.rows)):
                writer.add(self._excel_row(sheet, row_index))
            written.append(sheet)
        return written

    def _excel_row(self, sheet: LiveSheet, row_index: int) -> Mapping[str, object]:
        """Return a row in which the terms, the notation key and lists of names are formulas or inputs."""
        row = sheet.rows[row_index]
        term_cells = []
        for column, heading in enumerate(sheet.headings):
            term = row.get(heading)
            if isinstance(term, Term):
                term_cells.append((heading, term, _Position(sheet, row_index, column)))
        formulas = _RowFormulas(self, sheet, {term: position for _, term, position in term_cells})

        cells: dict[str, object] = dict(row)
        for heading, term, position in term_cells:
            home = self._homes[term]
            notation = term.notation if sheet.keys_by_cell else ""
            if home != position:
                cells[heading] = Formula(home.address_from(sheet), term.value, notation)
            elif not isinstance(term, FigureTerm | Parameter | Constant):
                cells[heading] = Formula(formulas.formula(term), term.value, notation)
            elif term in self._fixed:
                cells[heading] = Formula("0", 0.0)
            else:
                cells[heading] = Input(term.value, notation)
        if sheet.keys_by_cell:
            return cells | {"notation": None}
        key = row.get("notation")
        if isinstance(key, Key):
            cells["notation"] = Formula(f'IF({formulas.key_condition(key.term)},"{key.text}","")', key.text)
        for heading, cell in row.items():
            if isinstance(cell, NameList):
                cells[heading] = Formula(formulas.names_formula(cell), cell.text) if cell.terms else None
        return cells


@dataclass(frozen=True)
class _RowFormulas:
    """Builds the formulas of one row of `sheet`.

    A formula refers to a cell in the same row rather than to a term's home, since that is easier to follow.
    """

    sheets: LiveSheets
    sheet: LiveSheet
    same_row: Mapping[Term, _Position]

    def formula(self, term: Term) -> str:
        """Return the formula that calculates a term from its operands."""
        if term in self.sheets.formulas:
            return self.sheets.formulas[term]
        if isinstance(term, CustomFormula):
            return term.template.format(*[self._operand(part) for part in term.operands])
        if isinstance(term, Sum) and len(term.operands) > _LONG_SUM:
            range_sum = self._range_sum(term)
            if range_sum:
                return range_sum
        text = formula_text(term, self._reference)
        return f"IFERROR({text},0)" if isinstance(term, Ratio) else text

    def names_formula(self, names: NameList) -> str:
        """Return the formula that lists the names whose term has a notation key."""
        escaped = {name.replace('"', '""'): term for name, term in names.terms.items()}
        items = "&".join(f'IF({self.key_condition(term)},", {name}","")' for name, term in escaped.items())
        # MID drops the comma and space before the first name.
        return f"MID({items},3,{len(names.text)})"

    def key_condition(self, term: Term) -> str:
        """Return the Excel condition under which a term keeps its notation key, by the rules of `terms`.

        A sum keeps it while all its added operands do, a product while any factor does, and a ratio while its
        numerator does. An amount that is derived from animals or harvests keeps it while it is zero.
        """
        if not term.operands or isinstance(term, Derived):
            return f"{self._operand(term)}=0"
        if isinstance(term, Sum):
            function = "AND"
            conditions = [self.key_condition(part) for part in term.operands[: term.added]]
            if term.added < len(term.operands):
                conditions.append(f"{self._operand(term)}=0")
        else:
            function = "OR"
            parts = term.operands if isinstance(term, Product) else term.operands[:1]
            conditions = [self.key_condition(part) for part in parts if part.notation]
        distinct = list(dict.fromkeys(conditions))
        if len(distinct) == 1:
            return distinct[0]
        return f"{function}({','.join(distinct)})"

    def _reference(self, term: Term) -> str | None:
        """Return the text that stands for a term in a formula, or None to let `formula_text` write it out."""
        position = self.same_row.get(term)
        if position is None:
            position = self.sheets.home(term)
        if position is not None:
            return position.address_from(self.sheet)
        # `formula_text` does not write IFERROR, templates or ranges, so these terms are written out here.
        if isinstance(term, Ratio | CustomFormula) or len(term.operands) > _LONG_SUM:
            return f"({self.formula(term)})"
        return None

    def _operand(self, term: Term) -> str:
        """Return the address of a term, or its formula in brackets if it has no cell."""
        reference = self._reference(term)
        return reference if reference else f"({self.formula(term)})"

    def _range_sum(self, term: Sum) -> str | None:
        """Return SUM(first:last) if a sum only adds cells that are right under each other, else None."""
        first, *others = [self.sheets.home(part) for part in term.operands]
        if first is None:
            return None
        cells_below = [first._replace(row=first.row + offset) for offset in range(1, term.added)]
        if others != cells_below:
            return None
        last = first._replace(row=first.row + len(others))
        return f"SUM({first.address_from(self.sheet)}:{last.address_from(last.sheet)})"
