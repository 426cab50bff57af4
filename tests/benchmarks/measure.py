"""Timing and memory, and the record of a target."""

import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil

# -P: a checkout in the working folder must not stand in for the release.
INVENTORY = [sys.executable, "-P", "-m", "inventory_lib"]


@dataclass
class Target:
    name: str
    found: float
    limit: float
    detail: str = ""
    at_least: bool = False

    @property
    def met(self):
        return self.found >= self.limit if self.at_least else self.found <= self.limit


def ratio(name, seconds, baseline, limit, *, at_least=False):
    return Target(name, seconds / baseline, limit, f"{seconds:.3g} s / {baseline:.3g} s", at_least)


def best(*functions, repeats=5):
    """The shortest time of each. They take turns, so that a busy moment hits all alike."""
    times = [[] for _ in functions]
    for _ in range(repeats):
        for function, taken in zip(functions, times, strict=True):
            start = time.perf_counter()
            function()
            taken.append(time.perf_counter() - start)
    return [min(taken) for taken in times]


def run(*command, **settings):
    subprocess.run(list(map(str, command)), check=True, capture_output=True, **settings)


def watched(*command, **settings):
    """Seconds taken, and the largest memory of any one of its processes in GB."""
    start, peak = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with psutil.Popen(list(map(str, command)), **quiet, **settings) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(
                    peak, *(each.memory_info().rss for each in [process, *process.children(recursive=True)])
                )
            time.sleep(0.02)
    assert process.returncode == 0, command
    return time.perf_counter() - start, peak / 1e9
