"""How what is worked out from animals and harvests depends on uncertain inputs.

A herd has a multiplier for its head count, its excretion, its share on pasture, its division over the other systems
and its losses. A crop has one for its harvest and one for its factors. EF3 has one for all animals. Tier 1 and the
Monte Carlo both read the polynomials that follow from those.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable

import pandas as pd

from inventory_lib.errors import InputError
from inventory_lib.files.yaml_files import Cited
from inventory_lib.inputs.chain.names import BURNED, SHEEP_OTHER, Category
from inventory_lib.inputs.uncertainties import UncertaintySet, load_chain_uncertainty
from inventory_lib.livestock.evaluation import Chain
from inventory_lib.livestock.herds import Herd
from inventory_lib.livestock.manure import DEPOSITION, DIRECT, LEACHING
from inventory_lib.livestock.systems import ROUNDING
from inventory_lib.soils.derived import derived_slopes
from inventory_lib.soils.graph import Graph
from inventory_lib.soils.origins import recorded_graph, recorded_origins
from inventory_lib.terms import ChainDefault, ChainFigure, Term
from inventory_lib.uncertainty.distributions import Beta, UncertainInput, multiplier, relative_sd
from inventory_lib.uncertainty.polynomials import CONSTANT, Polynomial, added, multiplied, scaled
from inventory_lib.units import N2O_PER_N

_LABELS = {
    "head": "Head count",
    "excretion": "Excretion",
    "pasture_share": "Share on pasture",
    "system_shares": "Manure systems",
    "losses": "Losses in storage",
    "harvest": "Harvest",
    "residue_factors": "Residue factors",
    "ef3": "Factor of stored manure (EF3)",
    "ef4": "Factor of N volatilised from storage (EF4)",
    "ef5": "Factor of N leached from storage (EF5)",
}
_NEW_EACH_YEAR = ("head", "harvest")
# For each indirect source of 3.B(b): its factor, and the soil's reporting line that may have the same factor.
INDIRECT = {DEPOSITION: ("ef4", "deposition"), LEACHING: ("ef5", "leaching")}


def graph_behind(result: pd.DataFrame, uncertainties: UncertaintySet) -> Graph | None:
    """The calculation that gave a table of results, or None if it derives nothing."""
    graph = recorded_graph(result)
    if graph is None and uncertainties.chain and recorded_origins(result) is None:
        raise InputError(
            "These results cannot be followed back to the animals and harvests of this workspace. "
            "Pass a table straight from calculate; inputs.with_values changes a figure."
        )
    return graph


def _kg(terms: Iterable[Term]) -> float:
    return math.fsum(term.value for term in terms)


def _fractions(herd: Herd) -> dict[str, float]:
    """The fraction of a herd's N that is on pasture, and the fraction of its stored N that is lost."""
    stored = _kg(flow.share for flow in herd.flows if flow.losses)
    lost = math.fsum(flow.share.value * flow.losses.total.value for flow in herd.flows if flow.losses)
    return {
        "pasture_share": herd.pasture.share.value if herd.pasture else 0.0,
        "losses": lost / stored if stored else 0.0,
    }


def _can_vary(fraction: float) -> bool:
    return ROUNDING < fraction < 1 - ROUNDING


