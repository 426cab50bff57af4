"""A short cut for a long, clean CSV file. At any doubt it gives way to the reading cell by cell."""

import io
import warnings

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from inventory_lib.errors import InputError
from inventory_lib.inputs.reader.blocks import find_blocks
from inventory_lib.inputs.reader.delimited import read_text
from inventory_lib.inputs.reader.headers import find_header
from inventory_lib.inputs.reader.layout import Layout
from inventory_lib.inputs.reader.locate import Cells, locate
from inventory_lib.inputs.reader.numbers import EXACT_DIGITS, read_plain
from inventory_lib.inputs.reader.sheet import MAX_CELLS, MAX_ROWS
from inventory_lib.inputs.reader.text import decode
from inventory_lib.inputs.reader.workbooks import is_workbook
from inventory_lib.notices import listening

LEAST_BYTES = 100_000
_SAMPLE_BYTES = 20_000
_TOTALS = (b"ota", b"OTA", b"\nSom", b"\nSum", b"\nsom", b"\nsum", b"\nSOM", b"\nSUM")
Numbers = dict[str, NDArray[np.float64]]


def _widths(body: bytes, delimiter: str, columns: int) -> NDArray[np.intp] | None:
    """Each column's longest cell; None unless every line has just these columns."""
    codes = np.frombuffer(body, np.uint8)
    ends = np.flatnonzero((codes == ord(delimiter)) | (codes == ord("\n")))
    rows = body.count(b"\n")
    if (
        rows >= MAX_ROWS
        or len(ends) > MAX_CELLS
        or len(ends) != rows * columns
        or (codes[ends[columns - 1 :: columns]] != ord("\n")).any()
    ):
        return None
    lengths = np.diff(ends, prepend=-1) - 1
    return np.array([lengths[at::columns].max() for at in range(columns)])


def plain_start(content: bytes, name: str, layout: Layout) -> tuple[bytes, Cells] | None:
    """A long file as UTF-8, and its first rows, if those are one table with its header on the first line."""
    if len(content) < LEAST_BYTES or is_workbook(content):
        return None
    if not content.isascii() or b"\r" in content or b"\0" in content:
        content = decode(content, name).encode()
    if not content.endswith(b"\n") or content.endswith(b"\n\n"):
        content = content.rstrip(b"\n") + b"\n"
    # The first lines and the last go the ordinary way, which finds the columns and would find a footer.
    sample = content[: content.find(b"\n", _SAMPLE_BYTES) + 1] + content[content.rfind(b"\n", 0, -1) + 1 :]
    sheet = read_text(sample, name, lambda each: find_header(each, [layout]) is not None)
    notices: list[str] = []
    with listening(notices.append):
        try:
            blocks = list(find_blocks(sheet, [layout]))
            if len(blocks) != 1 or blocks[0].header.row or len(sheet.rows) != sample.count(b"\n"):
                return None
            cells = locate(blocks[0])
        except InputError:
            return None
    # Totals, and what other columns hold, need a look at every row. In a series a total is an unknown name.
    has_totals = not layout.series and any(word in content for word in _TOTALS)
    return None if notices or cells.others or has_totals else (content, cells)


def read_clean(content: bytes, name: str, layout: Layout, asked: str | None) -> tuple[Cells, Numbers] | None:
    """The text cells and the numbers of a file with its header on the first line, no quotes and only bare numbers."""
    if layout.series or b'"' in content:
        return None
    if not (start := plain_start(content, name, layout)):
        return None
    content, cells = start
    sheet, header = cells.sheet, cells.header
    assert header
    numeric = [column for column in header.columns if layout[column].kind in {"number", "figure"}]
    readings = {column: read_plain(cells.text[column], asked) for column in numeric}
    marks = {
        "," if "," in cells.text[column][plain[1]] else "."
        for column, plain in readings.items()
        if plain and plain[1] is not None
    }
    body = content[content.index(b"\n") + 1 :]
    widths = _widths(body, sheet.delimiter, len(sheet.rows[0]))
    if (
        widths is None
        or not numeric
        or not all(readings.values())
        or len(marks) > 1
        or len(cells.text[numeric[0]]) != len(sheet.rows) - 1
    ):
        return None
    with warnings.catch_warnings(action="ignore"):
        table = pd.read_csv(
            io.BytesIO(body),
            sep=sheet.delimiter,
            decimal=min(marks, default="."),
            header=None,
            usecols=list(header.columns.values()),
            dtype={at: str for column, at in header.columns.items() if column not in numeric},
            na_filter=False,
            skip_blank_lines=False,
            float_precision="round_trip"
            if max(widths[header.columns[column]] for column in numeric) > EXACT_DIGITS
            else None,
        )
    # Without a cell that settles the decimal mark, only whole numbers are beyond doubt.
    if any(table[header.columns[column]].dtype.kind not in ("if" if marks else "i") for column in numeric):
        return None
    numbers = {column: table[header.columns[column]].to_numpy(float, copy=True) for column in numeric}
    if not all(np.isfinite(values).all() for values in numbers.values()):
        return None
    for column, at in header.columns.items():
        texts = [""] * len(table) if column in numbers else table[at].to_numpy(object).tolist()
        cells.add(column, texts, range(1, len(table) + 1), at)
    return cells, numbers
