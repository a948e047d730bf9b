"""The integer solver can be stopped, and its failures are put into our words."""

import contextlib
import signal
import threading

import numpy as np
import pyomo.environ as pyo
import pytest

from wearout import InputError
from wearout.analyses.fleet import programme
from wearout.progress import Cancelled, Watch


def market_split():
    """It takes a solver many hours."""
    model = pyo.ConcreteModel()
    model.x, model.rows = pyo.Var(range(70), domain=pyo.Binary), pyo.ConstraintList()
    for row in np.random.default_rng(0).integers(0, 100, (8, 70)).tolist():
        model.rows.add(pyo.quicksum(a * model.x[j] for j, a in enumerate(row)) == sum(row) // 2)
    model.cost = pyo.Objective(expr=model.x[0])
    return model


@pytest.mark.parametrize("error", [KeyboardInterrupt, Cancelled])
def test_highs_stops_when_asked(error, monkeypatch):
    run, ended = programme._run_solver, []

    def interrupt():
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    def watched(*args):
        threading.Timer(0.5, watch.cancel if error is Cancelled else interrupt).start()
        ended.append(run(*args))

    monkeypatch.setattr(programme, "_run_solver", watched)
    with contextlib.ExitStack() as stack:
        stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
        with Watch() as watch, pytest.raises(error):
            programme.run_solver(market_split(), "highs", 60, 0)
    assert ended == [(False, -np.inf, False)]  # The solver has ended too, and not by its time limit.


@pytest.mark.parametrize("modern", [True, False])
def test_the_error_of_another_solver_becomes_ours(modern, monkeypatch):
    class Unlicensed:
        def solve(self, *_, **__):
            raise OSError("no licence\nwas found")

    monkeypatch.setattr(programme, "_solver", lambda _: (Unlicensed(), modern))
    with pytest.raises(InputError, match=r"solver: other could not .* \(no licence was found\); leave this out"):
        programme.run_solver(market_split(), "other", 1, 0)
