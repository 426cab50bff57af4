"""Importing FAOSTAT's downloads and bulk files. The figures here are made up, unless a test reads a sample."""

import csv
import io
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from inventory_lib import calculate, load_inputs
from inventory_lib.importers import init_workspace
from inventory_lib.importers.any_file import kind_of_files, read_files
from inventory_lib.importers.faostat import downloads
from inventory_lib.inputs import Workspace
from tests.samples import external

CATTLE = ("Stocks", "02111", "Cattle", "An", 1000, "A")
COWS = ("Milk Animals", "02211", "Raw milk of cattle", "An", 400, "A")
ANIMALS = [
    CATTLE,
    COWS,
    ("Stocks", "02151", "Chickens", "1000 An", 50, "A"),
    ("Laying", "0231", "Hen eggs in shell, fresh", "1000 An", 20.5, "E"),
    ("Stocks", "02140", "Swine / pigs", "An", 300, "I"),
    ("Stocks", "F1746", "Cattle and Buffaloes", "An", 1000, "A"),
    ("Producing Animals/Slaughtered", "21111.01", "Meat of cattle with the bone", "An", 90, "A"),
]
HEADS = {"dairy_cattle": 400, "other_cattle": 600, "hens": 20500, "broilers": 29500, "swine": 300}
NITROGEN = ("Agricultural Use", "", "Nutrient nitrogen N (total)", "t", 12.5, "A")


def crop(code, name, area, tonnes, flag="A"):
    return [("Area harvested", code, name, "ha", area, flag), ("Production", code, name, "t", tonnes, flag)]


WHEAT = crop("0111", "Wheat", 100, 400)
FARM = [*ANIMALS, *WHEAT, *crop("F1717", "Cereals, primary", 100, 400)]
OTHERS = [
    NITROGEN,
    ("Production", *NITROGEN[1:4], 99, "A"),
    (NITROGEN[0], "", "Nutrient potash", "t", 7, "A"),
]


def long_rows(rows, years=(2020,), areas=(("804", "Ukraine"),)):
    header = [
        "Area Code (M49)",
        "Area",
        "Element",
        "Item Code (CPC)",
        "Item",
        "Year",
        "Unit",
        "Value",
        "Flag",
    ]
    return [header] + [[*area, *row[:3], year, *row[3:]] for area in areas for row in rows for year in years]


def wide_rows(rows, areas, flags=True):
    header = ["Area Code (M49)", "Area", "Element", "Item Code (CPC)", "Item", "Unit", "Y2019", "Y2020"]
    body = [
        [f"'{m49}", name, *row[:4], "", row[4], *[row[5], ""] * flags] for m49, name in areas for row in rows
    ]
    return [header + ["Y2020F", "Y2020N"] * flags, *body]


