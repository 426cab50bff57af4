"""Step 2: manure that leaves Dutch agriculture, and manure that enters it. Chapter 7."""

import numpy as np
import pandas as pd

from inventory_lib.studies.manure.amounts import PIG, SPREAD, Array, N, P, ratio, summed
from inventory_lib.studies.manure.inputs import ManureParameters, Population
from inventory_lib.studies.manure.inputs.population import (
    FARM,
    INTERMEDIARY,
    OUTSIDE,
    REMOVAL_COLUMNS,
    TRADED,
)
from inventory_lib.units import P_PER_P2O5

_SPECIES = np.array([SPREAD.index(name.partition("_")[0]) for name in TRADED])


def from_transports(population: Population) -> pd.DataFrame:
    """Removal and import by region and manure type. Equations 9 to 11.

    A load is followed one step through an intermediary: it leaves agriculture in the share in which that
    region's intermediaries send this manure outside. Imports mirror that.
    """
    records, size = population.transports, len(population.regions) * len(TRADED)
    kg = np.array([records["n_kg"], records["p2o5_kg"] * P_PER_P2O5], float)
    keys = {
        side: (records[f"{side}_region_at"].clip(lower=0) * len(TRADED) + records["manure_at"]).to_numpy()
        for side in ("from", "to")
    }
    amounts = []
    for near, far in (("from", "to"), ("to", "from")):
        here, there = records[f"{near}_party"].to_numpy(), records[f"{far}_party"].to_numpy()
        handled = kg * (here == INTERMEDIARY)
        crossing = ratio(
            summed(keys[near], handled * (there == OUTSIDE), size), summed(keys[near], handled, size)
        )
        share = (there == OUTSIDE) + (there == INTERMEDIARY) * crossing[:, keys[far]]
        amounts += list(summed(keys[near], kg * share * (here == FARM), size))
    region, manure = np.divmod(np.arange(size), len(TRADED))
    return pd.DataFrame(
        {"region_at": region, "manure_at": manure} | dict(zip(REMOVAL_COLUMNS, amounts, strict=True))
    )


def trade(population: Population, parameters: ManureParameters, housed: Array) -> tuple[Array, Array, float]:
    """What each farm keeps of its cattle and pig manure, each region's import, and the kg N asked beyond production.

    A region's removal is shared over its farms by their production, for N and for P.
    """
    table = from_transports(population) if len(population.transports) else population.removal
    regions, home = len(population.regions), population.farms["region_at"].to_numpy()
    tan_share = np.array([parameters.factors("import_tan", name) for name in TRADED])[table["manure_at"]]
    times = parameters.factors("removal_times")
    columns = [
        *(table[name] * (times if name.startswith("removed") else 1) for name in REMOVAL_COLUMNS),
        table["imported_n_kg"] * tan_share,
    ]
    sums = summed(_SPECIES[table["manure_at"]] * regions + table["region_at"], columns, len(SPREAD) * regions)
    by_species = sums.reshape(len(columns), len(SPREAD), regions).swapaxes(0, 1)
    own, asked = housed[: PIG + 1], by_species[: PIG + 1, : P + 1]
    produced = summed(home, own[:, : P + 1], regions)
    kept = 1 - ratio(asked, produced).clip(max=1)
    return (
        own * kept[:, [N, P, N]][:, :, home],
        by_species[:, P + 1 :],
        float((asked - produced)[:, N].clip(0).sum()),
    )
