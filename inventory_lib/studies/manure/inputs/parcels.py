"""Parcels as the BRP publishes them, checked and in RD New."""

import json
import re
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import shapely

from inventory_lib.errors import InputError, listing, quoted
from inventory_lib.files.reading import fold
from inventory_lib.studies.manure.inputs.layers import read_layer
from inventory_lib.studies.manure.inputs.population import MUNICIPAL_COLUMNS
from inventory_lib.studies.manure.inputs.quadrangles import Quadrangles, Shapes
from inventory_lib.studies.manure.inputs.spellings import HEADINGS, PARCEL_NUMBERS
from inventory_lib.units import M2_PER_HA

RD_NEW = "EPSG:28992"
# Wide around the Netherlands: x from, y from, x to, y to.
_BOUNDS = (-50_000, 250_000, 350_000, 700_000)
# The largest nature reserves are a few thousand hectares, and gridding more only fills the memory.
_LARGE_HA, _MOST_HA, _MOST_KM, _COUNTRY_HA = 500, 10_000, 50, 4_200_000
_NAMES = {
    "parcel": ("parcel", *HEADINGS["parcel"], "id", "objectid", "fid"),
    "number": PARCEL_NUMBERS,
    "crop_code": ("crop_code", "gewascode", "gws_gewascode", "brp_code"),
    "category": ("category", "gewascategorie", "cat_gewascategorie"),
    "year": ("year", "jaar"),
    **{
        name: (name, *HEADINGS[name])
        for name in ("farm", "region", "soil", "p_class", "p_al", "pw", "catch_crop", *MUNICIPAL_COLUMNS)
    },
}
# What the BRP and GIS programs add, and what follows from the code and the shape.
_IMPLIED = re.compile(
    r"(gws)?gewas(naam)?|status|areaha|bbox|id|objectid|fid|(shape|geometrie)(le?n?g?t?h?|ar?e?a?)?"
)
_SHAPEFILE_LETTERS = 10
_SHAPES_AT_ONCE = 20_000


def _features(faulty: Any) -> str:
    numbers = np.flatnonzero(faulty) + 1
    return f"feature {listing([*numbers[:8], *([f'{len(numbers) - 8} more'] if len(numbers) > 8 else [])], 'and')}"


def read_shapes(path: Path, notices: list[str]) -> tuple[pd.DataFrame, Shapes]:
    """A file's attributes, and its shapes as valid polygons in RD New."""
    table, shapes, crs = read_layer(path)
    source = pyproj.CRS.from_user_input(crs) if crs else None
    if source is None or source.is_engineering or "undefined" in source.name.lower():
        raise InputError(
            f"{path.name}: no CRS is declared for its {len(shapes):,} features. Set it in a GIS; a "
            "shapefile needs its .prj file."
        )
    if not source.equals(RD_NEW, ignore_axis_order=True):
        convert = pyproj.Transformer.from_crs(source, RD_NEW, always_xy=True).transform
        shapes = shapely.transform(shapes, lambda points: np.column_stack(convert(*points.T)))
    if (
        empty := shapely.is_missing(shapes) | (shapely.get_dimensions(shapes) < 2) | shapely.is_empty(shapes)
    ).any():
        raise InputError(f"{path.name}, {_features(empty)}: no polygon. Draw or remove these.")
    bounds = shapely.bounds(shapes)
    if (astray := ~((bounds[:, :2] > _BOUNDS[:2]) & (bounds[:, 2:] < _BOUNDS[2:])).all(axis=1)).any():
        raise InputError(
            f"{path.name}, {_features(astray)}: far outside the Netherlands. Check that the CRS is "
            f"{source.name}."
        )
    if (invalid := ~shapely.is_valid(shapes)).any():
        shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
        notices.append(f"{path.name}, {_features(invalid)}: the shape was invalid, and is repaired.")
    if (mixed := shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION).any():
        shapes[mixed] = shapely.buffer(shapes[mixed], 0)
    return table, shapes


