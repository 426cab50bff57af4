import shutil

import pandas as pd
import pytest
from pytest import approx

from inventory_lib import InputError
from inventory_lib.studies import stables
from inventory_lib.studies.stables.attribution import shapley_values
from inventory_lib.studies.stables.inputs import load_stables

PIGS = "animal;head;housed_n_kg_head\nFattening pigs;100000;10,0\n"


def gap(study):
    return stables.species_totals(stables.group_losses(study))["gap_kt_n"].iloc[-1]


@pytest.mark.parametrize(
    "settings", [{}, {"cbs_misreading": False}, {"changes": {"seasons.winter.urea": 40}}]
)
def test_the_causes_add_up(settings):
    study = load_stables(**settings)
    losses = stables.group_losses(study)
    lost = losses.set_index(["method", "group"]).eval("nh3_kt_n + other_kt_n")
    causes = stables.attribution(study)
    assert causes.groupby("group")["kt_n"].sum().to_dict() == approx((lost["CBS"] - lost["MB"]).to_dict())
    # With one species in a group, nothing may be left over for the grouping.
    assert not {"dairy_cows", "fattening_pigs"} & set(
        causes["group"][causes["cause"] == "grouping_of_species"]
    )


def test_shapley_values_share_an_interaction_evenly():
    values = shapley_values("abc", lambda on: 2 * ("a" in on) + 6 * ({"a", "b"} <= on))
    assert values == approx({"a": 5, "b": 3, "c": 0})


def test_what_is_left_is_what_passes_house_and_store(write):
    losses = stables.group_losses(load_stables(herd_file=write(PIGS, "herd.csv"))).set_index("method")
    # Tables B3.2 and B3.3, followed forward and not as the remainder of the losses.
    past_the_house = 0.87 * (1 - 0.18 - 0.012) + 0.13 * (1 - 0.09 - 0.012)
    past_the_store = 0.833 + 0.167 * (1 - 0.0166 - 0.012)
    assert losses["left_kt_n"]["MB"] == approx(past_the_house * past_the_store, rel=1e-9)


def test_the_flock_follows_the_regions_with_chickens(workspace, write):
    path = workspace.root / "data/studies/stable_regions.csv"
    regions = pd.read_csv(path)
    regions.assign(chickens=(regions.index == 2) * 5).to_csv(path, index=False)
    rates = write("method,system,nh3_pct,other_pct\nMine,hens_floor,50,0\n", "rates.csv")

    def mink_nh3_pct(**settings):
        table = stables.animal_rates(load_stables(**settings))
        return table[table["animal"] == "mink"].set_index("method")["nh3_pct"].to_dict()

    # Region 3 has 4% belts and 96% floors; the rates are printed to 0.1 in table 5.4.
    expected = {"MB": 0.04 * 8.7 + 0.96 * 26.0, "CBS": 41.5, "Mine": 0.04 * 8.7 + 0.96 * 50}
    assert mink_nh3_pct(rates_file=rates) == approx(expected, abs=0.05)
    for settings in ({"hens_by_region": False}, {"herd_file": write(PIGS, "herd.csv")}):
        assert mink_nh3_pct(**settings)["MB"] == approx(42.4, abs=0.05)
    regions.assign(chickens=regions["chickens"].where(regions.index != 2)).to_csv(path, index=False)
    with pytest.raises(InputError, match=r"row 4.*has no chickens"):
        load_stables()


def test_the_readings_of_poultry():
    study = load_stables()
    readings = stables.poultry_readings(study)
    totals = stables.species_totals(stables.group_losses(study)).set_index("species")
    assert readings["poultry_kt_n"][readings["used"]].tolist() == approx([totals["mb_kt_n"]["poultry"]])
    # By phosphate a turkey is six broilers; table 5.4 prints their 18.6% to 0.1.
    meat = readings["meat_kt_n"][readings["merged_by"] == "Phosphate"]
    assert meat.tolist() == approx([(54.660302 + 6 * 1.45059) * 0.54 * 0.186] * 3, rel=0.05 / 18.6)


def test_the_first_releases_files_keep_their_result(first_release):
    study = load_stables()
    assert round(gap(study), 1) == 29.6
    assert len(stables.poultry_readings(study)) == 2


def test_assumptions_move_the_result():
    before = gap(load_stables())
    assert gap(load_stables(changes={"seasons.winter.urea": "30,0"})) < before - 1
    assert gap(load_stables(changes={"dairy_regions.south_east.summer_housed": "remove"})) != before


