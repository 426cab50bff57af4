"""Where members run: in local processes, or on a Dask cluster."""

import multiprocessing
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from inventory_lib import extras
from inventory_lib.errors import InputError
from inventory_lib.studies.manure.ensemble.release import release, require_same

_CONNECT_SECONDS, _CLOSE_SECONDS = 15, 3
# ProcessPoolExecutor refuses more there.
_MOST_ON_WINDOWS = 61


@dataclass(frozen=True)
class Pool:
    executor: Executor
    # How many members it runs at once.
    width: int
    # Raises if waiting for members is of no use.
    check: Callable[[], object]


def _end_with_parent() -> None:
    """A worker would otherwise wait for ever once the run has been killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def local(workers: int, progress: Callable[[str], None]) -> Iterator[Pool]:
    if sys.platform == "win32" and workers > _MOST_ON_WINDOWS:
        progress(f"Using {_MOST_ON_WINDOWS} workers, the most that Windows allows")
        workers = _MOST_ON_WINDOWS
    # Members already run side by side; more threads in each would only compete.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _end_with_parent)
    try:
        yield Pool(pool, workers, lambda: None)
    finally:
        pool.shutdown(cancel_futures=True)


class _Watch:
    """Dask waits for ever on a scheduler that is gone, so it is asked for a sign of life."""

    def __init__(self, client: Any, address: str, progress: Callable[[str], None]) -> None:
        self.client, self.address, self.progress = client, address, progress
        self.identity = ""
        self.checked: set[str] = set()
        self.is_waiting = False

    def _lost(self) -> InputError:
        return InputError(
            f"--scheduler {self.address}: the scheduler was lost. Finished members are kept; start it again "
            "and run the same command to resume."
        )

    def _ask(self, question: Callable[[], Any]) -> Any:
        try:
            return self.client.sync(question, callback_timeout=_CONNECT_SECONDS)
        except Exception:  # a closed client fails in many ways
            raise self._lost() from None

    def threads(self) -> int:
        """How many members the workers run at once. Raises if the run cannot go on."""
        identity = self._ask(lambda: self.client.scheduler.identity())["id"]
        if self.identity not in {"", identity}:
            raise self._lost()
        self.identity = identity
        threads: dict[str, int] = self._ask(lambda: self.client.scheduler.ncores())
        for worker in sorted(threads.keys() - self.checked):
            self._check(worker)
        if not threads and not self.is_waiting:
            self.progress("Waiting for the scheduler to have a worker")
        self.is_waiting = not threads
        return sum(threads.values())

    def _check(self, worker: str) -> None:
        try:
            theirs = self.client.sync(
                lambda: self.client.run(release, workers=[worker]), callback_timeout=_CONNECT_SECONDS
            )[worker]
        except Exception as error:  # Dask passes a worker's error on as text
            if not re.search("ModuleNotFoundError|ImportError|AttributeError", repr(error)):
                # It is busy or gone, and its members check for themselves.
                return
            theirs = error
        require_same(release(), theirs, f"--scheduler {self.address}: worker {worker}")
        self.checked.add(worker)


@contextmanager
def cluster(address: str, progress: Callable[[str], None]) -> Iterator[Pool]:
    """Dask itself moves a lost worker's members to the others."""
    extras.require("cluster")
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers ({error}). Check the address."
        ) from None
    try:
        watch = _Watch(client, address, progress)
        while not (threads := watch.threads()):
            time.sleep(1)
        yield Pool(client.get_executor(pure=False), threads, watch.threads)
    finally:
        with suppress(OSError):
            client.close(timeout=_CLOSE_SECONDS)
