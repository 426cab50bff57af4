"""Reviewers' cell comments as notes: where each belongs, and whether the register has it already."""

import re
import sqlite3
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from inventory_lib.errors import InputError
from inventory_lib.files.reading.numbers import read_year
from inventory_lib.files.reading.sheet import Sheet
from inventory_lib.inputs import Inputs
from inventory_lib.review.annotations import is_internal
from inventory_lib.review.comments import Comment, Remark, read_comments
from inventory_lib.review.people import UNKNOWN
from inventory_lib.review.register import notes
from inventory_lib.review.register.logbook import Entry
from inventory_lib.review.register.notes import MADE_INTERNAL, ON_FIGURE, REPLY, RESOLVED, Figure, History


@dataclass(frozen=True)
class Placed:
    comment: Comment
    figure: Figure


def _where(comment: Comment) -> str:
    return f"Sheet '{comment.sheet}', cell {comment.cell}"


def _year_and_source(comment: Comment, sheet: Sheet | None, inputs: Inputs) -> tuple[str, str]:
    """By what the cell's row holds under the headings, or by its own heading, wherever the row now stands."""
    from openpyxl.utils import coordinate_to_tuple

    if sheet is None:
        raise InputError("its sheet is hidden.")
    if not re.fullmatch(r"[A-Z]{1,3}[1-9]\d*", comment.cell):
        raise InputError("it is on no single cell.")
    row, column = (each - 1 for each in coordinate_to_tuple(comment.cell))
    above = ([cell.strip().casefold() for cell in cells] for cells in reversed(sheet.rows[:row]))
    headings = next((each for each in above if {"year", "source"} & set(each)), [])
    own = headings[column] if column < len(headings) else ""
    held = {
        name: sheet.cell(row, headings.index(name)).strip() for name in ("year", "source") if name in headings
    }
    by_heading = [name for name in inputs.method.sources if own in (name, f"{name}_n2o_kg")]
    year = held.get("year", own if read_year(own) else "")
    source = held.get("source", by_heading[0] if by_heading else "")
    if missing := [name for name, value in (("year", year), ("source", source)) if not value]:
        raise InputError(f"its row has no {' and no '.join(missing)}.")
    return year, source


def place(inputs: Inputs, path: Path) -> tuple[list[Placed], list[str]]:
    """The comments that have a year and source, and a line with the whole text of each other one."""
    placed, left, figure = [], [], cache(partial(Figure.of, inputs))
    for comment, sheet in read_comments(path):
        try:
            if not comment.remark.text:
                raise InputError("it is empty.")
            placed.append(Placed(comment, figure(*_year_and_source(comment, sheet, inputs))))
        except InputError as error:
            said = "; ".join(f"{each.author}: {each.text!r}" for each in (comment.remark, *comment.replies))
            left.append(f"{_where(comment)}: not taken; {error} Add it with 'inventory note add'. {said}")
    return placed, left


def _says(entry: Entry, remark: Remark) -> bool:
    """Another program may have dropped a comment's id or its author."""
    ids, authors = {entry.details.get("comment", ""), remark.id}, {entry.who, remark.author}
    same_one = len(ids) == 1 if all(ids) else len(authors - {UNKNOWN}) <= 1
    return same_one and entry.text.split() == remark.text.split()


def _known(connection: sqlite3.Connection, placed: Placed) -> History | None:
    remark, figure = placed.comment.remark, placed.figure
    for each in notes.histories(connection):
        about = each.first.details
        if each.first.event == ON_FIGURE and (
            (remark.id and about.get("comment") == remark.id)
            or (
                (about["year"], about["source"]) == (figure.year, figure.source) and _says(each.first, remark)
            )
        ):
            return each
    return None


def _origin(remark: Remark, by: str) -> dict[str, object]:
    return {"comment": remark.id, "date": remark.date, "imported_by": by}


def take(connection: sqlite3.Connection, placed: Placed, by: str, *, internal: bool) -> str:
    """Returns a line on what became of it."""
    comment, remark = placed.comment, placed.comment.remark
    internal = internal or is_internal(remark.text)
    if history := _known(connection, placed):
        done = ["known already" if history.standing else "known already, and withdrawn"]
    else:
        added = notes.add(
            connection, placed.figure, remark.text, remark.author, internal=internal, **_origin(remark, by)
        )
        history, done = notes.standing(connection, added), ["taken, internal" if internal else "taken"]
    number, heard = history.first.entry, history.of(ON_FIGURE, REPLY)
    if internal and not history.internal:
        notes.follow_up(connection, number, MADE_INTERNAL, by)
        done.append("now internal")
    # A comment that was reworded since joins its own thread.
    new = [
        each for each in (remark, *comment.replies) if each.text and not any(_says(e, each) for e in heard)
    ]
    for each in new:
        if history.standing:
            notes.follow_up(connection, number, REPLY, each.author, each.text, **_origin(each, by))
        else:
            done.append(f"not taken is the reply of {each.author}: {each.text!r}")
    if history.standing and new:
        done.append(f"new replies: {len(new)}")
    # An older copy does not close what the register has discussed since.
    in_copy = all(any(_says(e, each) for each in (remark, *comment.replies)) for e in heard)
    if history.standing and comment.done and in_copy and (new or not history.resolved):
        # The file does not say who resolved it.
        notes.follow_up(connection, number, RESOLVED, UNKNOWN, imported_by=by)
        done.append("resolved")
    return f"{_where(comment)}: note {number} on {history.thread().about}, by {history.first.who}: {'; '.join(done)}."
