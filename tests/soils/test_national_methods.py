"""What national methods need: yearly factors, shares that depend on an earlier split, and several fractions."""

from dataclasses import replace

import pandas as pd
import pytest

from inventory_lib import InputError, load_inputs, review, soils
from inventory_lib.publishing.exports.crt import write_crt
from tests.samples import ROOT, ROUND_YEAR_TODAY, activity_text

VARIABLES = {
    "ef_fertiliser": (0.007, "kg N2O-N/kg N"),
    "ef_organic_soil": (14, "kg N2O-N/ha"),
    "inhibitor_effect": (0.9, "times"),
    "released_n": (210, "kg N/ha"),
    "wet_share": (0.4, "fraction"),
    "urine_share_cattle": (0.7, "fraction"),
    "sheep_urine_n": (60, "kg N"),
}
YEAR = ROUND_YEAR_TODAY | VARIABLES | {"pasture_sheep_other_n": (100, "kg N")}
FRACTION, FACTOR = "unit: fraction, citation: A test", "unit: kg N2O-N/kg N, citation: A test"
GRAZING = f"""
  grazing:
    splits:
      excreta:
        urine: {{cattle_poultry_pigs: urine_share_cattle, sheep_other: %s}}
        dung: rest
    factors:
      cattle_poultry_pigs: {{urine: {{value: 0.01, {FACTOR}}}, dung: {{value: 0.001, {FACTOR}}}}}
      sheep_other: {{urine: {{value: 0.005, {FACTOR}}}, dung: {{value: 0.001, {FACTOR}}}}}
"""


@pytest.fixture
def national(start):
    """Load a method that extends ipcc-2006, on the round year and on a next one with `changes`."""
    root = start("ipcc-2006", "Malta")
    with (root / "parameters/variables.csv").open("a", encoding="utf-8") as variables:
        variables.writelines(f"{name},{name},{unit},no,no,,,\n" for name, (_, unit) in VARIABLES.items())

    def load(sources, **changes):
        (root / "parameters/methods/own.yaml").write_text(
            f"extends: ipcc-2006\nsources:{sources}", encoding="utf-8"
        )
        text = activity_text(2019, YEAR) + activity_text(2020, YEAR, **changes).partition("\n")[2]
        (root / "data/activity.csv").write_text(text, encoding="utf-8")
        return load_inputs(method="own")

    return load


def n2o_n_kg(inputs, source):
    rows = soils.calculate(inputs).query("source == @source")
    return (rows.groupby("year")["n2o_kg"].sum() * 28 / 44).tolist()


@pytest.mark.parametrize(
    ("source", "text", "changes", "expected"),
    [
        ("fertiliser", "{factor: ef_fertiliser}", {"ef_fertiliser": (6, "g N2O-N/kg N")}, [7, 6]),
        ("fertiliser", "{correction: inhibitor_effect}", {"inhibitor_effect": 1.2}, [9, 12]),
        ("fertiliser", "{correction: wet_share}", {}, [4, 4]),
        (
            "fertiliser",
            f"{{factor: {{periods: {{to 2019: ef_fertiliser, from 2020: {{value: 0.02, {FACTOR}}}}}}}}}",
            {"ef_fertiliser": None},
            [7, 20],
        ),
        ("histosols", "{factor: ef_organic_soil}", {"ef_organic_soil": 10}, [42, 30]),
        ("histosols", "{n_per_ha: released_n, factor: ef_fertiliser}", {"released_n": 100}, [4.41, 2.1]),
        ("grazing", "{factors: {sheep_other: ef_fertiliser}}", {}, [8.7, 8.7]),
        (
            "grazing",
            "{where_missing: {pasture_sheep_other_n: wet_share}}",
            {"pasture_sheep_other_n": None},
            [9, 8],
        ),
        (
            "leaching",
            f"{{activity: {{frac_leach: {{times: [wet_share, {{value: 0.3, {FRACTION}}}]}}}}}}",
            {"wet_share": ("50%", "fraction")},
            [3850 * 0.4 * 0.3 * 0.0075, 3850 * 0.5 * 0.3 * 0.0075],
        ),
    ],
)
def test_a_yearly_variable_stands_for_a_cited_value(national, source, text, changes, expected):
    inputs = national(f"\n  {source}: {text}", **changes)
    assert n2o_n_kg(inputs, source) == pytest.approx(expected)
    assert len(soils.factor_table(inputs.method)) >= len(inputs.method.sources)


