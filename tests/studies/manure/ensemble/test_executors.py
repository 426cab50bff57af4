import sys

import pytest

from inventory_lib import InputError
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.studies.manure.ensemble import Plan, executors, release, run_ensemble, running


@pytest.fixture(scope="module")
def plan():
    return Plan.of(BUNDLED, scale=0.001, draws=30, scenarios=["standard"])


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setattr(executors, "_CONNECT_SECONDS", 3)
    distributed = pytest.importorskip("distributed")
    settings = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with (
        pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "2s"}),
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **settings) as made,
    ):
        yield made


def test_a_lost_scheduler_ends_the_run_and_keeps_its_members(plan, cluster, tmp_path, monkeypatch):
    def stop_after_a_member(message):
        if message.startswith("[1/"):
            cluster.sync(cluster.scheduler.close)

    monkeypatch.setattr(running, "_PROGRESS_SECONDS", -1)
    with pytest.raises(InputError, match="scheduler was lost"):
        run_ensemble(plan, tmp_path, scheduler=cluster.scheduler_address, progress=stop_after_a_member)
    assert 0 < len(list(tmp_path.glob("members/*/*.npy"))) < len(plan)


@pytest.mark.parametrize(("checker", "named"), [(executors, "worker tcp://"), (running, "A worker")])
def test_another_release_is_refused_at_the_start_or_by_a_member(
    plan, cluster, tmp_path, monkeypatch, checker, named
):
    ours = release.release() | {"inventory_lib": "other"}
    if checker is running:
        monkeypatch.setattr(running, "release", lambda: ours)
    else:
        monkeypatch.setattr(executors, "require_same", lambda _, *rest: release.require_same(ours, *rest))
    with pytest.raises(InputError, match=f"{named}.* has another release"):
        run_ensemble(plan, tmp_path, scheduler=cluster.scheduler_address)
    assert not list(tmp_path.glob("members/*/*.npy"))


def test_a_worker_too_old_to_name_its_release_is_refused(plan, cluster, tmp_path, monkeypatch):
    class Absent:
        def __call__(self):
            return {}

        def __reduce__(self):
            return __import__, ("inventory_lib.studies.manure.ensemble.absent",)

    monkeypatch.setattr(executors, "release", Absent())
    with pytest.raises(InputError, match=r"another release .*No module named"):
        run_ensemble(plan, tmp_path, scheduler=cluster.scheduler_address)


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    with executors.local(128, print) as pool:
        assert pool.width == 61
