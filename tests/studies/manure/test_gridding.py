import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from inventory_lib.studies.manure.gridding import grid
from inventory_lib.studies.manure.inputs.parcels import read_shapes
from tests.samples import external
from tests.studies.manure.exact import exact_cells

# Whole multiples of 25 m often fall on the edge of a cell.
coordinates = st.integers(-12, 12).map(lambda n: 25.0 * n) | st.floats(-300, 300).map(
    lambda value: round(value, 3)
)
shapes = (
    st.lists(st.tuples(coordinates, coordinates), min_size=3, max_size=9)
    .map(lambda points: shapely.make_valid(shapely.Polygon(points), method="structure", keep_collapsed=False))
    .filter(lambda shape: shape.area > 1)
)


@given(st.lists(shapes, min_size=1, max_size=3), st.booleans())
def test_cells_hold_the_exact_area_and_keep_the_mass(parcels, hole):
    parcels = np.array(
        [shapely.reverse(each - shapely.box(10, 10, 20, 130)) if hole else each for each in parcels]
    )
    cells, kg = grid(parcels, 100), np.arange(1.0, len(parcels) + 1) * (shapely.area(parcels) > 0)
    boxes = shapely.box(cells.column * 100, cells.row * 100, cells.column * 100 + 100, cells.row * 100 + 100)
    assert cells.area_ha == approx(
        shapely.area(shapely.intersection(parcels[:, np.newaxis], boxes)).sum(axis=0) / 1e4, abs=1e-9
    )
    assert cells.area_ha.sum() == approx(shapely.area(parcels).sum() / 1e4)
    assert cells.total(kg).sum() == approx(kg.sum(), rel=1e-12)


def test_holes_parts_and_chosen_parcels():
    ring = shapely.box(0, 0, 300, 300) - shapely.box(100, 100, 200, 200)
    cells = grid(
        np.array([shapely.box(900, 0, 950, 50), ring | shapely.box(500, 0, 550, 100)]), 100, [False, True]
    )
    assert sorted(cells.area_ha) == approx([0.5] + [1] * 8)
    assert np.isnan(cells.image(cells.area_ha)[0][1, 1])


def test_parcels_of_very_many_cells_among_small_ones():
    sides = np.array([30, 5000, 70, 12_000, 40, 900])
    left = np.cumsum(sides) - sides
    parcels = shapely.box(left, 0, left + sides, sides)
    cells = grid(parcels, 100)
    for own in np.eye(len(sides)):
        assert cells.total(own).sum() == approx(1)
    assert cells.total(sides**2 / 1e4) == approx(cells.area_ha)
    assert cells.area_ha.sum() == approx((sides**2).sum() / 1e4)


@pytest.mark.parametrize("values", [[1.0], [1.0, 2.0, 3.0], 1.0])
def test_values_that_are_not_one_for_each_parcel_are_refused(values):
    with pytest.raises(IndexError, match="2 parcels"):
        grid(shapely.box([0, 50], 0, [50, 150], 50), 100).total(values)


def test_gridding_where_compiled_code_cannot_be_kept():
    script = (
        "import shapely; from inventory_lib.studies.manure import coverage, gridding; "
        "print(gridding.grid(shapely.box([0], 0, 150, 100), 100).area_ha, coverage.cut.stats.cache_path)"
    )
    # This locator finds no folder for a module, as none does in a read-only installation without a home folder.
    variables = os.environ | {"NUMBA_CACHE_LOCATOR_CLASSES": "IPythonCacheLocator"}
    done = subprocess.run([sys.executable, "-c", script], env=variables, capture_output=True, text=True)
    assert done.stdout.strip() == "[1.  0.5] None", done.stderr


def test_the_real_parcels_agree_with_exactextract():
    _, parcels = read_shapes(external("parcels/cf_boundary_crop.shp"), [])
    cells = grid(parcels, 100)
    ours = pd.Series(
        cells.area_ha, pd.MultiIndex.from_arrays([cells.column, cells.row], names=["column", "row"])
    )
    assert ours.sub(exact_cells(parcels, 100), fill_value=0).abs().max() < 1e-6
    assert ours.sum() == approx(5869.2, abs=0.05)
