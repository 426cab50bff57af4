"""A source in a method file: its activity, how that is split, and the factor of each part."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, RootModel, model_validator

from inventory_lib.inputs.periods import Changing, Dated, check_periods, dated_in, period_of, read_dated
from inventory_lib.inputs.yaml_files import Cited, Fraction, Model, Names

PER_KG_N, PER_HA, N_PER_HA = "kg N2O-N/kg N", "kg N2O-N/ha", "kg N/ha"
UNSPLIT, REST, SOIL = "all", "rest", "soil"

# A variable of the activity data, a cited value, or REST.
Share = str | Dated
Factors = Dated | dict[str, "Factors"]


def _named_or_cited(*units: str, most: float = float("inf")) -> PlainValidator:
    def read(given: Any) -> Share:
        is_name = isinstance(given, str) and given[:1].isalpha()
        return str(given) if is_name else read_dated(given, *units, most=most)

    return PlainValidator(read)


def _factors(given: Any) -> Factors:
    if isinstance(given, dict) and not {"value", "unit", "citation", "periods"} & given.keys():
        return dict(_Level.model_validate(given).root)
    return read_dated(given, PER_KG_N, PER_HA, most=1)


Branch = Annotated[Any, PlainValidator(_factors)]


class _Level(RootModel[dict[str, Branch]]):
    model_config = {"defer_build": True}


class Amount(Model):
    """One term of an activity: variables or other sources' N, added and subtracted, times a rate."""

    label: str = ""
    add: Names
    subtract: Names = []
    times: Annotated[Share | None, _named_or_cited("fraction", N_PER_HA, most=1)] = None


class Split(Model):
    """Two subsources. The first one's share is a variable of the activity data, or a parameter."""

    part: str
    rest: str
    variable: str | None = None
    share: Annotated[Dated | None, dated_in("fraction", most=1)] = None
    from_year: dict[int, Fraction] = {}

    @model_validator(mode="after")
    def _one_share(self) -> Self:
        if (self.variable is None) == (self.share is None):
            raise ValueError("give either a variable or a share")
        if self.from_year and isinstance(self.share, Changing):
            raise ValueError("give either periods or from_year")
        return self

    @property
    def first_share(self) -> Share:
        if not (self.from_year and isinstance(self.share, Cited)):
            return self.variable or self.share or REST
        starts = sorted(self.from_year)
        ends = [*(str(start - 1) for start in starts[1:]), ""]
        later = {f"{start}-{end}": self.from_year[start] for start, end in zip(starts, ends, strict=True)}
        return Changing(periods={f"to {starts[0] - 1}": self.share} | later)


@dataclass(frozen=True)
class Part:
    """A row of the results: one part of each split, and the factor that they lead to."""

    subsource: str
    soil: str
    # By split, the part that this row takes.
    takes: Mapping[str, str]
    # Where the factor stands under the source, or should have stood.
    keys: tuple[str, ...]
    factor: Dated | None


class Source(Model):
    """With `periods`, each period adds to what stands on the source itself. `in_year` gives the whole."""

    category: str = ""
    line: str = ""
    optional: bool = False
    supply: str = ""
    activity: dict[str, Amount] = {}
    deduct: dict[str, bool] = {}
    # A deduction or a part for which the data has no figure, as a share of the supply.
    where_missing: dict[str, Annotated[Dated, dated_in("fraction", most=1)]] = {}
    from_crops: Literal["fixation", "residues"] | None = None
    n_per_ha: Annotated[Dated | None, dated_in(N_PER_HA)] = None
    # With a factor per hectare: the variable that holds the N on that area.
    nitrogen: str = ""
    # `split` and `organic_share` are the short way to write a split in two, and one over two soils.
    split: Split | None = None
    organic_share: Annotated[Dated | None, dated_in("fraction", most=1)] = None
    splits: dict[str, dict[str, Annotated[Share, _named_or_cited("fraction", most=1)]]] = {}
    soil: str = UNSPLIT
    factor: Annotated[Dated | None, dated_in(PER_KG_N, PER_HA, most=1)] = None
    # A level for each split, with a cited value at the end.
    factors: dict[str, Branch] = {}
    correction: Annotated[Dated | None, dated_in("times")] = None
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
        return {self.supply: Amount.model_construct(add=[self.supply], times=self.n_per_ha)}

    @property
    def shares(self) -> dict[str, dict[str, Share]]:
        """By split and part, however they were written."""
        found = dict(self.splits)
        if self.split:
            found["subsource"] = {self.split.part: self.split.first_share, self.split.rest: REST}
        if self.organic_share:
            found[SOIL] = {"organic": self.organic_share, "mineral": REST}
        return found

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

    def _parts(self, factors: Factors | None, takes: dict[str, str], keys: tuple[str, ...]) -> Iterator[Part]:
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

    def names(self) -> Iterator[tuple[str, str, tuple[str, ...]]]:
        """Each variable or source that one layout reads: its role, its name and where it stands."""
        for term, amount in self.amounts.items():
            where = ("supply",) if self.supply else ("activity", term)
            yield from (("supply", name, where) for name in [*amount.add, *amount.subtract])
            if isinstance(amount.times, str):
                yield "rate", amount.times, (*where, "times")
        if self.nitrogen:
            yield "supply", self.nitrogen, ("nitrogen",)
        yield from (("deduct", name, ("deduct", name)) for name in self.deductions)
        for split, shares in self.shares.items():
            for part, share in shares.items():
                if isinstance(share, str) and share != REST:
                    yield "split", share, ("splits", split, part) if self.splits else ("split", "variable")

    def takes_from(self, sources: Mapping[str, "Source"]) -> list[str]:
        """The other sources whose N is in this one's activity."""
        amounts = [amount for layout in self.layouts.values() for amount in layout.activity.values()]
        return [name for amount in amounts for name in [*amount.add, *amount.subtract] if name in sources]
