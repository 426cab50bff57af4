"""The study's area and mineralised N as activity data of the inventory."""

from collections.abc import Iterable

import pandas as pd

from inventory_lib.errors import InputError
from inventory_lib.files.statuses import weakest_status
from inventory_lib.inputs import Inputs
from inventory_lib.soils import calculate, change_pct
from inventory_lib.studies.peat.calculation import drainage_areas, emissions
from inventory_lib.studies.peat.inputs import PeatInputs
from inventory_lib.units import KG_PER_T

MAP_YEAR = 2003


def inventory_figures(
    inputs: PeatInputs, years: Iterable[int] = (), *, year: int = MAP_YEAR, protocol: bool = True
) -> pd.DataFrame:
    """Rows that `inventory import table` takes, for areas that were mapped in `year`.

    The protocol's histosols are this peat, held constant: over `years`, if any are given. Later definitions count
    all organic soils as histosols and let the area fall, so they get only the area of peat, in `year`.
    """
    if isinstance(year, bool) or not isinstance(year, int):
        raise InputError(f"areas_year: {year!r} does not fit. Use a year, such as {MAP_YEAR}.")
    settings = inputs.settings
    table = emissions(drainage_areas(inputs), settings)
    of_area = ["derived", *inputs.areas["status"]]
    used = (settings.drier_share, settings.density, settings.organic_fraction, settings.carbon_fraction)
    figures = [
        ("histosol_area" if protocol else "peat_area", table["area_ha"].sum(), "ha", of_area, "farmed peat")
    ]
    if protocol:
        of_n = [*of_area, *(each.status for each in used)]
        figures.append(("mineralised_peat_n", table["n_t"].sum() * KG_PER_T, "kg N", of_n, "from subsidence"))
    rows = []
    for each in (sorted(set(years)) if protocol else []) or [year]:
        held = each != year
        for variable, value, unit, statuses, how in figures:
            source = f"Kuikman et al. 2005 rebuilt, {how}{f', held at {year}' * held}"
            status = weakest_status([*statuses, *["assumed"] * held])
            rows.append((each, variable, value, unit, status, "; with ".join([source, *inputs.given])))
    return pd.DataFrame(rows, columns=["year", "variable", "value", "unit", "status", "source"])


def with_source_replaced(inputs: Inputs, source: str, cases: pd.DataFrame) -> pd.DataFrame:
    """The total of each case's `year`, with its `n2o_kg` in place of one source. Unknown years are left out."""
    result = calculate(inputs)
    cases = cases[cases["year"].isin(inputs.years)]
    now = cases["year"].map(result.groupby("year")["n2o_kg"].sum())
    own = cases["year"].map(result[result["source"] == source].groupby("year")["n2o_kg"].sum()).fillna(0)
    total = now - own + cases["n2o_kg"]
    return cases[["case", "year", "n2o_kg"]].assign(total_n2o_kg=total, change_pct=change_pct(now, total))
