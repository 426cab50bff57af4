"""The Report tab: run the report, open it, and write your own text for it."""

import re
import threading
import webbrowser
from pathlib import Path
from time import sleep
from typing import Any

import ipywidgets as w
from markupsafe import Markup

from inventory_lib.desk import markup
from inventory_lib.desk.controls import Actions, Answer, Tab, field, html, set_visible
from inventory_lib.desk.report_run import ReportRun, Status
from inventory_lib.desk.serving import address_of
from inventory_lib.desk.state import DeskState, Reading
from inventory_lib.desk.wording import in_desk_words
from inventory_lib.inputs.paragraphs import SECTIONS, read_paragraphs, write_paragraphs
from inventory_lib.inputs.workspace import REPORT
from inventory_lib.publication import is_internal, will_be_published
from inventory_lib.review.progress import report_step
from inventory_lib.review.register.publishing import record_marks

_SECONDS_BETWEEN_LOOKS = 0.5
_FILES = {
    "index.html": "Open the report",
    "annual-report.pdf": "Annual report as PDF",
    "annual-report.docx": "Annual report in Word",
    "results.xlsx": "Results in Excel",
    "crt-3d.xlsx": "Table 3.D in Excel",
    "crt-3b.xlsx": "Table 3.B(b) in Excel",
    "hand-out.zip": "All that is safe to hand out",
}


def report_links(folder: Path) -> Markup:
    """Make links to the main files of a report, or say where it is if they are not served. Empty without files."""
    files = {text: folder / name for name, text in _FILES.items() if (folder / name).is_file()}
    if not files:
        return Markup()
    link = Markup('<a href="{}" target="_blank" rel="noopener">{}</a>')
    links = []
    for text, path in files.items():
        address = address_of(path)
        if address:
            links.append(link.format(address, text))
    if not links:
        return markup.paragraph(f"It is in the workspace, in the folder “{folder.name}”.", "desk-quiet")
    return markup.paragraph(Markup(" · ").join(links), "desk-strong")


class Progress:
    """Starts a report in the background, and shows in `box` how far it is and how it ends."""

    def __init__(self, state: DeskState) -> None:
        self._state = state
        self._run: ReportRun | None = None
        self._following = False
        # The reading of the workspace when a run succeeded. Once that is replaced, "ready" may no longer hold.
        self._ready_for: Reading | None = None
        self._bar = w.FloatProgress(max=1, layout={"width": "36em", "max_width": "100%"})
        self._text = html()
        self.box = w.VBox([self._bar, self._text])
        set_visible(self.box, False)

    def start(self, submission: int | None = None) -> None:
        """Start the report of the workspace, or that of a submission, unless it is being made already."""
        ReportRun(self._state.workspace.root, submission).start()
        self.show(submission)

    def show(self, submission: int | None = None) -> None:
        """Show the run of that report, also if an earlier page started it. Call it when the tab is refreshed."""
        run = ReportRun(self._state.workspace.root, submission)
        is_same = self._run is not None and self._run.submission == submission
        if run.is_news():
            self._run = run
            if not (is_same and self._following):
                self._following, self._ready_for = True, None
                self._show_status(run, run.status())
                threading.Thread(target=self._follow, args=[run], daemon=True).start()
        elif not is_same or self._ready_for not in (None, self._state.now):
            self._run = None
        set_visible(self.box, self._run is not None)

    def _follow(self, run: ReportRun) -> None:
        """Show the run's progress until it ends, or until another report is chosen."""
        while True:
            sleep(_SECONDS_BETWEEN_LOOKS)
            with self._state.busy:
                if self._run is None or self._run.submission != run.submission or not self._following:
                    return
                status = run.status()
                if not status.running:
                    run.mark_shown()
                    self._state.show_new_report()
                    self._following, self._ready_for = False, None if status.error else self._state.now
                self._show_status(run, status)

    def _show_status(self, run: ReportRun, status: Status) -> None:
        done, chapters, notes = 0, 0, []
        for line in status.lines:
            if counted := re.match(r"\[(\d+)/(\d+)]", line):
                done, chapters = int(counted[1]), int(counted[2])
            elif not line.startswith("Making the report"):
                notes.append(in_desk_words(line.removeprefix("Note: "), self._state.workspace))
        # One step is added for the documents, which come after the last chapter.
        self._bar.value = done / (chapters + 1)
        set_visible(self._bar, status.running)
        if status.running:
            count = f" Chapters done: {done} of {chapters}." if chapters else ""
            text = markup.paragraph(f"The report is being made.{count} It goes on if you leave this page.")
        elif status.error:
            text = markup.message(in_desk_words(status.error, self._state.workspace).splitlines(), "error")
        elif run.submission is None:
            text = markup.message("The report is ready.", "done")
        else:
            text = markup.message(f"The report of submission {run.submission} is ready.", "done")
            text += report_links(run.folder)
        self._text.value = text + markup.message([note[:1].upper() + note[1:] for note in notes])


