"""A source in a method file: its activity, how that is split, and the factor of each part.

docs/methods.md describes the file. The words used here:

- A *split* divides a source's N into *parts*: the split `soil` may have the parts `mineral` and `organic`.
- A *level* is a dict with an entry for each part of one split, in place of a single share or factor.
- A *layout* is the whole source as it is in one period.
- *Keys* are the path to an entry under the source, such as ("factors", "organic"), for citing its line in the file.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, RootModel, model_validator

from inventory_lib.files.yaml_files import Model, Names
from inventory_lib.inputs.periods import (
    Value,
    ValueByPeriod,
    by_period,
    check_periods,
    period_of,
    read_value,
    value_in,
)
from inventory_lib.units import N_PER_HA, PER_HA, PER_KG_N

# The name of what is not split. In a level it stands for any part that is not named.
UNSPLIT = "all"
# The share of the part that gets what the other parts leave.
REST = "rest"
# The name of the split that fills the column `soil` of the results.
SOIL = "soil"
Keys = tuple[str, ...]
# A value, or a level that gives one for each part of a split. Levels can be nested.
ByPart = Value | dict[str, "ByPart"]


def _is_level(entry: Any) -> bool:
    """Whether an entry of the file is a level, and not a cited value or a value by period."""
    return isinstance(entry, dict) and not {"value", "unit", "citation", "periods"} & entry.keys()


def _read_factors(entry: Any) -> ByPart:
    if _is_level(entry):
        return dict(_FactorLevel.model_validate(entry).root)
    return read_value(entry, PER_KG_N, PER_HA, most=1)


def _read_shares(entry: Any) -> ByPart:
    if _is_level(entry):
        return dict(_ShareLevel.model_validate(entry).root)
    return read_value(entry, "fraction", most=1)


FactorsByPart = Annotated[Any, PlainValidator(_read_factors)]
SharesByPart = Annotated[Any, PlainValidator(_read_shares)]
Fraction = Annotated[Value, value_in("fraction", most=1)]


class _FactorLevel(RootModel[dict[str, FactorsByPart]]):
    model_config = {"defer_build": True}


class _ShareLevel(RootModel[dict[str, SharesByPart]]):
    model_config = {"defer_build": True}


class _Rates(RootModel[list[Annotated[Value, value_in("fraction", N_PER_HA, most=1)]]]):
    model_config = {"defer_build": True}


def _read_rates(entry: Any) -> list[Value]:
    """Validate the entry `times`, which is one rate or a list of rates, and return a list."""
    if isinstance(entry, list):
        return _Rates.model_validate(entry).root
    return [read_value(entry, "fraction", N_PER_HA, most=1)]


def _values_under(keys: Keys, by_part: ByPart) -> Iterator[tuple[Keys, Value]]:
    """Yield each value in nested levels, after the keys that lead to it."""
    if isinstance(by_part, dict):
        for part, below in by_part.items():
            yield from _values_under((*keys, part), below)
    else:
        yield keys, by_part


def _key_for(part: str, level: Mapping[str, ByPart]) -> str:
    """Return the key under which a level gives a part's value: the part itself, or 'all' if only that is there."""
    if part not in level and UNSPLIT in level:
        return UNSPLIT
    return part


class Amount(Model):
    """One term of an activity: (the sum of `add` - the sum of `subtract`) * each rate in `times`.

    Attributes
    ----------
    label
        Its name for readers.
    add, subtract
        Names of variables, or of other sources, whose N is then meant.
    times
        Rates, each a fraction or in kg N/ha.
    """

    label: str = ""
    add: Names
    subtract: Names = []
    times: Annotated[list[Value], PlainValidator(_read_rates)] = []

    def rates(self) -> dict[Keys, Value]:
        """Return the rates, by their keys under the term."""
        if len(self.times) == 1:
            return {("times",): self.times[0]}
        return {("times", str(index)): rate for index, rate in enumerate(self.times)}


class Split(Model):
    """The short way to write a split into two subsources.

    Attributes
    ----------
    part, rest
        The name of the first subsource, and of the one that gets the remainder.
    variable, share
        The share of the first, as a variable of the activity data or as a parameter (a fraction). Give one.
    from_year
        Later values of `share`, by the year from which each holds.
    """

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
            isinstance(share, ValueByPeriod) for share in [self.share, *self.from_year.values()]
        ):
            raise ValueError("give either periods or from_year")
        return self

    @property
    def first_share(self) -> Value:
        """The share of the first subsource, with `from_year` turned into periods."""
        if not (self.from_year and self.share):
            return self.variable or self.share or REST
        starts = sorted(self.from_year)
        periods = {f"to {starts[0] - 1}": self.share}
        for start, next_start in pairwise(starts):
            periods[f"{start}-{next_start - 1}"] = self.from_year[start]
        periods[f"{starts[-1]}-"] = self.from_year[starts[-1]]
        return ValueByPeriod.model_validate({"periods": periods})


