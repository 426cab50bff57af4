"""Harvests, own rates and new animals, as an update stores them."""

import pytest

from inventory_lib import load_inputs
from inventory_lib.importers.tables import series_kinds
from inventory_lib.importers.updates import plan_update
from inventory_lib.inputs import Workspace
from inventory_lib.inputs.chain.names import Category
from inventory_lib.inputs.series import Figure, figures_of
from inventory_lib.inputs.series_files import stored_series
from tests.livestock.farms import farm


@pytest.fixture
def workspace(tmp_path):
    return Workspace(farm(tmp_path / "farm", {"sheep": 1000}, {"wheat": (100, 700)}))


def planned(workspace, new_animals=(), **tables):
    kinds = series_kinds(workspace, new_animals=new_animals)
    frames = {table: kinds[table].frame(figures) for table, figures in tables.items()}
    return plan_update(workspace, frames, new_animals=new_animals)


def stored(workspace, table):
    figures = figures_of(stored_series(workspace, series_kinds(workspace)[table]))
    return [(f.year, f.variable, f.stored_text, f.status, f.source, f.provisional) for f in figures]


def test_harvests_are_stored_as_one_row_for_each_year_and_crop(workspace):
    planned(
        workspace,
        harvested_areas=[Figure(2020, "barley", 50, "ha", source="Census")],
        production=[Figure(2020, "barley", 300, "t", source="Census")],
    ).write()
    assert (workspace.root / "data/harvests.csv").read_text().splitlines() == [
        "year,crop,area_ha,production_t,status,source,provisional",
        "2020,barley,50,300,reported,Census,False",
        "2020,wheat,100,700,reported,,False",
    ]


def test_a_production_keeps_its_own_status_and_citation(workspace):
    areas = [
        Figure(2021, "barley", 50, "ha", source="Census", provisional=True),
        Figure(2021, "oats", 5, "ha"),
    ]
    production = [
        Figure(2021, "barley", 300, "t", status="proxy"),
        Figure(2021, "rye", 8, "t", source="=Survey"),
        Figure(2020, "wheat", 750, "t", source="Survey", provisional=True),
    ]
    planned(workspace, harvested_areas=areas, production=production).write()
    assert stored(workspace, "harvested_areas") == [
        (2020, "wheat", "100", "reported", "", False),
        (2021, "barley", "50", "reported", "Census", True),
        (2021, "oats", "5", "reported", "", False),
    ]
    assert stored(workspace, "production") == [
        (2020, "wheat", "750", "reported", "Survey", True),
        (2021, "barley", "300", "proxy", "", False),
        (2021, "rye", "8", "reported", "=Survey", False),
    ]


@pytest.mark.parametrize("has_own_list", [True, False])
def test_an_update_adds_an_animal_with_its_figures(workspace, has_own_list):
    if not has_own_list:
        (workspace.root / "parameters/chain/animals.csv").unlink()
    planned(
        workspace,
        [Category("hill_ewes", "Hill ewes", counts_as="sheep")],
        animal_numbers=[Figure(2020, "hill_ewes", 40, "head")],
        own_rates=[Figure(2020, "hill_ewes.nex", 9, "kg N/head")],
    ).write()
    chain = load_inputs(workspace).chain
    assert chain.names.animals["hill_ewes"].pasture_group == "sheep_other"
    assert chain.names.animals["dairy_cows"].counts_as == "dairy_cattle"
    assert chain.of("own_rates", 2020)["hill_ewes.nex"].value == 9
    assert chain.of("animal_numbers", 2020)["hill_ewes"].value == 40
