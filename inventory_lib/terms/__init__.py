"""Terms: numbers that remember how they were calculated.

A term is a figure of the data, a cited parameter, a constant, or a sum, product or ratio of other terms: its operands.
`term * other` gives a `Product` and `term / other` a `Ratio`, so the functions in `equations` can build the graph.

`input_terms` makes the terms that a calculation starts from, and `problems` words the faults that it meets.

>>> n2o_n = Constant(7000) * 0.01
>>> n2o_n.value, [operand.value for operand in n2o_n.operands]
(70.0, [7000, 0.01])
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Self

from inventory_lib.files.yaml_files import Cited
from inventory_lib.inputs.series import Figure
from inventory_lib.inputs.settings import DERIVABLE, RESIDUES
from inventory_lib.units import N2O_PER_N, N_PER_NH3

# Constants that a formula shows as a fraction.
_AS_FRACTION = {N2O_PER_N: "44/28", N_PER_NH3: "14/17"}
_NO_STATUS: frozenset[str] = frozenset()


def in_words(name: str) -> str:
    """Write a name from a method file for use in a sentence: 'crop_residues' as 'crop residues'."""
    return name.replace("low_emission", "low-emission").replace("_", " ")


def joined_notation(notations: Iterable[str]) -> str:
    """The notation keys of a sum, such as 'NE, NO'. Empty if anything in the sum is an ordinary number."""
    notations = set(notations)
    if "" in notations:
        return ""
    return ", ".join(sorted({key for notation in notations for key in notation.split(", ")}))


class Term:
    """A number in the calculation, with the terms that it was calculated from.

    Attributes
    ----------
    value
        The number. It is NaN if it rests on a figure that is missing.
    operands
        The terms that it was calculated from. An input has none.
    notation
        A notation key such as NO (not occurring) or NE (not estimated), if its value is a zero that stands for one.
    label, unit
        What a reader is told that it is. A term without a label gets no line of its own in an explanation.
    statuses
        The statuses of all the inputs that it rests on, such as 'reported' and 'assumed'.
    provisional
        Whether any of those inputs is preliminary.
    """

    __slots__ = ("label", "notation", "operands", "provisional", "statuses", "unit", "value")

    def __init__(self, value: float, operands: Sequence["Term"] = (), notation: str = "") -> None:
        self.value = value
        self.operands = operands
        self.notation = notation
        self.label = ""
        self.unit = ""
        self.statuses: frozenset[str] = _NO_STATUS
        self.provisional = False
        for operand in operands:
            # Most terms have the statuses of one of their operands, and can share that set.
            if self.statuses <= operand.statuses:
                self.statuses = operand.statuses
            elif not operand.statuses <= self.statuses:
                self.statuses |= operand.statuses
            self.provisional |= operand.provisional

    def named(self, label: str, unit: str) -> Self:
        """Give this term a label and a unit, and return it."""
        self.label, self.unit = label, unit
        return self

    def __mul__(self, other: "Term | float") -> "Product":
        # a * b * c becomes one product of three, unless a * b has a label and so is a step of its own.
        left = self.operands if isinstance(self, Product) and not self.label else [self]
        return Product([*left, other if isinstance(other, Term) else Constant(other)])

    def __truediv__(self, other: "Term") -> "Ratio":
        return Ratio(self, other)

    def leaves(self) -> Iterator["Term"]:
        """The figures, parameters and constants that it rests on, once for each time that they are used."""
        return leaves_of([self])

    def figures(self) -> list[Figure]:
        """The figures of the data that it rests on, each once."""
        return list(dict.fromkeys(leaf.figure for leaf in self.leaves() if isinstance(leaf, FigureTerm)))

    def own_figures(self) -> Iterator["FigureTerm"]:
        """The terms of those figures, except the ones behind another source's N or behind a derived amount."""
        if isinstance(self, FigureTerm):
            yield self
        elif not isinstance(self, SourceNitrogen | Derived):
            for operand in self.operands:
                yield from operand.own_figures()


class Constant(Term):
    """A plain number, such as 44/28."""

    __slots__ = ()

    @property
    def text(self) -> str:
        """The number as a formula shows it."""
        return _AS_FRACTION.get(self.value) or f"{self.value:.15g}"


class FigureTerm(Term):
    """A figure of the activity data or a crop area, in one year."""

    __slots__ = ("figure",)

    def __init__(self, figure: Figure, label: str) -> None:
        super().__init__(figure.value, notation=figure.notation)
        self.figure = figure
        self.named(label, figure.unit)
        self.statuses = frozenset([figure.status])
        self.provisional = figure.provisional


class Parameter(Term):
    """A cited value from a parameter file.

    `key` says where it stands, whatever the period, such as 'leaching.factor'. Its status joins those of the results,
    unless `status_counts` is false, as for a GWP.
    """

    __slots__ = ("cited", "key")

    def __init__(self, cited: Cited, key: str, label: str, *, status_counts: bool = True) -> None:
        super().__init__(cited.value)
        self.cited = cited
        self.key = key
        self.named(label, cited.unit)
        if status_counts:
            self.statuses = frozenset([cited.status])


