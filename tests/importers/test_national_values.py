import math

import pytest

from inventory_lib import load_inputs, soils, uncertainty
from inventory_lib.errors import InputError
from inventory_lib.files.writing.history import history
from inventory_lib.importers.national_values import (
    NationalValue,
    method_choices,
    method_values,
    plan_method,
    plan_national_values,
    plan_take_over,
    reported_fractions,
)
from inventory_lib.inputs import Workspace, load_uncertainties
from inventory_lib.review.checks import inherited
from inventory_lib.soils.trial import Trial
from inventory_lib.terms import Parameter

FIGURES = """variable,unit,2019,2020,2021,2022
fertiliser_n,kg N,7000,7000,7000,7000
manure_applied_n,kg N,7000,7000,7000,7000
pasture_excretion_n,kg N,7000,7000,7000,7000
sewage_sludge_n,kg N,NO,NO,NO,NO
compost_n,kg N,NO,NO,NO,NO
crop_residue_n,kg N,NO,NO,NO,NO
histosol_area,ha,NO,NO,NO,NO
"""
# The N2O of 7000 kg N, at a factor of one.
FULL = 7000 * 44 / 28


@pytest.fixture
def team(start):
    root = start("ipcc-2006", "Slovenia")
    (root / "data/activity.csv").write_text(FIGURES)
    return Workspace(root)


def plan(workspace, name, value, *details, citation="Trials 2020"):
    return plan_national_values(workspace, [NationalValue(name, value, citation, *details)])


def emissions(workspace, source):
    table = soils.totals(soils.calculate(load_inputs(workspace)), "source")
    return table["n2o_kg"][table["source"] == source].tolist()


def store(workspace, *rows):
    (workspace.root / "data/activity.csv").write_text(FIGURES + "".join(f"{row}\n" for row in rows))


def tier1_rows(workspace):
    inputs = load_inputs(workspace)
    uncertainties = load_uncertainties(workspace, inputs.method)
    table = uncertainty.category_table(soils.calculate(inputs), uncertainties, inputs.years[0], inputs.year)
    return table.set_index("source")


@pytest.mark.parametrize("method", ["protocol-2010", "ipcc-1996", "nema-2024", "ipcc-2019-wet"])
def test_each_parameter_of_a_what_if_is_listed_and_can_be_kept(start, method):
    workspace = Workspace(start(method))
    inputs = load_inputs(workspace)
    trial = Trial(inputs, inputs.year)
    tried = {
        name: round(present.value * 0.9, 9)
        for name, present in trial.inputs.items()
        if isinstance(present.term, Parameter) and not name.startswith("crops.")
    }
    assert tried.keys() <= {value.name for value in method_values(workspace)}
    values = [NationalValue(name, value, "Trials", None, inputs.year) for name, value in tried.items()]
    change = plan_national_values(workspace, values)
    expected = trial.effect(tried)["tried_n2o_kg"].iloc[-1]
    assert change.effect["year"].tolist() == [inputs.year]
    assert change.effect["new_n2o_kg"].tolist() == pytest.approx([expected])
    change.write()
    assert soils.calculate(load_inputs(workspace).only(inputs.year))["n2o_kg"].sum() == pytest.approx(
        expected
    )
    assert {value.name for value in method_values(workspace) if value.is_own} == tried.keys()


def test_a_workspace_without_figures_lists_and_takes_values(start):
    workspace = Workspace(start("ipcc-2006", "Slovenia"))
    change = plan(workspace, "EF5", "0,012")
    assert change.effect.empty
    change.write()
    value = method_values(workspace)[-1]
    assert (value.name, value.value, value.origin, value.is_own) == (
        "leaching.factor",
        0.012,
        "national",
        True,
    )
    assert reported_fractions(workspace) == []


