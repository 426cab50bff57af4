"""The terms that a calculation is made of: a figure, a cited parameter, a sum, a product and a ratio.

Terms multiply and divide like numbers, so the functions in `equations` build them unchanged. Each term
knows its value and what that rests on.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Self

from inventory_lib.files.yaml_files import Cited
from inventory_lib.inputs.series import Figure
from inventory_lib.units import N2O_PER_N, N_PER_NH3

_SPELLED = {N2O_PER_N: "44/28", N_PER_NH3: "14/17"}
_NONE: frozenset[str] = frozenset()


def joined_notation(notations: Iterable[str]) -> str:
    """A sum shows notation keys only if all of its parts are keys."""
    keys = set(notations)
    return "" if "" in keys else ", ".join(sorted({part for key in keys for part in key.split(", ")}))


class Term:
    """A term with a `label` is a step that a reader is shown. Any other is spelled out where it is used."""

    __slots__ = ("label", "notation", "parts", "provisional", "statuses", "unit", "value")

    def __init__(self, value: float, parts: Sequence["Term"] = (), notation: str = "") -> None:
        self.value, self.parts, self.notation = value, parts, notation
        self.label = self.unit = ""
        self.statuses, self.provisional = _NONE, False
        for part in parts:
            self.statuses |= part.statuses
            self.provisional |= part.provisional

    def named(self, label: str, unit: str) -> Self:
        self.label, self.unit = label, unit
        return self

    def __mul__(self, other: "Term | float") -> "Product":
        left = self.parts if isinstance(self, Product) and not self.label else [self]
        return Product([*left, other if isinstance(other, Term) else Constant(other)])

    def __truediv__(self, other: "Term") -> "Ratio":
        return Ratio(self, other)

    def leaves(self) -> Iterator["Term"]:
        if not self.parts:
            yield self
        for part in self.parts:
            yield from part.leaves()

    def own_figures(self) -> Iterator["FigureTerm"]:
        """The figures that it rests on, without those that come in with the N of another source."""
        if isinstance(self, FigureTerm):
            yield self
        elif not isinstance(self, SourceNitrogen):
            for part in self.parts:
                yield from part.own_figures()

    def figures(self) -> list[Figure]:
        return list(dict.fromkeys(leaf.figure for leaf in self.leaves() if isinstance(leaf, FigureTerm)))


class Constant(Term):
    __slots__ = ()

    @property
    def text(self) -> str:
        return _SPELLED.get(self.value) or f"{self.value:.15g}"


class FigureTerm(Term):
    """A figure of the activity data."""

    __slots__ = ("figure",)

    def __init__(self, figure: Figure, label: str) -> None:
        super().__init__(figure.value, (), figure.notation)
        self.figure, self.label, self.unit = figure, label, figure.unit
        self.statuses, self.provisional = frozenset([figure.status]), figure.provisional


class Parameter(Term):
    """A cited value. `key` says where it stands in the method, whatever the period."""

    __slots__ = ("cited", "key")

    def __init__(self, cited: Cited, key: str, label: str, *, marks: bool = True) -> None:
        super().__init__(cited.value)
        self.cited, self.key, self.label, self.unit = cited, key, label, cited.unit
        self.statuses = frozenset([cited.status]) if marks else _NONE


class Sum(Term):
    """The first `added` parts less the others."""

    __slots__ = ("added",)

    def __init__(self, add: Sequence[Term], subtract: Sequence[Term] = ()) -> None:
        value = math.fsum([part.value for part in add])
        for part in subtract:
            value -= part.value
        super().__init__(value, [*add, *subtract], "" if value else joined_notation(p.notation for p in add))
        self.added = len(add)

    def signed(self) -> Iterator[tuple[int, Term]]:
        return ((1 if at < self.added else -1, part) for at, part in enumerate(self.parts))


class SourceNitrogen(Sum):
    """The N of another source."""

    __slots__ = ()


class Product(Term):
    __slots__ = ()

    def __init__(self, factors: Sequence[Term]) -> None:
        value, notation = 1.0, ""
        for part in factors:
            value *= part.value
            notation = notation or part.notation
        super().__init__(value, factors, notation)


class Ratio(Term):
    """Nothing, where there is nothing to divide by."""

    __slots__ = ()

    def __init__(self, part: Term, whole: Term) -> None:
        super().__init__(part.value / whole.value if whole.value else 0.0, [part, whole], part.notation)


def citation_of(term: Term) -> str:
    """Where a figure or parameter comes from; for any other term, where its parts come from."""
    if isinstance(term, FigureTerm):
        return term.figure.source
    if isinstance(term, Parameter):
        return term.cited.citation
    return "; ".join(dict.fromkeys(filter(None, map(citation_of, term.parts))))


def formula_text(term: Term, name_of: Callable[[Term], str | None], signs: Sequence[str] = "+-*/") -> str:
    """A term's formula. It goes down until `name_of` has a name for a part."""

    def written(part: Term, bare: tuple[type[Term], ...] = ()) -> str:
        if isinstance(part, Constant):
            return part.text
        if name := name_of(part):
            return name
        if len(part.parts) == 1:
            return written(part.parts[0], bare)
        text = formula_text(part, name_of, signs)
        return text if isinstance(part, bare) or not part.parts else f"({text})"

    plus, minus, times, over = signs
    if isinstance(term, Sum):
        whole = (Sum, Product, Ratio)
        texts = [
            plus + written(p, whole) if sign > 0 else minus + written(p, whole[1:])
            for sign, p in term.signed()
        ]
        return "".join(texts).removeprefix(plus) or "0"
    if isinstance(term, Ratio):
        return over.join(map(written, term.parts))
    return times.join(written(part, (Product,)) for part in term.parts)
