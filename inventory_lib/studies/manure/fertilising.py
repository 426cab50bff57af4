"""Steps 8 and 9: compost and sludge, fertiliser, and the ammonia lost in the field. Sections 8.2, 8.3 and 9.2."""

import numpy as np

from inventory_lib.studies.manure.amounts import PIG, SPREAD, TAN, Array, N, P, ratio, summed
from inventory_lib.studies.manure.inputs import ManureParameters, Population
from inventory_lib.studies.manure.inputs.parameters import NORM_SOILS, Factors
from inventory_lib.studies.manure.inputs.population import SOILS, TECHNIQUES
from inventory_lib.studies.manure.placement import PASTURE
from inventory_lib.studies.manure.production import Production
from inventory_lib.studies.manure.room import GRASS, MAIZE, NATURAL_GRASS, WINTER_CEREALS, Land

# The sources of field ammonia. "products" are compost and sludge.
NH3_SOURCES = ("manure", "fertiliser", "grazing", "products")


def technique_shares(population: Population, parameters: ManureParameters, use: str) -> Array:
    """Return the shares of the spreading techniques on "grass" or "arable" land, by technique and farm.

    A farm's shares add up to 1 (equation 15). A farm that names no technique takes the commonest of its
    region, or else the national shares.
    """
    farms, techniques = population.farms, TECHNIQUES[use]
    farm_region = farms["region_at"].to_numpy()
    stated_pct = farms[[f"{use}_{name}_pct" for name in techniques]].to_numpy(float).T
    stated_shares = ratio(stated_pct, stated_pct.sum(axis=0))
    users_by_region = summed(farm_region, stated_shares, len(population.regions)).round(9)
    commonest_only = np.eye(len(techniques))[:, users_by_region.argmax(axis=0)]
    national = np.array([[parameters.factors("technique_share", use, name)] for name in techniques])
    regional = np.where(users_by_region.any(axis=0), commonest_only, national)
    return np.asarray(np.where(stated_shares.any(axis=0), stated_shares, regional[:, farm_region]))


def _spreading_factors(
    population: Population, parameters: ManureParameters, land: Land
) -> tuple[Array, Array, Array]:
    """Return three fractions for each parcel.

    These are the NH3-N lost per kg TAN from slurry (equation 16), the same from solid manure, and the share of
    the slurry that is spread on the surface.
    """
    factor, farm_count = parameters.factors, len(population.farms)
    # Both lists get an array by farm for each of three land uses: grass, bare arable land and a standing crop.
    slurry_factors, surface_shares = [], []
    for use, techniques in TECHNIQUES.items():
        shares = technique_shares(population, parameters, use)
        slurry_factors.append(np.array([factor("spreading_nh3", use, name) for name in techniques]) @ shares)
        surface_shares.append(shares[techniques.index("surface")])
    standing_crop_factor = sum(
        share * factor("spreading_nh3", "cropped", name)
        for name, share in factor.with_prefix("technique_share", "cropped").items()
    )
    slurry_factors.append(np.full(farm_count, standing_crop_factor))
    surface_shares.append(np.zeros(farm_count))
    solid_factors = np.array(
        [factor("spreading_nh3", use, "surface") for use in ("grass", "arable", "arable")]
    )

    # 0 for grass, 1 for bare arable land, and 2 for winter cereals, which are the standing crop.
    parcel_use = land.arable.astype(int) + (land.group == WINTER_CEREALS)
    use_and_farm = parcel_use * farm_count + land.farm
    return (
        np.concatenate(slurry_factors)[use_and_farm],
        solid_factors[parcel_use],
        np.concatenate(surface_shares)[use_and_farm],
    )


def _n_norm_kg(
    population: Population, parameters: ManureParameters, land: Land, pasture_n_kg: Array
) -> Array:
    """Return each parcel's norm for available N from all sources, in kg.

    `pasture_n_kg` is by farm. On a farm without pasture manure, grass has the norm for mown grass.
    """
    factor, parcels = parameters.factors, population.parcels
    southern = population.in_provinces(factor.with_prefix("southern_sand"))[land.region]
    soil = np.array([NORM_SOILS.index(name) for name in SOILS])[land.soil]
    soil[southern & (soil == NORM_SOILS.index("sand"))] = NORM_SOILS.index("sand_south")

    def by_soil(name: str) -> Array:
        return np.array([factor(name, soil_name) for soil_name in NORM_SOILS], float).take(soil)

    norm = parameters.crops[list(NORM_SOILS)].to_numpy(float)[parcels["crop_code_at"].to_numpy(), soil]
    norm = np.where(
        (land.group == GRASS) & (pasture_n_kg[land.farm] == 0), by_soil("mown_grass_n_norm"), norm
    )
    norm = np.where((land.group == MAIZE) & land.derogation, by_soil("derogation_maize_n_norm"), norm)
    catch_crop_norm = parcels["catch_crop"].to_numpy(bool) * by_soil("catch_crop_n_norm")
    return np.asarray((norm + catch_crop_norm) * land.area_ha)


