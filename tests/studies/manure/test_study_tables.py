"""The report's tables, on cases solved by hand. Clay of the high class has room for 170 kg N, and for 80 kg P2O5 on
grass and 50 on arable land."""

from dataclasses import replace

import pandas as pd
from pytest import approx

from inventory_lib.studies import manure
from inventory_lib.units import P_PER_P2O5
from tests.studies.manure.cases import simple, solve

GRASS_P, ARABLE_P = 80 * P_PER_P2O5, 50 * P_PER_P2O5


def tenth(result):
    return replace(result, population=replace(result.population, scale=0.1))


def test_placed_manure_by_land_use_animal_and_derogation():
    result = solve(
        ["a grass", "a maize", "b wheat", "b nature"],
        ["a dairy_cows 300", "b fattening_pigs 70", "b suckler_cows 20 1"],
        farms={"a": {"derogation": True}},
    )
    table = manure.placed_by_land_use(tenth(result)).set_index("crop_group").drop(columns="status") * 1e5
    assert table.to_numpy().tolist() == [
        approx(row) for row in ([250, 0, 0, 0, 250], [50, 0, 0, 0, 50], [0, 0, 0, 70, 70], [0, 0, 20, 0, 20])
    ]
    assert table.at["arable", "other_animals_without_derogation_n_kt"] == approx(70)


def test_the_poultry_balance_takes_the_recorded_export_and_misses_it_without_a_record():
    case = ["a grass"], ["a broilers 1000", "a fattening_pigs 50"]
    removal = {"region": "a", "manure": ["poultry", "pig"], "removed_n_kg": [700, 9], "removed_p_kg": [60, 1]}
    table = manure.poultry_balance(tenth(solve(*case, removal=removal)))
    assert list(table["poultry_n_kt"] * 1e5) == approx([1000, 700, 300])
    assert list(table["poultry_p_kt"] * 1e5) == approx([50, 60, -10])
    assert manure.poultry_balance(solve(*case))["poultry_n_kt"].isna().tolist() == [False, True, True]


def test_the_joint_room_is_bound_by_n_on_grass_and_by_p_or_acceptance_on_arable_land():
    # At 0.15 kg P per kg N, the P norm holds 233 kg N on grass and 146 on wheat. An arable farm accepts 130.
    result = solve(
        ["a grass 2", "a nature 5", "b wheat"],
        ["a dairy_cows 85"],
        farms={"b": {"farm_type": "arable"}},
        regions={"a": {"zone": "Oost"}, "b": {"zone": "Zuid"}},
        parameters=simple(0.15),
    )
    table = manure.room_by_zone(tenth(result)).set_index("zone")
    on_wheat = ARABLE_P / 0.15
    assert list(table.index) == ["Oost", "Zuid", "All"]
    assert list(table["area_ha"]) == approx([20, 10, 30])
    assert list(table["joint_n_kt"] * 1e5) == approx([340, on_wheat, 340 + on_wheat])
    assert list(table["accepted_n_kt"] * 1e5) == approx([340, 130, 470])
    assert list(table["joint_p_pct"][:2]) == approx([100 * 170 * 0.15 / GRASS_P, 100])
    assert list(table["n_use_pct"]) == approx([25, 0, 100 * 85 / 510])


def test_each_parcel_has_the_joint_room_of_its_own_manure():
    parameters = simple(0.05)
    parameters.animals.loc["fattening_pigs", "p2o5_kg"] = 0.5
    herds = ["a dairy_cows 10", "b fattening_pigs 10"]
    table = manure.room_by_zone(solve(["a wheat", "b wheat"], herds, parameters=parameters))
    assert table[["zone", "joint_n_kt"]].to_numpy().tolist() == [["All", approx((170 + 100) / 1e6)]]


def test_without_any_manure_the_joint_room_is_missing():
    assert manure.room_by_zone(solve(["a grass"], []))["joint_n_pct"].isna().all()


def test_unused_room_and_excess_do_not_offset_each_other():
    # Both parcels fill to 170 kg N/ha. The other 200 kg go on the maize: 370 kg N, with 18.5 kg P.
    result = solve(["a grass 3", "a maize", "a nature 4"], ["a dairy_cows 880"], variant="standard")
    row = manure.room_by_region(result).iloc[0]
    assert (row["mean_excess_n_kg_ha"], row["highest_excess_n_kg_ha"]) == approx((50, 200))
    assert (row["unused_n_pct"], row["mean_excess_p_kg_ha"]) == approx((0, 0))
    assert row["unused_p_pct"] == approx(75 * (1 - 8.5 / GRASS_P) + 25 * (1 - 18.5 / ARABLE_P))


def test_a_region_without_land_has_no_unused_room():
    table = manure.room_by_region(solve(["a grass"], ["b dairy_cows 17"]))
    assert table.at[0, "unused_n_pct"] == approx(90)
    assert table.loc[1, ["unused_n_pct", "highest_excess_n_kg_ha"]].isna().all()


def test_doses_by_farm_type_count_grazing_and_leave_out_nature():
    result = solve(
        ["a wheat 2", "b grass 2", "b nature 9", "c grass", "d grass 3"],
        ["a fattening_pigs 100", "b dairy_cows 200", "c suckler_cows 80 0.5", "d dairy_cows 40"],
        farms={"a": {"farm_type": "arable"}, "b": {"farm_type": "grazing"}, "c": {"farm_type": "grazing"}},
    )
    table = manure.doses_by_farm_type(result).set_index("group")
    assert dict(table["manure_n_kg_ha"]) == approx({"arable": 50, "dairy": 100, "other": 30, "all": 52.5})
    assert table.at["dairy", "manure_p2o5_kg_ha"] == approx(5 * 142 / 62, rel=1e-3)
    assert table.at["arable", "products_n_kg_ha"] == approx(12.3)
    assert table.at["dairy", "fertiliser_n_kg_ha"] == approx(result.parcels.at[1, "fertiliser_n_kg"] / 2)


def test_derogation_farms_count_manure_by_the_legal_coefficients():
    # Farm a grazes, and takes the 50 kg of the landless farm e. Farm d has no derogation.
    result = solve(
        ["a grass", "b grass", "c grass", "d grass"],
        [
            "a suckler_cows 200 0.5",
            "b dairy_cows 250",
            "c fattening_pigs 100",
            "c dairy_cows 130",
            "d dairy_cows 170",
            "e dairy_cows 50",
        ],
        farms={name: {"derogation": True} for name in "abc"},
        regions={"b": {"soil": "sand"}, "c": {"soil": "sand", "province": "Limburg"}, "e": {"x": 1000}},
    )
    table = manure.doses_with_derogation(result).set_index("group")
    expected = pd.Series(
        {"clay": 200 * 0.45 + 50 * 0.6, "sand": 250 * 0.6, "sand_with_lower_norm": 130 * 0.6 + 100 * 0.8}
    )
    assert dict(table["effective_manure_n_kg_ha"]) == approx({**expected, "all": expected.mean()})
    assert manure.doses_with_derogation(solve(["a grass"], ["a dairy_cows 1"])).empty
