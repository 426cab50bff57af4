"""A run that fails or is killed leaves the previous report whole."""

import errno
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from inventory_lib import InputError
from inventory_lib.cli import main
from inventory_lib.files.writing.report_folder import ReportFolder, file_hashes
from inventory_lib.publishing.documents.markup import markdown_html
from inventory_lib.reporting.wording import plain
from tests.samples import write_chapter

RUN = ["report", "--chapter", "small"]


@pytest.fixture
def previous(workspace, inventory):
    write_chapter(workspace, "small", "print('first')")
    outcome = inventory(*RUN)
    assert "[1/1] small" in outcome.err
    return file_hashes(Path("report"))


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("import sys; sys.exit()", "SystemExit"),
        ("import os; os._exit(1)", "kernel stopped"),
    ],
)
def test_a_failing_notebook_is_named_and_kept(workspace, inventory, previous, code, cause):
    write_chapter(workspace, "small", "x = 1", code, "x = 2")
    outcome = inventory(*RUN)
    assert outcome.status == 1
    assert f"small.ipynb failed in cell 4 ({code})" in outcome.err
    assert cause in outcome.err
    assert code in Path("report-failed/small.ipynb").read_text(encoding="utf-8")
    assert file_hashes(Path("report")) == previous


def test_a_killed_run(workspace, inventory, previous):
    write_chapter(workspace, "small", "import time; open('../started', 'w').close(); time.sleep(60)")
    with subprocess.Popen([sys.executable, "-m", "inventory_lib", *RUN]) as process:
        deadline = time.monotonic() + 60
        while not Path("started").exists() and time.monotonic() < deadline:
            time.sleep(0.05)
        assert "another run" in inventory(*RUN).err
        process.kill()
    assert file_hashes(Path("report")) == previous
    write_chapter(workspace, "small", "print('third')")
    assert inventory(*RUN).status == 0


def test_a_kill_between_the_two_renames_is_mended(previous):
    Path("report").rename(".report.previous")
    with ReportFolder(Path("report")).building():
        assert file_hashes(Path("report")) == previous


def test_files_that_a_person_added_or_changed_survive(inventory, previous):
    Path("report/remarks.txt").write_bytes(b"mine")
    Path("report/results.xlsx").write_bytes(b"my workings")
    for _ in range(2):
        assert inventory(*RUN).status == 0
    assert Path("report/remarks.txt").read_bytes() == b"mine"
    assert [path.read_bytes() for path in Path("report/kept").iterdir()] == [b"my workings"]


@pytest.mark.parametrize(
    "content",
    [
        "[" * 200_000,
        '{"cells": [{"cell_type": "code", "source": 1}]}',
        '{"cells": [{"source": ""}]}',
        '{"cells": [{"cell_type": "markdown", "source": "\\ud800"}]}',
        '{"cells": [], "metadata": []}',
    ],
    ids=["nested", "source", "type", "half a character", "metadata"],
)
def test_a_damaged_notebook_is_named(workspace, inventory, content):
    Path("notebooks/small.ipynb").write_bytes(content.encode())
    assert "small.ipynb: not a notebook, or damaged" in inventory(*RUN).err


def test_a_kernel_that_dies_at_its_start(workspace, inventory, write, tmp_path, monkeypatch):
    write_chapter(workspace, "small", "1")
    write("raise SystemExit('a broken installation')", "ipykernel_launcher.py")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    outcome = inventory(*RUN)
    assert (outcome.status, "did not start (a broken installation)" in outcome.err) == (1, True)


def test_a_kernel_as_on_windows(workspace, tmp_path, monkeypatch, capfd):
    """It talks over TCP, and its files cannot be deleted at once."""

    def unlink(path, *, real=os.unlink, **more):
        if path == "reads" or str(path).endswith(f"{os.sep}reads"):
            raise OSError(errno.EBUSY, "The file is being used by another process")
        real(path, **more)

    code = "import ipykernel; assert 'curve_secretkey' in open(ipykernel.get_connection_file()).read()"
    write_chapter(workspace, "small", code)
    monkeypatch.setattr("inventory_lib.publishing.running.kernels._LONGEST_SOCKET_FOLDER", 0)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(os, "unlink", unlink)
    assert main(RUN) == 0
    assert "eavesdropping" not in capfd.readouterr().err
    assert list(tmp_path.glob("kernel-*/reads"))


def test_a_folder_that_is_no_report_is_left_alone(workspace):
    with pytest.raises(InputError, match="is not a report"), ReportFolder(Path("data")).building():
        pass


def test_parameters_get_the_type_of_their_default(workspace, inventory):
    write_chapter(
        workspace,
        "small",
        "print(repr((flag, rate, n)))",
        parameters="flag = True  # a = b\nrate = 0.5\nn = 1",
    )
    assert inventory(*RUN, "-p", "flag", "false", "-p", "rate", "0,02", "-p", "n", "1e3").status == 0
    assert "(False, 0.02, 1000)" in Path("report/small.html").read_text(encoding="utf-8")


def test_bad_input_found_inside_a_notebook_is_still_bad_input(workspace, inventory):
    outcome = inventory("report", "--chapter", "uncertainty", "-p", "draws", "5")
    assert (outcome.status, Path("report").exists()) == (2, False)
    assert "draws: 5 does not fit" in outcome.err


def test_plain_papermill_refuses_a_misspelt_parameter(workspace):
    command = [
        sys.executable,
        "-m",
        "papermill",
        "notebooks/factors.ipynb",
        "out.ipynb",
        "-p",
        "yaer",
        "2008",
    ]
    assert subprocess.run(command, capture_output=True, check=False).returncode != 0
    assert "Did you mean 'year'" in Path("out.ipynb").read_text(encoding="utf-8")


def test_a_users_text_stays_text_in_markdown():
    assert (
        markdown_html(plain("<b>*a*</b> [x](y) $z$ _q_")) == "<p>&lt;b&gt;*a*&lt;/b&gt; [x](y) $z$ _q_</p>\n"
    )
    assert "<b>" not in markdown_html(r"<b>x</b> $\text{<b>y</b>}$")
