"""The equations of the stable-loss comparison. Rates and shares are fractions."""

from inventory_lib.units import Values


def chain_losses(
    housing_nh3: Values, housing_other: Values, stored: Values, storage_nh3: Values, storage_other: Values
) -> tuple[Values, Values]:
    """Calculate the N that manure loses, first in the house and then in the store.

    Hoogeveen et al. (2006) print inputs and results only; this equation joins them.

    Parameters
    ----------
    housing_nh3, housing_other
        NH3-N and other N lost in the house, as fractions of the N excreted there.
    stored
        The fraction of the remaining manure that is stored outside.
    storage_nh3, storage_other
        NH3-N and other N lost in the store, as fractions of the N that enters it.

    Returns
    -------
    tuple
        NH3-N and other N lost in house and store together, as fractions of the N excreted in the house.

    Examples
    --------
    >>> nh3, other = chain_losses(0.10, 0.02, stored=0.5, storage_nh3=0.05, storage_other=0)
    >>> round(nh3, 3), round(other, 3)
    (0.122, 0.02)
    """
    in_store = (1 - housing_nh3 - housing_other) * stored
    return housing_nh3 + in_store * storage_nh3, housing_other + in_store * storage_other


def mixed(first: Values, second: Values, second_share: Values) -> Values:
    """Calculate the mean loss rate of manure that is divided over two places.

    The second place may be an open store, an outdoor run or another kind of house.

    Parameters
    ----------
    first, second
        The loss rate in each place, in the same unit.
    second_share
        The fraction of the manure that goes to the second place.

    Returns
    -------
    Values
        The weighted mean, in the unit of the rates.
    """
    return first * (1 - second_share) + second * second_share


def urea_nh3_kg(
    base_nh3_kg: Values, nh3_kg_per_step: Values, urea_steps: Values, length: Values, grazing_cut: Values
) -> Values:
    """Calculate the NH3 from a cubicle house from milk urea. Hoogeveen et al. (2006), appendix 2.

    Parameters
    ----------
    base_nh3_kg
        kg NH3 per cow in the reference days, at the reference urea.
    nh3_kg_per_step
        The extra kg NH3 per cow for each step of urea.
    urea_steps
        The number of steps by which milk urea exceeds the reference urea.
    length
        The days of the season divided by the reference days.
    grazing_cut
        The fraction by which grazing reduces the emission.

    Returns
    -------
    Values
        kg NH3 per cow in the season.
    """
    return (base_nh3_kg + nh3_kg_per_step * urea_steps) * length * (1 - grazing_cut)


def implied_loss(measured_n_per_p2o5: Values, excreted_n_per_p2o5: Values) -> Values:
    """Calculate the N that manure has lost from the fall in its ratio of N to P2O5.

    Phosphate does not volatilise, so a fall in that ratio is a loss of N, whatever the dry matter content.

    Parameters
    ----------
    measured_n_per_p2o5
        The ratio in the sampled manure, in kg N/kg P2O5.
    excreted_n_per_p2o5
        The ratio at excretion, in kg N/kg P2O5.

    Returns
    -------
    Values
        The loss, as a fraction of the N excreted.
    """
    return 1 - measured_n_per_p2o5 / excreted_n_per_p2o5
