"""The glossary: how each column and code is headed, scaled and rounded for a reader."""

import math
import re
from dataclasses import dataclass, replace

from inventory_lib.units import KG_PER_GG


@dataclass(frozen=True)
class Format:
    """How the numbers of a column are shown.

    Attributes
    ----------
    unit
        The unit that the reader sees, such as "Gg N₂O".
    decimals
        The number of decimals. None shows up to four or five digits; see `number`.
    divisor
        What a value is divided by to get it in `unit`.
    small_unit
        The unit of the undivided values, such as "kg N₂O", for amounts that are too small for `unit`.
    digits
        The least number of digits that a value keeps, by getting more decimals than the others.
    """

    unit: str = ""
    decimals: int | None = None
    divisor: float = 1.0
    small_unit: str = ""
    digits: int = 0

    def text(self, value: float) -> str:
        """Write a value in `unit`, without the unit itself."""
        scaled, decimals = value / self.divisor, self.decimals
        # Less than one of the undivided unit, such as a kilogram, is not worth more decimals.
        if self.digits and decimals is not None and 1 <= abs(value) < math.inf:
            needed = self.digits - 1 - math.floor(math.log10(abs(float(f"{scaled:.{self.digits}g}"))))
            decimals = max(decimals, min(needed, round(math.log10(self.divisor))))
        return number(scaled, decimals)


# Formats by the ending of a column's name. The ending spells out the unit, so these hold for a user's columns too.
# The first ending that fits is used.
_UNIT_ENDINGS = {
    "n2o_kg": Format("Gg N₂O", 3, KG_PER_GG, "kg N₂O"),
    "co2eq_kg": Format("Gg CO₂-eq", 0, KG_PER_GG, "kg CO₂-eq"),
    "n2o_n_kg_ha": Format("kg N₂O-N/ha", 2),
    "co2_kg_ha": Format("kg CO₂/ha", 0),
    "_n_kt": Format("million kg N", 1),
    "_p_kt": Format("million kg P", 1),
    "p_kg": Format("million kg P", 1, KG_PER_GG, "kg P"),
    "kt_n": Format("million kg N", 2),
    "_kg_head": Format("kg a head"),
    "_kg_cow": Format("kg a cow", 2),
    "_mg_100g": Format("mg/100 g"),
    "_kg_m3": Format("kg/m³"),
    "_kg_t": Format("kg/t"),
    "_t": Format("t", 0),
    "_mm": Format("mm", 1),
    "_cm": Format("cm", 0),
    "n_kg_ha": Format("kg N/ha", 0),
    "p_kg_ha": Format("kg P/ha", 0),
    "p2o5_kg_ha": Format("kg P₂O₅/ha", 0),
    "n_input_kg": Format("million kg N", 1, KG_PER_GG, "kg N"),
    "n_kg": Format("million kg N", 1, KG_PER_GG, "kg N"),
    "area_ha": Format("ha", 0),
    "_pct": Format("%", 1),
    "_pp": Format("points", 1),
    "_sensitivity": Format("", 4),
}
# The library's own columns whose name does not say their unit. Another column with the same ending gets none.
_KNOWN_COLUMNS = {
    "emission_factor": Format("kg N₂O-N/kg N"),
    "implied_factor": Format("kg N₂O-N/kg N", 4),
    "n_rate": Format("g N/kg/day"),
    "ammonia_kg": Format("million kg NH₃", 1, KG_PER_GG, "kg NH₃"),
    **dict.fromkeys(["mb_ratio", "cbs_ratio", "measured_ratio"], Format("kg N/kg P₂O₅", 2)),
    **dict.fromkeys(["subsource_share", "soil_share"], Format("fraction", 3)),
    **dict.fromkeys(
        ["subsidence_mm", "predicted_mm", "good_mm", "moderate_mm", "poor_mm", "spread_mm"],
        Format("mm a year", 1),
    ),
}
# Headings of columns for which the name itself would make a poor one.
_HEADINGS = {
    "n2o_kg": "Emission",
    "co2eq_kg": "CO₂ equivalent",
    "n_input_kg": "N input",
    "n_kg": "Nitrogen",
    "base_n2o_kg": "Base year",
    "emission_factor": "Factor",
    "implied_factor": "Implied factor",
    "from_n_input_n2o_kg": "From the N input",
    "from_factor_n2o_kg": "From the implied factor",
    "national_co2eq_kg": "National total",
    "ad_uncertainty_pct": "Activity data",
    "ef_uncertainty_pct": "Factor",
    "combined_uncertainty_pct": "Combined",
    "level_uncertainty_pct": "In the level",
    "trend_uncertainty_pp": "In the trend",
    "trend_from_ad_pp": "From activity data",
    "trend_from_ef_pp": "From the factor",
    "type_a_sensitivity": "Type A sensitivity",
    "type_b_sensitivity": "Type B sensitivity",
    "at_low_pct": "At the low end",
    "at_high_pct": "At the high end",
    "from_activity_n2o_kg": "From activity data",
    "from_factors_n2o_kg": "From factors",
    "from_method_n2o_kg": "From the method",
    "of_national_pct": "Of the national total",
    "noted_n2o_kg": "When noted",
    "at": "When",
    "kt_n": "Nitrogen",
    "n2o_n_kg_ha": "Per hectare",
    "co2_kg_ha": "CO₂",
    "c_to_n": "C/N",
    "gwp": "GWP",
    "uncertainty_pct": "Tier 1, ±",
    "low_pct": "Monte Carlo, low",
    "high_pct": "Monte Carlo, high",
    "gwp_set": "Set",
    "subsource_share": "Subsource share",
    "soil_share": "Soil share",
    "direct_n2o_kg": "Direct N₂O",
    "n_rate": "Excretion rate",
}
# Columns that hold our own codes. Any other text is the user's and is shown as typed.
CODE_COLUMNS = frozenset(
    {
        "source",
        "subsource",
        "soil",
        "role",
        "check",
        "criterion",
        "system",
        "group",
        "animal",
        "cause",
        "species",
        "season",
        "dairy_region",
        "topsoil",
        "trophic_level",
        "flow",
        "step",
        "crop_group",
        "variant",
    }
)


