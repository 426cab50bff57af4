"""The results of the steps of the work process, as tables. `step_inputs` has what each step starts from.

`nitrogen_terms` → `net_nitrogen` → `split_nitrogen` → `emissions` gives the table of `calculate`. The amounts and
shares come from the graph. Only the subtraction of step (C) and the multiplication of step (N) are done again, on the
table that is handed over.

For a what-if, change the inputs with `Inputs.with_values`, which every result follows. On the way you may:

- keep the rows of some years and sources only. An indirect source then keeps the N of those that were left out;
- edit the number that a row's column `editable` names. Few rows have one under a method with indirect sources.

Any other change to the amounts is refused, since the later steps could not follow it; see `step_edits`.
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, get_args

import pandas as pd

from inventory_lib.errors import InputError, raise_problems, unknown
from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.methods import Method
from inventory_lib.inputs.series import Figure
from inventory_lib.inputs.sources import SOIL, dependencies
from inventory_lib.notices import notify
from inventory_lib.soils import equations
from inventory_lib.soils.calculation import AREA_COLUMNS, KEYS, MARKS, RESULT_COLUMNS
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.graph import Balance, Emission, Entry, Role
from inventory_lib.soils.input_terms import CROP_AREAS, SoilParameters
from inventory_lib.soils.nitrogen import ROUNDING
from inventory_lib.soils.step_edits import StepTable, has_checksums, is_independent, refuse_edit
from inventory_lib.terms import Derived, FigureTerm, Parameter, Product, Ratio, Term, citation_of
from inventory_lib.terms.problems import Problem, refuse
from inventory_lib.units import PER_HA

# A net N of nearly zero may differ by this much through rounding.
_NOISE_KG = 0.001
_TERMS = StepTable(
    "nitrogen_terms", needs=["role", "n_kg"], labels=["role", "variable"], numbers=["value", "n_kg", "rate"]
)
_NET = StepTable(
    "net_nitrogen",
    needs=["net_n_kg"],
    labels=[],
    numbers=["gross_n_kg", "gaseous_loss_n_kg", "removal_n_kg", "net_n_kg"],
)
_SPLIT = StepTable(
    "split_nitrogen",
    needs=["subsource", "soil", "n_input_kg"],
    labels=["subsource", "soil"],
    numbers=["net_n_kg", "subsource_share", "soil_share", "n_input_kg", "area_ha"],
)


def nitrogen_terms(inputs: Inputs) -> pd.DataFrame:
    """List the supplies, losses and removals of each source: steps (A), (B) and (D) to (L).

    Parameters
    ----------
    inputs
        The data and the method.

    Returns
    -------
    DataFrame
        A row for each `year`, `source` and entry in its balance.

        - `variable` and `label`: the entry's name. Where it is calculated, as `frac_leach` is, that is its name in the
          method file, and no variable of the data.
        - `role`: "gross" for a supply; "gaseous_loss" or "removal", which are subtracted; or "area".
        - `value` and `unit`: what the entry starts from. `rate` and `rate_citation`: what that is multiplied by.
        - `n_kg`: what the entry comes to, in kg N. An area has none.
        - `citation`, `given` and `place`: where a figure comes from, how it was typed, and where it stands.
        - `notation`, `status` and `provisional`, as in `calculate`.
        - `may_be_negative`, `editable` and `checksum`, for the next step.

    Examples
    --------
    >>> from inventory_lib import load_inputs
    >>> terms = nitrogen_terms(load_inputs().only([2008]))
    >>> terms.query("source == 'fertiliser'")[["variable", "role", "unit"]]
             variable          role    unit
    0    fertiliser_n         gross    kg N
    1  nh3_fertiliser  gaseous_loss  kg NH3
    """
    inputs.require_years()
    graph = evaluate(inputs, strict=False)
    # Losses that are too large can still be listed. The next step refuses them.
    refuse([problem for problem in graph.problems if problem.rule in ("missing", "period")], inputs)
    rows = []
    for balance in graph.balances.values():
        can_be_edited = is_independent(balance, graph) and not balance.per_hectare
        gross_is_used = _uses_gross_n(balance)
        for entry in balance.entries:
            is_editable = can_be_edited and not (entry.role == "gross" and gross_is_used)
            rows.append(term_row(balance, entry) | {"editable": "n_kg" if is_editable else ""})
    return _TERMS.with_checksums(pd.DataFrame(rows))


def _uses_gross_n(balance: Balance) -> bool:
    """Whether a share or a deduction of a source is calculated from its gross N."""
    has_share_in_kg = any(isinstance(share, Ratio) for share in balance.all_shares())
    return has_share_in_kg or any(entry.basis.unit == "fraction" for entry in balance.entries)


def term_row(balance: Balance, entry: Entry) -> dict[str, Any]:
    """Write one entry of a source's balance as a row of `nitrogen_terms`."""
    basis, amount = entry.basis, entry.amount
    typed = place = ""
    if isinstance(basis, FigureTerm):
        citation, typed, place = basis.figure.source, basis.figure.given, basis.figure.place
    elif isinstance(basis, Derived):
        citation = basis.citation
    elif isinstance(basis, Parameter):
        citation = f"No figure in the data, so a share of the gross amount: {basis.cited.citation}"
    elif entry.name == CROP_AREAS:
        citation = "Sum over the crops"
    else:
        citation = "Calculated"
    return {
        "year": balance.year,
        "source": balance.source,
        "role": entry.role,
        "variable": entry.name,
        "label": entry.label,
        "value": basis.value,
        "unit": basis.unit,
        "n_kg": math.nan if entry.role == "area" else amount.value,
        "notation": amount.notation,
        "status": joined_status(amount.statuses),
        "provisional": amount.provisional,
        "citation": citation,
        "given": typed,
        "place": place,
        "rate": entry.rate.value if entry.rate else math.nan,
        "rate_citation": citation_of(entry.rate) if entry.rate else "",
        "may_be_negative": balance.may_be_negative,
    }


