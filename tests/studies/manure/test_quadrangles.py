import dataclasses

import numpy as np
import pyarrow.parquet as pq
import pytest
import shapely
from pytest import approx

from inventory_lib.studies.manure.gridding import grid
from inventory_lib.studies.manure.inputs import load_geography
from inventory_lib.studies.manure.inputs.quadrangles import Quadrangles
from inventory_lib.studies.manure.output_files import distribute_into
from inventory_lib.studies.manure.synthetic import generate
from tests.studies.manure.cases import REAL


@pytest.fixture
def population():
    # More parcels than are written at once.
    return generate(load_geography(), REAL, 0.03)


def test_the_files_are_those_of_the_polygons(population, tmp_path):
    def files(name):
        (folder := tmp_path / name).mkdir()
        distribute_into(folder, population.without_derogation(), REAL, "standard")
        return {path.name: path.read_bytes() for path in folder.iterdir()}

    from_numbers = files("numbers")
    assert isinstance(population.outlines, Quadrangles)
    assert population.parcels["area_ha"].to_numpy() == approx(
        shapely.area(population.geometry) / 1e4, rel=1e-14
    )
    assert population.outlines is population.geometry
    from_polygons = files("polygons")
    # Its pages may end elsewhere.
    del from_numbers["parcels.parquet"], from_polygons["parcels.parquet"]
    assert from_numbers == from_polygons
    assert pq.read_table(tmp_path / "numbers/parcels.parquet").equals(
        pq.read_table(tmp_path / "polygons/parcels.parquet"), check_metadata=True
    )


def test_chosen_parcels(population):
    chosen = np.arange(len(population.parcels)) % 3 == 0
    ours, theirs = grid(population.outlines, 100, chosen), grid(population.geometry, 100, chosen)
    np.testing.assert_equal(vars(ours), vars(theirs))


def test_a_shape_that_is_changed_or_replaced_is_the_one_in_use(population):
    population.geometry[0] = square = shapely.box(0, 0, 100, 100)
    assert population.without_derogation().outlines[0] == square
    assert dataclasses.replace(population, scale=1).outlines[0] == square
    assert dataclasses.replace(population, geometry=None).outlines is None
