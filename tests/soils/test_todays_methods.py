"""Today's methods against figures that were worked out apart from this project."""

import pandas as pd
import pytest

import inventory_lib
from inventory_lib import InputError, load_inputs, review, soils, uncertainty
from inventory_lib.inputs import load_uncertainties, submitted
from inventory_lib.inputs.reference import later_totals
from tests.samples import todays_text

SOURCES = (
    "fertiliser manure sewage_sludge compost grazing crop_residues grassland_renewal "
    "histosols deposition leaching"
)
# Van der Zee et al. 2024, table A10.1, for 2020: kg NO, kg N2O, and the uncertainties of activity and factor.
WORKED = {
    "fertiliser": (6_284_299, 3_846_269, 24, 34),
    "manure": (8_071_608, 3_945_615, 3, 68),
    "sewage_sludge": (6_661, 3_663, 25, 100),
    "compost": (214_864, 52_522, 25, 100),
    "grazing": (1_563_969, 2_987_542, 19, 64),
    "crop_residues": (1_647_092, 1_006_556, 2, 42),
    "grassland_renewal": (72_361, 101_338, 25, 160),
    "peat": (1_226_531, 1_499_094, 20, 46),
    "other_organic": (674_523, 824_417, 35, 57),
    "deposition": (0, 819_703, 29, 400),
    "leaching": (0, 1_177_480, 51, 233),
}


def by_source(result):
    return result.groupby("source")["n2o_kg"].sum()


def test_the_reports_own_case_of_2020(write):
    """Its N inputs follow from its NO, so the N2O is a real test."""
    n = {name: no_kg * 14 / 30 / 0.012 for name, (no_kg, *_) in WORKED.items()}
    text = todays_text(
        2020,
        fertiliser_n=n["fertiliser"],
        manure_applied_n=n["manure"],
        sewage_sludge_n=n["sewage_sludge"],
        compost_n=n["compost"],
        pasture_excretion_n=n["grazing"],
        crop_residue_n=n["crop_residues"] + n["grassland_renewal"],
        grassland_renewal_n=n["grassland_renewal"],
        peat_area=n["peat"] / 233.5,
        other_organic_soil_area=n["other_organic"] / 204.5,
        nh3_soils=52_142_278,
    )
    found = by_source(inventory_lib.calculate(activity=write(text), method="nema-2024"))
    for source in ("deposition", "leaching", "crop_residues", "compost", "sewage_sludge"):
        assert found[source] == pytest.approx(WORKED[source][1], abs=1)
    assert found["histosols"] == pytest.approx(WORKED["peat"][1] + WORKED["other_organic"][1], abs=2)


@pytest.mark.parametrize(("cross_term", "printed"), [(True, 37.2), (False, 35.6)])
def test_the_reports_own_uncertainty(cross_term, printed):
    rows = [(name, n2o_kg, n2o_kg, *given) for name, (_, n2o_kg, *given) in WORKED.items()]
    columns = ["category", "base_emission", "emission", "ad_uncertainty_pct", "ef_uncertainty_pct"]
    table = uncertainty.tier1(pd.DataFrame(rows, columns=columns).assign(cross_term=cross_term))
    assert table["level_uncertainty_pct"].iloc[-1] == pytest.approx(printed, abs=0.05)


@pytest.mark.parametrize(
    ("year", "expected_gg"),
    [
        (1990, [6.6498, 2.6280, 0.0314, 0.0126, 10.1619, 1.0351, 0.5272, 2.7707, 3.2805, 2.1251]),
        (2005, [4.8201, 3.9566, 0.0170, 0.0484, 5.4404, 0.9690, 0.2939, 2.4069, 1.0876, 1.2928]),
        (2021, [3.8343, 3.9108, 0.0039, 0.0471, 2.7669, 1.0020, 0.1071, 2.2025, 0.8195, 1.1623]),
        (2024, [3.6451, 3.7449, 0.0039, 0.0471, 2.6371, 1.0020, 0.1071, 2.2025, 0.8010, 1.1195]),
    ],
)
def test_the_dutch_series(todays_result, year, expected_gg):
    rows = todays_result[todays_result["year"] == year]
    assert (by_source(rows)[SOURCES.split()] / 1e6).tolist() == pytest.approx(expected_gg, abs=5e-5)
    assert rows.loc[rows["source"] == "mineralisation", "notation"].tolist() == ["NE"]
    assert set(rows["provisional"]) == {year > 2021}
    assert rows["co2eq_kg"].sum() == pytest.approx(265 * rows["n2o_kg"].sum())


