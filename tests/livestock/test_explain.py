import pytest

from inventory_lib import load_inputs, soils
from inventory_lib.errors import InputError
from tests.livestock.farms import farm


@pytest.fixture
def inputs(tmp_path):
    return load_inputs(farm(tmp_path / "farm", {"dairy_cattle": 1000}, years=(2019, 2020)))


def test_an_input_that_many_systems_use_is_cited_once(inputs):
    heads = soils.explain(inputs, 2020, "manure_management").table.query("quantity == 'Head count'")
    assert heads["value"].tolist() == [1000] * 4
    assert heads["how"].tolist() == ["", "as above", "as above", "as above"]
    assert [bool(place) for place in heads["place"]] == [True, False, False, False]


def test_what_is_not_estimated_shows_only_why(inputs):
    text = repr(soils.explain(inputs, 2020, "manure_leaching"))
    assert "no default for leaching" in text
    assert "Head count" not in text


def test_a_year_without_animals_is_refused_with_the_years_that_have_them(inputs):
    with pytest.raises(InputError, match=r"no head counts for '2030'\. Choose from 2019-2020"):
        soils.explain(inputs, 2030, "manure_management")
