"""Crops on the parcels, and the farms that hold them."""

import numpy as np
import pandas as pd

from inventory_lib.studies.manure.amounts import Array, Positions, ratio, summed
from inventory_lib.studies.manure.inputs import ManureParameters
from inventory_lib.studies.manure.inputs.geography import LAND_USES, Geography
from inventory_lib.studies.manure.inputs.parameters import Factors
from inventory_lib.studies.manure.inputs.population import P_CLASSES
from inventory_lib.studies.manure.synthetic.drawing import (
    Random,
    allot,
    assign_classes,
    fit_to_sums,
    ids,
    pick,
    pick_by_group,
)

USES = (*LAND_USES, "fallow")
GRASS, NATURAL, MAIZE, ARABLE, FALLOW = range(len(USES))
# A farm's kind is its farm type, except that dairy farms are kept apart from the other grazing farms.
DAIRY, GRAZING, INTENSIVE = "dairy", "grazing", "intensive"
# The height of the bands of the map along which parcels are grouped into farms.
_BAND_M = 3000
# Per land use: the part that the census gives by unit, and the crop code that stands for it.
_COUNTED_APART = {"grass": ("temporary_grass_ha", 266), "arable": ("horticulture_ha", 2791)}
_HORTICULTURAL = ("horticulture", "permanent_crops")


def _share_counted_apart(units: pd.DataFrame, use: str) -> Array:
    """Return each unit's share of temporary grass in "grass", or of horticulture in "arable".

    It is never quite 0 or 1, so that the national totals can always be met.
    """
    column, _ = _COUNTED_APART[use]
    part_ha, whole_ha = units[column], units[f"{use}_ha"]
    national_share = float(ratio(part_ha.sum(), whole_ha.sum()))
    return ratio(part_ha, whole_ha, national_share).clip(1e-3, 1 - 1e-3)


def _crop_preference(units: pd.DataFrame, use: str, codes: list[int]) -> Array:
    """Return how strongly each unit (row) favours each crop code (column) of a land use."""
    if use not in _COUNTED_APART:
        return np.ones((len(units), len(codes)))
    _, code_counted_apart = _COUNTED_APART[use]
    share = _share_counted_apart(units, use)[:, np.newaxis]
    return np.where(np.equal(codes, code_counted_apart), share, 1 - share)


def draw_crops(
    parcels: pd.DataFrame, geography: Geography, parameters: ManureParameters, rng: Random
) -> pd.DataFrame:
    """Add the columns `use` (a position in `USES`), `crop_code`, `p_class` and `catch_crop` to the parcels.

    Each unit keeps its own mix of land uses, temporary grass and horticulture, within the national totals.
    """
    units, totals = geography.units, geography.totals
    unit, area_ha = parcels["unit"].to_numpy(), parcels["area_ha"].to_numpy()
    # The units have no figure for fallow, so it follows their arable land.
    census_ha = units[[f"{name}_ha" for name in (*LAND_USES, "arable")]].to_numpy(float)
    national_ha = np.array([totals("area", name) for name in USES])
    mix = fit_to_sums(census_ha, summed(unit, area_ha, len(units)), national_ha)
    use = assign_classes(unit, rng.random(len(unit)), area_ha, mix)

    crop_code = np.zeros(len(use), int)
    for index, name in enumerate(USES):
        crops = {int(code): weight for code, weight in totals.with_prefix("crop", name).items()}
        preference = _crop_preference(units, name, list(crops))
        has_use = use == index
        crop_code[has_use] = pick_by_group(crops, unit[has_use], preference, area_ha[has_use], rng)

    p_class = np.zeros(len(use), int)
    for name, has_use in (("grass", use <= NATURAL), ("arable", use > NATURAL)):
        classes = {P_CLASSES.index(key): share for key, share in totals.with_prefix("p_class", name).items()}
        p_class[has_use] = pick(classes, area_ha[has_use], rng)

    cereal_codes = parameters.crops.index[parameters.crops["crop_group"].str.endswith("cereals")]
    is_cereal = np.isin(crop_code, cereal_codes)
    return parcels.assign(
        use=use,
        crop_code=crop_code,
        p_class=pd.Series(P_CLASSES).array.take(p_class),
        catch_crop=is_cereal & (rng.random(len(use)) < totals("share", "cereals_with_catch_crop")),
    )


def _kinds_by_use(geography: Geography) -> pd.DataFrame:
    """Return the hectares of table 21, with a row for each land use and a column for each kind of farm.

    Natural grassland repeats the row of grass, and fallow that of arable land: only the proportions are used.
    """
    totals = geography.totals
    grass, cropland = (
        pd.Series(totals.with_prefix("type_grass")),
        pd.Series(totals.with_prefix("type_arable")),
    )
    maize_ha = totals("area", "maize")
    grazing_maize_ha = min(maize_ha * totals("share", "maize_on_grazing_farms"), cropland[GRAZING])
    maize = cropland.drop(GRAZING) * (maize_ha - grazing_maize_ha) / cropland.drop(GRAZING).sum()
    maize[GRAZING] = grazing_maize_ha
    arable = (cropland - maize).clip(lower=0)
    table = pd.DataFrame([grass, grass, maize, arable, arable], index=list(USES))
    dairy_share = totals("share", "dairy_of_grazing_land")
    return table.assign(**{DAIRY: table[GRAZING] * dairy_share, GRAZING: table[GRAZING] * (1 - dairy_share)})


