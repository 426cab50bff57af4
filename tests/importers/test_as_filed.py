"""Submissions as countries really file them: wrong units, notation keys, rows of their own, negative amounts."""

import json
import zipfile

import openpyxl
import pandas as pd
import pytest

from inventory_lib import calculate, load_inputs, review, soils
from inventory_lib.publishing.exports.crt import write_crt
from inventory_lib.reporting import Page
from tests.importers.test_submissions import nfr
from tests.samples import external, pdf_text, write_workbook
from tests.workbooks import PLAIN, PLAIN_N2O_KG, row, write_crt_workbook


@pytest.fixture
def root(start):
    return start("ipcc-2006", "Malta")


@pytest.fixture
def take(root, inventory, tmp_path):
    """Import one workbook into a workspace of Malta."""

    def import_workbook(*flags, **changes):
        return inventory(
            "import", "crt", write_crt_workbook(tmp_path / "crt.xlsx", **changes), "--write", *flags
        )

    return import_workbook


def scaled(times, names=PLAIN):
    """Activities that are off, with the factor that the reporting software then shows."""
    return {name: (PLAIN[name][0] * times, PLAIN[name][1] / times, PLAIN[name][2]) for name in names}


def findings():
    return review.check(load_inputs()).set_index("id")


def lines():
    return soils.reporting_table(load_inputs()).set_index("code")


def test_a_plain_workbook_gives_what_it_reports_and_no_finding(take):
    outcome = take()
    assert calculate()["n2o_kg"].sum() == pytest.approx(PLAIN_N2O_KG)
    assert findings().empty
    remarks = outcome.table.query("table == 'activity'").set_index("name")["remark"].dropna()
    assert remarks.to_dict() == dict.fromkeys(["leached_n", "volatilised_n"], "not read by ipcc-2006")


@pytest.mark.parametrize(
    ("times", "heading", "unit", "factor"),
    [(1e3, "t N/year", "kg", "1e-05"), (1e-3, "t N/year", "kt", "10"), (1, "kg N/yr", "t", "10")],
)
def test_a_whole_table_in_another_unit(take, root, times, heading, unit, factor):
    refused = take(unit=heading, **scaled(times))
    assert (refused.status, list((root / "data").iterdir())) == (2, [])
    for words in ("row 11, column D", f"a factor of {factor} ", f"--activity-unit {unit}."):
        assert words in refused.err
    assert (
        take("--activity-unit", unit, unit=heading, histosols=(70, 8, 0.00088), **scaled(times)).status == 0
    )
    assert calculate()["n2o_kg"].sum() == pytest.approx(PLAIN_N2O_KG + 880)
    sources = load_inputs().activity.set_index("variable")["source"]
    assert sources["fertiliser_n"].endswith(f"read in {unit} N where the heading says {heading}")
    assert sources["histosol_area"].endswith("table 3.D")


def test_an_override_is_checked_too(take):
    outcome = take("--activity-unit", "kg")
    assert (outcome.status, "--activity-unit t." in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("changes", "number", "words"),
    [
        (scaled(1e3, ["manure"]), 13, "probably in kg"),
        (scaled(1e-3, ["grazing"]), 16, "probably in kt"),
        (scaled(1e3, ["leaching"]), 23, "probably in kg"),
        ({"histosols": (0.07, 8000, 0.00088)}, 19, "probably in 1000 ha"),
        ({"manure": (1.4e6, 1e-5, "C")}, 13, "probably in kg"),
        ({"manure": (14_000, *PLAIN["manure"][1:])}, 13, "the row states 0.01"),
        ({"manure": (0, "NA", 0.022)}, 13, "an infinite factor"),
        ({"mineralisation": (-140, 0.01, 0.0022)}, 18, "a factor of -0.01"),
    ],
)
def test_one_row_that_contradicts_itself(take, changes, number, words):
    outcome = take(**changes)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert f"row {number}, column D" in outcome.err
    assert words in outcome.err
    assert "--activity-unit" not in outcome.err


