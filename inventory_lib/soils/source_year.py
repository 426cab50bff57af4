"""What the calculation of one source in one year can look up."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from inventory_lib.inputs import Inputs
from inventory_lib.inputs.periods import Value
from inventory_lib.inputs.sources import Amount, Source
from inventory_lib.soils.graph import Balance
from inventory_lib.soils.input_terms import CropAreas, SoilParameters
from inventory_lib.terms import Derived, FigureTerm, Term
from inventory_lib.terms.input_terms import Figures
from inventory_lib.terms.problems import Problem


@dataclass(frozen=True)
class SourceYear:
    """One source in one year, with access to its figures and parameters.

    Attributes
    ----------
    year, name
        The year, and the name of the source.
    layout
        What the method file says of the source in this year.
    finished
        The sources of this year that are already calculated, by name. This one may take their N.
    inputs
        The data and the method.
    figures, crop_areas, parameters
        These make the terms of the inputs. All sources and years share them.
    problems
        The list to which faults in the data are added.
    """

    year: int
    name: str
    layout: Source
    finished: Mapping[str, Balance]
    inputs: Inputs
    figures: Figures
    crop_areas: CropAreas
    parameters: SoilParameters
    problems: list[Problem]

    @property
    def uses_crop_areas(self) -> bool:
        """Whether its N comes from crop areas. In a year without those it comes from a figure."""
        return bool(self.layout.from_crops) and self.crop_areas.cover(self.year)

    @cached_property
    def supplies(self) -> dict[str, Amount]:
        """What the method file says that it adds up, by name."""
        return self.layout.amounts

    @cached_property
    def is_not_estimated(self) -> bool:
        """Whether the whole source is NE: all that it adds up is stated as NE, or it is optional and has no data."""
        if self.uses_crop_areas:
            return False
        if self.layout.optional and self._has_no_data():
            return True
        added = [name for amount in self.supplies.values() for name in amount.add]
        return all(self.figures.is_stated_ne(self.year, name) for name in added)

    def _has_no_data(self) -> bool:
        variables = [
            name for role, name, _ in self.layout.names() if role == "supply" and not self.is_source(name)
        ]
        return bool(variables) and all(
            self.figures.is_unknown(self.year, name) and not self.figures.is_confidential(self.year, name)
            for name in variables
        )

    def is_source(self, name: str) -> bool:
        """Whether a name that this source adds up stands for another source, and not for a variable.

        That is possible in the long form, `activity: {leached: {add: [fertiliser]}}`. In the short form,
        `supply: fertiliser_n`, the name is always a variable.
        """
        return bool(self.layout.activity) and name in self.finished

    def figure(self, variable: str) -> FigureTerm | Derived:
        """The term of a variable. If it is unknown that is a problem, unless the whole source is NE."""
        if self.is_not_estimated and self.figures.is_unknown(self.year, variable):
            return self.figures.zero_for_ne(self.year, variable)
        return self.figures.required(self.year, variable)

    def value(self, value: Value, label: str, *keys: str) -> Term:
        """The term of a value in the method file. `keys` say where it stands under the source."""
        return self.parameters.term(value, self.year, (self.name, *keys), label, self.figure)

    def default_share(self, variable: str) -> Term | None:
        """The share of the supply that the method gives for a variable (`where_missing`), if its figure is unknown."""
        if variable in self.layout.where_missing and self.figures.is_unknown(self.year, variable):
            label = f"Share where {variable} is missing"
            return self.value(self.layout.where_missing[variable], label, "where_missing", variable)
        return None

    def require_number(self, multiplier: Term, amount: Term, *, is_correction: bool = False) -> None:
        """Note a problem if a notation key would make a yearly fraction, factor or correction wipe out an amount.

        NO does mean a fraction or factor of zero. NA and IE say nothing about its size.
        """
        if not amount.value:
            return
        for term in multiplier.own_figures():
            figure = term.figure
            if figure.notation and not figure.is_unknown and (is_correction or figure.notation != "NO"):
                advice = "Give a number, such as 1 for no correction." if is_correction else "Give a number."
                message = (
                    f"{figure.variable} for {self.year} is {figure.notation}, "
                    f"and {self.name} is multiplied by it. {advice}"
                )
                self.problems.append(Problem("missing", self.year, figure.variable, message, [figure]))
