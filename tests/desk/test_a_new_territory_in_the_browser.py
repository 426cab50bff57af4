"""From an empty folder to a final submission, with no terminal and no internet."""

import pytest

from inventory_lib import calculate, load_inputs, review, soils
from inventory_lib.importers.new_workspace import init_workspace
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.publishing.exports.crt import write_crt
from tests.desk.person import Person
from tests.samples import EXTERNAL

REAL = EXTERNAL / "submissions"
TABS = [
    "Year",
    "Figures",
    "Factors",
    "Checks",
    "Trace",
    "Changes",
    "What if",
    "Notes",
    "Report",
    "Sign-off",
    "History",
]


@pytest.fixture
def workbooks(tmp_path):
    """The territory and its workbooks of 2021 and 2022: Slovenia's own, or else made from the bundled series."""
    if REAL.exists():
        return "Slovenia", [*REAL.glob("**/SVN_2024_202[12]_*.xlsx")]
    return made_up_workbooks(tmp_path)


def made_up_workbooks(folder):
    root = folder / "made-up"
    init_workspace(root, method="ipcc-2006", territory="Slovenia")
    rows = load_inputs(BUNDLED, method="ipcc-2006").activity.query("year in (2020, 2021)")
    rows = rows.assign(year=rows["year"] + 1, status="synthetic", source="Made for this test")
    rows[["year", "variable", "value", "unit", "status", "source"]].to_csv(
        root / "data/activity.csv", index=False
    )
    write_crt(path := folder / "crt-3d.xlsx", load_inputs(root))
    return "Slovenia", [path]


def test_a_new_territory_reaches_a_final_submission(open_desk, workbooks, tmp_path):
    (root := tmp_path / "inventory").mkdir()
    page = open_desk(root)
    me = Person(page)
    me.field("Territory").select_option(label=workbooks[0])
    me.field("Method").select_option(label=load_inputs(BUNDLED, method="ipcc-2006").method.title)
    me.looks("new")
    me.clicks("Make the workspace", "Your name")
    me.field("Your name").fill("Leader")
    # A busy kernel may get the Enter before the text.
    page.wait_for_timeout(500)
    page.lab.wait_until_idle(page)
    me.field("Your name").press("Enter")
    me.sees("There are no figures yet")

    me.opens("Figures")
    me.drops(workbooks[1], "to add")
    me.looks("workbooks")
    me.clicks("Accept", "Written.")

    me.opens("Factors")
    me.field("Factor or fraction").select_option(label="Fertiliser: emission factor")
    for box, text in {
        "National value": "0,8%",
        "Uncertainty, ±%": "40",
        "Citation": "Made for this test",
    }.items():
        me.field(box).fill(text)
    me.clicks("Preview", "The totals of 2021-2022 change")
    me.looks("national-factor")
    me.clicks("Accept", "Written.")

    me.opens("Figures")
    amounts = load_inputs(root).activity.query("variable == 'fertiliser_n'")["value"].round(-5).tolist()
    me.pastes("Fertiliser N", 2021, "\t".join(f"{kg:,.0f}" for kg in amounts) + "\r\n")
    me.sees("2 to replace")
    me.clicks("Accept", "Written.")
    correct = (root / "data/activity.csv").read_bytes()
    me.field("Add a year").fill("2032")
    me.field("Add a year").press("Enter")
    me.types("Fertiliser N", 2032, "28000000")
    me.sees("2032 is in the future")
    me.clicks("Accept", "2032 added")
    me.clicks("Undo", "Undid: ")
    assert (root / "data/activity.csv").read_bytes() == correct

    me.opens("Notes")
    me.field("New note").fill("Typed before a reload")
    page.lab.wait_until_idle(page)
    page.reload()
    me.clicks("Add the note", "Typed before a reload")

    me.opens("Sign-off")
    me.confirms("Submit", "Stored submission 1 as a draft.")
    me.confirms("Validate", "Submission 1 is validated.")
    me.confirms("Finalise", "Submission 1 is final.")
    for tab in TABS:
        me.opens(tab)
        me.looks(f"territory-{tab}")

    (stored,) = review.Register(root).submissions().to_dict("records")
    result = calculate(workspace=root).query("year == 2022")
    assert (stored["state"], stored["n2o_kg"]) == ("final", pytest.approx(result["n2o_kg"].sum()))
    by_source = soils.totals(result, "source").set_index("source")["n2o_kg"]
    assert by_source["fertiliser"] == pytest.approx(amounts[-1] * 0.008 * 44 / 28)
