"""The equations of the stable-loss comparison. Rates and shares are fractions."""

from inventory_lib.units import Values


def chain_losses(
    housing_nh3: Values, housing_other: Values, stored: Values, storage_nh3: Values, storage_other: Values
) -> tuple[Values, Values]:
    """NH3-N and other N lost, as shares of the N excreted in the house.

    Hoogeveen et al. (2006) print inputs and results only; this chain joins them.
    """
    in_store = (1 - housing_nh3 - housing_other) * stored
    return housing_nh3 + in_store * storage_nh3, housing_other + in_store * storage_other


def mixed(first: Values, second: Values, second_share: Values) -> Values:
    """The rate of manure of which a share goes elsewhere: to an open store, or an outdoor run."""
    return first * (1 - second_share) + second * second_share


def urea_nh3_kg(
    base_nh3_kg: Values, nh3_kg_per_step: Values, urea_steps: Values, length: Values, grazing_cut: Values
) -> Values:
    """NH3 from a cubicle house, per cow and season. Hoogeveen et al. (2006), appendix 2.

    `urea_steps` counts from the reference urea, and `length` is the season's days over the reference days.
    """
    return (base_nh3_kg + nh3_kg_per_step * urea_steps) * length * (1 - grazing_cut)


def implied_loss(measured_n_per_p2o5: Values, excreted_n_per_p2o5: Values) -> Values:
    """Phosphate does not volatilise, so a fall in N per P2O5 is a loss of N, whatever the dry matter."""
    return 1 - measured_n_per_p2o5 / excreted_n_per_p2o5
