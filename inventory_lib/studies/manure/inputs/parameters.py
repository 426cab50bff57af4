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
    """A table of cited values, looked up by factor and key: `factors("manure_n_norm", "standard")`.

    Attributes
    ----------
    table
        `factor`, `key`, `value`, `unit`, `status` and `citation`. A key may have several words, or none.
    """

    table: pd.DataFrame

    @cached_property
    def _values(self) -> dict[str, dict[str, float]]:
        values: dict[str, dict[str, float]] = {}
        for factor, key, value in self.table[["factor", "key", "value"]].to_numpy():
            values.setdefault(factor, {})[key] = value
        return values

    def __call__(self, factor: str, *key: str) -> float:
        """Return the value of a factor for the key that these words make."""
        return self._values[factor][" ".join(key)]

    def with_prefix(self, factor: str, *start: str) -> dict[str, float]:
        """Return a factor's values whose key starts with these words, by the rest of their key."""
        prefix = "".join(f"{word} " for word in start)
        return {
            key.removeprefix(prefix): value
            for key, value in self._values[factor].items()
            if key.startswith(prefix)
        }

    def scaled(self, times: Mapping[str, float]) -> "Factors":
        """Return a copy with each factor in `times` multiplied by its number. Fractions are capped at 1."""
        values = self.table["value"] * self.table["factor"].map(times).astype(float).fillna(1)
        values = values.where(self.table["unit"] != "fraction", values.clip(upper=1))
        return Factors(self.table.assign(value=values))


def read_factors(standard: Path, *changes: Path, open_ended: Sequence[str] = ()) -> Factors:
    """Read a table of factors, and the files that change it.

    Parameters
    ----------
    standard
        The full table. It decides which factors and keys exist, and their units.
    *changes
        Files whose rows replace those of the files before them.
    open_ended
        The factors to which those files may add keys.

    Returns
    -------
    Factors
        The last value of each factor and key.
    """
    # By factor and key. It is still empty while the standard table is checked.
    units: dict[tuple[str, str], str] = {}

    def check(table: Table) -> None:
        rows = zip(*(table.data[name] for name in ("factor", "key", "value", "unit")), strict=True)
        for index, (factor, key, value, unit) in enumerate(rows):
            if units and (factor, key) not in units and factor not in open_ended:
                table.complain("factor", index, unknown("factor", f"{factor} {key}", map(" ".join, units)))
            elif unit != units.get((factor, key), unit):
                table.complain(
                    "unit", index, f"unit {quoted(unit)} does not fit {factor}. Use {units[factor, key]}."
                )
            elif unit in {"fraction", "yes or no"} and value > 1:
                table.complain("value", index, f"{factor} {key} is a share above one. Correct the value.")

    layout = Layout(
        "factors",
        (Column("factor"), Column("key", default=""), Column("value", "number"), Column("unit"), *_CITED),
        ("factor", "key"),
    )
    tables = [read_table(standard, layout, check=check)]
    for factor, key, unit in tables[0][["factor", "key", "unit"]].to_numpy():
        units[factor, key] = unit
    tables += [read_table(path, layout, check=check) for path in changes if path != standard]
    return Factors(pd.concat(tables).drop_duplicates(["factor", "key"], keep="last", ignore_index=True))


