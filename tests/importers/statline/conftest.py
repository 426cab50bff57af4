import pytest

from inventory_lib.importers.statline import read_statline


@pytest.fixture
def census(write, bundled):
    return lambda content, **settings: read_statline(write(content, "cbs.csv"), bundled.workspace, **settings)
