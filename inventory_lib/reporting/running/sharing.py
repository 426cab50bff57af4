"""Chapters that may follow one another in a kernel, which spares each its two seconds of imports.

Any code can leave something behind, such as a pandas option. So only the code that a release shipped shares a
kernel: shared.json lists it, `make headlines` renews that list, and a test holds that sharing changes no output.
"""

import ast
import hashlib
import json
import sys
import warnings
from importlib import resources

from inventory_lib.inputs.notebooks import Cell, Notebook, tags

LIST = "shared.json"


def _sets_defaults(cell: Cell) -> bool:
    """Whether it does no more than give parameters a value. `load_chapters` has seen that those are plain."""
    return "parameters" in tags(cell) and all(
        isinstance(each, ast.Assign) and [type(target) for target in each.targets] == [ast.Name]
        for each in ast.parse(cell["source"]).body
    )


def code_digest(notebook: Notebook) -> str:
    cells = (cell for cell in notebook["cells"] if cell["cell_type"] == "code" and not _sets_defaults(cell))
    code = [source for cell in cells if (source := cell["source"].strip())]
    return hashlib.sha256(json.dumps(code).encode()).hexdigest()[:20]


def may_share(notebook: Notebook) -> bool:
    releases = json.loads(resources.files(__package__).joinpath(LIST).read_bytes())
    return code_digest(notebook) in {each for chapters in releases.values() for each in chapters.values()}


def start_afresh() -> None:
    """In the kernel, between two chapters."""
    sys.modules["IPython"].get_ipython().reset()
    # A remembered result would hide from the next chapter's log the file that it came from.
    for name, module in list(sys.modules.items()):
        for each in vars(module).values() if name.startswith("inventory_lib.") else []:
            if hasattr(type(each), "cache_clear"):
                each.cache_clear()
    # Entering makes Python forget which warnings it has shown.
    with warnings.catch_warnings():
        pass
