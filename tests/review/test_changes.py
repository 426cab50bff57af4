import pytest

from inventory_lib import load_inputs, review, soils
from inventory_lib.review.changes import PARTS
from inventory_lib.units import N2O_PER_N
from tests.samples import activity_text


def test_the_real_recalculation(bundled, result):
    found = review.compare(bundled, bundled.with_method("nir-2014"))
    assert found.totals["previous_n2o_kg"].tolist() == pytest.approx(soils.totals(result)["n2o_kg"].tolist())
    assert found.changes[list(PARTS)].sum(axis=1).tolist() == pytest.approx(
        found.changes["change_n2o_kg"].tolist()
    )
    assert not found.changes["from_activity_n2o_kg"].any()
    assert found.totals.set_index("year")["limit_passed"][[1990, 2005]].tolist() == [
        "target group",
        "one source",
    ]


def test_data_and_method_both_changed_by_hand(write):
    old = load_inputs(activity=write(activity_text()), method="ipcc-1996")
    new = load_inputs(activity=write(activity_text(fertiliser_n=2000)), method="nir-2014")
    row = review.compare(old, new).changes.set_index("source").loc["fertiliser"]
    # Net of 140 kg NH3-N at 0.0125, against gross at 0.013.
    by_hand = [1000 * 0.01275, 0.0005 * (1500 - 70), 140 * 0.01275]
    assert (row[list(PARTS)] / N2O_PER_N).tolist() == pytest.approx(by_hand)


def test_a_corrected_share_is_activity_data_and_a_new_source_is_method(write):
    old = load_inputs(
        activity=write(activity_text(digestate_n=(10, "kg N"), manure_to_digestion_n=(0, "kg N")))
    )
    parts = review.compare(old, old.with_values("low_emission_share", 0.5)).totals.iloc[0][list(PARTS)]
    assert [bool(part) for part in parts] == [True, False, False]
    parts = review.compare(old, old.with_method("protocol-2010", "digestion")).totals.iloc[0][list(PARTS)]
    assert [bool(part) for part in parts] == [False, False, True]


def test_sides_whose_data_do_not_fit_each_other(write):
    old = load_inputs(activity=write(activity_text(manure_applied_n=None)))
    new = load_inputs(activity=write(activity_text(housing_excretion_n=None)), method="nir-2014")
    found = review.compare(old, new)
    assert found.totals[list(PARTS)].sum(axis=1)[0] == pytest.approx(found.totals["change_n2o_kg"][0])
    assert "counts as method" in found.remarks[0]


def test_the_urine_share_of_2000_counts_under_factors(bundled):
    changes = review.compare_years(bundled, 1999, 2000).changes
    assert changes["source"][changes["from_factors_n2o_kg"] != 0].tolist() == ["grazing"]
    assert not changes["from_method_n2o_kg"].any()


@pytest.mark.parametrize(("share", "needed"), [(0.0499, []), (0.05, [2012])])
def test_five_per_cent_needs_a_sheet(bundled, share, needed):
    one = bundled.only([2012])
    extra_n_kg = share * soils.calculate(one)["n2o_kg"].sum() / N2O_PER_N / 0.01
    assert review.compare(one, one.with_values("sewage_sludge_n", 800_000 + extra_n_kg)).sheet_years == needed


def test_the_national_limit_counts_on_its_own(workspace, inventory):
    (workspace.root / "data/reference/national_totals.csv").write_bytes(
        b"year,co2eq_gg,gwp,citation\n2012,20000,SAR,synthetic\n"
    )
    outcome = inventory("compare", "--years", "2011", "2012", "--totals", "--sheet", "sheet.md")
    assert outcome.table["limit_passed"].tolist() == ["national total"]
    assert "To be given by the analyst" in (workspace.root / "sheet.md").read_text(encoding="utf-8")
    assert inventory("compare", "--methods", "protocol-2010", "nir-2014", "--sheet", "sheet.md").status == 2


def test_key_categories(inventory):
    table = inventory("key-categories").table
    key = table[table["key"]].groupby("criterion")["source"].agg(list)
    assert key.to_dict() == {
        "level": ["manure", "fertiliser", "grazing", "histosols"],
        "trend": ["manure", "grazing", "fertiliser"],
    }
    trend = table[table["criterion"] == "trend"]
    base, now = trend["base_n2o_kg"], trend["n2o_kg"]
    guidance = now / now.sum() * ((now - base) / now - (now.sum() - base.sum()) / now.sum()).abs()
    assert trend["contribution_pct"].tolist() == pytest.approx((100 * guidance / guidance.sum()).tolist())


def test_a_trend_from_what_the_results_lack_is_unknown(bundled):
    result = soils.calculate(bundled)
    without = result[(result["year"] != 1990) | (result["source"] != "manure")]
    change = soils.trend_drivers(without, 1990, 2012).set_index("source")["change_n2o_kg"]
    assert change.index[change.isna()].tolist() == ["manure"]
    assert soils.trend_drivers(result, 1980, 2012)["change_n2o_kg"].isna().all()
