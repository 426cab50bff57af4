"""What a table should hold: its columns and the names that they answer to."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Literal

from inventory_lib import units
from inventory_lib.errors import MOST_LISTED, unknown
from inventory_lib.files.reading.numbers import without_marks


@lru_cache(maxsize=8192)
def fold(text: str) -> str:
    """A name without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text[:500]).casefold())


def split_unit(text: str) -> tuple[str, str]:
    """'Kunstmest (mln kg N)' -> ('Kunstmest', 'mln kg N')."""
    start = text.strip()[:500]
    match = start.endswith((")", "]")) and re.fullmatch(r"(.*)[(\[]([^()\[\]]*)[)\]]", start, re.DOTALL)
    return (match[1].strip(), match[2].strip()) if match else (text.strip(), "")


@dataclass(frozen=True)
class Vocabulary:
    """Names with their other spellings. `where` says where a user finds or extends the list."""

    kind: str
    spellings: Mapping[str, Iterable[str]]
    where: str = ""

    @classmethod
    def of(cls, kind: str, names: Iterable[str], where: str = "") -> "Vocabulary":
        return cls(kind, dict.fromkeys(names, ()), where)

    @cached_property
    def _names(self) -> dict[str, str]:
        others = {
            fold(other): name for name, spellings in self.spellings.items() for other in spellings if other
        }
        return others | {fold(name): name for name in self.spellings}

    def find(self, text: str) -> str | None:
        return self._names.get(fold(text))

    def find_with_unit(self, text: str) -> tuple[str, str] | None:
        """The name and the unit in brackets behind it, if any."""
        text = text if self.find(text) else without_marks(text.strip())
        name, unit = split_unit(text)
        # 'NH3 (N)' would fold to another name, so a bracket that holds a unit is taken off first.
        if not units.is_unit(unit) and (whole := self.find(text)):
            return whole, ""
        return (found, unit) if (found := self.find(name)) else None

    def complaint(self, text: str) -> str:
        choices = list(self.spellings)
        if len(choices) > MOST_LISTED:
            choices += [other for spellings in self.spellings.values() for other in spellings]
        message = unknown(self.kind, text.strip(), choices)
        return f"{message} The names are in {self.where}." if self.where else message


@dataclass(frozen=True)
class Column:
    """One column. With a `default` it may be absent or blank.

    A `number` must be a number. A `figure` may also be a notation key, a percentage or starred.
    """

    name: str
    kind: Literal["text", "name", "year", "number", "figure", "flag"] = "text"
    aliases: tuple[str, ...] = ()
    default: str | float | bool | None = None
    vocabulary: Vocabulary | None = None
    minimum: float = 0.0
    maximum: float = math.inf
    # What '94%' is divided by: 1 in a column of percentages, 100 in one of fractions.
    percent_divisor: float | None = None
    any_unit: bool = False
    # Headings that also state the unit, such as area_ha.
    unit_headings: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Layout:
    """A kind of table. `series` names the name and value columns of one that may also be wide."""

    title: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    series: tuple[str, str] | None = None
    may_be_empty: bool = False
    # Whether any row that is called a total is one, and any row of mere text a subheading.
    has_totals: bool = False
    # Finds more columns in a row of headings, given those that are known.
    other_headings: Callable[[list[str], dict[str, int]], dict[str, int]] | None = None
    # What a column of regions may call the territory as a whole.
    territory: tuple[str, ...] = ()

    @property
    def vocabulary(self) -> Vocabulary:
        """The names of a series."""
        assert self.series
        names = self[self.series[0]].vocabulary
        assert names
        return names

    def __getitem__(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    @cached_property
    def required(self) -> list[str]:
        return [column.name for column in self.columns if column.default is None]

    @cached_property
    def _headings(self) -> dict[str, tuple[str, str]]:
        return {
            fold(heading): (column.name, column.unit_headings.get(heading, ""))
            for column in self.columns
            for heading in (column.name, *column.aliases, *column.unit_headings)
        }

    def heading(self, text: str) -> tuple[str, str] | None:
        """The column that a heading names, and the unit that it states."""
        if whole := self._headings.get(fold(text)):
            return whole
        name, unit = split_unit(without_marks(text.strip()))
        found = self._headings.get(fold(name))
        if not found and not unit and (scaled := units.split_scale(name))[0] != 1:
            found, unit = self._headings.get(fold(scaled[1])), f"x {scaled[0]:.0f}"
        if found and unit and not units.split_scale(unit)[1]:
            unit = f"{unit} {found[1]}".strip()
        # Only the value of a series is converted; elsewhere another unit would be misread.
        if (
            found
            and self[found[0]].kind == "number"
            and unit not in ("", "%")
            and not self[found[0]].any_unit
        ):
            return None
        return (found[0], unit or found[1]) if found else None


YEAR = Column(
    "year", "year", ("jaar", "jaartal", "perioden", "periode", "period", "time_period", "years", "jaren")
)
UNIT = Column("unit", aliases=("eenheid", "units", "eenheden"), default="")
SOURCE = Column(
    "source", aliases=("bron", "citation", "reference", "referentie", "bronvermelding"), default=""
)
STATUSES = Vocabulary(
    "status",
    {
        "reported": ("gerapporteerd",),
        "derived": ("afgeleid",),
        "proxy": ("benadering",),
        "assumed": ("aangenomen", "aanname"),
        "calibrated": ("gekalibreerd",),
        "synthetic": ("synthetisch",),
    },
)
STATUS = Column("status", "name", default="reported", vocabulary=STATUSES)
PROVISIONAL = Column("provisional", "flag", ("voorlopig", "preliminary"), default=False)


def percentage(name: str, *aliases: str, default: float | None = None) -> Column:
    return Column(name, "number", aliases, default, maximum=100, percent_divisor=1)
