"""Read yearly series from files, in the library's units."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from inventory_lib import units
from inventory_lib.errors import raise_problems
from inventory_lib.files.reading import Table
from inventory_lib.files.reading.conversion import Conversion, convert
from inventory_lib.files.reading.numbers import read_year
from inventory_lib.files.reading.sheet import ShownScaled, read_bytes
from inventory_lib.files.reading.table import check_duplicates, tables_in
from inventory_lib.inputs.series import FIELDS, Columns, Figure, SeriesKind, in_order
from inventory_lib.inputs.workspace import Workspace


def read_kinds(
    path: Path,
    kinds: Sequence[SeriesKind],
    decimal: str | None,
    territory: Sequence[str] = (),
    *,
    optional: bool = False,
) -> list[pd.DataFrame]:
    """The series of each kind that a file holds, in the library's units. Unless `optional`, it has the first kind."""
    kinds = [replace(kind, territory=tuple(territory)) for kind in kinds]
    tables = tables_in(
        read_bytes(path), path.name, [kind.layout for kind in kinds], decimal, optional=optional
    )
    found = []
    for kind in kinds:
        own = [table for table in tables if table.cells.header and table.cells.header.layout is kind.layout]
        columns = _checked_columns(own, kind)
        # A template's sheet that nobody filled in says nothing about its year.
        is_filled = any(columns["given"]) or any(table.cells.sheet.delimiter for table in own)
        found.append(kind.frame_of(in_order(columns)) if is_filled else kind.frame([]))
    return found


def read_series(
    path: Path, kind: SeriesKind, decimal: str | None, territory: Sequence[str] = ()
) -> pd.DataFrame:
    return read_kinds(path, [kind], decimal, territory)[0]


def stored_series(workspace: Workspace, kind: SeriesKind, decimal: str | None = None) -> pd.DataFrame:
    path = workspace.own_table(kind.stem)
    return read_series(path, kind, decimal, workspace.settings.names) if path else kind.frame([])


def series_rows(tables: list[Table], kind: SeriesKind) -> list[Figure]:
    """The figures of these tables, in the order of their cells."""
    return list(map(Figure, *_checked_columns(tables, kind).values()))


def _checked_columns(tables: list[Table], kind: SeriesKind) -> Columns:
    """Convert the units and check the values. Raises with every problem of these tables."""
    check_duplicates(tables, kind.layout.key)
    parts = [_columns(table, kind, _conversions(table, kind)) for table in tables if len(table)]
    raise_problems([problem for table in tables for problem in table.problems])
    return {name: list(chain.from_iterable(part[name] for part in parts)) for name in FIELDS}


def _scaled(numbers: NDArray[np.float64], sizes: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each number times the size of its unit. Adding zero takes the sign off a negative zero."""
    values, other = numbers.copy(), sizes != 1
    values[other] = list(map(units.scaled, numbers[other].tolist(), sizes[other].tolist()))
    return values + 0.0


def _conversions(table: Table, kind: SeriesKind) -> list[Conversion]:
    """Rows with the same units and surroundings are worked out once."""
    cells, count = table.cells, len(table)
    labels, contexts = cells.text[kind.name.name], cells.contexts or [()] * count
    keys = list(zip(labels, table.data["unit"], cells.stated_units, map(id, contexts), strict=True))
    found, alike = {}, dict[tuple[object, ...], Conversion]()
    for key, context in dict(zip(keys, contexts, strict=True)).items():
        label, own_unit, heading_unit, _ = key
        name, behind = (label.strip() and kind.vocabulary.find_with_unit(label)) or ("", "")
        case = (kind.units.get(name), behind, *key[1:])
        # Only a problem depends on the name itself.
        if case not in alike or alike[case].problem:
            given = [("unit column", own_unit), ("name", behind), ("heading", heading_unit)]
            alike[case] = convert(name, kind.units[name], given, context) if name else Conversion()
        found[key] = alike[case]
    return list(map(found.__getitem__, keys))


def _columns(table: Table, kind: SeriesKind, conversions: list[Conversion]) -> Columns:
    """The fields of the figures, a column each."""
    cells, names, column = table.cells, table.data[kind.name.name], kind.value.name
    numbers, readings = table.data[column], table.readings[column]
    typed, targets = list(map(str.strip, cells.text[column])), list(map(kind.units.get, names))
    starred = {text: (read_year(text) or (0, False))[1] for text in set(cells.text["year"])}
    provisional = np.array(table.data["provisional"], bool)
    provisional |= np.array(list(map(starred.get, cells.text["year"])), bool)
    conversions = list(conversions)
    notations = [""] * len(table)
    for index, reading in readings.items():
        notations[index], each, target = reading.key, conversions[index], targets[index]
        provisional[index] |= reading.provisional
        if (reading.key or (reading.percent and target == "fraction")) and (
            each.only_for_numbers or not each.problem
        ):
            conversions[index] = (
                Conversion("%", 1 / units.PERCENT, "the cell") if reading.percent else Conversion("", 1.0)
            )
        elif reading.percent and target:
            table.complain(column, index, units.misfit("%", target, names[index]))
        elif isinstance(cells.text[column][index], ShownScaled) and each.size != 1:
            table.complain(
                column,
                index,
                f"the cell shows {typed[index]} in thousands, so its unit is unclear. Give it a plain format.",
            )
    sizes = np.array([each.size for each in conversions])
    for index in np.flatnonzero(np.isnan(sizes)).tolist():
        if problem := conversions[index].problem:
            table.complain(
                "unit" if "unit" in cells.text and table.data["unit"][index] else column, index, problem
            )
    values = _scaled(numbers, sizes)
    applied = [each.unit for each in conversions]
    given = [f"{text} {unit}" for text, unit in zip(typed, applied, strict=True)]
    for index, reading in readings.items():
        given[index] = (
            typed[index] if reading.key or reading.percent else f"{numbers[index]:.15g} {applied[index]}"
        )
    at_most_one = np.array([target in units.AT_MOST_ONE for target in targets], bool)
    for index in np.flatnonzero((values < 0) | np.isinf(values) | (at_most_one & (values > 1))).tolist():
        name, shown = names[index], given[index]
        if values[index] < 0 and name not in kind.may_be_negative:
            table.complain(column, index, f"{name} is negative ({shown}). Correct the value.")
        elif values[index] > 1 and targets[index] == units.PER_KG_N:
            table.complain(column, index, f"{name} is a factor above one ({shown}). Correct the value.")
        elif values[index] > 1 and at_most_one[index]:
            table.complain(
                column, index, f"{name} is a share above one ({shown}). Write it as 0.94 or as 94%."
            )
        elif np.isinf(values[index]):
            table.complain(
                column, index, f"{name} is not finite once converted ({shown}). Correct the value."
            )
    return {
        "year": table.data["year"],
        "variable": names,
        "value": values.tolist(),
        "unit": targets,
        "notation": notations,
        "status": table.data["status"],
        "source": table.data["source"],
        "provisional": provisional.tolist(),
        "given": given,
        "place": cells.places(column),
        "text": typed,
        "unit_applied": applied,
        "unit_from": [each.origin for each in conversions],
    }
