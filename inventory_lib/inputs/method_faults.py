"""Check the sources of a method, and report each fault with its place in the file.

`sources.py` explains the words split, part, level, layout and keys.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import combinations

from inventory_lib.errors import listing, quoted, unknown
from inventory_lib.files.yaml_files import Cited, Document
from inventory_lib.inputs.catalogues import Variable
from inventory_lib.inputs.periods import Value, by_period, units_of
from inventory_lib.inputs.sources import REST, UNSPLIT, Amount, ByPart, Division, Source, dependencies
from inventory_lib.units import N_PER_HA, PER_HA, PER_KG_N

# Shares that were rounded to six decimals still add up.
SHARE_TOLERANCE = 1e-5
# The units that a variable may have, by the key that it stands under or else by its role.
_FITTING_UNITS = {
    "nitrogen": ["kg N"],
    "n_per_ha": [N_PER_HA],
    "supply": ["kg N", "kg NH3", "ha"],
    "deduct": ["kg N", "kg NH3"],
    "rate": ["fraction", N_PER_HA],
    "default": ["fraction"],
    "split": ["kg N", "fraction"],
    "factor": [PER_KG_N, PER_HA],
    "correction": ["times", "fraction"],
}
# Pairs of keys of which a source needs exactly one.
_ONE_REQUIRED = (("supply", "activity"), ("factor", "factors"))
# Pairs of keys that a source may not have together.
_EXCLUSIVE = (
    *_ONE_REQUIRED,
    ("n_per_ha", "activity"),
    ("n_per_ha", "nitrogen"),
    ("split", "splits"),
    ("split", "factor"),
    ("organic_share", "splits"),
    ("organic_share", "factor"),
    ("from_crops", "activity"),
)
# The keys that may stand only on the source itself, and not in one of its periods.
_NOT_BY_PERIOD = {"category", "line", "periods"}
# The keys that lead to the faulty entry under the source, and the message.
Fault = tuple[tuple[str, ...], str]


def faults(
    sources: Mapping[str, Source], variables: Mapping[str, Variable], document: Document
) -> Iterator[str]:
    """Yield a message for each fault in a method's sources.

    Parameters
    ----------
    sources
        The method's sources, by name.
    variables
        The known variables, by name.
    document
        The method's file, which gives the place of each entry.

    Yields
    ------
    str
        The file and line, what is wrong, and what to do.
    """
    for name, source in sources.items():
        if not source.category:
            yield f"{document.place('sources', name)}: sources.{name}.category is missing. Add it."
        yield from _period_faults(name, source, document)
        for period, layout in source.layouts.items():
            for keys, message in _LayoutChecks(name, layout, sources, variables).faults():
                is_on_source = bool(keys) and keys[0] in source.model_fields_set
                if period and not is_on_source:
                    keys = ("periods", period, *keys)
                yield f"{document.place_for_message(('sources', name), *keys)}: {message}"
    yield from _circle_faults(sources, document)


def _period_faults(name: str, source: Source, document: Document) -> Iterator[str]:
    """Yield a message for each key in a period that cannot change by period, or is also on the source itself."""
    for period, additions in source.periods.items():
        for key in sorted(additions.model_fields_set):
            if key in _NOT_BY_PERIOD:
                place = document.place("sources", name, "periods", period, key)
                yield f"{place}: {key} cannot change by period. Give it on {name} itself."
            elif key in source.model_fields_set:
                place = document.place("sources", name, key)
                yield f"{place}: {key} stands both on {name} and in its period '{period}'. Give it in one place."


def _circle_faults(sources: Mapping[str, Source], document: Document) -> Iterator[str]:
    """Yield a message if sources take N from each other in a circle."""
    try:
        TopologicalSorter(dependencies(sources)).prepare()
    except CycleError as error:
        circle = error.args[1][::-1]
        yield (
            f"{document.place('sources', circle[0], 'activity')}: sources depend on each other in a circle: "
            f"{' takes N from '.join(circle)}. Take one of them out of the other's activity."
        )


@dataclass(frozen=True)
class _LayoutChecks:
    """The checks of one source in one period. `source` is that layout, and `sources` are all of the method's."""

    name: str
    source: Source
    sources: Mapping[str, Source]
    variables: Mapping[str, Variable]

    def faults(self) -> list[Fault]:
        """Return the faults of the first check that finds any. Each check assumes that the earlier ones passed."""
        checks = (
            self._check_keys,
            self._check_names,
            self._check_period_units,
            self._check_levels,
            self._check_shares,
            self._check_factors,
            self._check_terms,
            self._check_units,
            self._check_double_counting,
        )
        for check in checks:
            if check_faults := list(check()):
                return check_faults
        return []

    def _check_keys(self) -> Iterator[Fault]:
        """Check that the source has an activity and a factor, and no keys that exclude each other."""
        for one, other in _EXCLUSIVE:
            if getattr(self.source, one) and getattr(self.source, other):
                yield (
                    (one,),
                    f"{self.name} has both {one} and {other}. Keep one; 'remove' takes an inherited one out.",
                )
        for one, other in _ONE_REQUIRED:
            if not (getattr(self.source, one) or getattr(self.source, other)):
                yield (), f"sources.{self.name}.{one} is missing. Add it, or {other}."
        for term, amount in self.source.activity.items():
            if not amount.add:
                yield ("activity", term), f"{term} adds nothing. Name a variable or source under add."

    def _check_names(self) -> Iterator[Fault]:
        """Check that each name is a known variable in a fitting unit, or a source that has N."""
        for role in ("deduct", "where_missing"):
            for name in getattr(self.source, role).keys() - self.variables.keys():
                yield (role, name), unknown("variable", name, self.variables)
        for role, name, keys in self.source.names():
            may_be_source = keys[0] == "activity" and role == "supply"
            fitting = _FITTING_UNITS.get(keys[0], _FITTING_UNITS[role])
            if may_be_source and name in self.sources:
                layouts = self.sources[name].layouts.values()
                if name in self.variables:
                    yield keys, f"{name} is both a source and a variable. Rename the source."
                elif any(self._is_area(layout) and not layout.nitrogen for layout in layouts):
                    yield (
                        keys,
                        f"{name} is counted by area and has no N. Name a variable, or give it 'nitrogen'.",
                    )
            elif name not in self.variables:
                if may_be_source:
                    yield keys, unknown("variable or source", name, [*self.variables, *self.sources])
                else:
                    yield keys, unknown("variable", name, self.variables)
            elif self.variables[name].unit not in fitting:
                yield (
                    keys,
                    f"{name} is in {self.variables[name].unit}. Name a variable in {listing(fitting)}.",
                )

    def _units_of(self, value: Value) -> list[str]:
        return units_of(value, {name: variable.unit for name, variable in self.variables.items()})

    def _check_period_units(self) -> Iterator[Fault]:
        """Check that a rate or factor has the same unit in all its periods."""
        for role, keys, value in self.source.values():
            if role in ("rate", "factor") and len(set(self._units_of(value))) > 1:
                yield keys, "the periods have different units. Give them one unit."

    def _count_rates_per_ha(self, amount: Amount) -> int:
        """Count the rates of a term that are in kg N/ha."""
        return sum(N_PER_HA in self._units_of(rate) for rate in amount.times)

    def _in_ha(self, name: str) -> bool:
        """Whether this is the name of a variable in hectares."""
        return name in self.variables and self.variables[name].unit == "ha"

    def _stays_area(self, amount: Amount) -> bool:
        """Whether a term is an area that no rate turns into nitrogen."""
        return any(map(self._in_ha, amount.add)) and not self._count_rates_per_ha(amount)

    def _is_area(self, source: Source) -> bool:
        """Whether a source's activity is in hectares, and not in kg N."""
        return any(map(self._stays_area, source.amounts.values()))

    def _check_levels(self) -> Iterator[Fault]:
        """Check that each level of shares names the parts of exactly one earlier split."""
        for split in self.source.splits:
            for keys, level in self.source.levels(split):
                if not level or not self.source.split_of_level(split, level):
                    message = (
                        f"{listing(map(quoted, level), 'and')} under {keys[-1]} must be parts of exactly one split "
                        f"above {split}. Write each part of {split} first, and under it its share in each earlier part."
                    )
                    yield keys, message

    def _check_shares(self) -> Iterator[Fault]:
        """Check each set of shares under `splits`."""
        if not self.source.splits:
            return
        for division in self.source.divisions():
            yield from self._check_sum_of_shares(division)
            yield from self._check_shares_in_kg(division)

    def _check_sum_of_shares(self, division: Division) -> Iterator[Fault]:
        """Check that each part has a name and a share, and that the shares can add up to one."""
        split = division.split
        values = [share.value for share in division.shares.values()]
        fixed = [value.value for value in values if isinstance(value, Cited)]
        total = math.fsum(fixed)
        if (
            values.count(REST) > 1
            or not all(map(str.strip, division.shares))
            or UNSPLIT in division.shares
            or not values
        ):
            yield (
                ("splits", split),
                f"name each part of {split}, not as '{UNSPLIT}', with at most one '{REST}'.",
            )
        elif total > 1 + SHARE_TOLERANCE or (len(fixed) == len(values) and total < 1 - SHARE_TOLERANCE):
            message = (
                f"the shares of {division.name} add up to {total:.6g}, not to 1. "
                f"Correct them, or give one part as '{REST}'."
            )
            yield ("splits", split), message
        for part, share in division.shares.items():
            if share.value is None:
                yield (
                    share.keys,
                    f"{part} has no share in {share.keys[-1]}. Add it, or one for '{UNSPLIT}' other parts.",
                )

    def _check_shares_in_kg(self, division: Division) -> Iterator[Fault]:
        """Check that a share in kg N belongs to exactly one combination of earlier parts.

        It becomes a fraction by dividing it by the N of those parts, so that N must be a single amount.
        """
        for share in division.shares.values():
            if not share.value or share.value == REST:
                continue
            names = [value for value in by_period(share.value).values() if isinstance(value, str)]
            in_kg = [name for name in names if self.variables[name].unit == "kg N"]
            needed_splits = {split for earlier in share.within for split in self.source.depends_on(earlier)}
            # The first three keys are 'splits', the split and the part. The others are parts of earlier splits.
            is_for_any_part = UNSPLIT in share.keys[3:]
            if in_kg and (is_for_any_part or needed_splits - share.within.keys()):
                yield (
                    share.keys,
                    f"{in_kg[0]} is in kg N, and would count in several parts. Give a fraction here.",
                )

    def _check_factors(self) -> Iterator[Fault]:
        """Check that the factors match the parts of the source."""
        if self.source.splits:
            yield from self._check_factors_of_splits()
        elif self.source.factors:
            yield from self._check_factors_of_short_form()

    def _check_factors_of_splits(self) -> Iterator[Fault]:
        """Check that each factor has a part, and that each part has a factor and a name of its own."""
        source = self.source
        yield from self._check_unused_factors(source.factors, list(source.splits), ("factors",))
        parts = list(source.parts())
        for part in parts:
            if not part.factor:
                yield (
                    part.keys,
                    f"{self.name} has no factor for {', '.join(part.takes.values())}. Add it under factors.",
                )
        if len({(part.subsource, part.soil) for part in parts}) < len(parts):
            yield ("splits",), f"two parts of {self.name} get the same name. Rename one."

    def _check_factors_of_short_form(self) -> Iterator[Fault]:
        """Check the factors of a source without `splits`, which are by subsource and then by soil."""
        source = self.source
        subsources = source.subsources if source.split else [UNSPLIT]
        if sorted(source.factors) != sorted(subsources):
            yield ("factors",), f"give {self.name} factors for exactly {listing(subsources, 'and')}."
        for subsource, by_soil in source.factors.items():
            keys = ("factors", subsource)
            soils = sorted(by_soil) if isinstance(by_soil, dict) else []
            if source.organic_share and soils != ["mineral", "organic"]:
                yield keys, f"with an organic_share, give {subsource} a mineral and an organic factor."
            elif not source.organic_share and soils not in (["mineral"], ["organic"], [UNSPLIT]):
                yield (
                    keys,
                    f"give {subsource} one factor, under mineral, organic or {UNSPLIT}, or add an organic_share.",
                )
            elif any(isinstance(by_soil[soil], dict) for soil in soils):
                yield keys, f"give each soil of {subsource} a value, a unit and a citation."

    def _check_unused_factors(
        self, factors: ByPart, splits: list[str], keys: tuple[str, ...]
    ) -> Iterator[Fault]:
        """Check that each key under `factors` is a part of its split, since any other would be ignored."""
        if not isinstance(factors, dict):
            return
        for key, below in factors.items():
            if not splits:
                yield (
                    (*keys, key),
                    f"{quoted(key)} is a level below the last split. Remove it, or add a split.",
                )
            elif key != UNSPLIT and key not in self.source.splits[splits[0]]:
                yield (*keys, key), unknown(f"part of {splits[0]}", key, self.source.splits[splits[0]])
            else:
                yield from self._check_unused_factors(below, splits[1:], (*keys, key))

    def _check_terms(self) -> Iterator[Fault]:
        """Check that the activity does not mix hectares and nitrogen, and that a rate per hectare has an area."""
        source, is_area = self.source, self._is_area(self.source)
        for term, amount in source.amounts.items():
            keys = ("supply",) if source.supply else ("activity", term)
            are_areas = {self._in_ha(name) for name in [*amount.add, *amount.subtract]}
            if len(are_areas) > 1 or self._stays_area(amount) != is_area:
                yield (
                    keys,
                    f"{self.name} adds hectares to nitrogen. Give the area a rate in {N_PER_HA} under times.",
                )
            elif self._count_rates_per_ha(amount) > 1:
                yield keys, f"{term} has more than one rate in {N_PER_HA}. Keep one."
            elif self._count_rates_per_ha(amount) and are_areas != {True}:
                yield (
                    keys,
                    f"{amount.add[0]} is nitrogen, and its rate is in {N_PER_HA}. Name a variable in ha.",
                )

    def _check_units(self) -> Iterator[Fault]:
        """Check that the deductions, shares and factors fit the unit of the activity: hectares or kg N."""
        source, is_area = self.source, self._is_area(self.source)
        amounts = [
            name
            for role, name, _ in source.names()
            if role != "supply" and self.variables[name].unit in ("kg N", "kg NH3")
        ]
        if is_area and (amounts or source.from_crops):
            yield (
                (),
                f"{self.name} is counted by area, so {listing(amounts) or 'from_crops'} in N does not fit. Remove it.",
            )
        if source.nitrogen and not is_area:
            yield ("nitrogen",), f"{self.name} is counted in N already. Remove 'nitrogen'."
        # An area with an `n_per_ha` above zero may have a factor in either unit.
        is_zero_rate = isinstance(source.n_per_ha, Cited) and source.n_per_ha.value == 0
        has_n_per_ha = bool(source.n_per_ha) and not is_zero_rate
        for part in source.parts():
            is_per_ha = part.factor and PER_HA in self._units_of(part.factor)
            if is_area and not is_per_ha:
                message = (
                    f"the activity of {self.name} is in ha, so a factor in {PER_KG_N} does not fit. "
                    f"Give it in {PER_HA}, or give the area a rate in {N_PER_HA}."
                )
                yield part.keys, message
            elif is_per_ha and not is_area and not has_n_per_ha:
                message = (
                    f"the activity of {self.name} is in kg N, so a factor in {PER_HA} does not fit. "
                    f"Give it in {PER_KG_N}, or supply an area with an n_per_ha above zero."
                )
                yield part.keys, message

    def _variable_behind(self, name: str) -> str:
        """Return the `supply` of the source with this name, or the name itself if there is no such supply."""
        if name in self.sources and self.sources[name].supply:
            return self.sources[name].supply
        return name

    def _check_double_counting(self) -> Iterator[Fault]:
        """Check that no term adds the same N twice, such as a variable and the source that it supplies."""
        for term, amount in self.source.activity.items():
            variables = [self._variable_behind(name) for name in amount.add]
            same = [
                name
                for name, variable in zip(amount.add, variables, strict=True)
                if variables.count(variable) > 1
            ]
            if len(set(same)) < len(same) or any(name in self.variables for name in same):
                yield (
                    ("activity", term),
                    f"{listing(same, 'and')} are the same N, so it is counted twice. Keep one.",
                )


