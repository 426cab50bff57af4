import json
import os
import secrets
import subprocess
import sys
from datetime import date
from pathlib import Path

import nbformat
import pytest

from inventory_lib.publishing import manifest
from inventory_lib.review.annotations import collect_notes, split_signature
from tests.samples import eventually, write_chapter

EXECUTED = Path("report/notebooks/small.ipynb")


@pytest.fixture
def rerun(workspace, inventory, monkeypatch):
    monkeypatch.setenv("INVENTORY_USER", "analyst")

    def run(*code, name="small"):
        write_chapter(workspace, name, *code)
        outcome = inventory("report", "--chapter", name)
        assert outcome.status == 0, outcome.err
        return Path(f"report/{name}.html").read_text(encoding="utf-8")

    run("print('one')", "print('two')")
    return run


def edit(change):
    notebook = nbformat.read(EXECUTED, 4)
    change(notebook.cells)
    nbformat.write(notebook, EXECUTED)


def annotate(text, after="code-0"):
    edit(
        lambda cells: cells.insert(
            [cell.id for cell in cells].index(after) + 1, nbformat.v4.new_markdown_cell(text)
        )
    )


def test_a_note_stays_in_place_and_is_flagged_once_its_figure_changes(rerun):
    annotate("**Checked** <script>x</script> costs $5 or $6\n\n-- reviewer")
    for _ in range(2):
        html = rerun("print('one')", "print('other')")
        assert (
            html.index(">one") < html.index("<strong>Checked</strong> &lt;script&gt;") < html.index(">other")
        )
        assert f"Note by reviewer, {date.today()}" in html
        assert "<mark>" not in html
    assert "figure has changed" in rerun("print('three')", "print('other')")
    assert "figure has changed" in rerun("print('three')", "print('other')")
    edit(lambda cells: cells[4].update(source="Checked again"))
    html = rerun("print('three')", "print('other')")
    assert ("Checked again" in html, "<mark>" in html) == (True, False)
    nbformat.validate(nbformat.read(EXECUTED, 4))


def test_a_note_whose_cell_has_gone_is_listed_and_returns_with_it(rerun):
    annotate("About two", after="code-1")
    for _ in range(2):
        assert "About two" in rerun("print('one')").partition("Notes whose cell has gone</h2>")[2]
    assert "cell of this note has gone" in Path("report/index.html").read_text(encoding="utf-8")
    assert "has gone" not in rerun("print('one')", "print('two')")


def test_a_run_of_another_chapter_keeps_the_note(rerun):
    annotate("Still here")
    rerun("pass", name="other")
    assert "Still here" in Path("report/small.html").read_text(encoding="utf-8")
    Path("notebooks/small.ipynb").unlink()
    rerun("pass", name="other")
    assert "Still here" in Path("report/index.html").read_text(encoding="utf-8")
    assert "Still here" in rerun("print('one')")


def test_only_deleting_its_cell_removes_a_note(rerun):
    from_an_old_tab = EXECUTED.read_bytes()
    annotate("Remark")
    rerun("print('one')")
    EXECUTED.write_bytes(from_an_old_tab)
    assert "Remark" in rerun("print('one')")
    edit(lambda cells: cells.pop())
    assert "Remark" not in rerun("print('one')")


def test_any_other_edit_is_kept_as_a_file(rerun):
    edit(lambda cells: cells.append(nbformat.v4.new_code_cell("my_own = 1")))
    edited = EXECUTED.read_bytes()
    for _ in range(2):
        rerun("print('one')")
    assert [path.read_bytes() for path in Path("report/kept").iterdir()] == [edited]


def test_a_submission_takes_the_notes_with_it(rerun, inventory):
    annotate("Signed for")
    inventory("register", "submit")
    Path("report").rename("elsewhere")
    assert inventory("register", "report", 1, "--chapter", "small").status == 0
    assert "Signed for" in Path("report-1/small.html").read_text(encoding="utf-8")


