"""Where the manure ends up, raised to the whole country: tables 4 and 15."""

import numpy as np
import pandas as pd

from inventory_lib.studies.manure.amounts import CATTLE, PIG, POULTRY, N, P, summed
from inventory_lib.studies.manure.chain import Distribution
from inventory_lib.studies.manure.inputs.population import TRADED
from inventory_lib.studies.manure.placement import PASTURE
from inventory_lib.studies.manure.removal import from_transports
from inventory_lib.studies.manure.room import GRASS, MAIZE, NATURAL_GRASS
from inventory_lib.units import KG_PER_GG

_USES = ("grass", "maize", "arable", "natural_grass")


def placed_by_land_use(result: Distribution) -> pd.DataFrame:
    """Table 4: N from grazing animals and from others, on farms with and without derogation."""
    land, n_kt = result.land, result.applied[:, N] / KG_PER_GG / result.population.scale
    use = np.select([land.group == GRASS, land.group == MAIZE, land.group == NATURAL_GRASS], [0, 1, 3], 2)
    animals = {"grazing_animals": n_kt[CATTLE] + n_kt[PASTURE], "other_animals": n_kt[PIG] + n_kt[POULTRY]}
    table = pd.DataFrame(
        {
            f"{name}_{farms}_n_kt": summed(use, kt * among, len(_USES))
            for farms, among in (
                ("with_derogation", land.derogation),
                ("without_derogation", ~land.derogation),
            )
            for name, kt in animals.items()
        },
        pd.Index(_USES),
    )
    table["total_n_kt"] = table.sum(axis=1)
    return table.reset_index(names="crop_group").assign(status=result.population.status)


def poultry_balance(result: Distribution) -> pd.DataFrame:
    """Table 15: production after housing losses, less the recorded export. Without any record that is missing.

    The distribution does not use this export: there, all poultry manure leaves.
    """
    population = result.population
    records = from_transports(population) if len(population.transports) else population.removal
    poultry = records[records["manure_at"] == TRADED.index("poultry")]
    exported = poultry[["removed_n_kg", "removed_p_kg"]].to_numpy(float).sum(axis=0)
    exported = np.where(exported > 0, exported, np.nan)
    produced = result.production.housed[POULTRY, : P + 1].sum(axis=1)
    n_kt, p_kt = np.transpose([produced, exported, produced - exported]) / KG_PER_GG / population.scale
    flows = ["production", "export", "balance"]
    return pd.DataFrame(
        {"flow": flows, "poultry_n_kt": n_kt, "poultry_p_kt": p_kt, "status": population.status}
    )
