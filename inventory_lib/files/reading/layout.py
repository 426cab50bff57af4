"""Describe what a table should hold: its columns, and the headings and names that are accepted for them."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, Literal

from inventory_lib import units
from inventory_lib.errors import MOST_LISTED, unknown
from inventory_lib.files.reading.numbers import without_marks


@lru_cache(maxsize=8192)
def fold(text: str) -> str:
    """Reduce a name to lower-case letters and digits, so that different spellings compare equal.

    Parameters
    ----------
    text
        A name or heading. Only its first 500 characters count.

    Returns
    -------
    str
        The text without case, accents, spaces or punctuation.

    Examples
    --------
    >>> fold("Fryslân (N₂O-N)")
    'fryslann2on'
    """
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text[:500]).casefold())


def split_unit(text: str) -> tuple[str, str]:
    """Split off the brackets that end a text: 'Kunstmest (mln kg N)' gives ('Kunstmest', 'mln kg N')."""
    start = text.strip()[:500]
    if start.endswith((")", "]")):
        match = re.fullmatch(r"(.*)[(\[]([^()\[\]]*)[)\]]", start, re.DOTALL)
        if match:
            return match[1].strip(), match[2].strip()
    return text.strip(), ""


@dataclass(frozen=True)
class Vocabulary:
    """The names that a column may hold, each with its other spellings.

    Case, accents, spaces and punctuation do not matter.

    Attributes
    ----------
    kind
        What the names are, such as "animal". Messages use this word.
    spellings
        The other spellings of each name, by that name.
    where
        Where a user finds or extends the list, for messages.

    Examples
    --------
    >>> animals = Vocabulary("animal", {"dairy_cows": ["melkkoeien"], "sheep": ["schapen"]})
    >>> animals.find("Melkkoeien")
    'dairy_cows'
    >>> animals.find_with_unit("Schapen (x 1000)")
    ('sheep', 'x 1000')
    """

    kind: str
    spellings: Mapping[str, Iterable[str]]
    where: str = ""

    @classmethod
    def of(cls, kind: str, names: Iterable[str], where: str = "") -> "Vocabulary":
        """Make a vocabulary of names that have no other spellings.

        Parameters
        ----------
        kind
            What the names are, such as "animal".
        names
            The names.
        where
            Where a user finds or extends the list.

        Returns
        -------
        Vocabulary
            One that knows just these names.
        """
        return cls(kind, dict.fromkeys(names, ()), where)

    @cached_property
    def _names(self) -> dict[str, str]:
        """Each name by its folded spellings. A name itself wins over another name's spelling."""
        names = {}
        for name, spellings in self.spellings.items():
            for spelling in spellings:
                if spelling:
                    names[fold(spelling)] = name
        return names | {fold(name): name for name in self.spellings}

    def find(self, text: str) -> str | None:
        """Look up the name that a text spells.

        Parameters
        ----------
        text
            The text of a cell.

        Returns
        -------
        str or None
            The name, or None if the text is not known.
        """
        return self._names.get(fold(text))

    def find_with_unit(self, text: str) -> tuple[str, str] | None:
        """Look up a name that may be followed by a unit in brackets, or by a footnote mark.

        Parameters
        ----------
        text
            The text of a cell, such as "Kunstmest (mln kg N)".

        Returns
        -------
        tuple or None
            The name and the text in the brackets ("" without any), or None if the name is not known.
        """
        if not self.find(text):
            text = without_marks(text.strip())
        label, unit = split_unit(text)
        # 'NH3 (N)' would fold to another name, so a bracket that holds a unit is taken off first.
        if not units.is_unit(unit):
            name = self.find(text)
            if name:
                return name, ""
        name = self.find(label)
        return (name, unit) if name else None

    def complaint(self, text: str) -> str:
        """Word the message for a name that is not known.

        Parameters
        ----------
        text
            The text of the cell.

        Returns
        -------
        str
            A message with the nearest known name, if any is near, and with all names if they are few.
        """
        choices = list(self.spellings)
        if len(choices) > MOST_LISTED:
            choices += [other for spellings in self.spellings.values() for other in spellings]
        message = unknown(self.kind, text.strip(), choices)
        return f"{message} The names are in {self.where}." if self.where else message


