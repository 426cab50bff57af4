"""A chapter outside the report: which workspace it takes, and what a colleague sees of it."""

import json
import os
import secrets
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from inventory_lib import InputError, load_inputs
from inventory_lib.files.notebooks import as_text, has_results, read_notebook
from inventory_lib.importers import init_workspace
from inventory_lib.inputs import Workspace, notebook_location
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.reporting import Page
from inventory_lib.reporting.charts.style import new_figure
from tests.review.test_annotations import eventually


@pytest.fixture
def outputs(monkeypatch):
    shown = []

    def display(data, metadata, **_):
        shown.append(nbformat.v4.new_output("display_data", data, metadata=metadata or {}))

    monkeypatch.setattr("IPython.display.display", display)
    return shown


def shortened(path):
    """A chapter up to its set-up cell."""
    notebook = nbformat.read(path, 4)
    notebook.cells = notebook.cells[: [cell.id for cell in notebook.cells].index("setup") + 1]
    nbformat.write(notebook, path)


def test_plain_papermill_takes_the_workspace_of_an_old_copy_from_another_one(first_release, tmp_path):
    shortened(first_release / "notebooks/factors.ipynb")
    init_workspace(tmp_path / "other")
    words = ["-m", "papermill", "-p", "year", "2012", "../team/notebooks/factors.ipynb", "out.ipynb"]
    subprocess.run([sys.executable, *words], cwd=tmp_path / "other", capture_output=True, check=True)
    setup = read_notebook(tmp_path / "other/out.ipynb")["cells"][-1]
    assert as_text(setup["outputs"][0]["data"]["text/markdown"]) == "Run on the workspace team."
    assert not has_results(setup)


def test_a_chapter_that_cannot_tell_where_it_is_stops(workspace, tmp_path):
    shortened(path := workspace.root / "notebooks/factors.ipynb")
    script = "import papermill, sys; papermill.execute_notebook(sys.argv[1], 'out.ipynb')"
    done = subprocess.run(
        [sys.executable, "-c", script, path], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert (done.returncode, "Name it with '-p workspace DIR'" in done.stderr) == (1, True)


@pytest.mark.parametrize(
    ("words", "here", "wanted"),
    [
        (["workspace/notebooks/factors.ipynb", "-"], ".", "workspace"),
        (["--cwd", "other", "workspace/notebooks/factors.ipynb", "-"], "other", "workspace"),
        ([BUNDLED / "notebooks/factors.ipynb", "workspace/out.ipynb"], ".", BUNDLED),
        ([BUNDLED / "notebooks/factors.ipynb", "-"], "workspace", "workspace"),
    ],
)
def test_the_workspace_for_a_command_line(words, here, wanted, workspace, tmp_path, monkeypatch):
    (tmp_path / here).mkdir(exist_ok=True)
    monkeypatch.chdir(tmp_path / here)
    monkeypatch.setenv("PWD", str(tmp_path))
    first = read_notebook(BUNDLED / "notebooks/factors.ipynb")["cells"][1]["source"]
    monkeypatch.setattr(notebook_location, "cells_run", lambda: [first])
    monkeypatch.setattr(
        notebook_location, "_starter", lambda: (["bin/papermill", *map(str, words)], Path.cwd())
    )
    monkeypatch.setattr(notebook_location, "_papermill_input", notebook_location._papermill_input.__wrapped__)
    assert Workspace.find(look_up=True).root == tmp_path / wanted


@pytest.mark.parametrize(
    "cells",
    [["workspace = None  # in our own words"], ["import pandas", "year = 2008\nworkspace: str = ''"]],
)
def test_a_chapter_that_cannot_tell_its_workspace_stops_whatever_its_comments_say(
    cells, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("JPY_SESSION_NAME", raising=False)
    monkeypatch.setattr(notebook_location, "notebook_path", lambda: None)
    monkeypatch.setattr(notebook_location, "cells_run", lambda: cells)
    with pytest.raises(InputError, match="cannot tell which one it is in"):
        Workspace.find(look_up=True)
    monkeypatch.setattr(notebook_location, "cells_run", lambda: ["# the workspace that this notebook is in"])
    assert Workspace.find(look_up=True).root == BUNDLED


def test_a_page_names_its_workspace_in_a_notebook_only(bundled, workspace, outputs, write, monkeypatch):
    Page(bundled)
    monkeypatch.setattr("inventory_lib.reporting.page.cells_run", lambda: ["year = None"])
    Page(bundled)
    Page(bundled, workspace=workspace)
    Page(load_inputs(activity=write(Path("data/activity.csv").read_bytes(), "own.csv")))
    assert [each.data["text/markdown"].replace("\\", "") for each in outputs] == [
        "Run on the bundled data.",
        "Run on the workspace workspace, with the bundled activity data.",
        "Run on the workspace workspace, with the activity data of own.csv.",
    ]


def test_a_figure_shows_in_an_untrusted_notebook(bundled, outputs, browser_page, tmp_path):
    Page(bundled).figure("empty", "An empty figure", new_figure()[0])
    # The second cell proves that the notebook is untrusted: SVG alone gives way to text.
    bare = nbformat.v4.new_output(
        "display_data", {"image/svg+xml": outputs[0].data["image/svg+xml"], "text/plain": "Not drawn"}
    )
    cells = [nbformat.v4.new_code_cell("1", outputs=each) for each in (outputs, [bare])]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "chapter.ipynb")
    names = ("_CONFIG", "_RUNTIME", "_DATA", "LAB_SETTINGS", "LAB_WORKSPACES")
    folders, token = {f"JUPYTER{name}_DIR": str(tmp_path / name) for name in names}, secrets.token_hex()
    flags = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--IdentityProvider.token={token}"]
    flags += ["--LabApp.news_url=", "--LabApp.extension_manager=readonly"]
    with subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *flags],
        cwd=tmp_path,
        env=os.environ | folders,
        stderr=subprocess.DEVNULL,
    ) as lab:
        try:
            (server,) = eventually(
                lambda: [
                    text for path in tmp_path.glob("_RUNTIME/jpserver-*.json") if (text := path.read_bytes())
                ]
            )
            browser_page.set_default_timeout(90_000)
            browser_page.goto(f"{json.loads(server)['url']}lab/tree/chapter.ipynb?token={token}")
            browser_page.get_by_text("Not drawn").wait_for(state="attached")
            image = browser_page.get_by_alt_text("An empty figure")
            assert image.evaluate("image => image.decode().then(() => image.clientWidth)") > 500
            browser_page.goto("about:blank")
        finally:
            # A server that is still starting a kernel may not end when asked. The kernel ends with it.
            lab.kill()


def test_an_own_table_keeps_small_whole_numbers_and_takes_a_unit(bundled, outputs):
    farms = pd.DataFrame({"n2o_kg": [130, 0], "milk": [8912.0, 0.0], "notation": ["", "NO"]})
    Page(bundled).table("farms", "Farms", farms, ["n2o_kg", "milk", "notation"], units={"milk": "kg a cow"})
    shown = outputs[-1]["data"]["text/html"]
    assert all(text in shown for text in (">130<", "kg N₂O", "kg a cow", ">8,912<", ">NO<"))
