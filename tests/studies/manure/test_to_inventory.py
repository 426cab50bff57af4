"""From the parcels to the inventory."""

import pandas as pd
import pytest

from inventory_lib import InputError, load_inputs, soils
from inventory_lib.files.csv_text import csv_text
from inventory_lib.reporting.inventory_effect import effect_of
from inventory_lib.studies import manure

PARCELS = pd.DataFrame(
    [
        ("a", "sand", "grass", 100.0, 200.0, 50.0, 0.0),
        ("b", "clay", "maize", 60.0, 100.0, 0.0, 0.5),
        ("c", "peat", "natural_grass", 40.0, 100.0, 30.0, 1.0),
    ],
    columns=[
        "parcel",
        "soil",
        "crop_group",
        "fertiliser_n_kg",
        "manure_n_kg",
        "pasture_n_kg",
        "surface_share",
    ],
).assign(
    area_ha=1.0,
    status="synthetic",
    fertiliser_nh3_n_kg=[1, 9, 2],
    manure_nh3_n_kg=20,
    grazing_nh3_n_kg=[3, 0, 1],
)


def test_each_parcel_has_todays_factor_of_its_soil_use_and_technique(today):
    n2o = manure.parcel_n2o(PARCELS, today.method, 2015)
    by_hand = {
        "fertiliser": [100 * 0.008, 60 * 0.007, 40 * 0.03],
        "manure": [200 * 0.003, 50 * 0.006 + 50 * 0.013, 100 * 0.005],
        "grazing": [50 * 0.025, 0, 30 * 0.06],
    }
    for source, n2o_n_kg in by_hand.items():
        assert (n2o[f"{source}_n2o_kg"] * 28 / 44).tolist() == pytest.approx(n2o_n_kg)


@pytest.mark.parametrize("name", ["protocol-2010", "nir-2014", "nema-2024", "ipcc-2006", "ipcc-2019"])
def test_the_parcels_sum_to_the_national_calculation(name):
    sums = manure.parcels_against_national(PARCELS, load_inputs(method=name).method, 2015)
    assert sums["with_mean_technique_n2o_kg"].tolist() == pytest.approx(
        sums["national_n2o_kg"].tolist(), rel=1e-12
    )
    assert (sums["national_n2o_kg"] > 0).all()


def test_the_file_is_imported_gives_the_same_sums_and_stays_synthetic(start, inventory, write):
    start("nema-2024")
    before, figures = load_inputs(), manure.parcel_inputs(PARCELS, 2015)
    effect, basis = effect_of(before.workspace, before, figures)
    assert "nema-2024 on the workspace's data" in basis
    assert load_inputs().activity.equals(before.activity)
    assert inventory("import", "table", write(csv_text(figures)), "--write").status == 0
    after = load_inputs().only([2015])
    assert soils.calculate(after)["n2o_kg"].sum() == pytest.approx(effect["with_these_n2o_kg"].iloc[-1])
    for name, n_kg in {"fertiliser_n": 200, "manure_applied_n": 400, "pasture_excretion_n": 80}.items():
        after = after.with_values(name, n_kg)
    national = soils.totals(soils.calculate(after), "source").set_index("source")
    sums = manure.parcels_against_national(PARCELS, after.method, 2015).set_index("source")
    assert national["n2o_kg"][sums.index].tolist() == pytest.approx(
        sums["with_mean_technique_n2o_kg"].tolist()
    )
    assert national["status"][sums.index].str.contains("synthetic").all()


def test_under_the_protocol_the_effect_is_that_on_todays_bundled_data(bundled):
    assert (
        "nema-2024 on the bundled data"
        in effect_of(bundled.workspace, bundled, manure.parcel_inputs(PARCELS, 2015))[1]
    )


def test_a_split_that_parcels_cannot_give_is_refused(start):
    (root := start("ipcc-2006") / "parameters").joinpath("methods/own.yaml").write_text(
        "extends: ipcc-2006\nsources: {manure: {supply: compost_n}, compost: {supply: manure_applied_n}}",
        encoding="utf-8",
    )
    with pytest.raises(InputError, match="manure needs compost_n"):
        manure.parcel_n2o(PARCELS, load_inputs(root.parent, method="own").method, 2015)
