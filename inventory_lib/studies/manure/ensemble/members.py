"""What an ensemble consists of, and the run of one member."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from inventory_lib.errors import InputError, raise_problems, unknown
from inventory_lib.inputs import Workspace
from inventory_lib.inputs.catalogues import animal_items, topmost
from inventory_lib.inputs.series import animal_kind
from inventory_lib.inputs.series_files import stored_series
from inventory_lib.inputs.workspace import files_under
from inventory_lib.publishing.manifest import hashes
from inventory_lib.publishing.running.cache import digest, library_digest
from inventory_lib.studies import manure
from inventory_lib.studies.manure.amounts import ELEMENTS, Array, use_pct
from inventory_lib.studies.manure.inputs import (
    ManureParameters,
    Population,
    load_geography,
    load_parameters,
    read_population,
)
from inventory_lib.studies.manure.inputs.geography import Geography
from inventory_lib.studies.manure.inputs.parameters import FIRST_YEAR
from inventory_lib.uncertainty.distributions import MAX_DRAWS, Lognormal, relative_sd

# Each with its variant, and whether derogation holds.
SCENARIOS = {
    "standard": ("standard", True),
    "alternative": ("alternative", True),
    "no-derogation": ("standard", False),
    "no-derogation-alternative": ("alternative", False),
}
_SUMS = (
    "production_n_kg",
    "production_p_kg",
    "placed_n_kg",
    "placed_p_kg",
    "overflow_n_kg",
    "not_placed_n_kg",
    "fertiliser_n_kg",
    "field_nh3_n_kg",
)
QUANTITIES = (*_SUMS, "n_use_pct", "p_use_pct")


class Member(NamedTuple):
    year: int
    scenario: str
    # Draw 0 takes the parameters as they are.
    draw: int


@dataclass(frozen=True, eq=False)
class Year:
    """All that a worker needs for one year. Only a user's own folder is read from disk."""

    parameters: ManureParameters
    folder: Path | None
    decimal: str | None
    geography: Geography | None
    scale: float
    seed: int
    # By animal: this year's numbers over those that the generator makes.
    herd_growth: dict[str, float]
    # Changes whenever the results would.
    stamp: str

    def population(self) -> Population:
        if self.stamp not in _LAST_MADE:
            _LAST_MADE.clear()
            _LAST_MADE[self.stamp] = self._made()
        return _LAST_MADE[self.stamp]

    def _made(self) -> Population:
        """Without shapes, which no member uses."""
        if self.geography is None:
            return replace(read_population(self.folder or "", self.parameters, self.decimal), geometry=None)
        from inventory_lib.studies.manure.synthetic import generate

        made = generate(self.geography, self.parameters, self.scale, self.seed)
        head = made.herds["head"] * made.herds["animal"].map(self.herd_growth).astype(float)
        return replace(made, herds=made.herds.assign(head=head), geometry=None)


_LAST_MADE: dict[str, Population] = {}


@dataclass(frozen=True, eq=False)
class Plan:
    years: dict[int, Year]
    scenarios: tuple[str, ...]
    draws: int

    @classmethod
    def of(
        cls,
        workspace: str | Path | Workspace | None = None,
        *,
        years: Sequence[int] = (FIRST_YEAR,),
        scenarios: Sequence[str] = ("standard", "alternative"),
        draws: int = 100,
        seed: int = 1,
        scale: float = 1.0,
        inputs: str | Path | None = None,
        norms_year: int | str | None = None,
        decimal: str | None = None,
    ) -> "Plan":
        """`inputs` holds one population, or a folder for each year. `norms_year` sets the parameters of all."""
        raise_problems(
            [
                f"--scenario: {unknown('scenario', name, SCENARIOS)}"
                for name in scenarios
                if name not in SCENARIOS
            ]
        )
        if not 0 <= draws <= MAX_DRAWS or seed < 0:
            raise InputError(f"Use a number of draws from 0 to {MAX_DRAWS:,}, and a seed of 0 or more.")
        space, library, planned = Workspace.find(workspace, look_up=True), library_digest(), {}
        geography = None if inputs else load_geography(space)
        for year in years:
            try:
                parameters = load_parameters(space, norms_year or year)
            except InputError as error:
                raise InputError(f"{error} With --norms-year, every year takes one year's.") from None
            folder = _folder(Path(inputs).resolve(), year, len(years)) if inputs else None
            growth = {} if inputs else _herd_growth(space, parameters, year)
            files = (
                {str(path.relative_to(folder)): path for path in files_under(folder)}
                if folder
                else {
                    name: path
                    for name, path in space.files().items()
                    if name.startswith("data/studies/manure")
                }
            )
            tables = [
                table.to_csv()
                for table in (
                    parameters.factors.table,
                    parameters.animals,
                    parameters.crops,
                    parameters.stables,
                )
            ]
            stamp = digest([library, hashes(files), tables, growth, seed, scale, decimal])
            planned[year] = Year(parameters, folder, decimal, geography, scale, seed, growth, stamp)
        return cls(planned, tuple(dict.fromkeys(scenarios)), draws)

    def __len__(self) -> int:
        return len(self.years) * len(self.scenarios) * (self.draws + 1)

    def __iter__(self) -> Iterator[Member]:
        return (
            Member(year, scenario, draw)
            for year, scenario in product(self.years, self.scenarios)
            for draw in range(self.draws + 1)
        )


