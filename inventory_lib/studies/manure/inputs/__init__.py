"""The inputs of the manure distribution. Only `parcels`, `geography` and `municipalities` need the extra 'spatial'."""

from inventory_lib.studies.manure.inputs.folder import read_population, write_population
from inventory_lib.studies.manure.inputs.geography import load_geography
from inventory_lib.studies.manure.inputs.parameters import ManureParameters, load_parameters
from inventory_lib.studies.manure.inputs.population import Population

__all__ = [
    "ManureParameters",
    "Population",
    "load_geography",
    "load_parameters",
    "read_population",
    "write_population",
]
