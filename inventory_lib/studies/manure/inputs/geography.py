"""What the generator lays its farms out on: agricultural areas, or CBS's municipalities."""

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
    """`units` have their own `shapes`, or share out the one `outline` by their centres."""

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
    space = Workspace.find(workspace, look_up=True)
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
    areas = read_table(
        space.table("data/studies/manure_areas"), Layout("agricultural areas", columns, ("area",))
    )
    outline = read_table(
        space.table("data/studies/manure_outline"),
        Layout("outline", (Column("part"), Column("x", "number"), Column("y", "number"))),
    )
    stem = "data/studies/manure_generator"
    totals = read_factors(
        BUNDLED / f"{stem}.csv", space.table(stem), open_ended=("crop", "stable", "grazing_hours")
    )
    if bool(municipalities_file) != bool(boundaries_file):
        raise InputError("Municipal figures and boundaries go together. Give both, or neither.")
    if not (municipalities_file and boundaries_file):
        return Geography(areas, totals, outline)
    units = _municipalities(Path(municipalities_file), areas)
    return Geography(units, totals, outline, _boundaries(Path(boundaries_file), units["region_code"]))


def _municipalities(path: Path, areas: pd.DataFrame) -> pd.DataFrame:
    """Province, zone and soil are those of the agricultural area. CBS leaves a figure blank where there is none."""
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
    table = table.assign(
        **{
            f"{use}_ha": area_ha * table[list(names)].sum(axis=1) / 100
            for use, names in _MUNICIPAL_USES.items()
        }
    )
    shared = ["area", "province", "zone", *(f"{soil}_share" for soil in SOILS)]
    return table.assign(n_excretion_kg=area_ha * table["n_excretion_kg_ha"]).merge(areas[shared])


def _boundaries(path: Path, codes: "pd.Series[str]") -> Any:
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
