"""A user's own table of emissions and their uncertainties."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from inventory_lib import units
from inventory_lib.errors import InputError, listing, quoted, raise_problems
from inventory_lib.files.reading import Column, Layout, Table, fold, read_tables
from inventory_lib.files.reading.layout import UNIT, split_unit
from inventory_lib.files.reading.table import check_duplicates, no_rows
from inventory_lib.notices import notify

_EMISSIONS = ("base_emission", "emission")
_UNCERTAINTIES = ("ad_uncertainty_pct", "ef_uncertainty_pct")
_ACTIVITY = r"\bad\b|activit"
_FACTOR = r"\bef\b|factor"
# Subtotals are looked for in tables of a size that people lay out by hand.
_LAID_OUT = 2000


def _other_headings(row: list[str], known: dict[str, int]) -> dict[str, int]:
    """Headings by the words in them, as the IPCC's tables and their many copies spell them."""
    words = {
        at: re.sub(r"[\W_]+", " ", split_unit(cell)[0].casefold()).strip()
        for at, cell in enumerate(row)
        if cell.strip() and at not in known.values() and len(cell) < 120
    }
    rules = {
        "ad_correlated": (r"corr", _ACTIVITY),
        "ef_correlated": (r"corr", _FACTOR),
        "category": (r"categor(y|ie)$|^(source|bron)$",),
        "base_emission": (r"base ?year|basisjaar", r"^(?!.*(uncert|onzeker))"),
        "emission": (
            r"year t|(latest|current|last|reporting) year|jaar t|laatste jaar",
            r"^(?!.*(uncert|onzeker|varia))",
        ),
        "ad_uncertainty_pct": (r"uncert|onzeker", _ACTIVITY, r"^(?!.*(trend|corr))"),
        "ef_uncertainty_pct": (r"uncert|onzeker", _FACTOR, r"^(?!.*(trend|corr))"),
    }
    found: dict[str, int] = {}
    for name, patterns in rules.items():
        fitting = [at for at, text in words.items() if all(re.search(each, text) for each in patterns)]
        found |= {name: fitting[0]} if name not in known and len(fitting) == 1 else {}
    dated = sorted(
        (match[1], at)
        for at, text in words.items()
        if at not in found.values()
        and (match := re.fullmatch(r"(?:emissi\w+ (?:in )?)?(\d{4})(?: emissi\w+)?", text))
    )
    lacking = [name for name in _EMISSIONS if name not in known | found]
    # Only beside uncertainties, since a row of data may hold numbers like years.
    if len(dated) == len(lacking) and _UNCERTAINTIES[0] in known | found:
        found |= {name: at for name, (_, at) in zip(lacking, dated, strict=True)}
    return found


def _percent(name: str, *aliases: str) -> Column:
    return Column(name, "number", (name.removesuffix("_pct"), *aliases), percent_divisor=1)


def _emission(name: str, *aliases: str) -> Column:
    return Column(name, "number", aliases, minimum=-np.inf, any_unit=True)


TIER1 = Layout(
    "emissions and uncertainties",
    (
        Column("category", aliases=("categorie", "broncategorie")),
        Column("gas", aliases=("ghg", "greenhouse gas", "broeikasgas", "stof"), default=""),
        _emission("base_emission", "basisemissie", "emissie basisjaar", "base emissions"),
        _emission("emission", "emissie", "emissions"),
        _percent("ad_uncertainty_pct", "onzekerheid ad", "ad onz", "onzekerheid activiteit"),
        _percent("ef_uncertainty_pct", "onzekerheid ef", "ef onz", "onzekerheid emissiefactor"),
        Column("ad_correlated", "flag", ("ad gecorreleerd",), default=False),
        Column("ef_correlated", "flag", ("ef gecorreleerd",), default=True),
        UNIT,
    ),
    key=("category", "gas"),
    has_totals=True,
    other_headings=_other_headings,
)


def _check(table: Table) -> None:
    for heading, at in table.cells.others.items():
        if "corr" in heading.casefold() and table.cells.header:
            raise InputError(
                f"{table.cells.sheet.place(table.cells.header.row, at)}: {quoted(heading)} does not say what is "
                "correlated. Head it ad_correlated or ef_correlated."
            )
    for name in _UNCERTAINTIES:
        for index, reading in table.readings[name].items():
            if (
                reading.key
                and table.data[name][index] == 0
                and any(table.data[each][index] for each in _EMISSIONS)
            ):
                table.complain(
                    name,
                    index,
                    f"{name} has no number, but this row has an emission. Give one, or 0 if it is exact.",
                )
    spreads = np.concatenate([table.data[name] for name in _UNCERTAINTIES])
    marked = any(reading.percent for name in _UNCERTAINTIES for reading in table.readings[name].values())
    if len(spreads) and not marked and 0 < spreads.max() <= 3 and (spreads % 1).any():
        notify(
            f"{table.cells.sheet.name}: the uncertainties are small, and are taken as percentages: "
            "0.6 is 0.6%, not 60%."
        )


