"""A map file as attributes, shapes and a CRS: GeoPackage, shapefile, file geodatabase or GeoParquet."""

import json
import warnings
import zipfile
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import shapely

from inventory_lib.errors import InputError, listing

# These keep a feature's number when others are removed.
_NUMBERED = (".gpkg", ".gdb")


def read_layer(path: Path) -> tuple[pd.DataFrame, Any, Any]:
    if not path.exists():
        raise InputError(f"{path}: no such file. Check the name and the folder.")
    try:
        with warnings.catch_warnings(action="ignore"):
            return (_parquet if "parquet" in path.suffix.lower() else _gdal)(path)
    except InputError:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise InputError(
            f"{path.name}: cannot be read as a map layer. Save it again as a GeoPackage."
        ) from error


def _parquet(path: Path) -> tuple[pd.DataFrame, Any, Any]:
    table = pq.read_table(path)
    about = json.loads((table.schema.metadata or {})[b"geo"])
    name = about["primary_column"]
    encoding = about["columns"][name].get("encoding", "WKB").lower()
    if encoding == "wkb":
        shapes = shapely.from_wkb(table[name].to_numpy(), on_invalid="fix")
    elif encoding in {"polygon", "multipolygon"}:
        shapes = _geoarrow(table[name].combine_chunks(), encoding)
    else:
        raise InputError(f"{path.name}: its shapes are of the kind {encoding}. Give polygons.")
    # By the GeoParquet specification, no entry means longitude and latitude, and null means unknown.
    crs = about["columns"][name].get("crs", "OGC:CRS84")
    return table.drop_columns(name).to_pandas(ignore_metadata=True), shapes, crs


def _geoarrow(values: Any, encoding: str) -> Any:
    """Lists within lists, down to points that are either a record or a short list."""
    values, offsets = getattr(values, "storage", values), list[Any]()
    for _ in range(2 if encoding == "polygon" else 3):
        offsets.insert(0, np.append(0, values.value_lengths().fill_null(0).to_numpy().cumsum()))
        values = values.flatten()
    if pa.types.is_struct(values.type):
        points = np.column_stack([axis.to_numpy() for axis in values.flatten()[:2]])
    else:
        points = values.flatten().to_numpy().reshape(len(values), -1)[:, :2].copy()
    return shapely.from_ragged_array(shapely.GeometryType[encoding.upper()], points, tuple(offsets))


def _in_zip(path: Path) -> str:
    """GDAL's name for the one map in an archive, which it reads without unpacking."""
    with zipfile.ZipFile(path) as archive:
        members = [PurePosixPath(name) for name in archive.namelist() if not name.startswith("__MACOSX")]
    maps = {str(each) for each in members if each.suffix.lower() in {".shp", ".gpkg"}}
    maps |= {str(each.parent) for each in members if each.suffix.lower() == ".gdbtable"}
    if len(maps) != 1:
        raise InputError(
            f"{path.name}: holds {listing(sorted(maps), 'and') or 'no map'}. Zip one file geodatabase, "
            "GeoPackage or shapefile."
        )
    return f"/vsizip/{path.resolve().as_posix()}/{maps.pop()}".removesuffix("/.")


def _gdal(path: Path) -> tuple[pd.DataFrame, Any, Any]:
    import pyogrio

    source = _in_zip(path) if path.suffix.lower() == ".zip" else str(path)
    layers = [name for name, kind in pyogrio.list_layers(source) if kind]
    if len(layers) != 1:
        raise InputError(f"{path.name}: holds {len(layers)} layers with shapes. Keep one.")
    about, numbers, shapes, columns = pyogrio.raw.read(
        source, layer=layers[0], force_2d=True, return_fids=True
    )
    table = pd.DataFrame(dict(zip(about["fields"], columns, strict=True)), index=range(len(numbers)))
    if source.lower().removesuffix(".zip").endswith(_NUMBERED):
        table = table.assign(fid=numbers)
    return table, shapely.from_wkb(shapes, on_invalid="fix"), about["crs"]
