from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import inventory_lib
from inventory_lib import InputError, soils
from tests.samples import activity_text


def n2o_n(write, changes=None, **settings):
    result = inventory_lib.calculate(activity=write(activity_text(**changes or {})), **settings)
    return (result.groupby("source")["n2o_kg"].sum() * 28 / 44).to_dict()


def test_protocol_by_hand(write):
    assert n2o_n(write) == pytest.approx(
        {
            "fertiliser": 860 * (0.2 * (0.9 * 0.005 + 0.1 * 0.01) + 0.8 * (0.9 * 0.01 + 0.1 * 0.02)),
            "manure": 1200 * (0.25 * (0.87 * 0.01 + 0.13 * 0.02) + 0.75 * 0.02),
            "grazing": 486 * (0.35 * 0.01 + 0.65 * 0.02),
            "fixation": 0.5,
            "crop_residues": 0.8,
            "histosols": 9.4,
            "sewage_sludge": 0.1,
        }
    )


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("nir-2014", [13, 1620 * (0.25 * 0.004 + 0.75 * 0.009), 16.5, 9.4, 0.1]),
        ("ipcc-1996", [860 * 0.0125, 1200 * 0.0125, 486 * 0.02, 10, 0.125]),
    ],
)
def test_other_methods_by_hand(write, method, expected):
    found = n2o_n(write, method=method)
    sources = ["fertiliser", "manure", "grazing", "histosols", "sewage_sludge"]
    assert [found[source] for source in sources] == pytest.approx(expected)


@pytest.mark.parametrize(("year", "faeces"), [(1999, 0.30), (2000, 0.35)])
def test_faeces_share_changes_in_2000(write, year, faeces):
    assert n2o_n(write, {"year": year})["grazing"] == pytest.approx(486 * (0.02 - 0.01 * faeces))


@pytest.mark.parametrize("absent", [None, "NE"])
def test_grazing_ammonia_is_8_percent_only_where_there_is_no_figure(write, absent):
    result = inventory_lib.calculate(activity=write(activity_text(nh3_grazing=absent)))
    grazing = result[result["source"] == "grazing"]
    assert grazing["n_input_kg"].sum() == pytest.approx(460)
    assert grazing["status"].str.contains("assumed").all()


@pytest.mark.parametrize(
    ("option", "changes", "manure_n_kg"),
    [
        ("keep-application-nh3", {}, 1620),
        ("deduct-other-gases", {"other_housing_losses_n": (25, "kg N")}, 1175),
        ("deduct-other-gases", {}, 1140),
        ("digestion", {"manure_to_digestion_n": (300, "kg N"), "digestate_n": (250, "kg N")}, 900),
        ("keep-application-nh3, deduct-other-gases", {}, 1560),
        ("", {"manure_net_export_n": -100}, 1400),
    ],
)
def test_options_and_net_import(write, option, changes, manure_n_kg):
    result = inventory_lib.calculate(activity=write(activity_text(**changes)), options=option)
    n_kg = result.groupby("source")["n_input_kg"].sum()
    assert n_kg["manure"] == pytest.approx(manure_n_kg)
    assert n_kg.get("digestate") == (250 if option == "digestion" else None)


def test_grazing_by_soil(write):
    assert n2o_n(write, options="grazing-by-soil")["grazing"] == pytest.approx(486 * 0.0165 * 1.13)


@pytest.mark.parametrize(("gwp", "value"), [(None, 310), ("AR4", 298), ("ar5", 265), ("AR6", 273)])
def test_gwp(gwp, value):
    result = inventory_lib.calculate(gwp=gwp, year=1990)
    assert result["co2eq_kg"].sum() / result["n2o_kg"].sum() == pytest.approx(value)


