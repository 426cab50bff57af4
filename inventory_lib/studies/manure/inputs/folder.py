"""A population as a folder of files."""

import io
import math
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from inventory_lib.errors import InputError, listing, quoted, raise_problems
from inventory_lib.files.csv_text import csv_text
from inventory_lib.files.reading import Column, Layout, Table, fold, read_table
from inventory_lib.files.reading.numbers import read_number
from inventory_lib.files.reading.table import FLAGS
from inventory_lib.files.statuses import Status
from inventory_lib.files.writing.changes import creating
from inventory_lib.files.yaml_files import Model, Number, read_yaml
from inventory_lib.inputs.workspace import TABLE_SUFFIXES, Workspace
from inventory_lib.studies.manure.inputs.parameters import ManureParameters
from inventory_lib.studies.manure.inputs.population import (
    COLUMNS,
    MUNICIPAL_COLUMNS,
    P_CLASSES,
    TECHNIQUES,
    Place,
    Population,
)
from inventory_lib.studies.manure.inputs.spellings import HEADINGS, PARCEL_NUMBERS, WORDS

_MAPS = (".gpkg", ".shp", ".parquet", ".geoparquet", ".gdb", ".zip")
_MAY_BE_EMPTY = ("herds", "stables", "removal", "transports")
_DITCH = 343
_NUMBERS = {
    "x": 1e6,
    "y": 1e6,
    "grazing_hours": 24,
    "head": math.inf,
    "places": math.inf,
    "pasture_share": 1,
    "p_al": math.inf,
    "pw": math.inf,
}
_ATTRIBUTES = {
    "parcel": None,
    "farm": None,
    "region": "",
    "soil": "",
    "p_class": "",
    "p_al": math.nan,
    "pw": math.nan,
    "catch_crop": False,
} | dict.fromkeys(MUNICIPAL_COLUMNS, "")


class About(Model):
    status: Status = "reported"
    scale: Number = 1.0
    description: str = ""


def _column(name: str, default: Any) -> Column:
    aliases = HEADINGS.get(name, ()) + (PARCEL_NUMBERS if name == "parcel" else ())
    if name in _NUMBERS or name.endswith(("_kg", "_pct")):
        divisor = 1 if name.endswith("_pct") else 100 if name.endswith("_share") else None
        return Column(
            name,
            "number",
            aliases,
            default,
            maximum=100 if divisor == 1 else _NUMBERS.get(name, math.inf),
            percent_divisor=divisor,
        )
    return Column(name, "flag" if default is False else "text", aliases, default)


def _respelt(values: "pd.Series[Any]", words: Mapping[str, Any]) -> "pd.Series[Any]":
    """An unknown word stays as typed, for the error to show."""
    return values.map({value: words.get(fold(str(value)), value) for value in values.unique()})


def _tidy(table: pd.DataFrame, parameters: ManureParameters) -> pd.DataFrame:
    lists: dict[str, Any] = {
        "province": parameters.factors.under("southern_sand"),
        "farm_type": parameters.factors.under("product_n"),
        "animal": parameters.animals.index,
    }
    for column in table.columns:
        kind = column.removeprefix("from_").removeprefix("to_")
        words = {fold(name): name for name in lists.get(kind, [])}
        words |= {
            fold(str(other)): name
            for name, others in WORDS.get(kind, {}).items()
            for other in [name, *others]
        }
        if words:
            table[column] = _respelt(table[column], words)
    if "rav_code" in table:
        table["rav_code"] = table["rav_code"].str.upper().str.replace(" ", "")
    return table


def _text(values: "pd.Series[Any]") -> "pd.Series[str]":
    """A map layer may store an id as a number."""
    whole = values.dtype.kind == "f" and (values.dropna() % 1 == 0).all()
    return (values.astype("Int64") if whole else values).astype(str).fillna("").str.strip()


