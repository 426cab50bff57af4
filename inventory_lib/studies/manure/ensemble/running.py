"""Run the members that a folder still lacks, and write the ranges."""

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

_PROGRESS_SECONDS = _CHECK_SECONDS = 2
_NATION = "all regions"


@dataclass(frozen=True, eq=False)
class Outcome:
    """Amounts are those of the population as run; `scale` is its share of the country."""

    national: pd.DataFrame
    regional: pd.DataFrame
    failures: pd.DataFrame


class _Run:
    def __init__(self, plan: Plan, store: Store, progress: Callable[[str], None]) -> None:
        self.plan, self.store, self.progress = plan, store, progress
        self.failures: dict[Member, str] = {}
        self.done = sum(store.get(member) is not None for member in plan)
        self._said = time.monotonic()

    def all(self, start: Callable[[], AbstractContextManager[Pool]]) -> None:
        """When a process dies, the members that were under way are tried once more, one at a time."""
        todo = (member for member in self.plan if self.store.get(member) is None)
        while first := next(todo, None):
            with start() as pool:
                lost = self._some(pool, 2 * pool.width, chain([first], todo))
            for member in lost:
                with start() as pool:
                    self.failures |= dict.fromkeys(
                        self._some(pool, 1, iter([member])),
                        "Its process stopped, perhaps for lack of memory",
                    )

    def _some(self, pool: Pool, window: int, todo: Iterator[Member]) -> list[Member]:
        """Only a few are handed out ahead, so memory does not grow. Returns those lost with a process."""
        running: dict[Future[Array], Member] = {}
        lost: list[Member] = []
        checked = time.monotonic()
        while True:
            while not lost and len(running) < window and (member := next(todo, None)):
                try:
                    year = self.plan.years[member.year]
                    running[pool.executor.submit(run_in_release, release(), year, member)] = member
                except BrokenExecutor:
                    lost.append(member)
                except Exception:
                    pool.check()
                    raise
            if not running:
                return lost
            wait(running, _CHECK_SECONDS, FIRST_COMPLETED)
            if time.monotonic() > checked + _CHECK_SECONDS:
                pool.check()
                checked = time.monotonic()
            # Not what `wait` returns, which leaves out those that Dask cancelled.
            for future in [each for each in running if each.done()]:
                member = running.pop(future)
                try:
                    values = future.result()
                except BrokenExecutor:
                    lost.append(member)
                except OtherReleaseError:
                    raise
                except Exception as error:  # whatever went wrong, it must not cost the other members
                    pool.check()
                    self.failures[member] = f"{type(error).__name__}: {error}"
                else:
                    self.store.put(member, values)
                    self._count()

    def _count(self) -> None:
        self.done += 1
        if time.monotonic() > self._said + _PROGRESS_SECONDS:
            self._said = time.monotonic()
            self.progress(f"[{self.done}/{len(self.plan)}]")


def run_ensemble(
    plan: Plan,
    out: str | Path = "ensemble",
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], None] = print,
) -> Outcome:
    """Writes national.csv, regional.csv and failures.csv. Run it again to resume, or to retry what failed."""
    if workers is not None and (workers < 1 or scheduler):
        raise InputError(
            "--workers takes 1 or more, and is for local processes. Leave it out with --scheduler."
        )
    about: dict[int, tuple[list[str], dict[str, Any]]] = {}
    # Here, so that bad input is one message and not a failure of every member.
    for year, each in plan.years.items():
        population = each.population()
        for notice in population.notices:
            progress(f"Note: {notice}")
        about[year] = (
            [*population.regions["region"], _NATION],
            {"scale": population.scale, "norms_year": each.parameters.year, "status": population.status},
        )
    store = Store(Path(out))
    with store.opened(plan):
        run = _Run(plan, store, progress)
        progress(f"{len(plan)} members, of which {run.done} had finished before")
        run.all(
            partial(executors.cluster, scheduler, progress)
            if scheduler
            else partial(executors.local, workers or min(usable_cores(), 8), progress)
        )
        tables = [
            store.ranges(year, name, plan.draws, regions).assign(**marks)
            for year, (regions, marks) in about.items()
            for name in plan.scenarios
        ]
        national = pd.concat(
            [table[-len(QUANTITIES) :].drop(columns="region") for table in tables], ignore_index=True
        )
        regional = pd.concat([table[: -len(QUANTITIES)] for table in tables], ignore_index=True)
        failures = pd.DataFrame(
            [(*member, cause) for member, cause in sorted(run.failures.items())],
            columns=[*Member._fields, "error"],
        )
        outcome = Outcome(national, regional, failures)
        for name, table in vars(outcome).items():
            write_file(store.folder / f"{name}.csv", csv_text(table))
    return outcome
