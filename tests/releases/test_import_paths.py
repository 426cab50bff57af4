"""A path that has moved leads to the very module or function that is now in use."""

from importlib import import_module

import pytest

from inventory_lib._released import PRESENT_PLACES


def look_up(path):
    module, _, name = path.partition(":")
    found = import_module(f"inventory_lib.{module}")
    return getattr(found, name) if name else found


@pytest.mark.parametrize(("released", "present"), PRESENT_PLACES.items())
def test_a_released_path_is_the_same_object(released, present):
    assert look_up(released) is look_up(present)


def test_a_star_import_and_a_module_in_a_moved_package():
    names = {}
    exec("from inventory_lib.soils import *\nfrom inventory_lib.peat.equations import *", names)
    assert names["parcel_n2o"] is look_up("studies.manure:parcel_n2o")
    assert look_up("peat.equations") is look_up("studies.peat.equations")
    with pytest.raises(ModuleNotFoundError):
        look_up("peat.never_there")
