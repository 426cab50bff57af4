"""The steps of the work process as tables, each of which can be changed and handed to the next."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from inventory_lib.errors import InputError, raise_problems
from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.methods import Method
from inventory_lib.inputs.series import Figure
from inventory_lib.inputs.sources import SOIL
from inventory_lib.soils import equations
from inventory_lib.soils.calculation import AREA_COLUMNS, KEYS, MARKS, RESULT_COLUMNS
from inventory_lib.soils.evaluation import ROUNDING, evaluate
from inventory_lib.soils.graph import Balance, Entry
from inventory_lib.soils.input_terms import CROP_AREAS, Parameters
from inventory_lib.soils.problems import refuse
from inventory_lib.soils.terms import FigureTerm, Parameter, Product, citation_of
from inventory_lib.units import PER_HA


class TermRow(NamedTuple):
    year: int
    source: str
    role: str
    variable: str
    label: str
    value: float
    unit: str
    n_kg: float
    notation: str
    status: str
    provisional: bool
    citation: str
    given: str
    place: str
    # What `value` was multiplied by, if anything.
    rate: float
    rate_citation: str
    may_be_negative: bool


def term_row(balance: Balance, entry: Entry) -> TermRow:
    given, amount, origin = entry.basis, entry.amount, ("Calculated", "", "")
    if isinstance(given, FigureTerm):
        origin = (given.figure.source, given.figure.given, given.figure.place)
    elif isinstance(given, Parameter):
        origin = (f"No figure in the data, so a share of the gross amount: {given.cited.citation}", "", "")
    elif entry.name == CROP_AREAS:
        origin = ("Sum over the crops", "", "")
    n_kg, marks = (
        math.nan if entry.role == "area" else amount.value,
        (amount.notation, joined_status(amount.statuses)),
    )
    rate = (entry.rate.value, citation_of(entry.rate)) if entry.rate else (math.nan, "")
    about = (balance.year, balance.source, entry.role, entry.name, entry.label, given.value, given.unit)
    return TermRow._make([*about, n_kg, *marks, amount.provisional, *origin, *rate, balance.may_be_negative])


def nitrogen_terms(inputs: Inputs) -> pd.DataFrame:
    """Each term of each source's balance, as given and as kg N.

    `role` is `gross`, or `gaseous_loss` or `removal`, which are subtracted. Under a factor per hectare it is `area`.
    """
    graph = evaluate(inputs, strict=False)
    refuse([each for each in graph.problems if each.rule in {"missing", "period"}], inputs)
    return pd.DataFrame([term_row(each, entry) for each in graph.balances.values() for entry in each.entries])


def net_nitrogen(terms: pd.DataFrame) -> pd.DataFrame:
    """Gross nitrogen less gaseous losses and removals, per year and source."""
    keys, roles = [terms["year"], terms["source"]], terms["role"]
    groups = terms.groupby(keys, sort=False)
    gross, lost, removed = (
        terms["n_kg"].where(roles == role).groupby(keys, sort=False).sum(min_count=int(role == "gross"))
        for role in ("gross", "gaseous_loss", "removal")
    )
    net = gross - lost - removed
    may_be_negative = groups["may_be_negative"].all() if "may_be_negative" in terms else net > math.inf
    raise_problems(
        [
            f"{place}: in {year} the losses of {source} are larger than the gross amount. Check the values and units."
            for year, source, place in groups["place"]
            .first()[(net < -ROUNDING * gross.abs().clip(lower=1)) & ~may_be_negative]
            .reset_index()
            .to_numpy()
        ]
    )
    table = pd.DataFrame({"gross_n_kg": gross, "gaseous_loss_n_kg": lost, "removal_n_kg": removed})
    return table.assign(
        net_n_kg=net.where(may_be_negative, net.clip(lower=0)),
        notation=groups["notation"].first().mask(net.abs() > 0, ""),
        status=groups["status"].agg(joined_status),
        provisional=groups["provisional"].any(),
    ).reset_index()


def split_nitrogen(net: pd.DataFrame, inputs: Inputs) -> pd.DataFrame:
    """Net nitrogen by subsource and soil. Losses are shared in proportion to gross nitrogen."""
    graph, rows = evaluate(inputs.only(list(net["year"])), strict=False), []
    behind_factors = []
    refuse([each for each in graph.problems if each.rule != "losses"], inputs)
    totals = net[["year", "source", "net_n_kg", *MARKS]]
    for year, source, net_n_kg, notation, status, provisional in totals.to_numpy():
        for row in graph.balances[year, source].emissions:
            on_soil, others = (
                [v for k, v in row.shares.items() if (k == SOIL) == soil] for soil in (True, False)
            )
            shares = Product(others).value, Product(on_soil).value
            yearly = list(row.factor.applied.own_figures())
            both = Product([*others, *on_soil, *yearly])
            keys = year, source, row.part.subsource, row.part.soil
            amounts = net_n_kg, *shares, net_n_kg * shares[0] * shares[1]
            marks = (
                notation or both.notation,
                joined_status([status, *both.statuses]),
                provisional or both.provisional,
            )
            area_ha = row.area.value if row.area and row.activity is row.area else math.nan
            behind_factors.append({given.figure.variable: given.value for given in yearly})
            rows.append((*keys, *amounts, *marks, area_ha))
    amount_columns = ["net_n_kg", "subsource_share", "soil_share", "n_input_kg"]
    table = pd.DataFrame(rows, columns=["year", *KEYS, *amount_columns, *MARKS, "area_ha"])
    # `emissions` gets no data, so the yearly variables behind the factors go along as columns.
    for name in sorted(inputs.method.variables_read()):
        if any(name in own for own in behind_factors):
            table[name] = [own.get(name, math.nan) for own in behind_factors]
    return table if table["area_ha"].notna().any() else table.drop(columns="area_ha")


def _from_row(row: Mapping[Any, Any], method: Method, variable: str) -> FigureTerm:
    if math.isnan(row.get(variable, math.nan)):
        raise InputError(
            f"The table has no {variable}, which {method.label} needs. Split the nitrogen under that method."
        )
    return FigureTerm(
        Figure(row["year"], variable, row[variable], method.variable_units[variable], status=""), variable
    )


def emissions(split: pd.DataFrame, method: Method) -> pd.DataFrame:
    """N2O and its CO2 equivalent for each row of `split_nitrogen`."""
    parameters, factors = Parameters(method), []
    for row in split.to_dict("records"):
        year, name, keys = row["year"], row["source"], (row["subsource"], row["soil"])
        source = method.sources[name].in_year(year)
        assert source
        parts = {(part.subsource, part.soil): part for part in source.parts()}
        # A source that is not estimated has one row, whatever its splits.
        part = parts[keys] if keys in parts or row["notation"] != "NE" else next(iter(parts.values()))
        factors.append(parameters.factor(name, source, part, year, partial(_from_row, row, method)).applied)
    values = pd.Series([factor.value for factor in factors], split.index)
    by_area = pd.Series([factor.unit == PER_HA for factor in factors], split.index)
    n2o_kg = equations.n2o_kg(split["n_input_kg"], values).mask(
        by_area, equations.n2o_from_area_kg(split.get("area_ha", math.nan), values)
    )
    table = split.assign(
        category=[method.sources[name].category for name in split["source"]],
        emission_factor=values.mask(by_area, equations.implied_factor(n2o_kg, split["n_input_kg"])),
        n2o_kg=n2o_kg,
        co2eq_kg=equations.co2eq_kg(n2o_kg, method.gwp_value.value),
        status=[
            joined_status([own, *factor.statuses])
            for own, factor in zip(split["status"], factors, strict=True)
        ],
        n2o_n_kg_ha=values.where(by_area),
    )
    return table[[*RESULT_COLUMNS, *(AREA_COLUMNS if by_area.any() else [])]].reset_index(drop=True)
