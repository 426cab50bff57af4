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
from inventory_lib.studies.manure.synthetic.drawing import Random, allot, deal, ids
from inventory_lib.units import M2_PER_HA

BLOCK_M = 480.0
# The rest of a block is ditches and tracks.
_FILLED = 0.95
_BLOCK_HA = BLOCK_M**2 / M2_PER_HA
_HALF_DIAGONAL_M = BLOCK_M / 2**0.5
# Of an island's area over its perimeter: the most margin that still leaves it land.
_ISLAND_MARGIN = 0.4


def _nearest(products: Array, centres: Array, head_start: Array) -> Positions:
    """`products` are twice those of each point with each centre. A point's own square would change no order."""
    return np.asarray(np.argmin((centres**2).sum(axis=1) - head_start - products, axis=1))


def _lattice(shape: Any) -> Array:
    left, bottom, right, top = np.array(shape.bounds) // BLOCK_M
    x, y = (np.mgrid[left : right + 1, bottom : top + 1].reshape(2, -1) + 0.5) * BLOCK_M
    return np.asarray(np.column_stack([x, y])[shapely.contains_xy(shape, x, y)])


def _sketched_land(geography: Geography) -> Any:
    """The outline less its water, and less a margin, because the sketch is rough."""
    land, water = list[Any](), list[Any]()
    for name, part in geography.outline.groupby("part"):
        shape = shapely.make_valid(shapely.Polygon(part[["x", "y"]].to_numpy()))
        (water if str(name).startswith("water") else land).append(shape)
    parts = shapely.get_parts(
        shapely.union_all(land).difference(shapely.union_all([*water, shapely.Polygon()]))
    )
    margins = np.minimum(
        geography.totals("outline", "margin"),
        _ISLAND_MARGIN * ratio(shapely.area(parts), shapely.length(parts)),
    )
    return shapely.union_all(shapely.buffer(parts, -margins, quad_segs=2))


def _land(geography: Geography) -> tuple[Array, Positions]:
    """The centre of every block of land, and its unit."""
    if geography.shapes is not None:
        inside = [_lattice(shape) for shape in geography.shapes]
        points, first = np.unique(np.concatenate(inside), axis=0, return_index=True)
        unit = np.repeat(np.arange(len(inside)), list(map(len, inside)))[first]
        # The first buffer closes slivers between neighbours; the second keeps whole blocks ashore.
        country = shapely.union_all(geography.shapes).buffer(1, 1).buffer(-1 - _HALF_DIAGONAL_M, 2)
        ashore = shapely.contains_xy(country, *points.T)
        return points[ashore], unit[ashore]
    points = _lattice(_sketched_land(geography))
    centres, wanted = geography.units[["x", "y"]].to_numpy(float), geography.units["land_km2"].to_numpy(float)
    # Each area is given a head start on its neighbours until it has its share of the land.
    sample, head_start = 2 * points[::23] @ centres.T, np.zeros(len(centres))
    for _ in range(80):
        share = np.bincount(_nearest(sample, centres, head_start), minlength=len(centres)) / len(sample)
        head_start += 0.1 * len(points) * BLOCK_M**2 * (wanted / wanted.sum() - share)
    # In parts that fit the processor's cache.
    parts = np.array_split(points, 100)
    return points, np.concatenate([_nearest(2 * part @ centres.T, centres, head_start) for part in parts])


def _smooth_noise(points: Array, rng: Random, wave_m: float) -> Array:
    return np.asarray(
        np.sin(points @ rng.normal(0, 2 * np.pi / wave_m, (2, 12)) + rng.uniform(0, 2 * np.pi, 12)).sum(
            axis=1
        )
    )


def _equal_parts(points: Array, count: int) -> Positions:
    """A part for each point, by cutting across the longer side again and again."""
    part = np.zeros(len(points), np.intp)
    if count > 1:
        order, half = np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable"), count // 2
        low, high = np.split(order, [round(len(points) * half / count)])
        part[low] = _equal_parts(points[low], half)
        part[high] = half + _equal_parts(points[high], count - half)
    return part


