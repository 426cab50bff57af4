"""A seeded, synthetic population. It matches the report's input totals, and is not fitted to its results."""

import math

import numpy as np

from inventory_lib.errors import InputError
from inventory_lib.studies.manure.amounts import summed
from inventory_lib.studies.manure.inputs import ManureParameters, Population
from inventory_lib.studies.manure.inputs.geography import Geography
from inventory_lib.studies.manure.synthetic.farms import lay_out_farms, plant
from inventory_lib.studies.manure.synthetic.herds import house, stock, trade
from inventory_lib.studies.manure.synthetic.landscape import cut_parcels, lay_out_blocks
from inventory_lib.studies.manure.synthetic.practices import grant_derogation, grazing_hours, techniques

__all__ = ["generate"]


def generate(
    geography: Geography, parameters: ManureParameters, scale: float = 1.0, seed: int = 1
) -> Population:
    """`scale` is the share of the country's farms and land; the regions stay the same."""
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
    parcels = plant(parcels, geography, parameters, rng)
    farms, farm = lay_out_farms(parcels, geography, scale, rng)
    derogation, farm = grant_derogation(farms, parcels, farm, geography.totals, scale, rng)
    farms = farms.assign(derogation=derogation, area_ha=summed(farm, parcels["area_ha"], len(farms)))
    farms = farms.assign(
        grazing_hours=grazing_hours(farms, geography.totals, rng),
        **techniques(len(farms), parcels, farm, geography.totals, parameters, rng),
    )
    herds = stock(farms, geography, parameters, scale, rng)
    if geography.shapes is not None:
        unit = parcels["unit"].to_numpy()
        parcels = parcels.assign(
            municipality=geography.units["region_code"].array.take(unit),
            municipality_name=geography.units["name"].array.take(unit),
        )
    names = regions["region"].array
    removal = trade(farms, herds, parcels, geography.totals, parameters, scale)
    tables = {
        "regions": regions,
        "farms": farms.assign(region=names.take(farms["region_at"])),
        "herds": herds,
        "stables": house(herds, geography.totals, parameters, rng),
        "parcels": parcels.assign(
            farm=farms["farm"].array.take(farm), region=names.take(parcels["region_at"])
        ),
        "removal": removal.assign(region=names.take(removal["region_at"])),
    }
    return Population.of(parameters, tables, geometry=shapes, status="synthetic", scale=float(scale))
