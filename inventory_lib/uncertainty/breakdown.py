"""The uncertainty of each source or category by itself."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd

from inventory_lib import soils
from inventory_lib.errors import InputError, unknown
from inventory_lib.inputs.uncertainties import UncertaintySet
from inventory_lib.uncertainty.distributions import INTERVAL
from inventory_lib.uncertainty.model import added, value_at
from inventory_lib.uncertainty.propagation import TOTAL, combined_pct
from inventory_lib.uncertainty.simulation import Simulation
from inventory_lib.units import PERCENT

_MOST_DRAWS = 200_000


def breakdown(
    result: pd.DataFrame,
    uncertainties: UncertaintySet,
    year: int,
    by: str,
    simulation: Simulation | None = None,
) -> pd.DataFrame:
    """A row for each 'source' or 'category' of one year, and a last one for the total.

    `uncertainty_pct` is that of Tier 1. With a `simulation` of that year, its 95% interval is added.
    """
    if by not in ("source", "category"):
        raise InputError(f"by: {unknown('grouping', by, ['source', 'category'])}")
    rows = result[result["year"] == year]
    errors: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for group, source, category, n2o_kg in rows[[by, "source", "category", "n2o_kg"]].to_numpy():
        name, entry = uncertainties.entry_for(source, category)
        for each in (group, TOTAL):
            errors[each][name] += n2o_kg * combined_pct(
                entry.activity.value, entry.factor.value, uncertainties.cross_term
            )
    table = pd.concat([soils.totals(rows, by), soils.totals(rows).assign(**{by: TOTAL})], ignore_index=True)
    n2o_kg = table["n2o_kg"].where(table["n2o_kg"] != 0)
    table = table[[by, "n2o_kg"]].assign(
        uncertainty_pct=[math.hypot(*errors[group].values()) for group in table[by]] / n2o_kg.abs(),
        notation=table["notation"],
    )
    if simulation is None:
        return table
    rng, size = np.random.default_rng(simulation.seed), min(len(simulation.n2o_kg), _MOST_DRAWS)
    draws, model = [each.multiplier.draw(rng, size) for each in simulation.model.inputs], simulation.model
    ends = np.array(
        [
            np.percentile(
                simulation.n2o_kg
                if group == TOTAL
                else value_at(
                    added(each for row, each in model.rows.items() if getattr(row, by) == group), draws, size
                ),
                INTERVAL,
            )
            for group in table[by]
        ]
    )
    return table.assign(
        low_pct=PERCENT * (ends[:, 0] - n2o_kg) / n2o_kg.abs(),
        high_pct=PERCENT * (ends[:, 1] - n2o_kg) / n2o_kg.abs(),
    )