def test_a_note_saved_while_the_pages_are_written_is_in_them(rerun, inventory, monkeypatch):
    late = ["Saved late"]

    def write_manifest(*arguments, real=manifest.write_manifest, **more):
        if late:
            annotate(late.pop())
        real(*arguments, **more)

    monkeypatch.setattr(manifest, "write_manifest", write_manifest)
    annotate("Saved in time")
    Path("report/notebooks/._small.ipynb").write_bytes(b"\0\5\26\7 Mac OS X")
    assert "notes without an author: 2" in inventory("report", "--chapter", "small").err
    html = Path("report/small.html").read_text(encoding="utf-8")
    assert ("Saved late" in html, "Saved in time" in html, html.count("Note by unknown")) == (True, True, 2)


@pytest.mark.parametrize(
    ("text", "author"),
    [
        ("Checked\n-- reviewer", "reviewer"),
        ("Checked\n\n— working group\n", "working group"),
        ("– one\n– two\n\n-- reviewer", "reviewer"),
        ("Reasons:\n– Fewer cows", "unknown"),
        ("Reasons\n– Fewer cows\n– Less fertiliser", "unknown"),
        ("Reasons\n-- fewer cows\n-- less fertiliser", "unknown"),
        ("It fell\n— as expected", "unknown"),
    ],
)
def test_a_list_is_no_signature(text, author):
    body, name = split_signature(text)
    assert (name, body == text) == (author, author == "unknown")


def test_a_submission_says_which_notes_it_takes_and_a_restore_shows_them(rerun, inventory, monkeypatch):
    annotate("Signed for")
    Path("reports").mkdir()
    Path("report").rename("reports/1990")
    submit = ("register", "submit", "--year", 1990)
    for wrong in ("reprots", "data", "."):
        assert f"--report {wrong}: there is no report here" in inventory(*submit, "--report", wrong).err
    assert "the notes in reports/1990 are not stored" in inventory(*submit).err
    assert "that go with it: 1." in inventory(*submit, "--report", "reports").err
    inventory("register", "restore", 2, "../copy")
    monkeypatch.chdir("../copy")
    assert "that go with it: 1." in inventory(*submit).err
    assert inventory("report", "--chapter", "small").status == 0
    assert "Signed for" in Path("report/small.html").read_text(encoding="utf-8")
    edit(lambda cells: cells.pop(-2))
    assert inventory("report", "--chapter", "small").status == 0
    assert "Signed for" not in Path("report/small.html").read_text(encoding="utf-8")


def test_notes_of_format_1_open():
    (note,) = collect_notes(Path(__file__).parent / "fixtures")["annual-report"]
    assert (note.text, note.author, note.anchor) == ("Checked", "analyst", "summary")


def test_annotating_in_jupyterlab(workspace, inventory, browser_page, tmp_path):
    assert inventory("report", "--chapter", "factors").status == 0
    executed, token = Path("report/notebooks/factors.ipynb"), secrets.token_hex()
    folders = {
        f"JUPYTER{name}_DIR": str(tmp_path / name)
        for name in ("_CONFIG", "_RUNTIME", "_DATA", "LAB_SETTINGS", "LAB_WORKSPACES")
    }
    flags = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--IdentityProvider.token={token}",
        "--LabApp.news_url=",
        "--LabApp.extension_manager=readonly",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *flags], env=os.environ | folders, stderr=subprocess.DEVNULL
    ) as lab:
        try:
            (server,) = eventually(
                lambda: [
                    json.loads(text)
                    for path in tmp_path.glob("_RUNTIME/jpserver-*.json")
                    if (text := path.read_bytes())
                ]
            )
            browser_page.set_default_timeout(90_000)
            browser_page.goto(f"{server['url']}lab/tree/{executed.as_posix()}?token={token}")
            browser_page.get_by_text("| Idle").wait_for()
            browser_page.locator(".jp-MarkdownCell h1").click()
            for key in ("Escape", "b", "m", "Enter"):
                browser_page.keyboard.press(key)
                browser_page.wait_for_timeout(300)
            browser_page.locator(".jp-MarkdownCell.jp-mod-active .cm-content").fill("Seen in **JupyterLab**")
            browser_page.keyboard.press("ControlOrMeta+s")
            eventually(lambda: b"Seen in" in executed.read_bytes())
            browser_page.goto("about:blank")
        finally:
            lab.terminate()
    assert inventory("report", "--chapter", "factors").status == 0
    browser_page.goto(Path("report/factors.html").resolve().as_uri())
    assert browser_page.inner_text("aside.note strong") == "JupyterLab"
    assert browser_page.locator("aside.note mark").count() == 0
