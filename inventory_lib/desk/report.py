"""Run the report, and open it."""

import re
import webbrowser
from pathlib import Path
from typing import Any

import ipywidgets as w
from markupsafe import Markup

from inventory_lib.desk import markup
from inventory_lib.desk.controls import Actions, Answer, Tab, field, html, visible
from inventory_lib.desk.serving import address_of
from inventory_lib.inputs.paragraphs import SECTIONS, read_paragraphs, write_paragraphs
from inventory_lib.inputs.workspace import REPORT
from inventory_lib.publishing.report import make_report
from inventory_lib.review.progress import report_step

_FILES = {
    "index.html": "Open the report",
    "annual-report.pdf": "annual-report.pdf",
    "annual-report.docx": "annual-report.docx",
    "results.xlsx": "results.xlsx",
    "crt-3d.xlsx": "crt-3d.xlsx",
    "hand-out.zip": "All that is safe to hand out",
}


def report_links(folder: Path) -> Markup:
    link = Markup('<a href="{}" target="_blank" rel="noopener">{}</a>')
    present = {text: path for name, text in _FILES.items() if (path := folder / name).is_file()}
    links = [link.format(address, text) for text, path in present.items() if (address := address_of(path))]
    place = markup.paragraph(f"It opens from disk: {folder / 'index.html'}", "desk-quiet")
    return markup.paragraph(Markup(" · ").join(links), "desk-strong") + place if present else Markup()


class Progress:
    """A bar, and the lines that a run reports."""

    def __init__(self) -> None:
        self._bar, self._log = w.FloatProgress(max=1, layout={"width": "36em", "max_width": "100%"}), html()
        self.box = w.VBox([self._bar, self._log])
        visible(self.box, False)

    def start(self) -> None:
        self._bar.value, self._log.value = 0, ""
        visible(self.box, True)

    def __call__(self, line: str) -> None:
        if counted := re.match(r"\[(\d+)/(\d+)]", line):
            # The documents come after the last chapter.
            self._bar.value = int(counted[1]) / (int(counted[2]) + 1)
        self._log.value += str(markup.paragraph(line, "desk-quiet desk-line"))

    def finish(self) -> None:
        self._bar.value = 1


class Report(Tab):
    title = "Report"

    def build(self) -> list[Any]:
        self._standing, self._links, self._progress = html(), html(), Progress()
        actions = Actions(self.state)
        actions.button("Run the report", self._run, writes=True, main=True)
        self._from_disk = actions.button("Open the report", self._open)
        self._section = self.choice(
            "Section", "28em", options=[(text, name) for name, text in SECTIONS.items()]
        )
        # A box for each section, so that choosing another loses nothing.
        self._boxes = {name: field(w.Textarea, "Your paragraphs", "56em", rows=7) for name in SECTIONS}
        self._stored = dict.fromkeys(SECTIONS, "")
        self._theirs, self.state.unsaved = html(), self._unsaved
        saving = Actions(self.state)
        saving.button("Save the text", self._save, writes=True)
        own = [html(markup.heading("Your own text in the annual report")), self._section, self._theirs]
        return [
            self._standing,
            actions.box,
            self._links,
            self._progress.box,
            *own,
            *self._boxes.values(),
            saving.box,
        ]

    def _show_paragraphs(self) -> None:
        for name, text in read_paragraphs(self.state.workspace).items():
            box = self._boxes[name]
            if box.value.strip() in (self._stored[name], text):
                box.value = self._stored[name] = text
            visible(box, name == self._section.value)
            if name == self._section.value:
                theirs = ["While you were typing, this was saved. Saving replaces it.", *text.splitlines()]
                self._theirs.value = markup.message(theirs if text != self._stored[name] else (), "warning")

    def _unsaved(self) -> list[str]:
        return [
            SECTIONS[name] for name, box in self._boxes.items() if box.value.strip() != self._stored[name]
        ]

    def _save(self) -> Answer:
        section = self._section.value
        write_paragraphs(self.state.workspace, section, self._boxes[section].value)
        self._boxes[section].value = self._stored[section] = read_paragraphs(self.state.workspace)[section]
        return f"Saved. The next report has it under {SECTIONS[section]}."

    def refresh(self) -> None:
        self._show_paragraphs()
        step = report_step(self.state.now.inputs)
        self._standing.value = markup.message(step.standing, "warning" if step.todo else "note")
        self._index = self.state.workspace.root / REPORT / "index.html"
        self._links.value = report_links(self._index.parent)
        visible(self._from_disk, self._index.is_file() and not address_of(self._index))

    def _open(self) -> Answer:
        return None if webbrowser.open(self._index.as_uri()) else f"Open {self._index} in your browser."

    def _run(self) -> Answer:
        workspace = self.state.workspace
        self.state.require_saved()
        self._progress.start()
        make_report(workspace.root / REPORT, workspace=workspace, progress=self._progress)
        self._progress.finish()
        return "The report is ready."