@pytest.mark.parametrize(
    ("line", "first", "last", "lowest", "highest"),
    [
        ("fertiliser", 2000, 2008, -6.8, 8.3),
        ("grazing", 2000, 2008, -0.2, 14.3),
        ("deposition", 2009, 2021, -1.2, 1.1),
        ("leaching", 1990, 1999, 1.2, 1.8),
        ("all_soils", 1990, 2021, -1.3, 9.3),
    ],
)
def test_against_the_submission_of_2023(today, line, first, last, lowest, highest):
    compared = soils.compare_submitted(today, submitted(today.workspace))
    off = compared["deviation_pct"][(compared["name"] == line) & compared["year"].between(first, last)]
    assert (len(off), round(off.min(), 1), round(off.max(), 1)) == (last - first + 1, lowest, highest)


def test_the_preliminary_years_against_the_submission_of_2026(today, todays_result):
    found = todays_result.query("year > 2021").groupby("year")["n2o_kg"].sum() / 1e6
    later = later_totals(today.workspace).query("submission == 'CRT 2026'").set_index("year")["n2o_gg"]
    assert found.round(3).tolist() == [15.369, 15.463, 15.310]
    assert (100 * (found / later - 1)).dropna().round(1).tolist() == [-1.1, -2.5, -1.9]


def test_ipcc_2006_on_poland(write):
    """Poland CRF 2023, table 3.D for 2018."""
    given = {
        "fertiliser_n": 1_178_800_000,
        "manure_applied_n": 407_999_496.5426,
        "sewage_sludge_n": 4_181_220,
    }
    given |= {"compost_n": "NO", "pasture_excretion_n": 54_848_804.53444, "crop_residue_n": 333_174_200.1129}
    given |= {"mineralised_soil_n": (10_325_366.67993, "kg N"), "histosol_area": 921_788.96}
    found = by_source(inventory_lib.calculate(activity=write(todays_text(**given)), method="ipcc-2006")) / 1e6
    reported = {"fertiliser": 18.524, "manure": 6.41142, "sewage_sludge": 0.0657, "crop_residues": 5.23559}
    reported |= {"mineralisation": 0.16226, "histosols": 11.5882, "deposition": 3.32021, "leaching": 7.0337}
    assert found[list(reported)].to_dict() == pytest.approx(reported, abs=1e-5)


def test_three_wet_factors_on_ireland(today):
    """Ireland CRF 2023, table 3.D for 2018: kg N and kt N2O."""
    factors = soils.factor_table(today.with_method("ipcc-2019-wet").method).set_index("source")[
        "emission_factor"
    ]
    for source, n_kg, n2o_kt in (
        ("crop_residues", 33_698_039.018, 0.317724368),
        ("deposition", 59_502_140.345, 1.309047088),
        ("leaching", 96_720_876.503, 1.671889437),
    ):
        assert soils.equations.n2o_kg(n_kg, factors[source]) == pytest.approx(1e6 * n2o_kt)


@pytest.mark.parametrize(
    ("method", "synthetic", "other", "cattle", "sheep", "gasf", "gasm", "ef4", "leach", "ef5"),
    [
        ("ipcc-2006", 0.01, 0.01, 0.02, 0.01, 0.10, 0.20, 0.010, 0.30, 0.0075),
        ("ipcc-2019", 0.01, 0.01, 0.004, 0.003, 0.11, 0.21, 0.010, 0.24, 0.011),
        ("ipcc-2019-wet", 0.016, 0.006, 0.006, 0.003, 0.11, 0.21, 0.014, 0.24, 0.011),
        ("ipcc-2019-dry", 0.005, 0.005, 0.002, 0.003, 0.11, 0.21, 0.005, 0, 0.011),
    ],
)
def test_the_defaults_by_hand(write, method, synthetic, other, cattle, sheep, gasf, gasm, ef4, leach, ef5):
    text = todays_text(pasture_sheep_other_n=(100, "kg N"), mineralised_soil_n=(50, "kg N"))
    inputs = load_inputs(activity=write(text), method=method)
    assert (by_source(soils.calculate(inputs)) * 28 / 44).to_dict() == pytest.approx(
        {"fertiliser": 1000 * synthetic, "grazing": 400 * cattle + 100 * sheep, "histosols": 3 * 8}
        | {name: other * n for name, n in [("manure", 2000), ("sewage_sludge", 10), ("compost", 40)]}
        | {"crop_residues": 300 * other, "mineralisation": 50 * other}
        | {"deposition": (1000 * gasf + 2550 * gasm) * ef4, "leaching": 3900 * leach * ef5}
    )
    assert load_uncertainties(inputs.workspace, inputs.method).shared_nitrogen


