import pytest
from pytest import approx

from inventory_lib.inputs import Workspace
from inventory_lib.inputs.reference import of_topic, published
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.reporting.validation import beside_printed
from inventory_lib.studies import stables
from inventory_lib.studies.stables.inputs import load_stables, measured_manure

# Tables 3.1, 4.1 and 5.1 print million kg N to 0.1.
ROUNDING = 0.05
# The excretion of the main animals is printed to two or three digits: 0.54 kg may be 1% off.
PRINTED_INPUTS = 0.01
# A proxy has the ratio of 2015. Broilers themselves went from 0.54 to 0.43 kg N in that time.
PROXY = 1 - 0.43 / 0.54


@pytest.fixture(scope="module")
def study():
    return load_stables(BUNDLED)


@pytest.fixture(scope="module")
def losses(study):
    return stables.group_losses(study)


def test_the_chain_gives_every_printed_system(study):
    both = beside_printed(
        stables.system_rates(study),
        ["method", "system"],
        of_topic(published(Workspace(BUNDLED)), "stable_systems"),
    )
    assert both["item"].nunique() == 18 + 3
    # A printed total may be the sum of two rounded rates.
    assert both["computed"].tolist() == approx(both["printed"].tolist(), abs=0.1)
    assert both["computed"].tolist()[-3:] == approx([7.7, 35.0, 41.2], abs=0.05)


def test_milk_urea(study):
    table = stables.urea_table(study)
    assert table["nh3_kg_cow"].tolist() == approx([5.55, 4.91], abs=0.005)
    assert table["housing_nh3_pct"].tolist() == approx([6.6, 16.9], abs=0.05)


def test_grazing_systems(study):
    assert stables.grazing_table(study)["summer_housed_pct"].tolist() == approx([50.25, 60.85])


def test_outdoor_runs(study):
    rates = stables.run_rates(study).query("method == 'MB'").set_index("system").round(1)
    assert rates.loc["hens_floor"].tolist()[2:] == [22.5, 13.1, 5.5, 15.4]
    assert rates.loc["hens_aviary"].tolist()[4:] == [9.5, 15.7]


def test_the_cbs_mixes(study):
    mixes = stables.solid_mixes(study).set_index("animal")
    # Both the rates and the weights are rounded to 0.1. The pullets' printed mixes are misprints.
    assert mixes.loc["laying_hens"].tolist() == approx([31.0, 37.5], abs=0.1)
    assert mixes.loc["pullets"].tolist() == approx([33.4, 39.6], abs=0.05)


def margins(study, by):
    """The share by which a loss may be off, from how much of its nitrogen is a proxy or calibrated."""
    herd = stables.housed_nitrogen(study)
    soft = herd["housed_kt_n"].where(herd["status"].str.contains("proxy|calibrated"), 0)
    return PRINTED_INPUTS + PROXY * soft.groupby(herd[by]).sum() / herd.groupby(by)["housed_kt_n"].sum()


def test_every_group_against_its_printed_loss(study, losses):
    printed = of_topic(published(Workspace(BUNDLED)), "stable_groups").groupby("item")["printed"].sum()
    computed = losses.set_index(losses["method"] + " " + losses["group"]).eval("nh3_kt_n + other_kt_n")
    margin = margins(study, "group")
    assert set(printed.index) == set(computed.index)
    missed = {
        item
        for item, value in printed.items()
        if abs(computed[item] - value) > 2 * ROUNDING + margin[item.split()[1]] * value
    }
    # The one miss that proxy excretion does not cover. docs/studies.md reports it.
    assert missed == {"MB laying_hens"}
    assert round(computed["MB laying_hens"], 1) == 9.0
    assert set(losses["group"][losses["status"] == "calibrated"]) == {"housed_beef"}


def test_groups_without_a_proxy_gas_by_gas(losses):
    both = beside_printed(
        losses, ["method", "group"], of_topic(published(Workspace(BUNDLED)), "stable_groups")
    )
    firm = both[both["item"].str.contains("dairy|veal|fattening")]
    assert len(firm) == 12
    # The rates of table 3.3 are rounded too: 0.05 in 11.9.
    assert ((firm["computed"] - firm["printed"]).abs() <= ROUNDING + 0.05 / 11.9 * firm["printed"]).all()


def test_the_totals_that_the_manual_gives(losses):
    totals = stables.species_totals(losses).round(1)
    assert totals["mb_kt_n"].tolist() == [29.1, 18.9, 15.1, 63.1]
    assert totals["cbs_kt_n"].tolist() == [42.5, 28.4, 21.6, 92.5]


def test_the_regions_give_the_national_grazing_of_table_b1_2(study):
    regions = study.settings.dairy_regions.values()
    national = [
        sum(each.cows.value * each.grazing[system].value for each in regions)
        for system in ("limited", "unlimited", "zero_grazing")
    ]
    assert national == approx([0.58, 0.25, 0.17], abs=0.005)


def test_the_misreading_by_gas(study):
    added = stables.misreading_effect(study).iloc[0]
    # Note d gives each as the difference of two rounded figures, and the pullets' share is a proxy.
    margin = 2 * ROUNDING + PROXY * 0.15
    assert [added["nh3_kt_n"], added["other_kt_n"]] == approx([1.0, 0.3], abs=margin)


def test_measured_manure(study):
    implied = stables.implied_losses(
        measured_manure(Workspace(BUNDLED)), stables.system_rates(study)
    ).set_index("manure")
    assert implied["implied_pct"]["Fattening pigs"] == approx(100 * (1 - 6.7 / (7.8 / 0.804)))
    assert implied.loc["Hens, floor", ["mb_ratio", "measured_ratio"]].tolist() == approx(
        [0.77, 1.04], abs=0.01
    )
    assert not implied["representative"]["Dairy slurry"]
