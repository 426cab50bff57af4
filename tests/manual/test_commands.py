"""Every command of the README and of the pages for newcomers runs as it is written, in a copy of the project.

Each copy gets a new environment. Its packages are borrowed from this one, so that nothing is downloaded.
"""

import json
import os
import re
import shutil
import signal
import site
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pandas as pd
import pytest

from inventory_lib import calculate, review
from tests.desk.lab import running_lab
from tests.desk.test_a_new_territory_in_the_browser import made_up_workbooks
from tests.manual.screenshots import walk
from tests.samples import ROOT

pytestmark = pytest.mark.skipif(
    not (shutil.which("bash") and shutil.which("make")), reason="needs bash and make"
)
PROJECT = [
    "inventory_lib",
    "notebooks",
    "parameters",
    "data",
    "docs",
    "Makefile",
    "README.md",
    "pyproject.toml",
    "requirements.txt",
]

# Made-up figures, in the form of a download.
FAOSTAT = [
    ("5111", "Stocks", "02111", "Cattle", "An", 3000),
    ("5318", "Milk Animals", "02211", "Raw milk of cattle", "An", 1000),
    ("5312", "Area harvested", "0111", "Wheat", "ha", 500),
    ("5510", "Production", "0111", "Wheat", "t", 2000),
    ("5157", "Agricultural Use", "3102", "Nutrient nitrogen N (total)", "t", 50),
]


def blocks(page):
    """The language and the text of each block of code on a page."""
    return re.findall(r"(?ms)^```(\w*)\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"))


class Terminal:
    """Runs blocks of commands one after the other, in a copy of the project. An environment stays switched on."""

    def __init__(self, folder):
        self.folder, self.switched_on = folder / "nitrogen-inventory", ""
        self.folder.mkdir()
        for name in PROJECT:
            copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
            copy(ROOT / name, self.folder / name)
        (config := folder / "jupyter").mkdir()
        server = {"ServerApp": {"allow_root": True, "ip": "127.0.0.1"}, "LabApp": {"open_browser": False}}
        (config / "jupyter_server_config.json").write_text(json.dumps(server), encoding="utf-8")
        # This environment's own `inventory` must not be found in place of the one that the commands install.
        own_scripts = str(Path(sys.executable).parent)
        path = [entry for entry in os.environ["PATH"].split(os.pathsep) if entry != own_scripts]
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
        self.environment |= {
            "PATH": os.pathsep.join([str(Path(sys._base_executable).parent), *path]),
            "PYTHONPATH": os.pathsep.join(site.getsitepackages()),
            "JUPYTER_PATH": str(Path(sys.prefix, "share/jupyter")),
            "JUPYTER_CONFIG_PATH": str(Path(sys.prefix, "etc/jupyter")),
            **{f"JUPYTER_{name}_DIR": str(config) for name in ("CONFIG", "DATA", "RUNTIME")},
            "PIP_NO_INDEX": "1",
            # To pip, a false value here means that the build is not isolated.
            "PIP_NO_BUILD_ISOLATION": "0",
            "INVENTORY_USER": "Leader",
        }

    def run(self, block):
        # This test is itself a part of `make test`, so that line only shows what it would do.
        script = self.switched_on + block.replace("make test", "make --dry-run test")
        self.switched_on += "".join(re.findall(r"(?m)^source .*\n", block))
        with subprocess.Popen(
            ["bash", "-e", "-c", script],
            cwd=self.folder,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            start_new_session=True,
        ) as shell:
            output = ""
            for line in shell.stdout:
                output += line
                if block.startswith("inventory lab") and re.search(r"http://\S+token=", line):
                    os.killpg(shell.pid, signal.SIGTERM)
                    shell.communicate()
                    return
        assert shell.returncode == 0, block + output
        assert not block.startswith("inventory lab"), output


