"""Write new figures into the text of a stored series, and keep as much else of its file as possible."""

import csv
import io
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path

import pandas as pd

from inventory_lib.errors import InputError, listing, quoted
from inventory_lib.files.csv_text import csv_text, escape_formula
from inventory_lib.files.reading import Table
from inventory_lib.files.reading.numbers import unambiguous_text
from inventory_lib.files.reading.table import tables_in
from inventory_lib.files.reading.workbooks import is_workbook
from inventory_lib.importers.merging import FigureChange
from inventory_lib.inputs.series import NO_SOURCE, Figure, SeriesKind
from inventory_lib.inputs.series_files import series_rows
from inventory_lib.notices import listening

# A figure's year and name.
Key = tuple[int, str]
_BOM = "\ufeff"
# What is said of a figure beside its value, and what holds where a table has no such column.
_DESCRIPTIONS = {"status": "reported", "source": "", "provisional": False}


def _meaning(figure: Figure) -> tuple[object, ...]:
    """What must be the same in a figure after it is written and read back."""
    value = figure.stored_key or f"{figure.value:.12g}"
    return figure.year, figure.variable, value, figure.status, figure.source, figure.provisional


def _keys(table: Table, kind: SeriesKind) -> list[Key]:
    """The year and name of each figure in a table."""
    return list(zip(table.data["year"], table.data[kind.name.name], strict=True))


def _cell_texts(figure: Figure, kind: SeriesKind, decimal_comma: bool) -> dict[str, str]:
    """The text of a figure's cells, by column name."""
    number = unambiguous_text(figure.value)
    if decimal_comma:
        number = number.replace(".", ",")
    return {
        "year": str(figure.year),
        kind.name.name: figure.variable,
        kind.value.name: figure.stored_key or number,
        "unit": figure.unit,
        "status": figure.status,
        "source": str(escape_formula(figure.source)),
        "provisional": "yes" if figure.provisional else "no",
    }


def _row_to_follow(figure: Figure, row_of: Mapping[Key, int], header_row: int) -> int:
    """The row that a new figure goes under: the last of its name with an earlier year, or else the table's last."""
    earlier = [row for (year, name), row in row_of.items() if name == figure.variable and year < figure.year]
    if earlier:
        return max(earlier)
    return max(row_of.values(), default=header_row)


def _edited_text(table: Table, kind: SeriesKind, changes: Sequence[FigureChange], line_end: str) -> str:
    """The file's own rows as CSV text, in which only the cells of these changes differ."""
    cells, header = table.cells, table.cells.header
    assert header
    rows = [list(row) for row in cells.sheet.rows]
    columns = dict(header.columns)
    # An optional column is added only if a figure needs it.
    for name, default in _DESCRIPTIONS.items():
        if name not in columns and any(
            getattr(change.new, name) != default for change in changes if change.new
        ):
            columns[name] = max(map(len, rows))
            padding = [""] * (columns[name] - len(rows[header.row]))
            rows[header.row] += [*padding, name]

    decimal_comma = cells.sheet.delimiter != "," and any("," in text for text in cells.text[kind.value.name])
    row_of = {key: cells.row("year", index) for index, key in enumerate(_keys(table, kind))}
    # By the index of a stored row, the new rows that follow it.
    added: dict[int, list[list[str]]] = {}
    removed: set[int] = set()
    for change in sorted(changes, key=lambda change: (change.figure.variable, change.figure.year)):
        figure = change.figure
        key = (figure.year, figure.variable)
        if change.action == "remove":
            removed.add(row_of[key])
            continue
        if key in row_of:
            row = rows[row_of[key]]
        else:
            row = []
            added.setdefault(_row_to_follow(figure, row_of, header.row), []).append(row)
        row += [""] * (len(rows[header.row]) - len(row))
        texts = _cell_texts(figure, kind, decimal_comma)
        for name, column in columns.items():
            if change.action != "describe" or name in _DESCRIPTIONS:
                row[column] = texts[name]
    _hand_down_years(rows, columns["year"], sorted(row_of.values()), removed)

    text = io.StringIO()
    writer = csv.writer(text, delimiter=cells.sheet.delimiter, lineterminator=line_end)
    for index, row in enumerate(rows):
        if index not in removed:
            writer.writerow(row)
        writer.writerows(added.get(index, []))
    return text.getvalue()


def _hand_down_years(rows: list[list[str]], column: int, figure_rows: list[int], removed: set[int]) -> None:
    """Where a year stands only at the top of its group and that row is removed, give it to the next row."""
    for above, below in pairwise(figure_rows):
        if above in removed and len(rows[below]) > column and not rows[below][column].strip():
            rows[below][column] = "".join(rows[above][column : column + 1])


