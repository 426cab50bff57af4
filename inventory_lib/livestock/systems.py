"""The nitrogen of one kind of animal in one manure system: what comes in, what is lost, and what is left."""

from dataclasses import dataclass
from functools import cached_property

from inventory_lib.inputs.chain.names import BURNED, PASTURE
from inventory_lib.livestock.rates import Rates
from inventory_lib.terms import ChainFigure, Constant, Product, Sum, Term
from inventory_lib.terms.problems import Problem
from inventory_lib.units import N_PER_HEAD

# Fractions that add up to one may exceed it by this much through floating-point arithmetic.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Losses:
    """The fractions of a system's N that are lost in housing and storage.

    Attributes
    ----------
    volatilised, leached, n2o_n
        Lost as NH3 and NOx, lost to water, and lost as N2O (the factor EF3).
    total
        All that is lost. IPCC 2006 has a table of it, and IPCC 2019 adds up the three above and the N2.
    """

    volatilised: Term
    leached: Term
    n2o_n: Term
    total: Term

    @cached_property
    def other(self) -> Term:
        """What the total has beyond the three parts, which is mostly N2. It is negative if the total is less."""
        return Sum([self.total], [self.volatilised, self.leached, self.n2o_n])

    @cached_property
    def rates(self) -> list[Term]:
        """The own rates and defaults that these losses are made of."""
        return list(dict.fromkeys(self.other.leaves()))

    @cached_property
    def kept(self) -> Term:
        """The fraction that is not lost."""
        return Sum([Constant(1)], [self.total])


@dataclass(frozen=True, eq=False)
class Flow:
    """The nitrogen of one kind of animal in one system and year. Its amounts are in kg N, for the whole herd.

    excreted + bedding = volatilised + leached + n2o_n + other_loss + available.

    Attributes
    ----------
    system, about
        The name of the system, and the animal and the system in words.
    head, nex
        The head count of the whole herd, and the N that one animal excretes in a year.
    share
        The fraction of the herd's manure that is in this system.
    losses
        The fractions that are lost. None for pasture, whose losses belong to the soil, and for burned manure.
    bedding_rate
        The N in bedding, per head in this system. None in a system without bedding.
    """

    system: str
    about: str
    head: Term
    nex: Term
    share: Term
    losses: Losses | None = None
    bedding_rate: Term | None = None

    @cached_property
    def available_per_head(self) -> Term:
        """What this system leaves for the soil, per animal of the herd: share × (Nex × (1 - lost) + bedding)."""
        if self.system == BURNED:
            return Sum([])
        left = Product([self.nex, self.losses.kept]) if self.losses else self.nex
        if self.bedding_rate:
            left = Sum([left, self.bedding_rate])
        return Product([self.share, left]).named(f"N left per head: {self.about}", N_PER_HEAD)

    def _amount(self, label: str, *factors: Term | None) -> Term:
        """The product of some factors, in kg N. It is an empty sum if the system lacks one of them."""
        present = [factor for factor in factors if factor]
        amount = Product(present) if len(present) == len(factors) else Sum([])
        return amount.named(f"{label}: {self.about}", "kg N")

    @cached_property
    def excreted(self) -> Term:
        """Head count × Nex × share."""
        return self._amount("N excreted", self.head, self.nex, self.share)

    @cached_property
    def bedding(self) -> Term:
        """Head count × share × bedding N per head."""
        return self._amount("Bedding N", self.head, self.share, self.bedding_rate)

    @cached_property
    def volatilised(self) -> Term:
        """The N that is lost as NH3 and NOx."""
        return self._amount("N volatilised", self.excreted, self.losses.volatilised if self.losses else None)

    @cached_property
    def leached(self) -> Term:
        """The N that leaches or runs off."""
        return self._amount("N leached", self.excreted, self.losses.leached if self.losses else None)

    @cached_property
    def n2o_n(self) -> Term:
        """The N that is emitted as N2O."""
        return self._amount("N2O-N", self.excreted, self.losses.n2o_n if self.losses else None)

    @cached_property
    def other_loss(self) -> Term:
        """The rest of the loss: mostly N2, and all the N of dung that is burned."""
        if self.system == BURNED:
            return self._amount("Other N lost", self.excreted)
        return self._amount("Other N lost", self.excreted, self.losses.other if self.losses else None)

    @cached_property
    def available(self) -> Term:
        """The N that is left for the soil. On pasture that is all of it."""
        return self._amount("N available", self.head, self.available_per_head)


class Systems:
    """Makes the flows of the manure systems. The years that have only defaults for a system share its losses."""

    def __init__(self, rates: Rates) -> None:
        self._rates = rates
        self._by_default: dict[str, tuple[Losses, Term | None]] = {}

    def flow(self, head: ChainFigure, nex: Term, system: str, share: Term) -> Flow:
        """The flow through one system of the herd whose head count is `head`."""
        rates, year, name = self._rates, head.figure.year, f"{head.figure.variable}.{system}"
        about = rates.data.names.about(f"{name}.share")
        if system in (PASTURE, BURNED):
            return Flow(system, about, head, nex, share)
        has_own_rates = rates.has_own_losses(year, name)
        if not has_own_rates and name in self._by_default:
            return Flow(system, about, head, nex, share, *self._by_default[name])
        problems_before = len(rates.problems)
        losses, bedding = self._losses_of(name, about, head), rates.find(year, f"{name}.bedding")
        # A fault must be found again in each year that it holds for.
        if not has_own_rates and len(rates.problems) == problems_before:
            self._by_default[name] = losses, bedding
        return Flow(system, about, head, nex, share, losses, bedding)

    def _losses_of(self, name: str, about: str, head: ChainFigure) -> Losses:
        """The losses of an animal in a system. `name` is such as 'dairy_cattle.solid_storage'."""
        rates, year = self._rates, head.figure.year
        volatilised, leached, n2o_n = (
            rates.required(year, f"{name}.{quantity}", head) for quantity in ("frac_gas", "frac_leach", "ef3")
        )
        # A team that gives its own N2 wants the total added up, also where the defaults have a total.
        total: Term | None = rates.own(year, f"{name}.frac_loss")
        if total is None and rates.own(year, f"{name}.n2_ratio") is None:
            total = rates.default(f"{name}.frac_loss")
        if total is None:
            n2 = Product([n2o_n, rates.required(year, f"{name}.n2_ratio", head)])
            total = Sum([volatilised, leached, n2o_n, n2]).named(f"Fraction lost in all: {about}", "fraction")
        losses = Losses(volatilised, leached, n2o_n, total)

        lost = max(losses.total.value, volatilised.value + leached.value + n2o_n.value)
        if lost > 1 + ROUNDING:
            figures = Sum([volatilised, leached, n2o_n, total]).figures()
            message = (
                f"in {year} the losses of {about} add up to {lost:.4g} times the N that is there. "
                f"Lower frac_gas, frac_leach, ef3 or n2_ratio of {name}."
            )
            rates.problems.append(
                Problem("losses", year, name, message, [*figures, head.figure], 1, lost, "fraction")
            )
        elif volatilised.value > total.value + ROUNDING and (figures := Sum([volatilised, total]).figures()):
            message = (
                f"in {year} more of the N of {about} volatilises ({volatilised.value:.4g}) than is lost in all "
                f"({total.value:.4g}). Give {name}.frac_gas and {name}.frac_loss together."
            )
            rates.problems.append(
                Problem("losses", year, name, message, figures, total.value, volatilised.value, "fraction")
            )
        return losses
