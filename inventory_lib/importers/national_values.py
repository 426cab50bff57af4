"""Give a workspace's method national values, take over a reported fraction, or choose another method.

Each `plan_` function returns a preview, whose `write` changes the files. The values go into a method file that extends
the bundled one; docs/methods.md describes it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from inventory_lib.errors import InputError, listing, quoted, unknown
from inventory_lib.files.reading.layout import STATUSES
from inventory_lib.files.reading.numbers import read_year
from inventory_lib.files.statuses import STATUS_ORDER, Status
from inventory_lib.files.yaml_files import Cited
from inventory_lib.importers.own_method.choice import method_choices as method_choices
from inventory_lib.importers.own_method.choice import plan_method as plan_method
from inventory_lib.importers.own_method.draft import (
    Draft,
    inputs_if_any,
    method_in_use,
    totals_before_and_after,
)
from inventory_lib.importers.own_method.draft import MethodChange as MethodChange
from inventory_lib.importers.own_method.listing import MethodValue as MethodValue
from inventory_lib.importers.own_method.listing import method_values as method_values
from inventory_lib.importers.own_method.listing import places_named
from inventory_lib.importers.own_method.method_file import OwnMethod
from inventory_lib.importers.own_method.places import Place, Timeline, joined, places_of, within
from inventory_lib.importers.own_method.reported import ReportedFraction as ReportedFraction
from inventory_lib.importers.own_method.reported import plan_take_over as plan_take_over
from inventory_lib.importers.own_method.reported import reported_fractions as reported_fractions
from inventory_lib.importers.own_method.typed import is_given, read_uncertainty, read_value
from inventory_lib.importers.own_method.uncertainty_file import kept_uncertainty, set_uncertainties
from inventory_lib.inputs import Inputs, Workspace
from inventory_lib.inputs.methods import Method
from inventory_lib.soils.parameter_tables import period_name
from inventory_lib.terms import in_words
from inventory_lib.units import AT_MOST_ONE

# A value that is this many times the present one, or as much smaller, gets a warning.
_FAR_RATIO = 5


@dataclass(frozen=True)
class NationalValue:
    """A value to put in the method, as a user gave it.

    Attributes
    ----------
    name
        A name from `method_values`, or one such as "frac_leach" or "EF5" that stands for just one of them.
    value
        The number in the unit of the present value, or text such as "0,012" or "1.2%".
    citation
        Where it comes from. Required.
    uncertainty_pct
        Half its 95% interval, in % of the value. Without it the present uncertainty stays.
    first_year
        The year from which it holds. Earlier years keep the present value. By default all years.
    status
        Such as "reported" or "assumed".
    """

    name: str
    value: str | float
    citation: str
    uncertainty_pct: str | float | None = None
    first_year: str | int | None = None
    status: str = "reported"


@dataclass(frozen=True)
class _Request:
    """A national value that has been read and checked. `present` is what it replaces."""

    place: Place
    cited: Cited
    uncertainty: Cited | None
    first_year: float
    present: Timeline

    @property
    def is_new(self) -> bool:
        return any(entry != self.cited for _, entry in self.present)


def plan_national_values(workspace: Workspace, values: Sequence[NationalValue]) -> MethodChange:
    """Preview the method with national values. Give several at once for shares, or for sources with one factor.

    `InputError` is raised for a value that is out of range or lacks a citation, and for one that the calculation would
    not use or could not be done with.
    """
    draft, method = Draft(workspace), method_in_use(workspace)
    requests = [_read(method, value) for value in values]
    names = [request.place.name for request in requests]
    if not names or len(set(names)) < len(names):
        raise InputError("Give one or more values, and each of them once.")
    uncertainties = {request.place: request.uncertainty for request in requests if request.uncertainty}
    if not uncertainties and not any(request.is_new for request in requests):
        raise InputError("The method already has this value and citation. There is nothing to change.")

    inputs, own = inputs_if_any(workspace), OwnMethod(draft, method)
    for request in requests:
        draft.warnings += _warnings(request, method, names, inputs)
    own.set_values({r.place.name: [((r.first_year, math.inf), r.cited)] for r in requests})
    for request in requests:
        if not request.uncertainty:
            draft.warnings += filter(None, [kept_uncertainty(own, request.place)])
    if uncertainties:
        set_uncertainties(own, uncertainties)

    now, new = totals_before_and_after(inputs, own.method)
    return draft.change(" ".join(map(_summary, requests)), now, new)


def _read(method: Method, given: NationalValue) -> _Request:
    places = places_named(method, given.name)
    label, first_year = places[0].label, -math.inf
    if is_given(given.first_year):
        reading = read_year(str(given.first_year).strip())
        if not reading:
            raise InputError(f"First year: {quoted(given.first_year)} is not a year. Write one such as 2010.")
        first_year = reading[0]
    timeline = joined([part for place in places for part in place.timeline])
    present = within(timeline, (first_year, math.inf))
    if not present:
        raise InputError(
            f"“{label}” is used only up to {timeline[-1][0][1]:.0f}, so a value from {first_year} would not count. "
            "Give an earlier year, or choose the value that later years use."
        )
    place = next(place for place in reversed(places) if place.span[1] >= first_year)
    value = read_value(place, given.value)
    citation = " ".join((given.citation or "").split())
    if not citation:
        raise InputError(f"{label}: the citation is empty. Say where the value comes from.")
    status = STATUSES.find(given.status) or given.status
    if status not in STATUS_ORDER:
        raise InputError(unknown("status", given.status, STATUS_ORDER))
    cited = Cited(value=value, unit=place.unit, citation=citation, status=cast(Status, status))
    uncertainty = None
    if is_given(given.uncertainty_pct):
        uncertainty = cited.model_copy(update={"value": read_uncertainty(given.uncertainty_pct), "unit": "%"})
    return _Request(place, cited, uncertainty, first_year, present)


def _warnings(request: _Request, method: Method, named: list[str], inputs: Inputs | None) -> list[str]:
    """What a user should check about one value: its size, its years, and the sources that had the same one."""
    place, value, warnings = request.place, request.cited.value, []
    present = [entry for _, entry in request.present if isinstance(entry, Cited)]
    sizes = [entry.value for entry in present]
    for variable in {entry for _, entry in request.present if isinstance(entry, str)}:
        warnings.append(
            f"“{place.label}” will no longer follow the yearly figures of {variable}. Those are kept."
        )
        sizes += inputs.activity["value"][inputs.activity["variable"] == variable].tolist() if inputs else []
    sizes = [size for size in sizes if size > 0]
    if sizes and not min(sizes) / _FAR_RATIO < value < max(sizes) * _FAR_RATIO:
        is_percentage = place.unit in AT_MOST_ONE and value > sizes[-1]
        remedy = (
            f"If you mean {value:g}%, write it with the percent sign." if is_percentage else "Check its unit."
        )
        warnings.append(
            f"{place.label}: {value:g} is far from the present {sizes[-1]:g} {place.unit}. {remedy}"
        )
    if len(request.present) > 1:
        periods = listing((period_name(*years) for years, _ in request.present), "and")
        warnings.append(f"“{place.label}” now differs by period ({periods}). The new value replaces each.")
    sharing = [
        in_words(other.source)
        for other in places_of(method)
        if other.source != place.source
        and other.name not in named
        and other.role == place.role
        and any(entry in present for _, entry in other.timeline)
    ]
    if sharing and request.is_new:
        warnings.append(
            f"Only {in_words(place.source)} changes here. The present value stays for "
            f"{listing(dict.fromkeys(sharing), 'and')}."
        )
    if place.role == "default":
        warnings.append("This share counts only in a year that lacks the figure itself.")
    if inputs and request.first_year > inputs.years[-1]:
        warnings.append(
            f"The figures end in {inputs.years[-1]}, so no year uses a value from {request.first_year} yet."
        )
    if request.uncertainty and request.uncertainty.value < 1:
        warnings.append(f"The uncertainty is read as {request.uncertainty.value:g}%. For 30%, write 30.")
    if request.uncertainty and inputs and request.first_year > inputs.years[0]:
        warnings.append(f"An uncertainty holds for all years, so also for those before {request.first_year}.")
    return warnings


def _summary(request: _Request) -> str:
    """Such as 'Set “Leaching: emission factor” to 0.01 kg N2O-N/kg N from 2010 (Novak 2020).'."""
    cited = request.cited
    unit = "" if cited.unit == "fraction" else f" {cited.unit}"
    period = period_name(request.present[0][0][0], request.present[-1][0][1])
    years = "in all years" if not period else period if period.startswith("from") else f"in {period}"
    years = years.replace("in to", "up to")
    uncertainty = f", with an uncertainty of {request.uncertainty.value:g}%" if request.uncertainty else ""
    return f"Set “{request.place.label}” to {cited.value:.12g}{unit} {years}{uncertainty} ({cited.citation})."
