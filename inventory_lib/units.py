"""Recognise and convert units as people write them, and give the mass ratios between substances.

The library calculates in the units that are the keys of `USUAL_UNITS`. An argument `target` is one of those.
"""

import math
import re
import unicodedata
from functools import lru_cache
from typing import Any, TypeAlias

from inventory_lib.errors import listing, quoted

# A number, an array or a table column.
Values: TypeAlias = Any

# Ratios of molar masses: kg of the first substance per kg of the second.
N2O_PER_N = 44 / 28
N_PER_NH3 = 14 / 17
CO2_PER_C = 44 / 12
P_PER_P2O5 = 62 / 142

M2_PER_HA = 1e4
MM_PER_M = 1e3
KG_PER_T = 1e3
KG_PER_GG = 1e6
DAYS_PER_YEAR = 365
PERCENT = 100.0

# The two units of an emission factor.
PER_KG_N = "kg N2O-N/kg N"
PER_HA = "kg N2O-N/ha"
# The unit of a rate that turns an area into nitrogen.
N_PER_HA = "kg N/ha"
# The units of the rates that turn animals and harvests into nitrogen. The IPCC writes the last one as kg N per 1000 kg
# of animal per day, which is the same number.
N_PER_HEAD = "kg N/head"
KG_PER_HEAD = "kg/head"
T_PER_HA = "t/ha"
N_PER_MASS = "g N/kg/day"
# The units of what multiplies an amount. A table's scale, such as "x 1 000", does not apply to these.
RATE_UNITS = ("fraction", "times", PER_KG_N, PER_HA, N_PER_HA, N_PER_HEAD, KG_PER_HEAD, T_PER_HA, N_PER_MASS)
# The units in which a value cannot be above 1.
AT_MOST_ONE = ("fraction", PER_KG_N)

# Units of mass, in kg.
_PREFIXES = {"": 1.0, "kilo": 1e3, "mega": 1e6, "giga": 1e9, "tera": 1e12}
_MASSES = {"g": 1e-3, "kg": 1.0, "gg": 1e6, "t": 1e3, "kt": 1e6, "kton": 1e6, "megakg": 1e6, "tonnen": 1e3}
_MASSES |= {
    prefix + name + plural: size * kg
    for prefix, size in _PREFIXES.items()
    for name, kg in {"gram": 1e-3, "ton": 1e3, "tonne": 1e3}.items()
    for plural in ("", "s")
}
# Symbols whose capital tells them from another unit: mg is a milligram, and MT or mt often a metric tonne.
_CAPITAL_SYMBOLS = {"Mg": "megagram", "Tg": "teragram", "Mt": "megatonne", "Mton": "megatonne"}
_CAPITAL_SYMBOLS |= {"Mkg": "megakg", "Mha": "megahectare"}
_CAPITAL_SYMBOL = re.compile(rf"(?<![^\W\d])(?:{'|'.join(_CAPITAL_SYMBOLS)})(?![a-z])")
# Names for ammonia and for its nitrogen, with the kg NH3 that 1 kg stands for.
_AMMONIA = dict.fromkeys(["nh3", "ammoniak", "ammonia"], 1.0)
_AMMONIA |= dict.fromkeys(["nh3n", "n", "ammoniakn", "ammonian"], 1 / N_PER_NH3)
# For each unit of the library: the accepted spellings, as `_spelling` writes them, and their size in that unit.
_SIZES = {
    "kg N": {
        mass + substance: kg
        for mass, kg in _MASSES.items()
        for substance in ("", "n", "stikstof", "nitrogen")
    },
    # A mass without a substance is not accepted: it could be NH3 or NH3-N, which differ by a fifth.
    "kg NH3": {
        mass + substance: kg * ratio for mass, kg in _MASSES.items() for substance, ratio in _AMMONIA.items()
    },
    "kg N2O": {mass + "n2o": kg for mass, kg in _MASSES.items()},
    "ha": {
        **{f"{prefix}hectare{plural}": size for prefix, size in _PREFIXES.items() for plural in ("", "s")},
        **{"ha": 1.0, "kha": 1e3, "are": 0.01, "ares": 0.01, "km2": 100.0, "hm2": 1.0, "m2": 1e-4},
    },
    "fraction": {
        **dict.fromkeys(["fraction", "fractie"], 1.0),
        **dict.fromkeys(["%", "pct", "percent", "procent", "percentage"], 1 / PERCENT),
    },
    "times": {"times": 1.0},
    PER_KG_N: {
        f"{mass}n2on/kg{substance}": kg
        for mass, kg in {"kg": 1.0, "g": 1e-3}.items()
        for substance in ("", "n", "nex", "nexcreted")
    },
    PER_HA: {"kgn2on/ha": 1.0},
    N_PER_HA: {"kgn/ha": 1.0},
    N_PER_HEAD: {f"kgn/{animal}": 1.0 for animal in ("head", "animal", "dier")},
    KG_PER_HEAD: {f"kg{animal}": 1.0 for animal in ("", "/head", "/animal", "/dier")},
    T_PER_HA: {"t/ha": 1.0, "kg/ha": 1e-3},
    N_PER_MASS: {"gn/kg/day": 1.0, "gn/kg/d": 1.0},
    "t": {mass: kg / KG_PER_T for mass, kg in _MASSES.items()},
    "head": dict.fromkeys(
        [
            "head",
            "heads",
            "aantal",
            "stuks",
            "dieren",
            "animals",
            "number",
            "aantaldieren",
            "numberofanimals",
        ],
        1.0,
    ),
}
_SPELLINGS = frozenset().union(*_SIZES.values())
_SCALE_WORDS = {
    1e3: r"thousands?|duizend(?:en|tallen)?|dzd|tsd|tausend|milliers?",
    1e6: r"millions?|miljoen(?:en)?|mln|mio",
    1e9: r"billions?|miljard(?:en)?|mld",
}
_THOUSANDS = r"(?:[\s.,']?000)+(?![\d])"

