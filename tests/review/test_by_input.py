"""A change, split over the inputs that changed."""

import random
from dataclasses import replace
from itertools import permutations

import pytest

from inventory_lib import load_inputs, review, soils
from tests.samples import activity_text


def assert_adds_up(found):
    parts = found.by_input.groupby(["year", "source"])["change_n2o_kg"].sum()
    changes = found.changes.set_index(["year", "source"])["change_n2o_kg"]
    assert parts.reindex(changes.index, fill_value=0).to_dict() == pytest.approx(changes.to_dict(), abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_the_parts_add_up_and_an_unchanged_input_gets_none(bundled, today, seed):
    rng = random.Random(seed)
    whole = rng.choice([bundled, today])
    before = after = whole.only([rng.choice(whole.years)])
    free = before.activity.query("value > 0 and (unit != 'fraction' or variable == 'low_emission_share')")
    changed = dict(rng.sample(list(zip(free["variable"], free["value"], strict=True)), rng.randint(1, 6)))
    for name, value in changed.items():
        after = after.with_values(name, value * rng.uniform(0.85, 0.99))
    found = review.compare(before, after)
    assert_adds_up(found)
    assert set(found.by_input["input"]) <= set(changed)
    back = review.compare(after, before).by_input.set_index(["source", "input"])["change_n2o_kg"]
    assert found.by_input.set_index(["source", "input"])["change_n2o_kg"].to_dict() == pytest.approx(
        (-back).to_dict()
    )
    for name in changed:
        alone = review.compare(before, before.with_values(name, changed[name] * 0.9))
        assert (name in set(found.by_input["input"])) == bool(alone.changes["change_n2o_kg"].any())


def test_interactions_are_shared_as_the_mean_over_every_order(bundled):
    before = bundled.only([2008])
    new = {"housing_excretion_n": 500e6, "nh3_housing_storage": 20e6, "low_emission_share": 0.4}
    expected = dict.fromkeys(new, 0.0)
    for order in permutations(new):
        inputs = before
        for name in order:
            last, inputs = soils.calculate(inputs)["n2o_kg"].sum(), inputs.with_values(name, new[name])
            expected[name] += (soils.calculate(inputs)["n2o_kg"].sum() - last) / 6
    assert review.compare(before, inputs).causes().set_index("input")[
        "change_n2o_kg"
    ].to_dict() == pytest.approx(expected)


def test_one_ammonia_figure_is_named_as_the_cause(workspace, inventory, write):
    years = activity_text(2007) + activity_text(2008, nh3_housing_storage=1).partition("\n")[2]
    outcome = inventory("compare", "--years", 2007, 2008, "--by", "input", "--activity", write(years))
    assert outcome.table[["source", "input", "kind"]].to_numpy().tolist() == [
        ["manure", "nh3_housing_storage", "figure"]
    ]
    assert "The cause is “NH₃ from housing and storage”" in outcome.err


def test_a_cause_that_is_not_reported_says_so(inventory):
    told = {
        year: inventory("compare", "--method", "nema-2024", "--years", year - 1, year, "--by", "input").err
        for year in (2021, 2022)
    }
    assert "from 236.36 to 211.7 million kg N, −0.442\xa0Gg N₂O; proxy)" in told[2022]
    assert "proxy" not in told[2021].partition(")")[0]


def test_a_factor_a_figure_and_a_new_source_between_methods(start):
    text = (
        "extends: nema-2024\nsources: {leaching: {factor: {value: 0.015, unit: kg N2O-N/kg N, citation: x}}}"
    )
    (start("nema-2024") / "parameters/methods/own.yaml").write_text(text, encoding="utf-8")
    before = load_inputs().only([2020])
    found = review.compare(before, before.with_method("own").with_values("mineralised_soil_n", 7e6))
    leached = soils.calculate(before).query("source == 'leaching'")["n2o_kg"].item()
    assert found.causes().set_index("input")["change_n2o_kg"].to_dict() == pytest.approx(
        {"leaching.factor": leached, "mineralised_soil_n": 7e6 * 0.01 * 44 / 28}
    )
    other = review.compare(before.with_method("ipcc-2006"), before)
    assert_adds_up(other)
    assert "New source: grassland renewal" in set(other.by_input["label"])
    assert set(other.by_input["kind"]) == {"parameter", "method"}


def test_a_cause_has_the_statuses_of_both_its_values(bundled):
    before = bundled.only([2008])
    found = review.compare(before, before.with_values("fertiliser_n", 300e6))
    assert found.causes()["status"].tolist() == ["reported, assumed"]


def test_a_crop_that_comes_is_a_change_of_its_area(bundled):
    after = bundled.only([2008])
    before = replace(after, crop_areas=after.crop_areas.query("crop != 'Lucerne'"))
    found = review.compare(before, after)
    assert_adds_up(found)
    assert set(found.by_input["input"]) == {"crop_areas.Lucerne"}


@pytest.mark.parametrize("years", [(1990, 2012), (1999, 2000), (2007, 2008)])
def test_between_years(bundled, today, years):
    for inputs in (bundled, today):
        assert_adds_up(review.compare_years(inputs, *years))
