import re
import shutil
import subprocess
import zipfile
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from openpyxl.comments import Comment

from inventory_lib import load_inputs, soils, uncertainty
from inventory_lib.files.csv_text import csv_text
from inventory_lib.inputs import load_uncertainties
from inventory_lib.review.register.imported_notes import place
from tests.samples import activity_text, write_workbook


def test_a_sheet_per_step_with_formulas_and_their_values(bundled, result, tmp_path):
    write_workbook(path := tmp_path / "results.xlsx", bundled, {}, {})
    book = openpyxl.load_workbook(path)
    assert {name[0] for name in book.sheetnames if name[1] == " "} == set("ABCDEFGHIJKLMN")
    assert book["N emissions"]["H2"].value == "=F2*G2*44/28"
    assert pd.read_excel(path, "N emissions")["n2o_kg"].tolist() == pytest.approx(result["n2o_kg"].tolist())


def test_notes_stay_text_and_keys_show(write, tmp_path):
    text = activity_text(sewage_sludge_n=("NO", "kg N,=1+1")).replace("unit", "unit,source")
    write_workbook(
        path := tmp_path / "results.xlsx", load_inputs(activity=write(text)), {}, {"extra": "a\n'=2+2\n"}
    )
    book = openpyxl.load_workbook(path)
    sludge = list(book["A gross N"].rows)[-1]
    assert [(cell.value, cell.data_type) for cell in (sludge[-1], book["extra"]["A2"])] == [
        ("=1+1", "s"),
        ("=2+2", "s"),
    ]
    assert sludge[4].number_format.endswith('"NO"')


def test_it_opens_on_contents_that_link_to_each_sheet_and_mark_values(bundled, tmp_path):
    facts, captions = {"Territory": "=1+1"}, {"extra": "=2+2"}
    write_workbook(
        path := tmp_path / "r.xlsx", bundled.only([2011, 2012]), facts, {"extra": "a\n1\n"}, captions=captions
    )
    book = openpyxl.load_workbook(path)
    contents, *others = book.worksheets
    links = {row[0].value: row for row in contents.rows if row[0].hyperlink}
    assert book.active is contents
    assert [row[0].hyperlink.location for row in links.values()] == [f"'{each.title}'!A1" for each in others]
    marked = {each.title for each in others if each.sheet_properties.tabColor}
    assert (
        marked == {name for name, row in links.items() if row[1].value == "values only"} == {"About", "extra"}
    )
    assert [(cell.value, cell.data_type) for cell in (contents["B4"], links["extra"][2])] == [
        ("=1+1", "s"),
        ("=2+2", "s"),
    ]
    assert list(book["extra"].values) == [("a",), (1,)]
    assert b"Values only" in zipfile.ZipFile(path).read("xl/drawings/drawing2.xml")


@pytest.mark.parametrize("which", ["bundled", "today"])
def test_every_number_on_a_live_sheet_is_a_formula_or_a_marked_input(which, request, tmp_path):
    inputs = request.getfixturevalue(which).only([1990, 2008])
    write_workbook(path := tmp_path / "r.xlsx", inputs, {}, {})
    for sheet in openpyxl.load_workbook(path).worksheets[2:]:
        headings, *rows = sheet.rows
        for row in rows:
            cells = {heading.value: cell for heading, cell in zip(headings, row, strict=True)}
            typed = {n for n, cell in cells.items() if cell.data_type == "n" and cell.value is not None}
            marked = {name for name, cell in cells.items() if cell.fill.fgColor.rgb == "FFFFF9DB"}
            assert typed - {"year"} == marked - {"correlated"}
            assert not marked or (
                cells["status"].value and cells[next(n for n in cells if "citation" in n)].value
            )


@pytest.mark.parametrize("which", ["bundled", "today"])
def test_a_chapters_table_is_live_only_if_it_is_the_same(which, request, tmp_path):
    inputs = request.getfixturevalue(which).only([2011, 2012])
    result, given = soils.calculate(inputs), load_uncertainties(inputs.workspace, inputs.method)
    entries = uncertainty.category_table(result, given, 2011, 2012)
    level = (
        uncertainty.tier1(entries)
        .rename(columns={"emission": "n2o_kg"})
        .join(entries[["status", "citation"]])
    )
    same = {
        "tier1_level": level.filter(regex="^(category|source|n2o_kg|status|citation)$|_pct$"),
        "reporting_table": soils.reporting_table(inputs.only([2012])).loc[:, "code":"notation"],
    }
    if not inputs.method.scheme.fractions:
        same["crf_4d"] = soils.crf_table(result, inputs, 2012).loc[:, "code":"status"]
    tables = {name: csv_text(table) for name, table in same.items()} | {"tier1_trend": "own\n1\n"}
    write_workbook(path := tmp_path / "r.xlsx", inputs, {}, tables)
    book = openpyxl.load_workbook(path)
    assert [sheet.title for sheet in book if sheet.sheet_properties.tabColor] == ["About", "tier1_trend"]
    assert [book[name]["C2"].data_type for name in ("tier1_level", "tier1_trend live")] == ["f", "f"]


