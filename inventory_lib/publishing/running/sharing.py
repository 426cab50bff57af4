"""Decide which chapters may follow one another in a kernel, which spares each its two seconds of imports.

Any code can leave something behind, such as a pandas option. So a chapter shares a kernel only if its code equals
that of the installed copy, for which a test checks that sharing changes no output.
"""

import ast
import sys
import warnings

from inventory_lib.files.notebooks import Cell, Notebook, read_notebook, tags
from inventory_lib.inputs.settings import BUNDLED


def _sets_defaults(cell: Cell) -> bool:
    """Whether a cell only assigns parameters. `load_chapters` has already checked that the values are literals."""
    return "parameters" in tags(cell) and all(
        isinstance(statement, ast.Assign) and [type(target) for target in statement.targets] == [ast.Name]
        for statement in ast.parse(cell["source"]).body
    )


def _code(notebook: Notebook) -> list[str]:
    """Return the source of each code cell that is not empty and does more than assign parameters."""
    cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code" and not _sets_defaults(cell)]
    sources = [cell["source"].strip() for cell in cells]
    return [source for source in sources if source]


def may_share(name: str, notebook: Notebook) -> bool:
    """Whether a chapter has the code of the installed chapter of that name. Its words and defaults may differ."""
    installed = BUNDLED / "notebooks" / f"{name}.ipynb"
    return installed.is_file() and _code(notebook) == _code(read_notebook(installed))


def start_afresh() -> None:
    """Clear a kernel's variables, the library's caches and the record of shown warnings. Runs between chapters."""
    sys.modules["IPython"].get_ipython().reset()
    # With a cached result, the next chapter would not open the file behind it, and its log would miss that file.
    for name, module in list(sys.modules.items()):
        if name.startswith("inventory_lib."):
            for member in vars(module).values():
                if hasattr(type(member), "cache_clear"):
                    member.cache_clear()
    # Entering this block makes Python forget which warnings it has shown.
    with warnings.catch_warnings():
        pass
