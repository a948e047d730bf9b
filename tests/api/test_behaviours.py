"""The scenario for each kind of behaviour, against a plain sum of its mean runs."""

from pathlib import Path

import numpy as np
import pytest

import wearout

SCENARIOS = Path(__file__).parents[2] / "scenarios"
K = np.arange(1, 1001)


@pytest.mark.parametrize(
    ("name", "runs", "times", "prices", "dips"),
    [
        ("levelling-off", 60 + 340 * 0.8 ** (K - 1), (24, 6), (12000, 1500), 1),
        ("bathtub", 30 / (0.1 * 1.2 ** (K - 1) + 0.9 * 0.6 ** (K - 1)), (7, 1), (40000, 2000), 1),
        ("overhaul", np.where(K < 7, 200 / 1.35 ** (K - 1), 180 / 1.35 ** (K - 7)), (10, 2), (20000, 4000), 2),
    ],
)
def test_the_best_failure(name, runs, times, prices, dips):
    rates = (prices[0] + prices[1] * (K - 1)) / (times[0] + times[1] * (K - 1) + np.cumsum(runs))
    solution = wearout.solve(SCENARIOS / f"{name}.yaml")
    assert solution.parameters == {"n": K[rates.argmin()]}
    assert solution.cost_rate == pytest.approx(rates.min(), rel=1e-12)
    assert ((rates[1:-1] < rates[:-2]) & (rates[1:-1] < rates[2:])).sum() == dips


@pytest.mark.parametrize(
    ("name", "overrides", "cost_rate"),
    [("reliability-growth", {}, 2000 / 508), ("levelling-off", {"costs.replacement": 60000}, 1500 / 66)],
)
def test_repairing_for_ever(name, overrides, cost_rate):
    solution = wearout.solve(SCENARIOS / f"{name}.yaml", overrides=overrides)
    assert (solution.outcome, solution.certified) == ("never_replace", True)
    assert solution.cost_rate == pytest.approx(cost_rate, rel=1e-12)