@pytest.mark.parametrize("factor", [0.0004, 0.06])
def test_an_unusual_national_factor_is_taken_and_is_no_error(take, factor):
    assert take(grazing=row(1400, factor)).status == 0
    assert findings()["severity"].to_dict() == {
        "deviation-all_soils-2020": "warning",
        "deviation-grazing-2020": "warning",
    }


@pytest.mark.parametrize("value", ["1400000000", "1400", "NO", "NE"])
def test_a_gap_that_no_factor_explains_is_an_error(take, root, inventory, value):
    take()
    path = root / "data/activity.csv"
    path.write_bytes(path.read_bytes().replace(b"fertiliser_n,1400000,", f"fertiliser_n,{value},".encode()))
    outcome = inventory("check")
    reported = outcome.table[outcome.table["id"].str.startswith("reported")]
    assert (outcome.status, reported["id"].tolist()) == (1, ["reported-fertiliser-2020"])
    assert reported[["severity", "expected"]].to_numpy().tolist() == [["error", pytest.approx(22_000)]]


def test_an_emission_that_only_a_subtotal_holds_is_an_error(take):
    assert "only the subtotal 3.D.1.b has figures" in take(manure="IE", organic=row(1400, 0.01)).err
    assert lines()["notation"]["3.D.1.b.i"] == "NE"
    assert findings().query("severity == 'error'").index.tolist() == ["reported-organic_fertiliser-2020"]


@pytest.mark.parametrize("key", ["NE", "NO,NE"])
def test_a_stated_ne_goes_through_and_every_total_says_so(take, inventory, root, key):
    take(compost=key, grazing=key, histosols=key, deposition=row(420, 0.01), leaching=row(1260, 0.0075))
    outcome = inventory("calculate")
    assert outcome.table.query("notation == 'NE'")["source"].tolist() == ["compost", "grazing", "histosols"]
    assert outcome.table["n2o_kg"].sum() == pytest.approx(66_000 + 6_600 + 14_850)
    assert "lacks compost, grazing and histosols" in outcome.err
    assert soils.totals(calculate())["not_estimated"].tolist() == ["compost, grazing, histosols"]
    assert lines()["not_estimated"][["3.D.1.b", "3.D.2", "3.D"]].tolist() == [
        "3.D.1.b.iii",
        "",
        "3.D.1.b.iii, 3.D.1.c, 3.D.1.f",
    ]
    assert findings()[["check", "severity", "subject"]].to_numpy().tolist() == [
        ["completeness", "warning", source] for source in ("compost", "grazing", "histosols")
    ]
    write_crt(root / "crt-3d.xlsx", load_inputs())
    assert (
        "compost, grazing and histosols" in openpyxl.load_workbook(root / "crt-3d.xlsx").active["B25"].value
    )


@pytest.mark.parametrize("cell", [None, "C", "NE,C", ".", ":"])
def test_a_blank_or_confidential_figure_stops_the_calculation_and_no_key_is_advised(take, inventory, cell):
    assert take(compost=(cell, cell, cell)).status == 0
    outcome = inventory("calculate")
    assert (outcome.status, "compost_n" in outcome.err) == (2, True)
    assert "NO" not in outcome.err + inventory("check").table["message"].sum()


@pytest.mark.parametrize(
    ("key", "stored", "words"), [("NE", "NE", "replaces"), ("C", "", "does not replace")]
)
def test_a_key_in_a_newer_workbook_over_a_stored_number(take, key, stored, words):
    take()
    assert f"'{key}' {words} the stored crop_residue_n" in take(residues=key).err
    assert calculate().query("source == 'crop_residues'")["notation"].tolist() == [stored]


