"""Settings for Sphinx, which `make docs` runs to build the manual into site/."""

from typing import Any

from pygments.lexers.special import TextLexer

from inventory_lib import __version__
from inventory_lib._released import PRESENT_PLACES

project = html_title = "Nitrogen inventory"
release = __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["**/.ipynb_checkpoints"]

# The pages link to each other's headings as they do on a code host.
myst_heading_anchors = 4

# The tutorial is stored without outputs, so the site shows what today's code gives.
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 600

# The docstrings put a name between single backticks.
default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

# This theme and Sphinx's search load nothing from the internet.
html_theme = "furo"
html_static_path = html_css_files = ["site.css"]
html_show_copyright = False
html_copy_source = False


def _has_moved(app: Any, kind: str, name: str, *_: object) -> bool | None:
    """Leave out a name that a package only keeps for programs of an earlier release."""
    package = app.env.current_document.autodoc_module.removeprefix("inventory_lib.")
    return f"{package}:{name}" in PRESENT_PLACES or None


def setup(app: Any) -> None:
    """Called by Sphinx when it starts."""
    app.connect("autodoc-skip-member", _has_moved)
    app.add_lexer("csv", TextLexer)
