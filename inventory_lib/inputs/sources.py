"""A source in a method file: its activity, how that is split, and the factor of each part."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, RootModel, model_validator

from inventory_lib.files.yaml_files import Model, Names
from inventory_lib.inputs.periods import (
    Changing,
    Value,
    by_period,
    check_periods,
    period_of,
    read_value,
    value_in,
)
from inventory_lib.units import N_PER_HA, PER_HA, PER_KG_N

UNSPLIT, REST, SOIL = "all", "rest", "soil"
Keys = tuple[str, ...]
# A value, or a level that gives one for each part of a split. Levels can be nested.
ByPart = Value | dict[str, "ByPart"]


def _is_level(given: Any) -> bool:
    return isinstance(given, dict) and not {"value", "unit", "citation", "periods"} & given.keys()


def _read_factors(given: Any) -> ByPart:
    if _is_level(given):
        return dict(_FactorLevel.model_validate(given).root)
    return read_value(given, PER_KG_N, PER_HA, most=1)


def _read_shares(given: Any) -> ByPart:
    if _is_level(given):
        return dict(_ShareLevel.model_validate(given).root)
    return read_value(given, "fraction", most=1)


FactorsByPart = Annotated[Any, PlainValidator(_read_factors)]
SharesByPart = Annotated[Any, PlainValidator(_read_shares)]
Fraction = Annotated[Value, value_in("fraction", most=1)]


class _FactorLevel(RootModel[dict[str, FactorsByPart]]):
    model_config = {"defer_build": True}


class _ShareLevel(RootModel[dict[str, SharesByPart]]):
    model_config = {"defer_build": True}


class _Rates(RootModel[list[Annotated[Value, value_in("fraction", N_PER_HA, most=1)]]]):
    model_config = {"defer_build": True}


def _read_rates(given: Any) -> list[Value]:
    if isinstance(given, list):
        return _Rates.model_validate(given).root
    return [read_value(given, "fraction", N_PER_HA, most=1)]


def _values_under(keys: Keys, by_part: ByPart) -> Iterator[tuple[Keys, Value]]:
    """Each value in nested levels, with the keys that lead to it."""
    if isinstance(by_part, dict):
        for part, below in by_part.items():
            yield from _values_under((*keys, part), below)
    else:
        yield keys, by_part


class Amount(Model):
    """One term of an activity: variables or other sources' N, added and subtracted, times any number of rates."""

    label: str = ""
    add: Names
    subtract: Names = []
    times: Annotated[list[Value], PlainValidator(_read_rates)] = []

    def rates(self) -> dict[Keys, Value]:
        """The rates, by where each stands under the term."""
        if len(self.times) == 1:
            return {("times",): self.times[0]}
        return {("times", str(index)): rate for index, rate in enumerate(self.times)}


class Split(Model):
    """Two subsources. The first one's share is a variable of the activity data, or a parameter."""

    part: str
    rest: str
    variable: str | None = None
    share: Annotated[Value | None, value_in("fraction", most=1)] = None
    from_year: dict[int, Fraction] = {}

    @model_validator(mode="after")
    def _one_share(self) -> Self:
        if (self.variable is None) == (self.share is None):
            raise ValueError("give either a variable or a share")
        if self.from_year and any(
            isinstance(share, Changing) for share in [self.share, *self.from_year.values()]
        ):
            raise ValueError("give either periods or from_year")
        return self

    @property
    def first_share(self) -> Value:
        if not (self.from_year and self.share):
            return self.variable or self.share or REST
        starts = sorted(self.from_year)
        ends = [*(str(start - 1) for start in starts[1:]), ""]
        later = {f"{start}-{end}": self.from_year[start] for start, end in zip(starts, ends, strict=True)}
        return Changing.model_validate({"periods": {f"to {starts[0] - 1}": self.share} | later})


@dataclass(frozen=True)
class Share:
    """The share of one part of a split, after choosing among its levels."""

    # None if the method file gives none for this case.
    value: Value | None
    # Where it stands under the source, or should have stood.
    keys: Keys
    # The parts of earlier splits that its levels chose it by, by split.
    within: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Division:
    """Shares that add up to one: those of a split, within one combination of the earlier parts that it depends on."""

    split: str
    # By split, the part of it. Empty for a split that depends on no other.
    within: Mapping[str, str]
    shares: Mapping[str, Share]

    @property
    def name(self) -> str:
        """Such as 'soil', or 'excreta of dairy'."""
        return f"{self.split} of {', '.join(self.within.values())}" if self.within else self.split

    def holds_for(self, parts: Mapping[str, str]) -> bool:
        """Whether these are the shares to use within `parts`, which gives a part for each split."""
        return self.within.items() <= parts.items()


