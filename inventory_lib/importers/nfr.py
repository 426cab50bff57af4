"""Ammonia from soils in an NFR Annex I workbook, which has a sheet for each year."""

import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from inventory_lib.errors import InputError, listing, year_ranges
from inventory_lib.files.reading import Column, Layout, fold, read_table
from inventory_lib.files.reading.numbers import read_number, read_year
from inventory_lib.files.reading.sheet import Sheet
from inventory_lib.importers.submissions import (
    Found,
    Imported,
    claim_year,
    filled,
    read_figures,
    workbook_sheets,
)
from inventory_lib.importers.territories import check_territory
from inventory_lib.inputs.catalogues import load_catalogues
from inventory_lib.inputs.series import Figure, SeriesKind, activity_kind
from inventory_lib.inputs.workspace import Workspace

_CODES = Layout(
    "NFR codes", (*map(Column, ("code", "label", "total")), Column("variable", default="")), key=("code",)
)
_HEAD_ROWS = 20


def _find(sheet: Sheet, heading: str) -> tuple[int, int] | None:
    head = filled(sheet, range(min(_HEAD_ROWS, len(sheet.rows))))
    return next(((row, at) for row, at, text in head if fold(text) == fold(heading)), None)


def _after(sheet: Sheet, heading: str) -> str:
    return sheet.cell(place[0], place[1] + 1).strip() if (place := _find(sheet, heading)) else ""


def _rows(sheet: Sheet, column: int) -> dict[str, int]:
    """By NFR code. A later block of the sheet, such as the adjustments, does not replace a row."""
    return {fold(sheet.cell(row, column)): row for row in reversed(range(len(sheet.rows)))}


def _total(name: str, parts: dict[str, Figure], source: str) -> Figure:
    """A confidential part is in no other row, so it hides the total."""
    known = {code: part for code, part in parts.items() if not part.is_unknown}
    first = replace(next(iter(parts.values())), variable=name, source=f"{source}, {' + '.join(known)}")
    if any("C" in part.notation for part in parts.values()):
        return replace(first, value=math.nan, notation="C", given="C", source=source)
    if not known:
        stated = all(part.is_not_estimated for part in parts.values())
        return replace(first, value=math.nan, notation="NE", given="NE" if stated else "", source=source)
    if all(part.notation for part in known.values()):
        return replace(first, value=0.0, notation=next(iter(known.values())).notation)
    value = float(f"{math.fsum(part.value for part in known.values()):.15g}")
    return first.made(first.year, value, "derived", first.source, first.place)


def read_nfr(path: str | Path, workspace: Workspace, decimal: str | None = None) -> Imported:
    """Each code of parameters/nfr.csv as its own variable, if it has one, and all of them as their total."""
    path, kind = Path(path), activity_kind(load_catalogues(workspace).variables)
    codes = read_table(workspace.table("parameters/nfr"), _CODES)
    sheets = [
        (each, at[1]) for each in workbook_sheets(path, lambda _: True) if (at := _find(each, "NFR Code"))
    ]
    if not sheets:
        raise InputError(f"{path.name}: no sheet has a column 'NFR Code'. Name an NFR Annex I workbook.")
    notices: list[str] = []
    taken: dict[int, str] = {}
    figures: list[Figure] = []
    left: dict[str, list[int]] = defaultdict(list)
    for sheet, of_codes in sheets:
        year, nh3, rows = read_year(_after(sheet, "year")), _find(sheet, "NH3"), _rows(sheet, of_codes)
        if not year or not nh3:
            raise InputError(
                f"{sheet.name}: the year or the column NH3 is missing. Use the workbook as it was submitted."
            )
        if lacking := [code for code in codes["code"] if fold(code) not in rows]:
            raise InputError(
                f"{sheet.name}: no row for {listing(lacking, 'and')}. Use a workbook in NFR 2014 or later."
            )
        country = _after(sheet, "country")
        notices.append(check_territory(workspace.settings, [country] if country else [], path.name))
        claim_year(year[0], sheet, taken)
        source = f"NFR Annex I of {country or path.name}"
        unit = f"{sheet.cell(nh3[0] + 1, nh3[1]).strip()} NH3"
        for total, part in codes.groupby("total", sort=False):
            parts = {}
            for code, variable in zip(part["code"], part["variable"], strict=True):
                cell = Found(str(total), rows[fold(code)], nh3[1], unit, f"{source}, {code}")
                blank = Figure(year[0], str(total), math.nan, "kg NH3", "NE")
                parts[code] = next(iter(_read(sheet, year[0], cell, kind, decimal)), blank)
                figures += [replace(parts[code], variable=variable)] if variable else []
                left[f"{code} is not estimated, so {total} is without it"] += [year[0]] * (
                    parts[code].notation == "NE"
                )
            figures.append(_total(str(total), parts, source))
        for row in (row for code, row in rows.items() if code[:2] == fold(codes["code"][0])[:2]):
            code, reading = sheet.cell(row, of_codes).strip(), read_number(sheet.cell(row, nh3[1]))
            if code not in set(codes["code"]) and reading and any(reading.values.values()):
                left[f"The NH3 of {code} is not from soils, and is not taken"].append(year[0])
    notices += [f"{text} ({year_ranges(years)})." for text, years in left.items() if years]
    notices.append("Only NH3 is taken: not NOx, and no activity data.")
    return Imported({"activity": kind.frame(figures)}, list(dict.fromkeys(filter(None, notices))))


def _read(sheet: Sheet, year: int, cell: Found, kind: SeriesKind, decimal: str | None) -> list[Figure]:
    """NR, not relevant, is a key of this format alone: the year or pollutant need not be reported."""
    if sheet.cell(cell.row, cell.column).strip() == "NR":
        return []
    return read_figures(sheet, year, [cell], kind, decimal)
