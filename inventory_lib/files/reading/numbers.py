"""Numbers, years and notation keys as people type them."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from inventory_lib.errors import InputError, quoted
from inventory_lib.files.reading.sheet import Exact

_MARK = r"(?:[1-9]\d?|[a-h])"
# A raised digit after '10' is a power.
_MARKS = re.compile(
    rf"(?<=\S)(?:\s+{_MARK}\)|\s*\({_MARK}\)|\s*\[{_MARK}\]|(?<=\d)[a-h]\)|(?<!\b10)(?<![Mm])\s*⁽?[¹²³⁴⁵⁶⁷⁸⁹†‡]+[⁾)]?)+$"
)
# A date before this is a year that a spreadsheet took for a count of days.
_FIRST_DATED_YEAR = 1950
_DATE = re.compile(
    r"(\d{4})[-/.]\d\d?[-/.]\d\d?(?:[ T][\d:.]+Z?)?|\d\d?[-/.](?:\d\d?|[a-z]{3})[-/.](\d{4})(?: [\d:]+)?"
)
FIRST_YEAR, LAST_YEAR = 1900, 2100
# Not occurring, not applicable, included elsewhere.
_NOTHING = frozenset({"NO", "NA", "IE"})
KEY_MEANINGS = {
    "NO": "not occurring",
    "NA": "not applicable",
    "IE": "included elsewhere",
    "NE": "not estimated or unknown",
    "C": "confidential",
}
_KEYS = {key.lower(): key for key in KEY_MEANINGS}
_KEYS |= {"-": "NO", "–": "NO", "—": "NO", ".": "NE", ":": "NE", "": "NE", "x": "C"}
_MARK_NAMES = {".": "point", ",": "comma"}
_TIDY = str.maketrans({"\u2212": "-", "\u2013": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "})


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{other} '])\d{{3}}(?:(?P=group)\d{{3}})*(?![\d]*e)"
    return re.compile(
        rf"[+-]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[+-]?\d+)?", re.ASCII | re.IGNORECASE
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_DIGITS = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_YEAR = re.compile(r"'?([12][., ']?\d{3})(?:[.,]0+|JJ00)?\s*(\*{0,2})", re.ASCII | re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Reading:
    """What a cell can mean, before the file's decimal mark is known."""

    values: dict[str, float]
    key: str = ""
    percent: bool = False
    provisional: bool = False

    @property
    def ambiguous(self) -> bool:
        return len(set(self.values.values())) > 1


def _combined_keys(text: str) -> str:
    """'NO,IE' as 'IE, NO'."""
    keys = set(re.split(r"\s*[,;/]\s*|\s+", text.upper())) if text[:1].isalpha() else set()
    return ", ".join(sorted(keys)) if keys <= KEY_MEANINGS.keys() else ""


def counts_as_nothing(notation: str) -> bool:
    return set(notation.split(", ")) <= _NOTHING


def meaning(notation: str) -> str:
    return " and ".join(KEY_MEANINGS[key] for key in notation.split(", "))


def without_marks(text: str) -> str:
    """'412,4 1)' and 'Kunstmest¹' without the mark of their footnote."""
    return _MARKS.sub("", text) if text[-1:] in ")]¹²³⁴⁵⁶⁷⁸⁹⁾†‡" else text


def holds_number(cell: str) -> bool:
    return bool(cell and (reading := read_number(cell)) and reading.values)


def read_number(cell: str) -> Reading | None:
    """None if the cell is neither a finite number nor a notation key."""
    text = cell.strip()
    if key := _KEYS.get(text.lower()) or _combined_keys(text):
        return Reading({}, key)
    text = text.translate(_TIDY).removeprefix("'")
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    text = without_marks(text)
    if text[:1].isalpha() and text.lower() in _KEYS:
        return Reading({}, _KEYS[text.lower()])
    provisional = text.endswith(("*", " p"))
    text = text.removesuffix(" p").rstrip("* ")
    # Bookkeepers write a negative amount in brackets, or with its sign behind it.
    if negative := re.fullmatch(r"\(\s*(\d[^()]*?)\s*\)|(\d.*\d|\d)-", text):
        text = f"-{negative[1] or negative[2]}"
    percent = text.endswith("%")
    text = text.removesuffix("%").strip()
    values = {
        mark: float(text.translate(_DIGITS[mark]))
        for mark in ("." if isinstance(cell, Exact) else ".,")
        if _PATTERNS[mark].fullmatch(text)
    }
    if not values or not all(map(math.isfinite, values.values())):
        return None
    if isinstance(cell, Exact):
        values[","] = values["."]
    return Reading(values, "", percent, provisional)


