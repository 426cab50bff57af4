"""Plant a known slip in a copy of the data, to measure the checks or to practise with them."""

from collections.abc import Callable
from dataclasses import replace

from inventory_lib.errors import InputError, unknown
from inventory_lib.inputs import Inputs
from inventory_lib.units import N_PER_NH3


def _digit_swapper(index: int) -> Callable[[float], float]:
    """Make a function that rounds a value and swaps the digit at `index` (0 is the first) with the next one."""

    def swap(value: float) -> float:
        digits = list(f"{value:.0f}".ljust(index + 2, "0"))
        digits[index], digits[index + 1] = digits[index + 1], digits[index]
        return float("".join(digits))

    return swap


# Each slip turns the right value into a wrong one, or into None for a row that is left out.
SLIPS: dict[str, Callable[[float], float | None]] = {
    "times 1,000": lambda value: value * 1000,
    "divided by 1,000": lambda value: value / 1000,
    "times 10": lambda value: value * 10,
    "NH3 given as N": lambda value: value / N_PER_NH3,
    "NH3-N given as NH3": lambda value: value * N_PER_NH3,
    "first two digits swapped": _digit_swapper(0),
    "second and third digit swapped": _digit_swapper(1),
    "a quarter too high": lambda value: value * 1.25,
    "zero for missing": lambda _: 0.0,
    "left out": lambda _: None,
}


def plant(inputs: Inputs, slip: str, variable: str, year: int) -> Inputs:
    """Return a copy of the inputs with a mistake in one figure of the activity data.

    Nothing marks the figure, as with a real slip. No file is changed.

    Parameters
    ----------
    inputs
        From `load_inputs`.
    slip
        The kind of mistake: a key of `SLIPS`, such as "times 1,000", "NH3 given as N" or "left out".
    variable
        The variable to change, such as "fertiliser_n".
    year
        The year to change.

    Returns
    -------
    Inputs
        The same inputs, with that figure changed or left out.

    Raises
    ------
    InputError
        If the slip is unknown, or the data has no such figure.

    Examples
    --------
    >>> from inventory_lib import load_inputs, review
    >>> spoilt = plant(load_inputs(), "times 1,000", "fertiliser_n", 2005)
    >>> "magnitude-fertiliser_n-2005" in review.check(spoilt)["id"].tolist()
    True
    """
    if slip not in SLIPS:
        raise InputError(unknown("slip", slip, SLIPS))
    activity = inputs.activity.copy()
    is_target = (activity["variable"] == variable) & (activity["year"] == year)
    if not is_target.any():
        raise InputError(
            f"{inputs.activity_file.name}: no {variable} for {year}. Name a figure that is there."
        )
    wrong_value = SLIPS[slip](activity["value"][is_target].item())
    if wrong_value is None:
        return replace(inputs, activity=activity[~is_target])
    activity.loc[is_target, "value"] = wrong_value
    return replace(inputs, activity=activity)
