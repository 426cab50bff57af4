"""A made-up country of 35 years, whose animals all have their own excretion and eight shares in every year."""

import random
import sys
from functools import partial

from inventory_lib import load_inputs
from inventory_lib.publishing.exports.workbook import make_workbook
from tests.benchmarks.measure import INVENTORY, Target, best, ratio, run, watched
from tests.livestock.farms import farm

YEARS = range(1990, 2025)
SYSTEMS = [
    "pasture",
    "daily_spread",
    "lagoon",
    "liquid_crust",
    "pit",
    "solid_storage",
    "dry_lot",
    "deep_bedding",
]
KINDS = ["dairy_cattle", "other_cattle", "market_swine", "breeding_swine"]
CROPS = ["wheat", "barley", "maize", "oats", "rye", "rice", "sorghum", "millet", "potato", "soybean"]


def country(folder, animal_count):
    numbers = random.Random(1)

    def yearly(low, high):
        return {year: round(numbers.uniform(low, high), 2) for year in YEARS}

    animals = {f"herd_{number}": KINDS[number % len(KINDS)] for number in range(animal_count)}
    rates = {}
    for animal in animals:
        rates[f"{animal}.nex"] = yearly(5, 120)
        shares = {f"{animal}.{system}.share": yearly(0.02, 0.13) for system in SYSTEMS[1:]}
        rest = {year: round(1 - sum(share[year] for share in shares.values()), 2) for year in YEARS}
        rates |= shares | {f"{animal}.pasture.share": rest}
    heads = {animal: {year: numbers.randint(1000, 900_000) for year in YEARS} for animal in animals}
    harvests = {
        crop: {year: (numbers.randint(1000, 90_000), numbers.randint(100_000, 400_000)) for year in YEARS}
        for crop in CROPS
    }
    farm(folder, heads, harvests, rates, years=YEARS, method="ipcc-2019")
    rows = [f"{animal},{kind}" for animal, kind in animals.items()]
    (folder / "parameters/chain/animals.csv").write_text("\n".join(["animal,counts_as", *rows, ""]))
    return folder


def targets(scratch):
    small, large = country(scratch / "small", 20), country(scratch / "large", 200)
    for command in ("calculate", "livestock"):
        seconds, pandas, tenfold = best(
            partial(run, *INVENTORY, command, cwd=small),
            partial(run, sys.executable, "-c", "import pandas"),
            partial(run, *INVENTORY, command, cwd=large),
        )
        yield ratio(f"{command}, 20 animals / import pandas", seconds, pandas, 3)
        memory, tenfold_memory = (watched(*INVENTORY, command, cwd=folder)[1] for folder in (small, large))
        yield Target("its memory, GB", memory, 0.5)
        yield ratio(f"{command}, 200 animals / 20", tenfold, seconds, 10)
        yield Target("its memory, likewise", tenfold_memory / memory, 10)

    # Without Python's start and the reading, which would hide a growth that is faster than linear.
    workbooks = [partial(make_workbook, load_inputs(folder, year=1994), {}, {}) for folder in (large, small)]
    yield ratio("the workbook of five years, 200 animals / 20", *best(*workbooks, repeats=2), 12)
