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
from inventory_lib.desk.drafts import Drafts
from inventory_lib.desk.wording import what_it_holds
from inventory_lib.errors import InputError, listing
from inventory_lib.files.writing.single_file import write_file
from inventory_lib.inputs import Inputs, Workspace, load_inputs
from inventory_lib.inputs.workspace import TEXT, files_under
from inventory_lib.review.register.database import FILE_NAME
from inventory_lib.review.register.note_topics import Factors, Run

# The modification time (ns) and size (bytes) of each file.
Stamps = dict[Path, tuple[int, int]]


class Reading:
    """One reading of the workspace: its inputs, result and findings.

    Each is worked out when a tab first asks for it, and raises an InputError if the data does not allow that.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    @cached_property
    def inputs(self) -> Inputs:
        """The workspace's inputs, from `load_inputs`."""
        return load_inputs(self._workspace)

    @cached_property
    def result(self) -> pd.DataFrame:
        """The emissions, from `calculate`."""
        return soils.calculate(self.inputs)

    @cached_property
    def factors(self) -> Factors:
        """The factors, rates and other inputs that a note can be about."""
        return Run.of(self.inputs).factors

    @cached_property
    def findings(self) -> pd.DataFrame:
        """The findings of `check`, without their explanations."""
        return review.check(self.inputs)


class DeskState:
    """The state that all tabs of one desk share.

    Parameters
    ----------
    workspace
        The workspace that the desk works in.
    reloaded
        Called after each `reload`, to refresh what is shown.

    Attributes
    ----------
    register
        The workspace's register.
    user
        The name for the logbook; empty until it is known.
    now
        The present `Reading` of the workspace. `reload` replaces it.
    busy
        A lock to hold while using the desk, since clicks and the watch for changes come on different threads.
    clear_answer
        A function that removes the answer that is on show. `Actions.run` sets it.
    unsaved
        A function that returns the sections whose text is typed and not saved. The Report tab sets it.
    drafts
        What is typed and not saved, kept over a reload of the page.
    go_to
        A function that opens the tab with a given title. The frame sets it.
    """

    def __init__(self, workspace: Workspace, reloaded: Callable[[], None]) -> None:
        self.workspace = workspace
        self.register = review.Register(workspace)
        self._reloaded = reloaded
        self.busy = threading.RLock()
        self.clear_answer: Callable[[], None] = lambda: None
        self.unsaved: Callable[[], list[str]] = lambda: []
        self.go_to: Callable[[str], None] = lambda title: None
        self.drafts = Drafts(workspace.root)
        self.user = os.environ.get("INVENTORY_USER", "").strip() or self._remembered_name()
        self._stamps_when_read = self._stamps()
        self.now = Reading(workspace)

    @property
    def _name_file(self) -> Path:
        """The file that remembers the name. It is in the user's own settings, since colleagues share the workspace."""
        return Path(jupyter_config_dir()) / "inventory-desk.json"

    def _remembered_name(self) -> str:
        with suppress(OSError, ValueError, KeyError, TypeError):
            return str(json.loads(self._name_file.read_bytes())["name"])
        return ""

    def set_user(self, name: str) -> None:
        """Set the name for the logbook, and remember it for next time. Raises InputError if it is empty."""
        name = " ".join(name.split())
        if not name:
            raise InputError("The name is empty. Type it; the logbook says who did what.")
        self.user = name
        # If the name cannot be stored, it is only asked again next time.
        with suppress(InputError):
            write_file(self._name_file, json.dumps({"name": name}))

    def _stamps(self) -> Stamps:
        """Return the modification time and size of the register and of each data, parameter and text file."""
        root = self.workspace.root
        stamps = {}
        files = [path for folder in ("data", "parameters", TEXT) for path in files_under(root / folder)]
        # The pattern also finds a conflict copy of the register.
        for path in (*files, *root.glob(FILE_NAME.replace(".", "*."))):
            with suppress(OSError):
                status = path.stat()
                stamps[path] = (status.st_mtime_ns, status.st_size)
        return stamps

    def changed_files(self) -> list[str]:
        """Return the names of the files that were added, changed or removed since the workspace was read."""
        before, present = self._stamps_when_read, self._stamps()
        paths = [path for path in present | before if present.get(path) != before.get(path)]
        names = (path.relative_to(self.workspace.root).as_posix() for path in paths)
        return sorted(name for name in names if not name.startswith("data/replaced/"))

    def what_changed(self) -> str:
        """Say in words what `changed_files` hold, such as "the figures and the method". Empty if there are none."""
        names = (
            what_it_holds(name) or what_it_holds(name.partition("/")[0]) for name in self.changed_files()
        )
        parts = list(dict.fromkeys(name or "a copy of the register" for name in names))
        return listing(parts, "and") if parts else ""

    def show_new_report(self) -> None:
        """Refresh what is shown after a report was made. That may have taken notes into the register."""
        if self.changed_files() == [FILE_NAME]:
            self.reload()
        else:
            self._reloaded()

    @contextmanager
    def own_change(self) -> Iterator[None]:
        """Keep what a `with` block writes to the register from being reported as someone else's change."""
        before = self._stamps()
        yield
        if before == self._stamps_when_read:
            register = self.workspace.root / FILE_NAME
            self._stamps_when_read |= {
                path: stamp for path, stamp in self._stamps().items() if path == register
            }

    def reload(self) -> None:
        """Read the workspace afresh, and refresh what is shown."""
        self._stamps_when_read = self._stamps()
        self.now = Reading(self.workspace)
        self._reloaded()

    def require_saved(self) -> None:
        """Raise an InputError if the Report tab has text that is typed and not saved."""
        if sections := self.unsaved():
            raise InputError(
                f"Your text for {listing(sections, 'and')} is not saved, and would be left out. "
                "Under Report, save it or undo your change."
            )

    def findings(self) -> pd.DataFrame:
        """Return the present findings, with the explanations that the register has for them."""
        return self.register.explained(self.now.findings, everything=True)
