"""How each row of the results depends on the uncertain inputs.

An uncertain input is a random multiplier with a mean of one. A row of 100 kg N2O whose activity has the multiplier x0
and whose factor has x1 comes to 100·x0·x1. If a third of its N is taken from a source whose activity has x2, it comes
to 100·x0·x1·(2/3 + 1/3·x2). Each row is therefore a polynomial in the multipliers, and so is the total. Working that
out once makes a million draws quick. Where N is derived from animals or harvests, `chain` gives its polynomial, which
takes the place of the multiplier of the activity.

"The set" is the `UncertaintySet`. It has an entry, with the uncertainty of activity and factor, for each source or
category. "Inputs" are here only those that are drawn, and not the `Inputs` of a calculation.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np
import pandas as pd

from inventory_lib.errors import InputError, year_ranges
from inventory_lib.files.yaml_files import Cited
from inventory_lib.inputs.uncertainties import CategoryUncertainty, SourceUncertainty, UncertaintySet
from inventory_lib.livestock.manure import DIRECT
from inventory_lib.soils.derived import derived_share
from inventory_lib.soils.graph import Graph
from inventory_lib.soils.origins import Origins, recorded_origins
from inventory_lib.terms import Term
from inventory_lib.uncertainty.chain import INDIRECT, ChainModel, graph_behind
from inventory_lib.uncertainty.distributions import (
    Array,
    Beta,
    Bounded,
    Multiplier,
    UncertainInput,
    multiplier,
    relative_sd,
)
from inventory_lib.uncertainty.polynomials import CONSTANT, Polynomial, added, multiplied, scaled


class ResultRow(NamedTuple):
    """A row of the table that `calculate` returns."""

    year: int
    category: str
    source: str
    subsource: str
    soil: str
    n_input_kg: float
    n2o_kg: float


@dataclass(frozen=True, eq=False)
class UncertaintyModel:
    """The emissions of two years, as they depend on uncertain inputs.

    Attributes
    ----------
    base_n2o_kg, n2o_kg
        The point value of each row in the base year and in the report year, in kg N2O.
    inputs
        What is drawn.
    base_rows, rows
        The rows of those two years, each with its emission as a polynomial in the draws.
    manure
        Category 3.B(b) in kg N2O, as such a polynomial, for each of the two years whose livestock is derived.
    """

    base_n2o_kg: Array
    n2o_kg: Array
    inputs: list[UncertainInput]
    base_rows: dict[ResultRow, Polynomial]
    rows: dict[ResultRow, Polynomial]
    manure: dict[int, Polynomial] = field(default_factory=dict)

    @property
    def only_in_manure(self) -> set[int]:
        """The positions of the inputs that move category 3.B(b), and not the soil's emission."""
        in_soil = added([*self.base_rows.values(), *self.rows.values()])
        return set().union(*added(self.manure.values())).difference(*in_soil)


def build_model(
    result: pd.DataFrame, uncertainties: UncertaintySet, base_year: int, year: int
) -> UncertaintyModel:
    """Work out how the rows of two years in a table of results depend on the inputs that a set makes uncertain."""
    origins = recorded_origins(result)
    if origins is None and uncertainties.shared_nitrogen:
        raise InputError(
            "These results were changed, merged or stored, so the N that their sources share cannot be followed. "
            "Pass the inputs in place of the table; inputs.with_values changes a figure."
        )
    estimated = result[result["year"].isin([base_year, year]) & (result.get("notation") != "NE")]
    rows = [ResultRow._make(values) for values in estimated[list(ResultRow._fields)].to_numpy()]
    if len({(row.year, row.source, row.subsource, row.soil) for row in rows}) < len(rows):
        raise InputError(
            "These results have a row more than once. Pass the inputs, or one table from calculate."
        )
    for wanted in (base_year, year):
        if wanted not in set(result["year"]):
            raise InputError(
                f"These results have no year {wanted!r}. They have {year_ranges(result['year'])}."
            )
    base_kg = np.array([row.n2o_kg for row in rows if row.year == base_year])
    now_kg = np.array([row.n2o_kg for row in rows if row.year == year])
    if not (base_kg.sum() > 0 and now_kg.sum() > 0):
        raise InputError(f"The emission of {base_year} or {year} is zero, so it has no relative uncertainty.")

    graph = graph_behind(result, uncertainties)
    builder = _Builder(rows, origins or {}, uncertainties, graph, is_one_year=base_year == year)
    rows_with_range = builder.add_factor_ranges()
    builder.add_activities_and_factors(rows_with_range)
    builder.add_organic_shares(year)
    return UncertaintyModel(
        base_n2o_kg=base_kg,
        n2o_kg=now_kg,
        inputs=builder.inputs,
        base_rows={row: builder.emission(row) for row in rows if row.year == base_year},
        rows={row: builder.emission(row) for row in rows if row.year == year},
        manure=builder.manure_management(),
    )


