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

# So that a farm without such land is still dealt a practice.
_LEAST_HA = 1e-6


def _land_by_use(parcels: pd.DataFrame) -> dict[str, Array]:
    """Hectares per parcel. Natural grass is neither, as it has no room for manure."""
    use, area_ha = parcels["use"].to_numpy(), parcels["area_ha"].to_numpy()
    return {"grass": area_ha * (use == GRASS), "arable": area_ha * (use >= MAIZE)}


def _takers(farms: pd.DataFrame, givers: Positions, able: Mask, rng: Random) -> Positions:
    """For each giver one of the able farms of its region, or else the nearest anywhere."""
    region, places = farms["region_at"].to_numpy(), farms[["x", "y"]].to_numpy()
    pool = np.flatnonzero(able)
    pool = pool[np.argsort(region[pool], kind="stable")]
    first, last = (np.searchsorted(region[pool], region[givers], side) for side in ("left", "right"))
    at = first + (rng.random(len(givers)) * (last - first)).astype(int)
    for alone in np.flatnonzero(first == last):
        at[alone] = ((places[pool] - places[givers[alone]]) ** 2).sum(axis=1).argmin()
    return np.asarray(pool[at])


def grant_derogation(
    farms: pd.DataFrame, parcels: pd.DataFrame, farm: Positions, totals: Factors, scale: float, rng: Random
) -> tuple[Mask, Positions]:
    """Section 4.3.1. Gives the derogation farms, and each parcel's farm.

    The dairy farms with the most grass take part, and then other grazing farms that have enough. One with too
    much cropland leaves the excess to a grazing farm nearby, so that the land by farm type stays as in table 21.
    """
    land, least = _land_by_use(parcels), totals("derogation", "least_grass")
    grass_ha, crop_ha = (summed(farm, each, len(farms)) for each in land.values())
    share = ratio(grass_ha, grass_ha + crop_ha)
    dairy, grazing = ((farms["kind"] == kind).to_numpy() for kind in (DAIRY, GRAZING))
    ranked = rng.permutation(np.flatnonzero(dairy & (share > 0)))
    ranked = ranked[np.argsort(-share[ranked], kind="stable")]
    ranked = ranked[: round(totals("share", "dairy_with_derogation") * dairy.sum())]
    others = rng.permutation(np.flatnonzero(grazing & (share >= least)))
    derogation = np.zeros(len(farms), bool)
    derogation[ranked] = True
    derogation[others[: max(round(totals("count", "derogation_farms") * scale) - len(ranked), 0)]] = True

    short = rng.permutation(np.flatnonzero(derogation & (share < least)))
    short = short[round(totals("derogation", "farms_with_less_grass") * derogation.sum()) :]
    able = (dairy | grazing) & ~derogation
    if not able.any():
        derogation[short] = False
        return derogation, farm
    cropland = np.flatnonzero(np.isin(farm, short) & (land["arable"] > 0))
    held_ha = pd.Series(land["arable"][cropland]).groupby(farm[cropland]).cumsum().to_numpy()
    own_grass_ha = grass_ha[farm[cropland]]
    excess, farm = cropland[own_grass_ha < least * (own_grass_ha + held_ha)], farm.copy()
    farm[excess] = _takers(farms, farm[excess], able, rng)
    return derogation, farm


def grazing_hours(farms: pd.DataFrame, totals: Factors, rng: Random) -> Array:
    dairy, hours = (farms["kind"] == DAIRY).to_numpy(), np.zeros(len(farms))
    shares = {float(key): share for key, share in totals.under("grazing_hours").items()}
    hours[dairy] = pick(shares, farms["area_ha"].to_numpy()[dairy] + _LEAST_HA, rng)
    return hours


def techniques(
    count: int,
    parcels: pd.DataFrame,
    farm: Positions,
    totals: Factors,
    parameters: ManureParameters,
    rng: Random,
) -> dict[str, Array]:
    """One technique a farm for each land use, within the rule for its main soil and the areas of table 24."""
    sandy, columns = SAND_OR_LOESS[parcels["soil_at"].to_numpy()], dict[str, Array]()
    for use, area_ha in _land_by_use(parcels).items():
        shares, allowed = (
            parameters.factors.under("technique_share", use),
            totals.under("on_sand_and_loess", use),
        )
        size = summed(farm, area_ha, count)
        on_sand = (summed(farm, area_ha * sandy, count) > size / 2).astype(np.intp)
        liking = np.array([[1.0] * len(shares), [allowed.get(name, 1.0) for name in shares]])
        used = pick_by_group(shares, on_sand, liking, size + _LEAST_HA, rng)
        columns |= {f"{use}_{name}_pct": 100.0 * (used == name) for name in TECHNIQUES[use]}
    return columns
