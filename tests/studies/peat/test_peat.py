import pytest
from pytest import approx

from inventory_lib import InputError
from inventory_lib.inputs import Workspace
from inventory_lib.inputs.reference import of_topic, published
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.reporting.validation import beside_printed
from inventory_lib.studies import peat
from inventory_lib.studies.peat import Layer
from inventory_lib.studies.peat.inputs import load_peat, mapped_peat

STUDY = load_peat(BUNDLED)
SETTINGS, DRAINED = STUDY.settings, peat.drainage_areas(STUDY)
TABLE = peat.emissions(DRAINED, SETTINGS)
TOTALS = peat.national_totals(TABLE, 310)


def beside(frame, topic):
    return beside_printed(frame, ["topsoil", "trophic_level"], of_topic(published(Workspace(BUNDLED)), topic))


def test_tables_5_and_6_follow_from_table_2():
    five, six = beside(DRAINED, "peat_drainage"), beside(TABLE, "peat_soils")
    assert (len(five), len(six)) == (30, 40)
    # Whole hectares; whole tonnes, with the 381 t that is a misprint for 382.
    assert five["computed"].tolist() == approx(five["printed"].tolist(), abs=0.5)
    assert six["computed"].tolist() == approx(six["printed"].tolist(), abs=1.2)


def test_totals():
    expected = {"area_ha": 223_147, "c_t": 1_158_105, "co2_t": 4_246_386, "n_t": 52_200, "n2o_n_t": 1044}
    # The cells of table 2 add up to 3 ha more than its total.
    assert {name: TOTALS[name] for name in expected} == approx(expected, rel=2e-5)
    assert [
        round(TOTALS["mineralised_n_kg_ha"]),
        round(TOTALS["n2o_n_kg_ha"], 1),
        round(TOTALS["co2eq_kg"] / 1e9, 3),
    ] == [234, 4.7, 0.509]


def test_the_rounded_areas_of_table_5_give_a_little_more():
    areas = (
        of_topic(published(Workspace(BUNDLED)), "peat_drainage")
        .groupby("quantity")["printed"]
        .agg(list)
        .to_dict()
    )
    totals = peat.emissions(DRAINED.assign(**areas), SETTINGS)[["c_t", "co2_t", "n_t"]].sum()
    assert totals.tolist() == approx([1_158_144, 4_246_528, 52_201], abs=1)


def test_zegveld():
    plots = peat.plot_examples(SETTINGS)
    assert plots["co2_kg_ha"].round().tolist() == [9938, 26_652, 2259]
    assert plots["mineralised_n_kg_ha"].round().tolist() == [136, 363, 31]
    assert plots.loc[1, ["predicted_mm", "spread_mm"]].tolist() == approx([10.8, 5.4])


def test_the_other_equations():
    co2 = peat.equation_variants(SETTINGS)["co2_kg_ha"]
    assert co2.tolist()[1:] == approx([co2[0] * 200 / 140, 0.001 * 450 * 0.5 * 0.45 * 0.55 * 44 / 12 * 1e4])


def test_the_other_methods_and_areas():
    methods = peat.compare_methods(TABLE, SETTINGS)
    # The report multiplies 223,000 ha and not 223,150: 1.2 t at 8 kg/ha.
    assert methods["n2o_n_t"].tolist()[:-1] == approx([1115, 1784, 1043, 652, 736, 459], abs=1.3)
    assert methods["n2o_kg"].iloc[-1] == approx(4.7e6)
    areas = peat.area_series(SETTINGS, 4.7).pivot(index="year", columns="case", values="area_ha")
    assert areas.loc[[1990, 1991, 2003]].to_numpy().tolist() == [
        [223_000, 231_000],
        [223_000, 229_000],
        [223_000, 205_000],
    ]


def test_the_drier_share_moves_area_and_keeps_it():
    wet = peat.drainage_areas(load_peat(changes={"drier_share": 0}))
    assert wet.loc[0, ["poor_area_ha", "moderate_area_ha", "good_area_ha"]].tolist() == [
        127 + 32_043,
        942 + 209 + 154,
        454,
    ]