@dataclass(frozen=True)
class Share:
    """The share of one part of a split, for one combination of parts of the earlier splits.

    Attributes
    ----------
    value
        The share, or None if the method file gives none for this case.
    keys
        Where it stands under the source, or should have stood.
    within
        The parts of earlier splits that selected this value, by split.
    """

    value: Value | None
    keys: Keys
    within: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Division:
    """Shares that add up to one: those of a split, for one combination of the earlier parts that it depends on.

    Attributes
    ----------
    split
        The name of the split.
    within
        The part of each earlier split that these shares hold for. Empty if the split depends on no other.
    shares
        The share of each part.
    """

    split: str
    within: Mapping[str, str]
    shares: Mapping[str, Share]

    @property
    def name(self) -> str:
        """The name for messages, such as 'soil' or 'excreta of dairy'."""
        return f"{self.split} of {', '.join(self.within.values())}" if self.within else self.split

    def holds_for(self, parts: Mapping[str, str]) -> bool:
        """Whether these are the shares to use within `parts`, which gives a part for each split."""
        return self.within.items() <= parts.items()


@dataclass(frozen=True)
class Part:
    """A row of the results: one part of each split, and the factor that they lead to.

    Attributes
    ----------
    subsource, soil
        The row's names in the results.
    takes
        For each split, the part that this row takes.
    keys
        Where the factor stands under the source, or should have stood.
    factor
        The emission factor, or None if the method file gives none for this row.
    """

    subsource: str
    soil: str
    takes: Mapping[str, str]
    keys: tuple[str, ...]
    factor: Value | None


