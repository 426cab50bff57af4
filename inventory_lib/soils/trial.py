"""Try other values for some inputs of one year, as the tab 'What if' does in JupyterLab. Nothing is written."""

from collections.abc import Mapping

import pandas as pd

from inventory_lib.errors import InputError, quoted, unknown
from inventory_lib.files.reading.numbers import read_number, refuse_ambiguous
from inventory_lib.inputs import Inputs
from inventory_lib.soils.calculation import results
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.input_names import Input, inputs_of
from inventory_lib.soils.summaries import change_pct, totals
from inventory_lib.units import PERCENT, is_in_range

_SIGNS = ("+", "-", "−")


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
        graph = evaluate(self._one_year)
        self._before = totals(results(graph), "source")
        self.inputs = inputs_of(emission.n2o for _, emission in graph.rows())

    def _input(self, name: str) -> Input:
        if name not in self.inputs:
            raise InputError(unknown("input", name, self.inputs))
        return self.inputs[name]

    def read(self, name: str, typed: str) -> float:
        """Turn what a user typed for an input into its new value.

        A number without a sign is the new value, in the input's own unit. One with a sign is a change: '+1000' adds a
        thousand, and '-10%' takes off a tenth. A negative new value is typed as '=-500'.
        """
        present, text = self._input(name), typed.strip()
        is_change = text.startswith(_SIGNS)
        text = text.removeprefix("=").strip()
        reading = read_number(text)
        if (
            not reading
            or not reading.values
            or (reading.percent and not is_change and present.unit != "fraction")
        ):
            raise InputError(
                f"{present.label}: {quoted(typed)} does not fit. Give a number in {present.unit}, or a change such as "
                "+1000 or -10%."
            )
        refuse_ambiguous(present.label, text)
        number = next(iter(reading.values.values()))
        if is_change:
            return present.value * (1 + number / PERCENT) if reading.percent else present.value + number
        return number / PERCENT if reading.percent else number

    def check(self, name: str, value: float) -> None:
        """Raise an `InputError` if an input cannot have this value."""
        present = self._input(name)
        variable = self._one_year.catalogues.variables.get(name)
        if not is_in_range(value, present.unit, may_be_negative=bool(variable and variable.may_be_negative)):
            raise InputError(f"{present.label}: {value:g} {present.unit} is out of range. Correct the value.")

    def effect(self, values: Mapping[str, float]) -> pd.DataFrame:
        """Calculate the year with other values, given by the name of each input.

        The table has a row for each `source` and a last one for the total, with `now_n2o_kg`, `tried_n2o_kg` and
        `change_n2o_kg` (kg N2O), and `change_pct` (%).
        """
        for name, value in values.items():
            self.check(name, value)
        after = totals(results(evaluate(self._one_year, what_if=values)), "source")
        table = pd.DataFrame(
            {"now_n2o_kg": self._before["n2o_kg"].tolist(), "tried_n2o_kg": after["n2o_kg"].tolist()},
            index=pd.Index(after["source"], name="source"),
        )
        table.loc["total"] = table.sum()
        table["change_n2o_kg"] = table["tried_n2o_kg"] - table["now_n2o_kg"]
        table["change_pct"] = change_pct(table["now_n2o_kg"], table["tried_n2o_kg"])
        return table.reset_index()
