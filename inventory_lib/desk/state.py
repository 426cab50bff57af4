"""What the desk's tabs share: the workspace as it was last read, and who is working."""

import json
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path

import pandas as pd
from jupyter_core.paths import jupyter_config_dir

from inventory_lib import review, soils
from inventory_lib.errors import InputError, listing
from inventory_lib.files.writing.single_file import write_file
from inventory_lib.inputs import Inputs, Workspace, load_inputs
from inventory_lib.inputs.workspace import TEXT, files_under
from inventory_lib.review.register.database import FILE_NAME

Stamps = dict[Path, tuple[int, int]]


class Reading:
    """Each part is worked out when a tab first asks for it, and raises if the data does not allow it."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    @cached_property
    def inputs(self) -> Inputs:
        return load_inputs(self._workspace)

    @cached_property
    def result(self) -> pd.DataFrame:
        return soils.calculate(self.inputs)

    @cached_property
    def findings(self) -> pd.DataFrame:
        return review.check(self.inputs)


class DeskState:
    def __init__(self, workspace: Workspace, reloaded: Callable[[], None]) -> None:
        self.workspace, self.register, self._reloaded = workspace, review.Register(workspace), reloaded
        # Clicks and the watch for changes come on different threads.
        self.busy = threading.RLock()
        self.clear_answer: Callable[[], None] = lambda: None
        # The sections whose text is typed and not saved.
        self.unsaved: Callable[[], list[str]] = list
        self.user = os.environ.get("INVENTORY_USER", "").strip() or self._remembered()
        self._seen, self.now = self._stamps(), Reading(workspace)

    @property
    def _name_file(self) -> Path:
        """With the user's own settings, since colleagues share the workspace."""
        return Path(jupyter_config_dir()) / "inventory-desk.json"

    def _remembered(self) -> str:
        with suppress(OSError, ValueError, KeyError, TypeError):
            return str(json.loads(self._name_file.read_bytes())["name"])
        return ""

    def set_user(self, name: str) -> None:
        if not (name := " ".join(name.split())):
            raise InputError("The name is empty. Type it; the logbook says who did what.")
        self.user = name
        # At worst it is asked again next time.
        with suppress(InputError):
            write_file(self._name_file, json.dumps({"name": name}))

    def _stamps(self) -> Stamps:
        root, stamps = self.workspace.root, {}
        files = [path for folder in ("data", "parameters", TEXT) for path in files_under(root / folder)]
        for path in (*files, root / FILE_NAME):
            with suppress(OSError):
                stamps[path] = ((status := path.stat()).st_mtime_ns, status.st_size)
        return stamps

    def changed_files(self) -> list[str]:
        """What was changed elsewhere since the workspace was read."""
        now = self._stamps()
        paths = [path for path in now | self._seen if now.get(path) != self._seen.get(path)]
        names = (path.relative_to(self.workspace.root).as_posix() for path in paths)
        return sorted(name for name in names if not name.startswith("data/replaced/"))

    @contextmanager
    def own_change(self) -> Iterator[None]:
        """What the block writes to the register is no colleague's change."""
        before = self._stamps()
        yield
        if before == self._seen:
            register = self.workspace.root / FILE_NAME
            self._seen |= {path: stamp for path, stamp in self._stamps().items() if path == register}

    def reload(self) -> None:
        self._seen, self.now = self._stamps(), Reading(self.workspace)
        self._reloaded()

    def require_saved(self) -> None:
        if sections := self.unsaved():
            raise InputError(
                f"Your text for {listing(sections, 'and')} is not saved, and would be left out. "
                "Under Report, save it or undo your change."
            )

    def findings(self) -> pd.DataFrame:
        return self.register.explained(self.now.findings)
