"""Try other values for some inputs of one year, in a chapter or in the desk's tab 'What if'. Nothing is written."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from inventory_lib.errors import InputError, unknown
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.series import crop_kind, figures_of
from inventory_lib.inputs.what_if import TrialInput, WhatIf, with_cited_value
from inventory_lib.livestock.rates import Rates
from inventory_lib.soils.calculation import results
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.input_names import Input, inputs_of
from inventory_lib.soils.input_terms import CROP_AREAS, CROP_RATES
from inventory_lib.soils.summaries import change_pct, totals
from inventory_lib.terms import ChainDefault, ChainFigure, Parameter


class Trial:
    """Tries other values for the inputs of one year.

    Parameters
    ----------
    inputs
        The data and the method.
    year
        The year to try them in.

    Attributes
    ----------
    inputs
        The figures and parameters that this year's emission rests on, by name.
    """

    def __init__(self, inputs: Inputs, year: int) -> None:
        self._one_year = inputs.only([inputs.known_year(year)])
        self._graph = evaluate(self._one_year)
        self.inputs = inputs_of(emission.n2o for _, emission in self._graph.rows())

    def offered(self, name: str) -> TrialInput:
        """Describe the input of this name, or raise `InputError` if the year's emission does not rest on it."""
        if name not in self.inputs:
            raise InputError(unknown("input", name, self.inputs))
        present, variable = self.inputs[name], self._one_year.catalogues.variables.get(name)
        may_be_negative = bool(variable and variable.may_be_negative)
        return TrialInput(
            name, present.label, present.value, present.unit, may_be_negative, present.term.notation
        )

    def read(self, name: str, typed: str | float) -> float:
        """Turn what a user typed for an input into its new value. `TrialInput.read` says what may be typed."""
        return self.offered(name).read(typed)

    def effect(self, values: Mapping[str, float]) -> pd.DataFrame:
        """Calculate the year with other values, given by the name of each input.

        The table has a row for each `source` and a last one for the total, with `now_n2o_kg`, `tried_n2o_kg` and
        `change_n2o_kg` (kg N2O), and `change_pct` (%).
        """
        checked = {name: self.read(name, value) for name, value in values.items()}
        before = totals(results(self._graph), "source")
        after = totals(results(evaluate(self._one_year, what_if=checked)), "source")
        table = pd.DataFrame(
            {"now_n2o_kg": before["n2o_kg"].tolist(), "tried_n2o_kg": after["n2o_kg"].tolist()},
            index=pd.Index(after["source"], name="source"),
        )
        table.loc["total"] = table.sum()
        table["change_n2o_kg"] = table["tried_n2o_kg"] - table["now_n2o_kg"]
        table["change_pct"] = change_pct(table["now_n2o_kg"], table["tried_n2o_kg"])
        return table.reset_index()


def in_trial(inputs: Inputs, what_if: WhatIf) -> Inputs:
    """Offer each figure and parameter of the report year for a trial, and return inputs that hold the new values.

    A figure changes in the report year alone. A parameter changes in all the years that use the same cited value.
    """
    trial = Trial(inputs, inputs.year)
    for name, present in trial.inputs.items():
        value = what_if.new_value(trial.offered(name))
        if value is not None:
            inputs = replace(_with_value(inputs, present, value), tried=inputs.tried | {name: value})
    return inputs


def _with_value(inputs: Inputs, present: Input, value: float) -> Inputs:
    """Give a figure, a crop's area, a crop's rate or a parameter of the method another value."""
    term = present.term
    if isinstance(term, ChainFigure | ChainDefault):
        # A default holds for every year that has no rate of its own.
        chain, years = inputs.chain, [inputs.year]
        if isinstance(term, ChainDefault):
            rates = Rates(chain, [])
            years = [year for year in inputs.years if rates.own(year, term.key) is None]
        return inputs.with_chain(chain.with_values(term.key, dict.fromkeys(years, value)))
    if isinstance(term, Parameter):
        if not term.key.startswith("crops."):
            return replace(inputs, method=with_cited_value(inputs.method, term.cited, value))
        name, _, rate = term.key.removeprefix("crops.").rpartition(".")
        _, _, citation_column = CROP_RATES[rate]
        crop = replace(inputs.catalogues.crops[name], **{rate: value, citation_column: "What-if"})  # type: ignore[arg-type]
        catalogues = replace(inputs.catalogues, crops=inputs.catalogues.crops | {name: crop})
        return replace(inputs, catalogues=catalogues)
    if not present.name.startswith(f"{CROP_AREAS}."):
        return inputs.with_values(present.name, {inputs.year: value})
    areas = [
        area.as_what_if(value) if (area.year, area.variable) == (inputs.year, term.figure.variable) else area
        for area in figures_of(inputs.crop_areas)
    ]
    return replace(inputs, crop_areas=crop_kind(inputs.catalogues.crop_items).frame(areas))
