"""Read and validate files, and find the workspace."""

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
