"""Work for a warm kernel that has run its chapters, since the documents alone would leave all cores but one idle."""

import pickle
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from queue import SimpleQueue
from typing import Any, TypeVar

from inventory_lib.notices import listening, notify
from inventory_lib.reporting.running.kernels import Kernel

T = TypeVar("T")


class Aside:
    def __init__(self) -> None:
        self._calls: SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = SimpleQueue()
        self._served = threading.Lock()

    def start(self, call: Callable[[], T]) -> Callable[[], T]:
        """Returns what gives the result. `call` must write nothing: it runs here if no kernel can do it."""
        if not self._served.locked():
            return call
        future: Future[tuple[T, list[str]]] = Future()
        self._calls.put((call, future))

        def result() -> T:
            if future.exception():
                return call()
            found, notices = future.result()
            for notice in notices:
                notify(notice)
            return found

        return result

    def serve(self, kernel: Kernel) -> None:
        """Until `stop`. Only the first kernel that is offered stays."""
        if self._served.acquire(blocking=False):
            for call, future in iter(self._calls.get, None):
                try:
                    path = kernel.scratch / "call"
                    path.write_bytes(pickle.dumps(call))
                    kernel.call(answer, str(path))
                    future.set_result(pickle.loads(path.read_bytes()))
                except Exception as error:
                    future.set_exception(error)

    def stop(self) -> None:
        self._calls.put(None)


def answer(name: str) -> None:
    """In the kernel: replace the call in this file by its result."""
    notices: list[str] = []
    with listening(notices.append):
        found = pickle.loads(Path(name).read_bytes())()
    Path(name).write_bytes(pickle.dumps((found, notices)))
