"""Read yearly series from files, in the library's units."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from inventory_lib import units
from inventory_lib.errors import quoted, raise_problems
from inventory_lib.files.reading import Table
from inventory_lib.files.reading.conversion import (
    COUNT_UNDER_TITLE,
    PLAIN_COUNT,
    Conversion,
    convert,
    without_doubt_of_scale,
)
from inventory_lib.files.reading.numbers import holds_number, read_year
from inventory_lib.files.reading.sheet import Formatted, format_words, read_bytes
from inventory_lib.files.reading.table import check_duplicates, sheets_for, tables_on
from inventory_lib.inputs.citation_sheet import add_citations, split_off_citations
from inventory_lib.inputs.series import FIELDS, NO_SOURCE, Columns, Figure, SeriesKind, in_order
from inventory_lib.inputs.workspace import Workspace

# If half of a table's counts are this large, they are not in thousands: no country has so many herds of 250 million.
_FULL_COUNT = 250_000


def read_kinds(
    path: Path,
    kinds: Sequence[SeriesKind],
    decimal: str | None,
    territory: Sequence[str] = (),
    *,
    any_kind: bool = False,
) -> list[pd.DataFrame]:
    """Read the series of several kinds from one file, and convert them to the library's units.

    Parameters
    ----------
    path
        A text file or a workbook.
    kinds
        The kinds of series to look for.
    decimal
        The decimal mark, "point" or "comma", or None to tell it from the numbers.
    territory
        The names by which a table may refer to the workspace's territory.
    any_kind
        Whether a table of any of these kinds will do. Otherwise the file must have one of the first kind.

    Returns
    -------
    list of DataFrame
        A table for each kind, with a row for each `Figure`. Empty for a kind that the file lacks.
    """
    kinds = [replace(kind, territory=tuple(territory)) for kind in kinds]
    layouts = [kind.layout for kind in kinds]
    sheets, citations = split_off_citations(sheets_for(read_bytes(path), path.name, layouts))
    for kind in kinds:
        sheets = list(map(kind.prepare, sheets)) if kind.prepare else sheets
    tables = tables_on(sheets, path.name, layouts, decimal, any_layout=any_kind)
    series = []
    for kind in kinds:
        kind_tables = [
            table for table in tables if table.cells.header and table.cells.header.layout is kind.layout
        ]
        columns = _checked_columns(kind_tables, kind)
        if citations:
            add_citations(columns, kind, citations)
        # A template's sheet that nobody filled in says nothing about its year.
        is_filled = any(columns["given"]) or any(table.cells.sheet.delimiter for table in kind_tables)
        series.append(kind.frame_of(in_order(columns)) if is_filled else kind.frame([]))
    return series


def read_series(
    path: Path, kind: SeriesKind, decimal: str | None, territory: Sequence[str] = ()
) -> pd.DataFrame:
    """Read one kind of series from a file; see `read_kinds`."""
    return read_kinds(path, [kind], decimal, territory)[0]


def stored_series(workspace: Workspace, kind: SeriesKind, decimal: str | None = None) -> pd.DataFrame:
    """Read one kind of series from the workspace's own table. Empty if the workspace has none."""
    path = workspace.own_table(kind.stem)
    return read_series(path, kind, decimal, workspace.settings.names) if path else kind.frame([])


def series_rows(tables: list[Table], kind: SeriesKind) -> list[Figure]:
    """Return the converted and checked figures of these tables, in the order of their cells."""
    return list(map(Figure, *_checked_columns(tables, kind).values()))


def _checked_columns(tables: list[Table], kind: SeriesKind) -> Columns:
    """Convert the units and check the values. Raises `InputError` with every problem of these tables."""
    check_duplicates(tables, kind.layout.key)
    parts = [_columns(table, kind, _conversions(table, kind)) for table in tables if len(table)]
    raise_problems([problem for table in tables for problem in table.problems])
    return {name: list(chain.from_iterable(part[name] for part in parts)) for name in FIELDS}


def _scaled(numbers: NDArray[np.float64], sizes: NDArray[np.float64]) -> NDArray[np.float64]:
    """Multiply each number by the size of its unit."""
    values = numbers.copy()
    to_scale = sizes != 1
    values[to_scale] = list(map(units.scaled, numbers[to_scale].tolist(), sizes[to_scale].tolist()))
    # Adding zero takes the sign off a negative zero.
    return values + 0.0


