"""The inputs of a few years, for a chapter that should not run again when another year changes."""

import hashlib
import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from inventory_lib.inputs.inventory import Inputs, is_path_parameter, load_inputs
from inventory_lib.inputs.workspace import Workspace


def content_hash(inputs: Inputs) -> str:
    """Return a SHA-256 hash of the activity data, crop areas and notices of these inputs."""
    content = [inputs.activity.to_csv(), inputs.crop_areas.to_csv(), inputs.notices]
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def load_years(
    years: Sequence[int], workspace: str | Path | Workspace | None = None, **settings: Any
) -> Inputs:
    """Load the inputs of some years only.

    The result is that of `load_inputs(...).only(years)`. The difference shows in a report: a chapter that loads
    its data this way need not run again when only the figures of other years change.

    Parameters
    ----------
    years
        The years to keep. A year that the data lacks is left out.
    workspace
        The folder with the data and parameters, as in `load_inputs`.
    **settings
        Any other argument of `load_inputs`, such as `method`.

    Returns
    -------
    Inputs
        The method, with the activity data and crop areas of these years.

    Examples
    --------
    >>> load_years([1990, 2020], method="nema-2024").years
    [1990, 2020]
    """
    space = Workspace.find(workspace, look_up=True)
    settings |= {
        name: Path(path).absolute() for name, path in settings.items() if path and is_path_parameter(name)
    }
    # In a report, publishing/running/watch.py uses these two audit events to record what the chapter depends on.
    sys.audit("inventory.selecting")
    inputs = load_inputs(space, **settings).only(years)
    selection = {
        "arguments": {"years": [int(year) for year in years], "workspace": space.root, **settings},
        "files": [path.absolute() for path in (inputs.activity_file, inputs.crop_areas_file) if path],
        "content": content_hash(inputs),
    }
    sys.audit("inventory.selected", json.dumps(selection, default=str))
    return inputs
