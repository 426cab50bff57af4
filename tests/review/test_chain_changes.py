"""Comparisons and submissions of a workspace that derives its manure and residue N."""

import json
import random
import shutil
from pathlib import Path

import pytest

from inventory_lib import livestock, load_inputs, review, soils
from inventory_lib.review.progress import holds_present_figures
from inventory_lib.review.register.snapshots import MANURE_RESULTS
from tests.review.country import HEADS, YEARS, country

NO_HEADS = dict.fromkeys(HEADS)


@pytest.fixture
def compared(tmp_path):
    def compare(before, after):
        sides = (
            load_inputs(country(tmp_path / name, **side)) for name, side in (("a", before), ("b", after))
        )
        comparison = review.compare(*sides)
        assert_adds_up(comparison)
        return comparison

    return compare


def assert_adds_up(comparison):
    for side in filter(None, (comparison, comparison.manure)):
        parts = side.by_input.groupby(["year", "source"])["change_n2o_kg"].sum()
        for row in side.changes.itertuples():
            assert parts.get((row.year, row.source), 0) == pytest.approx(row.change_n2o_kg, abs=1e-4)


def causes(comparison):
    return comparison.causes(2020).set_index("input")


def test_a_trend_goes_to_the_head_counts_and_harvests_and_counts_as_activity(tmp_path):
    trend = review.compare_years(load_inputs(country(tmp_path / "a")), 2019, 2020)
    assert_adds_up(trend)
    heads = {f"{animal}.head" for animal in HEADS}
    assert set(causes(trend).index) == heads | {"wheat.area", "wheat.production", "fertiliser_n"}
    assert set(causes(trend.manure).index) == heads
    for side in (trend, trend.manure):
        assert side.totals["from_activity_n2o_kg"].item() == pytest.approx(
            side.totals["change_n2o_kg"].item()
        )
    # 1,010 more cows, each with 0.3811 kg N2O-N.
    direct = trend.manure.by_input.query("source == 'manure_management' and input == 'dairy_cattle.head'")
    assert direct["change_n2o_kg"].item() == pytest.approx(1010 * 0.3811 * 44 / 28, rel=1e-3)


def test_one_animal_or_crop_comes_while_another_goes(compared):
    after = {
        "heads": {"market_swine": None, "breeding_swine": 9000},
        "harvests": {"potato": None, "oats": (9, 40)},
    }
    table = causes(compared({}, after))
    crops = {f"{crop}.{amount}" for crop in ("potato", "oats") for amount in ("area", "production")}
    assert set(table.index) == {"market_swine.head", "breeding_swine.head", *crops}
    assert table.loc["market_swine.head", "label"] == "Head count: market swine, which is no longer counted"
    assert (
        table.loc["market_swine.head", "change_n2o_kg"]
        < 0
        < table.loc["breeding_swine.head", "change_n2o_kg"]
    )


def test_an_own_nex_is_set_against_rate_times_weight(compared):
    comparison = compared({}, {"rates": {"dairy_cattle.nex": 120}})
    for side in (comparison, comparison.manure):
        [cause] = side.causes(2020).itertuples()
        assert (cause.input, cause.previous_value, cause.current_value) == (
            "dairy_cattle.nex",
            pytest.approx(105.12),
            120,
        )
        assert cause.label.endswith("in place of “Excretion rate” and “Live weight”")


def test_a_system_that_comes_or_goes_is_a_change_of_its_share(compared):
    before = {"dairy_cattle.pasture.share": 0.4, "dairy_cattle.solid_storage.share": 0.6}
    after = {"dairy_cattle.pasture.share": 0.4, "dairy_cattle.dry_lot.share": 0.6}
    table = causes(compared({"rates": before}, {"rates": after}).manure)
    assert table[["previous_value", "current_value"]].T.to_dict("list") == {
        "dairy_cattle.dry_lot.share": [0, 0.6],
        "dairy_cattle.solid_storage.share": [0.6, 0],
    }


def test_a_switch_from_typed_figures_is_named_as_such(compared):
    typed = {"manure_applied_n": 9e6, "pasture_excretion_n": 5e6, "pasture_sheep_other_n": 0}
    comparison = compared({"heads": NO_HEADS, "activity": typed}, {})
    table = causes(comparison)
    assert set(table.index) == {"manure_applied_n", "pasture_excretion_n"}
    assert table["label"].str.endswith("now derived in place of a typed figure").all()
    assert causes(comparison.manure)["label"].str.startswith("New source").all()


