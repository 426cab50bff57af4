"""What a user should know about a file that was read all the same."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from inventory_lib.errors import year_ranges

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


class InputNotice(UserWarning):
    """How a notice reaches a program that is not listening for it."""


def notify(text: str) -> None:
    if listener := _listener.get():
        listener(text)
    else:
        warnings.warn_explicit(text, InputNotice, "Note", 0)


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    """Each notice of this block goes to `listener`, once."""
    heard: set[str] = set()

    def once(text: str) -> None:
        if text not in heard:
            heard.add(text)
            listener(text)

    token = _listener.set(once)
    try:
        yield
    finally:
        _listener.reset(token)


class SeriesNotices:
    """Collects the notices about a series of years, so that each kind is said once."""

    def __init__(self) -> None:
        self._first: dict[Hashable, tuple[str, int | None]] = {}
        self._years: dict[Hashable, set[int]] = defaultdict(set)

    def add(self, text: str, kind: Hashable = None, year: int | None = None) -> None:
        """Notices of the same `kind` differ only in their year, cell or figure. By default the text is the kind."""
        self._first.setdefault(kind or text, (text, year))
        if year is not None:
            self._years[kind or text].add(year)

    def texts(self) -> list[str]:
        """The first notice of each kind, with the other years that it holds for."""
        return [
            text + (f" Likewise in {year_ranges(others)}." if (others := self._years[kind] - {year}) else "")
            for kind, (text, year) in self._first.items()
        ]
