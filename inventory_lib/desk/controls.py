"""The desk's building blocks: small widgets, a row of buttons (`Actions`) and the base class of a tab (`Tab`)."""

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

# What a button's function returns, to be shown under it: a sentence, several, ready HTML (`Markup`), or None.
Answer = str | Sequence[str] | None


def error_html(error: Exception) -> Markup:
    """Show an error as a message. One that is not about the user's input is called a fault of the program."""
    text = plain_message(error)
    if not text:
        text = f"This is a fault of the program, not of your input ({type(error).__name__}: {error}). Please report it."
    return markup.message(text.splitlines(), "error")


def html(value: str = "") -> Any:
    """Make a widget that shows HTML. MathJax skips it, so a $ in someone's text does not start a formula."""
    return w.HTML(value).add_class("tex2jax_ignore").add_class("mathjax_ignore")


def row(*children: Any) -> Any:
    """Put widgets side by side."""
    return w.HBox(children).add_class("desk-row")


def field(kind: Any, description: str, width: str = "auto", **settings: Any) -> Any:
    """Make an input widget of the class `kind`, with `description` as its label and a CSS `width` such as "24em"."""
    style = {"description_width": "initial"}
    return kind(
        description=description, style=style, layout={"width": width, "max_width": "100%"}, **settings
    )


def text_box(description: str) -> Any:
    """Make a labelled box for two lines of text."""
    return field(w.Textarea, description, "48em", rows=2)


def set_visible(widget: Any, shown: bool) -> None:
    """Show or hide a widget."""
    widget.layout.display = None if shown else "none"


def set_options(choice: Any, options: Sequence[tuple[str, Any]], default: Any = None) -> None:
    """Give a list widget new options, as pairs of label and value.

    The chosen value stays if it is still among them. Otherwise `default` is chosen, or else the first option.
    """
    values = [value for _, value in options]
    previous = choice.value
    if tuple(options) != choice.options:
        choice.options = tuple(options)
    if previous in values:
        choice.value = previous
    elif default in values:
        choice.value = default
    else:
        choice.value = values[0] if values else None


@contextmanager
def on_disk(uploads: Sequence[tuple[str, bytes]]) -> Iterator[list[Path]]:
    """Write uploads (name and content) to a temporary folder, and yield their paths for a `with` block.

    The files keep their names, since messages and the sources of figures quote those.
    """
    with tempfile.TemporaryDirectory(prefix="desk-", ignore_cleanup_errors=True) as scratch:
        paths = [Path(scratch) / PureWindowsPath(name).name for name, _ in uploads]
        for path, (_, content) in zip(paths, uploads, strict=True):
            path.write_bytes(content)
        yield paths


