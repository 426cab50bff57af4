"""What a title, subheading or footnote says about the figures near it."""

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
_WORDS = {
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
    """A `doubtful` statement may or may not be about a figure, so it is refused where that would matter."""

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
        return f"{self.kind} at {self.place}"


def names_other_substance(text: str) -> bool:
    return bool(_OTHER_SUBSTANCE.search(text.casefold())) and not _NITROGEN.search(text.casefold())


@lru_cache(maxsize=1024)
def _measures(text: str) -> list[tuple[str, float]]:
    """Each unit in a text, then a scale that stands apart from them."""
    found: list[tuple[str, float]] = []
    rest = text
    for part in re.split(r"[()\[\]:;]|,\s|\s[-–]\s|\b(?:in|en|and)\b", text):
        words = part.strip(" .").split()
        for start in range(max(len(words) - 6, 0), len(words)):
            unit = " ".join(words[start:])
            plain = start and unit.casefold() in _WORDS
            if not plain and units.is_unit(unit) and units.split_scale(unit)[1]:
                found.append((unit, 1.0))
                rest = rest.replace(unit, " ", 1)
                break
    scale = units.split_scale(rest)[0]
    return found + ([("", scale)] if scale != 1 else [])


def stated_in(text: str, place: str, kind: str, *, doubtful: bool = False) -> list[Stated]:
    text = " ".join(text[:500].split())
    found = [Stated(place, kind, text, unit, scale, doubtful=doubtful) for unit, scale in _measures(text)]
    substance = names_other_substance(text)
    measure = not found and bool(_OTHER_MEASURE.search(text.casefold()))
    if (substance or measure) and not doubtful:
        found.append(Stated(place, kind, text, other_substance=substance, other_measure=measure))
    return found
