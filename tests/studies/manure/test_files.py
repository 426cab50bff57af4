import errno
import shutil
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pytest import approx

from inventory_lib import InputError
from inventory_lib.studies.manure.inputs import load_parameters, read_population
from tests.samples import external
from tests.studies.manure.cases import REAL

X, Y = 150_000, 450_000
SHAPES = [
    shapely.box(X, Y, X + 200, Y + 100) - shapely.box(X + 50, Y + 25, X + 100, Y + 75),
    shapely.box(X, Y + 200, X + 100, Y + 300) | shapely.box(X + 200, Y + 200, X + 300, Y + 300),
    shapely.Polygon([(X, Y + 400), (X + 200, Y + 600), (X + 200, Y + 400), (X, Y + 600)]),
    shapely.box(X, Y + 700, X + 100, Y + 710),
]


def layer(**columns):
    usual = {
        "gewascode": [265, 259, 233, 9999],
        "category": ["Grasland", "Bouwland", "Bouwland", "Landschapselement"],
        "farm": ["01", "01", "01", None],
    }
    return geopandas.GeoDataFrame(
        {name: values for name, values in (usual | columns).items() if values is not None},
        geometry=SHAPES,
        crs=28992,
    )


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "regions.csv").write_text(
        "Regio;Provincie;x;y;Grondsoort\nR;Fryslân;150000;450000;Klei\n", encoding="cp1252"
    )
    (tmp_path / "farms.csv").write_bytes(
        b"farm,region,farm_type,derogation\n01,R,Grazing,ja\n02,R,intensive,\n"
    )
    (tmp_path / "herds.csv").write_bytes(b"farm,animal,head\n01,Dairy cows,10\n02,sows,50\n")
    return tmp_path


@pytest.mark.parametrize("name", ["parcels.gpkg", "parcels.shp", "parcels.parquet"])
@pytest.mark.parametrize("crs", [28992, 4326])
@pytest.mark.filterwarnings("ignore")
def test_each_format_and_crs_with_awkward_shapes(folder, name, crs):
    old = layer(
        gewascode=None,
        category=None,
        GWS_GEWASCODE=["265", "259", "233", "9999"],
        CAT_GEWASCATEGORIE=layer()["category"].tolist(),
    )
    table = (old if crs == 4326 else layer()).to_crs(crs)
    (table.to_parquet if name.endswith("parquet") else table.to_file)(folder / name)
    population = read_population(folder, REAL)
    assert population.parcels["area_ha"].tolist() == approx([1.75, 2, 2, 0.1], rel=1e-5)
    assert "feature 3: the shape was invalid" in population.notices[0]


def test_soil_tests_and_a_separate_table_of_attributes(folder):
    layer(farm=None).to_file(folder / "parcels.gpkg")
    with pytest.raises(InputError, match="name no farm"):
        read_population(folder, REAL)
    (folder / "parcel_attributes.csv").write_bytes(
        b"parcel;farm;p_al;pw;soil;catch_crop\n3;02;;24;veen;ja\n1;01;50,4;10;;\n2;01;10;;;\n"
    )
    parcels = read_population(folder, REAL).parcels[:3]
    assert parcels[["farm", "p_class", "soil", "catch_crop"]].to_numpy().tolist() == [
        ["01", "neutral", "clay", False],
        ["01", "high", "clay", False],
        ["02", "poor", "peat", True],
    ]


