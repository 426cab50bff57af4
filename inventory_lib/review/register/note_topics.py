"""What a note can be about: a source or the total of a year, a factor of the method, or the whole inventory."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import pandas as pd

from inventory_lib import soils
from inventory_lib.errors import InputError, unknown, year_ranges
from inventory_lib.inputs import Inputs, Workspace, load_inputs
from inventory_lib.inputs.settings import LIVESTOCK
from inventory_lib.livestock.manure import SOURCES as MANURE_SOURCES
from inventory_lib.publication import public_text
from inventory_lib.review.register.logbook import nearly_equal
from inventory_lib.soils.chain_inputs import chain_inputs
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.graph import Graph
from inventory_lib.soils.input_names import Input, inputs_of
from inventory_lib.soils.summaries import source_totals
from inventory_lib.terms import ChainFigure, Parameter, Term, in_words

# The kinds of topic. The names "total" and "inventory" also stand in the place of a source's name.
SOURCE, TOTAL, FACTOR, INVENTORY = "source", "total", "factor", "inventory"
# What is typed in the place of a year, for a note that is not about one.
ALL_YEARS = "all"
CHANGED, ABSENT = "figure has changed", "not in this run"
# By name, and then by year.
Factors = dict[str, dict[int, Input]]


def _plain_labels(graph: Graph) -> dict[Term, str]:
    """Return a label for the GWP, and for each cited rate or share whose key tells a reader little."""
    labels = {graph.gwp: "GWP of N2O"}
    variables = graph.inputs.catalogues.variables
    for balance in graph.balances.values():
        for entry in balance.entries:
            if isinstance(entry.rate, Parameter):
                labels[entry.rate] = f"{entry.rate.label}: {in_words(balance.source)} ({entry.label})"
        for leaf in (leaf for share in balance.all_shares() for leaf in share.leaves()):
            if isinstance(leaf, Parameter) and (
                variable := variables.get(leaf.key.rpartition(".where_missing.")[2])
            ):
                labels[leaf] = f"Share: {in_words(balance.source)} (if {variable.label} is missing)"
    return labels


def factors_in(graph: Graph) -> Factors:
    """Return the factors, fractions and rates of a calculation: the cited ones, and those that the data gives.

    The head counts and harvests that amounts are derived from are among them, since a note treats them alike.
    """
    yearly = graph.inputs.method.variables_read("rate", "factor", "correction")
    emissions: dict[int, list[Term]] = defaultdict(list)
    for balance, emission in graph.rows():
        emissions[balance.year].append(emission.n2o)
    factors: Factors = {}
    labels = _plain_labels(graph)
    for year, terms in emissions.items():
        for name, used in (inputs_of([*terms, graph.gwp]) | chain_inputs(graph.chain, year)).items():
            if (isinstance(used.term, Parameter | ChainFigure) or name in yearly) and not math.isnan(
                used.value
            ):
                factors.setdefault(name, {})[year] = replace(used, label=labels.get(used.term, used.label))
                if (
                    graph.chain
                    and isinstance(used.term, ChainFigure)
                    and used.term.figure.variable.startswith("all.")
                ):
                    # A rate for all animals or crops also goes by the name under which it was given.
                    given = used.term.figure.variable
                    factors.setdefault(given, {})[year] = Input(
                        given, graph.chain.data.names.label(given), used.term
                    )
    return factors


def factor_label(by_year: Mapping[int, Input]) -> str:
    """Return the name in words of one of the `Factors`."""
    return by_year[max(by_year)].label


class Run:
    """The figures of one calculation, to make a note about or to compare a note with.

    Both arguments are functions, since a calculation is made only if a note needs it.
    """

    def __init__(self, result: Callable[[], pd.DataFrame], graph: Callable[[], Graph]) -> None:
        self._result, self._graph = result, graph

    @classmethod
    def of(cls, inputs: Inputs) -> "Run":
        """Return the run of these inputs. A year with a fault in its data still has its factors."""
        return cls(lambda: soils.calculate(inputs), lambda: evaluate(inputs, strict=False))

    @classmethod
    def of_result(cls, result: pd.DataFrame, inputs: Inputs | None, workspace: Workspace) -> "Run":
        """Return the run behind a table from `calculate`.

        The table does not hold the factors. Without `inputs`, they are read from the workspace, under the method
        that the table names.
        """

        def graph() -> Graph:
            used = inputs
            if used is None and "method" in result.attrs:
                method, *options = result.attrs["method"].split(" + ")
                used = load_inputs(workspace, method=method, options=options or "none")
            used = used or load_inputs(workspace)
            return evaluate(used.only(sorted(set(result["year"].tolist()))), strict=False)

        return cls(lambda: result, graph)

    @cached_property
    def graph(self) -> Graph:
        """The whole calculation."""
        return self._graph()

    @cached_property
    def factors(self) -> Factors:
        """The factors, fractions and rates."""
        return factors_in(self.graph)

    @cached_property
    def emissions(self) -> dict[int, dict[str, float]]:
        """The emission (kg N2O) by year and source."""
        return {
            year: {source: total.n2o_kg for source, total in by_source.items()}
            for year, by_source in source_totals(self._result()).items()
        }


@dataclass(frozen=True)
class Topic:
    """What a note is about, with the figure as it was when the note was written.

    Attributes
    ----------
    year
        None for the whole inventory, and for a factor in all years.
    source
        The name of the source or of the factor, or else "total" or "inventory".
    n2o_kg
        The emission (kg N2O) of a source or a total.
    kind
        "source", "total", "factor" or "inventory".
    label, unit, values
        For a factor: its name in words, its unit, and its value by year. The years are text, as in JSON.
    place
        For a comment from Excel on the whole inventory: the sheet and the cell where it stood.
    row_hash
        A hash of that cell's row and column, by which the comment is known again after rows were moved.
    """

    year: int | None
    source: str
    n2o_kg: float | None = None
    kind: str = SOURCE
    label: str = ""
    unit: str = ""
    values: Mapping[str, float] = field(default_factory=dict)
    place: str = ""
    row_hash: str = ""

    @classmethod
    def from_details(cls, details: Mapping[str, Any]) -> "Topic":
        """Read the topic in the details of a note's first entry."""
        return cls(**{part.name: details[part.name] for part in fields(cls) if part.name in details})

    def details(self) -> dict[str, object]:
        """Return what the logbook keeps. Every note has the first three, which earlier releases expect."""
        always = ("year", "source", "n2o_kg")
        return {name: value for name, value in vars(self).items() if name in always or value}

    @property
    def subject(self) -> str:
        """The subject of the note's entry in the logbook, such as "2012 manure"."""
        return f"{self.year} {self.source}" if self.year else self.source

    @property
    def about(self) -> str:
        """The topic in words, such as "2012, manure", "2012, total" or "the whole inventory"."""
        if self.kind == INVENTORY:
            # A reviewer can give a sheet any name, so that is a user's text too.
            place = public_text(self.place)
            return f"the whole inventory ({place})" if place else "the whole inventory"
        name = f"{self.label}, {self._values_text()}" if self.kind == FACTOR else self.source
        return f"{self.year}, {name}" if self.year else name

    def _values_text(self) -> str:
        """Say what the factor was, in the latest years if it varied."""
        latest = self.values[max(self.values)]
        years = [int(year) for year, value in self.values.items() if value == latest]
        unit = "" if self.unit == "fraction" else f" {self.unit}"
        period = f" in {year_ranges(years)}" if len(years) < len(self.values) else ""
        # A head count or harvest is written out.
        value = f"{latest:,.0f}" if latest >= 10_000 else f"{latest:g}"
        return f"noted at {value}{unit}{period}"

    def is_same(self, other: "Topic") -> bool:
        """Return whether two topics are one, whatever their figures. A comment that has a place must be there."""
        same_cell = self.place == other.place or bool(self.row_hash and self.row_hash == other.row_hash)
        return (self.kind, self.subject) == (other.kind, other.subject) and same_cell

    def n2o_kg_in(self, run: Run) -> float:
        """Return the emission (kg N2O) of this source or total in a run. NaN if it has none."""
        if self.kind not in (SOURCE, TOTAL) or self.year not in run.emissions:
            return math.nan
        by_source = run.emissions[self.year]
        if self.source in MANURE_SOURCES and self.source not in by_source:
            manure = run.graph.chain.manure.get(self.year) if run.graph.chain else None
            return manure.n2o(self.source).value if manure else math.nan
        return math.fsum(by_source.values()) if self.kind == TOTAL else by_source.get(self.source, math.nan)

    def flag(self, run: Run) -> str:
        """Say how a run differs from the figure that the note was written about; empty if it does not."""
        if self.kind == FACTOR:
            return self._factor_flag(run.factors.get(self.source, {}))
        if self.n2o_kg is None:
            return ""
        n2o_kg = self.n2o_kg_in(run)
        if math.isnan(n2o_kg):
            return ABSENT
        return "" if nearly_equal(n2o_kg, self.n2o_kg) else CHANGED

    def _factor_flag(self, by_year: Mapping[int, Input]) -> str:
        """Compare year by year. A year that was added since is a change only if it brings a new value."""
        now = {str(year): used for year, used in by_year.items() if self.year in (None, year)}
        if not now:
            return ABSENT
        for year, used in now.items():
            noted = [self.values[year]] if year in self.values else self.values.values()
            if used.unit != self.unit or not any(nearly_equal(used.value, value) for value in noted):
                return CHANGED
        return ""


