"""CRF, CRT and NFR workbooks: the publishers' own, and small ones that are written here."""

from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

from inventory_lib import calculate, load_inputs, review, soils
from inventory_lib.inputs import submitted
from inventory_lib.publishing.exports.crt import write_crt
from inventory_lib.review.causes_text import causes_text
from tests.samples import activity_text, external

ROWS = [
    ("a. Direct N2O emissions from managed soils ", None, 0.033),
    ("1.   Inorganic N fertilizers(3)", 1000, 0.022),
    ("2.   Organic N fertilizers(3)", 500, 0.011),
    ("      a. Animal manure applied to soils", 500, 0.011),
    ("      b. Sewage sludge applied to soils", "NO,IE", "NO,IE"),
    ("      c. Other organic fertilisers applied to soils", "NO", "NO"),
    ("3.   Urine and dung deposited by grazing animals", "NO", "NO"),
    ("4.   Crop residues", "IE", "IE"),
    ("5.  Mineralization/immobilization associated with loss/gain of soil organic matter (4)(5)", "NE", "NE"),
    ("6.   Cultivation of organic soils (i.e. histosols)(2)", 20, 0.0),
    ("7.   Other", "NO", "NO"),
    ("b. Indirect N2O Emissions from managed soils ", None, 0.003),
    ("1.   Atmospheric deposition(6)", 100, 0.002),
    ("2.   Nitrogen leaching and run-off", 90, 0.001),
]


@pytest.fixture
def crf(tmp_path):
    def write(name="crf.xlsx", year=2020, country="SLOVENIA", unit="t N/yr", rows=ROWS, sheet="Table3.D"):
        book = openpyxl.Workbook()
        book.active.title = sheet
        head = [[*[None] * 4, text] for text in (f"Inventory {year}", "Submission 2022 v1", country)]
        for row in [*head, [None, "Description", "Value", None, "N2O"], [None, None, unit, None, "(kt)"]]:
            book.active.append(row)
        for label, activity, emission in rows:
            book.active.append([label, None, activity, None, emission])
        book.active.append(["FracGASF", "What volatilises", 0.05])
        book.save(tmp_path / name)
        return tmp_path / name

    return write


def values(inputs, year):
    rows = inputs.activity[inputs.activity["year"] == year].set_index("variable")
    return rows["value"].astype(object).where(rows["notation"] == "", rows["notation"]).to_dict()


def test_activity_keys_fractions_and_emissions(start, inventory, crf):
    start("ipcc-2006", "Slovenia", "SVN")
    in_kg = [(label, n * 1000 if isinstance(n, int) else n, emission) for label, n, emission in ROWS]
    files = crf(), crf("next.xlsx", 2021, unit="kg N/yr", rows=in_kg)
    assert "Nothing was written" in inventory("import", "crt", *files).err
    assert inventory("calculate").status == 2
    assert inventory("import", "crt", *files, "--write").status == 0
    inputs = load_inputs()
    expected = {"fertiliser_n": 1e6, "histosol_area": 20, "sewage_sludge_n": "IE, NO", "frac_gasf": 0.05}
    assert expected.items() <= values(inputs, 2020).items()
    assert values(inputs, 2021)["fertiliser_n"] == 1e6
    reported = submitted(inputs.workspace).query("year == 2020").set_index("line")["value"]
    assert (reported["fertiliser"], reported["all_soils"]) == (22_000, 36_000)
    assert calculate().query("source == 'mineralisation'")["notation"].tolist() == ["NE", "NE"]


