"""N2O from agricultural soils: a method, evaluated on activity data.

For each year and source, the method takes an amount of nitrogen (or an area), deducts any losses, splits what is left
into parts, and multiplies each part by its emission factor and by 44/28. That calculation is made once, as a graph in
which every number remembers what it was made of. All tables, explanations and exports are read from that graph.

To follow the calculation, read the modules in this order:

==================  ==========================================================================================
`equations`         The formulas, as plain functions.
`terms`             A number that remembers how it was calculated.
`graph`             What the evaluation returns: a `Balance` for each year and source.
`input_terms`       The terms that it starts from: figures of the data, and cited parameters.
`source_year`       Gives one source its figures and parameters in one year.
`nitrogen`          From the supply to the net nitrogen: steps (A) to (L).
`shares`            How that nitrogen is split: step (M).
`evaluation`        Puts those together, and applies the factors: step (N).
`calculation`       The graph as a table of results.
==================  ==========================================================================================

The letters are those of the work process in Protocol 4D, the Dutch monitoring protocol of 2010. `problems` words what
can be wrong with the data. Each of the other modules makes one kind of table from the graph, and can be read alone.
"""

from inventory_lib._released import keep_released_names
from inventory_lib.soils import equations
from inventory_lib.soils.calculation import calculate
from inventory_lib.soils.comparisons import (
    compare_gwp,
    compare_methods,
    compare_options,
    compare_reported,
    deviation_ranges,
)
from inventory_lib.soils.crops import crop_nitrogen, crop_overlap, crop_parameters
from inventory_lib.soils.explanation import Explanation, explain
from inventory_lib.soils.fractions import method_fractions
from inventory_lib.soils.indirect import indirect_paths
from inventory_lib.soils.parameter_tables import factor_table, rate_table, series_overview, yearly_parameters
from inventory_lib.soils.reporting_lines import (
    compare_submitted,
    crf_table,
    deviations_by_line,
    reporting_table,
)
from inventory_lib.soils.sensitivity import soft_inputs
from inventory_lib.soils.steps import emissions, net_nitrogen, nitrogen_terms, split_nitrogen
from inventory_lib.soils.summaries import change_pct, national_share, totals, trend_drivers

__all__ = [
    "Explanation",
    "calculate",
    "change_pct",
    "compare_gwp",
    "compare_methods",
    "compare_options",
    "compare_reported",
    "compare_submitted",
    "crf_table",
    "crop_nitrogen",
    "crop_overlap",
    "crop_parameters",
    "deviation_ranges",
    "deviations_by_line",
    "emissions",
    "equations",
    "explain",
    "factor_table",
    "indirect_paths",
    "method_fractions",
    "national_share",
    "net_nitrogen",
    "nitrogen_terms",
    "rate_table",
    "reporting_table",
    "series_overview",
    "soft_inputs",
    "split_nitrogen",
    "totals",
    "trend_drivers",
    "yearly_parameters",
]
keep_released_names(globals())