@lru_cache(maxsize=4096)
def read_year(cell: str) -> tuple[int, bool] | None:
    """The year, and whether a star marks it as provisional."""
    text = without_marks(cell.strip().translate(_TIDY))
    if date := _DATE.fullmatch(text):
        year = int(date[1] or date[2])
        return (year, False) if _FIRST_DATED_YEAR <= year <= LAST_YEAR else None
    if match := _YEAR.fullmatch(text):
        year = int(re.sub(r"\D", "", match[1]))
        if FIRST_YEAR <= year <= LAST_YEAR:
            return year, bool(match[2])
    return None


def year_range(text: str | None, name: str = "--years") -> range:
    if text is None:
        return range(0)
    ends = [year[0] if (year := read_year(part)) else 0 for part in re.split("[-–]", text, maxsplit=1)]
    if not 0 < ends[0] <= ends[-1]:
        raise InputError(f"{name}: {quoted(text)} is not a year or a range. Write 2008 or 2000-2008.")
    return range(ends[0], ends[-1] + 1)


def decimal_mark(decimal: str | None) -> str | None:
    """The mark that `--decimal` names."""
    marks = {".": ".", ",": ",", "point": ".", "punt": ".", "comma": ",", "komma": ","}
    if decimal and decimal.casefold() not in marks:
        raise InputError(f"--decimal: {quoted(decimal)} is not a decimal mark. Use point or comma.")
    return marks[decimal.casefold()] if decimal else None


class DecimalEvidence:
    """Collects what one file's numbers say about its decimal mark."""

    def __init__(self) -> None:
        self._first: dict[str, tuple[str, str]] = {}

    def see(self, cell: str, reading: Reading, place: Callable[[], str]) -> None:
        if len(reading.values) == 1:
            kind = next(iter(reading.values))
        elif reading.ambiguous:
            kind = "either." if "." in cell else "either,"
        else:
            return
        if kind not in self._first:
            self._first[kind] = (place(), quoted(cell.strip()))

    def decide(self, asked: str | None, delimiter: str) -> str:
        shown = [mark for mark in ".," if mark in self._first]
        if len(shown) == 2:
            (point_at, point), (comma_at, comma) = self._first["."], self._first[","]
            raise InputError(
                f"{comma_at}: {comma} needs a decimal comma, but {point} at {point_at} needs a decimal point. "
                "Use one decimal mark throughout."
            )
        doubtful = self._first.get("either,") or self._first.get("either.")
        if shown and asked and asked != shown[0] and doubtful:
            place, text = self._first[shown[0]]
            raise InputError(
                f"{place}: {text} needs a decimal {_MARK_NAMES[shown[0]]}, but --decimal says "
                f"{_MARK_NAMES[asked]}. Correct the value or leave --decimal out."
            )
        if shown or asked:
            return shown[0] if shown else str(asked)
        # Programs that write a decimal comma do not also delimit with it.
        if not doubtful or (delimiter == "," and "either," not in self._first):
            return "."
        raise InputError(
            f"{doubtful[0]}: {doubtful[1]} is ambiguous; its mark may be decimal or mark thousands, and no other "
            "number settles it. Add --decimal point or --decimal comma."
        )


def refuse_ambiguous(name: str, typed: str) -> None:
    """For a number that is typed by itself, with no others to show its decimal mark."""
    if (reading := read_number(typed)) and reading.ambiguous:
        raise InputError(
            f"{name}: {quoted(typed)} can be read in two ways. Leave out the thousands mark, or add a decimal."
        )
