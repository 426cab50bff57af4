"""Which notebook this Python is running. papermill tells its kernel nothing, and leaves it in the caller's folder."""

import ast
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path


def cells_run() -> list[str]:
    """The source of each cell so far. Empty outside a kernel."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return list(shell.user_ns.get("In", [])[1:]) if hasattr(shell, "kernel") and shell else []


@cache
def _starter() -> tuple[list[str], Path | None]:
    """The command that started this kernel, and its folder."""
    import psutil

    with suppress(psutil.Error, OSError):
        own = psutil.Process()
        # On Windows a launcher with the same arguments stands in between.
        for parent in own.parents():
            if (words := parent.cmdline())[1:] != own.cmdline()[1:]:
                return words, Path(parent.cwd()).resolve()
    return [], None


@cache
def _papermill_input() -> Path | None:
    words, folder = _starter()
    at = next((at for at, word in enumerate(words) if Path(word).stem == "papermill"), None)
    if at is None or folder is None:
        return None
    from papermill.cli import papermill

    given = papermill.make_context("papermill", words[at + 1 :], resilient_parsing=True).params
    path = Path(given.get("notebook_path") or "-")
    if given.get("cwd") and not path.is_absolute():
        # papermill has left the folder that the path starts from. The shell's record of it may be stale.
        before = Path(os.environ.get("PWD", ""))
        if not before.is_absolute() or (before / given["cwd"]).resolve() != folder:
            return None
        folder = before
    path = Path(os.path.normpath(folder / path))
    return path if path.is_file() else None


def notebook_path() -> Path | None:
    """The notebook on papermill's command line, unless it has itself moved to another folder."""
    return _papermill_input() if cells_run() and _starter()[1] == Path.cwd().resolve() else None


def _assignments(source: str) -> dict[str, ast.expr]:
    """The names that a cell assigns at its top level, each with its expression. Empty if the cell is not Python."""
    assigned = {}
    with suppress(SyntaxError):
        for statement in ast.parse(source).body:
            match statement:
                case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(
                    ast.Name(name), _, ast.expr() as value
                ):
                    assigned[name] = value
    return assigned


def is_stray_chapter() -> bool:
    """Whether this notebook has left its parameter `workspace` empty, while nothing shows where the notebook is."""
    values = (_assignments(cell).get("workspace") for cell in cells_run())
    if not any(isinstance(value, ast.Constant) and not value.value for value in values) or notebook_path():
        return False
    # JupyterLab starts a kernel in the notebook's folder. A kernel that another one starts inherits the variable.
    return "JPY_SESSION_NAME" not in os.environ or any("ipykernel" in word for word in _starter()[0])