@pytest.fixture(scope="module")
def after_the_readme(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("readme")
    terminal = Terminal(scratch)
    for name in ("workbooks", "faostat"):
        (terminal.folder / name).mkdir()
    for path in made_up_workbooks(scratch)[1]:
        shutil.copy(path, terminal.folder / "workbooks")
    columns = ["Area", "Year", "Element Code", "Element", "Item Code (CPC)", "Item", "Unit", "Value", "Flag"]
    rows = [("Ukraine", year, *row, "A") for year in (2019, 2020) for row in FAOSTAT]
    pd.DataFrame(rows, columns=columns).to_csv(terminal.folder / "faostat/made-up.csv", index=False)
    for language, block in blocks("README.md"):
        assert language == "sh"
        terminal.run(block)
    return terminal.folder


def test_each_way_to_start_ends_in_a_report(after_the_readme):
    pages = {"": "Dutch", "netherlands": "nema-2024", "slovenia": "Slovenia", "ukraine": "Ukraine"}
    for workspace, word in pages.items():
        assert word in (after_the_readme / workspace / "report/index.html").read_text(encoding="utf-8")
    assert (after_the_readme / "ukraine/report/crt-3b.xlsx").is_file()


class Links(HTMLParser):
    """What a page links to, what it loads, and the places in it that can be linked to."""

    def __init__(self, path):
        super().__init__()
        self.links, self.loads, self.ids = [], [], {""}
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.ids.add(attributes.get("id"))
        if address := attributes.get("href") or attributes.get("src"):
            (self.links if tag == "a" else self.loads).append(urlsplit(address))


def test_the_site_has_no_broken_link_and_loads_nothing_from_the_internet(after_the_readme):
    pages = {path: Links(path) for path in (after_the_readme / "site/html").resolve().rglob("*.html")}
    assert {path.stem for path in pages} >= {path.stem for path in ROOT.glob("docs/*.md")}
    for path, page in pages.items():
        assert [address for address in page.loads if address.netloc] == []
        for address in [*page.links, *page.loads]:
            if not address.scheme:
                target = (path.parent / unquote(address.path)).resolve() if address.path else path
                assert target.is_file(), (path.name, address)
                assert target not in pages or address.fragment in pages[target].ids, (path.name, address)


def test_the_site_can_be_searched_from_disk(after_the_readme, browser_page):
    browser_page.goto((after_the_readme / "site/html/search.html").as_uri() + "?q=monte_carlo")
    browser_page.get_by_role("link", name="inventory_lib.uncertainty.monte_carlo").click()
    assert "Simulate the total emission" in browser_page.inner_text("body")


def test_the_tutorial_ran_when_the_site_was_built(after_the_readme):
    page = (after_the_readme / "site/html/in-python.html").read_text(encoding="utf-8")
    result = calculate(method="nema-2024").query("year == 2021")
    fertiliser = result.query("source == 'fertiliser'")
    # Of the N that is no longer spread, 1.2% would have become NOx and 13% would have leached.
    indirect_kg = fertiliser["n_input_kg"].sum() * (0.012 * 0.01 + 0.13 * 0.0075) * 44 / 28
    saved_kg = 0.1 * (fertiliser["n2o_kg"].sum() + indirect_kg)
    assert f"saves {100 * saved_kg / result['n2o_kg'].sum():.1f}% of the emission" in page
    assert f"{saved_kg:,.1f}" in page
    assert page.count("<img") == 2


def is_signed(workspace):
    stored = review.Register(workspace).submissions()[["year", "state"]].to_numpy().tolist()
    return stored == [[2025, "final"]] and (workspace / "report-1/hand-out.zip").is_file()


def test_getting_started_in_a_terminal(tmp_path):
    terminal = Terminal(tmp_path)
    assert blocks("docs/concepts.md") == []
    for language, block in blocks("docs/getting-started.md"):
        if language == "csv":
            (terminal.folder / "new-figures.csv").write_text(block, encoding="utf-8")
        else:
            terminal.run(block)
    assert is_signed(terminal.folder / "practice")


def test_getting_started_at_the_desk_gives_each_of_its_pictures(browser_page, tmp_path):
    (tmp_path / "clone/docs").mkdir(parents=True)
    with running_lab(tmp_path / "clone", tmp_path / "home") as browser_page.lab:
        walk(browser_page.lab.open(browser_page), tmp_path)
    assert is_signed(tmp_path / "clone/my-inventory")
    shown = re.findall(r"images/(.*?\.png)", (ROOT / "docs/getting-started.md").read_text(encoding="utf-8"))
    assert sorted(shown) == sorted(path.name for path in tmp_path.glob("*.png"))
