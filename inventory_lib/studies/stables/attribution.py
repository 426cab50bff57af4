"""Divide the gap between the MB and CBS losses over its causes.

A cause is "switched" when it takes its CBS value in place of its MB value.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations
from math import comb
from typing import Any

import pandas as pd

from inventory_lib.studies.stables.inputs import CBS, MB, StableInputs
from inventory_lib.studies.stables.losses import housed_nitrogen
from inventory_lib.studies.stables.rates import (
    Mix,
    System,
    Systems,
    animal_rates,
    housing_mixes,
    housing_systems,
    losses_pct,
)
from inventory_lib.units import PERCENT

NH3, OTHER, MISREADING, GROUPING = "nh3_rate", "other_gases_rate", "cbs_misreading", "grouping_of_species"
BY_REGION = "housing_by_region"
# For each cause, the fields of a system that change when it is switched.
_STEPS = {
    NH3: ["housing_nh3_pct"],
    OTHER: ["housing_other_pct"],
    "share_stored": ["stored_pct"],
    "nh3_in_storage": ["storage_nh3_pct"],
    "other_gases_in_storage": ["storage_other_pct"],
    "outdoor_run": ["in_run_pct", "run_nh3_pct", "run_other_pct"],
}
# Smaller parts are rounding errors.
_NEGLIGIBLE_KT_N = 1e-9
# The causes that are switched.
Switched = frozenset[str]


def shapley_values(causes: Sequence[str], outcome: Callable[[Switched], float]) -> dict[str, float]:
    """Calculate what each cause adds to an outcome, as the mean over every order of switching.

    Parameters
    ----------
    causes
        The names of the causes.
    outcome
        A function that gives the outcome for a set of switched causes.

    Returns
    -------
    dict
        The part of each cause. The parts add up to the outcome with all switched, less that with none.
    """
    cached_outcome = cache(outcome)
    values: dict[str, float] = {}
    for cause in causes:
        others = [other for other in causes if other != cause]
        weighted_effects = []
        for size in range(len(causes)):
            for before in combinations(others, size):
                effect = cached_outcome(frozenset([*before, cause])) - cached_outcome(frozenset(before))
                weighted_effects.append(effect / (len(causes) * comb(len(causes) - 1, size)))
        values[cause] = sum(weighted_effects)
    return values


def _switched_loss_pct(mb: System, cbs: System, switched: Switched) -> float:
    """Return the total loss of an MB system in which the switched steps have their CBS values."""
    if cbs["combined"] or mb["combined"]:
        # A combined rate has no separate steps, so it is switched whole, for each gas.
        nh3_pct, _ = losses_pct(cbs if NH3 in switched else mb)
        _, other_pct = losses_pct(cbs if OTHER in switched else mb)
        return nh3_pct + other_pct
    system = dict(mb)
    for cause in switched & _STEPS.keys():
        for step in _STEPS[cause]:
            # CBS has no storage rates where it stores nothing.
            if cbs["stored_pct"] or not step.startswith("storage"):
                system[step] = cbs[step]
    return sum(losses_pct(system))


def _gap_by_cause_pct(
    mb_mix: Mix, cbs_mix: Mix, mix_cause: str, systems: Systems, misread: Mapping[str, str]
) -> dict[str, float]:
    """Divide the gap in one animal's loss rate over its causes, in % of the N excreted.

    `mix_cause` names the cause that switches the shares of the kinds of housing.
    """

    @cache
    def kind_loss_pct(kind: str, switched: Switched) -> float:
        mb = systems[MB, mb_mix[kind][1]] if kind in mb_mix else None
        cbs = systems[CBS, cbs_mix[kind][1]] if kind in cbs_mix else None
        if mb and cbs:
            loss = _switched_loss_pct(mb, cbs, switched)
        # A kind of housing that only one method has keeps that method's rate.
        elif mb:
            loss = sum(losses_pct(mb))
        else:
            loss = sum(losses_pct(systems[CBS, cbs_mix[kind][1]]))
        if cbs and MISREADING in switched and cbs["system"] in misread:
            loss += sum(losses_pct(systems[CBS, misread[cbs["system"]]])) - sum(losses_pct(cbs))
        return loss

    def animal_loss_pct(switched: Switched) -> float:
        mix = cbs_mix if mix_cause in switched else mb_mix
        return sum(share * kind_loss_pct(kind, switched - {mix_cause}) for kind, (share, _) in mix.items())

    return shapley_values([mix_cause, *_STEPS, MISREADING], animal_loss_pct)


def _total_rates_pct(inputs: StableInputs) -> dict[Any, float]:
    """Return the loss of all gases together, by method and animal."""
    return animal_rates(inputs).set_index(["method", "animal"]).sum(axis=1).to_dict()


def attribution(inputs: StableInputs) -> pd.DataFrame:
    """Divide the gap between the CBS and MB losses over animal groups and causes.

    The effect of a cause depends on which others were changed before it, so it is averaged over every
    order (the Shapley value).

    Parameters
    ----------
    inputs
        The study's inputs, from `load_stables`.

    Returns
    -------
    DataFrame
        `group`, `cause` and `kt_n` (CBS less MB, in million kg N). The rows add up to the gap. A cause
        without an effect on a group has no row.
    """
    systems, mixes = housing_systems(inputs), housing_mixes(inputs)
    misread = inputs.settings.misread if inputs.cbs_misreading else {}
    animals = inputs.animals.set_index("animal").to_dict("index")

    @cache
    def parts_pct(animal: str) -> dict[str, float]:
        mix_cause = animals[animal]["mix_cause"]
        return _gap_by_cause_pct(mixes[MB, animal], mixes[CBS, animal], mix_cause, systems, misread)

    used_rates = _total_rates_pct(inputs)
    species_rates = _total_rates_pct(replace(inputs, by_region=frozenset()))
    kt_n: dict[tuple[str, str], float] = defaultdict(float)
    for row in housed_nitrogen(inputs).to_dict("records"):
        animal = row["animal"]
        parts = dict(parts_pct(animals[animal]["housed_like"] or animal))
        # The rest of the gap is what a species' own rates add to those of its group's main animal.
        parts[GROUPING] = (
            parts.get(GROUPING, 0)
            + species_rates[CBS, animal]
            - species_rates[MB, animal]
            - sum(parts.values())
        )
        parts[BY_REGION] = species_rates[MB, animal] - used_rates[MB, animal]
        for cause, part in parts.items():
            kt_n[row["group"], cause] += row["housed_kt_n"] * part / PERCENT
    rows = [(group, cause, gap) for (group, cause), gap in kt_n.items() if abs(gap) > _NEGLIGIBLE_KT_N]
    return pd.DataFrame(rows, columns=["group", "cause", "kt_n"])