# A scale in a unit. The groups match: times 'x 1 000' or 'x 100', power '10^6', raised '10⁶', number '1,000',
# zeros "'000", and word 'mln'.
_SCALE = re.compile(
    rf"(?:(?<![^\W\d])x|[×*])\s*(?P<times>1{_THOUSANDS}|100?\b(?![.,^]?\d)(?!\*\*))(?:\s*(?=[^\W\d]))?"
    rf"|(?:(?<![^\W\d])x|[×*])?\s*(?:(?<![\w.,-])(?:10\s*(?:\^|\*\*)|1e\+?0?)(?P<power>[1-9])(?!\d)|(?<![\w.,-])10(?P<raised>[²³⁴⁵⁶⁷⁸⁹])"
    rf"|(?<![\w.,-])(?P<number>1{_THOUSANDS})(?![.,]\d)(?:'?s\b)?|(?<![\d\s.,])\s*'?(?P<zeros>(?<![\w.,])000)(?:'?s)?\b"
    rf"|(?<![^\W\d])(?:1\s*)?(?P<word>{'|'.join(_SCALE_WORDS.values())})(?:\b|(?=kg)))",
    re.IGNORECASE,
)
# The IPCC's spellings of `N_PER_MASS`, in which the 1000 is no scale: 'kg N/1000 kg/day', in lower case.
_IPCC_N_PER_MASS = re.compile(
    r"kg\s*n\s*(?:/|per)?\s*\(?(?:1[\s,]?000\s*kg|t|tonne)(?:\s+(?:of\s+)?(?:animal(?:\s+mass)?|live\s*weight))?"
    r"\)?(?:\^?[-−–]1|⁻¹)?\s*(?:(?:/|per)\s*d(?:ay)?\b|d(?:ay)?(?:\^?[-−–]1|⁻¹))"
)
# Every scale has a zero or a scale word, and most text has neither. This test is far quicker than `_SCALE`.
_SIGN_OF_SCALE = re.compile("|".join(["0", "1e", *_SCALE_WORDS.values()]))
# Further units of mass, in kg, that only `mass_of` accepts. 'mg' is Mg, a tonne: nobody reports milligrams.
_LARGE_MASSES = {"mg": 1e3, "mt": 1e9, "mton": 1e9, "tg": 1e9}
_PER_YEAR = re.compile(
    r"(?:/\s*(?:yr|y|year|a|annum|jr|j|jaar|jahr|an|año|ano|anno|år|rok)|\bp\.?\s?a|\bannually|\bjaarlijks)[.\s]*$"
)