def _solid_share(population: Population, production: Production, land: Land, spread_tan: Array) -> Array:
    """Return, by region, the share of the spread TAN that is in solid manure (section 9.2.1).

    Solid manure does not travel, so this is its share in the region's own cattle and pig manure.
    """
    region_count = len(population.regions)
    by_farm = [production.solid_tan[: PIG + 1].sum(axis=0), production.housed[: PIG + 1, TAN].sum(axis=0)]
    solid_tan, produced_tan = summed(population.farms["region_at"], by_farm, region_count)
    # What a region receives beyond its own production is slurry.
    return ratio(solid_tan, np.maximum(produced_tan, summed(land.region, spread_tan, region_count)))


def _fertiliser_kg(shortfall_kg: Array, land: Land, *, by_farm: bool) -> Array:
    """Return the fertiliser that fills each parcel's shortfall, which is negative for a parcel above its norm.

    With `by_farm`, one parcel's excess is taken off the fertiliser of the farm's other parcels.
    """
    needed_kg = shortfall_kg.clip(0)
    if not by_farm:
        return needed_kg
    net_kg, gross_kg = summed(land.farm, [shortfall_kg, needed_kg], land.farm.max(initial=0) + 1)
    return np.asarray(needed_kg * ratio(net_kg.clip(0), gross_kg)[land.farm])


def _product_mean(factor: Factors, *names: str, shares: str = "product_share") -> float:
    """Multiply the named factors, and return the mean over compost and sludge, weighted by `shares`."""
    return float(
        sum(
            share * np.prod([factor(name, product) for name in names])
            for product, share in factor.with_prefix(shares).items()
        )
    )


def _available_n_kg(
    factor: Factors, land: Land, applied: Array, tan_in_soil: Array, product_n: Array
) -> Array:
    """Return the kg N on each parcel that counts towards its norm, from manure, grazing, compost and sludge."""
    arable = land.arable
    available: Array = (
        tan_in_soil
        + applied[PASTURE, N] * factor("pasture_n_available")
        + product_n * _product_mean(factor, "product_n_counted")
    )
    for species, name in enumerate(SPREAD):
        organic_n = applied[species, N] - applied[species, TAN]
        available_share = np.where(
            arable,
            factor("organic_n_available", name, "arable"),
            factor("organic_n_available", name, "grass"),
        )
        available += available_share * organic_n
    return available


def fertilise(
    population: Population, parameters: ManureParameters, land: Land, applied: Array, production: Production
) -> dict[str, Array]:
    """Add compost, sludge and fertiliser to the manure on each parcel, and calculate the field ammonia.

    `applied` is the kg of manure by species, amount and parcel. Returns the columns of
    `Distribution.parcels` from `manure_n_kg` to `products_nh3_n_kg`.
    """
    factor = parameters.factors
    spread, pasture = applied[:PASTURE].sum(axis=0), applied[PASTURE]
    slurry_factor, solid_factor, slurry_surface_share = _spreading_factors(population, parameters, land)
    solid_share = _solid_share(population, production, land, spread[TAN])[land.region]
    manure_nh3 = spread[TAN] * ((1 - solid_share) * slurry_factor + solid_share * solid_factor)

    # Compost and sludge go to arable land, at a rate per hectare that depends on the farm type.
    farm_type, arable = population.farms["farm_type"], land.arable
    product_n, product_p = (
        farm_type.map(factor.with_prefix(name)).to_numpy(float)[land.farm] * land.area_ha * arable
        for name in ("product_n", "product_p")
    )

    # Fertiliser fills what is left of the norms. Farms with derogation get no P fertiliser.
    cropped = land.group < NATURAL_GRASS
    by_farm = bool(factor("reading", "fertiliser_by_farm"))
    available_n = _available_n_kg(factor, land, applied, spread[TAN] - manure_nh3, product_n)
    shortfall_n = (_n_norm_kg(population, parameters, land, production.pasture[N]) - available_n) * cropped
    fertiliser_n = _fertiliser_kg(shortfall_n, land, by_farm=by_farm)
    product_p_counted = _product_mean(factor, "product_p_counted", shares="product_p_share")
    counted_p = spread[P] + pasture[P] + product_p * product_p_counted
    shortfall_p = (land.legal[P] - counted_p) * (cropped & ~land.derogation)
    return {
        "manure_n_kg": spread[N],
        "manure_p_kg": spread[P],
        "surface_share": solid_share + (1 - solid_share) * slurry_surface_share,
        "pasture_n_kg": pasture[N],
        "pasture_p_kg": pasture[P],
        "products_n_kg": product_n,
        "products_p_kg": product_p,
        "fertiliser_n_kg": fertiliser_n,
        "fertiliser_p_kg": _fertiliser_kg(shortfall_p, land, by_farm=by_farm),
        "manure_nh3_n_kg": manure_nh3,
        "fertiliser_nh3_n_kg": fertiliser_n * factor("field_nh3", "fertiliser"),
        "grazing_nh3_n_kg": pasture[TAN] * factor("field_nh3", "grazing"),
        "products_nh3_n_kg": product_n * _product_mean(factor, "product_tan", "product_nh3"),
    }