def test_crop_areas_replace_the_series_in_their_year(write):
    areas = write(
        "year,crop,area_ha\n2008,Luzerne,10\n2008,Winter wheat,100\n2008,Veldbonen_87,2\n", "crops.csv"
    )
    found = n2o_n(write, {"fixation_n": None, "crop_residue_n": None}, crop_areas=areas)
    assert found["fixation"] == pytest.approx((10 * 422 + 2 * 325) * 0.01)
    assert found["crop_residues"] == pytest.approx((10 * 23 + 100 * 2.8 + 2 * 16) * 0.01)


def test_no_counts_as_nothing_and_stays_no(write):
    result = inventory_lib.calculate(activity=write(activity_text(sewage_sludge_n="NO")))
    sludge = result[result["source"] == "sewage_sludge"].iloc[0]
    assert (sludge["n2o_kg"], sludge["notation"]) == (0, "NO")
    assert soils.totals(result)["notation"].tolist() == [""]


@pytest.mark.parametrize("unknown", ["C", ".", "x", ""])
def test_an_unknown_figure_is_never_zero(write, unknown):
    with pytest.raises(InputError, match=r"row 16, column C: sewage_sludge_n .* needs it"):
        n2o_n(write, {"sewage_sludge_n": unknown})
    assert n2o_n(write, {"manure_applied_n": unknown}) == n2o_n(write)


def test_what_if(bundled):
    changed = soils.calculate(bundled.with_values("histosol_area", 100.0)).query("source == 'histosols'")
    assert set(changed["n_input_kg"]) == {23_500}
    assert changed["status"].str.contains("assumed").all()


def test_trend_drivers_by_hand(write):
    text = activity_text(2007) + activity_text(
        2008, low_emission_share=1, fertiliser_n=1000, sewage_sludge_n="NO"
    )
    drivers = soils.trend_drivers(inventory_lib.calculate(activity=write(text)), 2007, 2008).set_index(
        "source"
    )
    parts = drivers[["from_n_input_n2o_kg", "from_factor_n2o_kg"]] * 28 / 44
    assert parts.loc["manure"].tolist() == pytest.approx([0, 1200 * 0.25 * 0.87 * 0.01])
    assert parts.loc["sewage_sludge"].tolist() == pytest.approx([-0.1, 0])


@given(times=st.floats(1e-3, 1e3), method=st.sampled_from(["protocol-2010", "nir-2014", "ipcc-1996"]))
def test_linear_in_nitrogen(bundled, times, method):
    inputs = bundled.only([1999, 2000]).with_method(method)
    activity, areas = inputs.activity, inputs.crop_areas
    scaled = replace(
        inputs,
        activity=activity.assign(
            value=activity["value"] * np.where(activity["unit"] == "fraction", 1, times)
        ),
        crop_areas=areas.assign(area_ha=areas["area_ha"] * times),
    )
    np.testing.assert_allclose(soils.calculate(scaled)["n2o_kg"], soils.calculate(inputs)["n2o_kg"] * times)


@given(share=st.floats(0, 1), ammonium=st.floats(0, 2e8))
def test_splits_add_up(bundled, share, ammonium):
    inputs = (
        bundled.only([2008])
        .with_values("low_emission_share", share)
        .with_values("ammonium_fertiliser_n", ammonium)
    )
    net = soils.net_nitrogen(soils.nitrogen_terms(inputs))
    np.testing.assert_allclose(soils.totals(soils.calculate(inputs), "source")["n_input_kg"], net["net_n_kg"])


@pytest.mark.parametrize("seed", range(5))
def test_row_order_does_not_matter(bundled, result, tmp_path, seed):
    files = {}
    for name in ("activity", "crop_areas"):
        files[name] = tmp_path / f"{name}.csv"
        rows = pd.read_csv(bundled.workspace.root / "data" / f"{name}.csv", dtype=str)
        rows.sample(frac=1, random_state=seed).to_csv(files[name], index=False)
    pd.testing.assert_frame_equal(inventory_lib.calculate(**files), result, check_exact=True)
