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
