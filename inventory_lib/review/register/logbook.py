"""The logbook, and what is read from it: actions and explanations."""

import json
import math
import re
import sqlite3
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import pandas as pd

from inventory_lib.errors import InputError
from inventory_lib.review.checks.findings import WARNING
from inventory_lib.review.people import current_user

COLUMNS = ["entry", "at", "who", "event", "submission", "subject", "text"]
_ROUNDING = 1e-9
_OUTLIER = re.compile("^(nh3|digits|jump|splice)(?=-)")


@dataclass(frozen=True)
class Entry:
    """One row of the logbook.

    Attributes
    ----------
    entry
        Its number, which rises with time.
    at, who
        When it was logged (UTC), and the name of the person.
    event
        What happened, such as "validated" or "action opened".
    submission
        The number of the submission that it belongs to, if any.
    subject
        What it is about, such as a finding's id or an action's number.
    text
        What the person wrote.
    details
        What this kind of event records besides, such as the figure that a note is about.
    """

    entry: int
    at: str
    who: str
    event: str
    submission: int | None
    subject: str
    text: str
    details: Mapping[str, Any]


def add(
    connection: sqlite3.Connection,
    event: str,
    who: str | None,
    text: str = "",
    *,
    submission: int | None = None,
    subject: object = "",
    **details: Any,
) -> int:
    """Add an entry with the present time, and return its number. See `Entry` for the arguments."""
    at = datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S UTC")
    values = [at, current_user(who), event, submission, str(subject), text, json.dumps(details)]
    cursor = connection.execute("INSERT INTO logbook VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", values)
    return int(cursor.lastrowid or 0)


def required(text: str, name: str) -> str:
    """Return `text`, or raise an InputError if it is blank. `name` is what the message calls it."""
    if not text.strip():
        raise InputError(f"The {name} is empty. Write it out; it goes into the logbook.")
    return text


def entries(connection: sqlite3.Connection, event: str, until: float = math.inf) -> list[Entry]:
    """Return the entries of one kind of event, oldest first, up to and including entry number `until`."""
    rows = connection.execute(
        "SELECT * FROM logbook WHERE event = ? AND entry <= ? ORDER BY entry", [event, until]
    )
    return [Entry(**dict(record) | {"details": json.loads(record["details"])}) for record in rows]


def actions(connection: sqlite3.Connection, until: float = math.inf) -> pd.DataFrame:
    """Return the action list as it stood at entry number `until`. See `Register.actions` for the columns."""
    closings = {int(entry.subject): entry for entry in entries(connection, "action closed", until)}
    rows = []
    for opening in entries(connection, "action opened", until):
        number = int(opening.subject)
        closing = closings.get(number)
        if closing:
            state = "closed"
            outcome, closed_by, closed_at = closing.text, closing.who, closing.at
        else:
            state = "planned" if opening.details.get("planned") else "open"
            outcome = closed_by = closed_at = ""
        rows.append((number, state, opening.text, opening.who, opening.at, outcome, closed_by, closed_at))
    return pd.DataFrame(
        rows,
        columns=["action", "state", "text", "opened_by", "opened_at", "outcome", "closed_by", "closed_at"],
    )


def nearly_equal(first: float, second: float) -> bool:
    """Return whether two numbers are equal apart from floating-point rounding. Two NaNs count as equal."""
    return math.isclose(first, second, rel_tol=_ROUNDING) or (math.isnan(first) and math.isnan(second))


def _is_about(subject: str, finding: str, severity: str) -> bool:
    """Return whether an explanation that was logged under `subject` is about the finding with this id."""
    if severity == WARNING:
        # A later year can change the diagnosis of an outlier, but it is still the same figure.
        return _OUTLIER.sub("", subject) == _OUTLIER.sub("", finding)
    return subject == finding


def _latest_explanation(explanations: list[Entry], finding: str, severity: str, value: float) -> Entry | None:
    """Find the latest explanation of a finding that was given for this same value."""
    for entry in reversed(explanations):
        if _is_about(entry.subject, finding, severity) and nearly_equal(entry.details["found"], value):
            return entry
    return None


def explained(
    connection: sqlite3.Connection, findings: pd.DataFrame, until: float = math.inf
) -> pd.DataFrame:
    """Add the columns `explanation` and `explained_by` to findings, from the entries up to number `until`.

    An explanation lasts from year to year, for as long as the figure found stays the same.
    """
    explanations = entries(connection, "finding explained", until)
    matches = [
        _latest_explanation(explanations, finding, severity, value)
        for finding, severity, value in findings[["id", "severity", "found"]].to_numpy()
    ]
    return findings.assign(
        explanation=pd.array([entry.text if entry else "" for entry in matches], dtype=str),
        explained_by=pd.array([entry.who if entry else "" for entry in matches], dtype=str),
    )
