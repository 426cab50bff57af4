"""The wording of the chapter activity-data."""

import pandas as pd

from inventory_lib import soils
from inventory_lib.chapters import derived_text
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.settings import LIVESTOCK, MANURE_REMOVALS
from inventory_lib.reporting import Page, charts
from inventory_lib.soils.derived import derived_figures


def finding(page: Page, net: pd.DataFrame) -> None:
    """Say how much nitrogen reaches the soil, and of how much if anything is deducted.

    Parameters
    ----------
    page
        The chapter's page.
    net
        The direct sources of the report year, from `nitrogen_balances`.
    """
    if net[["gaseous_loss_n_kg", "removal_n_kg"]].any(axis=None):
        sentence = "Of a gross supply of {gross_n_kg} in {year}, **{net_n_kg}** counts as input to the soil."
    else:
        sentence = "Nothing is deducted in {year}, so all **{net_n_kg}** counts as input to the soil."
    page.say(sentence, net[["gross_n_kg", "net_n_kg"]].sum(), year=net["year"].max())


def nitrogen_flows(page: Page, inputs: Inputs, net: pd.DataFrame) -> None:
    """Draw where the nitrogen of the report year goes, and say how much of it takes an indirect path.

    Parameters
    ----------
    page, inputs
        The chapter's page and inputs.
    net
        The direct sources of the report year, from `nitrogen_balances`.
    """
    paths = soils.indirect_paths(inputs)
    if len(paths):
        page.say(
            "The indirect paths carry {n_kg}, which is not added to that input.", n_kg=paths["n_kg"].sum()
        )
    caption = f"Where the nitrogen goes, {page.year(inputs.year)}"
    page.figure("nitrogen_flows", caption, charts.nitrogen_flows(net, paths))


def series_over_time(page: Page, inputs: Inputs) -> None:
    """Draw each series of the activity data, if there are several years.

    Parameters
    ----------
    page, inputs
        The chapter's page and inputs.
    """
    if basis := derived_text.basis_text(inputs):
        page.text(f"{basis} {derived_text.POINTER}")
        derived_text.unused_figures(page, inputs)
    if len(inputs.years) > 1:
        activity = soils.activity_used(inputs)
        read = inputs.method.variables_read()
        if LIVESTOCK in inputs.derive:
            read = read | set(MANURE_REMOVALS)
        labels = {
            name: variable.label if name in read else f"{variable.label} (not used)"
            for name, variable in inputs.catalogues.variables.items()
        }
        caption = "The series over time. Orange marks a year whose figure is not reported"
        page.figure("activity", caption, charts.activity_panels(activity, labels))


def crop_bases(page: Page, overlap: pd.DataFrame) -> None:
    """Show the nitrogen from crop areas beside the yearly series, or say that there are no areas.

    Parameters
    ----------
    page
        The chapter's page.
    overlap
        The table of `crop_overlap`.
    """
    by_area = overlap["basis"] == "crop areas"
    if not by_area.any():
        page.text("This run has no crop areas, so every year takes the yearly series.")
        return
    bases = {"from_areas_n_kg": "From crop areas", "from_series_n_kg": "Yearly series"}
    chart = charts.paired_panels(overlap, "source", bases)
    page.figure("crop_bases", "Nitrogen from crop areas and from the yearly series", chart)
    page.table(
        "crop_bases",
        "The years with crop areas, and the splices",
        overlap[by_area | overlap["splice"]],
        decimals=dict.fromkeys(bases, 2),
        headings={"areas_of_series_pct": "Areas as a share of the series"},
    )
    shares_pct = overlap["areas_of_series_pct"].dropna()
    if len(shares_pct):
        page.say(
            "Where both exist, the areas give {share_pct:0} of the series. A crop that has no area in the data, "
            "such as green manure in the census, adds nothing.",
            share_pct=shares_pct,
        )


def weaker_inputs(page: Page, inputs: Inputs, soft: pd.DataFrame) -> None:
    """Show how far each figure that is not reported can move the total, or say that there is none.

    Parameters
    ----------
    page, inputs
        The chapter's page and inputs.
    soft
        The table of `soft_inputs`.
    """
    when = page.year(inputs.year)
    is_derived = bool(derived_figures(inputs.only([inputs.year])))
    if is_derived:
        page.text(
            "What the rates behind the derived amounts can do to the total is in the chapter on uncertainty."
        )
    if soft.empty:
        page.text(
            f"Every {'other ' * is_derived}series that the method reads for {when} is a reported figure."
        )
        return
    page.figure(
        "soft_inputs", f"The total of {when} with each weaker input at its limits", charts.tornado(soft)
    )
    page.table("soft_inputs", f"Inputs that are not reported, and the change in the total of {when}", soft)
