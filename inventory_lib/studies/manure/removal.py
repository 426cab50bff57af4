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

# The species of each traded manure type: "cattle_thick" is cattle manure.
_SPECIES = np.array([SPREAD.index(name.partition("_")[0]) for name in TRADED])


def _from_transports(population: Population) -> pd.DataFrame:
    """Derive the removal and import by region and manure type from transport records (equations 9 to 11).

    A load is followed one step through an intermediary: it leaves agriculture in the share in which that
    region's intermediaries send this manure outside. Imports are traced in the same way, backwards.
    """
    records = population.transports
    kg = np.array([records["n_kg"], records["p2o5_kg"] * P_PER_P2O5], float)
    # A key is one number for a region and a manure type. Each record has one at either end.
    key_count = len(population.regions) * len(TRADED)
    keys = {
        side: (records[f"{side}_region_at"].clip(lower=0) * len(TRADED) + records["manure_at"]).to_numpy()
        for side in ("from", "to")
    }
    amounts: list[Array] = []
    # The farm is at the near end of a record: first as the sender (removal), then as the receiver (import).
    for near, far in (("from", "to"), ("to", "from")):
        near_party, far_party = records[f"{near}_party"].to_numpy(), records[f"{far}_party"].to_numpy()
        intermediary_kg = kg * (near_party == INTERMEDIARY)
        intermediary_outside_share = ratio(
            summed(keys[near], intermediary_kg * (far_party == OUTSIDE), key_count),
            summed(keys[near], intermediary_kg, key_count),
        )
        indirect_share = (far_party == INTERMEDIARY) * intermediary_outside_share[:, keys[far]]
        outside_share = (far_party == OUTSIDE) + indirect_share
        amounts.extend(summed(keys[near], kg * outside_share * (near_party == FARM), key_count))
    region, manure = np.divmod(np.arange(key_count), len(TRADED))
    return pd.DataFrame(
        {"region_at": region, "manure_at": manure} | dict(zip(REMOVAL_COLUMNS, amounts, strict=True))
    )


def removal_table(population: Population) -> pd.DataFrame:
    """Return the kg removed and imported by region and manure type, from the transport records if there are any."""
    if len(population.transports):
        return _from_transports(population)
    return population.removal


def remove_and_import(
    population: Population, parameters: ManureParameters, housed: Array
) -> tuple[Array, Array, float]:
    """Take the removed manure off the farms, and add up each region's import.

    A region's removal is shared over its farms by their production, for N and for P.

    Parameters
    ----------
    population, parameters
        As in `distribute`.
    housed
        Kg of housed manure, by manure type, amount and farm.

    Returns
    -------
    kept
        The kg that stays on the farms, by species (cattle, pig), amount and farm.
    imported
        Kg by species, amount and region.
    unmet_n_kg
        The kg N of removal that is more than its regions produce.
    """
    table, factor = removal_table(population), parameters.factors
    region_count, farm_region = len(population.regions), population.farms["region_at"].to_numpy()
    tan_share = np.array([factor("import_tan", name) for name in TRADED])[table["manure_at"]]
    columns = [
        table["removed_n_kg"] * factor("removal_times"),
        table["removed_p_kg"] * factor("removal_times"),
        table["imported_n_kg"],
        table["imported_p_kg"],
        table["imported_n_kg"] * tan_share,
    ]
    species_and_region = _SPECIES[table["manure_at"]] * region_count + table["region_at"]
    sums = summed(species_and_region, columns, len(SPREAD) * region_count)
    by_species = sums.reshape(len(columns), len(SPREAD), region_count).swapaxes(0, 1)
    to_remove, imported = by_species[: PIG + 1, : P + 1], by_species[:, P + 1 :]

    cattle_and_pig = housed[: PIG + 1]
    produced = summed(farm_region, cattle_and_pig[:, : P + 1], region_count)
    kept_share = 1 - ratio(to_remove, produced).clip(max=1)
    # TAN is kept in the same share as N.
    kept = cattle_and_pig * kept_share[:, [N, P, N]][:, :, farm_region]
    unmet_n_kg = float((to_remove - produced)[:, N].clip(0).sum())
    return kept, imported, unmet_n_kg
