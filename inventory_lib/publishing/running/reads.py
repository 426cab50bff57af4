"""What a chapter read, from its kernel's log, and whether that still holds."""

import json
import os
from contextvars import Context
from dataclasses import dataclass, replace
from typing import Any

from inventory_lib.errors import InputError
from inventory_lib.inputs.years import content_of, load_years
from inventory_lib.publishing.running import watch


@dataclass(frozen=True)
class Reads:
    # Each file, with the hash that it then had. One that was looked for in vain counts too.
    files: list[tuple[str, str]]
    # The calls of `load_years`, and the files that were read through those alone.
    selections: list[dict[str, Any]]
    selected_from: list[str]

    @classmethod
    def from_log(cls, log: bytes, start: int) -> "Reads":
        """Of the chapter that began at `start`. What an earlier one read to import a module counts for it too."""
        earlier, own = (
            list(filter(None, os.fsdecode(part).split("\0"))) for part in (log[:start], log[start:])
        )
        files, selections = set(), []
        whole: set[str] = set()
        pending: set[str] = set()
        for entry in [*(each for each in earlier if each[0] == watch.IMPORTED), *own, watch.SELECTING]:
            if entry[0] == watch.SELECTED:
                selections.append(json.loads(entry[1:]))
                pending -= set(selections[-1]["files"])
            if entry[0] in (watch.SELECTING, watch.SELECTED):
                whole, pending = whole | pending, set()
            else:
                state, _, name = entry[1:].partition(":")
                files.add((name, state))
                pending.add(name)
        return cls(sorted(files), selections, sorted({name for name, _ in files} - whole))

    @property
    def is_consistent(self) -> bool:
        """Whether it saw one version of each file."""
        return len(dict(self.files)) == len(self.files)

    def renewed(self) -> "Reads | None":
        """With today's hashes, if the chapter would get the same from these files today."""
        now = {name: watch.state_of(name) for name, _ in self.files}
        changed = {name for name, state in self.files if now[name] != state}
        if not changed:
            return self
        if changed <= set(self.selected_from) and all(map(_is_the_same, self.selections)):
            still = all(watch.state_of(name) == now[name] for name in changed)
            return replace(self, files=list(now.items())) if still else None
        return None


def _is_the_same(selection: dict[str, Any]) -> bool:
    try:
        # As in a kernel, where no command's code page applies.
        inputs = Context().run(load_years, **selection["arguments"])
    except InputError:
        return False
    return bool(content_of(inputs) == selection["content"])
