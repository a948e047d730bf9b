"""Every policy and outcome in words, JSON and pictures, and the advice for the unit in service."""

import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import wearout

SCENARIOS = Path(__file__).parents[2] / "scenarios"


def solve(name, overrides):
    return wearout.solve(SCENARIOS / f"{name}.yaml", overrides=overrides)


@pytest.mark.parametrize(
    ("name", "overrides", "words"),
    [
        ("mixed-units", {"policy.consecutive": 2}, "until 2 runs in a row are shorter than 42.16 days"),
        ("mixed-units", {"policy": "nth_failure"}, "a short run gives a bad one away"),
        ("lam", {"policy": "threshold"}, "is never worse than a threshold"),
        ("lam", {"policy": {"type": "threshold", "consecutive": "auto"}}, "replace at the 9th"),
        ("lam", {"constraints.min_availability": 0.95}, "80.0% is the best within reach"),
        ("lam", {"constraints.min_availability": 0.95, "policy": "threshold"}, "is the best within reach"),
        ("lam", {"constraints.min_availability": 0.5}, "costs nothing extra"),
        ("lam", {"discount_rate": 0.001}, "a present value of 24,662"),
        ("lam", {"costs.planned_replacement": 5}, "planned_replacement is not used"),
        ("lam", {"costs.replacement": 1e6}, "Keep repairing it"),
        ("bearing", {"failures_so_far": 0}, "Replace after 4,930 hours of running, or at the first failure"),
        ("bearing", {"uptime.distribution.shape": 1}, "Do not replace at a planned age"),
        ("pump", {"policy": {"type": "age", "age": 900, "n": 8}}, "Its age is not known here"),
    ],
)
def test_each_outcome_is_said_and_drawn(name, overrides, words):
    solution = solve(name, {"failures_so_far": 2} | overrides)
    assert words in " ".join(solution.details().split())
    assert json.loads(json.dumps(solution.to_dict(), allow_nan=False))["in_service"]["action"]
    assert solution.plot(Figure().subplots()).lines[0].get_xdata().size > 1


def test_what_a_constraint_costs():
    assert solve("lam", {}).constraint_cost is None
    found = solve("lam", {"constraints.min_availability": 0.69})
    assert found.to_dict()["constraint_cost"] == pytest.approx(22.908940852641127 - 21.943661746907438)


@pytest.mark.parametrize(("done", "repairs"), [(0, 7), (5, 2), (7, 0), (8, 0), (50, 0)])
def test_the_unit_in_service_under_a_count(done, repairs):
    unit = solve("pump", {"failures_so_far": done}).in_service
    assert (unit.action, unit.repairs_left) == ("replace_now" if done >= 8 else "continue", repairs)
    assert unit.running_time_left == pytest.approx(sum(180 * 0.9**k for k in range(done, 8)))


def test_the_unit_in_service_under_short_runs_against_simulation():
    unit = solve("lam", {"failures_so_far": 4, "policy": {"type": "threshold", "s": 15, "consecutive": 2}}).in_service
    runs = np.random.default_rng(1).exponential(40 / 1.05 ** np.arange(4, 64), (40_000, 60))
    last = 1 + np.argmax((runs[:, 1:] < 15) & (runs[:, :-1] < 15), axis=1)
    left = runs.cumsum(axis=1)[np.arange(len(runs)), last]
    assert unit.running_time_left == pytest.approx(left.mean(), abs=4 * left.std() / 200)
    assert unit.repairs_left == pytest.approx(last.mean(), abs=4 * last.std() / 200)


@pytest.mark.parametrize(
    ("name", "vary", "label"),
    [
        ("lam", {"constraints.min_availability": [0.6, 0.7, 0.9]}, "Availability out of reach"),
        ("bearing", {"uptime.distribution.shape": [1, 2], "costs.planned_replacement": [500, 900]}, "Run to failure"),
    ],
)
def test_a_sweep_marks_the_points_without_a_number(name, vary, label):
    figure = wearout.plot_sweep(wearout.sweep(SCENARIOS / f"{name}.yaml", vary), Figure())
    assert [text.get_text() for text in figure.legends[0].get_texts()] == [label]
