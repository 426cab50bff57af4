"""A method on the parcels of a manure distribution, and the inventory's inputs that those give."""

from collections.abc import Iterator
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd

from inventory_lib.errors import InputError, listing
from inventory_lib.files.statuses import weakest_status
from inventory_lib.files.yaml_files import Cited
from inventory_lib.inputs import Inputs, Workspace
from inventory_lib.inputs.catalogues import load_catalogues
from inventory_lib.inputs.methods import Method
from inventory_lib.inputs.series import Figure, activity_kind, crop_kind
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.graph import Balance
from inventory_lib.soils.input_names import input_of, inputs_of
from inventory_lib.soils.terms import FigureTerm, Parameter, Ratio, Sum, Term
from inventory_lib.units import N_PER_NH3, PERCENT, Values

# By source: the parcels' column of its N, and the variables that this N and its ammonia stand for.
_FLOWS = {
    "fertiliser": ("fertiliser_n_kg", ["fertiliser_n"], "nh3_fertiliser"),
    "manure": ("manure_n_kg", ["manure_applied_n", "housing_excretion_n"], "nh3_manure_application"),
    "grazing": ("pasture_n_kg", ["pasture_excretion_n"], "nh3_grazing"),
}
# A parcel's manure is what is left after the house and after export. No fertiliser is taken to be ammonium-only.
_NOTHING = (
    *("nh3_housing_storage", "other_housing_losses_n", "manure_net_export_n", "manure_to_digestion_n"),
    "ammonium_fertiliser_n",
)
_TECHNIQUE = "low_emission_share"


def _amounts(parcels: pd.DataFrame) -> dict[str, Values]:
    amounts: dict[str, Values] = dict.fromkeys(_NOTHING, 0.0)
    for source, (column, variables, ammonia) in _FLOWS.items():
        amounts |= dict.fromkeys(variables, parcels[column].to_numpy())
        amounts[ammonia] = parcels[f"{source}_nh3_n_kg"].to_numpy() / N_PER_NH3
    return amounts


def _shares(parcels: pd.DataFrame) -> Iterator[tuple[str, str, Values]]:
    """Each with its source and its name in a method. Peat counts as organic, and any crop but grass as arable."""
    organic = (parcels["soil"] == "peat").to_numpy()
    groups = [group for group in parcels["crop_group"].unique() if "grass" in group]
    grass = parcels["crop_group"].isin(groups).to_numpy()
    yield "manure", _TECHNIQUE, 1 - parcels["surface_share"].to_numpy()
    for source in _FLOWS:
        yield source, f"{source}.splits.soil.organic", organic
        uses = {"grass": np.True_} if source == "grazing" else {"grass": grass, "arable": ~grass}
        for soil, on_soil in {"mineral": ~organic, "organic": organic}.items():
            yield from ((source, f"{source}_share_{soil}_{use}", on_soil & on) for use, on in uses.items())


def _mean(share: Values, weights: Values) -> float:
    return float(np.average(share, weights=weights if np.sum(weights) > 0 else None))


def parcel_inputs(parcels: pd.DataFrame, year: int) -> pd.DataFrame:
    """The shares of the N by soil, land use and technique, as rows of activity data."""
    status = weakest_status([*parcels["status"].unique(), "derived"])
    origin = f"Manure distribution over {len(parcels):,} parcels ({status})"
    rows = [
        (year, name, _mean(share, parcels[_FLOWS[source][0]].to_numpy()), "fraction", status, origin)
        for source, name, share in _shares(parcels)
        if "." not in name and parcels[_FLOWS[source][0]].sum() > 0
    ]
    return pd.DataFrame(rows, columns=["year", "variable", "value", "unit", "status", "source"])


def _value(term: Term, known: dict[str, Values]) -> Values:
    if isinstance(term, FigureTerm | Parameter):
        return known.get(input_of(term).name, term.value)
    parts = [_value(part, known) for part in term.parts]
    if isinstance(term, Sum):
        return sum((sign * part for (sign, _), part in zip(term.signed(), parts, strict=True)), 0.0)
    if isinstance(term, Ratio):
        return parts[0] / np.where(parts[1] == 0, np.inf, parts[1])
    return reduce(lambda left, right: left * right, parts) if parts else term.value


