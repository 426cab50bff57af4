"""The soil's tables in a workspace that derives N from animals and harvests, in one year out of two."""

import pandas as pd
import pytest

from inventory_lib import livestock, soils
from inventory_lib.inputs import load_inputs
from inventory_lib.soils.completeness import omissions, omissions_text
from inventory_lib.soils.derived import changes_of_basis
from inventory_lib.soils.evaluation import evaluate
from tests.livestock.farms import farm

HEADS = {"dairy_cattle": {2020: 100}, "sheep": {2020: 500}, "goats": {2020: "NE"}}
HARVESTS = {"wheat": (100, 600), "sugar_beet": (25, 1000), "barley": {2020: (10, 40)}}
TYPED = {"manure_applied_n": 1111, "pasture_excretion_n": 2222, "manure_net_export_n": {2020: 100}}


@pytest.fixture(scope="module", params=["ipcc-2006", "ipcc-2019"])
def inputs(tmp_path_factory, request):
    folder = tmp_path_factory.mktemp("derived")
    farm(folder, HEADS, HARVESTS, activity=TYPED, years=(2019, 2020), method=request.param)
    return load_inputs(workspace=folder)


def test_the_steps_give_the_result_and_show_a_derived_amount_as_one_line(inputs):
    terms = soils.nitrogen_terms(inputs)
    stepwise = soils.emissions(soils.split_nitrogen(soils.net_nitrogen(terms), inputs), inputs.method)
    assert stepwise["n2o_kg"].tolist() == pytest.approx(soils.calculate(inputs)["n2o_kg"].tolist())
    typed, derived = terms[terms["source"] == "manure"].to_dict("records")
    assert (typed["n_kg"], typed["status"]) == (1111, "reported")
    assert derived["citation"] == "Derived from head counts; see the chapter livestock"
    assert "derived" in derived["status"] and "reported" not in derived["status"]
    steps = soils.StepInputs(inputs)
    assert steps.supply_amounts().empty
    assert steps.shares().set_index("part")["citation"]["sheep other"] == derived["citation"]


def test_a_replaced_figure_is_never_shown_as_used(inputs):
    applied_kg = livestock.applied_nitrogen(inputs)["applied_n_kg"][0]
    assert soils.activity_used(inputs).query("variable == 'manure_applied_n'")["value"].tolist() == [
        1111,
        applied_kg,
    ]
    overview = soils.series_overview(inputs)
    manure = overview[overview["input"] == "Manure N applied"]
    assert [(row.years, row.used, row.status == "reported") for row in manure.itertuples()] == [
        ("2020", True, False),
        ("2019", True, True),
        ("2020", False, True),
    ]
    assert overview[overview["input"].str.contains("xport|Head counts")]["used"].tolist() == [True, True]


def test_a_derived_amount_counts_whole_as_not_reported(inputs):
    shares = soils.unreported_shares(inputs).query("kind == 'Amount'").set_index("input")["n2o_kg"]
    assert set(shares.index) == {
        "Manure N applied",
        "N excreted on pasture",
        "N in crop residues",
        "Together",
    }
    # Fertiliser is the only amount that is typed.
    without = soils.calculate(inputs.only(2020).with_values("fertiliser_n", 0))
    assert shares["Together"] == pytest.approx(without["n2o_kg"].sum())


def test_what_the_chain_leaves_out_or_changes_is_named(inputs):
    text = omissions_text(omissions(inputs), inputs.years)
    assert "the residues of crops without defaults" in text and "the manure of goats in 2020" in text
    assert list(changes_of_basis(evaluate(inputs))) == [
        "the N of manure and grazing is derived in 2020, and not in 2019",
        "only 2020 has a figure for barley",
    ]


def test_a_submission_is_only_compared_with_derived_n(inputs):
    lines = [(2020, name, 10.0, "A submission") for name in ("fertiliser", "grazing", "leaching")]
    compared = soils.compare_submitted(
        inputs, pd.DataFrame(lines, columns=["year", "line", "value", "source"])
    )
    assert [match.partition(":")[0] for match in compared["match"]] == ["no test", "comparison", "comparison"]
