"""How much of the room can be used, stays unused or is exceeded. Section 8.1: tables 17, 19 and 20, and figure 5."""

import numpy as np
import pandas as pd

from inventory_lib.studies.manure.amounts import ELEMENTS, Array, N, P, by_element, ratio, summed, use_pct
from inventory_lib.studies.manure.chain import Distribution
from inventory_lib.studies.manure.room import NATURAL_GRASS
from inventory_lib.units import KG_PER_GG, PERCENT


def _cropped_ha(result: Distribution) -> Array:
    """Return each parcel's cropped area. As in table 17, fallow and natural grassland count as 0."""
    return result.land.area_ha * (result.land.group < NATURAL_GRASS)


def joint_room_kg(room: Array, manure: Array) -> Array:
    """Return the kg N and P that fit under both norms at once, for manure with the N to P ratio of `manure`.

    The arguments and the result are by element and parcel. The result is NaN where `manure` is 0.
    """
    multiple = np.minimum(ratio(room[N], manure[N], np.inf), ratio(room[P], manure[P], np.inf))
    return np.asarray(np.where(np.isfinite(multiple), multiple, np.nan) * manure)


def unused_pct(norm: Array, dose: Array) -> Array:
    """Return the percentage of the norm that the dose leaves unused (equations 12 and 13)."""
    return PERCENT * ratio((norm - dose).clip(0), norm)


def room_by_zone(result: Distribution) -> pd.DataFrame:
    """Calculate the room for manure and its use in each zone (Kros et al. 2019, tables 17 and 20).

    The joint room is what fits under the N norm and the P norm at once. It depends on the manure's ratio of N
    to P, which the report does not give. It is assumed to be that of the manure that a parcel gets, or that of
    the whole run where a parcel gets none.

    Parameters
    ----------
    result
        A result of `distribute`.

    Returns
    -------
    DataFrame
        A row for each `zone` and one for "All", raised to the whole country, with `area_ha` (cropped land),
        `status`, and the following for N and likewise for P:

        - `room_n_kt`: the legal room under this element's norm alone.
        - `joint_n_kt`: the joint room.
        - `accepted_n_kt`: the joint room if arable farms take no more than they accept.
        - `placed_n_kt`: the manure placed.
        - `joint_n_pct` and `n_use_pct`: the joint room and the manure placed, as percentages of the legal room.
    """
    land, placed = result.land, result.placed
    mix = np.where(placed.any(axis=0), placed, placed.sum(axis=1, keepdims=True))
    rooms = {
        "room": land.legal,
        "joint": joint_room_kg(land.legal, mix),
        "accepted": joint_room_kg(land.usable, mix),
        "placed": placed,
    }
    columns = {"area_ha": _cropped_ha(result)}
    columns |= by_element({name: kg / KG_PER_GG for name, kg in rooms.items()}, "kt")
    zone, names = pd.factorize(result.population.regions["zone"], sort=True)
    sums = summed(zone[land.region], list(columns.values()), len(names)).T / result.population.scale
    table = pd.DataFrame([*sums, sums.sum(axis=0)], pd.Index([*names, "All"]), list(columns))
    if list(names) == [""]:  # no region names a zone
        table = table.tail(1)
    for element in ELEMENTS:
        room = table[f"room_{element}_kt"]
        table[f"joint_{element}_pct"] = PERCENT * ratio(table[f"joint_{element}_kt"], room, np.nan)
        table[f"{element}_use_pct"] = use_pct(table, element, "kt")
    return table.reset_index(names="zone").assign(status=result.population.status)


def room_by_region(result: Distribution) -> pd.DataFrame:
    """Calculate each region's unused room and its doses above the norm (Kros et al. 2019, figure 5 and table 19).

    Both are taken parcel by parcel, so one parcel's spare room does not offset another's excess.

    Parameters
    ----------
    result
        A result of `distribute`.

    Returns
    -------
    DataFrame
        `region`, `province`, `zone`, `area_ha` (cropped land), `status`, and the following for N and likewise
        for P. They are NaN for a region without cropped land.

        - `unused_n_pct`: the percentage of the norm that is not used, as a mean over the cropped land.
        - `mean_excess_n_kg_ha`: the dose above the norm in kg/ha, as a mean over the cropped land.
        - `highest_excess_n_kg_ha`: the highest such dose on any parcel.
    """
    land, area_ha, placed = result.land, _cropped_ha(result), result.placed
    table = result.population.regions[["region", "province", "zone"]]
    region_ha = summed(land.region, area_ha, len(table))

    def mean(values: Array) -> Array:
        return ratio(summed(land.region, values * area_ha, len(table)), region_ha, np.nan)

    columns = {"area_ha": region_ha}
    for index, element in enumerate(ELEMENTS):
        excess_kg_ha = ratio((placed[index] - land.legal[index]).clip(0), area_ha)
        highest = np.zeros(len(table))
        np.maximum.at(highest, land.region, excess_kg_ha)
        columns |= {
            f"unused_{element}_pct": mean(unused_pct(land.legal[index], placed[index])),
            f"mean_excess_{element}_kg_ha": mean(excess_kg_ha),
            f"highest_excess_{element}_kg_ha": np.where(region_ha > 0, highest, np.nan),
        }
    return table.assign(**columns, status=result.population.status)
