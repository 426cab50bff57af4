"""Evaluate the chain for every year, and hand the soil its amounts."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from inventory_lib.errors import InputError
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.chain.data import AREAS, HEADS, PRODUCTION, ChainData
from inventory_lib.inputs.reference import with_published_removals
from inventory_lib.inputs.settings import DERIVABLE, FILE, LIVESTOCK, RESIDUES, bundled
from inventory_lib.livestock.herds import herds_of
from inventory_lib.livestock.manure import Manure, indirect_sources, manure_of
from inventory_lib.livestock.rates import Rates
from inventory_lib.livestock.residues import Residues, residues_of
from inventory_lib.livestock.systems import Systems
from inventory_lib.notices import listening
from inventory_lib.terms import ChainDefault, ChainFigure, Derived, Term, leaves_of
from inventory_lib.terms.input_terms import Figures, Parameters
from inventory_lib.terms.problems import Problem, refuse

_RATE_TERMS = (ChainFigure, ChainDefault)


@dataclass(frozen=True, eq=False)
class Chain:
    """The nitrogen chain, evaluated.

    Attributes
    ----------
    inputs, data
        What it was evaluated on. `data` is `inputs.chain`, with the values of any what-if.
    manure, residues
        The calculation of each year that has animals, and of each that has harvests, by year.
    problems
        What is wrong with the data. The numbers of a year that has a problem must not be used.
    """

    inputs: Inputs
    data: ChainData
    manure: Mapping[int, Manure]
    residues: Mapping[int, Residues]
    problems: list[Problem]

    @cached_property
    def _variables_read(self) -> set[str]:
        return self.inputs.method.variables_read()

    def for_soils(self, year: int) -> Iterator[Derived]:
        """The amounts of a year that can stand in for the figures which the method reads."""
        read = self._variables_read
        if year in self.manure:
            yield from self.manure[year].for_soils(read)
        if year in self.residues and self.residues[year].nitrogen.variable in read:
            yield self.residues[year].nitrogen

    def rates_used(self, year: int) -> dict[str, ChainFigure | ChainDefault]:
        """Every own rate and default that a year's calculation rests on, by name."""
        terms: list[Term | None] = []
        if manure := self.manure.get(year):
            terms += [
                manure.ef4,
                manure.ef5,
                *(term.operands[-1] for term in manure.removals.values() if term.operands),
            ]
            for herd in manure.herds:
                terms.append(herd.nex)
                for flow in herd.flows:
                    terms += [flow.share, flow.bedding_rate, *(flow.losses.rates if flow.losses else ())]
        if residues := self.residues.get(year):
            terms += [rate for crop in residues.crops for rate in crop.rates.values()]
        leaves = leaves_of(term for term in terms if term)
        return {leaf.key: leaf for leaf in leaves if isinstance(leaf, _RATE_TERMS)}


def evaluate(inputs: Inputs, parts: Collection[str] = tuple(DERIVABLE), *, strict: bool = True) -> Chain:
    """Calculate the chain by itself, for all years with data, whether or not the soil takes its amounts.

    `parts` names "livestock", "residues" or both. Unless `strict`, faults are listed in `problems` and not raised.
    """
    problems: list[Problem] = []
    activity = with_published_removals(inputs) if LIVESTOCK in parts else inputs.activity
    figures = Figures(replace(inputs, activity=activity), problems, {})
    parameters = Parameters(inputs.method, problems, {})
    chain = _evaluated(inputs, inputs.chain, parts, figures, parameters, problems)
    if strict:
        refuse(problems, inputs)
    return chain


def manure_where_possible(inputs: Inputs) -> Chain | None:
    """Calculate the manure of the years that have no problem. None without such a year, or if a table is faulty."""
    if not inputs.workspace.own_table("data/animal_numbers"):
        return None
    try:
        with listening(lambda _: None):
            chain = evaluate(inputs, [LIVESTOCK], strict=False)
    except InputError:
        return None
    failed_years = {problem.year for problem in chain.problems}
    manure = {year: manure for year, manure in chain.manure.items() if year not in failed_years}
    return Chain(inputs, chain.data, manure, {}, []) if manure else None


def derive(
    inputs: Inputs,
    figures: Figures,
    parameters: Parameters,
    problems: list[Problem],
    what_if: Mapping[str, float],
) -> Chain:
    """Calculate what `inputs.derive` names, and put it in place of the typed `figures` of the soil's calculation.

    A year without animals or harvests keeps its typed figures. `what_if` may give the chain's inputs other values.
    """
    years = inputs.years
    data = inputs.chain.only(years)
    for key, value in what_if.items():
        if data.unit_of(key):
            data = data.with_values(key, dict.fromkeys(years, value))
    chain = _evaluated(inputs, data, inputs.derive, figures, parameters, problems)
    data_set = bundled().data[inputs.method.data]
    if inputs.method.data == next(iter(bundled().data)):
        message = (
            f"crop_residue_n of {data_set.title} has no roots, so it cannot be derived from harvests. "
            f"Take {RESIDUES} out of derive in {FILE}, or choose a method such as ipcc-2006."
        )
        problems += [Problem("default", year, RESIDUES, message) for year in chain.residues]
    for year in years:
        for amount in chain.for_soils(year):
            figures.replace_by(year, amount)
    # The soil goes on to add its own problems to the list.
    return replace(chain, problems=list(problems))


def _evaluated(
    inputs: Inputs,
    data: ChainData,
    parts: Collection[str],
    figures: Figures,
    parameters: Parameters,
    problems: list[Problem],
) -> Chain:
    rates = Rates(data, problems)
    systems, indirect = Systems(rates), indirect_sources(inputs.method)
    manure, residues = {}, {}
    for year in data.years(HEADS) if LIVESTOCK in parts else ():
        if herds := herds_of(year, rates, systems):
            manure[year] = manure_of(year, herds, rates, indirect, figures, parameters)
    for year in data.years(AREAS, PRODUCTION) if RESIDUES in parts else ():
        residues[year] = residues_of(year, rates)
    return Chain(inputs, data, manure, residues, problems)
