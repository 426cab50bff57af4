"""Crops on the parcels, and the farms that hold them."""

import numpy as np
import pandas as pd

from inventory_lib.studies.manure.amounts import Array, Positions, ratio, summed
from inventory_lib.studies.manure.inputs import ManureParameters
from inventory_lib.studies.manure.inputs.geography import LAND_USES, Geography
from inventory_lib.studies.manure.inputs.population import P_CLASSES
from inventory_lib.studies.manure.synthetic.drawing import (
    Random,
    allot,
    deal,
    fitted,
    ids,
    pick,
    pick_by_group,
)

USES = (*LAND_USES, "fallow")
GRASS, NATURAL, MAIZE, ARABLE, FALLOW = range(len(USES))
DAIRY, GRAZING, INTENSIVE = "dairy", "grazing", "intensive"
_BAND_M = 3000
# Per land use: the part that the census gives by unit, and the crop code that stands for it.
_COUNTED_APART = {"grass": ("temporary_grass_ha", 266), "arable": ("horticulture_ha", 2791)}
_HORTICULTURAL = ("horticulture", "permanent_crops")


def _part_by_unit(units: pd.DataFrame, use: str) -> Array:
    """The share of a land use that the census counts apart. It is never quite 0 or 1, so that totals can be met."""
    part, whole = units[_COUNTED_APART[use][0]], units[f"{use}_ha"]
    national = float(ratio(part.sum(), whole.sum()))
    return ratio(part, whole, national).clip(1e-3, 1 - 1e-3)


def _crop_liking(units: pd.DataFrame, use: str, codes: list[int]) -> Array:
    """By unit and crop."""
    if use not in _COUNTED_APART:
        return np.ones((len(units), len(codes)))
    share = _part_by_unit(units, use)[:, np.newaxis]
    return np.where(np.equal(codes, _COUNTED_APART[use][1]), share, 1 - share)


def plant(
    parcels: pd.DataFrame, geography: Geography, parameters: ManureParameters, rng: Random
) -> pd.DataFrame:
    """Each unit keeps its own mix of land uses, temporary grass and horticulture, within the national totals."""
    units, totals = geography.units, geography.totals
    unit, area_ha = parcels["unit"].to_numpy(), parcels["area_ha"].to_numpy()
    own = units[[f"{use}_ha" for use in (*LAND_USES, "arable")]].to_numpy(float)
    mix = fitted(own, summed(unit, area_ha, len(units)), np.array([totals("area", use) for use in USES]))
    use = deal(unit, rng.random(len(unit)), area_ha, mix)
    code, p_class = np.zeros((2, len(use)), int)
    for at, name in enumerate(USES):
        crops = {int(key): weight for key, weight in totals.under("crop", name).items()}
        liking, among = _crop_liking(units, name, list(crops)), use == at
        code[among] = pick_by_group(crops, unit[among], liking, area_ha[among], rng)
    for name, among in (("grass", use <= NATURAL), ("arable", use > NATURAL)):
        classes = {P_CLASSES.index(key): share for key, share in totals.under("p_class", name).items()}
        p_class[among] = pick(classes, area_ha[among], rng)
    cereals = np.isin(code, parameters.crops.index[parameters.crops["crop_group"].str.endswith("cereals")])
    return parcels.assign(
        use=use,
        crop_code=code,
        p_class=pd.Series(P_CLASSES).array.take(p_class),
        catch_crop=cereals & (rng.random(len(use)) < totals("share", "cereals_with_catch_crop")),
    )


