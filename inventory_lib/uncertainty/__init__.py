"""Uncertainty of the level and the trend: Tier 1 and Monte Carlo."""

from inventory_lib._released import keep_released_names
from inventory_lib.uncertainty.breakdown import breakdown
from inventory_lib.uncertainty.propagation import category_table, combined_pct, tier1
from inventory_lib.uncertainty.simulation import Simulation, monte_carlo, side_by_side
from inventory_lib.uncertainty.tier1_table import read_tier1_table

__all__ = [
    "Simulation",
    "breakdown",
    "category_table",
    "combined_pct",
    "monte_carlo",
    "read_tier1_table",
    "side_by_side",
    "tier1",
]
keep_released_names(globals())
