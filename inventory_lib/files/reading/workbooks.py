"""The sheets of xlsx, xls and ods files, with what is merged and hidden on them."""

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

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Real sheets shrink up to about fifty-fold when zipped.
MAX_EXPANSION = 200
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def read_workbook(content: bytes, name: str, wanted: Callable[[str], bool] = lambda _: True) -> list[Sheet]:
    try:
        sheets, cells = [], 0
        for source in _sheets(content, name):
            if not wanted(source.title):
                continue
            rows: list[list[str]] = []
            for row in source.rows:
                rows.append(row)
                cells += len(row)
                check_extent(name, len(rows), cells)
            place = f"{name}, sheet '{source.title}'"
            if source.visible:
                hidden = frozenset(source.hidden_rows), frozenset(source.hidden_columns)
                sheets.append(Sheet(place, rows, "", source.merged, *hidden))
            elif any(holds_number(cell) for row in rows for cell in row if cell):
                notify(f"{place}: not read, being hidden.")
    except InputError:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise InputError(
            f"{name}: cannot be opened as a workbook; it is damaged or has a password. Save it again as xlsx."
        ) from error
    return sheets


def _sheets(content: bytes, name: str) -> Iterator[StoredSheet]:
    if content.startswith(_OLE):
        return _xls(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > MAX_BYTES:
        raise too_large(name, f"{MAX_BYTES / 1e6:g} MB when unpacked")
    if unpacked > max(MAX_EXPANSION * len(content), 5_000_000):
        raise too_large(name, f"{MAX_EXPANSION} times its own size when unpacked")
    if "content.xml" in archive.namelist():
        return _ods(archive, name)
    # Imported here, so that a command which reads only CSV files does not load openpyxl.
    from inventory_lib.files.reading.xlsx import xlsx_sheets

    return xlsx_sheets(archive)


def _xls(content: bytes) -> Iterator[StoredSheet]:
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
            sheet.name,
            not sheet.visibility,
            ([text(cell) for cell in row] for row in sheet.get_rows()),
            [(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells],
            *(
                {at for at, info in infos.items() if info.hidden}
                for infos in (sheet.rowinfo_map, sheet.colinfo_map)
            ),
        )


def _ods(archive: zipfile.ZipFile, name: str) -> Iterator[StoredSheet]:
    # The ods libraries expand repeated cells without a limit, or lose the percentage type.
    from defusedxml.ElementTree import fromstring

    root = fromstring(archive.read("content.xml"))
    hidden = {
        value
        for style in root.iterfind(".//{*}style")
        if any(child.get(f"{_TABLE}display") == "false" for child in style)
        for key, value in style.items()
        if key.endswith("}name")
    }
    for table in root.iter(f"{_TABLE}table"):
        source = StoredSheet(table.get(f"{_TABLE}name", ""), table.get(f"{_TABLE}style-name") not in hidden)
        at = 0
        for column in table.iter(f"{_TABLE}table-column"):
            repeats = min(int(column.get(f"{_TABLE}number-columns-repeated", 1)), MAX_COLUMNS)
            if _is_hidden(column) and at < MAX_COLUMNS:
                source.hidden_columns.update(range(at, at + repeats))
            at += repeats
        source.rows = _ods_rows(table, name, source)
        yield source


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"


def _ods_rows(table: Element, name: str, source: StoredSheet) -> Iterator[list[str]]:
    """Empty repeats, with which a sheet is padded to its full size, count only if something follows."""
    empty_rows = top = 0
    for element in table.iter(f"{_TABLE}table-row"):
        row: list[str] = []
        empty_cells = 0
        for cell in element:
            repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if text := _ods_text(cell):
                check_extent(name, 0, len(row) + empty_cells + repeats)
                down, across = (
                    int(cell.get(f"{_TABLE}number-{each}-spanned", 1)) - 1 for each in ("rows", "columns")
                )
                left = len(row) + empty_cells
                source.merged += [(top, left, top + down, left + across)] if down or across else []
                row += [""] * empty_cells + [text] * repeats
            empty_cells = 0 if text else empty_cells + repeats
        repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
        if row:
            check_extent(name, empty_rows + repeats, repeats * len(row))
            source.hidden_rows.update(range(top, top + repeats) if _is_hidden(element) else ())
            yield from ([] for _ in range(empty_rows))
            yield from (list(row) for _ in range(repeats))
        empty_rows, top = 0 if row else empty_rows + repeats, top + repeats


def _ods_text(cell: Element) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    if cell.get(f"{_TABLE}formula") and not kind and not len(cell):
        return NO_STORED_VALUE
    if any(key.endswith("}value-type") and value == "error" for key, value in cell.items()):
        return text if is_error(text := "".join(cell.itertext())) else "#VALUE!"
    if kind in {"float", "percentage", "currency"}:
        return exact(float(cell.attrib[f"{_OFFICE}value"]), percent=kind == "percentage")
    if kind in {"boolean", "date"}:
        return cell.attrib[f"{_OFFICE}{kind}-value"]
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " " * min(int(space.get(f"{_TEXT}c", 1)), 100)
    return "\n".join("".join(paragraph.itertext()) for paragraph in cell.findall(f"{_TEXT}p"))
