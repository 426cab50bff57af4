"""Link a manure distribution to the inventory: N2O for each parcel, and activity data derived from the parcels."""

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
from inventory_lib.terms import FigureTerm, Parameter, Ratio, Sum, Term
from inventory_lib.units import N_PER_NH3, PERCENT, Values

# By source: the parcels' column of its N, and the variables that this N and its ammonia stand for.
_FLOWS = {
    "fertiliser": ("fertiliser_n_kg", ["fertiliser_n"], "nh3_fertiliser"),
    "manure": ("manure_n_kg", ["manure_applied_n", "housing_excretion_n"], "nh3_manure_application"),
    "grazing": ("pasture_n_kg", ["pasture_excretion_n"], "nh3_grazing"),
}
# Variables that are 0 on a parcel. Its manure is what is left after housing losses and export, and no fertiliser
# is taken to be ammonium-only.
_ZERO_VARIABLES = (
    "nh3_housing_storage",
    "other_housing_losses_n",
    "manure_net_export_n",
    "manure_to_digestion_n",
    "ammonium_fertiliser_n",
)
_TECHNIQUE = "low_emission_share"


def _amounts(parcels: pd.DataFrame) -> dict[str, Values]:
    """Return each parcel's kg N and kg NH3, under the names of the inventory's variables."""
    amounts: dict[str, Values] = dict.fromkeys(_ZERO_VARIABLES, 0.0)
    for source, (column, variables, ammonia) in _FLOWS.items():
        amounts |= dict.fromkeys(variables, parcels[column].to_numpy())
        amounts[ammonia] = parcels[f"{source}_nh3_n_kg"].to_numpy() / N_PER_NH3
    return amounts


def _shares(parcels: pd.DataFrame) -> Iterator[tuple[str, str, Values]]:
    """Yield each share that a method may use: its source, its name in a method, and its value on each parcel.

    A share of a soil or land use is true or false on one parcel. Peat counts as organic soil, and any crop but
    grass as arable.
    """
    organic = (parcels["soil"] == "peat").to_numpy()
    grass_groups = [group for group in parcels["crop_group"].unique() if "grass" in group]
    grass = parcels["crop_group"].isin(grass_groups).to_numpy()
    yield "manure", _TECHNIQUE, 1 - parcels["surface_share"].to_numpy()
    for source in _FLOWS:
        yield source, f"{source}.splits.soil.organic", organic
        uses = {"grass": np.True_} if source == "grazing" else {"grass": grass, "arable": ~grass}
        for soil, has_soil in {"mineral": ~organic, "organic": organic}.items():
            for use, has_use in uses.items():
                yield source, f"{source}_share_{soil}_{use}", has_soil & has_use


def _weighted_mean(share: Values, weights: Values) -> float:
    """Return the weighted mean, or the plain mean if there is no weight at all."""
    return float(np.average(share, weights=weights if np.sum(weights) > 0 else None))


def parcel_inputs(parcels: pd.DataFrame, year: int) -> pd.DataFrame:
    """Derive activity data from parcels: the shares of the N by soil, land use and spreading technique.

    Peat counts as organic soil, and any crop but grass as arable. A source without N gets no rows.

    Parameters
    ----------
    parcels
        The table `parcels` of a result of `distribute`.
    year
        The year to put in each row.

    Returns
    -------
    DataFrame
        `year`, `variable` (such as "low_emission_share" or "manure_share_mineral_grass"), `value` (a fraction),
        `unit`, `status` and `source`. The status is "derived", or that of the parcels if it is weaker.
    """
    status = weakest_status([*parcels["status"].unique(), "derived"])
    origin = f"Manure distribution over {len(parcels):,} parcels ({status})"
    rows = []
    for source, name, share in _shares(parcels):
        if "." in name:  # a parameter of a method, not a variable of the activity data
            continue
        n_kg = parcels[_FLOWS[source][0]]
        if n_kg.sum() > 0:
            rows.append((year, name, _weighted_mean(share, n_kg.to_numpy()), "fraction", status, origin))
    return pd.DataFrame(rows, columns=["year", "variable", "value", "unit", "status", "source"])