def _kinds_by_use(geography: Geography) -> pd.DataFrame:
    """Table 21 as hectares by land use and kind of farm, with dairy apart from the other grazing farms."""
    totals = geography.totals
    grass, cropland = pd.Series(totals.under("type_grass")), pd.Series(totals.under("type_arable"))
    maize_ha = totals("area", "maize")
    grazing_ha = min(maize_ha * totals("share", "maize_on_grazing_farms"), cropland[GRAZING])
    maize = cropland.drop(GRAZING) * (maize_ha - grazing_ha) / cropland.drop(GRAZING).sum()
    maize[GRAZING] = grazing_ha
    arable = (cropland - maize).clip(lower=0)
    table = pd.DataFrame([grass, grass, maize, arable, arable], index=list(USES))
    dairy = totals("share", "dairy_of_grazing_land")
    return table.assign(**{DAIRY: table[GRAZING] * dairy, GRAZING: table[GRAZING] * (1 - dairy)})


def lay_out_farms(
    parcels: pd.DataFrame, geography: Geography, scale: float, rng: Random
) -> tuple[pd.DataFrame, Positions]:
    """The farms, and each parcel's. Neighbours of one kind make a farm; some intensive farms have no land."""
    totals, units, by_use = geography.totals, geography.units, _kinds_by_use(geography)
    unit, area_ha, kinds = parcels["unit"].to_numpy(), parcels["area_ha"].to_numpy(), list(by_use.columns)
    group = unit * len(USES) + parcels["use"].to_numpy()
    group_ha = summed(group, area_ha, len(units) * len(USES))
    housed = (
        ratio(units["pigs"], units["pigs"].sum()) + ratio(units["chickens"], units["chickens"].sum())
    ) / summed(unit, area_ha, len(units)).clip(1)
    weights = (
        np.tile(by_use.to_numpy() / by_use.to_numpy().sum(axis=1, keepdims=True), (len(units), 1))
        * group_ha[:, np.newaxis]
    )
    national = weights.sum(axis=0)
    weights[:, kinds.index(INTENSIVE)] *= np.repeat(housed, len(USES))
    horticulture = np.repeat(_part_by_unit(units, "arable"), len(USES))
    for name in _HORTICULTURAL:
        weights[:, kinds.index(name)] *= horticulture / horticulture.mean()
    kind = deal(group, rng.random(len(group)), area_ha, fitted(weights, group_ha, national))

    x, y = parcels[["x", "y"]].to_numpy().T + rng.normal(
        0, totals("spread", "parcels_from_home"), (2, len(unit))
    )
    band = (y // _BAND_M).astype(int)
    # Back and forth along bands of the map, unit by unit.
    walk = np.argsort(((kind * len(units) + unit) * 1000 + band) * 1e6 + np.where(band % 2, x, -x))
    held = np.bincount(kind, minlength=len(kinds))
    expected = summed(kind, area_ha, len(kinds)) / [totals("farm_size", name) for name in kinds]
    landless = expected[kinds.index(INTENSIVE)] * float(
        ratio(share := totals("share", "landless_intensive_farms"), 1 - share)
    )
    *counts, without_land = allot(totals("count", "farms") * scale, [*expected, landless])
    counts = list(np.clip(counts, held > 0, held))
    sizes = np.concatenate(
        [
            1 + allot(own - count, rng.lognormal(0, totals("spread", "farm_size"), count))
            for own, count in zip(held, counts, strict=True)
        ]
    )
    farm = np.empty(len(walk), np.intp)
    farm[walk] = np.repeat(np.arange(len(sizes)), sizes)
    appeal = housed[unit] + 1e-300
    homes = np.concatenate(
        [
            walk[np.cumsum(sizes) - (sizes + 1) // 2],
            rng.choice(len(unit), without_land, p=appeal / appeal.sum()),
        ]
    )
    names = np.array(kinds)[
        np.concatenate([kind[homes[: len(sizes)]], np.full(without_land, kinds.index(INTENSIVE))])
    ]
    farms = parcels.iloc[homes][["unit", "region_at", "x", "y"]].reset_index(drop=True)
    return farms.assign(
        farm=ids("F", len(farms)), kind=names, farm_type=np.where(names == DAIRY, GRAZING, names)
    ), farm
