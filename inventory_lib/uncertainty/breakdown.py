"""The uncertainty of each source or category by itself."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd

from inventory_lib import soils
from inventory_lib.errors import InputError, unknown
from inventory_lib.inputs.uncertainties import UncertaintySet
from inventory_lib.uncertainty.chain_propagation import with_derived_amounts
from inventory_lib.uncertainty.distributions import INTERVAL, Array
from inventory_lib.uncertainty.polynomials import added, value_at
from inventory_lib.uncertainty.propagation import TOTAL, combined_pct
from inventory_lib.uncertainty.simulation import Simulation
from inventory_lib.units import PERCENT

_MOST_DRAWS = 200_000
# Each herd brings five inputs, whose draws must all fit in memory.
_MOST_NUMBERS = 20_000_000


def breakdown(
    result: pd.DataFrame,
    uncertainties: UncertaintySet,
    year: int,
    by: str,
    simulation: Simulation | None = None,
) -> pd.DataFrame:
    """Give the uncertainty of each source or category in one year.

    Parameters
    ----------
    result
        A table from `calculate`.
    uncertainties
        From `load_uncertainties`.
    year
        The year.
    by
        "source" or "category".
    simulation
        A simulation of that year, from `monte_carlo`, if its intervals are wanted too.

    Returns
    -------
    DataFrame
        A row for each source or category, and a last one for the total: `n2o_kg` (kg N2O), `uncertainty_pct` (the
        half-width of the 95% interval by Tier 1, in %) and `notation`. With a simulation also `low_pct` and `high_pct`:
        the ends of its 95% interval, as distances from the emission in %.
    """
    if by not in ("source", "category"):
        raise InputError(f"by: {unknown('grouping', by, ['source', 'category'])}")
    rows = result[result["year"] == year]
    # Rows under one entry of the set err together, so their errors are added. Those of different entries are
    # independent.
    errors: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for group, in_group in [*((name, rows[rows[by] == name]) for name in rows[by].unique()), (TOTAL, rows)]:
        of_group = with_derived_amounts(uncertainties, in_group, year, year)
        for source, category, n2o_kg in in_group[["source", "category", "n2o_kg"]].to_numpy():
            name, entry = of_group.entry_for(source, category)
            errors[group][name] += n2o_kg * combined_pct(
                entry.activity.value, entry.factor.value, uncertainties.cross_term
            )

    table = pd.concat([soils.totals(rows, by), soils.totals(rows).assign(**{by: TOTAL})], ignore_index=True)
    emission_kg = table["n2o_kg"].where(table["n2o_kg"] != 0)
    table = table[[by, "n2o_kg"]].assign(
        uncertainty_pct=[math.hypot(*errors[group].values()) for group in table[by]] / emission_kg.abs(),
        notation=table["notation"],
    )
    if simulation is None:
        return table
    low_kg, high_kg = _intervals(simulation, by, table[by].tolist()).T
    return table.assign(
        low_pct=PERCENT * (low_kg - emission_kg) / emission_kg.abs(),
        high_pct=PERCENT * (high_kg - emission_kg) / emission_kg.abs(),
    )


def _intervals(simulation: Simulation, by: str, groups: list[str]) -> Array:
    """The 95% interval of each group, in kg N2O. A simulation keeps only its totals, so the inputs are drawn again."""
    rng = np.random.default_rng(simulation.seed)
    size = min(len(simulation.n2o_kg), _MOST_DRAWS)
    if simulation.model.manure:
        size = min(size, _MOST_NUMBERS // len(simulation.model.inputs))
    draws = [uncertain.multiplier.draw(rng, size) for uncertain in simulation.model.inputs]
    intervals = []
    for group in groups:
        if group == TOTAL:
            n2o_kg = simulation.n2o_kg
        else:
            in_group = [
                polynomial for row, polynomial in simulation.model.rows.items() if getattr(row, by) == group
            ]
            n2o_kg = value_at(added(in_group), draws, size)
        intervals.append(np.percentile(n2o_kg, INTERVAL))
    return np.array(intervals)
