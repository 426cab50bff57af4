"""The made-up farm and the exercises of the lesson on animals and harvests."""

from dataclasses import replace
from functools import cache

from inventory_lib import livestock
from inventory_lib.inputs import Inputs, load_inputs
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.training.exercises import Exercise, exercise, n2o_slips
from inventory_lib.units import DAYS_PER_YEAR, KG_PER_T, PERCENT

# The bundled data has no export of manure in this year, so none is taken off the farm's.
_YEAR = 2020


@cache
def _empty_farm() -> Inputs:
    inputs = load_inputs(BUNDLED, method="ipcc-2006").only(_YEAR)
    return inputs.with_chain(replace(inputs.chain, figures={table: {} for table in inputs.chain.figures}))


def dairy_farm(cows: float, pasture_pct: float) -> Inputs:
    """Make up a farm whose manure goes to pasture and slurry, with the IPCC's defaults of 2006 for Western Europe.

    Parameters
    ----------
    cows
        The number of dairy cows.
    pasture_pct
        The share of their manure that falls on pasture, in %.

    Returns
    -------
    Inputs
        One year, for `livestock.calculate`.
    """
    on_pasture, chain = pasture_pct / PERCENT, _empty_farm().chain
    for name, value in {
        "head": cows,
        "pasture.share": on_pasture,
        "liquid_slurry.share": 1 - on_pasture,
    }.items():
        chain = chain.with_values(f"dairy_cattle.{name}", {_YEAR: value})
    return _empty_farm().with_chain(chain)


def _amounts(column: str) -> list[float]:
    """Return an amount of the lesson's farm: on pasture, and in slurry."""
    return livestock.calculate(dairy_farm(100, 20))[column].tolist()


@exercise
def cow_nex() -> Exercise:
    """Ask for the N (kg) that one cow excretes in a year."""
    nex = sum(_amounts("excreted_n_kg")) / 100
    return Exercise(
        nex,
        {
            nex / DAYS_PER_YEAR: "That is one day. Multiply by 365.",
            nex * 1000: "That is in grams. Divide by 1,000.",
        },
        "Multiply the rate by the weight and the days, and make kg of it.",
        "Dutch cows excrete more, about 130 kg N, so the Netherlands has a figure of its own.",
    )


@exercise
def slurry_n2o() -> Exercise:
    """Ask for the direct emission (kg N2O) of the farm's slurry."""
    n2o = sum(_amounts("n2o_kg"))
    slips = n2o_slips(n2o) | {
        n2o / 0.8: "You counted the pasture too. Its N₂O belongs to the soil.",
        n2o * 0.6: "EF₃ applies to all the N that enters the system, before any loss.",
    }
    return Exercise(
        n2o,
        slips,
        "Take the N in slurry from the table, then the factor and 44/28.",
        "The N that volatilises gives more N₂O elsewhere, and that counts under 3.B(b) too.",
    )


@exercise
def manure_to_spread() -> Exercise:
    """Ask for the N (kg) that the farm has left to spread."""
    (pasture, available), excreted = _amounts("available_n_kg"), _amounts("excreted_n_kg")[1]
    slips: dict[float | str, str] = {
        available: "That is what is available. Take off the export too.",
        (excreted - 1000) * available / excreted: "The export leaves after the losses, so take it off last.",
        available - 1000 + pasture: "The N on pasture is not spread. It is a source of its own.",
    }
    return Exercise(
        available - 1000,
        slips,
        "Take the losses off the N in slurry, and then the export.",
        "That is the manure N of lesson 1. With solid manure, bedding would add a little.",
    )


@exercise
def wheat_tops() -> Exercise:
    """Ask for the N (kg) in the tops of a field of wheat."""

    def tops_n_kg(dry: float = 0.89, intercept_t: float = 10 * 0.52) -> float:
        return (80 * dry * 1.51 + intercept_t) * 0.006 * KG_PER_T

    slips: dict[float | str, str] = {
        tops_n_kg(dry=1): "You took the fresh harvest. Only 89% of it is dry matter.",
        tops_n_kg(intercept_t=0.52): "The 0.52 t is for each hectare, and there are ten.",
    }
    return Exercise(
        tops_n_kg(),
        slips,
        "First the dry harvest, then the tops in tonnes, then their N in kg.",
        "Straw that is removed for bedding must come off, or its N counts twice.",
    )