def _regions(geography: Geography, points: Array, unit: Positions) -> tuple[pd.DataFrame, Positions]:
    """Section 5.2: each agricultural area in as many equal parts as keep the least size. `points` are all farmland."""
    units, totals = geography.units, geography.totals
    area = pd.factorize(units["area"])[0][unit]
    blocks = np.bincount(area)
    block_ha = sum(totals.under("area").values()) / len(points)
    counts = (
        (blocks // max(np.ceil(totals("region_size", "least") / block_ha), 1)).clip(blocks > 0).astype(int)
    )
    while counts.sum() > totals("count", "regions") and counts.max() > 1:
        counts[np.where(counts > 1, ratio(blocks, counts), np.inf).argmin()] -= 1
    region = (np.cumsum(counts) - counts)[area]
    for at in np.flatnonzero(counts > 1):
        region[area == at] += _equal_parts(points[area == at], counts[at])
    first = np.unique(region, return_index=True)[1]
    table = units.iloc[unit[first]][["area", "province", "zone"]].reset_index(drop=True)
    x, y = (summed(region, points.T, len(table)) / np.bincount(region)).round()
    return table.assign(
        region=table["area"] + "-" + (table.groupby("area").cumcount() + 1).astype(str), x=x, y=y
    ), region


def lay_out_blocks(geography: Geography, scale: float, rng: Random) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The regions, and the farmed blocks with their unit, region and soil."""
    units, (points, unit) = geography.units, _land(geography)
    farmland = units[[f"{use}_ha" for use in LAND_USES]].sum(axis=1).to_numpy()
    national = sum(geography.totals.under("area").values()) / _BLOCK_HA / _FILLED
    available = np.bincount(unit, minlength=len(units))
    if national > available[farmland > 0].sum():
        raise InputError(
            "The boundaries are too small for the farmland of data/studies/manure_generator.csv. Lower "
            "its areas."
        )
    wanted = farmland.copy()
    for _ in range(50):
        wanted = np.minimum(wanted * national / wanted.sum(), available)
    # Farmland lies in patches, between towns and nature.
    liking = _smooth_noise(points, rng, 30_000) + rng.normal(0, 1.5, len(points))
    farmed = np.flatnonzero(
        deal(unit, liking, np.ones(len(points)), np.column_stack([wanted, available - wanted])) == 0
    )
    points, unit = points[farmed], unit[farmed]
    regions, region = _regions(geography, points, unit)
    farmed = np.argsort(region + rng.random(len(region)))
    # Evenly through the regions, so that a small population still covers the country.
    count = min(max(round(national * scale), 1), len(farmed))
    chosen = farmed[((np.arange(count) + rng.random()) * len(farmed) / count).astype(int)]
    soil = deal(
        unit[chosen],
        _smooth_noise(points[chosen], rng, 60_000),
        np.ones(count),
        units[[f"{name}_share" for name in SOILS]].to_numpy(float),
    )
    return regions, pd.DataFrame(
        {
            "x": points[chosen, 0],
            "y": points[chosen, 1],
            "unit": unit[chosen],
            "region_at": region[chosen],
            "soil_at": soil,
        }
    )


def cut_parcels(
    blocks: pd.DataFrame, totals: Factors, scale: float, rng: Random
) -> tuple[pd.DataFrame, Quadrangles]:
    """Each half of a block is cut into strips with slanting sides."""
    halves = 2 * len(blocks)
    counts = 1 + allot(max(totals("count", "parcels") * scale - halves, 0), rng.lognormal(0, 0.4, halves))
    half = np.repeat(np.arange(halves), counts)
    widths = rng.lognormal(0, 0.5, len(half)) * rng.lognormal(0, 0.15, (2, len(half)))
    widths /= summed(half, widths, halves)[:, half]
    # Neighbours share their corners to the last digit.
    right = (np.cumsum(widths, axis=1) - half).round(5)
    left = np.where(np.diff(half, prepend=-1), 0, np.roll(right, 1, axis=1))
    block, low = half // 2, (half % 2) / 2
    turned = (rng.random(len(blocks)) < 0.5)[block]
    side_m = min(np.sqrt(sum(totals.under("area").values()) * scale * M2_PER_HA / len(blocks)), BLOCK_M)
    parcels = blocks.take(block).reset_index(drop=True)
    x, y, points = parcels["x"].to_numpy(), parcels["y"].to_numpy(), np.empty((len(parcels), POINTS, 2))
    corners = ((left[0], low), (right[0], low), (right[1], low + 0.5), (left[1], low + 0.5))
    for corner, (along, across) in enumerate(corners):
        points[:, corner, 0] = (np.where(turned, across, along) - 0.5) * side_m + x
        points[:, corner, 1] = (np.where(turned, along, across) - 0.5) * side_m + y
    points[:, -1] = points[:, 0]
    shapes = Quadrangles(points)
    soil = pd.Series(SOILS).array.take(parcels["soil_at"].to_numpy())
    return parcels.assign(
        parcel=ids("P", len(parcels)), area_ha=shapes.area_m2 / M2_PER_HA, soil=soil
    ), shapes