def _evaluate_term(term: Term, parcel_values: dict[str, Values]) -> Values:
    """Evaluate a term of the calculation graph for all parcels, with their own value for each input they have."""
    if isinstance(term, FigureTerm | Parameter):
        return parcel_values.get(input_of(term).name, term.value)
    parts = [_evaluate_term(part, parcel_values) for part in term.operands]
    if isinstance(term, Sum):
        return sum((sign * part for (sign, _), part in zip(term.signed(), parts, strict=True)), 0.0)
    if isinstance(term, Ratio):
        # Dividing by infinity gives 0 where the denominator is 0.
        return parts[0] / np.where(parts[1] == 0, np.inf, parts[1])
    if not parts:
        return term.value
    return reduce(lambda left, right: left * right, parts)


class _ParcelCalculation:
    """A method evaluated on the parcels' totals, as one year of activity data, and from there on each parcel.

    Attributes
    ----------
    parcel_values
        Each parcel's amounts and shares, by their names in a method.
    n_kg
        By source, each parcel's N input as the method counts it.
    mean_shares
        Each share as a mean over the parcels, weighted by that N.
    balances
        By source, the national calculation on the totals and the mean shares.
    """

    def __init__(self, parcels: pd.DataFrame, method: Method, year: int) -> None:
        workspace = Workspace.find(look_up=True)
        catalogues = load_catalogues(workspace)
        kind = activity_kind(catalogues.variables)
        amounts, shares = _amounts(parcels), list(_shares(parcels))
        # Multiplying by 1.0 turns true and false into numbers.
        self.parcel_values = amounts | {name: share * 1.0 for _, name, share in shares}

        def national_balances(mean_shares: dict[str, float]) -> dict[str, Balance]:
            values = {name: float(np.sum(amount)) for name, amount in amounts.items()} | mean_shares
            figures = [
                Figure(year, name, value, kind.units[name])
                for name, value in values.items()
                if name in kind.units
            ]
            no_crops = crop_kind(catalogues.crop_items).frame([])
            inputs = Inputs(
                workspace, catalogues, method, kind.frame(figures), no_crops, Path("parcels"), None
            )
            graph = evaluate(inputs, strict=False, what_if=mean_shares)
            return {source: graph.balances[year, source] for source in _FLOWS if source in method.sources}

        # A mean share is weighted by the N that the method splits, which is net of ammonia under some methods
        # and gross under others. A first evaluation, with every share at 0, shows which N that is.
        first_balances = national_balances({name: 0.0 for _, name, _ in shares})
        for source, balance in first_balances.items():
            self._require_inputs(method, source, balance)
        self.n_kg = {
            source: _evaluate_term(balance.activity, self.parcel_values)
            for source, balance in first_balances.items()
        }
        self.mean_shares = {
            name: _weighted_mean(share, self.n_kg[source])
            for source, name, share in shares
            if source in first_balances
        }
        self.balances = national_balances(self.mean_shares)

    def _require_inputs(self, method: Method, source: str, balance: Balance) -> None:
        """Raise InputError if a source's emission needs activity data that parcels do not have."""
        used_inputs = inputs_of(row.n2o for row in balance.emissions).values()
        lacking = [
            used.name
            for used in used_inputs
            if isinstance(used.term, FigureTerm) and used.name not in self.parcel_values
        ]
        if lacking:
            raise InputError(
                f"{method.label}: {source} needs {listing(lacking, 'and')}, which parcels do not have. Choose "
                "another method."
            )

    def n2o_kg(self, source: str, *, own_technique: bool = True) -> Values:
        """Return each parcel's kg N2O from a source, with its own spreading technique or with the mean one."""
        values = self.parcel_values
        if not own_technique:
            values = values | {_TECHNIQUE: self.mean_shares.get(_TECHNIQUE, 0.0)}
        return sum(_evaluate_term(row.n2o, values) for row in self.balances[source].emissions)


