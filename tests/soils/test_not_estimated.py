"""A stated NE leaves an amount out of the total. It never stands in for a share, a factor or a deduction."""

import pytest

from inventory_lib import InputError, load_inputs, review, soils
from inventory_lib.soils.completeness import omissions, omissions_text
from tests.samples import activity_text, todays_text


def today_with(write, **changes):
    return load_inputs(method="nema-2024", activity=write(todays_text(**changes)))


def n2o_kg(inputs):
    return soils.calculate(inputs).groupby("source")["n2o_kg"].sum().to_dict()


@pytest.mark.parametrize(
    ("variable", "lacking"),
    [
        ("manure_applied_n", "manure and mineralisation"),
        ("other_organic_soil_area", "mineralisation and a part of histosols (other_organic_soil_area)"),
        ("nh3_soils", "mineralisation and a part of deposition (nh3_soils)"),
        ("grassland_renewal_area", "grassland renewal and mineralisation"),
    ],
)
def test_the_rest_is_calculated_as_if_the_amount_did_not_occur(write, variable, lacking):
    inputs = today_with(write, **{variable: "NE"})
    assert omissions_text(omissions(inputs), [2020]) == lacking
    assert n2o_kg(inputs) == n2o_kg(today_with(write, **{variable: "NO"}))
    assert review.check(inputs)["id"].str.startswith("not_estimated").sum() == 1


def test_a_source_that_is_not_estimated_needs_no_shares_and_has_nothing_taken_off(write):
    result = n2o_kg(today_with(write, manure_applied_n="NE", low_emission_share=None, crop_residue_n="NE"))
    assert (result["manure"], result["crop_residues"]) == (0, 0)
    assert n2o_kg(load_inputs(activity=write(activity_text(fertiliser_n="NE"))))["fertiliser"] == 0


@pytest.mark.parametrize("variable", ["low_emission_share", "nh3_fertiliser", "ammonium_fertiliser_n"])
def test_a_share_or_a_deduction_cannot_be_left_out(write, variable):
    with pytest.raises(InputError, match=f"{variable} for 2008 is NE"):
        soils.calculate(load_inputs(activity=write(activity_text(**{variable: "NE"}))))


def test_a_missing_value_is_not_stored_as_a_stated_ne(start, inventory, write):
    start("ipcc-2006", "Malta")
    # The first import writes a new file, and the second edits it.
    for year in (2019, 2020):
        assert inventory("import", "table", write(todays_text(year, compost_n=":")), "--write").status == 0
    assert inventory("calculate").err.count("compost_n for") == 2
    inventory("import", "table", write(todays_text(2019, compost_n="NE")), "--write")
    assert inventory("calculate", "--year", 2019).status == 0


def test_the_years_are_named_where_not_all_lack_it(write):
    text = todays_text(2019, compost_n="NE") + todays_text(2020).partition("\n")[2]
    inputs = load_inputs(method="nema-2024", activity=write(text))
    assert omissions_text(omissions(inputs), inputs.years) == "mineralisation; compost in 2019"
