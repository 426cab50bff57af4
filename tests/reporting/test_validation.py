import pandas as pd
import pytest

from inventory_lib.inputs import Workspace
from inventory_lib.inputs.reference import of_topic, published
from inventory_lib.reporting.validation import beside_printed


@pytest.mark.parametrize(
    ("in_table", "in_chapter", "match"),
    [
        ("", "", "not classed"),
        ("independent", "", "independent"),
        ("independent", "partly calibrated", "input or calibrated"),
        ("arithmetic", "independent", "arithmetic"),
        ("input", "independent, on synthetic farms", "input or calibrated"),
    ],
)
def test_only_a_real_test_is_independent(in_table, in_chapter, match):
    printed = pd.DataFrame(
        [{"item": "all", "quantity": "n_kg", "printed": 1.0, "citation": "", "match": in_table}]
    )
    computed = pd.DataFrame([{"n_kg": 1.0, "match": in_chapter}])
    assert beside_printed(computed, [], printed)["match"].item() == match


def test_the_table_of_the_first_release_gets_its_classes(first_release):
    table = of_topic(published(Workspace.find()), "peat_totals").set_index("quantity")["match"]
    assert (table["area_ha"], table["co2_t"]) == ("input", "arithmetic")
