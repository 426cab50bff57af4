"""Harvests, own rates and new animals, as an update stores them."""

import io
import re
import shutil
from pathlib import Path

import openpyxl
import pytest

from inventory_lib import calculate, livestock, load_inputs
from inventory_lib.cli import main
from inventory_lib.importers import init_workspace
from inventory_lib.importers.edits import Edit, figure_rows, plan_edits
from inventory_lib.importers.tables import read_any_series, series_kinds
from inventory_lib.importers.updates import plan_update
from inventory_lib.inputs import Workspace
from inventory_lib.inputs.chain.names import Category
from inventory_lib.inputs.series import Figure, figures_of
from inventory_lib.inputs.series_files import stored_series
from inventory_lib.publishing.exports.figures import all_figures
from inventory_lib.publishing.exports.template import template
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


def edited(workspace, *cells):
    return plan_edits(workspace, [Edit(table, 2020, name, text) for table, name, text in cells])


def test_the_preview_shows_the_effect_on_soils_and_on_manure_management(workspace):
    plan = edited(workspace, ("animal_numbers", "dairy_cattle", "1000"), ("production", "wheat", "0.8 kt"))
    plan.write()
    inputs = load_inputs(workspace)
    assert plan.effect["new_n2o_kg"].item() == pytest.approx(calculate(inputs)["n2o_kg"].sum())
    tonnes = livestock.emissions(inputs)["n2o_kg"].sum() / 1000
    assert plan.effect_text.startswith("Soils, 3.D: The total of 2020 rises")
    assert plan.effect_text.partition("3.B(b)")[2].endswith(f"{tonnes:.4g} t N2O.")


@pytest.mark.parametrize(
    ("cell", "warning"),
    [
        (("animal_numbers", "dairy_sheep", "10"), "sheep is given together with dairy_sheep"),
        (("own_rates", "sheep.dry_lot.share", "0.5"), "the shares of sheep add up to 0.5"),
        (("production", "barley", "5"), "barley"),
        (("own_rates", "sheep.nex", "150"), "is far from its default"),
        (("own_rates", "sheep.solid_storage.ef3", "0.5"), "is far from its default of 0.005"),
    ],
)
def test_the_preview_warns_of_a_fault(workspace, cell, warning):
    assert any(warning in text for text in edited(workspace, cell).warnings)


def test_an_impossible_yield_is_flagged_also_with_the_limits_of_an_earlier_release(workspace):
    limits = workspace.root / "parameters/review.yaml"
    limits.write_text(re.sub(r"  (crop_yield|own_\w+):.*\n", "", limits.read_text()))
    plan = edited(workspace, ("harvested_areas", "rye", "2000"), ("production", "rye", "9"))
    assert set(plan.changes["flag"]) == {"the yield of rye is 0.0045 t/ha, outside 0.1 to 200"}


def test_a_typed_figure_that_is_derived_is_not_asked_for(workspace):
    asked = {row.name for row in figure_rows(workspace) if row.is_asked}
    assert {"fertiliser_n", "manure_net_export_n", "manure_processed_n"} <= asked
    assert not {"manure_applied_n", "pasture_excretion_n", "crop_residue_n"} & asked
    plan = edited(workspace, ("activity", "manure_applied_n", "5"))
    assert plan.effect_text == "No total changes."
    assert "works out manure_applied_n" in plan.notices[0]


def test_a_filled_template_calculates_as_it_does_once_imported(tmp_path):
    init_workspace(tmp_path / "new", territory="Examplia", area="XMP", region="eastern_europe")
    workspace, path = Workspace(tmp_path / "new"), tmp_path / "filled.xlsx"
    book = openpyxl.load_workbook(io.BytesIO(template(workspace, 2020)[1]))
    values = {"Activity data": "NO", "Animal numbers": 1000, "Harvested areas": 100, "Production": 400}
    for sheet, value in values.items():
        for row in book[sheet].iter_rows(min_row=2):
            assert row[1].value != "manure_applied_n"
            if row[1].value not in ("buffalo", "rice", "manure_processed_n"):
                row[3].value = value
    book["Own rates"].append([2020, "sheep.nex", None, 12, "kg N/head"])
    book.save(path)
    tried = load_inputs(workspace, activity=path)
    assert livestock.calculate(tried).query("animal == 'sheep'")["excreted_n_kg"].sum() == pytest.approx(
        12000
    )
    plan_update(workspace, read_any_series(path, workspace, None)).write()
    assert calculate(tried)["n2o_kg"].sum() == calculate(load_inputs(workspace))["n2o_kg"].sum() > 0


@pytest.fixture
def with_fixtures(workspace):
    for name in ("harvests.csv", "own_rates.csv"):
        shutil.copy(Path(__file__).parent / "fixtures" / name, workspace.root / "data")
    return workspace


def test_the_stored_tables_open(with_fixtures):
    assert stored(with_fixtures, "production") == [
        (2018, "wheat", "600", "synthetic", "Made up", False),
        (2020, "barley", "250", "synthetic", "", True),
        (2020, "wheat", "700", "synthetic", "Made up again", False),
    ]
    assert [row[:3] for row in stored(with_fixtures, "harvested_areas")] == [
        (2018, "wheat", "90"),
        (2019, "wheat", "95"),
        (2020, "barley", "50"),
        (2020, "wheat", "100"),
    ]
    assert [row[1:3] for row in stored(with_fixtures, "own_rates")] == [
        ("sheep.nex", "11"),
        ("all.solid_storage.frac_leach", "NE"),
        ("sheep.nex", "12"),
        ("wheat.removed", "0.25"),
    ]


def test_all_figures_read_back_exactly(with_fixtures, tmp_path):
    (tmp_path / "all.xlsx").write_bytes(all_figures(with_fixtures)[1])
    other = Workspace(farm(tmp_path / "other", {"sheep": 1000}))
    plan_update(other, read_any_series(tmp_path / "all.xlsx", other, None)).write()
    for table in ("harvested_areas", "production", "own_rates"):
        assert stored(other, table) == stored(with_fixtures, table)


def test_fill_factor_and_undo(with_fixtures):
    def run(*words):
        return main([*words, "--workspace", str(with_fixtures.root)])

    files = [with_fixtures.root / "data" / name for name in ("harvests.csv", "own_rates.csv")]
    before = [file.read_bytes() for file in files]
    assert run("fill", "--table", "production", "--by", "interpolation", "--write") == 0
    assert (2019, "wheat", "650") in [row[:3] for row in stored(with_fixtures, "production")]
    rate = "sheep.solid_storage.ef3"
    assert run("factor", rate, "0.4%", "--citation", "Trial", "--from", "2019", "--write") == 0
    assert [row for row in stored(with_fixtures, "own_rates") if row[1] == rate] == [
        (year, rate, "0.004", "reported", "Trial", False) for year in (2019, 2020)
    ]
    assert run("factor", "sheep.nexx", "1", "--citation", "Trial", "--write") == 2
    assert (run("undo"), run("undo")) == (0, 0)
    assert [file.read_bytes() for file in files] == before
