"""Try other values for some inputs of one year, in a chapter or in the desk's tab 'What if'. Nothing is written."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from inventory_lib.errors import InputError, unknown
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.chain.names import ANIMAL_RATES
from inventory_lib.inputs.series import crop_kind, figures_of
from inventory_lib.inputs.what_if import TrialInput, WhatIf, with_cited_value
from inventory_lib.livestock.rates import Rates
from inventory_lib.livestock.tables import emission_table
from inventory_lib.soils.calculation import results
from inventory_lib.soils.chain_inputs import chain_inputs, unused_shares, with_other_shares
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
        The figures and parameters that this year's emission rests on, by name. With `derive`, those of category
        3.B(b) are among them, and so is the share of each manure system that an animal does not use yet.
    """

    def __init__(self, inputs: Inputs, year: int) -> None:
        self._one_year = inputs.only([inputs.known_year(year)])
        self._graph = evaluate(self._one_year)
        self.inputs = inputs_of(emission.n2o for _, emission in self._graph.rows())
        chain, year = self._graph.chain, self._one_year.year
        self.inputs |= chain_inputs(chain, year) | unused_shares(chain, year)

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

    @property
    def has_manure(self) -> bool:
        """Whether the year has category 3.B(b)."""
        return bool(self._graph.chain and self._graph.chain.manure)

    def completed(self, values: Mapping[str, float]) -> dict[str, float]:
        """Add to tried values the other shares of an animal's manure, which move in proportion to keep the sum at 1."""
        return with_other_shares(values, self.inputs)

    def effect(self, values: Mapping[str, float], *, of_manure: bool = False) -> pd.DataFrame:
        """Calculate the soils, or category 3.B(b), with other values, given by the name of each input.

        The table has a row for each `source` and a last one for the total, with `now_n2o_kg`, `tried_n2o_kg` and
        `change_n2o_kg` (kg N2O), and `change_pct` (%).
        """
        checked = {name: self.read(name, value) for name, value in values.items()}
        graphs = self._graph, evaluate(self._one_year, what_if=self.completed(checked))
        before, after = (
            totals(emission_table(graph.chain) if of_manure and graph.chain else results(graph), "source")
            for graph in graphs
        )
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
    typed = {
        name: value for name in trial.inputs if (value := what_if.new_value(trial.offered(name))) is not None
    }
    values = trial.completed(typed)
    what_if.tried |= values
    what_if.moved |= values.keys() - typed.keys()
    tried = inputs
    for name, value in values.items():
        present = trial.inputs[name]
        if isinstance(present.term, ChainFigure | ChainDefault):
            by_year = dict.fromkeys(_years_of(inputs, present), value)
            tried = tried.with_chain(tried.chain.with_values(name, by_year))
        else:
            tried = _with_value(tried, present, value)
    return replace(tried, tried=inputs.tried | values) if values else inputs


def _years_of(inputs: Inputs, present: Input) -> list[int]:
    """Return the years in which a tried input of the chain changes: for a default, all without an own rate."""
    subject, quantity = present.name.partition(".")[0], present.name.rpartition(".")[2]
    together = {
        "share": [f"{subject}.{system}.share" for system in inputs.chain.names.systems],
        "nex": [f"{subject}.{name}" for name in ANIMAL_RATES],
    }
    rates, names = Rates(inputs.chain, []), together.get(quantity, [present.name])
    years = [year for year in inputs.years if not any(rates.own(year, name) for name in names)]
    return years if isinstance(present.term, ChainDefault) and inputs.year in years else [inputs.year]


def _with_value(inputs: Inputs, present: Input, value: float) -> Inputs:
    """Give a figure, a crop's area, a crop's rate or a parameter of the method another value."""
    term = present.term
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
