# The uncertainties of what is worked out from animals and harvests. Each is the half-width of a 95% interval.
format: 1

# Each kind of animal and each crop has its own error in these, which is new each year.
head: {value: 10, unit: "%", status: assumed, citation: "Choice of this project; replace it with that of your census"}
harvest: {value: 10, unit: "%", status: assumed, citation: "Choice of this project, for area and production together"}

# Each kind of animal and each crop has its own error in these, which is the same every year.
excretion: {value: 50, unit: "%", status: assumed, citation: "Choice of this project, for a regional default"}
system_shares: {value: 25, unit: "%", status: assumed, citation: "Choice of this project: what the division over the manure systems does to the direct N2O"}
residue_factors: {value: 50, unit: "%", status: assumed, citation: "Choice of this project, for all factors of a crop together"}
# These two are fractions. Above one half, the uncertainty is that of the rest, so that they stay below one.
pasture_share: {value: 50, unit: "%", status: assumed, citation: "Choice of this project, for a regional default"}
losses: {value: 69, unit: "%", status: assumed, citation: "That of dairy cattle on solid storage, for all: half of the range 0.1 to 0.65 around 0.4; IPCC 2006, table 10.23"}

# All animals share the error in these. Where EF4 and EF5 are the soil's factors, they have the soil's uncertainty.
ef3: {value: 75, unit: "%", status: derived, citation: "Half of the range from half to twice the factor; IPCC 2006, table 10.21"}
ef4: {value: 240, unit: "%", status: assumed, citation: "That of the default of 2006 for soils"}
ef5: {value: 163, unit: "%", status: assumed, citation: "That of the default of 2006 for soils"}
