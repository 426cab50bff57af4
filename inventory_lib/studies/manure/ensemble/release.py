"""What a worker must have in common with the command, to give the same results."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

from inventory_lib.errors import InputError, listing
from inventory_lib.studies.manure.amounts import Array
from inventory_lib.studies.manure.ensemble.members import Member, Year, run_member

_LIBRARY = Path(__file__).parents[3]


class OtherReleaseError(InputError):
    """A worker would give other results under the same stamp."""


@cache
def release() -> dict[str, str]:
    """The library goes by its source, since two checkouts may carry one version number."""
    source = hashlib.sha256()
    for name in sorted(path.relative_to(_LIBRARY).as_posix() for path in _LIBRARY.rglob("[!.]*.py")):
        source.update(name.encode() + (_LIBRARY / name).read_bytes().replace(b"\r\n", b"\n"))
    return {"inventory_lib": source.hexdigest()[:12]} | {
        name: version(name) for name in ("numpy", "pandas", "shapely")
    }


def require_same(ours: dict[str, str], theirs: object, worker: str) -> None:
    """`theirs` is an error if the worker's release cannot even say which it is."""
    if theirs != ours:
        if isinstance(theirs, dict):
            differing = (
                f"{name} {theirs.get(name)} for {own}"
                for name, own in ours.items()
                if theirs.get(name) != own
            )
            cause = listing(differing, "and")
        else:
            cause = str(theirs)
        raise OtherReleaseError(
            f"{worker} has another release ({cause}). Install the same one there, restart it, and run again."
        )


def run_in_release(ours: dict[str, str], year: Year, member: Member) -> Array:
    """Each member checks for itself, since a worker may join at any time."""
    require_same(ours, release(), "A worker")
    return run_member(year, member)
