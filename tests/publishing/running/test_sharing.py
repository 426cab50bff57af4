"""Which chapters follow one another in a kernel. test_full_report.py holds that it changes no output."""

from pathlib import Path

import nbformat
import pytest

from inventory_lib.inputs import Workspace
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.publishing.running import execution
from inventory_lib.publishing.running.chapters import CHAPTERS, load_chapters
from tests.samples import write_chapter


@pytest.fixture
def kernels(monkeypatch):
    """Those that were started, on a machine with one core."""
    started = []

    class Counted(execution.Kernel):
        def __init__(self, *arguments, **more):
            super().__init__(*arguments, **more)
            started.append(self)

    monkeypatch.setattr(execution, "Kernel", Counted)
    monkeypatch.setattr(execution, "usable_cores", lambda: 1)
    return started


def test_fresh_copies_share_and_those_of_an_earlier_release_do_not(workspace, unpack):
    assert all(each.shares_kernel for each in load_chapters(workspace, CHAPTERS))
    assert all(each.shares_kernel for each in load_chapters(Workspace(BUNDLED)))
    assert not load_chapters(Workspace(unpack("39aacef/workspace")), ["factors"])[0].shares_kernel


@pytest.mark.parametrize(
    ("cell", "added", "shares"),
    [
        ("title", "Our own words.", True),
        ("parameters", "year = 2008", True),
        ("parameters", "import pandas; pandas.set_option('display.precision', 1)", False),
        ("parameters", "__builtins__.round = 1", False),
        ("setup", "soils.calculate = None", False),
    ],
)
def test_changed_code_does_not_share(workspace, cell, added, shares):
    notebook = nbformat.read("notebooks/factors.ipynb", 4)
    (changed,) = [each for each in notebook.cells if each.id == cell] or notebook.cells[:1]
    changed.source += f"\n{added}"
    nbformat.write(notebook, "notebooks/factors.ipynb")
    assert load_chapters(workspace, ["factors"])[0].shares_kernel == shares


def test_a_teams_chapter_leaves_nothing_behind_and_finds_nothing(workspace, inventory, kernels):
    code = (
        "import sys; assert 'inventory_lib' not in sys.modules; import inventory_lib; del inventory_lib.soils"
    )
    for name in ("one", "two"):
        write_chapter(workspace, name, code)
    names = ("one", "factors", "two", "work-process")
    outcome = inventory("report", *(word for name in names for word in ("--chapter", name)))
    assert outcome.status == 0, outcome.err
    assert len(kernels) == 3
    assert not any(each.manager.has_kernel for each in kernels)


def test_a_shared_kernel_forgets_names_and_remembered_files(workspace, inventory, kernels, monkeypatch):
    monkeypatch.setattr("inventory_lib.publishing.running.chapters.may_share", lambda *_: True)
    code = [
        "assert 'mine' not in globals(); import sys; sys.path.append('.')",
        "import functools, inventory_lib.units as held, helper",
        "held.mine = getattr(held, 'mine', functools.cache(lambda: open('../mine.txt').read()))",
        "mine = held.mine(); print(f'{mine}+{helper.VALUE}')",
    ]
    for name in ("one", "two"):
        write_chapter(workspace, name, *code)
    for text, value in [("a", 1), ("b", 1), ("b", 22)]:
        Path("mine.txt").write_bytes(text.encode())
        Path("notebooks/helper.py").write_bytes(f"VALUE = {value}".encode())
        assert inventory("report", "--chapter", "one", "--chapter", "two").status == 0
        for name in ("one", "two"):
            assert f"{text}+{value}" in Path(f"report/{name}.html").read_text(encoding="utf-8")
    assert len(kernels) == 3
