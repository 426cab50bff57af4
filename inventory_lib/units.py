"""Units as people write them, and the mass ratios between substances."""

import re
from functools import lru_cache
from typing import Any, TypeAlias

from inventory_lib.errors import listing, quoted

# A number, an array or a table column.
Values: TypeAlias = Any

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

PER_KG_N, PER_HA, N_PER_HA = "kg N2O-N/kg N", "kg N2O-N/ha", "kg N/ha"
# The units of what multiplies an amount. A table's scale, such as "x 1 000", does not apply to these.
RATE_UNITS = ("fraction", "times", PER_KG_N, PER_HA, N_PER_HA)
AT_MOST_ONE = ("fraction", PER_KG_N)

_MASSES = {"kg": 1.0, "kilogram": 1.0, "gg": 1e6}
_MASSES |= dict.fromkeys(["t", "ton", "tonne", "tonnes"], 1e3)
_MASSES |= dict.fromkeys(["kt", "kton", "kiloton", "kilotonne"], 1e6)
_SIZES = {
    "kg N": {mass + of: kg for mass, kg in _MASSES.items() for of in ("", "n", "stikstof", "nitrogen")},
    # A bare mass could be NH3 or NH3-N, which differ by a fifth.
    "kg NH3": {
        mass + of: kg * ratio
        for mass, kg in _MASSES.items()
        for of, ratio in {
            **dict.fromkeys(["nh3", "ammoniak", "ammonia"], 1.0),
            **dict.fromkeys(["nh3n", "n", "ammoniakn", "ammonian"], 1 / N_PER_NH3),
        }.items()
    },
    "kg N2O": {mass + "n2o": kg for mass, kg in _MASSES.items()},
    "ha": {"ha": 1.0, "hectare": 1.0, "hectares": 1.0, "are": 0.01, "ares": 0.01, "km2": 100.0, "m2": 1e-4},
    "fraction": {
        **dict.fromkeys(["fraction", "fractie"], 1.0),
        **dict.fromkeys(["%", "pct", "percent", "procent", "percentage"], 1 / PERCENT),
    },
    "times": {"times": 1.0},
    PER_KG_N: {
        f"{mass}n2on{per}kg{of}": kg
        for mass, kg in {"kg": 1.0, "g": 1e-3}.items()
        for per in ("/", "per")
        for of in ("", "n")
    },
    PER_HA: {"kgn2on/ha": 1.0, "kgn2onperha": 1.0},
    N_PER_HA: {"kgn/ha": 1.0, "kgnperha": 1.0},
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
_SCALE_WORDS = {
    1e3: r"thousands?|duizend(?:en|tallen)?|dzd|tsd|tausend|milliers?",
    1e6: r"millions?|miljoen(?:en)?|mln|mio",
    1e9: r"billions?|miljard(?:en)?|mld",
}
_THOUSANDS = r"(?:[\s.,']?000)+(?![\d])"
_SCALE = re.compile(
    rf"(?:(?<![^\W\d])x|[×*])\s*(?P<times>1{_THOUSANDS}|100?\b(?![.,^]?\d)(?![³⁶]))(?:\s*(?=[^\W\d]))?"
    rf"|(?:(?<![^\W\d])x|[×*])?\s*(?:(?<![\w.,-])10\s*(?:\^|\*\*)(?P<power>[369])|(?<![\w.,-])10(?P<raised>[³⁶])"
    rf"|(?<![\w.,-])(?P<number>1{_THOUSANDS})(?![.,]\d)(?:'?s\b)?|(?<![\d\s.,])\s*'?(?P<zeros>(?<![\w.,])000)(?:'?s)?\b"
    rf"|(?<![^\W\d])(?:1\s*)?(?P<word>{'|'.join(_SCALE_WORDS.values())})(?:\b|(?=kg)))"
)
# Every scale has one of these, and most text has none. Looking for them is far quicker.
_SIGN_OF_SCALE = re.compile("|".join(["0", *_SCALE_WORDS.values()]))
_PREFIXES = {"mg": 1e3, "mt": 1e9, "mton": 1e9, "tg": 1e9, "megaton": 1e9}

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
}


@lru_cache(maxsize=1024)
def _spelling(unit: str) -> str:
    text = unit.casefold().translate(str.maketrans("₂₃²", "232"))
    text = re.sub(r"(/|\bper\b)\s*(yr|year|jr|jaar)\s*$", "", text)
    return re.sub(r"[\s.,_^()\[\]\-–]", "", text.strip())


@lru_cache(maxsize=4096)
def split_scale(text: str) -> tuple[float, str]:
    """'kg N (x 1 000)' as 1000 and 'kg n'."""
    text = text[:500].casefold()
    if not (found := _SIGN_OF_SCALE.search(text) and _SCALE.search(text)):
        return 1.0, text.strip(" ()[].")
    if word := found["word"]:
        scale = next(size for size, words in _SCALE_WORDS.items() if re.fullmatch(words, word))
    elif digits := found["times"] or found["number"]:
        scale = float(re.sub(r"\D", "", digits))
    else:
        scale = 10.0 ** int(found["power"] or {"⁶": 6}.get(found["raised"], 3))
    return scale, re.sub(r"^\W*in\b", "", text[: found.start()] + " " + text[found.end() :]).strip(" ()[].,")


@lru_cache(maxsize=4096)
def factor(unit: str, target: str) -> float | None:
    """What one `unit` is in `target`; None if it measures something else."""
    scale, rest = split_scale(unit)
    size = 1.0 if scale != 1 and not rest and target == "head" else _SIZES[target].get(_spelling(rest))
    return size and scale * size


def names_nitrogen(unit: str) -> bool:
    return _spelling(split_scale(unit)[1]) not in _MASSES


def mass_of(unit: str) -> tuple[float, str] | None:
    """A mass of any substance as its size in kg and that substance, such as 1e6 and 'co2eq'."""
    scale, rest = split_scale(unit)
    # Mg is a tonne; nobody reports milligrams.
    masses = _MASSES | _PREFIXES
    mass = max((each for each in masses if _spelling(rest).startswith(each)), key=len, default="")
    substance = re.sub(
        r"co2e(q(uivalent(en|s)?|uiv)?)?$", "co2eq", _spelling(rest)[len(mass) :].removeprefix("s")
    )
    return (scale * masses[mass], substance) if mass else None


@lru_cache(maxsize=4096)
def is_unit(text: str) -> bool:
    return any(factor(text, target) for target in _SIZES)


def misfit(unit: str, target: str, name: str) -> str:
    """Why a unit is refused, and what to use."""
    cause = f"unit {quoted(unit)} does not fit {name}" if unit else f"{name} has no unit"
    return f"{cause}. Use {listing(USUAL_UNITS[target])}."


def scaled(value: float, times: float) -> float:
    """Multiply without binary dust, so that 412.356 mln kg equals 412,356,000 kg."""
    return value if times == 1 else float(f"{value * times:.15g}")
