"""The bundled parameters against their sources. The reference reads the same files, so it cannot see a wrong value.

Tables and sections are those of Kros et al. 2019. Annex A is that of the Uitvoeringsregeling Meststoffenwet.
"""

import pytest
from pytest import approx

from inventory_lib.studies.manure.inputs.parameters import NORM_SOILS
from tests.studies.manure.cases import REAL

FARM_TYPES = (
    "arable, horticulture, permanent_crops, grazing, intensive, mixed_crops, mixed_livestock, mixed, other"
)
SPECIES, SOILS = "cattle, pig, poultry, pasture", ", ".join(NORM_SOILS)
ELEMENT_AND_SOIL = "n sand, n other, p sand, p other"
# A factor and the start of its keys; the rest of its keys; the printed values.
PRINTED = {
    "section 4.3": [
        ("manure_n_norm", "standard, derogation, derogation_sand", [170, 250, 230]),
        ("acceptance", "sand, clay", [100, 130]),
        ("product_n_counted", "compost, sludge", [0.1, 0.4]),
        ("product_p_counted", "compost, sludge", [0.5, 1]),
    ],
    "table 2": [("north_west_cow", "n, p2o5", [141.6, 47])],
    "table 5": [
        ("p2o5_norm grass", "poor, low, neutral, high", [120, 100, 90, 80]),
        ("p2o5_norm arable", "poor, low, neutral, high", [120, 75, 60, 50]),
    ],
    "table 11": [
        ("effective_organic_n", SPECIES, [0.3, 0.67, 0.67, 0.3]),
        ("mineral_p", SPECIES, [0.65, 0.8, 0.8, 0.65]),
    ],
    "table 12": [
        ("uptake_mineral", ELEMENT_AND_SOIL, [1, 0.58, 1, 1]),
        ("uptake_organic cattle grass", ELEMENT_AND_SOIL, [0.2] * 4),
        ("uptake_organic cattle arable", ELEMENT_AND_SOIL, [0.16, 0.15, 0.16, 0.15]),
        ("uptake_organic cattle maize", ELEMENT_AND_SOIL, [0.14] * 4),
        ("uptake_organic pig grass", ELEMENT_AND_SOIL, [0.56] * 4),
        ("uptake_organic pig arable", ELEMENT_AND_SOIL, [0.44, 0.37, 0.44, 0.44]),
        ("uptake_organic pig maize", ELEMENT_AND_SOIL, [0.41] * 4),
        ("uptake_organic pasture", ELEMENT_AND_SOIL, [0.14, 0.14, 0, 0]),
    ],
    "table 21": [
        ("product_n", FARM_TYPES, [12.3, 5.9, 0.4, 2.4, 0.3, 1.5, 0.1, 0.8, 0.1]),
        ("product_p", FARM_TYPES, [5.3, 2.3, 0.2, 1.1, 0.1, 0.6, 0, 0.3, 0]),
    ],
    "table 24": [
        (
            "spreading_nh3 grass",
            "surface, trailing_shoe, slit_coulter, sod_injection",
            [0.71, 0.26, 0.225, 0.19],
        ),
        (
            "spreading_nh3 arable",
            "injection, incorporation, surface, sod_injection",
            [0.02, 0.22, 0.69, 0.24],
        ),
        ("spreading_nh3 cropped", "trailing_shoe, sod_injection", [0.36, 0.24]),
        ("technique_share cropped", "trailing_shoe, sod_injection", [0.3, 0.7]),
    ],
    "table 25": [
        ("product_tan", "compost, sludge", [0.12, 0.64]),
        ("product_nh3", "compost, sludge", [0.5, 0.01]),
    ],
    "table 26": [("inventory_nh3", "manure, fertiliser, products, grazing", [31.4, 9.6, 0.4, 1.5])],
    "table 32": [("uptake_mineral_n_other", "grass, arable, maize", [1, 0.58, 1])],
    "appendix 9": [
        ("organic_n_available", "cattle grass, pig grass, poultry grass", [0.24, 0.24, 0.56]),
        ("organic_n_available", "cattle arable, pig arable, poultry arable", [0.3, 0.45, 0.45]),
        ("pasture_n_available", "", [0.15]),
    ],
    "chapter 9": [
        ("field_nh3", "grazing, fertiliser", [0.04, 0.039]),
        ("n2_per_n2o", "slurry, solid", [10, 10]),
    ],
    "section 12.1": [
        ("uncertainty", "excretion, tan, spreading_nh3, field_nh3", [20] * 4),
        ("regional_uncertainty", "head, room", [10, 50]),
    ],
    "annex A": [
        ("mown_grass_n_norm", SOILS, [385, 320, 320, 320, 300]),
        ("derogation_maize_n_norm", SOILS, [160, 140, 112, 112, 150]),
        ("catch_crop_n_norm", SOILS, [60, 50, 50, 50, 60]),
    ],
}


