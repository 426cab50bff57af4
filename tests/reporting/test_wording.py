from html import escape

import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from inventory_lib.publishing.documents.markup import markdown_html
from inventory_lib.reporting.tables import table_cells
from inventory_lib.reporting.wording import plain, short_emission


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
    assert [cells for *_, cells in table_cells(frame, {}, {}, ())] == [["0.0050", "0.0008"], ["0.0", "0.0"]]


@pytest.mark.parametrize(("kg", "shown"), [(15_340_000, "15.3"), (1_167_000, "1.17"), (-81_000, "−0.081")])
def test_a_small_countrys_emission_keeps_its_digits(kg, shown):
    assert short_emission(kg) == f"{shown}\xa0Gg N₂O"
