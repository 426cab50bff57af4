"""On clay without a soil test, a hectare takes 170 kg N, and 34.9 kg P on grass or 21.8 on arable land."""

import pytest
from pytest import approx

from inventory_lib.studies import manure
from tests.studies.manure.cases import REAL, assert_balanced, simple, solve

ARABLE_P = 50 * 62 / 142


def spread(result, column="manure_n_kg"):
    assert_balanced(result)
    return result.parcels[column].tolist()


def flow(result, name):
    return result.balance.set_index(["element", "flow"])["kg"]["N", name]


def test_production_of_a_grazing_cow():
    stables = [
        {"farm": "a", "animal": "dairy_cows", "rav_code": code, "places": 1, "system": system}
        for code, system in (("A1.100", "slurry"), ("A1.1", "both"))
    ]
    result = solve(
        ["a grass 9"], ["a dairy_cows 1"], farms={"a": {"grazing_hours": 8}}, parameters=REAL, stables=stables
    )
    hours = 8 * 169 / 365
    housed = 122.6 * (1 - hours / 24)
    assert spread(result, "pasture_n_kg") == approx([122.6 - housed])
    assert flow(result, "housing_nh3") == approx(
        (13 + 5.7) / 2 * 14 / 17 * (1 - 0.0261 * hours) * 122.6 / 132.1
    )
    assert flow(result, "other_gases") == approx(housed * (0.75 * 0.002 * 12 + 0.25 * 0.005 * 12))


@pytest.mark.parametrize(
    ("herds", "expected"),
    [
        (["a beef_cattle 200"], [170, 30, 0, 0, 0, 0]),
        (["a beef_cattle 900"], [170, 170, 170, 170, 170, 50]),
        (["a sows 400"], [0, 0, 170, 170, 60, 0]),
        (["a sows 900"], [50, 170, 170, 170, 170, 170]),
        (["a broilers 100", "a horses 100"], [0] * 6),
    ],
)
def test_the_order_of_crops(herds, expected):
    assert spread(
        solve([f"a {crop}" for crop in ("grass", "maize", "wheat", "potatoes", "beet", "onions")], herds)
    ) == approx(expected)


def test_pig_manure_has_the_cereals_before_left_over_cattle_manure():
    result = solve(["a grass", "a barley"], ["a beef_cattle 300", "a sows 100"])
    assert result.applied[:2, 0].ravel().tolist() == approx([170, 70, 0, 100])


def test_phosphorus_can_fill_first_and_parcels_fill_by_their_room():
    assert spread(solve(["a barley"], ["a sows 170"], parameters=simple(0.25))) == approx([4 * ARABLE_P])
    assert spread(solve(["a grass 1", "a grass 3"], ["a beef_cattle 100"])) == approx([25, 75])


def test_pasture_manure_goes_first_and_its_excess_joins_the_housed():
    result = solve(["a nature", "a grass", "a maize"], ["a beef_cattle 300 1"])
    assert (spread(result, "pasture_n_kg"), spread(result)) == (approx([82, 170, 0]), approx([0, 0, 48]))
    assert spread(result, "fertiliser_n_kg")[0] == 0


@pytest.mark.parametrize(
    ("region", "norm"), [({}, 250), ({"soil": "sand"}, 250), ({"soil": "sand", "province": "Limburg"}, 230)]
)
def test_derogation(region, norm):
    assert spread(
        solve(["a grass"], ["a beef_cattle 999"], farms={"a": {"derogation": True}}, regions={"a": region})
    ) == approx([norm])


def test_derogation_room_takes_pig_manure_only_from_the_pool():
    steps = solve(["a grass"], ["a beef_cattle 100", "a sows 999"], farms={"a": {"derogation": True}}).steps
    assert steps.set_index("step")["n_kg"].to_dict() == approx({"own_farm": 170, "own_region": 80})


@pytest.mark.parametrize(("soil", "accepted"), [("clay", 130), ("sand", 100)])
def test_arable_farms_accept_less_than_their_legal_room(soil, accepted):
    result = solve(
        ["a barley"], ["b sows 999"], farms={"a": {"farm_type": "arable"}}, regions={"a": {"soil": soil}}
    )
    assert (spread(result), spread(result, "room_n_kg")) == (approx([accepted]), [170])


@pytest.mark.parametrize(("fallow_ha", "expected"), [(0.2, 204), (10, 255)])
def test_fallow_lends_its_room_up_to_a_limit_and_a_ditch_has_none(fallow_ha, expected):
    result = solve(["a grass", f"a fallow {fallow_ha}", "a ditch"], ["a beef_cattle 999"])
    assert spread(result) == approx([expected, 0, 0])


def test_the_pool_fills_parcels_that_lie_in_the_region():
    result = solve(["b grass 1 a", "b grass"], ["a beef_cattle 100"])
    assert (spread(result), len(result.transport)) == (approx([100, 0]), 0)


@pytest.mark.parametrize(("kg", "expected"), [(120, [90, 30]), (300, [170, 130]), (400, [170, 170])])
def test_transport_goes_by_distance_until_a_region_is_full(kg, expected):
    result = solve(
        ["b grass", "c grass"], [f"a beef_cattle {kg}"], regions={"b": {"x": 10_000}, "c": {"x": 30_000}}
    )
    assert spread(result) == approx(expected)
    assert result.transport["n_kg"].tolist() == approx(expected)
    assert flow(result, "not_placed") == approx(kg - sum(expected))


