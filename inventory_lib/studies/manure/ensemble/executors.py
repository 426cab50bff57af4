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

_CONNECT_SECONDS = 15
_CLOSE_SECONDS = 3
# The most workers that ProcessPoolExecutor accepts on Windows.
_MOST_ON_WINDOWS = 61


@dataclass(frozen=True)
class Pool:
    """A set of workers, local or on a cluster.

    Attributes
    ----------
    executor
        Takes the members to run.
    width
        How many members it runs at once.
    check
        A function that raises if the run cannot go on, as when the scheduler is lost.
    """

    executor: Executor
    width: int
    check: Callable[[], object]


def _end_with_parent() -> None:
    """Make a worker process ignore Ctrl-C, and exit when its parent does.

    It would otherwise wait for ever once the run has been killed.
    """

    def watch() -> None:
        parent = multiprocessing.parent_process()
        if parent is not None:
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def local(workers: int, progress: Callable[[str], None]) -> Iterator[Pool]:
    """Start a pool of local processes, and shut it down after the `with` block."""
    if sys.platform == "win32" and workers > _MOST_ON_WINDOWS:
        progress(f"Using {_MOST_ON_WINDOWS} workers, the most that Windows allows")
        workers = _MOST_ON_WINDOWS
    # Members already run side by side; more threads in each would only compete.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _end_with_parent)
    try:
        yield Pool(pool, workers, check=lambda: None)
    finally:
        pool.shutdown(cancel_futures=True)


class _ClusterMonitor:
    """Checks that a Dask scheduler still answers, and that its workers have our release.

    Dask itself would wait for ever on a scheduler that is gone.
    """

    def __init__(self, client: Any, address: str, progress: Callable[[str], None]) -> None:
        self.client, self.address, self.progress = client, address, progress
        self.scheduler_id = ""
        self.checked_workers: set[str] = set()
        self.is_waiting = False

    def _lost_error(self) -> InputError:
        return InputError(
            f"--scheduler {self.address}: the scheduler was lost. Finished members are kept; start it again "
            "and run the same command to resume."
        )

    def _ask(self, question: Callable[[], Any]) -> Any:
        """Return the scheduler's answer to a call, or raise InputError if none comes in time."""
        try:
            return self.client.sync(question, callback_timeout=_CONNECT_SECONDS)
        except Exception:  # a closed client fails in many ways
            raise self._lost_error() from None

    def threads(self) -> int:
        """Return how many members the workers can run at once. Raises InputError if the run cannot go on."""
        scheduler_id = self._ask(lambda: self.client.scheduler.identity())["id"]
        # Another id means that the scheduler was restarted, and no longer has our members.
        if self.scheduler_id not in {"", scheduler_id}:
            raise self._lost_error()
        self.scheduler_id = scheduler_id
        threads: dict[str, int] = self._ask(lambda: self.client.scheduler.ncores())
        for worker in sorted(threads.keys() - self.checked_workers):
            self._check_release(worker)
        if not threads and not self.is_waiting:
            self.progress("Waiting for the scheduler to have a worker")
        self.is_waiting = not threads
        return sum(threads.values())

    def _check_release(self, worker: str) -> None:
        """Raise OtherReleaseError if this worker has another release."""
        try:
            theirs = self.client.sync(
                lambda: self.client.run(release, workers=[worker]), callback_timeout=_CONNECT_SECONDS
            )[worker]
        except Exception as error:  # Dask passes a worker's error on as text
            if not re.search("ModuleNotFoundError|ImportError|AttributeError", repr(error)):
                # The worker is busy or gone. Each member checks the release again when it runs.
                return
            theirs = error
        require_same(release(), theirs, f"--scheduler {self.address}: worker {worker}")
        self.checked_workers.add(worker)


@contextmanager
def cluster(address: str, progress: Callable[[str], None]) -> Iterator[Pool]:
    """Connect to a Dask scheduler, wait until it has a worker, and disconnect after the `with` block.

    If a worker is lost, Dask itself moves its members to the others.
    """
    extras.require("cluster")
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers ({error}). Check the address."
        ) from None
    try:
        monitor = _ClusterMonitor(client, address, progress)
        threads = monitor.threads()
        while not threads:
            time.sleep(1)
            threads = monitor.threads()
        yield Pool(client.get_executor(pure=False), threads, check=monitor.threads)
    finally:
        with suppress(OSError):
            client.close(timeout=_CLOSE_SECONDS)
