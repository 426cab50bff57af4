"""The studies stand apart: the rest of the report does without them."""

import os
import subprocess
import sys

from inventory_lib.publishing.running.chapters import CHAPTERS

STUDIES = ["stable-losses", "organic-soils", "manure-distribution"]
# Python runs this at the start of each process, the kernels included.
SITECUSTOMIZE = """
import sys

class NoStudies:
    def find_spec(self, name, path=None, target=None):
        if name == "inventory_lib.studies":
            raise ImportError("The studies are not installed")

sys.meta_path.insert(0, NoStudies())
"""
REPORT = """
import sys
from inventory_lib.publishing.report import make_report
make_report("report", chapters=sys.argv[1:])
"""


def test_every_other_chapter_runs_without_the_studies(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(SITECUSTOMIZE, encoding="utf-8")

    def report(*chapters):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        command = [sys.executable, "-c", REPORT, *chapters]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)

    assert "The studies are not installed" in report("organic-soils").stderr
    others = [name for name in CHAPTERS if name not in STUDIES]
    outcome = report(*others)
    assert outcome.returncode == 0, outcome.stderr
    assert all((tmp_path / f"report/{name}.html").is_file() for name in others)
