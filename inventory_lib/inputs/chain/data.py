"""A workspace's head counts, harvests and own rates, which the chain calculates with."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from inventory_lib.files.reading import Column
from inventory_lib.files.reading.layout import PROVISIONAL, SOURCE, STATUS
from inventory_lib.inputs.chain.defaults import Defaults
from inventory_lib.inputs.chain.names import (
    CROP_RATES,
    Category,
    ChainNames,
    RateVocabulary,
    animal_items,
    known_region,
    vocabulary_of,
)
from inventory_lib.inputs.methods import Method
from inventory_lib.inputs.series import (
    VALUE_HEADINGS,
    Figure,
    SeriesKind,
    animal_kind,
    figures_of,
    value_column,
)
from inventory_lib.inputs.series_files import stored_series
from inventory_lib.inputs.settings import FILE, LIVESTOCK, RESIDUES
from inventory_lib.inputs.workspace import Workspace

HEADS, AREAS, PRODUCTION, OWN_RATES = "animal_numbers", "harvested_areas", "production", "own_rates"
# The table of an input whose name ends in one of these words. Any other input is a rate.
_TABLES = {"head": HEADS, "area": AREAS, "production": PRODUCTION}
TABLES = (HEADS, AREAS, PRODUCTION, OWN_RATES)
OWN_RATES_FILE = "data/own_rates.csv"


def harvest_kinds(names: ChainNames) -> dict[str, SeriesKind]:
    """Describe the two series of data/harvests: `area_ha` and `production_t` (fresh weight) for each crop."""
    crop = Column("crop", "name", ("crops", "gewas"), vocabulary=vocabulary_of("crop", names.crops))
    area = value_column("area_ha", "area", "area harvested", "harvested area", area_ha="ha", ha="ha")
    production = value_column("production_t", "production", "harvest", production_t="t", production_kt="kt")

    # These say what differs for the production, in a row whose status, source and provisional are those of the area.
    descriptions = [
        replace(column, name=f"{PRODUCTION}_{column.name}", aliases=(), default="")
        for column in (STATUS, SOURCE, PROVISIONAL)
    ]

    def kind(title: str, value: Column, unit: str, other: Column) -> SeriesKind:
        headings = tuple(
            heading for heading in (*other.aliases, *other.unit_headings) if heading not in VALUE_HEADINGS
        )
        beside = (Column(other.name, aliases=headings, default=""), *descriptions)
        units, label = dict.fromkeys(names.crops, unit), partial(_harvest_label, title, names)
        return SeriesKind(title, "data/harvests", crop, value, units, beside=beside, label=label)

    return {
        AREAS: kind("harvested areas", area, "ha", production),
        PRODUCTION: kind("production", production, "t", area),
    }


def _animal_label(names: ChainNames, animal: str) -> str:
    return names.animals[animal].label


def _harvest_label(title: str, names: ChainNames, crop: str) -> str:
    return f"{'Production' if title == PRODUCTION else 'Area harvested'}: {names.crops[crop].in_sentence}"


def own_rates_kind(names: ChainNames) -> SeriesKind:
    """Describe the series of a team's own rates: a `value` for each `rate`, such as dairy_cattle.nex."""
    vocabulary = RateVocabulary("rate", dict.fromkeys(names.rate_units, ()), names=names)
    rate = Column("rate", "name", ("rates",), vocabulary=vocabulary)
    return SeriesKind(
        "own rates", "data/own_rates", rate, value_column("value"), names.rate_units, label=names.label
    )


def chain_kinds(
    workspace: Workspace, names: ChainNames, new_animals: Sequence[Category] = ()
) -> dict[str, SeriesKind]:
    """Return how each series of the chain is read, by the name of its table. `names` has any `new_animals`."""
    heads = animal_kind(animal_items(workspace, new_animals))
    if LIVESTOCK in workspace.settings.derive:
        # The animals then have the order and the labels of the chain, and not those of the Dutch census.
        heads = replace(
            heads, units=dict.fromkeys(names.animals, "head"), label=partial(_animal_label, names)
        )
    return {
        HEADS: heads,
        **harvest_kinds(names),
        OWN_RATES: own_rates_kind(names),
    }


def table_and_name(key: str) -> tuple[str, str]:
    """Find where an input is kept: `dairy_cattle.head` is `dairy_cattle` in the table of animal numbers."""
    subject, _, ending = key.rpartition(".")
    return (_TABLES[ending], subject) if ending in _TABLES else (OWN_RATES, key)