def test_what_is_not_taken_is_named(start, inventory, crf):
    start("ipcc-2006", "Slovenia", "SVN")
    rows = [
        *ROWS[:8],
        (ROWS[8][0], 70, "NO"),
        ROWS[9],
        ("7. Other", 5, 0.5),
        ("Digestate", 5, 0.5),
        *ROWS[11:],
    ]
    err = inventory("import", "crt", crf(rows=rows), "--write").err
    for words in (
        "counted twice",
        "'Digestate' is a row of the country's own",
        "under 'Other'",
        "its parts add up",
    ):
        assert words in err
    assert values(load_inputs(), 2020)["mineralised_soil_n"] == "NO"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sheet": "Table4.D"}, "holds no table 3.D"),
        ({"year": 2019}, "this is of 2019, and so is first.xlsx"),
        ({"country": "ITALY"}, "this is of 'ITALY', and the workspace is of Slovenija (SVN)"),
        ({"unit": "kg P/yr"}, "row 5, column C: no unit"),
        ({"rows": ROWS[:-1]}, "no row for 'Nitrogen leaching"),
        ({"rows": [ROWS[0], (ROWS[1][0], "#REF!", 1), *ROWS[2:]]}, "row 7, column C"),
    ],
)
def test_a_workbook_that_does_not_fit(start, inventory, crf, changes, message):
    root = start("ipcc-2006", "Slovenija", "SVN")
    outcome = inventory("import", "crt", crf("first.xlsx", 2019), crf(**changes), "--write")
    assert (outcome.status, outcome.err.count("\n"), list((root / "data").iterdir())) == (2, 1, [])
    assert message in outcome.err


def test_table_3d_never_enters_the_protocols_data(workspace, inventory, crf):
    outcome = inventory("import", "crt", crf(country="Netherlands"), "--write")
    assert (outcome.status, "never mixed" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("name", "area", "year", "activity", "direct", "indirect"),
    [
        ("SVN_2024_2022_10032024_200040", "SVN", 2022, {"fertiliser_n": 27_831_000}, 1.052550, 0.340168),
        (
            "ITA-CRT-2025-V0.2-2023-20250313-134808_started",
            *("ITA", 2023, {"fertiliser_n": 493_655_261, "histosol_area": 24_285.2}, 27.491190, 7.665148),
        ),
    ],
)
def test_real_submissions(start, inventory, name, area, year, activity, direct, indirect):
    start("ipcc-2006", area, area)
    assert inventory("import", "crt", external(f"submissions/{name}.xlsx"), "--write").status == 0
    inputs = load_inputs()
    assert {name: values(inputs, year)[name] for name in activity} == pytest.approx(activity, rel=2e-6)
    reported = submitted(inputs.workspace).set_index("line")["value"] / 1e6
    assert (reported["direct"], reported["indirect"]) == pytest.approx((direct, indirect), abs=1e-6)
    calculated = calculate().groupby("source")["n2o_kg"].sum() / 1e6
    assert calculated[["manure", "histosols"]].tolist() == pytest.approx(
        reported[["manure", "histosols"]].tolist()
    )


@pytest.mark.parametrize("method", ["nema-2024", "ipcc-2019"])
def test_the_export_reads_back_to_the_same_results(today, start, inventory, tmp_path, method):
    inputs = today.only([1990, 2005, 2024]).with_method(method)
    write_crt(path := tmp_path / "crt-3d.xlsx", inputs)
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["1990", "2005", "2024"]
    assert [book["1990"][cell].value for cell in ("D9", "D11", "F18", "D19")] == pytest.approx(
        ["t N/year", 412_356, "NE", 395_967.05]
    )
    (start(method) / "data/activity.csv").unlink()
    assert inventory("import", "crt", path, "--write").status == 0
    pd.testing.assert_frame_equal(calculate(), soils.calculate(inputs), rtol=1e-12)


def test_the_export_does_not_replace_what_was_reported(today, start, inventory, tmp_path):
    write_crt(path := tmp_path / "crt-3d.xlsx", today.only([2021, 2022]))
    start("nema-2024")
    changes = inventory("import", "crt", path).table
    assert (set(changes["table"]), set(changes["year"])) == ({"reported"}, {2022})


def nfr(path, country="SI", **changes):
    book = openpyxl.Workbook()
    rows = {
        "3Da1": 2,
        "3Da2a": 5.5,
        "3Da2b": "NO",
        "3Da2c": 0.25,
        "3Da3": 1,
        "3Da4": "NA",
        "3Dd": 9,
        "3De": "NE",
    }
    head = [
        ["COUNTRY:", country],
        ["YEAR:", 2020],
        [None, None, "NOx", "NH3"],
        [None, "NFR Code", "kt", "kt"],
    ]
    for row in [*head, *([None, code, 77, nh3] for code, nh3 in (rows | changes).items())]:
        book.active.append(row)
    book.save(path)
    return path


