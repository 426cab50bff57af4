"""Figures into the workspace: from a file, typed, estimated or filled. Each is previewed first."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import ipywidgets as w
import pandas as pd
from markupsafe import Markup

from inventory_lib import review
from inventory_lib.desk import markup
from inventory_lib.desk.controls import Actions, Answer, Tab, field, html, offer, on_disk, row, visible
from inventory_lib.errors import InputError
from inventory_lib.files.csv_text import csv_text
from inventory_lib.files.reading.numbers import refuse_ambiguous, year_range
from inventory_lib.files.reading.sheet import read_bytes
from inventory_lib.files.reading.text import code_page
from inventory_lib.files.statuses import STATUS_ORDER
from inventory_lib.importers.crt import read_crt
from inventory_lib.importers.crt_rows import ACTIVITY_UNITS
from inventory_lib.importers.gaps import fill_gaps
from inventory_lib.importers.nfr import read_nfr
from inventory_lib.importers.statline import read_statline
from inventory_lib.importers.submissions import Imported
from inventory_lib.importers.updates import Update, plan_update, read_any_series, series_kinds
from inventory_lib.inputs.series_files import stored_series
from inventory_lib.inputs.workspace import TABLE_SUFFIXES, is_hidden
from inventory_lib.publishing.exports.template import template

_KINDS = [
    ("A table, or the entry template", "table"),
    ("The census from StatLine", "statline"),
    ("CRF or CRT workbooks", "crt"),
    ("An NFR workbook", "nfr"),
]
_SHOWN = ["flag", "year", "name", "old", "new", "unit", "text", "unit_applied", "unit_from", "cell", "remark"]


class Figures(Tab):
    title = "Figures"

    def build(self) -> list[Any]:
        self._files: list[tuple[str, bytes]] = []
        self._plan: Update | None = None
        self._about, self._preview = html(), html()
        self._deciding = Actions(self.state)
        self._choices = [
            self._deciding.button("Accept", self._accept, writes=True, main=True),
            self._deciding.button("Discard", self._discard),
        ]
        self._discard()
        more = w.Accordion(
            [self._file_settings(), self._one_figure(), self._gaps()],
            titles=["How to read a file", "Type one figure", "Fill gaps in a series"],
        )
        return [
            html(markup.heading("Bring in a file")),
            self._from_file(),
            html(markup.heading("A new year")),
            self._new_year(),
            more,
            self._about,
            self._deciding.box,
            self._preview,
        ]

    def _from_file(self) -> Any:
        self._kind = field(w.Dropdown, "Kind of file", options=_KINDS)
        self._reading = Actions(self.state, self._kind)
        self._reading.upload("Choose a file", self._read)
        self._lying = field(w.Dropdown, "or one dragged into the file list")
        self._lying.observe(self._chosen, "value")
        visible(self._lying, False)
        return w.VBox([self._reading.box, self._lying])

    def _file_settings(self) -> Any:
        marks = [("as the file shows", None), ("point", "point"), ("comma", "comma")]
        self._decimal = field(w.Dropdown, "Decimal mark", options=marks)
        self._encoding = field(w.Text, "Code page", "14em", placeholder="such as cp1251")
        self._unit = field(w.Text, "Census unit", "18em", placeholder="such as are, head")
        self._starred = field(w.Text, "Provisional census years", "18em")
        of_n = [("as headed", None), *((unit, unit) for unit in ACTIVITY_UNITS)]
        self._activity_unit = field(w.Dropdown, "CRT activity unit", options=of_n)
        actions = Actions(
            self.state, self._decimal, self._encoding, self._activity_unit, self._unit, self._starred
        )
        actions.button("Read it again", lambda: self._read(self._files))
        return actions.box

    def _new_year(self) -> Any:
        self._year = field(w.Text, "Year", "13em", placeholder="the next one")
        actions = Actions(self.state, self._year)
        actions.button("Entry template", self._template)
        actions.button("Estimate", self._estimate)
        return actions.box

    def _one_figure(self) -> Any:
        self._typed = {
            "year": field(w.Text, "Of the year", "11em"),
            "variable": field(w.Dropdown, "Variable", "32em"),
            "value": field(w.Text, "Value", "14em"),
            "unit": field(w.Text, "Unit", "13em", placeholder="such as kt N"),
            "status": field(w.Dropdown, "Status", options=STATUS_ORDER),
            "provisional": field(w.Dropdown, "Provisional", options=["no", "yes"]),
            "source": field(w.Text, "Where it comes from", "36em"),
        }
        actions = Actions(self.state)
        actions.button("Preview this figure", self._type)
        return w.VBox([row(*self._typed.values()), actions.box])

    def _gaps(self) -> Any:
        self._way = field(w.Dropdown, "By", options=["interpolation", "extrapolation"])
        actions = Actions(self.state, self._way)
        actions.button("Preview the filled figures", self._fill)
        return actions.box

    def refresh(self) -> None:
        workspace = self.state.workspace
        offer(self._typed["variable"], [(name, name) for name in series_kinds(workspace)["activity"].units])
        lying = [
            (path.name, path)
            for path in sorted([*workspace.root.glob("*"), *workspace.root.glob("notebooks/*")])
            if path.suffix.lower() in (*TABLE_SUFFIXES, ".json") and not is_hidden(path.name)
        ]
        offer(self._lying, [("", None), *lying])
        visible(self._lying, bool(lying))

    def _chosen(self, _: object) -> None:
        if path := self._lying.value:
            self._lying.value = None
            self._reading.run(lambda: self._read([(path.name, read_bytes(path))]))

    def _read(self, files: list[tuple[str, bytes]]) -> Answer:
        self._discard()
        if not files:
            raise InputError("No file is chosen yet. Choose one first.")
        self._files = files
        with on_disk(files) as paths, code_page(self._encoding.value.strip() or None):
            imported = self._imported(paths)
        self._reading.say("")
        return self._propose(", ".join(name for name, _ in files), imported.tables, imported.notices)

    def _imported(self, paths: list[Path]) -> Imported:
        workspace, decimal, kind = self.state.workspace, self._decimal.value, self._kind.value
        if kind == "crt":
            return read_crt(
                paths,
                workspace,
                decimal,
                activity_unit=self._activity_unit.value,
                progress=lambda line: self._reading.say(markup.paragraph(line, "desk-quiet")),
            )
        if kind == "statline":
            *codes, data = sorted(paths, key=lambda path: path.stat().st_size)
            units = [each.strip() for each in self._unit.value.split(",") if each.strip()]
            starred = year_range(self._starred.value.strip() or None, "Provisional census years")
            census = read_statline(
                data, workspace, decimal, codes=codes, given_units=units, provisional=starred
            )
            return Imported(census.tables, [*census.not_taken, *census.notices])
        if len(paths) > 1:
            raise InputError(f"These are {len(paths)} files. Bring in this kind one at a time.")
        if kind == "nfr":
            return read_nfr(paths[0], workspace, decimal)
        return Imported(read_any_series(paths[0], workspace, decimal), [])

    def _type(self) -> Answer:
        self._discard()
        refuse_ambiguous("Value", self._typed["value"].value)
        typed = pd.DataFrame([{name: each.value for name, each in self._typed.items()}])
        with on_disk([("typed figure", typed.to_csv(index=False).encode())]) as (path,):
            return self._propose("what you typed", read_any_series(path, self.state.workspace, None))

    def _template(self) -> Answer:
        name, content = template(self.state.workspace, self._year.value.strip() or None)
        return markup.message([markup.download(name, content), "Fill it in, and bring it in above."], "done")

    def _estimate(self) -> Answer:
        self._discard()
        found = review.estimate(self.state.now.inputs, self._year.value.strip() or None)
        lines = [found.summary(self.state.now.inputs), *found.notices]
        return self._propose(
            "the estimate", found.estimated, lines, markup.table(found.basis, "How each came about")
        )

    def _fill(self) -> Answer:
        self._discard()
        kind = series_kinds(self.state.workspace)["activity"]
        filled, left = fill_gaps(stored_series(self.state.workspace, kind), kind, self._way.value)
        return self._propose(self._way.value, {"activity": filled}, left)

    def _propose(
        self, origin: str, new: Mapping[str, pd.DataFrame], notices: Sequence[str] = (), more: str = ""
    ) -> Answer:
        plan = plan_update(self.state.workspace, new, self._decimal.value)
        changes = plan.changes.sort_values(
            "flag", ascending=False, key=lambda flag: flag != "", kind="stable"
        )
        shown = changes[[name for name in _SHOWN if (changes[name] != "").any()]]
        said = markup.message([*notices, *plan.notices]) + markup.message(plan.warnings, "warning")
        self._about.value = markup.heading(f"Preview of {origin}") + said
        if len(changes):
            whole = markup.paragraph(markup.download("preview.csv", csv_text(plan.changes).encode()))
            self._plan, self._preview.value = plan, markup.table(shown, plan.summary) + Markup(more) + whole
        for button in self._choices:
            visible(button, bool(self._plan))
        return (
            f"{plan.summary} Nothing is written until you accept, below."
            if self._plan
            else "Nothing would change."
        )

    def _discard(self) -> None:
        self._plan, self._about.value, self._preview.value = None, "", ""
        self._deciding.say("")
        for button in self._choices:
            visible(button, False)

    def _accept(self) -> Answer:
        if not self._plan:
            return None
        copies, root = self._plan.write(), self.state.workspace.root
        self._discard()
        return [
            "Written.",
            *(f"The file as it was is kept as {each.relative_to(root).as_posix()}" for each in copies),
        ]
