"""Steps 8 and 9: compost and sludge, fertiliser, and the ammonia lost in the field. Sections 8.2, 8.3 and 9.2."""

import numpy as np

from inventory_lib.studies.manure.amounts import PIG, SPREAD, TAN, Array, N, P, ratio, summed
from inventory_lib.studies.manure.inputs import ManureParameters, Population
from inventory_lib.studies.manure.inputs.parameters import NORM_SOILS
from inventory_lib.studies.manure.inputs.population import SOILS, TECHNIQUES
from inventory_lib.studies.manure.placement import PASTURE
from inventory_lib.studies.manure.production import Production
from inventory_lib.studies.manure.room import GRASS, MAIZE, NATURAL_GRASS, WINTER_CEREALS, Land

NH3_SOURCES = ("manure", "fertiliser", "grazing", "products")


def technique_shares(population: Population, parameters: ManureParameters, use: str) -> Array:
    """By technique and farm, adding up to one (equation 15).

    A farm that names none takes the commonest of its region, or else the national shares.
    """
    farms, names = population.farms, TECHNIQUES[use]
    given = farms[[f"{use}_{name}_pct" for name in names]].to_numpy(float).T
    own, home = ratio(given, given.sum(axis=0)), farms["region_at"].to_numpy()
    counts = summed(home, own, len(population.regions)).round(9)
    national = np.array([[parameters.factors("technique_share", use, name)] for name in names])
    regional = np.where(counts.any(axis=0), np.eye(len(names))[:, counts.argmax(axis=0)], national)
    return np.asarray(np.where(own.any(axis=0), own, regional[:, home]))


def _spreading(
    population: Population, parameters: ManureParameters, land: Land
) -> tuple[Array, Array, Array]:
    """Per parcel: the factor for slurry (equation 16) and for solid manure, and the slurry spread on the surface."""
    factor, slurry, surface = parameters.factors, [], []
    for use, names in TECHNIQUES.items():
        shares = technique_shares(population, parameters, use)
        slurry.append(np.array([factor("spreading_nh3", use, name) for name in names]) @ shares)
        surface.append(shares[names.index("surface")])
    cropped = sum(
        share * factor("spreading_nh3", "cropped", name)
        for name, share in factor.under("technique_share", "cropped").items()
    )
    slurry.append(np.full(len(population.farms), cropped))
    surface.append(np.zeros(len(population.farms)))
    use_at = land.arable.astype(int) + (land.group == WINTER_CEREALS)
    solid = np.array([factor("spreading_nh3", use, "surface") for use in ("grass", "arable", "arable")])
    at = use_at * len(population.farms) + land.farm
    return np.concatenate(slurry)[at], solid[use_at], np.concatenate(surface)[at]


def _n_norm_kg(population: Population, parameters: ManureParameters, land: Land, grazed: Array) -> Array:
    factor, parcels = parameters.factors, population.parcels
    southern = population.in_provinces(factor.under("southern_sand"))[land.region]
    soil = np.array([NORM_SOILS.index(name) for name in SOILS])[land.soil]
    soil[southern & (soil == NORM_SOILS.index("sand"))] = NORM_SOILS.index("sand_south")

    def by_soil(name: str) -> Array:
        return np.array([factor(name, each) for each in NORM_SOILS], float).take(soil)

    norm = parameters.crops[list(NORM_SOILS)].to_numpy(float)[parcels["crop_code_at"].to_numpy(), soil]
    norm = np.where((land.group == GRASS) & (grazed[land.farm] == 0), by_soil("mown_grass_n_norm"), norm)
    norm = np.where((land.group == MAIZE) & land.derogation, by_soil("derogation_maize_n_norm"), norm)
    return np.asarray(
        (norm + parcels["catch_crop"].to_numpy(bool) * by_soil("catch_crop_n_norm")) * land.area_ha
    )


def _solid_share(population: Population, production: Production, land: Land, spread_tan: Array) -> Array:
    """By region, of the TAN in its own cattle and pig manure: solid manure does not travel. Section 9.2.1."""
    by_farm = [production.solid_tan[: PIG + 1].sum(axis=0), production.housed[: PIG + 1, TAN].sum(axis=0)]
    solid, whole = summed(population.farms["region_at"], by_farm, len(population.regions))
    # What a region receives beyond its own production is slurry.
    return ratio(solid, np.maximum(whole, summed(land.region, spread_tan, len(whole))))


def _topped_up(short_kg: Array, land: Land, *, by_farm: bool) -> Array:
    """What each parcel is short of its norm. By farm, one parcel's excess is taken off the others."""
    wanted = short_kg.clip(0)
    if not by_farm:
        return wanted
    net, gross = summed(land.farm, [short_kg, wanted], land.farm.max(initial=0) + 1)
    return np.asarray(wanted * ratio(net.clip(0), gross)[land.farm])


def fertilise(
    population: Population, parameters: ManureParameters, land: Land, applied: Array, production: Production
) -> dict[str, Array]:
    """Columns for the parcels. On a farm without pasture manure, grass has the mown norm."""
    factor = parameters.factors
    spread, pasture, arable = applied[:PASTURE].sum(axis=0), applied[PASTURE], land.arable
    slurry_factor, solid_factor, on_surface = _spreading(population, parameters, land)
    solid_share = _solid_share(population, production, land, spread[TAN])[land.region]
    manure_nh3 = spread[TAN] * ((1 - solid_share) * slurry_factor + solid_share * solid_factor)

    def per_kg(*names: str, shares: str = "product_share") -> float:
        return float(
            sum(
                share * np.prod([factor(name, kind) for name in names])
                for kind, share in factor.under(shares).items()
            )
        )

    farm_type = population.farms["farm_type"]
    product_n, product_p = (
        farm_type.map(factor.under(name)).to_numpy(float)[land.farm] * land.area_ha * arable
        for name in ("product_n", "product_p")
    )
    available = (
        spread[TAN]
        - manure_nh3
        + pasture[N] * factor("pasture_n_available")
        + product_n * per_kg("product_n_counted")
    )
    for species, name in enumerate(SPREAD):
        share = np.where(
            arable,
            factor("organic_n_available", name, "arable"),
            factor("organic_n_available", name, "grass"),
        )
        available += share * (applied[species, N] - applied[species, TAN])
    cropped = land.group < NATURAL_GRASS
    by_farm = bool(factor("reading", "fertiliser_by_farm"))
    short_n = (_n_norm_kg(population, parameters, land, production.pasture[N]) - available) * cropped
    fertiliser_n = _topped_up(short_n, land, by_farm=by_farm)
    counted_p = spread[P] + pasture[P] + product_p * per_kg("product_p_counted", shares="product_p_share")
    short_p = (land.legal[P] - counted_p) * (cropped & ~land.derogation)
    return {
        "manure_n_kg": spread[N],
        "manure_p_kg": spread[P],
        "surface_share": solid_share + (1 - solid_share) * on_surface,
        "pasture_n_kg": pasture[N],
        "pasture_p_kg": pasture[P],
        "products_n_kg": product_n,
        "products_p_kg": product_p,
        "fertiliser_n_kg": fertiliser_n,
        "fertiliser_p_kg": _topped_up(short_p, land, by_farm=by_farm),
        "manure_nh3_n_kg": manure_nh3,
        "fertiliser_nh3_n_kg": fertiliser_n * factor("field_nh3", "fertiliser"),
        "grazing_nh3_n_kg": pasture[TAN] * factor("field_nh3", "grazing"),
        "products_nh3_n_kg": product_n * per_kg("product_tan", "product_nh3"),
    }