def test_comments_on_the_sums_find_their_year_and_source(today, tmp_path):
    inputs = today.only([2011, 2012])
    write_workbook(path := tmp_path / "r.xlsx", inputs, {}, {})
    book = openpyxl.load_workbook(path)
    for name, cell in {"By source": "D2", "reporting_table": "G3", "Tier 1": "D2", "Contents": "A1"}.items():
        book[name][cell].comment = Comment("Why?", "Reviewer")
    book.save(path)
    placed, _ = place(inputs, path)
    on_contents, *on_sums = (each.topics[0] for each in placed)
    assert [(topic.year, topic.source) for topic in on_sums] == [
        (year, "fertiliser") for year in (2011, 2012, 2012)
    ]
    assert "Contents" in on_contents.place


@pytest.mark.parametrize(
    ("years", "chosen", "said"),
    [([2011, 2012], "nema-2024", "Absent. .*nema-2024"), ([2012], None, "no trend, since the base year")],
)
def test_the_contents_say_what_tier_1_lacks(bundled, tmp_path, years, chosen, said):
    write_workbook(path := tmp_path / "r.xlsx", bundled.only(years), {}, {}, uncertainty_set=chosen)
    book = openpyxl.load_workbook(path)
    assert re.search(said, book["Contents"]["B4"].value)
    assert ("Tier 1" in book) == (chosen is None)


def test_a_figure_that_would_miss_its_split_is_no_input(workspace, tmp_path):
    (workspace.root / "parameters/methods/own.yaml").write_text(
        "extends: protocol-2010\nsources:\n  more:\n    category: 4D1\n    optional: yes\n    supply: digestate_n\n"
        f"    organic_share: {cited(0.1, 'fraction')}\n"
        f"    factors: {{all: {{mineral: {cited(0.01)}, organic: {cited(0.02)}}}}}\n"
    )
    write_workbook(path := tmp_path / "r.xlsx", load_inputs(method="own").only([2012]), {}, {})
    book = openpyxl.load_workbook(path)
    assert [row[4] for row in book["A gross N"].values if row[1] == "more"] == ["=0"]
    assert any("more is not estimated" in str(row[0]) for row in book["Contents"].values)


def cited(value, unit="kg N2O-N/kg N"):
    return f"{{value: {value}, unit: {unit}, citation: A test}}"


def retype(book, sheet, column, value, **where):
    """Types in every input cell that fits, of which there must be one."""
    headings, *rows = book[sheet].rows
    rows = [{heading.value: cell for heading, cell in zip(headings, row, strict=True)} for row in rows]
    cells = [row[column] for row in rows if all(row[name].value == held for name, held in where.items())]
    assert cells
    for cell in cells:
        assert cell.data_type == "n"
        cell.value = value


