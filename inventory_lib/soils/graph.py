"""The calculation graph: what `evaluation.evaluate` returns.

A `Graph` has a `Balance` for each year and source. A balance has an `Entry` for each supply, loss or removal, and an
`Emission` for each part that the source is split into. Every number in them is a `Term`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from inventory_lib.inputs import Inputs
from inventory_lib.inputs.sources import Division, Part, Source
from inventory_lib.livestock.evaluation import Chain
from inventory_lib.terms import Sum, Term
from inventory_lib.terms.problems import Problem

# An entry supplies N (gross) or hectares (area), or deducts N that is lost as a gas or is taken out of agriculture.
Role = Literal["gross", "gaseous_loss", "removal", "area"]


@dataclass(frozen=True, eq=False, slots=True)
class Entry:
    """One line in the nitrogen balance of a source, such as the fertiliser spread, or the ammonia lost.

    Attributes
    ----------
    role
        Whether it is a supply, a loss, a removal or an area.
    name, label
        Its name in the method file, and the same for a reader.
    basis
        What it starts from: a figure in kg N, kg NH3 or ha, another source's N, or a sum of those. For a deduction
        without a figure it is the method's default share of the gross N, and there is no `rate`.
    amount
        What it comes to, in kg N. An area stays in ha.
    rate
        The fraction, or the kg N/ha, that the basis was multiplied by, if any.
    """

    role: Role
    name: str
    label: str
    basis: Term
    amount: Term
    rate: Term | None = None


@dataclass(frozen=True, eq=False, slots=True)
class Factor:
    """An emission factor.

    Attributes
    ----------
    cited
        As the method file or the yearly data gives it.
    n_per_ha
        What a factor per hectare is divided by, in kg N/ha, if the source's area has been turned into nitrogen.
    correction
        What the method multiplies it by, if anything.
    applied
        What the activity is multiplied by: the corrected factor, converted to one per kg N where needed.
    """

    cited: Term
    n_per_ha: Term | None
    correction: Term | None
    applied: Term


@dataclass(frozen=True, eq=False, slots=True)
class Emission:
    """One part of a source, such as manure that is injected into organic soil. It is a row of the results.

    Attributes
    ----------
    part
        Its subsource and soil.
    shares
        Its share in each of the source's splits, by split.
    activity
        What its factor applies to. That is `area` under a factor per hectare, and otherwise `n_input`.
    n_input
        Its nitrogen, in kg N. None for a source that has only an area.
    area
        Its area, in ha. None for a source that has none.
    factor
        Its emission factor.
    n2o
        Its emission, in kg N2O.
    """

    part: Part
    shares: Mapping[str, Term]
    activity: Term
    n_input: Term | None
    area: Term | None
    factor: Factor
    n2o: Term


@dataclass(frozen=True, eq=False, slots=True)
class Balance:
    """The calculation of one source in one year.

    Attributes
    ----------
    year, source
        The year, and the name of the source.
    layout
        What the method file says of the source in this year.
    entries
        Its supplies, losses and removals.
    sums
        The amounts of those entries, added up by role. `gross` is always there.
    net
        Its nitrogen after deductions, in kg N, which other sources may take. None for a source that has only an area.
    area
        Its area, in ha. None for a source that has none.
    activity
        What is split into parts: `area` under a factor per hectare, and otherwise `net`.
    shares
        The share of each part, for each set of shares that adds up to one.
    emissions
        Its parts, each with its emission.
    may_be_negative
        Whether `net` may be below zero, as it is when soils take up nitrogen (immobilisation).
    """

    year: int
    source: str
    layout: Source
    entries: list[Entry]
    sums: Mapping[Role, Term]
    net: Term | None
    area: Term | None
    activity: Term
    shares: Mapping[Division, Mapping[str, Term]]
    emissions: list[Emission]
    may_be_negative: bool

    @property
    def category(self) -> str:
        """The code that the source is reported under, such as '3.D.1.a'."""
        return self.layout.category

    @property
    def per_hectare(self) -> bool:
        """Whether its factors apply to an area, and not to nitrogen."""
        return self.activity is self.area

    def all_shares(self) -> list[Term]:
        """The shares of all its splits."""
        return [share for shares in self.shares.values() for share in shares.values()]

    def n2o(self) -> Sum:
        """The emission of the whole source, in kg N2O. Each call gives a new term, which the caller may label."""
        return Sum([emission.n2o for emission in self.emissions])


@dataclass(frozen=True, eq=False)
class Graph:
    """A method, evaluated on activity data.

    Attributes
    ----------
    inputs
        The data and the method.
    balances
        The calculation of each source, by year and source.
    gwp
        The global warming potential, in kg CO2-eq/kg N2O.
    problems
        What is wrong with the data. The numbers of a year that has a problem must not be used.
    chain
        The animals and harvests that some of its amounts are derived from. None if the settings derive nothing.
    """

    inputs: Inputs
    balances: Mapping[tuple[int, str], Balance]
    gwp: Term
    problems: list[Problem]
    chain: Chain | None = None

    def rows(self) -> Iterator[tuple[Balance, Emission]]:
        """Each emission with its balance, in the order of the results."""
        for balance in self.balances.values():
            for emission in balance.emissions:
                yield balance, emission
