"""Square blocks of farmland over the country, each cut into parcels. Blocks never overlap, so neither do parcels."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from inventory_lib.errors import InputError
from inventory_lib.studies.manure.amounts import Array, Positions, ratio, summed
from inventory_lib.studies.manure.inputs.geography import LAND_USES, Geography
from inventory_lib.studies.manure.inputs.parameters import Factors
from inventory_lib.studies.manure.inputs.population import SOILS
from inventory_lib.studies.manure.inputs.quadrangles import POINTS, Quadrangles
from inventory_lib.studies.manure.synthetic.drawing import Random, allot, assign_classes, ids
from inventory_lib.units import M2_PER_HA

# The side of a block.
BLOCK_M = 480.0
# The share of a block that parcels fill. The rest is ditches and tracks.
_FILLED = 0.95
_BLOCK_HA = BLOCK_M**2 / M2_PER_HA
_HALF_DIAGONAL_M = BLOCK_M / 2**0.5
# An island's margin is at most this times its area over its perimeter, so that some of its land is left.
_ISLAND_MARGIN = 0.4


def _nearest_centre(products: Array, centres: Array, head_start: Array) -> Positions:
    """Return for each point the centre with the least squared distance, after subtracting its head start.

    `products` is `2 * points @ centres.T`. The squared distance is |point|² - products + |centre|². The first
    term is the same for every centre, so it is left out.
    """
    return np.asarray(np.argmin((centres**2).sum(axis=1) - head_start - products, axis=1))


def _block_centres(shape: Any) -> Array:
    """Return the x and y of every block centre that lies inside a shape."""
    left, bottom, right, top = np.array(shape.bounds) // BLOCK_M
    x, y = (np.mgrid[left : right + 1, bottom : top + 1].reshape(2, -1) + 0.5) * BLOCK_M
    return np.asarray(np.column_stack([x, y])[shapely.contains_xy(shape, x, y)])


def _sketched_land(geography: Geography) -> Any:
    """Return the country's sketched outline without its water, and without a margin, as the sketch is rough."""
    land, water = [], []
    for name, part in geography.outline.groupby("part"):
        shape = shapely.make_valid(shapely.Polygon(part[["x", "y"]].to_numpy()))
        if str(name).startswith("water"):
            water.append(shape)
        else:
            land.append(shape)
    all_water = shapely.union_all([*water, shapely.Polygon()])
    parts = shapely.get_parts(shapely.union_all(land).difference(all_water))
    margins = np.minimum(
        geography.totals("outline", "margin"),
        _ISLAND_MARGIN * ratio(shapely.area(parts), shapely.length(parts)),
    )
    return shapely.union_all(shapely.buffer(parts, -margins, quad_segs=2))


def _blocks_in_boundaries(shapes: Any) -> tuple[Array, Positions]:
    """Return the centre and the unit of every block of land, for units that have their own shapes."""
    centres_by_unit = [_block_centres(shape) for shape in shapes]
    counts = [len(centres) for centres in centres_by_unit]
    points, first = np.unique(np.concatenate(centres_by_unit), axis=0, return_index=True)
    unit = np.repeat(np.arange(len(counts)), counts)[first]
    # The first buffer closes slivers between neighbours; the second keeps whole blocks ashore.
    country = shapely.union_all(shapes).buffer(1, 1).buffer(-1 - _HALF_DIAGONAL_M, 2)
    ashore = shapely.contains_xy(country, *points.T)
    return points[ashore], unit[ashore]


def _blocks_in_sketch(geography: Geography) -> tuple[Array, Positions]:
    """Return the centre and the unit of every block of land, for units that have only a centre and an area."""
    points = _block_centres(_sketched_land(geography))
    centres = geography.units[["x", "y"]].to_numpy(float)
    land_km2 = geography.units["land_km2"].to_numpy(float)
    # A block goes to the nearest unit. Each unit gets a head start on its neighbours, which is adjusted on a
    # sample of the blocks until the unit has its share of the land.
    sample = 2 * points[::23] @ centres.T
    head_start = np.zeros(len(centres))
    for _ in range(80):
        share = np.bincount(_nearest_centre(sample, centres, head_start), minlength=len(centres)) / len(
            sample
        )
        head_start += 0.1 * len(points) * BLOCK_M**2 * (land_km2 / land_km2.sum() - share)
    # The blocks are taken in batches that fit the processor's cache.
    units = [
        _nearest_centre(2 * batch @ centres.T, centres, head_start) for batch in np.array_split(points, 100)
    ]
    return points, np.concatenate(units)


