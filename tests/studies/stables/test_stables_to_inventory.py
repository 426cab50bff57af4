import pytest
from pytest import approx

from inventory_lib import InputError, load_inputs, soils
from inventory_lib.studies import stables
from inventory_lib.studies.stables.inputs import load_stables

PIGS = "animal,head,housed_n_kg_head,status\nfattening_pigs,100000,10,{}\n"


def test_imported_losses_give_the_effect_that_the_chapter_shows(workspace, inventory):
    study = load_stables()
    shown = stables.with_stable_losses(load_inputs(), 2002, stables.group_losses(study))
    stables.inventory_figures(study, "CBS").to_csv("losses.csv", index=False)
    assert inventory("import", "table", "losses.csv", "--write").status == 0
    result = soils.calculate(load_inputs(options="deduct-other-gases").only([2002]))
    expected = shown.set_index(["case", "other_gases_deducted"])["total_n2o_kg"]["CBS", True]
    assert result["n2o_kg"].sum() == approx(expected, rel=1e-9)
    assert result["status"][result["source"] == "manure"].str.contains("calibrated").all()


@pytest.mark.parametrize(("given", "status"), [("reported", "derived"), ("synthetic", "synthetic")])
def test_an_own_herd_by_hand(write, given, status):
    study = load_stables(herd_file=write(PIGS.format(given), "herd.csv"))
    figures = stables.inventory_figures(study, "CBS", 2010)
    assert figures["value"].tolist() == approx([277_000 * 17 / 14, 14_000])
    assert figures[["year", "status"]].to_numpy().tolist() == [[2010, status]] * 2
    assert figures["source"].str.contains(r"method CBS.*herd\.csv").all()


def test_the_status_follows_the_rates_that_are_used(write):
    herd = write(PIGS.format("reported"), "herd.csv")
    rates = "method,system,nh3_pct,other_pct,status\nA,fattening_pigs_standard,9,1,assumed\nB,broilers,9,1,assumed\n"
    study = load_stables(herd_file=herd, rates_file=write(rates, "rates.csv"))
    assert [stables.inventory_figures(study, name)["status"][0] for name in "AB"] == ["assumed", "derived"]
    with pytest.raises(InputError, match="unknown method"):
        stables.inventory_figures(study, "C")