def with_subscripts(text: str) -> str:
    """Write the chemical formulas in a text with subscripts: N2O as N₂O, and also NH3, CO2, N2 and P2O5."""
    subscripts = str.maketrans("2345", "₂₃₄₅")
    return re.sub(r"\b(N2O|NH3|CO2|N2|P2O5)\b", lambda match: match[0].translate(subscripts), text)


def label(code: object) -> str:
    """Turn a code or a column name into words for a heading or a legend.

    Parameters
    ----------
    code
        A name with underscores, such as "crop_residues".

    Returns
    -------
    str
        The name with spaces and a capital. Chemical formulas get capitals and subscripts.

    Examples
    --------
    >>> label("crop_residues")
    'Crop residues'
    >>> label("nh3_loss")
    'NH₃ loss'
    """
    text = (
        str(code)
        .replace("low_emission", "low-emission")
        .replace("cattle_poultry_pigs", "cattle, poultry, pigs")
        .replace("sheep_other", "sheep, other")
        .replace("mules_asses", "mules and asses")
        .replace("n2o_n", "n2o-n")
        .replace("_", " ")
    )
    text = re.sub(r"\b(n2o|nh3|co2|p2o5|mb|cbs|n|p|c)\b", lambda match: match[0].upper(), text)
    return with_subscripts(text[:1].upper() + text[1:])


def _unit_ending(column: str) -> str:
    """Return the key of `_UNIT_ENDINGS` that a column's name ends in, as whole words, or "" if there is none.

    An ending that is the denominator of a ratio, as in "price_per_t", is not the column's unit and does not count.
    """
    for ending in _UNIT_ENDINGS:
        if f"_{column}".endswith(f"_{ending.lstrip('_')}") and column.endswith(ending):
            last_word = column.removesuffix(ending).rstrip("_").rpartition("_")[2]
            if last_word in ("per", "kg", "g"):
                return ""
            return ending
    return ""


def heading_and_format(column: str) -> tuple[str, Format]:
    """Return the heading and the format of a column, from its name. A name without a unit gets an empty format."""
    if column in _KNOWN_COLUMNS:
        stem = column.rpartition("_")[0]
        return _HEADINGS.get(column) or label(stem), _KNOWN_COLUMNS[column]
    ending = _unit_ending(column)
    stem = column.removesuffix(ending).rstrip("_") if ending else column
    if ending in {"n_kg", "n_kg_ha"} and not stem.startswith("from"):
        stem += "_n"
    if not stem:
        # The name is nothing but its ending, as in "area_ha".
        stem = column.removesuffix("_ha")
    heading = _HEADINGS.get(column) or label(stem)
    return heading, _UNIT_ENDINGS.get(ending, Format())