def _known_columns(path: Path, columns: list[str], notices: list[str]) -> dict[str, str]:
    """By our name, the layer's column. A name may have been cut short by a shapefile, now or earlier."""

    def fits(column: str, alias: str) -> bool:
        is_cut = len(column.encode()) == _SHAPEFILE_LETTERS
        return fold(alias) == fold(column) or (is_cut and fold(alias).startswith(fold(column) or " "))

    found = {
        name: column
        for name, aliases in _NAMES.items()
        if (column := next((each for alias in aliases for each in columns if fits(each, alias)), None))
    }
    if unread := [
        each for each in columns if each not in found.values() and not _IMPLIED.fullmatch(fold(each))
    ]:
        notices.append(
            f"{path.name}: column {listing(map(quoted, unread), 'and')} is not read. "
            "docs/manure.md lists the columns."
        )
    return found


def _check_sizes(path: Path, area_ha: Any, bounds: Any, notices: list[str]) -> None:
    across_km = (bounds[:, 2:] - bounds[:, :2]).max(axis=1) / 1e3
    if (huge := (area_ha > _MOST_HA) | (across_km > _MOST_KM)).any():
        raise InputError(
            f"{path.name}, {_features(huge)}: too large for a parcel, at up to {area_ha[huge].max():,.0f} ha and "
            f"{across_km[huge].max():,.0f} km across; the limits are {_MOST_HA:,} ha and {_MOST_KM} km. "
            "Correct or remove these shapes."
        )
    if area_ha.sum() > _COUNTRY_HA:
        raise InputError(
            f"{path.name}: its parcels cover {area_ha.sum():,.0f} ha, more than the country. Remove those that "
            "overlap."
        )
    if (large := area_ha > _LARGE_HA).any():
        notices.append(
            f"{path.name}, {_features(large)}: over {_LARGE_HA} ha, which is unusual. Check the shape."
        )


def read_parcels(path: Path, notices: list[str]) -> tuple[pd.DataFrame, Shapes]:
    """The columns that we know, under our names. Without an id, parcels are numbered from 1."""
    table, shapes = read_shapes(path, notices)
    found = _known_columns(path, list(table.columns), notices)
    if (year := found.pop("year", None)) and table[year].nunique() > 1:
        raise InputError(f"{path.name}: column {quoted(year)} holds several years. Keep the parcels of one.")
    if "crop_code" not in found:
        raise InputError(
            f"{path.name}: no column with the crop code. Name it gewascode, GWS_GEWASCODE or crop_code."
        )
    parcels = pd.DataFrame(
        {"parcel": np.arange(1, len(table) + 1)} | {name: table[column] for name, column in found.items()}
    )
    parcels["area_ha"] = shapely.area(shapes) / M2_PER_HA
    bounds = shapely.bounds(shapes)
    _check_sizes(path, parcels["area_ha"].to_numpy(), bounds, notices)
    outlines = pd.DataFrame(bounds).assign(area_ha=parcels["area_ha"])
    twice = outlines.duplicated(keep=False).to_numpy(copy=True)
    twice[twice] = pd.Series(shapely.to_wkb(shapely.normalize(shapes[twice]))).duplicated()
    if twice.any():
        notices.append(
            f"{path.name}, {_features(twice)}: the shape of an earlier one, so that land counts twice."
        )
    return parcels, shapes


def _wkb(shapes: Shapes | Quadrangles) -> Any:
    if isinstance(shapes, Quadrangles):
        records = shapes.wkb()
        ends = np.arange(len(records) + 1, dtype=np.int32) * records.itemsize
        return pa.Array.from_buffers(pa.binary(), len(records), [None, *map(pa.py_buffer, (ends, records))])
    # In parts, so that the shapes are never all in memory a third time.
    parts = np.split(shapes, range(_SHAPES_AT_ONCE, len(shapes), _SHAPES_AT_ONCE))
    return pa.chunked_array(pa.array(shapely.to_wkb(part), pa.binary()) for part in parts)


def geoparquet_table(table: pd.DataFrame, shapes: Shapes | Quadrangles | None) -> Any:
    content = pa.Table.from_pandas(table, preserve_index=False).replace_schema_metadata()
    if shapes is None:
        return content
    column = {"encoding": "WKB", "geometry_types": [], "crs": pyproj.CRS(RD_NEW).to_json_dict()}
    about = {"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": column}}
    return content.append_column("geometry", _wkb(shapes)).replace_schema_metadata({"geo": json.dumps(about)})


def write_parquet(path: Path | BinaryIO, content: Any) -> None:
    """Amounts and shapes seldom repeat, so a dictionary of them would only cost time."""
    repeating = [field.name for field in content.schema if field.type not in (pa.float64(), pa.binary())]
    pq.write_table(content, path, use_dictionary=repeating)
