"""Table 3.B(b): its import, and the `crt-3b.xlsx` that reads back."""

import openpyxl
import pandas as pd
import pytest

from inventory_lib import livestock, load_inputs
from inventory_lib.importers import init_workspace
from inventory_lib.importers.any_file import kind_of_files
from inventory_lib.inputs.reference import submitted_manure
from inventory_lib.publishing.exports.crt_manure import fits, write_crt_manure
from tests.importers.manure_tables import ANIMALS, manure_workbook
from tests.livestock.farms import farm

N_BY_SYSTEM = {
    ("dairy_cows", "liquid_slurry"): 600e3,
    ("dairy_cows", "solid_storage"): 200e3,
    ("dairy_cows", "pasture"): 200e3,
    ("cattle_draught_oxen", "solid_storage"): 100e3,
    ("cattle_draught_oxen", "burned"): 100e3,
    ("sheep", "pasture"): 40e3,
    ("poultry", "solid_storage"): 30e3,
    ("poultry", "composting"): 20e3,
    ("other_livestock_alpacas", "pasture"): 10e3,
}


@pytest.fixture
def imported(start, inventory, tmp_path):
    """Import a made-up workbook into a new workspace, which is the current folder."""
    start("ipcc-2006", "Slovenia", "SVN")
    return lambda *args, **kwargs: inventory(
        "import", "crt", manure_workbook(tmp_path / "crf.xlsx", *args, **kwargs), "--write"
    )


def excreted():
    table = livestock.calculate(load_inputs()).query("excreted_n_kg > 0")
    return table.set_index(["animal", "system"])["excreted_n_kg"].to_dict()


def changed(label, *cells):
    return [(label, *cells) if row[0] == label else row for row in ANIMALS]


def test_the_chain_gives_the_submitted_n_without_parent_rows(imported):
    assert "cattle_draught_oxen (as cattle)" in imported().err
    assert excreted() == pytest.approx(N_BY_SYSTEM, rel=1e-12)
    totals = submitted_manure(load_inputs()).iloc[0].dropna().to_dict()
    expected = {"year": 2020, "excreted_n_kg": 1.3e6, "pasture_n_kg": 250e3, "volatilised_n_kg": 350e3}
    assert totals == expected | {"direct_n2o_kg": 7700, "deposition_n2o_kg": 5500}
    rates = load_inputs().chain.table("own_rates").set_index("rate")["status"]
    assert (rates["dairy_cows.nex"], rates["dairy_cows.pasture.share"]) == ("reported", "derived")
    assert not rates.index.str.contains("ef|frac").any()
    assert "0 figures to add and 0 to replace" in imported().err


@pytest.mark.parametrize(
    ("head", "nex", "words", "expected_head"),
    [
        ("NA", 0.5, "head count is derived", 100e3),
        (100, "NE", "no Nex. Its Nex is derived", 100e3),
        (100, None, "no Nex. Its Nex is derived", 100e3),
        (90, 0.5, "head count × Nex is 45,000", 90e3),
    ],
)
def test_a_row_keeps_its_n_whatever_it_lacks(imported, head, nex, words, expected_head):
    assert words in imported(changed("Poultry", head, nex, [0, 30, 0, 20, 0])).err
    assert excreted() == pytest.approx(N_BY_SYSTEM, rel=1e-12)
    assert load_inputs().chain.of("animal_numbers", 2020)["poultry"].value == expected_head


def test_a_row_with_n_alone_makes_the_chain_ask(imported, inventory):
    assert "no population or Nex" in imported(changed("Alpacas", "C", "C", [0, 0, 10, 0, 0])).err
    outcome = inventory("livestock")
    assert outcome.status == 2
    assert "alpacas" in outcome.err.lower()


def test_a_group_beside_its_part_is_the_rest_of_it(imported):
    imported([("Turkeys", *row[1:]) if row[0] == "Alpacas" else row for row in ANIMALS])
    assert {"poultry_the_rest", "turkeys"} <= {animal for animal, _ in excreted()}
    assert sum(excreted().values()) == pytest.approx(1.3e6)


def test_a_later_submission_leaves_nothing_of_the_earlier_one(imported):
    imported()
    later = [("Llamas", *row[1:]) if row[0] == "Alpacas" else row for row in ANIMALS]
    later = [(*row[:3], [0, 40, 0, 0, 0]) if "Sheep" in row[0] else row for row in later]
    assert imported(later).status == 0
    assert sum(excreted().values()) == pytest.approx(1.3e6)
    assert excreted()["sheep", "solid_storage"] == 40e3


