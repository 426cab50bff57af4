"""Names for the inputs of a calculation that stay the same across years, methods and submissions.

A what-if uses them to say which input it changes, and a comparison to match the inputs of two calculations.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from inventory_lib.soils.input_terms import CROP_AREA, CROP_AREAS
from inventory_lib.terms import ChainDefault, ChainFigure, FigureTerm, Parameter, Term, in_words

# Keys of a method file that tell a reader nothing, and are left out of a label.
_STRUCTURAL_KEYS = {"all", "factors", "factor", "activity", "splits", "times"}


@dataclass(frozen=True, eq=False)
class Input:
    """A figure or a parameter that a calculation rests on.

    Attributes
    ----------
    name
        For a figure its variable, such as 'fertiliser_n'. For a parameter its place in the method file, such as
        'leaching.factor'. For a crop area such as 'crop_areas.Sugar beet'. In the nitrogen chain such as
        'dairy_cattle.head' or 'dairy_cattle.nex', whether that is a default or a team's own.
    label
        The same for a reader.
    term
        Its term in the graph.
    """

    name: str
    label: str
    term: FigureTerm | Parameter

    @property
    def value(self) -> float:
        """Its value, in `unit`."""
        return self.term.value

    @property
    def unit(self) -> str:
        """Such as 'kg N' or 'fraction'."""
        return self.term.unit

    @property
    def status(self) -> str:
        """Such as 'reported' or 'assumed'."""
        return self.term.figure.status if isinstance(self.term, FigureTerm) else self.term.cited.status


def input_of(term: FigureTerm | Parameter) -> Input:
    """Give a figure or a parameter its name and label."""
    if isinstance(term, ChainFigure | ChainDefault):
        return Input(term.key, f"{term.label}: {term.about}", term)
    if isinstance(term, FigureTerm):
        variable = term.figure.variable
        if term.label == CROP_AREA:
            return Input(f"{CROP_AREAS}.{variable}", f"Area of {variable.lower()}", term)
        return Input(variable, term.label, term)

    source, *keys = term.key.split(".")
    if source == "crops":
        # The key is crops.<crop>.<column>, and a crop's name may have a dot in it.
        crop = ".".join(keys[:-1])
        return Input(term.key, f"{term.label} of {crop.lower()}", term)
    in_label = in_words(term.label).lower()
    details = [
        in_words(key) for key in keys if key not in _STRUCTURAL_KEYS and in_words(key).lower() not in in_label
    ]
    return Input(term.key, f"{term.label}: {', '.join([in_words(source), *details])}", term)


def inputs_of(terms: Iterable[Term]) -> dict[str, Input]:
    """The figures and parameters that these terms rest on, by name. The terms must be of one year."""
    inputs: dict[str, Input] = {}
    visited: set[Term] = set()

    def visit(term: Term) -> None:
        if term in visited:
            return
        visited.add(term)
        if isinstance(term, FigureTerm | Parameter):
            named = input_of(term)
            inputs[named.name] = named
        for part in term.operands:
            visit(part)

    for term in terms:
        visit(term)
    return inputs