def test_an_emission_under_other_is_not_estimated_until_the_method_has_a_source(take, root, write, inventory):
    take(other=row(140, 0.01))
    assert lines()["notation"]["3.D.1.g"] == "NE"
    assert (
        "2,200 kg N2O was reported"
        in findings().query("check == 'completeness'")["message"]["not_estimated-other-2020"]
    )
    (root / "parameters/methods/own.yaml").write_text(
        "extends: ipcc-2006\nsources:\n  digestate:\n    category: 3.D.1.g\n    supply: digestate_n\n"
        "    factor: {value: 0.01, unit: kg N2O-N/kg N, citation: A test}\n",
        encoding="utf-8",
    )
    inventory(
        "import",
        "table",
        write("year,variable,value,unit,source\n2020,digestate_n,140,t N,A test"),
        "--write",
    )
    own = load_inputs(method="own")
    assert soils.reporting_table(own).set_index("code")["n2o_kg"]["3.D.1.g"] == pytest.approx(2200)
    (finding,) = review.check(own)["message"]
    assert "no uncertainty for digestate" in finding


def test_an_emission_in_a_row_under_other_counts_for_it(root, inventory, tmp_path):
    book = openpyxl.load_workbook(path := write_crt_workbook(tmp_path / "crt.xlsx", other=(None, None, None)))
    book.active.insert_rows(21)
    for column, value in zip("BDEF", ["Digestate", *row(140, 0.01)], strict=True):
        book.active[f"{column}21"] = value
    book.save(path)
    assert inventory("import", "crt", path, "--write").status == 0
    assert lines()["notation"]["3.D.1.g"] == "NE"
    write_workbook(root / "results.xlsx", load_inputs(), {}, {})
    assert pd.read_excel(root / "results.xlsx", "Totals")["not_estimated"].tolist() == [
        "other sources (3.D.1.g)"
    ]


def test_a_change_says_which_side_lacks_a_source(take, monkeypatch):
    take(year=2019, residues="NE")
    take(year=2020, compost="NE")
    change = review.compare_years(load_inputs(), 2019, 2020)
    assert change.remarks[:2] == (
        "Not estimated (NE) in 2019: crop residues.",
        "Not estimated (NE) in 2020: compost.",
    )
    (cause,) = change.causes().to_dict("records")
    assert cause["label"] == "N in crop residues, which was not estimated"
    assert pd.isna(cause["previous_value"])
    said = []
    monkeypatch.setattr(Page, "text", lambda _, text: said.append(text))
    Page(load_inputs()).not_estimated(2019)
    assert said[1].endswith("That of 2019 lacks crop residues.")


@pytest.mark.parametrize("key", ["NA", "NO"])
def test_an_emission_without_an_activity_is_not_estimated(take, key):
    assert "taken as NE" in take(mineralisation=(key, key, 0.0022)).err
    assert lines()["notation"]["3.D.1.e"] == "NE"
    assert findings()["severity"]["reported-mineralisation-2020"] == "error"


def test_immobilisation_lowers_the_emission_and_the_leaching(take, root):
    assert take(mineralisation=row(-140, 0.01), leaching=row(1638, 0.0075)).status == 0
    inputs, result = load_inputs(), calculate()
    assert result["n2o_kg"].sum() == pytest.approx(PLAIN_N2O_KG - 2200 - 495)
    assert findings().empty
    split = soils.split_nitrogen(soils.net_nitrogen(soils.nitrogen_terms(inputs)), inputs)
    assert soils.emissions(split, inputs.method)["n2o_kg"].tolist() == pytest.approx(
        result["n2o_kg"].tolist()
    )
    write_workbook(root / "results.xlsx", inputs, {}, {})
    rows = pd.read_excel(root / "results.xlsx", "C net N").set_index("source")
    assert rows["net_n_kg"]["mineralisation"] == -140_000
    formulas = openpyxl.load_workbook(root / "results.xlsx")["C net N"]
    unchecked = [cells[1].value for cells in formulas.iter_rows(min_row=2) if cells[-1].value is None]
    assert unchecked == ["mineralisation", "leaching"]


def test_no_other_amount_may_be_negative(take):
    assert "fertiliser_n is negative" in take(fertiliser=row(-1400, 0.01)).err


