"""The exercise in the lesson on this study."""

from inventory_lib.training.exercises import Answer, Exercise, exercise
from inventory_lib.units import P_PER_P2O5


@exercise
def room_on_a_field() -> Exercise:
    """Ask how much manure N fits on a hectare, under both the N norm and the phosphate norm."""
    n_norm, p2o5_norm, n_per_p = 170, 50, 5
    n_when_p_is_full = p2o5_norm * P_PER_P2O5 * n_per_p
    common_mistakes: dict[Answer, str] = {
        n_norm: "That is the N norm. See whether the phosphate fills first.",
        p2o5_norm * n_per_p: "The norm is in P₂O₅ and the manure in P. Multiply by 62/142.",
    }
    return Exercise(
        min(n_when_p_is_full, n_norm),
        common_mistakes,
        "Work out how much N comes with the P that fits.",
        "Room for N is often left unused, because P fills first.",
    )