def _sizes(tables: list[Table]) -> list[list[float] | float]:
    """By table, each row's unit in the first unit of all."""
    first, sizes = None, []
    for table in tables:
        headed = [
            unit for name in _EMISSIONS if not (unit := table.cells.heading_units[name]).isdigit() and unit
        ]
        if len({units.mass_of(unit) or fold(unit) for unit in headed}) > 1 and len(table):
            table.complain(
                "emission", 0, "the two emission columns have different units. Give both in one unit."
            )
        own = table.data["unit"] if "unit" in table.cells.text else [""]
        by_unit = {}
        for text in dict.fromkeys(own):
            unit = text or next(iter(headed), "")
            size, of = units.mass_of(unit) or (1.0, fold(unit))
            first = first or (size, of, unit)
            clash = text and headed and units.mass_of(headed[0]) not in (None, (size, of), (size, ""))
            if (
                (of != first[1] and "" not in (of, first[1]))
                or bool(unit) != bool(first[2])
                or clash
                or (unit != first[2] and not units.mass_of(unit))
            ):
                other = headed[0] if clash else first[2]
                table.complain(
                    "unit" if "unit" in table.cells.text else "emission",
                    own.index(text),
                    f"{quoted(unit or 'no unit')} cannot be added to {quoted(other or 'no unit')}. "
                    "Give every row a mass of one substance, such as kt CO2-eq.",
                )
            by_unit[text] = size / first[0]
        sizes.append([by_unit[text] for text in own] if "unit" in table.cells.text else by_unit[""])
    return sizes


def _subtotals(table: Table, frame: pd.DataFrame) -> list[int]:
    """Rows that equal the sum of the rows next to them, though they are not called a total."""
    if len(frame) > _LAID_OUT:
        return []
    amounts, found = frame[list(_EMISSIONS)].to_numpy(), []
    names = [fold(name.split()[0]) for name in frame["category"]]
    for index in np.flatnonzero(amounts.all(axis=1)):
        for others in (np.arange(index + 1, len(frame)), np.arange(index - 1, -1, -1)):
            others = np.array([at for at in others[:200] if at not in found], int)
            sums = np.isclose(amounts[others].cumsum(axis=0), amounts[index], rtol=2e-4, atol=0).all(axis=1)
            if not sums.any():
                continue
            parts = others[: sums.argmax() + 1]
            place = table.cells.place("category", int(index))
            rows = listing((table.cells.row("category", int(at)) + 1 for at in sorted(parts)[:12]), "and")
            if all(names[at].startswith(names[index]) and names[at] != names[index] for at in parts):
                notify(f"{place}: not read, being the subtotal of rows {rows}.")
                found.append(int(index))
            elif np.count_nonzero(amounts[parts].any(axis=1)) > 1:
                message = f"this row equals the sum of rows {rows}. If it is a subtotal, call it 'Total' or remove it"
                # Round numbers add up by chance.
                if all(float(f"{amount:.2g}") == amount for amount in amounts[index]):
                    notify(f"{place}: {message}; it is counted now.")
                else:
                    raise InputError(f"{place}: {message}; if not, move it to another place.")
            else:
                continue
            break
    return found


def read_tier1_table(path: str | Path, decimal: str | None = None) -> pd.DataFrame:
    """Without its totals, and with all emissions in the unit of the first row. Removals are negative."""
    tables = [table for table in read_tables(Path(path), TIER1, decimal) if len(table)]
    if not tables:
        raise no_rows(Path(path), TIER1)
    check_duplicates(tables, TIER1.key)
    for table in tables:
        _check(table)
    sizes = _sizes(tables)
    raise_problems([problem for table in tables for problem in table.problems])
    has_gas, frames = any("gas" in table.cells.text for table in tables), []
    names = [each.name for each in TIER1.columns if each is not UNIT and (has_gas or each.name != "gas")]
    for table, size in zip(tables, sizes, strict=True):
        frame = pd.DataFrame(
            {name: table.data[name] * size if name in _EMISSIONS else table.data[name] for name in names}
        )
        frames.append(frame.drop(index=subtotals) if (subtotals := _subtotals(table, frame)) else frame)
    whole = pd.concat(frames, ignore_index=True)
    if has_gas and whole["gas"].nunique() > 1:
        notify(
            f"{Path(path).name}: the gases are added up as they stand, so their emissions must be in CO2 equivalent."
        )
    return whole
