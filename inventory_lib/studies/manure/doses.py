"""Step 10: what other models take from each parcel."""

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
    """By use, on sand and on other soils. Table 12 has one fraction for N on other soils, table 32 one a use."""
    fractions = np.tile(
        [factor("uptake_mineral", element, soil) for soil in ("sand", "other")], (len(_USES), 1)
    )
    if element == "n" and factor("reading", "uptake_by_crop"):
        fractions[:, 1] = [factor("uptake_mineral_n_other", use) for use in _USES]
    return fractions


def doses(result: Distribution) -> dict[str, Array]:
    """Kg per parcel in the fractions of equations 2 to 7, after the loss of ammonia, with the fertiliser."""
    factor, land, columns = result.parameters.factors, result.land, result.per_parcel
    other_soil = (land.soil != SOILS.index("sand")).astype(int)
    use = land.arable.astype(int) + (land.group == MAIZE)
    mineral_uptake = {element: _mineral_uptake(factor, element)[use, other_soil] for element in ("n", "p")}
    manure_kept = 1 - ratio(columns["manure_nh3_n_kg"], result.applied[:PASTURE, TAN].sum(axis=0))
    sums = {name: np.zeros(len(use)) for name in _FRACTIONS}
    for species, kg in zip((*SPREAD, "pasture"), result.applied, strict=True):
        grazed = species == "pasture"
        mineral = {
            "n": kg[TAN] - columns["grazing_nh3_n_kg"] if grazed else kg[TAN] * manure_kept,
            "p": kg[P] * factor("mineral_p", species),
        }
        organic = {"n": kg[N] - kg[TAN], "p": kg[P] - mineral["p"]}
        keys = (
            ["pasture"] * 3 if grazed else [f"{species.replace('poultry', 'pig')} {crop}" for crop in _USES]
        )
        sums["effective_organic_n"] += organic["n"] * factor("effective_organic_n", species)
        for element in ("n", "p"):
            of_organic = np.array(
                [[factor("uptake_organic", key, element, soil) for soil in ("sand", "other")] for key in keys]
            )[use, other_soil]
            # Table 12 has one fraction for all of the pasture manure.
            of_mineral = of_organic if grazed else mineral_uptake[element]
            sums[f"mineral_{element}"] += mineral[element]
            sums[f"organic_{element}"] += organic[element]
            sums[f"uptake_{element}"] += of_mineral * mineral[element] + of_organic * organic[element]
    fertiliser = {
        "fertiliser_n": columns["fertiliser_n_kg"] - columns["fertiliser_nh3_n_kg"],
        "fertiliser_p": columns["fertiliser_p_kg"],
    }
    return sums | fertiliser


def scale_nh3(result: Distribution) -> dict[str, float]:
    """By source, what the field NH3 must be multiplied by to equal the national inventory's."""
    national = result.parameters.factors.under("inventory_nh3")
    return {
        name: float(
            ratio(
                national[name] * KG_PER_GG * result.population.scale,
                result.per_parcel[f"{name}_nh3_n_kg"].sum(),
                1,
            )
        )
        for name in NH3_SOURCES
    }


def field_nh3_kg(result: Distribution, *, scaled: bool = False) -> dict[str, Array]:
    """Kg NH3 per parcel, by source."""
    times = scale_nh3(result) if scaled else dict.fromkeys(NH3_SOURCES, 1.0)
    return {name: result.per_parcel[f"{name}_nh3_n_kg"] * times[name] / N_PER_NH3 for name in NH3_SOURCES}
