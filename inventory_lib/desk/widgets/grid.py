"""A grid of figures by year, in which a user types, pastes and clears as in a spreadsheet."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from inventory_lib.importers.edits import Edit, FigureRow, cell_text
from inventory_lib.inputs.series import Figure
from inventory_lib.reporting.wording import number, with_subscripts

# A narrow space parts the thousands, since a point or a comma would be the decimal mark to half of the users.
_THOUSANDS = "\u202f"
# From this size a cell shows no decimals. The selected cell shows all its digits.
_WHOLE_FROM = 1000


def readable(value: float, digits: int | None = None) -> str:
    """Write a number with spaces between its thousands: rounded for a glance, or else to this many `digits`."""
    text = number(value, 0 if abs(value) >= _WHOLE_FROM else None)
    if digits and abs(value) < 10**digits:
        text = f"{value:,.{digits}g}"
    return text.replace(",", _THOUSANDS)


def _cell(figure: Figure) -> dict[str, str]:
    """Describe a figure for the browser: what its cell shows, and what editing or copying it starts from."""
    return {
        "shown": (figure.stored_key or readable(figure.value)) + "*" * figure.provisional,
        "full": cell_text(figure),
        "status": figure.status,
        "citation": figure.source,
    }


class Grid(anywidget.AnyWidget):
    """Shows one table of figures, and collects what is typed into it. It stores nothing.

    Attributes
    ----------
    value
        The cells that were changed and not accepted yet, in any table. Each has the fields of an `Edit`.
    selection
        The `table`, `year` and `name` of each selected cell that has a stored figure.
    """

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    _css = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
    description = "Figures by year"
    content: Any = traitlets.Dict({"years": [], "rows": []}).tag(sync=True)
    value: Any = traitlets.List().tag(sync=True)
    selection: Any = traitlets.List().tag(sync=True)

    def __init__(self) -> None:
        super().__init__()
        self.add_class("desk-keep")

    def show(self, rows: Sequence[FigureRow], years: Iterable[int]) -> None:
        """Show these rows, with a column for each of the years."""
        self.content = {
            "years": sorted(years),
            "rows": [
                {
                    "table": row.table,
                    "name": row.name,
                    "label": with_subscripts(row.label),
                    "unit": with_subscripts(row.unit),
                    "default": "" if row.default is None else f"default {readable(row.default, 4)}",
                    "is_read": row.is_read,
                    "cells": {str(year): _cell(figure) for year, figure in row.figures.items()},
                }
                for row in rows
            ],
        }

    @property
    def edits(self) -> list[Edit]:
        """The cells that were changed and not accepted yet."""
        return [Edit(**edit) for edit in self.value]

    def mark_selection(self) -> None:
        """Count the selected figures as changed with their values kept, to give them a status and a citation."""
        changed = {(edit.table, edit.year, edit.name) for edit in self.edits}
        new = [cell for cell in self.selection if (cell["table"], cell["year"], cell["name"]) not in changed]
        self.value = [*self.value, *(cell | {"text": None} for cell in new)]