def test_animals_from_another_source_are_not_mixed_in(imported, tmp_path):
    heads = tmp_path / "team/data/animal_numbers.csv"
    heads.write_text("year,animal,head\n2020,other_cattle,5000\n")
    assert "some might count twice" in imported().err
    assert heads.read_text() == "year,animal,head\n2020,other_cattle,5000\n"
    assert len(submitted_manure(load_inputs())) == 1


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"B6": "(dozens)"}, "no unit that converts to head"),
        ({"C4": "Rate"}, "no column is headed 'Nitrogen excretion rate'"),
        ({"G5": "Biochar"}, "the manure systems of this row add up to"),
        ({"D12": "#REF!"}, "row 12, column D"),
        ({"B12": 10_000}, "head count × Nex is 1,000,000,000"),
        ({"D22": 700_000}, "but the animals add up to 600,000"),
        ({"B9": 10, "C9": 100, "D9": 1e6, "I9": 1e6}, "but the rows under it add up to 2,200,000"),
    ],
)
def test_a_table_that_is_not_understood_is_left_out(imported, tmp_path, cells, words):
    alone = imported(cells=cells, soil_rows=[])
    assert (alone.status, words in alone.err) == (2, True)
    outcome = imported(cells=cells)
    assert (outcome.status, words in outcome.err, "3.B(b) is left out" in outcome.err) == (0, True, True)
    assert sorted(path.name for path in (tmp_path / "team/data").iterdir()) == [
        "activity.csv",
        "reported.csv",
    ]


def test_a_terminal_shows_a_long_series_in_one_line(imported, inventory, tmp_path, monkeypatch):
    files = [manure_workbook(tmp_path / f"{year}.xlsx", year=year) for year in range(2015, 2021)]
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    lines = [line.split() for line in inventory("import", "crt", *files, "--write").out.splitlines()]
    assert [line[2:5] for line in lines if "dairy_cows.nex" in line] == [["2015-2020", "100", "100"]]


@pytest.mark.parametrize("method", ["ipcc-2006", "ipcc-2019"])
def test_the_export_reads_back(tmp_path, inventory, monkeypatch, method):
    heads = {"dairy_cattle": 1234.5, "market_swine": 900, "sheep": 70, "yaks": 12, "goats": "NE"}
    rates = {"all.solid_storage.ef3": 0.007, "all.ef4": 0.014, "sheep.pasture.share": 1, "yaks.nex": 33}
    rates |= {"yaks.liquid_cover.share": 0.25, "yaks.liquid_slurry.share": 0.25, "yaks.burned.share": 0.5}
    root = farm(tmp_path / "a", heads, rates=rates, years=(2020, 2021), method=method)
    (root / "parameters/chain").mkdir(exist_ok=True)
    (root / "parameters/chain/animals.csv").write_text("animal,label,counts_as\nyaks,=1+1 (2),other_cattle\n")
    before = load_inputs(workspace=root)
    write_crt_manure(tmp_path / "crt-3b.xlsx", before)

    rows = {row[1].value: row for row in openpyxl.load_workbook(tmp_path / "crt-3b.xlsx")["2020"].rows}
    assert rows["=1+1 (2)"][1].data_type == "s"
    assert (rows["Sheep"][6].value, rows["Goats"][2].value) == ("NO", "NE")
    assert (rows["3.B.5. Indirect N2O emissions"][25].value == "NE") == (method == "ipcc-2006")
    direct_kg = livestock.calculate(before).query("year == 2020")["n2o_n_kg"].sum() * 44 / 28
    assert rows["3.B. Direct N2O emissions per MMS (kt N2O)"][23].value == pytest.approx(direct_kg / 1e6)

    assert kind_of_files([tmp_path / "crt-3b.xlsx"]) == "crt"
    init_workspace(tmp_path / "b", method=method, territory="Examplia", area="XMP")
    (tmp_path / "b/data/activity.csv").write_bytes((root / "data/activity.csv").read_bytes())
    monkeypatch.chdir(tmp_path / "b")
    assert inventory("import", "crt", tmp_path / "crt-3b.xlsx", "--write").status == 0
    after = load_inputs()
    for table, keys in [
        (livestock.calculate, ["animal", "system"]),
        (livestock.emissions, ["source", "subsource"]),
    ]:
        old, new = (table(each).set_index(["year", *keys]).sort_index() for each in (before, after))
        pd.testing.assert_frame_equal(old.select_dtypes("number"), new.select_dtypes("number"), rtol=1e-12)
    assert submitted_manure(after).empty


def test_the_export_says_when_the_inventory_does_not_use_it(imported, tmp_path):
    imported(cells={"B6": "?"})
    assert not fits(load_inputs())
    imported()
    assert fits(load_inputs())
    write_crt_manure(tmp_path / "crt-3b.xlsx", load_inputs())
    assert "not a submitted figure" in openpyxl.load_workbook(tmp_path / "crt-3b.xlsx")["2020"]["B4"].value
