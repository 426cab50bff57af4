"""The Notes tab: read, write and answer notes, the internal ones too."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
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
    on_disk,
    row,
    set_options,
    set_visible,
    text_box,
)
from inventory_lib.desk.state import DeskState
from inventory_lib.desk.tracing import offer_matching, offer_sources, offer_years
from inventory_lib.desk.wording import in_desk_words
from inventory_lib.errors import InputError
from inventory_lib.publication import AFTER_WITHDRAWAL, will_be_published
from inventory_lib.publishing.documents.formulas import text_html
from inventory_lib.reporting.wording import label, with_subscripts
from inventory_lib.review.register import Thread
from inventory_lib.review.register.note_topics import FACTOR, INVENTORY, SOURCE, TOTAL, factor_label
from inventory_lib.terms import ChainDefault, ChainFigure

# A note has some twenty widgets, so hundreds of notes at once would make the page slow.
_NOTES_ON_A_PAGE = 10
_TOPICS = [
    ("The whole inventory", INVENTORY),
    ("A year's total", TOTAL),
    ("A source", SOURCE),
    ("A factor or fraction", FACTOR),
]
# A further topic in a workspace that derives. Its notes are stored as those on a factor in one year.
_OF_CHAIN = "chain"


def _title(about: str) -> str:
    """Write what a note is about as a heading, with words in place of the name of a source or chapter."""
    if on_emission := re.fullmatch(r"(\d+), (\w+)", about):
        return f"{label(on_emission[2])} in {on_emission[1]}"
    if about.startswith("chapter "):
        return label(about.replace("-", " "))
    return with_subscripts(about[:1].upper() + about[1:])


def thread_html(thread: Thread) -> Markup:
    """Show a note with its state, and under it its text and each reply."""
    marks = ["resolved" if thread.resolved else "open"]
    if thread.internal:
        marks.append("internal")
    if thread.flag:
        marks.append(thread.flag)
    marks_html = Markup(" ").join(Markup("<mark>{}</mark>").format(mark) for mark in marks)
    head = Markup("<b>Note {} · {}</b> {}").format(thread.number, _title(thread.about), marks_html)

    posts = [(Markup("{}, {}").format(thread.author, thread.date), thread.text)]
    for reply in thread.replies:
        byline = Markup("Reply {}: {}, {}").format(reply.number, reply.author, reply.date)
        posts.append((byline + Markup(" <mark>internal</mark>") if reply.internal else byline, reply.text))
    body = Markup()
    for byline, text in posts:
        body += markup.paragraph(byline, "desk-quiet desk-by")
        body += markup.paragraph(text_html(text), "desk-typed")
    return Markup('<div class="desk-thread">{}{}</div>').format(markup.paragraph(head), body)


class _Card:
    """One note with its own box for a reply, and its own buttons.

    `used` is called with the note's number at each action, so that the tab keeps the note and its answer in view.
    """

    def __init__(self, state: DeskState, number: int, used: Callable[[int], None]) -> None:
        self._state, self._number, self._used = state, number, used
        self._thread = html()
        # The description is also the name under which the page keeps the text over a reload.
        self.reply = field(w.Textarea, f"Reply to note {number}", "44em", rows=1)
        self._actions = Actions(state, self.reply)
        self._send = self._actions.button("Reply", self._send_reply, writes=True)
        self._resolve_button = self._actions.button("Resolve", self._resolve, writes=True)
        self._withdraw_button = self._quiet_button(
            "Withdraw", self._withdraw, f"Withdraw note {number} and its replies? This cannot be undone."
        )
        self._withdraw_reply_buttons: dict[int, Any] = {}
        self.box = w.VBox([self._thread, self._actions.box]).add_class("desk-card")

    def _quiet_button(self, text: str, action: Callable[[], Answer], question: str) -> Any:
        button = self._actions.button(text, action, writes=True, ask=lambda: question)
        return button.add_class("desk-minor")

    def show(self, thread: Thread | None) -> None:
        """Show the note as it now is. None is for one that was withdrawn."""
        self._thread.value = (
            thread_html(thread)
            if thread
            else markup.paragraph(f"Note {self._number} is withdrawn.", "desk-quiet")
        )
        set_visible(self.reply, bool(thread or self.reply.value))
        set_visible(self._send, bool(thread))
        set_visible(self._withdraw_button, bool(thread))
        set_visible(self._resolve_button, bool(thread and not thread.resolved))
        replies = [reply.number for reply in thread.replies] if thread else []
        for reply in replies:
            if reply not in self._withdraw_reply_buttons:
                self._withdraw_reply_buttons[reply] = self._quiet_button(
                    f"Withdraw reply {reply}",
                    partial(self._withdraw_reply, reply),
                    f"Withdraw reply {reply} to note {self._number}? This cannot be undone.",
                )
        for reply, button in self._withdraw_reply_buttons.items():
            set_visible(button, reply in replies)

    def _send_reply(self) -> Answer:
        self._used(self._number)
        also: list[str] = []
        added = self._state.register.reply(
            self._number, self.reply.value, by=self._state.user, progress=also.append
        )
        self.reply.value = ""
        published = will_be_published("reply", added.text, internal=added.internal)
        return " ".join([f"Replied to note {self._number}.", published, *also])

    def _resolve(self) -> Answer:
        self._used(self._number)
        if self.reply.value.strip():
            raise InputError(
                "Your reply is not sent yet. Click Reply or empty the box, and then resolve the note."
            )
        self._state.register.resolve_note(self._number, by=self._state.user)
        return f"Resolved note {self._number}. A reply opens it again."

    def _withdraw(self) -> Answer:
        self._used(self._number)
        self._state.register.withdraw_note(self._number, by=self._state.user)
        self.reply.value = ""
        return f"Withdrew note {self._number}. {AFTER_WITHDRAWAL}"

    def _withdraw_reply(self, reply: int) -> Answer:
        self._used(self._number)
        self._state.register.withdraw_reply(self._number, reply, by=self._state.user)
        return f"Withdrew reply {reply} to note {self._number}. {AFTER_WITHDRAWAL}"


class Notes(Tab):
    """The tab that takes new notes, and lists the notes with their replies."""

    title = "Notes"

    def build(self) -> list[Any]:
        """Create the form for a new note, and the list that `refresh` fills."""
        self._about = self.choice("About", options=_TOPICS)
        self._source, self._factor = field(w.Dropdown, "Source"), field(w.Dropdown, "Factor")
        self._words = self.choice("Find", "20em", w.Text, placeholder="such as cattle head")
        self._input, self._year = field(w.Dropdown, "Input"), field(w.Dropdown, "Year")
        self._internal = field(w.Checkbox, "Internal: keep it out of what is published", indent=False)
        self._text = text_box("New note")
        adding = Actions(self.state, self._text)
        adding.button("Add the note", self._add, writes=True, main=True)
        adding.upload("Take the comments in a copy of results.xlsx", self._import_comments, writes=True)

        self._show_resolved = self.choice("Show", options=[("open notes", False), ("all notes", True)])
        self._page, self._count, self._list = self.choice("Page"), html(), w.VBox()
        # A card is made when its note is first shown, and then kept, with what was typed in it.
        self._cards: dict[int, _Card] = {}
        self._last_used: int | None = None
        self._view: tuple[bool, int] | None = None
        return [
            html(markup.heading("A new note")),
            row(
                self._about, self._source, self._factor, self._words, self._input, self._year, self._internal
            ),
            adding.box,
            html(markup.heading("The notes, newest first")),
            row(self._show_resolved, self._page, self._count),
            self._list,
        ]

    def refresh(self) -> None:
        """Take in the notes that were saved in the report's notebooks, and list the open notes or all of them."""
        state = self.state
        with state.own_change():
            state.register.take_notebook_notes()
        self._show_form()
        try:
            threads = state.register.threads(state.now.result, inputs=state.now.inputs)
        except InputError:
            # The notes are shown even if the data cannot be calculated, though then without flags.
            threads = state.register.threads()
        self._show_list({thread.number: thread for thread in reversed(threads)})

    def _show_form(self) -> None:
        """Offer the choices that the topic of a new note needs."""
        about = self._about.value
        set_visible(self._source, about == SOURCE)
        set_visible(self._factor, about == FACTOR)
        set_visible(self._year, about in (SOURCE, TOTAL, _OF_CHAIN))
        for control in (self._words, self._input):
            set_visible(control, about == _OF_CHAIN)
        with suppress(InputError):
            inputs = self.state.now.inputs
            offer_years(self._year, inputs)
            offer_sources(self._source, inputs)
            if inputs.derive and len(self._about.options) == len(_TOPICS):
                set_options(self._about, [*_TOPICS, ("A head count, harvest or rate", _OF_CHAIN)])
            if about in (FACTOR, _OF_CHAIN):
                labels = {
                    name: factor_label(used)
                    for name, used in self.state.now.factors.items()
                    if isinstance(used[max(used)].term, ChainFigure | ChainDefault) == (about == _OF_CHAIN)
                }
                if about == FACTOR:
                    offer_matching(self._factor, labels, "")
                else:
                    offer_matching(self._input, labels, self._words.value)

    def _show_list(self, threads: dict[int, Thread]) -> None:
        """Show one page of the notes, and with it any note that was just dealt with or has a reply half typed."""
        listed = [
            number for number, thread in threads.items() if self._show_resolved.value or not thread.resolved
        ]
        pages = [
            listed[start : start + _NOTES_ON_A_PAGE] for start in range(0, len(listed), _NOTES_ON_A_PAGE)
        ]
        options = [(f"{index + 1}: notes {page[0]} to {page[-1]}", index) for index, page in enumerate(pages)]
        set_options(self._page, options)
        set_visible(self._page, len(pages) > 1)
        view = self._show_resolved.value, self._page.value or 0
        if view != self._view:
            self._view, self._last_used = view, None
        resolved = sum(thread.resolved for thread in threads.values())
        count = f"{len(threads) - resolved} open, {resolved} resolved." if threads else "There are none."
        self._count.value = markup.paragraph(count, "desk-quiet")

        shown = set(pages[self._page.value] if pages else [])
        shown |= {
            number for number, card in self._cards.items() if card.reply.value or number == self._last_used
        }
        for number in shown:
            if number not in self._cards:
                self._cards[number] = _Card(self.state, number, self._keep_in_view)
            self._cards[number].show(threads.get(number))
        self._list.children = [self._cards[number].box for number in sorted(shown, reverse=True)]

    def _keep_in_view(self, number: int) -> None:
        self._last_used = number

    def _add(self) -> Answer:
        state, about = self.state, self._about.value
        # A note on the whole inventory can be written while the figures are missing or at fault.
        inputs = None if about == INVENTORY else state.now.inputs
        year = self._year.value if about in (SOURCE, TOTAL, _OF_CHAIN) else None
        names = {SOURCE: self._source.value, FACTOR: self._factor.value, _OF_CHAIN: self._input.value}
        name = names.get(about, about)
        if name is None:
            raise InputError("Nothing is chosen for the note to be about. Choose it from the list.")
        text, internal = self._text.value, self._internal.value
        also: list[str] = []
        number = state.register.add_note(
            inputs, year, name, text, by=state.user, internal=internal, progress=also.append
        )
        self._text.value = ""
        if self._page.options:
            self._page.value = 0
        return " ".join([f"Added note {number}.", will_be_published("note", text, internal=internal), *also])

    def _import_comments(self, files: list[tuple[str, bytes]]) -> Answer:
        state = self.state
        lines = []
        with on_disk(files) as paths:
            for path in paths:
                lines += state.register.import_notes(
                    state.now.inputs, path, by=state.user, internal=self._internal.value
                )
        return [in_desk_words(line, state.workspace, uploads=[name for name, _ in files]) for line in lines]
