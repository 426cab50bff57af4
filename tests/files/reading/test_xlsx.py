"""The XML of an xlsx file, in the forms that different programs write."""

import io
import zipfile

import openpyxl
import pytest

from inventory_lib import InputError
from inventory_lib.files.reading.sheet import NO_STORED_VALUE
from inventory_lib.files.reading.workbooks import read_workbook

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"


def workbook(rows, before="", strict=False):
    """A workbook whose first sheet has these rows as XML, and whose second sheet is damaged."""
    book, plain, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.create_sheet("Damaged")
    book.save(plain)
    parts = {
        "xl/worksheets/sheet1.xml": f'{before}<worksheet xmlns="{MAIN}"><sheetData>{rows}</sheetData></worksheet>',
        "xl/worksheets/sheet2.xml": "<",
    }
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(changed, "w") as target:
        for name in source.namelist():
            text = parts.get(name) or source.read(name).decode()
            target.writestr(
                name, text.replace(MAIN, "http://purl.oclc.org/ooxml/spreadsheetml/main") if strict else text
            )
    return changed.getvalue()


def cells(content):
    (sheet,) = read_workbook(content, "book.xlsx", lambda title: title == "Sheet")
    return sheet.rows


@pytest.mark.parametrize("strict", [False, True])
def test_each_kind_of_cell_with_and_without_its_address(strict):
    rows = (
        '<row><c><v>1.5E3</v></c><c r="C1" t="e"><v>#REF!</v></c><c t="b"><v>1</v></c></row>'
        '<row r="3"><c t="inlineStr"><is><r><t>kg </t></r><r><t>N</t></r><rPh><t>guide</t></rPh></is></c>'
        '<c><f>A1</f></c><c><f>A1</f><v>1500</v></c><c t="str"><f>""</f><v/></c><c><f>A1</f><v>0</v></c></row>'
    )
    assert cells(workbook(rows, strict=strict)) == [
        ["1500", "", "#REF!", "True"],
        [],
        ["kg N", NO_STORED_VALUE, "1500", "", NO_STORED_VALUE],
    ]


@pytest.mark.parametrize(
    "content",
    [
        workbook('<row><c t="str"><v>&a;</v></c></row>', '<!DOCTYPE worksheet [<!ENTITY a "text">]>'),
        workbook('<row r="2"/><row r="1"/>'),
    ],
    ids=["document type", "rows out of order"],
)
def test_what_no_spreadsheet_writes_is_refused(content):
    with pytest.raises(InputError, match="cannot be opened as a workbook"):
        cells(content)
