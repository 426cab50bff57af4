"""The losses under each reading of the report, where it can be read in more than one way."""

from dataclasses import replace

import pandas as pd

from inventory_lib.studies.stables.inputs import CBS, HENS, MB, StableInputs
from inventory_lib.studies.stables.losses import group_losses

_GASES = ["nh3_kt_n", "other_kt_n"]


def misreading_effect(inputs: StableInputs) -> pd.DataFrame:
    """Calculate what the misread rates for manure belts add to the CBS loss.

    Hoogeveen et al. (2006), table 5.1, note d.

    Parameters
    ----------
    inputs
        The study's inputs, from `load_stables`. Their `cbs_misreading` makes no difference.

    Returns
    -------
    DataFrame
        One row, with `method` ("CBS"), and the added `nh3_kt_n` and `other_kt_n` (million kg N).
    """
    misread = group_losses(replace(inputs, cbs_misreading=True)).groupby("method")[_GASES].sum()
    correct = group_losses(replace(inputs, cbs_misreading=False)).groupby("method")[_GASES].sum()
    return (misread - correct).loc[[CBS]].reset_index()


def _herd_merged_by_phosphate(inputs: StableInputs) -> pd.DataFrame:
    """Return the herd with each species counted as a number of its group's main animal (section B4.1).

    That number is the ratio of their phosphate excretion. A species without one keeps its own N excretion.
    """
    herd = inputs.herd
    phosphate = {animal: cited.value for animal, cited in inputs.settings.phosphate.items()}
    main_animal = herd["animal"].map(inputs.animals.set_index("animal")["group"])
    n_kg = (herd["head"] * herd["housed_n_kg_head"]).groupby(herd["animal"]).sum()
    main_n_kg_head = main_animal.map(n_kg / herd.groupby("animal")["head"].sum())
    converted = main_n_kg_head * herd["animal"].map(phosphate) / main_animal.map(phosphate)
    unchanged = converted.isna() | (herd["animal"] == main_animal)
    return herd.assign(housed_n_kg_head=herd["housed_n_kg_head"].where(unchanged, converted))


def poultry_readings(inputs: StableInputs) -> pd.DataFrame:
    """Calculate the MB loss from poultry under each housing mix and each way to merge species.

    A reading is left out if the inputs lack what it needs: the regions' chickens, or phosphate rates.

    Parameters
    ----------
    inputs
        The study's inputs, from `load_stables`.

    Returns
    -------
    DataFrame
        A row for each `housing` mix and `merged_by` ("Nitrogen" or "Phosphate"), with `laying_kt_n`,
        `meat_kt_n` and their sum `poultry_kt_n` (all gases, in million kg N). `used` marks the reading
        that `group_losses` follows for these inputs.
    """
    by_species, by_region = "Each species its own", "Regions, by their chickens"
    inputs_by_mix = {by_species: replace(inputs, by_region=frozenset())}
    if inputs.regions["chickens"].sum():
        inputs_by_mix[by_region] = replace(inputs, by_region=frozenset([MB]))
    inputs_by_mix["Regions, all alike"] = replace(
        inputs, by_region=frozenset([MB]), regions=inputs.regions.assign(chickens=1.0)
    )
    herds = {"Nitrogen": inputs.herd}
    if inputs.settings.phosphate:
        herds["Phosphate"] = _herd_merged_by_phosphate(inputs)
    used_mix = by_region if inputs.by_region else by_species
    rows = []
    for mix, mix_inputs in inputs_by_mix.items():
        for merged_by, herd in herds.items():
            losses = group_losses(replace(mix_inputs, herd=herd))
            poultry = losses[(losses["method"] == MB) & (losses["species"] == "poultry")]
            lost = poultry[_GASES].sum(axis=1)
            is_laying = poultry["group"] == HENS
            is_used = mix == used_mix and merged_by == "Nitrogen"
            rows.append((mix, merged_by, lost[is_laying].sum(), lost[~is_laying].sum(), lost.sum(), is_used))
    return pd.DataFrame(
        rows, columns=["housing", "merged_by", "laying_kt_n", "meat_kt_n", "poultry_kt_n", "used"]
    )
