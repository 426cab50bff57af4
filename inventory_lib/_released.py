"""Import paths of earlier releases, each with its present place.

A workspace holds copies of the notebooks, and users have programs of their own, so a released path keeps working.
Nothing in the library, the bundled notebooks or the manual uses these.
"""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

_PREFIX = "inventory_lib."
# A package takes its modules along. A name follows a colon, as in an entry point.
PRESENT_PLACES = {
    "ensemble": "studies.manure.ensemble",
    "inputs.manure": "studies.manure.inputs",
    "inputs.peat": "studies.peat.inputs",
    "inputs.reader": "files.reading",
    "inputs.stables": "studies.stables.inputs",
    "inputs.statline": "importers.statline",
    "inputs.yaml_files": "files.yaml_files",
    "manure": "studies.manure",
    "peat": "studies.peat",
    "reporting.charts.maps": "studies.manure.maps",
    "reporting.report": "publishing.report",
    "reporting.sections": "review.report_sections",
    "soils.problems": "terms.problems",
    "soils.terms": "terms",
    "stables": "studies.stables",
    "inputs:init_workspace": "importers:init_workspace",
    "inputs:read_tier1_table": "uncertainty:read_tier1_table",
    "soils:parcel_inputs": "studies.manure:parcel_inputs",
    "soils:parcel_n2o": "studies.manure:parcel_n2o",
    "soils:parcels_against_national": "studies.manure:parcels_against_national",
    "soils:protocol_inputs": "studies.protocol:protocol_inputs",
    "soils:soil_shares": "studies.manure:soil_shares",
    "soils:with_source_replaced": "studies.peat:with_source_replaced",
    "soils:with_stable_losses": "studies.stables:with_stable_losses",
    "uncertainty:peat_ranges": "studies.peat:peat_ranges",
    "uncertainty:stable_ranges": "studies.stables:stable_ranges",
}


def _present_module(name: str) -> str | None:
    """The present name of a module that has moved, or that is in a package which has."""
    for released, present in PRESENT_PLACES.items():
        if name == _PREFIX + released or name.startswith(f"{_PREFIX}{released}."):
            return _PREFIX + present + name.removeprefix(_PREFIX + released)
    return None


class _MovedModules(MetaPathFinder, Loader):
    """Answers the import of a released path with the module itself, so that no code is loaded twice."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        present = _present_module(name)
        return ModuleSpec(name, self) if present and find_spec(present) else None

    def exec_module(self, module: ModuleType) -> None:
        released, present = module.__name__, str(_present_module(module.__name__))
        import_module(present)
        # Also its modules that are loaded: importing one again would hide a function of the same name in the package.
        for name, loaded in list(sys.modules.items()):
            if name == present or name.startswith(f"{present}."):
                sys.modules[released + name.removeprefix(present)] = loaded


def keep_released_modules() -> None:
    """Let the released paths of modules be imported."""
    sys.meta_path.insert(0, _MovedModules())


def keep_released_names(namespace: dict[str, Any]) -> None:
    """Let a package, given as its `globals()`, hand out the released names that have left it."""
    package = namespace["__name__"].removeprefix(_PREFIX)
    moved = {
        released.partition(":")[2]: present
        for released, present in PRESENT_PLACES.items()
        if released.startswith(f"{package}:")
    }

    def look_up(name: str) -> Any:
        if module := PRESENT_PLACES.get(f"{package}.{name}"):
            return import_module(_PREFIX + module)
        if name not in moved:
            raise AttributeError(f"module {namespace['__name__']!r} has no attribute {name!r}")
        module, _, attribute = moved[name].partition(":")
        return getattr(import_module(_PREFIX + module), attribute)

    namespace["__getattr__"] = look_up
    # For 'from package import *'.
    namespace["__all__"] = [*namespace["__all__"], *moved]