class _Country:
    """The parcels' sums as one year of activity data, and the method evaluated on that."""

    def __init__(self, parcels: pd.DataFrame, method: Method, year: int) -> None:
        space = Workspace.find(look_up=True)
        catalogues, amounts = load_catalogues(space), _amounts(parcels)
        kind, shares = activity_kind(catalogues.variables), list(_shares(parcels))
        self.known = amounts | {name: share * 1.0 for _, name, share in shares}

        def balances(means: dict[str, float]) -> dict[str, Balance]:
            values = {name: float(np.sum(amount)) for name, amount in amounts.items()} | means
            figures = [
                Figure(year, n, value, kind.units[n]) for n, value in values.items() if n in kind.units
            ]
            areas = crop_kind(catalogues.crop_items).frame([])
            inputs = Inputs(space, catalogues, method, kind.frame(figures), areas, Path("parcels"), None)
            graph = evaluate(inputs, strict=False, tried=means)
            return {name: graph.balances[year, name] for name in _FLOWS if name in method.sources}

        # A share is one of the N that the method splits, which is net under some and gross under others.
        first = balances({name: 0.0 for _, name, _ in shares})
        for name, balance in first.items():
            used = inputs_of(row.n2o for row in balance.emissions).values()
            if lacking := [
                each.name
                for each in used
                if isinstance(each.term, FigureTerm) and each.name not in self.known
            ]:
                raise InputError(
                    f"{method.label}: {name} needs {listing(lacking, 'and')}, which parcels do not have. Choose "
                    "another method."
                )
        self.n_kg = {name: _value(balance.activity, self.known) for name, balance in first.items()}
        self.means = {
            name: _mean(share, self.n_kg[source]) for source, name, share in shares if source in first
        }
        self.balances = balances(self.means)

    def n2o_kg(self, source: str, *, own_technique: bool = True) -> Values:
        known = self.known if own_technique else self.known | {_TECHNIQUE: self.means.get(_TECHNIQUE, 0.0)}
        return sum(_value(row.n2o, known) for row in self.balances[source].emissions)


def parcel_n2o(parcels: pd.DataFrame, method: Method, year: int) -> pd.DataFrame:
    """N input and direct N2O from fertiliser, manure and grazing, with each parcel's own soil, use and technique."""
    country = _Country(parcels, method, year)
    table = parcels[["parcel", "area_ha"]].assign(organic=(parcels["soil"] == "peat").to_numpy())
    for name in country.balances:
        table[f"{name}_n_kg"], table[f"{name}_n2o_kg"] = country.n_kg[name], country.n2o_kg(name)
    return table.assign(n2o_kg=table[[f"{name}_n2o_kg" for name in country.balances]].sum(axis=1))


def parcels_against_national(parcels: pd.DataFrame, method: Method, year: int) -> pd.DataFrame:
    """The parcels' sum, and the national calculation on their N and shares.

    That takes technique and soil to be unrelated. With the mean technique on every parcel, the two are equal.
    """
    country = _Country(parcels, method, year)
    rows = [
        (
            name,
            float(np.sum(country.n2o_kg(name))),
            float(np.sum(country.n2o_kg(name, own_technique=False))),
            balance.n2o().value,
        )
        for name, balance in country.balances.items()
    ]
    return pd.DataFrame(
        rows, columns=["source", "parcels_n2o_kg", "with_mean_technique_n2o_kg", "national_n2o_kg"]
    )


def soil_shares(by_parcel: pd.DataFrame, method: Method) -> pd.DataFrame:
    """The share of each source's N that `parcel_n2o` finds on organic soil, beside the method's fixed one."""
    rows = []
    for name in ("fertiliser", "manure", "grazing"):
        n_kg, fixed = by_parcel[f"{name}_n_kg"], method.sources[name].organic_share
        found_pct = PERCENT * n_kg[by_parcel["organic"]].sum() / (n_kg.sum() or np.nan)
        rows.append(
            (
                name,
                n_kg.sum(),
                by_parcel[f"{name}_n2o_kg"].sum(),
                found_pct,
                PERCENT * fixed.value if isinstance(fixed, Cited) else np.nan,
            )
        )
    return pd.DataFrame(
        rows, columns=["source", "n_input_kg", "n2o_kg", "on_organic_soil_pct", "in_the_protocol_pct"]
    )
