"""The real chapters, run on the bundled data and on a user's single year."""

import hashlib
import json
import re

import pandas as pd
import pytest
import yaml

from inventory_lib.files.notebooks import page_outputs, read_notebook
from inventory_lib.files.writing.report_folder import ReportFolder
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.publishing.report import make_report
from inventory_lib.publishing.running.chapters import CHAPTERS
from tests.releases import surface
from tests.samples import activity_text, pdf_text

SOIL_CHAPTERS = [name for name in CHAPTERS if name not in ("livestock", "manure-distribution")]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return make_report(tmp_path_factory.mktemp("full") / "report {1}", workspace=BUNDLED).parent


def test_every_chapter_has_a_page_and_every_table_a_file(report):
    for name in CHAPTERS:
        notebook = read_notebook(report / "notebooks" / f"{name}.ipynb")
        tables = [about["table"] for about, _ in page_outputs(notebook, "table")]
        assert (
            (report / f"{name}.html").read_text(encoding="utf-8").count('<figure class="table"')
            == len(tables)
            > 0
        )
        assert all((report / "tables" / f"{table}.csv").is_file() for table in tables)
        assert not [
            o for cell in notebook["cells"] for o in cell.get("outputs", []) if o.get("name") == "stderr"
        ]


def test_the_released_files_and_columns_are_there(report):
    surface.assert_kept(surface.files("report", report), "report")


def test_work_process_has_each_step(report):
    letters = re.findall(r"<h2[^>]*>\(([A-Z])\)", (report / "work-process.html").read_text(encoding="utf-8"))
    assert "".join(letters).startswith("ABCDEFGHIJKLMN")


def test_tables_and_primap2_hold_the_calculation(report, result):
    total = result.groupby("year")["n2o_kg"].sum()
    assert pd.read_csv(report / "tables/emissions.csv")["total_n2o_kg"].tolist() == pytest.approx(
        total.tolist()
    )
    about = yaml.safe_load((report / "primap2.yaml").read_bytes())
    wide = pd.read_csv(report / about["data_file"]).set_index(about["dimensions"]["*"][:-1])
    assert (wide.sum() * 1e6).tolist() == pytest.approx(total.tolist())
    assert wide.index.get_level_values(about["attrs"]["cat"]).tolist() == ["4.D.1", "4.D.2", "4.D.4"]


def test_manifest(report):
    text = (report / "manifest.json").read_text(encoding="utf-8")
    manifest = json.loads(text)
    activity = (BUNDLED / "data/activity.csv").read_bytes()
    assert manifest["inputs"]["data/activity.csv"] == hashlib.sha256(activity).hexdigest()
    assert manifest["packages"]["pandas"] == pd.__version__
    assert (manifest["parameters"]["year"], manifest["chapters"]["uncertainty"]["seed"]) == (2012, 1)
    assert str(BUNDLED) not in text


def test_kernels_of_their_own_give_the_same_files_and_read_no_more(report, tmp_path, monkeypatch):
    monkeypatch.setattr("inventory_lib.publishing.running.chapters.may_share", lambda *_: False)
    again = make_report(tmp_path / "again", workspace=BUNDLED).parent
    files = [*again.glob("tables/*"), *again.glob("figures/*"), *again.glob("*.html"), again / "results.xlsx"]
    assert len(files) > 150
    assert [
        path.name for path in files if path.read_bytes() != (report / path.relative_to(again)).read_bytes()
    ] == []
    for name in CHAPTERS:
        shared, alone = (
            json.loads(next((ReportFolder(each).cache / name).glob("*.json")).read_bytes())
            for each in (report, again)
        )
        assert set(map(tuple, alone["reads"]["files"])) <= set(map(tuple, shared["reads"]["files"])), name
        counts = [
            [cell.get("execution_count") for cell in each["notebook"]["cells"]] for each in (shared, alone)
        ]
        assert counts[0] == counts[1]


