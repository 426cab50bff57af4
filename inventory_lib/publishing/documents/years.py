"""The index across the reports of a range of years."""

from pathlib import Path

from markupsafe import Markup

from inventory_lib import soils
from inventory_lib.errors import year_ranges
from inventory_lib.files.csv_text import csv_text
from inventory_lib.inputs import Inputs
from inventory_lib.publishing.documents.site import TEMPLATES, WebPage
from inventory_lib.reporting import charts
from inventory_lib.reporting.page import figure_svg
from inventory_lib.reporting.tables import table_html


def write_index(out: Path, by_year: list[Inputs]) -> None:
    """Write `index.html` into `out`, with the emissions of all years as `emissions.svg` and `emissions.csv`.

    `by_year` holds the inputs of each year's report, in order of year.
    """
    inputs = by_year[-1]
    years = [year_inputs.year for year_inputs in by_year]
    result = soils.calculate(inputs)
    totals = soils.totals(result)
    change_pct = soils.change_pct(totals["n2o_kg"].shift(), totals["n2o_kg"])
    # After a gap in the series there is no year before to compare with.
    totals["change_pct"] = change_pct.where(totals["year"].diff() == 1)
    table = totals[totals["year"].isin(years)][
        ["year", "n2o_kg", "co2eq_kg", "change_pct", "status", "provisional"]
    ]
    figure = charts.stacked_years(
        soils.totals(result[result["year"].isin(years)], "source"), "n2o_kg", "source"
    )
    svg, caption = figure_svg(figure, "Emission by source", inputs.provisional_years)
    (out / "emissions.svg").write_bytes(svg.encode())
    (out / "emissions.csv").write_bytes(csv_text(table).encode())
    headings = {"change_pct": "Change on the year before"}
    html = TEMPLATES.get_template("years.html").render(
        title=inputs.settings.report_title,
        subtitle=f"Inventories {year_ranges(years)}, method {inputs.method.label}",
        pages=[
            WebPage(f"{year}/index", f"{year}{' (preliminary)' if year in inputs.provisional_years else ''}")
            for year in years
        ],
        page=None,
        code_css="",
        caption=caption,
        table=Markup(
            table_html(table, "", headings=headings, decimals={}, preliminary=inputs.provisional_years)
        ),
    )
    (out / "index.html").write_bytes(html.encode())
