"""Read the sheets of xlsx, xls and ods files, with what is merged and hidden on them."""

import io
import zipfile
from collections.abc import Callable, Iterator
from typing import Any
from xml.etree.ElementTree import Element

from inventory_lib.errors import InputError
from inventory_lib.files.reading.numbers import holds_number
from inventory_lib.files.reading.sheet import (
    MAX_BYTES,
    MAX_COLUMNS,
    NO_STORED_VALUE,
    Sheet,
    StoredSheet,
    check_extent,
    exact,
    is_error,
    number_text,
    too_large,
)
from inventory_lib.notices import notify

# The first bytes of an xlsx or ods file, and of an xls file.
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Real sheets shrink up to about fifty-fold when zipped.
MAX_EXPANSION = 200
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"


def is_workbook(content: bytes) -> bool:
    """Whether a file starts as an xlsx, ods or xls file does."""
    return content.startswith((_ZIP, _OLE))


def read_workbook(content: bytes, name: str, wanted: Callable[[str], bool] = lambda _: True) -> list[Sheet]:
    """Read the visible sheets of a workbook. A hidden sheet that holds numbers is named in a notice.

    Parameters
    ----------
    content
        The bytes of the file.
    name
        The name of the file, for messages.
    wanted
        Says by its title whether a sheet is to be read. By default all are.
    """
    try:
        sheets, cell_count = [], 0
        for stored in _stored_sheets(content, name):
            if not wanted(stored.title):
                continue
            rows: list[list[str]] = []
            for row in stored.rows:
                rows.append(row)
                cell_count += len(row)
                check_extent(name, len(rows), cell_count)
            place = f"{name}, sheet '{stored.title}'"
            if stored.visible:
                hidden_rows, hidden_columns = frozenset(stored.hidden_rows), frozenset(stored.hidden_columns)
                sheets.append(Sheet(place, rows, "", stored.merged, hidden_rows, hidden_columns))
            elif any(holds_number(cell) for row in rows for cell in row if cell):
                notify(f"{place}: not read, being hidden.")
    except InputError:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise InputError(
            f"{name}: cannot be opened as a workbook; it is damaged or has a password. Save it again as xlsx."
        ) from error
    return sheets


def _stored_sheets(content: bytes, name: str) -> Iterator[StoredSheet]:
    """Pick the reader for the file's format, and refuse an archive that would be too large when unpacked."""
    if content.startswith(_OLE):
        return _xls_sheets(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > MAX_BYTES:
        raise too_large(name, f"{MAX_BYTES / 1e6:g} MB when unpacked")
    if unpacked > max(MAX_EXPANSION * len(content), 5_000_000):
        raise too_large(name, f"{MAX_EXPANSION} times its own size when unpacked")
    if "content.xml" in archive.namelist():
        return _ods_sheets(archive, name)
    # Imported here, so that a command which reads only CSV files does not load openpyxl.
    from inventory_lib.files.reading.xlsx import xlsx_sheets

    return xlsx_sheets(archive)


def _xls_sheets(content: bytes) -> Iterator[StoredSheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            return number_text(cell.value, number_format or "")
        if cell.ctype == xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        return str(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    for sheet in book.sheets():
        yield StoredSheet(
            title=sheet.name,
            visible=not sheet.visibility,
            rows=([text(cell) for cell in row] for row in sheet.get_rows()),
            merged=[(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells],
            hidden_rows={row for row, info in sheet.rowinfo_map.items() if info.hidden},
            hidden_columns={column for column, info in sheet.colinfo_map.items() if info.hidden},
        )


def _ods_sheets(archive: zipfile.ZipFile, name: str) -> Iterator[StoredSheet]:
    # The XML is read directly: the ods libraries expand repeated cells without a limit, or lose the percentage type.
    from defusedxml.ElementTree import fromstring

    root = fromstring(archive.read("content.xml"))
    hidden_styles = _hidden_styles(root)
    for table in root.iter(f"{_TABLE}table"):
        visible = table.get(f"{_TABLE}style-name") not in hidden_styles
        stored = StoredSheet(table.get(f"{_TABLE}name", ""), visible)
        position = 0
        for column in table.iter(f"{_TABLE}table-column"):
            repeats = min(int(column.get(f"{_TABLE}number-columns-repeated", 1)), MAX_COLUMNS)
            if _is_hidden(column) and position < MAX_COLUMNS:
                stored.hidden_columns.update(range(position, position + repeats))
            position += repeats
        stored.rows = _ods_rows(table, name, stored)
        yield stored


def _hidden_styles(root: Element) -> set[str]:
    """Collect the names of the styles that hide a sheet of an ods file."""
    names: set[str] = set()
    for style in root.iterfind(".//{*}style"):
        if any(child.get(f"{_TABLE}display") == "false" for child in style):
            names.update(value for key, value in style.items() if key.endswith("}name"))
    return names


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"


def _ods_rows(table: Element, name: str, stored: StoredSheet) -> Iterator[list[str]]:
    """Yield the rows of an ods sheet, and note on `stored` what is merged or hidden.

    A sheet is padded to its full size with repeated empty rows and cells, so these count only if something follows.
    """
    empty_rows = top = 0
    for element in table.iter(f"{_TABLE}table-row"):
        row = _ods_row(element, top, name, stored)
        repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
        if row:
            check_extent(name, empty_rows + repeats, repeats * len(row))
            if _is_hidden(element):
                stored.hidden_rows.update(range(top, top + repeats))
            yield from ([] for _ in range(empty_rows))
            yield from (list(row) for _ in range(repeats))
            empty_rows = 0
        else:
            empty_rows += repeats
        top += repeats


def _ods_row(element: Element, top: int, name: str, stored: StoredSheet) -> list[str]:
    """Return the cells of row number `top`, up to the last filled one, and note its merged ranges on `stored`."""
    row: list[str] = []
    empty_cells = 0
    for cell in element:
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        text = _ods_text(cell)
        if not text:
            empty_cells += repeats
            continue
        left = len(row) + empty_cells
        check_extent(name, 0, left + repeats)
        extra_rows = int(cell.get(f"{_TABLE}number-rows-spanned", 1)) - 1
        extra_columns = int(cell.get(f"{_TABLE}number-columns-spanned", 1)) - 1
        if extra_rows or extra_columns:
            stored.merged.append((top, left, top + extra_rows, left + extra_columns))
        row += [""] * empty_cells + [text] * repeats
        empty_cells = 0
    return row


def _ods_text(cell: Element) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    if cell.get(f"{_TABLE}formula") and not kind and not len(cell):
        return NO_STORED_VALUE
    if any(key.endswith("}value-type") and value == "error" for key, value in cell.items()):
        text = "".join(cell.itertext())
        return text if is_error(text) else "#VALUE!"
    if kind in {"float", "percentage", "currency"}:
        return exact(float(cell.attrib[f"{_OFFICE}value"]), percent=kind == "percentage")
    if kind in {"boolean", "date"}:
        return cell.attrib[f"{_OFFICE}{kind}-value"]
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " " * min(int(space.get(f"{_TEXT}c", 1)), 100)
    return "\n".join("".join(paragraph.itertext()) for paragraph in cell.findall(f"{_TEXT}p"))