@pytest.mark.parametrize(
    ("given", "notation"), [(None, "NE"), (("NE", "kg N"), "NE"), (("NO", "kg N"), "NO")]
)
def test_an_optional_source_without_data_is_not_estimated(write, given, notation):
    inputs = load_inputs(activity=write(todays_text(mineralised_soil_n=given)), method="ipcc-2006")
    assert soils.reporting_table(inputs).set_index("code")["notation"]["3.D.1.e"] == notation


def test_a_confidential_figure_is_not_taken_as_nothing(write):
    with pytest.raises(InputError, match="confidential"):
        inventory_lib.calculate(
            activity=write(todays_text(mineralised_soil_n=("C", "kg N"))), method="ipcc-2006"
        )


@pytest.mark.parametrize("method", ["nema-2024", "ipcc-2006"])
def test_the_steps_as_tables_give_the_same(today, method):
    inputs = today.only([1999, 2024]).with_method(method)
    stepwise = soils.emissions(
        soils.split_nitrogen(soils.net_nitrogen(soils.nitrogen_terms(inputs)), inputs), inputs.method
    )
    columns = ["n_input_kg", "emission_factor", "n2o_kg", "notation", "status", "provisional"]
    pd.testing.assert_frame_equal(stepwise[columns], soils.calculate(inputs)[columns])


def test_the_lines_add_up_in_either_scheme(today):
    one = today.only([2021])
    for scheme, codes in ((None, "3.D.1.d 3.D.1.f 3.D.1 3.D.2"), ("crf-2013", "3.D.a.4 3.D.a.6 3.D.a 3.D.b")):
        table = soils.reporting_table(one, scheme).set_index("code")
        residues, histosols, direct, indirect = (table.loc[code] for code in codes.split())
        assert (residues["activity"], histosols["activity"]) == pytest.approx((66_739_295.47, 315_236.146))
        assert histosols["crf_factor"] == pytest.approx(4.44609534)
        assert direct["n2o_kg"] + indirect["n2o_kg"] == pytest.approx(15_856_500, abs=50)


def test_a_change_of_layout_counts_under_factors_and_the_parts_add_up(today):
    changes = review.compare_years(today, 1999, 2000).changes.set_index("source")
    parts = changes[["from_activity_n2o_kg", "from_factors_n2o_kg", "from_method_n2o_kg"]]
    assert parts.sum(axis=1).tolist() == pytest.approx(changes["change_n2o_kg"].tolist())
    assert abs(parts.loc["manure", "from_factors_n2o_kg"]) > 1e5
    assert parts.loc["grassland_renewal"].tolist() == pytest.approx(
        [changes["change_n2o_kg"]["grassland_renewal"], 0, 0]
    )


def test_the_trend_of_a_source_by_area_comes_from_its_area(today):
    drivers = soils.trend_drivers(soils.calculate(today.with_method("ipcc-2006")), 1990, 2021).set_index(
        "source"
    )
    assert drivers["from_n_input_n2o_kg"]["histosols"] == pytest.approx(
        (315_236.146 - 395_967.05) * 8 * 44 / 28
    )


def test_a_method_does_not_inherit_what_is_said_of_its_parent(start):
    (start("ipcc-2006") / "parameters/methods/own.yaml").write_bytes(b"extends: ipcc-2006\ntitle: Ours")
    assert load_inputs().method.description.startswith("The international default factors")
    assert load_inputs(method="own").method.description == ""
