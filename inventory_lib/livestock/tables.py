"""The chain as tables of results."""

import math
from copy import copy
from functools import cache

import pandas as pd

from inventory_lib.errors import InputError
from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.chain.data import PRODUCTION
from inventory_lib.inputs.settings import LIVESTOCK, MANURE_REMOVALS, RESIDUES
from inventory_lib.inputs.sources import UNSPLIT
from inventory_lib.livestock.evaluation import Chain, evaluate
from inventory_lib.livestock.manure import CATEGORY
from inventory_lib.terms import Term
from inventory_lib.units import N2O_PER_N

# The attribute of `Flow` that each column of amounts is read from.
FLOW_AMOUNTS = {
    "excreted_n_kg": "excreted",
    "bedding_n_kg": "bedding",
    "volatilised_n_kg": "volatilised",
    "leached_n_kg": "leached",
    "n2o_n_kg": "n2o_n",
    "other_loss_n_kg": "other_loss",
    "available_n_kg": "available",
}
_REMOVAL_COLUMNS = {
    **dict(zip(MANURE_REMOVALS, ("exported_n_kg", "processed_n_kg"), strict=True)),
    **{use: f"{use}_n_kg" for use in ("feed", "fuel", "construction")},
}


# Thousands of rows have the same few sets of statuses.
_joined_status = cache(joined_status)


def _status(*terms: Term) -> str:
    return _joined_status(frozenset().union(*[term.statuses for term in terms]))


def with_animals(inputs: Inputs) -> Chain:
    """Evaluate the livestock, or raise `InputError` if there are no head counts."""
    chain = evaluate(inputs, [LIVESTOCK])
    if not chain.manure:
        raise InputError(
            "data/animal_numbers.csv: there are no head counts for these years. Add them with "
            "'inventory import table FILE --write' or 'inventory import faostat FILE... --write'."
        )
    return chain


def with_harvests(inputs: Inputs) -> Chain:
    """Evaluate the crop residues, or raise `InputError` if there are no harvests."""
    chain = evaluate(inputs, [RESIDUES])
    if not chain.residues:
        raise InputError(
            "data/harvests.csv: there are no harvests for these years. Add them with "
            "'inventory import table FILE --write' or 'inventory import faostat FILE... --write'."
        )
    return chain


def calculate(inputs: Inputs) -> pd.DataFrame:
    """Follow the nitrogen of each kind of animal through each manure system.

    Parameters
    ----------
    inputs
        From `load_inputs`. The method chooses the IPCC's edition, and the settings its region.

    Returns
    -------
    DataFrame
        A row for each `year`, `animal` and `system`. Pasture is a system whose N is all available; its losses belong
        to category 3.D.

        - `head`: the head count times the system's share, so that an animal's rows add up to its herd.
        - `excreted_n_kg` and `bedding_n_kg`: what comes in, in kg N.
        - `volatilised_n_kg`, `leached_n_kg`, `n2o_n_kg`, `other_loss_n_kg` and `available_n_kg`: where that goes, in
          kg N. The other loss is below zero where a table's total loss is less than its parts. Leaching and bedding
          are 0 where they are not estimated.
        - `n2o_kg`: the direct emission, in kg N2O. `emissions` adds the indirect one.
        - `status`: the statuses of the inputs that the row rests on.

    Raises
    ------
    InputError
        If there are no head counts, a rate has no value, shares do not add up, or losses exceed the N.

    References
    ----------
    IPCC 2006 and its 2019 Refinement, volume 4, equations 10.25 to 10.34.
    """
    return flow_table(with_animals(inputs))


def flow_table(chain: Chain) -> pd.DataFrame:
    """Write an evaluated chain as the table that `calculate` returns."""
    rows = []
    for year, manure in chain.manure.items():
        for herd in manure.herds:
            # A flow keeps the terms of its amounts. Those of a copy are freed at once, which saves a large herd time.
            for flow in map(copy, herd.flows):
                amounts = [getattr(flow, name) for name in FLOW_AMOUNTS.values()]
                head, n2o_kg = herd.head.value * flow.share.value, flow.n2o_n.value * N2O_PER_N
                values = [amount.value for amount in amounts]
                rows.append((year, herd.animal.name, flow.system, head, *values, n2o_kg, _status(*amounts)))
    return pd.DataFrame(rows, columns=["year", "animal", "system", "head", *FLOW_AMOUNTS, "n2o_kg", "status"])


def emissions(inputs: Inputs) -> pd.DataFrame:
    """Calculate the direct and indirect N2O of manure management, category 3.B(b).

    Parameters
    ----------
    inputs
        From `load_inputs`.

    Returns
    -------
    DataFrame
        The columns of `soils.calculate`, so that `soils.totals` adds it up. For each `year`, the `source`
        manure_management has a row for each animal (`subsource`), and manure_deposition and manure_leaching have one
        each. `n_input_kg` (kg N) is the N in managed manure, or the N volatilised or leached. `emission_factor`
        (kg N2O-N/kg N) is an animal's mean over its systems. `n2o_kg` is in kg N2O and `co2eq_kg` in kg CO2-eq.

    Raises
    ------
    InputError
        As `calculate` does.
    """
    return emission_table(with_animals(inputs))


