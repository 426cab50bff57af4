"""How much of the room can be used, stays unused or is exceeded. Section 8.1: tables 17, 19 and 20, and figure 5."""

import numpy as np
import pandas as pd

from inventory_lib.studies.manure.amounts import ELEMENTS, Array, N, P, by_element, ratio, summed, use_pct
from inventory_lib.studies.manure.chain import Distribution
from inventory_lib.studies.manure.room import NATURAL_GRASS
from inventory_lib.units import KG_PER_GG, PERCENT


def _cropped_ha(result: Distribution) -> Array:
    """Without fallow and natural grassland, as the area of table 17."""
    return result.land.area_ha * (result.land.group < NATURAL_GRASS)


def joint_room_kg(room: Array, manure: Array) -> Array:
    """The N and P that fit under both norms, of manure with this ratio of N to P."""
    times = np.minimum(ratio(room[N], manure[N], np.inf), ratio(room[P], manure[P], np.inf))
    return np.asarray(np.where(np.isfinite(times), times, np.nan) * manure)


def unused_pct(norm: Array, dose: Array) -> Array:
    """Equations 12 and 13."""
    return PERCENT * ratio((norm - dose).clip(0), norm)


def room_by_zone(result: Distribution) -> pd.DataFrame:
    """The room under each norm and under both, and its use: tables 17 and 20. Raised to the whole country.

    The report does not say which manure fills the room. Assumed: the mix that a parcel gets, or the mix of the
    whole run where it gets none. `accepted` also holds arable farms to what they accept.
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
    if list(names) == [""]:
        table = table.tail(1)
    for element in ELEMENTS:
        room = table[f"room_{element}_kt"]
        table[f"joint_{element}_pct"] = PERCENT * ratio(table[f"joint_{element}_kt"], room, np.nan)
        table[f"{element}_use_pct"] = use_pct(table, element, "kt")
    return table.reset_index(names="zone").assign(status=result.population.status)


def room_by_region(result: Distribution) -> pd.DataFrame:
    """The unused share of the norm (figure 5) and the dose above it (table 19), as means over the cropped area.

    Both are taken parcel by parcel, so one parcel's spare room does not offset another's excess.
    """
    land, area_ha, placed = result.land, _cropped_ha(result), result.placed
    table = result.population.regions[["region", "province", "zone"]]
    region_ha = summed(land.region, area_ha, len(table))

    def mean(values: Array) -> Array:
        return ratio(summed(land.region, values * area_ha, len(table)), region_ha, np.nan)

    columns = {"area_ha": region_ha}
    for at, element in enumerate(ELEMENTS):
        excess_kg_ha = ratio((placed[at] - land.legal[at]).clip(0), area_ha)
        highest = np.zeros(len(table))
        np.maximum.at(highest, land.region, excess_kg_ha)
        columns |= {
            f"unused_{element}_pct": mean(unused_pct(land.legal[at], placed[at])),
            f"mean_excess_{element}_kg_ha": mean(excess_kg_ha),
            f"highest_excess_{element}_kg_ha": np.where(region_ha > 0, highest, np.nan),
        }
    return table.assign(**columns, status=result.population.status)
