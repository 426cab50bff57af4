from html import escape

import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from inventory_lib.publishing.documents.markup import markdown_html
from inventory_lib.reporting.tables import table_cells
from inventory_lib.reporting.wording import amount, plain, short_emission


@given(st.text("a1 _*`[]()<>&#;!-+=.:|~$\\", min_size=1, max_size=12).filter(str.strip))
@example("1. one")
@example("- <b>__a__</b> &amp; $x$ [a](b)")
def test_text_is_shown_as_typed(text):
    assert markdown_html(plain(text)) == f"<p>{escape(' '.join(text.split()))}</p>\n"


def test_ordinary_text_reads_well_unrendered():
    for text in ("More fertiliser_n (CBS), 0.5% up: nir-2014.", "2013*"):
        assert plain(text) == text


def test_a_farm_is_not_rounded_away_but_noise_is():
    frame = pd.DataFrame({"n_kg": [5015.0, 790.0], "p_kg": [1e-9, 0.0]})
    assert [(unit, cells) for _, unit, _, cells in table_cells(frame, {}, {}, ())] == [
        ("kg N", ["5,015", "790"]),
        ("million kg P", ["0.0", "0.0"]),
    ]


@pytest.mark.parametrize(
    ("column", "value", "shown"),
    [
        ("farm_n_kg", 130, "130 kg N"),
        ("farm_n_kg", 1.3e6, "1.3 million kg N"),
        ("farm_n2o_kg", 2.04, "2.0 kg N₂O"),
        ("c_n_ratio", 12.5, "12.5"),
        ("mb_ratio", 2.5, "2.50 kg N/kg P₂O₅"),
        ("ch4_emission_factor", 110, "110"),
        ("market_share", 35, "35"),
        ("rain_mm", 800, "800.0 mm"),
        ("price_per_t", 250, "250"),
        ("content_kg_t", 4.5, "4.5 kg/t"),
    ],
)
def test_a_column_gets_only_the_unit_that_its_name_spells_out(column, value, shown):
    assert amount(value, column).replace("\xa0", " ") == shown


@pytest.mark.parametrize(("kg", "shown"), [(15_340_000, "15.3"), (1_167_000, "1.17"), (-81_000, "−0.081")])
def test_a_small_countrys_emission_keeps_its_digits(kg, shown):
    assert short_emission(kg) == f"{shown}\xa0Gg N₂O"
