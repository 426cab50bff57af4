"""The exercise in the lesson on this study."""

from inventory_lib.soils.equations import n2o_kg
from inventory_lib.studies import peat
from inventory_lib.training.exercises import Exercise, exercise, n2o_slips
from inventory_lib.units import CO2_PER_C


@exercise
def peat_field() -> Exercise:
    """Exercise: the N2O from a hectare of peat that subsides by 8 mm a year."""
    fresh = peat.equations.PeatProperties(140, 0.8, 0.55)
    n2o = n2o_kg(peat.equations.mineralised_n_kg_ha(0.008, fresh, 20), 0.02)
    slips = n2o_slips(n2o) | {n2o * CO2_PER_C: "You started from CO₂. The C/N ratio belongs to the carbon."}
    return Exercise(
        n2o,
        slips,
        "Carbon, then over C/N, then × factor × 44/28.",
        "The protocol's one factor is the mean of many such fields.",
    )
