"""The files of a report that hold its results for other programs. `listing.py` lists them."""
