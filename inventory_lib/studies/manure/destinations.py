"""Where the manure ends up, raised to the whole country: tables 4 and 15."""

import numpy as np
import pandas as pd

from inventory_lib.studies.manure.amounts import CATTLE, PIG, POULTRY, N, P, summed
from inventory_lib.studies.manure.chain import Distribution
from inventory_lib.studies.manure.inputs.population import TRADED
from inventory_lib.studies.manure.placement import PASTURE
from inventory_lib.studies.manure.removal import removal_table
from inventory_lib.studies.manure.room import GRASS, MAIZE, NATURAL_GRASS
from inventory_lib.units import KG_PER_GG

_USES = ("grass", "maize", "arable", "natural_grass")


def placed_by_land_use(result: Distribution) -> pd.DataFrame:
    """Add up the manure N by land use, raised to the whole country (Kros et al. 2019, table 4).

    Parameters
    ----------
    result
        A result of `distribute`.

    Returns
    -------
    DataFrame
        A row for each `crop_group`: grass, maize, arable and natural_grass. In kt N:
        `grazing_animals_with_derogation_n_kt`, `other_animals_with_derogation_n_kt`, the same two for farms
        `without_derogation`, and `total_n_kt`. The other animals are pigs and poultry. Also `status`.
    """
    land = result.land
    n_kt = result.applied[:, N] / KG_PER_GG / result.population.scale
    use = np.select(
        [land.group == GRASS, land.group == MAIZE, land.group == NATURAL_GRASS],
        [_USES.index("grass"), _USES.index("maize"), _USES.index("natural_grass")],
        default=_USES.index("arable"),
    )
    by_animals = {"grazing_animals": n_kt[CATTLE] + n_kt[PASTURE], "other_animals": n_kt[PIG] + n_kt[POULTRY]}
    by_farms = {"with_derogation": land.derogation, "without_derogation": ~land.derogation}
    columns = {}
    for farms, on_such_farm in by_farms.items():
        for animals, kt in by_animals.items():
            columns[f"{animals}_{farms}_n_kt"] = summed(use, kt * on_such_farm, len(_USES))
    table = pd.DataFrame(columns, pd.Index(_USES))
    table["total_n_kt"] = table.sum(axis=1)
    return table.reset_index(names="crop_group").assign(status=result.population.status)


def poultry_balance(result: Distribution) -> pd.DataFrame:
    """Compare the poultry manure produced with its recorded export (Kros et al. 2019, table 15).

    The distribution itself does not use this export: there, all housed poultry manure leaves agriculture.

    Parameters
    ----------
    result
        A result of `distribute`.

    Returns
    -------
    DataFrame
        `flow`, `poultry_n_kt` and `poultry_p_kt` (kt, raised to the whole country), and `status`. The flows are
        production (after housing losses), export, and balance (the difference). The last two are NaN if no
        export is recorded.
    """
    population = result.population
    records = removal_table(population)
    poultry = records[records["manure_at"] == TRADED.index("poultry")]
    exported = poultry[["removed_n_kg", "removed_p_kg"]].to_numpy(float).sum(axis=0)
    exported = np.where(exported > 0, exported, np.nan)
    produced = result.production.housed[POULTRY, : P + 1].sum(axis=1)
    n_kt, p_kt = np.transpose([produced, exported, produced - exported]) / KG_PER_GG / population.scale
    flows = ["production", "export", "balance"]
    return pd.DataFrame(
        {"flow": flows, "poultry_n_kt": n_kt, "poultry_p_kt": p_kt, "status": population.status}
    )
