"""The exports of a workspace that works from head counts and harvests."""

import shutil

import openpyxl
import pandas as pd
import pytest
from openpyxl.comments import Comment

from inventory_lib import livestock, load_inputs, soils
from inventory_lib.importers import init_workspace
from inventory_lib.importers.crt import read_crt
from inventory_lib.inputs import Workspace
from inventory_lib.publishing.exports.crt import write_crt
from inventory_lib.publishing.exports.listing import EXPORTS, Results
from inventory_lib.review.register.imported_notes import place
from tests.livestock.farms import farm
from tests.publishing.exports.test_workbook import assert_agrees, recalculated, retype
from tests.samples import write_workbook

# The head counts and harvests of 2020 replace its typed figures. Those of 2019 stay.
HEADS = {"dairy_cattle": {2020: 1000}, "sheep": {2020: 5000}, "goats": {2020: "NO"}}
HARVESTS = {"wheat": {2020: (100, 700)}, "barley": {2020: (50, 300)}}
TYPED = {"manure_applied_n": 7000, "pasture_excretion_n": 3000, "crop_residue_n": 2000}
RATES = {"all.removed": 0.2, "all.burnt": 0.1, "all.combustion": 0.9}


@pytest.fixture
def inputs(tmp_path):
    activity = TYPED | {"manure_net_export_n": 500}
    folder = tmp_path / "farm"
    return load_inputs(farm(folder, HEADS, HARVESTS, RATES, activity, years=(2019, 2020), method="ipcc-2019"))


def test_only_figures_and_rates_are_typed_and_each_has_one_cell(inputs, tmp_path):
    write_workbook(path := tmp_path / "r.xlsx", inputs, {}, {})
    book, typed = openpyxl.load_workbook(path), {}
    for sheet in book.worksheets[2:12]:
        headings, *rows = sheet.rows
        for row in rows:
            for heading, cell in zip(headings, row, strict=True):
                if cell.data_type == "n" and cell.value is not None and heading.value != "year":
                    assert cell.fill.fgColor.rgb == "FFFFF9DB"
                    typed.setdefault(sheet.title, set()).add(heading.value)
    assert typed == {
        "Animals": {"head"},
        "Animal rates": {"value"},
        "Manure applied": {"n_kg"},
        "Harvests": {"value"},
        "Crop rates": {"value"},
    }
    assert [row[1] for row in book["Crop rates"].values if row[0] == 2020] == sorted(RATES)
    assert all(row[-2] and row[-1] for row in book["Animal rates"].values)
    contents = " ".join(str(row[0]) for row in book["Contents"].values)
    assert "pasture_sheep_other_n has no cell: the method takes a share in its place (2019)." in contents


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_the_contents_warn_of_what_calculate_would_refuse(inputs, tmp_path):
    changes = {
        "Animals": ("Animal rates", "value", 0.5, {"rate": "dairy_cattle.pasture.share"}),
        "Manure systems": ("Animal rates", "value", 0.99, {"rate": "sheep.solid_storage.frac_gas"}),
        "Animal rates": ("Animal rates", "value", -600, {"rate": "dairy_cattle.mass"}),
        "Manure applied": ("Manure applied", "n_kg", 1e9, {"variable": "manure_net_export_n"}),
        "Harvests": ("Harvests", "value", -1, {"crop": "wheat"}),
        "Crop rates": ("Crop rates", "value", 20, {"rate": "all.removed"}),
        "Crop residues": ("Crop rates", "value", 0.95, {"rate": "all.removed"}),
        "fine": ("Animals", "head", 900, {"animal": "goats"}),
    }
    write_workbook(path := tmp_path / "r.xlsx", inputs, {}, {})
    for name, (sheet, column, value, where) in changes.items():
        retype(book := openpyxl.load_workbook(path), sheet, column, value, **where)
        book.save(tmp_path / f"{name}.xlsx")
    folder = recalculated(tmp_path, [f"{name}.xlsx" for name in changes])
    for name in changes.keys() - {"fine"}:
        verdict = openpyxl.load_workbook(folder / f"{name}.xlsx", data_only=True)["Contents"]["B5"].value
        assert verdict.startswith("Do not use these results")
        assert verdict.endswith(f"see the column check in {name}")
    sheets = assert_agrees(
        folder / "fine.xlsx", inputs.with_values("goats.head", {2020: 900}), exported=inputs
    )
    assert "Shares add up to 1" in sheets["Contents"].to_csv()


def test_table_3d_lists_the_derived_amounts_and_reads_back(inputs, tmp_path):
    write_crt(path := tmp_path / "crt-3d.xlsx", inputs)
    init_workspace(other := tmp_path / "other", method="ipcc-2019", territory="Examplia", area="XMP")
    figures = read_crt([path], Workspace.find(other)).tables["activity"]
    figures[["year", "variable", "value", "unit"]].to_csv(other / "data/activity.csv", index=False)
    read_back, result = soils.calculate(load_inputs(other)), soils.calculate(inputs)
    assert read_back["n2o_kg"].tolist() == pytest.approx(result["n2o_kg"].tolist(), rel=1e-12)
    assert figures.query("variable == 'manure_applied_n'")["status"].tolist() == ["reported", "assumed"]


def test_a_comment_on_a_default_finds_it(inputs, tmp_path):
    write_workbook(path := tmp_path / "r.xlsx", inputs, {}, {})
    book = openpyxl.load_workbook(path)
    row = next(row for row in book["Animal rates"].rows if row[1].value == "sheep.mass")
    row[2].comment = Comment("Why?", "Reviewer")
    book.save(path)
    [placed], _ = place(inputs, path)
    assert placed.topics[0].source == "sheep.mass"


def chain_tables(inputs, folder):
    (folder / "tables").mkdir(parents=True)
    for export in EXPORTS:
        if export.file_name.startswith("tables/") and export.applies_to(inputs):
            export.write(folder / export.file_name, Results(inputs, soils.calculate(inputs), {}, {}, {}, {}))
    return {path.stem.removeprefix("chain-"): pd.read_csv(path) for path in folder.glob("tables/*")}


def test_the_tables_of_the_chain_are_handed_out(inputs, tmp_path):
    tables = chain_tables(inputs, tmp_path / "out")
    assert tables.keys() == {"systems", "emissions", "applied", "residues"}
    assert tables["systems"]["n2o_kg"].tolist() == pytest.approx(
        livestock.calculate(inputs)["n2o_kg"].tolist()
    )


def test_without_derive_a_fault_in_the_chain_only_leaves_its_year_out(tmp_path):
    rates = {"sheep.pasture.share": {2019: 0.5}}
    folder = farm(tmp_path / "farm", {"sheep": 50}, None, rates, TYPED, years=(2019, 2020))
    settings = folder / "parameters/settings.yaml"
    settings.write_text(settings.read_text().replace("derive: [livestock, residues]", "derive: []"))
    tables = chain_tables(load_inputs(folder), tmp_path / "out")
    assert tables.keys() == {"systems", "emissions", "applied"}
    assert set(pd.concat(tables.values())["year"]) == {2020}
    (folder / "data/own_rates.csv").write_text("year,rate,value\n2020,unicorn.nex,1\n")
    assert not chain_tables(load_inputs(folder), tmp_path / "again")
