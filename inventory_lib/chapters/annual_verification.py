"""The section of the annual report that sets the calculated emissions against those that were reported."""

import pandas as pd

from inventory_lib import soils
from inventory_lib.errors import InputError
from inventory_lib.inputs import Inputs, reported_emissions
from inventory_lib.reporting import Page, charts
from inventory_lib.review.report_sections import Sections
from inventory_lib.units import KG_PER_GG


def against_2014(page: Page, inputs: Inputs) -> None:
    """Compare method nir-2014 with the Dutch submission of 2014. Other territories and 3.D methods get nothing.

    Parameters
    ----------
    page, inputs
        The chapter's page, and its data and method.
    """
    if not inputs.applies["protocol"]:
        return
    page.text(
        "The submission of 2014 used later factors than the protocol of 2010, so it is compared with "
        "method `nir-2014`, whichever method the rest of this report uses. The figures of the 2010 "
        "submission are not available, and nothing here reproduces them."
    )
    page.text(
        "The factors of `nir-2014` were read off that same submission. Agreement therefore tests the "
        "amounts of nitrogen and the arithmetic, not the factors. Where a year's nitrogen was itself "
        "derived from the reported emission, agreement is circular and shows nothing."
    )
    try:
        as_2014, reported = inputs.with_method("nir-2014"), reported_emissions(inputs.workspace)
        against = soils.compare_reported(as_2014, reported)
    except InputError as error:
        page.remarks([f"No comparison is possible. {error}"])
        return
    if against.empty:
        page.text("The submission covers none of the years of this run.")
        return

    main_sources = against[against["source"].isin(["fertiliser", "manure", "grazing"])]
    pair = {"n2o_kg": "Calculated with nir-2014", "reported_n2o_kg": "Reported in 2014"}
    page.figure(
        "reported", "Calculated and reported emissions", charts.paired_panels(main_sources, "source", pair)
    )
    page.table(
        "reported_summary",
        "Deviation from the 2014 submission",
        soils.deviation_ranges(against),
        decimals={"lowest_pct": 2, "highest_pct": 2},
    )
    printed = reported.assign(
        item=reported["year"].astype(str) + " " + reported["source"],
        quantity="n2o_kg",
        printed=reported["n2o_gg"] * KG_PER_GG,
    )
    against = against.assign(match=against["circular"].map({True: "calibrated: circular", False: ""}))
    page.printed(
        "reported", "Method nir-2014 beside the 2014 submission", against, "year", "source", printed=printed
    )


def against_submissions(page: Page, inputs: Inputs, team: Sections, compared: pd.DataFrame) -> None:
    """Compare the emissions and the fractions with those of the imported submissions, or say that there are none.

    Parameters
    ----------
    page, inputs, team
        The chapter's page, its data and method, and the `Sections` that writes on that page.
    compared
        The table from `soils.compare_submitted`.
    """
    if compared.empty:
        if not inputs.applies["protocol"]:
            page.text("No reported emissions are stored for these years. `inventory import crt` adds them.")
        return
    year = int(compared["year"].max())
    last, when = compared[compared["year"] == year], page.year(year)
    page.text(
        f"The reported figures are those of {team.reported_in(compared)}. Where the activity data came from that "
        "same table, a match shows that the same factor was used, and a gap that another factor or fraction was. "
        "Only a match marked *independent* tests the calculation."
    )
    if inputs.derive:
        page.text("Where N is derived from animals or harvests, a gap also holds the difference in that N.")
    pair = {"n2o_kg": "Calculated", "reported_n2o_kg": "Reported"}
    sources = last[~last["subtotal"]].rename(columns={"name": "source"})
    chart = charts.grouped_bars(sources, "source", pair, "Emission")
    page.figure("submitted", f"Calculated and reported emissions, {when}", chart)
    page.table(
        "submitted",
        f"Calculated against reported, {when}",
        last,
        ["code", "line", *pair, "deviation_pct"],
        headings=pair | {"line": "Source"},
        in_workbook=True,
    )
    if compared["year"].nunique() > 1:
        deviations = soils.deviations_by_line(compared)
        page.table(
            "submitted_summary",
            "Deviation from the reported figures",
            deviations,
            headings={"line": "Source"},
        )
    page.submitted("submitted", f"Method {inputs.method.label} beside the reported figures", compared)
    fractions = soils.method_fractions(inputs.only(year))
    if fractions["submitted"].notna().any():
        page.table(
            "fractions",
            f"The method's fractions and those that were reported, {when}",
            fractions,
            ["fraction", "value", "submitted"],
            headings={"value": "Method", "submitted": "Reported"},
        )