class _Builder:
    """Collects the uncertain inputs, and notes which activities and rows each one multiplies."""

    def __init__(
        self,
        rows: list[ResultRow],
        origins: Origins,
        uncertainties: UncertaintySet,
        graph: Graph | None,
        is_one_year: bool,
    ) -> None:
        self.inputs: list[UncertainInput] = []
        self._rows = rows
        self._origins = origins
        self._uncertainties = uncertainties
        self._is_one_year = is_one_year
        # Each category and source. One that gives N to another counts even if the table was filtered and lacks its
        # rows.
        years = {row.year for row in rows}
        self._sources = {(row.category, row.source) for row in rows}
        for (year, _), givers in origins.items():
            if year in years:
                self._sources |= {(giver.category, giver.source) for giver in givers}
        self._on_activity: dict[tuple[str, str], list[Polynomial]] = defaultdict(list)
        self._on_row: dict[ResultRow, list[Polynomial]] = defaultdict(list)
        self._years = sorted(years)
        self._balances = graph.balances if graph else {}
        self._chain = None
        if graph and graph.chain:
            self._chain = ChainModel(graph.chain, uncertainties, years, self.inputs)

    def _derived_share(self, year: int, source: str) -> float:
        return derived_share(self._balances[year, source]) if self._chain else 0.0

    def manure_management(self) -> dict[int, Polynomial]:
        """Category 3.B(b) in each year with derived livestock. A factor that it shares with the soil has one draw."""
        chain, emissions = self._chain, {}
        for year in self._years:
            if chain is None or year not in chain.chain.manure:
                continue
            parts = [chain.amounts[year][DIRECT]]
            for source, (factor, _) in INDIRECT.items():
                soil_source = chain.soil_source(source, year)
                shared = [row for row in self._rows if (row.year, row.source) == (year, soil_source)]
                if emission := chain.amounts[year][source]:
                    on_factor = self._on_row[shared[0]] if shared else [chain.drawn(factor)]
                    parts.append(multiplied([emission, *on_factor]))
            emissions[year] = added(parts)
        return emissions

    def emission(self, row: ResultRow) -> Polynomial:
        """The emission of a row in kg N2O: its point value, times the multipliers of its activity and its own."""
        term = None
        if self._chain:
            emissions = self._balances[row.year, row.source].emissions
            n2o = {(emission.part.subsource, emission.part.soil): emission.n2o for emission in emissions}
            term = n2o[row.subsource, row.soil]
        activity = self._activity(row.year, row.category, row.source, term)
        return multiplied([{CONSTANT: row.n2o_kg}, activity, *self._on_row[row]])

    def _activity(self, year: int, category: str, source: str, part: Term | None = None) -> Polynomial:
        """A source's activity as a multiple of its point value.

        The N that it takes from others moves with their draws. Its own multiplier applies to all of it, on top of that.
        Derived N moves with the chain's draws instead. `part` is one of its rows, which may have animals of its own.
        """
        givers = self._origins.get((year, source), [])
        parts = [{CONSTANT: 1 - math.fsum(giver.share for giver in givers)}]
        for giver in givers:
            parts.append(
                multiplied([{CONSTANT: giver.share}, self._activity(year, giver.category, giver.source)])
            )
        on_activity = self._on_activity[category, source]
        if self._chain:
            term = part or self._balances[year, source].activity
            if term.value:
                parts.append(scaled(1 / term.value, self._chain.error_in(term, year)))
            share = self._derived_share(year, source)
            on_activity = [added([scaled(share), scaled(1 - share, drawn)]) for drawn in on_activity]
        return multiplied([added(parts), *on_activity])

    def _new_input(
        self, name: str, spread: Multiplier, correlated: bool, status: str, citation: str
    ) -> frozenset[int]:
        """Add an uncertain input, and return the key of its multiplier in a polynomial."""
        self.inputs.append(UncertainInput(name, spread, correlated or self._is_one_year, status, citation))
        return frozenset([len(self.inputs) - 1])

    def _new_percentage(self, name: str, uncertainty: Cited, correlated: bool) -> Polynomial:
        """Add an input whose uncertainty is given in %, and return its multiplier."""
        spread = multiplier(uncertainty.value, self._uncertainties.lognormal_above.value)
        return {self._new_input(name, spread, correlated, uncertainty.status, uncertainty.citation): 1.0}

    def add_factor_ranges(self) -> set[ResultRow]:
        """Add the factors that the set gives a low and a high value. Returns the rows that those apply to."""
        rows_with_range: set[ResultRow] = set()
        for name, bounds in self._uncertainties.factors.items():
            rows = {
                row
                for row in self._rows
                if any(
                    fnmatchcase(f"{row.source} {row.subsource} {row.soil}", pattern)
                    for pattern in bounds.rows
                )
            }
            if not rows or rows & rows_with_range:
                raise InputError(
                    f"Uncertainty set, factor '{name}': its rows match nothing, or rows that already have a range. "
                    "Write each as 'source subsource soil'."
                )
            rows_with_range |= rows
            spread = Bounded(bounds.low / bounds.value, bounds.high / bounds.value)
            drawn = self._new_input(f"Factor: {name}", spread, True, bounds.status, bounds.citation)
            for row in rows:
                self._on_row[row].append({drawn: 1.0})
        return rows_with_range

    def add_activities_and_factors(self, rows_with_range: set[ResultRow]) -> None:
        """For each entry of the set, add one input for the activity of its sources and one for their other factors."""
        for name, entry in self._uncertainties.categories.items():
            self._add_entry(entry, f" {name}", rows_with_range)
        for name, entry in self._uncertainties.sources.items():
            self._add_entry(entry, f", {name.replace('_', ' ')}", rows_with_range)

    def _add_entry(
        self, entry: CategoryUncertainty, name_ending: str, rows_with_range: set[ResultRow]
    ) -> None:
        sources = {
            (category, source)
            for category, source in self._sources
            if self._uncertainties.entry_for(source, category)[1] is entry
        }

        # For a source that takes N from others, `own_activity` leaves out the uncertainty that is drawn with them.
        activity = entry.activity
        if isinstance(entry, SourceUncertainty) and entry.own_activity:
            activity = entry.own_activity
        is_typed = (self._derived_share(year, source) != 1 for year in self._years for _, source in sources)
        if activity.value and any(is_typed):
            drawn = self._new_percentage(f"Activity data{name_ending}", activity, entry.activity_correlated)
            for key in sources:
                self._on_activity[key].append(drawn)

        rows = {row for row in self._rows if (row.category, row.source) in sources}
        if entry.factor.value and rows - rows_with_range:
            kind = "Other factors" if rows & rows_with_range else "Factors"
            drawn = self._new_percentage(kind + name_ending, entry.factor, entry.factor_correlated)
            for row in rows - rows_with_range:
                self._on_row[row].append(drawn)

    def add_organic_shares(self, year: int) -> None:
        """Add the share of each source's N that lies on organic soil. What organic soil gains, mineral soil loses."""
        for source, uncertainty in self._uncertainties.organic_shares.items():
            rows = [row for row in self._rows if row.source == source]
            total_kg = math.fsum(row.n_input_kg for row in rows if row.year == year)
            organic_kg = math.fsum(
                row.n_input_kg for row in rows if row.year == year and row.soil == "organic"
            )
            if not (0 < organic_kg < total_kg and uncertainty.value):
                continue
            share = organic_kg / total_kg
            spread = Beta(share, relative_sd(uncertainty.value))
            drawn = self._new_input(
                f"Organic share of {source}", spread, True, uncertainty.status, uncertainty.citation
            )
            # If the organic share becomes share·x, the mineral one becomes (1 - share·x) / (1 - share) times what it
            # was.
            on_mineral = {CONSTANT: 1 / (1 - share), drawn: -share / (1 - share)}
            for row in rows:
                self._on_row[row].append({drawn: 1.0} if row.soil == "organic" else on_mineral)
