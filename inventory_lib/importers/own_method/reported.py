"""Take over a fraction that is stored with the figures, such as the FracLEACH of a country's own workbook."""

import math
from dataclasses import dataclass

from inventory_lib.errors import InputError, listing, unknown, year_ranges
from inventory_lib.files.statuses import weakest_status
from inventory_lib.files.yaml_files import Cited
from inventory_lib.importers.own_method.draft import (
    Draft,
    MethodChange,
    inputs_if_any,
    totals_before_and_after,
)
from inventory_lib.importers.own_method.listing import spelling
from inventory_lib.importers.own_method.method_file import OwnMethod
from inventory_lib.importers.own_method.places import (
    Place,
    Timeline,
    as_entry,
    in_year,
    joined,
    places_of_fraction,
    sources_under,
    timeline_of,
)
from inventory_lib.importers.own_method.typed import is_given, read_uncertainty
from inventory_lib.importers.own_method.uncertainty_file import kept_uncertainty, set_uncertainties
from inventory_lib.inputs import Inputs, load_inputs
from inventory_lib.inputs.schemes import Line
from inventory_lib.inputs.series import Figure, figures_of
from inventory_lib.inputs.workspace import Workspace
from inventory_lib.terms import in_words


@dataclass(frozen=True)
class ReportedFraction:
    """A fraction in the activity data that the method does not use, and could.

    Attributes
    ----------
    name, label
        Its variable, such as "frac_leach", and its code with what it is.
    years
        The years that have a figure for it, such as "1990-2022".
    values, method_value
        Those figures, and what the method has in these years, each as a number or a range.
    citation
        Where the figures come from.
    """

    name: str
    label: str
    years: str
    values: str
    method_value: str
    citation: str


def _figures(inputs: Inputs, fraction: Line) -> dict[int, Figure]:
    """The numbers that are stored for a fraction, by inventory year. A notation key is none."""
    stored = figures_of(inputs.activity[inputs.activity["variable"] == fraction.variable].sort_values("year"))
    years = set(inputs.years)
    return {f.year: f for f in stored if f.year in years and not f.notation and not f.is_unknown}


def _used(inputs: Inputs, places: list[Place], years: list[int]) -> dict[int, float]:
    """The value that the method has in each of these years."""
    timeline = [part for place in places for part in place.timeline]
    stored = {(figure.year, figure.variable): figure.value for figure in figures_of(inputs.activity)}
    entries = {year: in_year(timeline, year) for year in years}
    return {
        year: entry.value if isinstance(entry, Cited) else stored.get((year, str(entry)), math.nan)
        for year, entry in entries.items()
    }


def _range(values: list[float]) -> str:
    known = [value for value in values if not math.isnan(value)]
    return " to ".join(dict.fromkeys(f"{end(known):.4g}" for end in (min, max))) if known else "none"


def _citation(figures: list[Figure]) -> str:
    return "; ".join(dict.fromkeys(figure.source for figure in figures if figure.source))


def _not_taken_over(inputs: Inputs) -> list[ReportedFraction]:
    fractions = []
    for fraction in inputs.method.scheme.fractions:
        by_year, places = _figures(inputs, fraction), places_of_fraction(inputs.method, fraction)
        used, figures = _used(inputs, places, list(by_year)), list(by_year.values())
        if places and any(used[figure.year] != figure.value for figure in figures):
            fractions.append(
                ReportedFraction(
                    fraction.variable,
                    f"{fraction.code}: {fraction.description}",
                    year_ranges(by_year),
                    _range([figure.value for figure in figures]),
                    _range(list(used.values())),
                    _citation(figures),
                )
            )
    return fractions


def reported_fractions(workspace: Workspace) -> list[ReportedFraction]:
    """List the stored fractions that differ from the method's in some year, and that can be taken over."""
    inputs = inputs_if_any(workspace)
    return _not_taken_over(inputs) if inputs else []


