"""Decide what a new figure makes of the stored one: its value, its status and its citation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from inventory_lib.errors import listing, quoted
from inventory_lib.files.statuses import DEFAULT_STATUS, ESTIMATED
from inventory_lib.inputs.citation_sheet import AS_DOWNLOADED
from inventory_lib.inputs.series import Figure
from inventory_lib.publication import clear_mark_in


@dataclass(eq=False)
class FigureChange:
    """What happens to one figure.

    Attributes
    ----------
    table, label
        The series that it is in, and what a reader calls its name.
    old, new
        The figure as it is stored and as it will be. One of them may be None.
    given
        The new figure as it came in, with "" for a status or citation that it lacked.
    flags
        Why the new value looks wrong.
    """

    table: str
    label: str
    old: Figure | None
    new: Figure | None
    given: Figure | None = None
    flags: list[str] = field(default_factory=list)

    @property
    def figure(self) -> Figure:
        """The new figure, or the one that is removed."""
        figure = self.new or self.old
        assert figure
        return figure

    @property
    def action(self) -> str:
        """One of add, replace, remove, and describe, which changes only the status or the citation."""
        if not (self.old and self.new):
            return "add" if self.new else "remove"
        return "describe" if value_text(self.old) == value_text(self.new) else "replace"

    @property
    def subject(self) -> str:
        """The figure in a sentence, such as "Fertiliser N of 2023"."""
        return f"{self.label} of {self.figure.year}"


def value_text(figure: Figure | None) -> str:
    """A figure's number or notation key as text, with a star if it is provisional. Empty for None."""
    return figure.stored_text + "*" * figure.provisional if figure else ""


def merged_figure(table: str, old: Figure | None, given: Figure, *, by_user: bool) -> Figure | None:
    """Return the figure to store, or None if the stored one stays as it is.

    A changed value has only the status and citation that it came with. An unchanged one keeps those that it came
    without. `by_user` is false where the library wrote the citation, as for an official workbook or an estimate.
    """
    on_its_own = replace(given, status=given.status or DEFAULT_STATUS)
    if not old or old.stored_text != given.stored_text:
        return on_its_own
    # A final figure that happens to equal its estimate is no estimate.
    if old.provisional and not given.provisional and old.source.startswith(ESTIMATED):
        return on_its_own
    if not by_user and old.provisional == given.provisional and not _takes_importers_citation(table, old):
        return None
    # A spreadsheet may change the line breaks and spaces of a citation.
    is_same_source = given.source.split() in ([], old.source.split())
    new = replace(
        given, status=given.status or old.status, source=old.source if is_same_source else given.source
    )
    is_same = (new.status, new.source, new.provisional) == (old.status, old.source, old.provisional)
    return None if is_same else new


def _takes_importers_citation(table: str, old: Figure) -> bool:
    """Whether a stored figure gets the citation of an official file that only repeats its value.

    Most do not: their own citation is still true, and may have been written with care.
    """
    has_no_source = not old.source or old.status in ("assumed", "synthetic")
    # A year's reported emissions are those of one submission, also where it repeats an earlier one.
    return has_no_source or old.provisional or table.startswith("reported")


def lost_descriptions(changes: Sequence[FigureChange]) -> Iterator[str]:
    """Warn of the citations and statuses that go, because a new value came without its own."""
    citations, statuses = [], []
    for change in changes:
        if change.old and change.new and change.given:
            if change.old.source and not change.new.source:
                citations.append(f"{change.subject} ({quoted(change.old.source)})")
            if not change.given.status and change.old.status != change.new.status:
                statuses.append(f"{change.subject} (was {change.old.status})")
    if citations:
        yield (
            f"A new value without a citation of its own gets none. The old citation is dropped for "
            f"{_some(citations)}. Give a citation with the value."
        )
    if statuses:
        yield (
            f"A new value without a status of its own becomes {DEFAULT_STATUS}: {_some(statuses)}. "
            "Give a status with the value if that is not true."
        )


def repeated_descriptions(changes: Sequence[FigureChange]) -> Iterator[str]:
    """Warn of changed values that come with the citation of the old value, as in an edited copy of the stored file."""
    repeated = [
        f"{change.subject} ({change.new.status}, {quoted(change.new.source)})"
        for change in changes
        if change.old and change.new and change.old.stored_text != change.new.stored_text
        if change.new.source and change.new.source == change.old.source
    ]
    if repeated:
        yield f"A new value comes with the citation of the old one: {_some(repeated)}. Check that it still holds."


def flag_older_downloads(changes: Sequence[FigureChange]) -> Iterator[str]:
    """Flag the figures that a downloaded workbook would put back, though nobody edited them there, and warn of them."""
    stale = [
        change
        for change in changes
        if change.action == "replace" and change.figure.unit_from == AS_DOWNLOADED
    ]
    for change in stale:
        change.flags.append("has changed since this workbook was downloaded")
    if stale:
        yield (
            f"This workbook would undo later work on {_some([change.subject for change in stale])}: it still has the "
            "value from when it was downloaded. To keep that work, empty those cells in the workbook."
        )


def marked_descriptions(changes: Sequence[FigureChange]) -> Iterator[str]:
    """Warn of new citations that are marked as internal."""
    marked = [
        f"{change.subject} ({quoted(change.new.source)})"
        for change in changes
        if change.new and clear_mark_in(change.new.source)
    ]
    if marked:
        yield (
            f"A citation is published with its figure, so a report will stop at one that is marked as internal: "
            f"{_some(marked)}. Give a citation that may be published, and keep the remark in an internal note."
        )


def _some(texts: Sequence[str], most: int = 3) -> str:
    """List the first few texts, and count the others."""
    rest = [f"{len(texts) - most} more"] if len(texts) > most else []
    return listing([*texts[:most], *rest], "and")
