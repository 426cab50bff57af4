"""What a page says about a trial, and about the inputs that a trial can change."""

from inventory_lib.inputs import Inputs
from inventory_lib.inputs.chain.data import HEADS
from inventory_lib.inputs.settings import LIVESTOCK
from inventory_lib.inputs.what_if import WhatIf
from inventory_lib.livestock import emissions
from inventory_lib.reporting.wording import amount, number, plain, with_subscripts
from inventory_lib.soils import calculate

CHANGED_TRIAL = (
    "> The trial has changed since the last run. Unless you chose **Run > Run All Cells**, do that now: "
    "a cell that is run by itself may use results of the earlier trial."
)


def trial_warning(what_if: WhatIf) -> str:
    """Write the Markdown that says that a page is a trial, with each value before and after."""
    lines = [
        "> **This page is a trial, and not the inventory.** It uses these values:",
        ">",
    ]
    for name, value in what_if.tried.items():
        present = what_if.offered[name]
        label, unit = (plain(with_subscripts(text)) for text in (present.label, present.unit))
        lines.append(
            f"> - {label}: **{number(value)}** {unit}, in place of {present.notation or number(present.value)}"
        )
    if what_if.moved:
        lines += [">", "> An animal's other shares have moved in proportion, so that they still add up."]
    return "\n".join(lines)


def trial_effect(real: Inputs, tried: Inputs) -> str:
    """Write the Markdown that says what a trial does to the total of the report year."""
    before, after = (calculate(inputs.only([real.year]))["n2o_kg"].sum() for inputs in (real, tried))
    text = f"> The total of {real.year} goes from {amount(before, 'n2o_kg')} to {amount(after, 'n2o_kg')}. "
    if LIVESTOCK in real.derive and real.year in real.chain.years(HEADS):
        before, after = (emissions(inputs.only([real.year]))["n2o_kg"].sum() for inputs in (real, tried))
        text += (
            f"Manure management, 3.B(b), goes from {amount(before, 'n2o_kg')} to {amount(after, 'n2o_kg')}. "
        )
    return text + "A figure changes in that year alone, and a factor in every year of its period."


def trial_names(what_if: WhatIf) -> str:
    """Write a folded Markdown table of the inputs that a trial can change."""
    rows = ["| Name | What it is | Value | Unit |", "|:--|:--|--:|:--|"]
    for name, present in what_if.offered.items():
        label, unit = (plain(with_subscripts(text)) for text in (present.label, present.unit))
        rows.append(f"| {plain(name)} | {label} | {present.notation or number(present.value)} | {unit} |")
    summary = f"The {len(what_if.offered)} names that a trial can change"
    return f"<details><summary>{summary}</summary>\n\n" + "\n".join(rows) + "\n\n</details>"
