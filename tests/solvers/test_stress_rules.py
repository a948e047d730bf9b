"""A slice of the search that simulates returned rules, and proof that it can fail."""

import ast
from pathlib import Path

import numpy as np
import pytest

import wearout
from tests.solvers import simulator
from tests.solvers.simulator import NEVER, Rule
from tests.solvers.stress_rules import check, judge
from tests.solvers.stress_scenarios import random_scenario

SLOW = (0, 28, 38, 51, 59, 63, 64, 66)  # Seeds that take seconds to solve.
WEIBULL = {"family": "weibull", "shape": 2, "mean": 200}
PUMP = {
    "uptime": {"process": "geometric", "factor": 0.9, "distribution": WEIBULL},
    "repair_time": 3,
    "replacement_time": 10,
    "costs": {"replacement": 20000, "repair": 2000},
    "policy": {"type": "nth_failure", "n": "auto"},
}
MIX = {
    "uptime": {
        "mix": [
            {"share": 0.1, "process": "geometric", "factor": 0.8, "distribution": WEIBULL},
            {"share": 0.9, "process": "renewal", "distribution": WEIBULL},
        ]
    },
    "repair_time": 2,
    "costs": {"replacement": 20000, "repair": 2000},
    "policy": {"type": "nth_failure", "n": "auto"},
}
KIJIMA = {
    "uptime": {"process": "kijima", "type": 1, "q": 0.7, "distribution": WEIBULL | {"mean": 280}},
    "repair_time": 3,
    "replacement_time": 20,
    "costs": {"replacement": 12000, "planned_replacement": 9000, "repair": 3800},
    "constraints": {"min_availability": 0.97},
    "policy": {"type": "age", "age": "auto", "n": "auto"},
}


def answer(scenario, **policy):
    return wearout.solve(scenario | {"policy": scenario["policy"] | policy}).to_dict()


def faults(scenario, found):
    return " ".join(judge(scenario, found).faults)


@pytest.mark.parametrize("seed", [seed for seed in range(68) if seed not in SLOW])
def test_simulation_finds_no_fault(seed):
    verdict = check(random_scenario(seed), seed)
    assert verdict.faults == []
    assert verdict.counts["cost checked"] + verdict.counts["rivals checked"] > 0


@pytest.mark.parametrize("scenario", [PUMP, MIX, KIJIMA], ids=["pump", "mix", "kijima"])
def test_the_true_answers_pass(scenario):
    assert check(scenario).faults == []


@pytest.mark.parametrize("off", [0.99, 1.01])
def test_a_cost_that_is_one_percent_off_is_flagged(off):
    found = answer(PUMP)
    assert "outside" in faults(PUMP, found | {"bounds": [off * end for end in found["bounds"]]})


def test_a_false_availability_is_flagged():
    found = answer(PUMP)
    assert "availability" in faults(PUMP, found | {"availability": found["availability"] + 0.001})


def test_a_rightly_priced_rule_that_is_not_the_best_is_flagged():
    assert faults(PUMP, answer(PUMP, n=4) | {"outcome": "optimal"}).startswith("a rival (n=6) costs")


def test_a_rule_that_misses_the_constraint_is_flagged():
    found = answer(PUMP)
    demanding = PUMP | {"constraints": {"min_availability": found["availability"] + 0.001}}
    assert "below the minimum" in faults(demanding, found)


def test_a_false_infeasible_is_flagged():
    found = wearout.solve(PUMP | {"constraints": {"min_availability": 0.99}}).to_dict()
    assert faults(PUMP | {"constraints": {"min_availability": 0.99}}, found) == ""
    assert "above the best" in faults(PUMP | {"constraints": {"min_availability": 0.96}}, found)


def test_the_limit_of_ever_later_counts_is_flagged_as_the_cost_of_never_replacing():
    limit = 2000 / (0.9 * 200 + 2)
    found = answer(MIX, n=5) | {"outcome": "never_replace", "bounds": [limit, limit], "repairs_per_cycle": None}
    assert "(never replacing) costs 108.9" in faults(MIX, found)


@pytest.mark.parametrize(
    ("scenario", "rule", "cost"),
    [
        (PUMP, Rule(n=3), 24000 / (200 + 180 + 162 + 16)),
        (MIX, NEVER, 0.1 * 2000 / 2 + 0.9 * 2000 / 202),
        # Minimal repair up to an age of 300 has (300 / 100)^2 failures.
        (PUMP | {"uptime": {"process": "power_law", "shape": 2, "scale": 100}}, Rule(age=300), 38000 / 337),
        (
            PUMP | {"uptime": {"process": "kijima", "type": 2, "q": 1, "distribution": WEIBULL}},
            Rule(age=400),
            (20000 + 2000 * np.pi) / (410 + 3 * np.pi),
        ),
        # Two short runs in a row, each as likely as not, take six runs.
        (
            PUMP | {"uptime": {"process": "renewal", "distribution": {"family": "empirical", "values": [50, 150]}}},
            Rule(s=100, consecutive=2),
            30000 / 625,
        ),
        (PUMP | {"uptime": 97, "discount_rate": 0.01}, NEVER, 0.01 * 2000 * np.exp(-0.97) / (1 - np.exp(-1))),
    ],
)
def test_the_simulator_agrees_with_sums_by_hand(scenario, rule, cost):
    with np.errstate(all="ignore"):
        found = simulator.simulate(scenario, rule, np.random.default_rng(0), work=500_000).cost
    assert abs(found.value - cost) < 4 * found.error < 0.02 * cost


def test_the_simulator_borrows_nothing():
    nodes = list(ast.walk(ast.parse(Path(simulator.__file__).read_text("utf-8"))))
    names = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    names |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    assert names == {"itertools", "typing", "numpy", "scipy"}
