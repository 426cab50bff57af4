"""Other values for some inputs, to try in a notebook or at the desk. No file is changed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeVar

from pydantic import BaseModel

from inventory_lib.errors import InputError, quoted, raise_problems, unknown
from inventory_lib.files.reading.numbers import read_number, refuse_ambiguous
from inventory_lib.files.yaml_files import Cited
from inventory_lib.units import PERCENT, is_in_range

_SIGNS = ("+", "-", "−")
_EXAMPLE = """what_if = {"fertiliser_n": "-10%"}"""
ModelType = TypeVar("ModelType", bound=BaseModel)


@dataclass(frozen=True)
class TrialInput:
    """An input that can be given another value.

    Attributes
    ----------
    name
        What a user calls it by, such as "fertiliser_n" or "leaching.factor".
    label
        The same in words.
    value, unit
        Its present value, and the unit of that.
    may_be_negative
        Whether a value below zero makes sense.
    notation
        The key that stands for its value, such as NE, if any.
    """

    name: str
    label: str
    value: float
    unit: str
    may_be_negative: bool = False
    notation: str = ""

    def read(self, typed: object) -> float:
        """Turn what a user gave into the new value, or raise `InputError` if this input cannot have it.

        A number, or text without a sign, is the new value in the input's own unit. Text with a sign is a change:
        '+1000' adds a thousand, and '-10%' takes off a tenth. As text, a negative new value is '=-500'.
        """
        is_number = isinstance(typed, Real) and not isinstance(typed, bool)
        value = float(typed) if is_number else self._read_text(str(typed))  # type: ignore[arg-type]
        if not is_in_range(value, self.unit, may_be_negative=self.may_be_negative):
            raise InputError(f"{self.label}: {value:g} {self.unit} is out of range. Correct the value.")
        return value

    def _read_text(self, typed: str) -> float:
        is_change = typed.strip().startswith(_SIGNS)
        text = typed.strip().removeprefix("=").strip()
        reading = read_number(text)
        takes_percent = is_change or self.unit in ("fraction", "%")
        if not reading or not reading.values or (reading.percent and not takes_percent):
            raise InputError(
                f"{self.label}: {quoted(typed)} does not fit. Give a number in {self.unit}, or a change such as "
                "+1000 or -10%."
            )
        refuse_ambiguous(self.label, text)
        number = next(iter(reading.values.values()))
        if is_change:
            return self.value * (1 + number / PERCENT) if reading.percent else self.value + number
        return number / PERCENT if reading.percent and self.unit != "%" else number


class WhatIf:
    """The values that an analyst wants to try in a chapter, and the inputs that the chapter has offered for that.

    Parameters
    ----------
    typed
        The new value or the change, by the name of each input. `TrialInput.read` says what may be given.

    Attributes
    ----------
    offered
        Every input that `new_value` was asked about, by name.
    tried
        The new value of each input that is changed, by name.
    moved
        The names among `tried` that were not given, but are shares that move with one that was.
    """

    def __init__(self, typed: object) -> None:
        if not isinstance(typed, Mapping):
            raise InputError(f"what_if: give each name with its value, between braces: {_EXAMPLE}.")
        self._typed = dict(typed)
        self.offered: dict[str, TrialInput] = {}
        self.tried: dict[str, float] = {}
        self.moved: set[str] = set()

    def new_value(self, offered: TrialInput) -> float | None:
        """Offer an input for the trial, and return its new value, or None if it stays as it is."""
        self.offered[offered.name] = offered
        if offered.name in self._typed:
            self.tried[offered.name] = offered.read(self._typed[offered.name])
        return self.tried.get(offered.name)

    def in_parameters(self, parameters: ModelType, prefix: str = "") -> ModelType:
        """Offer each cited value of a parameter file, and return a copy of the file's content with the new values.

        A value is named by its keys in the file, joined by dots, after `prefix`.
        """
        changed = parameters
        for keys, cited in _cited_values(parameters, ()):
            label = ", ".join(keys).replace("_", " ")
            offered = TrialInput(
                prefix + ".".join(keys), label[:1].upper() + label[1:], cited.value, cited.unit
            )
            if (value := self.new_value(offered)) is not None:
                changed = with_cited_value(changed, cited, value)
        return changed

    def refuse_unknown_names(self) -> None:
        """Raise `InputError` for each name that was given and never offered, since it would change nothing."""
        raise_problems(
            [
                f"what_if: {unknown('input', name, self.offered)} Run the cell with what_if = {{}} to list the names."
                for name in self._typed
                if name not in self.offered
            ]
        )


def _children(node: object) -> dict[Any, Any]:
    """The entries of a part of a parameter file, by key or position. A single value has none."""
    if isinstance(node, BaseModel | dict):
        return dict(node)
    return dict(enumerate(node)) if isinstance(node, list) else {}


def _cited_values(node: object, keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Cited]]:
    if isinstance(node, Cited):
        yield keys, node
        return
    for key, child in _children(node).items():
        yield from _cited_values(child, (*keys, str(key)))


def with_cited_value(node: Any, cited: Cited, value: float) -> Any:
    """Copy a method or other parameter file, with another value for the one entry `cited`, marked as assumed."""
    if node is cited:
        return cited.as_what_if(value)
    children = _children(node)
    copies = {key: with_cited_value(child, cited, value) for key, child in children.items()}
    changed = {key: copy for key, copy in copies.items() if copy is not children[key]}
    if not changed:
        return node
    if isinstance(node, BaseModel):
        return node.model_copy(update=changed)
    return copies if isinstance(node, dict) else list(copies.values())
