"""Animals on the farms, their stables, and the manure that leaves or enters agriculture."""

import numpy as np
import pandas as pd

from inventory_lib.studies.manure.amounts import Array, ratio, summed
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
    """Return the units with their cattle split into the columns `veal` and `grazing_cattle`.

    The census lumps all cattle. A unit's N excretion shows how many are veal calves, which excrete far less.
    """
    units = geography.units
    national_head = pd.Series(geography.totals.with_prefix("head"))
    national_n_kg = national_head * parameters.animals["n_kg"]
    animals_by_column: dict[str, list[str]] = {}
    for column, animals, _, _ in _BRANCHES.values():
        animals_by_column.setdefault(column, []).extend(animals)
    grazing = animals_by_column.pop("grazing_cattle")
    veal = animals_by_column.pop("veal")
    other_animals_n_kg = sum(
        ratio(units[column], units[column].sum()) * national_n_kg[animals].sum()
        for column, animals in animals_by_column.items()
    )
    cattle_n_kg = units["n_excretion_kg"] - other_animals_n_kg

    # Dairy cows in the north-west excrete more, which raises the mean of all grazing cattle there.
    in_north_west = units["province"].map(parameters.factors.with_prefix("north_west_dairy"))
    extra_n_kg = (
        national_head["dairy_cows"] * parameters.factors("north_west_cow", "n") - national_n_kg["dairy_cows"]
    )
    n_per_head = (national_n_kg[grazing].sum() + in_north_west * extra_n_kg) / national_head[grazing].sum()
    n_per_calf = national_n_kg[veal].sum() / national_head[veal].sum()
    calves = ((units["cattle"] * n_per_head - cattle_n_kg) / (n_per_head - n_per_calf)).clip(
        0, units["cattle"]
    )
    return units.assign(veal=calves, grazing_cattle=units["cattle"] - calves)


def _draw_herd_sizes(
    farms: pd.DataFrame, kinds: tuple[str, ...], keeper_share: float, totals: Factors, rng: Random
) -> Array:
    """Draw each farm's relative herd size in a branch that `keeper_share` of the farms of these kinds keep."""
    size = rng.lognormal(0, totals("spread", "herd_size"), len(farms))
    # Herds of dairy and beef cattle, sheep and horses grow with the farm's land.
    if keeper_share > 0.3 and kinds != _LIVESTOCK:
        size *= farms["area_ha"].to_numpy()
    # Farms that are not drawn keep a tiny size, and farms of other kinds a still smaller one. So in a unit where
    # no farm is drawn, the next best get its animals.
    is_drawn = rng.random(len(farms)) < keeper_share
    is_right_kind = farms["kind"].isin(kinds).to_numpy()
    size *= np.select([is_right_kind & is_drawn, is_right_kind], [1, 1e-6], default=1e-12)
    return size


def draw_herds(
    farms: pd.DataFrame, geography: Geography, parameters: ManureParameters, scale: float, rng: Random
) -> pd.DataFrame:
    """Share the national animal numbers over the units as in the census, and over their farms at random.

    Returns a row for each herd: `farm_at`, `animal`, `head` and `farm`.
    """
    units, totals = _with_veal(geography, parameters), geography.totals
    unit = farms["unit"].to_numpy()
    tables = []
    for column, animals, kinds, keeper_share in _BRANCHES.values():
        size = _draw_herd_sizes(farms, kinds, keeper_share, totals, rng)
        share_of_unit = ratio(size, summed(unit, size, len(units))[unit])
        weights = units[column].to_numpy(float)[unit] * share_of_unit
        keepers = np.flatnonzero(weights > 1e-4 * weights.mean()) if weights.any() else np.arange(len(farms))
        for animal in animals:
            # The tiny addition shares the animals evenly if every weight is 0.
            head = allot(totals("head", animal) * scale, weights[keepers] + 1e-300)
            table = pd.DataFrame({"farm_at": keepers, "animal": animal, "head": head.astype(float)})
            tables.append(table[head > 0])
    herds = pd.concat(tables).sort_values("farm_at", kind="stable", ignore_index=True)
    return herds.assign(farm=farms["farm"].array.take(herds["farm_at"]))


def draw_stables(
    herds: pd.DataFrame, totals: Factors, parameters: ManureParameters, rng: Random
) -> pd.DataFrame:
    """Draw one stable for each herd. Returns `farm`, `animal`, `rav_code`, `places` and `system`."""
    rav_code, system = np.empty(len(herds), object), np.empty(len(herds), object)
    for animal, rows in herds.groupby("animal").indices.items():
        defaults = parameters.animals.loc[str(animal)].to_dict()
        head = herds["head"].to_numpy()[rows]
        code_shares = totals.with_prefix("stable", str(animal))
        if not code_shares:
            code_shares = {defaults["default_rav_code"]: 1.0}
        rav_code[rows] = pick(code_shares, head, rng)
        system_shares = {"slurry": defaults["slurry_share"], "solid": 1 - defaults["slurry_share"]}
        system[rows] = pick(system_shares, head, rng)
    return herds[["farm", "animal"]].assign(rav_code=rav_code, places=herds["head"], system=system)


def share_removal_and_import(
    farms: pd.DataFrame,
    herds: pd.DataFrame,
    parcels: pd.DataFrame,
    totals: Factors,
    parameters: ManureParameters,
    scale: float,
) -> pd.DataFrame:
    """Share the national removal and import of manure (table 14) over the regions.

    Removal is assumed to follow each region's production, and import its arable land. Returns `region_at`,
    `manure`, `removed_n_kg`, `removed_p_kg`, `imported_n_kg` and `imported_p_kg`.
    """
    region_count = parcels["region_at"].max() + 1
    herd_region = farms["region_at"].to_numpy()[herds["farm_at"]]
    animals = parameters.animals[["manure", "p2o5_kg"]].loc[herds["animal"]]
    p2o5_kg = herds["head"].to_numpy() * animals["p2o5_kg"].to_numpy()
    arable_ha = summed(parcels["region_at"], parcels["area_ha"] * (parcels["use"] == ARABLE), region_count)
    tables = []
    for manure in TRADED:
        species = manure.partition("_")[0]
        produced_kg = summed(herd_region, p2o5_kg * (animals["manure"] == species), region_count)
        amounts = {}
        for column, flow, weights in (("removed", "removal", produced_kg), ("imported", "import", arable_ha)):
            shares = ratio(weights, weights.sum())
            for element in ("n", "p"):
                national_kt = totals.with_prefix(f"{flow}_{element}").get(manure, 0)
                amounts[f"{column}_{element}_kg"] = (shares * national_kt * KG_PER_GG * scale).round(3)
        tables.append(pd.DataFrame({"region_at": np.arange(region_count), "manure": manure} | amounts))
    return pd.concat(tables, ignore_index=True)
