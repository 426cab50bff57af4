"""Put the uncertainty of a national value in an uncertainty set of the team's own.

A set has one entry for a source, or for several that err together. An entry has one uncertainty for all its factors,
and one for its activity, of which a fraction or rate is a part.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from itertools import count
from typing import Any

from inventory_lib.errors import InputError, listing
from inventory_lib.files.yaml_files import Cited
from inventory_lib.importers.own_method.draft import is_bundled
from inventory_lib.importers.own_method.method_file import OwnMethod
from inventory_lib.importers.own_method.places import Place, as_plain, places_of
from inventory_lib.inputs.methods import Method, extended_document, method_names
from inventory_lib.inputs.sources import SOIL
from inventory_lib.inputs.uncertainties import CategoryUncertainty, UncertaintySet, load_uncertainties
from inventory_lib.terms import in_words

_ORGANIC_SHARES = "organic_shares"


def _field_of(place: Place, uncertainties: UncertaintySet) -> str:
    """The field of a set that holds the uncertainty of a value. Empty if there is none, as for most shares."""
    if place.role in ("factor", "correction"):
        return "factor"
    if place.role == "rate":
        _, entry = uncertainties.entry_for(place.source, place.layout.category)
        return "own_activity" if getattr(entry, "own_activity", None) else "activity"
    return _ORGANIC_SHARES if place.name == f"{place.source}.splits.{SOIL}.organic" else ""


def uncertainty_of(place: Place, uncertainties: UncertaintySet) -> Cited | None:
    """Return the uncertainty (%) that the calculation applies to a value, if it has one."""
    field = _field_of(place, uncertainties)
    if field == _ORGANIC_SHARES:
        return uncertainties.organic_shares.get(place.source)
    return getattr(uncertainties.entry_for(place.source, place.layout.category)[1], field, None)


def kept_uncertainty(own: OwnMethod, place: Place) -> str:
    """Say which uncertainty stays for a new value that has none of its own. Empty if there is none."""
    with suppress(InputError):
        if kept := uncertainty_of(place, load_uncertainties(own.draft.workspace, own.method)):
            return (
                f"“{place.label}” keeps the uncertainty of {kept.value:g}% ({kept.citation}). "
                "That is not the uncertainty of the new value: give one if you have it."
            )
    return ""


def set_uncertainties(own: OwnMethod, given: Mapping[Place, Cited]) -> None:
    """Write the uncertainty (%) of each value, and check that the calculation would use it and no other moves."""
    editor = _Editor(own)
    before = editor.load()
    by_source: dict[tuple[str, str], Cited] = {}
    for place, uncertainty in given.items():
        field = _field_of(place, before)
        if not field:
            raise InputError(
                f"{place.label}: the uncertainty analysis has no place for this share. Leave the uncertainty out."
            )
        if by_source.setdefault((place.source, field), uncertainty).value != uncertainty.value:
            raise InputError(
                f"{place.label}: the values of {in_words(place.source)} have one uncertainty together. "
                "Give them the same."
            )
        _warn_of_reach(own, place, uncertainty, before, {other.name for other in given})

    # Sources that get one uncertainty from one study share a factor, and so go on erring together.
    together: dict[tuple[str, str, Cited], list[str]] = defaultdict(list)
    for (source, field), uncertainty in by_source.items():
        entry_name, _ = before.entry_for(source, own.method.sources[source].category)
        together[entry_name, field, uncertainty].append(source)
    for (_, field, uncertainty), sources in together.items():
        editor.set(sources, field, uncertainty)

    after = editor.load()
    for place in places_of(own.method):
        expected = by_source.get((place.source, _field_of(place, before)), uncertainty_of(place, before))
        if uncertainty_of(place, after) != expected:
            raise InputError(
                f"{place.label}: its uncertainty would not be the one that is meant. Change the set by hand."
            )


def _warn_of_reach(
    own: OwnMethod, place: Place, uncertainty: Cited, uncertainties: UncertaintySet, named: set[str]
) -> None:
    """Warn where an uncertainty will hold for more, or for less, than the value that it was given for."""
    field, source, warn = _field_of(place, uncertainties), in_words(place.source), own.draft.warnings.append
    others = [
        other
        for other in places_of(own.method)
        if other.source == place.source
        and other.name not in named
        and _field_of(other, uncertainties) == field
    ]
    old = uncertainty_of(place, uncertainties)
    instead = f"{uncertainty.value:g}%" + (f" replaces {old.value:g}%" if old else "")
    if field == _ORGANIC_SHARES:
        warn(
            "Only the Monte Carlo uses the uncertainty of a share on organic soil. Tier 1 has no place for it."
        )
    elif field == "activity":
        warn(
            f"A rate has no uncertainty apart from its activity, so {instead} for the whole activity of {source}."
        )
    elif others:
        kind = "factors" if field == "factor" else "fractions"
        warn(f"The {kind} of {source} have one uncertainty together, so {instead} for all of them.")
    patterns = [pattern for bounds in uncertainties.factors.values() for pattern in bounds.rows]
    rows = [f"{place.source} {part.subsource} {part.soil}" for part in place.layout.parts()]
    if field == "factor" and any(fnmatchcase(row, pattern) for row in rows for pattern in patterns):
        warn(
            f"The uncertainty set also has a range for a factor of {source}. The Monte Carlo goes on using that."
        )


class _Editor:
    """Edits the method's uncertainty set, or one that extends it if it is bundled or serves another method too."""

    def __init__(self, own: OwnMethod) -> None:
        self._own, draft, name = own, own.draft, own.method.uncertainty
        if is_bundled("uncertainty", name) or self._serves_another_method(name):
            title = extended_document(draft.workspace, "uncertainty", "uncertainty set", name).content.get(
                "title"
            )
            name, self._file = draft.extending("uncertainty", name, f"{title}, with national values")
            own.write(("uncertainty",), name)
        else:
            self._file = draft.existing("uncertainty", name)
        self._method: Method = draft.method()

    def _serves_another_method(self, name: str) -> bool:
        workspace = self._own.draft.workspace
        for other in set(method_names(workspace)) - {self._own.name}:
            with suppress(InputError):
                if (
                    extended_document(workspace, "methods", "method", other).content.get("uncertainty")
                    == name
                ):
                    return True
        return False

    def load(self) -> UncertaintySet:
        """Load the set as it is with the edits so far."""
        with self._own.draft.as_workspace() as edited:
            return load_uncertainties(edited, self._method)

    def set(self, sources: Sequence[str], field: str, uncertainty: Cited) -> None:
        """Give sources that stand in one entry an uncertainty. Any other source in it keeps its own."""
        if field == _ORGANIC_SHARES:
            for source in sources:
                self._file.set((field, source), as_plain(uncertainty))
            return
        uncertainties = self.load()
        entries = {
            name: uncertainties.entry_for(name, source.category)
            for name, source in self._method.sources.items()
        }
        name, entry = entries[sources[0]]
        section = "sources" if uncertainties.sources.get(name) is entry else "categories"
        if others := [other for other in entries if entries[other][1] is entry and other not in sources]:
            self._own.draft.warnings.append(
                f"The uncertainty of {listing(map(in_words, sources), 'and')} is now treated apart from that of "
                f"{listing(map(in_words, others), 'and')}, whose uncertainty stays. If they share the new value, "
                "give it to them in one change."
            )
            if section == "sources":
                # An entry always holds for the source that it is named after.
                stay, leave = (sources, others) if name in sources else (others, sources)
                self._file.set((section, name, "covers"), [source for source in stay if source != name])
            else:
                leave = sources
            new_name = self._add_entry(leave, entry, uncertainties)
            if leave is sources:
                section, name = "sources", new_name
        for key, value in _fields(entry, field, uncertainty).items():
            self._file.set((section, name, key), as_plain(value))

    def _add_entry(
        self, sources: Sequence[str], like: CategoryUncertainty, uncertainties: UncertaintySet
    ) -> str:
        """Add a copy of an entry for these sources, and return its name."""
        content: dict[str, Any] = {}
        name = sources[0]
        if len(sources) > 1:
            names = (f"{sources[0]}_and_others{number if number > 1 else ''}" for number in count(1))
            name = next(name for name in names if name not in uncertainties.sources)
            content["covers"] = list(sources)
        for key, value in like:
            if key in like.model_fields_set and key != "covers":
                content[key] = as_plain(value) if isinstance(value, Cited) else "yes" if value else "no"
        self._file.set(("sources", name), content)
        return name


def _fields(entry: CategoryUncertainty, field: str, uncertainty: Cited) -> dict[str, Cited]:
    """The fields that change. Tier 1 reads `activity`, which combines that of a fraction with that of the N input."""
    if field != "own_activity":
        return {field: uncertainty}
    of_input = math.sqrt(max(entry.activity.value**2 - getattr(entry, field).value ** 2, 0))
    combined = Cited(
        value=round(math.hypot(uncertainty.value, of_input), 2),
        unit="%",
        status="derived" if entry.activity.status == "reported" else entry.activity.status,
        citation=f"The uncertainty of the fraction, with {of_input:.0f}% for the N input; {uncertainty.citation}",
    )
    return {"activity": combined, field: uncertainty}
