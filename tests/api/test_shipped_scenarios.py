"""The shipped scenarios give their papers' answers."""

from pathlib import Path

import numpy as np
import pytest

import wearout

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("path", sorted((ROOT / "scenarios").glob("*.yaml")), ids=lambda path: path.stem)
def test_every_scenario_is_certified(path):
    assert wearout.solve(path).certified


@pytest.mark.parametrize(
    ("name", "parameters", "cost_rate"),
    [
        ("lam", {"n": 9}, -22.908940852641127),
        ("asadi-wu", {"n": 4}, -7.06570657065671),
        ("bordes-mercier", {"s": 0.7253694701348954, "consecutive": 1}, 0.2970337160558863),
    ],
)
def test_the_papers_examples(name, parameters, cost_rate):
    solution = wearout.solve(ROOT / "scenarios" / f"{name}.yaml")
    assert solution.parameters == pytest.approx(parameters, rel=1e-5)
    assert solution.cost_rate == pytest.approx(cost_rate, rel=1e-8)


def test_the_pump_against_geometric_sums():
    n = np.arange(1, 100)
    running, down = 180 * (1 - 0.9**n) / 0.1, 5 + 2 * (1.08 ** (n - 1) - 1) / 0.08
    rates = (48000 + 4500 * (n - 1) + 1200 * down) / (running + down)
    near = n[rates <= 1.01 * rates.min()]
    solution = wearout.solve(ROOT / "scenarios/pump.yaml")
    assert solution.parameters == {"n": n[rates.argmin()]}
    assert solution.cost_rate == pytest.approx(rates.min(), rel=1e-12)
    assert solution.near_optimal == (near[0], near[-1])
