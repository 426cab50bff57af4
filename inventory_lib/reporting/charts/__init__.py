"""Draw results. Each function returns a matplotlib figure, which `Page.figure` shows with a caption.

- Over the years: `lines`, `stacked_years`, `paired_panels` and `activity_panels`.
- Amounts side by side: `grouped_bars`, `waterfall`, `nitrogen_flows` and `manure_flows`.
- Uncertainty: `intervals`, `tornado` and `distributions`.

Where a function takes the name of a column of numbers, the end of that name gives the unit, as in `Page.table`: a
column `n2o_kg` holds kg N2O and is drawn in Gg N₂O.
"""

from inventory_lib.reporting.charts.bars import distributions, grouped_bars, intervals, tornado, waterfall
from inventory_lib.reporting.charts.flows import manure_flows, nitrogen_flows
from inventory_lib.reporting.charts.series import activity_panels, lines, paired_panels, stacked_years

__all__ = [
    "activity_panels",
    "distributions",
    "grouped_bars",
    "intervals",
    "lines",
    "manure_flows",
    "nitrogen_flows",
    "paired_panels",
    "stacked_years",
    "tornado",
    "waterfall",
]
