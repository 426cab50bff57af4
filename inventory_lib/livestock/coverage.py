"""The years for which a workspace has all that the chain needs. Without `derive`, that may be some years or none."""

from dataclasses import replace

from inventory_lib.inputs import Inputs
from inventory_lib.inputs.chain.data import AREAS, HEADS
from inventory_lib.inputs.settings import LIVESTOCK, RESIDUES
from inventory_lib.livestock.evaluation import Chain, evaluate


def calculable(inputs: Inputs) -> Chain:
    """Evaluate the chain for the inventory years, and keep the manure and residues that have no problem.

    Its `problems` say why the other years are left out. A year in which nothing is excreted has no manure to follow.
    """
    inputs = inputs.only(inputs.years)
    animals, crops = (evaluate(inputs, [part], strict=False) for part in (LIVESTOCK, RESIDUES))
    faulty_manure, faulty_residues = (
        {problem.year for problem in part.problems} for part in (animals, crops)
    )
    manure = {
        year: manure
        for year, manure in animals.manure.items()
        if year not in faulty_manure and manure.housing.value + manure.pasture.value > 0
    }
    residues = {year: residues for year, residues in crops.residues.items() if year not in faulty_residues}
    return replace(animals, manure=manure, residues=residues, problems=animals.problems + crops.problems)


def parts_with_data(inputs: Inputs) -> set[str]:
    """Say which of "livestock" and "residues" have a year that can be calculated."""
    if not inputs.derive and not any(
        map(inputs.workspace.own_table, ("data/animal_numbers", "data/harvests"))
    ):
        return set()
    parts = set()
    for part, table in (LIVESTOCK, HEADS), (RESIDUES, AREAS):
        years = sorted(set(inputs.chain.years(table)) & set(inputs.years))
        # The last year nearly always settles it.
        chains = (calculable(inputs.only(some)) for some in (years[-1:], years[:-1]) if some)
        if any(chain.manure if part == LIVESTOCK else chain.residues for chain in chains):
            parts.add(part)
    return parts