def test_only_the_named_source_changes_and_earlier_years_keep_their_value(team):
    bundled_copy = (team.root / "parameters/methods/ipcc-2006.yaml").read_bytes()
    entries = len(history(team.root))
    change = plan(team, "fertiliser.factor", "1,2%", None, "2021")
    assert "stays for manure" in change.warnings[0]
    assert "keeps the uncertainty of 135%" in change.warnings[1]
    change.write()
    assert emissions(team, "fertiliser") == pytest.approx([110, 110, 132, 132])
    assert emissions(team, "manure") == pytest.approx([110] * 4)
    assert len(history(team.root)) == entries + 1
    plan(team, "fertiliser.factor", 0.02, None, 2022).write()
    assert emissions(team, "fertiliser") == pytest.approx([110, 110, 132, 220])
    plan(team, "fertiliser.factor", 0.005, None, 2020).write()
    assert emissions(team, "fertiliser") == pytest.approx([110, 55, 55, 55])
    plan(team, "fertiliser.factor", 0.02).write()
    assert emissions(team, "fertiliser") == pytest.approx([220] * 4)
    assert (team.root / "parameters/methods/ipcc-2006.yaml").read_bytes() == bundled_copy


def test_inherited_periods_are_cut_at_the_first_year(start):
    workspace = Workspace(start("nema-2024"))
    plan(workspace, "FracLEACH", 0.2, None, 1995).write()
    plan(workspace, "FracLEACH", 0.1, None, 2010).write()
    found = [(v.period, v.value) for v in method_values(workspace) if "frac_leach" in v.name]
    assert found == [("to 1991", 0.15), ("1992-1994", 0.14), ("1995-2009", 0.2), ("from 2010", 0.1)]
    with pytest.raises(InputError, match="used only up to 1999"):
        plan(workspace, "fertiliser.factor", 0.01, None, 2005)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (NationalValue("fertiliser.factor", "1.2", "x"), "write 1.2%"),
        (NationalValue("fertiliser.factor", "-0.01", "x"), "out of range"),
        (NationalValue("fertiliser.factor", "+10%", "x"), "not a value"),
        (NationalValue("fertiliser.factor", "NO", "x"), "not a value"),
        (NationalValue("fertiliser.factor", math.nan, "x"), "out of range"),
        (NationalValue("fertiliser.factor", 0.01, " "), "citation is empty"),
        (NationalValue("fertiliser.factor", 0.01, "x", "-5"), "out of range"),
        (NationalValue("fertiliser.factor", 0.01, "x", None, "soon"), "not a year"),
        (NationalValue("histosols.factor", "8%", "x"), "percentage does not fit"),
        (NationalValue("histosols.factor", "8.000", "x"), "two ways"),
        (NationalValue("EF1", 0.01, "x"), "stands for 6 values"),
        (NationalValue("fertiliser_n", 0.01, "x"), "yearly figure"),
        (NationalValue("grazing.where_missing", 0.1, "x", 20), "no place for this share"),
    ],
)
def test_bad_input_is_refused(team, value, message):
    with pytest.raises(InputError, match=message):
        plan_national_values(team, [value])


def test_a_percentage_without_its_sign_is_warned_of(team):
    assert "If you mean 0.8%" in plan(team, "fertiliser.factor", "0.8").warnings[0]


def test_a_stale_preview_is_refused(team):
    first, second = plan(team, "EF5", 0.01), plan(team, "EF4", 0.02)
    first.write()
    with pytest.raises(InputError, match="since the preview"):
        second.write()


OWN = """# Our method
extends: ipcc-2006
title: "Ours"   # as agreed

sources:
    # Trials
    fertiliser:
        factor: &ours {value: 0.020, unit: kg N2O-N/kg N, citation: 'Old #1'}  # shared
    manure: {factor: *ours}
    histosols:
        factor:
            value: 8.50    # measured
            unit: kg N2O-N/ha
            citation: Peat study
    grazing:
        factors:
            cattle_poultry_pigs:
                periods:
                    until 2019: {value: 0.02, unit: kg N2O-N/kg N, citation: A}
                    from 2020: {value: 0.03, unit: kg N2O-N/kg N, citation: B}  # doubtful
    leaching:
        activity:
            frac_leach:
                times: [{value: 0.5, unit: fraction, citation: Wet}, {value: 0.3, unit: fraction, citation: C}]
"""