def nitrogen_balances(inputs: Inputs) -> pd.DataFrame:
    """List the gross and net nitrogen of each source, exactly as `calculate` uses them.

    Parameters
    ----------
    inputs
        The data and the method.

    Returns
    -------
    DataFrame
        A row for each `year` and `source` that has nitrogen: `gross_n_kg`, `gaseous_loss_n_kg`, `removal_n_kg` and
        `net_n_kg`, in kg N. Also `notation`, `status`, `provisional` and `indirect`, as in `calculate`.

    Examples
    --------
    >>> from inventory_lib import load_inputs
    >>> nitrogen_balances(load_inputs().only([2008])).query("removal_n_kg > 0")["source"].tolist()
    ['manure']
    """
    inputs.require_years()
    indirect = inputs.method.indirect
    roles: list[Role] = ["gross", "gaseous_loss", "removal"]
    rows = []
    for balance in evaluate(inputs).balances.values():
        if net := balance.net:
            sums = [balance.sums[role].value if role in balance.sums else 0.0 for role in roles]
            marks = net.notation, joined_status(net.statuses), net.provisional, balance.source in indirect
            rows.append((balance.year, balance.source, *sums, net.value, *marks))
    amounts = [f"{role}_n_kg" for role in [*roles, "net"]]
    return pd.DataFrame(rows, columns=["year", "source", *amounts, *MARKS, "indirect"])


def net_nitrogen(terms: pd.DataFrame) -> pd.DataFrame:
    """Subtract each source's gaseous losses and removals from its gross nitrogen: step (C).

    Parameters
    ----------
    terms
        A table from `nitrogen_terms`, or its rows for some years and sources.

    Returns
    -------
    DataFrame
        For each `year` and `source`: `gross_n_kg`, `gaseous_loss_n_kg`, `removal_n_kg` and `net_n_kg`, in kg N. A
        source with only an area has no gross and net N. Also `notation`, `status` and `provisional`, as in
        `calculate`, and `editable` and `checksum` for the next step.

    Raises
    ------
    InputError
        If losses exceed the supply, or if `terms` was edited in a way that cannot be followed.
    """
    terms = _TERMS.checked(terms)
    _check_entries(terms)
    keys = [terms["year"], terms["source"]]
    groups = terms.groupby(keys, sort=False)

    def sum_of(role: str) -> "pd.Series[float]":
        return terms["n_kg"].where(terms["role"] == role).groupby(keys, sort=False).sum()

    has_only_area = (terms["role"] == "area").groupby(keys, sort=False).all()
    gross, lost, removed = sum_of("gross").mask(has_only_area), sum_of("gaseous_loss"), sum_of("removal")
    net = gross - lost - removed
    may_be_negative = pd.Series(False, net.index)
    if "may_be_negative" in terms:
        may_be_negative = groups["may_be_negative"].all() & (lost == 0) & (removed == 0)
    too_large = (net < -ROUNDING * gross.abs().clip(lower=1)) & ~may_be_negative
    raise_problems(
        [
            f"{place}: in {year} the losses of {source} are larger than the gross amount. Check the values and units."
            for year, source, place in groups["place"].first()[too_large].reset_index().to_numpy()
        ]
    )
    table = pd.DataFrame(
        {
            "gross_n_kg": gross,
            "gaseous_loss_n_kg": lost,
            "removal_n_kg": removed,
            "net_n_kg": net.where(may_be_negative, net.clip(lower=0)),
            "notation": groups["notation"].first().mask(net.abs() > 0, ""),
            "status": groups["status"].agg(joined_status),
            "provisional": groups["provisional"].any(),
        }
    )
    if not has_checksums(terms):
        return table.reset_index()
    is_editable = (terms["editable"] == "n_kg").groupby(keys, sort=False).any()
    table["editable"] = is_editable.map({True: "net_n_kg", False: ""})
    return _NET.with_checksums(table.reset_index())