class Source(Model):
    """One source of N2O as a method file defines it, such as fertiliser or leaching.

    A share, rate or factor is a cited value, the name of a yearly variable, or one of those for each period. If the
    source itself has `periods`, first take the whole source of one period with `in_year` or `layouts`: apart from
    `takes_from`, the other methods do not look into the periods.

    Attributes
    ----------
    category
        Its code in the method's reporting scheme.
    line
        The code of a line within that category, if the source's own name does not identify one.
    optional
        Whether the source is NE (not estimated), and not an error, if its data is missing.
    supply
        Its activity as one variable, in kg N, kg NH3 or ha.
    activity
        Its activity as named terms that are added up, in place of `supply`.
    deduct
        Variables that may be taken off the supply, each with whether it is.
    where_missing
        For a deduction or a part, by variable: its fraction of the supply where the data has no figure.
    from_crops
        Which N to calculate from crop areas in a year that has them: "fixation" or "residues".
    n_per_ha
        The N that an area in `supply` releases, in kg N/ha.
    nitrogen
        With a factor per hectare: the variable that holds the N on that area.
    split
        The short way to write a split into two subsources.
    organic_share
        The short way to write a split over mineral and organic soil: the fraction on organic soil.
    splits
        The shares, by split and part. A share may differ by the parts of an earlier split.
    soil
        The soil that the results show if the source is not split by soil.
    factor
        One emission factor for all parts, in kg N2O-N/kg N or kg N2O-N/ha.
    factors
        In place of `factor`: a level for each split, with a factor at the end.
    correction
        A number that multiplies the factors.
    periods
        By period, such as "from 2000", the entries that are added to those of the source itself.

    Examples
    --------
    >>> from inventory_lib import load_inputs
    >>> source = load_inputs(method="ipcc-2006").method.sources["fertiliser"]
    >>> source.supply, source.factor.value, source.factor.unit
    ('fertiliser_n', 0.01, 'kg N2O-N/kg N')
    """

    category: str = ""
    line: str = ""
    optional: bool = False
    supply: str = ""
    activity: dict[str, Amount] = {}
    deduct: dict[str, bool] = {}
    where_missing: dict[str, Fraction] = {}
    from_crops: Literal["fixation", "residues"] | None = None
    n_per_ha: Annotated[Value | None, value_in(N_PER_HA)] = None
    nitrogen: str = ""
    split: Split | None = None
    organic_share: Annotated[Value | None, value_in("fraction", most=1)] = None
    splits: dict[str, dict[str, SharesByPart]] = {}
    soil: str = UNSPLIT
    factor: Annotated[Value | None, value_in(PER_KG_N, PER_HA, most=1)] = None
    factors: dict[str, FactorsByPart] = {}
    correction: Annotated[Value | None, value_in("times")] = None
    periods: dict[str, "Source"] = {}

    @model_validator(mode="after")
    def _check_periods(self) -> Self:
        check_periods(self.periods)
        return self

    @property
    def layouts(self) -> dict[str, "Source"]:
        """The whole source in each of its periods, by period. A source without periods is its own, under ''."""
        if not self.periods:
            return {"": self}
        layouts = {}
        for period, additions in self.periods.items():
            entries = {name: getattr(additions, name) for name in additions.model_fields_set}
            layouts[period] = self.model_copy(update=entries | {"periods": {}})
        return layouts

    def in_year(self, year: int) -> "Source | None":
        """Return the whole source as it is in one year.

        Parameters
        ----------
        year
            The year.

        Returns
        -------
        Source or None
            The source with the entries of that year's period, or None if none of its periods covers the year.
        """
        return self.layouts.get(period_of(year, self.periods) or "")

    @property
    def deductions(self) -> list[str]:
        """The variables that are taken off the supply."""
        return [variable for variable, deducted in self.deduct.items() if deducted]

    @property
    def subsources(self) -> list[str]:
        """The names of its subsources in the results; only 'all' if it has none."""
        if self.split:
            return [self.split.part, self.split.rest]
        return list(dict.fromkeys(part.subsource for part in self.parts()))

    @property
    def amounts(self) -> dict[str, Amount]:
        """The entries of the activity by name, whether the file gives `activity` or `supply`."""
        if not self.supply:
            return self.activity
        rates = [self.n_per_ha] if self.n_per_ha else []
        return {self.supply: Amount.model_construct(add=[self.supply], times=rates)}

    @property
    def shares(self) -> dict[str, dict[str, ByPart]]:
        """The shares by split and part, whether the file gives `splits`, `split` or `organic_share`."""
        shares = dict(self.splits)
        if self.split:
            shares["subsource"] = {self.split.part: self.split.first_share, self.split.rest: REST}
        if self.organic_share:
            shares[SOIL] = {"organic": self.organic_share, "mineral": REST}
        return shares

    def split_of_level(self, split: str, level: Mapping[str, ByPart]) -> str | None:
        """Find the earlier split whose parts are the keys of a level of shares.

        Parameters
        ----------
        split
            The split that the shares belong to.
        level
            A share that is given for each part of an earlier split.

        Returns
        -------
        str or None
            The name of that earlier split. None unless exactly one fits.
        """
        earlier = list(self.shares)[: list(self.shares).index(split)]
        fitting = [name for name in earlier if level.keys() - {UNSPLIT} <= self.shares[name].keys()]
        return fitting[0] if len(fitting) == 1 else None

    def levels(self, split: str) -> Iterator[tuple[Keys, dict[str, ByPart]]]:
        """Yield the shares of a split that are given for each part of an earlier split.

        Parameters
        ----------
        split
            The name of the split.

        Yields
        ------
        tuple
            The keys that lead to a level under the source, and that level. Outer levels come first.
        """
        waiting: list[tuple[Keys, ByPart]] = [
            (("splits", split, part), share) for part, share in self.shares[split].items()
        ]
        while waiting:
            keys, share = waiting.pop(0)
            if isinstance(share, dict):
                yield keys, share
                waiting += [((*keys, part), below) for part, below in share.items()]

    def depends_on(self, split: str) -> list[str]:
        """List the earlier splits by which the shares of a split differ.

        Parameters
        ----------
        split
            The name of the split.

        Returns
        -------
        list of str
            The names of those splits, in the order of the file.
        """
        named = {self.split_of_level(split, level) for _, level in self.levels(split)}
        return [name for name in self.shares if name in named]

    def divisions(self) -> Iterator[Division]:
        """Yield every set of shares that must add up to one, in the order of the splits."""
        splits = self.shares
        for split, shares in splits.items():
            earlier = self.depends_on(split)
            for parts in product(*(splits[name] for name in earlier)):
                within = dict(zip(earlier, parts, strict=True))
                yield Division(split, within, {part: self._share(split, part, within) for part in shares})

    def _share(self, split: str, part: str, within: Mapping[str, str]) -> Share:
        """Follow the levels of one part's share down to its value, for the earlier parts in `within`."""
        share: ByPart | None = self.shares[split][part]
        keys: Keys = ("splits", split, part)
        chosen_by = {}
        while isinstance(share, dict):
            earlier = str(self.split_of_level(split, share))
            chosen_by[earlier] = within[earlier]
            key = _key_for(within[earlier], share)
            share, keys = share.get(key), (*keys, key)
        return Share(share, keys, chosen_by)

    def parts(self) -> Iterator[Part]:
        """Yield a `Part` for each row that the source has in a year's results, with its emission factor."""
        if self.splits and self.factor:
            yield from self._parts(self.factor, {}, ("factor",))
        elif self.splits:
            yield from self._parts(self.factors, {}, ("factors",))
        elif self.factor:
            yield Part(UNSPLIT, self.soil, {}, ("factor",), self.factor)
        else:
            # The short form, in which the factors are always by subsource and then by soil.
            for subsource, by_soil in self.factors.items():
                for soil, factor in by_soil.items():
                    names = {"subsource": subsource, SOIL: soil}
                    takes = {split: part for split, part in names.items() if split in self.shares}
                    yield Part(subsource, soil, takes, ("factors", subsource, soil), factor)

    def _parts(self, factors: ByPart | None, takes: dict[str, str], keys: tuple[str, ...]) -> Iterator[Part]:
        """Yield a row for each combination of parts of the splits that are not yet in `takes`.

        A factor holds for everything under the level where it stands, and one under `all` for any other part.
        """
        split = next((name for name in self.splits if name not in takes), None)
        if split:
            for part in self.splits[split]:
                if isinstance(factors, dict):
                    key = _key_for(part, factors)
                    yield from self._parts(factors.get(key), takes | {split: part}, (*keys, key))
                else:
                    yield from self._parts(factors, takes | {split: part}, keys)
            return
        # Of a part such as 'mineral grass', the first word is the soil and the rest goes into the subsource.
        soil, *land_use = takes.get(SOIL, self.soil).split()
        other_parts = [part for name, part in takes.items() if name != SOIL]
        subsource = "_".join(other_parts + land_use).replace(" ", "_")
        factor = None if isinstance(factors, dict) else factors
        yield Part(subsource or UNSPLIT, soil, takes, keys, factor)

    def values(self) -> Iterator[tuple[str, Keys, Value]]:
        """Yield each rate, share, factor and correction of the source.

        Yields
        ------
        tuple
            Its role ("rate", "default", "split", "factor" or "correction"), its keys under the source, and
            the value. "default" is a share in `where_missing`.
        """
        if self.n_per_ha:
            yield "rate", ("n_per_ha",), self.n_per_ha
        for term, amount in self.activity.items():
            for keys, rate in amount.rates().items():
                yield "rate", ("activity", term, *keys), rate
        for name, share in self.where_missing.items():
            yield "default", ("where_missing", name), share
        for split, shares in self.splits.items():
            for keys, share in _values_under(("splits", split), shares):
                if share != REST:
                    yield "split", keys, share
        if self.split:
            yield "split", ("split", "variable" if self.split.variable else "share"), self.split.first_share
        if self.organic_share:
            yield "split", ("organic_share",), self.organic_share
        if self.factor:
            yield "factor", ("factor",), self.factor
        for keys, factor in _values_under(("factors",), self.factors):
            yield "factor", keys, factor
        if self.correction:
            yield "correction", ("correction",), self.correction

    def names(self) -> Iterator[tuple[str, str, Keys]]:
        """Yield each variable or other source that the source reads.

        Yields
        ------
        tuple
            Its role ("supply", "deduct", or one of those of `values`), its name, and its keys under the source.
        """
        for term, amount in self.amounts.items():
            keys: Keys = ("supply",) if self.supply else ("activity", term)
            for name in [*amount.add, *amount.subtract]:
                yield "supply", name, keys
        if self.nitrogen:
            yield "supply", self.nitrogen, ("nitrogen",)
        for name in self.deductions:
            yield "deduct", name, ("deduct", name)
        for role, keys, value in self.values():
            for period_value in by_period(value).values():
                if isinstance(period_value, str):
                    yield role, period_value, keys

    def takes_from(self, sources: Mapping[str, "Source"]) -> list[str]:
        """List the other sources whose N is in this one's activity, in any period.

        Parameters
        ----------
        sources
            All sources of the method, by name.

        Returns
        -------
        list of str
            Their names, once for each time that they are added or subtracted.
        """
        names = []
        for layout in self.layouts.values():
            for amount in layout.activity.values():
                names += [name for name in [*amount.add, *amount.subtract] if name in sources]
        return names


def dependencies(sources: Mapping[str, Source]) -> dict[str, list[str]]:
    """For each source of a method, the names of the sources whose N it takes. Most take from none."""
    return {name: source.takes_from(sources) for name, source in sources.items()}
