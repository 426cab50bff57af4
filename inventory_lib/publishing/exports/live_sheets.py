"""Sheets whose cells hold terms of the calculation graph.

The first cell that holds a term is its home. An input stands there as a value, and any other term as its formula
in the homes of its parts. Every other cell that holds it refers to it.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from inventory_lib.files.reading.sheet import column_letter
from inventory_lib.files.statuses import joined_status
from inventory_lib.publishing.exports.sheets import DECIMALS, WHOLE, Book, Formula, Input
from inventory_lib.soils.terms import Constant, FigureTerm, Parameter, Product, Ratio, Sum, Term, formula_text

_OTHER = "Other inputs"
# A longer sum is written as a range, since Excel limits the length of a formula.
_LONG_SUM = 30
_FORMATS = {
    **dict.fromkeys(["emission_factor", "share", "crf_factor"], DECIMALS),
    **dict.fromkeys(["type_a_sensitivity", "type_b_sensitivity"], DECIMALS),
    **dict.fromkeys(["n_kg_ha", "residue_n_kg_ha", "fixation_n_kg_ha"], "0.0"),
    "n2o_n_kg_ha": "0.00",
    "activity": WHOLE,
}


class Worked(Term):
    """What is no sum, product or ratio: a formula with {0}, {1} and so on for its parts. NaN is a blank."""

    __slots__ = ("template",)

    def __init__(self, template: str, parts: Sequence[Term], value: float = math.nan) -> None:
        super().__init__(value, parts)
        self.template = template


@dataclass(frozen=True)
class Key:
    """A notation key, which stands until a number is typed in the figures that `term` has it from."""

    term: Term
    text: str


@dataclass(frozen=True)
class Names:
    """A list of names. Each stands for as long as its term keeps its notation key."""

    terms: Mapping[str, Term]

    @property
    def text(self) -> str:
        return ", ".join(self.terms)


Cells = dict[str, Term | Key | Names | Formula | str | float | None]


def key_of(term: Term) -> Key | None:
    return Key(term, term.notation) if term.notation else None


def marks(term: Term) -> Cells:
    return {"notation": key_of(term), "status": joined_status(term.statuses), "provisional": term.provisional}


def origin(term: Term) -> Cells:
    if isinstance(term, Parameter):
        return {"status": term.cited.status, "citation": term.cited.citation}
    return marks(term) | {"citation": term.figure.source if isinstance(term, FigureTerm) else None}


@dataclass(eq=False)
class LiveSheet:
    """`name` may change until the sheets are written."""

    name: str
    holds: str
    headings: list[str]
    only_if_used: bool
    rows: list[Cells] = field(default_factory=list)

    def values(self, heading: str) -> list[object]:
        cells = (row.get(heading) for row in self.rows)
        return [
            cell.text
            if isinstance(cell, Key | Names)
            else cell.value
            if isinstance(cell, Term | Formula)
            else cell
            for cell in cells
        ]


class _Cell(NamedTuple):
    sheet: LiveSheet
    row: int
    column: int

    def seen_from(self, sheet: LiveSheet) -> str:
        address = f"{column_letter(self.column)}{self.row + 2}"
        return address if sheet is self.sheet else f"'{self.sheet.name}'!{address}"


class LiveSheets:
    """The figures in `fixed` are not offered as inputs, since a number in their place would go wrong."""

    def __init__(self, fixed: Collection[Term]) -> None:
        self.sheets: dict[str, LiveSheet] = {}
        self._homes: dict[Term, _Cell] = {}
        self._fixed = fixed

    def open(self, name: str, holds: str, headings: list[str], *, only_if_used: bool = False) -> None:
        self.sheets[name] = LiveSheet(name, holds, headings, only_if_used)

    def has(self, term: Term) -> bool:
        return term in self._homes

    def whole(self, sheet: str, heading: str) -> str:
        letter = column_letter(self.sheets[sheet].headings.index(heading))
        return f"'{self.sheets[sheet].name}'!${letter}:${letter}"

    def add(self, name: str, row: Cells) -> None:
        sheet = self.sheets[name]
        for column, heading in enumerate(sheet.headings):
            if isinstance(term := row.get(heading), Term) and term not in self._homes:
                self._homes[term] = _Cell(sheet, len(sheet.rows), column)
        sheet.rows.append(row)

    def home(self, term: Term) -> _Cell | None:
        """An input that no step has placed gets a home among the other inputs."""
        if term not in self._homes and isinstance(term, FigureTerm | Parameter):
            name = term.key if isinstance(term, Parameter) else term.figure.variable
            year = term.figure.year if isinstance(term, FigureTerm) else None
            self.add(_OTHER, origin(term) | {"year": year, "input": name, "value": term, "unit": term.unit})
        return self._homes.get(term)

    def _cells(self, sheet: LiveSheet, at: int) -> Mapping[str, object]:
        row = sheet.rows[at]
        terms = [
            (heading, term, _Cell(sheet, at, column))
            for column, heading in enumerate(sheet.headings)
            if isinstance(term := row.get(heading), Term)
        ]
        formulas = _Formulas(self, sheet, {term: place for _, term, place in terms})
        cells: dict[str, object] = dict(row)
        for heading, term, place in terms:
            if (home := self._homes[term]) != place:
                cells[heading] = Formula(home.seen_from(sheet), term.value)
            elif not isinstance(term, FigureTerm | Parameter | Constant):
                cells[heading] = Formula(formulas.spelled(term), term.value)
            else:
                cells[heading] = Formula("0", 0.0) if term in self._fixed else Input(term.value)
        if isinstance(key := row.get("notation"), Key):
            cells["notation"] = Formula(f'IF({formulas.keyed(key.term)},"{key.text}","")', key.text)
        for heading, names in row.items():
            if isinstance(names, Names):
                cells[heading] = Formula(formulas.listed(names), names.text) if names.terms else None
        return cells

    def write(self, book: Book) -> list[LiveSheet]:
        """Returns those that were written."""
        columns = ["year", "input", "value", "unit", "status", "citation"]
        self.open(_OTHER, "Inputs that belong to no one step", columns, only_if_used=True)
        written = []
        for sheet in self.sheets.values():
            if sheet.rows or not sheet.only_if_used:
                relative = {name: "0.00" for name in sheet.headings if name.endswith(("_pct", "_pp"))}
                writer = book.sheet(sheet.name, sheet.headings, 0, **_FORMATS, **relative)
                for at in range(len(sheet.rows)):
                    writer.add(self._cells(sheet, at))
                written.append(sheet)
        return written


@dataclass(frozen=True)
class _Formulas:
    """Those of one row. A cell `beside` is the easiest to follow, so that goes before a term's home."""

    sheets: LiveSheets
    sheet: LiveSheet
    beside: Mapping[Term, _Cell]

    def _name(self, term: Term) -> str | None:
        if cell := self.beside.get(term) or self.sheets.home(term):
            return cell.seen_from(self.sheet)
        own_way = isinstance(term, Ratio | Worked) or len(term.parts) > _LONG_SUM
        return f"({self.spelled(term)})" if own_way else None

    def _part(self, term: Term) -> str:
        return self._name(term) or f"({self.spelled(term)})"

    def _range(self, term: Sum) -> str | None:
        first, *others = map(self.sheets.home, term.parts)
        if not first or others != [first._replace(row=first.row + at) for at in range(1, term.added)]:
            return None
        last = first._replace(row=first.row + len(others))
        return f"SUM({first.seen_from(self.sheet)}:{last.seen_from(last.sheet)})"

    def spelled(self, term: Term) -> str:
        if isinstance(term, Worked):
            return term.template.format(*map(self._part, term.parts))
        if isinstance(term, Sum) and len(term.parts) > _LONG_SUM and (short := self._range(term)):
            return short
        text = formula_text(term, self._name)
        return f"IFERROR({text},0)" if isinstance(term, Ratio) else text

    def listed(self, names: Names) -> str:
        texts = {name.replace('"', '""'): term for name, term in names.terms.items()}
        items = "&".join(f'IF({self.keyed(term)},", {text}","")' for text, term in texts.items())
        return f"MID({items},3,{len(names.text)})"

    def keyed(self, term: Term) -> str:
        """The condition on which a term keeps its notation key, by the rules of `terms`."""
        if not term.parts:
            return f"{self._part(term)}=0"
        if isinstance(term, Sum):
            tests = [self.keyed(part) for part in term.parts[: term.added]]
            tests += [f"{self._part(term)}=0"] if term.added < len(term.parts) else []
        else:
            parts = term.parts if isinstance(term, Product) else term.parts[:1]
            tests = [self.keyed(part) for part in parts if part.notation]
        tests = list(dict.fromkeys(tests))
        return (
            tests[0] if len(tests) == 1 else f"{'AND' if isinstance(term, Sum) else 'OR'}({','.join(tests)})"
        )
