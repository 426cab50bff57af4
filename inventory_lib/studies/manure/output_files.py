"""Write the tables, the parcel file and the grids of `inventory distribute`."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from rasterio.io import MemoryFile
from rasterio.transform import Affine

from inventory_lib.files.csv_text import csv_text
from inventory_lib.studies import manure
from inventory_lib.studies.manure import areas
from inventory_lib.studies.manure.amounts import Array, ratio
from inventory_lib.studies.manure.gridding import Cells, Grid, Rings
from inventory_lib.studies.manure.inputs import ManureParameters, Population
from inventory_lib.studies.manure.inputs.parcels import RD_NEW, geoparquet_table, write_parquet
from inventory_lib.studies.manure.room import NOT_FARMED, crop_groups

NH3_CELL_M, DOSE_CELL_M = 100, 250
_TABLES = ("summary", "balance", "regions", "zones", "transport")
_AREA_FILES = {areas.PROVINCE: "provinces.csv", areas.MUNICIPALITY: "municipalities.csv"}
_NH3_COLUMNS = {"manure": "NH3ema", "fertiliser": "NH3emf", "grazing": "NH3emg", "products": "NH3emop"}
_CSV_ROWS_AT_ONCE = 16_384
# A call that writes one file, whose content is already calculated.
_Writer = Callable[[], None]


def _write_geotiff(path: Path, cells: Cells, bands: Mapping[str, Array], status: str) -> None:
    """Write a GeoTIFF with a named band for each array of values per cell, and the status as a tag."""
    left, top, (height, width) = cells.frame
    # The file is made in memory and then written by Python. GDAL would only log a failure while closing a file.
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            height=height,
            width=width,
            count=len(bands),
            dtype="float32",
            nodata=np.nan,
            crs=RD_NEW,
            transform=Affine(cells.size_m, 0, left, 0, -cells.size_m, top),
            compress="deflate",
            zlevel=1,
            tiled=True,
            interleave="band",
        ) as raster:
            raster.update_tags(status=status)
            for band, (name, values) in enumerate(bands.items(), 1):
                raster.write(cells.image(values)[0], band)
                raster.set_band_description(band, name)
        path.write_bytes(memory.getbuffer())


def _write_cells(path: Path, cells: Cells, amounts: Mapping[str, Array]) -> None:
    """Write a CSV file with a row for each cell: the X and Y of its lower-left corner, and its amounts."""
    with path.open("wb") as file:
        file.write(f"X,Y,{','.join(amounts)}\n".encode())
        for start in range(0, len(cells.row), _CSV_ROWS_AT_ONCE):
            part = slice(start, start + _CSV_ROWS_AT_ONCE)
            columns = {"X": cells.column[part] * cells.size_m, "Y": cells.row[part] * cells.size_m}
            columns |= {name: values[part].round(8) for name, values in amounts.items()}
            options = pyarrow.csv.WriteOptions(include_header=False, batch_size=_CSV_ROWS_AT_ONCE)
            pyarrow.csv.write_csv(pa.table(columns), file, options)


def _parcel_writer(folder: Path, result: manure.Distribution) -> _Writer:
    """Return the writer of parcels.parquet."""
    population, parcels = result.population, result.parcels
    if population.has_municipalities:
        parcels = parcels.assign(municipality=population.parcels["municipality"])
    return partial(write_parquet, folder / "parcels.parquet", geoparquet_table(parcels, population.outlines))


def _nh3_writers(folder: Path, result: manure.Distribution, grid: Grid, *, scaled: bool) -> Iterator[_Writer]:
    """Yield the writers of nh3_100m.csv and nh3_100m.tif."""
    cells = grid.without_pieces()
    status = result.population.status
    if scaled:
        status += ", calibrated"
    nh3_kg = {
        _NH3_COLUMNS[name]: grid.total(kg) for name, kg in manure.field_nh3_kg(result, scaled=scaled).items()
    }
    yield partial(_write_cells, folder / "nh3_100m.csv", cells, {"OPP": grid.area_ha} | nh3_kg)
    all_kg = np.asarray(sum(nh3_kg.values()))
    yield partial(_write_geotiff, folder / "nh3_100m.tif", cells, {"nh3_kg": all_kg}, status)


def _dose_writer(folder: Path, result: manure.Distribution, grid: Grid) -> _Writer:
    """Return the writer of doses_250m.tif."""
    bands = {"area_ha": grid.area_ha}
    for name, kg in manure.doses(result).items():
        bands[f"{name}_kg_ha"] = ratio(grid.total(kg), grid.area_ha)
    return partial(_write_geotiff, folder / "doses_250m.tif", grid, bands, result.population.status)


def _start_grids(
    pool: Executor, population: Population, parameters: ManureParameters
) -> dict[int, Future[Grid]]:
    """Start making the grids in the background, and return them by cell size (m).

    They do not depend on where the manure goes. There are none if no farmed parcel has a shape.
    """
    farmed = (crop_groups(population, parameters) != NOT_FARMED) & (population.parcels["area_ha"] > 0)
    if population.outlines is None or not farmed.any():
        return {}
    rings = Rings.of(population.outlines, farmed)
    return {size_m: pool.submit(rings.grid, size_m) for size_m in (NH3_CELL_M, DOSE_CELL_M)}


def _large_file_writers(
    folder: Path,
    result: manure.Distribution,
    grids: dict[int, Future[Grid]],
    scale_nh3: bool,
    progress: Callable[[str], None],
) -> Iterator[_Writer]:
    """Yield the writers of the parcel file and the grid files.

    A grid is removed from `grids` once it is used, to free its memory.
    """
    progress("Writing the parcels")
    yield _parcel_writer(folder, result)
    if not grids:
        progress("Note: there are no shapes of farmed parcels, so there are no grids.")
        return
    progress(f"Gridding the ammonia at {NH3_CELL_M} m")
    yield from _nh3_writers(folder, result, grids.pop(NH3_CELL_M).result(), scaled=scale_nh3)
    progress(f"Gridding the doses at {DOSE_CELL_M} m")
    yield _dose_writer(folder, result, grids.pop(DOSE_CELL_M).result())


def _write_tables(folder: Path, result: manure.Distribution) -> None:
    """Write the small CSV tables: the totals, and those by region, zone, province and municipality."""
    tables = {f"{name}.csv": getattr(result, name) for name in _TABLES}
    tables |= {_AREA_FILES[level]: areas.by_area(result, level) for level in areas.levels(result)}
    for name, table in tables.items():
        (folder / name).write_bytes(csv_text(table).encode())


def distribute_into(
    folder: Path,
    population: Population,
    parameters: ManureParameters,
    variant: str,
    *,
    scale_nh3: bool = False,
    progress: Callable[[str], None] = print,
) -> manure.Distribution:
    """Distribute the manure, and write all tables and grids.

    Parameters
    ----------
    folder
        An existing folder for the files.
    population, parameters, variant
        As in `distribute`.
    scale_nh3
        Whether to scale the NH3 grid to the national inventory. All other files stay as calculated.
    progress
        Called with each line of progress.

    Returns
    -------
    Distribution
        The result that was written.
    """
    progress(
        f"Distributing the manure of {len(population.farms):,} farms over {len(population.parcels):,} parcels"
    )
    # Free the memory that Arrow still holds from making the population's text columns.
    pa.default_memory_pool().release_unused()
    # The gridding, Arrow and GDAL release the GIL, so they run beside the calculation. Whatever fails, the pools
    # wait for their threads, so that none still writes in a folder that the caller then removes.
    with ThreadPoolExecutor(1) as gridding, ThreadPoolExecutor(2) as writing:
        grids = _start_grids(gridding, population, parameters)
        result = manure.distribute(population, parameters, variant)
        for notice in result.notices:
            progress(f"Note: {notice}")
        if scale_nh3:
            multipliers = manure.scale_nh3(result)
            listed = ", ".join(f"{source} {multiplier:,.2f}" for source, multiplier in multipliers.items())
            progress(
                f"Note: as if these farms stood for the country, the NH3 grid is multiplied by: {listed}."
            )
        writers = _large_file_writers(folder, result, grids, scale_nh3, progress)
        writes = [writing.submit(writer) for writer in writers]
        _write_tables(folder, result)
        for write in writes:
            write.result()  # waits for the file, and raises if writing it failed
    return result
