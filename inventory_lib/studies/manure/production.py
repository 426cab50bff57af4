"""Step 1: what each farm's animals excrete, and what housing and storage lose. Sections 6.1 and 9.1."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from inventory_lib.studies.manure.amounts import Array, ratio, summed
from inventory_lib.studies.manure.inputs import ManureParameters, Population
from inventory_lib.studies.manure.inputs.parameters import MANURES, Factors
from inventory_lib.units import DAYS_PER_YEAR, N_PER_NH3, P_PER_P2O5, Values

DAIRY, SOWS, PIGLETS = "dairy_cows", "sows", "piglets"
_HOURS_PER_DAY = 24
_LOSS_NAMES = ("housing_nh3", "storage_nh3", "other_gases")


@dataclass(frozen=True, eq=False)
class Production:
    """The manure of each farm.

    Attributes
    ----------
    excreted
        Kg N and P excreted, by element and farm.
    housed
        Kg of housed manure after losses, by manure type, amount (N, P, TAN) and farm.
    pasture
        Kg excreted on pasture, by amount and farm.
    losses
        Kg N by farm, under "housing_nh3", "storage_nh3" and "other_gases" (N2O, NO and N2).
    solid_tan
        Kg of the TAN in `housed` that is in solid manure, by manure type and farm.
    """

    excreted: Array
    housed: Array
    pasture: Array
    losses: dict[str, Array]
    solid_tan: Array


def housing_nh3_n_kg(nh3_kg_place: Values, occupancy: Values) -> Values:
    """Convert a Rav factor (kg NH3 per animal place) to kg NH3-N per animal (section 9.1.1).

    `occupancy` is the fraction of the places in use. Divided by the animal's TAN, the result is NEMA's factor.
    """
    return nh3_kg_place * N_PER_NH3 / occupancy


def _stable_means(
    population: Population, parameters: ManureParameters, default_slurry_share: Array
) -> tuple[Array, Array]:
    """Return each herd's Rav factor (kg NH3 per place) and slurry share (equation 1).

    Both are means over the herd's stables, weighted by places. A herd without stables has its animal's defaults.
    """
    herds, stables = population.herds, population.stables
    rav_factors = parameters.stables["nh3_kg_place"]
    # A stable belongs to the herd with the same farm and animal. Without such a herd it gets -1.
    herd_keys = herds["farm_at"] * len(parameters.animals) + herds["animal_at"]
    stable_keys = stables["farm_at"] * len(parameters.animals) + stables["animal_at"]
    herd = pd.Index(herd_keys).get_indexer(pd.Index(stable_keys))
    places = stables["places"].to_numpy(float) * (herd >= 0)
    weighted = [
        places,
        places * rav_factors.to_numpy()[stables["rav_code_at"]],
        # The systems slurry, both and solid have the positions 0, 1 and 2: a slurry share of 1, 0.5 and 0.
        places * (1 - stables["system_at"] / 2),
    ]
    all_places, nh3_kg, slurry_places = summed(herd.clip(0), weighted, max(len(herds), 1))[:, : len(herds)]
    default_rav_factor = (
        parameters.animals["default_rav_code"].map(rav_factors).to_numpy()[herds["animal_at"]]
    )
    rav_factor = np.where(all_places > 0, ratio(nh3_kg, all_places), default_rav_factor)
    slurry_share = np.where(all_places > 0, ratio(slurry_places, all_places), default_slurry_share)
    return rav_factor, slurry_share


def _piglet_multiplier(animals: pd.DataFrame) -> Array:
    """Return what each animal's housing NH3 is multiplied by: 1, except for piglets.

    Piglets' excretion is counted with the sows', so their loss follows the sows' TAN.
    """
    relative_tan = ratio(animals["n_kg"] * animals["tan_share"], animals["rav_tan_kg"], 1)
    sow_relative_tan = relative_tan[animals.index == SOWS].prod()
    return np.where(animals.index == PIGLETS, sow_relative_tan, 1.0)


def _animal_parameters(herds: pd.DataFrame, animals: pd.DataFrame) -> dict[str, NDArray[Any]]:
    """Look up the parameters of each herd's animal: for each parameter, an array with a value per herd."""
    per_animal = animals.select_dtypes("number").assign(
        manure=animals["manure"].map(MANURES.index),
        dairy=animals.index == DAIRY,
        piglet_multiplier=_piglet_multiplier(animals),
    )
    per_herd = per_animal.reset_index(drop=True).take(herds["animal_at"].to_numpy())
    return {name: per_herd[name].to_numpy() for name in per_herd.columns}


def _excretion(
    population: Population, factor: Factors, animal: dict[str, NDArray[Any]]
) -> tuple[Array, Array]:
    """Return the kg N and the kg P that each herd excretes. Dairy cows in the north-west have their own rates."""
    herds = population.herds
    head = herds["head"].to_numpy(float)
    farm_in_north_west = population.in_provinces(factor.with_prefix("north_west_dairy"))[
        population.farms["region_at"]
    ]
    north_west_cows = animal["dairy"] & farm_in_north_west[herds["farm_at"].to_numpy()]
    n_kg = head * np.where(north_west_cows, factor("north_west_cow", "n"), animal["n_kg"])
    p_kg = head * np.where(north_west_cows, factor("north_west_cow", "p2o5"), animal["p2o5_kg"]) * P_PER_P2O5
    return n_kg, p_kg


