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


def _mean_doses(result: Distribution, group: Positions, names: Sequence[str], included: Mask) -> pd.DataFrame:
    """Return the doses per hectare of cropped land, for each group that has any and for all together.

    `group` is each parcel's position in `names`. Only the parcels in `included` count.
    """
    kg = result.per_parcel
    # These hold each parcel's kg, until their sums are divided by the area.
    columns = {"area_ha": result.land.area_ha, "effective_manure_n_kg_ha": _effective_n_kg(result)}
    for element, nutrient, conversion in (("n", "n", 1), ("p", "p2o5", 1 / P_PER_P2O5)):
        manure_kg = kg[f"manure_{element}_kg"] + kg[f"pasture_{element}_kg"]
        columns[f"manure_{nutrient}_kg_ha"] = manure_kg * conversion
        columns[f"fertiliser_{nutrient}_kg_ha"] = kg[f"fertiliser_{element}_kg"] * conversion
        columns[f"products_{nutrient}_kg_ha"] = kg[f"products_{element}_kg"] * conversion
    counted = included & (result.land.group < NATURAL_GRASS)
    sums = summed(group, np.array(list(columns.values())) * counted, len(names)).T
    table = pd.DataFrame([*sums, sums.sum(axis=0)], pd.Index([*names, "all"]), list(columns))
    table = table[table["area_ha"] > 0]
    means = table.drop(columns="area_ha").div(table["area_ha"], axis=0)
    return means.reset_index(names="group").assign(variant=result.variant, status=result.population.status)


def _effective_n_kg(result: Distribution) -> Array:
    """Return each parcel's kg of effective manure N, by the legal coefficients of table 34.

    The coefficient is lower for the own cattle manure of a farm that grazes. It is assumed that cattle manure
    on a farm's land is its own, up to what the farm produces.
    """
    land, production, n_kg = result.land, result.production, result.applied[:, N]
    coefficient = result.parameters.factors.with_prefix("legal_n_available")
    cattle_n = n_kg[CATTLE] + n_kg[PASTURE]
    farm_pasture_n = production.pasture[N]
    produced_if_grazing = (production.housed[CATTLE, N] + farm_pasture_n) * (farm_pasture_n > 0)
    farm_cattle_n = summed(land.farm, cattle_n, len(farm_pasture_n))
    own_share = ratio(produced_if_grazing, farm_cattle_n).clip(max=1)[land.farm]
    cattle_coefficient = own_share * coefficient["own_grazing"] + (1 - own_share) * coefficient["cattle"]
    pig_coefficient = np.array([coefficient[f"pig {soil}"] for soil in SOILS])[land.soil]
    return np.asarray(
        cattle_n * cattle_coefficient + n_kg[PIG] * pig_coefficient + n_kg[POULTRY] * coefficient["poultry"]
    )


def doses_by_farm_type(result: Distribution) -> pd.DataFrame:
    """Calculate the mean doses on arable, dairy and other farms (Kros et al. 2019, table 29).

    A dairy farm is assumed to be a grazing farm that keeps dairy cows. Fallow and natural grassland are left out.

    Parameters
    ----------
    result
        A result of `distribute`.

    Returns
    -------
    DataFrame
        A row for each `group` that has cropped land (arable, dairy, other), and one for "all". In kg N/ha:
        `manure_n_kg_ha` (with pasture manure), `effective_manure_n_kg_ha` (by the legal coefficients),
        `fertiliser_n_kg_ha` and `products_n_kg_ha` (compost and sludge). In kg P2O5/ha: `manure_p2o5_kg_ha`,
        `fertiliser_p2o5_kg_ha` and `products_p2o5_kg_ha`. Also `variant` and `status`.
    """
    farms, herds = result.population.farms, result.population.herds
    cows = summed(herds["farm_at"], herds["head"] * (herds["animal"] == DAIRY), len(farms))
    is_arable = farms["farm_type"] == "arable"
    is_dairy = (farms["farm_type"] == "grazing") & (cows > 0)
    group = np.select([is_arable, is_dairy], [0, 1], default=2)[result.land.farm]
    return _mean_doses(result, group, ("arable", "dairy", "other"), included=np.ones(len(group), bool))


def doses_with_derogation(result: Distribution) -> pd.DataFrame:
    """Calculate the mean doses on farms with derogation, by soil (Kros et al. 2019, table 30).

    Each parcel is assumed to count under its own soil. Fallow and natural grassland are left out.

    Parameters
    ----------
    result
        A result of `distribute`.

    Returns
    -------
    DataFrame
        The columns of `doses_by_farm_type`, in kg N/ha and kg P2O5/ha. `group` is a soil, or "all". Sand in the
        provinces with the lower derogation norm is a group of its own, "sand_with_lower_norm".
    """
    land = result.land
    has_lower_norm = result.population.in_provinces(result.parameters.factors.with_prefix("lower_derogation"))
    on_lower_sand = has_lower_norm[land.region] & (land.soil == SOILS.index("sand"))
    group = np.where(on_lower_sand, len(SOILS), land.soil)
    return _mean_doses(result, group, (*SOILS, "sand_with_lower_norm"), included=land.derogation)