def _harvest_rows(areas: Mapping[Key, Figure], production: Mapping[Key, Figure]) -> pd.DataFrame:
    """A row for each year and crop. A column such as `production_status` is there only if some production needs it."""
    rows = []
    for year, crop in sorted(areas.keys() | production.keys(), key=lambda key: key[::-1]):
        area, harvest = areas.get((year, crop)), production.get((year, crop))
        row: dict[str, object] = {"year": year, "crop": crop}
        row["area_ha"], row["production_t"] = (
            figure.stored_text if figure else "" for figure in (area, harvest)
        )
        for name in _DESCRIPTIONS:
            row[name] = getattr(area or harvest, name)
            if harvest and (own := getattr(harvest, name)) != row[name]:
                row[f"production_{name}"] = NO_SOURCE if own == "" else own
        rows.append(row)
    return pd.DataFrame(rows)


def _plain_text(tables: list[Table], kind: SeriesKind, frame: pd.DataFrame) -> str:
    """The rows of `frame` as CSV text, with the user's own columns from `tables`."""
    user_columns: dict[str, dict[Key, str]] = {}
    for table in tables:
        cells = table.cells
        for heading, column in cells.others.items():
            texts = (
                cells.sheet.cell(cells.row(kind.value.name, index), column) for index in range(len(table))
            )
            name = f"own {heading}" if heading in frame else heading
            user_columns.setdefault(name, {}).update(zip(_keys(table, kind), texts, strict=True))
    keys = list(zip(frame["year"], frame[kind.name.name], strict=True))
    kept = {
        name: pd.Series([texts.get(key, "") for key in keys], frame.index)
        for name, texts in user_columns.items()
        if any(texts.values())
    }
    return csv_text(frame.assign(**kept))


def _reads_back(text: str, file_name: str, kind: SeriesKind, merged: Mapping[Key, Figure]) -> bool:
    """Whether reading this text gives exactly the merged figures."""
    try:
        figures = series_rows(tables_in(text.encode(), file_name, [kind.layout], None), kind)
    except InputError:
        return False
    return set(map(_meaning, figures)) == set(map(_meaning, merged.values()))


def rewritten(
    path: Path | None,
    before: bytes | None,
    kind: SeriesKind,
    merged: Mapping[Key, Figure],
    changes: Sequence[FigureChange],
    decimal: str | None,
) -> tuple[str, list[str]]:
    """Make the text of a series' new CSV file. Nothing is written.

    A text file with a row for each figure keeps its layout. Any other becomes a plain table.

    Parameters
    ----------
    path, before
        The stored file and its content, or None if there is none yet.
    kind
        Which series it is.
    merged
        All figures that the new file must hold, by year and name.
    changes
        How those differ from the stored ones.
    decimal
        "point" or "comma", for numbers in the stored file that do not show which.

    Returns
    -------
    str
        The text, which reads back as `merged`.
    list of str
        A warning if the layout cannot be kept.
    """
    if path is None or before is None:
        return _plain_text([], kind, kind.for_file(kind.frame(merged.values()))), []
    left_out: list[str] = []
    with listening(left_out.append):
        tables = tables_in(before, path.name, [kind.layout], decimal)
    with listening(lambda _: None):
        header = tables[0].cells.header
        if len(tables) == 1 and not is_workbook(before) and header and header.shape == "long":
            text = _edited_text(tables[0], kind, changes, "\r\n" if b"\r\n" in before else "\n")
            if before.startswith(_BOM.encode()):
                text = _BOM + text
            # A unit in a heading or title may not fit the new figures, so the result is checked before it is used.
            if _reads_back(text, path.name, kind, merged):
                return text, []
    frame = kind.for_file(kind.frame(merged.values()))
    return _plain_text(tables, kind, frame), [_layout_warning(path, kind, left_out)]


def rewritten_harvests(
    path: Path | None,
    before: bytes | None,
    kind: SeriesKind,
    areas: Mapping[Key, Figure],
    production: Mapping[Key, Figure],
    decimal: str | None,
) -> tuple[str, list[str]]:
    """Do as `rewritten` for data/harvests, which holds two series and is always written as a plain table.

    `kind` is that of the harvested areas.
    """
    frame = _harvest_rows(areas, production)
    if path is None or before is None:
        return _plain_text([], kind, frame), []
    left_out: list[str] = []
    with listening(left_out.append):
        tables = tables_in(before, path.name, [kind.layout], decimal)
    is_plain = before.removeprefix(_BOM.encode()).startswith(b"year,crop,area_ha,production_t")
    keeps_all = is_plain and all("unknown: column" in notice for notice in left_out)
    return _plain_text(tables, kind, frame), [] if keeps_all else [_layout_warning(path, kind, left_out)]


def _layout_warning(path: Path, kind: SeriesKind, left_out: Sequence[str]) -> str:
    """Say that a file becomes a plain table. `left_out` has the notices from reading it."""
    lost = [
        quoted(notice.partition(": not read")[0])
        for notice in left_out
        if ": not read" in notice and "unknown: column" not in notice
    ]
    also = f", and {listing(lost, 'and')}," if lost else ""
    return (
        f"{path.name} becomes a plain table in {Path(kind.stem).name}.csv, with its figures and their own columns. "
        f"Its layout{also} will be in the kept copy only."
    )
