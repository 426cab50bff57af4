"""Where each value of a method stands in its file, and what it is in each year."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from inventory_lib.files.yaml_files import Cited, Keys
from inventory_lib.inputs.methods import Method
from inventory_lib.inputs.periods import Value, by_period, span, units_of
from inventory_lib.inputs.schemes import Line
from inventory_lib.inputs.sources import SOIL, Source
from inventory_lib.soils.parameter_tables import period_name
from inventory_lib.terms import in_words
from inventory_lib.units import N_PER_HA

# A first and a last year. An open end is infinite.
Span = tuple[float, float]
ALWAYS: Span = (-math.inf, math.inf)
# A value through the years: a cited number, or the name of a variable, for each span, in order.
Timeline = list[tuple[Span, Cited | str]]


def _part_in_words(name: str) -> str:
    """Write a part's name for a reader. The IPCC's two groups of grazing animals need their commas."""
    groups = {"cattle_poultry_pigs": "cattle, poultry and pigs", "sheep_other": "sheep and other animals"}
    return groups.get(name, in_words(name))


@dataclass(frozen=True, eq=False)
class Place:
    """A factor, fraction, share or rate of a source, in one of the source's periods.

    Attributes
    ----------
    source, layout, period
        The source's name, the source as it is in this period, and the period's name, which may be empty.
    role, keys, value
        As `Source.values` gives them.
    unit
        The unit of the value.
    home
        The keys in the method file of the source, or of its period if the value stands there.
    """

    source: str
    layout: Source
    period: str
    role: str
    keys: Keys
    value: Value
    unit: str
    home: Keys

    @property
    def name(self) -> str:
        """Its name in a what-if, such as 'leaching.factor'. That spells out the short forms of a split."""
        keys = self.keys
        if keys[0] == "organic_share":
            keys = ("splits", SOIL, "organic")
        elif keys[0] == "split" and self.layout.split:
            keys = ("splits", "subsource", self.layout.split.part)
        return ".".join([self.source, *keys])

    @property
    def label(self) -> str:
        """Its name for a reader, such as 'Grazing: emission factor for sheep and other animals'."""
        _, *keys = self.name.split(".")
        parts = [_part_in_words(key) for key in keys if key != "all"]
        if self.role == "factor":
            what = "emission factor" + (f" for {', '.join(parts[1:])}" if parts[1:] else "")
        elif self.role == "split":
            what = f"share of {' in '.join(parts[2:])}" + (" soil" if keys[1:] == [SOIL, "organic"] else "")
        elif self.role == "default":
            what = f"share of {self._stands_for} where there is no figure"
        elif self.keys[0] == "activity":
            term = self.layout.activity[self.keys[1]].label or parts[1]
            number = f" ({int(self.keys[3]) + 1})" if self.keys[3:] else ""
            what = f"{term} per hectare{number}" if self.unit == N_PER_HA else f"fraction of {term}{number}"
        else:
            what = "N per hectare" if self.role == "rate" else "correction"
        return f"{in_words(self.source).capitalize()}: {what}"

    @property
    def _stands_for(self) -> str:
        """For a share in `where_missing`: the part whose share it is, or else the variable that is deducted."""
        shares = [item for split in self.layout.shares.values() for item in split.items()]
        name = next((part for part, share in shares if share == self.keys[1]), self.keys[1])
        return _part_in_words(name).replace("nh3", "NH₃ from")

    @property
    def span(self) -> Span:
        """The years in which the source has this layout."""
        return span(self.period) if self.period else ALWAYS

    @property
    def timeline(self) -> Timeline:
        """What the value is in the years of `span`."""
        return within(timeline_of(self.value), self.span)


def places_of(method: Method) -> Iterator[Place]:
    """Yield the values of a method, in the order of its file."""
    for name, source in method.sources.items():
        for period, layout in source.layouts.items():
            for role, keys, value in layout.values():
                in_period = bool(period) and keys[0] in source.periods[period].model_fields_set
                home = ("sources", name, "periods", period) if in_period else ("sources", name)
                unit = units_of(value, method.variable_units)[0]
                yield Place(name, layout, period, role, keys, value, unit, home)


def timeline_of(value: Value) -> Timeline:
    """List the periods of a value in order."""
    entries = [(span(period) if period else ALWAYS, entry) for period, entry in by_period(value).items()]
    return sorted(entries, key=lambda item: item[0])


def within(timeline: Timeline, years: Span) -> Timeline:
    """Keep the part of a timeline that falls in these years."""
    clipped = [((max(first, years[0]), min(last, years[1])), entry) for (first, last), entry in timeline]
    return [((first, last), entry) for (first, last), entry in clipped if first <= last]


def joined(timeline: Timeline) -> Timeline:
    """Put a timeline in order, and join the neighbours that have the same value."""
    result: Timeline = []
    for (first, last), entry in sorted(timeline, key=lambda item: item[0]):
        if result and result[-1][1] == entry and result[-1][0][1] + 1 == first:
            first = result.pop()[0][0]
        result.append(((first, last), entry))
    return result


def replaced(old: Timeline, new: Timeline) -> Timeline:
    """Return `old` up to the first year of `new`, followed by `new`."""
    start = new[0][0][0]
    earlier = within(old, (-math.inf, start - 1)) if math.isfinite(start) else []
    return joined([*earlier, *new])


def in_year(timeline: Timeline, year: int) -> Cited | str | None:
    """Return what a timeline has in one year, if anything."""
    return next((entry for (first, last), entry in timeline if first <= year <= last), None)


def timelines(method: Method) -> dict[str, Timeline]:
    """Return what each value of a method is through the years, by name."""
    by_name: dict[str, Timeline] = {}
    for place in places_of(method):
        by_name[place.name] = joined([*by_name.get(place.name, []), *place.timeline])
    return by_name


def as_entry(timeline: Timeline) -> Any:
    """Turn a timeline into an entry for a parameter file."""
    if len(timeline) > 1 or timeline[0][0] != ALWAYS:
        return {"periods": {period_name(*years): as_plain(entry) for years, entry in timeline}}
    return as_plain(timeline[0][1])


def as_plain(entry: Cited | str) -> Any:
    """Turn a cited value, or the name of a variable, into an entry for a parameter file."""
    if isinstance(entry, str):
        return entry
    status = {} if entry.status == "reported" else {"status": entry.status}
    value = int(entry.value) if entry.value.is_integer() else entry.value
    return {"value": value, "unit": entry.unit, **status, "citation": entry.citation}


def sources_under(method: Method, fraction: Line) -> list[str]:
    """The sources whose N a fraction is a share of."""
    line = method.scheme.line_by_name(fraction.share_of)
    return [
        name
        for name in method.sources
        if line in [method.line_of(name), *method.scheme.above(method.line_of(name))]
    ]


def places_of_fraction(method: Method, fraction: Line) -> list[Place]:
    """The rate of the term with a fraction's name, or else of another fraction that covers its sources too."""
    rates = [
        place
        for place in places_of(method)
        if place.keys[::2] == ("activity", "times") and not place.keys[3:]
    ]
    if named := [place for place in rates if place.keys[1] == fraction.name]:
        return named
    others = {other.name for other in method.scheme.fractions if other.part_of == fraction.part_of}
    sources = set(sources_under(method, fraction))
    return [
        place
        for place in rates
        if place.keys[1] in others and sources and sources < set(place.layout.activity[place.keys[1]].add)
    ]
