"""A workspace's copies of bundled files: which the team changed, and which a later release has corrected."""

import difflib
import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import resources
from pathlib import Path

from inventory_lib.errors import InputError
from inventory_lib.files.notebooks import joined
from inventory_lib.files.writing.changes import Change, changing
from inventory_lib.inputs.catalogues import load_catalogues
from inventory_lib.inputs.methods import load_method
from inventory_lib.inputs.settings import FILE, bundled
from inventory_lib.inputs.workspace import BUNDLED, Workspace

# By name, the digest of the bundled file that a copy started from.
RECORD = ".inventory-copies.json"
# Marks in the record a correction that an upgrade has shown beside the team's own change.
_SHOWN = " (shown)"
ADD, REPLACE, KEEP = "add", "replace", "keep: you changed it"
_COPIED = ("notebooks/", "parameters/", "data/reference/", "data/studies/")


def _lines(name: str, content: bytes) -> list[str]:
    """Without what saving alone changes: line ends, and a notebook's outputs."""
    if name.endswith(".ipynb"):
        with suppress(ValueError, KeyError, TypeError):
            return [
                line for cell in json.loads(content)["cells"] for line in joined(cell["source"]).splitlines()
            ]
    return content.decode("utf-8-sig", "backslashreplace").splitlines()


def digest(name: str, content: bytes) -> str:
    return hashlib.sha256("\n".join(_lines(name, content)).encode(errors="replace")).hexdigest()[:20]


def _origins(root: Path) -> dict[str, str]:
    """The first release kept no record, so its digests come with the library."""
    first = json.loads(resources.files(__package__).joinpath("first_copies.json").read_bytes())
    with suppress(OSError, ValueError, TypeError):
        return dict(first | json.loads((root / RECORD).read_bytes()))
    return dict(first)


def record(change: Change, root: Path, copied: Mapping[str, bytes]) -> None:
    digests = {name: digest(name, content) for name, content in copied.items() if name.startswith(_COPIED)}
    if digests:
        change.write(root / RECORD, json.dumps(_origins(root) | digests, indent=0, sort_keys=True))


@dataclass(frozen=True)
class Copy:
    name: str
    action: str
    own: bytes | None
    bundled: bytes

    @property
    def difference(self) -> str:
        own, new = (_lines(self.name, each) for each in (self.own or b"", self.bundled))
        return "\n".join(
            difflib.unified_diff(own, new, f"yours: {self.name}", "this release's", n=1, lineterm="")
        )


def _behind(workspace: Workspace, originals: Mapping[str, Path]) -> Iterator[Copy]:
    origins = _origins(workspace.root)
    for name, original in originals.items():
        if not name.startswith(_COPIED) or name == FILE:
            continue
        path, new = workspace.root / name, original.read_bytes()
        if path.suffix == ".csv":
            path = workspace.own_table(name.removesuffix(".csv")) or path
        if not path.is_file():
            yield Copy(name, ADD, None, new)
        elif (own := path.read_bytes()) != new and digest(name, new) not in (
            now := digest(name, own),
            origins.get(name),
        ):
            yield Copy(
                name, REPLACE if now == origins.get(name) and not path.is_symlink() else KEEP, own, new
            )


def corrected(workspace: Workspace) -> str:
    """A sentence if it holds a copy that this release has otherwise; quick enough for every command."""
    if workspace.root == BUNDLED:
        return ""
    # Which of these belongs to a workspace depends on its method.
    by_method = {f"{stem}.csv" for each in bundled().data.values() for stem in each.tables}
    origins = _origins(workspace.root)
    names = [name for name in origins if name not in by_method and (BUNDLED / name).is_file()]
    behind = _behind(workspace, {name: BUNDLED / name for name in names})
    found = [
        each.name
        for each in behind
        if each.own and origins.get(each.name + _SHOWN) != digest(each.name + _SHOWN, each.bundled)
    ]
    if not found:
        return ""
    example = next((name for name in found if name.startswith("parameters/")), found[0])
    return (
        f"this release has corrected {len(found)} of the files that this workspace holds a copy of, such as "
        f"{example}. 'inventory upgrade' shows them."
    )


def plan_upgrade(workspace: Workspace) -> list[Copy]:
    """The team's series and settings are no copies, and never change."""
    method = load_method(workspace, load_catalogues(workspace), workspace.method)
    return list(_behind(workspace, Workspace(BUNDLED).holding(method.data).files(workspace.settings)))


def apply_upgrade(workspace: Workspace, plan: list[Copy]) -> Path:
    """Returns the folder that keeps what was replaced."""
    workspace.require_editable()
    root = workspace.root
    kept = root / "data/replaced" / f"upgrade-{datetime.now(UTC):%Y%m%d-%H%M%S-%f}"
    with changing(root) as change:
        if plan_upgrade(workspace) != plan:
            raise InputError(f"{root}: changed since the preview was made. Run the command again.")
        for each in (each for each in plan if each.action != KEEP):
            if each.own is not None:
                change.write(kept / each.name, each.own, like=root / each.name)
            change.write(root / each.name, each.bundled)
        record(change, root, {each.name + _SHOWN * (each.action == KEEP): each.bundled for each in plan})
    return kept
