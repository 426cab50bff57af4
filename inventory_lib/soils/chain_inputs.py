"""The inputs of the nitrogen chain that a user can name, in a trial or in a note."""

from collections.abc import Mapping

from inventory_lib.errors import InputError
from inventory_lib.files.statuses import weakest_status
from inventory_lib.files.yaml_files import Cited
from inventory_lib.inputs.chain.names import RATES
from inventory_lib.livestock.evaluation import Chain
from inventory_lib.livestock.systems import ROUNDING
from inventory_lib.soils.input_names import Input, input_of, inputs_of
from inventory_lib.terms import ChainDefault, citation_of


def chain_inputs(chain: Chain | None, year: int) -> dict[str, Input]:
    """Return what the amounts and the N2O of a year's chain rest on, by name.

    Each animal has a `nex` among them, also where that is worked out from a rate and a weight.
    """
    if chain is None:
        return {}
    manure, residues = chain.manure.get(year), chain.residues.get(year)
    inputs = inputs_of([residues.nitrogen, *(crop.area for crop in residues.crops)]) if residues else {}
    if manure:
        inputs |= inputs_of([manure.n2o(), manure.applied, manure.pasture])
        for herd in manure.herds:
            name, nex = f"{herd.animal.name}.nex", herd.nex
            if name not in inputs:
                inputs[name] = _implied(
                    chain, name, nex.value, weakest_status(nex.statuses), citation_of(nex)
                )
    return inputs


def unused_shares(chain: Chain | None, year: int) -> dict[str, Input]:
    """Return a share of nil for each manure system that an animal does not use in a year, by name."""
    if chain is None or year not in chain.manure:
        return {}
    names = [
        f"{herd.animal.name}.{system}.share"
        for herd in chain.manure[year].herds
        for system in chain.data.names.systems
    ]
    used = chain.rates_used(year)
    return {name: _implied(chain, name, 0.0, "reported", "") for name in names if name not in used}


def _implied(chain: Chain, name: str, value: float, status: str, citation: str) -> Input:
    """Make an input of a rate that no table holds, since its value follows from others."""
    label, unit = RATES[name.rpartition(".")[2]]
    cited = Cited.model_construct(value=value, unit=unit, citation=citation, status=status)
    return input_of(ChainDefault(cited, name, label, chain.data.names.about(name)))


def with_other_shares(values: Mapping[str, float], inputs: Mapping[str, Input]) -> dict[str, float]:
    """Add the shares that must move with tried ones: an animal's other systems divide the rest in proportion.

    Raises `InputError` if there is no rest, or no other system to take it.
    """
    complete = dict(values)
    for animal in dict.fromkeys(name.partition(".")[0] for name in values if _is_share(name, inputs)):
        shares = [name for name in inputs if name.startswith(f"{animal}.") and _is_share(name, inputs)]
        tried = sum(values[name] for name in shares if name in values)
        others = {name: inputs[name].value for name in shares if name not in values and inputs[name].value}
        if tried > 1 + ROUNDING or (not others and tried < 1 - ROUNDING):
            remedy = (
                "Lower one of them." if tried > 1 else "Also try a share for the system that takes the rest."
            )
            animals = animal.replace("_", " ")
            raise InputError(f"The tried shares of {animals} add up to {tried:.6g}, and not to 1. {remedy}")
        scale = max(1 - tried, 0) / sum(others.values()) if others else 0
        complete |= {name: float(f"{share * scale:.14g}") for name, share in others.items()}
    return complete


def _is_share(name: str, inputs: Mapping[str, Input]) -> bool:
    """Whether this is the share of a manure system, and not a value of the method with such a name."""
    return name.endswith(".share") and name in inputs and f"{name.partition('.')[0]}.head" in inputs