def test_raised_water():
    assert peat.raise_water(DRAINED, 20, SETTINGS).loc[0, ["poor_mm", "moderate_mm"]].tolist() == approx(
        [0, 4.4]
    )
    with pytest.raises(InputError, match="water_rise_cm"):
        peat.raise_water(DRAINED, -1, SETTINGS)


@pytest.mark.parametrize(
    ("layer", "organic"),
    [
        (Layer(30, 12), True),
        (Layer(30, 14.9, 30), False),
        (Layer(30, 15, 30), True),
        (Layer(30, 18, 80), True),
        (Layer(30, 20, saturated=False), False),
        (Layer(9, 50), False),
        (Layer(10, 23), False),
        (Layer(10, 24), True),
    ],
)
def test_organic_soil(layer, organic):
    assert peat.is_organic(layer, SETTINGS.histosol) is organic


def test_a_histosol_needs_40_of_its_upper_80_cm():
    assert [peat.is_histosol([Layer(cover, 2), Layer(100, 40)], SETTINGS.histosol) for cover in (40, 41)] == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("profile", "histosol"),
    [
        ([Layer(59, 44, moss=True)], False),
        ([Layer(60, 44, moss=True)], True),
        ([Layer(21, 2), Layer(100, 44, moss=True)], False),
        ([Layer(50, 44, density_kg_m3=99)], False),
        ([Layer(50, 44, density_kg_m3=100)], True),
        ([Layer(25, 44, moss=True), Layer(25, 44)], True),
        ([Layer(26, 44, moss=True), Layer(24, 44)], False),
        ([Layer(40, 44), Layer(40, 1), Layer(100, 44, moss=True)], True),
    ],
)
def test_moss_and_light_peat_need_60_cm(profile, histosol):
    assert peat.is_histosol(profile, SETTINGS.histosol) is histosol


def test_the_first_releases_settings_get_that_rule(first_release):
    assert load_peat().settings.histosol == SETTINGS.histosol


def test_table_1():
    table = peat.farmed_shares(mapped_peat(Workspace(BUNDLED)), STUDY)
    # The printed sums are of unrounded cells.
    for key, printed in {
        "topsoil": [107_364, 157_790, 12_642, 11_075],
        "trophic_level": [79_336, 144_407, 65_128],
    }.items():
        assert table.groupby(key)["mapped_area_ha"].sum().tolist() == approx(printed, abs=1)
    assert table["farmed_pct"][0] == approx(100 * 33_929 / 38_439)
    assert table["farmed_pct"].between(0, 100).all()


def test_ranges_keep_the_mean():
    ranges = peat.peat_ranges(TOTALS, SETTINGS)
    assert ranges["mean"].tolist() == approx(ranges["point"].tolist(), rel=0.01)


def test_the_effect_on_the_inventory(bundled, result):
    effect = peat.with_source_replaced(bundled, "histosols", peat.area_series(SETTINGS, 4.7)).set_index(
        ["case", "year"]
    )
    assert effect["change_pct"]["Constant area"].abs().max() < 1e-9
    assert effect["total_n2o_kg"]["Falling area", 1990] == approx(
        result.query("year == 1990")["n2o_kg"].sum() + 8000 * 4.7 * 44 / 28
    )


def test_own_areas_in_dutch(write):
    head = "Bovengrond;Trofiegraad;Grondwatertrap;Oppervlakte (ha)\n"
    table = peat.emissions(
        peat.drainage_areas(load_peat(areas_file=write(head + "Kleidek;Eutroof;I;1.000,0"))), SETTINGS
    )
    assert table["co2_t"].tolist() == approx([3 * 2258.67], rel=1e-5)
    for row, message in (
        ("Löss;Eutroof;I;1", "unknown topsoil"),
        ("Zanddek;Eutroof;I;1", "no subsidence is known"),
        ("Moerig;Eutroof;IX;1", "unknown groundwater class"),
    ):
        with pytest.raises(InputError, match=f"row 2.*{message}"):
            load_peat(areas_file=write(head + row))