def _check_entries(terms: pd.DataFrame) -> None:
    """Refuse a row that a sum would pass over: one with an unknown role, or without its N."""
    for year, source, role, n_kg in terms[["year", "source", "role", "n_kg"]].to_numpy():
        if role not in get_args(Role):
            raise InputError(f"{source}, {year}: {unknown('role', str(role), get_args(Role))}")
        if role != "area" and pd.isna(n_kg):
            raise InputError(f"{source}, {year}: n_kg is blank. Give a number.")


def split_nitrogen(net: pd.DataFrame, inputs: Inputs) -> pd.DataFrame:
    """Share each source's net nitrogen out over its subsources and soils: step (M).

    Parameters
    ----------
    net
        A table from `net_nitrogen`.
    inputs
        The data and the method that it was made from, which give the shares.

    Returns
    -------
    DataFrame
        For each `year`, `source`, `subsource` and `soil`: `n_input_kg` = `net_n_kg` × `subsource_share` × `soil_share`,
        in kg N. Under a factor per hectare there is also `area_ha`, and a factor that is a yearly variable has a column
        of that name. Also `notation`, `status` and `provisional`, as in `calculate`, and `editable` and `checksum`.

    Raises
    ------
    InputError
        If shares do not add up, or if `net` was edited in a way that cannot be followed.
    """
    net = _NET.checked(net)
    graph = evaluate(inputs.only([inputs.known_year(year) for year in net["year"].unique()]), strict=False)
    refuse([problem for problem in graph.problems if problem.rule != "losses"], inputs)
    with_areas = any(balance.per_hectare for balance in graph.balances.values())
    rows = []
    for total in net.to_dict("records"):
        if total["source"] not in inputs.method.sources:
            raise InputError(
                f"{inputs.method.label} has no source {total['source']}. Give the inputs that the table was made from."
            )
        balance = graph.balances[total["year"], total["source"]]
        editable = "area_ha" if balance.per_hectare else "n_input_kg"
        if not is_independent(balance, graph):
            editable = ""
            # This also finds a table that was made by hand, or from other inputs.
            if balance.net is not None and not math.isclose(
                total["net_n_kg"], balance.net.value, abs_tol=_NOISE_KG
            ):
                refuse_edit(
                    balance.year, balance.source, "Its net N is not that of these inputs, and others use it"
                )
        for emission in balance.emissions:
            row = _split_row(total, emission) | {"editable": editable}
            if with_areas and emission.area is not None:
                row["area_ha"] = emission.area.value
            rows.append(row)
    first = ["year", *KEYS, "net_n_kg", "subsource_share", "soil_share", "n_input_kg", *MARKS]
    table = pd.DataFrame(
        rows, columns=list(dict.fromkeys([*first, *(name for row in rows for name in row), "editable"]))
    )
    return _SPLIT.with_checksums(table)


def part_shares(emission: Emission) -> tuple[Term, Term]:
    """Return a part's share by subsource, which is that of all splits but the soil, and its share by soil."""
    subsource_share = Product([share for split, share in emission.shares.items() if split != SOIL])
    return subsource_share, Product([share for split, share in emission.shares.items() if split == SOIL])


