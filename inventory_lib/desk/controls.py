"""A tab, and a row of buttons with its own place for answers, questions and errors."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import Any

import ipywidgets as w
from markupsafe import Markup

from inventory_lib.desk import markup
from inventory_lib.desk.state import DeskState
from inventory_lib.errors import InputError, listing, plain_message
from inventory_lib.notices import listening

# What an action has to say: a sentence, several, or HTML of its own.
Answer = str | Sequence[str] | None


def error_html(error: Exception) -> Markup:
    text = plain_message(error) or (
        f"This is a fault of the program, not of your input ({type(error).__name__}: {error}). Please report it."
    )
    return markup.message(text.splitlines(), "error")


def html(value: str = "") -> Any:
    """MathJax leaves it alone, so a $ in someone's text stays one."""
    return w.HTML(value).add_class("tex2jax_ignore").add_class("mathjax_ignore")


def row(*children: Any) -> Any:
    return w.HBox(children).add_class("desk-row")


def field(kind: Any, description: str, width: str = "auto", **settings: Any) -> Any:
    style = {"description_width": "initial"}
    return kind(
        description=description, style=style, layout={"width": width, "max_width": "100%"}, **settings
    )


def text_box(description: str) -> Any:
    return field(w.Textarea, description, "48em", rows=2)


def visible(widget: Any, shown: bool) -> None:
    widget.layout.display = None if shown else "none"


def offer(choice: Any, options: Sequence[tuple[str, Any]], default: Any = None) -> None:
    """New options for a list, which keeps its choice if that is still among them."""
    values, kept = [value for _, value in options], choice.value
    if tuple(options) != choice.options:
        choice.options = tuple(options)
    choice.value = next((each for each in (kept, default, *values) if each in values), None)


@contextmanager
def on_disk(uploads: Sequence[tuple[str, bytes]]) -> Iterator[list[Path]]:
    """Under their own names, which messages and sources quote."""
    with tempfile.TemporaryDirectory(prefix="desk-", ignore_cleanup_errors=True) as scratch:
        paths = [Path(scratch) / PureWindowsPath(name).name for name, _ in uploads]
        for path, (_, content) in zip(paths, uploads, strict=True):
            path.write_bytes(content)
        yield paths


class Actions:
    def __init__(self, state: DeskState, *controls: Any) -> None:
        self._state, self._answer = state, html()
        self._controls, self._question = row(*controls), row()
        self._buttons: list[Any] = []
        self.box = w.VBox([self._controls, self._question, self._answer])

    def button(
        self,
        text: str,
        action: Callable[[], Answer],
        *,
        writes: bool = False,
        ask: Callable[[], str] | None = None,
        main: bool = False,
    ) -> Any:
        """`ask` gives the question that comes first, for what cannot be undone."""
        button = w.Button(description=text, button_style="primary" if main else "", layout={"width": "auto"})

        def go() -> None:
            self.run(action, writes=writes)

        button.on_click(lambda _: self.run(lambda: self._ask(ask(), text, go)) if ask else go())
        self._controls.children += (button,)
        self._buttons.append(button)
        return button

    def upload(
        self, text: str, action: Callable[[list[tuple[str, bytes]]], Answer], *, writes: bool = False
    ) -> Any:
        control = w.FileUpload(description=text, multiple=True, layout={"width": "auto"})

        def received(_: object) -> None:
            if files := [(each["name"], bytes(each["content"])) for each in control.value]:
                # Otherwise the same file, once corrected, could not be chosen again.
                control.value = ()
                self.run(lambda: action(files), writes=writes)

        control.observe(received, "value")
        self._controls.children += (control,)
        return control

    def _ask(self, question: str, verb: str, go: Callable[[], None]) -> None:
        yes = w.Button(description=f"Yes, {verb.lower()}", button_style="warning", layout={"width": "auto"})
        no = w.Button(description="Cancel", layout={"width": "auto"})
        asked = self._state.now

        def confirmed(_: object) -> None:
            with self._state.busy:
                # A second click, or a question about figures that have changed since, does nothing.
                if yes in self._question.children:
                    go() if self._state.now is asked else self.say(
                        markup.message("Things have changed. Ask again.")
                    )

        yes.on_click(confirmed)
        no.on_click(lambda _: self.say(""))
        self._question.children = (html(markup.message(question, "warning")), yes, no)

    def say(self, value: str) -> None:
        self._question.children, self._answer.value = (), value

    def _require_up_to_date(self) -> None:
        if changed := self._state.changed_files():
            self._state.reload()
            raise InputError(
                f"Nothing was done, since someone has changed {listing(changed, 'and')}. The desk now shows "
                "the workspace as it is. Look again, and repeat this if it still holds."
            )

    def run(self, action: Callable[[], Answer], *, writes: bool = False) -> None:
        notices: list[str] = []
        with self._state.busy:
            # One answer at a time, since an earlier one may no longer hold.
            self._state.clear_answer()
            self._state.clear_answer = lambda: self.say("")
            self.say(markup.paragraph("Working…", "desk-quiet"))
            for button in (enabled := [each for each in self._buttons if not each.disabled]):
                button.disabled = True
            try:
                try:
                    if writes:
                        self._require_up_to_date()
                    with listening(notices.append):
                        answer = action()
                finally:
                    for button in enabled:
                        button.disabled = False
                if writes:
                    self._state.reload()
                said = answer if isinstance(answer, Markup) else markup.message(answer or (), "done")
            except Exception as error:  # a traceback would go unseen, to JupyterLab's log
                said = error_html(error)
            self._answer.value = markup.message(notices) + said


class Tab:
    """Built once, so that what was typed outlasts a reload. `refresh` fills in what the workspace holds."""

    title = ""
    # Whether it stays in view after an error, so that another year can be chosen.
    keeps_controls = False

    def __init__(self, state: DeskState) -> None:
        self.state, self._problem, self._refreshing = state, html(), False
        self._body = w.VBox(self.build())
        self.box = w.VBox([self._problem, self._body])

    def build(self) -> list[Any]:
        raise NotImplementedError

    def refresh(self) -> None:
        raise NotImplementedError

    def show(self, _: object = None) -> None:
        with self.state.busy:
            # Filling a list changes its choice, which calls this again.
            if self._refreshing:
                return
            self._refreshing = True
            try:
                self.refresh()
                self._problem.value = ""
            except Exception as error:
                self._problem.value = error_html(error)
            finally:
                self._refreshing = False
            # What is left of before would pass for the present.
            visible(self._body, self.keeps_controls or not self._problem.value)

    def choice(self, description: str, width: str = "auto", kind: Any = w.Dropdown, **settings: Any) -> Any:
        """A list that refreshes the tab."""
        control = field(kind, description, width, **settings)
        control.observe(self.show, "value")
        return control
