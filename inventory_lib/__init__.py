"""The Dutch inventory of nitrogen emissions from agriculture.

`calculate` and `explain` take the same keywords as `load_inputs`.
"""

from typing import Any

import pandas as pd

from inventory_lib import soils
from inventory_lib._released import keep_released_modules
from inventory_lib.errors import InputError
from inventory_lib.inputs import load_inputs

__all__ = ["InputError", "calculate", "explain", "load_inputs"]
__version__ = "0.3.0"

keep_released_modules()


def calculate(**settings: Any) -> pd.DataFrame:
    """N2O by year, source, subsource and soil."""
    return soils.calculate(load_inputs(**settings))


def explain(year: int, source: str, **settings: Any) -> soils.Explanation:
    """The chain from one source's emission back to each input and factor."""
    return soils.explain(load_inputs(**settings), year, source)
