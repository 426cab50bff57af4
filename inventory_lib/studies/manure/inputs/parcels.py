"""Read and check a map of parcels, such as the Dutch parcel register (BRP), and write GeoParquet.

All shapes are converted to RD New, the Dutch grid in metres.
"""

import json
import re
from collections.abc import Iterable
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
# A wide box around the Netherlands: lowest x and y, then highest x and y.
_BOUNDS = (-50_000, 250_000, 350_000, 700_000)
# A parcel above this area gets a notice.
_LARGE_HA = 500
# A parcel above these is refused. The largest nature reserves are a few thousand hectares, and gridding
# more only fills the memory.
_MOST_HA = 10_000
_MOST_KM = 50
_COUNTRY_HA = 4_200_000
# The names that each column may have in a map, in order of preference.
_ALIASES = {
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
# Columns that are skipped without a notice: the BRP or a GIS adds them, or they follow from code and shape.
_IGNORED_COLUMNS = re.compile(
    r"(gws)?gewas(naam)?|status|areaha|bbox|id|objectid|fid|(shape|geometrie)(le?n?g?t?h?|ar?e?a?)?"
)
_SHAPEFILE_LETTERS = 10
_SHAPES_AT_ONCE = 20_000


def _features(faulty: Any) -> str:
    """Name the first eight features that a mask marks, counted from 1: "feature 2, 5 and 9"."""
    numbers = np.flatnonzero(faulty) + 1
    words = [str(number) for number in numbers[:8]]
    if len(numbers) > 8:
        words.append(f"{len(numbers) - 8} more")
    return f"feature {listing(words, 'and')}"


def read_shapes(path: Path, notices: list[str]) -> tuple[pd.DataFrame, Shapes]:
    """Return a map's attributes, and its shapes as valid polygons in RD New.

    Invalid shapes are repaired, and named in `notices`. InputError is raised if the map declares no coordinate
    reference system (CRS), or a feature is no polygon or lies far outside the Netherlands.
    """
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
    empty = shapely.is_missing(shapes) | (shapely.get_dimensions(shapes) < 2) | shapely.is_empty(shapes)
    if empty.any():
        raise InputError(f"{path.name}, {_features(empty)}: no polygon. Draw or remove these.")
    bounds = shapely.bounds(shapes)
    inside = ((bounds[:, :2] > _BOUNDS[:2]) & (bounds[:, 2:] < _BOUNDS[2:])).all(axis=1)
    if not inside.all():
        raise InputError(
            f"{path.name}, {_features(~inside)}: far outside the Netherlands. Check that the CRS is "
            f"{source.name}."
        )
    invalid = ~shapely.is_valid(shapes)
    if invalid.any():
        shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
        notices.append(f"{path.name}, {_features(invalid)}: the shape was invalid, and is repaired.")
    mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    if mixed.any():
        # A buffer of zero keeps the polygons of a collection, and drops its lines and points.
        shapes[mixed] = shapely.buffer(shapes[mixed], 0)
    return table, shapes


def _find_column(columns: list[str], aliases: Iterable[str]) -> str | None:
    """Return the column for the first alias that has one. A shapefile may have cut its name short."""
    for alias in aliases:
        for column in columns:
            name = fold(column)
            may_be_cut = len(column.encode()) == _SHAPEFILE_LETTERS and name != ""
            if fold(alias) == name or (may_be_cut and fold(alias).startswith(name)):
                return column
    return None


def _known_columns(path: Path, columns: list[str], notices: list[str]) -> dict[str, str]:
    """Return the map's column for each standard name that it has, and add a notice of the other columns."""
    known = {}
    for name, aliases in _ALIASES.items():
        if column := _find_column(columns, aliases):
            known[name] = column
    unread = [
        column
        for column in columns
        if column not in known.values() and not _IGNORED_COLUMNS.fullmatch(fold(column))
    ]
    if unread:
        notices.append(
            f"{path.name}: column {listing(map(quoted, unread), 'and')} is not read. "
            "docs/manure.md lists the columns."
        )
    return known


def _check_sizes(path: Path, area_ha: Any, bounds: Any, notices: list[str]) -> None:
    """Raise InputError for impossible sizes, and add a notice of unusually large parcels."""
    across_km = (bounds[:, 2:] - bounds[:, :2]).max(axis=1) / 1e3
    huge = (area_ha > _MOST_HA) | (across_km > _MOST_KM)
    if huge.any():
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
    large = area_ha > _LARGE_HA
    if large.any():
        notices.append(
            f"{path.name}, {_features(large)}: over {_LARGE_HA} ha, which is unusual. Check the shape."
        )


def _repeated_shapes(shapes: Shapes, bounds: Any, area_ha: "pd.Series[float]") -> Any:
    """Return a mask of the shapes that repeat an earlier one."""
    # Comparing shapes is slow, so only those with the same bounds and area are compared.
    repeated = pd.DataFrame(bounds).assign(area_ha=area_ha).duplicated(keep=False).to_numpy(copy=True)
    candidates = shapely.to_wkb(shapely.normalize(shapes[repeated]))
    repeated[repeated] = pd.Series(candidates).duplicated()
    return repeated


def read_parcels(path: Path, notices: list[str]) -> tuple[pd.DataFrame, Shapes]:
    """Return a map's known columns under their standard names, with `area_ha`, and its shapes in RD New.

    Without an id, parcels are numbered from 1. Warnings for the user are appended to `notices`.
    """
    table, shapes = read_shapes(path, notices)
    columns = _known_columns(path, list(table.columns), notices)
    year_column = columns.pop("year", None)
    if year_column and table[year_column].nunique() > 1:
        raise InputError(
            f"{path.name}: column {quoted(year_column)} holds several years. Keep the parcels of one."
        )
    if "crop_code" not in columns:
        raise InputError(
            f"{path.name}: no column with the crop code. Name it gewascode, GWS_GEWASCODE or crop_code."
        )
    parcels = pd.DataFrame(
        {"parcel": np.arange(1, len(table) + 1)} | {name: table[column] for name, column in columns.items()}
    )
    parcels["area_ha"] = shapely.area(shapes) / M2_PER_HA
    bounds = shapely.bounds(shapes)
    _check_sizes(path, parcels["area_ha"].to_numpy(), bounds, notices)
    repeated = _repeated_shapes(shapes, bounds, parcels["area_ha"])
    if repeated.any():
        notices.append(
            f"{path.name}, {_features(repeated)}: the shape of an earlier one, so that land counts twice."
        )
    return parcels, shapes


def _wkb(shapes: Shapes | Quadrangles) -> Any:
    """Return the shapes as an Arrow column of well-known binary (WKB)."""
    if isinstance(shapes, Quadrangles):
        records = shapes.wkb()
        ends = np.arange(len(records) + 1, dtype=np.int32) * records.itemsize
        return pa.Array.from_buffers(pa.binary(), len(records), [None, *map(pa.py_buffer, (ends, records))])
    # Convert in parts, so that memory never holds a third copy of all the shapes.
    parts = np.split(shapes, range(_SHAPES_AT_ONCE, len(shapes), _SHAPES_AT_ONCE))
    return pa.chunked_array(pa.array(shapely.to_wkb(part), pa.binary()) for part in parts)


def geoparquet_table(table: pd.DataFrame, shapes: Shapes | Quadrangles | None) -> Any:
    """Convert a table to Arrow, with any shapes (in RD New) as its GeoParquet column `geometry`."""
    content = pa.Table.from_pandas(table, preserve_index=False).replace_schema_metadata()
    if shapes is None:
        return content
    column = {"encoding": "WKB", "geometry_types": [], "crs": pyproj.CRS(RD_NEW).to_json_dict()}
    metadata = {"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": column}}
    return content.append_column("geometry", _wkb(shapes)).replace_schema_metadata(
        {"geo": json.dumps(metadata)}
    )


def write_parquet(path: Path | BinaryIO, content: Any) -> None:
    """Write an Arrow table as a Parquet file."""
    # Amounts and shapes seldom repeat, so dictionary encoding would only cost time for them.
    repeating = [field.name for field in content.schema if field.type not in (pa.float64(), pa.binary())]
    pq.write_table(content, path, use_dictionary=repeating)
