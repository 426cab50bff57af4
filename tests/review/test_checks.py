import random
from dataclasses import replace

import pytest

from inventory_lib import load_inputs, review
from inventory_lib.review import planted
from tests.benchmarks.detection import detection, trials
from tests.samples import activity_text


def new_findings(inputs, clean, **settings):
    found = review.check(inputs, **settings).set_index("id")
    return found.drop(review.check(clean)["id"], errors="ignore")


def test_the_bundled_data_gives_no_errors_and_few_warnings(inventory):
    outcome = inventory("check")
    assert (outcome.status, set(outcome.table["severity"])) == (0, {"warning"})
    assert "jump-nh3_manure_application-1992" in outcome.table["id"].tolist()
    assert len(outcome.table) < 10


@pytest.mark.parametrize(
    ("slip", "variable", "year", "finding", "severity"),
    [
        ("times 1,000", "fertiliser_n", 2005, "magnitude", "error"),
        ("divided by 1,000", "pasture_excretion_n", 2012, "magnitude", "error"),
        ("times 10", "histosol_area", 1990, "magnitude", "warning"),
        ("NH3 given as N", "nh3_housing_storage", 2005, "nh3", "warning"),
        ("NH3-N given as NH3", "nh3_housing_storage", 2012, "nh3", "warning"),
        ("first two digits swapped", "fertiliser_n", 2003, "digits", "warning"),
        ("second and third digit swapped", "histosol_area", 2003, "digits", "warning"),
        ("zero for missing", "fixation_n", 1995, "zero", "warning"),
        ("left out", "fertiliser_n", 2000, "missing", "error"),
        ("left out", "nh3_grazing", 2000, "gap", "warning"),
    ],
)
def test_a_slip_is_named(bundled, slip, variable, year, finding, severity):
    found = new_findings(planted.plant(bundled, slip, variable, year), bundled).loc[
        f"{finding}-{variable}-{year}"
    ]
    assert found["severity"] == severity
    if finding in {"nh3", "digits"}:
        true = bundled.activity.set_index(["variable", "year"])["value"][variable, year]
        assert found["expected"] == pytest.approx(true)
        assert found["rows"].startswith("activity.csv, row ")


def test_large_slips_are_always_caught(bundled):
    cases = [case for case in trials(bundled) if "1,000" in case[0] or case[0] == "left out"]
    assert detection(bundled, random.Random(1).sample(cases, 25))["caught"].all()


def test_ids_do_not_depend_on_row_order_or_file(bundled, write):
    head, *rows = bundled.activity_file.read_text(encoding="utf-8").splitlines()
    other = load_inputs(activity=write("\n".join([head, *reversed(rows)]), "other.csv"))
    assert review.check(other)["id"].tolist() == review.check(bundled)["id"].tolist()


def test_a_single_year_is_checked_by_its_ratios(bundled):
    one = bundled.only([2005])
    assert review.check(one).empty
    assert review.check(planted.plant(one, "divided by 1,000", "nh3_fertiliser", 2005))["id"].tolist() == [
        "ratio-nh3_fertiliser-2005"
    ]


def test_a_wrong_result_fails_the_balance_and_the_implied_factor(bundled, result):
    spoilt = result.drop(index=result.query("year == 2000 and source == 'manure'").index[-1])
    spoilt.loc[(spoilt["year"] == 2001) & (spoilt["source"] == "histosols"), "n2o_kg"] *= 28 / 44
    assert list(new_findings(bundled, bundled, result=spoilt).index) == [
        "balance-manure-2000",
        "implied-histosols-2001",
    ]


def test_a_mistyped_factor(workspace, inventory):
    path = workspace.root / "parameters/methods/nir-2014.yaml"
    path.write_bytes(path.read_bytes().replace(b"0.033", b"0.33"))
    outcome = inventory("check", "--method", "nir-2014")
    assert (outcome.status, outcome.table["id"][0]) == (1, "factor-grazing-1990")


def test_what_stops_a_calculation_is_a_finding(inventory, write):
    text = (
        activity_text(nh3_fertiliser=2000, ammonium_fertiliser_n=1001, fixation_n="C")
        + activity_text(2010).partition("\n")[2]
    )
    outcome = inventory("check", "--activity", write(text))
    assert outcome.status == 1
    expected = {
        "losses-fertiliser-2008",
        "part-fertiliser-2008",
        "missing-fixation_n-2008",
        "year-2009",
        "source-activity_data",
    }
    assert expected <= set(outcome.table["id"])


def test_manure_against_the_reported_amount(bundled):
    assert (
        "manure-manure_applied_n-2010"
        in new_findings(
            planted.plant(bundled, "a quarter too high", "manure_net_export_n", 2010), bundled
        ).index
    )


def test_a_splice_and_a_copied_figure(bundled):
    table = bundled.activity.copy()
    later = (table["variable"] == "housing_excretion_n") & (table["year"] >= 2005)
    table.loc[later, "value"] *= 1.06
    table.loc[later, "source"] = "Another series"
    fertiliser = table.index[table["variable"] == "fertiliser_n"]
    table.loc[fertiliser[-1], "value"] = table.loc[fertiliser[-2], "value"]
    assert {"splice-housing_excretion_n-2005", "copied-fertiliser_n-2012"} <= set(
        review.check(replace(bundled, activity=table))["id"]
    )


def test_crops(bundled):
    areas = bundled.crop_areas.query(
        "not (year == 2003 and crop == 'Sugar beet') and not (year == 2008 and area_ha > 9000)"
    ).copy()
    areas.loc[(areas["year"] == 2005) & (areas["crop"] == "Lucerne"), "area_ha"] *= 100
    expected = {
        "crop-sugar_beet-2003",
        "census-crop_areas-2008",
        "magnitude-lucerne-2005",
        "basis-crop_residues-2009",
    }
    assert expected <= set(new_findings(replace(bundled, crop_areas=areas), bundled).index)


def test_an_estimate_does_not_hide_a_slip_in_the_year_before(bundled):
    assert "nh3-nh3_fertiliser-2012" in review.check(review.estimate(bundled).inputs)["id"].tolist()


def test_of_two_years_only_the_later_is_doubted(bundled):
    assert set(review.check(bundled.only([2011, 2012]))["year"]) == {2012}


def test_a_year_of_zeros(bundled):
    zeros = replace(bundled.only([2012]), activity=bundled.only([2012]).activity.assign(value=0.0))
    assert "year-2012" in review.check(zeros)["id"].tolist()
