"""Chapters that may follow one another in a kernel, which spares each its two seconds of imports.

Any code can leave something behind, such as a pandas option. So a chapter shares a kernel only if its code equals
that of the installed copy, for which a test holds that sharing changes no output.
"""

import ast
import sys
import warnings

from inventory_lib.files.notebooks import Cell, Notebook, read_notebook, tags
from inventory_lib.inputs.settings import BUNDLED


def _sets_defaults(cell: Cell) -> bool:
    """Whether it does no more than give parameters a value. `load_chapters` has seen that those are plain."""
    return "parameters" in tags(cell) and all(
        isinstance(each, ast.Assign) and [type(target) for target in each.targets] == [ast.Name]
        for each in ast.parse(cell["source"]).body
    )


def _code(notebook: Notebook) -> list[str]:
    cells = (cell for cell in notebook["cells"] if cell["cell_type"] == "code" and not _sets_defaults(cell))
    return [source for cell in cells if (source := cell["source"].strip())]


def may_share(name: str, notebook: Notebook) -> bool:
    """Whether a chapter has the code of the installed chapter of that name. Its words and defaults may differ."""
    installed = BUNDLED / "notebooks" / f"{name}.ipynb"
    return installed.is_file() and _code(notebook) == _code(read_notebook(installed))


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