@pytest.mark.parametrize("sheep", [f"{{value: 0.6, {FRACTION}}}", "sheep_urine_n"])
def test_the_share_of_urine_differs_by_animal(national, sheep):
    rows = soils.calculate(national(GRAZING % sheep)).query("source == 'grazing' and year == 2020")
    assert rows.set_index("subsource")["n_input_kg"].to_dict() == pytest.approx(
        {
            "cattle_poultry_pigs_urine": 280,
            "cattle_poultry_pigs_dung": 120,
            "sheep_other_urine": 60,
            "sheep_other_dung": 40,
        }
    )
    assert rows["n2o_kg"].sum() * 28 / 44 == pytest.approx(2.8 + 0.12 + 0.3 + 0.04)


@pytest.mark.parametrize(
    ("text", "changes", "message"),
    [
        (
            "\n  fertiliser: {factor: wet_share}",
            {},
            "line 3: wet_share is in fraction. Name a variable in kg N2O-N/kg N",
        ),
        ("\n  fertiliser: {factor: ef_fertilizer}", {}, "Did you mean 'ef_fertiliser'"),
        ("\n  fertiliser: {factor: ef_organic_soil}", {}, "a factor in kg N2O-N/ha does not fit"),
        (
            "\n  fertiliser: {factor: ef_fertiliser}",
            {"ef_fertiliser": None},
            "ef_fertiliser is missing for 2020",
        ),
        (
            "\n  fertiliser: {factor: ef_fertiliser}",
            {"ef_fertiliser": "NE"},
            "Only a source's own amount can be NE",
        ),
        ("\n  fertiliser: {factor: ef_fertiliser}", {"ef_fertiliser": 7}, "is a factor above one"),
        (
            "\n  fertiliser: {factor: {periods: {to 2019: ef_fertiliser, 2020: ef_organic_soil}}}",
            {},
            "different units",
        ),
        (
            "\n  leaching: {activity: {frac_leach: {times: [wet_share, released_n]}}}",
            {},
            "its rate is in kg N/ha",
        ),
        (
            "\n  leaching: {activity: {frac_leach: {times: [wet_share, 0.3]}}}",
            {},
            "line 3.*needs more than '0.3'",
        ),
        (GRAZING % "sheep_urine_n", {"sheep_urine_n": 101}, "larger than the N of sheep other"),
        ("\n  fertiliser: {factor: ef_fertiliser}", {"ef_fertiliser": "IE"}, "ef_fertiliser for 2020 is IE"),
        ("\n  fertiliser: {correction: inhibitor_effect}", {"inhibitor_effect": "NO"}, "1 for no correction"),
        (
            "\n  leaching: {activity: {frac_leach: {times: wet_share}}}",
            {"wet_share": "NA"},
            "wet_share for 2020 is NA",
        ),
        (GRAZING % "rest", {}, "at most one 'rest'"),
        (GRAZING.replace(", sheep_other: %s", ""), {}, "urine has no share in sheep_other"),
        (GRAZING.replace("sheep_other: %s", "all: sheep_urine_n"), {}, "would count in several parts"),
        (
            GRAZING.replace("sheep_other: %s", "goats: wet_share"),
            {},
            "must be parts of exactly one split above",
        ),
        (
            (GRAZING % "wet_share").replace("dung: rest", "dung: wet_share"),
            {},
            "of cattle_poultry_pigs add up to 1.1",
        ),
    ],
)
def test_what_cannot_be_meant_is_refused(national, text, changes, message):
    with pytest.raises(InputError, match=message):
        soils.calculate(national(text, **changes))


def test_a_fraction_may_be_no_and_needs_no_number_where_there_is_no_nitrogen(national):
    leaching = "\n  leaching: {activity: {frac_leach: {times: wet_share}}}"
    assert n2o_n_kg(national(leaching, wet_share="NO"), "leaching")[1] == 0
    nothing = national("\n  fertiliser: {factor: ef_fertiliser}", ef_fertiliser="NA", fertiliser_n="NO")
    assert n2o_n_kg(nothing, "fertiliser") == pytest.approx([7, 0])


def test_the_backtest_passes_over_the_first_year_of_a_yearly_factor(national):
    inputs = national(
        f"\n  fertiliser: {{factor: {{periods: {{to 2019: {{value: 0.02, {FACTOR}}}, from 2020: ef_fertiliser}}}}}}"
    )
    unused = (inputs.activity["year"] == 2019) & (inputs.activity["variable"] == "ef_fertiliser")
    assert review.backtest(replace(inputs, activity=inputs.activity[~unused])).empty


