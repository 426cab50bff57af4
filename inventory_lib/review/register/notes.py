"""Notes of both kinds with their threads, as the logbook's entries add up to them."""

import math
import sqlite3
from dataclasses import dataclass, field

import pandas as pd

from inventory_lib import soils
from inventory_lib.errors import InputError, quoted, unknown
from inventory_lib.inputs import Inputs
from inventory_lib.review.annotations import is_internal, signed
from inventory_lib.review.register import logbook
from inventory_lib.review.register.logbook import Entry
from inventory_lib.soils.summaries import SourceTotal, source_totals

ON_FIGURE, IN_NOTEBOOK = "note", "notebook note"
EDITED, REPLY, RESOLVED, WITHDRAWN = "note edited", "note reply", "note resolved", "note withdrawn"
MADE_INTERNAL = "note made internal"
COLUMNS = [
    *("note", "year", "source", "text", "author", "date", "noted_n2o_kg", "n2o_kg", "flag"),
    *("state", "replies"),
]
Emissions = dict[int, dict[str, SourceTotal]]


@dataclass(frozen=True)
class Reply:
    text: str
    author: str
    date: str


@dataclass(frozen=True)
class Thread:
    """A note with its replies. `about` is such as '2012, manure' or 'chapter factors'."""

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
    """A note from a file was written before it was logged."""
    return str(entry.details.get("date") or entry.at[:10])


@dataclass
class History:
    """All entries about one note, oldest first."""

    entries: list[Entry] = field(default_factory=list)

    def of(self, *events: str) -> list[Entry]:
        return [each for each in self.entries if each.event in events]

    @property
    def first(self) -> Entry:
        return self.entries[0]

    @property
    def versions(self) -> list[Entry]:
        return self.of(ON_FIGURE, IN_NOTEBOOK, EDITED)

    @property
    def standing(self) -> bool:
        return self.of(ON_FIGURE, IN_NOTEBOOK, EDITED, WITHDRAWN)[-1].event != WITHDRAWN

    @property
    def internal(self) -> bool:
        """For good: its replies were written on that understanding."""
        marked = any(each.details.get("internal") or is_internal(each.text) for each in self.versions)
        return marked or bool(self.of(MADE_INTERNAL))

    @property
    def is_public_on_figure(self) -> bool:
        return self.first.event == ON_FIGURE and not self.internal

    @property
    def resolved(self) -> bool:
        return [each.event for each in self.of(REPLY, RESOLVED)][-1:] == [RESOLVED]

    def n2o_kg(self, now: Emissions) -> float:
        total = now.get(self.first.details.get("year", 0), {}).get(self.first.details.get("source", ""))
        return total.n2o_kg if total else math.nan

    def thread(self, now: Emissions | None = None) -> Thread:
        last, flag = self.versions[-1], ""
        if self.first.event == IN_NOTEBOOK:
            about, text = f"chapter {last.details['chapter']}", signed(last.text)[0]
        else:
            about, text = f"{last.details['year']}, {last.details['source']}", last.text
            if now is not None and math.isnan(self.n2o_kg(now)):
                flag = "not in this run"
            elif now is not None and not logbook.same(self.n2o_kg(now), last.details["n2o_kg"]):
                flag = "figure has changed"
        replies = tuple(Reply(each.text, each.who, _date(each)) for each in self.of(REPLY))
        return Thread(
            self.first.entry, about, text, last.who, _date(last), self.internal, self.resolved, flag, replies
        )


def histories(connection: sqlite3.Connection, until: float = math.inf) -> list[History]:
    events = (ON_FIGURE, IN_NOTEBOOK, EDITED, REPLY, RESOLVED, WITHDRAWN, MADE_INTERNAL)
    entries = [each for event in events for each in logbook.entries(connection, event, until)]
    found: dict[int, History] = {}
    for each in sorted(entries, key=lambda each: each.entry):
        found.setdefault(each.details.get("note", each.entry), History()).entries.append(each)
    return list(found.values())


def standing(connection: sqlite3.Connection, note: int | str) -> History:
    for each in histories(connection):
        if each.standing and str(each.first.entry) == str(note):
            return each
    raise InputError(f"There is no note {quoted(note)}. See 'inventory note list'.")


def follow_up(
    connection: sqlite3.Connection, note: int, event: str, who: str | None, text: str = "", **details: object
) -> None:
    logbook.add(connection, event, who, text, submission=None, subject=f"note {note}", note=note, **details)


@dataclass(frozen=True)
class Figure:
    """What a note is about, with the emission as it was then."""

    year: int
    source: str
    n2o_kg: float

    @classmethod
    def of(cls, inputs: Inputs, year: int | str, source: str) -> "Figure":
        year = inputs.known_year(year)
        if source not in inputs.method.sources:
            raise InputError(unknown("source", source, inputs.method.sources))
        result = soils.calculate(inputs.only([year]))
        return cls(year, source, float(result["n2o_kg"][result["source"] == source].sum()))


def add(connection: sqlite3.Connection, figure: Figure, text: str, who: str | None, **details: object) -> int:
    subject = f"{figure.year} {figure.source}"
    return logbook.add(
        connection, ON_FIGURE, who, text, submission=None, subject=subject, **vars(figure), **details
    )


def public_replies(thread: Thread) -> tuple[Reply, ...]:
    return tuple(each for each in thread.replies if not is_internal(each.text))


def unpublished(connection: sqlite3.Connection) -> set[int]:
    """The entries that a report's logbook leaves out. A notebook note has its own place in the report."""
    return {
        entry.entry
        for each in histories(connection)
        for entry in each.entries
        if not each.is_public_on_figure or is_internal(entry.text)
    }


def table(connection: sqlite3.Connection, result: pd.DataFrame, *, everything: bool) -> pd.DataFrame:
    """The notes on years and sources that may be published, or else `everything`."""
    now, rows = source_totals(result), []
    for each in histories(connection):
        if each.standing and (everything or each.is_public_on_figure):
            thread, about = each.thread(now), each.first.details
            replies = thread.replies if everything else public_replies(thread)
            rows.append(
                (
                    *(thread.number, about.get("year"), about.get("source", "")),
                    *(thread.text, thread.author, thread.date),
                    *(about.get("n2o_kg", math.nan), each.n2o_kg(now), thread.flag),
                    "resolved" if thread.resolved else "open",
                    "\n".join(f"{reply.author}, {reply.date}: {reply.text}" for reply in replies),
                    *(about.get("chapter", ""), thread.internal),
                )
            )
    whole = pd.DataFrame(rows, columns=[*COLUMNS, "chapter", "internal"])
    return whole.astype({"year": "Int64"}) if everything else whole[COLUMNS]
