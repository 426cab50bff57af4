"""Decide which years an import from FAOSTAT makes inventory years, and mark what those lack as NE.

An inventory's years are those with activity figures. They go only to the years that animals, harvests and fertiliser
all cover, since a total that gains or loses a source would look like a trend.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from inventory_lib.errors import listing, year_ranges
from inventory_lib.importers.faostat.farm import CITED, Stored, not_estimated
from inventory_lib.importers.faostat.observations import FERTILISER
from inventory_lib.importers.rewriting import Key
from inventory_lib.importers.tables import method_if_sound
from inventory_lib.inputs.catalogues import load_catalogues
from inventory_lib.inputs.chain.data import AREAS, HEADS
from inventory_lib.inputs.methods import variables_read_in
from inventory_lib.inputs.series import Figure
from inventory_lib.inputs.settings import DERIVABLE, FILE, LIVESTOCK, RESIDUES, Settings
from inventory_lib.inputs.workspace import Workspace
from inventory_lib.notices import notify

_NOT_SUPPLIED = "Not in the files from FAOSTAT"
# For each part of the chain, its table, and what a message calls that.
_PARTS = {LIVESTOCK: (HEADS, "head counts"), RESIDUES: (AREAS, "harvests")}


def _is_from_import(figure: Figure) -> bool:
    """Whether an earlier import wrote this activity figure, so that it is not the team's own."""
    if figure.is_not_estimated:
        return figure.source == _NOT_SUPPLIED
    return figure.variable == FERTILISER and figure.source.startswith(f"{CITED}Nutrient nitrogen N (total), ")


def _years(figures: Iterable[Figure]) -> set[int]:
    return {figure.year for figure in figures if not figure.is_unknown}


def _common_years(covered: Mapping[str, set[int]]) -> set[int]:
    """The years that all kinds of data share. A kind that shares none is passed over, and so is NE throughout."""
    years: set[int] = set()
    for of_kind in covered.values():
        years = years & of_kind or years or of_kind
    return years


def activity_of(
    fertiliser: Mapping[int, Figure],
    new: Mapping[str, Sequence[Figure]],
    stored: Stored,
    workspace: Workspace,
) -> tuple[list[Figure], list[Key]]:
    """Return the activity figures to store, and the year and name of those of an earlier import to take out.

    `fertiliser` is the files' fertiliser N by year, and `new` their head counts and harvests by table.
    """
    settings, activity = workspace.settings, stored["activity"]
    counted = {part: _years([*new[table], *stored[table].values()]) for part, (table, _) in _PARTS.items()}
    covered = {}
    for part, (_, words) in _PARTS.items():
        typed = _years(figure for figure in activity.values() if figure.variable in DERIVABLE[part])
        covered[words] = typed | counted[part] if part in settings.derive else typed or counted[part]
    covered["fertiliser N"] = {
        *fertiliser,
        *_years(old for old in activity.values() if old.variable == FERTILISER),
    }
    years = _common_years(covered)
    own_years = {figure.year for figure in activity.values() if not _is_from_import(figure)}

    figures = {(year, FERTILISER): fertiliser[year] for year in fertiliser.keys() & (years | own_years)}
    derived = {(year, name) for part in settings.derive for name in DERIVABLE[part] for year in counted[part]}
    removed = [
        key
        for key, old in activity.items()
        if _is_from_import(old) and (key in derived or old.year not in years | own_years)
    ]
    catalogues = load_catalogues(workspace)
    if method := method_if_sound(workspace, catalogues):
        for year in years:
            for name in variables_read_in(method, year) & method.variables_read("supply"):
                if not any((year, name) in keys for keys in (activity, figures, derived)):
                    figures[year, name] = not_estimated(
                        year, name, catalogues.variables[name].unit, _NOT_SUPPLIED
                    )

    after = {key: figure for key, figure in {**activity, **figures}.items() if key not in removed}
    _note_years(years | own_years, covered, set().union(*counted.values(), covered["fertiliser N"]))
    _note_not_estimated(after, derived)
    _note_settings(settings, [part for part, (table, _) in _PARTS.items() if new[table]])
    return list(figures.values()), removed


def _note_years(years: set[int], covered: Mapping[str, set[int]], with_data: set[int]) -> None:
    """Say which years have data but are no inventory years, what they lack, and how to add them."""
    by_lack = defaultdict(list)
    for year in sorted(with_data - years):
        by_lack[listing(words for words, has in covered.items() if year not in has and has & years)].append(
            year
        )
    if by_lack:
        left_out = listing((f"{year_ranges(some)} (no {lack})" for lack, some in by_lack.items()), "and")
        notify(
            f"The inventory covers {year_ranges(years)}. It leaves out {left_out}, since a total with fewer sources "
            "would look like a trend. Head counts and harvests are stored for all years, but fertiliser N only for "
            "the inventory's. To add a year, enter its activity data, or import newer downloads with these."
        )


def _note_not_estimated(activity: Mapping[Key, Figure], derived: set[Key]) -> None:
    """Name the variables that are NE for want of figures, and warn if other years do have them."""
    marked = defaultdict(list)
    for (year, name), figure in sorted(activity.items()):
        if figure.is_not_estimated and _is_from_import(figure):
            marked[name].append(year)
    if not marked:
        return
    lacking = listing((f"{name} ({year_ranges(years)})" for name, years in sorted(marked.items())), "and")
    notify(
        f"The files from FAOSTAT do not supply {lacking}. These are marked NE, not estimated, so the total is too "
        "low. Enter a figure for each, or NO if it does not occur. NE replaces no figure of your own."
        + " Fertiliser N is in FAOSTAT's 'Fertilizers by Nutrient'."
        * (FERTILISER in marked)
    )
    inventory_years = {year for year, _ in activity}
    for name, years in marked.items():
        estimated = {year for year, other in derived if other == name and year in inventory_years}
        estimated |= {
            figure.year for figure in activity.values() if figure.variable == name and figure.value > 0
        }
        if estimated:
            notify(
                f"{name} is NE in {year_ranges(years)} but counts in {year_ranges(estimated)}, so the totals of "
                "these years cannot be compared. Enter the missing figures, or use 'inventory fill'."
            )


def _note_settings(settings: Settings, parts: Sequence[str]) -> None:
    """Say what to set, if the head counts or harvests that come in would count for nothing."""
    idle = [part for part in parts if part not in settings.derive]
    if idle:
        notify(
            f"The {listing((_PARTS[part][1] for part in idle), 'and')} are stored, but do NOT count in the "
            f"inventory. To work out their N, set derive: [{', '.join([*settings.derive, *idle])}] in {FILE}, with "
            "a method such as ipcc-2006."
        )
    if LIVESTOCK in parts and not settings.region:
        notify(
            f"The animals have no defaults without a region. Set one in {FILE}, such as region: eastern_europe."
        )
