"""Changing `Inputs` from Python gives what was meant, or an error."""

import math

import numpy as np
import pandas as pd
import pytest

from inventory_lib import InputError, soils
from inventory_lib.notices import InputNotice


@pytest.mark.parametrize("years", [["2020"], [2020.0], "2020", 2020, np.int64(2020), range(2020, 2021)])
def test_a_year_in_any_spelling(today, years):
    assert today.only(years).years == [2020]


def test_what_is_no_year_is_refused(today):
    with pytest.raises(InputError, match="'last' is not a year"):
        today.only(["last"])


@pytest.mark.parametrize("variable", ["fertiliser_n", "mineralised_soil_n"])
@pytest.mark.parametrize("value", [math.inf, -math.inf, math.nan, "NO", pd.Series({2020: math.inf})])
def test_a_what_if_is_a_finite_number(today, variable, value):
    with pytest.raises(InputError, match=variable):
        today.with_values(variable, value)


def test_the_years_of_a_what_if_may_be_text(today):
    changed = today.with_values("fertiliser_n", pd.Series({"2020": 5.0}))
    assert changed.activity.query("year == 2020 and variable == 'fertiliser_n'")["value"].tolist() == [5]


@pytest.mark.parametrize("variable", ["histosol_area", "fixation_n"])
def test_a_what_if_that_the_method_would_not_read_is_refused(today, variable):
    with pytest.raises(InputError, match=f"nema-2024 does not read {variable}"):
        today.with_values(variable, 0)


def test_a_what_if_may_come_before_the_option_that_reads_it(bundled):
    one = bundled.only([2008])
    with pytest.warns(InputNotice, match="only with the option deduct-other-gases"):
        first = one.with_values("other_housing_losses_n", 1e7).with_method(
            "protocol-2010", "deduct-other-gases"
        )
    second = one.with_method("protocol-2010", "deduct-other-gases").with_values("other_housing_losses_n", 1e7)
    pd.testing.assert_frame_equal(soils.calculate(first), soils.calculate(second))