def _other_gases_n_kg(
    slurry_n: Array, solid_n: Array, factor: Factors, animal: dict[str, NDArray[Any]]
) -> Array:
    """Return the kg N that each herd's housed manure loses as N2O, NO and N2."""

    def with_no_and_n2(n2o_n: Array, system: str) -> Array:
        return n2o_n * (1 + factor("no_per_n2o") + factor("n2_per_n2o", system))

    from_slurry = with_no_and_n2(slurry_n * animal["slurry_n2o_share"], "slurry")
    from_solid = with_no_and_n2(solid_n * animal["solid_n2o_share"], "solid")
    return from_slurry + from_solid


def produce(population: Population, parameters: ManureParameters) -> Production:
    """Calculate each farm's excretion, its pasture manure, and its housed manure after gaseous losses."""
    herds, farms, factor = population.herds, population.farms, parameters.factors
    farm, head = herds["farm_at"].to_numpy(), herds["head"].to_numpy(float)
    animal = _animal_parameters(herds, parameters.animals)
    tan_share = animal["tan_share"]
    n_kg, p_kg = _excretion(population, factor, animal)

    # On pasture. Grazing hours apply to dairy cows only, and are here a daily mean over the whole year.
    hours_in_season = animal["dairy"] * farms["grazing_hours"].to_numpy(float)[farm]
    grazing_hours = hours_in_season * factor("grazing_days") / DAYS_PER_YEAR
    default_pasture_share = np.where(animal["dairy"], grazing_hours / _HOURS_PER_DAY, animal["pasture_share"])
    stated_pasture_share = herds["pasture_share"].to_numpy(float)
    pasture_share = np.where(np.isnan(stated_pasture_share), default_pasture_share, stated_pasture_share)
    pasture_tan_share = np.where(
        np.isnan(animal["pasture_tan_share"]), tan_share, animal["pasture_tan_share"]
    )
    pasture = summed(farm, pasture_share * np.array([n_kg, p_kg, n_kg * pasture_tan_share]), len(farms))

    # In the stable. Slurry gains TAN by mineralisation, and solid manure loses some by immobilisation.
    rav_factor, slurry_share = _stable_means(population, parameters, animal["slurry_share"])
    housed_n, housed_p = n_kg * (1 - pasture_share), p_kg * (1 - pasture_share)
    slurry_n, solid_n = housed_n * slurry_share, housed_n * (1 - slurry_share)
    slurry_tan = slurry_n * (tan_share + (1 - tan_share) * animal["mineralised_share"])
    solid_tan = solid_n * tan_share * (1 - animal["immobilised_share"])

    # A Rav factor holds for an animal that excretes `rav_tan_kg`, so the loss follows the housed TAN
    # (section 9.1.1). The herd is therefore counted as a number of such animals.
    rav_animals = np.where(
        animal["rav_tan_kg"] > 0,
        ratio(n_kg * tan_share, animal["rav_tan_kg"]),
        head * animal["piglet_multiplier"],
    )
    housing_nh3 = (
        rav_animals
        * ratio(1 - pasture_share, 1 - default_pasture_share, 1)
        * housing_nh3_n_kg(rav_factor, animal["occupancy"])
        * (1 - factor("less_nh3_per_grazing_hour") * grazing_hours).clip(0)
    )
    other_gases = _other_gases_n_kg(slurry_n, solid_n, factor, animal)
    stored_n = (housed_n - housing_nh3 - other_gases).clip(0) * animal["stored_share"]
    storage_nh3 = stored_n * animal["storage_nh3_share"]

    # Herds are added up by manure type and farm before the losses are subtracted, because piglets have an
    # emission but no excretion of their own.
    per_herd = [housed_n, housed_p, slurry_tan + solid_tan, solid_tan, housing_nh3, storage_nh3, other_gases]
    sums = summed(animal["manure"] * len(farms) + farm, per_herd, len(MANURES) * len(farms))
    farm_n, farm_p, farm_tan, farm_solid_tan, *uncapped_losses = sums.reshape(
        len(per_herd), len(MANURES), len(farms)
    )
    # No stable loses more than the TAN that is there.
    losses = np.array(uncapped_losses) * ratio(farm_tan, np.sum(uncapped_losses, axis=0)).clip(max=1)
    lost_n = losses.sum(axis=0)
    remaining_tan = (farm_tan - lost_n).clip(0)
    return Production(
        excreted=summed(farm, [n_kg, p_kg], len(farms)),
        housed=np.stack([(farm_n - lost_n).clip(0), farm_p, remaining_tan], axis=1),
        pasture=pasture,
        losses=dict(zip(_LOSS_NAMES, losses.sum(axis=1), strict=True)),
        solid_tan=farm_solid_tan * ratio(remaining_tan, farm_tan),
    )
