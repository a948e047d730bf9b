import dataclasses
import re
from pathlib import Path

import numpy as np
import pytest

import wearout
from wearout.solvers import optimise
from wearout.solvers.diagnostics import Code, note

LAM = Path(__file__).parents[2] / "scenarios/lam.yaml"


def text(overrides):
    return " ".join(wearout.solve(LAM, overrides=overrides).details().split())


@pytest.mark.parametrize(
    ("overrides", "start"),
    [
        ({}, "Repair the first 8 failures and replace at the 9th. Profit 22.91 per time unit"),
        ({"policy.n": 1}, "Repair the first 8 failures and replace at the 9th. Profit 22.91 per time unit"),
        ({"costs.replacement": 0, "replacement_time": 0}, "Replace at every failure; do not repair."),
        ({"policy": "threshold", "units.time": "day"}, "Repair until a run is shorter than 4.463 days,"),
        ({"policy": "threshold", "costs.replacement": 0, "replacement_time": 0}, "Replace at every failure"),
        ({"costs.replacement": 1e6}, "Keep repairing; no replacement pays for itself. Cost 10.00 per time unit"),
    ],
)
def test_the_decision_comes_first(overrides, start):
    assert text(overrides).startswith(start)


def test_a_threshold_that_no_run_reaches_is_said_plainly():
    cheap = wearout.solve(LAM.with_name("bordes-mercier.yaml"), overrides={"costs.replacement": 0.3})
    assert str(cheap).startswith("Replace at every failure; do not repair.")


def test_the_printed_bounds_of_a_profit_hold():
    most, least = re.search(r"more than ([\d.]+) .* at least ([\d.]+)", text({})).groups()
    assert float(least) <= 22.908940852641127 <= float(most)


def test_an_answer_without_proof_says_so_at_once():
    scenario = wearout.solve(LAM).scenario
    doubted = dataclasses.replace(
        optimise(scenario), status=np.array([note(Code.UNPROVED_PROCESS, "The tail is unknown.")], object)
    )
    solution = wearout.Solution.of(scenario, doubted)
    assert "How sure   NOT CERTIFIED: there is no proof" in str(solution)
    assert "The tail is unknown." in solution.details()
    assert "earns more than" not in solution.details()
    assert "NOT CERTIFIED" in repr(solution)
    assert solution.to_dict()["warnings"] == ["The tail is unknown."]


def test_one_repair_is_said_in_the_singular():
    runs = {"process": "geometric", "factor": 0.5, "distribution": {"family": "exponential", "mean": 100}}
    # The costs of 1, 2 and 3 runs are 10 / 100, 13 / 150 and 16 / 175.
    found = wearout.solve({"uptime": runs, "costs": {"replacement": 10, "repair": 3}})
    assert str(found).startswith("Repair the first failure and replace at the 2nd.")