@pytest.mark.parametrize("year", [2019, 2021])
def test_a_year_of_figures_that_are_not_read_is_no_inventory_year(take, inventory, tmp_path, year):
    take(year=2020)
    book = openpyxl.load_workbook(path := nfr(tmp_path / "nfr.xlsx", "MT"))
    book.active["B2"] = year
    book.save(path)
    assert "ipcc-2006 does not read nh3_fertiliser" in inventory("import", "nfr", path, "--write").err
    outcome = inventory("calculate")
    assert (set(outcome.table["year"]), f"none of the figures of {year}" in outcome.err) == ({2020}, True)
    assert inventory("check").status == 0
    assert review.estimate(load_inputs()).year == 2021


@pytest.mark.parametrize(
    ("territory", "area", "code", "status", "words"),
    [
        ("Wallonia", "BEL", "BEF", 0, "'BEF', a region of BEL. Check that this is Wallonia"),
        ("Wallonia", "BEL", "BE", 0, "'BE'. Check that this is Wallonia"),
        ("Belgium", "BEL", "BEF", 2, "'BEF', a region of BEL, and the workspace is of Belgium"),
        ("Wallonia", "BEL", "NL", 2, "this is of 'NL'"),
        ("Flanders", "BEF", "BEF", 0, ""),
        ("Belgium", "BEL", "BE", 0, ""),
    ],
)
def test_the_workbook_of_a_region(start, inventory, tmp_path, territory, area, code, status, words):
    start("ipcc-2006", territory, area)
    outcome = inventory("import", "nfr", nfr(tmp_path / "nfr.xlsx", code))
    assert (outcome.status, words in outcome.err, "is of" in outcome.err) == (status, True, bool(words))


def test_a_series_shows_progress_and_says_each_notice_once(root, inventory, tmp_path):
    changes = {
        "other": row(14, 0.01),
        "compost": (5, "NO", "NO"),
        "fractions": [("Fraction of our own", 0.1)],
    }
    paths = [write_crt_workbook(tmp_path / f"{year}.xlsx", year, **changes) for year in range(2015, 2021)]
    said = inventory("import", "crt", *paths).err.splitlines()
    assert said[:6] == [f"[{number}/6] {2014 + number}.xlsx" for number in range(1, 7)]
    notes = [line for line in said if line.startswith("Note")]
    assert [line.endswith("Likewise in 2016-2020.") for line in notes] == [True, True, True, False]


def test_the_fraction_of_grazing_is_the_one_that_the_method_applies(take, root):
    take(fractions=[("FracGASPRP", 0.07)])
    fractions = soils.method_fractions(load_inputs()).set_index("fraction")
    assert fractions.loc["FracGASPRP", ["value", "submitted"]].tolist() == [0.2, 0.07]
    write_crt(root / "crt-3d.xlsx", load_inputs())
    sheet = openpyxl.load_workbook(root / "crt-3d.xlsx").active
    assert [sheet[f"J{number}"].value for number in range(8, 12)] == [0.1, 0.2, 0.2, 0.3]


def test_a_method_with_measured_ammonia_has_no_such_fractions(today):
    assert set(soils.method_fractions(today)["fraction"]) == {"FracLEACH-(H)"}


def test_a_ratio_that_the_reported_emissions_bear_out_is_no_finding(take, root):
    take(manure=row(2, 0.01), deposition=row(420.4, 0.01), leaching=row(1260.6, 0.0075))
    assert findings().empty
    (root / "data/reported.csv").unlink()
    assert "ratio-pasture_excretion_n-2020" in findings().index


def test_the_export_reads_back_with_its_keys_and_its_negative_amount(take, root, inventory, tmp_path):
    take(compost="NE", sludge="NA", grazing="NE", mineralisation=row(-140, 0.01), other=row(140, 0.01))
    before = calculate()
    write_crt(path := tmp_path / "crt-3d.xlsx", load_inputs())
    for name in ("activity", "reported"):
        (root / f"data/{name}.csv").unlink()
    assert inventory("import", "crt", path, "--write").status == 0
    pd.testing.assert_frame_equal(calculate(), before, rtol=1e-12)
    assert lines()["notation"]["3.D.1.g"] == "NE"


