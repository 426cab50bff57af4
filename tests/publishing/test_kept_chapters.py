"""A run of some chapters keeps the others."""

import json
import shutil
from pathlib import Path

import nbformat
import openpyxl

from tests.samples import write_chapter

TABLE = """import pandas as pd
from inventory_lib.reporting.page import Page
Page().table("own", "Own", pd.DataFrame({"value": [year]}), in_workbook=True)"""


def test_other_chapters_stay_and_are_marked_once_out_of_date(workspace, inventory):
    def run(*more):
        outcome = inventory("report", "--chapter", "two", *more)
        assert outcome.status == 0, outcome.err
        return outcome.err

    def standing():
        return (
            json.loads(Path("report/manifest.json").read_bytes())["out_of_date"],
            "earlier run, for 2012" in Path("report/one.html").read_text(encoding="utf-8"),
            "own" in openpyxl.load_workbook("report/results.xlsx", read_only=True).sheetnames,
        )

    def type_in_the_chapter():
        notebook = nbformat.read(path := "report/notebooks/one.ipynb", 4)
        notebook.cells[0].source += "\nPrivate"
        nbformat.write(notebook, path)

    write_chapter(workspace, "one", TABLE)
    write_chapter(workspace, "two", "pass", parameters="rate = 1")
    run("--chapter", "one")
    assert "up to date" in run()
    assert standing() == ([], False, True)
    type_in_the_chapter()
    assert "out of date, and marked so: one" in run("--year", 2008)
    assert standing() == (["one"], True, False)
    assert "Private" not in Path("report/one.html").read_text(encoding="utf-8")
    run()
    assert standing() == ([], False, True)
    shutil.rmtree(".report.cache/one")
    run()
    assert (standing(), "2012" in Path("report/tables/own.csv").read_text(encoding="utf-8")) == (
        (["one"], True, False),
        True,
    )
    type_in_the_chapter()
    assert "the chapter one leaves the report" in run()
