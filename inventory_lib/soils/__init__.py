"""N2O from agricultural soils. `evaluation` holds the method; the other modules read its graph."""

from inventory_lib._released import keep_released_names
from inventory_lib.soils import equations
from inventory_lib.soils.calculation import calculate
from inventory_lib.soils.comparisons import (
    compare_gwp,
    compare_methods,
    compare_options,
    compare_reported,
    deviation_ranges,
    soft_inputs,
)
from inventory_lib.soils.crops import crop_nitrogen, crop_overlap, crop_parameters
from inventory_lib.soils.explanation import Explanation, explain
from inventory_lib.soils.indirect import indirect_paths
from inventory_lib.soils.parameter_tables import factor_table, rate_table, yearly_parameters
from inventory_lib.soils.reporting_lines import (
    compare_submitted,
    crf_table,
    deviations_by_line,
    method_fractions,
    reporting_table,
)
from inventory_lib.soils.steps import emissions, net_nitrogen, nitrogen_terms, split_nitrogen
from inventory_lib.soils.summaries import (
    change_pct,
    national_share,
    series_overview,
    totals,
    trend_drivers,
)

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
