# Laid over parameters/review.yaml. These are wide enough for most territories, and catch a wrong unit.
format: 1

implied_factor: {low: 0.001, high: 0.07, citation: "Assumed: around the factors of the bundled methods, 0.001 to 0.06"}
# kg N2O-N/ha
factor_per_ha: {low: 0.5, high: 48, citation: "Assumed: around the factors per hectare of the bundled methods"}

ratios:
  manure_applied_n: {of: fertiliser_n, low: 0.03, high: 30, citation: &wide "Assumed: a wide margin"}
  pasture_excretion_n: {of: manure_applied_n, low: 0.01, high: 200, citation: *wide}
  crop_residue_n: {of: fertiliser_n, low: 0.02, high: 10, citation: *wide}