def _folder(inputs: Path, year: int, count: int) -> Path:
    if not (inputs / str(year)).is_dir() and count > 1:
        raise InputError(f"{inputs}: no folder {year}. For several years, give each its own population.")
    return inputs / str(year) if (inputs / str(year)).is_dir() else inputs


def _herd_growth(workspace: Workspace, parameters: ManureParameters, year: int) -> dict[str, float]:
    """From the national animal numbers. Land, farms and export stay those of 2015."""
    groups = parameters.animals["census_group"]
    if year == FIRST_YEAR:
        return dict.fromkeys(groups.index, 1.0)
    items = animal_items(workspace)
    numbers = stored_series(workspace, animal_kind(items)).dropna(subset="head")
    now, base = (numbers[numbers["year"] == each].set_index("animal")["head"] for each in (year, FIRST_YEAR))
    counted = topmost(set(now.index) & set(base.index), items)
    growth = {}
    for group in groups.unique():
        own = [name for name in counted if items[name].counts_as == group]
        if not base[own].sum():
            raise InputError(
                f"data/animal_numbers: no numbers of {group} for both {year} and {FIRST_YEAR}. Add them."
            )
        growth[group] = float(now[own].sum() / base[own].sum())
    return {str(animal): growth[group] for animal, group in groups.items()}


def _drawn_by_region(
    population: Population, parameters: ManureParameters, rng: np.random.Generator
) -> tuple[Population, Array]:
    """With each region's herds multiplied, and what multiplies its room. Regions are independent."""
    # By name, so that the order of the rows does not matter.
    rank = np.argsort(np.argsort(population.regions["region"].to_numpy(str)))
    head, room = (
        Lognormal(relative_sd(parameters.factors("regional_uncertainty", name))).draw(rng, len(rank))[rank]
        for name in ("head", "room")
    )
    herds = population.herds
    home = population.farms["region_at"].to_numpy()[herds["farm_at"].to_numpy()]
    return replace(population, herds=herds.assign(head=herds["head"] * head[home])), room


def run_member(year: Year, member: Member) -> Array:
    """By region, with the nation last, and by quantity. A draw is the same in every year and scenario."""
    variant, derogation = SCENARIOS[member.scenario]
    rng = np.random.default_rng([year.seed, member.draw])
    spreads = sorted(year.parameters.factors.under("uncertainty").items()) if member.draw else []
    parameters = year.parameters.scaled(
        {name: Lognormal(relative_sd(pct)).draw(rng, 1)[0] for name, pct in spreads}
    )
    population = year.population()
    room_times = None
    if member.draw:
        population, room_times = _drawn_by_region(population, parameters, rng)
    table = manure.distribute(
        population if derogation else population.without_derogation(),
        parameters,
        variant,
        room_times=room_times,
    ).regions
    sums = {name: np.append(table[name], table[name].sum()) for name in (*_SUMS, "room_n_kg", "room_p_kg")}
    use = [use_pct(sums, element) for element in ELEMENTS]
    return np.column_stack([*(sums[name] for name in _SUMS), *use])