class Actions:
    """A row of controls and buttons, with a place under it for a question, an answer or an error.

    Parameters
    ----------
    state
        The state that the desk's tabs share.
    *controls
        Widgets that come before the buttons.

    Attributes
    ----------
    box
        The widget to put in a tab.
    """

    def __init__(self, state: DeskState, *controls: Any) -> None:
        self._state = state
        self._controls = row(*controls)
        self._question = row()
        self._answer = html()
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
        """Add a button to the row, and return it.

        Parameters
        ----------
        text
            Its label.
        action
            Called at a click. What it returns is shown under the row.
        writes
            Whether the action changes the workspace; see `run`.
        ask
            For an action that cannot be undone: a function that returns the question to confirm first.
        main
            Whether to highlight it as the usual choice.
        """
        button = w.Button(description=text, button_style="primary" if main else "", layout={"width": "auto"})

        def run_action() -> None:
            self.run(action, writes=writes)

        def clicked(_: object) -> None:
            if ask:
                self.run(lambda: self._ask_to_confirm(ask(), text, run_action))
            else:
                run_action()

        button.on_click(clicked)
        self._controls.children += (button,)
        self._buttons.append(button)
        return button

    def upload(
        self, text: str, action: Callable[[list[tuple[str, bytes]]], Answer], *, writes: bool = False
    ) -> Any:
        """Add an upload button to the row, and return it. `action` gets the name and content of each chosen file."""
        control = w.FileUpload(description=text, multiple=True, layout={"width": "auto"})

        def received(_: object) -> None:
            files = [(file["name"], bytes(file["content"])) for file in control.value]
            if files:
                # Otherwise the same file, once corrected, could not be chosen again.
                control.value = ()
                self.run(lambda: action(files), writes=writes)

        control.observe(received, "value")
        self._controls.children += (control,)
        return control

    def _ask_to_confirm(self, question: str, verb: str, run_action: Callable[[], None]) -> None:
        """Show a question with the buttons Yes and Cancel. Yes calls `run_action`."""
        yes = w.Button(description=f"Yes, {verb.lower()}", button_style="warning", layout={"width": "auto"})
        no = w.Button(description="Cancel", layout={"width": "auto"})
        reading_when_asked = self._state.now

        def confirmed(_: object) -> None:
            with self._state.busy:
                # After the first click the question is gone, so a second click does nothing.
                if yes not in self._question.children:
                    return
                if self._state.now is reading_when_asked:
                    run_action()
                else:
                    self.show_answer(markup.message("Things have changed. Ask again."))

        yes.on_click(confirmed)
        no.on_click(lambda _: self.show_answer(""))
        self._question.children = (html(markup.message(question, "warning")), yes, no)

    def show_answer(self, value: str) -> None:
        """Show this HTML under the row, in place of any question or earlier answer."""
        self._question.children = ()
        self._answer.value = value

    def _require_up_to_date(self) -> None:
        """If the workspace was changed elsewhere since it was read, reload it and raise an InputError."""
        if changed := self._state.changed_files():
            self._state.reload()
            raise InputError(
                f"Nothing was done, since someone has changed {listing(changed, 'and')}. The desk now shows "
                "the workspace as it is. Look again, and repeat this if it still holds."
            )

    @contextmanager
    def _buttons_disabled(self) -> Iterator[None]:
        """Disable the row's buttons during a `with` block."""
        enabled = [button for button in self._buttons if not button.disabled]
        for button in enabled:
            button.disabled = True
        try:
            yield
        finally:
            for button in enabled:
                button.disabled = False

    def run(self, action: Callable[[], Answer], *, writes: bool = False) -> None:
        """Call an action, and show its notices and its answer or error under the row.

        An action that `writes` is refused if the workspace was changed elsewhere. After it, the desk is reloaded.
        """
        notices: list[str] = []
        with self._state.busy:
            # The desk shows one answer at a time, since an earlier one may no longer hold.
            self._state.clear_answer()
            self._state.clear_answer = lambda: self.show_answer("")
            self.show_answer(markup.paragraph("Working…", "desk-quiet"))
            try:
                with self._buttons_disabled():
                    if writes:
                        self._require_up_to_date()
                    with listening(notices.append):
                        answer = action()
                if writes:
                    self._state.reload()
                outcome = answer if isinstance(answer, Markup) else markup.message(answer or (), "done")
            except Exception as error:  # a traceback would go unseen, to JupyterLab's log
                outcome = error_html(error)
            self._answer.value = markup.message(notices) + outcome


class Tab:
    """The base class of a tab. A subclass sets `title`, and defines `build` and `refresh`.

    The widgets are built once, so that what was typed outlasts a reload.
    """

    title = ""
    # Whether the tab's widgets stay in view after an error, so that another year can be chosen.
    keeps_controls = False

    def __init__(self, state: DeskState) -> None:
        self.state = state
        self._problem = html()
        self._refreshing = False
        self._body = w.VBox(self.build())
        self.box = w.VBox([self._problem, self._body])

    def build(self) -> list[Any]:
        """Create the tab's widgets, and return them from top to bottom."""
        raise NotImplementedError

    def refresh(self) -> None:
        """Fill the widgets with what the workspace now holds."""
        raise NotImplementedError

    def show(self, _: object = None) -> None:
        """Refresh the tab, or show the error if that fails. The argument is a widget's event, and is not used."""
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
            # After an error the old content is hidden, since it would be taken for up to date.
            set_visible(self._body, self.keeps_controls or not self._problem.value)

    def choice(self, description: str, width: str = "auto", kind: Any = w.Dropdown, **settings: Any) -> Any:
        """Make a list widget that refreshes the tab when another option is chosen. See `field` for the arguments."""
        control = field(kind, description, width, **settings)
        control.observe(self.show, "value")
        return control
