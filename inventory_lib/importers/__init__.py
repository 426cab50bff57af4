"""Make a workspace, keep its copies up to date, and bring figures into it."""

from inventory_lib.importers.new_workspace import init_workspace

__all__ = ["init_workspace"]
