"""Notes and their replies, rebuilt from the entries of the logbook.

There are two kinds of note: one on a year and source (a figure), and one that was typed in a report's notebook.
"""

import math
import sqlite3
from dataclasses import dataclass, field

import pandas as pd

from inventory_lib import soils
from inventory_lib.errors import InputError, quoted, unknown
from inventory_lib.inputs import Inputs
from inventory_lib.review.annotations import is_internal, split_signature
from inventory_lib.review.register import logbook
from inventory_lib.review.register.logbook import Entry
from inventory_lib.soils.summaries import SourceTotal, source_totals

# The logbook's events for notes. The first two start a note, and the others follow it up.
ON_FIGURE = "note"
IN_NOTEBOOK = "notebook note"
EDITED = "note edited"
REPLY = "note reply"
RESOLVED = "note resolved"
WITHDRAWN = "note withdrawn"
MADE_INTERNAL = "note made internal"
COLUMNS = [
    "note",
    "year",
    "source",
    "text",
    "author",
    "date",
    "noted_n2o_kg",
    "n2o_kg",
    "flag",
    "state",
    "replies",
]
# By year and source.
Emissions = dict[int, dict[str, SourceTotal]]


@dataclass(frozen=True)
class Reply:
    """An answer to a note.

    Attributes
    ----------
    text
        What was written.
    author
        The name of who wrote it.
    date
        The day that it was written, as YYYY-MM-DD.
    """

    text: str
    author: str
    date: str


@dataclass(frozen=True)
class Thread:
    """A note with its replies.

    Attributes
    ----------
    number
        The note's number, as `Register.reply` and `Register.resolve_note` take it.
    about
        What it is about, such as "2012, manure" or "chapter factors".
    text
        Its latest wording.
    author
        The name of who wrote that wording.
    date
        The day that it was written, as YYYY-MM-DD.
    internal
        Whether it is kept out of all that is published.
    resolved
        Whether it was marked as dealt with, and has had no reply since.
    flag
        "figure has changed" or "not in this run", if a note on a year and source was compared with a result that
        has another emission or none. Otherwise empty.
    replies
        Its replies, oldest first.
    """

    number: int
    about: str
    text: str
    author: str
    date: str
    internal: bool
    resolved: bool
    flag: str
    replies: tuple[Reply, ...]


def _date(entry: Entry) -> str:
    """Return the day that an entry's text was written, which for a note from a file is before it was logged."""
    return str(entry.details.get("date") or entry.at[:10])


@dataclass
class History:
    """All entries about one note, oldest first."""

    entries: list[Entry] = field(default_factory=list)

    def of(self, *events: str) -> list[Entry]:
        """Return the entries of these kinds of event, oldest first."""
        return [entry for entry in self.entries if entry.event in events]

    @property
    def first(self) -> Entry:
        """The entry that added the note. Its number is the note's number."""
        return self.entries[0]

    @property
    def versions(self) -> list[Entry]:
        """The entries that added or edited the note's text, oldest first."""
        return self.of(ON_FIGURE, IN_NOTEBOOK, EDITED)

    @property
    def is_active(self) -> bool:
        """Whether the note is in force: never withdrawn, or brought back by a later edit."""
        return self.of(ON_FIGURE, IN_NOTEBOOK, EDITED, WITHDRAWN)[-1].event != WITHDRAWN

    @property
    def internal(self) -> bool:
        """Whether the note is or ever was internal. It stays so, since its replies were written on that basis."""
        marked = any(entry.details.get("internal") or is_internal(entry.text) for entry in self.versions)
        return marked or bool(self.of(MADE_INTERNAL))

    @property
    def is_public_on_figure(self) -> bool:
        """Whether it is a note on a year and source that may be published."""
        return self.first.event == ON_FIGURE and not self.internal

    @property
    def resolved(self) -> bool:
        """Whether the note was resolved, and has had no reply since."""
        entries = self.of(REPLY, RESOLVED)
        return bool(entries) and entries[-1].event == RESOLVED

    def n2o_kg(self, now: Emissions) -> float:
        """Return the emission (kg N2O) of the note's year and source in `now`, or NaN if it is not there."""
        details = self.first.details
        by_source = now.get(details.get("year", 0), {})
        total = by_source.get(details.get("source", ""))
        return total.n2o_kg if total else math.nan

    def _flag(self, now: Emissions) -> str:
        """Say how the emission in `now` differs from the one that the note was written about; empty if not."""
        n2o_kg = self.n2o_kg(now)
        if math.isnan(n2o_kg):
            return "not in this run"
        if not logbook.nearly_equal(n2o_kg, self.versions[-1].details["n2o_kg"]):
            return "figure has changed"
        return ""

    def thread(self, now: Emissions | None = None) -> Thread:
        """Return the note as it now reads, with its replies. With `now`, a changed emission is flagged."""
        latest = self.versions[-1]
        if self.first.event == IN_NOTEBOOK:
            about = f"chapter {latest.details['chapter']}"
            text, _ = split_signature(latest.text)
            flag = ""
        else:
            about = f"{latest.details['year']}, {latest.details['source']}"
            text = latest.text
            flag = "" if now is None else self._flag(now)
        return Thread(
            number=self.first.entry,
            about=about,
            text=text,
            author=latest.who,
            date=_date(latest),
            internal=self.internal,
            resolved=self.resolved,
            flag=flag,
            replies=tuple(Reply(entry.text, entry.who, _date(entry)) for entry in self.of(REPLY)),
        )


