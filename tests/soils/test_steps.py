"""The step functions give the answer of `calculate`, or refuse an edit that they cannot follow."""

import io
import math

import pandas as pd
import pytest

from inventory_lib import InputError, calculate, explain, load_inputs, soils
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.notices import InputNotice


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


@pytest.mark.parametrize("method", ["protocol-2010", "nir-2014", "nema-2024", "ipcc-2019"])
def test_unedited_tables_give_the_table_of_calculate(method):
    inputs = load_inputs(BUNDLED, method=method).only([1990, 2008])
    pd.testing.assert_frame_equal(finish(inputs, soils.nitrogen_terms(inputs)), calculate(inputs))


def test_a_table_may_go_through_a_file(in_2020):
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
    assert edited["status"].tolist() == expected["status"].tolist()
    assert edited["n2o_kg"].sum() < calculate(inputs)["n2o_kg"].sum()
    with pytest.raises(InputError, match="Only its n_kg is passed on"):
        finish(inputs, scaled(terms, "variable == 'nh3_fertiliser'", "value", 2))


def changed(table, rows, **values):
    table = table.copy()
    table.loc[table.eval(rows), list(values)] = list(values.values())
    return table


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda terms: changed(terms, "variable == 'pasture_excretion_n'", n_kg=math.nan), "0 or more"),
        (lambda terms: scaled(terms, "variable == 'nh3_housing_storage'", "n_kg", -1), "0 or more"),
        (lambda terms: changed(terms, "variable == 'nh3_housing_storage'", role="loss"), "role"),
        (lambda terms: terms.query("variable != 'fertiliser_n'"), "cannot follow"),
        (lambda terms: terms.query("variable != 'housing_excretion_n'"), "larger than the gross"),
        (lambda terms: changed(terms, "source == 'manure'", n_kg=math.nan).drop(columns="checksum"), "blank"),
        (soils.net_nitrogen, "Give a table from nitrogen_terms"),
    ],
)
def test_a_slip_in_an_editable_source_is_refused(bundled, edit, message):
    inputs = bundled.only([2008])
    with pytest.raises(InputError, match=message):
        finish(inputs, edit(soils.nitrogen_terms(inputs)))


@pytest.mark.parametrize(
    "edit",
    [
        lambda split: changed(split, "source == 'fertiliser'", soil="mineral"),
        lambda split: split.query("source != 'fertiliser' or soil == 'mineral'"),
        lambda split: pd.concat([split, split.query("source == 'fertiliser'")]),
        lambda split: changed(split, "source == 'leaching'", source="fertiliser"),
    ],
)
def test_the_rows_of_a_source_that_others_use_stay_as_they_are(in_2020, edit):
    split = soils.split_nitrogen(soils.net_nitrogen(soils.nitrogen_terms(in_2020)), in_2020)
    with pytest.raises(InputError, match="fertiliser, 2020"):
        finish(in_2020, split=edit(split))


def test_a_table_without_checksums_or_from_other_inputs_is_not_trusted_in_silence(in_2020, today):
    terms = soils.nitrogen_terms(in_2020)
    with pytest.raises(InputError, match="not that of these inputs"):
        finish(in_2020, scaled(terms, "source == 'fertiliser'", "n_kg", 0.5).drop(columns="checksum"))
    with pytest.raises(InputError, match="not that of these inputs"):
        finish(in_2020.with_values("fertiliser_n", 0), terms)
    with pytest.raises(InputError, match="2020"):
        finish(today.only([2019]), terms)
    split = soils.split_nitrogen(soils.net_nitrogen(terms), in_2020)
    with pytest.warns(InputNotice, match="have not followed"):
        finish(in_2020, split=split.drop(columns="checksum"))


def test_a_what_if_that_the_crop_areas_override_says_so(bundled):
    with pytest.warns(InputNotice, match="In 2008 crop_residues takes its N from the crop areas"):
        bundled.with_values("crop_residue_n", {1990: 0, 2008: 0})


def test_no_year_gives_an_error_and_not_a_total_of_zero(bundled):
    with pytest.raises(InputError, match="none of the years"):
        calculate(bundled.only([2020]))


def test_totals_keep_what_is_lacking_and_do_not_add_up_methods(in_2020):
    assert (
        soils.totals(soils.totals(calculate(in_2020), "category"))["not_estimated"].item() == "mineralisation"
    )
    compared, _ = soils.compare_methods(in_2020)
    with pytest.raises(InputError, match="several methods"):
        soils.totals(compared)
    with pytest.raises(InputError, match="sources"):
        soils.totals(compared, "sources")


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
