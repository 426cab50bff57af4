"""What can be wrong with a method's sources, each named with its place in the file."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import combinations

from inventory_lib.errors import listing, quoted, unknown
from inventory_lib.files.yaml_files import Cited, Document
from inventory_lib.inputs.catalogues import Variable
from inventory_lib.inputs.periods import Value, by_period, units_of
from inventory_lib.inputs.sources import REST, UNSPLIT, Amount, ByPart, Division, Source
from inventory_lib.units import N_PER_HA, PER_HA, PER_KG_N

# Shares that were rounded to six decimals still add up.
SHARE_TOLERANCE = 1e-5
# The units that a variable may have, by the key that it stands under or else by its role.
_FITTING = {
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
_EITHER = (
    *(("supply", "activity"), ("factor", "factors"), ("n_per_ha", "activity"), ("n_per_ha", "nitrogen")),
    *((short, other) for short in ("split", "organic_share") for other in ("splits", "factor")),
    ("from_crops", "activity"),
)
_ON_THE_SOURCE = {"category", "line", "periods"}
# The keys under the source, and the message.
Fault = tuple[tuple[str, ...], str]


def faults(
    sources: Mapping[str, Source], variables: Mapping[str, Variable], document: Document
) -> Iterator[str]:
    for name, source in sources.items():
        if not source.category:
            yield f"{document.place('sources', name)}: sources.{name}.category is missing. Add it."
        for period, own in source.periods.items():
            for key in sorted(own.model_fields_set & (source.model_fields_set | _ON_THE_SOURCE)):
                yield (
                    f"{document.place('sources', name, *(['periods', period] if key in _ON_THE_SOURCE else []), key)}: "
                    + (
                        f"{key} cannot change by period. Give it on {name} itself."
                        if key in _ON_THE_SOURCE
                        else f"{key} stands both on {name} and in its period '{period}'. Give it in one place."
                    )
                )
        for period, layout in source.layouts.items():
            for keys, message in _Layout(name, layout, sources, variables).faults():
                in_period = period and (not keys or keys[0] not in source.model_fields_set)
                under = ["periods", period] if in_period else []
                yield f"{document.blame(('sources', name), *under, *keys)}: {message}"
    try:
        TopologicalSorter({name: source.takes_from(sources) for name, source in sources.items()}).prepare()
    except CycleError as error:
        circle = error.args[1][::-1]
        yield (
            f"{document.place('sources', circle[0], 'activity')}: sources depend on each other in a circle: "
            f"{' takes N from '.join(circle)}. Take one of them out of the other's activity."
        )


@dataclass(frozen=True)
class _Layout:
    name: str
    source: Source
    sources: Mapping[str, Source]
    variables: Mapping[str, Variable]

    def faults(self) -> list[Fault]:
        """Each check counts on those before it."""
        checks = (
            *(self._form, self._names, self._one_unit, self._levels, self._shares),
            *(self._factors, self._terms, self._units, self._twice),
        )
        return next(filter(None, (list(check()) for check in checks)), [])

    def _form(self) -> Iterator[Fault]:
        for one, other in _EITHER:
            if getattr(self.source, one) and getattr(self.source, other):
                yield (
                    (one,),
                    f"{self.name} has both {one} and {other}. Keep one; 'remove' takes an inherited one out.",
                )
        for one, other in _EITHER[:2]:
            if not (getattr(self.source, one) or getattr(self.source, other)):
                yield (), f"sources.{self.name}.{one} is missing. Add it, or {other}."
        for term, amount in self.source.activity.items():
            if not amount.add:
                yield ("activity", term), f"{term} adds nothing. Name a variable or source under add."

    def _names(self) -> Iterator[Fault]:
        for role in ("deduct", "where_missing"):
            for name in getattr(self.source, role).keys() - self.variables.keys():
                yield (role, name), unknown("variable", name, self.variables)
        for role, name, keys in self.source.names():
            may_be_source = keys[0] == "activity" and role == "supply"
            fitting = _FITTING.get(keys[0], _FITTING[role])
            if may_be_source and name in self.sources:
                if name in self.variables:
                    yield keys, f"{name} is both a source and a variable. Rename the source."
                elif any(
                    self._is_area(each) and not each.nitrogen for each in self.sources[name].layouts.values()
                ):
                    yield (
                        keys,
                        f"{name} is counted by area and has no N. Name a variable, or give it 'nitrogen'.",
                    )
            elif name not in self.variables:
                choices = [*self.variables, *(self.sources if may_be_source else [])]
                yield keys, unknown("variable or source" if may_be_source else "variable", name, choices)
            elif self.variables[name].unit not in fitting:
                yield (
                    keys,
                    f"{name} is in {self.variables[name].unit}. Name a variable in {listing(fitting)}.",
                )

    def _units_of(self, value: Value) -> list[str]:
        return units_of(value, {name: variable.unit for name, variable in self.variables.items()})

    def _one_unit(self) -> Iterator[Fault]:
        for role, keys, value in self.source.values():
            if role in ("rate", "factor") and len(set(self._units_of(value))) > 1:
                yield keys, "the periods have different units. Give them one unit."

    def _rates_per_ha(self, amount: Amount) -> int:
        return sum(N_PER_HA in self._units_of(rate) for rate in amount.times)

    def _in_ha(self, name: str) -> bool:
        return name in self.variables and self.variables[name].unit == "ha"

    def _stays_area(self, amount: Amount) -> bool:
        return any(map(self._in_ha, amount.add)) and not self._rates_per_ha(amount)

    def _is_area(self, source: Source) -> bool:
        return any(map(self._stays_area, source.amounts.values()))

    def _levels(self) -> Iterator[Fault]:
        for split in self.source.splits:
            for keys, level in self.source.levels(split):
                if not level or not self.source.split_of_level(split, level):
                    message = (
                        f"{listing(map(quoted, level), 'and')} under {keys[-1]} must be parts of exactly one split "
                        f"above {split}. Write each part of {split} first, and under it its share in each earlier part."
                    )
                    yield keys, message

    def _shares(self) -> Iterator[Fault]:
        for division in self.source.divisions() if self.source.splits else ():
            yield from self._sum_of_shares(division)
            yield from self._shares_in_kg(division)

    def _sum_of_shares(self, division: Division) -> Iterator[Fault]:
        split, values = division.split, [share.value for share in division.shares.values()]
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

    def _shares_in_kg(self, division: Division) -> Iterator[Fault]:
        """An amount of N is divided by the N of the earlier parts that it stands under, so those must be one amount."""
        for share in division.shares.values():
            names = by_period(share.value).values() if share.value and share.value != REST else []
            in_kg = [name for name in names if isinstance(name, str) and self.variables[name].unit == "kg N"]
            needed = {split for earlier in share.within for split in self.source.depends_on(earlier)}
            if in_kg and (UNSPLIT in share.keys[3:] or needed - share.within.keys()):
                yield (
                    share.keys,
                    f"{in_kg[0]} is in kg N, and would count in several parts. Give a fraction here.",
                )

    def _factors(self) -> Iterator[Fault]:
        source = self.source
        if source.splits:
            yield from self._strays(source.factors, list(source.splits), ("factors",))
            parts = list(source.parts())
            for part in (part for part in parts if not part.factor):
                yield (
                    part.keys,
                    f"{self.name} has no factor for {', '.join(part.takes.values())}. Add it under factors.",
                )
            if len({(part.subsource, part.soil) for part in parts}) < len(parts):
                yield ("splits",), f"two parts of {self.name} get the same name. Rename one."
        elif source.factors:
            wanted = source.subsources if source.split else [UNSPLIT]
            if sorted(source.factors) != sorted(wanted):
                yield ("factors",), f"give {self.name} factors for exactly {listing(wanted, 'and')}."
            for subsource, by_soil in source.factors.items():
                soils = sorted(by_soil) if isinstance(by_soil, dict) else []
                if source.organic_share and soils != ["mineral", "organic"]:
                    yield (
                        ("factors", subsource),
                        f"with an organic_share, give {subsource} a mineral and an organic factor.",
                    )
                elif not source.organic_share and soils not in (["mineral"], ["organic"], [UNSPLIT]):
                    yield (
                        ("factors", subsource),
                        (
                            f"give {subsource} one factor, under mineral, organic or {UNSPLIT}, or add "
                            "an organic_share."
                        ),
                    )
                elif any(isinstance(by_soil[soil], dict) for soil in soils):
                    yield (
                        ("factors", subsource),
                        f"give each soil of {subsource} a value, a unit and a citation.",
                    )

    def _strays(self, factors: ByPart, splits: list[str], keys: tuple[str, ...]) -> Iterator[Fault]:
        """A factor that no part reaches would be ignored."""
        for key, below in factors.items() if isinstance(factors, dict) else ():
            if not splits:
                yield (
                    (*keys, key),
                    f"{quoted(key)} is a level below the last split. Remove it, or add a split.",
                )
            elif key != UNSPLIT and key not in self.source.splits[splits[0]]:
                yield (*keys, key), unknown(f"part of {splits[0]}", key, self.source.splits[splits[0]])
            else:
                yield from self._strays(below, splits[1:], (*keys, key))

    def _terms(self) -> Iterator[Fault]:
        source, is_area = self.source, self._is_area(self.source)
        for term, amount in source.amounts.items():
            keys = ("supply",) if source.supply else ("activity", term)
            kinds = {self._in_ha(name) for name in [*amount.add, *amount.subtract]}
            if len(kinds) > 1 or self._stays_area(amount) != is_area:
                yield (
                    keys,
                    f"{self.name} adds hectares to nitrogen. Give the area a rate in {N_PER_HA} under times.",
                )
            elif self._rates_per_ha(amount) > 1:
                yield keys, f"{term} has more than one rate in {N_PER_HA}. Keep one."
            elif self._rates_per_ha(amount) and kinds != {True}:
                yield (
                    keys,
                    f"{amount.add[0]} is nitrogen, and its rate is in {N_PER_HA}. Name a variable in ha.",
                )

    def _units(self) -> Iterator[Fault]:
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
        for part in source.parts():
            per_ha = part.factor and PER_HA in self._units_of(part.factor)
            if is_area and not per_ha:
                yield (
                    part.keys,
                    (
                        f"the activity of {self.name} is in ha, so a factor in {PER_KG_N} does not fit. "
                        f"Give it in {PER_HA}, or give the area a rate in {N_PER_HA}."
                    ),
                )
            elif per_ha and not is_area and not (source.n_per_ha and getattr(source.n_per_ha, "value", True)):
                yield (
                    part.keys,
                    (
                        f"the activity of {self.name} is in kg N, so a factor in {PER_HA} does not fit. "
                        f"Give it in {PER_KG_N}, or supply an area with an n_per_ha above zero."
                    ),
                )

    def _reached(self, name: str) -> str:
        """The variable behind a name, if it is a source that takes just that."""
        return self.sources[name].supply or name if name in self.sources else name

    def _twice(self) -> Iterator[Fault]:
        for term, amount in self.source.activity.items():
            reached = list(map(self._reached, amount.add))
            same = [name for name, each in zip(amount.add, reached, strict=True) if reached.count(each) > 1]
            if len(set(same)) < len(same) or any(name in self.variables for name in same):
                yield (
                    ("activity", term),
                    f"{listing(same, 'and')} are the same N, so it is counted twice. Keep one.",
                )


def doubts(sources: Mapping[str, Source], document: Document) -> Iterator[tuple[str, bool]]:
    """N that a file may have added where it meant to replace it, each with whether there is no doubt at all."""
    first: dict[tuple[str, str], str] = {}
    for name, source in sources.items():
        if source.supply and (other := first.setdefault((source.category, source.supply), name)) != name:
            message = (
                f"{document.place('sources', name)}: {name} and {other} both take all of {source.supply} in "
                f"{source.category}, so it is counted twice. To change {other}, use that name."
            )
            yield message, source.deduct == sources[other].deduct and "scheme" in document.content
        files = {
            term: document.place("sources", name, "activity", term, "add").partition(",")[0]
            for term in source.activity
        }
        for term, other in combinations(source.activity, 2):
            if files[term] != files[other]:
                yield (
                    (
                        f"{document.place('sources', name, 'activity', other)}: "
                        f"the term {other} is added to the inherited "
                        f"{listing((each for each in files if files[each] == files[term]), 'and')}. "
                        "To replace a term, use its name."
                    ),
                    False,
                )