def test_regions():
    rates = stables.regional_rates(load_stables()).set_index("region")
    assert len(rates) == 31
    assert rates["hens_nh3_pct"]["3 Zuidwest-Friesland"] == approx(0.04 * 8.74 + 0.96 * 26.03, abs=0.01)


def test_an_own_herd_and_a_third_set_of_rates(write):
    rates = write(
        "method,system,nh3_pct,other_pct\nMine,fattening_pigs_standard,30%,2\nMine,fattening_pigs_low_emission,30,2\n",
        "rates.csv",
    )
    losses = stables.group_losses(load_stables(herd_file=write(PIGS, "herd.csv"), rates_file=rates))
    assert losses.set_index("method")["nh3_kt_n"].to_dict() == approx(
        {"MB": 0.1706, "CBS": 0.277, "Mine": 0.3}, abs=1e-4
    )


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("rates_file", "method,system,nh3_pct,other_pct\nX,broilers,101,0", "row 2, column C: .* above 100"),
        ("rates_file", "method,system,nh3_pct,other_pct\nX,broilers,70,40", "add up to 110%"),
        ("rates_file", "method,system,nh3_pct,other_pct\nX,broiler,1,1", "Did you mean 'broilers'"),
        ("rates_file", "method,system,nh3_pct,other_pct\nX,turkeys,1,1", "MB has no system turkeys"),
        ("herd_file", "animal,head\nsows,1", "no housed_n_kg_head"),
        ("herd_file", "animal,head\nllamas,1", "unknown animal"),
    ],
)
def test_bad_files(write, name, text, message):
    with pytest.raises(InputError, match=message):
        load_stables(**{name: write(text, "own.csv")})


def test_shares_that_do_not_add_up(workspace):
    path = workspace.root / "parameters/stables/housing.csv"
    path.write_bytes(path.read_bytes().replace(b",87,", b",78,"))
    with pytest.raises(InputError, match="MB shares of fattening_pigs add up to 91%"):
        load_stables()
    with pytest.raises(InputError, match=r"dairy regions add up to 0\.93"):
        load_stables(changes={"dairy_regions.north_west.cows": 0.43})


def test_ranges_keep_the_mean():
    study = load_stables()
    ranges = stables.stable_ranges(stables.group_losses(study), study.settings)
    assert ranges["mean"].tolist() == approx(ranges["point"].tolist(), rel=0.01)
    assert (ranges["low"] < 0.9 * ranges["point"]).all()


def test_the_effect_on_soil_n2o(bundled):
    losses = pd.DataFrame({"method": ["A", "B"], "nh3_kt_n": [50, 60], "other_kt_n": [5, 0]})
    manure = stables.with_stable_losses(bundled, 2002, losses)["manure_n_kg"]
    assert ((manure[1:] - manure[1]) / 1e6).tolist() == approx([0, -5, -10, -10])


def test_no_calculation_reads_the_published_results(workspace, monkeypatch):
    before = gap(load_stables())
    shutil.rmtree("data/reference")
    monkeypatch.setattr("inventory_lib.inputs.workspace.BUNDLED", workspace.root)
    assert gap(load_stables()) == before


def test_the_length_of_a_season_moves_nitrogen_and_leaves_the_rate():
    usual = load_stables()
    longer = load_stables(changes={"seasons.winter.days": 250, "seasons.summer.days": 115})
    before, after = (stables.urea_table(each) for each in (usual, longer))
    assert after["housing_nh3_pct"].tolist() == pytest.approx(before["housing_nh3_pct"].tolist())
    assert after["nh3_kg_cow"][0] == pytest.approx(before["nh3_kg_cow"][0] * 250 / 200)
    with pytest.raises(InputError, match="465 days"):
        load_stables(changes={"seasons.winter.days": 300})


def test_a_method_typed_in_two_ways_is_one(write):
    text = (
        "method,system,nh3_pct,other_pct\nMine,fattening_pigs_standard,22,1\nMINE,dairy_slurry_winter,9,1\n"
    )
    assert set(load_stables(rates_file=write(text)).systems["method"]) == {"MB", "CBS", "Mine"}
    with pytest.raises(InputError, match="twice"):
        load_stables(rates_file=write(text + "mine,dairy_slurry_winter,8,1\n"))
