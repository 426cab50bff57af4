"""The tabs that change figures and factors, and Undo, clicked without a browser."""

import base64
import re

import pytest

from inventory_lib import load_inputs, soils
from inventory_lib.files.writing.history import history
from inventory_lib.importers import init_workspace
from tests.desk.test_desk import Hand, foreign, own_settings  # noqa: F401
from tests.samples import todays_text


@pytest.fixture
def filled(foreign, inventory, write):  # noqa: F811
    inventory("import", "table", write(todays_text()), "--write")
    return foreign


def figure(root, name):
    return load_inputs(root).activity.query("variable == @name").iloc[-1]


def year_of(root):
    return load_inputs(root).year


def factor(root, source):
    return soils.factor_table(load_inputs(root).method).query("source == @source").iloc[-1]


def test_a_refused_file_leaves_nothing_to_accept(foreign):  # noqa: F811
    hand, bad = Hand(foreign).open("Figures"), "year,variable,value,unit\n2020,fertiliser_n,5,kg P"
    assert "Preview of new.csv" in hand.upload(bad.replace("kg P", "kg N"))
    assert "new.csv, row 2, column D: unit 'kg P' does not fit" in hand.upload(bad)
    with pytest.raises(StopIteration):
        hand["Accept"]
    assert not (foreign / "data/activity.csv").exists()


def test_how_one_file_was_read_does_not_hold_for_the_next(foreign):  # noqa: F811
    hand, text = Hand(foreign).open("Figures"), "year;variable;value;unit\n2020;fertiliser_n;216.500;t N"
    assert "Decimal mark" in hand.upload(text)
    hand["Decimal mark"].value = "comma"
    hand.click("Read it again", "Accept")
    assert figure(foreign, "fertiliser_n")["value"] == 216.5e6
    assert "Decimal mark" in hand.upload(text)


def test_a_census_is_recognised(workspace):
    hand = Hand(workspace).open("Figures")
    hand.upload("Perioden;Suikerbieten (ha)\n2013;72000", "census.csv")
    hand.click("Accept")
    assert load_inputs(workspace).crop_areas.query("year == 2013")["area_ha"].tolist() == [72000]


def test_files_from_faostat_are_recognised_and_narrow_the_years(tmp_path):
    init_workspace(tmp_path / "team", territory="Ukraine", region="eastern_europe")
    hand = Hand(tmp_path / "team").open("Figures")
    header = "Area,Item,Element,Unit,Y2020,Y2021\nUkraine,"
    for row, years in (
        ("Sheep,Stocks,An,50,60", [2020, 2021]),
        ("Nutrient nitrogen N (total),Agricultural Use,t,7,", [2020]),
    ):
        hand.upload(header + row, "fao.csv")
        hand.click("Accept")
        assert load_inputs(tmp_path / "team").years == years


def test_the_download_reads_back_with_no_change(filled):
    hand = Hand(filled).open("Figures")
    hand.click("Download all figures")
    links = " ".join(str(getattr(each, "value", "")) for each in hand._walk(hand.desk._box))
    content = base64.b64decode(re.search('base64,([^"]+)', links)[1])
    assert "Nothing would change" in hand.upload(content, "figures.xlsx")


@pytest.mark.parametrize(
    ("typed", "read"), [("275.500", None), ("275,500", None), ("0.125", 0.125), ("275.500,5", 275500.5)]
)
def test_a_typed_figure_is_never_a_thousand_times_off(filled, typed, read):
    hand = Hand(filled).open("Figures")
    assert ("can be read in two ways" in hand.type("sewage_sludge_n", year_of(filled), typed)) == (
        read is None
    )
    if read:
        hand.click("Accept")
        assert figure(filled, "sewage_sludge_n")["value"] == read


def test_a_citation_does_not_pass_on_to_the_next_figure(filled):
    hand = Hand(filled).open("Figures")
    hand.type("fertiliser_n", year_of(filled), "1100")
    hand["Citation"].value, hand["Status"].value = "Sales survey", "proxy"
    hand.click("Accept")
    assert "none (was: Sales survey)" in hand.type("fertiliser_n", year_of(filled), "1200")
    hand.click("Accept")
    assert figure(filled, "fertiliser_n")[["value", "status", "source"]].tolist() == [1200, "reported", ""]


