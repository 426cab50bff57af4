"""A method evaluated on its data. Results, explanations, draws and formulas are all read from this."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from inventory_lib.inputs import Inputs
from inventory_lib.inputs.sources import Division, Part, Source
from inventory_lib.soils.problems import Problem
from inventory_lib.soils.terms import Sum, Term

Role = Literal["gross", "gaseous_loss", "removal", "area"]


@dataclass(frozen=True, eq=False, slots=True)
class Entry:
    """One term of a source's balance: as it was `given`, and as the `amount` of N or hectares that it is."""

    role: Role
    name: str
    label: str
    basis: Term
    amount: Term
    rate: Term | None = None


@dataclass(frozen=True, eq=False, slots=True)
class Factor:
    """As it is `cited`, and as it is `applied` to the activity."""

    cited: Term
    applied: Term


@dataclass(frozen=True, eq=False, slots=True)
class Emission:
    """A row of the results. `activity` is in kg N, or in ha under a factor per hectare."""

    part: Part
    shares: Mapping[str, Term]
    activity: Term
    n_input: Term | None
    area: Term | None
    factor: Factor
    n2o: Term


@dataclass(frozen=True, eq=False, slots=True)
class Balance:
    """One source in one year. `net` is its N, which other sources may take; `activity` is what is split."""

    year: int
    source: str
    layout: Source
    entries: list[Entry]
    sums: Mapping[Role, Term]
    net: Term | None
    area: Term | None
    activity: Term
    # The share of each part, by the set of shares that it is in.
    shares: Mapping[Division, Mapping[str, Term]]
    emissions: list[Emission]
    # Whether its N may be below zero, as with immobilisation.
    may_be_negative: bool

    @property
    def category(self) -> str:
        return self.layout.category

    @property
    def per_hectare(self) -> bool:
        """Whether its factors apply to an area, and not to nitrogen."""
        return self.activity is self.area

    def all_shares(self) -> list[Term]:
        return [share for shares in self.shares.values() for share in shares.values()]

    def n2o(self) -> Sum:
        """A new term each time, for the caller to name or place."""
        return Sum([row.n2o for row in self.emissions])


@dataclass(frozen=True, eq=False)
class Graph:
    """With `problems` it is incomplete, and good for naming them only."""

    inputs: Inputs
    balances: Mapping[tuple[int, str], Balance]
    gwp: Term
    problems: list[Problem]

    def rows(self) -> Iterator[tuple[Balance, Emission]]:
        return ((balance, emission) for balance in self.balances.values() for emission in balance.emissions)
