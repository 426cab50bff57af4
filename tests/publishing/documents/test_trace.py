import json
import re

import pandas as pd
import pytest

from inventory_lib import livestock, load_inputs, soils
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.publishing.documents.site import web_page, write_site
from inventory_lib.publishing.documents.trace import Tracer
from inventory_lib.reporting import Page
from inventory_lib.review import Register
from inventory_lib.review.register.publishing import notes_for_report
from inventory_lib.soils.evaluation import evaluate
from tests.livestock.farms import farm
from tests.samples import activity_text

HOSTILE = "</script><img src=x onerror=document.title='run'><!-- N2O & so on, as a long citation has it"
PARTS = ["category", "source", "subsource", "soil", "n2o_kg", "co2eq_kg", "citation"]


@pytest.fixture
def site(tmp_path, monkeypatch):
    """Write what `show` shows as a chapter, and return that page."""
    outputs = []
    monkeypatch.setattr(
        "inventory_lib.reporting.page._display",
        lambda data, **about: outputs.append({"data": data, "metadata": {"inventory": about}}),
    )

    def make(inputs, show, name="chapter", warning="", notes=()):
        outputs.clear()
        show(Page(inputs))
        cell = {"cell_type": "code", "source": "x = 1", "metadata": {"tags": ["summary"]}, "outputs": outputs}
        page = web_page(name, {"cells": [cell]}, warning=warning)
        about = {"title": "Soils", "subtitle": "", "facts": {"State": "Draft"}, "files": {}, "archive": ""}
        write_site(
            tmp_path, [page], {}, about | {"notes_elsewhere": {}}, Tracer(evaluate(inputs), notes).add_to
        )
        return page

    return make


def by_source(page, result):
    page.by_year("emissions", "Emission", soils.totals(result, "source"), "n2o_kg", "source", total=True)


def opened(page, table):
    """Each button's text, with the name and value at the top of its chain."""
    data, html = json.loads(page.chains), next(b["html"] for b in page.blocks if b.get("name") == table)
    return [
        (text, *(data["texts"][at] for at in data["links"][int(chain)][0][:2]))
        for chain, text in re.findall(r'data-chain="(\d+)">([^<]*)', html)
    ]


@pytest.mark.parametrize("method", ["protocol-2010", "nema-2024", "ipcc-2006"])
def test_every_emission_of_the_main_tables_opens_its_own_number(site, method):
    inputs = load_inputs(BUNDLED, method=method)
    inputs = inputs.only([inputs.years[0], inputs.year])
    result, year = soils.calculate(inputs), inputs.year
    parts, lines = result[result["year"] == year], soils.reporting_table(inputs.only([year]))

    parts = parts.assign(citation=HOSTILE)

    def show(page):
        by_source(page, result)
        page.table("parts", "Parts", parts, PARTS)
        page.table("lines", "Lines", lines, ["code", "line", "n2o_kg"])
        page.table("crf", "CRF", soils.crf_table(result, inputs, year), ["code", "line", "n2o_kg"])

    page, sources = site(inputs, show), len(inputs.method.sources)
    found = {name: opened(page, name) for name in ("emissions", "parts", "lines", "crf")}
    assert [len(found[name]) for name in ("emissions", "parts", "crf")] == [
        2 * sources + 2,
        2 * len(parts),
        sources,
    ]
    assert len(found["lines"]) >= (lines["n2o_kg"] != 0).sum()
    assert found["emissions"][0][1] == f"Fertiliser, {inputs.years[0]}"
    for text, name, value in (each for table in found.values() for each in table):
        if text.isalpha():
            assert value == text, name
        else:
            rounding = 0.51 * 10 ** -len(text.partition(".")[2])
            assert float(value.replace(",", "")) / 1e6 == pytest.approx(
                float(text.replace(",", "")), abs=rounding
            )


def test_a_table_of_another_run_opens_nothing(site, bundled):
    inputs = bundled.only([2012])
    own = soils.calculate(inputs)
    other = own.assign(n2o_kg=own["n2o_kg"].mask(own["source"] == "manure", own["n2o_kg"] * 1.000001))
    assert site(inputs, lambda page: by_source(page, own)).chains
    assert not site(inputs, lambda page: by_source(page, other)).chains
    assert not site(inputs, lambda page: page.table("t", "T", own.assign(method="other"))).chains
    assert not site(inputs, lambda page: by_source(page, own), name="current-method").chains
    assert not site(inputs, lambda page: by_source(page, own), warning="Out of date").chains


def test_a_note_on_a_total_or_a_factor_stands_in_its_chain(site, workspace, bundled, tmp_path):
    register = Register()
    for year, name in [(2012, "total"), (2011, "total"), (None, "crop_residues.factors.all.mineral")]:
        register.add_note(bundled, year, name, f"On {name} in {year}")
    register.add_note(bundled, 2012, "total", "SECRET", internal=True)
    inputs, notes = bundled.only([2012]), notes_for_report(workspace, tmp_path / "report").on_figures
    data = json.loads(site(inputs, lambda page: by_source(page, soils.calculate(inputs)), notes=notes).chains)
    texts = data["texts"]
    noted = {
        texts[link[0][0]]: [texts[at] for at in link[2][1::2]]
        for link in data["links"]
        if link[2:] and link[2]
    }
    assert noted == {
        "All sources, 2012": ["On total in 2012"],
        "Factor": ["On crop_residues.factors.all.mineral in None"],
    }


