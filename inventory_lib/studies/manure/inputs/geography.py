"""The areas on which synthetic farms are laid out: agricultural areas, or CBS's municipalities."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from inventory_lib.errors import InputError, quoted, raise_problems, unknown
from inventory_lib.files.reading import Column, Layout, read_table
from inventory_lib.inputs.workspace import BUNDLED, Workspace
from inventory_lib.studies.manure.inputs.parameters import Factors, read_factors
from inventory_lib.studies.manure.inputs.population import SOILS

LAND_USES = ("grass", "natural_grass", "maize", "arable")
CENSUS_ANIMALS = (
    "cattle",
    "sheep",
    "goats",
    "horses_ponies",
    "pigs",
    "chickens",
    "turkeys",
    "ducks",
    "rabbits",
    "fur_animals",
)
# Parts of the arable land and of the grass. Without them, every unit has the national mix.
_PARTS = ("horticulture_ha", "temporary_grass_ha")
# For each land use, the columns of the municipal figures that add up to it.
_MUNICIPAL_USES = {
    "grass": ("permanent_grass_pct", "temporary_grass_pct"),
    "natural_grass": ("natural_grass_pct",),
    "maize": ("fodder_crops_pct",),
    "arable": ("arable_pct", "horticulture_open_pct"),
    "horticulture": ("horticulture_open_pct",),
    "temporary_grass": ("temporary_grass_pct",),
}
_ARE_PER_HA = 100


@dataclass(frozen=True, eq=False, repr=False)
class Geography:
    """The census and the map from which synthetic farms are generated. Make one with `load_geography`.

    Attributes
    ----------
    units
        A row for each agricultural area or municipality, with its province, zone, soil shares, land use (ha),
        animals (head) and `n_excretion_kg`.
    totals
        The national figures that the generator matches.
    outline
        A sketch of the country: `part`, and `x` and `y` in m (RD New).
    shapes
        The boundary of each municipality. For agricultural areas it is None, and they divide the outline among
        them by their centres.
    """

    units: pd.DataFrame
    totals: Factors
    outline: pd.DataFrame
    shapes: Any = None


def load_geography(
    workspace: str | Path | Workspace | None = None,
    *,
    municipalities_file: str | Path | None = None,
    boundaries_file: str | Path | None = None,
) -> Geography:
    """Read the census and the map from which synthetic farms are generated.

    Parameters
    ----------
    workspace
        The workspace or its folder. By default the one that you are working in, or else the bundled data.
    municipalities_file
        A table of CBS's figures by municipality, to use in place of the agricultural areas. docs/manure.md
        lists its columns.
    boundaries_file
        A map of those municipalities, with their codes in one of its columns.

    Returns
    -------
    Geography
        The `units` (areas or municipalities), the national `totals`, the country's `outline`, and the
        `shapes` of any municipalities.

    Raises
    ------
    InputError
        If only one of the two files is given, or a file is faulty.

    Examples
    --------
    >>> len(load_geography().units)
    66
    """
    workspace = Workspace.find(workspace, look_up=True)
    areas = _read_areas(workspace.table("data/studies/manure_areas"))
    outline = read_table(
        workspace.table("data/studies/manure_outline"),
        Layout("outline", (Column("part"), Column("x", "number"), Column("y", "number"))),
    )
    stem = "data/studies/manure_generator"
    totals = read_factors(
        BUNDLED / f"{stem}.csv", workspace.table(stem), open_ended=("crop", "stable", "grazing_hours")
    )
    if not municipalities_file and not boundaries_file:
        return Geography(areas, totals, outline)
    if not municipalities_file or not boundaries_file:
        raise InputError("Municipal figures and boundaries go together. Give both, or neither.")
    units = _read_municipalities(Path(municipalities_file), areas)
    return Geography(units, totals, outline, _read_boundaries(Path(boundaries_file), units["region_code"]))


def _read_areas(path: Path) -> pd.DataFrame:
    """Read the census of the agricultural areas."""
    numbers = [
        "x",
        "y",
        "land_km2",
        "n_excretion_kg",
        *CENSUS_ANIMALS,
        *(f"{use}_ha" for use in LAND_USES),
        *(f"{soil}_share" for soil in SOILS),
    ]
    columns = (
        *map(Column, ("area", "name", "province", "zone")),
        *(Column(name, "number") for name in numbers),
        *(Column(name, "number", default=0.0) for name in _PARTS),
    )
    return read_table(path, Layout("agricultural areas", columns, ("area",)))


def _read_municipalities(path: Path, areas: pd.DataFrame) -> pd.DataFrame:
    """Read the census by municipality. Each takes the province, zone and soil of its agricultural area.

    A blank counts as zero, since CBS leaves a figure blank where there is none.
    """
    numbers = [
        "utilised_area_are",
        "n_excretion_kg_ha",
        *CENSUS_ANIMALS,
        *dict.fromkeys(name for names in _MUNICIPAL_USES.values() for name in names),
    ]
    columns = (
        Column("region_code"),
        Column("name", default=""),
        Column("area", aliases=("landbouwgebied_code",)),
        *(Column(name, "number", default=0.0) for name in numbers),
    )
    table = read_table(path, Layout("municipal figures", columns, ("region_code",)))
    raise_problems(
        [
            f"{path.name}: {unknown('agricultural area', code, areas['area'])}"
            for code in set(table["area"]) - set(areas["area"])
        ]
    )
    area_ha = table["utilised_area_are"] / _ARE_PER_HA
    if not area_ha.sum():
        raise InputError(f"{path.name}: holds no farmland. Give the column utilised_area_are.")
    for use, names in _MUNICIPAL_USES.items():
        table[f"{use}_ha"] = area_ha * table[list(names)].sum(axis=1) / 100
    shared = ["area", "province", "zone", *(f"{soil}_share" for soil in SOILS)]
    return table.assign(n_excretion_kg=area_ha * table["n_excretion_kg_ha"]).merge(areas[shared])


def _read_boundaries(path: Path, codes: "pd.Series[str]") -> Any:
    """Return the shape for each municipal code. The map's codes are in the column that matches most."""
    from inventory_lib.studies.manure.inputs.parcels import read_shapes

    table, shapes = read_shapes(path, [])
    column = max(table.columns, key=lambda name: table[name].astype(str).isin(codes).sum(), default=None)
    by_code = dict(zip(table[column].astype(str), shapes, strict=True)) if column else {}
    raise_problems(
        [
            f"{path.name}: no boundary for {quoted(code)}. Use boundaries of the same year as the figures."
            for code in codes
            if code not in by_code
        ]
    )
    return [by_code[code] for code in codes]