def _conversions(table: Table, kind: SeriesKind) -> list[Conversion]:
    """Work out the unit conversion of each row. For speed, rows with the same units and context share one."""
    cells = table.cells
    labels = cells.text[kind.name.name]
    contexts = cells.contexts or [()] * len(table)
    shown = map(format_words, cells.text[kind.value.name])
    row_keys = list(
        zip(labels, table.data["unit"], cells.stated_units, shown, map(id, contexts), strict=True)
    )
    numbers = np.nan_to_num(table.data[kind.value.name])
    are_full_counts = set(kind.units.values()) == {"head"} and 2 * (numbers >= _FULL_COUNT).sum() >= len(
        numbers
    )
    by_row_key: dict[tuple[object, ...], Conversion] = {}
    by_units: dict[tuple[object, ...], Conversion] = {}
    for row_key, context in dict(zip(row_keys, contexts, strict=True)).items():
        label, column_unit, heading_unit, shown_words, context_id = row_key
        name_and_unit = kind.vocabulary.find_with_unit(label) if label.strip() else None
        name, label_unit = name_and_unit or ("", "")
        units_key = (kind.units.get(name), label_unit, column_unit, heading_unit, shown_words, context_id)
        # Different variables can share a conversion, but not a problem, whose message names the variable.
        if units_key not in by_units or by_units[units_key].problem:
            stated = [("unit column", column_unit), ("name", label_unit), ("heading", heading_unit)]
            if are_full_counts:
                context = without_doubt_of_scale(context)
            conversion = convert(name, kind.units[name], stated, context) if name else Conversion()
            if name and shown_words and not _repeats(shown_words, conversion, kind.units[name]):
                conversion = convert(
                    name, kind.units[name], [*stated, ("cell's format", shown_words)], context
                )
                conversion = _naming_format(conversion, shown_words)
            by_units[units_key] = conversion
        by_row_key[row_key] = by_units[units_key]
    return [by_row_key[row_key] for row_key in row_keys]


def _repeats(words: str, conversion: Conversion, target: str) -> bool:
    """Whether the words in a cell's format only repeat the unit that the figure has anyway, or its scale."""
    scale, rest = units.split_scale(words)
    repeats_scale = not rest and scale == units.split_scale(conversion.unit)[0]
    return not conversion.problem and (repeats_scale or units.factor(words, target) == conversion.size)


def _naming_format(conversion: Conversion, words: str) -> Conversion:
    """Say in a problem that its words come from the cell's format, since the cell itself does not hold them."""
    if not conversion.problem or conversion.has_place:
        return conversion
    return replace(conversion, problem=f"the cell's format shows {quoted(words)}: {conversion.problem}")


def _refuse_unit_given_once(table: Table, kind: SeriesKind, conversions: list[Conversion]) -> None:
    """Refuse a count without a unit under a row that has a scale, which may have been meant for both."""
    scaled_row = None
    for index, (unit, conversion) in enumerate(zip(table.data["unit"], conversions, strict=True)):
        if unit:
            scaled_row = index if conversion.size != 1 and not conversion.problem else None
        elif (
            scaled_row is not None
            and conversion.origin == PLAIN_COUNT
            and holds_number(table.cells.text[kind.value.name][index])
        ):
            above = (
                f"{quoted(table.data['unit'][scaled_row])} in row {table.cells.row('unit', scaled_row) + 1}"
            )
            table.complain(
                "unit", index, f"there is no unit, so {above} may hold here too. Give every row its unit."
            )


def _columns(table: Table, kind: SeriesKind, conversions: list[Conversion]) -> Columns:
    """Convert one table to a list for each field of `Figure`. Problems are recorded on the table."""
    column = kind.value.name
    names = table.data[kind.name.name]
    numbers = table.data[column]
    texts = list(map(str.strip, table.cells.text[column]))
    target_units = list(map(kind.units.get, names))

    _refuse_unit_given_once(table, kind, conversions)
    conversions = _adjusted_for_cells(table, kind, conversions)
    sizes = np.array([conversion.size for conversion in conversions])
    for index in np.flatnonzero(np.isnan(sizes)).tolist():
        if problem := conversions[index].problem:
            has_unit_cell = "unit" in table.cells.text and table.data["unit"][index]
            has_place = conversions[index].has_place
            is_about_unit = has_unit_cell and not format_words(table.cells.text[column][index])
            table.complain("unit" if is_about_unit else column, index, problem, has_place=has_place)
    values = _scaled(numbers, sizes)

    units_applied = [conversion.unit for conversion in conversions]
    as_typed = [f"{text} {unit}" for text, unit in zip(texts, units_applied, strict=True)]
    notations = [""] * len(table)
    for index, reading in table.readings[column].items():
        notations[index] = reading.key
        if reading.key or reading.percent:
            as_typed[index] = texts[index]
        else:
            as_typed[index] = f"{numbers[index]:.15g} {units_applied[index]}"
    _check_ranges(table, kind, values, target_units, as_typed)
    origins = {PLAIN_COUNT: COUNT_UNDER_TITLE} if table.cells.has_unknown_title else {}
    columns = {
        "year": table.data["year"],
        "variable": names,
        "value": values.tolist(),
        "unit": target_units,
        "notation": notations,
        "status": _described(table, kind, "status"),
        "source": _described(table, kind, "source"),
        "provisional": _provisional_flags(table, kind).tolist(),
        "given": as_typed,
        "place": table.cells.places(column),
        "text": texts,
        "unit_applied": units_applied,
        "unit_from": [origins.get(conversion.origin, conversion.origin) for conversion in conversions],
    }
    if not kind.beside:
        return columns
    # A row that is only there for the other series holds no figure of this one.
    is_own = [
        bool(text or not other) for text, other in zip(texts, table.data[kind.beside[0].name], strict=True)
    ]
    return {name: list(compress(cells, is_own)) for name, cells in columns.items()}