@dataclass(frozen=True, eq=False, repr=False)
class ManureParameters:
    """The norms and factors of one year. Make one with `load_parameters`.

    Attributes
    ----------
    year
        The year that they hold for.
    factors
        The values of factors.csv, which gives their units: `factors("manure_n_norm", "standard")`.
    animals
        Indexed by animal: the excretion `n_kg` and `p2o5_kg` (kg a head a year), the kind of `manure`, the
        `default_rav_code`, and fractions such as `tan_share` (ammoniacal N) and `pasture_share`.
    crops
        Indexed by crop code: the `crop_group`, and the N norm in kg N/ha on `clay`, `sand`, `sand_south`,
        `loess` and `peat`.
    stables
        Indexed by Rav code, the legal code of a stable type: `nh3_kg_place` (kg NH3 per animal place a year).
    """

    year: int
    factors: Factors
    animals: pd.DataFrame
    crops: pd.DataFrame
    stables: pd.DataFrame

    @property
    def code_lists(self) -> tuple[list[Any], ...]:
        """The animals, crop codes and Rav codes, each as a list in the order of its table."""
        return tuple(table.index.tolist() for table in (self.animals, self.crops, self.stables))

    def scaled(self, times: Mapping[str, float]) -> "ManureParameters":
        """Return a copy in which some parameters are multiplied.

        Parameters
        ----------
        times
            Multipliers by name. The name of a factor in factors.csv acts on all its keys. "excretion" acts on
            the N and P2O5 of every animal, and "tan" on their shares of ammoniacal N.

        Returns
        -------
        ManureParameters
            The changed copy. Fractions are capped at 1.
        """
        excretion, tan = times.get("excretion", 1), times.get("tan", 1)
        animals = self.animals.assign(
            n_kg=self.animals["n_kg"] * excretion,
            p2o5_kg=self.animals["p2o5_kg"] * excretion,
            tan_share=(self.animals["tan_share"] * tan).clip(upper=1),
            pasture_tan_share=(self.animals["pasture_tan_share"] * tan).clip(upper=1),
        )
        # The excretion of dairy cows in the north-west is among the factors.
        factors = self.factors.scaled({**times, "north_west_cow": excretion})
        return replace(self, animals=animals, factors=factors)


def _share_columns(*names: str) -> list[Column]:
    return [Column(f"{name}_share", "number", maximum=1, percent_divisor=100) for name in names]


