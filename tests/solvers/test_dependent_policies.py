"""Both policies on dependent gaps, against a simulation and against the independent solver."""

import numpy as np
import pytest

from wearout.outputs.diagnostic_text import worded
from wearout.policies import Costs, NthFailure, Scenario, Threshold
from wearout.processes import Exponential, Geometric, Kijima, LogLinear, PowerLaw, Renewal, Weibull
from wearout.solvers import cost_curve, near_optimal, optimise

WEIBULL = Weibull(shape=2.5, scale=40)
COSTS = Costs(replacement=900, repair=100, repair_per_time=10, reward_per_time=50)
REPAIRS = Geometric(ratio=0.95, distribution=Exponential(mean=2))


def weibull_gap(age, hazard):
    return 40 * ((age / 40) ** 2.5 + hazard) ** 0.4 - age


def log_linear_gap(age, hazard):
    return 50 * np.log(np.exp(age / 50) + hazard / 2) - age


CASES = {
    "power law": (PowerLaw(shape=2.5, scale=40), weibull_gap, lambda v, x: v + x),
    "log-linear": (LogLinear(a=2, b=50), log_linear_gap, lambda v, x: v + x),
    "kijima 1": (Kijima(distribution=WEIBULL, type=1, q=0.4), weibull_gap, lambda v, x: v + 0.4 * x),
    "kijima 2": (Kijima(distribution=WEIBULL, type=2, q=0.8), weibull_gap, lambda v, x: 0.8 * (v + x)),
    "worse than old": (Kijima(distribution=WEIBULL, type=2, q=1.3), weibull_gap, lambda v, x: 1.3 * (v + x)),
}


def scenario(uptime, policy, repair_time=REPAIRS, costs=COSTS):
    return Scenario(uptime=uptime, repair_time=repair_time, replacement_time=3, costs=costs, policy=policy)


def simulate(gap_after, next_age, n=np.inf, s=0.0, size=100_000):
    random, k = np.random.default_rng(5), 1
    age, cost, time, going = np.zeros(size), np.full(size, 900.0), np.full(size, 3.0), np.arange(size)
    while len(going):
        gap = gap_after(age[going], random.exponential(size=len(going)))
        age[going] = next_age(age[going], gap)
        time[going] += gap
        cost[going] -= 50 * gap
        going = going[(gap >= s) & (k < n)]
        repair = random.exponential(2 / 0.95 ** (k - 1), len(going))
        time[going] += repair
        cost[going] += 100 + 10 * repair
        k += 1
    rate = cost.sum() / time.sum()
    return rate, (cost - rate * time).std() / time.mean() / size**0.5


@pytest.mark.parametrize("policy", [NthFailure(), Threshold()], ids=["count", "threshold"])
@pytest.mark.parametrize("case", CASES)
def test_the_best_policy_agrees_with_a_simulation(case, policy):
    uptime, *rules = CASES[case]
    found = optimise(scenario(uptime, policy))
    key, (value,) = next(iter(found.parameters.items()))
    rate, error = simulate(*rules, **{key: value})
    assert found.outcome[0] == "optimal"
    assert found.cost_rate[0] == pytest.approx(rate, abs=4 * error)
    assert found.lower[0] < found.cost_rate[0] < found.upper[0] < found.lower[0] + 1e-5
    assert found.certified[0] == (key == "n" and not isinstance(uptime, Kijima))
    others = np.arange(1, 30) if key == "n" else value * np.array([0.1, 0.5, 0.99, 1.01, 2, 10])
    assert optimise(scenario(uptime, type(policy)(**{key: others}))).cost_rate.min() >= found.lower[0]


@pytest.mark.parametrize("policy", [NthFailure(), Threshold(), Threshold(s=15), Threshold(s=1)], ids=repr)
@pytest.mark.parametrize("repair_time", [REPAIRS, 2], ids=["growing", "constant"])
def test_perfect_repair_gives_the_answer_for_renewal(policy, repair_time):
    found = optimise(scenario(Kijima(distribution=WEIBULL, type=1, q=0), policy, repair_time))
    expected = optimise(scenario(Renewal(distribution=WEIBULL), policy, repair_time))
    assert found.outcome == expected.outcome
    assert found.cost_rate == pytest.approx(expected.cost_rate, rel=1e-7, abs=1e-7)


def test_a_narrow_dip_before_endless_cycles_is_found():
    uptime = Kijima(distribution=Weibull(shape=20, scale=40), type=2, q=0.5)
    costs = Costs(replacement=900, repair=100, repair_per_time=10)
    found = optimise(scenario(uptime, Threshold(), costs=costs))
    others = optimise(scenario(uptime, Threshold(s=np.linspace(15, 19, 5)), costs=costs))
    assert found.outcome[0] == "optimal"
    assert found.cost_rate[0] <= others.cost_rate.min() < 10


@pytest.mark.parametrize("policy", [NthFailure(), Threshold()], ids=["count", "threshold"])
@pytest.mark.parametrize("uptime", [Kijima(distribution=WEIBULL, type=2, q=0.2), PowerLaw(shape=0.7, scale=9)])
def test_mild_wear_and_growth_are_never_replaced(uptime, policy):
    found = optimise(scenario(uptime, policy, 0))
    assert found.outcome[0] == "never_replace"
    assert found.cost_rate[0] == pytest.approx(100 / uptime.mean(1e40) - 50, abs=1e-8)


def test_a_cheap_replacement_is_made_at_every_failure():
    found = optimise(scenario(PowerLaw(shape=2.5, scale=40), Threshold(), 5, Costs(replacement=50, repair=100)))
    assert "every failure" in worded(found.diagnostics[0])
    assert found.cost_rate[0] == pytest.approx(50 / (WEIBULL.average + 3))


def test_estimated_repair_times_are_not_certified():
    repairs = Kijima(distribution=Weibull(shape=0.7, scale=2), type=1, q=0.5)
    found = optimise(scenario(Geometric(ratio=1.1, distribution=WEIBULL), NthFailure(), repairs))
    assert "not proved" in worded(found.status[0])


def test_the_curve_and_the_near_optimal_range_use_the_recursion():
    uptime = CASES["kijima 1"][0]
    problem = scenario(uptime, Threshold())
    found = optimise(problem)
    ends = optimise(scenario(uptime, Threshold(s=np.array(near_optimal(problem, found)))))
    assert ends.cost_rate == pytest.approx(found.cost_rate[0] + 0.01 * abs(found.cost_rate[0]), abs=1e-5)
    assert cost_curve(problem, found)[1].min() == pytest.approx(found.cost_rate[0])