# The units that a variable of the activity data may have.
VARIABLE_UNITS = ("kg N", "kg NH3", "ha", "fraction", "head", "times", PER_KG_N, PER_HA, N_PER_HA)
# For each unit of the library, the spellings to suggest to the user.
USUAL_UNITS = {
    "kg N": ("kg N", "t N", "kt N", "mln kg N"),
    "kg NH3": ("kg NH3", "t NH3", "kt NH3", "mln kg NH3", "kg NH3-N", "mln kg NH3-N"),
    "kg N2O": ("kg N2O", "t N2O", "kt N2O"),
    "ha": ("ha", "are", "km2"),
    "fraction": ("fraction", "%"),
    "head": ("head", "1000 head"),
    "times": ("times",),
    PER_KG_N: (PER_KG_N, "g N2O-N/kg N"),
    PER_HA: (PER_HA,),
    N_PER_HA: (N_PER_HA,),
    N_PER_HEAD: (N_PER_HEAD,),
    KG_PER_HEAD: (KG_PER_HEAD,),
    T_PER_HA: (T_PER_HA,),
    N_PER_MASS: (N_PER_MASS, "kg N/1000 kg/day"),
    "t": ("t", "kt", "kg"),
}


@lru_cache(maxsize=1024)
def _spelling(unit: str) -> str:
    """Simplify a unit for look-up: lower case, without spaces, punctuation or a final 'per year'."""
    text = unicodedata.normalize("NFKC", unit).casefold()
    # 'per ha', 'ha-1' and 'ha⁻¹' all become '/ha'.
    text = re.sub(r"[\s·.*]+(ha|kg(?:\s?n)?|[a-z]+)\s?\^?[-−–]1(?!\d)", r"/\1", text)
    text = _PER_YEAR.sub("", re.sub(r"\bper\b", "/", text))
    text = re.sub(r"\b(?:of|metric)\b", "", text)
    return re.sub(r"[\s.,_^()\[\]\-–]", "", text.strip())


@lru_cache(maxsize=4096)
def split_scale(text: str) -> tuple[float, str]:
    """Split a unit into its scale and the rest in lower case: 'kg N (x 1 000)' gives 1000 and 'kg n'.

    A unit without a scale has the scale 1.
    """
    text = _CAPITAL_SYMBOL.sub(lambda symbol: _CAPITAL_SYMBOLS[symbol[0]], text[:500]).casefold()
    text = _IPCC_N_PER_MASS.sub(N_PER_MASS.casefold(), text)
    match = _SCALE.search(text) if _SIGN_OF_SCALE.search(text) else None
    if not match:
        return 1.0, text.strip(" ()[].")
    if word := match["word"]:
        scale = next(size for size, words in _SCALE_WORDS.items() if re.fullmatch(words, word))
    elif digits := match["times"] or match["number"]:
        scale = float(re.sub(r"\D", "", digits))
    elif power := match["power"] or match["raised"]:
        scale = 10.0 ** unicodedata.digit(power)
    else:  # '000
        scale = 1e3
    rest = text[: match.start()] + " " + text[match.end() :]
    return scale, re.sub(r"^\W*in\b", "", rest).strip(" ()[].,")


