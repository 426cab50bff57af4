"""Evaluate a method on activity data, and return the calculation graph.

Every result starts here. For each year and source:

1. `nitrogen.amounts_of` gives the net nitrogen, or the area;
2. `shares.shares_of` gives the shares by which that is split into parts;
3. each part is multiplied by its emission factor and by 44/28.

With `derive` in the settings, `livestock` comes first, and gives the manure, pasture and residue N.
"""

from collections.abc import Mapping, Sequence
from graphlib import TopologicalSorter

from inventory_lib.inputs import Inputs
from inventory_lib.inputs.sources import UNSPLIT, Division, Part, dependencies
from inventory_lib.livestock.evaluation import derive
from inventory_lib.soils import equations
from inventory_lib.soils.graph import Balance, Emission, Graph
from inventory_lib.soils.input_terms import CropAreas, SoilParameters
from inventory_lib.soils.nitrogen import Amounts, amounts_of
from inventory_lib.soils.shares import Shares, shares_of, shares_of_parts
from inventory_lib.soils.source_year import SourceYear
from inventory_lib.terms import Product, in_words
from inventory_lib.terms.input_terms import Figures
from inventory_lib.terms.problems import Problem, refuse


def evaluate(inputs: Inputs, *, strict: bool = True, what_if: Mapping[str, float] | None = None) -> Graph:
    """Calculate every year and source.

    Parameters
    ----------
    inputs
        The data and the method.
    strict
        Whether a fault in the data raises an `InputError`. If not, the faults are listed in the graph's `problems`.
    what_if
        Other values for some figures or parameters, such as
        {'fertiliser_n': 2e8, 'leaching.factor': 0.01}. `input_names` says how they are named.

    Returns
    -------
    Graph
        The whole calculation.
    """
    method, what_if = inputs.method, what_if or {}
    problems: list[Problem] = []
    parameters = SoilParameters(method, problems, what_if)
    figures = Figures(inputs, problems, what_if)
    crop_areas = CropAreas(inputs, parameters, problems, what_if)
    chain = derive(inputs, figures, parameters, problems, what_if) if inputs.derive else None
    # A source has a layout for each of its periods. Their divisions and parts are the same in every year.
    layouts = {
        (name, period): (layout, list(layout.divisions()), list(layout.parts()))
        for name, source in method.sources.items()
        for period, layout in source.layouts.items()
    }
    # Each source is calculated after those whose N it takes.
    order = list(TopologicalSorter(dependencies(method.sources)).static_order())

    balances = {}
    for year in inputs.years:
        finished: dict[str, Balance] = {}
        for name in order:
            periods = method.sources[name].periods
            period = parameters.period(year, periods, (name,)) if periods else ""
            layout, divisions, parts = layouts[name, period]
            source_year = SourceYear(
                year, name, layout, finished, inputs, figures, crop_areas, parameters, problems
            )
            finished[name] = _balance(source_year, divisions, parts)
        # The results keep the order of the method file.
        for name in method.sources:
            balances[year, name] = finished[name]
    if strict:
        refuse(problems, inputs)
    return Graph(inputs, balances, parameters.gwp, problems, chain)


def _balance(source_year: SourceYear, divisions: Sequence[Division], parts: Sequence[Part]) -> Balance:
    """Calculate one source in one year."""
    amounts = amounts_of(source_year)
    if source_year.is_not_estimated and divisions:
        # It needs no shares, and gets a single row that says NE.
        divisions = []
        parts = [Part(subsource=UNSPLIT, soil=UNSPLIT, takes={}, keys=parts[0].keys, factor=parts[0].factor)]
    supply = amounts.sums["gross"] if amounts.net is not None else amounts.to_split
    shares = shares_of(source_year, divisions, supply)
    return Balance(
        year=source_year.year,
        source=source_year.name,
        layout=source_year.layout,
        entries=amounts.entries,
        sums=amounts.sums,
        net=amounts.net,
        area=amounts.area,
        activity=amounts.to_split,
        shares=shares,
        emissions=[_emission(source_year, part, amounts, shares) for part in parts],
        may_be_negative=amounts.may_be_negative,
    )


def _emission(source_year: SourceYear, part: Part, amounts: Amounts, shares: Shares) -> Emission:
    """Step (N): N2O = net N × shares × factor × 44/28. Under a factor per hectare the area takes the place of the N."""
    part_shares = shares_of_parts(part.takes, shares)
    n_input = area = None
    if amounts.net is not None:
        n_input = Product([amounts.net, *part_shares.values()]).named("N input", "kg N")
    if amounts.area is not None:
        area = Product([amounts.area, *part_shares.values()]).named("Area of this part", "ha")

    factor = source_year.parameters.factor(
        source_year.name, source_year.layout, part, source_year.year, source_year.figure
    )
    if amounts.to_split is amounts.net:
        amount, n2o = n_input, equations.n2o_kg(n_input, factor.applied)
    else:
        amount, n2o = area, equations.n2o_from_area_kg(area, factor.applied)
    assert amount is not None
    source_year.require_number(factor.cited, amount)
    if factor.correction is not None:
        source_year.require_number(factor.correction, amount, is_correction=True)
    return Emission(
        part, part_shares, amount, n_input, area, factor, n2o.named(f"N2O, {_label(part)}", "kg N2O")
    )


def _label(part: Part) -> str:
    """Such as 'surface, organic soil'."""
    names = []
    if part.subsource != UNSPLIT:
        names.append(in_words(part.subsource))
    if part.soil != UNSPLIT:
        names.append(f"{part.soil} soil")
    return ", ".join(names) or "whole source"
