"""The Dutch chain of 1990-2016, set beside the submission of 2018 from which its rates are derived."""

from dataclasses import replace

import pytest

from inventory_lib import livestock, load_inputs, soils
from inventory_lib.importers import init_workspace
from inventory_lib.inputs.reference import excretion_by_group, of_topic, published
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.livestock.evaluation import evaluate
from inventory_lib.livestock.remarks import remarks


@pytest.fixture(scope="module")
def today():
    return load_inputs(BUNDLED, method="nema-2024")


def difference_pct(inputs, calculated, quantity):
    printed = of_topic(published(inputs.workspace), "manure_management").query("quantity == @quantity")
    return (100 * (calculated / printed.set_index(printed["item"].astype(int))["printed"] - 1)).round(1)


def test_arithmetic_the_rates_give_back_the_nitrogen_that_they_are_derived_from(today):
    flows = livestock.calculate(today)
    reported = excretion_by_group(today.workspace).set_index(["year", "group"]).sort_index()
    total = reported[["slurry_n_kg", "solid_n_kg", "pasture_n_kg"]].sum(axis=1)
    excreted = flows.groupby(["year", "animal"])["excreted_n_kg"].sum()
    assert excreted.tolist() == pytest.approx(total.tolist(), rel=1e-6)
    pasture = livestock.applied_nitrogen(today)["pasture_n_kg"]
    assert pasture.tolist() == pytest.approx(
        reported.groupby("year")["pasture_n_kg"].sum().tolist(), rel=1e-6
    )


def test_the_published_factors_give_the_direct_emission(today):
    direct = livestock.calculate(today).groupby("year")["n2o_kg"].sum()
    difference = difference_pct(today, direct, "direct_n2o_kg")
    interpolated = [1991, 1992, 1993]
    assert difference.drop(interpolated).agg(["min", "max"]).tolist() == [0.5, 0.8]
    assert difference[interpolated].between(0.8, 1.2).all()


@pytest.mark.parametrize(
    ("method", "last_year", "ends"), [("nema-2024", 2016, [0.5, 5.0]), ("protocol-2010", 2012, [-3.5, -0.5])]
)
def test_comparison_of_the_applied_nitrogen(method, last_year, ends):
    inputs = load_inputs(BUNDLED, method=method, year=last_year)
    applied = livestock.applied_nitrogen(inputs).set_index("year")["applied_n_kg"]
    assert difference_pct(inputs, applied, "applied_n_kg").agg(["min", "max"]).tolist() == ends


def test_published_removals_never_enter_the_inventory(today):
    derived = replace(today.only(2010), derive=("livestock",))
    applied = livestock.applied_nitrogen(derived).iloc[0]
    assert applied["applied_n_kg"] == applied["available_n_kg"]
    manure = soils.calculate(derived).query("source == 'manure'")
    assert manure["n_input_kg"].sum() == pytest.approx(applied["applied_n_kg"])


@pytest.mark.parametrize("method", ["protocol-2010", "nema-2024", "ipcc-2019"])
def test_a_new_workspace_has_the_same_chain_under_any_method(tmp_path, today, method):
    init_workspace(tmp_path, method=method)
    inputs = load_inputs(tmp_path)
    assert livestock.calculate(inputs).equals(livestock.calculate(today))
    assert remarks(evaluate(inputs)) == []
    assert not any(name.startswith("all.") for name in inputs.chain.of("own_rates", 2010))


def test_derive_says_that_the_published_export_is_not_taken_off(start, inventory):
    settings = start("nema-2024") / "parameters/settings.yaml"
    settings.write_text(settings.read_text().replace("derive: []", "derive: [livestock]"))
    assert "In 1990-2016 no exported or processed manure is taken off" in inventory("calculate").err
    assert inventory("import", "table", "data/reference/manure_removals.csv", "--write").status == 0
    assert "is taken off" not in inventory("calculate").err
