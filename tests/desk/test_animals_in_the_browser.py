"""A new workspace that works from animals and harvests, filled in at the grid."""

from inventory_lib import load_inputs
from tests.desk.person import Person


def test_animals_harvests_and_a_rate_are_typed_in(open_desk, tmp_path):
    (root := tmp_path / "inventory").mkdir()
    me = Person(open_desk(root, user="Leader"))
    me.page.set_viewport_size({"width": 1366, "height": 768})
    me.field("Territory").select_option(label="Ukraine")
    me.field("Manure").select_option(label="Work from animals and harvests: Eastern Europe")
    me.looks("welcome")
    me.clicks("Make the workspace", "Sign-off")
    me.opens("Figures")
    me.field("Add a year").fill("2020")
    me.field("Add a year").press("Enter")

    me.field("Show").select_option(label="Animals")
    me.types("Sheep", 2020, "1000")
    me.sees("Manure management, 3.B(b)")
    me.looks("animals")
    me.field("Show").select_option(label="Harvests")
    me.field("Another row for").select_option(label="Sugar beet")
    me.clicks("Add the row", "Production: sugar beet")
    me.types("Area harvested: wheat", 2020, "100")
    me.types("Production: wheat", 2020, "0.5 kt")
    me.sees("3 figures to add")
    me.looks("harvests")
    me.field("Show").select_option(label="Own rates")
    me.field("Another row for").select_option(label="Sheep")
    me.field("Rate").select_option(label="N excreted per head: sheep")
    me.clicks("Add the row", "kg N/head, default 15.9")
    me.types("N excreted per head: sheep", 2020, "12")
    me.sees("4 figures to add")
    me.looks("rates")
    me.clicks("Accept", "Written.")

    figures = load_inputs(root).chain.figures
    assert {table: [figure.value for figure in years[2020].values()] for table, years in figures.items()} == {
        "animal_numbers": [1000],
        "harvested_areas": [100],
        "production": [500],
        "own_rates": [12],
    }