def part_of_chain(table: str, name: str) -> str:
    """Say which name under `derive` makes a figure count: "livestock", "residues", or "" for another table."""
    if table == OWN_RATES:
        return RESIDUES if name.rpartition(".")[2] in CROP_RATES else LIVESTOCK
    return {HEADS: LIVESTOCK, AREAS: RESIDUES, PRODUCTION: RESIDUES}.get(table, "")


@dataclass(frozen=True, eq=False)
class ChainData:
    """What the chain calculates with. Get it as `inputs.chain`.

    Attributes
    ----------
    names
        The known animals, manure systems and crops.
    defaults
        The default rates of the method and the region.
    kinds
        How each table is read, by its name: animal_numbers, harvested_areas, production and own_rates.
    figures
        For each table, its figures by year and then by the name of the animal, crop or rate.
    """

    names: ChainNames
    defaults: Defaults
    kinds: Mapping[str, SeriesKind]
    figures: Mapping[str, Mapping[int, Mapping[str, Figure]]]

    def of(self, table: str, year: int) -> Mapping[str, Figure]:
        """The figures of one table in one year, by name."""
        return self.figures[table].get(year, {})

    def years(self, *tables: str) -> list[int]:
        """The years in which any of these tables has a figure that is not NE, in order."""
        by_year = [item for table in tables for item in self.figures[table].items()]
        return sorted(
            {year for year, row in by_year if not all(figure.is_not_estimated for figure in row.values())}
        )

    def table(self, name: str) -> pd.DataFrame:
        """One table as a DataFrame, with the columns that `Inputs.activity` describes."""
        return self.kinds[name].frame(
            figure for row in self.figures[name].values() for figure in row.values()
        )

    def only(self, years: Collection[int]) -> "ChainData":
        """Return a copy with the figures of some years only."""
        figures = {
            table: {year: row for year, row in by_year.items() if year in years}
            for table, by_year in self.figures.items()
        }
        return replace(self, figures=figures)

    def with_figures(self, tables: Mapping[str, Iterable[Figure]]) -> "ChainData":
        """Return a copy that has these figures in place of its own, given by the name of their table."""
        figures: dict[str, dict[int, dict[str, Figure]]] = {name: {} for name in self.kinds}
        for name, by_year in figures.items():
            for figure in tables.get(name, ()):
                by_year.setdefault(figure.year, {})[figure.variable] = figure
        return replace(self, figures=figures)

    def unit_of(self, key: str) -> str | None:
        """The unit of an input such as `dairy_cattle.head` or `wheat.removed`, or None if it is not of the chain."""
        table, name = table_and_name(key)
        return self.kinds[table].units.get(name)

    def with_values(self, key: str, values: Mapping[int, float]) -> "ChainData":
        """Return a copy in which one input has other values in some years, marked as assumed."""
        table, name = table_and_name(key)
        by_year = dict(self.figures[table])
        for year, value in values.items():
            old = self.of(table, year).get(name) or Figure(year, name, value, self.kinds[table].units[name])
            by_year[year] = {**self.of(table, year), name: old.as_what_if(value)}
        return replace(self, figures={**self.figures, table: by_year})


def empty_chain(workspace: Workspace, method: Method, new_animals: Sequence[Category] = ()) -> ChainData:
    """Read the names and the defaults, without any figures. `new_animals` are rows that an import is about to store."""
    names = ChainNames.load(workspace, new_animals)
    region = workspace.settings.region
    defaults = Defaults(
        workspace, method, names, region and known_region(workspace, region, f"{FILE}, region")
    )
    kinds = chain_kinds(workspace, names, new_animals)
    return ChainData(names, defaults, kinds, {name: {} for name in kinds})


def load_chain(
    workspace: Workspace,
    method: Method,
    decimal: str | None = None,
    tables: Mapping[str, pd.DataFrame] | None = None,
) -> ChainData:
    """Read the names, the defaults and the workspace's tables. `tables` replace the stored ones of the same name."""
    chain, figures = empty_chain(workspace, method), {}
    for name, kind in chain.kinds.items():
        series = tables[name] if tables and name in tables else stored_series(workspace, kind, decimal)
        figures[name] = figures_of(series)
    return chain.with_figures(figures)
