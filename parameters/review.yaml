# Limits for the checks and the documentation sheets. None of them changes an emission.
format: 1

target_group_change: {value: 5, unit: "%", citation: "Protocol 4D, section 4.2"}
national_change: {value: 0.5, unit: "%", citation: "Protocol 4D, section 4.2"}
key_category_share: {value: 95, unit: "%", citation: "IPCC 2001, Tier 1 key source analysis"}

# A step counts as a jump if it passes both this size and `jump_spreads` times the series' usual step.
jump: {value: 10, unit: "%", status: assumed, citation: "Chosen for this project, with the Dutch series in view"}
jump_spreads: {value: 4, unit: times, status: assumed, citation: "Chosen for this project, with the Dutch series in view"}
slip_spreads: {value: 3, unit: times, status: assumed, citation: "Chosen for this project, with the Dutch series in view"}
short_series_step: {value: 4, unit: "%", status: assumed, citation: "Stands in for the usual step where there are too few years"}
splice: {value: 5, unit: "%", status: assumed, citation: "Equal to the protocol's limit for documentation"}
manure_gap: {value: 3, unit: "%", status: assumed, citation: "The two Dutch series differ by up to 2.3% in 1990-2012"}
large_crop: {value: 1, unit: "%", status: assumed, citation: "Chosen for this project: a share of the year's crop area"}

# kg N2O-N/kg N
implied_factor: {low: 0.002, high: 0.05, citation: "Assumed: around the factors of the bundled methods, 0.004 to 0.033"}

# Outside these no choice of factors is to blame, but a unit. A factor of 0.0005 to 0.06 that is a thousand times off
# falls outside, and so does one of 0.5 to 24 a hectare.
possible_factor: {low: 0.0002, high: 0.15, citation: "Assumed: well beyond the ranges of IPCC 2006, tables 11.1 and 11.3"}
possible_factor_per_ha: {low: 0.1, high: 80, citation: "Assumed: well beyond the ranges of IPCC 2006, table 11.1, EF2"}

# How far a calculation may lie from the reported emissions without a warning.
reported_total_gap: {value: 10, unit: "%", status: assumed, citation: "The Dutch method differs from its submission by up to 9.3%"}
reported_line_gap: {value: 2, unit: times, status: assumed, citation: "Chosen for this project"}

# How far the N of table 3.D may lie from that of table 3.B(b): by how much the larger may exceed the smaller.
manure_balance:
  same_figure: {value: 0.5, unit: "%", status: assumed, citation: "Chosen for this project: room for rounding"}
  applied_gap: {value: 10, unit: "%", status: assumed, citation: "The table may lack the N2; Slovenia's gap is up to 7%"}
  chain_gap: {value: 50, unit: "%", status: assumed, citation: "The default losses leave up to 21% less than three countries report"}

# Each as a share of another variable, both as N (an area as ha). These also work on a single year.
ratios:
  nh3_fertiliser: {of: fertiliser_n, low: 0.015, high: 0.10, citation: &around "Assumed: a wide margin around the Dutch series of 1990-2012"}
  nh3_housing_storage: {of: housing_excretion_n, low: 0.07, high: 0.25, citation: *around}
  nh3_manure_application: {of: housing_excretion_n, low: 0.04, high: 0.5, citation: *around}
  nh3_grazing: {of: pasture_excretion_n, low: 0.007, high: 0.15, citation: *around}
  manure_applied_n: {of: housing_excretion_n, low: 0.5, high: 1, citation: *around}
  manure_net_export_n: {of: housing_excretion_n, low: 0.005, high: 0.4, citation: *around}
  pasture_excretion_n: {of: housing_excretion_n, low: 0.07, high: 0.7, citation: *around}
  fertiliser_n: {of: housing_excretion_n, low: 0.25, high: 1.5, citation: *around}
  ammonium_fertiliser_n: {of: fertiliser_n, low: 0.005, high: 1, citation: "Assumed: a part of the fertiliser"}
  fixation_n: {of: housing_excretion_n, low: 0.004, high: 0.04, citation: *around}
  crop_residue_n: {of: housing_excretion_n, low: 0.03, high: 0.15, citation: *around}
  sewage_sludge_n: {of: housing_excretion_n, low: 0.0002, high: 0.03, citation: *around}
  histosol_area: {of: housing_excretion_n, low: 0.0002, high: 0.0012, citation: *around}

