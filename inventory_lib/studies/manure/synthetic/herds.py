"""Animals on the farms, their stables, and the manure that crosses agriculture's border."""

import numpy as np
import pandas as pd

from inventory_lib.studies.manure.amounts import ratio, summed
from inventory_lib.studies.manure.inputs import ManureParameters
from inventory_lib.studies.manure.inputs.geography import Geography
from inventory_lib.studies.manure.inputs.parameters import Factors
from inventory_lib.studies.manure.inputs.population import TRADED
from inventory_lib.studies.manure.synthetic.drawing import Random, allot, pick
from inventory_lib.studies.manure.synthetic.farms import ARABLE, DAIRY, GRAZING, INTENSIVE
from inventory_lib.units import KG_PER_GG

_LIVESTOCK = (INTENSIVE, "mixed_livestock")
# Per branch: its census column, its animals, the kinds of farm that may keep it, and the assumed share that does.
_BRANCHES = {
    "dairy": ("grazing_cattle", ("dairy_cows", "young_stock"), (DAIRY,), 1.0),
    "beef": (
        "grazing_cattle",
        ("suckler_cows", "beef_cattle", "bulls"),
        (GRAZING, "mixed", "mixed_livestock"),
        0.5,
    ),
    "veal": ("veal", ("white_veal_calves", "rose_veal_calves"), (GRAZING,), 0.1),
    "sheep": ("sheep", ("ewes",), (GRAZING, "mixed"), 0.4),
    "goats": ("goats", ("goats",), (GRAZING,), 0.05),
    "horses": ("horses_ponies", ("horses",), (GRAZING,), 0.4),
    "sows": ("pigs", ("sows", "piglets"), _LIVESTOCK, 0.3),
    "pigs": ("pigs", ("fattening_pigs",), _LIVESTOCK, 0.6),
    "hens": ("chickens", ("laying_hens", "pullets"), _LIVESTOCK, 0.2),
    "broilers": ("chickens", ("broilers", "parents_laying", "parents_rearing"), _LIVESTOCK, 0.15),
    "turkeys": ("turkeys", ("turkeys",), _LIVESTOCK, 0.02),
    "ducks": ("ducks", ("ducks",), _LIVESTOCK, 0.02),
    "mink": ("fur_animals", ("mink",), _LIVESTOCK, 0.03),
    "rabbits": ("rabbits", ("rabbits",), _LIVESTOCK, 0.02),
}


def _with_veal(geography: Geography, parameters: ManureParameters) -> pd.DataFrame:
    """The census lumps all cattle. A unit's N excretion shows how many are calves, which excrete far less."""
    units, heads = geography.units, pd.Series(geography.totals.under("head"))
    n_kg = heads * parameters.animals["n_kg"]
    members: dict[str, list[str]] = {}
    for column, animals, _, _ in _BRANCHES.values():
        members.setdefault(column, []).extend(animals)
    grazing, veal = members.pop("grazing_cattle"), members.pop("veal")
    of_cattle = units["n_excretion_kg"] - sum(
        ratio(units[column], units[column].sum()) * n_kg[animals].sum() for column, animals in members.items()
    )
    north_west = units["province"].map(parameters.factors.under("north_west_dairy"))
    more_kg = heads["dairy_cows"] * parameters.factors("north_west_cow", "n") - n_kg["dairy_cows"]
    per_head, per_calf = (
        (n_kg[grazing].sum() + north_west * more_kg) / heads[grazing].sum(),
        n_kg[veal].sum() / heads[veal].sum(),
    )
    calves = ((units["cattle"] * per_head - of_cattle) / (per_head - per_calf)).clip(0, units["cattle"])
    return units.assign(veal=calves, grazing_cattle=units["cattle"] - calves)


def stock(
    farms: pd.DataFrame, geography: Geography, parameters: ManureParameters, scale: float, rng: Random
) -> pd.DataFrame:
    """The national numbers, shared over the units as in the census and over their farms at random."""
    units, totals, unit, herds = (
        _with_veal(geography, parameters),
        geography.totals,
        farms["unit"].to_numpy(),
        [],
    )
    for column, animals, kinds, share in _BRANCHES.values():
        fitting = farms["kind"].isin(kinds).to_numpy()
        size = rng.lognormal(0, totals("spread", "herd_size"), len(farms)) * (
            farms["area_ha"].to_numpy() if share > 0.3 and kinds != _LIVESTOCK else 1
        )
        # In a unit where no farm is drawn, the next best keep its animals.
        size *= np.where(fitting, np.where(rng.random(len(farms)) < share, 1, 1e-6), 1e-12)
        weights = units[column].to_numpy(float)[unit] * ratio(size, summed(unit, size, len(units))[unit])
        kept = np.flatnonzero(weights > 1e-4 * weights.mean()) if weights.any() else np.arange(len(farms))
        for animal in animals:
            head = allot(totals("head", animal) * scale, weights[kept] + 1e-300)
            herds.append(
                pd.DataFrame({"farm_at": kept, "animal": animal, "head": head.astype(float)})[head > 0]
            )
    table = pd.concat(herds).sort_values("farm_at", kind="stable", ignore_index=True)
    return table.assign(farm=farms["farm"].array.take(table["farm_at"]))


def house(herds: pd.DataFrame, totals: Factors, parameters: ManureParameters, rng: Random) -> pd.DataFrame:
    """One stable for each herd."""
    code, system = np.empty(len(herds), object), np.empty(len(herds), object)
    for animal, at in herds.groupby("animal").indices.items():
        own, head = parameters.animals.loc[str(animal)].to_dict(), herds["head"].to_numpy()[at]
        code[at] = pick(totals.under("stable", str(animal)) or {own["default_rav_code"]: 1.0}, head, rng)
        system[at] = pick({"slurry": own["slurry_share"], "solid": 1 - own["slurry_share"]}, head, rng)
    return herds[["farm", "animal"]].assign(rav_code=code, places=herds["head"], system=system)


def trade(
    farms: pd.DataFrame,
    herds: pd.DataFrame,
    parcels: pd.DataFrame,
    totals: Factors,
    parameters: ManureParameters,
    scale: float,
) -> pd.DataFrame:
    """Table 14. Removal is assumed to follow each region's production, and import its arable land."""
    count, home = parcels["region_at"].max() + 1, farms["region_at"].to_numpy()[herds["farm_at"]]
    animals = parameters.animals[["manure", "p2o5_kg"]].loc[herds["animal"]]
    p2o5_kg = herds["head"].to_numpy() * animals["p2o5_kg"].to_numpy()
    arable = summed(parcels["region_at"], parcels["area_ha"] * (parcels["use"] == ARABLE), count)
    tables = []
    for manure in TRADED:
        produced = summed(home, p2o5_kg * (animals["manure"] == manure.partition("_")[0]), count)
        amounts = {
            f"{column}_{element}_kg": (
                ratio(weights, weights.sum())
                * totals.under(f"{name}_{element}").get(manure, 0)
                * KG_PER_GG
                * scale
            ).round(3)
            for column, name, weights in (("removed", "removal", produced), ("imported", "import", arable))
            for element in ("n", "p")
        }
        tables.append(pd.DataFrame({"region_at": np.arange(count), "manure": manure} | amounts))
    return pd.concat(tables, ignore_index=True)
