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


def _variables_used(method: Method, variables: Collection[str]) -> set[str]:
    """Return those of the variables that the method reads."""
    return method.variables_read() & set(variables)


def _candidate_inputs(
    workspace: Workspace, inputs: Inputs | None, figures: pd.DataFrame
) -> Iterator[tuple[Inputs, str]]:
    """Yield the inputs on which the effect could be calculated, the best first, each with a description.

    The workspace's own data comes first, unless a bundled method reads more of these figures.
    """
    variables = set(figures["variable"])
    catalogues = load_catalogues(workspace)
    if inputs is None:
        inputs = load_years(sorted(set(figures["year"])), workspace)
    used_count = len(_variables_used(inputs.method, variables))
    if used_count == len(variables):
        yield inputs, "the workspace's data"
    names = dict.fromkeys([bundled().method, *method_names(Workspace(BUNDLED))])
    methods = [load_method(workspace, catalogues, name) for name in names]
    best = max(methods, key=lambda method: len(_variables_used(method, variables)))
    if 0 < len(_variables_used(best, variables)) <= used_count:
        yield inputs, "the workspace's data"
    yield bundled_inputs(workspace, best.name), "the bundled data"


def _choose_inputs(workspace: Workspace, inputs: Inputs | None, figures: pd.DataFrame) -> tuple[Inputs, str]:
    """Return the best inputs that have all the years of the figures, cut to those years, and their description."""
    years = sorted(set(figures["year"]))
    for candidate, description in _candidate_inputs(workspace, inputs, figures):
        if set(years) <= set(candidate.years):
            return candidate.only(years), description
    raise InputError(f"The inventory has no year {listing(years)}, so the effect is not known.")


def _with_figures(inputs: Inputs, figures: pd.DataFrame) -> Inputs:
    """Return the inputs with these figures in place of their own. Raise InputError if a unit differs."""
    changed = inputs
    for variable, rows in figures.groupby("variable"):
        units = set(rows["unit"])
        expected_unit = inputs.catalogues.variables[str(variable)].unit
        if units != {expected_unit}:
            raise InputError(f"{variable} is given in {listing(units, 'and')}. Give it in {expected_unit}.")
        changed = changed.with_values(str(variable), rows.set_index("year")["value"])
    return changed


def _emissions(inputs: Inputs) -> "pd.Series[float]":
    """Calculate the emission (kg N2O) by year and source, with each year's total as the source "total"."""
    result = soils.calculate(inputs)
    table = pd.concat([soils.totals(result, "source"), soils.totals(result).assign(source="total")])
    return table.set_index(["year", "source"])["n2o_kg"]


def effect_of(workspace: Workspace, own: Inputs | None, figures: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Calculate the emission without and with a study's figures.

    Parameters
    ----------
    workspace
        The workspace whose methods and data are used.
    own
        The workspace's inputs, if they are already loaded.
    figures
        Activity data, with the columns `year`, `variable`, `value`, `unit` and `status`.

    Returns
    -------
    table : DataFrame
        For each `year`, a row for each `source` that changes and one for the "total": `now_n2o_kg` and
        `with_these_n2o_kg` (kg N2O), `change_pct` (%), and the `status` of the figures.
    basis : str
        Sentences that say which method and data were used, and which variables that method does not read.

    Raises
    ------
    InputError
        If no data has the years of the figures, or if a figure is not in the unit of its variable.
    """
    before, data_description = _choose_inputs(workspace, own, figures)
    variables = set(figures["variable"])
    used = _variables_used(before.method, variables)
    after = _with_figures(before, figures[figures["variable"].isin(used)])

    before_kg, after_kg = _emissions(before), _emissions(after)
    table = pd.DataFrame({"now_n2o_kg": before_kg, "with_these_n2o_kg": after_kg})
    table = table.assign(
        change_pct=soils.change_pct(before_kg, after_kg), status=joined_status(figures["status"])
    ).reset_index()
    is_changed = table["now_n2o_kg"] != table["with_these_n2o_kg"]

    basis = f"The effect is calculated with {before.method.label} on {data_description}."
    if unused := sorted(variables - used):
        basis += f" That method does not read {listing(unused)}."
    return table[is_changed | (table["source"] == "total")], basis
