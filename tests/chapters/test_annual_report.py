"""The annual report's summary and annex, and the cells of the chapters whose wording is in the library."""

import pytest

from tests.chapters.running import run_chapter
from tests.soils.test_unreported import farm  # noqa: F401


def test_the_text_has_selected_years_and_the_annex_all():
    tables = run_chapter("annual-report", method="nema-2024", base_year=1993).tables
    selected = [1990, 1993, 1995, 2000, 2005, 2010, 2015, 2020, 2022, 2023, 2024]
    for name in ("emissions", "national_share"):
        whole = tables[name].set_index("year")
        assert whole.index.tolist() == list(range(1990, 2025))
        assert tables[f"{name}_selected_years"].set_index("year").equals(whole.loc[selected])
        assert list(tables).index(name) > list(tables).index("annual_checks")


@pytest.mark.parametrize(
    ("figures", "sentence"),
    [
        ({}, "Every figure behind the total is taken over as published."),
        (
            {"manure_applied_n": (2000, "proxy")},
            "**68%** of the total comes from amounts of nitrogen or land that are not taken over as published: the "
            "manure N applied (proxy). All factors, fractions and splits are published ones.",
        ),
        (
            {"mineralised_soil_n": (-2500, "derived")},
            "**42%** of the total (counting negative emissions by their size) comes from amounts of nitrogen or land "
            "that are not taken over as published: the N mineralised",
        ),
        ({"compost_n": (1, "assumed")}, "**Less than 1%** of the total comes from"),
        (
            {"pasture_excretion_n": (1000, "reported")},
            "**30%** of the total, a factor, fraction or split is not a published one: the split of grazing by animals",
        ),
    ],
)
def test_the_summary_says_how_much_is_not_reported(farm, figures, sentence):  # noqa: F811
    run = run_chapter("annual-report", workspace=str(farm(**figures).workspace.root))
    assert sentence in run.text
    assert ("annual_unreported" in run.tables) == bool(figures)
    # One year is a short series, which stands in the text alone.
    assert [name for name in run.tables if name.startswith("emissions")] == ["emissions"]
    assert "### Every year" not in run.text