def test_a_pasted_value_that_is_unchanged_keeps_its_status(filled):
    hand = Hand(filled).open("Figures")
    hand.type("fertiliser_n", year_of(filled), "1100")
    hand["Status"].value = "proxy"
    hand.click("Accept")
    assert "Nothing would change" in hand.type("fertiliser_n", year_of(filled), "1100.0")


def test_after_a_colleagues_change_the_preview_is_made_again(filled, inventory, write):
    hand = Hand(filled).open("Figures")
    hand.type("fertiliser_n", year_of(filled), "1100")
    inventory("import", "table", write(todays_text(fertiliser_n=1234)), "--write")
    text = hand.click("Accept")
    assert ("Nothing was done" in text, "this preview was made again" in text, "1\u202f234" in text) == (
        True,
    ) * 3
    assert figure(filled, "fertiliser_n")["value"] == 1234
    hand.click("Accept")
    assert figure(filled, "fertiliser_n")["value"] == 1100


def test_the_history_refuses_to_discard_a_later_change(filled):
    hand, before = Hand(filled).open("Figures"), (filled / "data/activity.csv").read_bytes()
    for value in ("1100", "1200"):
        hand.type("fertiliser_n", year_of(filled), value)
        hand.click("Accept")
    assert "Change 2 cannot be undone" in hand.open("History").click("Undo change 2")
    assert "undone by change 4" in hand.click("Undo change 3")
    hand.click("Undo change 2")
    assert (filled / "data/activity.csv").read_bytes() == before
    assert [entry.by for entry in history(filled)[1:]] == ["Leader"] * 4


def test_a_national_value_is_previewed_used_and_undone(filled):
    hand = Hand(filled).open("Factors")
    hand["Factor or fraction"].value = "leaching.factor"
    assert "the citation is empty" in hand.enter("National value", "1,1%")
    hand["Uncertainty, ±%"].value = "40"
    assert "The total of" in hand.enter("Citation", "Our study")
    assert factor(filled, "leaching")["value"] == 0.0075
    hand["National value"].value = "1,2%"
    with pytest.raises(StopIteration):
        hand["Accept"]
    hand.enter("National value", "1,1%")
    assert "Our study" in hand.click("Accept")
    assert factor(filled, "leaching")[["value", "citation"]].tolist() == [0.011, "Our study"]
    hand.click("Undo")
    assert (factor(filled, "leaching")["value"], load_inputs(filled).method.name) == (0.0075, "ipcc-2006")


def test_a_typed_fraction_can_be_taken_over_and_the_method_chosen(filled):
    hand = Hand(filled).open("Figures")
    hand.type("frac_leach", year_of(filled), "0.15")
    hand.click("Accept")
    before = soils.calculate(load_inputs(filled)).query("source == 'leaching'")["n2o_kg"].item()
    hand.open("Factors").click("Take over", "Accept")
    after = soils.calculate(load_inputs(filled)).query("source == 'leaching'")["n2o_kg"].item()
    assert after == pytest.approx(before * 0.15 / 0.3)
    hand["Method"].value = "ipcc-2019"
    hand.click("Preview this method", "Accept")
    assert load_inputs(filled).method.name == "ipcc-2019"


def test_what_was_tried_can_be_kept(filled):
    hand = Hand(filled).open("What if")
    for name, typed in [("leaching.factor", "0.011"), ("fertiliser_n", "1234.567")]:
        hand["Input"].value = name
        hand.enter("Other value", typed + "0")
        hand.enter("Citation", "Our study")
        hand.click("Accept")
    assert factor(filled, "leaching")[["value", "status"]].tolist() == [0.011, "assumed"]
    assert figure(filled, "fertiliser_n")[["value", "status", "source"]].tolist() == [
        1234.567,
        "assumed",
        "Our study",
    ]


def test_a_row_names_its_file_only_among_several(foreign):  # noqa: F811
    hand, text = Hand(foreign).open("Figures"), "year,variable,value,unit\n%d,fertiliser_n,5,kt N"
    assert "new.csv, row 2" not in hand.upload(text % 2020)
    files = [(f"{year}.csv", (text % year).encode()) for year in (2019, 2020)]
    hand["Drop any file here, or choose one"].received(files)
    assert "2019.csv, row 2" in hand.text
