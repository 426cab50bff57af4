"""Check that a worker has the same software as the command that started the run, and so gives the same results."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

from inventory_lib.errors import InputError, listing
from inventory_lib.studies.manure.amounts import Array
from inventory_lib.studies.manure.ensemble.members import Member, Year, run_member

_LIBRARY = Path(__file__).parents[3]


class OtherReleaseError(InputError):
    """Raised when a worker has other software than the command, and so might give other results."""


@cache
def release() -> dict[str, str]:
    """Identify this process's software: a hash of the library, and the versions of numpy, pandas and shapely.

    The library is identified by its source code, because two checkouts may carry the same version number.
    """
    source_hash = hashlib.sha256()
    for name in sorted(path.relative_to(_LIBRARY).as_posix() for path in _LIBRARY.rglob("[!.]*.py")):
        source_hash.update(name.encode() + (_LIBRARY / name).read_bytes().replace(b"\r\n", b"\n"))
    versions = {package: version(package) for package in ("numpy", "pandas", "shapely")}
    return {"inventory_lib": source_hash.hexdigest()[:12]} | versions


def require_same(ours: dict[str, str], theirs: object, worker: str) -> None:
    """Raise OtherReleaseError if a worker's release differs from ours.

    `theirs` is the worker's result of `release`, or the error that it gave if it could not run that function.
    `worker` names it in the message.
    """
    if theirs == ours:
        return
    if isinstance(theirs, dict):
        differences = [
            f"{package} {theirs.get(package)} for {our_version}"
            for package, our_version in ours.items()
            if theirs.get(package) != our_version
        ]
        cause = listing(differences, "and")
    else:
        cause = str(theirs)
    raise OtherReleaseError(
        f"{worker} has another release ({cause}). Install the same one there, restart it, and run again."
    )


def run_in_release(ours: dict[str, str], year: Year, member: Member) -> Array:
    """Run a member on a worker, after checking that the worker has the release `ours`.

    Every member makes this check, because a worker may join at any time.
    """
    require_same(ours, release(), "A worker")
    return run_member(year, member)
