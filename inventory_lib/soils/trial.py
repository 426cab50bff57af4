"""One year with other values for some of its inputs. Nothing is written."""

from collections.abc import Mapping

import pandas as pd

from inventory_lib.errors import InputError, quoted, unknown
from inventory_lib.files.reading.numbers import read_number, refuse_ambiguous
from inventory_lib.inputs import Inputs
from inventory_lib.soils.calculation import results
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.input_names import Input, inputs_of
from inventory_lib.soils.summaries import change_pct, totals
from inventory_lib.units import AT_MOST_ONE, PERCENT


class Trial:
    """`inputs` are the figures and parameters that this year's emission rests on, by name."""

    def __init__(self, inputs: Inputs, year: int) -> None:
        self._data = inputs.only([inputs.known_year(year)])
        graph = evaluate(self._data)
        self._before = totals(results(graph), "source")
        self.inputs = inputs_of(row.n2o for _, row in graph.rows())

    def _input(self, name: str) -> Input:
        if name not in self.inputs:
            raise InputError(unknown("input", name, self.inputs))
        return self.inputs[name]

    def read(self, name: str, typed: str) -> float:
        """A value in the input's own unit, or with a sign and a % a change."""
        known, reading = self._input(name), read_number(typed)
        is_change = typed.strip().startswith(("+", "-", "−"))
        if (
            not reading
            or not reading.values
            or (reading.percent and not is_change and known.unit != "fraction")
        ):
            raise InputError(
                f"{known.label}: {quoted(typed)} does not fit. Give a number in {known.unit}, or a change such as +10%."
            )
        refuse_ambiguous(known.label, typed)
        value = next(iter(reading.values.values()))
        if not reading.percent:
            return value
        return known.value * (1 + value / PERCENT) if is_change else value / PERCENT

    def check(self, name: str, value: float) -> None:
        known = self._input(name)
        variable = self._data.catalogues.variables.get(name)
        at_most_one = known.unit in AT_MOST_ONE
        if not (value >= 0 or (variable and variable.may_be_negative)) or (at_most_one and value > 1):
            raise InputError(f"{known.label}: {value:g} {known.unit} is out of range. Correct the value.")

    def effect(self, values: Mapping[str, float]) -> pd.DataFrame:
        """A row for each source, and last the total."""
        for name, value in values.items():
            self.check(name, value)
        after = totals(results(evaluate(self._data, tried=values)), "source")
        table = pd.DataFrame(
            {"now_n2o_kg": self._before["n2o_kg"].tolist(), "tried_n2o_kg": after["n2o_kg"].tolist()},
            pd.Index(after["source"], name="source"),
        )
        table.loc["total"] = table.sum()
        return table.assign(
            change_n2o_kg=table["tried_n2o_kg"] - table["now_n2o_kg"],
            change_pct=change_pct(table["now_n2o_kg"], table["tried_n2o_kg"]),
        ).reset_index()
