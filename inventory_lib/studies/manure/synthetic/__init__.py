"""A seeded, synthetic population. It matches the report's input totals, and is not fitted to its results.

A *unit* is an area with census figures: an agricultural area or a municipality. `totals` are the national figures of
data/studies/manure_generator.csv.

All steps draw from one random generator, so a change in the order of the draws changes the population of every seed.
"""

import math

import numpy as np

from inventory_lib.errors import InputError
from inventory_lib.studies.manure.amounts import summed
from inventory_lib.studies.manure.inputs import ManureParameters, Population
from inventory_lib.studies.manure.inputs.geography import Geography
from inventory_lib.studies.manure.synthetic.farms import draw_crops, lay_out_farms
from inventory_lib.studies.manure.synthetic.herds import draw_herds, draw_stables, share_removal_and_import
from inventory_lib.studies.manure.synthetic.landscape import cut_parcels, lay_out_blocks
from inventory_lib.studies.manure.synthetic.practices import grant_derogation, grazing_hours, techniques

__all__ = ["generate"]


def generate(
    geography: Geography, parameters: ManureParameters, scale: float = 1.0, seed: int = 1
) -> Population:
    """Generate a synthetic population of farms, herds, stables and parcels.

    Animal numbers and land use follow the census of each area. Every farm and parcel is drawn at random, so the
    result says nothing about a real one.

    Parameters
    ----------
    geography
        The census areas and national totals, from `load_geography`.
    parameters
        The norms and factors, from `load_parameters`.
    scale
        The fraction of the country's farms and land to generate: above 0, up to 1. The regions are the same at
        every scale.
    seed
        The seed of the random draws. The same seed gives the same population.

    Returns
    -------
    Population
        A population with the status "synthetic", for `distribute`.

    Raises
    ------
    InputError
        If `scale` or `seed` is out of range, or the boundaries are too small for the national farmland.

    Examples
    --------
    >>> from inventory_lib.studies.manure.inputs import load_geography, load_parameters
    >>> population = generate(load_geography(), load_parameters(), scale=0.001)
    >>> len(population.farms), len(population.parcels), population.status
    (64, 800, 'synthetic')
    """
    if (
        isinstance(scale, bool)
        or not isinstance(scale, int | float)
        or not (math.isfinite(scale) and 0 < scale <= 1)
    ):
        raise InputError(f"scale: {scale!r} does not fit. Use a fraction above 0, up to 1.")
    if not isinstance(seed, int) or seed < 0:
        raise InputError(f"seed: {seed!r} does not fit. Use a whole number of 0 or more.")
    rng = np.random.default_rng(seed)
    regions, blocks = lay_out_blocks(geography, scale, rng)
    parcels, shapes = cut_parcels(blocks, geography.totals, scale, rng)
    parcels = draw_crops(parcels, geography, parameters, rng)
    farms, parcel_farm = lay_out_farms(parcels, geography, scale, rng)
    derogation, parcel_farm = grant_derogation(farms, parcels, parcel_farm, geography.totals, scale, rng)
    farms = farms.assign(derogation=derogation, area_ha=summed(parcel_farm, parcels["area_ha"], len(farms)))
    farms = farms.assign(
        grazing_hours=grazing_hours(farms, geography.totals, rng),
        **techniques(len(farms), parcels, parcel_farm, geography.totals, parameters, rng),
    )
    herds = draw_herds(farms, geography, parameters, scale, rng)
    if geography.shapes is not None:
        unit = parcels["unit"].to_numpy()
        parcels = parcels.assign(
            municipality=geography.units["region_code"].array.take(unit),
            municipality_name=geography.units["name"].array.take(unit),
        )
    region_names = regions["region"].array
    removal = share_removal_and_import(farms, herds, parcels, geography.totals, parameters, scale)
    tables = {
        "regions": regions,
        "farms": farms.assign(region=region_names.take(farms["region_at"])),
        "herds": herds,
        "stables": draw_stables(herds, geography.totals, parameters, rng),
        "parcels": parcels.assign(
            farm=farms["farm"].array.take(parcel_farm), region=region_names.take(parcels["region_at"])
        ),
        "removal": removal.assign(region=region_names.take(removal["region_at"])),
    }
    return Population.of(parameters, tables, geometry=shapes, status="synthetic", scale=float(scale))