def parcel_n2o(parcels: pd.DataFrame, method: Method, year: int) -> pd.DataFrame:
    """Calculate each parcel's direct N2O from fertiliser, manure and grazing.

    Each parcel has the emission factors of its own soil, land use and spreading technique. Peat counts as
    organic soil, and any crop but grass as arable.

    Parameters
    ----------
    parcels
        The table `parcels` of a result of `distribute`.
    method
        The inventory method, such as `load_inputs().method`.
    year
        The year for which the method is evaluated.

    Returns
    -------
    DataFrame
        `parcel`, `area_ha` and `organic` (whether the soil is peat). For each of the three sources that the
        method has, its N input as the method counts it (`manure_n_kg`, kg N) and its emission (`manure_n2o_kg`,
        kg N2O). `n2o_kg` is the sum of those emissions.

    Raises
    ------
    InputError
        If the method needs activity data that parcels do not have.
    """
    calculation = _ParcelCalculation(parcels, method, year)
    table = parcels[["parcel", "area_ha"]].assign(organic=(parcels["soil"] == "peat").to_numpy())
    for source in calculation.balances:
        table[f"{source}_n_kg"] = calculation.n_kg[source]
        table[f"{source}_n2o_kg"] = calculation.n2o_kg(source)
    return table.assign(n2o_kg=table[[f"{source}_n2o_kg" for source in calculation.balances]].sum(axis=1))


def parcels_against_national(parcels: pd.DataFrame, method: Method, year: int) -> pd.DataFrame:
    """Compare the parcels' direct N2O with the national calculation on the same N and shares.

    The national calculation takes spreading technique and soil to be unrelated, so the two can differ. They are
    equal if every parcel has the mean technique.

    Parameters
    ----------
    parcels
        The table `parcels` of a result of `distribute`.
    method
        The inventory method, such as `load_inputs().method`.
    year
        The year for which the method is evaluated.

    Returns
    -------
    DataFrame
        A row for each `source`, in kg N2O: `parcels_n2o_kg` (the sum over the parcels),
        `with_mean_technique_n2o_kg` (that sum with the mean technique everywhere) and `national_n2o_kg`.

    Raises
    ------
    InputError
        If the method needs activity data that parcels do not have.
    """
    calculation = _ParcelCalculation(parcels, method, year)
    rows = []
    for source, balance in calculation.balances.items():
        own_technique_kg = float(np.sum(calculation.n2o_kg(source)))
        mean_technique_kg = float(np.sum(calculation.n2o_kg(source, own_technique=False)))
        rows.append((source, own_technique_kg, mean_technique_kg, balance.n2o().value))
    return pd.DataFrame(
        rows, columns=["source", "parcels_n2o_kg", "with_mean_technique_n2o_kg", "national_n2o_kg"]
    )


def soil_shares(by_parcel: pd.DataFrame, method: Method) -> pd.DataFrame:
    """Compare the share of each source's N on organic soil with the fixed share in a method.

    Parameters
    ----------
    by_parcel
        A table from `parcel_n2o`.
    method
        The method whose fixed shares are shown.

    Returns
    -------
    DataFrame
        A row for each `source` of `parcel_n2o`: `n_input_kg` (kg N), `n2o_kg` (kg N2O),
        `on_organic_soil_pct` (on the parcels; NaN without N) and `in_the_protocol_pct` (in the method; NaN if
        it has no fixed share).
    """
    rows = []
    for source in (name for name in _FLOWS if name in method.sources):
        n_kg = by_parcel[f"{source}_n_kg"]
        method_share = method.sources[source].organic_share
        total_n_kg, organic_n_kg = n_kg.sum(), n_kg[by_parcel["organic"]].sum()
        parcels_pct = PERCENT * organic_n_kg / total_n_kg if total_n_kg else np.nan
        method_pct = PERCENT * method_share.value if isinstance(method_share, Cited) else np.nan
        rows.append((source, total_n_kg, by_parcel[f"{source}_n2o_kg"].sum(), parcels_pct, method_pct))
    return pd.DataFrame(
        rows, columns=["source", "n_input_kg", "n2o_kg", "on_organic_soil_pct", "in_the_protocol_pct"]
    )