def _parcels(
    path: Path, attributes: pd.DataFrame | None, parameters: ManureParameters, notices: list[str]
) -> tuple[pd.DataFrame, Any]:
    from inventory_lib.studies.manure.inputs.parcels import read_parcels

    parcels, shapes = read_parcels(path, notices)
    parcels = parcels.assign(**{name: _text(parcels[name]) for name in parcels.columns if name != "area_ha"})
    if attributes is not None:
        parcels["parcel"] = _ids(parcels, attributes["parcel"], path)
        raise_problems(
            [
                f"parcel_attributes: {path.name} has no parcel {quoted(name)}. Correct the id."
                for name in attributes["parcel"][~attributes["parcel"].isin(parcels["parcel"])][:20]
            ]
        )
        given = attributes.set_index("parcel").reindex(parcels["parcel"]).reset_index(drop=True)
        for name in given.columns:
            own = _text(given[name])
            parcels[name] = own.where(~own.isin(["", "False"]), parcels.get(name, ""))
    if "farm" not in parcels:
        raise InputError(
            f"{path.name}: the parcels name no farm. Add a column 'farm', or a table parcel_attributes.csv "
            "with the columns parcel and farm."
        )
    codes = parcels["crop_code"].map(
        {code: int(code) if code.isdecimal() else code for code in parcels["crop_code"].unique()}
    )
    if "category" in parcels:
        codes = codes.mask(
            (parcels["category"].str.lower() == "landschapselement") & ~codes.isin(parameters.crops.index),
            _DITCH,
        )
    parcels["crop_code"] = codes.infer_objects()
    if "catch_crop" in parcels:
        parcels["catch_crop"] = _read_each(
            parcels, "catch_crop", path, lambda text: FLAGS.get(text.casefold(), None if text else False)
        ).astype(bool)
    if "municipality_name" in parcels:
        given_code = parcels.get("municipality", pd.Series("", parcels.index))
        parcels["municipality"] = given_code.where(given_code != "", parcels["municipality_name"])
    parcels["p_class"] = _p_classes(parcels, path, parameters)
    return parcels, shapes


def _ids(parcels: pd.DataFrame, used: "pd.Series[str]", path: Path) -> "pd.Series[str]":
    """The layer's ids, or its parcel numbers if the table of attributes goes by those."""
    ids, numbers = parcels["parcel"], parcels.get("number")
    if numbers is None or not numbers.is_unique or not used.isin(numbers).all():
        return ids
    if used.isin(ids).all() and (ids != numbers).any():
        raise InputError(
            f"parcel_attributes: its parcels fit both the parcel numbers and the feature ids of {path.name}. "
            "Name the layer's column that is meant 'parcel'."
        )
    return numbers


def _read_each(parcels: pd.DataFrame, column: str, path: Path, meaning: Any) -> "pd.Series[Any]":
    meanings = {text: meaning(text) for text in parcels[column].unique()}
    raise_problems(
        [
            f"{path.name}, feature {(parcels[column] == text).argmax() + 1}: {quoted(text)} does not "
            f"fit {column}. Correct it."
            for text, value in meanings.items()
            if value is None
        ]
    )
    return parcels[column].map(meanings)


def _p_classes(parcels: pd.DataFrame, path: Path, parameters: ManureParameters) -> "pd.Series[str]":
    """A class that is given stands. Otherwise grass goes by P-AL and arable land by Pw."""

    def soil_test(text: str) -> float | None:
        reading = read_number(text)
        return (
            None
            if reading is None or min(reading.values.values(), default=0) < 0
            else next(iter(reading.values.values()), math.nan)
        )

    classes = parcels["p_class"] if "p_class" in parcels else pd.Series("", parcels.index)
    for use, column in (("grass", "p_al"), ("arable", "pw")):
        if column in parcels:
            grass = parcels["crop_code"].map(parameters.crops["crop_group"]).isin(["grass", "natural_grass"])
            values = _read_each(parcels, column, path, soil_test).astype(float).round()
            limits = [parameters.factors("p_class_from", use, name) for name in P_CLASSES[1:]]
            measured = np.array(P_CLASSES)[np.searchsorted(limits, values, side="right")]
            classes = classes.mask(
                (classes == "") & values.notna() & (grass == (use == "grass")), pd.Series(measured)
            )
    return classes


def _technique_notices(farms: pd.DataFrame, place: Place) -> Iterator[str]:
    for use, names in TECHNIQUES.items():
        total = farms[[f"{use}_{name}_pct" for name in names]].sum(axis=1).to_numpy()
        if len(odd := np.flatnonzero((total > 0) & (abs(total - 100) > 1))):
            yield (
                f"{place('farms', odd[0])}: the {use} techniques add up to {total[odd[0]]:g}%, and are scaled to 100%. "
                f"Farms with such shares: {len(odd):,}."
            )


def _map_in(folder: Path) -> Path | None:
    """The map called parcels, or else the only one, as the BRP names it."""
    maps = [path for path in sorted(folder.glob("[!.~]*")) if path.suffix.lower() in _MAPS]
    named = [path for path in maps if path.stem.lower().removesuffix(".gdb") == "parcels"]
    # An archive beside what was unpacked from it is no second map.
    maps = [path for path in named or maps if path.suffix.lower() != ".zip"] or named or maps
    return maps[0] if len(maps) == 1 else None


