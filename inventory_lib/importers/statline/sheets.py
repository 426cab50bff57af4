"""A StatLine file as sheets of text, open-data JSON included."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from inventory_lib.errors import InputError, quoted
from inventory_lib.files.reading.sheet import Exact, Sheet, check_extent, read_bytes
from inventory_lib.files.reading.table import sheets_in
from inventory_lib.files.reading.text import decode
from inventory_lib.files.reading.workbooks import is_workbook

_TABLE_ID = re.compile(r"(?<![0-9])[0-9]{5}(?:ned|eng)|(?<=/odata/)[0-9]\w+(?=/)|(?<=/cbs/)[0-9]\w+(?=/)")


def table_id(origin: str) -> str:
    """CBS's name of the table, such as 80780ned, or '' if the origin does not show it."""
    return match[0] if (match := _TABLE_ID.search(origin.lower())) else ""


def statline_sheets(path: Path, recognise: Callable[[Sheet], bool]) -> tuple[list[Sheet], str]:
    """The sheets, and their origin: the address that JSON gives for itself, and the file's name."""
    content = read_bytes(path)
    if is_workbook(content):
        if b"Observations.csv" in content:
            raise InputError(f"{path.name}: a zipped download. Unpack it, and name its Observations.csv.")
    elif (text := decode(content, path.name)).lstrip().startswith(("{", "[")):
        sheet, address = _json_sheet(text, path.name)
        return [sheet], f"{address} {path.name}"
    return sheets_in(content, path.name, recognise), path.name


def _json_sheet(text: str, name: str) -> tuple[Sheet, str]:
    def record(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            twice = next(key for key, value in pairs if found.pop(key, found) is found)
            raise InputError(f"{name}: {quoted(twice)} is given twice in one record. Keep one.")
        return found

    # Parsed JSON takes many times the file's size in memory, so its marks are counted first.
    check_extent(name, text.count("{") + text.count("[") - 1, text.count(","))
    try:
        document = json.loads(
            text, parse_int=Exact, parse_float=Exact, parse_constant=str, object_pairs_hook=record
        )
        about = document if isinstance(document, dict) else {"value": document}
        keys = list(dict.fromkeys(key for each in about["value"] for key in each))
        check_extent(name, 0, len(about["value"]) * len(keys))
        rows = [[_text(each.get(key)) for key in keys] for each in about["value"]]
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f'{name}: not StatLine open data. It must be whole JSON of the form {{"value": [...]}}.'
        ) from None
    if any(key.endswith("nextLink") and link for key, link in about.items()):
        raise InputError(
            f"{name}: this is only the first page of the data. Select the national rows and download again."
        )
    address = about.get("odata.metadata") or about.get("@odata.context") or ""
    return Sheet(f"{name} (keys as row 1, records below)", [keys, *rows]), str(address)


def _text(value: object) -> str:
    return value if isinstance(value, str) else "" if value is None else repr(value)
