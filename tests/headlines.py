"""Store fresh outputs in the headline cells that nbval compares, clear all others, and renew shared.json."""

import json
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from inventory_lib.inputs.notebooks import read_notebook
from inventory_lib.reporting.running import sharing
from inventory_lib.reporting.running.chapters import CHAPTERS

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"
HEADLINE = "nbval-check-output"


def refresh(path):
    notebook = nbformat.read(path, as_version=4)
    metadata = dict(notebook.metadata)
    NotebookClient(
        notebook, record_timing=False, resources={"metadata": {"path": str(path.parent)}}
    ).execute()
    for cell in notebook.cells:
        if cell.cell_type == "code" and HEADLINE not in cell.metadata.get("tags", []):
            cell.outputs, cell.execution_count = [], None
    notebook.metadata = nbformat.from_dict(metadata)
    nbformat.write(notebook, path)


def list_shared():
    path = Path(sharing.__file__).with_name(sharing.LIST)
    today = {name: sharing.code_digest(read_notebook(NOTEBOOKS / f"{name}.ipynb")) for name in CHAPTERS}
    path.write_bytes(json.dumps(json.loads(path.read_bytes()) | {"today": today}, indent=1).encode() + b"\n")


if __name__ == "__main__":
    list_shared()
    for path in map(Path, sys.argv[1:]) if sys.argv[1:] else sorted(NOTEBOOKS.rglob("*.ipynb")):
        if ".ipynb_checkpoints" not in path.parts:
            print(path.name)
            refresh(path)