class Report(Tab):
    """The tab that runs the report, links to its files, and edits the user's own paragraphs."""

    title = "Report"

    def build(self) -> list[Any]:
        """Create the buttons to run and open the report, and a text box for each section."""
        self._status, self._links, self._progress = html(), html(), Progress(self.state)
        actions = Actions(self.state)
        actions.button("Run the report", self._run, writes=True, main=True)
        self._open_button = actions.button("Open the report", self._open)
        self._section = self.choice(
            "Section", "28em", options=[(text, name) for name, text in SECTIONS.items()]
        )
        # A box for each section, so that choosing another loses nothing.
        self._boxes = {name: field(w.Textarea, "Your paragraphs", "80em", rows=12) for name in SECTIONS}
        self._saved_texts = dict.fromkeys(SECTIONS, "")
        self._warning = html()
        self.state.unsaved = self._unsaved_sections
        saving = Actions(self.state)
        saving.button("Save the text", self._save, writes=True)
        return [
            self._status,
            actions.box,
            self._links,
            self._progress.box,
            html(markup.heading("Your own text in the annual report")),
            self._section,
            self._warning,
            *self._boxes.values(),
            saving.box,
        ]

    def _show_paragraphs(self) -> None:
        """Fill the boxes with the saved text, except where the user has typed something else.

        If someone else has saved the chosen section in the meantime, their text is shown in a warning. A warning
        also says if the section is internal.
        """
        for name, text in read_paragraphs(self.state.workspace, everything=True).items():
            box = self._boxes[name]
            if box.value.strip() in (self._saved_texts[name], text):
                box.value = self._saved_texts[name] = text
                self.state.drafts.forget(box)
            set_visible(box, name == self._section.value)
            if name == self._section.value:
                warning = []
                # A draft may be older than this desk.
                typed_over = self.state.drafts.typed_over(box)
                if text != (self._saved_texts[name] if typed_over is None else typed_over.strip()):
                    warning = [
                        "While you were typing, this was saved. Saving replaces it.",
                        *text.splitlines(),
                    ]
                elif is_internal(text):
                    warning = [will_be_published("saved text of this section", text)]
                self._warning.value = markup.message(warning, "warning")

    def _unsaved_sections(self) -> list[str]:
        return [
            SECTIONS[name]
            for name, box in self._boxes.items()
            if box.value.strip() != self._saved_texts[name]
        ]

    def _save(self) -> Answer:
        section = self._section.value
        write_paragraphs(self.state.workspace, section, self._boxes[section].value)
        record_marks(self.state.register)
        self.state.drafts.forget(self._boxes[section])
        text = read_paragraphs(self.state.workspace, everything=True)[section]
        self._boxes[section].value = self._saved_texts[section] = text
        if not text or is_internal(text):
            return f"Saved. {will_be_published('whole text of this section', text)}"
        return f"Saved. The next report has it under {SECTIONS[section]}. {will_be_published('text', text)}"

    def refresh(self) -> None:
        """Show the saved paragraphs, whether the report is up to date, and the links to it."""
        self._show_paragraphs()
        self._progress.show()
        step = report_step(self.state.now.inputs)
        self._status.value = markup.message(
            in_desk_words(step.status_text, self.state.workspace), "warning" if step.todo else "note"
        )
        self._index = self.state.workspace.root / REPORT / "index.html"
        self._links.value = report_links(self._index.parent)
        set_visible(self._open_button, self._index.is_file() and not address_of(self._index))

    def _open(self) -> Answer:
        """Open the report from disk, for when JupyterLab does not serve it."""
        if webbrowser.open(self._index.as_uri()):
            return None
        return f"Open the folder “{REPORT}” of the workspace, and in it the page “index”."

    def _run(self) -> Answer:
        self.state.require_saved()
        self._progress.start()
        return None
