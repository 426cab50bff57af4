"""The synthetic country against the figures and rules that it is made from."""

import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

from inventory_lib.studies.manure.inputs import load_geography
from inventory_lib.studies.manure.inputs.parcels import read_shapes
from inventory_lib.studies.manure.synthetic import generate
from tests.samples import external
from tests.studies.manure.cases import REAL

SCALE = 0.05
GEOGRAPHY = load_geography()


@pytest.fixture(scope="module")
def population():
    return generate(GEOGRAPHY, REAL, SCALE)


@pytest.fixture(scope="module")
def parcels(population):
    table = population.parcels.merge(population.regions[["region", "zone"]])
    return table.merge(population.farms.drop(columns=["region", "region_at"]), on="farm").assign(
        area=table["region"].str[:6], group=table["crop_code"].map(REAL.crops["crop_group"])
    )


def share(parcels, among, by):
    return (parcels["area_ha"] * among).groupby(parcels[by]).sum() / parcels.groupby(by)["area_ha"].sum()


def test_the_zones_have_the_land_of_table_17(parcels):
    """The margin is one agricultural area of middling size, since an area is never divided."""
    area_ha = parcels.groupby("zone")["area_ha"].sum() / SCALE
    assert area_ha[["Oost", "Zuid"]].tolist() == approx([294_000, 231_000], abs=23_000)
    zone = GEOGRAPHY.units.set_index("name")["zone"]
    assert zone[["Westelijke Veluwe", "Zuidelijk Zandgebied in Drenthe"]].tolist() == ["Oost", "Elsewhere"]


def test_only_a_whole_agricultural_area_is_under_7000_ha(parcels):
    regions = parcels.groupby(["area", "region"])["area_ha"].sum() / SCALE
    divided = regions[regions.groupby("area").transform("size") > 1]
    # At this scale one block stands for 440 ha.
    assert len(divided) > 200
    assert divided.min() > 7000 - 440


def test_one_derogation_farm_in_fifty_has_under_80_percent_grass(parcels):
    own = parcels[parcels["derogation"] & (parcels["group"] != "natural_grass")]
    assert (share(own, own["group"] == "grass", "farm") < 0.8).mean() == approx(0.02, abs=0.002)


def test_grass_on_sand_gets_no_trailing_shoe_and_the_country_keeps_table_24(parcels):
    grass = parcels[parcels["group"] == "grass"]
    on_sand = grass["farm"].map(share(grass, grass["soil"].isin(["sand", "loess"]), "farm") > 0.51)
    columns = ["grass_trailing_shoe_pct", "grass_slit_coulter_pct"]
    assert on_sand.any()
    assert not grass.loc[on_sand, columns].any(axis=None)
    assert np.average(grass[columns], axis=0, weights=grass["area_ha"]) == approx([12, 22], abs=1)


@pytest.mark.parametrize(
    ("code", "groups", "part", "whole"),
    [
        (266, "^grass", "temporary_grass_ha", "grass_ha"),
        (2791, "cereals|potatoes|beet|arable", "horticulture_ha", "arable_ha"),
    ],
)
def test_crops_follow_the_census_of_each_area(parcels, code, groups, part, whole):
    """Within 5 points: the national totals are from other tables, and an area has a few hundred parcels."""
    land, census = parcels[parcels["group"].str.contains(groups)], GEOGRAPHY.units.set_index("area")
    expected = (census[part] / census[whole])[census[whole] > 8000]
    assert np.ptp(expected) > 0.5
    pd.testing.assert_series_equal(
        share(land, land["crop_code"] == code, "area")[expected.index], expected, check_names=False, atol=0.05
    )


def test_the_sketch_keeps_farmland_ashore(population):
    country = shapely.union_all(read_shapes(external("boundaries/gemeente_2015.geojson"), [])[1])
    centres = shapely.get_coordinates(shapely.centroid(population.geometry))
    assert shapely.contains_xy(country, *centres.T).mean() > 0.99


def test_the_first_release_s_tables_still_make_a_country(tmp_path):
    with tarfile.open(Path(__file__).parents[2] / "releases/39aacef/workspace.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    old = load_geography(tmp_path / "team")
    assert not old.units["horticulture_ha"].any()
    area_ha = generate(old, REAL, 0.01).parcels.groupby("crop_code")["area_ha"].sum() / 0.01
    assert area_ha[[266, 2791]].tolist() == approx([238_550, 81_720], rel=0.05)