def _unread_notices(folder: Path, read: list[Path], names: Iterable[str]) -> Iterator[str]:
    for path in sorted(folder.glob("[!.~]*")):
        if path.suffix.lower() in TABLE_SUFFIXES + _MAPS and path not in read:
            yield f"{path.name} is not read. The tables are called {listing(names, 'and')}, beside one map."


def _assumed_notices(parcels: pd.DataFrame, parameters: ManureParameters) -> Iterator[str]:
    crops = parameters.crops.query("status == 'assumed' and crop_group != 'not_farmed'")
    if len(assumed := parcels[parcels["crop_code"].isin(crops.index)]):
        yield (
            f"The N norm of crop code {listing(sorted(set(assumed['crop_code'])), 'and')} is assumed, on "
            f"{assumed['area_ha'].sum():,.1f} ha. A row in parameters/manure/{parameters.year}/crops.csv "
            "replaces it."
        )


def read_population(
    folder: str | Path, parameters: ManureParameters, decimal: str | None = None
) -> Population:
    """The layout is described in docs/manure.md."""
    folder, notices = Path(folder), list[str]()
    layer = _map_in(folder)
    layouts = {name: columns for name, columns in COLUMNS.items() if name != "parcels"} | {
        "parcel_attributes": _ATTRIBUTES
    }
    paths = {name: found for name in layouts if (found := Workspace(folder).own_table(name))}
    absent = [f"{name}.csv" for name in ("regions", "farms", "herds") if name not in paths]
    if absent or not layer:
        absent += [] if layer else ["one of parcels.gpkg, .shp, .parquet, .gdb and .zip"]
        raise InputError(
            f"{folder}: needs {listing(absent, 'and')}. 'inventory generate DIR' writes an example."
        )
    tables: dict[str, pd.DataFrame] = {}
    rows: dict[str, list[int]] = {}
    for name, path in paths.items():
        columns = tuple(_column(*column) for column in layouts[name].items())

        def note_rows(
            table: Table, name: str = name, first: str = next(c.name for c in columns if c.default is None)
        ) -> None:
            rows.setdefault(name, []).extend(table.cells.row(first, index) + 1 for index in range(len(table)))

        tables[name] = read_table(
            path,
            Layout(
                name,
                columns,
                ("parcel",) if name == "parcel_attributes" else (),
                may_be_empty=name in _MAY_BE_EMPTY,
            ),
            decimal,
            note_rows,
        )
    tables = {name: table for name, table in tables.items() if len(table)}
    if {"removal", "transports"} <= tables.keys():
        raise InputError(f"{folder}: removal and transports would count the same manure twice. Keep one.")
    tables["parcels"], shapes = _parcels(layer, tables.pop("parcel_attributes", None), parameters, notices)
    about = (
        read_yaml(folder / "about.yaml").validated(About) if (folder / "about.yaml").is_file() else About()
    )

    def place(name: str, at: int) -> str:
        return (
            f"{layer.name}, feature {at + 1}"
            if name == "parcels"
            else f"{paths[name].name}, row {rows[name][at]}"
        )

    tables = {name: _tidy(table, parameters) for name, table in tables.items()}
    notices += _technique_notices(tables["farms"], place)
    notices += _assumed_notices(tables["parcels"], parameters)
    notices += _unread_notices(folder, [layer, *paths.values()], layouts)
    return Population.of(
        parameters,
        tables,
        place,
        geometry=shapes,
        status=about.status,
        scale=about.scale,
        notices=tuple(notices),
    )


def write_population(population: Population, folder: str | Path) -> None:
    from inventory_lib.studies.manure.inputs.parcels import geoparquet_table, write_parquet

    folder, parcels = Path(folder), io.BytesIO()
    with creating(folder) as change:
        about = f"format: 1\nstatus: {population.status}\nscale: {population.scale:.15f}\n"
        change.write(folder / "about.yaml", about)
        for name, columns in COLUMNS.items():
            table = getattr(population, name)[list(columns)].assign(status=population.status)
            if name == "parcels":
                unused = [] if population.has_municipalities else MUNICIPAL_COLUMNS
                write_parquet(parcels, geoparquet_table(table.drop(columns=unused), population.outlines))
                change.write(folder / "parcels.parquet", parcels.getvalue())
            elif len(table) or name == "herds":
                change.write(folder / f"{name}.csv", csv_text(table))
