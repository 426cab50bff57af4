"""The chain beside what countries submitted in table 3.B(b). Each name says what kind of evidence it is."""

import pandas as pd
import pytest

from inventory_lib import livestock, load_inputs
from inventory_lib.inputs.reference import submitted_manure
from tests.livestock.farms import farm
from tests.samples import external

ITALY = "ITA-CRT-2025-V0.2-2023-20250313-134808_started.xlsx"
SLOVENIA = "SVN_2024_2022_10032024_200040.xlsx"
MALTA = "MLT-CRT-2024-V0.1-2022-20240913-160338_started.xlsx"
NEW_ZEALAND = "NZL-CRT-2024-V0.1-2022-20241101-110226_started.xlsx"
SYSTEMS = {"liquid": "liquid_slurry", "solid": "solid_storage", "digester": "digester", "pasture": "pasture"}


@pytest.fixture
def imported(start, inventory):
    def run(territory, area, name, *flags):
        path = external(f"submissions/{name}")
        start("ipcc-2006", territory, area)
        outcome = inventory("import", "crt", path, *flags, "--write")
        assert (outcome.status, "left out" in outcome.err) == (0, False)
        return load_inputs()

    return run


def submission(country):
    """A country's table, with a row for each animal and year and a column for each quantity."""
    table = pd.read_csv(external("../figures/chain/submissions_3b.csv")).query("country == @country")
    return table.pivot_table("value", ["row", "year"], "quantity")


@pytest.mark.parametrize(
    ("country", "n_kg", "kt"),
    [
        (("Slovenia", "SVN", SLOVENIA), 33_918_295, [0.160688, 0.096189, 0]),
        (("Italy", "ITA", ITALY), 754_640_147, [3.893416, 2.464698, 0.049810]),
        (("Malta", "MLT", MALTA, "--activity-unit", "kg"), 2_870_663, [0.026971, 0.015505, 0.000557]),
        (("New Zealand", "NZL", NEW_ZEALAND), 1_537_611_891, [0.048956, float("nan"), float("nan")]),
    ],
)
def test_arithmetic_the_import_keeps_the_totals(imported, country, n_kg, kt):
    inputs = imported(*country)
    totals = submitted_manure(inputs).iloc[0]
    assert round(totals["excreted_n_kg"]) == round(livestock.calculate(inputs)["excreted_n_kg"].sum()) == n_kg
    n2o_kg = totals[["direct_n2o_kg", "deposition_n2o_kg", "leaching_n2o_kg"]]
    assert list(n2o_kg / 1e6) == pytest.approx(kt, abs=5e-7, nan_ok=True)


def direct_n2o_kg(inputs):
    """The direct N2O by year, with one factor for each system: 0.005 for liquid and solid, and none for digesters."""
    for system, factor in {"liquid_slurry": 0.005, "solid_storage": 0.005, "digester": 0}.items():
        inputs = inputs.with_values(f"all.{system}.ef3", factor)
    return livestock.emissions(inputs).query("source == 'manure_management'").groupby("year")["n2o_kg"].sum()


def test_independent_test_of_italys_direct_n2o_from_its_workbook(imported):
    assert direct_n2o_kg(imported("Italy", "ITA", ITALY))[2023] == pytest.approx(3_893_415.768, rel=1e-9)


def test_independent_test_of_italys_direct_n2o_in_every_year(tmp_path):
    table = submission("ITA")
    heads, rates = {}, {}
    for animal, rows in table.dropna(subset="nex").groupby("row"):
        rows = rows.droplevel("row")
        heads[animal], rates[f"{animal}.nex"] = (1000 * rows["population"]).to_dict(), rows["nex"].to_dict()
        for column, system in SYSTEMS.items():
            rates[f"{animal}.{system}.share"] = (rows[column].fillna(0) / rows["total_n"]).to_dict()
    reported = 1e6 * table.loc["all_managed", "n2o_direct"]
    root = farm(tmp_path / "italy", heads, rates=rates, years=reported.index)
    assert list(reported.index) == list(range(1990, 2024))
    assert list(direct_n2o_kg(load_inputs(workspace=root))) == pytest.approx(list(reported), rel=1e-8)


@pytest.mark.parametrize(("country", "expected_pct"), [("ITA", (86, 645)), ("SVN", (133, 424))])
def test_comparison_regional_defaults_put_too_much_cattle_n_on_pasture(tmp_path, country, expected_pct):
    table = submission(country)
    cattle = table[table.index.get_level_values("row").str.contains("cattle|cows")]
    is_dairy = cattle.index.get_level_values("row").str.startswith("dairy")
    heads = {
        name: (1000 * rows.groupby("year")["population"].sum()).to_dict()
        for name, rows in [("dairy_cattle", cattle[is_dairy]), ("other_cattle", cattle[~is_dairy])]
    }
    reported = cattle.groupby("year")["pasture"].sum()
    root = farm(tmp_path / "farm", heads, years=reported.index)
    flows = livestock.calculate(load_inputs(workspace=root)).query("system == 'pasture'")
    excess_pct = 100 * (flows.groupby("year")["excreted_n_kg"].sum() / reported - 1)
    assert (round(excess_pct.min()), round(excess_pct.max())) == expected_pct
