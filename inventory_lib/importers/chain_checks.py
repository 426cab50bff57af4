"""Find imported harvests and own rates that cannot be right, and the default that a rate replaces."""

from collections.abc import Iterator

from inventory_lib.importers.plausibility import Misfit
from inventory_lib.inputs.chain.data import AREAS, OWN_RATES, PRODUCTION, ChainData
from inventory_lib.inputs.chain.defaults import Defaults
from inventory_lib.inputs.chain.names import ALL, ANIMAL_RATES, MANURE_RATES
from inventory_lib.inputs.limits import ImportLimits
from inventory_lib.units import DAYS_PER_YEAR, KG_PER_T

# Small fractions, which a per cent without its sign would leave below one.
_SMALL_RATES = ("ef3", "ef4", "ef5", "n_above", "n_below", "intercept")


def default_value(defaults: Defaults, name: str) -> float | None:
    """The default that an own rate replaces, in its unit. None if there is none, or one for each animal or crop."""
    subject, *_, quantity = name.split(".")
    if subject == ALL and quantity not in MANURE_RATES:
        return None
    if default := defaults.find(name):
        return None if default.notation else default.value
    if quantity == "nex":
        rate, mass = (default_value(defaults, f"{subject}.{factor}") for factor in ("n_rate", "mass"))
        return rate * mass * DAYS_PER_YEAR / KG_PER_T if rate and mass else None
    return None


def chain_misfits(chain: ChainData, year: int, limits: ImportLimits) -> Iterator[Misfit]:
    """Yield each impossible yield of a year, and each own rate that is far from its default."""
    areas = chain.of(AREAS, year)
    for crop, harvest in chain.of(PRODUCTION, year).items():
        area, usual = areas.get(crop), limits.crop_yield
        if area and harvest.value > 0 and not area.is_unknown:
            if not area.value:
                yield Misfit(f"yield of {crop}", f"{crop} has a production, but no area", ([harvest], [area]))
            elif not usual.holds(per_ha := harvest.value / area.value):
                text = f"the yield of {crop} is {per_ha:,.5g} t/ha, outside {usual.low:g} to {usual.high:g}"
                yield Misfit(f"yield of {crop}", text, ([harvest], [area]))
    for name, figure in chain.of(OWN_RATES, year).items():
        quantity = name.rpartition(".")[2]
        if quantity not in (*ANIMAL_RATES, *_SMALL_RATES) or not figure.value > 0:
            continue
        limit = limits.own_excretion if quantity in ANIMAL_RATES else limits.own_factor
        if (default := default_value(chain.defaults, name)) and not limit.holds(figure.value / default):
            text = f"{name} ({figure.value:.6g} {figure.unit}) is far from its default of {default:.3g}"
            yield Misfit(f"default of {name}", text, ([figure],))
