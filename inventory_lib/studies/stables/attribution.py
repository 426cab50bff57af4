"""Share the gap between the two methods out over its causes."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations
from math import comb

import pandas as pd

from inventory_lib.studies.stables.inputs import CBS, MB, StableInputs
from inventory_lib.studies.stables.losses import housed_nitrogen
from inventory_lib.studies.stables.rates import System, animal_rates, losses_pct, mixes_of, systems_of
from inventory_lib.units import PERCENT

NH3, OTHER, MISREADING, GROUPING = "nh3_rate", "other_gases_rate", "cbs_misreading", "grouping_of_species"
BY_REGION = "housing_by_region"
_STEPS = {
    NH3: ["housing_nh3_pct"],
    OTHER: ["housing_other_pct"],
    "share_stored": ["stored_pct"],
    "nh3_in_storage": ["storage_nh3_pct"],
    "other_gases_in_storage": ["storage_other_pct"],
    "outdoor_run": ["in_run_pct", "run_nh3_pct", "run_other_pct"],
}
_NOTHING = 1e-9
Switched = frozenset[str]


def shapley_values(causes: Sequence[str], outcome: Callable[[Switched], float]) -> dict[str, float]:
    """What each cause adds when it is switched, as the mean over every order of switching."""
    known = cache(outcome)
    return {
        cause: sum(
            (known(frozenset([*before, cause])) - known(frozenset(before)))
            / (len(causes) * comb(len(causes) - 1, size))
            for size in range(len(causes))
            for before in combinations([other for other in causes if other != cause], size)
        )
        for cause in causes
    }


def _between(mb: System, cbs: System, switched: Switched) -> float:
    """A system's loss with some steps as CBS has them. A combined rate can only be switched whole, gas by gas."""
    if cbs["combined"] or mb["combined"]:
        return sum(
            losses_pct(cbs if cause in switched else mb)[gas] for gas, cause in enumerate((NH3, OTHER))
        )
    # CBS has no storage rates where it stores nothing.
    steps = [
        step
        for cause in switched & _STEPS.keys()
        for step in _STEPS[cause]
        if cbs["stored_pct"] or not step.startswith("storage")
    ]
    return sum(losses_pct({**mb, **{step: cbs[step] for step in steps}}))


def attribution(inputs: StableInputs) -> pd.DataFrame:
    """CBS less MB in million kg N, by animal group and cause. The parts add up to the gap."""
    systems, mixes = systems_of(inputs), mixes_of(inputs)
    misread = inputs.settings.misread if inputs.cbs_misreading else {}
    animals = inputs.animals.set_index("animal").to_dict("index")

    @cache
    def parts_pct(animal: str) -> dict[str, float]:
        mb, cbs, mix_cause = mixes[MB, animal], mixes[CBS, animal], animals[animal]["mix_cause"]

        @cache
        def rate(kind: str, switched: Switched) -> float:
            """A kind of housing that only one method has keeps that method's rate."""
            old = systems[MB, mb[kind][1]] if kind in mb else None
            new = systems[CBS, cbs[kind][1]] if kind in cbs else None
            loss = _between(old, new, switched) if old and new else sum(losses_pct(old or new or {}))
            if new and MISREADING in switched and new["system"] in misread:
                loss += sum(losses_pct(systems[CBS, misread[new["system"]]])) - sum(losses_pct(new))
            return loss

        def outcome(switched: Switched) -> float:
            return sum(
                share * rate(kind, switched - {mix_cause})
                for kind, (share, _) in (cbs if mix_cause in switched else mb).items()
            )

        return shapley_values([mix_cause, *_STEPS, MISREADING], outcome)

    used, rates = (
        animal_rates(each).set_index(["method", "animal"]).sum(axis=1).to_dict()
        for each in (inputs, replace(inputs, by_region=frozenset()))
    )
    kt_n: dict[tuple[str, str], float] = defaultdict(float)
    for row in housed_nitrogen(inputs).to_dict("records"):
        animal = row["animal"]
        parts = dict(parts_pct(animals[animal]["housed_like"] or animal))
        # What a species' own rates add to those of its group's main animal.
        parts[GROUPING] = (
            parts.get(GROUPING, 0) + rates[CBS, animal] - rates[MB, animal] - sum(parts.values())
        )
        parts[BY_REGION] = rates[MB, animal] - used[MB, animal]
        for cause, part in parts.items():
            kt_n[row["group"], cause] += row["housed_kt_n"] * part / PERCENT
    return pd.DataFrame(
        [(*key, size) for key, size in kt_n.items() if abs(size) > _NOTHING],
        columns=["group", "cause", "kt_n"],
    )