@lru_cache(maxsize=4096)
def factor(unit: str, target: str) -> float | None:
    """Return the number that converts a value in `unit` to `target`.

    Parameters
    ----------
    unit
        A unit as the user wrote it, with any scale.
    target
        A unit of the library, such as "kg N".

    Returns
    -------
    float or None
        The size of one `unit` in `target`. None if the unit is unknown or measures something else.

    Examples
    --------
    >>> factor("mln kg N", "kg N")
    1000000.0
    >>> factor("ha", "kg N") is None
    True
    """
    scale, rest = split_scale(unit)
    if target == "head" and scale != 1 and not rest:
        # For a count of animals, a scale such as 'x 1 000' is a whole unit.
        return scale
    if scale != 1 and "/" in _spelling(rest) and not _SCALE.match(unit.strip(" ([")):
        # In 'kg N/1000 head' the scale divides, and in 'kg N/head x 1000' it may do either.
        return None
    size = _SIZES[target].get(_spelling(rest))
    return None if size is None else scale * size


def mass_of(unit: str) -> tuple[float, str] | None:
    """Split a unit of mass into its size in kg and its substance: 'Gg CO2-eq' gives 1e6 and 'co2eq'.

    Returns None unless every word of the unit is understood: 'thous t' and 'kt per farm' are no masses.
    """
    # MT and mt may be a megatonne or a metric tonne.
    if re.search(r"\b(?:MT|mt)(?![a-z])", unit):
        return None
    substances = (
        r"|co2(?:c|eq(?:ar\d|sar|gwp\d*)?)?|ch4|n2on?|nh3n?|nox|no2|so[2x]|sf6|nf3|nmvoc|co|c|n|pm(?:10|25)"
    )
    scale, rest = split_scale(unit)
    spelling = re.sub(r"co2e(q(uivalent(en|s)?|uiv)?)?", "co2eq", _spelling(rest))
    for name, kg in (_MASSES | _LARGE_MASSES).items():
        substance = spelling.removeprefix(name)
        if spelling.startswith(name) and (match := re.fullmatch(rf"s?(?:of)?({substances})", substance)):
            return scale * kg, match[1]
    return None


@lru_cache(maxsize=4096)
def is_unit(text: str) -> bool:
    """Whether a text can be converted to any unit of the library."""
    scale, rest = split_scale(text)
    return _spelling(rest) in _SPELLINGS or (scale != 1 and not rest)


def is_bare_mass(text: str) -> bool:
    """Whether a unit is a mass that names no substance: 'kt', and not 'kt N'."""
    return _spelling(split_scale(text)[1]) in _MASSES


def is_large(unit: str) -> bool:
    """Whether a unit has a scale, or is a kilotonne or more."""
    mass_kg = factor(unit, "kg N") or factor(unit, "kg NH3") or 0
    return split_scale(unit)[0] != 1 or mass_kg >= KG_PER_GG


def split_at_scales(text: str) -> list[str]:
    """Split a text at its spaces, but keep each scale, such as 'x 1 000', together as one word."""
    words, start = [], 0
    for match in _SCALE.finditer(text):
        words += [*text[start : match.start()].split(), match[0].strip()]
        start = match.end()
    return words + text[start:].split()


def wrong_unit_message(unit: str, target: str, name: str) -> str:
    """Write the message for a `unit` that is missing or does not fit `name`, a variable in `target`."""
    cause = f"unit {quoted(unit)} does not fit {name}" if unit else f"{name} has no unit"
    return f"{cause}. Use {listing(USUAL_UNITS[target])}."


def scaled(value: float, times: float) -> float:
    """Return value * times, rounded to 15 significant digits unless `times` is 1.

    This removes floating-point error, so that 412.356 mln kg equals 412,356,000 kg exactly.
    """
    return value if times == 1 else float(f"{value * times:.15g}")


def is_in_range(value: float, unit: str, *, may_be_negative: bool) -> bool:
    """Whether a value is finite, at most 1 if its unit demands that, and negative only if it may be."""
    lowest = -math.inf if may_be_negative else 0
    highest = 1 if unit in AT_MOST_ONE else math.inf
    return math.isfinite(value) and lowest <= value <= highest
