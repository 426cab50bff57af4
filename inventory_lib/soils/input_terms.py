"""The input terms that only the soil has: its emission factors, and the nitrogen of the crop areas."""

from collections import defaultdict
from collections.abc import Mapping

from inventory_lib.files.yaml_files import Cited
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.catalogues import Crop
from inventory_lib.inputs.methods import Method
from inventory_lib.inputs.periods import Value
from inventory_lib.inputs.series import figures_of
from inventory_lib.inputs.sources import Part, Source
from inventory_lib.soils import equations
from inventory_lib.soils.graph import Factor
from inventory_lib.terms import FigureTerm, Parameter, Sum, Term
from inventory_lib.terms.input_terms import FigureOf, Parameters
from inventory_lib.terms.problems import Problem, unknown_figure
from inventory_lib.units import N_PER_HA, PER_HA, PER_KG_N

# The name of the entry that holds the N from crop areas, and the label of one crop's area.
CROP_AREAS = "crop_areas"
CROP_AREA = "Area"
# For each rate in parameters/crops.csv: its label, its unit, and the column that holds its citation.
CROP_RATES = {
    "residue_n_kg_ha": ("Residue N", N_PER_HA, "residue_citation"),
    "fraction_left": ("Left in the field", "fraction", "residue_citation"),
    "fixation_n_kg_ha": ("Fixation", N_PER_HA, "fixation_citation"),
}


class SoilParameters(Parameters):
    """Makes terms of the values in a method file, and emission factors of those terms."""

    def __init__(self, method: Method, problems: list[Problem], what_if: Mapping[str, float]) -> None:
        super().__init__(method, problems, what_if)
        self._factors: dict[tuple[Term | None, ...], Factor] = {}

    def factor(self, name: str, layout: Source, part: Part, year: int, figure_of: FigureOf) -> Factor:
        """The emission factor of one part of the source `name`, in one year."""
        assert part.factor, "load_method refuses a part without a factor"

        def term(value: Value, label: str, *keys: str) -> Term:
            return self.term(value, year, (name, *keys), label, figure_of)

        as_given = term(part.factor, "Factor as cited" if layout.correction else "Factor", *part.keys)
        n_per_ha = None
        if layout.n_per_ha and as_given.unit == PER_HA:
            # The source's area has been turned into nitrogen, so its factor is turned into one per kg N.
            n_per_ha = term(layout.n_per_ha, "N per hectare", "n_per_ha")
            if isinstance(as_given, Parameter):
                as_given.label = "Factor per hectare"
        correction = term(layout.correction, "Correction", "correction") if layout.correction else None
        if (as_given, n_per_ha, correction) not in self._factors:
            self._factors[as_given, n_per_ha, correction] = Factor(
                as_given, n_per_ha, correction, _applied(as_given, n_per_ha, correction)
            )
        return self._factors[as_given, n_per_ha, correction]


def _applied(as_given: Term, n_per_ha: Term | None, correction: Term | None) -> Term:
    """A factor as it is applied: as given / N per hectare × correction, with either left out if there is none."""
    applied = as_given
    if n_per_ha is not None:
        applied = applied / n_per_ha
    if correction is not None:
        applied = applied * correction
    if applied is not as_given:
        applied.named("Factor", as_given.unit if n_per_ha is None else PER_KG_N)
    return applied


class CropAreas:
    """Makes terms of the crop areas, and of the nitrogen that they give: steps (D) to (I).

    Parameters
    ----------
    inputs
        The data.
    parameters
        Makes the terms of the crops' rates.
    problems
        The list to which an unknown area is added.
    what_if
        Other areas for some crops, under names such as 'crop_areas.Sugar beet'. Each holds for every year.
    """

    def __init__(
        self, inputs: Inputs, parameters: Parameters, problems: list[Problem], what_if: Mapping[str, float]
    ) -> None:
        self._catalogues = inputs.catalogues
        self._parameters = parameters
        self._problems = problems
        self._rates: dict[tuple[str, str], Parameter] = {}
        self._areas: dict[int, list[FigureTerm]] = defaultdict(list)
        for figure in figures_of(inputs.crop_areas):
            other_ha = what_if.get(f"{CROP_AREAS}.{figure.variable}")
            area = FigureTerm(figure if other_ha is None else figure.as_what_if(other_ha), CROP_AREA)
            # Counting a crop as another one is an assumption too.
            area.statuses |= {self._catalogues.crop_items[figure.variable].status} - {"reported"}
            self._areas[figure.year].append(area)

    def cover(self, year: int) -> bool:
        """Whether the data has crop areas for a year."""
        return bool(self._areas.get(year))

    def _rate(self, crop: Crop, column: str) -> Parameter:
        if (crop.crop, column) not in self._rates:
            label, unit, citation_column = CROP_RATES[column]
            cited = Cited.model_construct(
                value=getattr(crop, column), unit=unit, citation=getattr(crop, citation_column)
            )
            keys = ("crops", crop.crop, column)
            self._rates[crop.crop, column] = self._parameters.cited(cited, keys, label, status_counts=False)
        return self._rates[crop.crop, column]

    def nitrogen(self, kind: str, year: int) -> Term:
        """The N of all crops in a year, in kg N. `kind` is 'residues' or 'fixation'."""
        by_crop = []
        for area in self._areas[year]:
            name = area.figure.variable
            crop = self._catalogues.crops[self._catalogues.crop_items[name].counts_as]
            if kind == "residues":
                n_kg = equations.residue_n_kg(
                    area, self._rate(crop, "residue_n_kg_ha"), self._rate(crop, "fraction_left")
                )
            elif crop.fixation_n_kg_ha:
                n_kg = equations.fixed_n_kg(area, self._rate(crop, "fixation_n_kg_ha"))
            else:
                continue
            if area.figure.is_unknown:
                self._problems.append(unknown_figure(area.figure, f"the area of {name}"))
            label = name if name == crop.crop else f"{name}, counted as {crop.crop.lower()}"
            by_crop.append(n_kg.named(label, "kg N"))
        total = Sum(by_crop).named(f"N from the areas of {len(by_crop)} crops", "kg N")
        if not by_crop:
            # None of this year's crops fixes nitrogen.
            total.notation = "NO"
            total.statuses = Sum(self._areas[year]).statuses
        return total
