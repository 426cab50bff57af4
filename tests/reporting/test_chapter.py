"""What a chapter's cells call to set up, write a sentence and show a long table."""

import pandas as pd
import pytest

from inventory_lib import InputError
from inventory_lib.files.csv_text import csv_text
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.publishing.documents.site import table_block
from inventory_lib.reporting import Page, open_chapter
from tests.samples import activity_text


@pytest.fixture
def outputs(monkeypatch):
    shown = []
    monkeypatch.setattr("IPython.display.display", lambda data, **more: shown.append(data | more))
    return shown


def test_a_chapter_opens_on_the_parameters_that_it_has():
    inputs, _ = open_chapter({"workspace": BUNDLED, "year": 2008, "method": "nir-2014", "draws": 5})
    assert (inputs.year, inputs.method.name) == (2008, "nir-2014")


def test_a_sentence_is_filled_as_a_table_would_show_its_values(write, outputs):
    _, page = open_chapter({"workspace": BUNDLED, "activity": write(activity_text("2020*"))})
    row = pd.Series({"year": 2020.0, "n2o_kg": 1_234_567.0, "change_pct": -2.0})
    page.say("{year}: **{n2o_kg}**, {n2o_kg:1}, {change_pct}, {part:.0%}", row, part=-0.25)
    page.say("{source} by {who}", source="crop_residues", who="<b>*A*</b> {year}")
    assert [each["text/markdown"] for each in outputs] == [
        "2020 (preliminary): **1.235\xa0Gg N₂O**, 1.2\xa0Gg N₂O, −2.0%, −25%",
        "crop residues by &#60;b&#62;&#42;A&#42;&#60;/b&#62; {year}",
    ]
    with pytest.raises(InputError, match="n2o_gg"):
        page.say("{n2o_gg}", row)


def test_a_column_in_a_sentence_gives_its_range(outputs):
    page = Page(workspace=BUNDLED)
    for values in ([3e6, 1e6, None], [1e6, 1.01e6]):
        page.say("{n2o_kg:1}", n2o_kg=pd.Series(values))
    page.say("{n2o_kg:short}", n2o_kg=pd.Series([1.243e6, 15.34e6]))
    page.say("{change_pct:0}", change_pct=pd.Series([2.0, -1.0]))
    assert [each["text/markdown"] for each in outputs] == [
        "1.0 to 3.0\xa0Gg N₂O",
        "1.0\xa0Gg N₂O",
        "1.24 to 15.3\xa0Gg N₂O",
        "−1% to 2%",
    ]


@pytest.mark.parametrize(("rows", "folded"), [(25, False), (26, True)])
def test_a_long_table_is_folded_in_the_notebook_and_plain_for_the_report(outputs, rows, folded):
    frame, caption = pd.DataFrame({"remark": ["</details>"] * rows}), "A </summary> caption"
    Page(workspace=BUNDLED).table("long", caption, frame)
    (output,) = outputs
    assert output["text/html"].startswith("<details><summary") == folded
    assert output["metadata"]["inventory"]["csv"] == csv_text(frame)
    block = table_block("long", caption, output["text/html"])
    assert (block["html"][:6], block["html"][-8:], block["rows"]) == ("<table", "</table>", rows)
