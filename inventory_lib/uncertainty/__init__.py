"""The uncertainty of the emission and of its trend.

`propagation` is Tier 1, error propagation. `simulation` is Tier 2, Monte Carlo: it draws from the `distributions`, and
`model` says how the emission depends on those draws. `breakdown` gives both by source, and `tier1_table` reads a user's
own table for Tier 1. `chain` and `chain_propagation` add what is worked out from animals and harvests.
"""

from inventory_lib._released import keep_released_names
from inventory_lib.uncertainty.breakdown import breakdown
from inventory_lib.uncertainty.propagation import category_table, combined_pct, manure_tier1, tier1
from inventory_lib.uncertainty.simulation import Simulation, monte_carlo, side_by_side
from inventory_lib.uncertainty.tier1_table import read_tier1_table

__all__ = [
    "Simulation",
    "breakdown",
    "category_table",
    "combined_pct",
    "manure_tier1",
    "monte_carlo",
    "read_tier1_table",
    "side_by_side",
    "tier1",
]
keep_released_names(globals())
