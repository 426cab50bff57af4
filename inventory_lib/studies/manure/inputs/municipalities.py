"""The municipality of each parcel, from a map of their boundaries."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from inventory_lib.errors import InputError
from inventory_lib.files.reading import fold
from inventory_lib.studies.manure.inputs.parcels import read_shapes
from inventory_lib.studies.manure.inputs.population import Population

_CBS_CODE = r"GM\d{4}"
_NAMES = {fold(name) for name in ("statnaam", "gemeentenaam", "gm_naam", "naam", "name")}


def with_municipalities(population: Population, boundaries_file: str | Path) -> Population:
    """A parcel lies wholly in the municipality that holds its middle."""
    path, notices = Path(boundaries_file), list(population.notices)
    if population.has_municipalities:
        raise InputError(
            f"{path.name}: the parcels already name their municipality. Leave out one of the two."
        )
    if population.geometry is None:
        raise InputError(
            f"{path.name}: the parcels have no shapes. Give them a column 'municipality' instead."
        )
    table, shapes = read_shapes(path, notices)
    table = table.astype(str).fillna("")
    code = next((name for name in table if table[name].str.fullmatch(_CBS_CODE).all()), None)
    if code is None:
        raise InputError(
            f"{path.name}: no column gives every shape a CBS code such as GM0363. Use a map of municipalities."
        )
    name = next((name for name in table if fold(str(name)) in _NAMES), code)
    middles = shapely.point_on_surface(population.geometry)
    shape, parcel = shapely.STRtree(middles).query(shapes, "contains_properly")
    codes = table[code].to_numpy()
    # One past the last shape stands for none.
    at = np.full(len(middles), len(shapes))
    at[parcel] = shape
    if len(twice := np.flatnonzero(codes[at[parcel]] != codes[shape])):
        raise InputError(
            f"{path.name}: {codes[shape[twice[0]]]} and {codes[at[parcel[twice[0]]]]} overlap. Use the boundaries "
            "of one year."
        )
    if not len(parcel):
        raise InputError(f"{path.name}: no parcel lies within its shapes. Use the boundaries of this area.")
    parcels = population.parcels.assign(
        municipality=np.append(codes, "")[at], municipality_name=np.append(table[name], "")[at]
    )
    if outside := int((at == len(shapes)).sum()):
        notices.append(f"Parcels outside {path.name}: {outside:,}. Their municipality is 'unknown'.")
    return replace(population, parcels=parcels, notices=tuple(notices))
