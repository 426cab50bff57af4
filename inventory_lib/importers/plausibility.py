"""Find imported figures that cannot be right, from the other figures of their year. No earlier year is needed.

The limits are under `import_checks` in parameters/review.yaml.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from inventory_lib.errors import year_ranges
from inventory_lib.files.reading.conversion import COUNT_UNDER_TITLE
from inventory_lib.inputs.catalogues import OUTSIDE, SUBTOTAL, Catalogues, CensusItem, ancestors, topmost
from inventory_lib.inputs.limits import ImportLimits, Limits, Range
from inventory_lib.inputs.methods import Method
from inventory_lib.inputs.series import Figure
from inventory_lib.units import N2O_PER_N, N_PER_NH3, factor

# The figures of one table in one year, by name.
ByName = Mapping[str, Figure]
# Rounding may make a part this much larger than its whole.
_ROUNDING = 1.01
_NITROGEN_UNITS = ("kg N", "kg NH3")
# Of two lone years, neither is far from the other unless this many years lie between them.
_LONGEST_SERIES = 50
# Series often start with every fifth year only, such as 1990 and 2005.
_ROUND_YEARS = 5


@dataclass(frozen=True)
class Misfit:
    """Figures of one year that cannot all be right.

    Attributes
    ----------
    kind
        What is compared. It is the same in every year.
    text
        Which figures disagree, and by how much.
    sides
        The figures on each side of the comparison.
    """

    kind: str
    text: str
    sides: tuple[Sequence[Figure], ...]


def year_flag(
    year: int, years: Collection[int], this_year: int, base_year: int | None, limits: ImportLimits
) -> str:
    """Say why a new year may be a typing error, given all `years` that are stored or come in. '' if it is not."""
    if year > this_year:
        return f"{year} is in the future"
    if year < limits.earliest_year.value:
        return f"{year} is before {limits.earliest_year.value:.0f}"
    others = sorted(
        other for other in years if other != year and limits.earliest_year.value <= other <= this_year
    )
    if not others or year == base_year or (year < others[0] and year % _ROUND_YEARS == 0):
        return ""
    distance = max(others[0] - year, year - others[-1])
    steps = [later - earlier for earlier, later in pairwise(others)]
    if distance <= max(limits.year_gap.value, *steps or [_LONGEST_SERIES]):
        return ""
    return f"{year} is {distance} years from the other years, {year_ranges(others)}"


def _nitrogen(figure: Figure) -> float:
    """The size of a figure, with ammonia as its N."""
    return abs(figure.value) * (N_PER_NH3 if figure.unit == "kg NH3" else 1)


def _number(value: float) -> str:
    """Write a number for a message: in full from 100, and with three digits below that."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _named(figures: Sequence[Figure]) -> str:
    """Name figures with their sum, such as 'fertiliser_n (216,500 kg N)'."""
    names = " + ".join(figure.variable for figure in figures)
    if len(figures) == 1:
        return f"{names} ({_number(figures[0].value)} {figures[0].unit})"
    unit = "kg N" if figures[0].unit in _NITROGEN_UNITS else figures[0].unit
    return f"{names} ({_number(sum(map(_nitrogen, figures)))} {unit})"


def _ratio(figures: Sequence[Figure], others: Sequence[Figure]) -> float:
    return sum(map(_nitrogen, figures)) / sum(map(_nitrogen, others))


def _disagreement(figures: Sequence[Figure], others: Sequence[Figure], remark: str = "") -> Misfit:
    """Say how many times as large or as small some figures are as others."""
    ratio = _ratio(figures, others)
    size = f"{_number(ratio)} times" if ratio > 1 else f"1/{_number(_ratio(others, figures))} of"
    kind = " ".join(sorted({figures[0].variable, others[0].variable}))
    return Misfit(kind, f"{_named(figures)} is {size} {_named(others)}{remark}", (figures, others))


def _positive(figures: ByName) -> dict[str, Figure]:
    """The figures that have a number other than zero."""
    return {name: figure for name, figure in figures.items() if abs(figure.value) > 0}


