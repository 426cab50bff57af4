"""Norms and factors for one year: parameters/manure/YEAR/."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from inventory_lib.errors import InputError, quoted, raise_problems, unknown, year_ranges
from inventory_lib.files.reading import Column, Layout, Table, Vocabulary, read_table
from inventory_lib.files.reading.layout import STATUS
from inventory_lib.inputs.workspace import BUNDLED, Workspace

FIRST_YEAR = 2015
CROP_GROUPS = (
    "grass",
    "maize",
    "cereals",
    "winter_cereals",
    "potatoes",
    "sugar_beet",
    "other_arable",
    "natural_grass",
    "fallow",
    "not_farmed",
)
NORM_SOILS = ("clay", "sand", "sand_south", "loess", "peat")
MANURES = ("cattle", "pig", "poultry", "horse")
_CITED = (STATUS, Column("citation"))


@dataclass(frozen=True, eq=False, repr=False)
class Factors:
    """Cited values by factor and key."""

    table: pd.DataFrame

    @cached_property
    def _values(self) -> dict[str, dict[str, float]]:
        values: dict[str, dict[str, float]] = {}
        for factor, key, value in self.table[["factor", "key", "value"]].to_numpy():
            values.setdefault(factor, {})[key] = value
        return values

    def __call__(self, factor: str, *key: str) -> float:
        return self._values[factor][" ".join(key)]

    def under(self, factor: str, *start: str) -> dict[str, float]:
        """The values whose key begins with these words, by the rest of their key."""
        prefix = "".join(f"{word} " for word in start)
        return {
            key.removeprefix(prefix): value
            for key, value in self._values[factor].items()
            if key.startswith(prefix)
        }

    def scaled(self, times: Mapping[str, float]) -> "Factors":
        values = self.table["value"] * self.table["factor"].map(times).astype(float).fillna(1)
        return Factors(
            self.table.assign(value=values.where(self.table["unit"] != "fraction", values.clip(upper=1)))
        )


def read_factors(standard: Path, *changes: Path, open_ended: Sequence[str] = ()) -> Factors:
    """Later files replace rows of the first. Only the factors in `open_ended` may gain keys."""
    known: dict[tuple[str, str], str] = {}

    def check(table: Table) -> None:
        rows = zip(*(table.data[name] for name in ("factor", "key", "value", "unit")), strict=True)
        for index, (factor, key, value, unit) in enumerate(rows):
            if known and (factor, key) not in known and factor not in open_ended:
                table.complain("factor", index, unknown("factor", f"{factor} {key}", map(" ".join, known)))
            elif unit != known.get((factor, key), unit):
                table.complain(
                    "unit", index, f"unit {quoted(unit)} does not fit {factor}. Use {known[factor, key]}."
                )
            elif unit in {"fraction", "yes or no"} and value > 1:
                table.complain("value", index, f"{factor} {key} is a share above one. Correct the value.")

    layout = Layout(
        "factors",
        (Column("factor"), Column("key", default=""), Column("value", "number"), Column("unit"), *_CITED),
        ("factor", "key"),
    )
    tables = [read_table(standard, layout, check=check)]
    known |= {(factor, key): unit for factor, key, unit in tables[0][["factor", "key", "unit"]].to_numpy()}
    tables += [read_table(path, layout, check=check) for path in changes if path != standard]
    return Factors(pd.concat(tables).drop_duplicates(["factor", "key"], keep="last", ignore_index=True))


@dataclass(frozen=True, eq=False, repr=False)
class ManureParameters:
    """Make one with `load_parameters`. The tables are indexed by animal, crop code and Rav code."""

    year: int
    factors: Factors
    animals: pd.DataFrame
    crops: pd.DataFrame
    stables: pd.DataFrame

    @property
    def code_lists(self) -> tuple[list[Any], ...]:
        return tuple(table.index.tolist() for table in (self.animals, self.crops, self.stables))

    def scaled(self, times: Mapping[str, float]) -> "ManureParameters":
        """With factors multiplied; 'excretion' and 'tan' act on every animal."""
        excretion, animals = times.get("excretion", 1), self.animals
        animals = animals.assign(
            n_kg=animals["n_kg"] * excretion,
            p2o5_kg=animals["p2o5_kg"] * excretion,
            **{
                name: (animals[name] * times.get("tan", 1)).clip(upper=1)
                for name in ("tan_share", "pasture_tan_share")
            },
        )
        return replace(
            self, animals=animals, factors=self.factors.scaled({**times, "north_west_cow": excretion})
        )


def _shares(*names: str) -> list[Column]:
    return [Column(f"{name}_share", "number", maximum=1, percent_divisor=100) for name in names]


_LAYOUTS = {
    "animals": (
        *map(Column, ("animal", "rav_category", "default_rav_code", "census_group")),
        Column("manure", "name", vocabulary=Vocabulary.of("manure", MANURES)),
        Column("n_kg", "number"),
        Column("p2o5_kg", "number"),
        Column("pasture_tan_share", "number", maximum=1, percent_divisor=100, default=math.nan),
        Column("rav_tan_kg", "number", default=math.nan),
        Column("occupancy", "number", minimum=0.01, maximum=1),
        *_shares(
            "tan",
            "pasture",
            "slurry",
            "stored",
            "storage_nh3",
            "slurry_n2o",
            "solid_n2o",
            "mineralised",
            "immobilised",
        ),
    ),
    "crops": (
        Column("crop_code", "number"),
        Column("crop_group", "name", vocabulary=Vocabulary.of("crop group", CROP_GROUPS)),
        Column("name", default=""),
        Column("norm_crop", default=""),
        *(Column(soil, "number", default=math.nan) for soil in NORM_SOILS),
    ),
    "norms": (Column("norm_crop"), *(Column(soil, "number") for soil in NORM_SOILS)),
    "stables": (Column("rav_code"), Column("nh3_kg_place", "number")),
}


def _read(name: str, *paths: Path) -> pd.DataFrame:
    """Later files replace rows of earlier ones."""
    key = _LAYOUTS[name][0].name
    layout = Layout(name, (*_LAYOUTS[name], *_CITED), (key,))
    rows = pd.concat([read_table(path, layout) for path in paths])
    return rows.drop_duplicates(key, keep="last").set_index(key)


def _with_later_codes(crops: pd.DataFrame, workspace: Workspace) -> pd.DataFrame:
    """They have a file of their own, so a workspace with an older copy of crops.csv gets them too."""
    later = _read("crops", workspace.table(f"parameters/manure/{FIRST_YEAR}/later_crops"))
    return pd.concat([crops, later.loc[~later.index.isin(crops.index), crops.columns]])


def _with_norms(crops: pd.DataFrame, norms: pd.DataFrame) -> pd.DataFrame:
    """A code takes the norms of its norm crop, except where its own row has a number."""
    soils = list(NORM_SOILS)
    values = crops[soils].fillna(norms[soils].reindex(crops["norm_crop"]).set_axis(crops.index))
    raise_problems(
        [
            f"crops.csv, crop code {code}: {unknown('norm crop', name, norms.index)}"
            if name
            else f"crops.csv, crop code {code}: no N norm. Give a norm_crop of norms.csv, or a number for each soil."
            for code, name in crops["norm_crop"][values.isna().any(axis=1)].items()
        ]
    )
    return crops.assign(**{soil: values[soil] for soil in soils})


def _with_rav_tan(animals: pd.DataFrame) -> pd.DataFrame:
    """Where it is not given, a Rav factor holds at the bundled TAN, or for a new animal at its own."""
    if animals["rav_tan_kg"].notna().all():
        return animals
    bundled = _read("animals", BUNDLED / f"parameters/manure/{FIRST_YEAR}/animals.csv")["rav_tan_kg"]
    own = animals["n_kg"] * animals["tan_share"]
    return animals.assign(rav_tan_kg=animals["rav_tan_kg"].fillna(bundled[bundled > 0]).fillna(own))


def load_parameters(
    workspace: str | Path | Workspace | None = None, year: int | str = FIRST_YEAR
) -> ManureParameters:
    """A year's folder holds the rows that differ from the years before it, or from 2015."""
    space = Workspace.find(workspace, look_up=True)
    years = {
        int(path.name)
        for root in (BUNDLED, space.root)
        for path in root.glob("parameters/manure/[12][0-9][0-9][0-9]")
    }
    if str(year) not in map(str, years):
        raise InputError(
            f"parameters/manure: no norms and factors for {quoted(year)}. Choose from {year_ranges(years)}, "
            "or add a folder for that year."
        )
    year = int(year)
    chain = sorted(
        (each for each in years if min(year, FIRST_YEAR) <= each <= max(year, FIRST_YEAR)),
        reverse=year < FIRST_YEAR,
    )

    def files(name: str) -> list[Path]:
        return [path for each in chain if (path := space.table(f"parameters/manure/{each}/{name}")).is_file()]

    tables = {name: _read(name, *files(name)) for name in _LAYOUTS}
    crops = _with_later_codes(tables["crops"], space)
    tables["crops"] = _with_norms(crops.set_axis(crops.index.astype(int)), tables.pop("norms"))
    tables["animals"] = _with_rav_tan(tables["animals"])
    factors = read_factors(BUNDLED / f"parameters/manure/{FIRST_YEAR}/factors.csv", *files("factors"))
    problems = [
        f"animals.csv: {unknown('Rav code', code, tables['stables'].index)}"
        for code in tables["animals"]["default_rav_code"]
        if code not in tables["stables"].index
    ]
    for whole in (
        ("technique_share", "grass"),
        ("technique_share", "arable"),
        ("technique_share", "cropped"),
        ("product_share",),
        ("product_p_share",),
    ):
        if not math.isclose(total := sum(factors.under(*whole).values()), 1, abs_tol=1e-6):
            problems.append(f"factors.csv: {' '.join(whole)} adds up to {total:g}. Make it add up to 1.")
    problems += [
        f"factors.csv: reading {name} is {value:g}. Use 0 or 1."
        for name, value in factors.under("reading").items()
        if value not in {0, 1}
    ]
    raise_problems(problems)
    return ManureParameters(year, factors, **tables)
