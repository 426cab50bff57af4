"""The names in a workspace that a message may use: variables, sources, files, and the places of stored figures."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache

from inventory_lib.errors import InputError
from inventory_lib.inputs import Inputs, Workspace, load_inputs
from inventory_lib.inputs.catalogues import load_catalogues
from inventory_lib.inputs.methods import load_method
from inventory_lib.inputs.series import Figure, figures_of
from inventory_lib.inputs.workspace import TABLE_SUFFIXES, files_under
from inventory_lib.notices import listening
from inventory_lib.reporting.wording import label
from inventory_lib.review.chain_series import chain_label, chain_series


class WorkspaceNames:
    """Looks names up in one state of a workspace. What cannot be read has no names, since a message may be about that.

    Attributes
    ----------
    tables
        The names of the files that hold the figures.
    """

    def __init__(self, workspace: Workspace, paths: list[str]) -> None:
        self._workspace = workspace
        self._paths = paths
        self.tables = {
            path.removeprefix("data/")
            for path in paths
            if path.startswith("data/") and path.count("/") == 1 and path.endswith(TABLE_SUFFIXES)
        }

    def paths_of(self, name: str) -> list[str]:
        """Return the data and parameter files with this name or ending of a path: the ones nearest to the top."""
        found = [path for path in self._paths if f"/{path}".endswith(f"/{name}")]
        return [path for path in found if path.count("/") == min(other.count("/") for other in found)]

    @cached_property
    def _inputs(self) -> Inputs | InputError:
        try:
            with listening(lambda _: None):
                return load_inputs(self._workspace)
        except InputError as error:
            return error

    @property
    def faults(self) -> list[str]:
        """The messages that reading the workspace gives."""
        return self._inputs.problems if isinstance(self._inputs, InputError) else []

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """The stored figures by their place. One of the chain has its full name, such as sheep.head."""
        inputs = self._inputs
        if isinstance(inputs, InputError):
            return {}
        rows = [row for table in (inputs.activity, inputs.crop_areas) for row in figures_of(table)]
        rows += [
            replace(row, variable=name)
            for name, series in chain_series(inputs).items()
            for row in series.values()
        ]
        return {row.place: row for row in rows}

    @cached_property
    def variables(self) -> dict[str, str]:
        """The label of each variable."""
        with suppress(InputError), listening(lambda _: None):
            return {name: each.label for name, each in load_catalogues(self._workspace).variables.items()}
        return {}

    @cached_property
    def _sources(self) -> list[str]:
        workspace = self._workspace
        with suppress(InputError), listening(lambda _: None):
            method = load_method(workspace, load_catalogues(workspace), workspace.method)
            return [*method.sources, *(line.name for line in method.scheme.lines)]
        return []

    def label(self, code: str) -> str:
        """Return the label of a variable, source, reporting line or input of the chain, or "" for any other name."""
        if "." in code and not isinstance(self._inputs, InputError) and self._inputs.derive:
            return chain_label(self._inputs.chain.names, code)
        return self.variables.get(code) or (label(code) if code in self._sources else "")


@lru_cache(maxsize=1)
def _names_for(workspace: Workspace, stamps: tuple[tuple[str, int, int], ...]) -> WorkspaceNames:
    return WorkspaceNames(workspace, [path for path, _, _ in stamps])


def names_in(workspace: Workspace) -> WorkspaceNames:
    """Return the names in a workspace as it is now. They are read again only after a file has changed."""
    root, stamps = workspace.root, []
    # A shared drive can be away, and the message that says so must still be shown.
    with suppress(OSError):
        tables = [path for path in (root / "data").iterdir() if path.is_file()]
        for path in (*tables, *files_under(root / "parameters")):
            status = path.stat()
            stamps.append((path.relative_to(root).as_posix(), status.st_mtime_ns, status.st_size))
    return _names_for(Workspace(root, workspace.data_set), tuple(stamps))