def plan_take_over(
    workspace: Workspace, name: str, uncertainty_pct: str | float | None = None, citation: str = ""
) -> MethodChange:
    """Preview the method with a stored fraction, named as "frac_leach" or "FracLEACH", in place of its own.

    A fraction that is the same in all its years becomes a cited value. One that varies is read from the figures.
    Years before its first keep the present value, and a later year without a figure keeps the last one.
    `uncertainty_pct` is half its 95% interval in %, and counts as assumed unless it has a `citation`.
    """
    draft = Draft(workspace)
    inputs = load_inputs(workspace)
    fraction = _fraction_named(inputs, name)
    if not is_given(uncertainty_pct) and fraction.variable not in [
        other.name for other in _not_taken_over(inputs)
    ]:
        raise InputError(
            f"The method already has {fraction.code} as it was reported. There is nothing to change."
        )
    figures, places = _figures(inputs, fraction), places_of_fraction(inputs.method, fraction)
    own = OwnMethod(draft, inputs.method)
    if places[0].keys[1] != fraction.name:
        _give_own_term(own, fraction, places)
        places = places_of_fraction(own.method, fraction)
    own.set_values({places[0].name: _timeline(draft, fraction, figures, inputs.years)})

    for other in _not_taken_over(inputs):
        covering = places_of_fraction(own.method, _fraction_named(inputs, other.name))
        if other.name != fraction.variable and covering[0].name == places[0].name:
            draft.warnings.append(
                f"The method also applies it where {other.label.partition(':')[0]} was reported as {other.values}. "
                "Take that over too."
            )
    values = _range([figure.value for figure in figures.values()])
    summary = f"Take over {fraction.code} as reported for {year_ranges(figures)}: {values}"
    if is_given(uncertainty_pct):
        pct, citation = read_uncertainty(uncertainty_pct), " ".join(citation.split())
        uncertainty = Cited(
            value=pct,
            unit="%",
            citation=citation or f"The team's estimate for {fraction.code}",
            status="reported" if citation else "assumed",
        )
        set_uncertainties(own, {places[0]: uncertainty})
        summary += f", with an uncertainty of {pct:g}%"
    else:
        draft.warnings += filter(None, [kept_uncertainty(own, places[0])])
    now, new = totals_before_and_after(inputs, own.method)
    return draft.change(f"{summary}.", now, new)


def _fraction_named(inputs: Inputs, name: str) -> Line:
    """Find a fraction that can be taken over, or raise `InputError` that says why it cannot."""
    method = inputs.method
    by_name = {
        spelling(word): line for line in method.scheme.fractions for word in (line.code, line.variable)
    }
    if not by_name:
        raise InputError(f"The method {method.name} has no fraction that could be taken over.")
    if not (fraction := by_name.get(spelling(name))):
        raise InputError(unknown("fraction", name, [line.variable for line in method.scheme.fractions]))
    if not _figures(inputs, fraction):
        raise InputError(f"The figures hold no number for {fraction.code}. Add it to the figures first.")
    if not places_of_fraction(method, fraction):
        raise InputError(
            f"The method {method.name} has no single fraction that {fraction.code} could replace. Choose a method "
            "that has, or give a national value."
        )
    return fraction


def _give_own_term(own: OwnMethod, fraction: Line, places: list[Place]) -> None:
    """Move a fraction's sources out of the term that covers them, into a new term with the same rate."""
    sources = sources_under(own.method, fraction)
    words = listing(map(in_words, sources), "and")
    for place in places:
        keys, term = (*place.home, "activity"), place.layout.activity[place.keys[1]]
        # Every term is spelt out, since the loader takes a new one beside inherited ones for a possible double count.
        for name, amount in place.layout.activity.items():
            moved = sources if amount is term else []
            own.write((*keys, name, "add"), [source for source in amount.add if source not in moved])
        if term.label.endswith(f" and {words}"):
            own.write((*keys, place.keys[1], "label"), term.label.removesuffix(f" and {words}"))
        rate = as_entry(timeline_of(place.value))
        own.write(
            (*keys, fraction.name), {"label": f"N volatilised from {words}", "add": sources, "times": rate}
        )
    own.method = own.draft.method()


def _timeline(draft: Draft, fraction: Line, figures: dict[int, Figure], years: list[int]) -> Timeline:
    """What the fraction is from its first figure on, with a warning on the years that lack one."""

    def cited(of: list[Figure], remark: str = "") -> Cited:
        status = "assumed" if remark else weakest_status(figure.status for figure in of)
        citation = f"{_citation(of) or 'The activity data'}, {fraction.code}{remark}"
        return Cited.model_validate(
            {"value": of[0].value, "unit": "fraction", "status": status, "citation": citation}
        )

    first = min(figures)
    if earlier := [year for year in years if year < first]:
        draft.warnings.append(
            f"{fraction.code} has no figure for {year_ranges(earlier)}, where the present value stays. "
            "That puts a step in the series."
        )
    if lacking := [year for year in years if year > first and year not in figures]:
        draft.warnings.append(
            f"{fraction.code} has no figure for {year_ranges(lacking)}, where the last one before it is kept."
        )
    varies = len({figure.value for figure in figures.values()}) > 1
    if varies and years[-1] in figures:
        draft.warnings.append(f"{fraction.code} varies by year, so each new year will need a figure for it.")
    timeline: Timeline = []
    starts = [year for year in years if year >= first]
    for year, following in zip(starts, [*starts[1:], math.inf], strict=True):
        entry: Cited | str
        if year in figures:
            entry = fraction.variable if varies else cited(list(figures.values()))
        else:
            last = max(known for known in figures if known < year)
            entry = cited([figures[last]], f" of {last}, kept for later years")
        timeline.append(((-math.inf if year == years[0] else year, following - 1), entry))
    return joined(timeline)
