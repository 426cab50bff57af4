"""Find the workspace, and read and validate its data and parameters.

Start with `load_inputs`. It returns an `Inputs`, which holds the activity data and the method that a calculation
needs, and can make changed copies of itself for a what-if. `load_uncertainties` reads the uncertainties of a
method. `submitted`, `reported_emissions` and `national_totals` read published results to compare with.
"""

from inventory_lib._released import keep_released_names
from inventory_lib.inputs.inventory import Inputs, bundled_inputs, load_inputs
from inventory_lib.inputs.reference import literature, national_totals, reported_emissions, submitted
from inventory_lib.inputs.uncertainties import load_uncertainties
from inventory_lib.inputs.workspace import Workspace
from inventory_lib.inputs.years import load_years

__all__ = [
    "Inputs",
    "Workspace",
    "bundled_inputs",
    "literature",
    "load_inputs",
    "load_uncertainties",
    "load_years",
    "national_totals",
    "reported_emissions",
    "submitted",
]
keep_released_names(globals())
