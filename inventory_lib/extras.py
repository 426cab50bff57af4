"""Check for the optional parts of the installation: the extras 'spatial' and 'cluster'."""

from importlib.util import find_spec

from inventory_lib.errors import InputError

# The modules that each extra installs.
_MODULES = {
    "spatial": ("numba", "pyarrow", "pyogrio", "pyproj", "rasterio", "shapely"),
    "cluster": ("distributed",),
}


def is_installed(extra: str) -> bool:
    """Whether every module of this extra is installed."""
    return all(find_spec(name) for name in _MODULES[extra])


def how_to_install(extra: str) -> str:
    """Write the message that tells the user how to install this extra."""
    return f"This needs the extra '{extra}'. In the project's folder, run: pip install \".[{extra}]\""


def require(extra: str) -> None:
    """Raise `InputError`, with the command to install it, if this extra is missing."""
    if not is_installed(extra):
        raise InputError(how_to_install(extra))