@dataclass(frozen=True)
class Column:
    """One column of a `Layout`.

    Attributes
    ----------
    name
        The name of the column in the result. It is also accepted as its heading.
    kind
        What a cell holds: any "text", a "name" from `vocabulary`, a "year", a yes-or-no "flag", a "number" or a
        "figure". A number must have a value; the notation keys NO, NA and IE count as 0. A figure may also be
        blank or any other notation key, which gives NaN, and its % sign is left for the caller to apply.
    aliases
        Other headings that are accepted.
    default
        The value for an absent column or a blank cell (a blank figure stays NaN). None makes the column required.
    vocabulary
        The names that a "name" column may hold.
    minimum, maximum
        The lowest and highest number that is allowed, in the column's own unit.
    percent_divisor
        What a number such as '94%' is divided by: 1 in a column of percentages, 100 in one of fractions.
        None refuses a % sign.
    any_unit
        Whether the heading of a "number" column may state any unit. The numbers are not converted.
    unit_headings
        Further headings that also state a unit, each with that unit, such as {"area_ha": "ha"}.
    """

    name: str
    kind: Literal["text", "name", "year", "number", "figure", "flag"] = "text"
    aliases: tuple[str, ...] = ()
    default: str | float | bool | None = None
    vocabulary: Vocabulary | None = None
    minimum: float = 0.0
    maximum: float = math.inf
    percent_divisor: float | None = None
    any_unit: bool = False
    unit_headings: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Layout:
    """A kind of table: its columns, and the rules for its rows.

    Attributes
    ----------
    title
        What the table holds, such as "activity data". Messages use these words.
    columns
        Its columns, in the order of the result.
    key
        The names of the columns that together identify a row. A duplicate is refused.
    series
        For a table of yearly figures, the names of its name column and its value column. Such a table may also
        be wide, with its years across the top or down the side.
    may_be_empty
        Whether a header without rows is accepted.
    has_totals
        Whether every row that is called a total is left out, for the caller to check against the other rows. A row
        without numbers is then taken as a subheading.
    other_headings
        A function that finds more columns. It gets the row of headings and the positions of the known columns
        by their names, and returns further positions by name.
    territory
        What a column of regions may call the territory as a whole.
    command
        The command that reads such a table. A message does not refer a file to that same command.
    fits
        A further test of a `Sheet` and a `Header` on it, for layouts that have the same headings.
    """

    title: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    series: tuple[str, str] | None = None
    may_be_empty: bool = False
    has_totals: bool = False
    other_headings: Callable[[list[str], dict[str, int]], dict[str, int]] | None = None
    territory: tuple[str, ...] = ()
    command: str = "import table"
    fits: Callable[[Any, Any], bool] | None = None

    @property
    def vocabulary(self) -> Vocabulary:
        """The vocabulary of the name column. Only a layout with `series` has one."""
        assert self.series
        names = self[self.series[0]].vocabulary
        assert names
        return names

    def __getitem__(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    @cached_property
    def required(self) -> list[str]:
        """The names of the columns that must be present: those without a default."""
        return [column.name for column in self.columns if column.default is None]

    @cached_property
    def _headings(self) -> dict[str, tuple[str, str]]:
        """The name of the column and the implied unit, by each folded heading that is accepted."""
        return {
            fold(heading): (column.name, column.unit_headings.get(heading, ""))
            for column in self.columns
            for heading in (column.name, *column.aliases, *column.unit_headings)
        }

    def heading(self, text: str) -> tuple[str, str] | None:
        """Find the column that a heading names, and the unit that it states.

        Parameters
        ----------
        text
            A heading, such as "Value (kt N)".

        Returns
        -------
        tuple or None
            The name of the column and the unit ("" without any). None if the heading is not known, or if it
            gives a "number" column a unit that the column does not accept.
        """
        if match := self._headings.get(fold(text)):
            return match
        label, unit = split_unit(without_marks(text.strip()))
        match = self._headings.get(fold(label))
        if not match and not unit:
            # A scale may also stand without brackets, as in 'value x 1000'.
            scale, unscaled_label = units.split_scale(label)
            if scale != 1:
                match, unit = self._headings.get(fold(unscaled_label)), f"x {scale:.0f}"
        if not match:
            return None
        name, implied_unit = match
        is_bare_scale = bool(unit) and not units.split_scale(unit)[1]
        if is_bare_scale:
            unit = f"{unit} {implied_unit}".strip()
        # Only the value of a series is converted; elsewhere another unit would be misread.
        column = self[name]
        if column.kind == "number" and unit not in ("", "%") and not column.any_unit:
            return None
        return name, unit or implied_unit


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
    """Make a column of percentages from 0 to 100, which may be written with or without the % sign."""
    return Column(name, "number", aliases, default, maximum=100, percent_divisor=1)