def as_csv(rows, encoding="utf-8-sig", delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue().encode(encoding)


def stored(name):
    return pd.read_csv(f"data/{name}.csv", keep_default_na=False, dtype=str)


def heads(year=2020):
    rows = stored("animal_numbers").query(f"year == '{year}'")
    return {row.animal: row.head if row.head.isalpha() else float(row.head) for row in rows.itertuples()}


def state():
    tables = [stored(name).drop(columns="provisional") for name in ("activity", "animal_numbers", "harvests")]
    return [sorted(table.values.tolist()) for table in tables]


@pytest.fixture
def enter(tmp_path, monkeypatch):
    def make(territory="Ukraine", name="team", **settings):
        init_workspace(tmp_path / name, territory=territory, **{"region": "eastern_europe"} | settings)
        monkeypatch.chdir(tmp_path / name)

    return make


@pytest.fixture
def take(enter, write, inventory):
    """Import files, each given as its bytes or as rows of 2020, into a workspace of Ukraine."""
    enter()

    def run(*files, status=0):
        contents = [file if isinstance(file, bytes) else as_csv(long_rows(file)) for file in files]
        paths = [write(content, f"fao{number}.csv") for number, content in enumerate(contents)]
        outcome = inventory("import", "faostat", *paths, "--write")
        assert outcome.status == status, outcome.err
        return outcome.err

    return run


WORLD = [("384", "Côte d'Ivoire"), ("804", "Ukraine"), ("151", "Eastern Europe")]


def zipped():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("Production_E_All_Data_NOFLAG.csv", as_csv(wide_rows(FARM + OTHERS, WORLD, False)))
        archive.writestr("Production_E_All_Data.csv", as_csv(wide_rows(FARM + OTHERS, WORLD), "latin-1"))
        archive.writestr("Production_E_Flags.csv", "Flag,Description\nA,Official figure\n")
    return content.getvalue()


def workbook():
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in long_rows(FARM + OTHERS):
        # Items under names that are not known, with the codes as Excel leaves them.
        is_coded = row[3][:1] == "0"
        book.active.append([*row[:3], float(row[3]), f"Item {row[3]}", *row[5:]] if is_coded else row)
    book.save(content)
    return content.getvalue()


FORMS = {
    "web": lambda: as_csv(long_rows(FARM + OTHERS)),
    "no codes": lambda: as_csv([[*row[1:3], *row[4:]] for row in long_rows(FARM + OTHERS, areas=WORLD)]),
    "bulk": lambda: as_csv(wide_rows(FARM + OTHERS, WORLD), "latin-1"),
    "semicolons": lambda: as_csv(long_rows(FARM + OTHERS), delimiter=";").replace(b".5;", b",5;"),
    "zip": zipped,
    "workbook": workbook,
}


@pytest.mark.parametrize(
    ("form", "large"), [*((form, False) for form in FORMS), ("bulk", True), ("web", True)]
)
def test_every_form_gives_the_same_figures(take, write, monkeypatch, form, large):
    if large:
        monkeypatch.setattr(downloads, "LARGE", 0)
    take(FORMS[form]())
    assert heads() == HEADS
    statuses = stored("animal_numbers").set_index("animal")["status"]
    assert list(statuses[list(HEADS)]) == ["reported", "derived", "proxy", "proxy", "proxy"]
    assert stored("harvests")[["crop", "area_ha", "production_t"]].values.tolist() == [
        ["wheat", "100", "400"]
    ]
    activity = stored("activity").set_index("variable")["value"]
    assert (activity.pop("fertiliser_n"), set(activity)) == ("12500", {"NE"})
    assert calculate(load_inputs(".")).query("source == 'fertiliser'")["n_input_kg"].sum() == 12500
    assert (
        kind_of_files([write(FORMS[form](), "dropped.zip" if form == "zip" else "dropped.csv")]) == "faostat"
    )
    assert "0 figures to add and 0 to replace" in take(FORMS[form]())


def test_old_names_units_and_flags_are_read(take):
    take(
        b"Country,Element,Item,Year,Unit,Value,Flag,Flag Description\n"
        b"Ukraine,Stocks,Pigs,2020,Head,300,,Official data\n"
        b'Ukraine,Stocks,Ducks,2020,1000 Head,2,A,"Aggregate, may include official or estimated data"\n'
        b'Ukraine,Area harvested,"Rice, paddy",2020,ha,10,,Official data\n'
        b'Ukraine,Yield,"Rice, paddy",2020,hg/ha,45000,Fc,Calculated data\n'
    )
    assert heads() == {"swine": 300, "ducks": 2000}
    assert stored("animal_numbers").set_index("animal")["status"].to_dict() == {
        "swine": "reported",
        "ducks": "proxy",
    }
    assert stored("harvests")[["crop", "production_t"]].values.tolist() == [["rice", "45"]]


def test_figures_without_flags_do_not_pass_as_official(take):
    assert "without a flag" in take(as_csv(wide_rows(FARM, WORLD, flags=False)))
    assert set(stored("animal_numbers")["status"]) == set(stored("harvests")["status"]) == {"proxy"}


def test_a_missing_value_is_not_zero(take):
    rows = long_rows([("Stocks", "", "Sheep", "An", 5, "A"), CATTLE, COWS], years=(2019, 2020))
    rows[2][-2:] = [0, "M"]
    assert "'Sheep' (2020)" in take(as_csv(rows))
    assert (heads(2019)["sheep"], heads(2020)["sheep"]) == (5, "NE")


def test_small_crops_are_added_up_and_what_is_left_out_is_named_with_its_share(take):
    half = ("Area harvested", "", "Quinoa", "ha", 10, "A")
    small = [*crop("", "Buckwheat", 30, 40), *crop("", "Triticale", 20, 70, "E"), half]
    bees = ("Stocks", "02196", "Bees", "No", 250, "A")
    said = take([*WHEAT, *small, *crop("01999", "Moon beans", 40, 1), CATTLE, COWS, bees])
    row = stored("harvests").set_index("crop").loc["other_grains"]
    assert list(row[["area_ha", "production_t", "status"]]) == ["50", "110", "proxy"]
    assert "'Moon beans' (20% of the area in 2020)" in said
    assert "'Bees' (20% of the animals in 2020)" in said
    assert "'Quinoa' (2020)" in said
    assert "import those together" in take(small[:2])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            [CATTLE, (*COWS[:4], 1001, "A")],
            "fao0.csv, row 3, column H: in 2020 there are more dairy cattle (1,001",
        ),
        ([(*CATTLE[:3], "LSU", 5, "A")], "row 2, column G: for Stocks of Cattle, "),
        ([(*CATTLE[:4], "many", "A")], "'many' is not a number"),
        ([(*CATTLE[:4], -5, "A")], "cannot be -5 An"),
        ([(*NITROGEN[:4], 1338000000000, "A")], "dropped its decimal point"),
        ([CATTLE, (*CATTLE[:4], 999, "A")], "is 999 An, but 1000 An at fao0.csv, row 2"),
        (OTHERS[1:], "has no head counts, harvests or fertiliser N of Ukraine"),
        (as_csv(long_rows(FARM, areas=WORLD[::2])), "It holds \"Côte d'Ivoire\" and 'Eastern Europe'"),
        (b"year,animal,head\n2020,sheep,5\n", "Use 'inventory import table'"),
        (zipped()[:-200], "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_refused(take, tmp_path, rows, message):
    assert message in take(rows, status=2)
    assert not list((tmp_path / "team/data").glob("*.csv"))


@pytest.mark.parametrize("with_codes", [True, False])
@pytest.mark.parametrize(
    ("territory", "sheep"),
    [("China", 2), ("the Netherlands", 3), ("Niger", 4), ("Nigeria", 5), ("South Korea", 6)],
)
def test_the_territory_is_found_under_faos_name(enter, write, monkeypatch, territory, sheep, with_codes):
    monkeypatch.setattr(downloads, "LARGE", 0)
    enter(territory)
    names = [
        "China",
        "China, mainland",
        "Netherlands (Kingdom of the)",
        "Niger",
        "Nigeria",
        "Republic of Korea",
    ]
    rows = long_rows([])
    for count, area in enumerate(zip(["159", "156", "528", "562", "566", "410"], names, strict=True), 1):
        rows += long_rows([("Stocks", "", "Sheep", "An", count, "A")], years=[1970], areas=[area])[1:]
    path = write(as_csv([row[not with_codes :] for row in rows]))
    assert list(read_files([path], Workspace(Path.cwd())).tables["animal_numbers"]["head"]) == [sheep]


def test_stocks_stay_undivided_until_the_milk_animals_come(take):
    assert "all cattle count as other_cattle" in take([CATTLE])
    assert heads() == {"dairy_cattle": "IE", "other_cattle": 1000}
    assert set(stored("animal_numbers")["status"]) == {"assumed"}
    take([COWS])
    assert heads() == {"dairy_cattle": 400, "other_cattle": 600}
    assert "0 figures to add and 0 to replace" in take([CATTLE])


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 2, 1, 0)])
def test_separate_imports_in_any_order_end_as_one_joint_import(take, enter, order):
    files = [
        as_csv(long_rows([row for row in ANIMALS if row != COWS], range(2018, 2023))),
        as_csv(long_rows([COWS], range(2018, 2023))),
        as_csv(long_rows(WHEAT, range(2019, 2023))),
        as_csv(long_rows([NITROGEN], range(2015, 2021))),
    ]
    assert "The inventory covers 2019-2020" in take(*files)
    assert load_inputs(".").years == [2019, 2020]
    joint = state()
    enter(name="apart")
    for index in order:
        take(files[index])
        assert not calculate(load_inputs(".")).empty
    assert state() == joint