class YearCheck:
    """Sets the figures of one year against each other.

    Parameters
    ----------
    limits
        The limits of the workspace.
    catalogues, animals
        Its variables and crops, and its animals by name.
    method
        Its method, or None if that cannot be read.
    """

    def __init__(
        self, limits: Limits, catalogues: Catalogues, animals: Mapping[str, CensusItem], method: Method | None
    ) -> None:
        self._all_limits, self._limits = limits, limits.import_checks
        self._variables, self._crops, self._animals = catalogues.variables, catalogues.crop_items, animals
        # For each loss or part, the variable that it is taken from.
        self._whole_of = {
            name: variable.follows
            for name, variable in self._variables.items()
            if variable.follows in self._variables
            and name not in (*self._limits.main_amounts, *self._limits.losses_from_all)
        }
        # For each supply of the method, what is taken off it.
        self._deductions: dict[str, dict[str, None]] = defaultdict(dict)
        # For each reporting line, the variable that is its activity.
        self._activity_of: dict[str, str] = {}
        self._total_line = ""
        if method:
            self._learn_from(method)

    def _learn_from(self, method: Method) -> None:
        """Take the deductions, the parts and the reporting lines from a method."""
        for source_name, role, name in method.variables():
            supply = method.sources[source_name].supply
            if supply and role == "split" and self._variables[name].unit != "fraction":
                self._whole_of[name] = supply
        for name, source in method.sources.items():
            for layout in source.layouts.values():
                self._deductions[layout.supply] |= {
                    name: None for name, is_on in layout.deduct.items() if is_on
                }
            if source.supply and method.line_of(name).name == name:
                self._activity_of[name] = source.supply
        self._activity_of |= {line.name: line.variable for line in method.scheme.lines if line.variable}
        self._total_line = method.scheme.total.name

    def misfits(self, tables: Mapping[str, ByName]) -> Iterator[Misfit]:
        """Yield what cannot be right in one year. `tables` has its figures by table, such as "activity"."""
        given = tables.get("activity", {})
        activity = _positive(given)
        animals, crops = _positive(tables.get("animal_numbers", {})), _positive(tables.get("crop_areas", {}))
        yield from self._parts_of_animals(animals)
        yield from self._small_counts(animals)
        yield from self._more_than_any_country(animals, activity)
        yield from self._parts_and_losses(activity)
        yield from self._losses_from_all(activity, given)
        yield from self._amounts_and_areas(activity)
        yield from self._census_parts(animals, self._animals)
        yield from self._census_parts(crops, self._crops)
        yield from self._herds(animals)
        yield from self._manure_per_animal(animals, given)
        yield from self._nitrogen_on_crops(crops, activity)
        yield from self._reported_emissions(_positive(tables.get("reported", {})), activity, given)

    def _parts_of_animals(self, animals: ByName) -> Iterator[Misfit]:
        """A small count with decimals was probably written in thousands. Not so a filled gap, or one read as such."""
        for name, figure in animals.items():
            is_small = figure.value < self._limits.whole_animals_below.value
            if figure.value % 1 and is_small and figure.text and factor(figure.unit_applied, "head") != 1000:
                text = f"{name} ({figure.value:,.10g} head) has a fraction of an animal, so it may be in thousands"
                yield Misfit(f"fraction of {name}", text, ([figure],))

    def _small_counts(self, animals: ByName) -> Iterator[Misfit]:
        """Small counts without a unit may be in thousands, by a word in their title that is not known."""
        counts = [figure for figure in animals.values() if figure.unit_from == COUNT_UNDER_TITLE]
        small = [figure for figure in counts if figure.value < self._limits.whole_animals_below.value]
        if 2 * len(small) > len(animals) and not any(figure.value % 1 for figure in small):
            largest = max(small, key=lambda figure: figure.value)
            text = (
                f"{_named([largest])} has no unit, and most counts are so small that they may be in thousands"
            )
            yield Misfit("small counts", text, (small,))

    def _more_than_any_country(self, animals: ByName, activity: ByName) -> Iterator[Misfit]:
        """An amount of N, or a herd by what it would excrete, that is too large even with nothing to compare it to."""
        rates = self._limits.excretion
        amounts = [
            (figure, _nitrogen(figure)) for figure in activity.values() if figure.unit in _NITROGEN_UNITS
        ]
        for name, figure in animals.items():
            if rate := rates.get(self._animals[name].counts_as):
                amounts.append((figure, figure.value * rate.value))
        for figure, n_kg in amounts:
            if n_kg > self._limits.most_nitrogen.value:
                yield Misfit(
                    f"size of {figure.variable}",
                    f"{_named([figure])} is more than any country has",
                    ([figure],),
                )

    def _parts_and_losses(self, activity: ByName) -> Iterator[Misfit]:
        """Set each loss or part against its whole, and the N on an area against that area."""
        too_large = set()
        for name, whole_name in self._whole_of.items():
            if name not in activity or whole_name not in activity:
                continue
            part, whole = activity[name], activity[whole_name]
            ratio = _ratio([part], [whole])
            if whole.unit == "ha" and part.unit in _NITROGEN_UNITS:
                yield from self._per_hectare(part, [whole], _named([whole]))
            elif part.unit != whole.unit and not {part.unit, whole.unit} <= set(_NITROGEN_UNITS):
                continue
            elif self._variables[name].gaseous_loss:
                if not self._limits.loss.holds(ratio):
                    too_large.add(name)
                    yield _disagreement([part], [whole], ", from which it is lost")
            elif ratio > _ROUNDING:
                yield _disagreement([part], [whole], ", of which it is a part")
        for supply, names in self._deductions.items():
            taken = [activity[name] for name in names if name in activity and name not in too_large]
            taken = [figure for figure in taken if figure.value > 0]
            is_import = any(name in activity and activity[name].value < 0 for name in names)
            if (
                taken
                and supply in activity
                and not is_import
                and _ratio(taken, [activity[supply]]) > _ROUNDING
            ):
                yield _disagreement(taken, [activity[supply]], ", from which it is deducted")

    def _main_amounts(self, activity: ByName) -> list[Figure]:
        return [activity[name] for name in self._limits.main_amounts if name in activity]

    def _all_nitrogen(self, activity: ByName, given: ByName) -> list[Figure]:
        """The main amounts, if more than half of them are known, so that their sum stands for all N. Else none."""
        known = [name for name in self._limits.main_amounts if name in given and not given[name].is_unknown]
        return self._main_amounts(activity) if 2 * len(known) > len(self._limits.main_amounts) else []

    def _losses_from_all(self, activity: ByName, given: ByName) -> Iterator[Misfit]:
        amounts = self._all_nitrogen(activity, given)
        for name in self._limits.losses_from_all:
            if (
                amounts
                and name in activity
                and not self._limits.loss.holds(_ratio([activity[name]], amounts))
            ):
                yield _disagreement([activity[name]], amounts, ", from which it is lost")

    def _amounts_and_areas(self, activity: ByName) -> Iterator[Misfit]:
        """Set each amount of N and each area against the main amounts. It must fit at least half of them."""
        main_amounts = self._main_amounts(activity)
        for name, figure in activity.items():
            if figure.unit == "ha":
                limit = self._limits.area
            elif figure.unit not in _NITROGEN_UNITS:
                continue
            elif name in self._limits.main_amounts:
                limit = self._limits.main_amount
            elif self._whole_of.get(name) in activity:
                continue
            elif name in self._limits.losses_from_all:
                # These may be far larger than any one amount.
                limit = self._limits.other_amount.model_copy(update={"high": self._limits.main_amount.high})
            elif self._variables[name].may_be_negative:
                # A balance may be as near to zero as it likes.
                limit = self._limits.other_amount.model_copy(update={"low": 0})
            else:
                limit = self._limits.other_amount
            others = [other for other in main_amounts if other is not figure]
            unfit = sorted(
                (other for other in others if not limit.holds(_ratio([figure], [other]))), key=_nitrogen
            )
            if 2 * len(unfit) <= len(others):
                continue
            other = unfit[len(unfit) // 2]
            if figure.unit == "ha":
                rate = _number(_ratio([other], [figure]))
                text = f"{_named([figure])} does not fit {_named([other])}, which is {rate} kg N for each hectare"
                yield Misfit(f"area {name}", text, ([figure], [other]))
            else:
                yield _disagreement([figure], [other])

    def _per_hectare(self, amount: Figure, areas: Sequence[Figure], areas_text: str) -> Iterator[Misfit]:
        rate = _ratio([amount], areas)
        if not self._limits.n_per_ha.holds(rate):
            text = f"{_named([amount])} on {areas_text} is {_number(rate)} kg N/ha, {_outside(self._limits.n_per_ha)}"
            yield Misfit(f"{amount.variable} per ha", text, ([amount], areas))

    def _nitrogen_on_crops(self, crops: ByName, activity: ByName) -> Iterator[Misfit]:
        areas = [figure for name, figure in crops.items() if self._crops[name].counts_as != SUBTOTAL]
        # Grassland alone says little about the N of crops.
        if any(self._crops[figure.variable].counts_as != OUTSIDE for figure in areas):
            areas_text = f"the crops that are given ({_number(sum(figure.value for figure in areas))} ha)"
            for name in self._limits.on_crops:
                if name in activity:
                    yield from self._per_hectare(activity[name], areas, areas_text)

    def _census_parts(self, figures: ByName, items: Mapping[str, CensusItem]) -> Iterator[Misfit]:
        """An animal or a crop cannot exceed the nearest group that holds it."""
        for name, figure in figures.items():
            whole = next((figures[group] for group in ancestors(items, name) if group in figures), None)
            if whole and figure.value > whole.value * _ROUNDING:
                yield _disagreement([figure], [whole], ", of which it is a part")

    def _herds(self, animals: ByName) -> Iterator[Misfit]:
        for name, limit in self._limits.herds.items():
            if name in animals and limit.of in animals:
                herd, other = [animals[name]], [animals[limit.of]]
                if not limit.holds(_ratio(herd, other)):
                    yield _disagreement(herd, other)

    def _manure_per_animal(self, animals: ByName, given: ByName) -> Iterator[Misfit]:
        """Set the manure N against what the animals would roughly excrete."""
        limits, known = (
            self._limits,
            {name: figure for name, figure in given.items() if not figure.is_unknown},
        )
        housed = next((known[name] for name in limits.housed_manure if name in known), None)
        manure = [
            figure for figure in (housed, known.get(limits.pasture_manure)) if figure and figure.value > 0
        ]
        groups = {
            name: self._animals[name].counts_as for name in sorted(topmost(set(animals), self._animals))
        }
        herd = [animals[name] for name, group in groups.items() if group in limits.excretion]
        if not (manure and herd):
            return
        excreted = sum(figure.value * limits.excretion[groups[figure.variable]].value for figure in herd)
        ratio = sum(figure.value for figure in manure) / excreted
        # Too much N means nothing without the herd that the others are compared with, nor too little without the
        # manure of the stables.
        has_main_herd = any(limit.of in animals for limit in limits.herds.values())
        limit = limits.manure_per_excretion
        if (ratio > limit.high and has_main_herd) or (ratio < limit.low and housed):
            head = sum(figure.value for figure in herd)
            text = (
                f"{_named(manure)} from the animals that are given ({_number(head)} head) is "
                f"{_number(ratio * excreted / head)} kg N a head, where about {_number(excreted / head)} is usual"
            )
            yield Misfit("manure per animal", text, (manure, herd))

    def _reported_emissions(self, reported: ByName, activity: ByName, given: ByName) -> Iterator[Misfit]:
        """Set each reported emission against its activity, or else the total against all N."""
        pairs = [
            (reported[line], [activity[name]])
            for line, name in self._activity_of.items()
            if line in reported and name in activity
        ]
        if not pairs and self._total_line in reported and (amounts := self._all_nitrogen(activity, given)):
            pairs = [(reported[self._total_line], amounts)]
        for emission, figures in pairs:
            per_hectare = figures[0].unit == "ha"
            limit = self._all_limits.possible(per_hectare=per_hectare)
            implied = _ratio([emission], figures) / N2O_PER_N
            if not limit.holds(implied):
                text = (
                    f"{_named(figures)} and the reported emission of {_named([emission])} imply a factor of "
                    f"{_number(implied)} kg N2O-N/{'ha' if per_hectare else 'kg N'}, {_outside(limit)}"
                )
                yield Misfit(f"reported {emission.variable}", text, (figures, [emission]))


def _outside(limit: Range) -> str:
    return f"outside {limit.low:g} to {limit.high:,g}"
