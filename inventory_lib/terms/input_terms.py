"""The terms that a calculation starts from: the method's cited parameters, and the figures of the data.

Each input becomes one term, however often it is used. That lets the exported workbook give it a single cell, and
lets a change in the results be traced to it.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from inventory_lib.files.yaml_files import Cited
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.methods import Method
from inventory_lib.inputs.periods import Value, ValueByPeriod, period_of
from inventory_lib.inputs.series import WHAT_IF, Figure, figures_of
from inventory_lib.inputs.sources import Keys
from inventory_lib.terms import Derived, FigureTerm, Parameter, Term
from inventory_lib.terms.problems import Problem, unknown_figure

# A function that gives the term of a variable in the year that is being calculated.
FigureOf = Callable[[str], Term]


class Parameters:
    """Makes terms of the values in a method file.

    Parameters
    ----------
    method
        The method.
    problems
        The list to which a year that no period covers is added.
    what_if
        Other values for some parameters, by key, such as {'leaching.factor': 0.01}.
    """

    def __init__(self, method: Method, problems: list[Problem], what_if: Mapping[str, float]) -> None:
        self._problems = problems
        self._what_if = what_if
        self.gwp = Parameter(method.gwp_value, "gwp", f"GWP of N2O ({method.gwp})", status_counts=False)
        self._terms: dict[tuple[str, Cited], Parameter] = {}

    def period(self, year: int, periods: Iterable[str], keys: Keys) -> str:
        """The one of these periods that a year falls in. `keys` lead to them, starting with the source's name.

        If none covers the year, a problem is noted and the first is returned, so that other faults are still found.
        """
        periods = list(periods)
        if period := period_of(year, periods):
            return period
        message = (
            f"the periods of {'.'.join(keys)} ({', '.join(periods)}) leave {year} uncovered. "
            "Extend one, or add one, in parameters/methods/."
        )
        self._problems.append(Problem("period", year, keys[0], message))
        return periods[0]

    def in_year(self, value: Value, year: int, keys: Keys) -> Cited | str:
        """The cited number, or the name of the variable, that a value stands for in one year."""
        if isinstance(value, ValueByPeriod):
            return value.periods[self.period(year, value.periods, keys)]
        return value

    def term(self, value: Value, year: int, keys: Keys, label: str, figure_of: FigureOf) -> Term:
        """The term of a value in one year. A cited number gets `label`; a yearly variable has a label of its own."""
        chosen = self.in_year(value, year, keys)
        return figure_of(chosen) if isinstance(chosen, str) else self.cited(chosen, keys, label)

    def cited(self, cited: Cited, keys: Keys, label: str, *, status_counts: bool = True) -> Parameter:
        """The term of a cited number. `keys` say where it stands, such as ('leaching', 'factor')."""
        key = ".".join(keys)
        if key in self._what_if:
            cited = cited.as_what_if(self._what_if[key])
        if (key, cited) not in self._terms:
            self._terms[key, cited] = Parameter(cited, key, label, status_counts=status_counts)
        return self._terms[key, cited]


class Figures:
    """Makes terms of the figures in the activity data.

    Parameters
    ----------
    inputs
        The data.
    problems
        The list to which a figure that is needed and missing is added.
    what_if
        Other values for some variables, by name. Each holds for every year.
    """

    def __init__(self, inputs: Inputs, problems: list[Problem], what_if: Mapping[str, float]) -> None:
        self._variables = inputs.catalogues.variables
        self._problems = problems
        self._preliminary_years = inputs.provisional_years
        self._figures = {(figure.year, figure.variable): figure for figure in figures_of(inputs.activity)}
        for variable in what_if.keys() & self._variables.keys():
            for year in inputs.years:
                figure = self._figures.get((year, variable)) or self._blank(year, variable)
                self._figures[year, variable] = figure.as_what_if(what_if[variable])
        self._terms: dict[tuple[int, str], FigureTerm | Derived] = {}
        self._zeros: dict[tuple[int, str], FigureTerm] = {}

    def _blank(self, year: int, variable: str) -> Figure:
        return Figure(year, variable, math.nan, self._variables[variable].unit)

    def replace_by(self, year: int, derived: Derived) -> None:
        """Use a derived amount in place of the typed figure of its variable, unless a what-if has set that figure."""
        typed = self._figures.get((year, derived.variable))
        if typed is None or typed.place != WHAT_IF:
            self._figures.pop((year, derived.variable), None)
            self._terms[year, derived.variable] = derived

    def has(self, year: int, variable: str) -> bool:
        """Whether the data has a cell for a variable in a year, whatever it holds."""
        return (year, variable) in self._figures

    def is_unknown(self, year: int, variable: str) -> bool:
        """Whether there is no figure to calculate with: it is not in the data, or is blank, NE or confidential."""
        figure = self._figures.get((year, variable))
        if figure is None:
            return not isinstance(self._terms.get((year, variable)), Derived)
        return figure.is_unknown

    def is_confidential(self, year: int, variable: str) -> bool:
        """Whether the data says C. Such a figure exists, so it can never be left out."""
        figure = self._figures.get((year, variable))
        return figure is not None and "C" in figure.notation

    def is_stated_ne(self, year: int, variable: str) -> bool:
        """Whether the data says NE, not estimated. A blank does not say that."""
        figure = self._figures.get((year, variable))
        return figure is not None and figure.is_not_estimated

    def required(self, year: int, variable: str) -> FigureTerm | Derived:
        """The term of a figure that the calculation needs. An unknown one is NaN, and a problem is noted."""
        if (year, variable) not in self._terms:
            figure = self._figures.get((year, variable))
            if figure is None:
                self._problems.append(Problem("missing", year, variable))
                figure = self._blank(year, variable)
            elif figure.is_unknown:
                self._problems.append(unknown_figure(figure, variable))
            self._terms[year, variable] = FigureTerm(figure, self._variables[variable].label)
        return self._terms[year, variable]

    def zero_for_ne(self, year: int, variable: str) -> FigureTerm:
        """A zero with the key NE, to stand in for a figure that is not estimated."""
        if (year, variable) not in self._zeros:
            figure = self._figures.get((year, variable))
            if figure is None:
                figure = replace(self._blank(year, variable), provisional=year in self._preliminary_years)
            why = figure.source or f"The data has no {variable}, so the source is not estimated"
            zero = replace(figure, value=0.0, notation="NE", source=why)
            self._zeros[year, variable] = FigureTerm(zero, self._variables[variable].label)
        return self._zeros[year, variable]
