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
from inventory_lib.files.notebooks import Notebook, tags
from inventory_lib.inputs.inventory import is_path_parameter
from inventory_lib.publishing.running.chapters import Chapter
from inventory_lib.publishing.running.kernels import Kernel
from inventory_lib.publishing.running.reads import Reads, files_mentioned

# A chapter, with the parameters to run it with.
Job = tuple[Chapter, dict[str, Any]]
# The slowest chapters start first, so that no core stands idle for long at the end.
_LONGEST_FIRST = (
    "manure-distribution",
    "current-method",
    "annual-report",
    "stable-losses",
    "activity-data",
    "livestock",
    "organic-soils",
    "quality-control",
    "uncertainty",
    "work-process",
    "factors",
)
_MOST_WORKERS = 4


@dataclass(frozen=True, eq=False)
class Failure:
    """Where and why a notebook stopped.

    Attributes
    ----------
    cell
        The number of the cell, from 1, not counting the cell of parameters that papermill adds.
    first_line
        The first line of that cell.
    kind
        The name of the exception, or "DeadKernel".
    message
        The exception's message, with the file and line if it arose in a helper beside the notebook.
    """

    cell: int
    first_line: str
    kind: str
    message: str


@dataclass(frozen=True, eq=False)
class Run:
    """One execution of a chapter. Its `outcome` is the record of what it read, or else how it failed."""

    name: str
    notebook: Notebook
    seconds: float
    outcome: Reads | Failure


def usable_cores() -> int:
    """Return the number of processor cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _not_started_error(name: str, cause: object) -> NotebookError:
    return NotebookError(
        f"{name}.ipynb: its kernel did not start ({cause}). Check the free memory, and that "
        f"'{sys.executable} -m ipykernel --version' runs. The previous report is unchanged."
    )


class Runner:
    """Runs chapters side by side, with `folder` as their working folder. Leaving its `with` block ends every kernel.

    The work is done in kernel processes, on which the worker threads only wait. No thread changes the working
    folder of this process; each kernel is started in its own.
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

    def run_all(self, jobs: list[Job], on_finished: Callable[[Run], None]) -> None:
        """Run the jobs, and call `on_finished` in the calling thread as each notebook ends."""
        waiting = deque(sorted(jobs, key=_start_order))
        ended: SimpleQueue[Run | BaseException] = SimpleQueue()
        for _ in range(min(len(jobs), usable_cores(), _MOST_WORKERS)):
            worker = threading.Thread(target=self._work, args=(waiting, ended))
            self._workers.append(worker)
            worker.start()
        for _ in jobs:
            run = _wait_for_next(ended)
            if isinstance(run, BaseException):
                raise run
            on_finished(run)

    def _work(self, waiting: deque[Job], ended: SimpleQueue[Run | BaseException]) -> None:
        """Run waiting jobs in a worker thread until none is left or one fails, and put each result on `ended`.

        A kernel stays with one thread, because its client is tied to that thread's event loop.
        """
        try:
            with ExitStack() as open_kernel:
                reusable_kernel = None
                for chapter, parameters in _take_jobs(waiting):
                    started = time.time()
                    if reusable_kernel and chapter.shares_kernel:
                        kernel = reusable_kernel
                    else:
                        open_kernel.close()
                        kernel = open_kernel.enter_context(self._kernel(chapter))
                    if self._stopped.is_set():
                        return
                    mentioned = files_mentioned(_code(chapter, parameters), self._folder)
                    notebook, failure = self._execute(chapter, parameters, kernel)
                    outcome = failure or kernel.reads(mentioned)
                    ended.put(Run(chapter.name, notebook, time.time() - started, outcome))
                    if failure:
                        return
                    reusable_kernel = kernel if chapter.shares_kernel else None
        except BaseException as error:
            ended.put(error)

    @contextmanager
    def _kernel(self, chapter: Chapter) -> Iterator[Kernel]:
        """Start a kernel, and close it when the block ends."""
        try:
            with self._importing:
                kernel = Kernel(self._folder, shared=chapter.shares_kernel)
        except OSError as error:
            raise _not_started_error(chapter.name, error) from None
        self._kernels.add(kernel)
        try:
            yield kernel
        finally:
            self._kernels.discard(kernel)
            kernel.close()

    def _execute(
        self, chapter: Chapter, parameters: dict[str, Any], kernel: Kernel
    ) -> tuple[Notebook, Failure | None]:
        """Execute a chapter in a kernel. Returns the notebook with its outputs, and its failure if it has one."""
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
            failure = _failure(progress.nb, self._folder, died=True)
        except RuntimeError as error:
            if any(cell.metadata.papermill.get("start_time") for cell in progress.nb.cells):
                raise
            raise _not_started_error(chapter.name, kernel.last_error_line() or error) from None
        else:
            failure = _failure(progress.nb, self._folder, died=False)
        finally:
            progress.notebook_complete()
            kernel.client = client.kc
        return progress.nb, failure


