"""Cells that are typed, pasted or cleared, and what becomes of a figure's status and citation."""

import math

import pytest

from inventory_lib import InputError, calculate, load_inputs
from inventory_lib.importers.edits import Edit, cell_text, figure_rows, plan_edits
from inventory_lib.inputs import Workspace
from tests.samples import todays_text
from tests.workbooks import write_crt_workbook

STORED = (
    "year;variable;value;unit;status;source;Gezien door\r\n"
    "2019;Kunstmest;210,5;mln kg N;reported;Survey;leider\r\n"
    "2020;Kunstmest;213,5;mln kg N;proxy;Sales;analist\r\n"
    "2020;histosol_area;1,125;ha;assumed;;\r\n"
)


def cell(text, name="fertiliser_n", year=2020, table="activity"):
    return Edit(table, year, name, text)


@pytest.fixture
def empty(start):
    return Workspace(start("nema-2024", "Malta", "MLT"))


@pytest.fixture
def small(empty):
    (empty.root / "data/activity.csv").write_bytes(STORED.encode())
    return empty


@pytest.fixture
def whole(empty):
    years = todays_text(2019) + todays_text(2020).partition("\n")[2]
    (empty.root / "data/activity.csv").write_text(years, encoding="utf-8")
    return empty


def stored(workspace):
    return (workspace.root / "data/activity.csv").read_bytes().decode()


@pytest.mark.parametrize(
    ("name", "text", "new"),
    [
        ("fertiliser_n", "216\u202f000\u202f000.125", "216000000.125"),
        ("fertiliser_n", "216 kt", "216000000"),
        ("fertiliser_n", "216,5 mln kg N*", "216500000*"),
        ("fertiliser_n", "2e2 t", "200000"),
        ("fertiliser_n", "216*", "216*"),
        ("fertiliser_n", "no*", "NO*"),
        ("fertiliser_n", "NE", "NE"),
        ("nh3_soils", "14 t NH3-N", "17000"),
        ("low_emission_share", "94%", "0.94"),
    ],
)
def test_a_cell_is_read_as_in_a_file(small, name, text, new):
    assert plan_edits(small, [cell(text, name)]).changes["new"].tolist() == [new]


@pytest.mark.parametrize(
    "text", ["216 milj.", "216 mln", "216 ha", "216 MT", "1\t2", "-5", "5%", "1.500", "1,500 kt"]
)
def test_a_doubtful_cell_is_refused_by_its_label_and_year(small, text):
    with pytest.raises(InputError, match=r"^Fertiliser N of 2020: "):
        plan_edits(small, [cell(text)])


def test_the_cells_of_all_tables_decide_the_decimal_mark_together(small):
    def first(other, **settings):
        edits = [cell("1.500"), cell(other, "Asparagus", table="crop_areas")]
        return plan_edits(small, edits, **settings).changes["new"][0]

    assert (first("2,5"), first("2.5"), first("2", decimal="comma")) == ("1500", "1.5", "1500")
    with pytest.raises(InputError, match="one decimal mark"):
        plan_edits(small, [cell("1.5"), cell("2,5", "sheep", table="animal_numbers")])
    assert plan_edits(small, [cell("1.125", "histosol_area")]).changes.empty


def test_what_the_grid_shows_reads_back(workspace):
    rows = figure_rows(workspace)
    assert [row.is_read for row in rows] == sorted((row.is_read for row in rows), reverse=True)
    assert {row.table for row in rows if row.figures} == {
        "activity",
        "crop_areas",
        "animal_numbers",
        "own_rates",
    }
    edits = [
        Edit(row.table, year, row.name, cell_text(figure))
        for row in rows
        for year, figure in row.figures.items()
    ]
    assert plan_edits(workspace, edits).changes.empty


def test_a_changed_value_drops_its_citation_and_status_and_says_so(small):
    plan = plan_edits(small, [cell("216 kt")])
    (row,) = (
        plan.changes[["previous", "old_status", "status", "old_citation", "citation"]].to_numpy().tolist()
    )
    assert row == ["210500000", "proxy", "reported", "Sales", ""]
    assert "dropped for Fertiliser N of 2020 ('Sales')" in plan.warnings[-2]
    assert "Fertiliser N of 2020 (was proxy)" in plan.warnings[-1]
    assert plan.description.startswith("Fertiliser N of 2020 changed (was: ")
    described = plan_edits(small, [cell("216 kt")], status="proxy", citation="New sales")
    assert described.warnings == plan.warnings[:-2]


def test_a_citation_alone_changes_only_its_own_cell(small):
    plan = plan_edits(small, [cell(None), cell(None, year=2018)], citation="=Customs")
    assert plan.changes["action"].tolist() == ["describe"]
    plan.write()
    assert stored(small) == STORED.replace("Sales", "'=Customs")


