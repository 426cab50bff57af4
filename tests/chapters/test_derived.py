"""The chapters on soils in workspaces that derive N from animals and harvests."""

import pytest

from inventory_lib import livestock, soils
from inventory_lib.inputs import load_inputs
from tests.chapters.running import run_chapter
from tests.livestock.farms import farm

CHAPTERS = ["factors", "activity-data", "work-process", "uncertainty", "quality-control", "annual-report"]
NOT_ESTIMATED = dict.fromkeys(["sewage_sludge_n", "compost_n", "histosol_area"], "NE")
HARVESTS = {"wheat": (300, 1800), "sugar_beet": (100, 5000)}


def run(name, folder):
    return run_chapter(name, workspace=str(folder), **({"draws": 1000} if name == "uncertainty" else {}))


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_single_year_runs_and_shows_no_replaced_figure(tmp_path, name):
    activity = NOT_ESTIMATED | {"manure_applied_n": 987654}
    chapter = run(name, farm(tmp_path, {"dairy_cattle": 100, "sheep": 500}, HARVESTS, activity=activity))
    # A finding may quote the typed figure, to say that it does not count.
    tables = [table for key, table in chapter.tables.items() if key != "findings"]
    assert tables and not any("987654" in table.to_csv() for table in tables)


def test_the_summary_gives_the_basis_and_keeps_the_two_categories_apart(tmp_path):
    heads = {"dairy_cattle": {2019: 100, 2020: 80}}
    farm(tmp_path, heads, HARVESTS, activity=NOT_ESTIMATED, years=(2019, 2020), method="ipcc-2019")
    chapter, inputs = run("annual-report", tmp_path), load_inputs(workspace=tmp_path)
    summary, method = chapter.text.split("The method is ipcc-2019")
    for text in (summary, method):
        assert "manure N and pasture N from head counts, and residue N from harvests" in text
        assert "November 2019, for Western Europe. **Regional defaults are a first estimate.**" in text
    assert "It is **20.0% less** than in 2019" in summary
    assert "Crops on 25.0% of the harvested area" in summary and "sewage sludge, compost" in summary
    assert "no real change" not in chapter.text and "change of basis" not in chapter.text
    for table, result in (
        ("emissions", soils.calculate(inputs)),
        ("annual_manure", livestock.emissions(inputs)),
    ):
        assert chapter.tables[table].iloc[:, -1].tolist() == pytest.approx(
            soils.totals(result)["n2o_kg"].tolist()
        )


@pytest.mark.parametrize(
    ("name", "times"), [("annual-report", 2), ("uncertainty", 1), ("quality-control", 2)]
)
def test_a_trend_from_a_typed_to_a_derived_year_is_flagged_where_it_is_stated(tmp_path, name, times):
    typed = {"manure_applied_n": {2019: 5000}, "pasture_excretion_n": {2019: 2000}}
    farm(tmp_path, {"dairy_cattle": {2020: 100}}, activity=typed, years=(2019, 2020))
    assert run(name, tmp_path).text.count("manure and grazing is derived in 2020, and not in 2019") == times


def test_the_trend_of_manure_management_is_flagged_if_an_animal_is_missing(tmp_path):
    farm(tmp_path, {"dairy_cattle": 100, "other_cattle": {2020: 50}}, years=(2019, 2020))
    assert "no real change**: only 2020 has a figure for other cattle" in run("annual-report", tmp_path).text
