"""Harvests and own rates in a user's own tables."""

import pytest

from inventory_lib import InputError, units
from inventory_lib.importers import init_workspace
from inventory_lib.importers.tables import read_any_series
from inventory_lib.inputs import Workspace
from inventory_lib.inputs.series import figures_of
from tests.livestock.farms import farm


@pytest.fixture(scope="module")
def workspaces(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reading")
    init_workspace(folder / "dutch")
    return {"dutch": Workspace(folder / "dutch"), "farm": Workspace(farm(folder / "farm", {"sheep": 10}))}


@pytest.fixture
def read(workspaces, tmp_path):
    def read(text, workspace="farm"):
        (tmp_path / "table.csv").write_text(text.replace("|", "\n"))
        tables = read_any_series(tmp_path / "table.csv", workspaces[workspace], None)
        return {
            table: {figure.variable: figure.value for figure in figures_of(frame)}
            for table, frame in tables.items()
            if len(frame)
        }

    return read


BOTH = {"harvested_areas": {"rye": 2000}, "production": {"rye": 9000}}


@pytest.mark.parametrize("workspace", ["farm", "dutch"])
@pytest.mark.parametrize(
    "text",
    [
        "year,crop,area_ha,production_t|2020,rye,2000,9000",
        "Year;Crop;Production (kt);Area (1000 ha)|2020;Rye;9;2",
        "year,crop,area harvested,production|,,1000 ha,kt|2020,Rye,2,9",
        "Area harvested (1000 ha)|crop,2020|Rye,2||Production (kt)|crop,2020|Rye,9",
        "Production in tonnes|year,Rye|2020,9000||Harvested area (ha)|year,Rye|2020,2000",
    ],
)
def test_harvests_are_read_in_any_workspace(read, text, workspace):
    assert read(text, workspace) == BOTH


@pytest.mark.parametrize(
    ("workspace", "text", "expected"),
    [
        ("dutch", "year,crop,area_ha|2020,rye,5", {"crop_areas": {"Rye": 5}}),
        ("farm", "year,crop,area_ha|2020,rye,5", {"harvested_areas": {"rye": 5}}),
        ("farm", "year,crop,area_ha|2020,rye,5|2020,Flax,1", {"crop_areas": {"Rye": 5, "Flax": 1}}),
        ("dutch", "year,crop,area_ha,production|2020,Flax,5,9", {"crop_areas": {"Flax": 5}}),
        ("farm", "crop,unit,2020|wheat,kt,5", {"production": {"wheat": 5000}}),
        ("farm", "crop,2020|Wheat (kt),5", {"production": {"wheat": 5000}}),
        ("farm", "crop,unit,2020|wheat,kha,5", {"harvested_areas": {"wheat": 5000}}),
        ("farm", "year,crop,value,unit|2020,wheat,5,t", {"production": {"wheat": 5}}),
    ],
)
def test_a_table_of_crops_goes_where_it_belongs(read, workspace, text, expected):
    assert read(text, workspace) == expected


@pytest.mark.parametrize(
    "text",
    [
        "year,rate,value,unit|2020,sheep.nex,12,kg N/head/yr|2020,sheep.liquid_slurry.share,40,%",
        "rate,unit,2020|sheep.nex,kg N/head,12|sheep.liquid_slurry.share,fraction,0.4",
        "Year,Animal,System,Quantity,Value,Unit|2020,Sheep,,Nex,12,kg N/head|2020,Sheep,Slurry,share,40%,",
        "Animal;Manure system;Rate;2020|Sheep;;Nex (kg N/head);12|Sheep;Slurry;Share of the manure;40%",
    ],
)
def test_own_rates_are_read_long_wide_and_in_parts(read, text):
    assert read(text) == {"own_rates": {"sheep.nex": 12, "sheep.liquid_slurry.share": 0.4}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Area (ha) and production (t)|crop,2020|wheat,5", "units of both area and weight"),
        ("Area (ha)|crop,2020|wheat,5|Production (t)|rye,9", "units of both area and weight"),
        ("Residues (t)|crop,2020|wheat,5", "wheat has no unit"),
        ("Dry matter production (t)|crop,2020|wheat,5", "wheat has no unit"),
        ("crop,2020|wheat,5", "wheat has no unit"),
        ("Production|crop,2020|wheat,5", "wheat has no unit"),
        ("Yield (t/ha)|crop,2020|wheat,5", "wheat has no unit"),
        ("year,crop,area_ha,Production (tys. t)|2020,wheat,5,7", "does not fit wheat"),
        ("year,crop,area_ha,production_t|2020,Flax,5,7", "parameters/chain/crops.csv"),
        ("year,rate,value,unit|2020,sheep.nex,12,kg N/1000 head", "does not fit sheep.nex"),
        ("year,rate,value,unit|2020,sheep.pasture.share,40,fraction", "share above one"),
        ("year,animal,head|2020,yaks,40", "parameters/chain/animals.csv"),
    ],
)
def test_what_is_unclear_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "unit", ["kg N/1000 kg/day", "kg N per 1000 kg per day", "kg N (1000 kg animal mass)-1 day-1"]
)
def test_the_ipcc_unit_of_excretion_has_no_scale(read, unit):
    assert units.factor(unit, units.N_PER_MASS) == 1
    assert read(f"year,rate,value,unit|2020,sheep.n_rate,0.85,{unit}") == {
        "own_rates": {"sheep.n_rate": 0.85}
    }