def test_the_report_says_what_it_lacks_and_how_far_it_is_off_and_holds_no_notice(take, root, inventory):
    for year, submission in (
        (2019, "MLT-CRT-2024-V0.1"),
        (2020, "MLT-CRT-2024-V0.1"),
        (2020, "MLT-CRT-2025-V0.3"),
    ):
        factor = 0.003 if "2025" in submission else 0.004
        changes = {"compost": "NE", "sludge": "NA", "other": row(14, 0.01), "mineralisation": row(-140, 0.01)}
        take(year=year, submission=submission, grazing=row(1400, factor), **changes)
    assert "R's" not in inventory("calculate").err
    # Only the chapters read this table, and its remark draws a notice.
    (root / "data/reference").mkdir()
    (root / "data/reference/national_totals.csv").write_text(
        "year,co2eq_gg,gwp,citation,own remark\n2020,2000,AR5,Synthetic,12\n", encoding="utf-8"
    )
    outcome = inventory("report")
    assert outcome.status == 0, outcome.err
    (notice,) = [line.removeprefix("Note: ") for line in outcome.err.splitlines() if "own remark" in line]
    report = root / "report"
    with zipfile.ZipFile(report / "annual-report.docx") as word:
        texts = [pdf_text(report / "annual-report.pdf"), word.read("word/document.xml").decode()]
    texts.append((report / "annual-report.html").read_text(encoding="utf-8"))
    for text in texts:
        assert "compost and other sources (3.D.1.g)" in text
        assert "The total of 2020 is 36% above" in text
        assert "V0.1, table 3.D for 2019; " in text
        assert "V0.3, table 3.D for 2020. " in text
    texts += [json.dumps(json.loads(path.read_bytes())) for path in report.glob("notebooks/*.ipynb")]
    assert "own remark" in notice
    assert not [text for text in texts if "InputNotice" in text or "own remark" in text]
    for name in ("index", "factors", "activity-data", "work-process", "uncertainty"):
        assert "Not estimated (NE): compost" in (report / f"{name}.html").read_text(encoding="utf-8")
    assert "Not estimated: compost" in " ".join((report / "primap2.yaml").read_text(encoding="utf-8").split())


def test_maltas_real_workbook(root, inventory):
    path = external("submissions/MLT-CRT-2024-V0.1-2022-20240913-160338_started.xlsx")
    assert "--activity-unit kg" in inventory("import", "crt", path, "--write").err
    assert inventory("import", "crt", path, "--write", "--activity-unit", "kg").status == 0
    by_source = calculate().groupby("source")["n2o_kg"].sum()
    assert (by_source["fertiliser"], by_source.sum()) == pytest.approx((32_284, 111_435), abs=1)
    # Its table 3.B(b) has more N from fattening pigs than their number and Nex give.
    assert list(findings().index) == ["excretion-manure-2022"]


def test_new_zealands_real_workbook(start, inventory):
    start("ipcc-2006", "New Zealand")
    path = external("submissions/NZL-CRT-2024-V0.1-2022-20241101-110226_started.xlsx")
    assert inventory("import", "crt", path, "--write").status == 0
    assert soils.totals(calculate())["not_estimated"].tolist() == ["sewage_sludge, compost"]
    assert {name.split("-")[0] for name in findings().index} == {"deviation", "excretion", "not_estimated"}


def test_slovenias_real_series_has_no_error(start, inventory):
    start("ipcc-2006", "Slovenia")
    assert (
        inventory("import", "crt", *external("submissions/slovenia-2024").glob("*.xlsx"), "--write").status
        == 0
    )
    assert load_inputs().years == list(range(1986, 2022))
    assert set(findings()["severity"]) == {"warning"}
