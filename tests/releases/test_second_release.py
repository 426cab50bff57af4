"""The second promise, for the two workspaces that commit 904a88e wrote."""

import zipfile

import pandas as pd
import pytest

from tests.samples import pdf_text

WORKSPACES = ["904a88e/workspace", "904a88e/territory"]
PUBLIC = [
    "Our own summary: less manure was spread.",
    "Manure follows the smaller herd.",
    "The census confirms the smaller herd.",
    "These rows were checked on a calculator.",
    "Obtain the split over soils.",
]
INTERNAL = ["Ask the supplier about pasture days.", "the renewal area is doubtful."]


@pytest.mark.parametrize("name", WORKSPACES)
def test_results_and_submission_stay_the_same_before_and_after_an_upgrade(unpack, inventory, name):
    stored = pd.read_csv(unpack(name) / "calculated.csv", keep_default_na=False, na_values=[""])
    for _ in ("as stored", "upgraded"):
        found = inventory("calculate").table
        pd.testing.assert_frame_equal(found[stored.columns], stored, rtol=1e-12)
        assert inventory("check").status == 0
        assert inventory("register", "verify", 1).status == 0
        assert inventory("register", "list").table["state"].tolist() == ["final"]
        assert "keep" not in inventory("upgrade", "--write").out


def test_the_teams_notebooks_run_and_only_its_public_text_is_handed_out(unpack, inventory):
    root = unpack("904a88e/workspace")
    notes = inventory("note", "list").table
    assert notes["internal"].tolist() == [False, True, False, True]
    assert notes["state"].tolist() == ["resolved", "open", "open", "open"]
    outcome = inventory("report", "-p", "scale", "0.01")
    assert outcome.status == 0, outcome.err
    with zipfile.ZipFile(root / "report/hand-out.zip") as archive:
        pages = "".join(archive.read(name).decode() for name in archive.namelist() if name.endswith(".html"))
    assert [text for text in PUBLIC + INTERNAL if text in pages] == PUBLIC


def test_the_other_territorys_submission_gives_its_report(unpack, inventory):
    root = unpack("904a88e/territory")
    outcome = inventory("register", "report", 1)
    assert outcome.status == 0, outcome.err
    assert "All figures of this territory are made up." in pdf_text(root / "report-1/annual-report.pdf")
    emissions = pd.read_csv(root / "report-1/tables/emissions.csv")
    assert emissions["total_n2o_kg"].iloc[-1] == pytest.approx(
        inventory("register", "list").table["n2o_kg"][0]
    )