# The columns of each table. The first is its key.
_LAYOUTS = {
    "animals": (
        *map(Column, ("animal", "rav_category", "default_rav_code", "census_group")),
        Column("manure", "name", vocabulary=Vocabulary.of("manure", MANURES)),
        Column("n_kg", "number"),
        Column("p2o5_kg", "number"),
        Column("pasture_tan_share", "number", maximum=1, percent_divisor=100, default=math.nan),
        Column("rav_tan_kg", "number", default=math.nan),
        Column("occupancy", "number", minimum=0.01, maximum=1),
        *_share_columns(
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


def _read_merged(name: str, *paths: Path) -> pd.DataFrame:
    """Read one table from several files, indexed by its key. Later files replace rows of earlier ones."""
    key = _LAYOUTS[name][0].name
    layout = Layout(name, (*_LAYOUTS[name], *_CITED), (key,))
    rows = pd.concat([read_table(path, layout) for path in paths])
    return rows.drop_duplicates(key, keep="last").set_index(key)


def _with_later_codes(crops: pd.DataFrame, workspace: Workspace) -> pd.DataFrame:
    """Add the crop codes of later BRP editions, where `crops` lacks them.

    They have a file of their own, so that a workspace with an older copy of crops.csv gets them too.
    """
    later = _read_merged("crops", workspace.table(f"parameters/manure/{FIRST_YEAR}/later_crops"))
    return pd.concat([crops, later.loc[~later.index.isin(crops.index), crops.columns]])


def _with_norms(crops: pd.DataFrame, norms: pd.DataFrame) -> pd.DataFrame:
    """Give each crop code the N norms of its norm crop, except where its own row has a number."""
    soils = list(NORM_SOILS)
    values = crops[soils].fillna(norms[soils].reindex(crops["norm_crop"]).set_axis(crops.index))
    problems = []
    for code, norm_crop in crops["norm_crop"][values.isna().any(axis=1)].items():
        if norm_crop:
            problem = unknown("norm crop", norm_crop, norms.index)
        else:
            problem = "no N norm. Give a norm_crop of norms.csv, or a number for each soil."
        problems.append(f"crops.csv, crop code {code}: {problem}")
    raise_problems(problems)
    return crops.assign(**{soil: values[soil] for soil in soils})


def _with_rav_tan(animals: pd.DataFrame) -> pd.DataFrame:
    """Fill in `rav_tan_kg`, the excretion of ammoniacal N (TAN) at which an animal's Rav factors hold.

    A blank takes the bundled value, or else the TAN that the animal excretes.
    """
    if animals["rav_tan_kg"].notna().all():
        return animals
    bundled = _read_merged("animals", BUNDLED / f"parameters/manure/{FIRST_YEAR}/animals.csv")["rav_tan_kg"]
    excreted = animals["n_kg"] * animals["tan_share"]
    return animals.assign(rav_tan_kg=animals["rav_tan_kg"].fillna(bundled[bundled > 0]).fillna(excreted))


def _years_to_read(workspace: Workspace, year: int | str) -> list[int]:
    """Return the years that have a folder, in order from FIRST_YEAR up or down to `year`."""
    available: set[int] = set()
    for root in (BUNDLED, workspace.root):
        available.update(int(path.name) for path in root.glob("parameters/manure/[12][0-9][0-9][0-9]"))
    if str(year) not in map(str, available):
        raise InputError(
            f"parameters/manure: no norms and factors for {quoted(year)}. Choose from {year_ranges(available)}, "
            "or add a folder for that year."
        )
    earliest, latest = sorted([int(year), FIRST_YEAR])
    between = [folder_year for folder_year in available if earliest <= folder_year <= latest]
    return sorted(between, reverse=int(year) < FIRST_YEAR)


def _check_parameters(animals: pd.DataFrame, stables: pd.DataFrame, factors: Factors) -> None:
    """Raise InputError for unknown Rav codes, shares that do not make 1, and readings other than 0 or 1."""
    problems = [
        f"animals.csv: {unknown('Rav code', code, stables.index)}"
        for code in animals["default_rav_code"]
        if code not in stables.index
    ]
    for shares in (
        ("technique_share", "grass"),
        ("technique_share", "arable"),
        ("technique_share", "cropped"),
        ("product_share",),
        ("product_p_share",),
    ):
        total = sum(factors.with_prefix(*shares).values())
        if not math.isclose(total, 1, abs_tol=1e-6):
            problems.append(f"factors.csv: {' '.join(shares)} adds up to {total:g}. Make it add up to 1.")
    for name, value in factors.with_prefix("reading").items():
        if value not in {0, 1}:
            problems.append(f"factors.csv: reading {name} is {value:g}. Use 0 or 1.")
    raise_problems(problems)


def load_parameters(
    workspace: str | Path | Workspace | None = None, year: int | str = FIRST_YEAR
) -> ManureParameters:
    """Read the norms and factors of one year from parameters/manure/.

    The folder of 2015 is complete. The folder of another year holds only the rows that differ; the rest
    comes from the nearest year between it and 2015 that has them.

    Parameters
    ----------
    workspace
        The workspace or its folder. By default the one that you are working in, or else the bundled data.
    year
        A year that has a folder. Only 2015 is bundled.

    Returns
    -------
    ManureParameters
        The `factors`, and the tables `animals`, `crops` and `stables`.

    Raises
    ------
    InputError
        If the year has no folder, or a file is faulty.

    Examples
    --------
    >>> parameters = load_parameters()
    >>> parameters.factors("manure_n_norm", "standard")
    170.0
    """
    workspace = Workspace.find(workspace, look_up=True)
    years = _years_to_read(workspace, year)

    def files(name: str) -> list[Path]:
        paths = [workspace.table(f"parameters/manure/{folder_year}/{name}") for folder_year in years]
        return [path for path in paths if path.is_file()]

    tables = {name: _read_merged(name, *files(name)) for name in _LAYOUTS}
    crops = _with_later_codes(tables["crops"], workspace)
    crops = _with_norms(crops.set_axis(crops.index.astype(int)), tables["norms"])
    animals = _with_rav_tan(tables["animals"])
    factors = read_factors(BUNDLED / f"parameters/manure/{FIRST_YEAR}/factors.csv", *files("factors"))
    _check_parameters(animals, tables["stables"], factors)
    return ManureParameters(int(year), factors, animals, crops, tables["stables"])
