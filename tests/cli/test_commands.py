import argparse

import openpyxl
import pytest

from inventory_lib import load_inputs
from inventory_lib.cli import _build_parser
from tests.desk.test_a_new_territory_in_the_browser import made_up_workbooks
from tests.samples import activity_text

COLUMNS = "year category source subsource soil n_input_kg emission_factor n2o_kg co2eq_kg"


def test_calculate_gives_the_public_columns(inventory):
    table = inventory("calculate").table
    assert " ".join(table.columns[:9]) == COLUMNS
    assert len(table) == 23 * 14


def test_out_writes_csv_or_xlsx_and_never_the_input(inventory, write, tmp_path):
    activity = write(activity_text())
    assert inventory("calculate", "--activity", activity, "--out", tmp_path / "r.csv").out == ""
    assert (tmp_path / "r.csv").read_text(encoding="utf-8") == inventory(
        "calculate", "--activity", activity
    ).out
    inventory("calculate", "--activity", activity, "--out", tmp_path / "r.xlsx")
    assert openpyxl.load_workbook(tmp_path / "r.xlsx").active.max_row == 15
    assert inventory("calculate", "--activity", activity, "--out", activity).status == 2


def test_workspace_comes_from_the_flag_or_the_folder(workspace, inventory, monkeypatch, tmp_path):
    (workspace.root / "data/activity.csv").write_text(activity_text(2020), encoding="utf-8")
    assert set(inventory("calculate").table["year"]) == {2020}
    monkeypatch.chdir(tmp_path)
    assert set(inventory("calculate", "--workspace", workspace.root).table["year"]) == {2020}
    assert "bundled data is used" in inventory("calculate").err


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"fertiliser_n": (5, "kg P")},
            "row 2, column D: unit 'kg P' does not fit fertiliser_n. Use kg N, t N",
        ),
        ({"fertilizr_n": (5, "kg N")}, "row 17, column B: unknown variable 'fertilizr_n'. Did you mean"),
        ({"fertiliser_n": None}, "fertiliser_n is missing for 2008"),
        ({"Kunstmest": (5, "kg N")}, "row 17, column B: duplicate of activity.csv, row 2"),
        ({"fertiliser_n": -5}, "row 2, column C: fertiliser_n is negative"),
        ({"fertiliser_n": "inf"}, "row 2, column C: value 'inf' is not a finite number"),
        ({"low_emission_share": 94}, "row 10, column C: low_emission_share is a share above one"),
        ({"nh3_fertiliser": 1700}, "larger than the gross amount"),
        ({"ammonium_fertiliser_n": 1001}, "larger than fertiliser_n"),
    ],
)
def test_bad_data(inventory, write, changes, message):
    outcome = inventory("calculate", "--activity", write(activity_text(**changes)))
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("calculate --method protocol2010", "Did you mean 'protocol-2010'"),
        ("calculate --metod x", "Did you mean '--method'"),
        ("calculate --gwp AR9", "unknown GWP set"),
        ("calculate --activity nowhere.csv", "no such file"),
        ("calculate --workspace nowhere", "not a workspace"),
        ("calculate --decimal semicolon", "Use point or comma"),
        ("explain 1980 manure", "Choose from 1990-2012"),
        ("explain 2008 manur", "Did you mean 'manure'"),
        ("report --year 2030", "Choose from 1990-2012"),
        ("report -p yaer 2008", "Did you mean 'year'"),
        ("report -p draws many", "Use a whole number"),
        ("report -p base_year 1900", "base_year"),
        ("report --year 2008 -p year 2009", "given twice"),
        ("report --chapter factor", "Did you mean 'factors'"),
        ("fill --by guessing", "unknown way to fill"),
        ("import statline", "required: FILE"),
    ],
)
def test_bad_arguments(workspace, inventory, arguments, message):
    outcome = inventory(*arguments.split())
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert message in outcome.err


def test_uncertainty_reads_dutch_excel(inventory, write):
    text = "Categorie;Basisemissie (Gg);Emissie (Gg);AD onz;EF onz\n4D1;13,5;13,7;10%;60%\nTotaal;13,5;13,7;;"
    table = inventory("uncertainty", write(text)).table
    assert table["category"].tolist() == ["4D1", "total"]
    assert table["level_uncertainty_pct"].round().tolist() == [61, 61]
    assert (
        "different units"
        in inventory("uncertainty", write(text.replace(";Emissie (Gg)", ";Emissie (t)"))).err
    )


@pytest.mark.parametrize("with_crops", [False, True])
def test_a_filled_in_template_reads_straight_back(workspace, inventory, with_crops):
    assert inventory("template").status == 0
    assert inventory("template").status == 2
    book = openpyxl.load_workbook("inventory-2013.xlsx")
    assert len(book["Activity data"].data_validations.dataValidation) > 15
    for name in ["Activity data", "Animal numbers", *(["Crop areas"] if with_crops else [])]:
        for row in book[name].iter_rows(min_row=2):
            row[3].value = row[9].value
    book.save("inventory-2013.xlsx")
    before = inventory("calculate").table.set_index(["year", "source"]).sort_index()["n2o_kg"]
    direct = inventory("calculate", "--activity", "inventory-2013.xlsx").table
    n2o_kg = direct.groupby("source")["n2o_kg"].sum()
    assert n2o_kg["manure"] == pytest.approx(before[2012, "manure"].sum())
    assert n2o_kg["fixation"] == pytest.approx(before[2008 if with_crops else 2012, "fixation"].sum())
    assert inventory("import", "table", "inventory-2013.xlsx", "--write").status == 0
    assert inventory("calculate").table.query("year == 2013")["n2o_kg"].tolist() == direct["n2o_kg"].tolist()


def test_every_argument_has_help_and_the_bare_command_says_where_to_start(inventory):
    def without_help(parser):
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                for command in action.choices.values():
                    yield from without_help(command)
            elif not action.help:
                yield parser.prog, action.dest

    assert list(without_help(_build_parser([]))) == []
    bare = inventory()
    assert bare.status == 2
    assert "New here? 'inventory lab'" in bare.err


def test_a_pattern_of_files_works_where_the_terminal_leaves_it_as_typed(start, inventory, tmp_path):
    (folder := tmp_path / "filed [2024]").mkdir()
    made_up_workbooks(folder)
    (folder / "~$crt-3d.xlsx").write_text("Excel has it open")
    start("ipcc-2006", "Slovenia")
    assert inventory("import", "crt", folder / "*.xlsx", "--write").status == 0
    assert load_inputs().years == [2021, 2022]
    nothing = inventory("import", "faostat", folder / "*.zip")
    assert (nothing.status, "*.zip" in nothing.err) == (2, True)
