"""The Figures tab: a place to drop files, the grid, and estimating or filling gaps."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import ipywidgets as w

from inventory_lib import review
from inventory_lib.desk import markup
from inventory_lib.desk.controls import Actions, Answer, Tab, field, on_disk, set_visible
from inventory_lib.desk.figure_changes import figure_proposal
from inventory_lib.desk.figure_editor import DECIMAL_MARKS, FigureEditor
from inventory_lib.desk.preview import Preview, Proposal
from inventory_lib.desk.widgets.drop_zone import DropZone, Uploads
from inventory_lib.errors import InputError
from inventory_lib.files.reading.numbers import year_range
from inventory_lib.files.reading.text import code_page
from inventory_lib.importers.any_file import kind_of_files, origin_of, read_files
from inventory_lib.importers.crt_rows import ACTIVITY_UNITS
from inventory_lib.importers.gaps import fill_gaps
from inventory_lib.importers.tables import series_kinds
from inventory_lib.importers.updates import plan_update
from inventory_lib.inputs.series_files import stored_series
from inventory_lib.publishing.exports.figures import all_figures
from inventory_lib.publishing.exports.template import template


class Figures(Tab):
    """The tab for the figures. Each change is previewed, and written only when the user accepts it."""

    title = "Figures"
    # A file can still be dropped when the stored figures cannot be read.
    keeps_controls = True

    def build(self) -> list[Any]:
        """Create the drop zone, the preview of what it brings, the grid, and the tools under it."""
        self._files: Uploads = []
        self._dropping = Actions(self.state)
        self._preview = Preview(self.state, self._back_to_grid)
        self._editor = FigureEditor(self.state)
        self._file_settings = w.Accordion([self._build_file_settings()], titles=["How to read a file"])
        self._grid_part = w.VBox([self._editor.box, *self._build_tools()])
        self._back_to_grid(False)
        zone = DropZone("Drop any file here, or choose one", self._take_files, takes_whole_desk=True)
        return [zone, self._dropping.box, self._file_settings, self._preview.box, self._grid_part]

    def _build_file_settings(self) -> Any:
        self._decimal = field(w.Dropdown, "Decimal mark", options=DECIMAL_MARKS)
        self._encoding = field(w.Text, "Code page", "15em", placeholder="such as cp1251")
        activity_units = [("as headed", ""), *((unit, unit) for unit in ACTIVITY_UNITS)]
        self._activity_unit = field(w.Dropdown, "CRT activity unit", options=activity_units)
        self._unit = field(w.Text, "Census unit", "18em", placeholder="such as are, head")
        self._provisional_years = field(w.Text, "Provisional census years", "18em")
        actions = Actions(
            self.state,
            self._decimal,
            self._encoding,
            self._activity_unit,
            self._unit,
            self._provisional_years,
        )
        actions.button("Read it again", self._preview_files)
        return actions.box

    def _build_tools(self) -> list[Any]:
        downloads = Actions(self.state)
        downloads.button("Download all figures", self._download_all)
        self._year = field(w.Text, "Year", "12em", placeholder="optional")
        new_year = Actions(self.state, self._year)
        new_year.button("Entry template", self._template)
        new_year.button("Estimate", lambda: self._open_preview("Preview of the estimate", self._estimate))
        self._fill_method = field(w.Dropdown, "Fill by", options=["interpolation", "extrapolation"])
        filling = Actions(self.state, self._fill_method)
        filling.button("Fill gaps", lambda: self._open_preview("Preview of the filled gaps", self._filled))
        return [w.HBox([downloads.box, new_year.box, filling.box]).add_class("desk-tools")]

    def refresh(self) -> None:
        """Show the stored figures, and make any preview again."""
        self._preview.refresh()
        self._editor.refresh()

    def _open_preview(self, title: str, make: Callable[[], Proposal], files: Uploads | None = None) -> None:
        """Show a preview in place of the grid, which keeps what was typed in it."""
        set_visible(self._file_settings, bool(files))
        self._preview.open(title, make, [name for name, _ in files or []])
        # A message may point to the controls under the grid.
        set_visible(self._grid_part, not self._preview.can_be_accepted)

    def _back_to_grid(self, _accepted: bool) -> None:
        """Show the grid again. How one file was read must not hold for the next unnoticed."""
        self._files = []
        for control in (
            self._decimal,
            self._encoding,
            self._activity_unit,
            self._unit,
            self._provisional_years,
        ):
            control.value = ""
        self._file_settings.selected_index = None
        set_visible(self._file_settings, False)
        set_visible(self._grid_part, True)

    def _take_files(self, files: Uploads) -> None:
        """Take in the comments of a report's results, or preview the figures of any other file."""
        self._preview.close()
        self._back_to_grid(False)
        self.state.go_to(self.title)
        self._files = files
        if self._are_comments(files):
            self._dropping.run(self._import_comments, writes=True, uploads=[name for name, _ in files])
        else:
            self._preview_files()

    @staticmethod
    def _are_comments(files: Uploads) -> bool:
        # The preview shows whatever is wrong with the files.
        with suppress(InputError, OSError), on_disk(files) as paths:
            return kind_of_files(paths) == "comments"
        return False

    def _import_comments(self) -> Answer:
        state = self.state
        with on_disk(self._files) as paths:
            lines = [
                line
                for path in paths
                for line in state.register.import_notes(state.now.inputs, path, by=state.user)
            ]
        return [*lines, "The notes are under Notes."]

    def _preview_files(self) -> None:
        names = [Path(name) for name, _ in self._files]
        self._open_preview(f"Preview of {origin_of(names)}", self._from_files, self._files)
        if not self._preview.can_be_accepted:
            self._file_settings.selected_index = 0

    def _from_files(self) -> Proposal:
        workspace, decimal = self.state.workspace, self._decimal.value or None
        with on_disk(self._files) as paths, code_page(self._encoding.value.strip() or None):
            imported = read_files(
                paths,
                workspace,
                decimal=decimal,
                activity_unit=self._activity_unit.value or None,
                census_units=[unit.strip() for unit in self._unit.value.split(",") if unit.strip()],
                provisional=year_range(
                    self._provisional_years.value.strip() or None, "Provisional census years"
                ),
                progress=self._preview.show_progress,
            )
        update = plan_update(
            workspace, imported.tables, decimal, origin=origin_of(paths), removed=imported.removed
        )
        return figure_proposal(update, imported.notices, from_file=True)

    def _estimate(self) -> Proposal:
        inputs = self.state.now.inputs
        estimate = review.estimate(inputs, self._year.value.strip() or None)
        update = plan_update(self.state.workspace, estimate.estimated, origin="the estimate")
        basis = markup.table(estimate.basis, "How each came about")
        return figure_proposal(update, [estimate.summary(inputs), *estimate.notices], more=basis)

    def _filled(self) -> Proposal:
        workspace, method = self.state.workspace, self._fill_method.value
        kind = series_kinds(workspace)["activity"]
        filled, notices = fill_gaps(stored_series(workspace, kind), kind, method)
        return figure_proposal(plan_update(workspace, {"activity": filled}, origin=method), notices)

    def _download_all(self) -> Answer:
        name, content = all_figures(self.state.workspace)
        return markup.message([markup.download(name, content), "After editing it, drop it above."], "done")

    def _template(self) -> Answer:
        name, content = template(self.state.workspace, self._year.value.strip() or None)
        return markup.message([markup.download(name, content), "Fill it in, and drop it above."], "done")