def _pig_and_chicken_density(parcels: pd.DataFrame, units: pd.DataFrame) -> Array:
    """Return each unit's share of the country's pigs plus its share of the chickens, per hectare of its parcels."""
    shares = ratio(units["pigs"], units["pigs"].sum()) + ratio(units["chickens"], units["chickens"].sum())
    unit_ha = summed(parcels["unit"], parcels["area_ha"], len(units))
    return np.asarray(shares / unit_ha.clip(1))


def _draw_kinds(
    parcels: pd.DataFrame, units: pd.DataFrame, kinds_by_use: pd.DataFrame, density: Array, rng: Random
) -> Positions:
    """Draw the kind of farm that holds each parcel, as a column number of `kinds_by_use`.

    The national areas are kept. Intensive farms lean to the units with a high `density` of pigs and chickens,
    and horticultural farms to those with much horticulture.
    """
    kinds, area_ha = list(kinds_by_use.columns), parcels["area_ha"].to_numpy()
    # A group is one land use in one unit.
    group = parcels["unit"].to_numpy() * len(USES) + parcels["use"].to_numpy()
    group_ha = summed(group, area_ha, len(units) * len(USES))
    kind_shares = kinds_by_use.to_numpy() / kinds_by_use.to_numpy().sum(axis=1, keepdims=True)
    weights = np.tile(kind_shares, (len(units), 1)) * group_ha[:, np.newaxis]
    national_ha = weights.sum(axis=0)
    weights[:, kinds.index(INTENSIVE)] *= np.repeat(density, len(USES))
    horticulture_share = np.repeat(_share_counted_apart(units, "arable"), len(USES))
    for name in _HORTICULTURAL:
        weights[:, kinds.index(name)] *= horticulture_share / horticulture_share.mean()
    return assign_classes(group, rng.random(len(group)), area_ha, fit_to_sums(weights, group_ha, national_ha))


def _neighbour_order(parcels: pd.DataFrame, kind: Positions, geography: Geography, rng: Random) -> Positions:
    """Sort the parcels by kind of farm, then by unit, and then back and forth along bands of the map.

    Parcels that follow each other thus lie close together. Their positions are first shifted at random, so that
    the land of neighbouring farms is mixed.
    """
    unit = parcels["unit"].to_numpy()
    shift_m = rng.normal(0, geography.totals("spread", "parcels_from_home"), (2, len(unit)))
    x, y = parcels[["x", "y"]].to_numpy().T + shift_m
    band = (y // _BAND_M).astype(int)
    kind_unit_and_band = (kind * len(geography.units) + unit) * 1000 + band
    return np.argsort(kind_unit_and_band * 1e6 + np.where(band % 2, x, -x))


def _draw_farm_sizes(
    kind: Positions, area_ha: Array, kinds: list[str], totals: Factors, scale: float, rng: Random
) -> tuple[Positions, int]:
    """Return the number of parcels of each farm with land, kind after kind, and the number of landless farms."""
    parcel_counts = np.bincount(kind, minlength=len(kinds))
    expected_farms = summed(kind, area_ha, len(kinds)) / [totals("farm_size", name) for name in kinds]
    landless_share = totals("share", "landless_intensive_farms")
    expected_landless = expected_farms[kinds.index(INTENSIVE)] * float(
        ratio(landless_share, 1 - landless_share)
    )
    counts = allot(totals("count", "farms") * scale, [*expected_farms, expected_landless])
    # A kind with any parcels has at least one farm, and every farm has at least one parcel.
    farm_counts = np.clip(counts[:-1], parcel_counts > 0, parcel_counts)
    sizes = []
    for parcel_count, farm_count in zip(parcel_counts, farm_counts, strict=True):
        weights = rng.lognormal(0, totals("spread", "farm_size"), farm_count)
        sizes.append(1 + allot(parcel_count - farm_count, weights))
    return np.concatenate(sizes), int(counts[-1])


def lay_out_farms(
    parcels: pd.DataFrame, geography: Geography, scale: float, rng: Random
) -> tuple[pd.DataFrame, Positions]:
    """Group neighbouring parcels of one kind into farms, and add the intensive farms that have no land.

    Returns the farms (`unit`, `region_at`, `x`, `y`, `farm`, `kind` and `farm_type`), and each parcel's farm.
    """
    kinds_by_use = _kinds_by_use(geography)
    kinds = list(kinds_by_use.columns)
    density = _pig_and_chicken_density(parcels, geography.units)
    kind = _draw_kinds(parcels, geography.units, kinds_by_use, density, rng)
    order = _neighbour_order(parcels, kind, geography, rng)
    sizes, landless_count = _draw_farm_sizes(
        kind, parcels["area_ha"].to_numpy(), kinds, geography.totals, scale, rng
    )
    farm = np.empty(len(order), np.intp)
    farm[order] = np.repeat(np.arange(len(sizes)), sizes)

    # A farm lies at its middle parcel. A landless one lies at any parcel, most likely among pigs and chickens.
    home_parcels = order[np.cumsum(sizes) - (sizes + 1) // 2]
    weights = density[parcels["unit"].to_numpy()] + 1e-300  # never all 0
    landless_parcels = rng.choice(len(parcels), landless_count, p=weights / weights.sum())
    farm_kind = np.concatenate([kind[home_parcels], np.full(landless_count, kinds.index(INTENSIVE))])
    kind_names = np.array(kinds)[farm_kind]
    locations = parcels.iloc[np.concatenate([home_parcels, landless_parcels])]
    farms = locations[["unit", "region_at", "x", "y"]].reset_index(drop=True)
    farms = farms.assign(
        farm=ids("F", len(farms)),
        kind=kind_names,
        farm_type=np.where(kind_names == DAIRY, GRAZING, kind_names),
    )
    return farms, farm
