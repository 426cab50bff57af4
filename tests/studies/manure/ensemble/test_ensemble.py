import json
import os
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.studies import manure
from inventory_lib.studies.manure.ensemble import Plan, run_ensemble
from inventory_lib.studies.manure.ensemble.members import Year
from tests.samples import ROOT, eventually

SETTINGS = ["--scale", "0.004", "--draws", "60"]
COMMAND = [sys.executable, "-m", "inventory_lib", "ensemble", *SETTINGS]


def tables(folder):
    return [(folder / f"{name}.csv").read_bytes() for name in ("national", "regional", "failures")]


def members(folder):
    return list(folder.glob("members/*/[0-9]*.npy"))


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ensemble")
    run_ensemble(Plan.of(BUNDLED, scale=0.004, draws=60), folder, workers=2)
    return folder


def test_the_ranges_lie_around_the_point_values(local):
    year = Plan.of(BUNDLED, scale=0.004).years[2015]
    national = pd.read_csv(local / "national.csv").query("scenario == 'standard'").set_index("quantity")
    row = national.loc["field_nh3_n_kg"]
    assert row["point"] == approx(
        manure.distribute(year.population(), year.parameters).totals["field_nh3_n_kt"] * 1e6
    )
    assert row["low"] < 0.9 * row["point"] < 1.1 * row["point"] < row["high"]
    assert national["mean"]["production_p_kg"] == approx(national["point"]["production_p_kg"], rel=0.02)
    regional = pd.read_csv(local / "regional.csv").query(
        "scenario == 'standard' and quantity == 'field_nh3_n_kg'"
    )
    assert (len(regional), regional["mean"].sum(), set(regional["status"])) == (
        236,
        approx(row["mean"]),
        {"synthetic"},
    )


def test_a_killed_run_resumes(local, tmp_path, inventory):
    with subprocess.Popen([*COMMAND, "--workers", "1", "--out", tmp_path]) as process:
        eventually(lambda: len(members(tmp_path)) > 5)
        process.kill()
    damaged, *whole = members(tmp_path)
    damaged.write_bytes(b"half")
    times = [path.stat().st_mtime_ns for path in whole]
    assert (
        f"122 members, of which {len(whole)} had" in inventory("ensemble", *SETTINGS, "--out", tmp_path).err
    )
    assert (tables(tmp_path), [path.stat().st_mtime_ns for path in whole]) == (tables(local), times)
    assert "other inputs" in inventory("ensemble", *SETTINGS, "--seed", "2", "--out", tmp_path).err


def test_a_cluster_that_loses_a_worker_gives_identical_results(local, tmp_path):
    def start(*command):
        process = subprocess.Popen(
            [
                sys.executable,
                "-m",
                *command,
                "--host",
                "127.0.0.1",
                "--no-dashboard",
                "--dashboard-address",
                "127.0.0.1:0",
            ],
            cwd=tmp_path,
        )
        running.callback(process.wait)
        running.callback(process.kill)
        return process

    about, out = tmp_path / "scheduler.json", tmp_path / "out"
    with ExitStack() as running:
        start("distributed.cli.dask_scheduler", "--port", "0", "--scheduler-file", about)
        address = json.loads(eventually(lambda: about.exists() and about.read_bytes()))["address"]
        workers = [
            start("distributed.cli.dask_worker", address, "--no-nanny", "--nthreads", "1") for _ in range(2)
        ]
        with pytest.importorskip("distributed").Client(address) as client:
            client.wait_for_workers(2, timeout=90)
        with subprocess.Popen([*COMMAND, "--scheduler", address, "--out", out]) as process:
            running.callback(process.kill)
            eventually(lambda: len(members(out)) > 10)
            workers[0].kill()
            assert len(members(out)) < 122
            assert process.wait(timeout=300) == 0
    assert tables(out) == tables(local)


@dataclass(frozen=True, eq=False)
class Faulty(Year):
    """In a worker, its first use raises and its second ends the process, as does the retry."""

    marks: str = ""
    parent: int = 0

    def population(self):
        if os.getpid() != self.parent and len(uses := list(Path(self.marks).iterdir())) < 3:
            (Path(self.marks) / str(len(uses))).touch()
            if uses:
                os._exit(1)
            raise ValueError("planted")
        return super().population()


def test_a_failed_member_is_reported_and_the_rest_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    (marks := tmp_path / "marks").mkdir()
    plan = Plan.of(BUNDLED, scale=0.001, draws=5, scenarios=["no-derogation"])
    outcome = run_ensemble(
        replace(plan, years={2015: Faulty(**vars(plan.years[2015]), marks=str(marks), parent=os.getpid())}),
        tmp_path / "out",
        workers=1,
    )
    assert outcome.failures["error"].tolist() == [
        "ValueError: planted",
        "Its process stopped, perhaps for lack of memory",
    ]
    assert set(outcome.national["draws"]) == {4}
    again = run_ensemble(plan, tmp_path / "out", workers=1)
    assert (len(again.failures), set(again.national["draws"])) == (0, {5})


def test_years_move_with_the_animal_numbers(tmp_path, inventory):
    command = [
        "ensemble",
        "--scale",
        "0.001",
        "--draws",
        "0",
        "--years",
        "2015-2016",
        "--scenario",
        "standard",
        "--out",
        tmp_path,
    ]
    assert "--norms-year" in inventory(*command).err
    production = (
        inventory(*command, "--norms-year", "2015")
        .table.query("quantity == 'production_n_kg'")["point"]
        .tolist()
    )
    assert 1 < production[1] / production[0] < 1.1
