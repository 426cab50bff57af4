"""The inputs of a few years, for a chapter that should not run again when another year changes."""

import hashlib
import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from inventory_lib.inputs.inventory import Inputs, load_inputs, names_path
from inventory_lib.inputs.workspace import Workspace


def content_of(inputs: Inputs) -> str:
    """A digest of all that these inputs take from the files of activity data and crop areas."""
    taken = [inputs.activity.to_csv(), inputs.crop_areas.to_csv(), inputs.notices]
    return hashlib.sha256(json.dumps(taken).encode()).hexdigest()


def load_years(
    years: Sequence[int], workspace: str | Path | Workspace | None = None, **settings: Any
) -> Inputs:
    """As `load_inputs`, with the figures of `years` alone. A year that the data lacks is left out."""
    space = Workspace.find(workspace, look_up=True)
    settings |= {name: Path(path).absolute() for name, path in settings.items() if path and names_path(name)}
    # In a report, reporting/running/watch.py hears these events.
    sys.audit("inventory.selecting")
    inputs = load_inputs(space, **settings).only(years)
    selection = {
        "arguments": {"years": [int(year) for year in years], "workspace": space.root, **settings},
        "files": [path.absolute() for path in (inputs.activity_file, inputs.crop_areas_file) if path],
        "content": content_of(inputs),
    }
    sys.audit("inventory.selected", json.dumps(selection, default=str))
    return inputs
