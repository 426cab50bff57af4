"""N2O from agricultural soils: a method, evaluated on activity data.

For each year and source, the method takes an amount of nitrogen (or an area), deducts any losses, splits what is left
into parts, and multiplies each part by its emission factor and by 44/28. A method file says, for example::

    fertiliser:
      supply: fertiliser_n                                1,000 kg N
      deduct: {nh3_fertiliser: yes}                       170 kg NH3 is 140 kg N, which leaves a net 860 kg N
      splits: {soil: {organic: 0.1, mineral: rest}}       86 and 774 kg N
      factors: {all: {organic: 0.02, mineral: 0.01}}      (86 × 0.02 + 774 × 0.01) × 44/28 = 14.9 kg N2O

In a real file each number also has its unit and citation. That calculation is made once, as a graph in which every
number remembers what it was made of. The results, the explanations and the exports are read from that graph.

To follow the calculation, read the modules in this order:

===================  =========================================================================================
`inputs/sources.py`  A source as the method file describes it: `Source`, `Amount`, `Division` and `Part`.
`equations`          The formulas, as plain functions.
`terms/`             A number that remembers how it was calculated. This package stands beside `soils`.
`graph`              What the evaluation returns: a `Balance` for each year and source.
`source_year`        Gives one source its figures and parameters in one year.
`nitrogen`           From the supply to the net nitrogen.
`shares`             How that nitrogen is split.
`evaluation`         Puts those together, and applies the factors.
`calculation`        The graph as a table of results. `summaries` adds that up.
`steps`              The result of each step, as a table.
`step_inputs`        What each step starts from, for the chapters to do its arithmetic themselves.
===================  =========================================================================================

The other modules can be read when you need them. Each says at its top what it takes from the graph.

Words
-----
source
    A source of emission, such as fertiliser or leaching. Only in the data is `source` a figure's citation.
layout
    What the method file says of a source in one period: a `Source`.
figure
    One number of the activity data: a variable in a year.
parameter
    A number in a parameter file. It is *cited*: it comes with its unit and its reference.
entry
    A line in a source's nitrogen balance: a supply, a loss or a removal.
activity
    What an emission factor is multiplied by: kg N, or hectares.
part
    A piece of a source that can have a factor of its own, such as manure injected into organic soil.
term
    A number in the graph.
status
    How firm an input is: reported, derived, proxy, assumed, calibrated or synthetic.
notation key
    Stands in place of a number: NO (not occurring), NE (not estimated), NA (not applicable), IE (included elsewhere)
    or C (confidential).
report year, territory
    The last year of the inputs, and the country or region that they are about.
reporting line
    A row of table 3.D in the Common Reporting Tables (CRT) of the UNFCCC, formerly the Common Reporting Format (CRF).
steps (A) to (N)
    The work process of Protocol 4D, the Dutch monitoring protocol of 2010. (A) gross N, (B) ammonia losses, (C) net N;
    (D) crop areas, (E) their residues per hectare, (F) residue N; (G) areas of fixing crops, (H) their fixation per
    hectare, (I) fixed N; (J) histosol area, (K) its mineralisation per hectare, (L) its N; (M) factors, (N) emissions.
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
from inventory_lib.soils.derived import activity_used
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
from inventory_lib.soils.step_inputs import StepInputs
from inventory_lib.soils.steps import (
    emissions,
    net_nitrogen,
    nitrogen_balances,
    nitrogen_terms,
    split_nitrogen,
)
from inventory_lib.soils.summaries import change_pct, national_share, totals, trend_drivers
from inventory_lib.soils.unreported import unreported_shares

__all__ = [
    "Explanation",
    "StepInputs",
    "activity_used",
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
    "nitrogen_balances",
    "nitrogen_terms",
    "rate_table",
    "reporting_table",
    "series_overview",
    "soft_inputs",
    "split_nitrogen",
    "totals",
    "trend_drivers",
    "unreported_shares",
    "yearly_parameters",
]
# Names that an earlier release had here, and that have moved, can still be imported.
keep_released_names(globals())