def test_the_site_opens_from_disk_with_no_network(report, browser_page):
    requests = []
    browser_page.on("request", lambda request: requests.append(request.url))
    browser_page.goto((report / "index.html").as_uri())
    for position in range(len(CHAPTERS)):
        browser_page.locator("nav ol > li > a").nth(position).click()
        browser_page.wait_for_load_state()
        assert browser_page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert browser_page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert "$" not in browser_page.inner_text("main")
        assert not browser_page.locator("details.code pre").first.is_visible()
    browser_page.goto((report / "factors.html").as_uri())
    assert browser_page.locator("math mfrac").first.bounding_box()["height"] > 20
    browser_page.locator("details.code summary").first.click()
    assert browser_page.locator("details.code pre").first.is_visible()
    assert all(url.startswith(("file:", "data:")) for url in requests)


def test_one_provisional_year_of_a_users_own_with_keys_and_awkward_notes(write, tmp_path):
    text = activity_text("2020*", manure_applied_n=None, manure_net_export_n=-100, sewage_sludge_n="NO")
    note = "<script>alert(1)</script> *a* $b$"
    text = text.replace("\n", f",{note}\n").replace(f"unit,{note}", "unit,source")
    parameters = {"activity": write(text), "options": "grazing-by-soil"}
    folder = make_report(
        tmp_path / "own", workspace=BUNDLED, parameters=parameters, chapters=SOIL_CHAPTERS
    ).parent
    pages = {path.stem: path.read_text(encoding="utf-8") for path in folder.glob("*.html")}
    assert not [
        name for name, html in pages.items() if "<script>alert" in html or re.search(r"\bnan\b", html)
    ]
    assert "&lt;script&gt;alert(1)&lt;/script&gt; *a* $b$" in pages["activity-data"]
    assert ">NO</" in pages["annual-report"]
    assert "not estimated (NE)" in pages["annual-report"]
    assert "2020 (preliminary)" in pages["index"]


def test_the_pdf_has_numbered_figures_and_tables_and_its_references(report):
    text, html = (
        pdf_text(report / "annual-report.pdf"),
        (report / "annual-report.html").read_text(encoding="utf-8"),
    )
    for word, kind in (("Figure", "picture"), ("Table", "table")):
        assert re.findall(rf"{word} (\d+)\.", text) == [
            str(n + 1) for n in range(html.count(f'<figure class="{kind}"'))
        ]
    assert "15.395" in text
    assert "Kroeze, C., 1994" in text.rpartition("References")[2]


def test_the_validation_page_has_every_published_figure(report):
    table = pd.read_csv(report / "tables/validation.csv")
    today = table[table["chapter"] == "current-method"]
    # The chapter livestock has two figures a year to 2016, and this report ends in 2012.
    after_report_year = 2 * 4
    assert len(table) - len(today) + after_report_year == sum(
        len(pd.read_csv(path))
        for name in ("published*", "reported_2014")
        for path in BUNDLED.glob(f"data/reference/{name}.csv")
    )
    tested = today["item"][today["match"] == "independent"].str.split().str[-1].value_counts().to_dict()
    assert tested == {"deposition": 32, "leaching": 32, "grazing": 22, "fertiliser": 9}
    assert table[["printed", "computed", "match", "citation"]].notna().all().all()
    assert set(table["match"][table["item"] == "MB housed beef"]) == {"input or calibrated"}
    assert set(table["reason"][table["item"] == "1990 fixation"]) == {"calibrated: circular"}
    assert set(table["match"]) == {"independent", "arithmetic", "input or calibrated"}
    assert 'href="validation.html"' in (report / "index.html").read_text(encoding="utf-8")


def test_the_tables_and_sheets_of_the_two_studies(report):
    columns = {
        "stable_loss_rates": "method system nh3_pct other_pct",
        "stable_loss_totals": "method group nh3_kt_n other_kt_n status",
        "stable_loss_attribution": "group cause kt_n",
        "peat_emissions": "area_ha co2_t n_t n2o_n_t",
    }
    sheets = pd.read_excel(report / "results.xlsx", list(columns))
    for name, needed in columns.items():
        assert set(needed.split()) <= set(pd.read_csv(report / f"tables/{name}.csv")) & set(sheets[name])
    assert sheets["peat_emissions"]["co2_t"].sum() == pytest.approx(4_246_386)