@pytest.mark.parametrize("place", PRINTED)
def test_factors_are_as_printed(place):
    for name, keys, printed in PRINTED[place]:
        assert [REAL.factors(*name.split(), key) for key in keys.split(", ")] == printed, name


@pytest.mark.parametrize(
    ("use", "hectares"),
    [("grass", [7_508, 95_387, 175_640, 513_227]), ("arable", [405_321, 26_766, 1_226, 56_169])],
)
def test_technique_shares_are_the_areas_of_table_24(use, hectares):
    shares = list(REAL.factors.with_prefix("technique_share", use).values())
    assert shares == approx([ha / sum(hectares) for ha in hectares], abs=1e-4)


def test_excretion_is_that_of_table_2():
    printed = {
        "dairy_cows": [122.6, 40.4],
        "suckler_cows": [69.5, 23.4],
        # The mean of the three rows of category A3, as section 3.2 says.
        "young_stock": [round((34.6 + 69.7 + 34) / 3, 1), round((9.8 + 23.5 + 9.6) / 3, 1)],
        "white_veal_calves": [16.9, 5.4],
        "rose_veal_calves": [24.6, 7.9],
        "beef_cattle": [60.3, 20.1],
        "bulls": [70.5, 24.5],
        "sows": [29.5, 14],
        "boars": [22.8, 11.5],
        "fattening_pigs": [11.7, 4.4],
        "pullets": [0.35, 0.17],
        "laying_hens": [0.75, 0.4],
        "parents_rearing": [0.37, 0.21],
        "parents_laying": [1.09, 0.56],
        "broilers": [0.43, 0.14],
        "turkeys": [1.74, 0.84],
        "ducks": [0.74, 0.39],
        "mink": [2.4, 1.2],
        "rabbits": [8.4, 4.4],
    }
    assert {name: REAL.animals.loc[name, ["n_kg", "p2o5_kg"]].tolist() for name in printed} == printed


def test_crop_codes_have_the_norms_of_annex_a():
    printed = {
        233: [245, 160, 160, 190, 160],
        234: [150, 140, 140, 140, 140],
        235: [140] * 5,
        236: [80] * 5,
        242: [135, 135, 108, 108, 135],
        256: [150, 145, 116, 116, 145],
        259: [185, 140, 112, 112, 150],
        262: [170, 120, 120, 120, 120],
        265: [345, 250, 250, 250, 265],
        266: [310, 250, 250, 250, 265],
        311: [50, 50, 40, 40, 50],
        426: [30, 25, 25, 25, 30],
        854: [75] * 5,
        1002: [155, 145, 145, 145, 145],
        1003: [145, 140, 140, 140, 140],
        2014: [250, 235, 188, 184, 245],
        2015: [120] * 5,
        2017: [240, 230, 184, 184, 230],
        2747: [90, 85, 68, 68, 85],
        2765: [200, 185, 148, 148, 190],
        2791: [150, 140, 112, 112, 145],
    }
    assert {code: REAL.crops.loc[code, list(NORM_SOILS)].tolist() for code in printed} == printed


def test_only_strawberries_on_racks_and_old_orchards_are_cropped_without_a_norm():
    cropped = REAL.crops.query("crop_group not in ('fallow', 'not_farmed')")
    without = cropped.index[(cropped[list(NORM_SOILS)] == 0).any(axis=1)]
    assert sorted(without) == [2628, 2704, 2705, 2706, 2707]