def histories(connection: sqlite3.Connection, until: float = math.inf) -> list[History]:
    """Return the history of every note, withdrawn ones too, up to and including entry number `until`."""
    events = (ON_FIGURE, IN_NOTEBOOK, EDITED, REPLY, RESOLVED, WITHDRAWN, MADE_INTERNAL)
    entries = [entry for event in events for entry in logbook.entries(connection, event, until)]
    by_number: dict[int, History] = {}
    for entry in sorted(entries, key=lambda entry: entry.entry):
        # A follow-up names its note; the entry that starts a note gives it its own number.
        number = entry.details.get("note", entry.entry)
        by_number.setdefault(number, History()).entries.append(entry)
    return list(by_number.values())


def find_note(connection: sqlite3.Connection, note: int | str) -> History:
    """Return the history of the note with this number. Raises InputError if there is none, or it is withdrawn."""
    for history in histories(connection):
        if history.is_active and str(history.first.entry) == str(note):
            return history
    raise InputError(f"There is no note {quoted(note)}. See 'inventory note list'.")


def follow_up(
    connection: sqlite3.Connection, note: int, event: str, who: str | None, text: str = "", **details: object
) -> None:
    """Log an event, such as a reply or a withdrawal, for the note with this number."""
    logbook.add(connection, event, who, text, submission=None, subject=f"note {note}", note=note, **details)


@dataclass(frozen=True)
class Figure:
    """The year and source that a note is about, with their emission (kg N2O) when the note was written."""

    year: int
    source: str
    n2o_kg: float

    @classmethod
    def of(cls, inputs: Inputs, year: int | str, source: str) -> "Figure":
        """Calculate the emission of one year and source. Raises InputError if the inputs lack either."""
        year = inputs.known_year(year)
        if source not in inputs.method.sources:
            raise InputError(unknown("source", source, inputs.method.sources))
        result = soils.calculate(inputs.only([year]))
        return cls(year, source, float(result["n2o_kg"][result["source"] == source].sum()))


def add(connection: sqlite3.Connection, figure: Figure, text: str, who: str | None, **details: object) -> int:
    """Log a new note on a year and source, and return its number."""
    subject = f"{figure.year} {figure.source}"
    return logbook.add(
        connection, ON_FIGURE, who, text, submission=None, subject=subject, **vars(figure), **details
    )


def public_replies(thread: Thread) -> tuple[Reply, ...]:
    """Return the replies that are not marked 'Internal:'."""
    return tuple(reply for reply in thread.replies if not is_internal(reply.text))


def unpublished(connection: sqlite3.Connection) -> set[int]:
    """Return the numbers of the entries that a report's logbook leaves out.

    These are the entries of internal notes and replies, and of notebook notes, which have their own place in the
    report.
    """
    numbers = set()
    for history in histories(connection):
        for entry in history.entries:
            if not history.is_public_on_figure or is_internal(entry.text):
                numbers.add(entry.entry)
    return numbers


def table(connection: sqlite3.Connection, result: pd.DataFrame, *, everything: bool) -> pd.DataFrame:
    """Return the notes as a table. See `Register.notes` for the arguments and columns."""
    emissions = source_totals(result)
    rows = []
    for history in histories(connection):
        if history.is_active and (everything or history.is_public_on_figure):
            thread = history.thread(emissions)
            details = history.first.details
            replies = thread.replies if everything else public_replies(thread)
            rows.append(
                (
                    thread.number,
                    details.get("year"),
                    details.get("source", ""),
                    thread.text,
                    thread.author,
                    thread.date,
                    details.get("n2o_kg", math.nan),
                    history.n2o_kg(emissions),
                    thread.flag,
                    "resolved" if thread.resolved else "open",
                    "\n".join(f"{reply.author}, {reply.date}: {reply.text}" for reply in replies),
                    details.get("chapter", ""),
                    thread.internal,
                )
            )
    whole = pd.DataFrame(rows, columns=[*COLUMNS, "chapter", "internal"])
    return whole.astype({"year": "Int64"}) if everything else whole[COLUMNS]