def test_soil_ammonia(start, inventory, tmp_path):
    start("nema-2024", "Slovenia", "SVN")
    outcome = inventory("import", "nfr", nfr(tmp_path / "nfr.xlsx"))
    assert outcome.table.set_index("name")["new"].to_dict() == {
        "nh3_fertiliser": 2e6,
        "nh3_grazing": 1e6,
        "nh3_manure_application": 5.5e6,
        "nh3_soils": 8.75e6,
    }
    assert "3De is not estimated" in outcome.err
    assert "3Dd is not from soils" in outcome.err
    assert "nh3_soils,,C," in inventory("import", "nfr", nfr(tmp_path / "nfr.xlsx", **{"3Da3": "C"})).out
    assert "this is of 'NL'" in inventory("import", "nfr", nfr(tmp_path / "nfr.xlsx", "NL")).err


def test_the_flemish_annex(start, inventory):
    start("nema-2024", "Flanders", "BEL")
    outcome = inventory("import", "nfr", external("submissions/BEF_2021.xlsx"))
    new = outcome.table.set_index(["year", "name"])["new"]
    assert outcome.table["year"].nunique() == 30
    assert new[2019, "nh3_fertiliser"] == pytest.approx(2_551_020, abs=0.5)
    assert new[2019, "nh3_soils"] == pytest.approx(2_551_020 + 7_913_020 + 27_174 + 2_890_147, abs=1)


@pytest.fixture
def next_year(start, inventory, crf, write):
    """2020 from a submission, and 2021 as the template asks for it, with one figure more."""
    start("ipcc-2006", "Slovenia", "SVN")
    rows = [(label, 700, 0.02) if "Urine" in label else (label, *more) for label, *more in ROWS]
    preview = inventory("import", "crt", crf(rows=rows), "--write")
    figures = {name: (value, "kg N") for name, value in values(load_inputs(), 2020).items()}
    figures |= {
        "histosol_area": (20, "ha"),
        "sewage_sludge_n": ("NO", "kg N"),
        "pasture_sheep_other_n": (1e5, "kg N"),
    }
    entered = activity_text(2021, figures, frac_gasf=None, volatilised_n=None, leached_n=None)
    assert inventory("import", "table", write(entered), "--write").status == 0
    return preview


def test_a_total_that_the_table_lacks_is_previewed_as_a_sum(next_year):
    (line,) = [each for each in next_year.out.splitlines() if "all_soils" in each]
    assert "the sum of 3.D.1 and 3.D.2" in line


def test_the_key_of_other_sources_stays_that_of_the_country(next_year, today):
    assert soils.reporting_table(load_inputs()).query("name == 'other'")["notation"].tolist() == ["NO", "NO"]
    assert set(
        soils.reporting_table(today.with_method("ipcc-2006")).query("name == 'other'")["notation"]
    ) == {"NA"}


def test_results_of_a_submission_are_not_missed_in_a_new_year(next_year):
    assert [each for each in review.check(load_inputs())["id"] if each.startswith("gap")] == []
    inputs = load_inputs()
    row = inputs.activity.query("variable == 'leached_n'").assign(year=2021, value=0.0)
    zero = replace(inputs, activity=pd.concat([inputs.activity, row]))
    assert "zero-leached_n-2021" in review.check(zero)["id"].tolist()


def test_a_figure_that_is_new_or_gone_is_named_as_the_cause(next_year):
    for years, label, sign in [((2020, 2021), "New figure", -1), ((2021, 2020), "No figure", 1)]:
        compared = review.compare_years(load_inputs(), *years)
        (cause,) = compared.causes().to_dict("records")
        assert cause["input"] == "pasture_sheep_other_n"
        assert cause["change_n2o_kg"] == pytest.approx(sign * 1e5 * (0.02 - 0.01) * 44 / 28)
        assert causes_text(compared).startswith(f"The cause is “{label}: ")
