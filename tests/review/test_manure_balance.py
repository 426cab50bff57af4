"""The balance between tables 3.B(b) and 3.D. Each rule is shown to fail on a planted fault."""

import pytest

from inventory_lib import livestock, load_inputs
from inventory_lib.inputs.reference import submitted_manure
from inventory_lib.review import check
from tests.importers.manure_tables import manure_workbook
from tests.importers.test_submissions import ROWS
from tests.livestock.farms import farm

RULES = ("pasture", "applied", "available", "excretion", "deposition", "animals", "management")


def broken(inputs):
    findings = check(inputs)
    return {row.id: row.severity for row in findings.itertuples() if row.id.partition("-")[0] in RULES}


def soil_rows(applied_t, pasture_t):
    amounts = {2: applied_t, 3: applied_t, 6: pasture_t}
    return [
        (row[0], amounts[index], amounts[index] * 0.01 * 44 / 28 / 1000) if index in amounts else row
        for index, row in enumerate(ROWS)
    ]


# The table has 250 t N on pasture. Of the 950 t that are stored, it loses 350 t to the air and 4.9 t as N2O.
@pytest.mark.parametrize(
    ("applied_t", "pasture_t", "cells", "expected"),
    [
        (595, 250, {}, {}),
        (595, 255, {}, {"pasture-pasture_excretion_n-2020": "warning"}),
        (500, 250, {}, {"applied-manure_applied_n-2020": "warning"}),
        (800, 250, {}, {"applied-manure_applied_n-2020": "warning"}),
        (1100, 250, {}, {"available-manure_applied_n-2020": "error"}),
        (595, 250, {"C12": 110}, {"excretion-manure-2020": "warning"}),
        (595, 250, {"M21": 0.0035}, {"deposition-manure-2020": "warning"}),
        (800, 250, {"J21": "NE"}, {}),
    ],
)
def test_submitted_against_typed(start, inventory, tmp_path, applied_t, pasture_t, cells, expected):
    start("ipcc-2006", "Slovenia", "SVN")
    path = manure_workbook(tmp_path / "crf.xlsx", soil_rows=soil_rows(applied_t, pasture_t), cells=cells)
    assert inventory("import", "crt", path, "--write").status == 0
    assert broken(load_inputs()) == expected


def test_export_is_taken_off(start, inventory, tmp_path):
    root = start("ipcc-2006", "Slovenia", "SVN")
    inventory(
        "import", "crt", manure_workbook(tmp_path / "crf.xlsx", soil_rows=soil_rows(400, 250)), "--write"
    )
    assert broken(load_inputs())
    with (root / "data/activity.csv").open("a") as file:
        file.write("2020,manure_net_export_n,195000,kg N,reported,Made up,no\n")
    assert broken(load_inputs()) == {}


# 1,000 cows leave 21,024 kg N on pasture, and 54,568 kg N to spread.
@pytest.mark.parametrize(
    ("applied", "pasture", "rules"),
    [(60e3, 20e3, []), (60e3, 5e3, ["pasture"]), (20e3, 20e3, ["applied"]), (500e3, 20e3, ["available"])],
)
def test_the_chain_against_typed_figures_only_warns(tmp_path, applied, pasture, rules):
    typed = {"manure_applied_n": applied, "pasture_excretion_n": pasture}
    root = farm(tmp_path / "farm", {"dairy_cattle": 1000}, activity=typed, years=(2020, 2021))
    assert broken(load_inputs(workspace=root)) == {}
    settings = root / "parameters/settings.yaml"
    lines = settings.read_text().splitlines()
    settings.write_text("\n".join("derive: []" if line.startswith("derive") else line for line in lines))
    found = broken(load_inputs(workspace=root))
    assert [(name.partition("-")[0], severity) for name, severity in found.items()] == [
        (rule, "warning") for rule in rules
    ]


def test_under_derive_a_what_if_or_a_year_without_animals_breaks_it(tmp_path):
    typed = {"manure_applied_n": {2021: 50e3}, "pasture_excretion_n": {2021: 20e3}}
    root = farm(tmp_path / "farm", {"dairy_cattle": {2020: 1000}}, activity=typed, years=(2020, 2021))
    inputs = load_inputs(workspace=root)
    assert list(broken(inputs)) == ["animals-manure_applied_n-2021"]
    assert "pasture-pasture_excretion_n-2020" in broken(
        inputs.with_values("pasture_excretion_n", {2020: 22e3})
    )


def test_derived_n2o_is_held_against_the_submitted(start, inventory, tmp_path):
    settings = start("ipcc-2006", "Slovenia", "SVN") / "parameters/settings.yaml"
    path = manure_workbook(tmp_path / "crf.xlsx", soil_rows=soil_rows(595, 250))
    assert inventory("import", "crt", path, "--write").status == 0
    settings.write_text(settings.read_text().replace("derive: []", "derive: [livestock]"))
    inputs = load_inputs()
    calculated = livestock.emissions(inputs).set_index("source")["n2o_kg"]
    submitted = submitted_manure(inputs).filter(like="n2o_kg").sum().sum()
    # The EF4 that makes the two totals equal.
    ef4 = 0.01 * (1 + (submitted - calculated.sum()) / calculated["manure_deposition"])
    assert "management-manure-2020" not in broken(inputs.with_values("all.ef4", ef4))
    assert broken(inputs.with_values("all.ef4", 2 * ef4))["management-manure-2020"] == "warning"
