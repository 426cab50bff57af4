"""An output replaces no input, however its name is spelt."""

from pathlib import Path

import pytest

from inventory_lib import InputError
from inventory_lib.files.writing.report_folder import file_hashes
from inventory_lib.importers import init_workspace
from inventory_lib.publishing.report import make_report
from inventory_lib.review import Register
from tests.samples import activity_text


def test_no_output_replaces_what_a_team_keeps(workspace, inventory, tmp_path):
    Register().submit(parameters={"year": 1990})
    init_workspace(tmp_path / "other")
    Path("link.csv").symlink_to("data/activity.csv")
    Path("linked").symlink_to("parameters")
    Path("second-name.csv").hardlink_to("register.sqlite")
    Path("data/crop_areas.csv").rename(tmp_path / "shared.csv")
    Path("data/crop_areas.csv").symlink_to(tmp_path / "shared.csv")
    Path("own.csv").write_bytes(activity_text().encode())
    Path("own.ipynb").write_bytes(b"{}")
    before = file_hashes(tmp_path)
    files = "data/activity.csv data/activity.xlsx none/../data/activity.csv link.csv linked/gwp.yaml ../shared.csv"
    files += " register.sqlite second-name.csv notebooks/factors.ipynb own.ipynb ../other/data/activity.csv"
    commands = [f"calculate --out {name}" for name in files.split()]
    commands += [
        "estimate --write --out data/activity.csv",
        "fill --by overlap --reference own.csv --out own.csv",
        "calculate --activity own.csv --out ./own.csv",
        "compare --years 2011 2012 --sheet parameters/methods/new.yaml",
        "compare --years 2011 2012 --sheet both --out both",
        "template --out data/activity.xlsx",
        "report --out linked/methods/report",
        "register report 1 --out data/report",
        "register restore 1 notebooks/copy",
        "distribute --out data/distribution",
    ]
    for command in commands:
        outcome = inventory(*command.split())
        refused = any(words in outcome.err for words in ("Choose a", "its own name"))
        assert (command, outcome.status, refused) == (command, 2, True)
    with pytest.raises(InputError, match="no output is written there"):
        make_report("data/report")
    assert file_hashes(tmp_path) == before


def test_a_report_does_not_replace_the_file_it_reads(workspace, inventory):
    Path("report").mkdir()
    Path("report/table.csv").write_bytes(activity_text().encode())
    Path("report/manifest.json").write_bytes(b'{"kind": "report", "outputs": {"table.csv": ""}}')
    assert "would replace the input file" in inventory("report", "--activity", "report/table.csv").err


def test_an_earlier_table_is_replaced_unless_it_is_protected(workspace, inventory):
    Path("out.csv").touch(0o640)
    assert inventory("register", "list", "--out", "out.csv").status == 0
    assert (Path("out.csv").stat().st_mode & 0o777, Path("out.csv").read_bytes()[:4]) == (0o640, b"subm")
    Path("out.csv").chmod(0o440)
    assert "write-protected" in inventory("register", "log", "--out", "out.csv").err


@pytest.mark.parametrize(
    "command", ["report --out loop", "report --activity loop", "calculate --out loop/a", "init loop"]
)
def test_a_link_to_itself_is_named(workspace, inventory, command):
    Path("loop").symlink_to("loop")
    assert "a link that leads back to itself" in inventory(*command.split()).err
