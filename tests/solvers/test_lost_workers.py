"""Workers and schedulers that are lost on the way cost time, but no finished work, and no input gets the blame."""

import os
import signal
import time
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import wearout
from tests.cases import reference
from wearout.api import sweep as sweeping
from wearout.cli import app
from wearout.errors import Notice
from wearout.solvers import work
from wearout.solvers.work import Work

PUMP = Path(__file__).parents[2] / "scenarios/pump.yaml"


@pytest.fixture
def cluster(monkeypatch):
    distributed = pytest.importorskip("distributed")
    for wait in ("_ANSWER", "_COMEBACK", "_FIRST_WORKER"):
        monkeypatch.setattr(work, wait, 2 if wait == "_ANSWER" else 0.3)
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False, "protocol": "tcp"}
    quick = pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "2s"})
    with quick, distributed.LocalCluster(n_workers=1, threads_per_worker=1, **settings) as own:
        yield own


def stop(cluster, what):
    cluster.sync(cluster.scheduler.close if what == "scheduler" else next(iter(cluster.workers.values())).close)


def after_the_first(action):
    def steps(chunks):
        for place, chunk in enumerate(chunks):
            if place == 1:
                action()
            yield chunk

    return steps


@pytest.mark.parametrize(("what", "said"), [("worker", "lost all its workers"), ("scheduler", "scheduler .* was lost")])
def test_this_computer_finishes_for_a_lost_cluster(cluster, what, said):
    def square(x):
        time.sleep(0.2)
        return x * x, os.getpid()

    spread = Work(1, cluster.scheduler_address, after_the_first(lambda: stop(cluster, what)))
    with pytest.warns(Notice, match=said):
        squares, places = zip(*spread.map(square, range(6)), strict=True)
    assert squares == (0, 1, 4, 9, 16, 25)
    assert os.getpid() in places  # The cluster's worker lives here: what it finished was not done again.
    assert len(set(places)) > 1


@pytest.mark.parametrize("what", ["worker", "scheduler"])
def test_a_loss_between_two_policies_makes_no_point_invalid(cluster, what):
    vary, seen = {"policy": ["nth_failure", "threshold", "age"], "costs.repair": [400, 800]}, []

    def steps(chunks):
        seen.append(chunks)
        if len(seen) == 2:
            stop(cluster, what)
        return chunks

    scenario = reference("age-replacement")
    with pytest.warns(Notice) as notices:
        table = wearout.sweep(scenario, vary, scheduler=cluster.scheduler_address, progress=steps)
    assert [one.category for one in notices].count(Notice) == 1
    pd.testing.assert_frame_equal(table, wearout.sweep(scenario, vary), check_exact=True)


def test_a_cluster_that_never_had_workers_is_refused_at_once(cluster):
    stop(cluster, "worker")
    with pytest.raises(wearout.InputError, match="has no workers"):
        wearout.solve(PUMP, scheduler=cluster.scheduler_address)


def test_bad_input_on_a_cluster_is_still_bad_input(cluster):
    def refuse(_):
        raise wearout.InputError("costs: too high")

    with pytest.raises(wearout.InputError, match="too high"):
        Work(1, cluster.scheduler_address).map(refuse, [1])


def test_a_worker_that_is_killed_once_changes_no_result(tmp_path):
    def square(x):
        if x == 2 and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os.kill(os.getpid(), 9)
        return x * x

    with pytest.warns(Notice, match="worker process was stopped"):
        assert Work(2).map(square, range(5)) == [0, 1, 4, 9, 16]


def test_workers_leave_ctrl_c_to_this_process():
    before = signal.getsignal(signal.SIGINT)
    assert Work(2).map(signal.getsignal, [signal.SIGINT] * 2) == [signal.SIG_IGN] * 2
    assert signal.getsignal(signal.SIGINT) is before


def test_a_sweep_that_kills_every_worker_keeps_its_finished_rows(tmp_path, monkeypatch):
    solve = sweeping.optimised_pieces

    def deadly(build, columns):
        return os.kill(os.getpid(), 9) if 3 in columns["costs.repair"] else solve(build, columns)

    monkeypatch.setattr(sweeping, "optimised_pieces", deadly)
    monkeypatch.setattr(
        sweeping, "chunks_of", lambda _, grid: [{"costs.repair": x[None]} for x in grid["costs.repair"]]
    )
    line = ["sweep", str(PUMP), "--vary", "costs.repair=1,2,3", "--jobs", "2", "-o", str(tmp_path / "t.csv")]
    result = CliRunner().invoke(app, line, catch_exceptions=False)
    assert result.exit_code == 3
    assert result.stderr.startswith("Warning: A worker process was stopped")
    assert "The 2 of 3 points that were finished are kept." in result.stderr
    assert pd.read_csv(tmp_path / "t.csv")[["costs.repair", "outcome"]].values.tolist() == [
        [1, "optimal"],
        [2, "optimal"],
    ]
