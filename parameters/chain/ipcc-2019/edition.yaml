format: 1
title: IPCC 2019, text of November 2019
note: >-
  The defaults are those of the 2019 Refinement, volume 4, chapters 10 and 11, as published in November 2019. They lack
  the IPCC's later corrections. A second copy has 0.54 for the excretion rate of Western European dairy cattle, where
  this text has 0.50.
# Residues left = 1 - removed - burnt × combustion; equation 11.6.
removed_is_share_of: all
