"""The title of a finding, such as "Fertiliser N rises 18% in 2025".

A title is made from the other columns of the findings, so those of an older submission get one too.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from inventory_lib.inputs import Inputs
from inventory_lib.reporting.wording import label, with_subscripts
from inventory_lib.review.chain_series import chain_label

# The title of each rule. `name` is the label of the subject, and `inner` the same for the middle of a sentence.
TITLES = {
    "source": "{name}: {lacking} without a citation",
    "estimate": "The estimate of {inner} for {year} is out of date",
    "magnitude": "{name} looks {magnitude} in {year}",
    "nh3": "{name} may mix up NH₃ and N in {year}",
    "digits": "{name} may have two digits swapped in {year}",
    "ratio": "{name} is unusually {high} beside {other} in {year}",
    "uncertainty": "The changed factor of {inner} keeps its old uncertainty",
    "uncertainty_of_fraction": "The changed fraction of {inner} keeps its old uncertainty",
    "losses": "More is deducted from {inner} than there is in {year}",
    "part": "A part of {inner} is larger than the whole in {year}",
    "shares": "The shares of {inner} add up to {found:.4g} in {year}",
    "balance": "The nitrogen balance of {inner} does not close in {year}",
    "default": "{name} has no default",
    "twice": "{name} and a part of it are both given in {year}",
    "period": "The method does not cover {year} for {inner}",
    "implied": "The emission from {inner} does not fit its factors in {year}",
    "factor": "The factor of {inner} is unusually {high}",
    "reported": "{name} in {year}: no factor gives the reported emission",
    "deviation": "{name} in {year}: {gap} the reported emission",
    "pasture": "Pasture N in {year}: table 3.D is {gap} table 3.B(b)",
    "applied": "Manure N applied in {year}: {gap} what table 3.B(b) leaves",
    "available": "More manure N is applied in {year} than table 3.B(b) has",
    "excretion": "Head count × Nex is not the N in the manure systems in {year}",
    "deposition": "The deposition from manure does not fit its volatilised N in {year}",
    "management": "N₂O of manure management in {year}: {gap} the submitted emission",
    "animals": "{year} has manure N on soils, but no animals in table 3.B(b)",
    "jump": "{name} {step} in {year}",
    "splice": "{name} {step} in {year}, where its citation or status changes",
    "basis": "{name} {step} in {year} through a change of basis",
    "copied": "{name} in {year} repeats the year before",
    "manure": "The manure balance does not close in {year}",
    "year": "{year} has no figures above zero",
    "missing": "{name} is missing for {year}",
    "census": "Much of the crop area is missing for {year}",
    "gap": "{name} stops in {year}",
    "zero": "{name} drops to zero in {year}",
    "crop": "The area of {inner} is missing for {year}",
    "not_estimated": "{name}: not estimated (NE)",
    "absent": "The data lacks the {inner} in {year}",
    "left_out": "Crops on {found:.2g}% of the area have no residue N in {year}",
    "remark": "{name}",
}
# The title of each kind of remark about the chain.
REMARK_TITLES = {
    "animal_left_out": "Some animals are not estimated (NE)",
    "crop_stand_in": "Some crops take the rates of another",
    "gap": "Some years lack a small herd",
    "crop_gap": "Some years lack a crop",
    "own_rate_gap": "A default fills a gap in your own rates",
    "own_rate_unused": "Some of your own rates are not used",
    "shares_scaled": "Shares of manure systems are scaled to 100%",
    "loss_below_parts": "A total loss from manure is less than its parts",
    "leaching_not_estimated": "Leaching from stored manure is not estimated (NE)",
    "bedding_twice": "Straw for bedding is counted twice",
    "removals_unused": "Exported and processed manure is not taken off",
    "typed_unused": "Typed figures are not used, since they are derived",
    "typed_used": "Some years use typed figures in place of derived ones",
}
# The one finding without a subject that shares its rule with others.
_NO_UNCERTAINTIES = "The method lacks usable uncertainties"
# A rise to more than this many times the value reads better as a multiple than as a percentage.
_MANY_TIMES = 10


def subject_labels(inputs: Inputs, subjects: Iterable[str] = ()) -> dict[str, str]:
    """Return the label of each variable, and of each subtotal of the reporting lines that is not also a source.

    Of the many names of the chain, only those among `subjects` get one.
    """
    scheme, sources = inputs.method.scheme, inputs.method.sources
    lines = {
        line.name: line.label for line in scheme.lines if scheme.parts_of(line) and line.name not in sources
    }
    if inputs.derive:
        lines = (
            REMARK_TITLES
            | {name: chain_label(inputs.chain.names, name) for name in subjects if name not in REMARK_TITLES}
            | lines
        )
    return lines | {name: variable.label for name, variable in inputs.catalogues.variables.items()}


def within_sentence(name: str) -> str:
    """Write a label for the middle of a sentence: 'Fertiliser N' as 'fertiliser N', but 'NH₃ from soils' as it is."""
    first_word = name.partition(" ")[0]
    return name[0].lower() + name[1:] if first_word[1:].islower() else name


def _percentage(ratio: float) -> str:
    """Write how far a ratio lies from one. A fall that leaves something is not rounded to 100%."""
    pct = 100 * abs(ratio - 1)
    return "over 99%" if 0 < ratio < 0.01 else f"{pct:,.0f}%"


def _step(before: float, now: float, unit: str) -> str:
    """Describe a change, such as 'rises 18%'. A fraction changes from one percentage to another."""
    verb = "rises" if now > before else "falls"
    if unit == "fraction":
        return f"{verb} from {before:.0%} to {now:.0%}"
    if not before:
        return verb
    ratio = now / before
    return f"{verb} {ratio:,.0f}-fold" if ratio > _MANY_TIMES else f"{verb} {_percentage(ratio)}"


def _magnitude(usual: float, found: float) -> str:
    """Describe a slip by a power of ten, such as '1,000 times too large'."""
    powers = math.log10(found / usual) if usual > 0 and found > 0 else 0.0
    times = 10 ** round(abs(powers)) if math.isfinite(powers) else math.inf
    return f"{times:,} times too {'large' if found > usual else 'small'}"


def _title(finding: Mapping[Any, Any], labels: Mapping[str, str]) -> str:
    def label_of(code: str) -> str:
        return with_subscripts(labels.get(code) or label(code))

    rule, subject, unit = finding["id"].partition("-")[0], finding["subject"], finding["unit"]
    if rule == "uncertainty" and not subject:
        return _NO_UNCERTAINTIES
    expected, found = (math.nan if pd.isna(finding[key]) else finding[key] for key in ("expected", "found"))
    side = "above" if found > expected else "below"
    name = label_of(subject)
    return TITLES[rule].format(
        name=name,
        inner=within_sentence(name),
        other=within_sentence(label_of(unit.removeprefix("of "))),
        year=finding["year"],
        found=found,
        lacking=f"{expected - found:,.0f} {'figure' if expected - found == 1 else 'figures'}",
        high="high" if found > expected else "low",
        step=_step(expected, found, unit),
        magnitude=_magnitude(expected, found),
        gap=f"{_percentage(found / expected)} {side}" if expected > 0 else side,
    )


def with_titles(findings: pd.DataFrame, labels: Mapping[str, str]) -> pd.DataFrame:
    """Add the column `title` to findings. A subject that is not in `labels` goes by its name, in words."""
    titles = [_title(finding, labels) for finding in findings.to_dict("records")]
    return findings.assign(title=pd.Series(titles, index=findings.index, dtype=str))
