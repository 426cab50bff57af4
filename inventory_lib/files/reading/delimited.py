"""Delimited text as a sheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable
from itertools import islice

from inventory_lib.errors import InputError
from inventory_lib.files.reading.sheet import Sheet, check_extent
from inventory_lib.files.reading.text import HEADER_SEARCH_ROWS, decode

_DELIMITERS = ";\t,|"
# A spreadsheet that expects the one puts each line of a file with the other in a single cell.
_EXPECTED = {",": ";", ";": ","}
_SAMPLE = 1_000_000


def read_text(content: bytes, name: str, recognise: Callable[[Sheet], bool]) -> Sheet:
    """Split with the delimiter under which `recognise` finds its header."""
    text = decode(content, name)
    delimiters = sorted(_DELIMITERS, key=text[:20_000].count, reverse=True)
    # Excel hides this line, so it does not count as a row.
    if declared := re.match(r'"?sep=([;,\t|])"?[;,\t ]*\n', text, re.IGNORECASE):
        text, delimiters = text[declared.end() :], [declared[1]]
    lines = text.count("\n") + (not text.endswith("\n"))
    check_extent(name, lines, lines + text.count(delimiters[0]))
    start = text[:_SAMPLE]
    fitting = (d for d in delimiters if recognise(Sheet(name, _first_rows(_as_it_was(start, d), d), d)))
    delimiter = next(fitting, delimiters[0])
    check_extent(name, lines, lines + text.count(delimiter))
    return Sheet(name, _rows(_as_it_was(text, delimiter), delimiter, name), delimiter)


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter), [])
    except csv.Error:
        return [line]


def _as_it_was(text: str, delimiter: str) -> str:
    """Undo a save by such a spreadsheet: it quotes whole lines, and pads the others with its own delimiter."""
    outer = _EXPECTED.get(delimiter)
    if not outer or not ('\n"' in text or text.startswith('"') or f"{outer}\n" in text[:_SAMPLE]):
        return text

    def restored(line: str) -> str:
        return outer.join(_cells(line, outer)).rstrip(outer)

    sample = [line for line in text[:_SAMPLE].split("\n", HEADER_SEARCH_ROWS)[:HEADER_SEARCH_ROWS] if line]
    padded = len({len(_cells(line, outer)) for line in sample}) == 1 and any(
        line.endswith(outer) for line in sample
    )
    widths = Counter(len(_cells(restored(line), delimiter)) for line in sample if delimiter in line)

    def is_wrapped(line: str) -> bool:
        # Quotes that close before a delimiter hold an ordinary cell.
        if not line.startswith('"') or re.match(rf'"(?:[^"]|"")*" *{delimiter}', line):
            return False
        return (width := len(_cells(restored(line), delimiter))) > 2 and widths[width] > 1

    return "\n".join(restored(line) if padded or is_wrapped(line) else line for line in text.split("\n"))


def _first_rows(text: str, delimiter: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return list(islice(reader, HEADER_SEARCH_ROWS))
    except csv.Error:
        return []


def _rows(text: str, delimiter: str, name: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        rows.extend(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        # Spaces after a closing quote are harmless; a quote that swallows the next rows is not.
        try:
            loose = list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            loose = []
        if loose and not any("\n" in cell for row in loose[len(rows) :] for cell in row):
            return loose
        raise InputError(
            f"{name}, row {len(rows) + 1}: a quotation mark is not closed, or a cell is far too long. "
            "Close the quotation or remove the mark."
        ) from None
    return rows