@pytest.mark.parametrize(
    ("columns", "files", "message"),
    [
        ({"gewascode": [1, 265, 1, 343]}, {}, "parcels.gpkg, feature 1, 3: unknown crop code '1'"),
        ({"farm": ["01", "zz", "01", ""]}, {}, "feature 2: unknown farm 'zz'"),
        ({"farm": ["01", "", "01", ""]}, {}, "feature 2: farm is missing"),
        ({"parcel": [7, 8, 7, 9]}, {}, "feature 1, 3: duplicate"),
        (
            {},
            {"farms": "Title\n\nfarm,region,farm_type\n01,R,mixed\n02,R,mixed\n01,R,mixed"},
            "farms.csv, row 4, 6: duplicate",
        ),
        (
            {},
            {"stables": "farm,animal,rav_code,places\n01,dairy_cows,A 1.999,5"},
            "stables.csv, row 2: unknown rav code 'A1.999'",
        ),
        ({}, {"stables": "farm,animal,rav_code,places\n01,dairy_cows,D3.100,5"}, "for another animal"),
        ({}, {"herds": "farm,animal,head\n01,sows,-1"}, "negative"),
    ],
)
def test_bad_input_lists_its_rows(folder, inventory, columns, files, message):
    layer(**columns).to_file(folder / "parcels.gpkg")
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    outcome = inventory("distribute", "--inputs", folder, "--out", folder / "out")
    assert (outcome.status, (folder / "out").exists()) == (2, False)
    assert message in outcome.err


def test_a_missing_or_wrong_crs(folder):
    layer().to_file(folder / "parcels.shp")
    (folder / "parcels.prj").unlink()
    with pytest.raises(InputError, match="no CRS"):
        read_population(folder, REAL)
    layer().set_crs(3857, allow_override=True).to_file(folder / "parcels.shp")
    with pytest.raises(InputError, match="far outside"):
        read_population(folder, REAL)


def test_a_later_year_holds_only_what_differs(workspace):
    with pytest.raises(InputError, match="no norms and factors for '2016'"):
        load_parameters(year=2016)
    (path := Path("parameters/manure/2016/factors.csv")).parent.mkdir()
    path.write_bytes(b"factor,key,value,unit,citation\nmanure_n_norm,derogation,240,kg N/ha,synthetic\n")
    assert load_parameters(year=2016).factors.with_prefix("manure_n_norm") == {
        "standard": 170,
        "derogation": 240,
        "derogation_sand": 230,
    }
    path.write_bytes(path.read_bytes().replace(b"derogation", b"derogaton"))
    with pytest.raises(InputError, match="Did you mean"):
        load_parameters(year=2016)


def assert_grids_keep_mass_and_area(out):
    parcels, cells = (
        geopandas.read_parquet(out / "parcels.parquet").query("crop_group != 'not_farmed'"),
        pd.read_csv(out / "nh3_100m.csv"),
    )
    nh3_kg = pd.read_csv(out / "summary.csv").set_index("quantity")["value"]["field_nh3_n_kt"] * 1e6 * 17 / 14
    assert list(cells) == ["X", "Y", "OPP", "NH3ema", "NH3emf", "NH3emg", "NH3emop"]
    assert [cells["OPP"].sum(), cells.iloc[:, 3:].sum().sum()] == approx(
        [parcels.area.sum() / 1e4, nh3_kg], rel=1e-8
    )
    with rasterio.open(out / "nh3_100m.tif") as raster:
        assert (raster.crs.to_epsg(), np.nansum(raster.read(1), dtype=float)) == (28992, approx(nh3_kg))
        assert next(raster.sample([(cells["X"][0] + 50, cells["Y"][0] + 50)]))[0] == approx(
            cells.iloc[0, 3:].sum(), abs=1e-6, rel=1e-6
        )
    with rasterio.open(out / "doses_250m.tif") as raster:
        bands = dict(zip(raster.descriptions, raster.read().astype(float), strict=True))
    p_kg = np.nansum((bands["mineral_p_kg_ha"] + bands["organic_p_kg_ha"]) * bands["area_ha"])
    assert p_kg == approx(parcels[["manure_p_kg", "pasture_p_kg"]].sum().sum())


def test_generated_files_read_back_to_the_same_result(tmp_path, inventory):
    direct = inventory("distribute", "--scale", "0,002", "--out", tmp_path / "direct").table
    assert inventory("generate", tmp_path / "farms", "--scale", "0.002").status == 0
    pd.testing.assert_frame_equal(
        inventory("distribute", "--inputs", tmp_path / "farms", "--out", tmp_path / "read").table, direct
    )
    assert set(direct["status"]) == {"synthetic"}
    assert_grids_keep_mass_and_area(tmp_path / "read")
    assert (
        "not a distribution" in inventory("distribute", "--scale", "0.002", "--out", tmp_path / "farms").err
    )