def emission_table(chain: Chain) -> pd.DataFrame:
    """Write an evaluated chain as the table that `emissions` returns."""
    method = chain.inputs.method
    rows = [
        {
            "year": year,
            "category": CATEGORY,
            "source": row.source,
            "subsource": row.subsource,
            "soil": UNSPLIT,
            "n_input_kg": row.n_input.value,
            "emission_factor": row.n2o.value / N2O_PER_N / row.n_input.value
            if row.n_input.value
            else math.nan,
            "n2o_kg": row.n2o.value,
            "co2eq_kg": row.n2o.value * method.gwp_value.value,
            "notation": row.n2o.notation,
            "status": _status(row.n2o, row.n_input),
            "provisional": row.n2o.provisional,
            "indirect": row.subsource == UNSPLIT,
        }
        for year, manure in chain.manure.items()
        for row in manure.emissions
    ]
    table = pd.DataFrame(rows)
    table.attrs["method"] = method.label
    return table


def applied_nitrogen(inputs: Inputs) -> pd.DataFrame:
    """Calculate the manure N that reaches the soil, after the removals.

    Parameters
    ----------
    inputs
        From `load_inputs`.

    Returns
    -------
    DataFrame
        A row for each `year`, in kg N: `available_n_kg` from housing and storage; what is taken off it, in
        `exported_n_kg`, `processed_n_kg`, `feed_n_kg`, `fuel_n_kg` and `construction_n_kg`; the `applied_n_kg` that is
        left; and `pasture_n_kg`. Export and processing are blank where the data has no figure, and then nothing is
        taken off. `status` gives the statuses of the inputs.

    Raises
    ------
    InputError
        As `calculate` does, or if more is removed than there is.

    References
    ----------
    IPCC 2006, volume 4, equations 11.4 and 11.5.
    """
    return applied_table(with_animals(inputs))


def applied_table(chain: Chain) -> pd.DataFrame:
    """Write an evaluated chain as the table that `applied_nitrogen` returns."""
    rows = []
    for year, manure in chain.manure.items():
        known = {name: term.value for name, term in manure.removals.items() if term.notation != "NE"}
        rows.append(
            {
                "year": year,
                "available_n_kg": manure.available.value,
                **{column: known.get(name, math.nan) for name, column in _REMOVAL_COLUMNS.items()},
                "applied_n_kg": manure.applied.value,
                "pasture_n_kg": manure.pasture.value,
                "status": _status(manure.applied, manure.pasture),
            }
        )
    amounts = ["available_n_kg", *_REMOVAL_COLUMNS.values(), "applied_n_kg", "pasture_n_kg"]
    return pd.DataFrame(rows, columns=["year", *amounts, "status"])


def residue_nitrogen(inputs: Inputs) -> pd.DataFrame:
    """Calculate the N in the residues of each crop, from its area and its production.

    Parameters
    ----------
    inputs
        From `load_inputs`.

    Returns
    -------
    DataFrame
        A row for each `year` and `crop`, with `area_ha` (ha), `production_t` (t fresh weight), `tops_t` and `roots_t`
        (t dry matter), `residue_n_kg` (kg N) and `status`. A crop without rates has the `notation` NE, and no N.

    Raises
    ------
    InputError
        If there are no harvests, a crop has only some of its rates, or more is removed and burnt than there is.

    References
    ----------
    IPCC 2006 and its 2019 Refinement, volume 4, equations 11.6 and 11.7.
    """
    return residue_table(with_harvests(inputs))


def residue_table(chain: Chain) -> pd.DataFrame:
    """Write an evaluated chain as the table that `residue_nitrogen` returns."""
    rows: list[tuple[object, ...]] = []
    for year, residues in chain.residues.items():
        for crop in residues.crops:
            amounts = (crop.area, crop.production, crop.tops, crop.roots, crop.nitrogen)
            rows.append(
                (year, crop.crop.name, *(amount.value for amount in amounts), "", _status(crop.nitrogen))
            )
        for area in residues.left_out:
            harvest = chain.data.of(PRODUCTION, year).get(area.variable)
            production_t = harvest.value if harvest else math.nan
            rows.append((year, area.variable, area.value, production_t, *[math.nan] * 3, "NE", area.status))
    amount_columns = ["area_ha", "production_t", "tops_t", "roots_t", "residue_n_kg"]
    return pd.DataFrame(rows, columns=["year", "crop", *amount_columns, "notation", "status"])
