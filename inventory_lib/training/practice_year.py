"""The figures of the last exercise: a bundled year with deliberate mistakes (slips)."""

from functools import cache

import pandas as pd

from inventory_lib.inputs import Inputs, load_inputs
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.review.planted import plant

METHOD = "nema-2024"
YEAR = 2021
# The kind of slip that each of these variables gets in that year.
_SLIPS = {
    "compost_n": "times 1,000",
    "nh3_soils": "NH3 given as N",
    "fertiliser_n": "first two digits swapped",
}


@cache
def todays_inputs() -> Inputs:
    """Load the bundled data of today's method, nema-2024, up to 2021. That leaves out its preliminary years.

    Returns
    -------
    Inputs
        The data and its method, for `calculate`. Every call returns the same object.

    Examples
    --------
    >>> inputs = todays_inputs()
    >>> inputs.method.label, inputs.year
    ('nema-2024', 2021)
    """
    return load_inputs(BUNDLED, method=METHOD, year=YEAR)


def is_supplied(activity: pd.DataFrame) -> "pd.Series[bool]":
    """Return True for the rows that data suppliers give: those of the practice year that are not fractions."""
    return (activity["year"] == YEAR) & (activity["unit"] != "fraction")


def activity_with_slips() -> pd.DataFrame:
    """Return the activity data with the slips planted in the practice year.

    Every amount of that year is rounded and marked as synthetic, so that neither shows which ones were changed.
    """
    inputs = todays_inputs()
    for variable, slip in _SLIPS.items():
        inputs = plant(inputs, slip, variable, YEAR)
    activity = inputs.activity.copy()
    entered = is_supplied(activity)
    activity.loc[entered, "value"] = activity["value"][entered].round()
    activity.loc[entered, ["status", "source"]] = ["synthetic", "Practice year with planted slips"]
    return activity