def test_areas_and_production_may_come_apart(take):
    assert "lack an area or a production: 'Wheat' (2020)" in take(WHEAT[:1])
    assert calculate(load_inputs(".")).set_index("source").at["crop_residues", "notation"] == "NE"
    take(WHEAT[1:])
    assert stored("harvests")[["area_ha", "production_t"]].values.tolist() == [["100", "400"]]


def test_a_teams_figures_stay_and_a_year_that_cannot_be_compared_is_named(take, write, inventory):
    take(as_csv(long_rows(FARM, (2020, 2021))))
    own = write("year,variable,value,unit\n2020,compost_n,5,kg N\n2021,compost_n,6,kg N\n")
    assert inventory("import", "table", own, "--write").status == 0
    assert "fertiliser_n is NE in 2021 but counts in 2020" in take([NITROGEN])
    assert list(stored("activity").query("variable == 'compost_n'")["value"]) == ["5", "6"]


def test_a_stock_is_not_added_to_the_parts_that_a_team_has(take, write, inventory):
    own = write("year,animal,head\n2020,growing_cattle,5\n2020,fattening_pigs,6\n")
    assert inventory("import", "table", own, "--write").status == 0
    assert "cattle (2020); swine (2020)" in take(ANIMALS)
    assert set(heads()) == {"growing_cattle", "fattening_pigs", "hens", "broilers"}


