"""The equations of the method.

Each function takes numbers, arrays or table columns, and returns the same kind. Those that only multiply are also used
to build the calculation graph, with a `Term` as their first argument.
"""

from inventory_lib.units import N2O_PER_N, N_PER_NH3, Values


def nh3_n_kg(nh3_kg: Values) -> Values:
    """Convert a mass of ammonia to the nitrogen in it: NH3 × 14/17.

    Parameters
    ----------
    nh3_kg
        Ammonia, in kg NH3.

    Returns
    -------
    Values
        Nitrogen, in kg N.

    References
    ----------
    Protocol 4D, step (B).

    Examples
    --------
    >>> round(nh3_n_kg(170))
    140
    """
    return nh3_kg * N_PER_NH3


def residue_n_kg(area_ha: Values, residue_n_kg_ha: Values, fraction_left: Values) -> Values:
    """Calculate the nitrogen in the above-ground residues of a crop that stay in the field.

    Parameters
    ----------
    area_ha
        The area of the crop, in ha.
    residue_n_kg_ha
        The nitrogen in its residues, in kg N/ha.
    fraction_left
        The part of the residues that is not removed, from 0 to 1.

    Returns
    -------
    Values
        Nitrogen, in kg N.

    References
    ----------
    Protocol 4D, section 2.3 and step (F).
    """
    return area_ha * residue_n_kg_ha * fraction_left


def fixed_n_kg(area_ha: Values, fixation_n_kg_ha: Values) -> Values:
    """Calculate the nitrogen that a crop takes from the air.

    Parameters
    ----------
    area_ha
        The area of the crop, in ha.
    fixation_n_kg_ha
        What it fixes in a year, in kg N/ha.

    Returns
    -------
    Values
        Nitrogen, in kg N.

    References
    ----------
    Protocol 4D, section 2.3 and step (I).
    """
    return area_ha * fixation_n_kg_ha


def mineralised_n_kg(area_ha: Values, mineralisation_n_kg_ha: Values) -> Values:
    """Calculate the nitrogen that cultivated organic soils (histosols) release as they break down.

    Parameters
    ----------
    area_ha
        The area of those soils, in ha.
    mineralisation_n_kg_ha
        What they release in a year, in kg N/ha.

    Returns
    -------
    Values
        Nitrogen, in kg N.

    References
    ----------
    Protocol 4D, section 2.2 and step (L).
    """
    return area_ha * mineralisation_n_kg_ha


def part_of(amount: Values, rate: Values) -> Values:
    """Calculate the part of an amount that volatilises, leaches or is released: amount × rate.

    Parameters
    ----------
    amount
        Nitrogen in kg N, or an area in ha.
    rate
        A fraction from 0 to 1, or for an area a rate in kg N/ha.

    Returns
    -------
    Values
        Nitrogen in kg N, or ha for a fraction of an area.

    References
    ----------
    IPCC 2006, volume 4, equations 11.9 and 11.10.
    """
    return amount * rate


def n2o_from_area_kg(area_ha: Values, n2o_n_kg_ha: Values) -> Values:
    """Calculate N2O from an area: area × factor × 44/28.

    Parameters
    ----------
    area_ha
        The area, in ha.
    n2o_n_kg_ha
        The emission factor, in kg N2O-N/ha.

    Returns
    -------
    Values
        The emission, in kg N2O.

    References
    ----------
    IPCC 2006, volume 4, equation 11.1.
    """
    return area_ha * n2o_n_kg_ha * N2O_PER_N


def n2o_kg(n_input_kg: Values, emission_factor: Values) -> Values:
    """Calculate N2O from a nitrogen input: N × factor × 44/28.

    The factor gives the nitrogen in the N2O (N2O-N). The whole molecule weighs 44/28 times as much.

    Parameters
    ----------
    n_input_kg
        The nitrogen that reaches the soil, in kg N.
    emission_factor
        In kg N2O-N/kg N.

    Returns
    -------
    Values
        The emission, in kg N2O.

    References
    ----------
    Protocol 4D, section 2.1 and step (N).

    Examples
    --------
    >>> round(n2o_kg(7000, 0.01))
    110
    """
    return n_input_kg * emission_factor * N2O_PER_N


def co2eq_kg(n2o_kg: Values, gwp: Values) -> Values:
    """Convert N2O to its CO2 equivalent.

    Parameters
    ----------
    n2o_kg
        The emission, in kg N2O.
    gwp
        The global warming potential, in kg CO2-eq/kg N2O.

    Returns
    -------
    Values
        The emission, in kg CO2-eq.
    """
    return n2o_kg * gwp


def implied_factor(n2o_kg: Values, n_input_kg: Values) -> Values:
    """Calculate the single factor that gives this emission from this input: N2O × 28/44 / N.

    Parameters
    ----------
    n2o_kg
        The emission, in kg N2O.
    n_input_kg
        The nitrogen input in kg N, or an area in ha.

    Returns
    -------
    Values
        The factor, in kg N2O-N/kg N, or in kg N2O-N/ha for an area.
    """
    return n2o_kg / N2O_PER_N / n_input_kg
