"""Gaseous nitrogen losses from housing and storage, after Hoogeveen et al. (2006).

The study compares two methods for 2002: that of the Milieubalans ("MB") and that of "CBS". Losses are NH3-N
and the N in other gases. A name that ends in `_kt_n` is in million kg N a year.
"""

from inventory_lib.studies.stables import equations
from inventory_lib.studies.stables.attribution import attribution
from inventory_lib.studies.stables.losses import group_losses, housed_nitrogen, implied_losses, species_totals
from inventory_lib.studies.stables.ranges import stable_ranges
from inventory_lib.studies.stables.rates import (
    animal_rates,
    grazing_table,
    regional_rates,
    run_rates,
    solid_mixes,
    system_rates,
    urea_table,
)
from inventory_lib.studies.stables.readings import misreading_effect, poultry_readings
from inventory_lib.studies.stables.to_inventory import inventory_figures, with_stable_losses

__all__ = [
    "animal_rates",
    "attribution",
    "equations",
    "grazing_table",
    "group_losses",
    "housed_nitrogen",
    "implied_losses",
    "inventory_figures",
    "misreading_effect",
    "poultry_readings",
    "regional_rates",
    "run_rates",
    "solid_mixes",
    "species_totals",
    "stable_ranges",
    "system_rates",
    "urea_table",
    "with_stable_losses",
]
