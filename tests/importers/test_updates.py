"""The preview of an import, and what a rewritten table keeps."""

import pandas as pd
import pytest

from inventory_lib import load_inputs
from tests.files.reading.dialects import xlsx

NEW = "year,variable,value,unit,source\n2013,fertiliser_n,216.125,mln kg N,Survey\n2012,histosol_area,1.125,ha,\n"


def test_the_preview_shows_how_each_value_was_read(workspace, inventory, write):
    outcome = inventory(
        "import",
        "table",
        write(
            "Stikstof (x 1000)\nVariabele;Eenheid;2013\nKunstmest;t N;216,5 1)\nWeidemest;kg N;66,1",
            "new.csv",
        ),
    )
    fertiliser, pasture = outcome.table.to_dict("records")
    assert (fertiliser["new"], fertiliser["cell"], fertiliser["text"]) == (
        216.5e6,
        "new.csv, row 3, column C",
        "216,5 1)",
    )
    assert fertiliser["unit_applied"] == "1,000 t N"
    assert fertiliser["unit_from"] == "unit column; scale from the title at new.csv, row 1, column A"
    assert pd.isna(fertiliser["flag"])
    assert "times as small" in pasture["flag"]
    assert "Warning: new.csv, row 4, column C: pasture_excretion_n" in outcome.err


def test_only_the_changed_cells_of_a_teams_file_change(workspace, inventory, write):
    path = workspace.root / "data/activity.csv"
    lines = [
        "\ufeffOnze cijfers;;;;",
        "Jaar;Variabele;Waarde;Eenheid;Gezien door",
        "2012;Kunstmest;213,5;mln kg N;analist",
        "2012;Histosolen;2,5;ha;leider",
        ";Totaal;9;;",
        "Bron: CBS;;;;",
    ]
    path.write_text("\n".join(lines), encoding="utf-8")
    assert inventory("import", "table", write(NEW, "new.csv"), "--write").status == 0
    lines[1:4] = [
        f"{lines[1]};source",
        lines[2],
        "2013;fertiliser_n;216125000;kg N;;Survey",
        "2012;histosol_area;1,1250;ha;leider;",
    ]
    assert path.read_text(encoding="utf-8").splitlines() == lines


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("activity.csv", "variable,unit,2012,checked\nfertiliser_n,t N,213500,analyst\nTotal,,213500,\n"),
        (
            "activity.csv",
            "In thousands\nyear,variable,value,unit,checked\n2012,fertiliser_n,213500,kg N,analyst\n,Total,9,,\n",
        ),
        (
            "activity.xlsx",
            xlsx(
                [
                    ["year", "variable", "value", "unit", "checked"],
                    [2012, "fertiliser_n", 213.5e6, "kg N", "analyst"],
                    ["", "Total", 9],
                ]
            ),
        ),
    ],
    ids=["wide", "scaled", "workbook"],
)
def test_a_layout_that_cannot_be_edited_keeps_its_columns_and_says_the_rest(
    workspace, inventory, write, name, content
):
    (workspace.root / "data/activity.csv").unlink()
    write(content, f"workspace/data/{name}")
    outcome = inventory("import", "table", write(NEW, "new.csv"), "--write")
    assert "becomes a plain table" in outcome.err
    assert pd.read_csv("data/activity.csv")["checked"].dropna().tolist() == ["analyst"]
    assert load_inputs().activity["value"].tolist() == [213.5e6, 1.125, 216.125e6]


def test_a_table_that_dutch_excel_saved_again_keeps_every_row(workspace, inventory, write):
    path = workspace.root / "data/animal_numbers.csv"
    head, *rows = path.read_text(encoding="utf-8").splitlines()
    path.write_text(
        "\n".join([head, *('"' + row.replace('"', '""') + '"' for row in rows)]), encoding="utf-8"
    )
    assert (
        inventory(
            "import", "table", write("year,animal,head\n2030,sheep,900000", "new.csv"), "--write"
        ).status
        == 0
    )
    assert len(pd.read_csv(path)) == len(rows) + 1
