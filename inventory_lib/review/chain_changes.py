"""Split the change of an amount of the nitrogen chain over the head counts, harvests and rates behind it.

The two sides need not have the same formula: an animal, crop or system may come or go, and one rate may take the place
of others. So both formulas are followed down together, until a part is found that one of them explains.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from inventory_lib.errors import listing
from inventory_lib.review.formula_changes import (
    Change,
    Formulas,
    change_of_product,
    change_of_sum,
    changed_values,
    split_over_inputs,
)
from inventory_lib.soils.input_names import Input, inputs_of
from inventory_lib.terms import ChainDefault, ChainFigure, Product, Sum, Term

# The name for the part of a change that no input explains.
METHOD = "method"
_AMOUNTS = (".head", ".area", ".production")


@dataclass(frozen=True)
class OneSided:
    """An input that only one side uses, with the label and the two values to show for it. A value may be NaN."""

    used: Input
    label: str
    previous: float
    current: float


def _operands(term: Sum) -> dict[tuple[int, str | int], Term]:
    """Return the operands of a sum by their sign and what they stand for. One without a name goes by its position."""
    return {
        (sign, part.key if isinstance(part, ChainFigure | ChainDefault) else part.label or index): part
        for index, (sign, part) in enumerate(term.signed())
    }


def _in_words(inputs: Iterable[Input]) -> str:
    return listing(dict.fromkeys(f"“{used.term.label}”" for used in inputs), "and")


class ChainChanges:
    """Works out the changes between the amounts of two calculations of one year each.

    Parameters
    ----------
    old, new
        All amounts of each side that `between` will be asked about.

    Attributes
    ----------
    old_inputs, new_inputs
        What those amounts rest on, by name.
    one_sided
        Each input that can have a part in a change, though only one side uses it, by name.
    """

    def __init__(self, old: Iterable[Term], new: Iterable[Term]) -> None:
        self.old_inputs, self.new_inputs = inputs_of(old), inputs_of(new)
        self.one_sided: dict[str, OneSided] = {}
        changed = changed_values(self.old_inputs, self.new_inputs)
        on_both = self.old_inputs.keys() & self.new_inputs.keys()
        for name, used in (self.old_inputs | self.new_inputs).items():
            subject = name.partition(".")[0]
            is_counted_by_both = f"{subject}.head" in on_both or f"{subject}.production" in on_both
            is_share = name.endswith(".share") and is_counted_by_both
            is_amount = (
                isinstance(used.term, ChainFigure) and name.endswith(_AMOUNTS) and not is_counted_by_both
            )
            if name in on_both or not (is_share or is_amount):
                continue
            # An animal, crop or system that one side lacks is nil there.
            is_new = name in self.new_inputs
            changed[name] = (0.0, used.value) if is_new else (used.value, 0.0)
            if is_share:
                self.one_sided[name] = OneSided(used, used.label, *changed[name])
            elif is_new:
                label = f"{used.label}, which was not counted"
                self.one_sided[name] = OneSided(used, label, math.nan, used.value)
            else:
                label = f"{used.label}, which is no longer counted"
                self.one_sided[name] = OneSided(used, label, used.value, math.nan)
        self._formulas = Formulas(self.old_inputs, changed), Formulas(self.new_inputs, changed)

    def between(self, old: Term, new: Term) -> Change:
        """Return the change from one side's term to the other's. Its parts add up to the difference."""
        parts, rest = split_over_inputs(new.value - old.value, old, new, *self._formulas)
        if not rest or math.isclose(old.value + rest, old.value, rel_tol=1e-13):
            return Change(old.value, new.value, parts)
        if isinstance(old, Sum) and isinstance(new, Sum) and old.operands and new.operands:
            before, after, nothing = _operands(old), _operands(new), Sum([])
            keys = list(before | after)
            changes = [self.between(before.get(key, nothing), after.get(key, nothing)) for key in keys]
            return change_of_sum(changes, [sign for sign, _ in keys])
        if isinstance(old, Product) and isinstance(new, Product) and len(old.operands) == len(new.operands):
            return change_of_product(list(map(self.between, old.operands, new.operands)))
        name = self._name_replacement(old, new)
        return Change(old.value, new.value, parts | {name: parts.get(name, 0.0) + rest})

    def _name_replacement(self, old: Term, new: Term) -> str:
        """Name the input that makes two formulas differ: a team's own if there is one, and else a default."""
        added, dropped = _only_in(new, self.old_inputs), _only_in(old, self.new_inputs)
        if not added and not dropped:
            return METHOD
        used = max([*added, *dropped], key=lambda used: isinstance(used.term, ChainFigure))
        # Where the input is the whole term, as Nex is, the other side has a value for the same quantity.
        is_whole = used.term in (old, new) and old.unit == new.unit
        if used in added:
            label = f"in place of {_in_words(dropped)}" if dropped else "which was not used"
            values = old.value if is_whole else math.nan, used.value
        else:
            label = f"replaced by {_in_words(added)}" if added else "which is no longer used"
            values = used.value, new.value if is_whole else math.nan
        self.one_sided.setdefault(used.name, OneSided(used, f"{used.label}, {label}", *values))
        return used.name


def _only_in(term: Term, other_side: Mapping[str, Input]) -> list[Input]:
    """Return the rates of a term that the other side lacks. An area is none: it comes and goes with its intercept."""
    inputs = inputs_of([term]).items()
    return [used for name, used in inputs if name not in other_side and not name.endswith(_AMOUNTS)]
