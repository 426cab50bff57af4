"""Mean doses on the kinds of farm that are monitored: tables 29 and 30."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from inventory_lib.studies.manure.amounts import (
    CATTLE,
    PIG,
    POULTRY,
    Array,
    Mask,
    N,
    Positions,
    ratio,
    summed,
)
from inventory_lib.studies.manure.chain import Distribution
from inventory_lib.studies.manure.inputs.population import SOILS
from inventory_lib.studies.manure.placement import PASTURE
from inventory_lib.studies.manure.production import DAIRY
from inventory_lib.studies.manure.room import NATURAL_GRASS
from inventory_lib.units import P_PER_P2O5


def _means(result: Distribution, group: Positions, names: Sequence[str], among: Mask) -> pd.DataFrame:
    """Over the cropped area of each group that has any, and of all together. Manure includes grazing."""
    kg = result.per_parcel
    columns = {"area_ha": result.land.area_ha, "effective_manure_n_kg_ha": _effective_n_kg(result)}
    for element, name, per_kg in (("n", "n", 1), ("p", "p2o5", 1 / P_PER_P2O5)):
        columns |= {
            f"manure_{name}_kg_ha": (kg[f"manure_{element}_kg"] + kg[f"pasture_{element}_kg"]) * per_kg,
            f"fertiliser_{name}_kg_ha": kg[f"fertiliser_{element}_kg"] * per_kg,
            f"products_{name}_kg_ha": kg[f"products_{element}_kg"] * per_kg,
        }
    counted = among & (result.land.group < NATURAL_GRASS)
    sums = summed(group, np.array(list(columns.values())) * counted, len(names)).T
    table = pd.DataFrame([*sums, sums.sum(axis=0)], pd.Index([*names, "all"]), list(columns))
    table = table[table["area_ha"] > 0]
    means = table.drop(columns="area_ha").div(table["area_ha"], axis=0)
    return means.reset_index(names="group").assign(variant=result.variant, status=result.population.status)


def _effective_n_kg(result: Distribution) -> Array:
    """Manure N by the legal coefficients of table 34, which are lower for a grazing farm's own cattle manure.

    Assumed: cattle manure on a farm's land is its own, up to what the farm produces.
    """
    land, production, n_kg = result.land, result.production, result.applied[:, N]
    legal = result.parameters.factors.under("legal_n_available")
    cattle, grazed = n_kg[CATTLE] + n_kg[PASTURE], production.pasture[N]
    produced = (production.housed[CATTLE, N] + grazed) * (grazed > 0)
    own = ratio(produced, summed(land.farm, cattle, len(grazed))).clip(max=1)[land.farm]
    pig = np.array([legal[f"pig {soil}"] for soil in SOILS])[land.soil]
    return np.asarray(
        cattle * (own * legal["own_grazing"] + (1 - own) * legal["cattle"])
        + n_kg[PIG] * pig
        + n_kg[POULTRY] * legal["poultry"]
    )


def doses_by_farm_type(result: Distribution) -> pd.DataFrame:
    """Table 29. Assumed: a dairy farm is a grazing farm that keeps dairy cows."""
    farms, herds = result.population.farms, result.population.herds
    cows = summed(herds["farm_at"], herds["head"] * (herds["animal"] == DAIRY), len(farms))
    kind = np.select(
        [farms["farm_type"] == "arable", (farms["farm_type"] == "grazing") & (cows > 0)], [0, 1], 2
    )
    farm = result.land.farm
    return _means(result, kind[farm], ("arable", "dairy", "other"), np.ones(len(farm), bool))


def doses_with_derogation(result: Distribution) -> pd.DataFrame:
    """Table 30. Assumed: each parcel counts under its own soil. Sand is split by its norm for manure."""
    land = result.land
    lower = result.population.in_provinces(result.parameters.factors.under("lower_derogation"))
    on_lower_sand = lower[land.region] & (land.soil == SOILS.index("sand"))
    group = np.where(on_lower_sand, len(SOILS), land.soil)
    return _means(result, group, (*SOILS, "sand_with_lower_norm"), land.derogation)
