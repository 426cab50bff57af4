"""The equations of Kuikman et al. (2005), appendix 2. All amounts are per year."""

from dataclasses import dataclass

from inventory_lib.units import CO2_PER_C, KG_PER_T, M2_PER_HA, N2O_PER_N, Values


@dataclass(frozen=True)
class PeatProperties:
    """The layer that is lost: fresh peat (equations 1 and 4), ripened peat (2 and 5) or topsoil (3 and 6).

    Only for topsoil is the oxidised fraction below one.
    """

    density_kg_m3: Values
    organic_fraction: Values
    carbon_fraction: Values
    oxidised_fraction: Values = 1.0


def mineralised_carbon_kg_ha(subsidence_m: Values, peat: PeatProperties) -> Values:
    """Carbon oxidised. Equations 1 to 3, without their 44/12."""
    return (
        subsidence_m
        * peat.density_kg_m3
        * peat.oxidised_fraction
        * peat.organic_fraction
        * peat.carbon_fraction
        * M2_PER_HA
    )


def co2_kg_ha(subsidence_m: Values, peat: PeatProperties) -> Values:
    """Equations 1 to 3."""
    return mineralised_carbon_kg_ha(subsidence_m, peat) * CO2_PER_C


def mineralised_n_kg_ha(subsidence_m: Values, peat: PeatProperties, c_to_n: Values) -> Values:
    """Equations 4 to 6, with `c_to_n` in kg C/kg N."""
    return mineralised_carbon_kg_ha(subsidence_m, peat) / c_to_n


def n2o_kg(n2o_n_t: Values) -> Values:
    """From tonnes of N2O-N to the inventory's unit."""
    return n2o_n_t * KG_PER_T * N2O_PER_N


def subsidence_mm(drainage_depth_cm: Values, mm_per_cm: Values) -> Values:
    """The rule of thumb from the ditch level below the surface."""
    return drainage_depth_cm * mm_per_cm
