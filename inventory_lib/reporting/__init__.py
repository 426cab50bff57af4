"""Show results in a notebook: sentences, tables and figures in one style.

Start a chapter with `open_chapter`, which gives its inputs and its `Page`. Draw figures with `charts`.
"""

from inventory_lib.reporting.chapter import open_chapter
from inventory_lib.reporting.page import Page
from inventory_lib.reporting.wording import plain

__all__ = ["Page", "open_chapter", "plain"]
