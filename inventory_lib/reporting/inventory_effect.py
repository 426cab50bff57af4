"""What a study's figures would do to the inventory."""

from collections.abc import Collection, Iterator

import pandas as pd

from inventory_lib import soils
from inventory_lib.errors import InputError, listing
from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs import Inputs, Workspace, bundled_inputs, load_years
from inventory_lib.inputs.catalogues import load_catalogues
from inventory_lib.inputs.methods import Method, load_method, method_names
from inventory_lib.inputs.settings import BUNDLED, bundled


def _read_by(method: Method, variables: Collection[str]) -> set[str]:
    return method.variables_read() & set(variables)


def _candidates(
    workspace: Workspace, own: Inputs | None, figures: pd.DataFrame
) -> Iterator[tuple[Inputs, str]]:
    """The workspace's own data first, unless a bundled method reads more of these figures."""
    variables, catalogues = set(figures["variable"]), load_catalogues(workspace)
    own = own or load_years(sorted(set(figures["year"])), workspace)
    reads = len(_read_by(own.method, variables))
    if reads == len(variables):
        yield own, "the workspace's data"
    names = dict.fromkeys([bundled().method, *method_names(Workspace(BUNDLED))])
    methods = [load_method(workspace, catalogues, name) for name in names]
    best = max(methods, key=lambda method: len(_read_by(method, variables)))
    if 0 < len(_read_by(best, variables)) <= reads:
        yield own, "the workspace's data"
    yield bundled_inputs(workspace, best.name), "the bundled data"


def effect_of(workspace: Workspace, own: Inputs | None, figures: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """By year and changed source, with the total; and in plain words what it was calculated on."""
    years = sorted(set(figures["year"]))
    found = next(
        (each for each in _candidates(workspace, own, figures) if set(years) <= set(each[0].years)), None
    )
    if not found:
        raise InputError(f"The inventory has no year {listing(years)}, so the effect is not known.")
    before = after = found[0].only(years)
    read = _read_by(before.method, set(figures["variable"]))
    for variable, rows in figures[figures["variable"].isin(read)].groupby("variable"):
        units = set(rows["unit"])
        if units != {unit := before.catalogues.variables[str(variable)].unit}:
            raise InputError(f"{variable} is given in {listing(units, 'and')}. Give it in {unit}.")
        after = after.with_values(str(variable), rows.set_index("year")["value"])
    sides = []
    for side in (before, after):
        result = soils.calculate(side)
        both = pd.concat([soils.totals(result, "source"), soils.totals(result).assign(source="total")])
        sides.append(both.set_index(["year", "source"])["n2o_kg"])
    table = pd.DataFrame({"now_n2o_kg": sides[0], "with_these_n2o_kg": sides[1]})
    table = table.assign(
        change_pct=soils.change_pct(*sides), status=joined_status(figures["status"])
    ).reset_index()
    basis = f"The effect is calculated with {before.method.label} on {found[1]}."
    if unread := sorted(set(figures["variable"]) - read):
        basis += f" That method does not read {listing(unread)}."
    return table[(table["now_n2o_kg"] != table["with_these_n2o_kg"]) | (table["source"] == "total")], basis
