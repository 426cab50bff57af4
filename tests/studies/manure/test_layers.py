import shutil

import geopandas
import pytest
import shapely
from pytest import approx

from inventory_lib import InputError
from inventory_lib.studies.manure.inputs import load_parameters, read_population
from tests.studies.manure.cases import REAL

X, Y = 150_000, 450_000
HOLED = shapely.box(X, Y, X + 200, Y + 100) - shapely.box(X + 50, Y + 25, X + 100, Y + 75)
PLAIN = shapely.box(X, Y + 200, X + 100, Y + 300)
SPLIT = PLAIN | shapely.box(X + 200, Y + 200, X + 300, Y + 300)

pytestmark = pytest.mark.filterwarnings("ignore")


def layer(shapes=(HOLED, SPLIT), **columns):
    return geopandas.GeoDataFrame(
        {"gewascode": 265, "bedrijf": "F"} | columns, range(2), geometry=list(shapes), crs=28992
    )


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "farms").mkdir()
    (folder / "regions.csv").write_bytes(b"regio;provincie;x;y;bodemtype\nR;Utrecht;150000;450000;klei\n")
    (folder / "farms.csv").write_bytes(
        b"Bedrijfsnummer;Regio;Bedrijfstype;Derogatiebedrijf\nF;R;Graasdier;ja\n"
    )
    (folder / "herds.csv").write_bytes(b"Relatienr;Diergroep;Aantal dieren\nF;dairy_cows;10\n")
    return folder


@pytest.mark.parametrize(
    ("inside", "name", "root"),
    [
        ("BRP_2015.gdb", "BRP_Gewaspercelen_2015", ""),
        ("BRP_2015.gdb", "parcels.gdb", "BRP_2015.gdb"),
        ("brp.shp", "parcels", ""),
    ],
)
def test_a_zipped_map(folder, tmp_path, inside, name, root):
    (tmp_path / "map").mkdir()
    layer().to_file(
        tmp_path / "map" / inside, driver="OpenFileGDB" if "gdb" in inside else None, promote_to_multi=True
    )
    shutil.make_archive(str(folder / name), "zip", tmp_path / "map" / root)
    population = read_population(folder, REAL)
    assert population.parcels[["parcel", "area_ha"]].to_numpy().tolist() == [
        ["1", approx(1.75)],
        ["2", approx(2)],
    ]
    assert population.farms["derogation"].all()
    assert not population.notices


@pytest.mark.parametrize(("second", "area_ha"), [(PLAIN, 1), (SPLIT, 2)])
def test_geoarrow_shapes(folder, second, area_ha):
    settings = {"geometry_encoding": "geoarrow", "write_covering_bbox": True, "row_group_size": 1}
    layer((HOLED, second)).to_parquet(folder / "parcels.parquet", **settings)
    assert read_population(folder, REAL).parcels["area_ha"].tolist() == approx([1.75, area_ha])
    layer((None, second)).to_parquet(folder / "parcels.parquet", **settings)
    with pytest.raises(InputError, match="feature 1: no polygon"):
        read_population(folder, REAL)


def test_cut_names_are_read_and_what_is_unknown_is_named(folder):
    table = layer(fosfaatklasse="laag", groenbemester="ja", beregening="nee")
    table.rename(columns={"bedrijf": "relatienummer"}).to_file(folder / "parcels.shp")
    (folder / "stallen.csv").write_bytes(b"farm\n")
    population = read_population(folder, REAL)
    assert population.parcels[["farm", "p_class", "catch_crop"]].iloc[0].tolist() == ["F", "low", True]
    column, file = population.notices
    assert "'beregening' is not read" in column
    assert "stallen.csv is not read" in file


def test_attributes_may_go_by_parcel_number(folder):
    (folder / "parcel_attributes.csv").write_bytes(b"perceelnummer;bedrijf;grondsoort\n2;F;veen\n7;F;zand\n")
    layer(perceelnummer=[7, 2]).to_file(folder / "parcels.gpkg")
    assert read_population(folder, REAL).parcels["soil"].tolist() == ["sand", "peat"]
    (folder / "parcel_attributes.csv").write_bytes(b"perceelnummer;bedrijf;grondsoort\n2;F;veen\n")
    layer(perceelnummer=[2, 7]).to_file(folder / "parcels.gpkg")
    with pytest.raises(InputError, match="fit both"):
        read_population(folder, REAL)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (layer((PLAIN, shapely.box(X, Y, X + 20_000, Y + 20_000))), "feature 2: too large.*40,000 ha"),
        (layer((PLAIN, shapely.box(X, Y, X + 90_000, Y + 1))), "feature 2: too large.*90 km"),
        (layer(jaar=[2022, 2023]), "'jaar' holds several years"),
    ],
)
def test_impossible_parcels(folder, table, message):
    table.to_file(folder / "parcels.gpkg")
    with pytest.raises(InputError, match=message):
        read_population(folder, REAL)


def test_an_older_workspace_gets_the_later_codes_under_its_own_rows(first_release, folder):
    with (first_release / "parameters/manure/2015/crops.csv").open("ab") as file:
        file.write(b"657,other_arable,1,1,1,1,1,reported,synthetic\n")
    parameters = load_parameters()
    assert parameters.crops["clay"][[657, 1934, 6660]].tolist() == [1, 120, 170]
    layer(gewascode=[1934, 6660]).to_file(folder / "parcels.gpkg")
    (notice,) = read_population(folder, parameters).notices
    assert "crop code 6660 is assumed, on 2.0 ha" in notice
