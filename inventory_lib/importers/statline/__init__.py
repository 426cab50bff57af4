"""Read a CBS StatLine download of the agricultural census."""

from inventory_lib.importers.statline.census import Census, read_statline

__all__ = ["Census", "read_statline"]
