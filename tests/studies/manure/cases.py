"""Small synthetic populations. The animals are made simple, so that a case can be solved by hand."""

from dataclasses import replace

import pandas as pd

from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.studies import manure
from inventory_lib.studies.manure.inputs import Population, load_parameters
from inventory_lib.units import P_PER_P2O5

REAL = load_parameters(BUNDLED)
CROPS = {
    "grass": 265,
    "maize": 259,
    "barley": 236,
    "wheat": 233,
    "potatoes": 2014,
    "beet": 256,
    "onions": 262,
    "nature": 331,
    "fallow": 2033,
    "ditch": 343,
}


def simple(p_per_n=0.05):
    """One animal gives 1 kg N, half of it TAN, and loses none of it."""
    lossless = dict.fromkeys(
        ["pasture_share", "stored_share", "slurry_n2o_share", "solid_n2o_share", "mineralised_share"], 0.0
    )
    animals = REAL.animals.assign(
        n_kg=1.0, p2o5_kg=p_per_n / P_PER_P2O5, tan_share=0.5, slurry_share=1.0, **lossless
    )
    return replace(REAL, animals=animals, stables=REAL.stables.assign(nh3_kg_place=0.0))


def solve(parcels, herds, *, farms=None, regions=None, parameters=None, variant="alternative", **tables):
    """Parcels are 'farm crop [ha [region]]' and herds 'farm animal head [pasture share]'.

    A farm lies in the region of its own name.
    """
    parameters, parcels, herds = (
        parameters or simple(),
        [each.split() for each in parcels],
        [each.split() for each in herds],
    )
    names = sorted({each[0] for each in [*parcels, *herds]})
    defaults = {"farm_type": "other", "derogation": False, "grazing_hours": 0.0}
    tables = {name: pd.DataFrame(rows) for name, rows in tables.items()} | {
        "regions": pd.DataFrame(
            [
                {"region": name, "province": "Zeeland", "x": 0, "y": 0, "soil": "clay"}
                | (regions or {}).get(name, {})
                for name in names
            ]
        ),
        "farms": pd.DataFrame(
            [{"farm": name, "region": name} | defaults | (farms or {}).get(name, {}) for name in names]
        ).fillna(0),
        "herds": pd.DataFrame(
            [(farm, animal, float(head), float([*rest, "nan"][0])) for farm, animal, head, *rest in herds],
            columns=["farm", "animal", "head", "pasture_share"],
        ),
        "parcels": pd.DataFrame(
            [
                (str(at), farm, CROPS[crop], float([*rest, 1][0]), "".join(rest[1:]))
                for at, (farm, crop, *rest) in enumerate(parcels)
            ],
            columns=["parcel", "farm", "crop_code", "area_ha", "region"],
        ),
    }
    return manure.distribute(Population.of(parameters, tables), parameters, variant)


def assert_balanced(result):
    sums = result.balance.groupby(["element", "direction"])["kg"].sum().unstack()
    assert ((sums["in"] - sums["out"]).abs() <= 1e-9 * sums["in"]).all()
    assert (result.balance["kg"] >= -1e-9).all()
