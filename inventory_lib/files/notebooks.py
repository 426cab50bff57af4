"""Notebook files."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from inventory_lib.errors import InputError
from inventory_lib.files.reading.sheet import read_bytes

# Our own key in the metadata of a notebook, a cell or an output.
METADATA_KEY = "inventory"
_DEEPEST = 100

Notebook = dict[str, Any]
Cell = dict[str, Any]


def joined(text: str | list[str]) -> str:
    """A notebook file stores text as a list of lines."""
    return text if isinstance(text, str) else "".join(text)


def tags(cell: Cell) -> list[str]:
    return list(cell.get("metadata", {}).get("tags", []))


def has_results(cell: Cell) -> bool:
    """Whether it shows more than the line that names the workspace."""
    return any(
        "names_workspace" not in output.get("metadata", {}).get(METADATA_KEY, {})
        for output in cell.get("outputs", [])
    )


def shown(notebook: Notebook, kind: str) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Each 'table' or 'figure' that a `Page` showed: what it said about it, and the output's data."""
    for cell in notebook["cells"]:
        for output in cell.get("outputs", []):
            if kind in (about := output.get("metadata", {}).get(METADATA_KEY, {})):
                yield about, output["data"]


def _check(value: Any, kind: type, depth: int = 0) -> None:
    """What Python's JSON reader lets through, and later steps cannot take."""
    if not isinstance(value, kind) or depth > _DEEPEST:
        raise TypeError
    if isinstance(value, str):
        value.encode()
    elif isinstance(value, dict | list):
        for part in [*value, *value.values()] if isinstance(value, dict) else value:
            _check(part, object, depth + 1)


def read_notebook(path: Path) -> Notebook:
    try:
        notebook: Notebook = json.loads(read_bytes(path))
        _check(notebook, dict)
        _check(notebook.get("metadata", {}).get(METADATA_KEY, {}), dict)
        _check(notebook["cells"], list)
        for cell in notebook["cells"]:
            cell["source"] = joined(cell["source"])
            for text in (cell["cell_type"], cell.get("id", ""), *tags(cell)):
                _check(text, str)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{path}: not a notebook, or damaged. Restore it from a copy, or move it away."
        ) from None
    return notebook


def notebook_bytes(notebook: Notebook) -> bytes:
    return json.dumps(notebook, indent=1, ensure_ascii=False, sort_keys=True).encode() + b"\n"
