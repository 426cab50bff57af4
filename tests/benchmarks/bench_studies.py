import ast
import sys

import nbformat

from inventory_lib.importers import init_workspace
from tests.benchmarks.measure import Target, best, ratio, run, watched


def imports_only(path, target):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    lines = [
        ast.unparse(node)
        for cell in cells
        for node in ast.parse(cell.source).body
        if isinstance(node, ast.Import | ast.ImportFrom)
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("\n".join(lines))])
    notebook.metadata = nbformat.read(path, 4).metadata
    nbformat.write(notebook, target)
    return target


def targets(scratch):
    init_workspace(scratch)
    for name in ("stable-losses", "organic-soils"):
        path = scratch / "notebooks" / f"{name}.ipynb"
        commands = [
            [sys.executable, "-m", "papermill", each, scratch / "out.ipynb"]
            for each in (path, imports_only(path, scratch / "imports.ipynb"))
        ]
        yield ratio(
            f"{name} / its imports alone",
            *best(*(lambda each=each: run(*each) for each in commands), repeats=2),
            3,
        )
        yield Target(f"{name}, GB", watched(*commands[0])[1], 1)