@pytest.fixture
def own_file(team):
    path = team.root / "parameters/methods/ours.yaml"
    path.write_bytes(OWN.replace("\n", "\r\n").encode())
    plan_method(team, "ours").write()
    return path


def test_an_own_file_changes_only_where_it_must(team, own_file):
    plan(team, "histosols.factor", 9, citation="Peat study").write()
    assert own_file.read_bytes().decode() == OWN.replace("8.50 ", "9    ").replace("\n", "\r\n")
    assert "# A file in parameters/methods" in (team.root / "parameters/settings.yaml").read_text()


@pytest.mark.parametrize(("changed", "kept"), [("fertiliser", "manure"), ("manure", "fertiliser")])
def test_an_anchor_does_not_pass_the_value_on_and_no_comment_is_lost(team, own_file, changed, kept):
    plan(team, f"{changed}.factor", 0.01, citation='a: "b" # c}').write()
    plan(team, "grazing.factors.cattle_poultry_pigs", 0.01).write()
    plan(team, "leaching.activity.frac_leach.times.1", 0.2).write()
    assert [emissions(team, changed)[0], emissions(team, kept)[0]] == pytest.approx([110, 220])
    assert emissions(team, "leaching")[0] == pytest.approx(3 * FULL * 0.5 * 0.2 * 0.0075)
    text = own_file.read_text()
    for part in ("# Our method", "# as agreed", "# Trials", "# shared", "# measured", "# doubtful", "&ours"):
        assert text.count(part) == 1, text


def test_an_option_does_not_override_the_value(start):
    workspace = Workspace(start("protocol-2010"))
    settings = workspace.root / "parameters/settings.yaml"
    settings.write_text(settings.read_text().replace("options: []", "options: [grazing-by-soil]"))
    change = plan(workspace, "grazing.factors.urine.organic", 0.05)
    assert any("option grazing-by-soil" in warning for warning in change.warnings)
    change.write()
    assert load_inputs(workspace).method.sources["grazing"].factors["urine"]["organic"].value == 0.05
    assert "switched off" in plan_method(workspace, "nir-2014").warnings[0]


def test_an_uncertainty_reaches_its_source_alone(team):
    plan(team, "fertiliser.factor", 0.012, "±40%").write()
    plan(team, "frac_leach", 0.2, 30).write()
    rows = tier1_rows(team)
    assert rows["ef_uncertainty_pct"][["fertiliser", "nitrogen_inputs"]].tolist() == [40, 135]
    assert rows["emission"][["fertiliser", "nitrogen_inputs"]].tolist() == pytest.approx([132, 110])
    of_input = math.sqrt(119**2 - 117**2)
    assert rows["ad_uncertainty_pct"]["leaching"] == pytest.approx(math.hypot(30, of_input), abs=0.01)
    inputs = load_inputs(team)
    assert load_uncertainties(team, inputs.method).sources["leaching"].own_activity.value == 30
    assert list(inherited.findings(inputs)) == []


def test_sources_that_get_one_factor_go_on_erring_together(team):
    values = [NationalValue(f"{name}.factor", 0.02, "Trials", 50) for name in ("fertiliser", "manure")]
    plan_national_values(team, values).write()
    row = tier1_rows(team).loc["fertiliser_and_others"]
    assert (row["emission"], row["ef_uncertainty_pct"]) == pytest.approx((440, 50))
    plan(team, "manure.factor", 0.01, 10).write()
    assert tier1_rows(team)["ef_uncertainty_pct"][["fertiliser_and_others", "manure"]].tolist() == [50, 10]


