"""The equations of Kuikman et al. (2005), appendix 2. All amounts are per year."""

from dataclasses import dataclass

from inventory_lib.units import CO2_PER_C, KG_PER_T, M2_PER_HA, N2O_PER_N, Values


@dataclass(frozen=True)
class PeatProperties:
    """The properties of the soil layer that is lost by subsidence.

    The layer is fresh peat (equations 1 and 4), ripened peat (2 and 5) or topsoil (3 and 6).

    Attributes
    ----------
    density_kg_m3
        Dry bulk density, in kg/m3.
    organic_fraction
        Organic matter as a fraction of the dry soil.
    carbon_fraction
        Carbon as a fraction of the organic matter.
    oxidised_fraction
        The fraction of the organic matter that is oxidised. It is below 1 only for topsoil.
    """

    density_kg_m3: Values
    organic_fraction: Values
    carbon_fraction: Values
    oxidised_fraction: Values = 1.0


def mineralised_carbon_kg_ha(subsidence_m: Values, peat: PeatProperties) -> Values:
    """Calculate the carbon that is oxidised when peat subsides.

    Kuikman et al. (2005), appendix 2, equations 1 to 3, without their factor 44/12.

    Parameters
    ----------
    subsidence_m
        The fall of the surface, in m a year.
    peat
        The properties of the layer that is lost.

    Returns
    -------
    Values
        kg C/ha a year.
    """
    return (
        subsidence_m
        * peat.density_kg_m3
        * peat.oxidised_fraction
        * peat.organic_fraction
        * peat.carbon_fraction
        * M2_PER_HA
    )


def co2_kg_ha(subsidence_m: Values, peat: PeatProperties) -> Values:
    """Calculate the CO2 that is emitted when peat subsides.

    Kuikman et al. (2005), appendix 2, equations 1 to 3.

    Parameters
    ----------
    subsidence_m
        The fall of the surface, in m a year.
    peat
        The properties of the layer that is lost.

    Returns
    -------
    Values
        kg CO2/ha a year.

    Examples
    --------
    One millimetre of fresh peat:

    >>> round(co2_kg_ha(0.001, PeatProperties(140, 0.8, 0.55)))
    2259
    """
    return mineralised_carbon_kg_ha(subsidence_m, peat) * CO2_PER_C


def mineralised_n_kg_ha(subsidence_m: Values, peat: PeatProperties, c_to_n: Values) -> Values:
    """Calculate the nitrogen that is mineralised when peat subsides.

    Kuikman et al. (2005), appendix 2, equations 4 to 6.

    Parameters
    ----------
    subsidence_m
        The fall of the surface, in m a year.
    peat
        The properties of the layer that is lost.
    c_to_n
        The C/N ratio of that layer, in kg C/kg N.

    Returns
    -------
    Values
        kg N/ha a year.

    Examples
    --------
    >>> round(mineralised_n_kg_ha(0.001, PeatProperties(140, 0.8, 0.55), c_to_n=20), 1)
    30.8
    """
    return mineralised_carbon_kg_ha(subsidence_m, peat) / c_to_n


def n2o_kg(n2o_n_t: Values) -> Values:
    """Convert tonnes of N2O-N to kg N2O, the unit of the inventory.

    Parameters
    ----------
    n2o_n_t
        An emission in t N2O-N.

    Returns
    -------
    Values
        The same emission in kg N2O.
    """
    return n2o_n_t * KG_PER_T * N2O_PER_N


def subsidence_mm(drainage_depth_cm: Values, mm_per_cm: Values) -> Values:
    """Estimate subsidence from the ditch level, by the rule of thumb of Kuikman et al. (2005), appendix 2.

    Parameters
    ----------
    drainage_depth_cm
        The depth of the ditch water below the surface, in cm.
    mm_per_cm
        The yearly subsidence in mm for each cm of that depth.

    Returns
    -------
    Values
        Subsidence in mm a year.
    """
    return drainage_depth_cm * mm_per_cm
