"""The exercise in the lesson on this study."""

from inventory_lib.training.exercises import Answer, Exercise, exercise
from inventory_lib.units import P_PER_P2O5


@exercise
def room_on_a_field() -> Exercise:
    by_p = 50 * P_PER_P2O5 * 5
    slips: dict[Answer, str] = {
        170: "That is the N norm. See whether the phosphate fills first.",
        50 * 5: "The norm is in P₂O₅ and the manure in P. Multiply by 62/142.",
    }
    return Exercise(
        min(by_p, 170),
        slips,
        "Work out how much N comes with the P that fits.",
        "Room for N is often left unused, because P fills first.",
    )
