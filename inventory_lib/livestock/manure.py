"""All herds of one year: the N on pasture, the N that is applied, and the N2O of manure management."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from inventory_lib.inputs.chain.names import ALL, SHEEP_OTHER
from inventory_lib.inputs.methods import Method
from inventory_lib.inputs.settings import MANURE_REMOVALS
from inventory_lib.inputs.sources import UNSPLIT, Source
from inventory_lib.livestock.herds import Herd
from inventory_lib.livestock.rates import Rates
from inventory_lib.livestock.systems import ROUNDING
from inventory_lib.terms import Derived, Product, Sum, Term
from inventory_lib.terms.input_terms import Figures, Parameters
from inventory_lib.terms.problems import Problem
from inventory_lib.units import N2O_PER_N

CATEGORY = "3.B(b)"
# Its three sources: N2O from the manure itself, and from the N that it loses to the air and to water.
DIRECT, DEPOSITION, LEACHING = "manure_management", "manure_deposition", "manure_leaching"
SOURCES = (DIRECT, DEPOSITION, LEACHING)
# What manure may be used for in place of spreading it, as in the rate all.frac_feed.
_USES = {"feed": "as feed", "fuel": "as fuel", "construction": "for building"}


@dataclass(frozen=True, eq=False)
class ManureEmission:
    """One row of category 3.B(b).

    Attributes
    ----------
    source, subsource
        One of `SOURCES`, and the animal. The indirect sources are of "all" animals.
    n_input, n2o
        The N that the factor applies to, in kg N, and the emission, in kg N2O.
    """

    source: str
    subsource: str
    n_input: Term
    n2o: Term


def _total(terms: Iterable[Term], label: str) -> Term:
    return Sum(list(terms)).named(label, "kg N")


@dataclass(frozen=True, eq=False)
class Manure:
    """The manure of one year. Its amounts are in kg N.

    Attributes
    ----------
    year, herds
        The year, and each kind of animal in it.
    available
        What housing and storage leave, bedding included. Pasture N is not part of it.
    removals
        What is taken off that: by "feed", "fuel", "construction", and the variables for export and processing.
    applied
        What is left to spread (equation 11.4).
    ef4, ef5
        The factors for the N that volatilises and leaches, in kg N2O-N/kg N.
    """

    year: int
    herds: list[Herd]
    available: Term
    removals: dict[str, Term]
    applied: Derived
    ef4: Term
    ef5: Term

    def _on_pasture(self, variable: str, label: str, herds: Iterable[Herd]) -> Derived:
        amounts = [herd.pasture.excreted for herd in herds if herd.pasture]
        return Derived(variable, amounts).named(label, "kg N")

    @cached_property
    def pasture(self) -> Derived:
        """The N that is excreted on pasture (equation 11.5)."""
        return self._on_pasture("pasture_excretion_n", "N excreted on pasture", self.herds)

    @cached_property
    def pasture_sheep_other(self) -> Derived:
        """The part of `pasture` that has the lower factor: that of sheep, goats, horses and other animals."""
        herds = [herd for herd in self.herds if herd.animal.pasture_group == SHEEP_OTHER]
        return self._on_pasture("pasture_sheep_other_n", "Pasture N of sheep and other animals", herds)

    @cached_property
    def housing(self) -> Derived:
        """The N that is excreted in all systems but pasture."""
        amounts = [flow.excreted for herd in self.herds for flow in herd.managed]
        return Derived("housing_excretion_n", amounts).named("N excreted in housing", "kg N")

    @cached_property
    def volatilised(self) -> Term:
        """The N that housing and storage lose as NH3 and NOx (equation 10.26)."""
        flows = (flow for herd in self.herds for flow in herd.flows if flow.losses)
        return _total((flow.volatilised for flow in flows), "N volatilised from housing and storage")

    @cached_property
    def leached(self) -> Term:
        """The N that leaches from storage."""
        flows = (flow for herd in self.herds for flow in herd.flows if flow.losses)
        return _total((flow.leached for flow in flows), "N leached from storage")

    @cached_property
    def emissions(self) -> list[ManureEmission]:
        """Category 3.B(b): the direct N2O of each kind of animal (equation 10.25), and then the two indirect rows."""
        rows = []
        for herd in self.herds:
            animals = herd.animal.in_sentence
            managed = _total((flow.excreted for flow in herd.managed), f"N in managed manure: {animals}")
            n2o = _total((flow.n2o_n for flow in herd.flows if flow.losses), f"N2O-N: {animals}") * N2O_PER_N
            rows.append(
                ManureEmission(DIRECT, herd.animal.name, managed, n2o.named(f"N2O, {animals}", "kg N2O"))
            )
        for source, lost, factor in (
            (DEPOSITION, self.volatilised, self.ef4),
            (LEACHING, self.leached, self.ef5),
        ):
            n2o = (lost * factor * N2O_PER_N).named("N2O, all animals", "kg N2O")
            rows.append(ManureEmission(source, UNSPLIT, lost, n2o))
        return rows

    def n2o(self, *sources: str) -> Sum:
        """The emission of some of `SOURCES`, or of all, in kg N2O. Each call gives a new term."""
        return Sum([row.n2o for row in self.emissions if row.source in (sources or SOURCES)])

    def for_soils(self, variables: Iterable[str]) -> Iterator[Derived]:
        """The amounts that stand in for those of these variables that livestock can give."""
        attributes = {
            "manure_applied_n": "applied",
            "pasture_excretion_n": "pasture",
            "pasture_sheep_other_n": "pasture_sheep_other",
            "housing_excretion_n": "housing",
        }
        return (getattr(self, attributes[variable]) for variable in variables if variable in attributes)


def manure_of(
    year: int,
    herds: list[Herd],
    rates: Rates,
    indirect: Mapping[str, Mapping[str, Source]],
    figures: Figures,
    parameters: Parameters,
) -> Manure:
    """Add up the herds of a year, and take off the manure that is not spread. `indirect` is from `indirect_sources`."""
    any_head = herds[0].head
    available = _total(
        (herd.available for herd in herds if herd.managed), "N available from housing and storage"
    )
    removals: dict[str, Term] = {}
    for use, words in _USES.items():
        fraction = rates.required(year, f"{ALL}.frac_{use}", any_head)
        removals[use] = Product([available, fraction]).named(f"Manure N used {words}", "kg N")
    for variable in MANURE_REMOVALS:
        if figures.is_stated_ne(year, variable):
            removals[variable] = figures.zero_for_ne(year, variable)
        elif figures.has(year, variable):
            removals[variable] = figures.required(year, variable)
    applied = Derived("manure_applied_n", [available], list(removals.values())).named(
        "Manure N applied", "kg N"
    )
    if applied.value < -ROUNDING * available.value:
        rates.problems.append(_too_much_removed(year, available, removals))
    if applied.value < 0:
        applied.value = 0.0

    ef4, ef5 = (
        rates.own(year, f"{ALL}.{name}")
        or _soil_factor(sources, year, figures, parameters)
        or rates.required(year, f"{ALL}.{name}", any_head)
        for name, sources in indirect.items()
    )
    return Manure(year, herds, available, removals, applied, ef4, ef5)


def _too_much_removed(year: int, available: Term, removals: dict[str, Term]) -> Problem:
    removed = sum(term.value for term in removals.values())
    # A use is the available N times its fraction, and only that fraction is to be checked.
    causes = [term.operands[-1] if name in _USES else term for name, term in removals.items() if term.value]
    figures = Sum(causes).figures()
    message = (
        f"in {year} more manure N is exported, processed or otherwise used ({removed:,.0f} kg N) than the animals "
        f"leave ({available.value:,.0f} kg N). Check the head counts, and the values and units of: "
        f"{'; '.join(f'{figure.variable} {figure.given}' for figure in figures)}."
    )
    return Problem("losses", year, "manure", message, figures, available.value, removed, "kg N")


def indirect_sources(method: Method) -> dict[str, dict[str, Source]]:
    """The method's sources of deposition and of leaching from soils, by the factor ('ef4' or 'ef5') and by name."""
    lines = {name: method.line_of(name).name for name in method.indirect}
    return {
        factor: {name: method.sources[name] for name in lines if lines[name] == line}
        for factor, line in (("ef4", "deposition"), ("ef5", "leaching"))
    }


def _soil_factor(
    sources: Mapping[str, Source], year: int, figures: Figures, parameters: Parameters
) -> Term | None:
    """The method's factor for deposition or leaching from soils, if it has just one. The IPCC uses it here too."""
    names = list(sources)
    layout = sources[names[0]].in_year(year) if len(names) == 1 else None
    if layout is None or layout.correction or layout.splits or not layout.factor:
        return None
    return parameters.term(
        layout.factor, year, (names[0], "factor"), "Factor", lambda variable: figures.required(year, variable)
    )