def _code(chapter: Chapter, parameters: dict[str, Any]) -> list[str]:
    """Return the code of a chapter, with the values of its parameters in place of its parameters cell."""
    cells = [cell for cell in chapter.notebook["cells"] if cell["cell_type"] == "code"]
    # Path parameters are left out: the cache has their files in its key.
    values = [
        repr(value)
        for name, value in (chapter.defaults | parameters).items()
        if not is_path_parameter(name) or not isinstance(value, str)
    ]
    return [cell["source"] for cell in cells if "parameters" not in tags(cell)] + values


def _start_order(job: Job) -> int:
    """Return the sort key that decides when a job starts.

    A team's own or edited chapter goes first, as its length is unknown and it could not reuse a running kernel.
    """
    chapter, _ = job
    if chapter.shares_kernel and chapter.name in _LONGEST_FIRST:
        return _LONGEST_FIRST.index(chapter.name)
    return -1


def _take_jobs(waiting: deque[Job]) -> Iterator[Job]:
    """Take jobs off the queue that the workers share, until it is empty."""
    with suppress(IndexError):
        while True:
            yield waiting.popleft()


def _wait_for_next(ended: SimpleQueue[Run | BaseException]) -> Run | BaseException:
    """Wait for the next result of a worker."""
    while True:
        # On Windows, Ctrl+C does not end a wait without a limit.
        with suppress(Empty):
            return ended.get(timeout=0.5)


def _prepared(notebook: Notebook) -> Notebook:
    """Copy a notebook with the metadata that papermill expects, a stable id on each cell, and no outputs."""
    cells = []
    for index, cell in enumerate(notebook["cells"]):
        cleared: Notebook = {"outputs": [], "execution_count": None} if cell["cell_type"] == "code" else {}
        metadata = {"tags": []} | cell.get("metadata", {}) | {"papermill": {}}
        cells.append({"id": f"cell-{index}"} | cell | cleared | {"metadata": metadata})
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    metadata = notebook.get("metadata", {}) | {"kernelspec": kernel, "papermill": {"parameters": {}}}
    return notebook | {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}


def _without_colours(text: str) -> str:
    return re.sub(r"\x1b\[[\d;]*m", "", text)


def _place_in_helper(traceback: list[str], folder: Path) -> str:
    """Name the last line in IPython's traceback that is in a Python file under `folder`, or return "" if none is."""
    frames = re.findall(r"^ *File (.+\.py):(\d+)", _without_colours("\n".join(traceback)), re.MULTILINE)
    for name, line in reversed(frames):
        path = folder.resolve() / Path(name).expanduser()
        if path.is_relative_to(folder.resolve()) and path.is_file():
            return f"{folder.name}/{path.relative_to(folder.resolve()).as_posix()}, line {line}"
    return ""


def _failure(notebook: Notebook, folder: Path, *, died: bool) -> Failure | None:
    """Find the cell in which an executed notebook failed, if any.

    `folder` is where it ran, and `died` says that its kernel has stopped.
    Unlike papermill, this counts sys.exit() as a failure: the cells after it never ran.
    """
    cells = [cell for cell in notebook["cells"] if "injected-parameters" not in cell["metadata"]["tags"]]
    started = [index for index, cell in enumerate(cells) if cell["metadata"]["papermill"].get("start_time")]
    last_started = max(started, default=0)
    for index, cell in enumerate(cells):
        lines = cell["source"].strip().splitlines()
        first_line = lines[0] if lines else ""
        if died and index == last_started:
            return Failure(
                index + 1, first_line, "DeadKernel", "the kernel stopped, perhaps for lack of memory"
            )
        if cell["metadata"]["papermill"].get("exception"):
            errors = [output for output in cell.get("outputs", []) if output["output_type"] == "error"]
            error = errors[0] if errors else {}
            message = _without_colours(error.get("evalue", ""))
            if place := _place_in_helper(error.get("traceback", []), folder):
                message += f" (in {place})"
            return Failure(index + 1, first_line, error.get("ename", "Error"), message)
    return None