def test_a_factor_of_manure_management_alone_is_a_recalculation(compared):
    comparison = compared({}, {"rates": {"dairy_cattle.solid_storage.ef3": 0.02}})
    assert comparison.most_changed is None and comparison.sheet_years == list(YEARS)
    totals = comparison.manure.totals
    assert totals["from_factors_n2o_kg"].tolist() == pytest.approx(totals["change_n2o_kg"].tolist())
    assert "own rate in place of the default" in comparison.documentation_sheet("recalculation")


def test_other_defaults_are_no_change_of_activity(compared):
    comparison = compared({}, {"method": "ipcc-2019"})
    assert not comparison.totals["from_activity_n2o_kg"].any()
    assert {"dairy_cattle.n_rate", "potato.residue_yield_ratio"} <= set(causes(comparison).index)


@pytest.mark.parametrize("seed", range(4))
def test_the_parts_add_up_whatever_changes(compared, seed):
    rng = random.Random(seed)

    def side():
        rates = {"dairy_cattle.nex": 99, "other_cattle.mass": 380, "wheat.slope": 1.2, "all.ef4": 0.02}
        rates |= {
            "all.solid_storage.n2_ratio": 2,
            "wheat.burnt": 0.1,
            "wheat.combustion": 0.9,
            "all.frac_feed": 0.1,
        }
        return {
            "heads": {"market_swine": rng.choice([None, 0, 7000]), "breeding_swine": rng.choice([None, 800])},
            "rates": {name: rates[name] for name in rng.sample(sorted(rates), 4)} | {"wheat.combustion": 0.8},
            "activity": rng.choice([{}, {"manure_net_export_n": 1e5}]),
            "method": rng.choice(["ipcc-2006", "ipcc-2019"]),
            "region": rng.choice(["western_europe", "eastern_europe"]),
        }

    assert compared(side(), side()).most_changed


def test_key_categories_rank_manure_management_with_the_soils(tmp_path):
    inputs = load_inputs(country(tmp_path / "a"))
    level = review.key_categories(inputs).query("criterion == 'level'")
    both = (table.query("year == 2020") for table in (soils.calculate(inputs), livestock.emissions(inputs)))
    assert level["n2o_kg"].sum() == pytest.approx(sum(table["n2o_kg"].sum() for table in both))


def test_a_submission_holds_the_chain_and_its_results(tmp_path):
    folder = country(tmp_path / "a", rates={"dairy_cattle.solid_storage.ef3": 0.01})
    register = review.Register(folder)
    register.validate(register.submit())
    register.finalise(1)
    expected = livestock.emissions(load_inputs(folder))["n2o_kg"].tolist()
    assert register.manure_results(1)["n2o_kg"].tolist() == expected
    register.restore(1, tmp_path / "b")
    assert livestock.emissions(load_inputs(tmp_path / "b"))["n2o_kg"].tolist() == expected

    snapshot = register._snapshot(1)
    stored = json.loads(snapshot.files[MANURE_RESULTS])
    stored["n2o_kg"][0] += 1
    snapshot.files[MANURE_RESULTS] = json.dumps(stored).encode()
    assert [line.partition(":")[0] for line in snapshot.differences()] == [
        "2018 manure_management dairy_cattle all"
    ]

    for name, old, new in (
        ("data/animal_numbers.csv", "100000", "100001"),
        ("parameters/chain/ipcc-2006/excretion.csv", "0.48", "0.49"),
        ("data/own_rates.csv", "0.01", "0.02"),
    ):
        assert holds_present_figures(register, 1, load_inputs(folder))
        text = (folder / name).read_text()
        (folder / name).write_text(text.replace(old, new))
        assert not holds_present_figures(register, 1, load_inputs(folder))
        (folder / name).write_text(text)

    (folder / name).write_text(text.replace(old, new))
    sheet, _ = register.sheet(register.submit(), "recalculation")
    assert sheet.manure.causes()["input"].tolist() == ["dairy_cattle.solid_storage.ef3"]


def test_a_stored_submission_with_manure_results_still_verifies(workspace):
    shutil.copy(
        Path(__file__).parent / "fixtures/register-with-manure.sqlite", workspace.root / "register.sqlite"
    )
    register = review.Register()
    register.verify(1)
    direct = register.manure_results(1).query("source == 'manure_management'")
    assert direct["n2o_kg"].item() == pytest.approx(1000 * 0.3811 * 44 / 28, rel=1e-3)
