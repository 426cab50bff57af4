"""The desk: the yearly cycle as tabs with buttons in JupyterLab.

It calls the same library functions as the commands do, and has no rules of its own.
"""

from inventory_lib.desk.frame import Desk

__all__ = ["Desk"]
