"""From animals and harvests to the nitrogen that reaches the soil, and the N2O of manure management, 3.B(b).

This is the IPCC's Tier 1 (volume 4, chapters 10 and 11). For one Western European dairy cow, under IPCC 2006::

    N excreted        0.48 g N/kg/day × 600 kg × 365 / 1000                      105.1 kg N
    on pasture        20%                                                         21.0 kg N, for category 3.D
    in slurry         35.7%, of which 40% is lost                                 22.5 kg N is left
    in solid storage  36.8%, of which 40% is lost; 7 kg N of bedding per head     25.8 kg N is left
    in the rest       7.5%                                                         6.3 kg N is left
    available         to spread, unless it is exported, processed, fed or burned  54.6 kg N

With `derive` in the settings, `soils` takes these amounts in place of typed figures. They are terms of the same graph,
so whatever reads that graph reaches the head counts. Read the modules in this order:

==============  ==========================================================================================
`rates`         Gives the term of each rate: a team's own for that year, or else the default.
`herds`         One kind of animal: what it excretes, and how that is divided over the manure systems.
`systems`       One manure system: the losses, the bedding and the N that is left.
`manure`        All herds of a year: pasture N, N applied, and the direct and indirect N2O.
`residues`      The N in crop residues, from area and production.
`evaluation`    Puts those together for every year.
`tables`        The results as tables. `remarks` says what a reader should know about them.
`steps`         What each step of the chapter starts from, in the years that `coverage` finds.
==============  ==========================================================================================
"""

from inventory_lib.livestock.steps import StepInputs
from inventory_lib.livestock.tables import applied_nitrogen, calculate, emissions, residue_nitrogen

__all__ = ["StepInputs", "applied_nitrogen", "calculate", "emissions", "residue_nitrogen"]