class ChainModel:
    """The chain's amounts in some years, as polynomials in the multipliers of uncertain inputs.

    Parameters
    ----------
    chain, uncertainties, years
        The evaluated chain, the set of uncertainties, and the years that are compared.
    inputs
        The list to which each uncertain input is added when it is first used.

    Attributes
    ----------
    amounts
        By year: the N of each variable that can be derived (kg N), and each source of 3.B(b) (kg N2O). The indirect
        sources still lack the multiplier of their factor; see `soil_source` and `drawn`.
    new_each_year
        The positions in `inputs` of the head counts and harvests.
    """

    def __init__(
        self,
        chain: Chain,
        uncertainties: UncertaintySet,
        years: Collection[int],
        inputs: list[UncertainInput],
    ) -> None:
        self.chain, self.inputs = chain, inputs
        self.given = uncertainties.chain or load_chain_uncertainty(chain.inputs.workspace)
        self.new_each_year: set[int] = set()
        self._years = sorted(set(years))
        self._lognormal_above = uncertainties.lognormal_above.value
        self._positions: dict[tuple[str, Category | None], int] = {}
        # A fraction has one draw for both years, which must keep the larger of the two below one.
        self._largest: dict[tuple[str, Category | None], float] = defaultdict(float)
        for year in chain.manure.keys() & self._years:
            for herd in chain.manure[year].herds:
                for kind, fraction in _fractions(herd).items():
                    if _can_vary(fraction):
                        self._largest[kind, herd.animal] = max(self._largest[kind, herd.animal], fraction)
        self.amounts = {year: self._of_animals(year) | self._of_crops(year) for year in self._years}

    def drawn(self, kind: str, subject: Category | None = None) -> Polynomial:
        """The multiplier of one kind of input, such as 'head', of an animal or crop or of all."""
        cited: Cited = getattr(self.given, kind)
        if not cited.value:
            return {CONSTANT: 1.0}
        if (kind, subject) not in self._positions:
            spread = multiplier(cited.value, self._lognormal_above)
            if fraction := self._largest.get((kind, subject)):
                spread = Beta(fraction, relative_sd(cited.value) * min(1, (1 - fraction) / fraction))
            name = _LABELS[kind] + (f", {subject.in_sentence}" if subject else "")
            correlated = kind not in _NEW_EACH_YEAR or len(self._years) == 1
            self._positions[kind, subject] = len(self.inputs)
            if kind in _NEW_EACH_YEAR:
                self.new_each_year.add(len(self.inputs))
            self.inputs.append(UncertainInput(name, spread, correlated, cited.status, cited.citation))
        return {frozenset([self._positions[kind, subject]]): 1.0}

    def _of_herd(self, herd: Herd) -> dict[str, Polynomial]:
        animal, fractions = herd.animal, _fractions(herd)
        head, excretion = self.drawn("head", animal), self.drawn("excretion", animal)
        on_pasture, lost = (
            self.drawn(kind, animal) if _can_vary(fraction) else {CONSTANT: 1.0}
            for kind, fraction in fractions.items()
        )
        pasture_kg = herd.pasture.excreted.value if herd.pasture else 0.0
        amounts = {"pasture_excretion_n": scaled(pasture_kg, head, excretion, on_pasture)}
        if animal.pasture_group == SHEEP_OTHER:
            amounts["pasture_sheep_other_n"] = amounts["pasture_excretion_n"]
        share = fractions["pasture_share"]
        if share >= 1 - ROUNDING:
            return amounts

        # What pasture gains, the other systems lose.
        housed = scaled(1 / (1 - share), head, added([{CONSTANT: 1.0}, scaled(-share, on_pasture)]))
        excreted = multiplied([housed, excretion])
        stored = [flow for flow in herd.managed if flow.system != BURNED]
        stored_kg = _kg(flow.excreted for flow in stored)
        available = [
            scaled(stored_kg, excreted),
            scaled(-stored_kg * fractions["losses"], excreted, lost),
            scaled(_kg(flow.bedding for flow in stored), housed),
        ]
        direct_kg = _kg(flow.n2o_n for flow in stored) * N2O_PER_N
        return amounts | {
            "housing_excretion_n": scaled(_kg(flow.excreted for flow in herd.managed), excreted),
            "manure_applied_n": added(available),
            DIRECT: scaled(direct_kg, excreted, self.drawn("system_shares", animal), self.drawn("ef3")),
            DEPOSITION: scaled(_kg(flow.volatilised for flow in stored), excreted, lost),
            LEACHING: scaled(_kg(flow.leached for flow in stored), excreted, lost),
        }

    def _of_animals(self, year: int) -> dict[str, Polynomial]:
        if year not in self.chain.manure:
            return {}
        manure = self.chain.manure[year]
        herds = [self._of_herd(herd) for herd in manure.herds if herd.head.value]
        names = dict.fromkeys(name for herd in herds for name in herd)
        amounts = {name: added(herd.get(name, {}) for herd in herds) for name in names}
        # Feed, fuel and building take a fraction of what is available. Export and processing are typed amounts.
        typed_kg = _kg(term for term in manure.removals.values() if not term.operands)
        kept = ((manure.applied.value + typed_kg) / manure.available.value) if manure.available.value else 0.0
        applied = added([scaled(kept, amounts.get("manure_applied_n", {})), {CONSTANT: -typed_kg}])
        return amounts | {
            "manure_applied_n": applied,
            DIRECT: amounts.get(DIRECT, {}),
            DEPOSITION: scaled(manure.ef4.value * N2O_PER_N, amounts.get(DEPOSITION, {})),
            LEACHING: scaled(manure.ef5.value * N2O_PER_N, amounts.get(LEACHING, {})),
        }

    def _of_crops(self, year: int) -> dict[str, Polynomial]:
        crops = self.chain.residues[year].crops if year in self.chain.residues else []
        amounts = [
            scaled(
                crop.nitrogen.value,
                self.drawn("harvest", crop.crop),
                self.drawn("residue_factors", crop.crop),
            )
            for crop in crops
            if crop.nitrogen.value
        ]
        return {"crop_residue_n": added(amounts)}

    def error_in(self, term: Term, year: int) -> Polynomial:
        """How far the draws move a term of the soil's calculation, through the derived amounts that it reads itself."""
        errors = []
        for derived, slope in derived_slopes(term).items():
            errors.append(scaled(slope, self.amounts[year].get(derived.variable, {})))
            errors.append({CONSTANT: -slope * derived.value})
        return added(errors)

    def soil_source(self, source: str, year: int) -> str | None:
        """The source of 3.D whose factor an indirect source of 3.B(b) uses, or None if it has a factor of its own."""
        factor, line = INDIRECT[source]
        if isinstance(getattr(self.chain.manure[year], factor), ChainFigure | ChainDefault):
            return None
        method = self.chain.inputs.method
        return next(name for name in method.indirect if method.line_of(name).name == line)