def test_a_source_leaves_the_uncertainty_of_its_category(start):
    workspace = Workspace(start("protocol-2010"))
    plan(workspace, "histosols.factor", 0.03, 25).write()
    found = {
        value.source: value.uncertainty_pct for value in method_values(workspace) if ".factors" in value.name
    }
    assert (found["histosols"], found["manure"]) == (25, 60)
    assert tier1_rows(workspace)["ef_uncertainty_pct"]["histosols"] == 25


def test_a_varying_fraction_is_taken_over_with_years_that_lack_it(team):
    store(team, "frac_leach,fraction,NE,0.1,0.2,NE")
    (fraction,) = reported_fractions(team)
    assert (fraction.years, fraction.values, fraction.method_value) == ("2020-2021", "0.1 to 0.2", "0.3")
    plan_take_over(team, "FracLEACH").write()
    assert emissions(team, "leaching") == pytest.approx([3 * FULL * 0.0075 * f for f in (0.3, 0.1, 0.2, 0.2)])
    assert reported_fractions(team) == []
    with pytest.raises(InputError, match="nothing to change"):
        plan_take_over(team, "frac_leach")
    plan_take_over(team, "frac_leach", 25).write()
    assert method_values(team)[-2].uncertainty_pct == 25


def test_a_figure_that_its_year_does_not_read_is_never_shown_as_used(team, inventory, write):
    store(team, "frac_leach,fraction,NE,0.1,0.2,NE")
    plan_take_over(team, "frac_leach").write()
    outcome = inventory("import", "table", write("variable,unit,2022\nfrac_leach,fraction,0.15\n"), "--write")
    assert "does not read frac_leach in 2022" in outcome.err
    assert "--take-over" in outcome.err
    overview = soils.series_overview(load_inputs(team))
    assert overview[overview["input"].str.contains("LEACH") & overview["used"]]["years"].tolist() == [
        "2020-2021"
    ]
    assert inventory("factor", "--take-over", "frac_leach", "--write").status == 0
    assert emissions(team, "leaching")[-1] == pytest.approx(3 * FULL * 0.0075 * 0.15)


@pytest.mark.parametrize("order", [("frac_gasm", "frac_gasprp"), ("frac_gasprp", "frac_gasm")])
def test_grazing_gets_a_fraction_of_its_own(team, inventory, order):
    store(team, "frac_gasm,fraction,0.25,0.25,0.25,0.25", "frac_gasprp,fraction,0.05,0.06,0.07,0.08")
    for name in order:
        plan_take_over(team, name).write()
    expected = [FULL * 0.01 * (0.1 + 0.25 + share) for share in (0.05, 0.06, 0.07, 0.08)]
    assert emissions(team, "deposition") == pytest.approx(expected)
    assert inventory("calculate").err == ""


def test_choosing_a_method_says_when_the_data_does_not_fit(team, tmp_path):
    assert "do not fit this method in 2019-2022" in plan_method(team, "nema-2024").warnings[0]
    change = plan_method(team, "ipcc-2019")
    change.write()
    assert team.method == "ipcc-2019"
    assert change.effect["new_n2o_kg"].sum() == pytest.approx(
        soils.calculate(load_inputs(team))["n2o_kg"].sum()
    )
    store(team, "grassland_renewal_n,kg N,1,1,1,1")
    assert "does not fit" in dict(method_choices(team))["protocol-2010"]
    with pytest.raises(InputError, match="never mixed"):
        plan_method(team, "protocol-2010")


def test_the_command_previews_and_then_writes(team, inventory):
    words = ("factor", "frac_leach", "20%", "--citation", "Lysimeters")
    assert len(inventory(*words).table) == 4
    assert team.method == "ipcc-2006"
    assert inventory(*words[:3]).status == 2
    assert inventory(*words, "--write").status == 0
    assert inventory("factor").table.query("is_own")["value"].tolist() == [0.2]
    assert inventory("method").table.query("in_use")["method"].tolist() == ["national"]
