"""Executed chapters, used again while the notebook, its parameters, its data and the library are the same."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from inventory_lib.files.notebooks import Notebook
from inventory_lib.files.writing.single_file import sha256, write_file
from inventory_lib.inputs import Workspace
from inventory_lib.inputs.inventory import names_path
from inventory_lib.inputs.workspace import files_of
from inventory_lib.publishing.manifest import hashes, package_versions
from inventory_lib.publishing.running.chapters import Chapter
from inventory_lib.publishing.running.reads import Reads

LIBRARY = Path(__file__).resolve().parents[2]
# For each chapter: enough for a report of every year.
_MOST_KEPT = 40


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


def library_digest() -> str:
    own = [
        path
        for path in LIBRARY.rglob("*.*")
        if path.is_file() and not {"bundled", "__pycache__"} & set(path.relative_to(LIBRARY).parts)
    ]
    return digest([package_versions(), {path.relative_to(LIBRARY).as_posix(): sha256(path) for path in own}])


def named_files(parameters: Mapping[str, Any]) -> dict[str, Path]:
    """The files that parameters name."""
    paths = {name: Path(value) for name, value in parameters.items() if names_path(name) and value}
    return {
        f"{name}/{file.relative_to(path.parent).as_posix()}": file
        for name, path in paths.items()
        for file in files_of(path)
        if file.is_file()
    }


@dataclass(frozen=True, eq=False)
class Executed:
    notebook: Notebook
    reads: Reads


class Cache:
    """Nothing in its folder is needed; it may be deleted at any time."""

    def __init__(self, folder: Path, workspace: Workspace) -> None:
        self._folder = folder
        # A new file, such as a method, changes a chapter without having been read by it.
        self.basis = digest(
            [
                library_digest(),
                [item for item in workspace.files().items() if not item[0].startswith("notebooks/")],
            ]
        )

    def entry(self, chapter: Chapter, parameters: Mapping[str, Any]) -> Path:
        cells = [
            [cell.get(part) for part in ("id", "cell_type", "source", "attachments")]
            + [cell.get("metadata", {}).get("tags")]
            for cell in chapter.notebook["cells"]
        ]
        # Map layers are read outside Python, where the kernel does not see it.
        named = hashes(named_files(parameters))
        return self._folder / chapter.name / f"{digest([self.basis, cells, parameters, named])[:32]}.json"

    def find(self, entry: Path) -> Executed | None:
        with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
            stored = json.loads(entry.read_bytes())
            then = Reads(**stored["reads"])
            if now := then.renewed():
                found = Executed(stored["notebook"], now)
                if now is not then:
                    self.keep(entry, found)
                return found
        return None

    def earlier(self, chapter: str, entry: str) -> Notebook | None:
        """The notebook of an entry, whatever has changed since."""
        with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
            return dict(json.loads((self._folder / chapter / Path(entry).name).read_bytes())["notebook"])
        return None

    def keep(self, entry: Path, executed: Executed) -> None:
        """Unless it saw two versions of one file."""
        if executed.reads.is_consistent:
            write_file(entry, json.dumps({"reads": asdict(executed.reads), "notebook": executed.notebook}))
            for old in sorted(entry.parent.glob("*.json"), key=lambda each: each.stat().st_mtime)[
                :-_MOST_KEPT
            ]:
                old.unlink(missing_ok=True)
