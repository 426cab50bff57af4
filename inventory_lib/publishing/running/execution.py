"""Run notebooks with papermill, side by side."""

import os
import re
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, Self

from inventory_lib.errors import NotebookError
from inventory_lib.files.notebooks import Notebook
from inventory_lib.publishing.running.chapters import Chapter
from inventory_lib.publishing.running.kernels import Kernel
from inventory_lib.publishing.running.reads import Reads

Job = tuple[Chapter, dict[str, Any]]
# So that no core waits long at the end.
_LONGEST_FIRST = (
    *("manure-distribution", "current-method", "annual-report", "stable-losses", "activity-data"),
    *("organic-soils", "quality-control", "uncertainty", "work-process", "factors"),
)


@dataclass(frozen=True, eq=False)
class Failure:
    cell: int
    first_line: str
    kind: str
    message: str


@dataclass(frozen=True, eq=False)
class Run:
    name: str
    notebook: Notebook
    seconds: float
    outcome: Reads | Failure


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _not_started(name: str, cause: object) -> NotebookError:
    return NotebookError(
        f"{name}.ipynb: its kernel did not start ({cause}). Check the free memory, and that "
        f"'{sys.executable} -m ipykernel --version' runs. The previous report is unchanged."
    )


class Runner:
    """Threads only wait on the kernels. No thread changes the working folder; each kernel gets its own.

    Leaving its block ends every kernel.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._kernels: set[Kernel] = set()
        self._stopped = threading.Event()
        self._importing = threading.Lock()
        self._workers: list[threading.Thread] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped.set()
        for kernel in list(self._kernels):
            kernel.kill()
        for worker in filter(threading.Thread.is_alive, self._workers):
            worker.join()

    def run_all(self, jobs: list[Job], done: Callable[[Run], None]) -> None:
        """Call `done` as each notebook ends."""
        waiting = deque(sorted(jobs, key=_turn))
        ended: SimpleQueue[Run | BaseException] = SimpleQueue()
        for _ in jobs[: min(usable_cores(), 4)]:
            self._workers.append(threading.Thread(target=self._work, args=(waiting, ended)))
            self._workers[-1].start()
        for _ in jobs:
            if isinstance(run := _next(ended), BaseException):
                raise run
            done(run)

    def _work(self, waiting: deque[Job], ended: SimpleQueue[Run | BaseException]) -> None:
        """A kernel stays with one thread, to whose event loop its client is tied."""
        try:
            with ExitStack() as held:
                warm = None
                for chapter, parameters in _taken(waiting):
                    started = time.time()
                    if warm and chapter.shares_kernel:
                        kernel = warm
                    else:
                        held.close()
                        kernel = held.enter_context(self._kernel(chapter))
                    if self._stopped.is_set():
                        return
                    notebook, failure = self._execute(chapter, parameters, kernel)
                    ended.put(Run(chapter.name, notebook, time.time() - started, failure or kernel.reads()))
                    if failure:
                        return
                    warm = kernel if chapter.shares_kernel else None
        except BaseException as error:
            ended.put(error)

    @contextmanager
    def _kernel(self, chapter: Chapter) -> Iterator[Kernel]:
        try:
            with self._importing:
                kernel = Kernel(self._folder)
        except OSError as error:
            raise _not_started(chapter.name, error) from None
        self._kernels.add(kernel)
        try:
            yield kernel
        finally:
            self._kernels.discard(kernel)
            kernel.close()

    def _execute(
        self, chapter: Chapter, parameters: dict[str, Any], kernel: Kernel
    ) -> tuple[Notebook, Failure | None]:
        # Imported here, so that the first kernels start meanwhile.
        with self._importing:
            import nbformat
            from nbclient.exceptions import DeadKernelError
            from papermill.clientwrap import PapermillNotebookClient
            from papermill.engines import NotebookExecutionManager
            from papermill.parameterize import parameterize_notebook

        notebook = nbformat.from_dict(_prepared(chapter.notebook))
        if parameters:
            notebook = parameterize_notebook(notebook, parameters, kernel_name="python3", language="python")
        for cell in notebook.cells:
            if "injected-parameters" in cell.metadata.tags:
                cell["id"] = "injected-parameters"
        progress = NotebookExecutionManager(notebook, progress_bar=False, autosave_cell_every=0)
        client = PapermillNotebookClient(progress, km=kernel.manager, timeout=None, record_timing=False)
        client.log.disabled = True
        # The first import of matplotlib lists the machine's fonts, which can take minutes.
        client.startup_timeout = 600
        client.kc = kernel.client
        progress.notebook_start()
        try:
            if kernel.client:
                kernel.start_afresh()
            client.execute()
        except DeadKernelError:
            failure = _failure(progress.nb, died=True)
        except RuntimeError as error:
            if any(cell.metadata.papermill.get("start_time") for cell in progress.nb.cells):
                raise
            raise _not_started(chapter.name, kernel.last_words() or error) from None
        else:
            failure = _failure(progress.nb, died=False)
        finally:
            progress.notebook_complete()
            kernel.client = client.kc
        return progress.nb, failure


def _turn(job: Job) -> int:
    """A team's own chapter goes first, as its length is unknown and it could not use a warm kernel."""
    chapter, _ = job
    return (
        _LONGEST_FIRST.index(chapter.name) if chapter.shares_kernel and chapter.name in _LONGEST_FIRST else -1
    )


def _taken(waiting: deque[Job]) -> Iterator[Job]:
    with suppress(IndexError):
        while True:
            yield waiting.popleft()


def _next(ended: SimpleQueue[Run | BaseException]) -> Run | BaseException:
    while True:
        # On Windows, Ctrl+C does not end a wait without a limit.
        with suppress(Empty):
            return ended.get(timeout=0.5)


def _prepared(notebook: Notebook) -> Notebook:
    """With what papermill expects, a lasting id on each cell, and no outputs from before."""
    cells = []
    for index, cell in enumerate(notebook["cells"]):
        fresh: Notebook = {"outputs": [], "execution_count": None} if cell["cell_type"] == "code" else {}
        metadata = {"tags": []} | cell.get("metadata", {}) | {"papermill": {}}
        cells.append({"id": f"cell-{index}"} | cell | fresh | {"metadata": metadata})
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    metadata = notebook.get("metadata", {}) | {"kernelspec": kernel, "papermill": {"parameters": {}}}
    return notebook | {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}


def _failure(notebook: Notebook, *, died: bool) -> Failure | None:
    """Unlike papermill, this counts sys.exit() as a failure: the cells after it never ran."""
    cells = [cell for cell in notebook["cells"] if "injected-parameters" not in cell["metadata"]["tags"]]
    started = [at for at, cell in enumerate(cells) if cell["metadata"]["papermill"].get("start_time")]
    for at, cell in enumerate(cells):
        first_line = next(iter(cell["source"].strip().splitlines()), "")
        if died and at == max(started, default=0):
            return Failure(at + 1, first_line, "DeadKernel", "the kernel stopped, perhaps for lack of memory")
        if cell["metadata"]["papermill"].get("exception"):
            error: dict[str, str] = next(
                (o for o in cell.get("outputs", []) if o["output_type"] == "error"), {}
            )
            message = re.sub(r"\x1b\[[\d;]*m", "", error.get("evalue", ""))
            return Failure(at + 1, first_line, error.get("ename", "Error"), message)
    return None
