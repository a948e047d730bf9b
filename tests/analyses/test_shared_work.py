"""Work that is shared or skipped must give what the plain way gives."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import wearout
from wearout.analyses.decisions import cost_of, costs_of
from wearout.errors import ParameterError
from wearout.inputs import read_scenario
from wearout.policies import Age, Costs, Preventive, Scenario, Threshold
from wearout.processes import Geometric, Kijima, PowerLaw, Weibull
from wearout.solvers import optimise

RUNS = Weibull(shape=2, scale=100)


def test_like_machines_of_different_ages_get_their_own_answers():
    prices, runs = np.array([[9.0, 4, 9], [20, 9, 4]]), Geometric(ratio=1.1, distribution=RUNS)
    batch = Scenario(uptime=runs, costs=Costs(replacement=prices, repair=1), policy=Age(n=1), age_so_far=np.arange(3.0))
    found = optimise(replace(batch, costs=replace(batch.costs, planned_replacement=1)))
    ages = np.linspace(1, 200, 20_000)
    survival = np.exp(-((ages / 100) ** 2))
    lived = 1 + np.cumsum(survival) * (ages[1] - ages[0])
    least = [np.min((price + (1 - price) * survival) / lived) for price in prices.ravel()]
    assert found.cost_rate == pytest.approx(least, rel=1e-3)


def test_a_refusal_names_every_machine_that_is_alike():
    runs = Geometric(ratio=np.array([1.2, 1.2, 0.9, 1.2]), distribution=RUNS)
    batch = Scenario(uptime=runs, costs=Costs(replacement=9, repair=1), policy=Age(), age_so_far=np.arange(4.0))
    with pytest.raises(ParameterError) as caught:
        optimise(batch)
    assert caught.value.refused.tolist() == [True, True, False, True]


@pytest.mark.parametrize("runs", [PowerLaw(shape=2.5, scale=100), Kijima(q=0.5, type=1, distribution=RUNS)])
def test_rules_with_different_counts_of_services_share_a_walk(runs):
    costs = {"replacement": 10, "repair": 1, "preventive": 0.3}
    scenario = read_scenario(
        {"uptime": runs, "costs": costs, "preventive": {"q": 0.3}, "policy": "preventive"}
    ).scenario
    rules = [Preventive(interval=i, services=n) for i, n in ((60, 2), (50, 7), (80, 3), (40, 0), (30, 12), (70, 1))]
    found = costs_of(lambda columns: scenario, {"unused": np.zeros(1)}, rules)[0][:, 0]
    assert found == pytest.approx([cost_of(rule, scenario)[0, 0] for rule in rules], rel=2e-3)


def test_where_age_only_helps_no_threshold_beats_repairing():
    runs = Kijima(q=0.4, type=2, distribution=Weibull(shape=0.6, scale=100))
    scenario = Scenario(uptime=runs, costs=Costs(replacement=1, repair=1), policy=Threshold())
    best = optimise(scenario)
    assert best.outcome[0] == "never_replace"
    given = optimise(replace(scenario, policy=Threshold(s=np.geomspace(0.01, 1000, 8))))
    assert np.all(given.cost_rate > best.cost_rate[0])
    assert optimise(replace(scenario, costs=Costs(replacement=0.1, repair=1))).outcome[0] == "optimal"


def test_a_price_of_downtime_cannot_move_a_decision_where_nothing_takes_time():
    uptime = {"process": "geometric", "ratio": 1.1, "distribution": {"family": "weibull", "shape": 2, "mean": 100}}
    scenario = {"uptime": uptime, "costs": {"replacement": 10, "repair": 1, "repair_per_time": 0.1}}
    assert not np.isfinite(wearout.sensitivity(scenario).inputs["costs.repair_per_time"]["stable_range"][1] or np.inf)
    assert wearout.sensitivity(scenario | {"repair_time": 2}).inputs["costs.repair_per_time"]["stable_range"][1] < 1


def test_like_machines_get_like_plans_once_they_are_new():
    uptime = {"process": "kijima", "type": 1, "q": 0.5, "distribution": {"family": "weibull", "shape": 2.5, "scale": 1}}
    scenario = {"uptime": uptime, "costs": {"replacement": 10, "repair": 1}, "plan": {"periods": 3, "period": 1}}
    lives = wearout.plan(scenario, pd.DataFrame({"asset": list("abc"), "age_so_far": [0, 2, 5]}))._network.lives
    assert np.ptp(lives.new.present, axis=1).tolist() == [0, 0, 0]
    assert lives.new.present[:, 0] == pytest.approx(lives.old.present[:, 0], rel=0.02)
