"""Write rows in each format that the reader takes. A `Percent` is a cell formatted as a percentage."""

import csv
import io

import xlsxwriter
import xlwt
from odf import opendocument, table, text


class Percent(float):
    pass


class Formatted(float):
    def __new__(cls, value, pattern):
        number = super().__new__(cls, value)
        number.pattern = pattern
        return number


def delimited(rows, delimiter=";", encoding="utf-8", newline="\n", quoting=csv.QUOTE_MINIMAL, first_line=""):
    content = io.StringIO(first_line and first_line + newline, newline="")
    content.seek(0, io.SEEK_END)
    csv.writer(content, delimiter=delimiter, lineterminator=newline, quoting=quoting).writerows(rows)
    return content.getvalue().encode(encoding)


def workbook(sheets, merged=None, hidden=(), hidden_rows=()):
    """Text that starts with = is a formula, which this writer cannot calculate."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "yyyy", "in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for corners in (merged or {}).get(name, []):
                sheet.merge_range(*corners, "")
            for r, row in enumerate(rows):
                sheet.set_row(r, None, None, {"hidden": r in hidden_rows})
                for c, cell in enumerate(row):
                    pattern = "0%" if isinstance(cell, Percent) else getattr(cell, "pattern", None)
                    sheet.write(r, c, cell, pattern and book.add_format({"num_format": pattern}))
            if name in hidden:
                sheet.hide()
    return content.getvalue()


def xlsx(rows, merged=(), hidden_rows=()):
    return workbook({"Notes": [["Not the table"]], "Data": rows}, {"Data": merged}, hidden_rows=hidden_rows)


def xls(rows, merged=(), hidden_rows=()):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data", cell_overwrite_ok=True)
    for top, left, bottom, right in merged:
        sheet.merge(top, bottom, left, right)
    for r, row in enumerate(rows):
        sheet.row(r).hidden = r in hidden_rows
        for c, cell in enumerate(row):
            sheet.write(
                r, c, cell, xlwt.easyxf(num_format_str="0%" if isinstance(cell, Percent) else "General")
            )
    book.save(content)
    return content.getvalue()


def ods(rows, repeats=1, merged=(), hidden_rows=()):
    document, sheet, content = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Data"), io.BytesIO()
    spans = {
        (a, b): {"numberrowsspanned": c - a + 1, "numbercolumnsspanned": d - b + 1} for a, b, c, d in merged
    }
    for r, row in enumerate(rows):
        line = table.TableRow(
            numberrowsrepeated=repeats, visibility="collapse" if r in hidden_rows else "visible"
        )
        for c, value in enumerate(row):
            kind = (
                "string"
                if isinstance(value, str)
                else "percentage"
                if isinstance(value, Percent)
                else "float"
            )
            typed = {} if kind == "string" else {"value": value}
            cell = table.TableCell(
                valuetype=kind, numbercolumnsrepeated=repeats, **typed, **spans.get((r, c), {})
            )
            cell.addElement(text.P(text=str(value)))
            line.addElement(cell)
        line.addElement(table.TableCell(numbercolumnsrepeated=1000))
        sheet.addElement(line)
    sheet.addElement(table.TableRow(numberrowsrepeated=1_000_000))
    document.spreadsheet.addElement(sheet)
    document.write(content)
    return content.getvalue()


WORKBOOKS = {"xlsx": xlsx, "xls": xls, "ods": ods}
