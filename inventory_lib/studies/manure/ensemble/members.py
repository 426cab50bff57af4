"""What an ensemble consists of, and the run of one member."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from inventory_lib.errors import InputError, raise_problems, unknown
from inventory_lib.inputs import Workspace
from inventory_lib.inputs.catalogues import topmost
from inventory_lib.inputs.chain.names import animal_items
from inventory_lib.inputs.series import animal_kind
from inventory_lib.inputs.series_files import stored_series
from inventory_lib.inputs.workspace import files_under
from inventory_lib.publishing.manifest import hash_files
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

# By name: the variant of `distribute`, and whether farms keep their derogation.
SCENARIOS = {
    "standard": ("standard", True),
    "alternative": ("alternative", True),
    "no-derogation": ("standard", False),
    "no-derogation-alternative": ("alternative", False),
}
# The columns of `Distribution.regions` that an ensemble reports, and that add up to a national total.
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
    """One run of the distribution: a year, a scenario and a draw. Draw 0 takes the inputs as they are."""

    year: int
    scenario: str
    draw: int


@dataclass(frozen=True, eq=False)
class Year:
    """The inputs that a worker needs for one year. Only a user's own population is read from disk.

    Attributes
    ----------
    parameters
        The norms and factors.
    folder, decimal
        The folder of a user's own population (None for a synthetic one), and the decimal mark of its files.
    geography, scale
        The basis of a synthetic population (None for a user's own), and its share of the country.
    seed
        The seed of the draws, and of a synthetic population.
    herd_growth
        By animal, this year's numbers divided by those that the generator makes.
    stamp
        A hash of the library and the inputs. It changes whenever the results would.
    """

    parameters: ManureParameters
    folder: Path | None
    decimal: str | None
    geography: Geography | None
    scale: float
    seed: int
    herd_growth: dict[str, float]
    stamp: str

    def population(self) -> Population:
        """Return this year's population. A process keeps the last one, because many members share it."""
        if self.stamp not in _LAST_POPULATION:
            _LAST_POPULATION.clear()
            _LAST_POPULATION[self.stamp] = self._make_population()
        return _LAST_POPULATION[self.stamp]

    def _make_population(self) -> Population:
        """Read or generate the population, and drop the shapes of its parcels, which no member uses."""
        if self.geography is None:
            return replace(read_population(self.folder or "", self.parameters, self.decimal), geometry=None)
        from inventory_lib.studies.manure.synthetic import generate

        population = generate(self.geography, self.parameters, self.scale, self.seed)
        herds = population.herds
        head = herds["head"] * herds["animal"].map(self.herd_growth).astype(float)
        return replace(population, herds=herds.assign(head=head), geometry=None)


# At most one population, under its stamp.
_LAST_POPULATION: dict[str, Population] = {}


@dataclass(frozen=True, eq=False)
class Plan:
    """What an ensemble runs: a member for each year, scenario and draw. Make one with `Plan.of`.

    Attributes
    ----------
    years
        The inputs for each year.
    scenarios
        The names of the scenarios.
    draws
        The number of Monte Carlo draws. Each year and scenario also has a draw 0, with the inputs as they are.
    """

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
        """Plan an ensemble, and load the parameters that it needs. No member is run yet.

        Parameters
        ----------
        workspace
            The workspace with the parameters and data. By default it is looked for from the current folder.
        years
            The years to run. Synthetic herds follow each year's national animal numbers, while land and export
            stay as in 2015.
        scenarios
            Any of "standard", "alternative", "no-derogation" and "no-derogation-alternative".
        draws
            The number of Monte Carlo draws for each year and scenario.
        seed
            The seed of the draws, and of a synthetic population.
        scale
            The fraction of the country in a synthetic population.
        inputs
            A folder with your own population, or with a subfolder for each year. Without it, the population is
            synthetic.
        norms_year
            The year whose norms and factors every year takes. By default each takes its own.
        decimal
            The decimal mark of the files in `inputs`.

        Returns
        -------
        Plan
            The plan, for `run_ensemble`. Its length is the number of members.

        Raises
        ------
        InputError
            If a scenario is unknown, `draws` or `seed` is out of range, or a year lacks its parameters, its
            animal numbers or its folder.

        Examples
        --------
        Two scenarios, each with draw 0 and ten random draws:

        >>> len(Plan.of(draws=10, scale=0.001))
        22
        """
        raise_problems(
            [
                f"--scenario: {unknown('scenario', name, SCENARIOS)}"
                for name in scenarios
                if name not in SCENARIOS
            ]
        )
        if not 0 <= draws <= MAX_DRAWS or seed < 0:
            raise InputError(f"Use a number of draws from 0 to {MAX_DRAWS:,}, and a seed of 0 or more.")
        space = Workspace.find(workspace, look_up=True)
        library = library_digest()
        geography = None if inputs else load_geography(space)
        planned = {}
        for year in years:
            try:
                parameters = load_parameters(space, norms_year or year)
            except InputError as error:
                raise InputError(f"{error} With --norms-year, every year takes one year's.") from None
            if inputs:
                folder = _population_folder(Path(inputs).resolve(), year, len(years))
                growth = {}
            else:
                folder = None
                growth = _herd_growth(space, parameters, year)
            files = _population_files(space, folder)
            tables = [parameters.factors.table, parameters.animals, parameters.crops, parameters.stables]
            table_texts = [table.to_csv() for table in tables]
            stamp = digest([library, hash_files(files), table_texts, growth, seed, scale, decimal])
            planned[year] = Year(parameters, folder, decimal, geography, scale, seed, growth, stamp)
        distinct_scenarios = tuple(dict.fromkeys(scenarios))
        return cls(planned, distinct_scenarios, draws)

    def __len__(self) -> int:
        return len(self.years) * len(self.scenarios) * (self.draws + 1)

    def __iter__(self) -> Iterator[Member]:
        for year, scenario in product(self.years, self.scenarios):
            for draw in range(self.draws + 1):
                yield Member(year, scenario, draw)


def _population_folder(inputs: Path, year: int, year_count: int) -> Path:
    """Return the year's subfolder of `inputs`. A plan for a single year may use `inputs` itself."""
    subfolder = inputs / str(year)
    if subfolder.is_dir():
        return subfolder
    if year_count > 1:
        raise InputError(f"{inputs}: no folder {year}. For several years, give each its own population.")
    return inputs


def _population_files(workspace: Workspace, folder: Path | None) -> dict[str, Path]:
    """Return, by name, the files that a population is made from: those in `folder`, or else the generator's."""
    if folder:
        return {str(path.relative_to(folder)): path for path in files_under(folder)}
    return {name: path for name, path in workspace.files().items() if name.startswith("data/studies/manure")}


def _herd_growth(workspace: Workspace, parameters: ManureParameters, year: int) -> dict[str, float]:
    """Return, for each animal, the national number of its census group in `year` divided by that in 2015."""
    groups = parameters.animals["census_group"]
    if year == FIRST_YEAR:
        return dict.fromkeys(groups.index, 1.0)
    items = animal_items(workspace)
    numbers = stored_series(workspace, animal_kind(items)).dropna(subset="head")
    head = numbers[numbers["year"] == year].set_index("animal")["head"]
    base_head = numbers[numbers["year"] == FIRST_YEAR].set_index("animal")["head"]
    counted = topmost(set(head.index) & set(base_head.index), items)
    growth = {}
    for group in groups.unique():
        in_group = [name for name in counted if items[name].counts_as == group]
        if not base_head[in_group].sum():
            raise InputError(
                f"data/animal_numbers: no numbers of {group} for both {year} and {FIRST_YEAR}. Add them."
            )
        growth[group] = float(head[in_group].sum() / base_head[in_group].sum())
    return {str(animal): growth[group] for animal, group in groups.items()}


def _draw_by_region(
    population: Population, parameters: ManureParameters, rng: np.random.Generator
) -> tuple[Population, Array]:
    """Draw independent multipliers for each region's animal numbers and for its room.

    Returns the population with its herds multiplied, and the multipliers of the room.
    """
    # Regions get their draws in alphabetical order, so that the order of the rows does not matter.
    rank = np.argsort(np.argsort(population.regions["region"].to_numpy(str)))

    def draw(name: str) -> Array:
        spread_pct = parameters.factors("regional_uncertainty", name)
        return Lognormal(relative_sd(spread_pct)).draw(rng, len(rank))[rank]

    head_times = draw("head")
    room_times = draw("room")
    herds = population.herds
    herd_region = population.farms["region_at"].to_numpy()[herds["farm_at"].to_numpy()]
    return replace(population, herds=herds.assign(head=herds["head"] * head_times[herd_region])), room_times


def run_member(year: Year, member: Member) -> Array:
    """Run the distribution for one member. A draw has the same multipliers in every year and scenario.

    Returns an array with a row for each region, a last row for the nation, and a column for each of `QUANTITIES`.
    """
    variant, has_derogation = SCENARIOS[member.scenario]
    rng = np.random.default_rng([year.seed, member.draw])
    national_times = {}
    if member.draw:
        for name, spread_pct in sorted(year.parameters.factors.with_prefix("uncertainty").items()):
            national_times[name] = Lognormal(relative_sd(spread_pct)).draw(rng, 1)[0]
    parameters = year.parameters.scaled(national_times)
    population = year.population()
    room_times = None
    if member.draw:
        population, room_times = _draw_by_region(population, parameters, rng)
    if not has_derogation:
        population = population.without_derogation()
    regions = manure.distribute(population, parameters, variant, room_times=room_times).regions
    sums = {
        name: np.append(regions[name], regions[name].sum()) for name in (*_SUMS, "room_n_kg", "room_p_kg")
    }
    amounts = [sums[name] for name in _SUMS]
    use_of_room = [use_pct(sums, element) for element in ELEMENTS]
    return np.column_stack(amounts + use_of_room)
