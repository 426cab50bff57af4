"""The grid of the Figures tab, with the controls that belong to it."""

from typing import Any

import ipywidgets as w

from inventory_lib.desk import markup
from inventory_lib.desk.controls import Actions, Answer, field, html, row, set_visible
from inventory_lib.desk.figure_changes import figure_proposal
from inventory_lib.desk.new_rows import NewRows
from inventory_lib.desk.preview import Preview, Proposal
from inventory_lib.desk.state import DeskState
from inventory_lib.desk.widgets.grid import Grid
from inventory_lib.errors import InputError
from inventory_lib.files.reading.numbers import year_range
from inventory_lib.files.statuses import STATUS_ORDER
from inventory_lib.importers.edits import FigureRow, figure_rows, plan_edits
from inventory_lib.inputs.chain.data import AREAS, HEADS, OWN_RATES, PRODUCTION
from inventory_lib.notices import listening

DECIMAL_MARKS = [("as the numbers show", ""), ("point", "point"), ("comma", "comma")]
# The harvests go by the name of their areas, and show the production under those.
_TABLES = [
    ("Nitrogen and soils", "activity"),
    ("Crop areas", "crop_areas"),
    ("Animals", HEADS),
    ("Harvests", AREAS),
    ("Own rates", OWN_RATES),
]
_STATUSES = [("reported, for a new value", ""), *((status, status) for status in STATUS_ORDER)]
_LEGEND = (
    "A letter marks what is not reported: derived, proxy, assumed, calibrated, synthetic. * is provisional."
)


class FigureEditor:
    """Shows the stored figures in a grid, and previews each change that is typed or pasted there.

    Attributes
    ----------
    box
        The widget to put in the tab.
    """

    def __init__(self, state: DeskState) -> None:
        self._state = state
        self._rows: list[FigureRow] = []
        self._read_for: object = None
        self._added_years: set[int] = set()
        self._new_rows = NewRows(state, self._read_rows)
        self._grid = Grid()
        self._grid.observe(self._preview_edits, "value")

        self._table = field(w.Dropdown, "Show", options=_TABLES)
        self._with_unused = field(w.Checkbox, "Also show unused rows", indent=False)
        for control in (self._table, self._with_unused):
            control.observe(self._fill_grid, "value")
        self._year = field(w.Text, "Add a year", "17em", placeholder="2025 or 1990-2025")
        tools = Actions(state, self._table, self._with_unused, self._year)
        tools.button("Add", self._add_years)
        tools.button("Change status or citation", self._describe_selection)

        self._status = field(w.Dropdown, "Status", options=_STATUSES)
        self._citation = field(
            w.Text,
            "Citation",
            "34em",
            placeholder="where the changed figures come from",
            continuous_update=False,
        )
        self._decimal = field(w.Dropdown, "Their decimal mark", options=DECIMAL_MARKS)
        lead = html(markup.paragraph("For all yellow cells:", "desk-strong"))
        self._about_edits = row(lead, self._status, self._citation, self._decimal)
        for control in self._about_edits.children[1:]:
            control.add_class("desk-keep").observe(self._preview_edits, "value")
        set_visible(self._about_edits, False)
        self._legend = html()
        self._preview = Preview(state, self._start_afresh)
        self.box: Any = w.VBox(
            [tools.box, self._new_rows.box, self._grid, self._legend, self._about_edits, self._preview.box]
        )

    def refresh(self) -> None:
        """Show the stored figures, and preview the changed cells against them."""
        if self._read_for is not self._state.now:
            self._read_rows()
        self._preview.refresh()

    def _read_rows(self) -> None:
        # What the files say of themselves was shown when they came in.
        with listening(lambda _: None):
            self._rows = figure_rows(self._state.workspace, self._new_rows.added[OWN_RATES])
        self._read_for = self._state.now
        self._fill_grid()

    def _fill_grid(self, _: object = None) -> None:
        table = self._table.value
        tables = (AREAS, PRODUCTION) if table == AREAS else (table,)
        self._new_rows.offer(table)
        rows = [row for row in self._rows if row.table in tables]
        edits = [edit for edit in self._grid.edits if edit.table in tables]
        shown = {row.name for row in rows if row.is_asked or row.figures}
        shown |= {edit.name for edit in edits} | self._new_rows.added[table]
        in_use = [row for row in rows if row.name in shown]
        years = {year for row in rows for year in row.figures} or {
            year for row in self._rows for year in row.figures
        }
        # The year after the last is there to be filled in.
        years |= {max(years) + 1} if years else set()
        years |= self._added_years | {edit.year for edit in edits}
        self._grid.show(rows if self._with_unused.value or not in_use else in_use, years)
        hint = (
            _LEGEND if years else "There are no figures yet. Drop a file above, or add a year and type them."
        )
        if not rows:
            hint = "There are no own rates, so the defaults hold. Choose a rate above, and add its row."
        self._legend.value = markup.paragraph(hint, "desk-quiet desk-line")

    def _add_years(self) -> Answer:
        if not self._year.value.strip():
            raise InputError("Type the year to add, such as 2025, or a range such as 1990-2025.")
        self._added_years.update(year_range(self._year.value.strip(), "Add a year"))
        self._year.value = ""
        self._fill_grid()
        return None

    def _describe_selection(self) -> Answer:
        if not self._grid.selection:
            raise InputError("Select the figures in the grid first.")
        self._grid.mark_selection()
        return None

    def _preview_edits(self, _: object = None) -> None:
        has_edits = bool(self._grid.value)
        set_visible(self._about_edits, has_edits)
        set_visible(self._legend, not has_edits)
        if has_edits:
            self._preview.open("Preview of the changed cells", self._proposal)
        else:
            self._preview.close()

    def _proposal(self) -> Proposal:
        update = plan_edits(
            self._state.workspace,
            self._grid.edits,
            status=self._status.value or None,
            citation=self._citation.value,
            decimal=self._decimal.value or None,
        )
        return figure_proposal(update)

    def _start_afresh(self, _accepted: bool) -> None:
        """Empty the changed cells and their boxes: a citation must not pass on to the next figure unnoticed."""
        self._grid.value = []
        self._status.value, self._citation.value, self._decimal.value = "", "", ""
