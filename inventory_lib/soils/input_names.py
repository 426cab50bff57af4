"""The inputs of a calculation, under names that hold across years, methods and submissions."""

from collections.abc import Iterable
from dataclasses import dataclass

from inventory_lib.soils.evaluation import in_words
from inventory_lib.soils.input_terms import CROP_AREA, CROP_AREAS
from inventory_lib.soils.terms import FigureTerm, Parameter, Term

_UNSAID = {"all", "factors", "factor", "activity", "splits", "times"}


@dataclass(frozen=True, eq=False)
class Input:
    """A figure goes by its variable, a parameter by its place in the method file."""

    name: str
    label: str
    term: FigureTerm | Parameter

    @property
    def value(self) -> float:
        return self.term.value

    @property
    def unit(self) -> str:
        return self.term.unit

    @property
    def status(self) -> str:
        return self.term.figure.status if isinstance(self.term, FigureTerm) else self.term.cited.status


def input_of(leaf: FigureTerm | Parameter) -> Input:
    if isinstance(leaf, FigureTerm):
        name = leaf.figure.variable
        if leaf.label == CROP_AREA:
            return Input(f"{CROP_AREAS}.{name}", f"Area of {name.lower()}", leaf)
        return Input(name, leaf.label, leaf)
    source, *within = leaf.key.split(".")
    told = in_words(leaf.label).lower()
    place = [in_words(each) for each in within if each not in _UNSAID and in_words(each).lower() not in told]
    if source == "crops":
        return Input(leaf.key, f"{leaf.label} of {'.'.join(within[:-1]).lower()}", leaf)
    return Input(leaf.key, f"{leaf.label}: {', '.join([in_words(source), *place])}", leaf)


def inputs_of(terms: Iterable[Term]) -> dict[str, Input]:
    """What these terms of one year rest on."""
    found: dict[Term, Input | None] = {}

    def visit(term: Term) -> None:
        if term not in found:
            found[term] = input_of(term) if isinstance(term, FigureTerm | Parameter) else None
            for part in term.parts:
                visit(part)

    for term in terms:
        visit(term)
    return {each.name: each for each in found.values() if each}
