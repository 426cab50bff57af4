"""Read head counts, harvests and fertiliser N from FAOSTAT's web downloads and bulk files.

`downloads` finds the territory's rows in a file, `observations` reads their values, `farm` makes head counts and
harvests of those, and `years` decides which years become the inventory's.
"""

from collections.abc import Sequence
from pathlib import Path

from inventory_lib.errors import listing
from inventory_lib.importers.faostat.farm import Farm
from inventory_lib.importers.faostat.observations import read_observations
from inventory_lib.importers.faostat.years import activity_of
from inventory_lib.importers.submissions import Imported
from inventory_lib.importers.tables import series_kinds
from inventory_lib.inputs.chain.data import AREAS, HEADS, PRODUCTION
from inventory_lib.inputs.chain.names import ChainNames
from inventory_lib.inputs.series import figures_of
from inventory_lib.inputs.series_files import stored_series
from inventory_lib.inputs.workspace import Workspace
from inventory_lib.notices import listening, notify

__all__ = ["read_faostat"]


def read_faostat(paths: Sequence[str | Path], workspace: Workspace, decimal: str | None = None) -> Imported:
    """Read the figures of the workspace's territory from FAOSTAT's files. Nothing is written.

    Parameters
    ----------
    paths
        Web downloads or bulk files of 'Crops and livestock products' and 'Fertilizers by Nutrient', in English.
        Each may be a text file, a workbook, or the zip file that FAO serves.
    workspace
        The workspace that they are meant for.
    decimal
        "point" or "comma", for numbers that do not show which.

    Returns
    -------
    Imported
        The tables `animal_numbers` (head), `harvested_areas` (ha), `production` (t) and `activity` (kg N), the
        notices about them, and the figures of an earlier import that are to be taken out.

    Raises
    ------
    InputError
        If a file lacks the territory, has an unknown unit or disagrees with another file, or if there are more
        dairy cows than cattle.
    """
    names, kinds = ChainNames.load(workspace), series_kinds(workspace)
    notices: list[str] = []
    with listening(notices.append):
        observations = read_observations(list(map(Path, paths)), workspace, names, decimal)
        stored = {
            table: {
                (figure.year, figure.variable): figure
                for figure in figures_of(stored_series(workspace, kinds[table], decimal))
            }
            for table in (HEADS, AREAS, PRODUCTION, "activity")
        }
        farm = Farm(observations, stored, names, workspace)
        new = {HEADS: farm.head_counts(), **farm.harvests()}
        new["activity"], removed = activity_of(farm.fertiliser(), new, stored, workspace)
        own = [
            f"{old.variable} in {old.year}"
            for table, figures in new.items()
            for figure in figures
            if (old := stored[table].get((figure.year, figure.variable)))
            and "FAOSTAT" not in old.source
            and not old.is_unknown
            and old.stored_text != figure.stored_text
        ]
        if own:
            notify(
                f"FAO's figures replace figures of your own: {listing(dict.fromkeys(own), 'and')}. To keep yours, "
                "enter them again after this import."
            )
    tables = {table: kinds[table].frame(figures) for table, figures in new.items()}
    return Imported(tables, list(dict.fromkeys(notices)), {"activity": removed})