@dataclass(frozen=True)
class Part:
    """A row of the results: one part of each split, and the factor that they lead to."""

    subsource: str
    soil: str
    # By split, the part that this row takes.
    takes: Mapping[str, str]
    # Where the factor stands under the source, or should have stood.
    keys: tuple[str, ...]
    factor: Value | None


class Source(Model):
    """With `periods`, each period adds to what stands on the source itself. `in_year` gives the whole."""

    category: str = ""
    line: str = ""
    optional: bool = False
    supply: str = ""
    activity: dict[str, Amount] = {}
    deduct: dict[str, bool] = {}
    # A deduction or a part for which the data has no figure, as a share of the supply.
    where_missing: dict[str, Fraction] = {}
    from_crops: Literal["fixation", "residues"] | None = None
    n_per_ha: Annotated[Value | None, value_in(N_PER_HA)] = None
    # With a factor per hectare: the variable that holds the N on that area.
    nitrogen: str = ""
    # `split` and `organic_share` are the short way to write a split in two, and one over two soils.
    split: Split | None = None
    organic_share: Annotated[Value | None, value_in("fraction", most=1)] = None
    # By split and part. A share may have a level for an earlier split, as a factor has.
    splits: dict[str, dict[str, SharesByPart]] = {}
    soil: str = UNSPLIT
    factor: Annotated[Value | None, value_in(PER_KG_N, PER_HA, most=1)] = None
    # A level for each split, with a value at the end.
    factors: dict[str, FactorsByPart] = {}
    correction: Annotated[Value | None, value_in("times")] = None
    periods: dict[str, "Source"] = {}

    @model_validator(mode="after")
    def _periods_in_a_row(self) -> Self:
        check_periods(self.periods)
        return self

    @property
    def layouts(self) -> dict[str, "Source"]:
        """The whole source by period; under '' if it never changes."""
        return {
            period: self.model_copy(
                update={name: getattr(own, name) for name in own.model_fields_set} | {"periods": {}}
            )
            for period, own in self.periods.items()
        } or {"": self}

    def in_year(self, year: int) -> "Source | None":
        return self.layouts.get(period_of(year, self.periods) or "")

    @property
    def deductions(self) -> list[str]:
        return [variable for variable, deducted in self.deduct.items() if deducted]

    @property
    def subsources(self) -> list[str]:
        if self.split:
            return [self.split.part, self.split.rest]
        return list(dict.fromkeys(part.subsource for part in self.parts()))

    @property
    def amounts(self) -> dict[str, Amount]:
        """The terms of the activity, however it was written."""
        if not self.supply:
            return self.activity
        return {
            self.supply: Amount.model_construct(
                add=[self.supply], times=[self.n_per_ha] if self.n_per_ha else []
            )
        }

    @property
    def shares(self) -> dict[str, dict[str, ByPart]]:
        """By split and part, however they were written."""
        found = dict(self.splits)
        if self.split:
            found["subsource"] = {self.split.part: self.split.first_share, self.split.rest: REST}
        if self.organic_share:
            found[SOIL] = {"organic": self.organic_share, "mineral": REST}
        return found

    def split_of_level(self, split: str, level: Mapping[str, ByPart]) -> str | None:
        """The split before `split` whose parts a level of shares names. None unless exactly one fits."""
        earlier = list(self.shares)[: list(self.shares).index(split)]
        fitting = [name for name in earlier if level.keys() - {UNSPLIT} <= self.shares[name].keys()]
        return fitting[0] if len(fitting) == 1 else None

    def levels(self, split: str) -> Iterator[tuple[Keys, dict[str, ByPart]]]:
        """Each level among the shares of a split, with where it stands."""
        waiting: list[tuple[Keys, ByPart]] = [
            (("splits", split, part), share) for part, share in self.shares[split].items()
        ]
        while waiting:
            keys, share = waiting.pop(0)
            if isinstance(share, dict):
                yield keys, share
                waiting += [((*keys, part), below) for part, below in share.items()]

    def depends_on(self, split: str) -> list[str]:
        """The earlier splits by which the shares of this one differ."""
        named = {self.split_of_level(split, level) for _, level in self.levels(split)}
        return [name for name in self.shares if name in named]

    def divisions(self) -> Iterator[Division]:
        """Every set of shares that must add up to one, in the order of the splits."""
        splits = self.shares
        for split, shares in splits.items():
            earlier = self.depends_on(split)
            for parts in product(*(splits[name] for name in earlier)):
                within = dict(zip(earlier, parts, strict=True))
                yield Division(split, within, {part: self._share(split, part, within) for part in shares})

    def _share(self, split: str, part: str, within: Mapping[str, str]) -> Share:
        share: ByPart | None = self.shares[split][part]
        keys: Keys = ("splits", split, part)
        chosen_by = {}
        while isinstance(share, dict):
            earlier = str(self.split_of_level(split, share))
            chosen_by[earlier] = within[earlier]
            key = UNSPLIT if within[earlier] not in share and UNSPLIT in share else within[earlier]
            share, keys = share.get(key), (*keys, key)
        return Share(share, keys, chosen_by)

    def parts(self) -> Iterator[Part]:
        if self.factor and not self.splits:
            yield Part(UNSPLIT, self.soil, {}, ("factor",), self.factor)
        elif self.splits:
            yield from self._parts(self.factor or self.factors, {}, ("factor" if self.factor else "factors",))
        else:
            for subsource, by_soil in self.factors.items():
                for soil, factor in by_soil.items():
                    takes = {
                        name: part
                        for name, part in (("subsource", subsource), (SOIL, soil))
                        if name in self.shares
                    }
                    yield Part(subsource, soil, takes, ("factors", subsource, soil), factor)

    def _parts(self, factors: ByPart | None, takes: dict[str, str], keys: tuple[str, ...]) -> Iterator[Part]:
        """A factor holds for everything under the level where it stands, and `all` for any other part."""
        if split := next((name for name in self.splits if name not in takes), None):
            for part in self.splits[split]:
                if isinstance(factors, dict):
                    key = UNSPLIT if part not in factors and UNSPLIT in factors else part
                    yield from self._parts(factors.get(key), takes | {split: part}, (*keys, key))
                else:
                    yield from self._parts(factors, takes | {split: part}, keys)
            return
        soil, *land = takes.get(SOIL, self.soil).split()
        subsource = "_".join([*(part for name, part in takes.items() if name != SOIL), *land])
        yield Part(
            subsource.replace(" ", "_") or UNSPLIT,
            soil,
            takes,
            keys,
            None if isinstance(factors, dict) else factors,
        )

    def values(self) -> Iterator[tuple[str, Keys, Value]]:
        """Each rate, share, factor and correction of one layout: its role, where it stands, and the value."""
        if self.n_per_ha:
            yield "rate", ("n_per_ha",), self.n_per_ha
        for term, amount in self.activity.items():
            yield from (("rate", ("activity", term, *keys), rate) for keys, rate in amount.rates().items())
        for name, share in self.where_missing.items():
            yield "default", ("where_missing", name), share
        for split, shares in self.splits.items():
            under = _values_under(("splits", split), shares)
            yield from (("split", keys, share) for keys, share in under if share != REST)
        if self.split:
            yield "split", ("split", "variable" if self.split.variable else "share"), self.split.first_share
        if self.organic_share:
            yield "split", ("organic_share",), self.organic_share
        if self.factor:
            yield "factor", ("factor",), self.factor
        yield from (("factor", keys, factor) for keys, factor in _values_under(("factors",), self.factors))
        if self.correction:
            yield "correction", ("correction",), self.correction

    def names(self) -> Iterator[tuple[str, str, Keys]]:
        """Each variable or source that one layout reads: its role, its name and where it stands."""
        for term, amount in self.amounts.items():
            where = ("supply",) if self.supply else ("activity", term)
            yield from (("supply", name, where) for name in [*amount.add, *amount.subtract])
        if self.nitrogen:
            yield "supply", self.nitrogen, ("nitrogen",)
        yield from (("deduct", name, ("deduct", name)) for name in self.deductions)
        for role, keys, value in self.values():
            yield from ((role, name, keys) for name in by_period(value).values() if isinstance(name, str))

    def takes_from(self, sources: Mapping[str, "Source"]) -> list[str]:
        """The other sources whose N is in this one's activity."""
        amounts = [amount for layout in self.layouts.values() for amount in layout.activity.values()]
        return [name for amount in amounts for name in [*amount.add, *amount.subtract] if name in sources]
