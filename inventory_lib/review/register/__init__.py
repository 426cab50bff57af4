"""The register: the submissions, logbook and notes of a workspace, in one SQLite file.

It takes the place of the protocol's emission registration database. `Register` is the way in.
"""

from inventory_lib.review.register.database import FILE_NAME
from inventory_lib.review.register.notes import Reply, Thread
from inventory_lib.review.register.process import Register

__all__ = ["FILE_NAME", "Register", "Reply", "Thread"]
