"""What changed figures do to the total of each year. Only the years that change are calculated."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from inventory_lib.errors import InputError, listing, year_ranges
from inventory_lib.importers.effects import UNCHANGED, Totals, effect_in_words, moved_totals, totals_of
from inventory_lib.importers.flags import MethodReads
from inventory_lib.importers.merging import FigureChange
from inventory_lib.inputs import Inputs, Workspace
from inventory_lib.inputs.catalogues import Catalogues
from inventory_lib.inputs.chain.data import AREAS, HEADS, ChainData
from inventory_lib.inputs.inventory import check_data_set
from inventory_lib.inputs.methods import Method
from inventory_lib.inputs.series import Figure, activity_kind, countable_crops, crop_kind
from inventory_lib.notices import listening
from inventory_lib.terms.problems import refuse

# The figures of each table, by its name. A table that cannot be read is absent.
Tables = Mapping[str, Collection[Figure]]


@dataclass(frozen=True, eq=False)
class Effect:
    """The effect in words, the `table` of the totals that move, and warnings of years that a removal harms."""

    text: str
    table: pd.DataFrame = field(default_factory=lambda: moved_totals(Totals(), Totals()))
    warnings: list[str] = field(default_factory=list)


def effect_of(
    changes: Sequence[FigureChange],
    stored: Tables,
    merged: Tables,
    workspace: Workspace,
    catalogues: Catalogues,
    method: Method | None,
    chain: ChainData | None,
) -> Effect:
    """Calculate the years with a changed value twice: from the `stored` figures, and from the `merged` ones.

    `chain` has the chain's merged figures, or is None if they cannot be read.
    """
    derive = workspace.settings.derive
    reads = MethodReads(method, derive, merged)
    counting = [
        change
        for change in changes
        if change.action != "describe" and reads(change.table, change.figure.variable)
    ]
    if not counting:
        return Effect(UNCHANGED)
    if not method or not {"activity", "crop_areas"} <= stored.keys() or (derive and not chain):
        return Effect(
            "The effect on the total is not known, since the method or a stored table cannot be read."
        )
    years = {change.figure.year for change in counting}
    (now, _), (new, faults) = (
        _totals(tables, years, workspace, catalogues, method, chain if derive else None)
        for tables in (stored, merged)
    )
    removals = [change for change in counting if change.action == "remove"]
    return Effect(
        effect_in_words(now, new, years),
        moved_totals(now, new),
        [*_removal_warnings(removals, now, new), *faults],
    )


def _totals(
    tables: Tables,
    years: set[int],
    workspace: Workspace,
    catalogues: Catalogues,
    method: Method,
    chain: ChainData | None,
) -> tuple[Totals, list[str]]:
    """Calculate some years from these tables, and word the faults in their animals, harvests and own rates."""
    read = method.variables_read()
    inventory_years = {figure.year for figure in tables["activity"] if figure.variable in read}
    if chain:
        chain = chain.with_figures(tables)
        inventory_years.update(chain.years(HEADS, AREAS))
    years = years & inventory_years
    if not years:
        return Totals(inventory_years), []
    activity_series = activity_kind(catalogues.variables)
    activity = activity_series.frame(figure for figure in tables["activity"] if figure.year in years)
    areas = crop_kind(catalogues.crop_items).frame(
        figure for figure in tables["crop_areas"] if figure.year in years
    )
    file = workspace.root / f"{activity_series.stem}.csv"
    try:
        with listening(lambda _: None):
            check_data_set(method, activity, file.name)
            areas = countable_crops(areas, catalogues.crop_items)
            inputs = Inputs(workspace, catalogues, method, activity, areas, file, None)
            if chain:
                inputs = replace(inputs, derive=tuple(workspace.settings.derive)).with_chain(
                    chain.only(years)
                )
            totals = totals_of(inputs)
    except InputError:
        # A fault must not keep figures out. The next calculation names it.
        return Totals(inventory_years), []
    faults = []
    try:
        refuse(totals.manure.problems if totals.manure else [], inputs)
    except InputError as error:
        faults = list(error.problems)
    return replace(totals, years=inventory_years), faults


def _removal_warnings(removals: Sequence[FigureChange], now: Totals, new: Totals) -> Iterable[str]:
    """Warn of the years that lack something once these figures are removed."""
    old_faults = {(problem.year, problem.subject) for problem in now.problems}
    harmed = {problem.year for problem in new.problems if (problem.year, problem.subject) not in old_faults}
    harmed |= (now.n2o_kg.keys() - new.n2o_kg.keys()) & new.years
    moved = {year for year, total in new.n2o_kg.items() if total != now.n2o_kg.get(year, total)}
    for years, outcome in [
        (harmed, "is incomplete and cannot be calculated"),
        (moved, "may be incomplete: its total is calculated from what is left"),
    ]:
        if causes := [change for change in removals if change.figure.year in years]:
            labels = listing(dict.fromkeys(change.label for change in causes), "and")
            yield (
                f"Without {labels}, {year_ranges(change.figure.year for change in causes)} {outcome}. "
                "If something does not occur, write NO instead."
            )
    if gaps := [
        year for year in now.years - new.years if new.years and min(new.years) < year < max(new.years)
    ]:
        yield f"Without {year_ranges(gaps)}, the series is incomplete: it has a gap."