def _described(table: Table, kind: SeriesKind, name: str) -> list[Any]:
    """The column `status`, `source` or `provisional`. A cell under such as `production_status` goes before it."""
    own_cells = table.data.get(f"{kind.title}_{name}")
    if own_cells is None:
        return list(table.data[name])
    pairs = zip(own_cells, table.data[name], strict=True)
    return [shared if own == "" else "" if own == NO_SOURCE else own for own, shared in pairs]


def _provisional_flags(table: Table, kind: SeriesKind) -> NDArray[np.bool_]:
    """Whether each figure is provisional: by the column of that name, or by a mark on its year or its value."""
    year_texts = table.cells.text["year"]
    has_star = {}
    for text in set(year_texts):
        year_and_star = read_year(text)
        has_star[text] = year_and_star is not None and year_and_star[1]
    provisional = np.array(_described(table, kind, "provisional"), bool)
    provisional |= np.array(list(map(has_star.get, year_texts)), bool)
    for index, reading in table.readings[kind.value.name].items():
        provisional[index] |= reading.provisional
    return provisional


def _adjusted_for_cells(table: Table, kind: SeriesKind, conversions: list[Conversion]) -> list[Conversion]:
    """Adjust the conversions for cells that need no unit: a notation key, or a share with a percent sign.

    A percent sign on any other quantity, and a cell that both its format and its unit scale, are problems.
    """
    column = kind.value.name
    names = table.data[kind.name.name]
    adjusted = list(conversions)
    for index, reading in table.readings[column].items():
        conversion = conversions[index]
        target_unit = kind.units.get(names[index])
        cell = table.cells.text[column][index]
        needs_no_unit = reading.key or (reading.percent and target_unit == "fraction")
        if needs_no_unit and (conversion.only_for_numbers or not conversion.problem):
            if reading.percent:
                adjusted[index] = Conversion("%", 1 / units.PERCENT, "the cell")
            else:
                adjusted[index] = Conversion("", 1.0)
        elif reading.percent and target_unit:
            table.complain(column, index, units.wrong_unit_message("%", target_unit, names[index]))
        elif isinstance(cell, Formatted) and cell.is_scaled and conversion.size != 1:
            table.complain(
                column,
                index,
                f"the cell shows {cell.strip()} in thousands, so its unit is unclear. Give it a plain format.",
            )
    return adjusted


def _check_ranges(
    table: Table,
    kind: SeriesKind,
    values: NDArray[np.float64],
    target_units: list[str | None],
    as_typed: list[str],
) -> None:
    """Record a problem for each converted value that is impossible: negative, infinite, or a share above one."""
    column = kind.value.name
    names = table.data[kind.name.name]
    at_most_one = np.array([unit in units.AT_MOST_ONE for unit in target_units], bool)
    is_suspect = (values < 0) | np.isinf(values) | (at_most_one & (values > 1))
    for index in np.flatnonzero(is_suspect).tolist():
        name, value, shown = names[index], values[index], as_typed[index]
        if value < 0 and name not in kind.may_be_negative:
            table.complain(column, index, f"{name} is negative ({shown}). Correct the value.")
        elif value > 1 and target_units[index] == units.PER_KG_N:
            table.complain(column, index, f"{name} is a factor above one ({shown}). Correct the value.")
        elif value > 1 and at_most_one[index]:
            table.complain(
                column, index, f"{name} is a share above one ({shown}). Write it as 0.94 or as 94%."
            )
        elif np.isinf(value):
            table.complain(
                column, index, f"{name} is not finite once converted ({shown}). Correct the value."
            )
