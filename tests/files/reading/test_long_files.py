"""A long file is read like a short one."""

import pytest

from inventory_lib import InputError
from inventory_lib.uncertainty import read_tier1_table

HEADER = "category;base_emission;emission;ad_uncertainty_pct;ef_uncertainty_pct"


def test_a_late_ambiguous_number_among_whole_ones(write):
    rows = [f"category {n};{'1.000' if n == 4000 else n};1;10;60" for n in range(6000)]
    with pytest.raises(InputError, match=r"row 4002.*ambiguous"):
        read_tier1_table(write("\n".join([HEADER, *rows])))


@pytest.mark.parametrize("sources", [("007", "7"), ("1.10", "1.1"), ("TRUE", "false")])
def test_words_that_look_like_numbers_stay_as_typed(read, sources):
    rows = [f"{year},fertiliser_n,{year}.5,t N,{sources[year % 2]}" for year in range(2100, 1899, -1)]
    first = read("\n".join(["year,variable,value,unit,source", *rows])).iloc[:2]
    assert first["source"].tolist() == list(sources)
    assert first["given"].tolist() == ["1900.5 t N", "1901.5 t N"]
    assert first["place"].str.partition(", ")[2].tolist() == ["row 202, column C", "row 201, column C"]


def test_a_negative_figure_that_overflows_is_refused(read):
    with pytest.raises(InputError, match="manure_net_export_n is not finite once converted"):
        read("year,variable,value,unit\n2000,manure_net_export_n,-1e308,kt N")
