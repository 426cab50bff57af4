"""The same gridding by exactextract."""

import geopandas
import numpy as np
import pandas as pd
import pyproj
import shapely
from exactextract import exact_extract
from exactextract.raster import NumPyRasterSource


def extraction(shapes, size):
    """Set up, so that a benchmark times the extraction alone."""
    left, bottom, right, top = (shapely.total_bounds(shapes) // size).astype(int) + np.array([0, 0, 1, 1])
    raster = NumPyRasterSource(
        np.zeros((top - bottom, right - left), np.float32),
        left * size,
        bottom * size,
        right * size,
        top * size,
        srs_wkt=pyproj.CRS(28992).to_wkt(),
    )
    features = geopandas.GeoDataFrame(geometry=shapes, crs=28992)
    return (
        lambda: exact_extract(raster, features, ["cell_id", "coverage"], output="pandas"),
        left,
        top,
        right - left,
    )


def exact_cells(shapes, size):
    """Hectares by column and row."""
    extract, left, top, width = extraction(shapes, size)
    found = extract()
    down, across = np.divmod(np.concatenate(found["cell_id"]), width)
    table = pd.DataFrame(
        {
            "column": left + across,
            "row": top - 1 - down,
            "area_ha": np.concatenate(found["coverage"]) * size**2 / 1e4,
        }
    )
    return table.groupby(["column", "row"])["area_ha"].sum()