def test_the_exported_fraction_is_the_mean_over_the_terms_that_leach(national):
    terms = "{frac_leach: {add: [manure]}, irrigated: {add: [fertiliser], times: wet_share}}"
    fractions = soils.method_fractions(national(f"\n  leaching: {{activity: {terms}}}")).set_index("name")
    assert fractions["value"]["frac_leach"].tolist() == pytest.approx([(2000 * 0.3 + 1000 * 0.4) / 3000] * 2)


def test_the_shares_of_an_area_must_add_up_too(national):
    inputs = national("\n  histosols: {splits: {use: {crops: wet_share, grass: wet_share}}}")
    with pytest.raises(InputError, match=r"add up to 0\.8"):
        soils.calculate(inputs)


def test_a_yearly_factor_is_listed_and_counts_as_a_factor_in_a_change(national):
    inputs = national("\n  fertiliser: {factor: ef_fertiliser}", ef_fertiliser=0.014)
    assert soils.yearly_parameters(inputs)[["years", "value"]].to_numpy().tolist() == [
        ["2019", 0.007],
        ["2020", 0.014],
    ]
    recalculated = review.compare(inputs.with_values("ef_fertiliser", 0.007), inputs)
    for change in (review.compare_years(inputs, 2019, 2020), recalculated):
        parts = change.totals.iloc[-1][["from_activity_n2o_kg", "from_factors_n2o_kg", "from_method_n2o_kg"]]
        assert parts.tolist() == pytest.approx([0, 11, 0])
        assert change.causes()["input"].tolist() == ["ef_fertiliser"]


def test_the_export_of_a_national_method_reads_back(national, inventory, tmp_path):
    inputs = national(
        GRAZING % "sheep_urine_n" + "  fertiliser: {factor: ef_fertiliser}", ef_fertiliser=0.0001
    )
    write_crt(path := tmp_path / "crt-3d.xlsx", inputs)
    inputs.activity_file.unlink()
    assert inventory("import", "crt", path, "--write").status == 0
    pd.testing.assert_frame_equal(
        soils.calculate(load_inputs(method="own")), soils.calculate(inputs), rtol=1e-12
    )


def inherited(inputs):
    return [name for name in review.check(inputs)["id"] if name.startswith("uncertainty")]


def test_a_changed_factor_with_its_parents_uncertainty_is_a_finding(national):
    changes = f"""
  fertiliser: {{factor: ef_fertiliser}}
  manure: {{factor: {{value: 0.01, {FACTOR}}}}}
  compost: {{correction: inhibitor_effect}}
  leaching: {{activity: {{frac_leach: {{times: wet_share}}}}}}
"""
    inputs = national(changes)
    assert inherited(inputs) == [
        "uncertainty-compost",
        "uncertainty-fertiliser",
        "uncertainty_of_fraction-leaching",
    ]
    own = '{value: 40, unit: "%", citation: A test}'
    (inputs.workspace.root / "parameters/uncertainty/own.yaml").write_text(
        f"extends: ipcc-2006\nsources:\n  fertiliser: {{activity: {own}, factor: {own}}}\n"
        f"  leaching: {{own_activity: {own}}}",
        encoding="utf-8",
    )
    assert inherited(national(changes + "uncertainty: own")) == ["uncertainty-compost"]


def test_so_is_a_factor_that_was_changed_in_the_copy_of_a_bundled_method(start):
    path = start("nema-2024") / "parameters/methods/nema-2024.yaml"
    path.write_bytes(path.read_bytes().replace(b"value: 0.008", b"value: 0.009"))
    assert inherited(load_inputs()) == ["uncertainty-fertiliser"]


@pytest.mark.parametrize("method", ["nema-2024", "ipcc-2019", "ipcc-2019-wet", "ipcc-2019-dry"])
def test_the_bundled_methods_have_the_uncertainties_of_their_own_factors(today, method):
    assert inherited(today.only([2020]).with_method(method)) == []


def test_the_example_in_the_manual(national):
    manual = (ROOT / "docs/methods.md").read_text(encoding="utf-8")
    inputs = national(manual.partition("title: Urine and dung by animal\nsources:")[2].partition("```")[0])
    assert n2o_n_kg(inputs, "grazing") == pytest.approx([2.8 + 0.12 + 0.4] * 2)
    assert n2o_n_kg(inputs, "leaching") == pytest.approx([3850 * 0.4 * 0.24 * 0.0075] * 2)