@pytest.fixture
def noted(site, workspace, write, tmp_path):
    text = activity_text(2012).replace("\n", f',"{HOSTILE}"\n').replace(f'unit,"{HOSTILE}"', "unit,source")
    inputs, register = load_inputs(activity=write(text)), Register()
    number = register.add_note(inputs, 2012, "manure", HOSTILE)
    register.reply(number, "Answered")
    register.add_note(inputs, 2012, "grazing", "It is $x^2$")
    register.reply(number, "Internal: SECRET")
    register.add_note(inputs, 2012, "manure", "SECRET", internal=True)
    register.withdraw_note(register.add_note(inputs, 2012, "manure", "SECRET too"))

    def show(page):
        page.text(f"# Chapter\n\n{'x' * 200}\n\n$${'a+' * 60}a$$")
        by_source(page, soils.calculate(inputs))
        page.table("inputs", "Inputs", soils.series_overview(inputs))
        page.table("remarks", "Remarks", inputs.activity[["source"]].set_axis(["remark"], axis=1))
        page.table("long", "Long", inputs.activity.iloc[[0] * 30])

    site(inputs, show, notes=notes_for_report(workspace, tmp_path / "report").on_figures)
    return tmp_path / "chapter.html"


def test_the_trace_by_mouse_and_keyboard_from_disk_and_in_a_sandbox(noted, browser_page):
    page, requests, served = browser_page, [], "http://localhost/chapter.html"
    sandbox = {"Content-Security-Policy": "sandbox allow-scripts allow-downloads allow-popups"}
    page.route(served, lambda route: route.fulfill(path=noted, headers=sandbox))
    page.on("request", lambda request: requests.append(request.url))
    addresses = [noted.as_uri(), noted.with_name("index.html").as_uri(), served]
    assert "SECRET" not in noted.read_text(encoding="utf-8")
    for address in addresses:
        page.goto(address)
        trace, cells = page.locator("#trace"), page.locator("[data-chain]")
        cells.nth(1).click()
        assert trace.locator("h2").inner_text() == "Manure, 2012"
        assert trace.locator(".note p").all_inner_texts() == [HOSTILE, "Answered"]
        assert HOSTILE in trace.locator(".citation:visible").all_inner_texts()
        assert "reported" in trace.locator("div.step .status").all_inner_texts()
        assert not trace.locator("img").count()
        page.keyboard.press("Escape")
        assert not trace.is_visible()
        assert cells.nth(1).evaluate("cell => cell === document.activeElement")
        page.keyboard.press("Tab")
        page.keyboard.press("Space")
        assert trace.locator("h2").inner_text() == "Grazing, 2012"
        assert trace.locator(".note math msup").is_visible()
        trace.get_by_text("Close").click()
        cells.last.press("Enter")
        assert not trace.locator(".citation").count()
        for key in ("Tab", "Tab", "Tab", "Enter"):
            page.keyboard.press(key)
        trace.get_by_text("Answered").wait_for()
    assert requests == addresses


def test_pages_fit_a_phone_and_a_laptop(noted, browser_page):
    page = browser_page
    for width in (375, 1280):
        page.set_viewport_size({"width": width, "height": 700})
        for path in (noted, noted.with_name("index.html")):
            page.goto(path.as_uri())
            assert page.locator("h1").first.bounding_box()["y"] < 150
            assert page.locator("td.long").first.bounding_box()["width"] >= 300
            assert not page.locator(".table details table").is_visible()
            page.get_by_text("Show the 30 rows").click()
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
            page.locator("[data-chain]").nth(1).click()
            assert page.locator("#trace").evaluate("box => box.scrollWidth <= box.clientWidth")
    assert page.inner_text(".state") == "Draft"


def test_under_derive_the_trace_reaches_the_head_counts_and_harvests(site, browser_page, tmp_path):
    heads = {"dairy_cattle": 4_321_000, "sheep": 8_765_000}
    inputs = load_inputs(farm(tmp_path / "farm", heads, {"wheat": (555_000, 4_000_000)}))
    of_soil, of_manure = soils.calculate(inputs), livestock.emissions(inputs)

    def show(page):
        by_source(page, of_soil)
        page.by_year("manure", "3.B(b)", soils.totals(of_manure, "source"), "n2o_kg", "source", total=True)
        direct = of_manure[~of_manure["indirect"]].rename(columns={"subsource": "animal"})
        page.table("animals", "By animal", direct, ["animal", "n2o_kg"])
        page.table("both", "Both", soils.totals(pd.concat([of_soil, of_manure])), ["year", "n2o_kg"])

    page = site(inputs, show)
    names = {table: [name for _, name, _ in opened(page, table)] for table in ("manure", "animals", "both")}
    assert names["manure"][-1] == "Manure management, 3.B(b), 2020"
    assert names["animals"] == ["Dairy cattle, 2020", "Sheep, 2020"]
    assert names["both"] == ["Soils and manure management, 2020"]

    cells = [name for table in ("emissions", "manure") for _, name, _ in opened(page, table)]
    browser_page.goto((tmp_path / "chapter.html").as_uri())
    trace = browser_page.locator("#trace")
    for source, part in [("Manure", "N available: sheep"), ("Manure management", "N₂O, sheep")]:
        browser_page.locator("[data-chain]").nth(cells.index(f"{source}, 2020")).click()
        assert "Head count" not in trace.inner_text()
        trace.locator("summary", has_text=part).click()
        trace.get_by_text("8,765,000 head").first.wait_for()
        browser_page.keyboard.press("Escape")
    browser_page.locator("[data-chain]").nth(cells.index("Crop residues, 2020")).click()
    assert "555,000 ha" in trace.inner_text()
