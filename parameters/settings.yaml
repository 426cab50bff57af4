# What holds unless a flag or a notebook parameter says otherwise.
format: 1

# As it reads after "in", and its ISO 3166 code of three letters.
territory: the Netherlands
area: NLD

# A file in parameters/methods, and any in parameters/options.
method: protocol-2010
options: []

# The IPCC region whose defaults the animals get; see parameters/chain/regions.csv.
region: western_europe
# What is worked out and not typed: livestock (manure and pasture N, from head counts) and residues (from harvests).
derive: []

# Left empty: a title from the territory, the first year of the data, and every chapter that fits the territory.
title:
base_year:
chapters: []
