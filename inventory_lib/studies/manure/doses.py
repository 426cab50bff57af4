"""Step 10: each parcel's doses of N and P and its field ammonia, in the form that other models use."""

import numpy as np

from inventory_lib.studies.manure.amounts import SPREAD, TAN, Array, N, P, ratio
from inventory_lib.studies.manure.chain import Distribution
from inventory_lib.studies.manure.fertilising import NH3_SOURCES
from inventory_lib.studies.manure.inputs.parameters import Factors
from inventory_lib.studies.manure.inputs.population import SOILS
from inventory_lib.studies.manure.placement import PASTURE
from inventory_lib.studies.manure.room import MAIZE
from inventory_lib.units import KG_PER_GG, N_PER_NH3

_USES = ("grass", "arable", "maize")
_FRACTIONS = (
    "mineral_n",
    "organic_n",
    "effective_organic_n",
    "mineral_p",
    "organic_p",
    "uptake_n",
    "uptake_p",
)


def _mineral_uptake(factor: Factors, element: str) -> Array:
    """Return the fraction of mineral N or P that a crop can take up, by land use and soil (sand, other).

    For N on other soils, table 12 has one fraction and table 32 has one for each land use. The reading
    `uptake_by_crop` chooses between them.
    """
    by_soil = [factor("uptake_mineral", element, soil) for soil in ("sand", "other")]
    fractions = np.tile(by_soil, (len(_USES), 1))
    if element == "n" and factor("reading", "uptake_by_crop"):
        fractions[:, 1] = [factor("uptake_mineral_n_other", use) for use in _USES]
    return fractions


def _organic_uptake(factor: Factors, species: str, element: str) -> Array:
    """Return the fraction of organic N or P that a crop can take up, by land use and soil (sand, other)."""
    if species == "pasture":
        keys = ["pasture"] * len(_USES)
    elif species == "poultry":  # it takes the fractions of pig manure
        keys = [f"pig {use}" for use in _USES]
    else:
        keys = [f"{species} {use}" for use in _USES]
    return np.array(
        [[factor("uptake_organic", key, element, soil) for soil in ("sand", "other")] for key in keys]
    )


def doses(result: Distribution) -> dict[str, Array]:
    """Split the N and P that reach each parcel's soil into fractions (Kros et al. 2019, equations 2 to 7).

    The ammonia lost in the field is subtracted. Manure includes pasture manure; compost and sludge are left out.

    Parameters
    ----------
    result
        A result of `distribute`.

    Returns
    -------
    dict
        Arrays of kg per parcel (not per hectare), in the order of `result.parcels`:

        - `mineral_n`, `organic_n`, `mineral_p` and `organic_p`: in manure.
        - `effective_organic_n`: the part of `organic_n` that counts as effective.
        - `uptake_n` and `uptake_p`: the part of the manure that the crop can take up.
        - `fertiliser_n` and `fertiliser_p`: in fertiliser.
    """
    factor, land, per_parcel = result.parameters.factors, result.land, result.per_parcel
    # Each parcel's row (a position in _USES) and column (0 for sand, else 1) in the uptake tables.
    use = land.arable.astype(int) + (land.group == MAIZE)
    soil = (land.soil != SOILS.index("sand")).astype(int)
    mineral_uptake = {element: _mineral_uptake(factor, element)[use, soil] for element in ("n", "p")}
    tan_share_kept = 1 - ratio(per_parcel["manure_nh3_n_kg"], result.applied[:PASTURE, TAN].sum(axis=0))
    sums = {name: np.zeros(len(use)) for name in _FRACTIONS}
    for species, kg in zip((*SPREAD, "pasture"), result.applied, strict=True):
        is_pasture = species == "pasture"
        mineral = {
            "n": kg[TAN] - per_parcel["grazing_nh3_n_kg"] if is_pasture else kg[TAN] * tan_share_kept,
            "p": kg[P] * factor("mineral_p", species),
        }
        organic = {"n": kg[N] - kg[TAN], "p": kg[P] - mineral["p"]}
        sums["effective_organic_n"] += organic["n"] * factor("effective_organic_n", species)
        for element in ("n", "p"):
            organic_share = _organic_uptake(factor, species, element)[use, soil]
            # Table 12 has one fraction for all of the pasture manure.
            mineral_share = organic_share if is_pasture else mineral_uptake[element]
            sums[f"mineral_{element}"] += mineral[element]
            sums[f"organic_{element}"] += organic[element]
            sums[f"uptake_{element}"] += mineral_share * mineral[element] + organic_share * organic[element]
    sums["fertiliser_n"] = per_parcel["fertiliser_n_kg"] - per_parcel["fertiliser_nh3_n_kg"]
    sums["fertiliser_p"] = per_parcel["fertiliser_p_kg"]
    return sums


def scale_nh3(result: Distribution) -> dict[str, float]:
    """Calculate the multipliers that make the field ammonia equal to that of the national inventory.

    Parameters
    ----------
    result
        A result of `distribute`, for a population that stands for the country. The national emission is
        reduced to the population's `scale`.

    Returns
    -------
    dict
        A multiplier for each of "manure", "fertiliser", "grazing" and "products" (compost and sludge). It is 1
        for a source without emission.
    """
    national_kt = result.parameters.factors.with_prefix("inventory_nh3")
    multipliers = {}
    for source in NH3_SOURCES:
        target_kg = national_kt[source] * KG_PER_GG * result.population.scale
        calculated_kg = result.per_parcel[f"{source}_nh3_n_kg"].sum()
        multipliers[source] = float(ratio(target_kg, calculated_kg, otherwise=1))
    return multipliers


def field_nh3_kg(result: Distribution, *, scaled: bool = False) -> dict[str, Array]:
    """Return each parcel's field ammonia by source, in kg NH3 (not NH3-N).

    Parameters
    ----------
    result
        A result of `distribute`.
    scaled
        Whether to scale each source to the national inventory, with `scale_nh3`.

    Returns
    -------
    dict
        For each of "manure", "fertiliser", "grazing" and "products" (compost and sludge), an array of kg NH3
        in the order of `result.parcels`.
    """
    multipliers = scale_nh3(result) if scaled else dict.fromkeys(NH3_SOURCES, 1.0)
    return {
        source: result.per_parcel[f"{source}_nh3_n_kg"] * multipliers[source] / N_PER_NH3
        for source in NH3_SOURCES
    }
