"""The terms that the chain starts from: head counts, harvests, a team's own rates and the defaults."""

import math
from collections.abc import Iterable
from functools import cache

from inventory_lib.errors import listing
from inventory_lib.files.yaml_files import Cited
from inventory_lib.inputs.chain.data import OWN_RATES, OWN_RATES_FILE, ChainData, table_and_name
from inventory_lib.inputs.chain.names import ALL, ANIMAL_RATES, MAY_BE_NE, RATES, Category, wholes_of
from inventory_lib.inputs.series import Figure
from inventory_lib.inputs.settings import FILE
from inventory_lib.terms import ChainDefault, ChainFigure, Term
from inventory_lib.terms.problems import Problem, unknown_figure
from inventory_lib.units import PERCENT

_LABELS = {"head": "Head count", "area": "Area harvested", "production": "Production"}


class Rates:
    """Makes terms of the chain's inputs. Each input becomes one term, however often it is used.

    Parameters
    ----------
    data
        The head counts, harvests, own rates and defaults.
    problems
        The list to which faults in the data are added.
    """

    def __init__(self, data: ChainData, problems: list[Problem]) -> None:
        self.data = data
        self.problems = problems
        self._figures = data.figures[OWN_RATES]
        self._subjects: dict[int, set[str]] = {}
        self._defaults: dict[str, ChainDefault | None] = {}
        self._own: dict[tuple[int, str], ChainFigure] = {}

    def amount(self, category: Category, kind: str, figure: Figure) -> ChainFigure:
        """The term of a head count, an area or a production. `kind` is 'head', 'area' or 'production'."""
        key = f"{category.name}.{kind}"
        if figure.is_unknown:
            self.problems.append(
                unknown_figure(figure, f"the {_LABELS[kind].lower()} of {category.in_sentence}")
            )
        return ChainFigure(figure, key, _LABELS[kind], category.in_sentence, table_and_name(key)[0])

    def own(self, year: int, name: str) -> ChainFigure | None:
        """The team's own rate of this name in a year, or else the one for all animals or crops, or else None."""
        figures = self._figures.get(year)
        figure = figures.get(name) or figures.get(_for_all(name)) if figures else None
        if figure is None:
            return None
        if (year, name) not in self._own:
            quantity = name.rpartition(".")[2]
            if not _can_be_used(figure, quantity):
                message = (
                    f"{figure.variable} for {year} is {figure.notation or 'blank'}, and the calculation needs it. "
                    "Give a number, or take the figure out to use the default."
                )
                self.problems.append(Problem("missing", year, figure.variable, message, [figure]))
            term = ChainFigure(figure, name, RATES[quantity].label, self.data.names.about(name), OWN_RATES)
            if figure.is_not_estimated:
                term.value = 0.0
            self._own[year, name] = term
        return self._own[year, name]

    def has_own_losses(self, year: int, name: str) -> bool:
        """Whether the team gives more than a share for an animal in a system, such as 'sheep.dry_lot', in a year."""
        if year not in self._subjects:
            names = (name.rpartition(".") for name in self._figures.get(year, ()))
            self._subjects[year] = {subject for subject, _, quantity in names if quantity != "share"}
        return name in self._subjects[year] or _for_all(name) in self._subjects[year]

    def default(self, name: str) -> ChainDefault | None:
        """The default of a rate, or None if there is none."""
        if name not in self._defaults:
            self._defaults[name] = None
            if default := self.data.defaults.find(name):
                label, unit = RATES[name.rpartition(".")[2]]
                cited = Cited.model_construct(
                    value=default.value, unit=unit, citation=default.citation, status=default.status
                )
                self._defaults[name] = ChainDefault(
                    cited, name, label, self.data.names.about(name), default.notation
                )
        return self._defaults[name]

    def find(self, year: int, name: str) -> Term | None:
        """The rate that holds in a year: the team's own, or else the default. None without either."""
        return self.own(year, name) or self.default(name)

    def required(self, year: int, name: str, amount: ChainFigure) -> Term:
        """The rate that holds in a year. Without one it is NaN, and a problem is noted at `amount`."""
        return self.find(year, name) or self.ask_for(name, amount)

    def ask_for(self, name: str, amount: ChainFigure, how_to_give: str = "") -> Term:
        """Note that a rate has no value, and return NaN in its place."""
        figure, defaults = amount.figure, self.data.defaults
        label, unit = RATES[name.rpartition(".")[2]]
        others = self.data.of(amount.table, figure.year).values()
        whole = "animals" if amount.unit == "head" else "area"
        message = (
            f"{defaults.edition.title} has no default for '{label.lower()}' of {amount.about} "
            f"({share_of(figure, others):.3g}% of the {whole} in {figure.year}). "
            f"In {OWN_RATES_FILE}, give {how_to_give or f'{name}, in {unit}'}."
        )
        if not defaults.region and whole == "animals":
            message += f" Most defaults also need a region, which {FILE} lacks."
        self.problems.append(Problem("default", figure.year, name, message, [figure]))
        return Term(math.nan)

    def refuse_wholes_with_parts(self, figures: Iterable[Figure], categories: dict[str, Category]) -> None:
        """Note a problem for each animal or crop that is given beside a part of it, which would count twice."""
        given = {figure.variable: figure for figure in figures if figure.value > 0}
        parts_of: dict[str, list[Figure]] = {}
        for name, figure in given.items():
            for whole_name in wholes_of(categories, name):
                if whole_name in given:
                    parts_of.setdefault(whole_name, []).append(figure)
        for name, parts in parts_of.items():
            whole, largest = given[name], max(parts, key=lambda part: part.value)
            names = listing([part.variable for part in parts], "and")
            message = f"in {whole.year} {name} is given together with {names}, which it includes. "
            if largest.value > whole.value:
                message += f"There is also more of {largest.variable} ({largest.given}) than of {name} "
                message += f"({whole.given}). "
            message += f"Give either {name} alone, or all of its parts without it."
            self.problems.append(Problem("twice", whole.year, name, message, [whole, *parts]))


@cache
def _for_all(name: str) -> str:
    """The name of the same rate for all animals or crops."""
    return f"{ALL}.{name.partition('.')[2]}"


def _can_be_used(figure: Figure, quantity: str) -> bool:
    """Whether an own rate is a number, or a notation key that can count as zero for this quantity."""
    if figure.is_unknown:
        return figure.is_not_estimated and quantity in MAY_BE_NE
    # NO does mean a fraction or factor of zero. NA and IE say nothing about its size.
    return (
        not figure.notation
        or quantity == "share"
        or (figure.notation == "NO" and quantity not in ANIMAL_RATES)
    )


def share_of(figure: Figure, figures: Iterable[Figure]) -> float:
    """The share of one head count or area in the sum of all that are known, in %."""
    total = math.fsum(other.value for other in figures if not other.is_unknown)
    return PERCENT * figure.value / total if total else 0.0
