"""Read, write and answer notes, the internal ones too."""

from contextlib import suppress
from typing import Any

import ipywidgets as w
from markupsafe import Markup

from inventory_lib.desk import markup
from inventory_lib.desk.controls import (
    Actions,
    Answer,
    Tab,
    field,
    html,
    offer,
    on_disk,
    row,
    text_box,
    visible,
)
from inventory_lib.desk.tracing import offer_sources, offer_years
from inventory_lib.errors import InputError
from inventory_lib.review.register import Reply, Thread


def thread_html(thread: Thread) -> Markup:
    marks = ["resolved" if thread.resolved else "open", "internal" * thread.internal, thread.flag]
    head = Markup("<b>Note {}: {}</b> {}").format(
        thread.number, thread.about, Markup(" ").join(Markup("<mark>{}</mark>").format(m) for m in marks if m)
    )
    said = Markup().join(
        markup.paragraph(f"{each.author}, {each.date}", "desk-quiet desk-by")
        + markup.paragraph(each.text, "desk-typed")
        for each in (Reply(text=thread.text, author=thread.author, date=thread.date), *thread.replies)
    )
    return Markup('<div class="desk-thread">{}{}</div>').format(markup.paragraph(head), said)


class Notes(Tab):
    title = "Notes"

    def build(self) -> list[Any]:
        self._which = self.choice("Show", "14em", options=[("open notes", False), ("all notes", True)])
        self._threads = html()
        self._note, self._reply = field(w.Dropdown, "Note", "36em"), text_box("Reply")
        answering = Actions(self.state, self._note, self._reply)
        self._answering = [
            self._note,
            self._reply,
            answering.button("Send the reply", self._send, writes=True, main=True),
            answering.button("Resolve", self._resolve, writes=True, ask=lambda: self._ask("Resolve")),
            answering.button("Withdraw", self._withdraw, writes=True, ask=lambda: self._ask("Withdraw")),
        ]
        self._year, self._source = field(w.Dropdown, "On the year"), field(w.Dropdown, "and the source")
        self._internal = w.Checkbox(description="Internal: keep it out of what is published", indent=False)
        self._internal.layout.width = "auto"
        self._text = text_box("New note")
        adding = Actions(self.state, self._text)
        adding.button("Add the note", self._add, writes=True, main=True)
        adding.upload("Take the comments in a copy of results.xlsx", self._take, writes=True)
        new = [html(markup.heading("A new note")), row(self._year, self._source, self._internal), adding.box]
        return [self._which, self._threads, answering.box, *new]

    def refresh(self) -> None:
        state, result = self.state, None
        with state.own_change():
            state.register.take_notebook_notes()
        # Notes are worth reading while the data cannot be calculated too.
        with suppress(InputError):
            offer_years(self._year, state.now.inputs)
            offer_sources(self._source, state.now.inputs)
            result = state.now.result
        threads = [each for each in state.register.threads(result) if self._which.value or not each.resolved]
        self._threads.value = Markup().join(map(thread_html, threads)) or markup.paragraph("There are none.")
        offer(self._note, [(f"{each.number}: {each.about}", each.number) for each in threads])
        for control in self._answering:
            visible(control, bool(threads))

    def _add(self) -> Answer:
        state, about = self.state, (self._year.value, self._source.value, self._text.value)
        number = state.register.add_note(
            state.now.inputs, *about, by=state.user, internal=self._internal.value
        )
        self._text.value = ""
        return f"Added note {number}."

    def _take(self, files: list[tuple[str, bytes]]) -> Answer:
        state, lines = self.state, []
        with on_disk(files) as paths:
            for path in paths:
                lines += state.register.import_notes(
                    state.now.inputs, path, by=state.user, internal=self._internal.value
                )
        return lines

    def _send(self) -> Answer:
        self.state.register.reply(self._note.value, self._reply.value, by=self.state.user)
        self._reply.value = ""
        return f"Replied to note {self._note.value}."

    def _ask(self, verb: str) -> str:
        self._asked = self._note.value
        return f"{verb} note {self._asked}?"

    def _withdraw(self) -> Answer:
        self.state.register.withdraw_note(self._asked, by=self.state.user)
        return f"Withdrew note {self._asked}."

    def _resolve(self) -> Answer:
        self.state.register.resolve_note(self._asked, by=self.state.user)
        return f"Resolved note {self._asked}."