def possible_double_counts(sources: Mapping[str, Source], document: Document) -> Iterator[tuple[str, bool]]:
    """Find sources and terms that a file may have added where it meant to replace an inherited one.

    Entries merge by name, so a new name for the same N counts that N twice. Yields a message for each case, and
    whether it is certainly a fault.
    """
    first_with_supply: dict[tuple[str, str], str] = {}
    for name, source in sources.items():
        if source.supply:
            other = first_with_supply.setdefault((source.category, source.supply), name)
            if other != name:
                message = (
                    f"{document.place('sources', name)}: {name} and {other} both take all of {source.supply} in "
                    f"{source.category}, so it is counted twice. To change {other}, use that name."
                )
                is_certain = source.deduct == sources[other].deduct and "scheme" in document.content
                yield message, is_certain
        file_of_term = {
            term: document.place("sources", name, "activity", term, "add").partition(",")[0]
            for term in source.activity
        }
        for earlier_term, later_term in combinations(source.activity, 2):
            if file_of_term[earlier_term] != file_of_term[later_term]:
                inherited = [
                    term for term, file in file_of_term.items() if file == file_of_term[earlier_term]
                ]
                message = (
                    f"{document.place('sources', name, 'activity', later_term)}: "
                    f"the term {later_term} is added to the inherited {listing(inherited, 'and')}. "
                    "To replace a term, use its name."
                )
                yield message, False