def _smooth_noise(points: Array, rng: Random, wave_m: float) -> Array:
    """Draw a value for each point that varies smoothly over the map: the sum of 12 waves about `wave_m` long."""
    wave_vectors = rng.normal(0, 2 * np.pi / wave_m, (2, 12))
    phases = rng.uniform(0, 2 * np.pi, 12)
    return np.asarray(np.sin(points @ wave_vectors + phases).sum(axis=1))


def _equal_parts(points: Array, count: int) -> Positions:
    """Divide points into `count` equal parts, by cutting across the longer side again and again.

    Returns each point's part.
    """
    part = np.zeros(len(points), np.intp)
    if count > 1:
        longer_axis = np.ptp(points, axis=0).argmax()
        order = np.argsort(points[:, longer_axis], kind="stable")
        half = count // 2
        low, high = np.split(order, [round(len(points) * half / count)])
        part[low] = _equal_parts(points[low], half)
        part[high] = half + _equal_parts(points[high], count - half)
    return part


def _divide_into_regions(
    geography: Geography, points: Array, unit: Positions
) -> tuple[pd.DataFrame, Positions]:
    """Divide each agricultural area into as many equal regions as keep the least size (section 5.2).

    `points` and `unit` describe all farmed blocks of the country. Returns the regions, and each block's region.
    """
    units, totals = geography.units, geography.totals
    area = pd.factorize(units["area"])[0][unit]
    block_counts = np.bincount(area)
    block_ha = sum(totals.with_prefix("area").values()) / len(points)
    least_blocks = max(np.ceil(totals("region_size", "least") / block_ha), 1)
    # An area with any farmland has at least one region.
    region_counts = (block_counts // least_blocks).clip(block_counts > 0).astype(int)
    # While there are too many regions, the divided area with the smallest regions loses one.
    while region_counts.sum() > totals("count", "regions") and region_counts.max() > 1:
        blocks_per_region = np.where(region_counts > 1, ratio(block_counts, region_counts), np.inf)
        region_counts[blocks_per_region.argmin()] -= 1
    region = (np.cumsum(region_counts) - region_counts)[area]
    for divided_area in np.flatnonzero(region_counts > 1):
        in_area = area == divided_area
        region[in_area] += _equal_parts(points[in_area], region_counts[divided_area])

    first_block = np.unique(region, return_index=True)[1]
    table = units.iloc[unit[first_block]][["area", "province", "zone"]].reset_index(drop=True)
    x, y = (summed(region, points.T, len(table)) / np.bincount(region)).round()
    names = table["area"] + "-" + (table.groupby("area").cumcount() + 1).astype(str)
    return table.assign(region=names, x=x, y=y), region


def _draw_farmed_blocks(
    units: pd.DataFrame, points: Array, unit: Positions, national_blocks: float, rng: Random
) -> Positions:
    """Choose which blocks of land are farmed: `national_blocks` in all, shared over the units as in the census."""
    farmland_ha = units[[f"{use}_ha" for use in LAND_USES]].sum(axis=1).to_numpy()
    available = np.bincount(unit, minlength=len(units))
    if national_blocks > available[farmland_ha > 0].sum():
        raise InputError(
            "The boundaries are too small for the farmland of data/studies/manure_generator.csv. Lower "
            "its areas."
        )
    # No unit gets more blocks than it has. Scaling again and again passes its excess on to the others.
    wanted = farmland_ha.copy()
    for _ in range(50):
        wanted = np.minimum(wanted * national_blocks / wanted.sum(), available)
    # Farmland lies in patches, between towns and nature. Class 0 is farmed, and class 1 is not.
    order = _smooth_noise(points, rng, 30_000) + rng.normal(0, 1.5, len(points))
    classes = assign_classes(unit, order, np.ones(len(points)), np.column_stack([wanted, available - wanted]))
    return np.flatnonzero(classes == 0)


def lay_out_blocks(geography: Geography, scale: float, rng: Random) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Lay out the farmland of the whole country, divide it into regions, and keep the fraction `scale` of it.

    Returns the regions, and the blocks that are kept: `x` and `y` (m), `unit`, `region_at` and `soil_at`.
    """
    units = geography.units
    if geography.shapes is None:
        points, unit = _blocks_in_sketch(geography)
    else:
        points, unit = _blocks_in_boundaries(geography.shapes)
    national_blocks = sum(geography.totals.with_prefix("area").values()) / _BLOCK_HA / _FILLED
    farmed = _draw_farmed_blocks(units, points, unit, national_blocks, rng)
    points, unit = points[farmed], unit[farmed]
    regions, region = _divide_into_regions(geography, points, unit)

    # Blocks are kept at even steps through the regions, so that a small population still covers the country.
    by_region = np.argsort(region + rng.random(len(region)))
    count = min(max(round(national_blocks * scale), 1), len(by_region))
    kept = by_region[((np.arange(count) + rng.random()) * len(by_region) / count).astype(int)]
    soil_shares = units[[f"{name}_share" for name in SOILS]].to_numpy(float)
    soil = assign_classes(unit[kept], _smooth_noise(points[kept], rng, 60_000), np.ones(count), soil_shares)
    blocks = pd.DataFrame(
        {
            "x": points[kept, 0],
            "y": points[kept, 1],
            "unit": unit[kept],
            "region_at": region[kept],
            "soil_at": soil,
        }
    )
    return regions, blocks


def cut_parcels(
    blocks: pd.DataFrame, totals: Factors, scale: float, rng: Random
) -> tuple[pd.DataFrame, Quadrangles]:
    """Cut each half of a block into parcels, as strips with slanting sides.

    Returns the parcels and their shapes. A parcel has its block's columns, and `parcel`, `area_ha` and `soil`.
    """
    half_count = 2 * len(blocks)
    extra_parcels = max(totals("count", "parcels") * scale - half_count, 0)
    parcels_per_half = 1 + allot(extra_parcels, rng.lognormal(0, 0.4, half_count))
    half = np.repeat(np.arange(half_count), parcels_per_half)

    # Widths and edges are fractions of the block's side, in two rows: at a strip's lower and its upper end.
    widths = rng.lognormal(0, 0.5, len(half)) * rng.lognormal(0, 0.15, (2, len(half)))
    widths /= summed(half, widths, half_count)[:, half]
    # A strip's left edge is copied from its neighbour's right edge, so they share their corners exactly.
    right = (np.cumsum(widths, axis=1) - half).round(5)
    is_first_strip = np.diff(half, prepend=-1) != 0
    left = np.where(is_first_strip, 0, np.roll(right, 1, axis=1))
    bottom = (half % 2) / 2
    corners = ((left[0], bottom), (right[0], bottom), (right[1], bottom + 0.5), (left[1], bottom + 0.5))

    # In about half of the blocks, the strips run the other way.
    block = half // 2
    turned = (rng.random(len(blocks)) < 0.5)[block]
    side_m = min(np.sqrt(sum(totals.with_prefix("area").values()) * scale * M2_PER_HA / len(blocks)), BLOCK_M)
    parcels = blocks.take(block).reset_index(drop=True)
    x, y = parcels["x"].to_numpy(), parcels["y"].to_numpy()
    points = np.empty((len(parcels), POINTS, 2))
    for corner, (along, across) in enumerate(corners):
        points[:, corner, 0] = (np.where(turned, across, along) - 0.5) * side_m + x
        points[:, corner, 1] = (np.where(turned, along, across) - 0.5) * side_m + y
    points[:, -1] = points[:, 0]
    shapes = Quadrangles(points)
    soil = pd.Series(SOILS).array.take(parcels["soil_at"].to_numpy())
    parcels = parcels.assign(parcel=ids("P", len(parcels)), area_ha=shapes.area_m2 / M2_PER_HA, soil=soil)
    return parcels, shapes