class ChainFigure(FigureTerm):
    """A head count, a harvest or one of a team's own rates, in one year.

    `key` names it, such as 'dairy_cattle.head' or 'dairy_cattle.pasture.share'. `about` says in words whose it is,
    such as 'dairy cattle, pasture'. `table` is the table that holds it, such as 'animal_numbers'.
    """

    __slots__ = ("about", "key", "table")

    def __init__(self, figure: Figure, key: str, label: str, about: str, table: str) -> None:
        super().__init__(figure, label)
        self.key, self.about, self.table = key, about, table


class ChainDefault(Parameter):
    """A default from parameters/chain. It has the `key` and `about` of the team's own rate that would replace it."""

    __slots__ = ("about",)

    def __init__(self, cited: Cited, key: str, label: str, about: str, notation: str = "") -> None:
        super().__init__(cited, key, label)
        self.about, self.notation = about, notation


class Sum(Term):
    """The terms in `add`, less those in `subtract`. The first `added` of its operands are the ones that are added."""

    __slots__ = ("added",)

    def __init__(self, add: Sequence[Term], subtract: Sequence[Term] = ()) -> None:
        value = math.fsum([operand.value for operand in add])
        for operand in subtract:
            value -= operand.value
        notation = "" if value else joined_notation(operand.notation for operand in add)
        super().__init__(value, [*add, *subtract], notation)
        self.added = len(add)

    def signed(self) -> Iterator[tuple[int, Term]]:
        """Each operand with its sign: 1 if it is added, and -1 if it is subtracted."""
        return ((1 if index < self.added else -1, operand) for index, operand in enumerate(self.operands))


class SourceNitrogen(Sum):
    """The net N of another source, such as that of fertiliser in the sum that leaches. It has that one operand."""

    __slots__ = ()


class Derived(Sum):
    """An amount that is worked out from animals or harvests, in place of the typed figure of `variable`."""

    __slots__ = ("variable",)

    def __init__(self, variable: str, add: Sequence[Term], subtract: Sequence[Term] = ()) -> None:
        super().__init__(add, subtract)
        self.variable = variable
        # However firm its inputs are, nobody has reported this amount.
        self.statuses = self.statuses - {"reported"} | {"derived"}

    @property
    def citation(self) -> str:
        """Where it comes from, for the place in which a typed figure has its citation."""
        basis = "harvests" if self.variable in DERIVABLE[RESIDUES] else "head counts"
        return f"Derived from {basis}; see the chapter livestock"


class Product(Term):
    """Terms multiplied with each other. It has the notation key of the first one that has a key."""

    __slots__ = ()

    def __init__(self, factors: Sequence[Term]) -> None:
        value, notation = 1.0, ""
        for factor in factors:
            value *= factor.value
            notation = notation or factor.notation
        super().__init__(value, factors, notation)


class Ratio(Term):
    """part / whole, or 0 if whole is 0."""

    __slots__ = ()

    def __init__(self, part: Term, whole: Term) -> None:
        super().__init__(part.value / whole.value if whole.value else 0.0, [part, whole], part.notation)


def leaves_of(terms: Iterable[Term]) -> Iterator[Term]:
    """The figures, parameters and constants that some terms rest on, in order and as often as they are used."""
    waiting = list(terms)[::-1]
    while waiting:
        term = waiting.pop()
        if term.operands:
            waiting += term.operands[::-1]
        else:
            yield term


def citation_of(term: Term) -> str:
    """Where a figure or parameter comes from; for any other term, where its operands come from."""
    if isinstance(term, FigureTerm):
        return term.figure.source
    if isinstance(term, Parameter):
        return term.cited.citation
    if isinstance(term, Derived):
        return term.citation
    citations = [citation_of(operand) for operand in term.operands]
    return "; ".join(dict.fromkeys(citation for citation in citations if citation))


def formula_text(term: Term, name_of: Callable[[Term], str | None], signs: Sequence[str] = "+-*/") -> str:
    """Write a sum, product or ratio as a formula.

    Parameters
    ----------
    term
        The term to write out.
    name_of
        Gives the text for a operand, such as its label or its cell in a workbook. A operand that gets none is written
        out too.
    signs
        The texts for plus, minus, times and divided by.
    """

    def written(operand: Term, without_brackets: tuple[type[Term], ...] = ()) -> str:
        if isinstance(operand, Constant):
            return operand.text
        if name := name_of(operand):
            return name
        if len(operand.operands) == 1:
            return written(operand.operands[0], without_brackets)
        text = formula_text(operand, name_of, signs)
        return text if isinstance(operand, without_brackets) or not operand.operands else f"({text})"

    plus, minus, times, divided_by = signs
    if isinstance(term, Sum):
        text = ""
        for sign, operand in term.signed():
            # A sum needs brackets only when it is subtracted.
            text += (
                plus + written(operand, (Sum, Product, Ratio))
                if sign > 0
                else minus + written(operand, (Product, Ratio))
            )
        return text.removeprefix(plus) or "0"
    if isinstance(term, Ratio):
        return divided_by.join(written(operand) for operand in term.operands)
    return times.join(written(operand, (Product,)) for operand in term.operands)
