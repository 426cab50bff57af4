"""The default rates of the chain, from the tables in a folder such as parameters/chain/ipcc-2006."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from inventory_lib.errors import raise_problems
from inventory_lib.files.reading import Column, Layout, Vocabulary
from inventory_lib.files.reading.layout import STATUS, percentage
from inventory_lib.files.reading.table import check_duplicates, read_tables
from inventory_lib.files.statuses import weakest_status
from inventory_lib.files.yaml_files import Model, read_yaml
from inventory_lib.inputs.chain.names import (
    ALL,
    ANIMAL_RATES,
    CROP_RATES,
    FOLDER,
    MANURE_RATES,
    MAY_BE_NE,
    RATES,
    SYSTEM_RATES,
    Category,
    ChainNames,
    load_categories,
)
from inventory_lib.inputs.methods import Method
from inventory_lib.inputs.workspace import Workspace
from inventory_lib.units import PERCENT, is_in_range

# The defaults of a method that has no folder of its own, and extends none that has.
BASE_EDITION = "ipcc-2006"


class Edition(Model):
    """The content of edition.yaml, which describes a folder of defaults.

    Attributes
    ----------
    title, note
        Its name in a report, and what a reader should know of it.
    removed_is_share_of
        Whether the residues that are removed are a share of `all` residues, or of those left `unburnt`.
    """

    title: str
    note: str
    removed_is_share_of: Literal["all", "unburnt"]


@dataclass(frozen=True)
class Default:
    """One default, in the unit of its rate.

    Attributes
    ----------
    value, notation
        The number. It is 0 if `notation` is NE, not estimated.
    status, citation
        How firm it is, and where it comes from. A stand-in is "assumed".
    low, high
        The ends of its range, or NaN if it has none.
    """

    value: float
    notation: str
    status: str
    citation: str
    low: float = math.nan
    high: float = math.nan

    def borrowed(self, category: Category, owner: str) -> "Default":
        """Return this default of `owner` as it holds for another category: as a stand-in, if that is an assumption."""
        if owner in (category.name, ALL) or category.status == "reported":
            return self
        citation = f"Stand-in: {category.in_sentence} taken as {owner.replace('_', ' ')}; {self.citation}"
        return replace(self, status=weakest_status([self.status, category.status]), citation=citation)


def _and_those_it_counts_as(categories: Mapping[str, Category], name: str) -> Iterator[str]:
    while name:
        yield name
        name = categories[name].counts_as


class Defaults:
    """Looks up the defaults for one method and region. Each table is read when it is first needed.

    Parameters
    ----------
    workspace
        Holds the tables, or takes them from the bundled copy.
    method
        Each table comes from the folder with this method's name, else from that of a method which it extends, and
        else from ipcc-2006.
    names
        The known animals, systems and crops.
    region
        An IPCC region, or "" to use only the defaults that hold everywhere.
    """

    def __init__(self, workspace: Workspace, method: Method, names: ChainNames, region: str) -> None:
        self._workspace, self._names, self.region = workspace, names, region
        self._folders = [f"{FOLDER}/{name}" for name in (*method.lineage, BASE_EDITION)]

    @cached_property
    def edition(self) -> Edition:
        """The description of the folder that is in use."""
        paths = (self._workspace.file(f"{folder}/edition.yaml") for folder in self._folders)
        return read_yaml(next(filter(Path.is_file, paths))).validated(Edition)

    def _read(self, stem: str, keys: Mapping[str, Iterable[str]], value: Column) -> dict[Any, Default]:
        """Read a table into a default for each row, by the names in its key columns."""
        path = next(
            filter(Path.is_file, (self._workspace.table(f"{folder}/{stem}") for folder in self._folders))
        )
        columns = [Column(key, "name", vocabulary=Vocabulary.of(key, names)) for key, names in keys.items()]
        ends = [Column(end, "figure", default=math.nan) for end in ("low", "high")]
        layout = Layout(
            f"default {stem}", (*columns, value, *ends, STATUS, Column("citation")), key=tuple(keys)
        )
        tables = read_tables(path, layout)
        check_duplicates(tables, layout.key)
        defaults = {}
        for table in tables:
            fields = (value.name, "status", "citation", "low", "high")
            rows = zip(*(list(table.data[name]) for name in (*keys, *fields)), strict=True)
            for index, (*key, number, status, citation, low, high) in enumerate(rows):
                reading = table.readings[value.name].get(index) if value.kind == "figure" else None
                notation = "NE" if math.isnan(number) else ""
                if reading and reading.percent:
                    number /= PERCENT
                if key[-1] in RATES and not (notation and key[-1] in MAY_BE_NE):
                    unit = RATES[key[-1]].unit
                    if not is_in_range(number, unit, may_be_negative=False):
                        table.complain(
                            value.name, index, f"this is no possible {key[-1]}. Give a number in {unit}."
                        )
                number = 0.0 if notation else float(number)
                defaults[tuple(key)] = Default(number, notation, status, citation, float(low), float(high))
        raise_problems([problem for table in tables for problem in table.problems])
        return defaults

    @cached_property
    def _regions(self) -> list[str]:
        return [*load_categories(self._workspace, "region"), ALL]

    @cached_property
    def _excretion(self) -> dict[tuple[str, str, str], Default]:
        keys = {"animal": self._names.animals, "region": self._regions, "quantity": ANIMAL_RATES}
        return self._read("excretion", keys, Column("value", "figure"))

    @cached_property
    def _shares(self) -> dict[tuple[str, str], dict[str, Default]]:
        keys = {"animal": self._names.animals, "region": self._regions, "system": self._names.systems}
        shares: dict[tuple[str, str], dict[str, Default]] = defaultdict(dict)
        for (animal, region, system), share in self._read("shares", keys, percentage("percent")).items():
            shares[animal, region][system] = replace(share, value=float(f"{share.value / PERCENT:.12g}"))
        return dict(shares)

    @cached_property
    def _losses(self) -> dict[tuple[str, str, str], Default]:
        groups = [animal.loss_group for animal in self._names.animals.values() if animal.loss_group]
        keys = {
            "animal": [*self._names.animals, *groups, ALL],
            "system": [*self._names.systems, ALL],
            "quantity": [*SYSTEM_RATES.keys() - {"share"}, *MANURE_RATES],
        }
        return self._read("losses", keys, Column("value", "figure"))

    @cached_property
    def _residues(self) -> dict[tuple[str, str], Default]:
        keys = {"crop": [*self._names.crops, ALL], "quantity": list(CROP_RATES)}
        return self._read("residues", keys, Column("value", "figure"))

    def _of_animal_and_region(self, animal: str) -> Iterator[tuple[str, str]]:
        """The rows to try for an animal, the most specific first."""
        for owner in _and_those_it_counts_as(self._names.animals, animal):
            yield owner, self.region
            yield owner, ALL

    def shares(self, animal: str) -> dict[str, Default]:
        """The share of each manure system, as fractions. Empty if there are none. They may not add up exactly."""
        for owner, region in self._of_animal_and_region(animal):
            if shares := self._shares.get((owner, region)):
                return {
                    system: share.borrowed(self._names.animals[animal], owner)
                    for system, share in shares.items()
                }
        return {}

    def find(self, name: str) -> Default | None:
        """The default of a rate, such as `dairy_cattle.solid_storage.ef3`, or None if there is none."""
        subject, *systems, quantity = name.split(".")
        if quantity in MANURE_RATES:
            return self._losses.get((ALL, ALL, quantity))
        if quantity in CROP_RATES:
            for owner in (*_and_those_it_counts_as(self._names.crops, subject), ALL):
                if default := self._residues.get((owner, quantity)):
                    return default.borrowed(self._names.crops[subject], owner)
            return None
        animal = self._names.animals[subject]
        if quantity in ANIMAL_RATES:
            for owner, region in self._of_animal_and_region(subject):
                if default := self._excretion.get((owner, region, quantity)):
                    return default.borrowed(animal, owner)
            return None
        if quantity == "share":
            return self.shares(subject).get(systems[0])
        owners = (*_and_those_it_counts_as(self._names.animals, subject), animal.loss_group, ALL)
        for system in (*_and_those_it_counts_as(self._names.systems, systems[0]), ALL):
            for owner in owners:
                if default := self._losses.get((owner, system, quantity)):
                    return default.borrowed(animal, owner).borrowed(self._names.systems[systems[0]], system)
        return None