@pytest.mark.parametrize(
    ("columns", "cells", "described"),
    [
        ("", "213.5", None),
        (",status,source", "213.5,,", None),
        (",status", "213.5,reported", ["reported", "Sales"]),
        (",source", "213.5,Customs", ["proxy", "Customs"]),
        ("", "213.5*", ["proxy", "Sales"]),
        ("", "216", ["reported", ""]),
        (",status,source", "216,proxy,Sales", ["proxy", "Sales"]),
    ],
)
def test_what_a_file_gives_and_what_it_leaves_out(small, inventory, write, columns, cells, described):
    file = write(f"year,variable,unit,value{columns}\n2020,fertiliser_n,kt N,{cells}", "new.csv")
    preview = inventory("import", "table", file, "--write").table.astype(object).fillna("")
    assert preview[["status", "citation"]].to_numpy().tolist() == ([described] if described else [])
    assert inventory("import", "table", file).table.empty


def test_an_official_file_that_repeats_a_value_leaves_a_true_citation(start, inventory, tmp_path):
    workspace = Workspace(start("ipcc-2006", "Malta", "MLT"))
    plan_edits(workspace, [cell("1400 t")], citation="Our survey").write()
    plan_edits(workspace, [cell("1400 t", "manure_applied_n")], status="assumed").write()
    file = write_crt_workbook(tmp_path / "crt.xlsx")
    actions = inventory("import", "crt", file, "--write").table.set_index("name")["action"]
    assert "fertiliser_n" not in actions
    assert actions["manure_applied_n"] == "describe"
    assert inventory("import", "crt", file).table.empty


def test_a_final_figure_that_equals_its_estimate_is_no_estimate(workspace, inventory):
    estimate = inventory("estimate", "--write").table.iloc[0]
    assert inventory("estimate", "--year", estimate["year"]).table.empty
    final = Edit(estimate["table"], int(estimate["year"]), estimate["name"], estimate["new"].rstrip("*"))
    changes = plan_edits(workspace, [final], decimal="point").changes
    assert changes[["status", "citation"]].to_numpy().tolist() == [["reported", ""]]


def test_the_effect_is_that_of_the_calculation(workspace):
    def totals():
        return calculate(load_inputs(workspace)).groupby("year")["n2o_kg"].sum()

    before = totals()
    plan = plan_edits(workspace, [cell("216 kt", year=2005), cell("9000", "Asparagus", 2008, "crop_areas")])
    plan.write()
    after = totals()
    assert plan.effect["year"].tolist() == before.index[before != after].tolist() == [2005, 2008]
    assert plan.effect["now_n2o_kg"].tolist() == pytest.approx(before[[2005, 2008]].tolist(), rel=1e-12)
    assert plan.effect["new_n2o_kg"].tolist() == pytest.approx(after[[2005, 2008]].tolist(), rel=1e-12)
    assert f"falls {100 * (1 - after[2005] / before[2005]):.2f}%" in plan.effect_text


def test_clearing_keeps_the_rest_of_the_file(small):
    plan_edits(small, [cell(""), cell("", year=2001)]).write()
    assert stored(small) == STORED.replace("2020;Kunstmest;213,5;mln kg N;proxy;Sales;analist\r\n", "")


def test_clearing_the_row_that_holds_the_year_of_its_group(empty):
    head, tail = "year,variable,value,unit\n2019,fertiliser_n,4,kg N\n", ",compost_n,6,kg N\n"
    (empty.root / "data/activity.csv").write_bytes(f"{head}2020,fertiliser_n,5,kg N\n{tail}".encode())
    with pytest.warns(UserWarning, match="no year"):
        plan_edits(empty, [cell("")]).write()
    assert stored(empty) == f"{head}2020{tail}"


def test_a_mistyped_year_vanishes(whole):
    before = stored(whole)
    plan_edits(whole, [cell("1000", year=2032)]).write()
    plan = plan_edits(whole, [cell("", year=2032)])
    assert (plan.warnings, plan.effect_text) == ([], "2032 will no longer be in the inventory.")
    plan.write()
    assert stored(whole) == before


def test_a_removal_that_makes_a_year_incomplete_is_warned_of(whole):
    plan = plan_edits(whole, [cell("")])
    assert plan.warnings[0].startswith("Without Fertiliser N, 2020 is incomplete")
    assert plan.effect["now_n2o_kg"].item() > 0
    assert math.isnan(plan.effect["new_n2o_kg"].item())


def test_clearing_the_last_figure_leaves_a_new_workspace(empty, inventory):
    before = inventory("calculate").err
    plan_edits(empty, [cell("5")]).write()
    plan_edits(empty, [cell("")]).write()
    assert inventory("calculate").err == before
    assert not any(row.figures for row in figure_rows(empty))


def test_a_stale_preview_is_refused(small):
    plan = plan_edits(small, [cell("")])
    plan_edits(small, [cell("5", "compost_n")]).write()
    with pytest.raises(InputError, match="changed since the preview"):
        plan.write()