def test_a_receiver_takes_the_same_fraction_of_every_offer_at_zero_distance():
    result = solve(["c grass"], ["a beef_cattle 240", "b sows 100"])
    assert result.transport["n_kg"].tolist() == approx([120, 50])


def test_the_standard_variant_spreads_the_rest_at_home_up_to_a_limit():
    parcels = ["a grass", "a maize", "a barley 3"]
    assert spread(solve(parcels, ["a beef_cattle 1250"], variant="standard")) == approx([170, 270, 810])
    assert flow(solve(parcels, ["a beef_cattle 5000"], variant="standard"), "not_placed") == approx(830)
    assert flow(solve(["a grass"], ["a beef_cattle 200"], variant="standard"), "not_placed") == approx(30)


def test_removal_is_shared_by_production_and_an_import_that_does_not_fit_leaves():
    removal = [
        {
            "region": "a",
            "manure": "pig_thick",
            "removed_n_kg": 100,
            "removed_p_kg": 15,
            "imported_n_kg": 100,
            "imported_p_kg": 1,
        }
    ]
    result = solve(
        ["a barley", "b barley 1 a"],
        ["a sows 200", "b sows 200"],
        farms={"b": {"region": "a"}},
        removal=removal,
    )
    assert result.steps.set_index("step")["n_kg"].to_dict() == approx({"own_farm": 300, "import": 40})
    assert (flow(result, "import_sent_back"), spread(result, "manure_p_kg")) == (
        approx(60),
        approx([2.7, 2.7]),
    )
    assert "asks 50 kg N more" in solve(["a barley"], ["a sows 50"], removal=removal).notices[0]


def test_transport_records_are_followed_one_step_through_an_intermediary():
    loads = [
        ("a", "farm", "", "outside", 10),
        ("a", "farm", "b", "intermediary", 40),
        ("b", "intermediary", "", "outside", 30),
    ]
    loads += [
        ("b", "intermediary", "b", "farm", 90),
        ("a", "farm", "b", "farm", 7),
        ("", "outside", "b", "intermediary", 10),
        ("", "outside", "a", "farm", 1),
    ]
    names = ["from_region", "from_party", "to_region", "to_party", "n_kg"]
    records = [dict(zip(names, load, strict=True)) | {"manure": "pig", "p2o5_kg": 0.1} for load in loads]
    regions = solve(["a barley", "b barley"], ["a sows 100"], transports=records).regions
    assert regions["removed_n_kg"].tolist() == approx([10 + 40 / 4, 0])
    assert regions["imported_n_kg"].tolist() == approx([1, 90 / 5])


def test_ammonia_fertiliser_and_doses():
    farms = {"a": {"grass_surface_pct": 10, "grass_sod_injection_pct": 30}}
    result = solve(["a grass"], ["a beef_cattle 100"], farms=farms)
    nh3 = 50 * (0.25 * 0.71 + 0.75 * 0.19)
    fertiliser = 385 - (50 - nh3) - 0.24 * 50
    row = result.parcels.iloc[0]
    assert row[
        ["manure_nh3_n_kg", "fertiliser_n_kg", "fertiliser_nh3_n_kg", "fertiliser_p_kg"]
    ].tolist() == approx([nh3, fertiliser, 0.039 * fertiliser, 80 * 62 / 142 - 5])
    doses = {name: kg[0] for name, kg in manure.doses(result).items()}
    assert [
        doses[name] for name in ("mineral_n", "effective_organic_n", "mineral_p", "uptake_n", "uptake_p")
    ] == approx([50 - nh3, 15, 3.25, 50 - nh3 + 10, 3.6])
    assert manure.field_nh3_kg(result, scaled=True)["manure"].sum() == approx(31.4e6 * 17 / 14)


def test_a_farm_without_a_technique_takes_that_of_its_region():
    farms = {"a": {"grass_surface_pct": 100}, "b": {"region": "a"}}
    assert spread(solve(["b grass"], ["a beef_cattle 100"], farms=farms), "manure_nh3_n_kg") == approx(
        [50 * 0.71]
    )


def test_n2o_takes_the_factor_of_the_parcels_own_soil(bundled):
    result = solve(
        ["a grass", "b grass"],
        ["a beef_cattle 100", "b beef_cattle 100"],
        regions={"b": {"soil": "peat"}},
        farms={name: {"grass_surface_pct": 1} for name in "ab"},
    )
    n2o = manure.parcel_n2o(result.parcels, bundled.method, 2015)
    assert n2o["manure_n2o_kg"].tolist() == approx([64.5 * factor * 44 / 28 for factor in (0.01, 0.02)])
    assert manure.soil_shares(n2o, bundled.method).iloc[1].tolist()[-2:] == approx([50, 13])
    manure_only = bundled.method.model_copy(update={"sources": {"manure": bundled.method.sources["manure"]}})
    n2o = manure.parcel_n2o(result.parcels, manure_only, 2015)
    assert manure.soil_shares(n2o, manure_only)["source"].tolist() == ["manure"]
