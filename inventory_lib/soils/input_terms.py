"""The figures and parameters that a calculation starts from. Each becomes one term, however often it is used."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace

from inventory_lib.files.yaml_files import Cited
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.catalogues import Crop
from inventory_lib.inputs.methods import Method
from inventory_lib.inputs.periods import Changing, Value, period_of
from inventory_lib.inputs.series import Figure, figures_of
from inventory_lib.inputs.sources import Part, Source
from inventory_lib.soils import equations
from inventory_lib.soils.graph import Factor
from inventory_lib.soils.problems import Problem, unknown_figure
from inventory_lib.soils.terms import FigureTerm, Parameter, Sum, Term
from inventory_lib.units import N_PER_HA, PER_HA, PER_KG_N

CROP_AREAS, CROP_AREA = "crop_areas", "Area"
_CROP_RATES = {
    "residue_n_kg_ha": ("Residue N", N_PER_HA, "residue_citation"),
    "fraction_left": ("Left in the field", "fraction", "residue_citation"),
    "fixation_n_kg_ha": ("Fixation", N_PER_HA, "fixation_citation"),
}


# Gives the term of a variable in the year at hand.
FigureOf = Callable[[str], FigureTerm]


class Parameters:
    """A value in `tried` stands in for that of the parameter with this key."""

    def __init__(self, method: Method, tried: Mapping[str, float] | None = None) -> None:
        self._tried = tried or {}
        self.problems: list[Problem] = []
        self.gwp = Parameter(method.gwp_value, "gwp", f"GWP of N2O ({method.gwp})", marks=False)
        self._terms: dict[tuple[str, Cited], Parameter] = {}
        self._factors: dict[tuple[Term | None, ...], Factor] = {}

    def in_year(self, value: Value, year: int, keys: tuple[str, ...]) -> Cited | str:
        """The cited number or the variable that a value stands for in one year."""
        if not isinstance(value, Changing):
            return value
        if period := period_of(year, value.periods):
            return value.periods[period]
        self.uncovered(year, keys[0], ".".join(keys), list(value.periods))
        return next(iter(value.periods.values()))

    def term(self, value: Value, year: int, keys: tuple[str, ...], label: str, figure_of: FigureOf) -> Term:
        """The term of a value in one year, whether it is cited or a yearly variable."""
        chosen = self.in_year(value, year, keys)
        return figure_of(chosen) if isinstance(chosen, str) else self.cited(chosen, keys, label)

    def cited(self, cited: Cited, keys: tuple[str, ...], label: str, *, marks: bool = True) -> Parameter:
        key = ".".join(keys)
        if key in self._tried:
            cited = cited.model_copy(
                update={"value": self._tried[key], "status": "assumed", "citation": "What-if"}
            )
        if (term := self._terms.get((key, cited))) is None:
            term = self._terms[key, cited] = Parameter(cited, key, label, marks=marks)
        return term

    def uncovered(self, year: int, source: str, key: str, periods: list[str]) -> None:
        message = (
            f"the periods of {key} ({', '.join(periods)}) leave {year} uncovered. Extend one, or add one."
        )
        self.problems.append(Problem("period", year, source, message))

    def factor(self, name: str, source: Source, part: Part, year: int, figure_of: FigureOf) -> Factor:
        """The factor of one part of a source, with any correction."""
        assert part.factor

        def term(value: Value, label: str, *keys: str) -> Term:
            return self.term(value, year, (name, *keys), label, figure_of)

        cited = term(part.factor, "Factor as cited" if source.correction else "Factor", *part.keys)
        divisor = None
        if source.n_per_ha and cited.unit == PER_HA:
            divisor = term(source.n_per_ha, "N per hectare", "n_per_ha")
            if isinstance(cited, Parameter):
                cited.label = "Factor per hectare"
        correction = term(source.correction, "Correction", "correction") if source.correction else None
        if (cited, divisor, correction) not in self._factors:
            applied: Term = cited / divisor if divisor else cited
            applied = applied * correction if correction else applied
            if applied is not cited:
                applied.named("Factor", PER_KG_N if divisor else cited.unit)
            self._factors[cited, divisor, correction] = Factor(cited, applied)
        return self._factors[cited, divisor, correction]


def _what_if(figure: Figure, value: float) -> Figure:
    return figure.made(figure.year, value, "assumed", "What-if", "what-if")


class Figures:
    """A value in `tried` stands in for the variable or crop area with this name, in every year."""

    def __init__(self, inputs: Inputs, parameters: Parameters, tried: Mapping[str, float]) -> None:
        self._catalogues, self._parameters = inputs.catalogues, parameters
        self._problems = parameters.problems
        self._figures = {(figure.year, figure.variable): figure for figure in figures_of(inputs.activity)}
        for name in tried.keys() & self._catalogues.variables.keys():
            for year in inputs.years:
                blank = Figure(year, name, math.nan, self._catalogues.variables[name].unit)
                self._figures[year, name] = _what_if(self._figures.get((year, name), blank), tried[name])
        self._preliminary = inputs.provisional_years
        self._terms: dict[tuple[int, str], FigureTerm] = {}
        self._stand_ins: dict[tuple[int, str], FigureTerm] = {}
        self._rates: dict[tuple[str, str], Parameter] = {}
        self.crop_areas: dict[int, list[FigureTerm]] = defaultdict(list)
        for area in figures_of(inputs.crop_areas):
            value = tried.get(f"{CROP_AREAS}.{area.variable}")
            term = FigureTerm(area if value is None else _what_if(area, value), CROP_AREA)
            # Counting a crop as another one is an assumption too.
            term.statuses |= {self._catalogues.crop_items[area.variable].status} - {"reported"}
            self.crop_areas[area.year].append(term)

    def label(self, variable: str) -> str:
        return self._catalogues.variables[variable].label

    def lacks(self, year: int, variable: str) -> bool:
        figure = self._figures.get((year, variable))
        return figure is None or figure.is_unknown

    def is_absent(self, year: int, variable: str) -> bool:
        """Whether there is no figure at all. A confidential one exists, so it cannot count as nothing."""
        figure = self._figures.get((year, variable))
        return figure is None or (figure.is_unknown and "C" not in figure.notation)

    def is_not_estimated(self, year: int, variable: str) -> bool:
        """Whether the data states NE."""
        figure = self._figures.get((year, variable))
        return figure is not None and figure.is_not_estimated

    def needed(self, year: int, variable: str) -> FigureTerm:
        """The figure. Where there is none, a problem is noted and the term has no value."""
        if (term := self._terms.get((year, variable))) is None:
            figure = self._figures.get((year, variable))
            if figure is None:
                self._problems.append(Problem("missing", year, variable))
                figure = Figure(year, variable, math.nan, self._catalogues.variables[variable].unit)
            elif figure.is_unknown:
                self._problems.append(unknown_figure(figure, variable))
            term = self._terms[year, variable] = FigureTerm(figure, self.label(variable))
        return term

    def not_estimated(self, year: int, variable: str) -> FigureTerm:
        """A zero with the key NE, in place of a figure that is not estimated."""
        if (year, variable) not in self._stand_ins:
            blank = Figure(year, variable, 0.0, self._catalogues.variables[variable].unit)
            figure = self._figures.get(
                (year, variable), replace(blank, provisional=year in self._preliminary)
            )
            why = figure.source or f"The data has no {variable}, so the source is not estimated"
            zero = replace(figure, value=0.0, notation="NE", source=why)
            self._stand_ins[year, variable] = FigureTerm(zero, self.label(variable))
        return self._stand_ins[year, variable]

    def _rate(self, crop: Crop, column: str) -> Parameter:
        if (crop.crop, column) not in self._rates:
            label, unit, citation = _CROP_RATES[column]
            cited = Cited.model_construct(
                value=getattr(crop, column), unit=unit, citation=getattr(crop, citation)
            )
            keys = ("crops", crop.crop, column)
            self._rates[crop.crop, column] = self._parameters.cited(cited, keys, label, marks=False)
        return self._rates[crop.crop, column]

    def from_crops(self, kind: str, year: int) -> Term:
        """Residue or fixed N from the crop areas: steps (D) to (I)."""
        parts = []
        for area in self.crop_areas[year]:
            name = area.figure.variable
            crop = self._catalogues.crops[self._catalogues.crop_items[name].counts_as]
            if kind == "residues":
                rates = (self._rate(crop, column) for column in ("residue_n_kg_ha", "fraction_left"))
                n_kg = equations.residue_n_kg(area, *rates)
            elif crop.fixation_n_kg_ha:
                n_kg = equations.fixed_n_kg(area, self._rate(crop, "fixation_n_kg_ha"))
            else:
                continue
            if area.figure.is_unknown:
                self._problems.append(unknown_figure(area.figure, f"the area of {name}"))
            parts.append(
                n_kg.named(name + ("" if name == crop.crop else f", counted as {crop.crop.lower()}"), "kg N")
            )
        total = Sum(parts).named(f"N from the areas of {len(parts)} crops", "kg N")
        if not parts:
            total.notation, total.statuses = "NO", Sum(self.crop_areas[year]).statuses
        return total
