"""Find the units, scales and substances that a title, subheading or footnote states about the figures near it."""

import re
from dataclasses import dataclass
from functools import lru_cache

from inventory_lib import units

_OTHER_SUBSTANCE = re.compile(
    r"fosf|phosph|\bp2o5|p₂o₅|kalium|potass|\bk2o|(?:kg|\bt|ton|kt) +[pk]\b|\([pk]\)"
)
_NITROGEN = re.compile(r"stikstof|nitrogen|ammonia|nh3|nh₃|\bn\b")
# A measure that is no amount: it is per something, or in money.
_OTHER_MEASURE = re.compile(
    r"\b(?:kg|ton|gve|lsu|euro?|index)\b|[€%]|(?:/|\bper +)(?:ha|hectare|bedrijf|farm|km)"
)
# These are also plain words, so they count as a unit only where one is expected.
_ALSO_PLAIN_WORDS = {
    "are",
    "t",
    "number",
    "head",
    "heads",
    "ton",
    "animals",
    "dieren",
    "percent",
    "percentage",
    "fraction",
    "times",
}


@dataclass(frozen=True)
class Stated:
    """One thing that a text says about the figures near it.

    Attributes
    ----------
    place
        Where the text stands, such as "activity.csv, row 1, column A".
    kind
        The role of the text, such as "title", "subheading", "unit row" or "footnote".
    text
        The text itself, to quote in a message.
    unit
        The unit that it states, such as "mln kg N"; "" for none.
    scale
        A multiplier that it states apart from any unit, such as 1000 for "x 1 000".
    other_substance
        Whether it names phosphorus or potassium, and not nitrogen.
    other_measure
        Whether it names a measure that is no known unit, such as euros or an amount per farm.
    doubtful
        Whether it may or may not be about the figure. The figure is refused where that would matter.
    """

    place: str
    kind: str
    text: str
    unit: str = ""
    scale: float = 1.0
    other_substance: bool = False
    other_measure: bool = False
    doubtful: bool = False

    @property
    def origin(self) -> str:
        """The role and place of the text, for a message."""
        return f"{self.kind} at {self.place}"


def names_other_substance(text: str) -> bool:
    """Whether a text names phosphorus or potassium, and not nitrogen."""
    return bool(_OTHER_SUBSTANCE.search(text.casefold())) and not _NITROGEN.search(text.casefold())


@lru_cache(maxsize=1024)
def _units_and_scale(text: str) -> list[tuple[str, float]]:
    """List each unit in a text as (unit, 1), and then any scale that stands apart from them as ("", scale)."""
    measures: list[tuple[str, float]] = []
    rest = text
    for phrase in re.split(r"[()\[\]:;]|,\s|\s[-–]\s|\b(?:in|en|and)\b", text):
        words = phrase.strip(" .").split()
        # A unit ends its phrase. Try the last six words, then the last five, and so on.
        for start in range(max(len(words) - 6, 0), len(words)):
            unit = " ".join(words[start:])
            is_plain_word = start > 0 and unit.casefold() in _ALSO_PLAIN_WORDS
            if not is_plain_word and units.is_unit(unit) and units.split_scale(unit)[1]:
                measures.append((unit, 1.0))
                rest = rest.replace(unit, " ", 1)
                break
    scale = units.split_scale(rest)[0]
    if scale != 1:
        measures.append(("", scale))
    return measures


def stated_in(text: str, place: str, kind: str, *, doubtful: bool = False) -> list[Stated]:
    """List what a text says about units, scales and substances. The arguments are as in `Stated`."""
    text = " ".join(text[:500].split())
    statements = [
        Stated(place, kind, text, unit, scale, doubtful=doubtful) for unit, scale in _units_and_scale(text)
    ]
    substance = names_other_substance(text)
    measure = not statements and bool(_OTHER_MEASURE.search(text.casefold()))
    if (substance or measure) and not doubtful:
        statements.append(Stated(place, kind, text, other_substance=substance, other_measure=measure))
    return statements
