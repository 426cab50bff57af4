"""The chapter livestock redoes the chain for any workspace that has the data, and a report runs it just there."""

from functools import cached_property

import pytest

from inventory_lib import InputError, livestock, load_inputs
from inventory_lib.errors import MismatchError
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.livestock import herds, manure, residues, systems
from inventory_lib.notices import listening
from inventory_lib.publishing.report import ReportPlan
from inventory_lib.terms import Sum
from tests.chapters.running import run_chapter
from tests.livestock.farms import farm

HEADS = {"dairy_cattle": 100, "other_cattle": 400, "swine": 300, "sheep": 50, "goats": 0}
HARVESTS = {"wheat": (60, 400), "potato": (15, 600), "sugar_beet": (25, 2000)}
TYPED = {"manure_applied_n": 20_000, "pasture_excretion_n": 5000, "crop_residue_n": 9000}
ANIMAL_STEPS = ["animal", "nex", "systems", "losses", "total-loss", "available", "applied", "balance", "n2o"]
CROP_STEPS = ["residues", "residue-n"]


def run(folder, what_if=None, **parameters):
    return run_chapter("livestock", what_if, workspace=str(folder), **parameters)


def without_derive(folder):
    settings = folder / "parameters/settings.yaml"
    settings.write_text(settings.read_text("utf-8").replace("[livestock, residues]", "[]"), "utf-8")
    return folder


def planned(folder, chapters=None):
    return {chapter.name: chapter for chapter, _ in ReportPlan.of(folder, chapters, {}).jobs}


@pytest.mark.parametrize("method", ["ipcc-2006", "ipcc-2019"])
@pytest.mark.parametrize("region", ["western_europe", "asia"])
def test_every_step_holds(tmp_path, method, region):
    rates = {"wheat.removed": 0.3, "wheat.burnt": 0.2, "wheat.combustion": 0.9, "all.frac_feed": 0.1}
    activity = {"manure_net_export_n": -500, "manure_processed_n": 200}
    folder = farm(
        tmp_path, HEADS, HARVESTS, rates, activity, years=(2019, 2020), method=method, region=region
    )
    chapter = run(folder)
    assert chapter.agreed == ANIMAL_STEPS + CROP_STEPS
    assert chapter.tables["livestock_crops_left_out"]["area_pct"].tolist() == [25]
    assert ("November 2019" in chapter.text) == (method == "ipcc-2019")
    assert chapter.tables["livestock_tier1"]["level_uncertainty_pct"].iloc[-1] > 0
    assert "first estimate" in chapter.text
    assert "86% to 645%" in chapter.text


def test_the_cow_by_hand_and_the_loss_below_its_parts(tmp_path):
    chapter = run(farm(tmp_path, HEADS))
    cow = chapter.tables["livestock_one_animal"]
    assert "0.48 × 600 × 365 / 1000 = **105.12 kg N**" in chapter.text
    assert cow.query("system != 'pasture'")["available_n_kg_head"].sum() == pytest.approx(54.5684, abs=1e-4)
    assert "total loss that is given is less than its parts" in chapter.text
    assert chapter.tables["livestock_total_loss"]["other_loss_n_kg"].min() < 0
    assert "slurry as liquid crust" in " ".join(chapter.tables["livestock_stand_ins"]["about"])
    assert chapter.agreed == ANIMAL_STEPS


def test_without_dairy_cattle_the_animal_with_most_nitrogen_is_worked_out(tmp_path):
    assert "one of the sheep" in run(farm(tmp_path, {"dairy_cattle": 0, "swine": 10, "sheep": 900})).text


def test_harvests_alone_and_animals_that_only_graze(tmp_path):
    assert run(farm(tmp_path / "crops", None, HARVESTS)).agreed == CROP_STEPS
    assert "100.0%" in run(farm(tmp_path / "beet", None, {"sugar_beet": (25, 2000)})).text
    grazing = run(farm(tmp_path / "sheep", {"sheep": 10}, rates={"sheep.pasture.share": 1}))
    assert grazing.tables["livestock_n2o"]["n2o_kg"].sum() == 0


def test_agreement_that_rests_on_own_rates_is_called_arithmetic(tmp_path):
    rates = {"sheep.nex": 10, "sheep.pasture.share": 0.5, "sheep.solid_storage.share": 0.5}
    own = without_derive(farm(tmp_path / "own", {"sheep": 1000}, rates=rates, activity=TYPED))
    row = run(own).tables["livestock_reconciliation"].set_index("quantity").loc["N on pasture"]
    assert (row["difference_pct"], row["what_it_shows"][:10]) == (0, "Arithmetic")
    by_default = run(farm(tmp_path / "defaults", {"sheep": 1000}, activity=TYPED))
    assert set(by_default.tables["livestock_reconciliation"]["what_it_shows"]) == {"Comparison"}


