"""The first promise: a program written against a release keeps working."""

from pathlib import Path

import pytest
from packaging.version import Version

from inventory_lib import __version__
from inventory_lib.cli import main
from tests.releases import surface

RELEASED_VERSIONS = {"39aacef": "0.1.0", "904a88e": "0.1.0"}


def test_the_version_is_later_than_that_of_every_release(capsys):
    assert {path.parent.name for path in Path(__file__).parent.glob("*/surface.txt")} == set(
        RELEASED_VERSIONS
    )
    assert Version(__version__) > max(map(Version, RELEASED_VERSIONS.values()))
    with pytest.raises(SystemExit) as stopped:
        main(["--version"])
    assert (stopped.value.code, capsys.readouterr().out) == (0, f"inventory {__version__}\n")


def test_commands_and_flags():
    surface.assert_kept(surface.commands(), "command")


def test_notebook_parameters_and_cells():
    surface.assert_kept(surface.notebooks(), "parameter", "cell")


def test_python_names_and_arguments():
    surface.assert_kept(surface.python_names(surface.released(["python"])), "python")


def test_output_files_and_columns(tmp_path):
    """Those of the report are held in test_full_report.py, which has one."""
    surface.assert_kept(surface.outputs(tmp_path / "workspace"), "output")