@pytest.mark.parametrize("writer", ["write_parquet", "_write_cells", "_write_geotiff", "csv_text", "ratio"])
def test_a_file_that_fails_leaves_the_last_distribution(
    folder, inventory, monkeypatch, tmp_path_factory, writer
):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    def contents():
        return {path: path.is_file() and path.read_bytes() for path in out.parent.rglob("*")}

    layer().to_file(folder / "parcels.gpkg")
    out = tmp_path_factory.mktemp("out") / "distribution"
    assert inventory("distribute", "--inputs", folder, "--out", out).status == 0
    before = contents()
    monkeypatch.setattr(f"inventory_lib.studies.manure.output_files.{writer}", fail)
    outcome = inventory("distribute", "--inputs", folder, "--out", out, "--no-derogation")
    assert (outcome.status, contents()) == (2, before)


@pytest.mark.parametrize(
    ("name", "count"), [("cf_boundary_crop.shp", 3989), ("brpgewaspercelen_definitief_2023.gpkg", 100)]
)
def test_the_whole_chain_on_real_parcels(folder, inventory, name, count):
    source = external(f"parcels/{name}")
    for path in source.parent.glob(f"{source.stem}.*"):
        shutil.copyfile(path, folder / f"parcels{path.suffix}")
    ids = geopandas.read_file(source, fid_as_index=True).index + (source.suffix == ".shp")
    pd.DataFrame({"parcel": ids, "farm": "01"}).to_csv(folder / "parcel_attributes.csv", index=False)
    outcome = inventory("distribute", "--inputs", folder, "--out", folder / "out")
    assert outcome.status == 0, outcome.err
    assert len(pd.read_parquet(folder / "out/parcels.parquet")) == count
    assert_grids_keep_mass_and_area(folder / "out")


def test_without_the_extra_the_report_says_how_to_get_the_chapter(workspace, inventory, monkeypatch):
    monkeypatch.setattr("inventory_lib.extras.find_spec", lambda _: None)
    assert "[spatial]" in inventory("distribute").err
    assert inventory("report", "--chapter", "manure-distribution").status == 0
    assert "[spatial]" in Path("report/manure-distribution.html").read_text(encoding="utf-8")


def test_tables_without_rows(folder, inventory, tmp_path_factory):
    layer().to_file(folder / "parcels.gpkg")
    (folder / "herds.csv").write_bytes(b"farm,animal,head\n")
    (folder / "removal.csv").write_bytes(b"region,manure,removed_n_kg\n")
    assert read_population(folder, REAL).herds.empty
    assert (
        inventory("distribute", "--inputs", folder, "--out", tmp_path_factory.mktemp("out") / "a").status == 0
    )


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("removal", "region,manure,removed_n_kg,removed_p2o5_kg\nR,pig,5,1\n", "looks like removed_p_kg"),
        ("farms", "farm,region,farm_type,grazing_hrs\n01,R,grazing,8\n", "looks like grazing_hours"),
        ("regions", "region,province,x,y,soil\nR,Zeeland,3.7,51.5,clay\n", "look like degrees"),
        ("herds", "farm,animal,head\n01,sows,1\n01,sows,2\n", "with the same animal"),
    ],
)
def test_slips_that_would_pass_unseen(folder, name, text, message):
    layer().to_file(folder / "parcels.gpkg")
    (folder / f"{name}.csv").write_bytes(text.encode())
    with pytest.raises(InputError, match=message):
        read_population(folder, REAL)


def test_odd_shares_and_a_shape_given_twice_are_noted(folder):
    layer().set_geometry([SHAPES[0], SHAPES[1], SHAPES[0], SHAPES[3]], crs=28992).to_file(
        folder / "parcels.gpkg"
    )
    (folder / "farms.csv").write_bytes(
        b"farm,region,farm_type,grass_surface_pct\n01,R,grazing,100\n02,R,grazing,5\n"
    )
    shape, shares = read_population(folder, REAL).notices
    assert "feature 3: the shape of an earlier one" in shape
    assert "row 3: the grass techniques add up to 5%" in shares
