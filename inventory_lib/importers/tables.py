"""The series that figures are brought into, and reading them from a user's own table."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from inventory_lib.errors import InputError, listing
from inventory_lib.inputs.catalogues import Catalogues, load_catalogues
from inventory_lib.inputs.chain.data import AREAS, HEADS, PRODUCTION, chain_kinds, part_of_chain
from inventory_lib.inputs.chain.mixed_files import for_mixed_file
from inventory_lib.inputs.chain.names import Category, ChainNames
from inventory_lib.inputs.methods import Method, load_method
from inventory_lib.inputs.series import SeriesKind, activity_kind, crop_kind, figures_of
from inventory_lib.inputs.series_files import read_kinds
from inventory_lib.inputs.workspace import Workspace
from inventory_lib.notices import notify

# New figures have this column if a user gave their status and citation. Without it, the library made those up itself.
BY_USER = "described_by_user"
# What a workspace that derives is offered, as long as it has no animals or crops of its own.
_USUAL_ANIMALS = (
    *("dairy_cattle", "other_cattle", "buffalo", "sheep", "goats", "horses", "mules_asses"),
    *("market_swine", "breeding_swine", "layers_dry", "broilers", "turkeys", "ducks"),
)
_USUAL_CROPS = (
    *("wheat", "barley", "maize", "oats", "rye", "rice", "sorghum", "millet"),
    *("potato", "dry_bean", "soybean", "rapeseed", "sunflower"),
)


def usual_names(table: str, derive: Sequence[str]) -> Sequence[str]:
    """Return the animals or crops to offer in an empty table, if the settings `derive` something from it."""
    names = {HEADS: _USUAL_ANIMALS, AREAS: _USUAL_CROPS, PRODUCTION: _USUAL_CROPS}.get(table, ())
    return names if part_of_chain(table, "") in derive else ()


def series_kinds(
    workspace: Workspace, catalogues: Catalogues | None = None, new_animals: Sequence[Category] = ()
) -> dict[str, SeriesKind]:
    """Return how each input series is read, by its name.

    These are activity, crop_areas, animal_numbers, harvested_areas, production and own_rates. `new_animals` are known
    as well as the workspace's own, for an update that adds them.
    """
    catalogues = catalogues or load_catalogues(workspace)
    return {
        "activity": activity_kind(catalogues.variables),
        "crop_areas": crop_kind(catalogues.crop_items),
        **chain_kinds(workspace, ChainNames.load(workspace, new_animals), new_animals),
    }


def method_if_sound(workspace: Workspace, catalogues: Catalogues) -> Method | None:
    """Load the workspace's method. None if it has a fault, which must not keep figures out."""
    try:
        return load_method(workspace, catalogues, workspace.method, workspace.settings.options)
    except InputError:
        return None


def label_of(table: str, name: str, catalogues: Catalogues, kind: SeriesKind) -> str:
    """Return what a reader calls a variable, crop, animal, rate or reporting line, such as "Fertiliser N"."""
    if table == "activity":
        return catalogues.variables[name].label
    if kind.label:
        return kind.label(name)
    words = name.replace("_", " ")
    return f"Reported emission ({words})" if table == "reported" else words[:1].upper() + words[1:]


def read_any_series(path: Path, workspace: Workspace, decimal: str | None) -> dict[str, pd.DataFrame]:
    """Read whichever of the input series a file holds, such as a filled-in template.

    Parameters
    ----------
    path
        A text file or a workbook.
    workspace
        Gives the names of the variables, crops, animals and rates.
    decimal
        "point" or "comma", for numbers that do not show which.

    Returns
    -------
    dict
        The tables of `series_kinds`. One that the file lacks is empty. A status
        or citation that the file does not give is "".
    """
    kinds = for_mixed_file(series_kinds(workspace), workspace)
    kinds = {name: replace(kind, default_status="") for name, kind in kinds.items()}
    frames = read_kinds(path, list(kinds.values()), decimal, workspace.settings.names, any_kind=True)
    tables = dict(zip(kinds, frames, strict=True))
    # A blank figure was left for later. A blank crop area stays, since its year is incomplete.
    for name in (name for name in kinds if name != "crop_areas"):
        is_blank = tables[name]["given"] == ""
        if blanks := figures_of(tables[name][is_blank]):
            named = listing([f"{figure.variable} for {figure.year}" for figure in blanks], "and")
            notify(f"{blanks[0].place}{' and on' * (len(blanks) > 1)}: blank, and not taken: {named}.")
        tables[name] = tables[name][~is_blank]
    if all(table.empty for table in tables.values()):
        raise InputError(
            f"{path.name}: holds no activity data, crop areas or animal numbers, and no harvests or own rates: "
            "its table has no figures. Fill in the values."
        )
    return {name: table.assign(**{BY_USER: True}) for name, table in tables.items()}