def recalculated(folder, files):
    """Has LibreOffice save these workbooks again, and returns the folder of the copies."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "out", *files]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder / "out"


def assert_same(sheet, expected):
    for name in sheet.columns.intersection(expected.columns).difference(["status", "citation"]):
        if pd.api.types.is_numeric_dtype(expected[name]):
            assert sheet[name].tolist() == pytest.approx(
                expected[name].tolist(), nan_ok=True, rel=1e-9, abs=1e-9
            ), name
        else:
            assert sheet[name].astype(object).fillna("").tolist() == expected[name].tolist(), name


def assert_agrees(path, inputs, factor_pct=None, exported=None):
    with pd.ExcelFile(path) as book:
        names = [name for name in book.sheet_names if name[1] != " " or name == "N emissions"]
        sheets = pd.read_excel(book, names, keep_default_na=False, na_values=[""])
    result = soils.calculate(inputs)
    assert_same(sheets["N emissions"], result[["n2o_kg", "co2eq_kg", "notation"]])
    assert_same(sheets["Totals"], soils.totals(result))
    assert_same(sheets["By source"], soils.totals(result, "source"))
    assert_same(sheets["reporting_table"], soils.reporting_table(inputs.only([inputs.year])))
    if not inputs.method.scheme.fractions:
        assert_same(sheets["crf_4d"], soils.crf_table(result, inputs, inputs.year))
    given = load_uncertainties(inputs.workspace, inputs.method)
    table = uncertainty.category_table(result, given, inputs.base_year(), inputs.year)
    if exported:
        # The uncertainties of derived N are inputs of the workbook, and stay as they were exported.
        before = uncertainty.category_table(soils.calculate(exported), given, inputs.base_year(), inputs.year)
        table.update(before[["ad_uncertainty_pct", "ef_uncertainty_pct"]])
    table["ef_uncertainty_pct"] = factor_pct or table["ef_uncertainty_pct"]
    tier1 = uncertainty.tier1(table).rename(columns={"base_emission": "base_n2o_kg", "emission": "n2o_kg"})
    whole = sheets["Tier 1"]
    assert_same(whole[(whole["n2o_kg"] != 0) | (whole["base_n2o_kg"] != 0)], tier1)
    for name in ("tier1_level", "tier1_trend"):
        assert_same(sheets[name].tail(1), tier1.tail(1))
    return sheets


def change_protocol(book, methods, start):
    retype(book, "A gross N", "n_kg", 4e8, year=2008, variable="fertiliser_n")
    retype(book, "A gross N", "n_kg", 0, year=2008, variable="sewage_sludge_n")
    retype(book, "M factors", "value", 0.03, source="manure", subsource="surface", soil="mineral")
    next(r for r in book["A shares"].rows if (r[1].value, r[2].value) == ("manure", "organic soil"))[
        3
    ].value = 0.3
    areas = start.crop_areas.copy()
    retype(book, "D crop areas", "area_ha", 9e5, year=2008, crop=areas["crop"][0])
    areas.loc[areas["crop"] == areas["crop"][0], "area_ha"] = 9e5
    (methods / "changed.yaml").write_text(
        f"extends: protocol-2010\nsources:\n  manure:\n    organic_share: {cited(0.3, 'fraction')}\n"
        f"    factors: {{surface: {{mineral: {cited(0.03)}}}}}\n"
    )
    changed = start.with_method("changed", gwp="AR4").with_values("fertiliser_n", pd.Series({2008: 4e8}))
    return replace(changed.with_values("sewage_sludge_n", pd.Series({2008: 0.0})), crop_areas=areas)


def change_nema(book, methods, start):
    retype(book, "A gross N", "n_kg", 3e8, year=2008, variable="fertiliser_n")
    # It was NE, and had no row in Tier 1.
    retype(book, "A gross N", "n_kg", 5e7, year=2008, variable="mineralised_soil_n")
    retype(book, "M factors", "value", 0.03, source="mineralisation")
    retype(book, "A shares", "share", 0.5, year=2008, source="manure", share_of="low_emission")
    (methods / "changed.yaml").write_text(
        f"extends: nema-2024\nsources:\n  mineralisation: {{factor: {cited(0.03)}}}\n"
    )
    changed = start.with_method("changed", gwp="AR4")
    for name, value in {"fertiliser_n": 3e8, "mineralised_soil_n": 5e7, "low_emission_share": 0.5}.items():
        changed = changed.with_values(name, pd.Series({2008: value}))
    return changed


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_a_spreadsheet_program_follows_changed_inputs_as_calculate_does(workspace, bundled, today, tmp_path):
    protocol, nema = (replace(each.only([1990, 2008]), workspace=workspace) for each in (bundled, today))
    with_part = protocol.with_values("ammonium_fertiliser_n", 2e7)
    cases = {
        "protocol": (protocol, change_protocol),
        "nema": (nema, change_nema),
        "options": (with_part.with_method("protocol-2010", "deduct-other-gases, grazing-by-soil"), None),
        "nir": (with_part.with_method("nir-2014"), None),
        "ipcc": (with_part.with_method("ipcc-1996").only([2008]), None),
        "tier1": (nema.with_method("ipcc-2006"), None),
    }
    expected = {}
    for name, (inputs, change) in cases.items():
        write_workbook(path := tmp_path / f"{name}.xlsx", inputs, {}, {})
        # Saving with openpyxl drops the stored results, so those are checked first.
        book, expected[name] = openpyxl.load_workbook(path), inputs
        if change:
            assert_agrees(path, inputs)
            expected[name] = change(book, workspace.root / "parameters/methods", inputs)
            retype(book, "M factors", "value", 298, source=f"GWP ({inputs.method.gwp})")
        retype(book, "Uncertainties", "uncertainty_pct", 77, of="factor")
        book.save(path)
    retype(
        book := openpyxl.load_workbook(tmp_path / "nema.xlsx"),
        "A shares",
        "share",
        1.5,
        year=2008,
        source="manure",
        share_of="low_emission",
    )
    book.save(tmp_path / "wrong.xlsx")
    recalculated(tmp_path, [f"{name}.xlsx" for name in [*cases, "wrong"]])
    for name, inputs in expected.items():
        sheets = assert_agrees(tmp_path / "out" / f"{name}.xlsx", inputs, 77)
        assert "Shares add up to 1" in sheets["Contents"].to_csv()
    assert "Do not use these results" in pd.read_excel(tmp_path / "out/wrong.xlsx").to_csv()


def test_own_tables_get_a_sheet_whatever_their_name_and_a_cut_is_named(bundled, tmp_path):
    names = ["totals", "About", "a/b", "long" * 8 + "_one", "long" * 8 + "_two"]
    tables = {name: f"text\n{name}\n" for name in names} | {"essay": "text\n" + "x" * 40_000}
    (notice,) = write_workbook(tmp_path / "results.xlsx", bundled.only([1990]), {}, tables)
    *sheets, essay = openpyxl.load_workbook(tmp_path / "results.xlsx").worksheets[-6:]
    assert [sheet["A2"].value for sheet in sheets] == names
    assert "sheet essay, cell A2: its 40,000 characters" in notice
    assert essay["A2"].value.endswith("[cut: too long for Excel]")
