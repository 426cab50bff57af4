"""The two readings of the report, and parameters that a workspace changes."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from inventory_lib.errors import InputError
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.studies import manure
from inventory_lib.studies.manure.ensemble.members import Member, Plan, run_member
from inventory_lib.studies.manure.inputs import load_parameters
from inventory_lib.studies.manure.inputs.parameters import Factors
from tests.studies.manure.cases import REAL, assert_balanced, simple, solve

SOILS = "clay,sand,sand_south,loess,peat"


def setting(parameters, factor, values):
    table = parameters.factors.table.copy()
    for key, value in values.items():
        table.loc[(table["factor"] == factor) & (table["key"] == key), "value"] = value
    return replace(parameters, factors=Factors(table))


def next_year(root, **files):
    (folder := root / "parameters/manure/2016").mkdir(parents=True)
    for name, (header, row) in files.items():
        (folder / f"{name}.csv").write_text(f"{header},status,citation\n{row},assumed,synthetic\n")
    return load_parameters(root, 2016)


def test_by_farm_an_excess_on_one_parcel_saves_fertiliser_on_another():
    by_parcel, by_farm = (
        solve(
            ["a grass", "a barley"],
            ["a beef_cattle 470"],
            parameters=setting(simple(0.1), "reading", {"fertiliser_by_farm": value}),
            variant="standard",
        )
        for value in (0, 1)
    )
    assert_balanced(by_farm)
    # Grass takes 170 kg N and 17 kg P; barley the other 300 and 30, which is over both of its norms.
    grass_p, barley_p = 80 * 62 / 142 - 17, 50 * 62 / 142 - 30
    barley_n = (
        80 - (150 - by_farm.parcels["manure_nh3_n_kg"][1]) - 0.3 * 150 - 0.1 * (0.877 * 0.1 + 0.123 * 0.4)
    )
    assert by_parcel.parcels["fertiliser_p_kg"].tolist() == approx([grass_p, 0])
    assert by_farm.parcels["fertiliser_p_kg"].tolist() == approx([grass_p + barley_p, 0])
    assert by_farm.parcels["fertiliser_n_kg"].tolist() == approx(
        [by_parcel.parcels["fertiliser_n_kg"][0] + barley_n, 0]
    )


@pytest.mark.parametrize(("by_crop", "expected"), [(1, [1, 1, 0.58]), (0, [0.58] * 3)])
def test_mineral_n_on_clay_is_effective_as_in_table_32_or_12(by_crop, expected):
    parameters = setting(simple(), "reading", {"uptake_by_crop": by_crop})
    doses = manure.doses(
        solve(["a grass", "a maize", "a barley"], ["a beef_cattle 510"], parameters=parameters)
    )
    assert (doses["uptake_n"] - 85 * np.array([0.2, 0.14, 0.15])) / doses["mineral_n"] == approx(expected)


@pytest.mark.parametrize("times", [{"excretion": 1.2}, {"tan": 1.2}])
def test_housing_ammonia_follows_the_tan(times):
    result = solve(["a grass"], ["a sows 10", "a piglets 40"], parameters=REAL.scaled(times))
    rav = REAL.stables["nh3_kg_place"]
    assert result.production.losses["housing_nh3"] == approx(
        [1.2 * (10 * rav["D1.3.100"] + 40 * rav["D1.1.100"]) * 14 / 17]
    )


def test_housing_ammonia_follows_a_herds_own_time_indoors():
    inside, half = (
        solve(["a grass"], [f"a beef_cattle 1 {share}"], parameters=REAL).production.losses["housing_nh3"]
        for share in (0, 0.5)
    )
    assert half == approx(inside / 2)


def test_pasture_can_have_its_own_tan_share():
    parameters = replace(simple(), animals=simple().animals.assign(pasture_tan_share=0.75))
    result = solve(["a grass"], ["a beef_cattle 100 0.4"], parameters=parameters)
    assert result.parcels["grazing_nh3_n_kg"][0] == approx(40 * 0.75 * 0.04)
    assert result.production.housed[0, 2] == approx([60 * 0.5])


def test_only_the_region_that_makes_solid_manure_spreads_it():
    stables = [{"farm": "a", "animal": "beef_cattle", "rav_code": "A6.100", "places": 1, "system": "solid"}]
    farms = {name: {"grass_sod_injection_pct": 100} for name in "ab"}
    result = solve(["a grass", "b grass"], ["a beef_cattle 270"], farms=farms, stables=stables)
    tan = 0.5 * 0.75
    assert result.parcels["manure_nh3_n_kg"].tolist() == approx([170 * tan * 0.71, 100 * tan * 0.19])
    assert result.parcels["surface_share"].tolist() == approx([1, 0])


def test_slurry_that_a_region_receives_does_not_turn_solid():
    stables = [{"farm": "b", "animal": "beef_cattle", "rav_code": "A6.100", "places": 1, "system": "solid"}]
    farms = {name: {"grass_sod_injection_pct": 100} for name in "ab"}
    result = solve(
        ["a grass", "b grass"], ["a beef_cattle 270", "b beef_cattle 4"], farms=farms, stables=stables
    )
    assert result.parcels["manure_nh3_n_kg"][1] == approx(100 * 0.5 * 0.19 + 4 * 0.5 * 0.75 * 0.71)


def test_the_p_of_compost_and_sludge_has_its_own_shares():
    parameters = setting(simple(), "product_p_share", {"compost": 0.4, "sludge": 0.6})
    result = solve(["a barley"], [], farms={"a": {"farm_type": "arable"}}, parameters=parameters)
    assert result.parcels["fertiliser_p_kg"][0] == approx(50 * 62 / 142 - 5.3 * (0.4 * 0.5 + 0.6))


def test_a_new_norm_reaches_every_code_of_its_crop_unless_the_code_has_a_number(first_release):
    (first_release / "parameters/manure/2015/crops.csv").unlink()
    crops = next_year(
        first_release,
        norms=(f"norm_crop,{SOILS}", "Lelie,1,2,3,4,5"),
        crops=("crop_code,crop_group,norm_crop,clay", "979,other_arable,Lelie,9"),
    ).crops
    assert crops.loc[[1002, 980, 979], ["clay", "peat"]].to_numpy().tolist() == [[1, 5], [1, 5], [9, 5]]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"crops": ("crop_code,crop_group,norm_crop", "9,maize,Lelies")}, "crop code 9: .*Lelies"),
        ({"crops": ("crop_code,crop_group,clay", "9,maize,100")}, "crop code 9: no N norm"),
        ({"factors": ("factor,key,value,unit", "reading,uptake_by_crop,0.5,yes or no")}, "Use 0 or 1"),
    ],
)
def test_a_missing_norm_or_half_a_reading_is_refused(first_release, files, message):
    with pytest.raises(InputError, match=message):
        next_year(first_release, **files)


def test_an_older_workspace_runs_on_its_own_copies(first_release):
    parameters = load_parameters(first_release)
    result = solve(["a grass"], ["a dairy_cows 2", "a sows 1", "a piglets 4"], parameters=parameters)
    assert_balanced(result)
    assert parameters.crops["clay"][2791] == 0
    assert parameters.animals["rav_tan_kg"].equals(REAL.animals["rav_tan_kg"])


def test_a_draw_varies_the_room_of_each_region_on_its_own():
    year = Plan.of(BUNDLED, scale=0.005, draws=1).years[2015]
    still = setting(
        year.parameters, "uncertainty", dict.fromkeys(year.parameters.factors.with_prefix("uncertainty"), 0)
    )
    point, drawn = (
        run_member(replace(year, parameters=still), Member(2015, "standard", draw)) for draw in (0, 1)
    )
    # The columns are those of QUANTITIES. Placed N over its use is the room.
    with np.errstate(invalid="ignore", divide="ignore"):
        head, room = (
            drawn[:-1, 0] / point[:-1, 0],
            (drawn[:-1, 2] / drawn[:-1, 8]) / (point[:-1, 2] / point[:-1, 8]),
        )
    # A standard deviation from 100 or more regions is good to a quarter, at three standard errors.
    assert [1.96 * np.nanstd(head), 1.96 * np.nanstd(room)] == approx([0.1, 0.5], rel=0.25)
