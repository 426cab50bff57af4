"""A stored series with new figures in it, and with everything else that its file held."""

import csv
import io
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd

from inventory_lib.errors import InputError, listing, quoted
from inventory_lib.files.csv_text import csv_text, guarded
from inventory_lib.files.reading import Table
from inventory_lib.files.reading.table import tables_in
from inventory_lib.files.reading.workbooks import is_workbook
from inventory_lib.inputs.series import Figure, SeriesKind
from inventory_lib.inputs.series_files import series_rows
from inventory_lib.notices import listening

Key = tuple[int, str]
_BOM = "\ufeff"


def _meaning(figure: Figure) -> tuple[object, ...]:
    value = figure.stored_key or f"{figure.value:.12g}"
    return figure.year, figure.variable, value, figure.status, figure.source, figure.provisional


def _keys(table: Table, kind: SeriesKind) -> list[Key]:
    return list(zip(table.data["year"], table.data[kind.name.name], strict=True))


def _edited(table: Table, kind: SeriesKind, changed: Sequence[Figure]) -> str:
    """The file's own rows, with only the cells of these figures changed. A new one follows the rows of its name."""
    cells, header = table.cells, table.cells.header
    assert header
    rows, columns = [list(row) for row in cells.sheet.rows], dict(header.columns)
    defaults = {"status": "reported", "source": "", "provisional": False}
    for name, default in defaults.items():
        if name not in columns and any(getattr(figure, name) != default for figure in changed):
            columns[name] = max(map(len, rows))
            rows[header.row] += [*[""] * (columns[name] - len(rows[header.row])), name]
    has_commas = cells.sheet.delimiter != "," and any("," in text for text in cells.text[kind.value.name])
    held = {key: cells.row("year", index) for index, key in enumerate(_keys(table, kind))}
    added: dict[int, list[list[str]]] = {}
    for figure in sorted(changed, key=lambda figure: (figure.variable, figure.year)):
        number = f"{figure.value:.15g}".replace(".", "," if has_commas else ".")
        # Three decimals could be read as thousands.
        number += "0" * (len(number.replace(",", ".").partition(".")[2]) == 3 and "e" not in number)
        texts = {
            "year": str(figure.year),
            kind.name.name: figure.variable,
            kind.value.name: figure.stored_key or number,
        }
        texts |= {"unit": figure.unit, "status": figure.status, "source": str(guarded(figure.source))}
        texts |= {"provisional": "yes" if figure.provisional else "no"}
        if (at := held.get((figure.year, figure.variable))) is not None:
            row = rows[at]
        else:
            earlier = [
                at for (year, name), at in held.items() if name == figure.variable and year < figure.year
            ]
            added.setdefault(max(earlier or held.values(), default=header.row), []).append(row := [])
        row += [""] * (len(rows[header.row]) - len(row))
        for name, column in columns.items():
            row[column] = texts[name]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=cells.sheet.delimiter, lineterminator="\n")
    writer.writerows(row for at, own in enumerate(rows) for row in (own, *added.get(at, [])))
    return text.getvalue()


def _plain(tables: list[Table], kind: SeriesKind, merged: Mapping[Key, Figure]) -> str:
    """The usual layout, with the file's own columns beside each figure."""
    table = kind.for_file(kind.frame(merged.values()))
    own: dict[str, dict[Key, str]] = {}
    for each in tables:
        for heading, at in each.cells.others.items():
            texts = (
                each.cells.sheet.cell(each.cells.row(kind.value.name, index), at)
                for index in range(len(each))
            )
            name = f"own {heading}" if heading in table else heading
            own.setdefault(name, {}).update(zip(_keys(each, kind), texts, strict=True))
    keys = list(zip(table["year"], table[kind.name.name], strict=True))
    kept = {
        name: pd.Series([texts.get(key, "") for key in keys], table.index)
        for name, texts in own.items()
        if any(texts.values())
    }
    return csv_text(table.assign(**kept))


def rewritten(
    path: Path | None,
    before: bytes | None,
    kind: SeriesKind,
    merged: Mapping[Key, Figure],
    changed: Sequence[Figure],
    decimal: str | None,
) -> tuple[str, list[str]]:
    """The text of the new CSV file, and warnings about what it cannot keep. It reads back as `merged`."""
    if path is None or before is None:
        return _plain([], kind, merged), []
    left_out: list[str] = []
    with listening(left_out.append):
        tables = tables_in(before, path.name, [kind.layout], decimal)
    with listening(lambda _: None):
        header = tables[0].cells.header
        if len(tables) == 1 and not is_workbook(before) and header and header.shape == "long":
            text = _BOM * before.startswith(_BOM.encode()) + _edited(tables[0], kind, changed)
            # A unit in a heading or title may not fit the new figures, so the result is proved before it is used.
            with suppress(InputError):
                again = series_rows(tables_in(text.encode(), path.name, [kind.layout], None), kind)
                if set(map(_meaning, again)) == set(map(_meaning, merged.values())):
                    return text, []
    lost = [
        quoted(notice.partition(": not read")[0])
        for notice in left_out
        if ": not read" in notice and "unknown: column" not in notice
    ]
    also = f", and {listing(lost, 'and')}," if lost else ""
    warning = (
        f"{path.name} becomes a plain table in {Path(kind.stem).name}.csv, with its figures and their own columns. "
        f"Its layout{also} will be in the kept copy only."
    )
    return _plain(tables, kind, merged), [warning]
