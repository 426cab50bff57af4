"""What each farm does: derogation, grazing and spreading."""

import numpy as np
import pandas as pd

from inventory_lib.studies.manure.amounts import Array, Mask, Positions, ratio, summed
from inventory_lib.studies.manure.inputs import ManureParameters
from inventory_lib.studies.manure.inputs.parameters import Factors
from inventory_lib.studies.manure.inputs.population import TECHNIQUES
from inventory_lib.studies.manure.room import SAND_OR_LOESS
from inventory_lib.studies.manure.synthetic.drawing import Random, pick, pick_by_group
from inventory_lib.studies.manure.synthetic.farms import DAIRY, GRASS, GRAZING, MAIZE

# Added to each farm's area, so that a farm without land of some use still gets a practice for it.
_LEAST_HA = 1e-6


def _land_by_use(parcels: pd.DataFrame) -> dict[str, Array]:
    """Return each parcel's hectares of "grass" and of "arable" land, which includes maize and fallow.

    Natural grassland is neither, as it has no room for manure.
    """
    use, area_ha = parcels["use"].to_numpy(), parcels["area_ha"].to_numpy()
    return {"grass": area_ha * (use == GRASS), "arable": area_ha * (use >= MAIZE)}


def _draw_new_owners(farms: pd.DataFrame, old_owners: Positions, eligible: Mask, rng: Random) -> Positions:
    """For each old owner, draw an eligible farm in its region. If there is none, take the nearest anywhere."""
    region, locations = farms["region_at"].to_numpy(), farms[["x", "y"]].to_numpy()
    candidates = np.flatnonzero(eligible)
    candidates = candidates[np.argsort(region[candidates], kind="stable")]
    # The candidates in an old owner's region are candidates[start:end].
    start = np.searchsorted(region[candidates], region[old_owners], "left")
    end = np.searchsorted(region[candidates], region[old_owners], "right")
    choice = start + (rng.random(len(old_owners)) * (end - start)).astype(int)
    for index in np.flatnonzero(start == end):
        squared_distance = ((locations[candidates] - locations[old_owners[index]]) ** 2).sum(axis=1)
        choice[index] = squared_distance.argmin()
    return np.asarray(candidates[choice])


def grant_derogation(
    farms: pd.DataFrame, parcels: pd.DataFrame, farm: Positions, totals: Factors, scale: float, rng: Random
) -> tuple[Mask, Positions]:
    """Choose the farms with derogation (section 4.3.1).

    The dairy farms with the most grass take part, and then other grazing farms that have enough. One with too
    much cropland leaves the excess to a grazing farm nearby, so that the land by farm type stays as in table 21.

    `farm` is each parcel's farm. Returns whether each farm has derogation, and each parcel's farm afterwards.
    """
    land = _land_by_use(parcels)
    least_grass_share = totals("derogation", "least_grass")
    grass_ha = summed(farm, land["grass"], len(farms))
    crop_ha = summed(farm, land["arable"], len(farms))
    grass_share = ratio(grass_ha, grass_ha + crop_ha)
    is_dairy = (farms["kind"] == DAIRY).to_numpy()
    is_grazing = (farms["kind"] == GRAZING).to_numpy()

    dairy_farms = rng.permutation(np.flatnonzero(is_dairy & (grass_share > 0)))
    dairy_farms = dairy_farms[np.argsort(-grass_share[dairy_farms], kind="stable")]
    dairy_farms = dairy_farms[: round(totals("share", "dairy_with_derogation") * is_dairy.sum())]
    other_farms = rng.permutation(np.flatnonzero(is_grazing & (grass_share >= least_grass_share)))
    other_count = max(round(totals("count", "derogation_farms") * scale) - len(dairy_farms), 0)
    derogation = np.zeros(len(farms), bool)
    derogation[dairy_farms] = True
    derogation[other_farms[:other_count]] = True

    # A few farms may keep too little grass. The others give up cropland, or derogation if no farm can take it.
    short_of_grass = rng.permutation(np.flatnonzero(derogation & (grass_share < least_grass_share)))
    exempt_count = round(totals("derogation", "farms_with_less_grass") * derogation.sum())
    short_of_grass = short_of_grass[exempt_count:]
    can_take_land = (is_dairy | is_grazing) & ~derogation
    if not can_take_land.any():
        derogation[short_of_grass] = False
        return derogation, farm
    cropland = np.flatnonzero(np.isin(farm, short_of_grass) & (land["arable"] > 0))
    cumulative_crop_ha = pd.Series(land["arable"][cropland]).groupby(farm[cropland]).cumsum().to_numpy()
    farm_grass_ha = grass_ha[farm[cropland]]
    excess = cropland[farm_grass_ha < least_grass_share * (farm_grass_ha + cumulative_crop_ha)]
    farm = farm.copy()
    farm[excess] = _draw_new_owners(farms, farm[excess], can_take_land, rng)
    return derogation, farm


def grazing_hours(farms: pd.DataFrame, totals: Factors, rng: Random) -> Array:
    """Draw the hours a day that each dairy farm's cows graze. Other farms get 0."""
    is_dairy = (farms["kind"] == DAIRY).to_numpy()
    shares = {float(key): share for key, share in totals.with_prefix("grazing_hours").items()}
    hours = np.zeros(len(farms))
    hours[is_dairy] = pick(shares, farms["area_ha"].to_numpy()[is_dairy] + _LEAST_HA, rng)
    return hours


def techniques(
    farm_count: int,
    parcels: pd.DataFrame,
    farm: Positions,
    totals: Factors,
    parameters: ManureParameters,
    rng: Random,
) -> dict[str, Array]:
    """Draw each farm's spreading technique for grass and for arable land.

    The techniques share the land as in table 24, and a farm that is mostly on sand or loess uses only those
    allowed there. Returns columns for the farms, such as `grass_surface_pct`, that hold 0 or 100.
    """
    is_sandy = SAND_OR_LOESS[parcels["soil_at"].to_numpy()]
    columns: dict[str, Array] = {}
    for use, area_ha in _land_by_use(parcels).items():
        shares = parameters.factors.with_prefix("technique_share", use)
        allowed_on_sand = totals.with_prefix("on_sand_and_loess", use)
        farm_ha = summed(farm, area_ha, farm_count)
        # Group 1 is the farms that are mostly on sand or loess, and group 0 the others.
        group = (summed(farm, area_ha * is_sandy, farm_count) > farm_ha / 2).astype(np.intp)
        preference = np.array([[1.0] * len(shares), [allowed_on_sand.get(name, 1.0) for name in shares]])
        technique = pick_by_group(shares, group, preference, farm_ha + _LEAST_HA, rng)
        for name in TECHNIQUES[use]:
            columns[f"{use}_{name}_pct"] = np.where(technique == name, 100.0, 0.0)
    return columns