def _rounds_to_zero(value: float, decimals: int | None) -> bool:
    """Whether a value would be shown as zero, although it is more than the noise of floating-point arithmetic."""
    return decimals is not None and 1e-6 < abs(value) * 10**decimals < 0.5


def visible_decimals(largest: float, decimals: int | None) -> int | None:
    """Return `decimals`, or enough decimals for two digits if the largest value would be shown as zero."""
    if _rounds_to_zero(largest, decimals):
        return 1 - math.floor(math.log10(abs(largest)))
    return decimals


def fit_format(form: Format, largest: float, decimals: int | None = None) -> Format:
    """Fit a format to the largest value that it must show, so that a farm is not shown as 0.00013 million kg.

    Parameters
    ----------
    form
        The usual format of the column.
    largest
        The value furthest from zero, in the column's own unit.
    decimals
        The number of decimals that was asked for, if any.

    Returns
    -------
    Format
        The usual one; or one in kilograms, or with more decimals, where that would show nothing.
    """
    if decimals is None:
        decimals = form.decimals
    most_decimals = max(decimals or 0, form.decimals or 0)
    if form.small_unit and _rounds_to_zero(largest / form.divisor, most_decimals):
        small_unit_decimals = 0 if abs(largest) >= 100 else 1
        return Format(form.small_unit, visible_decimals(largest, small_unit_decimals))
    return replace(form, decimals=visible_decimals(largest / form.divisor, decimals))


def number(value: float, decimals: int | None = None) -> str:
    """Write a number with thousands separators and a true minus sign. NaN is written as a dash.

    Without `decimals`, it gets up to four digits below 100, up to five below 10,000, and no decimals from there.
    """
    if math.isnan(value):
        return "–"
    if decimals is not None:
        # Adding 0.0 turns -0.0 into 0.0.
        text = f"{round(value, decimals) + 0.0:,.{decimals}f}"
    elif abs(value) >= 1e4:
        text = f"{value:,.0f}"
    elif abs(value) >= 100:
        text = f"{value:,.5g}"
    else:
        text = f"{value:,.4g}"
    return text.replace("-", "−")


def with_unit(value: float, form: Format) -> str:
    """Write a value in a format: scaled, rounded, and followed by the unit."""
    text = form.text(value)
    if form.unit == "%":
        return f"{text}%"
    return f"{text}\u00a0{form.unit}".strip()


def amount(value: float, column: str, decimals: int | None = None, digits: int = 0) -> str:
    """Write a value with its unit, as a table would show it in a column of this name. See `Page.amount`."""
    _, usual_format = heading_and_format(column)
    form = fit_format(usual_format, value, decimals)
    return with_unit(value, replace(form, digits=digits) if form.small_unit and decimals is None else form)


def short_emission(n2o_kg: float) -> str:
    """Write an emission (kg N2O) in Gg with about three digits, so that a small country's figure keeps its digits."""
    size_gg = abs(n2o_kg) / KG_PER_GG
    if size_gg < 1:
        decimals = 3
    elif size_gg < 10:
        decimals = 2
    else:
        decimals = 1
    return amount(n2o_kg, "n2o_kg", decimals)


# The characters that `plain` escapes: only those that Markdown would act on,
# so that the text also reads well unrendered.
_MARKDOWN = re.compile(
    r"""[\\`\[\]<>#|~$] | &(?=\#?\w+;)
    | (?<!^\d{4})\* | \*(?!$)             # but not the star of a preliminary year
    | (?<![^\W_])_ | _(?![^\W_])          # but not inside a word
    | ^[-+=:] | ^\d(?=\d*[.)](?:\ |$))    # lists and rules
    | :(?=//) | (?<=www)\. | @            # links
    """,
    re.VERBOSE,
)


def plain(text: object) -> str:
    """Escape a text so that Markdown shows it as typed.

    Use it for anything that a user wrote, such as a citation or a file name, before you put it in `Page.text`.
    `Page.say` does this itself for the values that it fills in.

    Parameters
    ----------
    text
        The text, or any object, which is then turned into text.

    Returns
    -------
    str
        The text on one line, with single spaces. Each character that Markdown would act on is replaced by its
        HTML code.

    Examples
    --------
    >>> plain("fertiliser_n, from *table 3*")
    'fertiliser_n, from &#42;table 3&#42;'
    """
    return _MARKDOWN.sub(lambda match: f"&#{ord(match[0])};", " ".join(str(text).split()))
