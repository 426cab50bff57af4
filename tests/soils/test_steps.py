"""The step functions give the answer of `calculate`, or refuse an edit that they cannot follow."""

import io

import pandas as pd
import pytest

from inventory_lib import InputError, calculate, explain, soils


def finish(inputs, terms=None, net=None, split=None):
    """The results, from whichever table is given."""
    if split is None:
        split = soils.split_nitrogen(soils.net_nitrogen(terms) if net is None else net, inputs)
    return soils.emissions(split, inputs.method)


def scaled(table, rows, column, times):
    table = table.copy()
    table.loc[table.eval(rows), column] *= times
    return table


@pytest.fixture(scope="module")
def in_2020(today):
    return today.only([2020])


def test_unedited_tables_give_the_results_also_after_a_file(in_2020):
    terms = pd.read_csv(io.StringIO(soils.nitrogen_terms(in_2020).to_csv(index=False)))
    terms["notation"] = terms["notation"].fillna("")
    columns = ["source", "n_input_kg", "n2o_kg", "indirect"]
    pd.testing.assert_frame_equal(finish(in_2020, terms)[columns], calculate(in_2020)[columns])


def test_halved_fertiliser_is_refused_since_leaching_would_not_follow(in_2020):
    terms = soils.nitrogen_terms(in_2020)
    net = soils.net_nitrogen(terms)
    for edited in (
        {"terms": scaled(terms, "source == 'fertiliser'", "n_kg", 0.5)},
        {"terms": pd.concat([terms, terms[terms["source"] == "fertiliser"]], ignore_index=True)},
        {"net": scaled(net, "source == 'fertiliser'", "net_n_kg", 0.5)},
        {
            "net": scaled(net, "source == 'fertiliser'", "net_n_kg", 0.5).drop(
                columns=["editable", "checksum"]
            )
        },
        {"split": scaled(soils.split_nitrogen(net, in_2020), "source == 'fertiliser'", "n_input_kg", 0.5)},
    ):
        with pytest.raises(InputError, match=r"fertiliser, 2020.*with_values"):
            finish(in_2020, **edited)
    whole = terms.query("variable == 'fertiliser_n'")["n_kg"].item()
    halved = in_2020.with_values("fertiliser_n", whole / 2)
    assert finish(halved, soils.nitrogen_terms(halved))["n2o_kg"].sum() == pytest.approx(14.059e6, abs=500)


def test_a_histosol_area_of_zero_does_not_go_on_emitting(in_2020):
    terms = soils.nitrogen_terms(in_2020)
    with pytest.raises(InputError, match="histosols, 2020"):
        finish(in_2020, scaled(terms, "source == 'histosols'", "value", 0))


def test_an_edit_that_stays_within_its_source_is_followed(bundled):
    inputs = bundled.only([2008])
    terms = soils.nitrogen_terms(inputs)
    loss = terms.query("variable == 'nh3_fertiliser'")
    edited = finish(inputs, scaled(terms, "variable == 'nh3_fertiliser'", "n_kg", 2))
    expected = calculate(inputs.with_values("nh3_fertiliser", 2 * loss["value"].item()))
    assert edited["n2o_kg"].tolist() == pytest.approx(expected["n2o_kg"].tolist())
    assert edited["n2o_kg"].sum() < calculate(inputs)["n2o_kg"].sum()
    with pytest.raises(InputError, match="Only its n_kg is passed on"):
        finish(inputs, scaled(terms, "variable == 'nh3_fertiliser'", "value", 2))


def test_a_total_counts_the_nitrogen_of_indirect_sources_once(in_2020):
    result = calculate(in_2020)
    total = soils.totals(result).iloc[0]
    assert total["n_input_kg"] == pytest.approx(776e6, abs=0.5e6)
    assert total["implied_factor"] == pytest.approx(total["n2o_kg"] * 28 / 44 / total["n_input_kg"])
    by_source = soils.totals(result, "source")
    assert by_source.set_index("source")["n_input_kg"]["leaching"] > 50e6
    assert soils.totals(by_source)["n_input_kg"].item() == pytest.approx(total["n_input_kg"])


def test_calculate_and_explain_take_loaded_inputs_or_settings_but_not_both(in_2020, today):
    pd.testing.assert_frame_equal(calculate(in_2020), soils.calculate(in_2020))
    assert repr(explain(2020, "manure", in_2020)) == repr(
        explain(2020, "manure", workspace=today.workspace, method="nema-2024")
    )
    with pytest.raises(InputError, match="method: these inputs are already loaded"):
        calculate(in_2020, method="ipcc-2019")
    with pytest.raises(InputError, match="by keyword"):
        calculate("ipcc-2019")
