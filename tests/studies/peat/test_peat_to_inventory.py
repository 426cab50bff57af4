import pytest
from pytest import approx

from inventory_lib import InputError, load_inputs, soils
from inventory_lib.studies import peat
from inventory_lib.studies.peat.inputs import load_peat


def histosols_n_kg(**settings):
    result = soils.calculate(load_inputs(**settings).only([2003]))
    return result[result["source"] == "histosols"]["n_input_kg"].sum()


@pytest.mark.parametrize("folder", ["workspace", "first_release"])
def test_the_nitrogen_replaces_the_area_and_is_not_added(request, folder, inventory):
    request.getfixturevalue(folder)
    with pytest.raises(InputError, match="mineralised_peat_n"):
        histosols_n_kg(options="peat-mineralisation")
    figures = peat.inventory_figures(load_peat(), load_inputs().years)
    assert figures["status"].value_counts().to_dict() == {"assumed": len(figures) - 1, "derived": 1}
    figures.to_csv("peat.csv", index=False)
    assert inventory("import", "table", "peat.csv", "--write").status == 0
    assert histosols_n_kg() == approx(223_150 * 235)
    # Table 6 prints whole tonnes.
    assert histosols_n_kg(options="peat-mineralisation") == approx(52_200_000, abs=500)


def test_todays_method_gets_only_the_area_of_peat(tmp_path, monkeypatch, inventory):
    inventory("init", tmp_path / "today", "--method", "nema-2024")
    monkeypatch.chdir(tmp_path / "today")
    figures = peat.inventory_figures(load_peat(), load_inputs().years, protocol=False)
    assert figures[["year", "variable"]].to_numpy().tolist() == [[2003, "peat_area"]]
    figures.to_csv("peat.csv", index=False)
    assert inventory("import", "table", "peat.csv", "--write").status == 0
    assert histosols_n_kg() == approx(223_150 * 233.5 + 132_360.303241 * 204.5)


def test_synthetic_areas_stay_marked(write):
    areas = write(
        "topsoil,trophic_level,groundwater_class,area_ha,status\nclay,eutrophic,I,10,synthetic\n", "own.csv"
    )
    figures = peat.inventory_figures(load_peat(areas_file=areas), year=2010)
    assert figures["value"].tolist() == approx([10, 10 * 3 * 30.8])
    assert figures[["year", "status"]].to_numpy().tolist() == [[2010, "synthetic"]] * 2
    assert figures["source"].str.contains("own.csv").all()
