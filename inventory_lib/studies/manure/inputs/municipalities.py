"""The municipality of each parcel, from a map of their boundaries."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from inventory_lib.errors import InputError
from inventory_lib.files.reading import fold
from inventory_lib.studies.manure.inputs.parcels import read_shapes
from inventory_lib.studies.manure.inputs.population import Population
from inventory_lib.studies.manure.inputs.quadrangles import Shapes

_CBS_CODE = r"GM\d{4}"
_NAME_COLUMNS = {fold(name) for name in ("statnaam", "gemeentenaam", "gm_naam", "naam", "name")}


def _containing_boundaries(parcel_shapes: Shapes, boundaries: Shapes, codes: Any, path: Path) -> Any:
    """Return for each parcel the position of the boundary around its middle, or len(boundaries) for none."""
    middles = shapely.point_on_surface(parcel_shapes)
    # Together, these two arrays list every pair of a boundary and a parcel inside it.
    pair_boundary, pair_parcel = shapely.STRtree(middles).query(boundaries, "contains_properly")
    positions = np.full(len(middles), len(boundaries))
    positions[pair_parcel] = pair_boundary
    pair_codes, kept_codes = codes[pair_boundary], codes[positions[pair_parcel]]
    conflicts = np.flatnonzero(kept_codes != pair_codes)
    if len(conflicts):
        first = conflicts[0]
        raise InputError(
            f"{path.name}: {pair_codes[first]} and {kept_codes[first]} overlap. Use the boundaries of one year."
        )
    if not len(pair_parcel):
        raise InputError(f"{path.name}: no parcel lies within its shapes. Use the boundaries of this area.")
    return positions


def with_municipalities(population: Population, boundaries_file: str | Path) -> Population:
    """Give each parcel the municipality in which its middle lies.

    Parameters
    ----------
    population
        A population whose parcels have shapes, and no municipality yet.
    boundaries_file
        A map of municipalities, with a column of CBS codes such as GM0363.

    Returns
    -------
    Population
        A copy whose parcels have a `municipality` and a `municipality_name`. Both are blank for a parcel
        outside the map, and a notice counts those.

    Raises
    ------
    InputError
        If the parcels have no shapes or already name a municipality; or if the map has no CBS codes, puts a
        parcel in two municipalities, or holds no parcel.
    """
    path = Path(boundaries_file)
    if population.has_municipalities:
        raise InputError(
            f"{path.name}: the parcels already name their municipality. Leave out one of the two."
        )
    if population.geometry is None:
        raise InputError(
            f"{path.name}: the parcels have no shapes. Give them a column 'municipality' instead."
        )
    notices = list(population.notices)
    table, boundaries = read_shapes(path, notices)
    table = table.astype(str).fillna("")
    code_column = next((column for column in table if table[column].str.fullmatch(_CBS_CODE).all()), None)
    if code_column is None:
        raise InputError(
            f"{path.name}: no column gives every shape a CBS code such as GM0363. Use a map of municipalities."
        )
    name_column = next((column for column in table if fold(str(column)) in _NAME_COLUMNS), code_column)
    codes = table[code_column].to_numpy()
    positions = _containing_boundaries(population.geometry, boundaries, codes, path)
    # The appended blank is for the parcels outside every boundary.
    parcels = population.parcels.assign(
        municipality=np.append(codes, "")[positions],
        municipality_name=np.append(table[name_column], "")[positions],
    )
    outside = int((positions == len(boundaries)).sum())
    if outside:
        notices.append(f"Parcels outside {path.name}: {outside:,}. Their municipality is 'unknown'.")
    return replace(population, parcels=parcels, notices=tuple(notices))
