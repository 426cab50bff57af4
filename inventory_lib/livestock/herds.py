"""One kind of animal in one year: the N that it excretes, and how that is divided over the manure systems."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from inventory_lib.errors import listing
from inventory_lib.inputs.chain.data import HEADS, OWN_RATES
from inventory_lib.inputs.chain.names import BURNED, FOLDER, PASTURE, Category
from inventory_lib.livestock.rates import Rates
from inventory_lib.livestock.systems import ROUNDING, Flow, Systems
from inventory_lib.terms import ChainFigure, Constant, Product, Sum, Term
from inventory_lib.terms.problems import Problem
from inventory_lib.units import DAYS_PER_YEAR, N_PER_HEAD

# Shares that are this near to adding up are taken to be rounded, and are scaled. The IPCC's rows add up to 99-102%.
OWN_SHARES_TOLERANCE = 0.002
DEFAULT_SHARES_TOLERANCE = 0.025
_G_PER_KG = 1000


@dataclass(frozen=True, eq=False)
class Herd:
    """All animals of one kind in one year.

    Attributes
    ----------
    animal
        Which kind it is.
    head
        Their number, as an average over the year.
    nex
        The N that one of them excretes, in kg N a year.
    shares
        The sum of the shares of its systems, before they were scaled to one.
    flows
        Its nitrogen in each system, pasture included.
    """

    animal: Category
    head: ChainFigure
    nex: Term
    shares: Term
    flows: list[Flow]

    @property
    def shares_total(self) -> float:
        """The value of `shares`."""
        return self.shares.value

    @cached_property
    def managed(self) -> list[Flow]:
        """The flows of all systems but pasture."""
        return [flow for flow in self.flows if flow.system != PASTURE]

    @cached_property
    def pasture(self) -> Flow | None:
        """The flow on pasture, or None if the herd does not graze."""
        return next((flow for flow in self.flows if flow.system == PASTURE), None)

    @cached_property
    def available(self) -> Term:
        """The N that housing and storage leave for the soil, in kg N: head count × that N per head."""
        animals = self.animal.in_sentence
        per_head = Sum([flow.available_per_head for flow in self.managed if flow.system != BURNED])
        per_head.named(f"N available per head: {animals}", N_PER_HEAD)
        return Product([self.head, per_head]).named(f"N available: {animals}", "kg N")


def herds_of(year: int, rates: Rates, systems: Systems) -> list[Herd]:
    """Calculate each kind of animal that has a head count in a year. One that is NE, not estimated, is left out."""
    animals, figures = rates.data.names.animals, rates.data.of(HEADS, year)
    problems_before = len(rates.problems)
    rates.refuse_wholes_with_parts(figures.values(), animals)
    counted_twice = {problem.subject for problem in rates.problems[problems_before:]}
    own_systems: dict[str, list[str]] = {}
    for name in rates.data.of(OWN_RATES, year):
        if name.endswith(".share"):
            animal, system, _ = name.split(".")
            own_systems.setdefault(animal, []).append(system)

    herds = []
    for name, figure in figures.items():
        if figure.is_not_estimated or name in counted_twice:
            continue
        problems_before = len(rates.problems)
        herd = _herd(
            animals[name],
            rates.amount(animals[name], "head", figure),
            own_systems.get(name, []),
            rates,
            systems,
        )
        if figure.value == 0 and len(rates.problems) > problems_before:
            # Animals that are not there need no rates.
            del rates.problems[problems_before:]
        else:
            herds.append(herd)
    return herds


def _herd(
    animal: Category, head: ChainFigure, own_systems: list[str], rates: Rates, systems: Systems
) -> Herd:
    nex = _nex(head, rates)
    given = _given_shares(head, own_systems, rates)
    total = Sum(list(given.values()))
    shares = dict(given)
    if abs(total.value - 1) > ROUNDING:
        total.named(f"Sum of the shares: {head.about}", "fraction")
        shares = {system: share / total for system, share in given.items()}
    if BURNED in shares:
        shares |= _with_urine_on_pasture(
            shares, rates.required(head.figure.year, f"{animal.name}.{BURNED}.urine", head)
        )
    if PASTURE in shares and not animal.pasture_group:
        message = (
            f"{animal.name} has manure on pasture, and the factor for that depends on the kind of animal. "
            f"Give it a pasture_group or a counts_as in {FOLDER}/animals.csv."
        )
        rates.problems.append(Problem("default", head.figure.year, animal.name, message, [head.figure]))
    flows = [
        systems.flow(head, nex, system, shares[system])
        for system in rates.data.names.systems
        if system in shares
    ]
    return Herd(animal, head, nex, total, flows)


def _nex(head: ChainFigure, rates: Rates) -> Term:
    """The N that one animal excretes in a year: as given, or rate × live weight × 365 / 1000 (equation 10.30)."""
    year, animal = head.figure.year, head.figure.variable
    if own := rates.own(year, f"{animal}.nex"):
        return own
    has_own_factor = rates.own(year, f"{animal}.n_rate") or rates.own(year, f"{animal}.mass")
    if not has_own_factor and not rates.default(f"{animal}.n_rate"):
        return rates.required(year, f"{animal}.nex", head)
    rate, mass = (rates.required(year, f"{animal}.{quantity}", head) for quantity in ("n_rate", "mass"))
    per_year = rate * mass * DAYS_PER_YEAR / Constant(_G_PER_KG)
    return per_year.named(f"N excreted per head: {head.about}", N_PER_HEAD)


def _given_shares(head: ChainFigure, own_systems: list[str], rates: Rates) -> dict[str, Term]:
    """The share of each system that has one above zero. A problem is noted unless they add up, but for rounding.

    A team's own shares are the whole division if they add up to one. If not, each replaces one default share.
    """
    year, animal = head.figure.year, head.figure.variable
    own = {system: rates.required(year, f"{animal}.{system}.share", head) for system in own_systems}
    own_total = sum(share.value for share in own.values())
    shares = own
    if abs(own_total - 1) > OWN_SHARES_TOLERANCE:
        defaults = rates.data.defaults.shares(animal)
        if not own and not defaults:
            example = f"each system's share, such as {animal}.pasture.share and {animal}.solid_storage.share"
            rates.ask_for(f"{animal}.{PASTURE}.share", head, example)
            return {}
        shares = {system: rates.required(year, f"{animal}.{system}.share", head) for system in defaults} | own
        total = sum(share.value for share in shares.values())
        default_total = sum(share.value for share in defaults.values())
        is_as_defaults = abs(total - default_total) <= ROUNDING and abs(total - 1) <= DEFAULT_SHARES_TOLERANCE
        if abs(total - 1) > OWN_SHARES_TOLERANCE and not is_as_defaults:
            rates.problems.append(_shares_problem(head, own, shares))
    return {system: share for system, share in shares.items() if share.value != 0}


def _shares_problem(head: ChainFigure, own: Mapping[str, Term], shares: Mapping[str, Term]) -> Problem:
    year, animal = head.figure.year, head.figure.variable
    total = sum(share.value for share in shares.values())
    message = f"in {year} the shares of {head.about} add up to "
    if own:
        message += f"{sum(share.value for share in own.values()):.6g}"
        if others := [system for system in shares if system not in own]:
            message += f", or to {total:.6g} with the defaults of {listing(others, 'and')}"
        message += f", and not to 1. Give {animal} a share for each of its systems, so that they add up."
    else:
        message += f"{total:.6g}, and not to 1. Correct them in the table of shares in {FOLDER}."
    figures = [*Sum(list(own.values())).figures(), head.figure]
    return Problem("shares", year, animal, message, figures, 1, total, "fraction")


def _with_urine_on_pasture(shares: Mapping[str, Term], urine: Term) -> dict[str, Term]:
    """Move the urine of the animals whose dung is burned to pasture, where it stays. Returns those two shares."""
    on_field = Product([shares[BURNED], urine])
    pasture = Sum([shares[PASTURE], on_field]) if PASTURE in shares else on_field
    return {PASTURE: pasture, BURNED: Sum([shares[BURNED]], [on_field])}
