"""The one reader of input tables: file -> sheets -> located cells -> typed columns."""

from inventory_lib.files.reading.layout import Column, Layout, Vocabulary, fold
from inventory_lib.files.reading.table import Table, read_table, read_tables

__all__ = ["Column", "Layout", "Table", "Vocabulary", "fold", "read_table", "read_tables"]
