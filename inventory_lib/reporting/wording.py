"""The glossary: how each column and code is headed, scaled and rounded for a reader."""

import math
import re
from dataclasses import dataclass

from inventory_lib.units import KG_PER_GG


@dataclass(frozen=True)
class Format:
    unit: str = ""
    # None shows a value with the digits that it has.
    decimals: int | None = None
    divisor: float = 1.0


# By the end of a column's name; the first that fits counts.
_FORMATS = {
    "n2o_kg": Format("Gg N₂O", 3, KG_PER_GG),
    "co2eq_kg": Format("Gg CO₂-eq", 0, KG_PER_GG),
    "n2o_n_kg_ha": Format("kg N₂O-N/ha", 2),
    "co2_kg_ha": Format("kg CO₂/ha", 0),
    "_n_kt": Format("million kg N", 1),
    "_p_kt": Format("million kg P", 1),
    "p_kg": Format("million kg P", 1, KG_PER_GG),
    "kt_n": Format("million kg N", 2),
    "_kg_head": Format("kg a head"),
    "_kg_cow": Format("kg a cow", 2),
    "_mg_100g": Format("mg/100 g"),
    "_kg_m3": Format("kg/m³"),
    "_ratio": Format("kg N/kg P₂O₅", 2),
    "_t": Format("t", 0),
    "_mm": Format("mm a year", 1),
    "_cm": Format("cm", 0),
    "n_kg_ha": Format("kg N/ha", 0),
    "p_kg_ha": Format("kg P/ha", 0),
    "p2o5_kg_ha": Format("kg P₂O₅/ha", 0),
    "n_input_kg": Format("million kg N", 1, KG_PER_GG),
    "n_kg": Format("million kg N", 1, KG_PER_GG),
    "area_ha": Format("ha", 0),
    "emission_factor": Format("kg N₂O-N/kg N"),
    "implied_factor": Format("kg N₂O-N/kg N", 4),
    "_pct": Format("%", 1),
    "_pp": Format("points", 1),
    "_share": Format("fraction", 3),
    "_sensitivity": Format("", 4),
}
_HEADINGS = {
    "n2o_kg": "Emission",
    "co2eq_kg": "CO₂ equivalent",
    "n_input_kg": "N input",
    "n_kg": "Nitrogen",
    "base_n2o_kg": "Base year",
    "emission_factor": "Factor",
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


def chemical(text: str) -> str:
    """N2O as N₂O."""
    subscripts = str.maketrans("2345", "₂₃₄₅")
    return re.sub(r"\b(N2O|NH3|CO2|N2|P2O5)\b", lambda match: match[0].translate(subscripts), text)


def label(code: object) -> str:
    """'crop_residues' as 'Crop residues'."""
    text = (
        str(code)
        .replace("low_emission", "low-emission")
        .replace("cattle_poultry_pigs", "cattle, poultry, pigs")
        .replace("sheep_other", "sheep, other")
        .replace("n2o_n", "n2o-n")
        .replace("_", " ")
    )
    text = re.sub(r"\b(n2o|nh3|co2|p2o5|mb|cbs|n|p|c)\b", lambda match: match[0].upper(), text)
    return chemical(text[:1].upper() + text[1:])


def describe(column: str) -> tuple[str, Format]:
    """The heading and format of a column."""
    ending = next(
        (
            end
            for end in _FORMATS
            if column.endswith(end) and (end[0] == "_" or f"_{column}".endswith(f"_{end}"))
        ),
        "",
    )
    stem = column.removesuffix(ending).rstrip("_") if ending else column
    if ending in {"n_kg", "n_kg_ha"} and not stem.startswith("from"):
        stem += "_n"
    return _HEADINGS.get(column) or label(stem or column.removesuffix("_ha")), _FORMATS.get(ending, Format())


def visible_decimals(largest: float, decimals: int | None) -> int | None:
    """More decimals where the usual ones would show a farm as nothing. Rounding noise stays zero."""
    if decimals is None or not 1e-6 < abs(largest) * 10**decimals < 0.5:
        return decimals
    return 1 - math.floor(math.log10(abs(largest)))


def number(value: float, decimals: int | None = None) -> str:
    if math.isnan(value):
        return "–"
    if decimals is None:
        text = (
            f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:,.4g}" if abs(value) < 100 else f"{value:,.5g}"
        )
    else:
        text = f"{round(value, decimals) + 0.0:,.{decimals}f}"
    return text.replace("-", "−")


def amount(value: float, column: str, decimals: int | None = None) -> str:
    """A value with its unit, as a table would show it in this column."""
    form = describe(column)[1]
    value /= form.divisor
    text = number(value, visible_decimals(value, form.decimals if decimals is None else decimals))
    return f"{text}%" if form.unit == "%" else f"{text}\u00a0{form.unit}".strip()


def short_emission(n2o_kg: float) -> str:
    """For a sentence: three digits, for a small country too."""
    gg = abs(n2o_kg) / KG_PER_GG
    return amount(n2o_kg, "n2o_kg", 1 + (gg < 10) + (gg < 1))


# Only what Markdown would act on, so that the text also reads well unrendered.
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
    """Someone's text for use inside Markdown, where it is shown as typed."""
    return _MARKDOWN.sub(lambda match: f"&#{ord(match[0])};", " ".join(str(text).split()))
