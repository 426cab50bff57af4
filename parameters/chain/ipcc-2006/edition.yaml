format: 1
title: IPCC 2006
note: The defaults are those of the 2006 IPCC Guidelines, volume 4, chapters 10 and 11.
# Residues left = (1 - burnt × combustion) × (1 - removed); equation 11.6.
removed_is_share_of: unburnt