def _split_row(total: Mapping[Any, Any], emission: Emission) -> dict[str, object]:
    """One part of a source. `total` is that source's row in the table of net nitrogen."""
    subsource_share, soil_share = part_shares(emission)
    # `emissions` is given no data, so the yearly variables behind a factor go along as columns.
    yearly = list(emission.factor.applied.own_figures())
    used = Product([subsource_share, soil_share, *yearly])
    row = {
        "year": total["year"],
        "source": total["source"],
        "subsource": emission.part.subsource,
        "soil": emission.part.soil,
        "net_n_kg": total["net_n_kg"],
        "subsource_share": subsource_share.value,
        "soil_share": soil_share.value,
        "n_input_kg": total["net_n_kg"] * subsource_share.value * soil_share.value,
        "notation": total["notation"] or used.notation,
        "status": joined_status([total["status"], *used.statuses]),
        "provisional": total["provisional"] or used.provisional,
    }
    return row | {term.figure.variable: term.value for term in yearly}


def emissions(split: pd.DataFrame, method: Method) -> pd.DataFrame:
    """Multiply each part's nitrogen or area by its factor and by 44/28: step (N).

    Parameters
    ----------
    split
        A table from `split_nitrogen`.
    method
        Gives the factors and the GWP, as `inputs.method` does. The N stays that of the table, also under another
        method.

    Returns
    -------
    DataFrame
        The columns of `calculate`, with `n2o_kg` in kg N2O and `co2eq_kg` in kg CO2-eq.

    Raises
    ------
    InputError
        If `split` was edited in a way that cannot be followed.
    """
    if not isinstance(method, Method):
        raise InputError("method: give a method that is loaded, such as inputs.method.")
    split = _SPLIT.checked(split)
    if not has_checksums(split) and any(dependencies(method.sources).values()):
        notify(
            "This table has lost its column checksum or editable, so it is taken as it is. If it was edited, the "
            "sources that take N from others, such as leaching, have not followed."
        )
    problems: list[Problem] = []
    parameters = SoilParameters(method, problems, what_if={})
    factors = [_factor(row, method, parameters) for row in split.to_dict("records")]
    raise_problems([f"Method {method.label}: {problem.message}" for problem in problems])

    values = pd.Series([factor.value for factor in factors], split.index)
    per_hectare = pd.Series([factor.unit == PER_HA for factor in factors], split.index)
    from_nitrogen = equations.n2o_kg(split["n_input_kg"], values)
    area_ha = split.reindex(columns=["area_ha"])["area_ha"]
    n2o_kg = from_nitrogen.mask(per_hectare, equations.n2o_from_area_kg(area_ha, values))
    blank = split.loc[n2o_kg.isna(), ["year", "source"]].to_numpy()
    raise_problems(
        [f"{source}, {year}: its N input or its area is blank. Give a number." for year, source in blank]
    )
    table = split.assign(
        category=[method.sources[name].category for name in split["source"]],
        emission_factor=values.mask(per_hectare, equations.implied_factor(n2o_kg, split["n_input_kg"])),
        n2o_kg=n2o_kg,
        co2eq_kg=equations.co2eq_kg(n2o_kg, method.gwp_value.value),
        status=[
            joined_status([status, *factor.statuses])
            for status, factor in zip(split["status"], factors, strict=True)
        ],
        n2o_n_kg_ha=values.where(per_hectare, equations.implied_factor(n2o_kg, area_ha)),
        indirect=split["source"].isin(method.indirect),
    )
    columns = list(RESULT_COLUMNS)
    if "area_ha" in split:
        columns += AREA_COLUMNS
    if method.indirect:
        columns.append("indirect")
    return table[columns].reset_index(drop=True)


def _factor(row: Mapping[Any, Any], method: Method, parameters: SoilParameters) -> Term:
    """The factor that a method applies to one row of `split_nitrogen`."""
    year, name = row["year"], row["source"]
    layout = method.sources[name].in_year(year)
    parts = {(part.subsource, part.soil): part for part in layout.parts()} if layout else {}
    part = parts.get((row["subsource"], row["soil"]))
    if not part and row["notation"] == "NE":
        # A source that is not estimated has a single row, whatever its splits.
        part = next(iter(parts.values()), None)
    if not layout or not part:
        raise InputError(
            f"{method.label} has no factor for {name}, {row['subsource']}, {row['soil']} in {year}. "
            "Split the nitrogen under that method."
        )
    return parameters.factor(name, layout, part, year, partial(_figure_in_row, row, method)).applied


def _figure_in_row(row: Mapping[Any, Any], method: Method, variable: str) -> FigureTerm:
    value = row.get(variable, math.nan)
    if math.isnan(value):
        raise InputError(
            f"The table has no {variable}, which {method.label} needs. Split the nitrogen under that method."
        )
    # Its status is already in that of the row.
    return FigureTerm(
        Figure(row["year"], variable, value, method.variable_units[variable], status=""), variable
    )
