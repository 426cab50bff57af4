"""What the losses come to where the report can be read in more than one way."""

from dataclasses import replace

import pandas as pd

from inventory_lib.studies.stables.inputs import CBS, HENS, MB, StableInputs
from inventory_lib.studies.stables.losses import group_losses

_GASES = ["nh3_kt_n", "other_kt_n"]


def misreading_effect(inputs: StableInputs) -> pd.DataFrame:
    """What the misread belt rates add to the CBS loss. Table 5.1, note d."""
    misread, correct = (
        group_losses(replace(inputs, cbs_misreading=switch)).groupby("method")[_GASES].sum()
        for switch in (True, False)
    )
    return (misread - correct).loc[[CBS]].reset_index()


def _by_phosphate(inputs: StableInputs) -> pd.DataFrame:
    """The herd with each species counted as so many of its group's main animal. Section B4.1."""
    herd, phosphate = inputs.herd, {name: each.value for name, each in inputs.settings.phosphate.items()}
    main = herd["animal"].map(inputs.animals.set_index("animal")["group"])
    n_kg = (herd["head"] * herd["housed_n_kg_head"]).groupby(herd["animal"]).sum()
    main_n_kg = main.map(n_kg / herd.groupby("animal")["head"].sum())
    converted = main_n_kg * herd["animal"].map(phosphate) / main.map(phosphate)
    own = converted.isna() | (herd["animal"] == main)
    return herd.assign(housed_n_kg_head=herd["housed_n_kg_head"].where(own, converted))


def poultry_readings(inputs: StableInputs) -> pd.DataFrame:
    """The MB loss from poultry under each housing mix and each way to merge species that the inputs allow."""
    by_species, by_region = "Each species its own", "Regions, by their chickens"
    mixes = {by_species: replace(inputs, by_region=frozenset())}
    if inputs.regions["chickens"].sum():
        mixes[by_region] = replace(inputs, by_region=frozenset([MB]))
    mixes["Regions, all alike"] = replace(
        inputs, by_region=frozenset([MB]), regions=inputs.regions.assign(chickens=1.0)
    )
    herds = {"Nitrogen": inputs.herd} | (
        {"Phosphate": _by_phosphate(inputs)} if inputs.settings.phosphate else {}
    )
    used, rows = (by_region if inputs.by_region else by_species, "Nitrogen"), []
    for mix, housed in mixes.items():
        for merged_by, herd in herds.items():
            losses = group_losses(replace(housed, herd=herd))
            poultry = losses[(losses["method"] == MB) & (losses["species"] == "poultry")]
            lost, laying = poultry[_GASES].sum(axis=1), poultry["group"] == HENS
            rows.append(
                (
                    mix,
                    merged_by,
                    lost[laying].sum(),
                    lost[~laying].sum(),
                    lost.sum(),
                    (mix, merged_by) == used,
                )
            )
    return pd.DataFrame(
        rows, columns=["housing", "merged_by", "laying_kt_n", "meat_kt_n", "poultry_kt_n", "used"]
    )
