"""Run an ensemble's unfinished members, and write the uncertainty ranges."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from inventory_lib.errors import InputError
from inventory_lib.files.csv_text import csv_text
from inventory_lib.files.writing.single_file import write_file
from inventory_lib.publishing.running.execution import usable_cores
from inventory_lib.studies.manure.amounts import Array
from inventory_lib.studies.manure.ensemble import executors
from inventory_lib.studies.manure.ensemble.executors import Pool
from inventory_lib.studies.manure.ensemble.members import QUANTITIES, Member, Plan
from inventory_lib.studies.manure.ensemble.release import OtherReleaseError, release, run_in_release
from inventory_lib.studies.manure.ensemble.store import Store

_PROGRESS_SECONDS = 2
_CHECK_SECONDS = 2
_MOST_DEFAULT_WORKERS = 8
_NATION = "all regions"


@dataclass(frozen=True, eq=False)
class Outcome:
    """The result of `run_ensemble`. Amounts are those of the population as run, not raised to the country.

    Attributes
    ----------
    national
        A row for each `year`, `scenario` and `quantity`. A quantity is a column of `Distribution.regions`, and
        its name ends in its unit, kg or pct. `point` is its value with the inputs as they are. `mean`,
        `median`, and `low` and `high` (the 95% interval) are taken over the draws that finished, which `draws`
        counts. `scale` is the population's share of the country. Also `norms_year` and `status`.
    regional
        The same for each `region`.
    failures
        The members that failed, and are left out of the ranges: `year`, `scenario`, `draw` and `error`.
    """

    national: pd.DataFrame
    regional: pd.DataFrame
    failures: pd.DataFrame


class _Runner:
    """Hands a plan's unfinished members to workers, stores their results and records their failures."""

    def __init__(self, plan: Plan, store: Store, progress: Callable[[str], None]) -> None:
        self.plan, self.store, self.progress = plan, store, progress
        self.failures: dict[Member, str] = {}
        self.finished_count = sum(store.get(member) is not None for member in plan)
        self._last_report = time.monotonic()

    def run_all(self, start_pool: Callable[[], AbstractContextManager[Pool]]) -> None:
        """Run every member that the store lacks.

        When a process dies, the members that were under way are tried once more, one at a time. The others then
        go on in a new pool.
        """
        todo = (member for member in self.plan if self.store.get(member) is None)
        # Taking the first member here means that no pool is started when nothing is left to run.
        for first in todo:
            with start_pool() as pool:
                lost = self._run_in_pool(pool, 2 * pool.width, chain([first], todo))
            for member in lost:
                with start_pool() as pool:
                    if self._run_in_pool(pool, 1, iter([member])):
                        self.failures[member] = "Its process stopped, perhaps for lack of memory"

    def _run_in_pool(self, pool: Pool, most_at_once: int, todo: Iterator[Member]) -> list[Member]:
        """Run members until none is left or a process dies, and return those that were lost with that process.

        No more than `most_at_once` are handed out at a time, so that memory does not grow with the plan.
        """
        running: dict[Future[Array], Member] = {}
        lost: list[Member] = []
        last_check = time.monotonic()
        while True:
            while not lost and len(running) < most_at_once:
                member = next(todo, None)
                if member is None:
                    break
                try:
                    year = self.plan.years[member.year]
                    future = pool.executor.submit(run_in_release, release(), year, member)
                    running[future] = member
                except BrokenExecutor:
                    lost.append(member)
                except Exception:
                    pool.check()
                    raise
            if not running:
                return lost
            wait(running, _CHECK_SECONDS, FIRST_COMPLETED)
            if time.monotonic() > last_check + _CHECK_SECONDS:
                pool.check()
                last_check = time.monotonic()
            # Each future is asked, because the result of `wait` leaves out those that Dask cancelled.
            finished = [future for future in running if future.done()]
            for future in finished:
                member = running.pop(future)
                try:
                    values = future.result()
                except BrokenExecutor:
                    lost.append(member)
                except OtherReleaseError:
                    raise
                except Exception as error:  # one member's failure must not stop the others
                    pool.check()
                    self.failures[member] = f"{type(error).__name__}: {error}"
                else:
                    self.store.put(member, values)
                    self._count_finished()

    def _count_finished(self) -> None:
        """Count one more finished member, and report the progress if the last report is old enough."""
        self.finished_count += 1
        if time.monotonic() > self._last_report + _PROGRESS_SECONDS:
            self._last_report = time.monotonic()
            self.progress(f"[{self.finished_count}/{len(self.plan)}]")


def _collect_outcome(
    runner: _Runner, regions: dict[int, list[str]], extra_columns: dict[int, dict[str, Any]]
) -> Outcome:
    """Make the tables from the stored members. `regions` and `extra_columns` are by year."""
    plan, store = runner.plan, runner.store
    national, regional = [], []
    for year in plan.years:
        for scenario in plan.scenarios:
            table = store.ranges(year, scenario, plan.draws, regions[year]).assign(**extra_columns[year])
            # The nation is the last region, with a row for each quantity.
            national.append(table[-len(QUANTITIES) :].drop(columns="region"))
            regional.append(table[: -len(QUANTITIES)])
    failures = pd.DataFrame(
        [(*member, cause) for member, cause in sorted(runner.failures.items())],
        columns=[*Member._fields, "error"],
    )
    return Outcome(pd.concat(national, ignore_index=True), pd.concat(regional, ignore_index=True), failures)


def run_ensemble(
    plan: Plan,
    out: str | Path = "ensemble",
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], None] = print,
) -> Outcome:
    """Run the members of an ensemble, and write national.csv, regional.csv and failures.csv.

    Finished members are kept in the folder. Run it again to resume, to retry what failed, or to add years,
    scenarios or draws.

    Parameters
    ----------
    plan
        What to run, from `Plan.of`.
    out
        The folder for the results. It must be new, empty, or an ensemble with the same inputs.
    workers
        The number of local processes. The default is one for each core, up to 8.
    scheduler
        The address of a Dask scheduler, to run on a cluster instead. It needs the extra 'cluster'.
    progress
        Called with each line of progress.

    Returns
    -------
    Outcome
        The three tables that were written.

    Raises
    ------
    InputError
        If `workers` is below 1 or comes with `scheduler`, an input is faulty, the folder holds something else
        or is in use, the scheduler does not answer, or a worker has another release.
    """
    if workers is not None and (workers < 1 or scheduler):
        raise InputError(
            "--workers takes 1 or more, and is for local processes. Leave it out with --scheduler."
        )
    regions: dict[int, list[str]] = {}
    extra_columns: dict[int, dict[str, Any]] = {}
    # Each population is made here first, so that bad input gives one message and not a failure of every member.
    for year, year_inputs in plan.years.items():
        population = year_inputs.population()
        for notice in population.notices:
            progress(f"Note: {notice}")
        regions[year] = [*population.regions["region"], _NATION]
        extra_columns[year] = {
            "scale": population.scale,
            "norms_year": year_inputs.parameters.year,
            "status": population.status,
        }
    store = Store(Path(out))
    with store.opened(plan):
        runner = _Runner(plan, store, progress)
        progress(f"{len(plan)} members, of which {runner.finished_count} had finished before")
        if scheduler:
            runner.run_all(partial(executors.cluster, scheduler, progress))
        else:
            if workers is None:
                workers = min(usable_cores(), _MOST_DEFAULT_WORKERS)
            runner.run_all(partial(executors.local, workers, progress))
        outcome = _collect_outcome(runner, regions, extra_columns)
        for name, table in vars(outcome).items():
            write_file(store.folder / f"{name}.csv", csv_text(table))
    return outcome