def test_a_workspace_that_derives_nothing_is_told_what_to_set(take, enter):
    enter(name="plain", region=None, method="ipcc-2006")
    said = take(FARM + OTHERS)
    assert "derive: [livestock, residues]" in said
    assert "without a region" in said
    assert stored("activity").set_index("variable").at["manure_applied_n", "value"] == "NE"


@pytest.mark.parametrize("form", ["web", "bulk", "zip"])
def test_import_table_points_to_this_command(enter, write, inventory, form):
    enter()
    assert "'inventory import faostat'" in inventory("import", "table", write(FORMS[form]())).err


def test_ukraines_real_files_give_a_first_inventory(take):
    take(*(path.read_bytes() for path in sorted(external("faostat").glob("*.csv"))))
    assert load_inputs(".").years == list(range(2014, 2021))
    assert [heads(2022)[name] for name in ("dairy_cattle", "other_cattle", "broilers")] == [
        1483800,
        1160200,
        99583000,
    ]
    rows = pd.read_csv(external("faostat/FAOSTAT_QCL_Ukraine_2014-2022.csv"))
    in_file = rows.query("Element == 'Area harvested' and Year == 2017")["Value"].sum()
    assert stored("harvests").query("year == '2017'")["area_ha"].astype(float).sum() == pytest.approx(in_file)


def test_an_import_names_the_own_figures_that_it_replaces(take, write, inventory):
    sheep = as_csv(long_rows([("Stocks", "02122", "Sheep", "An", 700, "A")]))
    assert "of your own:" not in inventory("import", "faostat", write(sheep, "fao.csv"), "--write").err
    census = write("year,animal,head,source\n2020,sheep,1000,Census\n", "census.csv")
    assert inventory("import", "table", census, "--write").status == 0
    assert "of your own: sheep in 2020" in inventory("import", "faostat", write(sheep, "fao.csv")).err
