"""What the page shows first: the desk, or in a folder without a workspace the questions that make one."""

from pathlib import Path
from typing import Any

import ipywidgets as w
from markupsafe import Markup

from inventory_lib.desk import markup
from inventory_lib.desk.controls import error_html, field, html, row, set_visible
from inventory_lib.desk.frame import Desk, style
from inventory_lib.errors import InputError
from inventory_lib.importers import init_workspace
from inventory_lib.importers.territories import countries
from inventory_lib.inputs.catalogues import load_catalogues
from inventory_lib.inputs.chain.names import load_categories
from inventory_lib.inputs.methods import load_method, method_names
from inventory_lib.inputs.settings import BUNDLED, bundled
from inventory_lib.inputs.workspace import Workspace, is_hidden, is_workspace

_REGION = "region"
_DUTCH_METHOD, _OTHER_METHOD = "nema-2024", "ipcc-2006"


def first_page() -> Any:
    """Return what the page shows for the current folder."""
    folder = Path.cwd()
    return Desk(folder) if is_workspace(folder) else Welcome(folder).box


class Welcome:
    """Asks for the territory, method and region, makes a workspace in `folder`, and then shows its desk in `box`."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._countries = folder, countries()
        self._desk: Desk | None = None
        source = Workspace(BUNDLED)
        catalogues = load_catalogues(source)
        methods = [(load_method(source, catalogues, name).title, name) for name in method_names(source)]
        territories = [(name.removeprefix("the "), code) for code, name in self._countries.items()]
        territories.append(("A region, or a territory that is not listed", _REGION))
        self._territory = field(w.Dropdown, "Territory", "34em", options=territories, value=None)
        self._name, self._code = (
            field(w.Text, "Its name", "20em"),
            field(w.Text, "Code of three letters", "13em"),
        )
        self._region = row(self._name, self._code)
        self._method = field(w.Dropdown, "Method", "34em", options=methods, value=_OTHER_METHOD)
        regions = [
            (f"Work from animals and harvests: {region.label}", name)
            for name, region in load_categories(source, "region").items()
        ]
        typed = ("Enter the amounts of nitrogen", "")
        self._ipcc_region = field(w.Dropdown, "Manure", "34em", options=[typed, *regions])
        self._about, self._answer = html(), html()
        self._territory.observe(self._territory_chosen, "value")
        set_visible(self._region, False)
        button = w.Button(description="Make the workspace", button_style="primary", layout={"width": "auto"})
        button.on_click(self._make)
        place = (
            f"There is no inventory in the folder “{folder.name}” yet. Choose its territory and its method."
        )
        if any(not is_hidden(path.name) for path in folder.iterdir()):
            place += " The files that are there stay as they are, and you can bring them in afterwards."
        introduction = html(Markup("<h2>A new inventory</h2>") + markup.paragraph(place))
        parts = [
            introduction,
            self._territory,
            self._region,
            self._method,
            self._ipcc_region,
            self._about,
            row(button),
        ]
        form = w.VBox([style(), *parts, self._answer]).add_class("desk").add_class("desk-welcome")
        self.box = w.VBox([form])

    def _territory_chosen(self, _: object) -> None:
        """Propose the usual method of the territory, and say what its workspace starts with."""
        is_dutch = self._territory.value == bundled().area
        self._method.value = _DUTCH_METHOD if is_dutch else _OTHER_METHOD
        set_visible(self._region, self._territory.value == _REGION)
        if is_dutch:
            text = "You start with the Dutch figures that belong to the method."
        else:
            text = "You start without figures. You can change the method and add national factors later."
        self._about.value, self._answer.value = markup.paragraph(text, "desk-quiet"), ""

    def _name_and_code(self) -> tuple[str, str]:
        code = self._territory.value
        if code is None:
            raise InputError("Choose the territory first.")
        if code != _REGION:
            return self._countries[code], code
        name, code = self._name.value.strip(), self._code.value.strip()
        if not (name and len(code) == 3 and code.isascii() and code.isalpha()):
            raise InputError("Give the territory's name, and a code of three letters, such as its country's.")
        return name, code

    def _make(self, _: object) -> None:
        # The second click of a double click comes when the desk is there.
        if self._desk:
            return
        self._answer.value = markup.paragraph("Making the workspace…", "desk-quiet")
        try:
            name, code = self._name_and_code()
            if is_workspace(self._folder):
                raise InputError(
                    "A workspace has been made here in the meantime. Reload the page to open it."
                )
            init_workspace(
                self._folder,
                method=self._method.value,
                territory=name,
                area=code,
                region=self._ipcc_region.value or None,
            )
            self._desk = Desk(self._folder)
            self.box.children = [self._desk._box]
        except Exception as error:  # a traceback would go unseen
            self._answer.value = error_html(error)
