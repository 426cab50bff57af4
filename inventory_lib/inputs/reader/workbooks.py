"""The sheets of xlsx, xls and ods files, with what is merged and hidden on them."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element

from inventory_lib.errors import InputError
from inventory_lib.inputs.reader.numbers import holds_number
from inventory_lib.inputs.reader.sheet import (
    MAX_BYTES,
    NO_STORED_VALUE,
    Sheet,
    ShownScaled,
    check_extent,
    exact,
    is_error,
    too_large,
)
from inventory_lib.notices import notify

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Real sheets shrink up to about fifty-fold when zipped.
MAX_EXPANSION = 200
_MOST_COLUMNS = 16_384
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"

Rows = Iterable[list[str]]


@dataclass
class _Source:
    """`rows` may fill in the rest as it is read."""

    title: str
    visible: bool
    rows: Rows = ()
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)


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


def _sheets(content: bytes, name: str) -> Iterator[_Source]:
    if content.startswith(_OLE):
        return _xls(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > MAX_BYTES:
        raise too_large(name, f"{MAX_BYTES / 1e6:g} MB when unpacked")
    if unpacked > max(MAX_EXPANSION * len(content), 5_000_000):
        raise too_large(name, f"{MAX_EXPANSION} times its own size when unpacked")
    return _ods(archive, name) if "content.xml" in archive.namelist() else _xlsx(content, archive)


def _number(value: float, number_format: str) -> str:
    """A quoted or escaped sign in a format is decoration, and does not scale the number."""
    if number_format == "General":
        return exact(value)
    bare = re.sub(r'"[^"]*"|\\.', "", number_format)
    if re.search(r"[0#],(?![0#?,]*[0#?])", bare):
        return ShownScaled(exact(value))
    return exact(value, percent="%" in bare)


def _xlsx(content: bytes, archive: zipfile.ZipFile) -> Iterator[_Source]:
    from openpyxl import load_workbook
    from openpyxl.utils import range_boundaries

    def rows(sheet: Any, source: _Source) -> Iterator[list[str]]:
        # Reading row by row, openpyxl drops what is merged or hidden, and gives a formula or its result.
        xml = archive.read(sheet._worksheet_path).decode(errors="replace")
        for reference in re.findall(r"<(?:\w+:)?mergeCell [^>]*?ref=.(\w+:\w+)", xml):
            left, top, right, bottom = (int(each or 1) - 1 for each in range_boundaries(reference))
            source.merged.append((top, left, bottom, right))
        for tag, rest in re.findall(r"<(?:\w+:)?(row|col) ([^>]*hidden=.(?:1|true)[^>]*)", xml):
            numbers = {name: int(value) for name, value in re.findall(r"\b(r|min|max)=.(\d+)", rest)}
            first = numbers.get("r", numbers.get("min", 0))
            last = numbers.get("r", min(numbers.get("max", 0), _MOST_COLUMNS))
            (source.hidden_rows if tag == "row" else source.hidden_columns).update(range(first - 1, last))
        formulas = set(re.findall(r"<(?:\w+:)?c [^>]*?r=.([A-Z]+\d+)[^>]*>\s*<(?:\w+:)?f[ >/]", xml))

        def text(cell: Any) -> str:
            value = cell.value
            # A program that cannot calculate stores nothing, or 0 with a request to calculate on opening.
            stands_in = (value is None and cell.data_type != "str") or (value == 0 and uncalculated)
            if formulas and stands_in and getattr(cell, "coordinate", "") in formulas:
                return NO_STORED_VALUE
            if value is None:
                return ""
            return _number(value, cell.number_format) if cell.data_type == "n" else str(value)

        # Programs often state a wrong size.
        sheet.reset_dimensions()
        yield from (list(map(text, row)) for row in sheet.rows)

    parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
    uncalculated = any(re.search(rb"fullCalcOnLoad=.(1|true)", archive.read(name)) for name in parts)
    with warnings.catch_warnings(action="ignore"):
        for sheet in load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
            source = _Source(sheet.title, sheet.sheet_state == "visible")
            source.rows = rows(sheet, source)
            yield source


def _xls(content: bytes) -> Iterator[_Source]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            return _number(cell.value, number_format or "")
        if cell.ctype == xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        return str(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    for sheet in book.sheets():
        yield _Source(
            sheet.name,
            not sheet.visibility,
            ([text(cell) for cell in row] for row in sheet.get_rows()),
            [(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells],
            *(
                {at for at, info in infos.items() if info.hidden}
                for infos in (sheet.rowinfo_map, sheet.colinfo_map)
            ),
        )


def _ods(archive: zipfile.ZipFile, name: str) -> Iterator[_Source]:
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
        source = _Source(table.get(f"{_TABLE}name", ""), table.get(f"{_TABLE}style-name") not in hidden)
        at = 0
        for column in table.iter(f"{_TABLE}table-column"):
            repeats = min(int(column.get(f"{_TABLE}number-columns-repeated", 1)), _MOST_COLUMNS)
            if _is_hidden(column) and at < _MOST_COLUMNS:
                source.hidden_columns.update(range(at, at + repeats))
            at += repeats
        source.rows = _ods_rows(table, name, source)
        yield source


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"


def _ods_rows(table: Element, name: str, source: _Source) -> Iterator[list[str]]:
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
