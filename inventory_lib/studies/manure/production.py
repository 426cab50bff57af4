"""Step 1: what each farm's animals excrete, and what housing and storage lose. Sections 6.1 and 9.1."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from inventory_lib.studies.manure.amounts import Array, ratio, summed
from inventory_lib.studies.manure.inputs import ManureParameters, Population
from inventory_lib.studies.manure.inputs.parameters import MANURES
from inventory_lib.units import DAYS_PER_YEAR, N_PER_NH3, P_PER_P2O5, Values

DAIRY, SOWS, PIGLETS = "dairy_cows", "sows", "piglets"
_HOURS = 24


@dataclass(frozen=True, eq=False)
class Production:
    """`housed` is by manure type, amount and farm, after losses. `losses` are kg N by farm.

    `solid_tan` is the part of the housed TAN that is in solid manure, by manure type and farm.
    """

    excreted: Array
    housed: Array
    pasture: Array
    losses: dict[str, Array]
    solid_tan: Array


def housing_nh3_n_kg(nh3_kg_place: Values, occupancy: Values) -> Values:
    """From a Rav factor to the loss per animal; over its TAN, that is NEMA's factor. Section 9.1.1."""
    return nh3_kg_place * N_PER_NH3 / occupancy


def _stable_means(
    population: Population, parameters: ManureParameters, animals: pd.DataFrame
) -> tuple[Array, Array]:
    """Each herd's Rav factor and slurry share (equation 1), weighted by places. Without stables, the defaults."""
    herds, stables, factors = population.herds, population.stables, parameters.stables["nh3_kg_place"]
    keys = [table["farm_at"] * len(parameters.animals) + table["animal_at"] for table in (herds, stables)]
    herd = pd.Index(keys[0]).get_indexer(pd.Index(keys[1]))
    places = stables["places"].to_numpy(float) * (herd >= 0)
    weighted = [
        places,
        places * factors.to_numpy()[stables["rav_code_at"]],
        places * (1 - stables["system_at"] / 2),
    ]
    total, nh3_kg, slurry = summed(herd.clip(0), weighted, max(len(herds), 1))[:, : len(herds)]
    default_kg = parameters.animals["default_rav_code"].map(factors).to_numpy()[herds["animal_at"]]
    return np.where(total > 0, ratio(nh3_kg, total), default_kg), np.where(
        total > 0, ratio(slurry, total), animals["slurry_share"]
    )


def _piglet_times(animals: pd.DataFrame) -> Array:
    """Piglets' excretion is counted with the sows', so their loss follows the sows' TAN. One for other animals."""
    times = ratio(animals["n_kg"] * animals["tan_share"], animals["rav_tan_kg"], 1)
    of_sows = times[animals.index == SOWS].prod()
    return np.where(animals.index == PIGLETS, of_sows, 1.0)


def produce(population: Population, parameters: ManureParameters) -> Production:
    herds, farms, factor = population.herds, population.farms, parameters.factors
    farm, head, count = herds["farm_at"].to_numpy(), herds["head"].to_numpy(float), len(farms)
    numbers = parameters.animals.select_dtypes("number").assign(
        manure=parameters.animals["manure"].map(MANURES.index),
        dairy=parameters.animals.index == DAIRY,
        piglet_times=_piglet_times(parameters.animals),
    )
    animals = numbers.reset_index(drop=True).take(herds["animal_at"].to_numpy()).reset_index(drop=True)
    of = {name: animals[name].to_numpy() for name in animals.columns}

    in_north_west = population.in_provinces(factor.under("north_west_dairy"))[farms["region_at"]]
    north_west = of["dairy"] & in_north_west[farm]
    n_kg = head * np.where(north_west, factor("north_west_cow", "n"), of["n_kg"])
    p_kg = head * np.where(north_west, factor("north_west_cow", "p2o5"), of["p2o5_kg"]) * P_PER_P2O5
    hours = (
        of["dairy"] * farms["grazing_hours"].to_numpy(float)[farm] * factor("grazing_days") / DAYS_PER_YEAR
    )
    given = herds["pasture_share"].to_numpy(float)
    usually_outside = np.where(of["dairy"], hours / _HOURS, of["pasture_share"])
    outside = np.where(np.isnan(given), usually_outside, given)
    pasture_tan = np.where(np.isnan(of["pasture_tan_share"]), of["tan_share"], of["pasture_tan_share"])
    pasture = summed(farm, outside * np.array([n_kg, p_kg, n_kg * pasture_tan]), count)

    nh3_kg_place, slurry = _stable_means(population, parameters, animals)
    housed_n, solid, tan = n_kg * (1 - outside), 1 - slurry, of["tan_share"]
    slurry_tan = housed_n * slurry * (tan + (1 - tan) * of["mineralised_share"])
    solid_tan = housed_n * solid * tan * (1 - of["immobilised_share"])
    # Section 9.1.1: the Rav factor is a share of the TAN that it holds for, so the loss follows the housed TAN.
    housing = (
        np.where(of["rav_tan_kg"] > 0, ratio(n_kg * tan, of["rav_tan_kg"]), head * of["piglet_times"])
        * ratio(1 - outside, 1 - usually_outside, 1)
        * housing_nh3_n_kg(nh3_kg_place, of["occupancy"])
        * (1 - factor("less_nh3_per_grazing_hour") * hours).clip(0)
    )
    n2o = {
        "slurry": housed_n * slurry * of["slurry_n2o_share"],
        "solid": housed_n * solid * of["solid_n2o_share"],
    }
    other = sum(kg * (1 + factor("no_per_n2o") + factor("n2_per_n2o", kind)) for kind, kg in n2o.items())
    storage = (housed_n - housing - other).clip(0) * of["stored_share"] * of["storage_nh3_share"]

    # Added up first, as piglets have an emission but no excretion of their own.
    parts = [housed_n, p_kg * (1 - outside), slurry_tan + solid_tan, solid_tan, housing, storage, other]
    n, p, all_tan, in_solid, *lost = summed(of["manure"] * count + farm, parts, len(MANURES) * count).reshape(
        len(parts), len(MANURES), count
    )
    # No stable loses more than the TAN that is there.
    losses = np.array(lost) * ratio(all_tan, np.sum(lost, axis=0)).clip(max=1)
    left = (all_tan - losses.sum(axis=0)).clip(0)
    housed = np.stack([(n - losses.sum(axis=0)).clip(0), p, left], axis=1)
    names = ("housing_nh3", "storage_nh3", "other_gases")
    return Production(
        summed(farm, [n_kg, p_kg], count),
        housed,
        pasture,
        dict(zip(names, losses.sum(axis=1), strict=True)),
        in_solid * ratio(left, all_tan),
    )