def whole_inventory(place: str = "", row_hash: str = "") -> Topic:
    """Return the topic of a note on the whole inventory. See `Topic` for the arguments."""
    return Topic(None, INVENTORY, kind=INVENTORY, place=place, row_hash=row_hash)


def factor_topic(factors: Factors, name: str, year: int | None) -> Topic:
    """Return the topic of a note on one of the `factors`, in one year or in all."""
    by_year = {used_in: used for used_in, used in factors[name].items() if year in (None, used_in)}
    if not by_year:
        raise InputError(f"{year} does not use {name}. Choose from {year_ranges(factors[name])}.")
    values = {str(used_in): used.value for used_in, used in by_year.items()}
    unit = by_year[max(by_year)].unit
    return Topic(year, name, kind=FACTOR, label=factor_label(by_year), unit=unit, values=values)


def source_names(inputs: Inputs) -> list[str]:
    """Return the sources of the method, followed by those of category 3.B(b) if livestock is derived."""
    return [*inputs.method.sources, *(MANURE_SOURCES if LIVESTOCK in inputs.derive else ())]


def find_topic(inputs: Inputs | None, year: int | str | None, name: str) -> Topic:
    """Return the topic that a user names, with its present figure. See `Register.add_note` for the arguments."""
    has_year = year not in (None, ALL_YEARS)
    if name == INVENTORY and not has_year:
        return whole_inventory()
    if inputs is None:
        raise InputError(f"A note on {name} needs the inputs. Pass those from load_inputs.")
    chosen = inputs.known_year(year) if has_year else None
    sources = source_names(inputs)
    if name == INVENTORY and name not in sources:
        raise InputError(
            f"A note on the whole inventory has no year. Give '{ALL_YEARS}' in place of {chosen}, or put the "
            f"note on that year's '{TOTAL}'."
        )
    if name in sources or name == TOTAL:
        if chosen is None:
            raise InputError(f"A note on {name} needs a year. Choose from {year_ranges(inputs.years)}.")
        kind = SOURCE if name in sources else TOTAL
        n2o_kg = Topic(chosen, name, kind=kind).n2o_kg_in(Run.of(inputs.only([chosen])))
        if math.isnan(n2o_kg):
            raise InputError(f"{chosen} has no head counts, and so no {name}. Choose another year.")
        return Topic(chosen, name, n2o_kg, kind)
    factors = Run.of(inputs).factors
    if name not in factors:
        cause = unknown("factor", name, factors) if "." in name else unknown("source", name, sources)
        raise InputError(
            f"{cause} A note can be on a source, on '{TOTAL}', on '{INVENTORY}', or on a factor such as "
            f"'{next(iter(factors), 'gwp')}'."
        )
    return factor_topic(factors, name, chosen)