# What the preview of an import flags, also when nothing is stored yet. The ranges are meant for any territory, and
# are to catch a slip of 1,000 or more. An unusual territory may need to widen one.
import_checks:
  whole_animals_below: {value: 20000, unit: head, status: assumed, citation: "A larger count may be a yearly average"}
  most_nitrogen: {value: 60000000000, unit: kg N, status: assumed, citation: "A round figure above what any one country applies"}
  earliest_year: {value: 1950, unit: year, status: assumed, citation: "Well before any base year"}
  year_gap: {value: 5, unit: years, status: assumed, citation: "Chosen for this project"}

  # The amounts that all others are set against. A figure is flagged if it fits fewer than half of them.
  main_amounts: [fertiliser_n, manure_applied_n, housing_excretion_n, pasture_excretion_n, crop_residue_n]
  main_amount: {low: 0.01, high: 100, citation: &any "Assumed: a wide margin around the series of five countries"}
  other_amount: {low: 0.000001, high: 5, citation: *any}
  # ha per kg N
  area: {low: 0.000002, high: 0.05, citation: *any}

  # A gaseous loss as a share of what it is lost from, both as N.
  loss: {low: 0.001, high: 1, citation: "Assumed: a tenth of the lowest Dutch share, up to the whole"}
  # These are a share of the sum of the main amounts, and not of one variable.
  losses_from_all: [nh3_soils, volatilised_n, leached_n]

  # kg N/ha: an amount on the area that it follows, and each of `on_crops` on all crops together.
  n_per_ha: {low: 0.5, high: 5000, citation: "Assumed: the crops may leave out the grassland that takes most of the N"}
  on_crops: [fertiliser_n, crop_residue_n]

  # t/ha, fresh weight
  crop_yield: {low: 0.1, high: 200, citation: "Assumed: from a failed grain crop to beyond sugar cane"}
  # A team's own rate as a multiple of its default: excretion or live weight, and an emission factor or N content.
  own_excretion: {low: 0.25, high: 4, citation: "Chosen for this project"}
  own_factor: {low: 0.05, high: 20, citation: "Chosen for this project"}

  # The manure N is the first of `housed_manure` that is given, plus `pasture_manure`.
  housed_manure: [housing_excretion_n, manure_applied_n]
  pasture_manure: pasture_excretion_n
  # That N as a multiple of what the animals would excrete at the rates below.
  manure_per_excretion: {low: 0.05, high: 50, citation: "Assumed: some kinds of animal may not be given"}
  # kg N a head a year
  excretion:
    dairy_cows: {value: 100, unit: kg N, status: assumed, citation: &rough "A round figure for this check alone"}
    growing_cattle: {value: 40, unit: kg N, status: assumed, citation: *rough}
    other_cattle: {value: 60, unit: kg N, status: assumed, citation: *rough}
    sheep: {value: 10, unit: kg N, status: assumed, citation: *rough}
    pigs: {value: 10, unit: kg N, status: assumed, citation: *rough}
    poultry_and_other: {value: 0.5, unit: kg N, status: assumed, citation: *rough}
  # Head per head
  herds:
    growing_cattle: {of: dairy_cows, low: 0.05, high: 100, citation: &herds "Assumed: a wide margin around the Dutch herd"}
    other_cattle: {of: dairy_cows, low: 0.002, high: 50, citation: *herds}
    sheep: {of: dairy_cows, low: 0.003, high: 200, citation: *herds}
    pigs: {of: dairy_cows, low: 0.01, high: 200, citation: *herds}
    poultry_and_other: {of: dairy_cows, low: 0.2, high: 5000, citation: *herds}
    chickens: {of: dairy_cows, low: 0.2, high: 5000, citation: *herds}