def test_the_submitted_table_is_set_beside_it_and_a_fault_in_that_stops_nothing(tmp_path):
    folder = without_derive(farm(tmp_path, HEADS, activity=TYPED))
    submitted = folder / "data/reported_manure.csv"
    submitted.write_text("year,line,value,unit\n2020,direct_n2o,200,kg N2O\n2020,leached_n,50,kg N\n")
    chapter = run(folder)
    direct = chapter.tables["livestock_reconciliation"].set_index("quantity").loc["Direct N2O"]
    n2o_kg = livestock.calculate(load_inputs(folder))["n2o_kg"].sum()
    assert direct["difference_pct"] == pytest.approx(100 * (n2o_kg / 200 - 1))
    assert "The submitted table 3.B(b) has 200\xa0kg N₂O, all of it direct" in chapter.text
    assert "N leached is reported, but is not estimated" in chapter.text

    submitted.write_text("year,line,value,unit\n2020,unicorn_n,1,kg N\n")
    assert "table 3.B(b) is left out" in run(folder).text


@pytest.mark.parametrize(("method", "year"), [("protocol-2010", 2012), ("nema-2024", 2016)])
def test_the_netherlands(method, year):
    chapter = run(BUNDLED, method=method, without_tags=["if-residues"])
    assert chapter.agreed == ANIMAL_STEPS
    assert chapter.tables["livestock_emissions"]["year"].max() == year
    assert "keeps its reported figures" in chapter.text
    assert {"Ammonia", "Manure treatment", "Vintages"} <= set(chapter.tables["livestock_gaps"]["gap"])


def test_a_trial_reaches_the_chain_without_derive():
    what_if = {"sheep.head": "+100%", "manure_processed_n": 0, "all.ef4": 0.02}
    before, after = (run(BUNDLED, tried, method="nema-2024").tables for tried in ({}, what_if))
    ratio = after["livestock_excretion"]["excreted_n_kg"] / before["livestock_excretion"]["excreted_n_kg"]
    assert sorted(ratio) == pytest.approx([1, 1, 1, 1, 1, 2])
    assert after["livestock_applied"].loc[0, ["exported_n_kg", "processed_n_kg"]].tolist() == [49.8e6, 0]
    assert after["livestock_n2o"]["emission_factor"][1] == 0.02
    with pytest.raises(InputError, match="add up to"):
        run(BUNDLED, {"sheep.pasture.share": 0.1})


def kept_too_much():
    kept = cached_property(lambda losses: Sum([systems.Constant(1.001)], [losses.total]))
    kept.__set_name__(systems.Losses, "kept")
    return kept


@pytest.mark.parametrize(
    ("owner", "name", "wrong", "column"),
    [
        (herds, "DAYS_PER_YEAR", 365.25, "excreted_n_kg"),
        (livestock.tables, "N2O_PER_N", 1.57, "n2o_kg_head"),
        (manure, "N2O_PER_N", 1.57, "n2o_kg"),
        (systems.Losses, "kept", kept_too_much(), "available_n_kg"),
        (residues, "KG_PER_T", 1016, "residue_n_kg"),
    ],
)
def test_a_wrong_constant_in_the_library_stops_the_chapter(tmp_path, monkeypatch, owner, name, wrong, column):
    folder = farm(tmp_path, HEADS, HARVESTS)
    monkeypatch.setattr(owner, name, wrong)
    with pytest.raises(MismatchError, match=f"{column}.* here, and .* in the library"):
        run(folder)


def test_a_report_runs_the_parts_that_have_data(tmp_path):
    cells = {cell["id"] for cell in planned(farm(tmp_path, HEADS))["livestock"].notebook["cells"]}
    assert "balance" in cells
    assert "residues" not in cells


def test_without_data_it_is_left_out_unless_it_is_asked_for(tmp_path):
    folder = without_derive(farm(tmp_path, activity=TYPED))
    assert "livestock" not in planned(folder)
    with pytest.raises(InputError, match="needs head counts or harvests"):
        planned(folder, ["livestock"])


def test_a_fault_in_the_chain_never_stops_a_workspace_that_derives_nothing(tmp_path):
    rates = {"sheep.pasture.share": {2020: 0.1}}
    folder = without_derive(farm(tmp_path, {"sheep": 10}, rates=rates, activity=TYPED, years=(2019, 2020)))
    assert "livestock" in planned(folder)
    text = run(folder).text
    assert "So the steps show 2019" in text
    assert "2020 cannot be calculated" in text

    (folder / "data/own_rates.csv").write_text("year,rate,value,unit\n2020,unicorn.nex,5,kg N/head\n")
    notices = []
    with listening(notices.append):
        assert "livestock" not in planned(folder)
    assert "unicorn" in " ".join(notices)
    with pytest.raises(InputError, match="unicorn"):
        planned(folder, ["livestock"])


@pytest.mark.parametrize("release", ["39aacef/workspace", "904a88e/workspace", "904a88e/territory"])
def test_a_workspace_of_an_earlier_release_keeps_its_chapters(unpack, release):
    assert "livestock" not in planned(unpack(release))


def test_the_chapter_runs_again_when_a_rate_changes(tmp_path, inventory, monkeypatch):
    monkeypatch.chdir(
        without_derive(farm(tmp_path / "farm", {"sheep": 10}, rates={"sheep.nex": 11}, activity=TYPED))
    )
    rates = load_inputs().workspace.root / "data/own_rates.csv"
    for nex in (11, 13):
        rates.write_text(f"year,rate,value,unit\n2020,sheep.nex,{nex},kg N/head\n")
        assert inventory("report", "--chapter", "livestock").status == 0
        assert f",{nex * 10}" in (rates.parents[1] / "report/tables/livestock_excretion.csv").read_text(
            "utf-8"
        )
