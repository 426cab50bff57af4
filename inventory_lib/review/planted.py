"""Plant a known slip in a copy of the data, to measure the checks or to practise with them."""

from collections.abc import Callable
from dataclasses import replace

from inventory_lib.errors import InputError, unknown
from inventory_lib.inputs import Inputs
from inventory_lib.units import N_PER_NH3


def _swapped(at: int) -> Callable[[float], float]:
    def swap(value: float) -> float:
        digits = list(f"{value:.0f}".ljust(at + 2, "0"))
        digits[at], digits[at + 1] = digits[at + 1], digits[at]
        return float("".join(digits))

    return swap


SLIPS: dict[str, Callable[[float], float | None]] = {
    "times 1,000": lambda value: value * 1000,
    "divided by 1,000": lambda value: value / 1000,
    "times 10": lambda value: value * 10,
    "NH3 given as N": lambda value: value / N_PER_NH3,
    "NH3-N given as NH3": lambda value: value * N_PER_NH3,
    "first two digits swapped": _swapped(0),
    "second and third digit swapped": _swapped(1),
    "a quarter too high": lambda value: value * 1.25,
    "zero for missing": lambda _: 0.0,
    "left out": lambda _: None,
}


def plant(inputs: Inputs, slip: str, variable: str, year: int) -> Inputs:
    """These inputs with one figure spoilt. Nothing marks it, as with a real slip."""
    if slip not in SLIPS:
        raise InputError(unknown("slip", slip, SLIPS))
    activity = inputs.activity.copy()
    at = (activity["variable"] == variable) & (activity["year"] == year)
    if not at.any():
        raise InputError(
            f"{inputs.activity_file.name}: no {variable} for {year}. Name a figure that is there."
        )
    if (value := SLIPS[slip](activity["value"][at].item())) is None:
        return replace(inputs, activity=activity[~at])
    activity.loc[at, "value"] = value
    return replace(inputs, activity=activity)
