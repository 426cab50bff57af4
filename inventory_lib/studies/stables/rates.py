"""Loss rates: per system, per animal and per region."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from inventory_lib.errors import InputError
from inventory_lib.studies.stables import equations
from inventory_lib.studies.stables.inputs import CBS, HEN_KINDS, HENS, MB, StableInputs
from inventory_lib.units import N_PER_NH3, PERCENT

System = Mapping[Any, Any]
# By kind of housing: its share and its system.
Mix = dict[str, tuple[float, str]]
Systems = dict[tuple[str, str], System]
Mixes = dict[tuple[str, str], Mix]
_PIGS = {"fattening": "fattening_pigs", "breeding": "sows"}


def urea_table(inputs: StableInputs) -> pd.DataFrame:
    """From milk urea to the housing rate of each season."""
    settings, rows = inputs.settings, []
    for name, season in settings.seasons.items():
        nh3_kg = equations.urea_nh3_kg(
            season.nh3.value,
            season.nh3_per_step.value,
            (season.urea.value - settings.reference_urea.value) / settings.urea_step.value,
            season.days.value / season.reference_days.value,
            season.grazing.value * settings.less_per_grazing_hour.value,
        )
        housed_n_kg = season.housed_n.value * season.days.value / season.housed_n_days.value
        rate_pct = PERCENT * nh3_kg * N_PER_NH3 / housed_n_kg
        rows.append((name, season.urea.value, season.days.value, season.grazing.value, nh3_kg, rate_pct))
    return pd.DataFrame(
        rows, columns=["season", "urea_mg_100g", "days", "grazing_hours", "nh3_kg_cow", "housing_nh3_pct"]
    )


def grazing_table(inputs: StableInputs) -> pd.DataFrame:
    """Per dairy region, the summer manure that is housed: from its grazing systems, and as used."""
    settings, rows = inputs.settings, []
    for name, region in settings.dairy_regions.items():
        housed = sum(
            share.value * settings.grazing_systems[system].value for system, share in region.grazing.items()
        )
        rows.append(
            (
                name,
                PERCENT * region.cows.value,
                PERCENT * housed,
                PERCENT * (region.summer_housed.value if region.summer_housed else housed),
            )
        )
    return pd.DataFrame(rows, columns=["dairy_region", "cows_pct", "summer_housed_pct", "used_pct"])


def systems_of(inputs: StableInputs) -> Systems:
    """By method and name. The rates from milk urea enter to one decimal, as they did in the report."""
    from_urea = urea_table(inputs).set_index("season")["housing_nh3_pct"].round(1).to_dict()
    systems: Systems = {}
    for row in inputs.systems.to_dict("records"):
        row["housing_nh3_pct"] = from_urea.get(row["urea_season"], row["housing_nh3_pct"])
        if not 0 <= row["housing_nh3_pct"] <= PERCENT - row["housing_other_pct"]:
            raise InputError(
                f"Milk urea gives {row['system']} a housing rate of {row['housing_nh3_pct']:g}%. "
                "Check the urea and the grazing hours."
            )
        row["storage_nh3_pct"] = equations.mixed(
            row["storage_nh3_pct"], row["open_storage_nh3_pct"], row["open_storage_pct"] / PERCENT
        )
        row["in_run_pct"] = row["with_run_pct"] * inputs.settings.manure_in_run.value
        systems[row["method"], row["system"]] = row
    return systems


def losses_pct(system: System) -> tuple[float, float]:
    """NH3-N and other N lost from house, store and run together."""
    steps = ("housing_nh3", "housing_other", "stored", "storage_nh3", "storage_other")
    nh3, other = equations.chain_losses(*(system[f"{step}_pct"] / PERCENT for step in steps))
    in_run = system["in_run_pct"] / PERCENT
    return equations.mixed(PERCENT * nh3, system["run_nh3_pct"], in_run), equations.mixed(
        PERCENT * other, system["run_other_pct"], in_run
    )


def system_rates(inputs: StableInputs) -> pd.DataFrame:
    """Each system of each method: its steps, and its losses as a percentage of the N excreted."""
    systems = list(systems_of(inputs).values())
    table = pd.DataFrame(systems)
    table[["nh3_pct", "other_pct"]] = [losses_pct(system) for system in systems]
    return table.assign(total_pct=table["nh3_pct"] + table["other_pct"])


def run_rates(inputs: StableInputs) -> pd.DataFrame:
    """Systems with a run as the report prints them, with the run counted under storage."""
    rates = system_rates(inputs).query("in_run_pct > 0")
    housing = {
        gas: rates[f"housing_{gas}_pct"] * (1 - rates["in_run_pct"] / PERCENT) for gas in ("nh3", "other")
    }
    left = 1 - (housing["nh3"] + housing["other"]) / PERCENT
    return rates[["method", "system", "in_run_pct"]].assign(
        **{f"housing_{gas}_pct": rate for gas, rate in housing.items()},
        **{f"storage_{gas}_pct": (rates[f"{gas}_pct"] - rate) / left for gas, rate in housing.items()},
    )


def mixes_of(inputs: StableInputs) -> Mixes:
    """By method and animal, without the misreading. Rounded shares are scaled to add up exactly."""
    mixes: Mixes = {}
    totals = inputs.housing.groupby(["method", "animal"])["share_pct"].transform("sum")
    for row, total in zip(inputs.housing.to_dict("records"), totals, strict=True):
        mixes.setdefault((row["method"], row["animal"]), {})[row["kind"]] = (
            row["share_pct"] / total,
            row["system"],
        )
    return mixes


def _kind_rates(
    systems: Systems, mixes: Mixes, method: str, animal: str, kinds: Sequence[str]
) -> list[tuple[float, float]]:
    mix = mixes.get((method, animal), {})
    if missing := [kind for kind in kinds if kind not in mix]:
        raise InputError(
            f"housing.csv: the regions need the kind {missing[0]} for {animal} under MB. "
            "Add it, if need be with a share of 0."
        )
    return [losses_pct(systems[method, mix[kind][1]]) for kind in kinds]


def _hens_by_region(regions: pd.DataFrame, systems: Systems, mixes: Mixes, method: str) -> pd.DataFrame:
    shares = regions[[f"{kind}_pct" for kind in HEN_KINDS]].to_numpy()
    rates = shares / shares.sum(axis=1, keepdims=True) @ _kind_rates(systems, mixes, method, HENS, HEN_KINDS)
    return pd.DataFrame(rates, index=regions.index, columns=["hens_nh3_pct", "hens_other_pct"])


def animal_rates(inputs: StableInputs) -> pd.DataFrame:
    """The mean over each animal's housing. Without shares of its own, an animal is housed like its group's main one.

    MB houses all laying poultry as one flock, by region (section B6.3); here the regions weigh by their chickens.
    """
    systems, mixes = systems_of(inputs), mixes_of(inputs)
    misread = inputs.settings.misread if inputs.cbs_misreading else {}
    flocks = {
        method: np.average(
            _hens_by_region(inputs.regions, systems, mixes, method),
            axis=0,
            weights=inputs.regions["chickens"],
        )
        for method in inputs.by_region
    }
    animals, rows = inputs.animals[["animal", "housed_like", "group"]].to_numpy(), []
    for method in inputs.housing["method"].unique():
        for animal, like, group in animals:
            mix = mixes.get((method, animal)) or mixes[method, like]
            parts = [
                (share, losses_pct(systems[method, misread.get(name, name)])) for share, name in mix.values()
            ]
            own = [sum(share * rates[gas] for share, rates in parts) for gas in (0, 1)]
            rows.append((method, animal, *(flocks.get(method, own) if group == HENS else own)))
    return pd.DataFrame(rows, columns=["method", "animal", "nh3_pct", "other_pct"])


def solid_mixes(inputs: StableInputs) -> pd.DataFrame:
    """The CBS loss from the solid manure of hens and pullets, without the run. Appendix 7."""
    systems, mixes, misread = systems_of(inputs), mixes_of(inputs), inputs.settings.misread
    rows = []
    for (method, animal), mix in mixes.items():
        solid = [part for kind, part in mix.items() if not kind.endswith("slurry")]
        if method == CBS and any(name in misread for _, name in solid):
            totals = (
                sum(
                    share * sum(losses_pct({**systems[CBS, names.get(name, name)], "in_run_pct": 0}))
                    for share, name in solid
                )
                for names in ({}, misread)
            )
            rows.append((animal, *(total / sum(share for share, _ in solid) for total in totals)))
    return pd.DataFrame(rows, columns=["animal", "correct_pct", "misread_pct"])


def regional_rates(inputs: StableInputs) -> pd.DataFrame:
    """The MB loss in each manure region, from its own housing mix."""
    systems, mixes, pigs = systems_of(inputs), mixes_of(inputs), {}
    for name, animal in _PIGS.items():
        standard, low = _kind_rates(systems, mixes, MB, animal, ("standard", "low_emission"))
        share = inputs.regions[f"{name}_low_emission_pct"] / PERCENT
        pigs[f"{name}_pigs_pct"] = equations.mixed(sum(standard), sum(low), share)
    hens = _hens_by_region(inputs.regions, systems, mixes, MB)
    return inputs.regions[["region"]].join(hens).assign(**pigs)
