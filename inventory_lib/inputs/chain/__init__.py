"""What the nitrogen chain reads: from animals and harvests to the nitrogen that reaches the soil.

`names` has the animals, manure systems, crops and regions, and the rates that go with them. `defaults` has the IPCC's
values for those rates. `data` has a workspace's head counts, harvests and own rates. The package `livestock` calculates
with them.
"""
